//! Contours and boundaries, by the exact test, and the loose lines that come up among its candidates.
//!
//! An edge is a contour when all its faces lie on one side of it in the image. That needs no
//! orientation, and holds for any number of faces; with just one, the edge is a boundary. Culled faces do not
//! count, so a contour beside one bounds a single layer.

use std::ops::{Add, Sub};

use super::{Curve, Curves, Kind, Occluder, Screen};
use crate::mesh::{EdgeId, FaceId};
use crate::scene::Culling;

/// Candidates are scattered through memory, so this many at a time are read before any is tested.
const BATCH: usize = 64;

/// The faces on an edge, counted by their sides in the image.
#[derive(Default, Clone, Copy)]
pub struct Tally {
    /// The faces that are not culled on its positive side, less those on the other.
    pub weight: i32,
    /// How many faces are not culled.
    shown: i32,
    /// The weight as if none were culled.
    two_sided_weight: i32,
}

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
        let mut windings = facets.drain(..).map(|facet| screen.two_sided_winding(&facet));
        for (edge, ends, wings) in edges.drain(..) {
            let tally =
                wings.iter().zip(&mut windings).fold(Tally::default(), |sum, (wing, winding)| {
                    sum + Tally::of(&screen.culling, wing.face(), winding, wing.direction())
                });
            let weight = tally.weight;
            let Some(rim) = screen.rim(ends).filter(|_| weight != 0) else { continue };
            if wings.len() == 1 && topology.is_wire(edge) {
                curves
                    .drawn
                    .extend(kinds.contains(&Kind::Loose).then_some(Curve::new(edge, Kind::Loose)));
                continue;
            }
            curves.occluders.push(Occluder::new(screen, Some(edge), wings[0].face(), rim, weight));
            if let Some(kind) = tally.kind().filter(|kind| kinds.contains(kind)) {
                curves.drawn.push(Curve { edge, kind, weight, behind_fold: false });
            }
        }
    }
    curves
}

impl Tally {
    /// That of one face, which has this `winding` in the image, and runs along the edge in this `direction`.
    #[inline]
    pub fn of(culling: &Culling, face: FaceId, winding: i32, direction: i32) -> Self {
        let (shown, side) = (i32::from(!culling.culls(face, winding)), winding * direction);
        Self { weight: shown * side, shown, two_sided_weight: side }
    }

    /// What the edge is, if the faces that are shown all lie on one side of it.
    #[inline]
    pub fn kind(self) -> Option<Kind> {
        let is_fold = self.shown > 1 || self.two_sided_weight.abs() > 1;
        (self.shown > 0 && self.weight.abs() == self.shown).then_some(if is_fold {
            Kind::Contour
        } else {
            Kind::Boundary
        })
    }
}

impl Add for Tally {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            weight: self.weight + other.weight,
            shown: self.shown + other.shown,
            two_sided_weight: self.two_sided_weight + other.two_sided_weight,
        }
    }
}

impl Sub for Tally {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self {
            weight: self.weight - other.weight,
            shown: self.shown - other.shown,
            two_sided_weight: self.two_sided_weight - other.two_sided_weight,
        }
    }
}
