//! A shot file that is being edited, with its comments and its order kept.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{self, Path, PathBuf};

use toml_edit::{Array, DocumentMut, InlineTable, Item, TableLike, Value};

use super::Shot;
use super::file::dotted_keys::{names_side_file, readings};
use super::file::text::{self, Origin, SETTINGS_HELP};
use super::schema::settings::Settings;
use super::styles::presets;
use super::styles::style_source::LISTS;
use crate::error::{Error, Result};

/// An editable shot file, which keeps its comments, the order of its keys and its line endings.
#[derive(Default, Clone)]
pub struct Document {
    toml: DocumentMut,
    /// Whether the file's lines end in CR LF, as on Windows.
    crlf: bool,
    /// The absolute path of the folder that the file's paths are relative to.
    folder: PathBuf,
}

#[cfg_attr(
    not(feature = "tune"),
    expect(dead_code, reason = "only the page reads and compares files")
)]
impl Document {
    /// Parses and checks the bytes of the shot file at `path`.
    pub fn parse(bytes: &[u8], path: &Path) -> Result<Self> {
        text::parse::<Settings>(bytes, path, SETTINGS_HELP)?;
        let text = text::decode(bytes, path)?.toml;
        let toml =
            text.parse().map_err(|cause| Error::new(path.display(), cause, SETTINGS_HELP))?;
        let folder = path::absolute(path)
            .unwrap_or_default()
            .parent()
            .map(PathBuf::from)
            .unwrap_or_default();
        Ok(Self { toml, crlf: bytes.contains(&b'\r'), folder })
    }

    /// Returns the shot that the document would give if it were saved at `path`.
    pub fn shot(&self, path: &Path) -> Result<Shot> {
        Shot::read(self.to_string().as_bytes(), path)
    }

    /// Sets the dotted `key` to `text`, which is written as in TOML except that a bare word is a
    /// string. A path in `text` is relative to the working folder. Fails if the key or the value is
    /// invalid.
    pub fn set(&mut self, key: &str, text: &str) -> Result<()> {
        let is_path = ["model", "cache"].contains(&key)
            || names_side_file(key)
            || key == "style" && presets::find(text).is_none() && Path::new(text).is_file();
        let absolute = path::absolute(text).ok().filter(|_| is_path);
        let as_written = |path: PathBuf| {
            vec![path.strip_prefix(&self.folder).unwrap_or(&path).to_string_lossy().as_ref().into()]
        };
        let readings = absolute.map_or_else(|| readings(text.trim()), as_written);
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
            "write it there yourself",
        ))
    }

    /// Returns whether the file's `style` key holds a table. Returns `false` if the key holds a
    /// name or is absent.
    pub fn has_style_table(&self) -> bool {
        self.toml.get("style").is_some_and(Item::is_table_like)
    }

    /// Returns the dotted keys whose values differ between two documents. A differing key is listed
    /// twice if both documents have it.
    pub fn differences(&self, other: &Self) -> Vec<String> {
        let (values, other) = (self.values(), other.values());
        values
            .keys()
            .chain(other.keys())
            .filter(|key| values.get(*key) != other.get(*key))
            .cloned()
            .collect()
    }

    /// Returns the TOML text of every value, by its dotted key.
    fn values(&self) -> BTreeMap<String, String> {
        let (mut values, mut pending) =
            (BTreeMap::new(), vec![(String::new(), self.toml.as_item())]);
        while let Some((key, item)) = pending.pop() {
            match item.as_table_like() {
                Some(table) => {
                    pending.extend(table.iter().map(|(name, item)| (format!("{key}.{name}"), item)))
                }
                None => drop(values.insert(key[1..].into(), item.to_string())),
            }
        }
        values
    }

    /// Writes a value at a dotted key without checking it, and adds any missing tables. Returns
    /// `None` if the key does not fit the document's structure.
    fn put(&mut self, key: &str, mut value: Value) -> Option<()> {
        // A style that is only a name must become a table before it can have keys.
        if key.starts_with("style.") && !self.has_style_table() {
            let name = self.toml.get("style").and_then(Item::as_str).unwrap_or(presets::DEFAULT);
            self.put("style", InlineTable::from_iter([("extends", name)]).into())?;
        }
        let (tables, name) = key.rsplit_once('.').unwrap_or(("", key));
        let (mut table, mut tables): (&mut dyn TableLike, _) =
            (self.toml.as_table_mut(), tables.split_terminator('.'));
        while let Some(name) = tables.next() {
            table = match LISTS.contains(&name) {
                true => entry_named(
                    table.entry(name).or_insert(toml_edit::value(Array::new())),
                    tables.next()?,
                )?,
                false => match table.entry(name).or_insert_with(toml_edit::table) {
                    item if item.is_table_like() => item.as_table_like_mut()?,
                    list => {
                        list.get_mut(tables.next()?.parse::<usize>().ok()?)?.as_table_like_mut()?
                    }
                },
            };
        }
        // Some camera keys contradict each other, so setting one removes the others. The comments
        // above a removed key move to the new key.
        let displaced: &[&str] = match key {
            "camera.eye" => &["name", "view"],
            "camera.view" => &["name", "eye"],
            "camera.target" | "camera.orbit" => &["name"],
            _ => &[],
        };
        let comments =
            displaced.iter().find_map(|old_key| Some(table.key(old_key)?.leaf_decor().clone()));
        let item = table.entry(name).or_insert(Item::None);
        *value.decor_mut() = item.as_value().map(|old| old.decor().clone()).unwrap_or_default();
        let was_table = std::mem::replace(item, value.into()).is_table();
        if was_table {
            table.key_mut(name)?.leaf_decor_mut().clear();
        }
        if let Some(comments) = comments {
            displaced.iter().for_each(|old_key| _ = table.remove(old_key));
            *table.key_mut(name)?.leaf_decor_mut() = comments;
        }
        Some(())
    }
}

/// Returns the table called `name` in `list`, which is one of a style's arrays of tables, such as
/// its stroke layers. Adds the table if it is missing. Returns `None` if `list` is not such an
/// array.
fn entry_named<'a>(list: &'a mut Item, name: &str) -> Option<&'a mut dyn TableLike> {
    let count = (0..).take_while(|&index| list.get(index).is_some()).count();
    let index =
        (0..count).rfind(|&index| list[index].get("name").and_then(Item::as_str) == Some(name));
    let entry = InlineTable::from_iter([("name", name)]);
    match (index, &mut *list) {
        (Some(_), _) => {}
        (_, Item::ArrayOfTables(tables)) => tables.push(entry.into_table()),
        (_, list) => list.as_array_mut()?.push(entry),
    }
    list.get_mut(index.unwrap_or(count))?.as_table_like_mut()
}

impl fmt::Display for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.toml.to_string().replace('\n', if self.crlf { "\r\n" } else { "\n" }))
    }
}
