//! The keys that the page may set, and the values that a plan has for them.

use serde_json::{Map, Value, json};

use super::shot_file::{Edits, Refusal};
use crate::error::Error;
use crate::scene::Rig;
use crate::shot::Plan;
use crate::shot::presets;
use crate::style::Texture;

/// A function that reads the current value of one setting from a plan, as JSON for the tuning page.
type ValueReader = fn(&Plan) -> Value;

/// Each key that the page may set apart from those of the look, with the function that reads its
/// value. No key names a file, so the page cannot make the program open one.
const CONTROLS: [(&str, ValueReader); 28] = [
    ("coherence.method", |plan| name(plan.track.method)),
    ("coherence.rigidity", |plan| plan.track.rigidity.into()),
    ("coherence.radius", |plan| plan.track.radius_px.into()),
    ("coherence.healing", |plan| plan.track.healing_px_per_frame.into()),
    ("coherence.window", |plan| plan.track.window_frames.into()),
    ("coherence.cycle", |plan| plan.cycle.into()),
    ("paths.shortest", |plan| plan.paths.shortest_px.into()),
    ("paths.smoothing", |plan| plan.paths.smoothing_px.into()),
    ("paths.chaining", |plan| name(plan.paths.chaining)),
    ("paths.corner_angle", |plan| plan.paths.corner_degrees.into()),
    ("paths.spacing", |plan| plan.paths.density.map_or(0.0, |density| density.spacing_px).into()),
    ("lines.kinds", |plan| json!(plan.curves.kinds)),
    ("lines.crease_angle", |plan| plan.curves.creasing.degrees.into()),
    ("lines.contour", |plan| name(plan.curves.contour)),
    ("lines.invisibility", invisibility),
    ("lines.subdivide", |plan| plan.subdivision.map_or(0, |subdivision| subdivision.levels).into()),
    ("curvature.scale", |plan| plan.curves.scale.into()),
    ("clip", clip),
    ("fps", |plan| plan.take.fps.into()),
    ("duration", |plan| plan.take.time(plan.take.frames).into()),
    ("style", |_| "".into()),
    ("style.seed", |plan| plan.style.seed.into()),
    ("style.boil", |plan| plan.style.boil.into()),
    ("style.hold", |plan| plan.style.hold.into()),
    ("camera.eye", |plan| placed_camera(plan)["eye"].take()),
    ("camera.target", |plan| placed_camera(plan)["target"].take()),
    ("camera.fov", fov),
    ("camera.orbit", |plan| placed_camera(plan)["orbit"].take()),
];

/// Returns the value in `plan` of each setting that the tuning page can edit, by its dotted key.
pub fn values(plan: &Plan) -> Map<String, Value> {
    CONTROLS.iter().map(|(key, read)| (key.to_string(), read(plan))).collect()
}

/// Refuses an edit to a key that the tuning page may not set, or one that would name a file: a
/// style or a texture that is not built in.
pub fn check(edits: &Edits) -> Result<(), Refusal> {
    let is_allowed = |key: &str, value: &str| match Vec::from_iter(key.split('.'))[..] {
        ["style"] => presets().any(|(preset, _)| preset == value),
        ["style", "fill" | "haze" | "edges" | "layer", _, own] => {
            own != "name"
                && (own != "texture" || Texture::BUILT_IN.contains(&value.trim_matches('"')))
        }
        ["part" | "edit"] | ["light", _] | ["style", "order"] | ["style", "paper", _] => true,
        _ => CONTROLS.iter().any(|&(control, _)| control == key),
    };
    match edits.iter().find(|(key, value)| !is_allowed(key, value)) {
        Some((key, _)) => Err(Refusal {
            key: Some(key.clone()),
            error: Error::new(key, "cannot be set so from the page", "edit the shot file"),
        }),
        None => Ok(()),
    }
}

/// Returns the name of a one-word enum variant in lower case, as a shot file spells it.
pub fn name(choice: impl std::fmt::Debug) -> Value {
    format!("{choice:?}").to_lowercase().into()
}

/// Returns the names of the main model's clips, which the shot's `clip` key chooses from. Clips of
/// models added by `[[actor]]` tables are left out, since each such table chooses its own.
pub fn clip_names(plan: &Plan) -> Vec<&str> {
    let scene = &plan.take.scene;
    let clips =
        scene.clips.iter().enumerate().filter(|&(index, _)| scene.actor_of_clip(index).is_none());
    clips.map(|(_, clip)| clip.name.as_str()).collect()
}

/// Returns the name of the model's playing clip as a quoted TOML string, or null unless exactly one
/// clip plays.
fn clip(plan: &Plan) -> Value {
    let playing = plan.take.playbacks.first().map(|playback| &playback.clips[..]);
    let Some(&[clip]) = playing else { return Value::Null };
    json!(clip_names(plan).get(clip).map(|name| json!(name).to_string()))
}

/// Returns the range of invisibility that is drawn, as a shot file writes it.
fn invisibility(plan: &Plan) -> Value {
    match plan.selection.invisibility {
        [0, 0] => "0".into(),
        [0, i32::MAX] => "all".into(),
        [low, i32::MAX] => format!("[{low}, \"all\"]").into(),
        [low, high] => format!("[{low}, {high}]").into(),
    }
}

/// Returns the field of view in degrees at the start of the shot, or null for an orthographic
/// camera.
fn fov(plan: &Plan) -> Value {
    match &plan.take.camera.rig {
        Rig::Placed { path, .. } => path.at(0.0).fov_degrees.into(),
        Rig::Node { .. } => {
            let view = plan.take.skeleton_and_view(0).1;
            json!((view.eye_point().w != 0.0).then(|| view.fov_at(1.0).to_degrees()))
        }
    }
}

/// Returns the camera's `eye` and `target` at the start of the shot, and its `orbit` rate in
/// degrees a second, as a JSON object. Returns null if the camera comes from the model's file.
fn placed_camera(plan: &Plan) -> Value {
    let Rig::Placed { path, degrees_per_second, .. } = &plan.take.camera.rig else {
        return Value::Null;
    };
    let start = path.at(0.0);
    json!({
        "eye": start.eye.as_slice(),
        "target": start.target.as_slice(),
        "orbit": degrees_per_second,
    })
}
