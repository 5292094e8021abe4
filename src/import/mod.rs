//! Files to a [`Scene`]. No later stage sees a file format.
//!
//! The readers, `gltf`, `fbx` and `plain`, get their bytes from a `source`, keep within `limits`, ask `select` what
//! is wanted, and pour triangles into a `soup`, which `pots` welds into shapes with `marks`. `cutout` first trims those
//! that a `stencil` leaves holes in. `motion` carries the clips of one file over to the nodes of another.

mod cutouts;
mod error;
#[cfg(feature = "fbx")]
mod fbx;
mod features;
mod gltf;
mod humanoid;
mod limits;
mod materials;
mod motion;
mod select;
mod shapes;
mod source;
mod static_mesh;
mod volume;

pub use limits::Limits;
pub use motion::retarget;
pub use select::{Marks, PartSelection};
pub use source::read;
pub use volume::{Volume, is_volume, volume};

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::Deserialize;

use crate::error::Result;
use crate::geom::{Mat3, Vec3};
use crate::scene::{CreasesBy, InstanceId, Pose, Role, Scene};
use crate::text::listed;
use error::{ImportError, Parsed};
use select::Selector;
use source::Source;

/// All that decides what a file's scene is like.
#[derive(Debug, Default, Clone)]
pub struct Options {
    /// The name or the index of one of a glTF file's scenes.
    pub scene: Option<String>,
    pub up: Option<Axis>,
    pub transparency: Transparency,
    pub selection: PartSelection,
    /// Says which meshes' normals are read.
    pub creases_by: CreasesBy,
    pub sides: Sides,
    pub shells: Shells,
    /// The widest crack that is sewn, as a share of its mesh's diagonal.
    pub sew: f64,
    /// The radius of the finest gap that the outline of a cut-out enters, in texels, by the name of its material.
    pub grain_texels: BTreeMap<String, u32>,
    /// Whether colours are read. This changes nothing else.
    pub coloured: bool,
    /// Whether normals are read for shading. This changes nothing else.
    pub shaded: bool,
    /// Whether only the file's nodes and clips are wanted.
    pub is_motion: bool,
}

impl Options {
    /// The same options without those that change no shape.
    pub fn shaping(&self) -> Self {
        Self { coloured: false, shaded: false, ..self.clone() }
    }
}

/// What a file may make us do.
#[derive(Debug, Default, Clone, Copy)]
pub struct ImportPolicy {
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

/// The sides from which faces are there.
#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Sides {
    /// A face whose material is single-sided is not there from behind.
    #[default]
    Material,
    Both,
}

/// What becomes of a model's own inside-out outline shells.
#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Shells {
    #[default]
    Drop,
    Keep,
}

pub struct Imported {
    pub scene: Scene,
    /// A hash of every byte that the scene's shapes were made from, and one of the other files that colour it.
    pub digests: [[u8; 32]; 2],
    /// What the file holds that is not drawn.
    pub warnings: Vec<String>,
    /// What was decided about the file, and how to decide otherwise.
    pub notes: Vec<String>,
    pub details: Details,
}

/// What a file says that matters while a shot is put together, and not after.
#[derive(Default)]
pub struct Details {
    humanoid: Option<humanoid::Humanoid>,
    /// Whether its format lets it choose its units and axes.
    has_own_units: bool,
    /// Whether it has meshes, even if none of them is selected.
    pub has_meshes: bool,
    /// The frame rate that it was animated at, if its format records that.
    pub fps: Option<f64>,
}

impl Imported {
    /// What a shot with no mesh starts from.
    pub fn nothing() -> Self {
        let (digests, warnings, notes, details) = Default::default();
        Self { scene: Scene::new(Vec::new()), digests, warnings, notes, details }
    }
}

/// Reads the models of one shot, under one selection.
pub struct Importer<'a> {
    guard: ImportPolicy,
    selector: Selector<'a>,
}

/// What the readers work with.
struct Reader<'a, 's> {
    options: &'a Options,
    limits: Limits,
    source: Source<'a>,
    selector: &'a mut Selector<'s>,
    details: Details,
}

impl<'a> Importer<'a> {
    pub fn new(selection: &'a PartSelection, guard: ImportPolicy) -> Self {
        Self { guard, selector: Selector::new(selection) }
    }

    /// Selects the models that are read from now on as parts of an actor. Gives which lists match its name.
    pub fn enter_actor(&mut self, name: &str) -> Marks {
        self.selector.enter_actor(name)
    }

    /// Reads a model's `bytes`. The files that it names are looked for beside `path`.
    pub fn model(&mut self, path: &Path, bytes: &[u8], options: &Options) -> Result<Imported> {
        let mut reader = Reader {
            options,
            limits: self.guard.limits,
            source: Source::new(path, bytes, self.guard),
            selector: &mut self.selector,
            details: Details { has_meshes: true, ..Details::default() },
        };
        let mut scene = reader.read(path, bytes).map_err(|fault| fault.at(path))?;
        let notes = settle_surfaces(&mut scene, options);
        let notes = notes.iter().map(|note| format!("{}: {note}", path.display())).collect();
        let (digests, warnings) = reader.source.close();
        Ok(Imported { scene, digests, warnings, notes, details: reader.details })
    }

