//! What kind of line an edge is, when other edges run along it or it has three faces or more.
//!
//! All those faces are taken as the leaves of one edge. If they lie on one side of it in the image, it is
//! the line that it was. Otherwise the eye sees just the nearest leaf on either side, and the line is a
//! crease if those turn sharply. If they do not, it is a contact where two closed parts meet, and
//! otherwise only a seam, unless materials change there.

use std::f64::consts::PI;

use super::drawing::EdgeSpan;
use crate::curves::{Kind, Options};
use crate::mesh::{EdgeId, Wing};
use crate::projected::Screen;

/// Gives a span the kind that it has among the `twins` that run along it, and says whether it has any.
pub fn reclassify(
    screen: &Screen,
    span: &mut EdgeSpan,
    twins: &[EdgeId],
    options: &Options,
) -> bool {
    let own = Kind::ALL[usize::from(span.kind)];
    if twins.is_empty() {
        let is_edge = screen.chord(span.edge).is_none();
        match own {
            Kind::Crease | Kind::Contact
                if is_edge && screen.topology.wings(span.edge).len() > 2 => {}
            Kind::Contact => return false,
            Kind::Material if is_edge => return screen.topology.wings(span.edge).len() > 1,
            _ => return true,
        }
    }
    let found = kind(screen, span.edge, own, twins, options);
    if let Some(kind @ (Kind::Crease | Kind::Contact | Kind::Material)) = found {
        (span.kind, span.side, span.outline) = (kind as u8, 0, 0);
    }
    found.is_some()
}

/// The kind to draw `edge` as, if any, along a stretch that it shares with `twins`.
fn kind(
    screen: &Screen,
    edge: EdgeId,
    kind: Kind,
    twins: &[EdgeId],
    options: &Options,
) -> Option<Kind> {
    let Screen { scene, topology, .. } = screen;
    let role = |edge| scene.instances[scene.instance_of(edge)].role;
    let is_alike = |&&twin: &&EdgeId| {
        role(twin) == role(edge) && !topology.is_wire(twin) && !screen.is_on_culled_faces(twin)
    };
    let is_smooth = |wedge: &[f64; 2]| {
        (PI - wedge[0] - wedge[1]).abs() <= options.creasing.degrees.to_radians()
    };
    if kind == Kind::Loose {
        return Some(kind);
    }
    let (mut all, mut only_rests) = (wedge(screen, edge, edge), true);
    for &twin in twins.iter().filter(is_alike) {
        let wedge = wedge(screen, edge, twin);
        all = [all[0].min(wedge[0]), all[1].min(wedge[1])];
        only_rests &= is_smooth(&wedge);
    }
    let material = |edge| topology.wings(edge).iter().map(|wing| scene.material(wing.face()));
    let own = material(edge).next();
    let border = || {
        let mut all = twins.iter().filter(is_alike).chain([&edge]).flat_map(|&edge| material(edge));
        (options.wants(Kind::Material) && all.any(|other| Some(other) != own))
            .then_some(Kind::Material)
    };
    let contact = || {
        let is_closed = |edge| topology.wings(edge).len() > 1;
        let has_neighbour =
            twins.iter().filter(is_alike).any(|&twin| twin != edge && is_closed(twin));
        // Parts that were welded into one mesh keep one face for the two that they have back to back.
        let is_paired = |wing: &Wing| {
            let (marks, face) = scene.marks(wing.face());
            marks.paired.get(face) == Some(&true)
        };
        let wings = topology.wings(edge);
        let is_welded =
            wings.len() > 2 && wings.iter().any(is_paired) && !wings.iter().all(is_paired);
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
fn wedge(screen: &Screen, axis: EdgeId, edge: EdgeId) -> [f64; 2] {
    let Screen { topology, pose, view, .. } = screen;
    let ends = |edge| topology.ends(edge).map(|end| pose.positions[end.index()]);
    let ([from, to], [start, end]) = (ends(axis), ends(edge));
    let backward = (to - from).dot(&(end - start)) < 0.0;
    let to_eye = (to - from).cross(&view.toward_eye(&from));
    let mut nearest = [f64::INFINITY; 2];
    for &wing in topology.wings(edge).iter().filter(|wing| !screen.is_culled(wing.face())) {
        let apex = pose.positions[topology.apex(wing.face(), edge).index()];
        let side = usize::from((screen.side(wing) > 0) != backward);
        nearest[side] = nearest[side].min((to - from).cross(&(apex - start)).angle(&to_eye));
    }
    nearest
}
