//! Reads settings. Each stage owns its options type; a [`Plan`] composes them.

mod file;
mod plan;
mod remarks;
mod resolve;
mod schema;
mod styles;
#[cfg(test)]
mod tests;

pub(crate) use file::document::Document;
pub(crate) use plan::Plan;
pub use styles::presets::presets;

use file::text;
use std::path::{Path, PathBuf};

use toml::{Table, Value};

use crate::error::{Error, Result};
use crate::text::choose;
use crate::visibility::Silhouette;
use file::places::Places;
use file::text::{Origin, SETTINGS_HELP, describe, parse};
use remarks::Remarks;
use schema::settings::Settings;
use schema::style_file::STYLE_HELP;
use styles::style_source::{LISTS, StyleSource};

/// No key has nearly this many dots, and each makes a table within a table.
const DEEPEST_KEY: usize = 8;

/// A model, and the settings by which it is drawn.
#[derive(Debug, Clone)]
pub struct Shot {
    model: Model,
    /// That which the paths in its table are relative to.
    folder: PathBuf,
    /// The cache folder that the shot asks for.
    cache: Option<PathBuf>,
    /// Every key given so far, but for the style. All are valid.
    table: Table,
    look: StyleSource,
    places: Places,
}

#[derive(Debug, Clone)]
enum Model {
    File(PathBuf),
    /// The shot file at this path has only actors, implicit surfaces and volumes.
    None(PathBuf),
    Demo,
}

impl Model {
    /// What messages call the shot's scene.
    fn path(&self) -> &Path {
        match self {
            Self::File(path) | Self::None(path) => path,
            Self::Demo => Path::new("demo"),
        }
    }
}

