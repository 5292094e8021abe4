//! Mesh contours and boundaries, by the exact test of each candidate edge. Loose lines are among
//! the candidates too.
//!
//! An edge is a contour when all its faces lie on one side of it in the image. That needs no
//! orientation, and holds for any number of faces; with just one, the edge is a boundary. Culled
//! faces do not count, so a contour beside a culled face bounds a single layer.

use std::ops::{Add, Sub};

use crate::curves::curve::{Curve, Curves, OccludingEdge};
use crate::curves::features::FeatureEdges;
use crate::curves::kind::Kind;
use crate::curves::source::{CurveSource, Extraction};
use crate::mesh::{EdgeId, FaceId};
use crate::projected::ProjectedMesh;
use crate::scene::{Culling, Scene};

/// The number of candidate edges that are fetched before any is tested, to hide memory latency.
const BATCH_EDGES: usize = 64;

/// The faces on an edge, counted by the side of the edge that they lie on in the image.
#[derive(Default, Clone, Copy)]
pub struct SideCounts {
    /// The number of unculled faces to the right of the edge in the image, going from its lower
    /// vertex id, minus the number to its left.
    pub side_sum: i32,
    /// The number of the edge's faces that are not culled.
    unculled: i32,
    /// The number of faces to the right of the edge in the image minus the number to its left,
    /// counting culled faces too.
    two_sided_side_sum: i32,
}

/// Finds each frame's contours and boundaries among the mesh's edges, and adds its creases,
/// material borders and glTF line primitives too.
pub struct MeshContours {
    features: FeatureEdges,
    /// The edges of all instances, sorted, where a culled face can meet an unculled one, as between
    /// a single-sided and a double-sided face. The visible surface can end at such an edge even if
    /// it is not a contour.
    side_borders: Vec<EdgeId>,
}

impl MeshContours {
    pub fn new(scene: &Scene, features: FeatureEdges) -> Self {
        let side_borders = scene.instances.iter().flat_map(|instance| {
            scene.shapes[instance.shape]
                .sides
                .culling_borders
                .iter()
                .map(|&edge| instance.edge(edge))
        });
        Self { features, side_borders: side_borders.collect() }
    }

    /// Returns the edges of `projected` to test: the sorted `candidates` and, if any face can be
    /// culled, the edges where a culled face can meet an unculled one.
    fn edges_to_test(&self, projected: &ProjectedMesh, candidates: &[EdgeId]) -> Vec<EdgeId> {
        let seen =
            |edges| Vec::from_iter(projected.on_seen_instances(edges, |&edge| edge)).concat();
        let mut edges = seen(candidates);
        if !projected.culling.culls_nothing() && !self.side_borders.is_empty() {
            edges.extend(seen(&self.side_borders));
            edges.sort();
            edges.dedup();
        }
        edges
    }
}

impl CurveSource for MeshContours {
    fn add_curves(&self, extraction: &mut Extraction) {
        let projected = &*extraction.projected;
        let edges = self.edges_to_test(projected, extraction.candidates);
        let mut curves = find_contours(projected, &edges, &extraction.options.kinds);
        for features in projected.on_seen_instances(self.features.all(), |curve| curve.edge) {
            curves.drawn.extend(features);
        }
        extraction.merge(curves);
    }
}

/// Tests exactly whether each of the `candidates` is a contour or a boundary. Returns the edges
/// that affect visibility, and the curves to draw of the given `kinds`.
pub fn find_contours(projected: &ProjectedMesh, candidates: &[EdgeId], kinds: &[Kind]) -> Curves {
    let (topology, count) = (projected.topology, candidates.len());
    let mut curves = Curves {
        drawn: Vec::with_capacity(count),
        occluders: Vec::with_capacity(count),
        implicit_segments: Vec::new(),
    };
    let (mut edges, mut faces, mut triangles) = (Vec::new(), Vec::new(), Vec::new());
    for batch in candidates.chunks(BATCH_EDGES) {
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
            let counts = edge_faces.iter().zip(&mut windings).fold(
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
            let side_sum = counts.side_sum;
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
            if let Some(kind) = counts.kind().filter(|kind| kinds.contains(kind)) {
                curves.drawn.push(Curve { edge, kind, side_sum, behind_fold: false });
            }
        }
    }
    curves
}

impl SideCounts {
    /// Returns the counts for a single face, from its `winding` in the image and the `direction` in
    /// which it runs along the edge, each 1 or −1.
    #[inline]
    pub fn of(culling: &Culling, face: FaceId, winding: i32, direction: i32) -> Self {
        let (unculled, side) = (i32::from(!culling.culls(face, winding)), winding * direction);
        Self { side_sum: unculled * side, unculled, two_sided_side_sum: side }
    }

    /// Returns `Contour` or `Boundary` if the edge has unculled faces and they all lie on one side
    /// of it; otherwise `None`.
    #[inline]
    pub fn kind(self) -> Option<Kind> {
        let is_fold = self.unculled > 1 || self.two_sided_side_sum.abs() > 1;
        (self.unculled > 0 && self.side_sum.abs() == self.unculled).then_some(if is_fold {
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
            unculled: self.unculled + other.unculled,
            two_sided_side_sum: self.two_sided_side_sum + other.two_sided_side_sum,
        }
    }
}

impl Sub for SideCounts {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self {
            side_sum: self.side_sum - other.side_sum,
            unculled: self.unculled - other.unculled,
            two_sided_side_sum: self.two_sided_side_sum - other.two_sided_side_sum,
        }
    }
}
