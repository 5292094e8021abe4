//! Files to a [`Scene`]. No later stage sees a file format.
//!
//! The readers, `gltf` and `plain`, get their bytes from a `source`, keep within `limits`, ask `select` what
//! is wanted, and pour triangles into a `soup`, which is welded into shapes with `marks`. `cutout` first trims those
//! that a `stencil` leaves holes in.

mod cutout;
mod fault;
mod gltf;
mod limits;
mod marks;
mod plain;
mod select;
mod soup;
mod source;
mod stencil;
mod volume;

pub use limits::Limits;
pub use select::Selection;
pub use source::read;
pub use volume::{Volume, is_volume, volume};

use std::path::Path;

use serde::Deserialize;

use crate::error::Result;
use crate::geom::{Mat3, Vec3};
use crate::scene::{CreasesBy, Pose, Role, Scene};
use fault::{Fault, Parsed};
use select::Selector;
use source::Source;

/// All that decides what a file's scene is like.
#[derive(Debug, Default, Clone)]
pub struct Options {
    /// The name or the index of one of a glTF file's scenes.
    pub scene: Option<String>,
    pub up: Option<Axis>,
    pub transparency: Transparency,
    pub selection: Selection,
    /// Says which meshes' normals are read.
    pub creases_by: CreasesBy,
    /// Whether colours are read. This changes nothing else.
    pub coloured: bool,
    /// Whether the shot has other surfaces, so that the model need only hide those.
    pub has_company: bool,
}

/// What a file may make us do.
#[derive(Debug, Default, Clone, Copy)]
pub struct Guard {
    pub limits: Limits,
    /// Whether it may name files outside its own folder.
    pub allow_outside: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Axis {
    X,
    Y,
    Z,
    #[serde(rename = "-x")]
    MinusX,
    #[serde(rename = "-y")]
    MinusY,
    #[serde(rename = "-z")]
    MinusZ,
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Transparency {
    /// Glass hides nothing, and masked faces are cut out.
    #[default]
    Material,
    Opaque,
}

pub struct Imported {
    pub scene: Scene,
    /// A hash of every byte that the scene's shapes were made from, and one of the other files that colour it.
    pub digests: [[u8; 32]; 2],
    /// What the file holds that is not drawn.
    pub warnings: Vec<String>,
}

impl Imported {
    /// What a shot with no mesh starts from.
    pub fn nothing() -> Self {
        Self { scene: Scene::new(Vec::new()), digests: Default::default(), warnings: Vec::new() }
    }
}

/// What the readers work with.
struct Reader<'a> {
    options: &'a Options,
    limits: Limits,
    source: Source<'a>,
    selector: Selector<'a>,
}

/// Reads a model's `bytes`. The files that it names are looked for beside `path`.
pub fn import(path: &Path, bytes: &[u8], options: &Options, guard: Guard) -> Result<Imported> {
    let (source, selector) = (Source::new(path, bytes, guard), Selector::new(&options.selection));
    let mut reader = Reader { options, limits: guard.limits, source, selector };
    let scene = reader.read(path, bytes).map_err(|fault| fault.at(path))?;
    reader.selector.unmatched().for_each(|warning| reader.source.warn(warning));
    let (digests, warnings) = reader.source.close();
    Ok(Imported { scene, digests, warnings })
}

impl Reader<'_> {
    fn read(&mut self, path: &Path, bytes: &[u8]) -> Parsed<Scene> {
        source::check_content(bytes)?;
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let (mut scene, up) = match extension.to_str() {
            Some("obj") => (plain::obj(self, path, bytes)?, Axis::Y),
            Some("bpt") => (plain::bpt(self, path, bytes)?, Axis::Z),
            Some("ply") => (plain::ply(self, path, bytes)?, Axis::Y),
            Some("stl") => (plain::stl(self, path, bytes)?, Axis::Z),
            _ => (gltf::read(self, bytes)?, Axis::Y),
        };
        scene.world_from_file = self.options.up.unwrap_or(up).to_y().to_homogeneous();
        if !self.options.has_company && is_blank(&scene) {
            let remedy = "export a scene with at least one visible mesh that has faces or lines";
            let unselected = self.selector.excuse();
            return Err(unselected.unwrap_or(Fault::new("there is nothing to draw in it", remedy)));
        }
        Ok(scene)
    }
}

/// Whether nothing is ever drawn. What is hidden or shrunk away at rest may be shown by a clip.
fn is_blank(scene: &Scene) -> bool {
    let mut pose = Pose::default();
    if scene.clips.is_empty() {
        pose.set(scene, &scene.skeleton(None, 0.0));
    }
    !scene.instances.iter().enumerate().any(|(index, instance)| {
        let shown = !scene.clips.is_empty() || pose.is_present(index);
        shown && instance.role != Role::Holdout && !instance.edges.is_empty()
    })
}

impl Axis {
    /// The turn that takes it to +Y.
    fn to_y(self) -> Mat3 {
        let [x, y, z] = [Vec3::x(), Vec3::y(), Vec3::z()];
        Mat3::from_columns(&match self {
            Self::X => [y, -x, z],
            Self::Y => [x, y, z],
            Self::Z => [x, -z, y],
            Self::MinusX => [-y, x, z],
            Self::MinusY => [x, -y, -z],
            Self::MinusZ => [x, z, -y],
        })
    }
}
