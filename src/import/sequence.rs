//! Reads a numbered sequence of model files, such as `blob_####.obj`, as a recording with one frame
//! for each file. Only one file is in memory at a time.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::error::ImportError;
use super::{Axis, Imported, Importer, Options, PartSelection};
use crate::error::{Error, Result};
use crate::mesh::FaceId;
use crate::recording::{Camera, IDENTITY, Material, Mesh, Recorder};
use crate::scene::{Instance, Pose, Scene, painted};

/// A texture is averaged over this fraction of its size at each vertex.
const TEXTURE_FOOTPRINT: f64 = 1.0 / 256.0;

/// Returns the files of the sequence that `path` names, in the order of their numbers. Returns
/// `None` unless its name has a `#` for the number, and is not that of a file.
pub fn sequence_files(path: &Path) -> Option<Result<BTreeMap<u64, PathBuf>>> {
    let (before, after) =
        path.file_name()?.to_str()?.rsplit_once('#').filter(|_| !path.exists())?;
    let numbered = |entry: std::fs::DirEntry| {
        let name = entry.file_name().into_string().ok()?;
        let digits = name.strip_prefix(before.trim_end_matches('#'))?.strip_suffix(after)?;
        let number = digits.parse().ok().filter(|_| !digits.starts_with('+'))?;
        Some((number, path.with_file_name(name)))
    };
    let entries =
        std::fs::read_dir(path.with_file_name(".")).map_err(|cause| Error::reading(path, &cause));
    Some(entries.and_then(|entries| {
        let files = BTreeMap::from_iter(entries.flatten().filter_map(numbered));
        let remedy = "check the name; a run of # stands for the number of each file";
        let none = || ImportError::new("no file has this name with a number", remedy).at(path);
        Some(files).filter(|files| !files.is_empty()).ok_or_else(none)
    }))
}

impl Importer<'_> {
    /// Reads the `files` of the sequence that `path` names, as frames at this rate.
    pub fn sequence(
        &mut self,
        path: &Path,
        files: &BTreeMap<u64, PathBuf>,
        fps: f64,
        options: &Options,
    ) -> Result<Imported> {
        // Cracks are sewn once for each topology, since sewing each file could change it.
        let each = Options {
            selection: PartSelection::default(),
            sew: 0.0,
            shaded: false,
            ..options.clone()
        };
        let (mut recorder, mut warnings, mut notes) = (Recorder::new(fps)?, Vec::new(), Vec::new());
        let mut names = Vec::new();
        for (index, file) in files.values().enumerate() {
            let bytes = super::read(file, &self.policy.limits)?;
            // A file that names no object takes the sequence's name, so that all have the same.
            let name = file.with_file_name(path.file_name().unwrap_or_default());
            let read = Importer::new(&each.selection, self.policy).parse(&name, &bytes, &each);
            let imported = match read {
                Err(ImportError { is_blank: true, .. }) => Imported::nothing(),
                read => read.map_err(|error| error.at(file))?,
            };
            record(&imported.scene, &mut names, &mut recorder)?;
            if index == 0 {
                (warnings, notes) = (imported.warnings, imported.notes);
                notes.extend((!imported.scene.textures.is_empty()).then(|| {
                    format!(
                        "{}: the textures of a sequence show only at its vertices",
                        path.display()
                    )
                }));
            }
        }
        let numbers = Vec::from_iter(files.keys().copied());
        if let Some([before, after]) = numbers.array_windows().find(|[a, b]| b - a > 1) {
            warnings.push(format!(
                "{}: the numbers skip from {before} to {after}, and each file is still one frame",
                path.display()
            ));
        }
        let upright = Options { up: Some(Axis::Y), ..options.clone() };
        let mut imported = self.recording(path, &recorder.finish()?, &upright)?;
        imported.warnings.extend(warnings);
        imported.notes.extend(notes);
        Ok(imported)
    }
}

