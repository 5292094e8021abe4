//! Contours and boundaries, by the exact test, and the loose lines that come up among its candidates.
//!
//! An edge is a contour when all its faces lie on one side of it in the image. That needs no
//! orientation, and holds for any number of faces; with just one, the edge is a boundary. Culled faces do not
//! count, so a contour beside one bounds a single layer.

use std::borrow::Cow;
use std::ops::{Add, Sub};

use crate::curves::curve::{Curve, Curves, OccludingEdge};
use crate::curves::features::Features;
use crate::curves::kind::Kind;
use crate::curves::source::{CurveSource, Extraction};
use crate::mesh::{EdgeId, FaceId};
use crate::projected::ProjectedMesh;
use crate::scene::{Culling, Scene};

/// Candidates are scattered through memory, so this many at a time are read before any is tested.
const BATCH: usize = 64;

/// The faces on an edge, counted by their sides in the image.
#[derive(Default, Clone, Copy)]
pub struct SideCounts {
    /// The faces that are not culled on its positive side, less those on the other.
    pub side_sum: i32,
    /// How many faces are not culled.
    shown: i32,
    /// The weight as if none were culled.
    two_sided_side_sum: i32,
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
        let candidates =
            self.with_side_borders(&extraction.projected.culling, extraction.candidates);
        let mut curves =
            find_contours(extraction.projected, &candidates, &extraction.options.kinds);
        curves.drawn.extend(self.features.all());
        extraction.merge(curves);
    }
}

/// Tests each of the `candidates`. All that occlude are kept as occluders, and those of the given `kinds` are drawn.
pub fn find_contours(projected: &ProjectedMesh, candidates: &[EdgeId], kinds: &[Kind]) -> Curves {
    let (topology, count) = (projected.topology, candidates.len());
    let mut curves = Curves {
        drawn: Vec::with_capacity(count),
        occluders: Vec::with_capacity(count),
        implicit_segments: Vec::new(),
    };
    let (mut edges, mut faces, mut triangles) = (Vec::new(), Vec::new(), Vec::new());
    for batch in candidates.chunks(BATCH) {
        edges.extend(
            batch.iter().map(|&edge| (edge, topology.ends(edge), topology.edge_faces(edge))),
        );
        for (_, _, edge_faces) in &edges {
            edge_faces.iter().for_each(|edge_face| faces.push(edge_face.face()));
        }
        triangles.extend(faces.drain(..).map(|face| projected.triangle(face)));
        let mut windings =
            triangles.drain(..).map(|triangle| projected.geometric_winding(&triangle));
        for (edge, ends, edge_faces) in edges.drain(..) {
            let tally = edge_faces.iter().zip(&mut windings).fold(
                SideCounts::default(),
                |sum, (edge_face, winding)| {
                    sum + SideCounts::of(
                        &projected.culling,
                        edge_face.face(),
                        winding,
                        edge_face.direction(),
                    )
                },
            );
            let side_sum = tally.side_sum;
            let Some(projected_edge) = projected.projected_edge(ends).filter(|_| side_sum != 0)
            else {
                continue;
            };
            if edge_faces.len() == 1 && topology.is_loose(edge) {
                curves
                    .drawn
                    .extend(kinds.contains(&Kind::Loose).then_some(Curve::new(edge, Kind::Loose)));
                continue;
            }
            curves.occluders.push(OccludingEdge::new(
                projected,
                Some(edge),
                edge_faces[0].face(),
                projected_edge,
                side_sum,
            ));
            if let Some(kind) = tally.kind().filter(|kind| kinds.contains(kind)) {
                curves.drawn.push(Curve { edge, kind, side_sum, behind_fold: false });
            }
        }
    }
    curves
}

impl SideCounts {
    /// That of one face, which has this `winding` in the image, and runs along the edge in this `direction`.
    #[inline]
    pub fn of(culling: &Culling, face: FaceId, winding: i32, direction: i32) -> Self {
        let (shown, side) = (i32::from(!culling.culls(face, winding)), winding * direction);
        Self { side_sum: shown * side, shown, two_sided_side_sum: side }
    }

    /// What the edge is, if the faces that are shown all lie on one side of it.
    #[inline]
    pub fn kind(self) -> Option<Kind> {
        let is_fold = self.shown > 1 || self.two_sided_side_sum.abs() > 1;
        (self.shown > 0 && self.side_sum.abs() == self.shown).then_some(if is_fold {
            Kind::Contour
        } else {
            Kind::Boundary
        })
    }
}

impl Add for SideCounts {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            side_sum: self.side_sum + other.side_sum,
            shown: self.shown + other.shown,
            two_sided_side_sum: self.two_sided_side_sum + other.two_sided_side_sum,
        }
    }
}

impl Sub for SideCounts {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self {
            side_sum: self.side_sum - other.side_sum,
            shown: self.shown - other.shown,
            two_sided_side_sum: self.two_sided_side_sum - other.two_sided_side_sum,
        }
    }
}
