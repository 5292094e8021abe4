//! Finds the edges that run along a curve without sharing its vertices: those of a copy of its mesh,
//! of the next tile, or of a part that it rests on.

use crate::geom::predicates::side_of_moved_point;
use crate::geom::{Vec2, Vec3, project_onto_line};
use crate::mesh::{EdgeId, VertexId};
use crate::projected::{ProjectedMesh, ProjectedTriangle};
use crate::visibility::occlusion::BiasedSegment;
use crate::visibility::selection::OccluderRange;

/// An edge that is shorter than this in the image is seen end-on.
const END_ON: f64 = 1e-6;

/// An edge that runs along a span. Rounding, or the tie-break, puts the span to one side of it, and so in
/// line with its faces on that side.
pub struct CoincidentEdge {
    pub of: EdgeId,
    pub edge: EdgeId,
    /// The fractions of the span at which it comes beside the edge, changes sides, and leaves.
    cuts: [f64; 3],
    /// How many faces are on its side, before that change and after.
    layers: [i32; 2],
}

/// The other edges of `facets` that share a stretch with `edge`, whose part in view is `span`, in order.
/// They may stray from it by `reach` in the world, which is at most `slack` in the image. An edge that is
/// seen end-on is its own twin, so that its two ends become one joint.
#[inline]
pub fn find(
    projected: &ProjectedMesh,
    edge: EdgeId,
    span: &BiasedSegment,
    [reach, slack]: [f64; 2],
    triangles: &[ProjectedTriangle],
) -> Vec<EdgeId> {
    let start = span.ends[0].at.xy();
    let run = span.ends[1].at.xy() - start;
    // A short span gives its direction poorly, so the doubt grows with the distance from it.
    let is_in_line = |point: &Vec3| {
        let offset: Vec2 = point.xy() - start;
        u8::from(run.perp(&offset).abs() <= 4.0 * slack * (run.abs().sum() + offset.abs().sum()))
    };
    let (own, mut twins) = (projected.topology.ends(edge), Vec::new());
    // Only triangles that count by their normals can be parts of faces, and the edges that are sought are those of the mesh.
    let has_parts_of_faces = projected.occluder_source.has_negative_layers();
    for triangle in triangles {
        let triangle =
            if has_parts_of_faces { &projected.triangle(triangle.face) } else { triangle };
        let in_line = triangle
            .whole()
            .map_or(0b111, |[a, b, c]| is_in_line(a) | is_in_line(b) << 1 | is_in_line(c) << 2);
        if in_line & in_line.wrapping_sub(1) == 0
            || own.iter().all(|end| triangle.corners.contains(end))
        {
            continue;
        }
        for (from, to) in [(0, 1), (1, 2), (2, 0)] {
            let ends @ [a, b] = [triangle.corners[from], triangle.corners[to]];

            if in_line >> from & in_line >> to & 1 == 1
                && share_a_stretch(projected, own, ends, reach)
            {
                twins.extend(projected.topology.edge_between(a, b));
            }
        }
    }
    twins.extend((run.amax() < END_ON).then_some(edge));
    twins.sort_unstable();
    twins.dedup();
    twins
}

fn share_a_stretch(
    projected: &ProjectedMesh,
    own: [VertexId; 2],
    other: [VertexId; 2],
    reach: f64,
) -> bool {
    let at = |vertex: VertexId| projected.pose.positions[vertex.index()];
    let (start, [from, to]) =
        (at(own[0]), [at(other[0].min(other[1])), at(other[0].max(other[1]))]);
    let (run, length) = (at(own[1]) - start, (at(own[1]) - start).norm());
    let shared = [from, to].map(|end| ((end - start).dot(&run) / length).clamp(0.0, length));
    let is_on_other = |along: f64| {
        (start + run * (along / length) - from).cross(&(to - from)).norm()
            <= reach * (to - from).norm()
    };
    (shared[1] - shared[0]).abs() > 2.0 * reach && shared.into_iter().all(is_on_other)
}

impl CoincidentEdge {
    /// `span` is the part in view of the edge that it is the twin `of`.
    pub fn new(
        projected: &ProjectedMesh,
        of: EdgeId,
        span: &BiasedSegment,
        edge: EdgeId,
        layered: OccluderRange,
    ) -> Self {
        let topology = projected.topology;
        let has_faces = edge != of
            && !topology.is_loose(edge)
            && layered.has(topology.edge_faces(edge)[0].face());
        let Some(projected_edge) =
            projected.projected_edge(topology.ends(edge)).filter(|_| has_faces)
        else {
            return Self { of, edge, cuts: [0.0; 3], layers: [0; 2] };
        };
        let ([start, end], [from, to]) =
            (span.ends.map(|end| end.at.xy()), projected_edge.ends.map(|end| end.xy()));
        let feet = [from, to].map(|at| project_onto_line(start, end, at).clamp(0.0, 1.0));
        let [first, last] = [feet[0].min(feet[1]), feet[0].max(feet[1])];
        let (turn, places) = match span.crossing(&projected_edge) {
            Some(crossing) => (crossing.t, [start, end]),
            None => (last, [start.lerp(&end, (first + last) / 2.0); 2]),
        };
        let sides = [start, end].map(|at| side_of_moved_point(from, to, at));
        let layers = places.map(|at| {
            // A point between the ends is rounded, so it is asked only if they disagree.
            let side =
                if sides[0] == sides[1] { sides[0] } else { side_of_moved_point(from, to, at) };
            topology
                .edge_faces(edge)
                .iter()
                .filter(|&&edge_face| projected.side(edge_face) == side)
                .count() as i32
        });
        Self { of, edge, cuts: [first, turn, last], layers }
    }

    /// How many of its faces are in line with the point at a fraction of the span.
    pub fn layers_at(&self, t: f64) -> i32 {
        let [first, turn, last] = self.cuts;
        if t > first && t < last { self.layers[usize::from(t > turn)] } else { 0 }
    }
}
