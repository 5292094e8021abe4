//! The entry points of the targets in `fuzz/`. Only `cargo fuzz` builds this module.

use std::path::Path;
use std::sync::LazyLock;

use tempfile::TempDir;

use super::caching::codec::Record;
use crate::cache::Reader;
use crate::contour_search::{ClipBounds, EdgesByMotion, Intervals};
use crate::curves::{HatchLayout, WeldedSegments};
use crate::import::{ImportPolicy, Limits, Options, import, volume};
use crate::scene::{Playback, Pose};
use crate::shot::Shot;
use crate::track::{Checkpoint, FrameStrokes};
use crate::visibility::{PackedViewGraph, PlanarMap};

/// The marker that splits a fuzz input into a model file and the files that the model may refer to.
/// Those are written beside it as `side0`, `side1` and so on.
const SEPARATOR: &[u8] = b"\n--side--\n";
const SIDE_FILES: usize = 2;

/// Imports a fuzz input as a model, within small limits, and poses it. The first bytes choose the
/// format, and parts after a separator become files that the model may refer to.
pub fn model(mut bytes: &[u8]) {
    static FOLDER: LazyLock<TempDir> = LazyLock::new(|| TempDir::new().unwrap());
    for number in 0..SIDE_FILES {
        let start = bytes.windows(SEPARATOR.len()).rposition(|window| window == SEPARATOR);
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
    let (path, policy) = (FOLDER.path().join(name), ImportPolicy { limits, allow_outside: false });
    if name == "model.nrrd" {
        return drop(volume(&path, bytes, policy));
    }
    let options = Options { coloured: true, shaded: true, sew: 2e-4, ..Options::default() };
    let Ok(imported) = import(&path, bytes, &options, policy) else { return };
    let (scene, mut pose) = (imported.scene, Pose::default());
    for clip in (0..scene.clips.len()).map(Some).chain([None]) {
        let playback = clip.map(|clip| Playback::repeating(clip, scene.clips[clip].span.last));
        pose.set(&scene, &scene.skeleton(playback.as_slice(), 0.4));
        assert!(pose.positions.iter().flatten().all(|number| number.is_finite()));
    }
}

/// Parses a fuzz input as a shot file, and then applies each of its `key=value` lines as if it were
/// a `--set` flag.
pub fn shot(bytes: &[u8]) {
    let mut shot =
        Shot::read(bytes, Path::new("absent/shot.toml")).unwrap_or_else(|_| Shot::demo());
    for (key, value) in
        String::from_utf8_lossy(bytes).lines().filter_map(|line| line.split_once('='))
    {
        let _ = shot.set(key, value);
    }
}

/// Decodes `bytes` as each type of cache record, as if the entry's checksum were right.
pub fn cache(bytes: &[u8]) {
    let entry = || Reader::of_body(bytes);
    Vec::<EdgesByMotion>::read(&mut entry());
    ClipBounds::read(&mut entry());
    WeldedSegments::read(&mut entry());
    HatchLayout::read(&mut entry());
    Checkpoint::read(&mut entry());
    Intervals::read(&mut entry());
    PackedViewGraph::read(&mut entry());
    PlanarMap::read(&mut entry());
    FrameStrokes::read(&mut entry());
    Vec::<[u8; 32]>::read(&mut entry());
}
