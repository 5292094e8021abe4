//! A shot's clip, camera and length.

use std::path::Path;

use super::settings::{self, Settings};
use super::values::Choice;
use crate::error::{Error, Result};
use crate::import::Limits;
use crate::scene::{Camera, Framing, Lead, Scene, Take};

/// The length of a shot that moves, but has no clip.
const USUAL_SECONDS: f64 = 4.0;

pub struct Staging {
    clip: Option<usize>,
    own_camera: Option<Camera>,
    /// In degrees a second.
    orbit: f64,
    pub duration: f64,
}

impl Staging {
    pub fn new(scene: &Scene, settings: &Settings, model: &Path) -> Result<Self> {
        let clips: Vec<_> = scene.clips.iter().map(|clip| clip.name.as_str()).collect();
        let clip = choose("clip", settings.clip.as_ref(), &clips, model)?;
        let own_camera = own_camera(scene, &settings.camera, model)?;

        let turntable = clip.is_none()
            && !settings.animates_fields()
            && own_camera.is_none()
            && !settings.camera.is_placed();
        let orbit =
            settings.camera.orbit.unwrap_or(if turntable { 360.0 / USUAL_SECONDS } else { 0.0 });
        let duration = settings.duration.unwrap_or(match clip {
            Some(clip) => scene.clips[clip].duration,
            None if orbit != 0.0 || settings.animates_fields() => USUAL_SECONDS,
            None => 0.0,
        });
        Ok(Self { clip, own_camera, orbit, duration })
    }

    pub fn take(
        self,
        scene: Scene,
        settings: &Settings,
        size: [u32; 2],
        model: &Path,
        limits: &Limits,
    ) -> Result<Take> {
        let Self { clip, own_camera, orbit, duration } = self;
        let fps = settings.fps.unwrap_or(24.0);
        let frames = (duration * fps).round().max(1.0);
        limits.check_frames(frames as u64).map_err(|fault| {
            let remedy = format!("set a shorter duration or a lower fps; or, {}", fault.remedy);
            Error::new(
                format!("{} for {duration} s at {fps} fps", model.display()),
                fault.problem,
                remedy,
            )
        })?;

        let aspect = f64::from(size[0]) / f64::from(size[1]);
        let camera = own_camera.unwrap_or_default();
        let mut take = Take { scene, clip, camera, fps, frames: frames as usize, aspect };
        if own_camera.is_none() {
            let settings::Camera { eye, target, fov, .. } = settings.camera;
            let lead =
                settings.camera.follow.as_ref().map(|name| lead(&take, name, model)).transpose()?;
            let framing = Framing {
                eye,
                target,
                fov_degrees: fov.unwrap_or(35.0),
                degrees_per_second: orbit,
                lead,
            };
            take.camera = framing.camera(&take);
        }
        match take.camera {
            Camera::Orbit { eye, target, .. } if eye == target => {
                Err(Error::new("camera.eye", "is at the camera's target", "move one of the two"))
            }
            _ => Ok(take),
        }
    }
}

fn lead(take: &Take, name: &str, model: &Path) -> Result<Lead> {
    let names: Vec<_> = take.scene.nodes.iter().map(|node| node.name.as_str()).collect();
    let node = choose("node", Some(&Choice::Name(name.into())), &names, model)?.unwrap_or_default();
    Ok(Lead { node, start: take.arrange(0).0.origin(node) })
}

/// The model's camera to look through, unless the shot places one of its own.
fn own_camera(scene: &Scene, wanted: &settings::Camera, model: &Path) -> Result<Option<Camera>> {
    if wanted.is_placed() {
        let problem = "picks one of the model's cameras, which eye, target, fov, orbit and follow cannot move";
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
    choice
        .find(what, names)
        .map(Some)
        .map_err(|[problem, remedy]| Error::new(model.display(), problem, remedy))
}

impl settings::Camera {
    fn is_placed(&self) -> bool {
        self.eye.or(self.target).is_some()
            || self.fov.or(self.orbit).is_some()
            || self.follow.is_some()
    }
}
