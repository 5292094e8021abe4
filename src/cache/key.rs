//! The kinds of cache entry, and the keys that name entries.

use std::fmt::Debug;

use serde::Serialize;

/// The version of the cached data. Raise it whenever the bytes of any entry would change for the
/// same inputs.
const REVISION: u32 = 16;

/// The name under which the program's version is recorded as the first input of every
/// [`KeyInputs`].
pub const VERSION_INPUT: &str = "the version of steadyink";

/// A kind of cache entry. Each kind has its own subfolder. The user documentation calls a kind a
/// "layer".
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum CacheKind {
    /// The edges of each mesh, grouped by whether they move rigidly or deform, with the search
    /// trees that speed up finding contour edges.
    Meshes,
    /// For a run of consecutive frames, the time intervals in which each edge may be a contour.
    Intervals,
    /// One frame's lines with their visibility (the view graph), and the image regions that they
    /// enclose (the planar map).
    Drawings,
    /// The strokes of one frame, after they have been matched to those of the previous frame for
    /// temporal coherence.
    Tracks,
    /// Records of earlier runs: the hashed settings of a model's last run, which explain a cache
    /// miss, and the checksums of output files.
    Notes,
}

impl CacheKind {
    pub const ALL: [Self; 5] =
        [Self::Meshes, Self::Intervals, Self::Drawings, Self::Tracks, Self::Notes];

    /// Returns the name that users see, which is also the name of the kind's subfolder.
    pub fn name(self) -> &'static str {
        ["meshes", "intervals", "drawings", "tracks", "notes"][self as usize]
    }
}

/// The name of one cache entry: its kind, and a hash of everything that its contents depend on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Key {
    pub(super) kind: CacheKind,
    pub(super) hash: blake3::Hash,
}

/// The settings that the cache entries of one kind depend on. Each is hashed separately, under a
/// name that a user would know, so that a cache miss can be traced to the setting that changed.
#[derive(Debug, Clone)]
pub struct KeyInputs {
    /// The name of each input, such as "the camera".
    names: Vec<&'static str>,
    /// The hash of each input, in the order of `names`.
    pub hashes: Vec<[u8; 32]>,
}

impl Key {
    /// Creates the key of a cache entry by hashing `kind` and the `Debug` form of `inputs`. Hashing
    /// the `Debug` form means that any field added to the inputs later is included automatically.
    pub fn new(kind: CacheKind, inputs: impl Debug) -> Self {
        Self { kind, hash: hash((kind, inputs)) }
    }
}

impl Default for KeyInputs {
    fn default() -> Self {
        let version = (env!("CARGO_PKG_VERSION"), REVISION, cfg!(target_endian = "little"));
        Self { names: vec![VERSION_INPUT], hashes: vec![hash(version).into()] }
    }
}

impl KeyInputs {
    /// Adds an input, by hashing its `Debug` form.
    pub fn with(mut self, name: &'static str, input: impl Debug) -> Self {
        self.names.push(name);
        self.hashes.push(hash(input).into());
        self
    }

    /// Returns the key of the entry that has these inputs. `part` identifies the entry within its
    /// kind, for example by frame.
    pub fn key(&self, kind: CacheKind, part: impl Debug) -> Key {
        Key::new(kind, (blake3::hash(self.hashes.as_flattened()), part))
    }

    /// Returns the name of the first input whose hash differs from that at the same index of
    /// `other`, or `None` if all match. Only the first is named, since a change to it may also
    /// change later ones.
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
        let inputs = KeyInputs::default().with("the model", 1).with("the camera", 2);
        let mut older = inputs.clone();
        assert_eq!(inputs.difference(&older.hashes), None);
        older.hashes[0][0] ^= 1;
        assert_eq!(inputs.difference(&older.hashes), Some(VERSION_INPUT));
        assert_ne!(inputs.key(CacheKind::Tracks, 0), older.key(CacheKind::Tracks, 0));
    }
}