impl Shot {
    /// Opens a shot file (`.toml`), or makes a shot with default settings of a model: glTF,
    /// VRM, FBX, OBJ, PLY, STL, Bézier patches, NIfTI or NRRD. The model itself is read when a [`Job`](crate::Job) runs.
    ///
    /// # Errors
    /// If a shot file cannot be read, has a bad key or value, names no model, or has a bad style.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if !Self::is_file(path) {
            let model = Model::File(path.into());
            return Ok(Self {
                model,
                folder: PathBuf::new(),
                cache: None,
                table: Table::new(),
                look: StyleSource::usual(),
                places: Places::default(),
            });
        }
        Self::read(&std::fs::read(path).map_err(|cause| Error::reading(path, &cause))?, path)
    }

    /// Whether a path is that of a shot file, and not of a model.
    pub(crate) fn is_file(path: &Path) -> bool {
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
    }

    /// Reads the bytes of the shot file at `path`.
    pub(crate) fn read(bytes: &[u8], path: &Path) -> Result<Self> {
        let (mut table, settings, origin) = parse::<Settings>(bytes, path, SETTINGS_HELP)?;
        let beside = |name: &PathBuf| text::locate(origin.folder(), name);
        let alone = (settings.actor.0.len() + settings.implicit.0.len() + settings.volume.0.len()
            > 0)
        .then(|| Model::None(path.into()));
        let model =
            settings.model.as_ref().map(beside).map(Model::File).or(alone).ok_or_else(|| {
                Error::new(
                    path.display(),
                    "names no model",
                    "add a line such as: model = \"walk.glb\"",
                )
            })?;
        let cache = settings.cache.as_ref().map(beside);
        let look = table.remove("style").map_or_else(
            || Ok(StyleSource::usual()),
            |style| StyleSource::of(&style, "style", &origin, 0),
        )?;
        let [_, text] = text::decode(bytes, path)?;
        let places = Places::new(&text, path);
        Ok(Self { model, folder: origin.folder().into(), cache, table, look, places })
    }

    /// The walking elephant that is built into the library.
    pub fn demo() -> Self {
        let shot = Self::read(include_bytes!("../../scenes/elephant.toml"), Path::new("demo"));
        Self {
            model: Model::Demo,
            cache: None,
            places: Places::default(),
            ..shot.expect("the bundled shot is valid")
        }
    }

    /// Sets any key of a shot file, such as `fps` or `coherence.rigidity`; or of its style, such as
    /// `style.seed` or `style.layer.outline.width`.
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
        let (origin, key) = (Origin::flag(key, value), key.trim());
        let is_style = key.split('.').next() == Some("style");
        let whole = std::path::absolute(value.trim()).ok().filter(|_| names_side_file(key));
        let value = &whole.map_or(value.into(), |path| path.to_string_lossy().into_owned());
        let mut refusals = Vec::new();
        for reading in readings(value.trim()) {
            let mut table = self.table.clone();
            insert(&mut table, key, reading);
            self.list_entries(&mut table).map_err(|[problem, remedy]| {
                Error::new(origin.place(key, ""), format!("the style {problem}"), remedy)
            })?;
            match table.clone().try_into::<Settings>() {
                Ok(settings) => return self.accept(key, table, &settings, &origin),
                Err(cause) => refusals.push(describe(&cause)),
            }
        }
        // The reading of the right type has the most to say.
        let refusal =
            refusals.into_iter().min_by_key(|refusal| refusal.starts_with("invalid type"));
        Err(Error::new(
            origin.place(key, ""),
            refusal.unwrap_or_default(),
            if is_style { STYLE_HELP } else { SETTINGS_HELP },
        ))
    }

    pub(crate) fn cache(&self) -> Option<&Path> {
        self.cache.as_deref()
    }

    /// Takes a valid table, in which `key` is new.
    fn accept(
        &mut self,
        key: &str,
        mut table: Table,
        settings: &Settings,
        origin: &Origin,
    ) -> Result<()> {
        match (key, table.remove("style"), &settings.model) {
            ("style" | "style.extends", Some(style), _) => {
                self.look = StyleSource::of(&style, key, origin, 0)?
            }
            (_, Some(Value::Table(patch)), _) => {
                let mut look = self.look.clone();
                look.extend(patch, origin)?;
                self.look = look;
            }
            ("model", _, Some(path)) => self.model = Model::File(text::locate(Path::new(""), path)),
            ("cache", ..) => self.cache.clone_from(&settings.cache),
            _ => {}
        }
        self.table = table;
        self.places.override_key(key);
        Ok(())
    }

    /// Turns a key such as `style.layer.NAME.width` into an entry of that list; or else gives the problem and its remedy.
    fn list_entries(&self, table: &mut Table) -> std::result::Result<(), [String; 2]> {
        for list in LISTS {
            let Some(entries) = table.get_mut("style").and_then(|style| style.get_mut(list)) else {
                continue;
            };
            let Value::Table(named) = entries else { continue };
            let (names, mut listed) = (self.look.names(list), Vec::new());
            for (name, mut entry) in std::mem::take(named) {
                let name = names[choose(list, &name, &names)?];
                entry.as_table_mut().map(|entry| entry.insert("name".into(), name.into()));
                listed.push(entry);
            }
            *entries = listed.into();
        }
        Ok(())
    }

    /// Its own keys, over those of its style.
    fn settings(&self) -> Settings {
        let typed = |table: Table| {
            table.try_into::<Settings>().expect("each key was checked as it was set")
        };
        let mut table = self.look.defaults();
        if typed(self.table.clone()).lines.silhouette.0 != Silhouette::Off {
            insert(&mut table, "lines.kinds", vec!["contour", "boundary"].into());
        }
        self.table.iter().for_each(|(key, value)| insert(&mut table, key, value.clone()));
        typed(table)
    }
}

/// Whether a key names a file that is looked for beside the shot file, and is not the shot's own model.
fn names_side_file(key: &str) -> bool {
    let steps: Vec<_> = key.split('.').collect();
    matches!(steps[..], ["motion"] | ["volume", .., "file"] | ["actor", .., "model" | "motion"])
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

/// Sets a dotted key. A table is merged into the one that is there; or into each of an array, unless it gives a number.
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
        (Some(Value::Array(there)), Value::Table(more))
            if there.first().is_some_and(Value::is_table) =>
        {
            for (key, value) in more {
                let number = key.parse::<usize>().ok().filter(|&number| number < there.len());
                for (own, index) in there.iter_mut().filter_map(Value::as_table_mut).zip(0..) {
                    match (number, &value) {
                        (Some(number), Value::Table(_)) if number != index => {}
                        (Some(_), Value::Table(keys)) => {
                            keys.iter().for_each(|(key, value)| insert(own, key, value.clone()))
                        }
                        _ => insert(own, &key, value.clone()),
                    }
                }
            }
        }
        (_, value) => drop(table.insert(key.into(), value)),
    }
}
