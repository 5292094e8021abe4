//! Finds the edges that run along a curve without sharing its vertices: those of a copy of its
//! mesh, of the next tile, or of a part that it rests on.

use crate::geom::predicates::side_of_moved_point;
use crate::geom::{Vec2, Vec3, project_onto_line};
use crate::mesh::{EdgeId, VertexId};
use crate::projected::{ProjectedMesh, ProjectedTriangle};
use crate::visibility::occlusion::BiasedSegment;
use crate::visibility::selection::OccluderRange;

/// An edge whose image is shorter than this, in image units, is treated as pointing at the eye.
const END_ON_LENGTH_PX: f64 = 1e-6;

/// A mesh edge that coincides with a drawn mesh edge, as where two tiles meet.
///
/// In the image, rounding or tie-breaking puts the drawn edge just inside some of this edge's
/// faces. The silhouette test must not count those faces as lying behind the drawn edge.
pub struct CoincidentEdge {
    /// The mesh edge that is drawn as a line, and that `edge` coincides with.
    pub curve_edge: EdgeId,
    /// The other mesh edge, which coincides with all or part of the drawn `curve_edge`.
    pub edge: EdgeId,
    /// Three positions along `curve_edge`: where it starts to coincide with `edge`, where it
    /// crosses `edge` in the image, and where it stops coinciding. Each is a fraction of the image
    /// length of the part of `curve_edge` that is in view.
    fractions: [f64; 3],
    /// The number of faces of `edge` that cover `curve_edge` in the image, before and after the
    /// point where `curve_edge` crosses from one side of `edge` to the other.
    layers: [i32; 2],
}

/// Returns, sorted, the edges of `triangles` that coincide with a part of `edge` to within the
/// world-space distance `tolerance`. `tolerance_px` bounds that distance in the image, and
/// `segment` is the part of `edge` that is in view. If `edge` points at the eye it is returned too,
/// so that its ends merge into one vertex.
#[inline]
pub fn find(
    projected: &ProjectedMesh,
    edge: EdgeId,
    segment: &BiasedSegment,
    tolerance: f64,
    tolerance_px: f64,
    triangles: &[ProjectedTriangle],
) -> Vec<EdgeId> {
    let start = segment.ends[0].at.xy();
    let delta = segment.ends[1].at.xy() - start;
    // A short segment gives its direction poorly, so the tolerance grows with the distance from it.
    let is_in_line = |point: &Vec3| {
        let offset: Vec2 = point.xy() - start;
        u8::from(
            delta.perp(&offset).abs()
                <= 4.0 * tolerance_px * (delta.abs().sum() + offset.abs().sum()),
        )
    };
    let (edge_ends, mut coincident) = (projected.topology.ends(edge), Vec::new());
    // Where layers can be negative, a triangle may be only a part of a face. The edges that are
    // sought are those of the mesh, so the whole face is then tested.
    let has_parts_of_faces = projected.occluder_source.has_negative_layers();
    for triangle in triangles {
        let triangle =
            if has_parts_of_faces { &projected.triangle(triangle.face) } else { triangle };
        let in_line = triangle
            .whole()
            .map_or(0b111, |[a, b, c]| is_in_line(a) | is_in_line(b) << 1 | is_in_line(c) << 2);
        // A triangle is skipped if fewer than two corners are in line, or if it is adjacent to
        // `edge`.
        if in_line & in_line.wrapping_sub(1) == 0
            || edge_ends.iter().all(|end| triangle.corners.contains(end))
        {
            continue;
        }
        for (from, to) in [(0, 1), (1, 2), (2, 0)] {
            let ends @ [a, b] = [triangle.corners[from], triangle.corners[to]];

            if in_line >> from & in_line >> to & 1 == 1
                && run_together(projected, edge_ends, ends, tolerance)
            {
                coincident.extend(projected.topology.edge_between(a, b));
            }
        }
    }
    coincident.extend((delta.amax() < END_ON_LENGTH_PX).then_some(edge));
    coincident.sort_unstable();
    coincident.dedup();
    coincident
}

/// Returns whether two edges stay within `tolerance` of each other, in the world, over a length of
/// more than twice that tolerance.
fn run_together(
    projected: &ProjectedMesh,
    edge_ends: [VertexId; 2],
    other: [VertexId; 2],
    tolerance: f64,
) -> bool {
    let at = |vertex: VertexId| projected.pose.positions[vertex.index()];
    let (start, [from, to]) =
        (at(edge_ends[0]), [at(other[0].min(other[1])), at(other[0].max(other[1]))]);
    let (delta, length) = (at(edge_ends[1]) - start, (at(edge_ends[1]) - start).norm());
    let shared = [from, to].map(|end| ((end - start).dot(&delta) / length).clamp(0.0, length));
    let is_on_other = |along: f64| {
        (start + delta * (along / length) - from).cross(&(to - from)).norm()
            <= tolerance * (to - from).norm()
    };
    (shared[1] - shared[0]).abs() > 2.0 * tolerance && shared.into_iter().all(is_on_other)
}

impl CoincidentEdge {
    /// Finds where `edge` coincides with the drawn `curve_edge`, whose part in view is `segment`,
    /// and how many faces of `edge` cover it there in the image. Only the faces in `occluder_range`
    /// are counted.
    pub fn new(
        projected: &ProjectedMesh,
        curve_edge: EdgeId,
        segment: &BiasedSegment,
        edge: EdgeId,
        occluder_range: OccluderRange,
    ) -> Self {
        let topology = projected.topology;
        let has_faces = edge != curve_edge
            && !topology.is_loose(edge)
            && occluder_range.contains(projected.scene, topology.edge_faces(edge)[0].face());
        let Some(projected_edge) =
            projected.projected_edge(topology.ends(edge)).filter(|_| has_faces)
        else {
            return Self { curve_edge, edge, fractions: [0.0; 3], layers: [0; 2] };
        };
        let ([start, end], [from, to]) =
            (segment.ends.map(|end| end.at.xy()), projected_edge.ends.map(|end| end.xy()));
        let projections = [from, to].map(|at| project_onto_line(start, end, at).clamp(0.0, 1.0));
        let [first, last] =
            [projections[0].min(projections[1]), projections[0].max(projections[1])];
        let (side_change, test_points) = match segment.crossing(&projected_edge) {
            Some(crossing) => (crossing.t, [start, end]),
            None => (last, [start.lerp(&end, (first + last) / 2.0); 2]),
        };
        let sides = [start, end].map(|at| side_of_moved_point(from, to, at));
        let layers = test_points.map(|at| {
            // A point between the ends is subject to rounding, so it is tested only if the ends
            // disagree.
            let side =
                if sides[0] == sides[1] { sides[0] } else { side_of_moved_point(from, to, at) };
            topology
                .edge_faces(edge)
                .iter()
                .filter(|&&edge_face| projected.side(edge_face) == side)
                .count() as i32
        });
        Self { curve_edge, edge, fractions: [first, side_change, last], layers }
    }

    /// Returns how many faces of `edge` lie on the line of sight through a point of `curve_edge`.
    /// The point is at the fraction `t`, in the image, of the part of `curve_edge` that is in view.
    pub fn layers_at(&self, t: f64) -> i32 {
        let [first, side_change, last] = self.fractions;
        if t > first && t < last { self.layers[usize::from(t > side_change)] } else { 0 }
    }
}
