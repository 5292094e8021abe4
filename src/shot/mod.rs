//! Reads settings. Each stage owns its options type; a [`Plan`] composes them.

mod file;
mod lines;
mod plan;
mod settings;
#[cfg(test)]
mod tests;
mod values;

pub(crate) use plan::Plan;

use std::path::{Path, PathBuf};

use toml::{Table, Value};

use crate::error::{Error, Result};
use file::{SETTINGS_HELP, describe, parse};
use settings::Settings;

/// No key has nearly this many dots, and each makes a table within a table.
const DEEPEST_KEY: usize = 8;

/// A model, and the settings by which it is drawn.
#[derive(Debug, Clone)]
pub struct Shot {
    model: Model,
    /// The cache folder that the shot asks for.
    cache: Option<PathBuf>,
    /// Every key given so far, and the same again, checked and typed.
    table: Table,
    settings: Settings,
}

#[derive(Debug, Clone)]
enum Model {
    File(PathBuf),
    Demo,
}

impl Shot {
    /// Opens a shot file (`.toml`), or makes a shot with default settings of a model: glTF,
    /// VRM, OBJ, PLY or STL. The model itself is read when a [`Job`](crate::Job) runs.
    ///
    /// # Errors
    /// If a shot file cannot be read, has a bad key or value, or names no model.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
            let (table, settings) = Default::default();
            return Ok(Self { model: Model::File(path.into()), cache: None, table, settings });
        }
        Self::read(&std::fs::read(path).map_err(|cause| Error::reading(path, &cause))?, path)
    }

    /// Reads the bytes of the shot file at `path`.
    pub(crate) fn read(bytes: &[u8], path: &Path) -> Result<Self> {
        let (table, settings) = parse(bytes, path)?;
        let beside = |name: &PathBuf| file::locate(path.parent().unwrap_or(Path::new("")), name);
        let model = settings.model.as_ref().map(beside).ok_or_else(|| {
            Error::new(path.display(), "names no model", "add a line such as: model = \"walk.glb\"")
        })?;
        let cache = settings.cache.as_ref().map(beside);
        Ok(Self { model: Model::File(model), cache, table, settings })
    }

    /// The walking elephant that is built into the library.
    pub fn demo() -> Self {
        let (table, settings) =
            parse(include_bytes!("../../scenes/elephant.toml"), Path::new("demo"))
                .expect("the bundled shot is valid");
        Self { model: Model::Demo, cache: None, table, settings }
    }

    /// Sets any key of a shot file, such as `fps` or `coherence.rigidity`.
    ///
    /// `value` is written as in TOML, except that a bare word is a string and a list may go without
    /// its brackets. A path is relative to the working folder.
    ///
    /// # Errors
    /// If the key is unknown or the value does not suit it. The shot is then unchanged.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        if key.matches('.').count() > DEEPEST_KEY {
            return Err(Error::new(key, "is not a key", SETTINGS_HELP));
        }
        let mut refusals = Vec::new();
        for reading in readings(value.trim()) {
            let mut table = self.table.clone();
            insert(&mut table, key.trim(), reading);
            match table.clone().try_into::<Settings>() {
                Ok(settings) => {
                    match (key.trim(), &settings.model) {
                        ("model", Some(path)) => {
                            self.model = Model::File(file::locate(Path::new(""), path))
                        }
                        ("cache", _) => self.cache.clone_from(&settings.cache),
                        _ => {}
                    }
                    (self.table, self.settings) = (table, settings);
                    return Ok(());
                }
                Err(cause) => refusals.push(describe(&cause)),
            }
        }
        // The reading of the right type has the most to say.
        let refusal =
            refusals.into_iter().min_by_key(|refusal| refusal.starts_with("invalid type"));
        Err(Error::new(format!("{key} = {value}"), refusal.unwrap_or_default(), SETTINGS_HELP))
    }

    pub(crate) fn cache(&self) -> Option<&Path> {
        self.cache.as_deref()
    }
}

/// What a value given as text may mean, the likeliest first.
fn readings(text: &str) -> Vec<Value> {
    let word = |text: &str| text.parse().unwrap_or_else(|_| Value::from(text));
    let items = text.trim_start_matches('[').trim_end_matches(']').split(',');
    let list = Value::Array(items.map(|item| word(item.trim())).collect());
    if text.starts_with('[') || text.contains(',') {
        vec![text.parse().unwrap_or(list), text.into()]
    } else {
        vec![word(text), text.into(), list]
    }
}

/// Sets a dotted key. A table is merged into the one that is there.
fn insert(table: &mut Table, key: &str, value: Value) {
    let (key, value) = match key.split_once('.') {
        Some((first, rest)) => {
            let mut inner = Table::new();
            insert(&mut inner, rest, value);
            (first, Value::Table(inner))
        }
        None => (key, value),
    };
    match (table.get_mut(key), value) {
        (Some(Value::Table(there)), Value::Table(more)) => {
            more.into_iter().for_each(|(key, value)| insert(there, &key, value));
        }
        (_, value) => drop(table.insert(key.into(), value)),
    }
}
