//! Finds the edges that run along a curve without sharing its vertices: those of a copy of its mesh,
//! of the next tile, or of a part that it rests on.

use super::cover::Span;
use crate::curves::{Facet, Screen};
use crate::geom::predicates::side_of_moved_point;
use crate::geom::{Vec2, Vec3};
use crate::mesh::{EdgeId, VertexId};

/// An edge that is shorter than this in the image is seen end-on.
const END_ON: f64 = 1e-6;

/// The other edges of `facets` that share a stretch with `edge`, whose part in view is `span`, in order.
/// They may stray from it by `reach` in the world, which is at most `slack` in the image. An edge that is
/// seen end-on is its own twin, so that its two ends become one joint.
#[inline]
pub fn find(
    screen: &Screen,
    edge: EdgeId,
    span: &Span,
    [reach, slack]: [f64; 2],
    facets: &[Facet],
) -> Vec<EdgeId> {
    let start = span.ends[0].at.xy();
    let run = span.ends[1].at.xy() - start;
    // A short span gives its direction poorly, so the doubt grows with the distance from it.
    let is_in_line = |point: &Vec3| {
        let offset: Vec2 = point.xy() - start;
        u8::from(run.perp(&offset).abs() <= 4.0 * slack * (run.abs().sum() + offset.abs().sum()))
    };
    let (own, mut twins) = (screen.topology.ends(edge), Vec::new());
    for facet in facets {
        let in_line = facet
            .whole()
            .map_or(0b111, |[a, b, c]| is_in_line(a) | is_in_line(b) << 1 | is_in_line(c) << 2);
        if in_line & in_line.wrapping_sub(1) == 0
            || own.iter().all(|end| facet.corners.contains(end))
        {
            continue;
        }
        for (from, to) in [(0, 1), (1, 2), (2, 0)] {
            let ends @ [a, b] = [facet.corners[from], facet.corners[to]];

            if in_line >> from & in_line >> to & 1 == 1 && share_a_stretch(screen, own, ends, reach)
            {
                twins.extend(screen.topology.edge_between(a, b));
            }
        }
    }
    twins.extend((run.amax() < END_ON).then_some(edge));
    twins.sort_unstable();
    twins.dedup();
    twins
}

fn share_a_stretch(screen: &Screen, own: [VertexId; 2], other: [VertexId; 2], reach: f64) -> bool {
    let at = |vertex: VertexId| screen.pose.positions[vertex.index()];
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

/// How many of a twin's faces rounding, or the tie-break, puts in line with either end of a span.
pub fn layers(screen: &Screen, twin: EdgeId, span: &Span) -> i32 {
    let Some(rim) = screen.rim(screen.topology.ends(twin)) else { return 0 };
    let sides =
        span.ends.map(|end| side_of_moved_point(rim.ends[0].xy(), rim.ends[1].xy(), end.at.xy()));
    let faces = screen.topology.wings(twin).iter().filter(|_| !screen.topology.is_wire(twin));
    faces.filter(|&&wing| sides.contains(&screen.side(wing))).count() as i32
}
