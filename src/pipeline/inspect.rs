//! A description of a model, its shot, and what is cached of them.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::{Serialize, Serializer};

use super::Context;
use super::layers::{Outcome, Outcomes};
use super::mesh_report::{self, MeshReport};
use crate::scene::{Camera, Projection};

/// What [`Job::inspect`](crate::Job::inspect) finds. It displays as text for a person, and
/// serializes as the same facts.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    shot: ShotReport,
    clips: Vec<ClipReport>,
    cameras: Vec<CameraReport>,
    meshes: Vec<MeshReport>,
    /// Parents first.
    nodes: Vec<String>,
    #[serde(serialize_with = "as_text")]
    cache_folder: Option<PathBuf>,
    #[serde(flatten)]
    cache: Outcomes,
}

#[derive(Debug, Serialize)]
struct ShotReport {
    frames: usize,
    fps: f64,
    size: [u32; 2],
    clip: Option<usize>,
    camera: Viewpoint,
}

#[derive(Debug, Serialize)]
#[serde(untagged)]
enum Viewpoint {
    Named { name: String },
    Placed { eye: [f32; 3], target: [f32; 3], fov: f64, orbit: f64 },
}

#[derive(Debug, Serialize)]
struct ClipReport {
    name: String,
    duration: f64,
}

#[derive(Debug, Serialize)]
struct CameraReport {
    name: String,
    projection: &'static str,
}

impl Report {
    /// How many frames the shot has.
    pub fn frames(&self) -> usize {
        self.shot.frames
    }

    /// Where the job's cache is, if it has one.
    pub fn cache_folder(&self) -> Option<&Path> {
        self.cache_folder.as_deref()
    }

    pub(super) fn new(context: &Context) -> Self {
        let (take, scene) = (&context.plan.take, &context.plan.take.scene);
        let camera = match take.camera {
            Camera::Node { node, .. } => Viewpoint::Named { name: scene.nodes[node].name.clone() },
            Camera::Orbit { eye, target, fov_degrees: fov, degrees_per_second: orbit, .. } => {
                Viewpoint::Placed {
                    eye: eye.cast().into(),
                    target: target.cast().into(),
                    fov,
                    orbit,
                }
            }
        };
        let clips =
            scene.clips.iter().map(|c| ClipReport { name: c.name.clone(), duration: c.duration });
        let cameras = scene.cameras.iter().map(|camera| CameraReport {
            name: camera.name.clone(),
            projection: match camera.lens.projection {
                Projection::Perspective(_) => "perspective",
                Projection::Orthographic(_) => "orthographic",
            },
        });
        let (frames, fps, size) = (take.frames, take.fps, context.plan.size);
        Self {
            shot: ShotReport { frames, fps, size, clip: take.clip, camera },
            clips: clips.collect(),
            cameras: cameras.collect(),
            meshes: mesh_report::all(take),
            nodes: scene.nodes.iter().map(|node| node.name.clone()).collect(),
            cache_folder: context.layers.cache.map(|cache| cache.folder().into()),
            cache: context.layers.survey(),
        }
    }
}

fn as_text<S: Serializer>(path: &Option<PathBuf>, to: S) -> Result<S::Ok, S::Error> {
    path.as_deref().map(Path::to_string_lossy).serialize(to)
}

// Names are shown quoted and escaped, so that a model cannot send codes to the terminal.
impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ShotReport { frames, fps, size: [width, height], clip, camera } = &self.shot;
        writeln!(f, "Shot\n  frames: {frames} of {width}x{height}, at {fps} fps")?;
        match camera {
            Viewpoint::Named { name } => writeln!(f, "  camera: {name:?}")?,
            Viewpoint::Placed { eye, target, fov, orbit } => {
                writeln!(
                    f,
                    "  camera: eye = {eye:?}, target = {target:?}, fov = {fov}, orbit = {orbit}"
                )?;
            }
        }
        let none = |empty: bool| if empty { "\n  none" } else { "" };
        writeln!(f, "Clips{}", none(self.clips.is_empty()))?;
        for (index, ClipReport { name, duration }) in self.clips.iter().enumerate() {
            let chosen = if *clip == Some(index) { " (in this shot)" } else { "" };
            writeln!(f, "  {index} {name:?}: {duration:.3} s{chosen}")?;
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
        self.cache.cache.iter().try_for_each(|(layer, &outcome)| {
            match self.cache.misses.get(layer) {
                Some(reason) => writeln!(f, "  {}: not cached, as {reason}", layer.name()),
                None if outcome == Outcome::Hit => writeln!(f, "  {}: cached", layer.name()),
                None => writeln!(f, "  {}: not used", layer.name()),
            }
        })
    }
}
