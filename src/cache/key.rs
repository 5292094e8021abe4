//! The names of entries.

use std::fmt::Debug;

use serde::Serialize;

/// Raise this whenever the bytes that any layer holds for the same inputs would change.
const REVISION: u32 = 11;

/// The name of the ingredient that every recipe starts with.
pub const VERSION: &str = "the version of steadyink";

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum CacheKind {
    Meshes,
    Intervals,
    Drawings,
    Tracks,
    /// Not results, but what was last made of a model, and the checksums of finished frames.
    Notes,
}

impl CacheKind {
    pub const ALL: [Self; 5] =
        [Self::Meshes, Self::Intervals, Self::Drawings, Self::Tracks, Self::Notes];

    pub fn name(self) -> &'static str {
        ["meshes", "intervals", "drawings", "tracks", "notes"][self as usize]
    }
}

/// A layer, and a hash of all that an entry of it depends on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Key {
    pub(super) layer: CacheKind,
    pub(super) hash: blake3::Hash,
}

/// All that a layer's entries depend on, as ingredients that a user would know by name.
#[derive(Debug, Clone)]
pub struct KeyInputs {
    names: Vec<&'static str>,
    pub hashes: Vec<[u8; 32]>,
}

impl Key {
    /// Hashes the `Debug` form of `inputs`, so a field added to them cannot be left out.
    pub fn new(layer: CacheKind, inputs: impl Debug) -> Self {
        Self { layer, hash: hash((layer, inputs)) }
    }
}

impl Default for KeyInputs {
    fn default() -> Self {
        let version = (env!("CARGO_PKG_VERSION"), REVISION, cfg!(target_endian = "little"));
        Self { names: vec![VERSION], hashes: vec![hash(version).into()] }
    }
}

impl KeyInputs {
    pub fn with(mut self, name: &'static str, ingredient: impl Debug) -> Self {
        self.names.push(name);
        self.hashes.push(hash(ingredient).into());
        self
    }

    /// The key of one `part` of a layer that is made by this recipe, such as a frame.
    pub fn key(&self, layer: CacheKind, part: impl Debug) -> Key {
        Key::new(layer, (blake3::hash(self.hashes.as_flattened()), part))
    }

    /// The first ingredient that differs from those with `other` hashes. The rest may follow from it.
    pub fn difference(&self, other: &[[u8; 32]]) -> Option<&'static str> {
        let differs = |&index: &usize| other.get(index) != Some(&self.hashes[index]);
        (0..self.names.len()).find(differs).map(|index| self.names[index])
    }
}

fn hash(inputs: impl Debug) -> blake3::Hash {
    blake3::hash(format!("{inputs:?}").as_bytes())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_version_has_other_keys_and_is_named_as_the_difference() {
        let recipe = KeyInputs::default().with("the model", 1).with("the camera", 2);
        let mut older = recipe.clone();
        assert_eq!(recipe.difference(&older.hashes), None);
        older.hashes[0][0] ^= 1;
        assert_eq!(recipe.difference(&older.hashes), Some(VERSION));
        assert_ne!(recipe.key(CacheKind::Tracks, 0), older.key(CacheKind::Tracks, 0));
    }
}
