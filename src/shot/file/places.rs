//! The line of a shot file on which each key is written, for faults that are found after parsing.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use toml::de::{DeTable, DeValue};

/// Keys are dotted, and an entry of an array has its index, as in `actor.1.clip`.
#[derive(Debug, Default, Clone)]
pub struct Places {
    path: PathBuf,
    lines: BTreeMap<String, usize>,
    /// The keys that have been set since, so that the file no longer gives their values.
    overridden: Vec<String>,
}

impl Places {
    /// `text` is the valid TOML of the file at `path`.
    pub fn new(text: &str, path: &Path) -> Self {
        let breaks: Vec<_> = text.match_indices('\n').map(|found| found.0).collect();
        let root =
            DeValue::Table(DeTable::parse(text).map(|own| own.into_inner()).unwrap_or_default());
        let (mut lines, mut pending) = (BTreeMap::new(), vec![(String::new(), &root)]);
        while let Some((above, value)) = pending.pop() {
            let entries: Vec<_> = match value {
                DeValue::Table(table) => table
                    .iter()
                    .map(|(key, own)| (key.get_ref().to_string(), key.span(), own))
                    .collect(),
                DeValue::Array(items) => items
                    .iter()
                    .enumerate()
                    .map(|(at, own)| (at.to_string(), own.span(), own))
                    .collect(),
                _ => continue,
            };
            for (name, span, value) in entries {
                let key = format!("{above}{name}");
                pending.push((format!("{key}."), value.get_ref()));
                lines.insert(key, breaks.partition_point(|&at| at < span.start) + 1);
            }
        }
        Self { path: path.into(), lines, overridden: Vec::new() }
    }

    /// Notes that a key has been set from elsewhere.
    pub fn override_key(&mut self, key: &str) {
        self.overridden.push(key.into());
    }

    /// The file and the line that give a key its value, or else those of the table that it would be in.
    pub fn find(&self, key: &str) -> Option<String> {
        // A single table may stand for an array of one, and a flag may set a key in every entry.
        let steps = key.split('.').filter(|step| step.parse::<usize>().is_err());
        let plain = steps.collect::<Vec<_>>().join(".");
        for form in [key, &plain] {
            if enclosing(form).any(|own| self.overridden.iter().any(|set| set == own)) {
                return None;
            }
        }
        let line = (self.lines.get(key).or(self.lines.get(&plain)))
            .or_else(|| enclosing(key).find_map(|own| self.lines.get(own)))?;
        Some(format!("{}:{line}", self.path.display()))
    }
}

/// A dotted key, and then the key of each table around it.
fn enclosing(key: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(key), |key| Some(key.rsplit_once('.')?.0))
}
