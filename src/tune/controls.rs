//! The keys that the page may set, and the values that a plan has for them.

use serde_json::{Map, Value, json};

use super::shot_file::{Edits, Refusal};
use crate::error::Error;
use crate::scene::Rig;
use crate::shot::Plan;
use crate::shot::presets;

type Reading = fn(&Plan) -> Value;

/// None of them names a file.
const CONTROLS: [(&str, Reading); 27] = [
    ("coherence.method", |plan| name(plan.track.method)),
    ("coherence.rigidity", |plan| plan.track.rigidity.into()),
    ("coherence.radius", |plan| plan.track.radius.into()),
    ("coherence.healing", |plan| plan.track.healing.into()),
    ("coherence.window", |plan| plan.track.window.into()),
    ("coherence.cycle", |plan| plan.cycle.into()),
    ("paths.shortest", |plan| plan.paths.shortest.into()),
    ("paths.smoothing", |plan| plan.paths.smoothing.into()),
    ("paths.chaining", |plan| name(plan.paths.chaining)),
    ("paths.corner_angle", |plan| plan.paths.corner_degrees.into()),
    ("paths.spacing", |plan| plan.paths.density.map_or(0.0, |own| own.spacing).into()),
    ("lines.kinds", |plan| json!(plan.curves.kinds)),
    ("lines.crease_angle", |plan| plan.curves.creasing.degrees.into()),
    ("lines.contour", |plan| name(plan.curves.contour)),
    ("lines.subdivide", |plan| plan.subdivision.map_or(0, |own| own.levels).into()),
    ("curvature.scale", |plan| plan.curves.scale.into()),
    ("clip", clip),
    ("fps", |plan| plan.take.fps.into()),
    ("duration", |plan| plan.take.time(plan.take.frames).into()),
    ("style", |_| "".into()),
    ("style.seed", |plan| plan.style.seed.into()),
    ("style.boil", |plan| plan.style.boil.into()),
    ("style.hold", |plan| plan.style.hold.into()),
    ("camera.eye", |plan| orbit(plan, 0)),
    ("camera.target", |plan| orbit(plan, 1)),
    ("camera.fov", fov),
    ("camera.orbit", |plan| orbit(plan, 2)),
];

pub fn values(plan: &Plan) -> Map<String, Value> {
    CONTROLS.iter().map(|(key, read)| (key.to_string(), read(plan))).collect()
}

/// Refuses a key that is no control's, and a style that is no preset.
pub fn check(edits: &Edits) -> Result<(), Refusal> {
    let is_allowed = |key: &str, value: &str| {
        CONTROLS.iter().any(|own| own.0 == key)
            && (key != "style" || presets().any(|own| own.0 == value))
    };
    match edits.iter().find(|(key, value)| !is_allowed(key, value)) {
        Some((key, _)) => Err(Refusal(
            Some(key.clone()),
            Error::new(key, "cannot be set so from the page", "edit the shot file"),
        )),
        None => Ok(()),
    }
}

/// That of a choice whose name is one word.
pub fn name(choice: impl std::fmt::Debug) -> Value {
    format!("{choice:?}").to_lowercase().into()
}

/// The names of the clips that the shot's `clip` key chooses from. Those of actors are chosen in their own tables.
pub fn clip_names(plan: &Plan) -> Vec<&str> {
    let scene = &plan.take.scene;
    let own = scene.clips.iter().enumerate().filter(|own| scene.actor_of_clip(own.0).is_none());
    own.map(|(_, clip)| clip.name.as_str()).collect()
}

/// The name of the model's clip as TOML. It is null unless exactly one plays.
fn clip(plan: &Plan) -> Value {
    let playing = plan.take.playbacks.first().map(|playback| &playback.clips[..]);
    let Some(&[clip]) = playing else { return Value::Null };
    json!(clip_names(plan).get(clip).map(|name| json!(name).to_string()))
}

/// The field of view in degrees at the start. It is null for an orthographic camera of the model's.
fn fov(plan: &Plan) -> Value {
    match &plan.take.camera.rig {
        Rig::Placed { path, .. } => path.at(0.0).fov_degrees.into(),
        Rig::Node { .. } => {
            let view = plan.take.arrange(0).1;
            json!((view.eye_point().w != 0.0).then(|| view.fov_at(1.0).to_degrees()))
        }
    }
}

/// The eye, the target or the orbit of a camera that the shot places, at the start.
fn orbit(plan: &Plan, key: usize) -> Value {
    let Rig::Placed { path, degrees_per_second, .. } = &plan.take.camera.rig else {
        return Value::Null;
    };
    let start = path.at(0.0);
    json!([start.eye.as_slice(), start.target.as_slice(), degrees_per_second])[key].take()
}
