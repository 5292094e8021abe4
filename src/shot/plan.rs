//! A shot with its model read and every default filled in.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use super::settings::{self, Settings};
use super::values::{Choice, Count};
use super::{Model, Shot, lines};
use crate::error::{Error, Result};
use crate::import::{self, Guard, Imported, Limits, Selection};
use crate::prepare::Extractor;
use crate::scene::{Camera, Framing, Lead, Scene, Subdivision, Take};
use crate::style::{DebugView, Style};
use crate::{curves, export, paths, track, visibility};

const TURNTABLE_SECONDS: f64 = 4.0;

pub struct Plan {
    pub take: Take,
    /// Whether the last frame is to lead back to the first.
    pub cycle: bool,
    /// Where the model is.
    pub source: PathBuf,
    /// A hash of the model's bytes, and one of the other files that colour it.
    pub digests: [[u8; 32]; 2],
    pub import: import::Options,
    pub size: [u32; 2],
    pub extractor: Extractor,
    pub subdivision: Option<Subdivision>,
    pub curves: curves::Options,
    pub selection: visibility::Selection,
    pub paths: paths::Options,
    pub track: track::Options,
    pub style: Style,
    pub output: export::Options,
    pub warnings: Vec<String>,
}

impl Plan {
    /// Whether tracking has any effect on the painted frames.
    pub fn shows_tracking(&self) -> bool {
        !self.style.is_plain()
            || self.paths.shortest > 0.0
            || self.paths.density.is_some()
            || self.selection.has_hidden()
            || self.curves.kinds.iter().any(|kind| kind.is_graded())
    }

    pub fn new(shot: &Shot) -> Result<Self> {
        let settings @ Settings { lines, paths, coherence, size, .. } = &shot.settings();
        let mut style = shot.look.style();
        let (import, guard) = (settings.import(style.is_tinted()), settings.guard());
        let size = size.unwrap_or([1920, 1080]);
        guard.limits.check_image(size).map_err(|fault| fault.at(Path::new("size")))?;
        let (path, bytes): (&Path, Cow<[u8]>) = match &shot.model {
            Model::Demo => (Path::new("demo"), include_bytes!("../../scenes/elephant.glb").into()),
            Model::File(path) => (path, import::read(path, &guard.limits)?.into()),
        };
        let Imported { scene, digests, mut warnings } =
            import::import(path, &bytes, &import, guard)?;
        let (curves, mut selection) = (settings.curves(), settings.selection());
        warnings.extend(lines::check(&scene, &curves, &selection, path)?);
        style.cover(&curves.kinds, selection.has_hidden());
        // A debug view shows the tracks that the style has.
        let period = style.period();
        if settings.debug.0 != DebugView::Off {
            style = settings.debug.0.style();
        }
        if style.debug == DebugView::Invisibility {
            selection.invisibility = [0, i32::MAX];
        }
        let method = coherence.method.map_or(track::Method::Spacetime, |method| method.0);
        let settings::Output { transparent, deep, passes, plot } = settings.output;
        let mut take = take(scene, settings, size, path, &guard.limits)?;
        let cycle =
            method != track::Method::Off && coherence.cycle.unwrap_or_else(|| take.is_cycle());
        let subdivision = settings.subdivision(curves.creasing);
        if let Some(subdivision) = subdivision {
            lines::subdivide(&mut take.scene, subdivision, &guard.limits, path)?;
        }
        let spacing = paths.spacing.filter(|&spacing| spacing > 0.0);
        let window = coherence.window.unwrap_or(24).min(take.frames);
        Ok(Self {
            cycle,
            take,
            source: std::path::absolute(path).unwrap_or_default(),
            digests,
            import,
            size,
            extractor: lines.extractor.0,
            subdivision,
            curves,
            selection,
            paths: paths::Options {
                shortest: paths.shortest.unwrap_or(20.0),
                smoothing: paths.smoothing.unwrap_or(1.2),
                chaining: paths.chaining.0,
                corner_degrees: paths.corner_angle.unwrap_or(180.0),
                density: spacing.map(|spacing| paths::Density {
                    spacing: spacing.max(1.0),
                    crowd: paths.crowd.unwrap_or(0.7),
                }),
            },
            track: track::Options {
                method,
                rigidity: coherence.rigidity.unwrap_or(0.5),
                radius: coherence.radius.unwrap_or(6.0),
                healing: coherence.healing.unwrap_or(1.0),
                window,
                period,
            },
            style,
            output: export::Options { transparent, deep, passes, plot },
            warnings,
        })
    }
}

fn take(
    scene: Scene,
    settings: &Settings,
    size: [u32; 2],
    model: &Path,
    limits: &Limits,
) -> Result<Take> {
    let clips: Vec<_> = scene.clips.iter().map(|clip| clip.name.as_str()).collect();
    let clip = choose("clip", settings.clip.as_ref(), &clips, model)?;
    let own_camera = own_camera(&scene, &settings.camera, model)?;

    let turntable = clip.is_none() && own_camera.is_none() && !settings.camera.is_placed();
    let orbit =
        settings.camera.orbit.unwrap_or(if turntable { 360.0 / TURNTABLE_SECONDS } else { 0.0 });
    let duration = settings.duration.unwrap_or(match clip {
        Some(clip) => scene.clips[clip].duration,
        None if orbit != 0.0 => TURNTABLE_SECONDS,
        None => 0.0,
    });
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

impl Settings {
    fn import(&self, coloured: bool) -> import::Options {
        let settings::Select { include, exclude, holdout } = &self.select;
        import::Options {
            scene: self.scene.as_ref().map(Choice::to_string),
            up: self.up.map(|axis| axis.0),
            transparency: self.lines.transparency.0,
            creases_by: self.lines.creases.0,
            coloured,
            selection: Selection {
                include: include.to_vec(),
                exclude: exclude.to_vec(),
                holdout: holdout.to_vec(),
            },
        }
    }

    fn guard(&self) -> Guard {
        let (given, usual) = (&self.limits, Limits::default());
        let or = |given: Option<Count>, usual| given.map_or(usual, |count| count.0);
        let limits = Limits {
            triangles: or(given.triangles, usual.triangles),
            instances: or(given.instances, usual.instances),
            nesting: or(given.nesting, usual.nesting),
            megabytes: or(given.megabytes, usual.megabytes),
            image: or(given.image, usual.image),
            frames: or(given.frames, usual.frames),
        };
        Guard { limits, allow_outside: self.allow_outside }
    }
}

impl settings::Camera {
    fn is_placed(&self) -> bool {
        self.eye.or(self.target).is_some()
            || self.fov.or(self.orbit).is_some()
            || self.follow.is_some()
    }
}
