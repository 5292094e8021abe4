//! Draws edges that run along each other as if their meshes were welded there: once, or if they are only
//! a seam, not at all. The lines that end on them are joined up.

use petgraph::unionfind::UnionFind;

use super::event_graph::{EventEdge, EventGraph};
use crate::curves::Options;
use crate::geom::{Vec2, lerp, project_onto_line};
use crate::mesh::EdgeId;
use crate::projected::ProjectedMesh;
use crate::visibility::nonmanifold_edge;
use crate::visibility::view_graph::{PackedViewEdge, PackedViewGraph};

pub fn merge(
    packed: &mut PackedViewGraph,
    graph: &EventGraph,
    projected: &ProjectedMesh,
    options: &Options,
) {
    let seams = Seams { graph, projected };
    if !graph.twins.is_empty() {
        seams.cut(packed);
        seams.join(packed);
    }
    packed.spans.retain_mut(|span| {
        nonmanifold_edge::reclassify(projected, span, &seams.twins_along(span), options)
    });
    if !graph.twins.is_empty() {
        let first = packed.spans.iter().filter(|span| !seams.is_repeat(span, &packed.spans));
        packed.spans = first.copied().collect();
    }
}

struct Seams<'a> {
    graph: &'a EventGraph,
    projected: &'a ProjectedMesh<'a>,
}

impl Seams<'_> {
    /// Cuts each span wherever one of its twins, or a span of one, starts or ends.
    fn cut(&self, PackedViewGraph { joints, spans, .. }: &mut PackedViewGraph) {
        let (mut parts, mut places) = (Vec::with_capacity(spans.len()), Vec::new());
        for &(mut span) in &*spans {
            if self.twins(span.edge).next().is_some() {
                let EventEdge { ends: [start, end], slack, .. } = *self.event_edge(span.edge);
                let projected_edges =
                    self.twins(span.edge).filter_map(|twin| self.projected_edge(twin));
                let ends = projected_edges
                    .chain(self.beside(span.edge, spans).map(|other| self.ends(other)));
                places.extend(ends.flatten().map(|at| project_onto_line(start, end, at)));
                places.sort_by(f64::total_cmp);
                let margin = 2.0 * slack / (end - start).norm();
                for t in places.drain(..) {
                    if t > span.fractions[0] + margin && t < span.fractions[1] - margin {
                        parts.push(span.split_off(t, joints.len() as u32));
                        joints.push(0);
                    }
                }
            }
            parts.push(span);
        }
        *spans = parts;
    }

    /// Makes one joint of the ends of twins that are at one place.
    fn join(&self, PackedViewGraph { joints, spans, .. }: &mut PackedViewGraph) {
        let mut sets = UnionFind::<u32>::new(joints.len());
        for span in &*spans {
            for other in self.beside(span.edge, spans) {
                let slack = 2.0 * self.event_edge(span.edge).slack;
                for (at, joint) in self.ends(span).into_iter().zip(span.joints) {
                    let ends = self.ends(other).into_iter().zip(other.joints);
                    ends.filter(|end| (end.0 - at).norm() <= slack)
                        .for_each(|end| _ = sets.union(joint, end.1));
                }
            }
        }
        let sets = sets.into_labeling();
        for (joint, &set) in sets.iter().enumerate() {
            joints[set as usize] = joints[set as usize].max(joints[joint]);
        }
        spans.retain_mut(|span| {
            span.joints = span.joints.map(|joint| sets[joint as usize]);
            span.joints[0] != span.joints[1]
        });
    }

    /// Those of its edge's twins that run along a span.
    fn twins_along(&self, span: &PackedViewEdge) -> Vec<EdgeId> {
        let is_beside = |&twin: &EdgeId| {
            self.projected_edge(twin)
                .is_some_and(|projected_edge| self.is_along(span, projected_edge))
        };
        self.twins(span.edge).filter(is_beside).collect()
    }

    /// Whether a twin of an earlier kind, or else of an earlier number, is drawn where a span is.
    fn is_repeat(&self, span: &PackedViewEdge, spans: &[PackedViewEdge]) -> bool {
        let rank = |span: &PackedViewEdge| (span.invisibility, span.kind, span.edge);
        self.beside(span.edge, spans)
            .any(|other| rank(other) < rank(span) && self.is_along(span, self.ends(other)))
    }

    /// Whether the middle of a span is between two points of its line.
    fn is_along(&self, span: &PackedViewEdge, [from, to]: [Vec2; 2]) -> bool {
        let [start, end] = self.event_edge(span.edge).ends;
        let middle = lerp(span.fractions[0], span.fractions[1], 0.5);
        (project_onto_line(start, end, from) < middle)
            != (project_onto_line(start, end, to) < middle)
    }

    fn twins(&self, edge: EdgeId) -> impl Iterator<Item = EdgeId> {
        self.graph.twins_of(edge).map(|twin| twin.edge)
    }

    /// The spans of an edge's twins.
    fn beside<'s>(
        &self,
        edge: EdgeId,
        spans: &'s [PackedViewEdge],
    ) -> impl Iterator<Item = &'s PackedViewEdge> {
        self.twins(edge).flat_map(move |twin| {
            let spans = &spans[spans.partition_point(|span| span.edge < twin)..];
            spans.iter().take_while(move |span| span.edge == twin)
        })
    }

    fn event_edge(&self, edge: EdgeId) -> &EventEdge {
        &self.graph.graph[self.graph.event_edge(edge).expect("every span is of a strand")]
    }

    fn ends(&self, span: &PackedViewEdge) -> [Vec2; 2] {
        let [start, end] = self.event_edge(span.edge).ends;
        span.fractions.map(|t| start.lerp(&end, t))
    }

    fn projected_edge(&self, edge: EdgeId) -> Option<[Vec2; 2]> {
        Some(
            self.projected
                .projected_edge(self.projected.topology.ends(edge))?
                .ends
                .map(|end| end.xy()),
        )
    }
}
