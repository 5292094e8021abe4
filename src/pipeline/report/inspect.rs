//! A description of a model, its shot, and what is cached of them.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::{Serialize, Serializer};

use super::meshes::{self, MeshReport};
use crate::contour_search::BLOCK_FRAMES;
use crate::pipeline::Context;
use crate::pipeline::caching::cache_keys::Shortcut;
use crate::pipeline::caching::job_cache::{CacheOutcome, CacheOutcomes};
use crate::scene::{Camera, Clip, Projection, Rig};

/// What [`Job::inspect`](crate::Job::inspect) finds. It displays as text for a person, and
/// serializes as the same facts.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    shot: ShotReport,
    clips: Vec<ClipReport>,
    cameras: Vec<CameraReport>,
    meshes: Vec<MeshReport>,
    /// The name of each node, with parents before their children.
    nodes: Vec<String>,
    #[serde(serialize_with = "as_text")]
    cache_folder: Option<PathBuf>,
    #[serde(flatten)]
    cache: CacheOutcomes,
    precomputed: Precomputed,
}

/// The cached results that shorten the stages which are not cached.
#[derive(Debug, Serialize)]
struct Precomputed {
    /// The number of frames whose moving intersections are cached.
    intersection_frames: usize,
    /// The number of blocks of frames for which the dual-space bounds of skins and morphs are
    /// cached.
    clip_bounds_blocks: usize,
    hatching: bool,
    checkpoints: usize,
}

#[derive(Debug, Serialize)]
struct ShotReport {
    frames: usize,
    fps: f64,
    size: [u32; 2],
    /// The lowest index into `Report::clips` of any clip that plays, or `None` if no clip plays.
    clip: Option<usize>,
    /// The clips that play, as ascending indices into `Report::clips`.
    clips: Vec<usize>,
    camera: ShotCamera,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    cuts: Vec<CutReport>,
}

/// A cut to another camera, which takes over at `frame`.
#[derive(Debug, Serialize)]
struct CutReport {
    frame: usize,
    camera: ShotCamera,
}

/// A camera of the shot: either one in the model, by name, or one that the shot places. `fov` is in
/// degrees, and `orbit` in degrees a second.
#[derive(Debug, Serialize)]
#[serde(untagged)]
enum ShotCamera {
    Named { name: String },
    Placed { eye: [f32; 3], target: [f32; 3], fov: f64, orbit: f64 },
}

#[derive(Debug, Serialize)]
struct ClipReport {
    name: String,
    /// The time of the clip's first key, in seconds.
    start: f64,
    /// The time of the clip's last key, in seconds.
    duration: f64,
    /// The name of the actor (a model added by an `[[actor]]` table) that the clip belongs to, or
    /// `None` for a clip of the main model.
    #[serde(skip_serializing_if = "Option::is_none")]
    actor: Option<String>,
}

#[derive(Debug, Serialize)]
struct CameraReport {
    name: String,
    projection: &'static str,
}

impl Report {
    /// Returns the number of frames in the shot.
    pub fn frames(&self) -> usize {
        self.shot.frames
    }

    /// Returns the folder of the job's cache, or `None` if it has no cache.
    pub fn cache_folder(&self) -> Option<&Path> {
        self.cache_folder.as_deref()
    }

    pub(in crate::pipeline) fn new(context: &Context) -> Self {
        let (take, scene) = (&context.plan.take, &context.plan.take.scene);
        let shot_camera = |camera: &Camera| match &camera.rig {
            Rig::Node { node, .. } => ShotCamera::Named { name: scene.full_name(*node) },
            Rig::Placed { path, degrees_per_second: orbit, .. } => {
                let start = path.at(0.0);
                let [eye, target] = [start.eye, start.target].map(|point| point.cast().into());
                ShotCamera::Placed { eye, target, fov: start.fov_degrees, orbit: *orbit }
            }
        };
        let cuts = take
            .cuts
            .iter()
            .map(|cut| CutReport { frame: cut.frame, camera: shot_camera(&cut.camera) });
        let clips =
            scene.clips.iter().enumerate().map(|(index, Clip { name, span, .. })| ClipReport {
                name: name.clone(),
                start: span.first,
                duration: span.last,
                actor: scene.actor_of_clip(index).map(String::from),
            });
        let mut playing: Vec<_> =
            take.playbacks.iter().flat_map(|playback| &playback.clips).copied().collect();
        playing.sort_unstable();
        let cameras = scene.cameras.iter().map(|camera| CameraReport {
            name: scene.full_name(camera.node),
            projection: match camera.lens.projection {
                Projection::Perspective(_) => "perspective",
                Projection::Orthographic(_) => "orthographic",
            },
        });
        let (frames, fps, size) = (take.frames, take.fps, context.plan.size);
        Self {
            shot: ShotReport {
                frames,
                fps,
                size,
                clip: playing.first().copied(),
                clips: playing,
                camera: shot_camera(&take.camera),
                cuts: cuts.collect(),
            },
            clips: clips.collect(),
            cameras: cameras.collect(),
            meshes: meshes::all(take),
            nodes: scene.nodes.iter().map(|node| node.name.clone()).collect(),
            cache_folder: context.cache.disk.map(|cache| cache.folder().into()),
            cache: context.cache.probe(),
            precomputed: Precomputed {
                intersection_frames: context.cache.count_shortcuts(Shortcut::Intersections),
                clip_bounds_blocks: context.cache.count_shortcuts(Shortcut::ClipBounds),
                hatching: context.cache.count_shortcuts(Shortcut::Hatching) > 0,
                checkpoints: context.cache.count_shortcuts(Shortcut::Checkpoint),
            },
        }
    }
}

