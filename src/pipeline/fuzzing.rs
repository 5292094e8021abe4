//! The ways in for the targets in `fuzz/`. Only `cargo fuzz` builds this.

use std::path::Path;
use std::sync::LazyLock;

use tempfile::TempDir;

use super::caching::codec::Record;
use crate::cache::Reader;
use crate::contour_search::{Intervals, Parts};
use crate::import::{Guard, Limits, Options, import, volume};
use crate::scene::{Playback, Pose};
use crate::shot::Shot;
use crate::track::Track;
use crate::visibility::{PackedViewGraph, PlanarMap};

/// This parts a model from the files beside it, which are named `side0`, `side1` and so on.
const SEPARATOR: &[u8] = b"\n--side--\n";
const SIDE_FILES: usize = 2;

/// Reads a model of whichever format it starts like, with its side files and within small limits, and poses it.
pub fn model(mut bytes: &[u8]) {
    static FOLDER: LazyLock<TempDir> = LazyLock::new(|| TempDir::new().unwrap());
    for number in 0..SIDE_FILES {
        let start = bytes.windows(SEPARATOR.len()).rposition(|own| own == SEPARATOR);
        let side = start.map_or(&[][..], |start| &bytes[start + SEPARATOR.len()..]);
        std::fs::write(FOLDER.path().join(format!("side{number}")), side).unwrap();
        bytes = &bytes[..start.unwrap_or(bytes.len())];
    }
    let name = match bytes {
        [b'g', b'l', ..] | [b'{', ..] => "model.glb",
        [b'K' | b';', ..] => "model.fbx",
        [b'p', ..] => "model.ply",
        [b's', ..] => "model.stl",
        [b'N', ..] => "model.nrrd",
        _ => "model.obj",
    };
    let limits = Limits {
        triangles: 50_000,
        instances: 1000,
        megabytes: 64,
        image: 1024,
        ..Limits::default()
    };
    let (path, guard) = (FOLDER.path().join(name), Guard { limits, allow_outside: false });
    if name == "model.nrrd" {
        return drop(volume(&path, bytes, guard));
    }
    let options = Options { coloured: true, shaded: true, sew: 2e-4, ..Options::default() };
    let Ok(imported) = import(&path, bytes, &options, guard) else { return };
    let (scene, mut pose) = (imported.scene, Pose::default());
    for clip in (0..scene.clips.len()).map(Some).chain([None]) {
        let playback = clip.map(|clip| Playback::repeating(clip, scene.clips[clip].span.last));
        pose.set(&scene, &scene.skeleton(playback.as_slice(), 0.4));
        assert!(pose.positions.iter().flatten().all(|number| number.is_finite()));
    }
}

/// Reads a shot file, and then each of its lines as a setting.
pub fn shot(bytes: &[u8]) {
    let mut shot =
        Shot::read(bytes, Path::new("absent/shot.toml")).unwrap_or_else(|_| Shot::demo());
    for (key, value) in
        String::from_utf8_lossy(bytes).lines().filter_map(|line| line.split_once('='))
    {
        let _ = shot.set(key, value);
    }
}

/// Reads an entry of every layer, as if its checksum were right.
pub fn cache(bytes: &[u8]) {
    let entry = || Reader::of_body(bytes);
    Vec::<Parts>::read(&mut entry());
    Intervals::read(&mut entry());
    PackedViewGraph::read(&mut entry());
    PlanarMap::read(&mut entry());
    Track::read(&mut entry());
    Vec::<[u8; 32]>::read(&mut entry());
}
