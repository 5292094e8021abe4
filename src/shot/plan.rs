//! A shot with its model read and every default filled in.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use super::settings::{self, Settings, Transparency};
use super::values::Choice;
use super::{Model, Shot};
use crate::error::{Error, Result};
use crate::import::{Imported, import};
use crate::paint::Brush;
use crate::prepare::Extractor;
use crate::scene::{Camera, Framing, Scene, Take};
use crate::{curves, paths, track};

const TURNTABLE_SECONDS: f64 = 4.0;
const MOST_FRAMES: f64 = 1e6;

pub struct Plan {
    pub take: Take,
    /// Whether the last frame is to lead back to the first.
    pub cycle: bool,
    /// Where the model is.
    pub source: PathBuf,
    /// A hash of the model's bytes.
    pub digest: [u8; 32],
    pub size: [u32; 2],
    pub extractor: Extractor,
    pub curves: curves::Options,
    pub paths: paths::Options,
    pub track: track::Options,
    pub brush: Brush,
    pub warnings: Vec<String>,
}

impl Plan {
    /// Whether tracking has any effect on the painted frames.
    pub fn shows_tracking(&self) -> bool {
        !self.brush.is_plain() || self.paths.shortest > 0.0
    }

    pub fn new(shot: &Shot) -> Result<Self> {
        let (path, bytes): (&Path, Cow<[u8]>) = match &shot.model {
            Model::Demo => (Path::new("demo"), include_bytes!("../../scenes/elephant.glb").into()),
            Model::File(path) => {
                (path, std::fs::read(path).map_err(|cause| Error::reading(path, &cause))?.into())
            }
        };
        let Imported { scene, digest, mut warnings } = import(path, &bytes)?;
        let Settings { style, lines, paths, coherence, size, .. } = &shot.settings;
        if scene.has_transparency && lines.transparency == Transparency::Material {
            warnings.push(format!(
                "{}: its transparent materials are drawn as opaque; \
                 set lines.transparency = \"opaque\" to accept that",
                path.display()
            ));
        }
        let size = size.unwrap_or([1920, 1080]);
        let clean_up = |amount: f64| if style.cleans_up() { amount } else { 0.0 };
        let (brush, method) = (style.brush(), coherence.method.unwrap_or(track::Method::Spacetime));
        let take = take(scene, &shot.settings, size, path)?;
        let cycle =
            method != track::Method::Off && coherence.cycle.unwrap_or_else(|| take.is_cycle());
        let window = coherence.window.unwrap_or(24).min(take.frames);
        Ok(Self {
            cycle,
            take,
            source: std::path::absolute(path).unwrap_or_default(),
            digest,
            size,
            extractor: lines.extractor,
            curves: curves::Options {
                kinds: lines.kinds.clone().unwrap_or_else(|| style.kinds()),
                crease_angle_degrees: lines.crease_angle.unwrap_or(60.0),
            },
            paths: paths::Options {
                shortest: paths.shortest.unwrap_or(clean_up(20.0)),
                smoothing: paths.smoothing.unwrap_or(clean_up(1.2)),
                chaining: paths.chaining,
                corner_degrees: paths.corner_angle.unwrap_or(180.0),
            },
            track: track::Options {
                method,
                rigidity: coherence.rigidity.unwrap_or(0.5),
                radius: coherence.radius.unwrap_or(6.0),
                healing: coherence.healing.unwrap_or(1.0),
                window,
                period: brush.dashes.map(|dashes| (dashes.period, dashes.ink)),
            },
            brush,
            warnings,
        })
    }
}

fn take(scene: Scene, settings: &Settings, size: [u32; 2], model: &Path) -> Result<Take> {
    let clips: Vec<_> = scene.clips.iter().map(|clip| clip.name.as_str()).collect();
    let clip = choose("clip", settings.clip.as_ref(), &clips, model)?;
    let own_camera = own_camera(&scene, &settings.camera, model)?;

    let turntable = clip.is_none() && own_camera.is_none() && !settings.camera.is_placed();
    let orbit =
        settings.camera.orbit.unwrap_or(if turntable { 360.0 / TURNTABLE_SECONDS } else { 0.0 });
    let duration = settings.duration.unwrap_or(match clip {
        Some(clip) => scene.clips[clip].duration(),
        None if orbit != 0.0 => TURNTABLE_SECONDS,
        None => 0.0,
    });
    let fps = settings.fps.unwrap_or(24.0);
    let frames = (duration * fps).round().max(1.0);
    if frames > MOST_FRAMES {
        let problem =
            format!("{duration} s at {fps} fps is over the limit of {MOST_FRAMES} frames");
        return Err(Error::new("duration", problem, "set a shorter duration, or a lower fps"));
    }

    let aspect = f64::from(size[0]) / f64::from(size[1]);
    let camera = own_camera.unwrap_or_default();
    let mut take = Take { scene, clip, camera, fps, frames: frames as usize, aspect };
    if own_camera.is_none() {
        let settings::Camera { eye, target, fov, .. } = settings.camera;
        let framing =
            Framing { eye, target, fov_degrees: fov.unwrap_or(35.0), degrees_per_second: orbit };
        take.camera = framing.camera(&take);
    }
    match take.camera {
        Camera::Orbit { eye, target, .. } if eye == target => {
            Err(Error::new("camera.eye", "is at the camera's target", "move one of the two"))
        }
        _ => Ok(take),
    }
}

/// The model's camera to look through, unless the shot places one of its own.
fn own_camera(scene: &Scene, wanted: &settings::Camera, model: &Path) -> Result<Option<Camera>> {
    if wanted.is_placed() {
        let problem =
            "picks one of the model's cameras, which eye, target, fov and orbit cannot move";
        let clash = Error::new("camera.name", problem, "remove either the name or the other keys");
        return if wanted.name.is_some() { Err(clash) } else { Ok(None) };
    }
    let names: Vec<_> = scene.cameras.iter().map(|camera| camera.name.as_str()).collect();
    let chosen =
        choose("camera", wanted.name.as_ref(), &names, model)?.map(|index| &scene.cameras[index]);
    Ok(chosen.map(|camera| Camera::Node { node: camera.node, lens: camera.lens }))
}

/// The place of `choice` among `names`; without a choice, the first if there is any.
fn choose(
    what: &str,
    choice: Option<&Choice>,
    names: &[&str],
    model: &Path,
) -> Result<Option<usize>> {
    let Some(choice) = choice else { return Ok((!names.is_empty()).then_some(0)) };
    choice.find(names).map(Some).ok_or_else(|| {
        let listed: Vec<_> =
            names.iter().enumerate().map(|(at, name)| format!("{at} {name:?}")).collect();
        let remedy = match names {
            [] => format!("it has no {what}s at all, so do not choose one"),
            _ => format!("choose by index or name from: {}", listed.join(", ")),
        };
        Error::new(model.display(), format!("has no {what} `{choice}`"), remedy)
    })
}

impl settings::Camera {
    fn is_placed(&self) -> bool {
        self.eye.or(self.target).is_some() || self.fov.or(self.orbit).is_some()
    }
}
