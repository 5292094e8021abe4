//! Contours and boundaries, by the exact test.
//!
//! An edge is a contour when all its faces lie on one side of it in the image. That needs no
//! orientation, and holds for any number of faces; with just one, the edge is a boundary.

use super::{Curve, Curves, Kind, Occluder, Screen};
use crate::mesh::EdgeId;

pub fn find(
    screen: &Screen,
    candidates: impl IntoIterator<Item = EdgeId>,
    kinds: &[Kind],
    curves: &mut Curves,
) {
    for edge in candidates {
        let wings = screen.topology.wings(edge);
        let weight: i32 = wings.iter().map(|w| screen.winding(w.face()) * w.direction()).sum();
        if weight == 0 {
            continue;
        }
        let Some(rim) = screen.rim(screen.topology.ends(edge)) else { continue };
        curves.occluders.push(Occluder { edge: Some(edge), rim, weight });
        let kind = if wings.len() == 1 { Kind::Boundary } else { Kind::Contour };
        if weight.unsigned_abs() as usize == wings.len() && kinds.contains(&kind) {
            curves.drawn.push(Curve { edge, kind, weight });
        }
    }
    let cuts = screen.near_cuts().map(|(rim, weight)| Occluder { edge: None, rim, weight });
    curves.occluders.extend(cuts);
}
