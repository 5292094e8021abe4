//! A shot file that is being edited, with its comments and its order kept.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{self, Path, PathBuf};

use toml_edit::{Array, Decor, DocumentMut, InlineTable, Item, Table, TableLike, Value};

use super::Shot;
use super::file::dotted_keys::{names_side_file, readings};
use super::file::text::{self, Origin, SETTINGS_HELP};
use super::schema::settings::Settings;
use super::styles::presets;
use super::styles::style_source::LISTS;
use crate::error::{Error, Result};

/// The keys of a shot file whose whole arrays of tables can be set at once.
pub const TABLE_ARRAYS: [&str; 2] = ["part", "edit"];

/// A style that is written on one line becomes a table of its own when it is longer than this.
const MAX_INLINE_STYLE_BYTES: usize = 100;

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
        if TABLE_ARRAYS.contains(&key) && self.set_tables(key, text).is_some() {
            return Ok(());
        }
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
                self.expand_long_style();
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

    /// Replaces the array of tables called `key` by the TOML array in `text`. A table that stays
    /// keeps its text, and one that only changes keeps its comments. Returns `None`, and changes
    /// nothing, if the result is not a valid shot.
    fn set_tables(&mut self, key: &str, text: &str) -> Option<()> {
        let plain = |table: &Table| {
            DocumentMut::from(table.clone()).to_string().parse::<toml::Table>().ok()
        };
        let old: Vec<Table> = match self.toml.get(key).cloned().map(Item::into_array_of_tables) {
            Some(Ok(tables)) => tables.into_iter().collect(),
            Some(Err(single)) => single.into_table().into_iter().collect(),
            None => Vec::new(),
        };
        let new = text.parse::<Value>().ok()?;
        let new =
            new.as_array()?.iter().map(|entry| Some(entry.as_inline_table()?.clone().into_table()));
        let mut new: Vec<_> = new.collect::<Option<_>>()?;
        let is_changed_in_place = new.len() == old.len();
        let mut unused = &old[..];
        for (index, table) in new.iter_mut().enumerate() {
            let wanted = plain(table)?;
            let is_same = |old: &Table| {
                plain(old).is_some_and(|old| same_values(&old.into(), &wanted.clone().into()))
            };
            if is_changed_in_place {
                *table = updated(&old[index], table, &plain(&old[index])?, &wanted);
            } else if let Some(found) = unused.iter().position(is_same) {
                (*table, unused) = (unused[found].clone(), &unused[found + 1..]);
            }
        }
        let mut edited = self.clone();
        match new.is_empty() {
            true => _ = edited.toml.remove(key),
            false => _ = edited.toml.insert(key, Item::ArrayOfTables(new.into_iter().collect())),
        }
        toml::from_str::<Settings>(&edited.to_string()).ok().map(|_| *self = edited)
    }

    /// Rewrites a long style on one line as a `[style]` table, with a table for each of its layers.
    fn expand_long_style(&mut self) {
        let is_long = |style: &&mut Item| {
            style.is_inline_table() && style.to_string().len() > MAX_INLINE_STYLE_BYTES
        };
        let Some(style) = self.toml.get_mut("style").filter(is_long) else { return };
        let after = style.as_value().and_then(|value| value.decor().suffix().cloned());
        let mut table = std::mem::take(style).into_table().unwrap_or_default();
        for (mut key, item) in table.iter_mut() {
            *item = std::mem::take(item)
                .into_array_of_tables()
                .map_or_else(|same| same, Item::ArrayOfTables);
            key.leaf_decor_mut().clear();
        }
        let before = self.toml.key("style").and_then(|key| key.leaf_decor().prefix()?.as_str());
        *table.decor_mut() =
            Decor::new(format!("\n{}", before.unwrap_or_default()), after.unwrap_or_default());
        self.toml.remove("style");
        self.toml.insert("style", Item::Table(table));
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
        // A style table that has no lists extends the default preset, and must go on doing so.
        let adds_list = key
            .strip_prefix("style.")
            .is_some_and(|rest| LISTS.iter().any(|list| rest.starts_with(list)));
        if adds_list
            && LISTS.iter().chain(&["extends"]).all(|own| self.toml["style"].get(own).is_none())
        {
            self.put("style.extends", presets::DEFAULT.into())?;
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

/// Returns the table `old` with the values of `new`, and with its own text wherever the two agree.
/// `before` and `after` are their plain values.
fn updated(old: &Table, new: &Table, before: &toml::Table, after: &toml::Table) -> Table {
    let mut table = old.clone();
    table.retain(|key, _| new.contains_key(key));
    for (key, item) in new {
        if !before.get(key).zip(after.get(key)).is_some_and(|(a, b)| same_values(a, b)) {
            let decor = old.get(key).and_then(Item::as_value).map(|value| value.decor().clone());
            table[key] = item.clone();
            table[key]
                .as_value_mut()
                .into_iter()
                .for_each(|value| *value.decor_mut() = decor.clone().unwrap_or_default());
        }
    }
    table
}

/// Returns whether two values are equal, if a whole number counts as equal to its float.
fn same_values(a: &toml::Value, b: &toml::Value) -> bool {
    use toml::Value::{Array, Float, Integer, Table};
    match (a, b) {
        (Float(float), Integer(whole)) | (Integer(whole), Float(float)) => *float == *whole as f64,
        (Array(a), Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same_values(a, b))
        }
        (Table(a), Table(b)) => {
            a.keys().eq(b.keys()) && a.values().zip(b.values()).all(|(a, b)| same_values(a, b))
        }
        _ => a == b,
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
