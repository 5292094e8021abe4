//! Contours and boundaries, by the exact test, and the loose lines that come up among its candidates.
//!
//! An edge is a contour when all its faces lie on one side of it in the image. That needs no
//! orientation, and holds for any number of faces; with just one, the edge is a boundary. Culled faces do not
//! count, so a contour beside one bounds a single layer.

use std::borrow::Cow;
use std::ops::{Add, Sub};

use crate::curves::curve::{Curve, Curves, Occluder};
use crate::curves::features::Features;
use crate::curves::kind::Kind;
use crate::curves::source::{CurveSource, Extraction};
use crate::mesh::{EdgeId, FaceId};
use crate::projected::Screen;
use crate::scene::{Culling, Scene};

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

/// The source of the mesh's own contours, boundaries and loose lines, and of its feature edges.
pub struct MeshContours {
    features: Features,
    /// The [`Sides::borders`](crate::mesh::Sides::borders) of all instances, in order. Culling alone can make these occlude.
    side_borders: Vec<EdgeId>,
}

impl MeshContours {
    pub fn new(scene: &Scene, features: Features) -> Self {
        let side_borders = scene.instances.iter().flat_map(|instance| {
            scene.shapes[instance.shape].sides.borders.iter().map(|&edge| instance.edge(edge))
        });
        Self { features, side_borders: side_borders.collect() }
    }

    /// Some candidates, and also the edges that culling alone can make occluders.
    fn with_side_borders<'c>(
        &self,
        culling: &Culling,
        candidates: &'c [EdgeId],
    ) -> Cow<'c, [EdgeId]> {
        if culling.is_idle() || self.side_borders.is_empty() {
            return candidates.into();
        }
        let others =
            candidates.iter().filter(|edge| self.side_borders.binary_search(edge).is_err());
        others.chain(&self.side_borders).copied().collect()
    }
}

impl CurveSource for MeshContours {
    fn add_curves(&self, extraction: &mut Extraction) {
        let candidates = self.with_side_borders(&extraction.screen.culling, extraction.candidates);
        let mut curves = find_contours(extraction.screen, &candidates, &extraction.options.kinds);
        curves.drawn.extend(self.features.all());
        extraction.merge(curves);
    }
}

/// Tests each of the `candidates`. All that occlude are kept as occluders, and those of the given `kinds` are drawn.
pub fn find_contours(screen: &Screen, candidates: &[EdgeId], kinds: &[Kind]) -> Curves {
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
        let mut windings = facets.drain(..).map(|facet| screen.true_winding(&facet));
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
