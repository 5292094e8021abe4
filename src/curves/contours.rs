//! Contours and boundaries, by the exact test, and the loose lines that come up among its candidates.
//!
//! An edge is a contour when all its faces lie on one side of it in the image. That needs no
//! orientation, and holds for any number of faces; with just one, the edge is a boundary.

use super::{Curve, Curves, Kind, Occluder, Screen};
use crate::mesh::EdgeId;

/// Candidates are scattered through memory, so this many at a time are read before any is tested.
const BATCH: usize = 64;

pub fn find(screen: &Screen, candidates: &[EdgeId], kinds: &[Kind]) -> Curves {
    let (topology, count) = (screen.topology, candidates.len());
    let mut curves = Curves {
        drawn: Vec::with_capacity(count),
        occluders: Vec::with_capacity(count),
        lodgers: Vec::new(),
    };
    let (mut edges, mut faces, mut facets) = (Vec::new(), Vec::new(), Vec::new());
    for batch in candidates.chunks(BATCH) {
        edges.extend(batch.iter().map(|&edge| (edge, topology.ends(edge), topology.wings(edge))));
        for (_, _, wings) in &edges {
            wings.iter().for_each(|wing| faces.push(wing.face()));
        }
        facets.extend(faces.drain(..).map(|face| screen.facet(face)));
        let mut windings = facets.drain(..).map(|facet| screen.winding(&facet));
        for (edge, ends, wings) in edges.drain(..) {
            let sides = wings.iter().zip(&mut windings);
            let weight: i32 = sides.map(|(wing, winding)| winding * wing.direction()).sum();
            let Some(rim) = screen.rim(ends).filter(|_| weight != 0) else { continue };
            if wings.len() == 1 && topology.is_wire(edge) {
                curves
                    .drawn
                    .extend(kinds.contains(&Kind::Loose).then_some(Curve::new(edge, Kind::Loose)));
                continue;
            }
            curves.occluders.push(Occluder::new(screen, Some(edge), wings[0].face(), rim, weight));
            if let Some(kind) = kind(weight, wings.len()).filter(|kind| kinds.contains(kind)) {
                curves.drawn.push(Curve { edge, kind, weight, behind_fold: false });
            }
        }
    }
    curves
}

/// What an edge with so many faces is, if its weight puts them all on one side.
#[inline]
pub fn kind(weight: i32, faces: usize) -> Option<Kind> {
    (weight.unsigned_abs() as usize == faces).then_some(if faces == 1 {
        Kind::Boundary
    } else {
        Kind::Contour
    })
}
