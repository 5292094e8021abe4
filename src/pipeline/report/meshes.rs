//! What `inspect` says of each mesh: its size, its role in the drawing, and its defects.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;

use crate::mesh::Defects;
use crate::scene::{InstanceId, Pose, Role, Take};

/// A mesh that is more than this many times its own diagonal from the origin is reported, since its
/// file may have rounded its coordinates visibly.
const FAR_FROM_ORIGIN_DIAGONALS: f64 = 1000.0;

/// What `steadyink inspect` reports about one mesh of one scene node.
#[derive(Debug, Serialize)]
pub struct MeshReport {
    node: String,
    name: String,
    materials: Vec<String>,
    role: Role,
    /// A description of the implicit surface or volume, or `None` for an ordinary mesh.
    #[serde(skip_serializing_if = "Option::is_none")]
    surface: Option<String>,
    /// The number of instances of this mesh that the scene node has.
    copies: usize,
    vertices: usize,
    triangles: usize,
    loose_lines: usize,
    skinned: bool,
    morph_targets: usize,
    defects: Defects,
    /// The node name of a mesh, earlier in the report, that this one seems to duplicate. The two
    /// have the same vertex positions and number of faces in the first frame.
    coincides_with: Option<String>,
    /// Whether the mesh is hidden, or scaled to nothing, in the first frame.
    absent: bool,
    far_from_origin: bool,
}

/// Returns a report for each mesh of each scene node, as posed in the first frame.
pub fn all(take: &Take) -> Vec<MeshReport> {
    let (scene, mut pose) = (&take.scene, Pose::default());
    take.pose(0, &mut pose);
    let defects: Vec<_> = scene
        .shapes
        .iter()
        .map(|shape| shape.repaired.with_edge_defects(&shape.topology))
        .collect();
    let (mut reports, mut seen, mut index) = (Vec::new(), BTreeMap::new(), 0);
    for copies in scene.instances.chunk_by(|a, b| (a.node, a.shape) == (b.node, b.shape)) {
        let (instance, bounds, absent) =
            (&copies[0], pose.bounds[index], !pose.is_present(InstanceId(index as u32)));
        let (node, shape) = (&scene.nodes[instance.node].name, &scene.shapes[instance.shape]);
        let loose_lines =
            shape.topology.edge_ids().filter(|&edge| shape.topology.is_loose(edge)).count();
        let mut position_bits: Vec<[u64; 3]> = pose.positions[instance.vertices.clone()]
            .iter()
            .map(|at| at.map(f64::to_bits).into())
            .collect();
        position_bits.sort_unstable();
        let first = *seen
            .entry((
                instance.faces.len(),
                *blake3::hash(bytemuck::cast_slice(&position_bits)).as_bytes(),
            ))
            .or_insert(index);
        reports.push(MeshReport {
            node: node.clone(),
            name: shape.name.clone(),
            materials: shape.materials.clone(),
            role: instance.role,
            surface: shape.implicit.as_ref().map(ToString::to_string),
            copies: copies.len(),
            vertices: if shape.implicit.is_some() { 0 } else { shape.positions.len() },
            triangles: if shape.has_faces() { shape.topology.faces().len() } else { 0 },
            loose_lines,
            skinned: instance.skin.is_some(),
            morph_targets: shape.morphs.len(),
            defects: defects[instance.shape],
            coincides_with: (first != index && !absent)
                .then(|| scene.nodes[scene.instances[first].node].name.clone()),
            absent,
            far_from_origin: !absent
                && bounds.magnitude() > FAR_FROM_ORIGIN_DIAGONALS * bounds.diagonal(),
        });
        index += copies.len();
    }
    reports
}

// Names are shown quoted and escaped, so that a model cannot send codes to the terminal.
impl fmt::Display for MeshReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counted = |count: usize, what: &str| (count > 0).then(|| format!("{count} {what}"));
        let flag = |holds: bool, what: &str| holds.then(|| what.to_owned());
        let facts = [
            self.surface.clone(),
            flag(self.skinned, "skinned"),
            counted(self.triangles, "triangles"),
            counted(self.loose_lines, "loose lines"),
            counted(self.morph_targets, "morph targets"),
            counted(self.copies, "copies").filter(|_| self.copies > 1),
            (!self.materials.is_empty()).then(|| format!("materials {:?}", self.materials)),
            flag(self.role == Role::Glass, "glass"),
            flag(self.role == Role::Decal, "decal"),
            flag(self.role == Role::Holdout, "held out"),
            flag(self.absent, "hidden in the first frame"),
        ];
        write!(
            f,
            "{:?}: {}",
            self.node,
            facts.into_iter().flatten().collect::<Vec<_>>().join(", ")
        )?;
        let defects = &self.defects;
        let notes = [
            counted(
                defects.open_edges,
                "open edges: drawn as boundaries, unless another mesh goes on from them",
            ),
            counted(
                defects.non_manifold_edges,
                "edges with three or more faces: drawn where they outline or crease",
            ),
            counted(
                defects.flipped_edges,
                "edges between faces wound opposite ways: drawn from both sides there",
            ),
            counted(defects.doubled_faces, "doubled faces: removed"),
            counted(defects.zero_area_faces, "faces with no area: not drawn"),
            counted(defects.t_junctions, "T-junctions: closed"),
            self.coincides_with
                .as_ref()
                .map(|node| format!("lies exactly on {node:?}: their lines are drawn once")),
            flag(
                self.far_from_origin,
                "far from the origin for its size: fine detail may have been rounded away",
            ),
        ];
        notes.into_iter().flatten().try_for_each(|note| write!(f, "\n    {note}"))
    }
}
