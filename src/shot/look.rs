//! A shot's look as plain values: for the page to show, and to be saved as a style file.

use std::path::Path;

use toml::{Table, Value};

use super::Shot;
use super::document::TABLE_ARRAYS;
use super::file::dotted_keys::insert;
use super::schema::style_file::{FORMAT_VERSION, StyleFile};
use super::styles::style_source::{LISTS, SHOT_DEFAULT_TABLES};
use crate::style::Texture;

impl Shot {
    /// Returns every key of the style's paper and of the entries of its lists, with the disabled
    /// ones too, and the shot's light, rules and edits as they are written.
    pub(crate) fn look(&self) -> Table {
        let (written, mut look) = (self.style_table(), Table::new());
        let typed: StyleFile = written.clone().try_into().expect("each part was checked");
        let StyleFile { paper, fill, haze, edges, layer, .. } = typed;
        let all = [
            ("paper", Value::try_from(paper)),
            ("fill", Value::try_from(fill)),
            ("haze", Value::try_from(haze)),
            ("edges", Value::try_from(edges)),
            ("layer", Value::try_from(layer)),
        ];
        for (name, value) in all {
            let mut value = value.expect("a style has only plain values");
            // Keys over time are not serialized, so they are taken as they were written.
            let copy_keys = |to: &mut Value, from: Option<&Value>| {
                let keys = from.and_then(|from| from.get("key")).cloned();
                to.as_table_mut().zip(keys).map(|(to, keys)| to.insert("key".into(), keys));
            };
            copy_keys(&mut value, written.get(name));
            for (index, entry) in value.as_array_mut().into_iter().flatten().enumerate() {
                copy_keys(entry, written.get(name).and_then(|list| list.get(index)));
            }
            look.insert(name.into(), value);
        }
        look.insert("light".into(), written.get("light").cloned().unwrap_or(Table::new().into()));
        for name in TABLE_ARRAYS {
            let own = self.table.get(name).cloned();
            let tables = own.map(|own| own.as_array().cloned().unwrap_or(vec![own]));
            look.insert(name.into(), tables.unwrap_or_default().into());
        }
        look
    }

    /// Returns the text of a style file in `folder` that extends nothing, and has this shot's look.
    pub(crate) fn style_file(&self, folder: &Path) -> String {
        let (mut table, folder) =
            (self.style_table(), std::path::absolute(folder).unwrap_or_default());
        table.insert("version".into(), (FORMAT_VERSION as i64).into());
        for list in LISTS {
            let entries = table.get_mut(list).and_then(Value::as_array_mut).into_iter().flatten();
            for entry in entries.filter_map(Value::as_table_mut) {
                entry.remove("new");
                let Some(Value::String(texture)) = entry.get_mut("texture") else { continue };
                if let Texture::Image(path) = Texture::from(texture.clone()) {
                    let path = std::path::absolute(path).unwrap_or_default();
                    *texture = path.strip_prefix(&folder).unwrap_or(&path).to_string_lossy().into();
                }
            }
        }
        table.to_string()
    }

    /// Returns the style's keys, with those of the shot's own keys that a style may also have.
    fn style_table(&self) -> Table {
        let mut table = self.style.table.clone();
        let own = self.table.iter().filter(|(key, _)| SHOT_DEFAULT_TABLES.contains(&key.as_str()));
        own.for_each(|(key, value)| insert(&mut table, key, value.clone()));
        table
    }
}
