//! Reads settings. Each stage owns its options type; a [`Plan`] composes them.

mod plan;
mod settings;
#[cfg(test)]
mod tests;
mod values;

pub(crate) use plan::Plan;

use std::path::{Path, PathBuf};

use toml::{Table, Value};

use crate::error::{Error, Result};
use settings::Settings;

const SETTINGS_HELP: &str = "correct it; docs/settings.md lists every key with its values";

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
    /// Opens a shot file (`.toml`), or makes a shot with default settings of a `.glb` or `.gltf`
    /// model. The model itself is read when a [`Job`](crate::Job) runs.
    ///
    /// # Errors
    /// If a shot file cannot be read, has a bad key or value, or names no model.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
            let (table, settings) = Default::default();
            return Ok(Self { model: Model::File(path.into()), cache: None, table, settings });
        }
        let bytes = std::fs::read(path).map_err(|cause| Error::reading(path, &cause))?;
        let text = String::from_utf8(bytes).map_err(|_| {
            Error::new(path.display(), "is not UTF-8 text", "save it again as UTF-8")
        })?;
        let (table, settings) = parse(&text, path)?;
        let beside = |name: &PathBuf| path.parent().unwrap_or(Path::new("")).join(name);
        let model = settings.model.as_ref().map(beside).ok_or_else(|| {
            Error::new(path.display(), "names no model", "add a line such as: model = \"walk.glb\"")
        })?;
        let cache = settings.cache.as_ref().map(beside);
        Ok(Self { model: Model::File(model), cache, table, settings })
    }

    /// The walking elephant that is built into the library.
    pub fn demo() -> Self {
        let (table, settings) =
            parse(include_str!("../../scenes/elephant.toml"), Path::new("demo"))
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
        let mut refusal = None;
        for reading in readings(value.trim()) {
            let mut table = self.table.clone();
            insert(&mut table, key.trim(), reading);
            match table.clone().try_into::<Settings>() {
                Ok(settings) => {
                    match (key.trim(), &settings.model) {
                        ("model", Some(path)) => self.model = Model::File(path.clone()),
                        ("cache", _) => self.cache.clone_from(&settings.cache),
                        _ => {}
                    }
                    (self.table, self.settings) = (table, settings);
                    return Ok(());
                }
                Err(cause) => refusal = refusal.or(Some(describe(&cause))),
            }
        }
        Err(Error::new(format!("{key} = {value}"), refusal.unwrap_or_default(), SETTINGS_HELP))
    }

    pub(crate) fn cache(&self) -> Option<&Path> {
        self.cache.as_deref()
    }
}

fn parse(text: &str, path: &Path) -> Result<(Table, Settings)> {
    let locate = |cause: toml::de::Error| {
        let before = cause.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
        let line = before.matches('\n').count();
        let source = text.lines().nth(line).unwrap_or_default().trim();
        let problem = format!("{}\n  in: {source}", describe(&cause));
        Error::new(format!("{}:{}", path.display(), line + 1), problem, SETTINGS_HELP)
    };
    Ok((toml::from_str(text).map_err(locate)?, toml::from_str(text).map_err(locate)?))
}

/// A parser's message, in a user's words.
fn describe(cause: &toml::de::Error) -> String {
    let words = [
        ("unknown field", "unknown key"),
        ("unknown variant", "unknown name"),
        ("expected f64", "expected a number"),
    ];
    words
        .iter()
        .fold(cause.message().trim().into(), |text: String, (from, to)| text.replace(from, to))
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
