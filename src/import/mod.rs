//! Reads model, motion and volume files. Models become a [`Scene`], so no later stage sees a file
//! format.
//!
//! - `gltf`, `fbx`, `static_mesh` (OBJ, PLY, STL, `.bpt`) and `volume` (NIfTI, NRRD) read the
//!   formats.
//! - `recorded` reads a recording, and `sequence` makes one of numbered files.
//! - `shapes` welds and repairs a file's triangle soup into shapes.
//! - `materials` decodes textures, and decides from alpha what is solid, glass or a decal.
//! - `cutouts` trims triangles to the outline of an alpha texture.
//! - `motion` retargets one file's clips to another's nodes; `humanoid` holds a VRM rig for it.
//! - `options` and `select` say what is read; `model_files` and `limits` say what may be.
//! - `error` and `features` word the refusals.

mod cutouts;
mod error;
#[cfg(feature = "fbx")]
mod fbx;
mod features;
mod gltf;
mod humanoid;
mod limits;
mod materials;
mod model_files;
mod motion;
mod options;
mod recorded;
mod select;
mod sequence;
mod shapes;
mod static_mesh;
mod volume;

pub use limits::Limits;
pub use model_files::read;
pub use motion::retarget;
pub use options::{Axis, ImportPolicy, Options, Shells, Sides, Transparency};
pub use select::{PartSelection, PatternMatches};
pub use sequence::sequence_files;
pub use volume::{Volume, is_volume, volume};

use std::collections::BTreeSet;
use std::path::Path;

use crate::error::Result;
use crate::recording::Recording;
use crate::scene::{InstanceId, Pose, Role, Scene};
use crate::text::listed;
use error::{ImportError, Parsed};
use model_files::ModelFiles;
use select::Selector;

/// A scene that was read from a file, with its content hashes and the messages for the user.
#[derive(Clone)]
pub struct Imported {
    pub scene: Scene,
    /// Two content hashes for cache keys: `[0]` of the files that decide the geometry, and `[1]` of
    /// the other files, which only give colours.
    pub digests: [[u8; 32]; 2],
    /// Messages about content of the file that is not drawn.
    pub warnings: Vec<String>,
    /// Messages about choices that the importer made, each with the setting that overrides it.
    pub notes: Vec<String>,
    pub details: Details,
}

/// Facts about a model's file that the scene does not keep, but that are needed to choose a frame
/// rate, to retarget animation and to word errors.
#[derive(Default, Clone)]
pub struct Details {
    /// The VRM humanoid rig, if the file has one.
    humanoid: Option<humanoid::Humanoid>,
    /// Whether the file's format lets each file choose its units and axes, as FBX does.
    has_own_units: bool,
    /// Whether the file has meshes, even if none of them is selected.
    pub has_meshes: bool,
    /// The frame rate that the file was animated at, if its format records one.
    pub fps: Option<f64>,
}

impl Imported {
    /// Returns an empty scene with no messages, for use when there is no mesh file to read.
    pub fn nothing() -> Self {
        let (digests, warnings, notes, details) = Default::default();
        Self { scene: Scene::new(Vec::new()), digests, warnings, notes, details }
    }
}

/// Reads all the models of one shot (one animation to draw), and records which of the user's
/// part-name patterns have matched in any of them.
pub struct Importer<'a> {
    policy: ImportPolicy,
    selector: Selector<'a>,
}

/// The state that a format's reader shares with its helpers while one model is read.
struct ModelReader<'a, 's> {
    options: &'a Options,
    limits: Limits,
    files: ModelFiles<'a>,
    selector: &'a mut Selector<'s>,
    details: Details,
}

impl<'a> Importer<'a> {
    pub fn new(selection: &'a PartSelection, policy: ImportPolicy) -> Self {
        Self { policy, selector: Selector::new(selection) }
    }

    /// Treats the models that are read next as parts of the actor (a placed copy of a model) called
    /// `name`, so that a selection pattern that matches the name applies to them all. Returns which
    /// of the include, exclude and holdout lists match it.
    pub fn enter_actor(&mut self, name: &str) -> PatternMatches {
        self.selector.enter_actor(name)
    }

    /// Reads a model from `bytes`, in the format that the extension of `path` names. Files that the
    /// model refers to are looked for beside `path`.
    pub fn model(&mut self, path: &Path, bytes: &[u8], options: &Options) -> Result<Imported> {
        self.parse(path, bytes, options).map_err(|error| error.at(path))
    }

    /// Turns a recording into a model. `path` stands for it in messages.
    pub fn recording(
        &mut self,
        path: &Path,
        recording: &Recording,
        options: &Options,
    ) -> Result<Imported> {
        let read = |reader: &mut ModelReader| Ok((recorded::read(reader, &recording.0)?, Axis::Y));
        let digest = recording.0.hasher.finalize();
        self.import(path, digest.as_bytes(), options, read).map_err(|error| error.at(path))
    }

    fn parse(&mut self, path: &Path, bytes: &[u8], options: &Options) -> Parsed<Imported> {
        self.import(path, bytes, options, |reader| reader.read(path, bytes))
    }