    /// Reads just the nodes and the clips of a file.
    pub fn motion(&self, path: &Path, bytes: &[u8]) -> Result<Imported> {
        let options = Options { is_motion: true, ..Options::default() };
        Importer::new(&options.selection, self.guard).model(path, bytes, &options)
    }

    /// Fails if nothing is ever drawn of a scene, which holds all that was read for the model at `path`.
    pub fn check_is_drawn(
        &self,
        Imported { scene, details, .. }: &Imported,
        path: &Path,
    ) -> Result<()> {
        if !is_blank(scene) {
            return Ok(());
        }
        details.check_is_not_a_motion(scene, path)?;
        let remedy = "export a scene with at least one visible mesh that has faces or lines";
        let fault = self.selector.excuse().map(|fault| fault.at(path).of_key("select"));
        Err(fault.unwrap_or(ImportError::new("there is nothing to draw in it", remedy).at(path)))
    }

    /// A warning for each pattern of the selection that matched nothing in any model.
    pub fn unmatched(&self, path: &Path) -> impl Iterator<Item = String> {
        self.selector.unmatched().map(move |warning| format!("{}: {warning}", path.display()))
    }
}

/// Reads a model that is alone in its shot.
#[cfg(any(test, fuzzing))]
pub fn import(
    path: &Path,
    bytes: &[u8],
    options: &Options,
    guard: ImportPolicy,
) -> Result<Imported> {
    let mut importer = Importer::new(&options.selection, guard);
    let mut imported = importer.model(path, bytes, options)?;
    importer.check_is_drawn(&imported, path)?;
    imported.warnings.extend(importer.unmatched(path));
    Ok(imported)
}

impl Details {
    /// Fails if the file at `path`, whose scene this is, has clips and no meshes.
    pub fn check_is_not_a_motion(&self, scene: &Scene, path: &Path) -> Result<()> {
        if self.has_meshes || scene.clips.is_empty() {
            return Ok(());
        }
        let problem = "there is nothing to draw: it is a motion, with clips and no meshes";
        let remedy = "name a character as the model, and this file as its motion, or with --motion";
        Err(ImportError::new(problem, remedy).at(path))
    }
}

impl Reader<'_, '_> {
    fn read(&mut self, path: &Path, bytes: &[u8]) -> Parsed<Scene> {
        source::check_content(bytes)?;
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let (mut scene, up) = match extension.to_str() {
            Some("obj") => (static_mesh::obj(self, path, bytes)?, Axis::Y),
            Some("bpt") => (static_mesh::bpt(self, path, bytes)?, Axis::Z),
            Some("ply") => (static_mesh::ply(self, path, bytes)?, Axis::Y),
            Some("stl") => (static_mesh::stl(self, path, bytes)?, Axis::Z),
            #[cfg(feature = "fbx")]
            Some("fbx") => (fbx::read(self, bytes)?, Axis::Y),
            #[cfg(not(feature = "fbx"))]
            Some("fbx") => return Err(features::lacking("fbx", "FBX", "export the model as glTF")),
            _ => (gltf::read(self, bytes)?, Axis::Y),
        };
        scene.world_from_file = self.options.up.unwrap_or(up).to_y().to_homogeneous();
        Ok(scene)
    }
}

/// Applies the options on shells and sides to a scene that has just been read. Gives a note on each kind of surface that
/// gets no lines.
fn settle_surfaces(scene: &mut Scene, options: &Options) -> Vec<String> {
    let shells = if options.shells == Shells::Drop { scene.remove_shells() } else { Vec::new() };
    if options.sides == Sides::Both {
        scene.shapes.iter_mut().for_each(|shape| shape.sides = Default::default());
    }
    let decals = scene.instances.iter().filter(|instance| instance.role == Role::Decal);
    let decals = BTreeSet::from_iter(decals.flat_map(|own| &scene.shapes[own.shape].materials));
    let shell_note = (!shells.is_empty()).then(|| {
        format!(
            "its own outline shell, of {}, is left out; select.shells = \"keep\" draws it",
            listed(&shells)
        )
    });
    let decal_note = (!decals.is_empty()).then(|| {
        format!(
            "the soft decals of {} tint fills and get no lines; lines.transparency = \"opaque\" makes them solid",
            listed(&decals)
        )
    });
    shell_note.into_iter().chain(decal_note).collect()
}

/// Whether nothing is ever drawn. What is hidden or shrunk away at rest may be shown by a clip.
fn is_blank(scene: &Scene) -> bool {
    let mut pose = Pose::default();
    if scene.clips.is_empty() {
        pose.set(scene, &scene.rest_skeleton());
    }
    !scene.instances.iter().enumerate().any(|(index, instance)| {
        let shown = !scene.clips.is_empty() || pose.is_present(InstanceId(index as u32));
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
