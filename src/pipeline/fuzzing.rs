//! The ways in for the targets in `fuzz/`. Only `cargo fuzz` builds this.

use std::path::Path;

use super::records::Record;
use crate::cache::Reader;
use crate::import::{Guard, Limits, Options, import};
use crate::prepare::{Intervals, Parts};
use crate::scene::{Playback, Pose};
use crate::shot::Shot;
use crate::track::Track;
use crate::visibility::{PlanarMap, Tracing};

/// Reads a model of whichever format it starts like, within small limits, and poses it.
pub fn model(bytes: &[u8]) {
    let name = match bytes {
        [b'g', b'l', ..] | [b'{', ..] => "absent/model.glb",
        [b'K' | b';', ..] => "absent/model.fbx",
        [b'p', ..] => "absent/model.ply",
        [b's', ..] => "absent/model.stl",
        _ => "absent/model.obj",
    };
    let limits = Limits {
        triangles: 50_000,
        instances: 1000,
        megabytes: 64,
        image: 1024,
        ..Limits::default()
    };
    let Ok(imported) = import(
        Path::new(name),
        bytes,
        &Options { coloured: true, ..Options::default() },
        Guard { limits, allow_outside: false },
    ) else {
        return;
    };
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
    Tracing::read(&mut entry());
    PlanarMap::read(&mut entry());
    Track::read(&mut entry());
    Vec::<[u8; 32]>::read(&mut entry());
}
