//! A shot file that is being edited, with its comments and its order kept.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use toml_edit::{DocumentMut, InlineTable, Item, TableLike, Value};

use super::file::{self, Origin, SETTINGS_HELP};
use super::settings::Settings;
use super::{Shot, presets, readings};
use crate::error::{Error, Result};

#[derive(Default, Clone)]
pub struct Document {
    toml: DocumentMut,
    /// Whether its lines end as on Windows.
    crlf: bool,
}

impl Document {
    pub fn parse(bytes: &[u8], path: &Path) -> Result<Self> {
        file::parse::<Settings>(bytes, path, SETTINGS_HELP)?;
        let [_, text] = file::decode(bytes, path)?;
        let toml =
            text.parse().map_err(|cause| Error::new(path.display(), cause, SETTINGS_HELP))?;
        Ok(Self { toml, crlf: bytes.contains(&b'\r') })
    }

    /// The shot that it would be at `path`.
    pub fn shot(&self, path: &Path) -> Result<Shot> {
        Shot::read(self.to_string().as_bytes(), path)
    }

    /// Sets a key as [`Shot::set`] does, so a path is relative to the working folder.
    pub fn set(&mut self, key: &str, text: &str) -> Result<()> {
        let is_path = key == "model"
            || key == "cache"
            || key == "style" && presets::find(text).is_none() && Path::new(text).is_file();
        let whole = std::path::absolute(text).ok().filter(|_| is_path);
        let readings = whole.map_or_else(
            || readings(text.trim()),
            |path| vec![path.to_string_lossy().as_ref().into()],
        );
        for value in readings.iter().filter_map(|reading| reading.to_string().parse().ok()) {
            let mut edited = self.clone();
            if edited.put(key.trim(), value).is_some()
                && toml::from_str::<Settings>(&edited.to_string()).is_ok()
            {
                *self = edited;
                return Ok(());
            }
        }
        Shot::demo().set(key, text)?;
        Err(Error::new(
            Origin::flag(key, text).place(key, ""),
            "cannot be written into a shot file",
            "put it in a style file",
        ))
    }

    /// The text of each value, by its dotted key.
    pub fn values(&self) -> BTreeMap<String, String> {
        let (mut values, mut pending) =
            (BTreeMap::new(), vec![(String::new(), self.toml.as_item())]);
        while let Some((key, item)) = pending.pop() {
            match item.as_table_like() {
                Some(table) => {
                    pending.extend(table.iter().map(|(own, item)| (format!("{key}.{own}"), item)))
                }
                None => drop(values.insert(key[1..].into(), item.to_string())),
            }
        }
        values
    }

    fn put(&mut self, key: &str, mut value: Value) -> Option<()> {
        // A style that is a table keeps its own keys under another preset, and one that is a name becomes a table to get any.
        let is_table = self.toml.get("style").is_some_and(Item::is_table_like);
        let key = if key == "style" && is_table && value.is_str() { "style.extends" } else { key };
        if let Some(name) =
            self.toml.get("style").and_then(Item::as_str).filter(|_| key.starts_with("style."))
        {
            self.put("style", InlineTable::from_iter([("extends", name)]).into())?;
        }
        let (tables, name) = key.rsplit_once('.').unwrap_or(("", key));
        let mut table: &mut dyn TableLike = self.toml.as_table_mut();
        for name in tables.split_terminator('.') {
            table = table.entry(name).or_insert_with(toml_edit::table).as_table_like_mut()?;
        }
        if ["camera.eye", "camera.target", "camera.fov", "camera.orbit"].contains(&key) {
            table.remove("name");
        }
        let item = table.entry(name).or_insert(Item::None);
        *value.decor_mut() = item.as_value().map(|old| old.decor().clone()).unwrap_or_default();
        *item = value.into();
        Some(())
    }
}

impl fmt::Display for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.toml.to_string().replace('\n', if self.crlf { "\r\n" } else { "\n" }))
    }
}
