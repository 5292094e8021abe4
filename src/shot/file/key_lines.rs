//! The line of a shot file on which each key is written, for errors that are found after parsing.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use toml::de::{DeTable, DeValue};

/// The line on which a shot file gives each key. Keys are dotted, and an entry of an array has its
/// index, as in `actor.1.clip`.
#[derive(Debug, Default, Clone)]
pub struct KeyLines {
    path: PathBuf,
    /// The line number of each dotted key, counted from 1.
    lines: BTreeMap<String, usize>,
    /// The keys that were overridden after the file was read. Errors in their values must not cite
    /// a line of the file.
    overridden: Vec<String>,
}

impl KeyLines {
    /// Finds the line of every key in `text`, which is the valid TOML of the file at `path`.
    pub fn new(text: &str, path: &Path) -> Self {
        let line_breaks: Vec<_> = text.match_indices('\n').map(|found| found.0).collect();
        let root =
            DeValue::Table(DeTable::parse(text).map(|root| root.into_inner()).unwrap_or_default());
        let (mut lines, mut pending) = (BTreeMap::new(), vec![(String::new(), &root)]);
        while let Some((prefix, value)) = pending.pop() {
            let entries: Vec<_> = match value {
                DeValue::Table(table) => table
                    .iter()
                    .map(|(key, item)| (key.get_ref().to_string(), key.span(), item))
                    .collect(),
                DeValue::Array(items) => items
                    .iter()
                    .enumerate()
                    .map(|(at, item)| (at.to_string(), item.span(), item))
                    .collect(),
                _ => continue,
            };
            for (name, span, value) in entries {
                let key = format!("{prefix}{name}");
                pending.push((format!("{key}."), value.get_ref()));
                lines.insert(key, line_breaks.partition_point(|&at| at < span.start) + 1);
            }
        }
        Self { path: path.into(), lines, overridden: Vec::new() }
    }

    /// Records that a key has been set from outside the file.
    pub fn override_key(&mut self, key: &str) {
        self.overridden.push(key.into());
    }

    /// Returns `file:line` for a key, or for the nearest enclosing table if the key is not written.
    /// Returns `None` if the file has neither, or the key has been overridden.
    pub fn find(&self, key: &str) -> Option<String> {
        // A single table may stand for an array of one, and a flag may set a key in every entry.
        let steps = key.split('.').filter(|step| step.parse::<usize>().is_err());
        let without_indices = steps.collect::<Vec<_>>().join(".");
        for form in [key, &without_indices] {
            if enclosing(form).any(|outer| self.overridden.iter().any(|set| set == outer)) {
                return None;
            }
        }
        let line = (self.lines.get(key).or(self.lines.get(&without_indices)))
            .or_else(|| enclosing(key).find_map(|outer| self.lines.get(outer)))?;
        Some(format!("{}:{line}", self.path.display()))
    }
}

/// Returns a dotted key, and then the key of each table around it, from the innermost out.
fn enclosing(key: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(key), |key| Some(key.rsplit_once('.')?.0))
}