/// Records a scene at rest as one frame. `names` are those of the meshes of the frame before. They
/// are kept if this frame has as many meshes and none of those names, as when each file numbers its
/// objects.
fn record(scene: &Scene, names: &mut Vec<String>, recorder: &mut Recorder) -> Result<()> {
    let (skeleton, mut pose, mut copies) =
        (scene.rest_skeleton(), Pose::default(), BTreeMap::new());
    pose.set(scene, &skeleton);
    let present = Vec::from_iter(scene.instances_with_ids().filter(|&(id, _)| pose.is_present(id)));
    let own = Vec::from_iter(present.iter().map(|own| scene.nodes[own.1.node].name.clone()));
    if own.len() != names.len() || own.iter().any(|name| names.contains(name)) {
        *names = own;
    }
    for ((id, instance), name) in present.into_iter().zip(&*names) {
        let copy = *copies.entry(name).and_modify(|copy| *copy += 1).or_insert(0);
        let mesh = mesh(scene, &pose, instance, pose.handedness(id) < 0)?;
        recorder.add_copy(name, copy, &mesh, &IDENTITY)?;
    }
    if let Some(camera) = scene.cameras.first() {
        let matrix = skeleton.world_from_node[camera.node];
        recorder.look_through(&camera.name, &Camera { matrix, lens: camera.lens });
    }
    recorder.end_frame();
    Ok(())
}

/// Returns an instance as a mesh in world space. If it `is_mirrored`, its faces are wound anew.
fn mesh(scene: &Scene, pose: &Pose, instance: &Instance, is_mirrored: bool) -> Result<Mesh> {
    let shape = &scene.shapes[instance.shape];
    let (topology, attributes) = (&shape.topology, &shape.attributes);
    let positions =
        pose.positions[instance.vertices.clone()].iter().map(|at| at.cast().into()).collect();
    let ends = |edge| topology.ends(edge).map(|end| end.0);
    if shape.is_loose() {
        let lines = topology.edge_ids().map(ends).collect();
        return Ok(Mesh::new(positions, Vec::new())?.with_loose_lines(lines));
    }
    let order = if is_mirrored { [0, 2, 1] } else { [0, 1, 2] };
    let triangles = topology.faces().iter().map(|face| order.map(|k| face[k].0)).collect();
    let mut mesh = Mesh::new(positions, triangles)?
        .with_role(instance.role)
        .with_marks(attributes.marks.iter().copied().map(ends).collect())?;

    if !shape.materials.is_empty() {
        let (mut materials, mut indices) = (Vec::<Material>::new(), Vec::new());
        for face in 0..topology.faces().len() {
            let name = shape.material(FaceId(face as u32)).unwrap_or_default();
            let known = materials.iter().position(|own| own.name == name);
            indices.push(known.unwrap_or(materials.len()) as u32);
            materials.extend(known.is_none().then(|| {
                let colours = attributes.colours.get(face).filter(|_| instance.role.is_clear());
                Material {
                    opacity: colours.map_or(1.0, |corners| corners[0].alpha),
                    is_single_sided: shape.sides.is_single_sided(face),
                    ..Material::new(name, [1.0; 3])
                }
            }));
        }
        mesh = mesh.with_materials(materials, indices)?;
    }
    for (name, faces) in attributes.painted.iter().filter(|own| *own.0 != painted::MTOON_COLOUR) {
        let mut values = vec![1.0; shape.positions.len()];
        for (at, corner) in topology.faces().as_flattened().iter().zip(faces.as_flattened()) {
            values[at.index()] = corner.colour.x;
        }
        mesh = mesh.with_attribute(name, values)?;
    }
    let colours = attributes.colours.iter();
    let colours = colours.map(|face| order.map(|k| scene.light(&face[k], TEXTURE_FOOTPRINT)));
    Ok(mesh.with_corner_colours(colours.collect()))
}