    /// Calls `read` for a scene and its up axis, turns that to +Y, and applies the `options`.
    /// `content` is hashed for cache keys.
    fn import(
        &mut self,
        path: &Path,
        content: &[u8],
        options: &Options,
        read: impl FnOnce(&mut ModelReader) -> Parsed<(Scene, Axis)>,
    ) -> Parsed<Imported> {
        let mut reader = ModelReader {
            options,
            limits: self.policy.limits,
            files: ModelFiles::new(path, content, self.policy),
            selector: &mut self.selector,
            details: Details { has_meshes: true, ..Details::default() },
        };
        let (mut scene, up) = read(&mut reader)?;
        scene.world_from_file = options.up.unwrap_or(up).to_y().to_homogeneous();
        let notes = apply_surface_options(&mut scene, options);
        let notes = notes.iter().map(|note| format!("{}: {note}", path.display())).collect();
        let (digests, warnings) = reader.files.finish();
        Ok(Imported { scene, digests, warnings, notes, details: reader.details })
    }

    /// Reads only the nodes and the clips of a file.
    pub fn motion(&self, path: &Path, bytes: &[u8]) -> Result<Imported> {
        let options = Options { is_motion: true, ..Options::default() };
        Importer::new(&options.selection, self.policy).model(path, bytes, &options)
    }

    /// Fails if the imported scene never draws anything. The error names the model at `path`.
    pub fn check_is_drawn(
        &self,
        Imported { scene, details, .. }: &Imported,
        path: &Path,
    ) -> Result<()> {
        if !draws_nothing(scene) {
            return Ok(());
        }
        details.check_is_not_a_motion(scene, path)?;
        let remedy = "export a scene with at least one visible mesh that has faces or lines";
        let error =
            self.selector.empty_selection_error().map(|error| error.at(path).of_key("select"));
        Err(error.unwrap_or(ImportError::new("there is nothing to draw in it", remedy).at(path)))
    }

    /// Returns a warning for each selection pattern that matched nothing in any model.
    pub fn unmatched(&self, path: &Path) -> impl Iterator<Item = String> {
        self.selector.unmatched().map(move |warning| format!("{}: {warning}", path.display()))
    }
}

/// Reads a single model, for tests and fuzzing, and fails if it has nothing to draw.
#[cfg(any(test, fuzzing))]
pub fn import(
    path: &Path,
    bytes: &[u8],
    options: &Options,
    policy: ImportPolicy,
) -> Result<Imported> {
    let mut importer = Importer::new(&options.selection, policy);
    let mut imported = importer.model(path, bytes, options)?;
    importer.check_is_drawn(&imported, path)?;
    imported.warnings.extend(importer.unmatched(path));
    Ok(imported)
}

impl Details {
    /// Fails if the file at `path`, which was read as `scene`, has clips and no meshes.
    pub fn check_is_not_a_motion(&self, scene: &Scene, path: &Path) -> Result<()> {
        if self.has_meshes || scene.clips.is_empty() {
            return Ok(());
        }
        let problem = "there is nothing to draw: it is a motion, with clips and no meshes";
        let remedy = "name a character as the model, and this file as its motion, or with --motion";
        Err(ImportError::new(problem, remedy).at(path))
    }
}

impl ModelReader<'_, '_> {
    /// Runs the reader for the extension of `path`, and returns the scene with its format's up
    /// axis.
    fn read(&mut self, path: &Path, bytes: &[u8]) -> Parsed<(Scene, Axis)> {
        model_files::check_content(bytes)?;
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        Ok(match extension.to_str() {
            Some("obj") => (static_mesh::read_obj(self, path, bytes)?, Axis::Y),
            Some("bpt") => (static_mesh::read_bpt(self, path, bytes)?, Axis::Z),
            Some("ply") => (static_mesh::read_ply(self, path, bytes)?, Axis::Y),
            Some("stl") => (static_mesh::read_stl(self, path, bytes)?, Axis::Z),
            #[cfg(feature = "fbx")]
            Some("fbx") => (fbx::read(self, bytes)?, Axis::Y),
            #[cfg(not(feature = "fbx"))]
            Some("fbx") => {
                return Err(features::missing_feature("fbx", "FBX", "export the model as glTF"));
            }
            _ => (gltf::read(self, bytes)?, Axis::Y),
        })
    }
}

/// Removes inverted-hull outline meshes and makes faces double-sided, if `options` ask for that.
/// Returns notes for the user on the surfaces that get no lines: the removed hulls, and decals
/// (soft-edged translucent overlays).
fn apply_surface_options(scene: &mut Scene, options: &Options) -> Vec<String> {
    let shells = if options.shells == Shells::Drop { scene.remove_shells() } else { Vec::new() };
    if options.sides == Sides::Both {
        scene.shapes.iter_mut().for_each(|shape| shape.sides = Default::default());
    }
    let decals = scene.instances.iter().filter(|instance| instance.role == Role::Decal);
    let decals = BTreeSet::from_iter(decals.flat_map(|decal| &scene.shapes[decal.shape].materials));
    let shell_note = (!shells.is_empty()).then(|| {
        format!(
            "its own outline shell, of {}, is left out; select.shells = \"keep\" draws it",
            listed(&shells)
        )
    });
    let decal_note = (!decals.is_empty()).then(|| {
        format!(
            "the soft decals of {} tint fills and get no lines; lines.transparency = \"opaque\" \
             makes them solid",
            listed(&decals)
        )
    });
    shell_note.into_iter().chain(decal_note).collect()
}

/// Returns whether the scene never draws anything. If it has clips, instances that are hidden at
/// rest count as drawn, since a clip may show them.
fn draws_nothing(scene: &Scene) -> bool {
    let mut pose = Pose::default();
    if scene.clips.is_empty() {
        pose.set(scene, &scene.rest_skeleton());
    }
    !scene.instances.iter().enumerate().any(|(index, instance)| {
        let shown = !scene.clips.is_empty() || pose.is_present(InstanceId(index as u32));
        shown && instance.role != Role::Holdout && !instance.edges.is_empty()
    })
}
