//! Decides the kind of line on an edge that has three or more faces, or along which other edges
//! run.
//!
//! All the faces are treated as one fan around a single edge. If they all lie on one side of the
//! edge in the image, the line keeps its kind. Otherwise the eye sees only the nearest face on each
//! side, and the line is a crease if those two meet at a sharp angle. If they meet smoothly, it is
//! a contact line where two closed parts meet, a material border where the material changes, and
//! otherwise no line at all.

use std::f64::consts::PI;

use super::view_graph::PackedViewEdge;
use crate::curves::{Kind, Options};
use crate::mesh::{EdgeFace, EdgeId};
use crate::projected::ProjectedMesh;

/// Of all the faces that meet at one edge, the two that the eye sees: the nearest on each side of
/// the edge in the image.
#[derive(Clone, Copy)]
struct VisibleWedge {
    /// For each side, the angle about the edge from the direction of the eye to the nearest face.
    /// It is infinite for a side without a face.
    angles_rad: [f64; 2],
}

/// Decides anew the kind of line of `view_edge`, as if the `coincident` mesh edges were welded to
/// its own edge and added their faces to it. Returns `false` if it is then not a line of any kind,
/// and should be removed.
pub fn reclassify(
    projected: &ProjectedMesh,
    view_edge: &mut PackedViewEdge,
    coincident: &[EdgeId],
    options: &Options,
) -> bool {
    let (original, own) = (view_edge.kind(), view_edge.edge);
    // The rules for parts are applied to a crease once it is known whether it is a contact.
    let is_drawn = |&kind: &Kind| {
        let faces = coincident.iter().chain([&own]).flat_map(|&edge| projected.faces_of(edge));
        !matches!(kind, Kind::Crease | Kind::Contact) || options.draws(projected.scene, kind, faces)
    };
    if coincident.is_empty() {
        let is_mesh_edge = projected.face_segment(view_edge.edge).is_none();
        match original {
            Kind::Crease | Kind::Contact
                if is_mesh_edge && projected.topology.edge_faces(view_edge.edge).len() > 2 => {}
            Kind::Contact => return false,
            Kind::Material if is_mesh_edge => {
                return projected.topology.edge_faces(view_edge.edge).len() > 1;
            }
            _ => return is_drawn(&original),
        }
    }
    let found =
        kind_to_draw(projected, view_edge.edge, original, coincident, options).filter(is_drawn);
    if let Some(kind @ (Kind::Crease | Kind::Contact | Kind::Material)) = found {
        (view_edge.kind, view_edge.side, view_edge.outline) = (kind as u8, 0, 0);
    }
    found.is_some()
}

/// Returns the kind of line to draw on `edge` once the faces of the mesh edges that are
/// `coincident` with it are counted as its own, or `None` if no line is drawn. `kind` is the kind
/// that the edge has from its own faces alone.
fn kind_to_draw(
    projected: &ProjectedMesh,
    edge: EdgeId,
    kind: Kind,
    coincident: &[EdgeId],
    options: &Options,
) -> Option<Kind> {
    let ProjectedMesh { scene, topology, .. } = projected;
    let role = |edge| scene.instances[scene.instance_of_edge(edge)].role;
    let is_in_fan = |&&other: &&EdgeId| {
        role(other) == role(edge)
            && !topology.is_loose(other)
            && !projected.is_on_culled_faces(other)
    };
    let is_smooth = |&VisibleWedge { angles_rad: [left, right] }: &VisibleWedge| {
        let ruled = projected.faces_of(edge).find_map(|face| scene.rules.of(face).crease_degrees);
        (PI - left - right).abs() <= ruled.unwrap_or(options.creasing.degrees).to_radians()
    };
    if matches!(kind, Kind::Loose | Kind::Mark) {
        return Some(kind);
    }
    let (mut combined, mut rests_on_smooth) = (VisibleWedge::new(projected, edge, edge), true);
    for &other in coincident.iter().filter(is_in_fan) {
        let wedge = VisibleWedge::new(projected, edge, other);
        combined = combined.nearest(wedge);
        rests_on_smooth &= is_smooth(&wedge);
    }
    let material =
        |edge| topology.edge_faces(edge).iter().map(|edge_face| scene.material(edge_face.face()));
    let first_material = material(edge).next();
    let material_border = || {
        let mut all =
            coincident.iter().filter(is_in_fan).chain([&edge]).flat_map(|&edge| material(edge));
        (options.wants(Kind::Material) && all.any(|material| Some(material) != first_material))
            .then_some(Kind::Material)
    };
    let contact = || {
        let is_closed = |edge| topology.edge_faces(edge).len() > 1;
        let has_neighbour =
            coincident.iter().filter(is_in_fan).any(|&other| other != edge && is_closed(other));
        // Where parts were welded into one mesh, each pair of back-to-back faces became one face.
        let is_paired = |edge_face: &EdgeFace| {
            let (attributes, face) = scene.attributes(edge_face.face());
            attributes.has_back_face.get(face) == Some(&true)
        };
        let edge_faces = topology.edge_faces(edge);
        let is_welded = edge_faces.len() > 2
            && edge_faces.iter().any(is_paired)
            && !edge_faces.iter().all(is_paired);
        (options.wants(Kind::Contact) && (is_closed(edge) && has_neighbour || is_welded))
            .then_some(Kind::Contact)
    };
    match kind {
        Kind::Material => material_border(),
        _ if is_smooth(&combined) => contact().or_else(material_border),
        Kind::Contact => material_border(),
        // Where a part rests on a smooth surface, the line's kind must not depend on whether that
        // surface has an edge there.
        _ if rests_on_smooth || combined.angles_rad.contains(&f64::INFINITY) => Some(kind),
        _ => options.wants(Kind::Crease).then_some(Kind::Crease).or_else(material_border),
    }
}

impl VisibleWedge {
    /// Finds the unculled face of `edge` that is nearest to the eye on each side, and measures its
    /// angle about `axis` from the direction of the eye. `axis` is `edge` itself or an edge that
    /// coincides with it.
    fn new(projected: &ProjectedMesh, axis: EdgeId, edge: EdgeId) -> Self {
        let ProjectedMesh { topology, pose, view, .. } = projected;
        let ends = |edge| topology.ends(edge).map(|end| pose.positions[end.index()]);
        let ([from, to], [start, end]) = (ends(axis), ends(edge));
        let backward = (to - from).dot(&(end - start)) < 0.0;
        let to_eye = (to - from).cross(&view.toward_eye(&from));
        let mut nearest = [f64::INFINITY; 2];
        for &edge_face in topology
            .edge_faces(edge)
            .iter()
            .filter(|edge_face| !projected.is_culled(edge_face.face()))
        {
            let apex = pose.positions[topology.apex(edge_face.face(), edge).index()];
            let side = usize::from((projected.side(edge_face) > 0) != backward);
            nearest[side] = nearest[side].min((to - from).cross(&(apex - start)).angle(&to_eye));
        }
        Self { angles_rad: nearest }
    }

    /// Combines the faces of two coincident edges, by keeping on each side the face that is nearer
    /// to the eye.
    fn nearest(self, other: Self) -> Self {
        Self { angles_rad: [0, 1].map(|side| self.angles_rad[side].min(other.angles_rad[side])) }
    }
}
