//! What kind of line an edge is, when other edges run along it or it has three faces or more.
//!
//! All those faces are taken as the leaves of one edge. If they lie on one side of it in the image, it is
//! the line that it was. Otherwise the eye sees just the nearest leaf on either side, and the line is a
//! crease if those turn sharply. If they do not, it is a contact where two closed parts meet, and
//! otherwise only a seam, unless materials change there.

use std::f64::consts::PI;

use super::view_graph::PackedViewEdge;
use crate::curves::{Kind, Options};
use crate::mesh::{EdgeFace, EdgeId};
use crate::projected::ProjectedMesh;

/// Gives a span the kind that it has among the `twins` that run along it, and says whether it has any.
pub fn reclassify(
    projected: &ProjectedMesh,
    span: &mut PackedViewEdge,
    twins: &[EdgeId],
    options: &Options,
) -> bool {
    let own = Kind::ALL[usize::from(span.kind)];
    if twins.is_empty() {
        let is_edge = projected.face_segment(span.edge).is_none();
        match own {
            Kind::Crease | Kind::Contact
                if is_edge && projected.topology.edge_faces(span.edge).len() > 2 => {}
            Kind::Contact => return false,
            Kind::Material if is_edge => return projected.topology.edge_faces(span.edge).len() > 1,
            _ => return true,
        }
    }
    let found = kind(projected, span.edge, own, twins, options);
    if let Some(kind @ (Kind::Crease | Kind::Contact | Kind::Material)) = found {
        (span.kind, span.side, span.outline) = (kind as u8, 0, 0);
    }
    found.is_some()
}

/// The kind to draw `edge` as, if any, along a stretch that it shares with `twins`.
fn kind(
    projected: &ProjectedMesh,
    edge: EdgeId,
    kind: Kind,
    twins: &[EdgeId],
    options: &Options,
) -> Option<Kind> {
    let ProjectedMesh { scene, topology, .. } = projected;
    let role = |edge| scene.instances[scene.instance_of_edge(edge)].role;
    let is_alike = |&&twin: &&EdgeId| {
        role(twin) == role(edge) && !topology.is_loose(twin) && !projected.is_on_culled_faces(twin)
    };
    let is_smooth = |wedge: &[f64; 2]| {
        (PI - wedge[0] - wedge[1]).abs() <= options.creasing.degrees.to_radians()
    };
    if kind == Kind::Loose {
        return Some(kind);
    }
    let (mut all, mut only_rests) = (wedge(projected, edge, edge), true);
    for &twin in twins.iter().filter(is_alike) {
        let wedge = wedge(projected, edge, twin);
        all = [all[0].min(wedge[0]), all[1].min(wedge[1])];
        only_rests &= is_smooth(&wedge);
    }
    let material =
        |edge| topology.edge_faces(edge).iter().map(|edge_face| scene.material(edge_face.face()));
    let own = material(edge).next();
    let border = || {
        let mut all = twins.iter().filter(is_alike).chain([&edge]).flat_map(|&edge| material(edge));
        (options.wants(Kind::Material) && all.any(|other| Some(other) != own))
            .then_some(Kind::Material)
    };
    let contact = || {
        let is_closed = |edge| topology.edge_faces(edge).len() > 1;
        let has_neighbour =
            twins.iter().filter(is_alike).any(|&twin| twin != edge && is_closed(twin));
        // Parts that were welded into one mesh keep one face for the two that they have back to back.
        let is_paired = |edge_face: &EdgeFace| {
            let (marks, face) = scene.attributes(edge_face.face());
            marks.paired.get(face) == Some(&true)
        };
        let edge_faces = topology.edge_faces(edge);
        let is_welded = edge_faces.len() > 2
            && edge_faces.iter().any(is_paired)
            && !edge_faces.iter().all(is_paired);
        (options.wants(Kind::Contact) && (is_closed(edge) && has_neighbour || is_welded))
            .then_some(Kind::Contact)
    };
    match kind {
        Kind::Material => border(),
        _ if is_smooth(&all) => contact().or_else(border),
        Kind::Contact => border(),
        // A line where a part rests on a smooth surface is the same wherever that has its edges.
        _ if only_rests || all.contains(&f64::INFINITY) => Some(kind),
        _ => options.wants(Kind::Crease).then_some(Kind::Crease).or_else(border),
    }
}

/// The angle about `axis` from the eye to the nearest face of `edge` on either side; infinite if there is none.
fn wedge(projected: &ProjectedMesh, axis: EdgeId, edge: EdgeId) -> [f64; 2] {
    let ProjectedMesh { topology, pose, view, .. } = projected;
    let ends = |edge| topology.ends(edge).map(|end| pose.positions[end.index()]);
    let ([from, to], [start, end]) = (ends(axis), ends(edge));
    let backward = (to - from).dot(&(end - start)) < 0.0;
    let to_eye = (to - from).cross(&view.toward_eye(&from));
    let mut nearest = [f64::INFINITY; 2];
    for &edge_face in
        topology.edge_faces(edge).iter().filter(|edge_face| !projected.is_culled(edge_face.face()))
    {
        let apex = pose.positions[topology.apex(edge_face.face(), edge).index()];
        let side = usize::from((projected.side(edge_face) > 0) != backward);
        nearest[side] = nearest[side].min((to - from).cross(&(apex - start)).angle(&to_eye));
    }
    nearest
}