/// Serializes a path as a string, even if it is not valid Unicode.
fn as_text<S: Serializer>(path: &Option<PathBuf>, to: S) -> Result<S::Ok, S::Error> {
    path.as_deref().map(Path::to_string_lossy).serialize(to)
}

impl fmt::Display for ShotCamera {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Named { name } => write!(f, "{name:?}"),
            Self::Placed { eye, target, fov, orbit } => {
                write!(f, "eye = {eye:?}, target = {target:?}, fov = {fov}, orbit = {orbit}")
            }
        }
    }
}

// Names are shown quoted and escaped, so that a model cannot send codes to the terminal.
impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ShotReport { frames, fps, size: [width, height], clips, camera, cuts, .. } = &self.shot;
        writeln!(
            f,
            "Shot\n  frames: {frames} of {width}x{height}, at {fps} fps\n  camera: {camera}"
        )?;
        for CutReport { frame, camera } in cuts {
            writeln!(f, "  cut at frame {frame}: {camera}")?;
        }
        let none = |empty: bool| if empty { "\n  none" } else { "" };
        writeln!(f, "Clips{}", none(self.clips.is_empty()))?;
        // Each actor's clips are numbered from 0, since that is how a shot file chooses them.
        let all: Vec<_> = self.clips.iter().enumerate().collect();
        let of_each_actor = all.chunk_by(|a, b| a.1.actor == b.1.actor);
        for (index_in_actor, (index, clip)) in
            of_each_actor.flat_map(|group| group.iter().enumerate())
        {
            let ClipReport { name, start, duration, actor } = clip;
            let actor = actor.as_ref().map(|actor| format!(" of {actor:?}")).unwrap_or_default();
            let from = if *start == 0.0 { String::new() } else { format!("{start:.3} to ") };
            let chosen = if clips.contains(index) { " (in this shot)" } else { "" };
            writeln!(f, "  {index_in_actor} {name:?}{actor}: {from}{duration:.3} s{chosen}")?;
        }
        writeln!(f, "Cameras{}", none(self.cameras.is_empty()))?;
        for (index, CameraReport { name, projection }) in self.cameras.iter().enumerate() {
            writeln!(f, "  {index} {name:?}: {projection}")?;
        }
        writeln!(f, "Meshes")?;
        self.meshes.iter().try_for_each(|mesh| writeln!(f, "  {mesh}"))?;
        writeln!(f, "Nodes\n  {:?}", self.nodes)?;
        let Some(folder) = &self.cache_folder else { return writeln!(f, "Cache\n  off") };
        writeln!(f, "Cache in {}", folder.display())?;
        self.cache.cache.iter().try_for_each(|(kind, &outcome)| {
            match self.cache.misses.get(kind) {
                Some(reason) => writeln!(f, "  {}: not cached, as {reason}", kind.name()),
                None if outcome == CacheOutcome::Hit => writeln!(f, "  {}: cached", kind.name()),
                None => writeln!(f, "  {}: not used", kind.name()),
            }
        })?;
        let Precomputed { intersection_frames, clip_bounds_blocks, hatching, checkpoints } =
            self.precomputed;
        if intersection_frames > 0 {
            writeln!(
                f,
                "  for any camera: the intersections in {intersection_frames} of {frames} frames"
            )?;
        }
        if clip_bounds_blocks > 0 {
            writeln!(
                f,
                "  for any camera: the dual-space bounds of deforming faces in {clip_bounds_blocks} of {} blocks",
                frames.div_ceil(BLOCK_FRAMES)
            )?;
        }
        if hatching {
            writeln!(f, "  for any camera: the layout of hatching")?;
        }
        if checkpoints > 0 {
            writeln!(f, "  checkpoints of tracking: {checkpoints}")?;
        }
        Ok(())
    }
}
