//! Draws edges that run along each other as if their meshes were welded there: once, or if they are only
//! a seam, not at all. The lines that end on them are joined up.

use petgraph::unionfind::UnionFind;

use super::drawing::{EdgeSpan, Tracing};
use super::junction;
use super::view_graph::{Strand, ViewGraph};
use crate::curves::Options;
use crate::geom::{Vec2, foot, lerp};
use crate::mesh::EdgeId;
use crate::projected::Screen;

pub fn merge(tracing: &mut Tracing, graph: &ViewGraph, screen: &Screen, options: &Options) {
    let seams = Seams { graph, screen };
    if !graph.twins.is_empty() {
        seams.cut(tracing);
        seams.join(tracing);
    }
    tracing
        .spans
        .retain_mut(|span| junction::reclassify(screen, span, &seams.twins_along(span), options));
    if !graph.twins.is_empty() {
        let first = tracing.spans.iter().filter(|span| !seams.is_repeat(span, &tracing.spans));
        tracing.spans = first.copied().collect();
    }
}

struct Seams<'a> {
    graph: &'a ViewGraph,
    screen: &'a Screen<'a>,
}

impl Seams<'_> {
    /// Cuts each span wherever one of its twins, or a span of one, starts or ends.
    fn cut(&self, Tracing { joints, spans, .. }: &mut Tracing) {
        let (mut parts, mut places) = (Vec::with_capacity(spans.len()), Vec::new());
        for &(mut span) in &*spans {
            if self.twins(span.edge).next().is_some() {
                let Strand { ends: [start, end], slack, .. } = *self.strand(span.edge);
                let rims = self.twins(span.edge).filter_map(|twin| self.rim(twin));
                let ends = rims.chain(self.beside(span.edge, spans).map(|other| self.ends(other)));
                places.extend(ends.flatten().map(|at| foot(start, end, at)));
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
    fn join(&self, Tracing { joints, spans, .. }: &mut Tracing) {
        let mut sets = UnionFind::<u32>::new(joints.len());
        for span in &*spans {
            for other in self.beside(span.edge, spans) {
                let slack = 2.0 * self.strand(span.edge).slack;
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
    fn twins_along(&self, span: &EdgeSpan) -> Vec<EdgeId> {
        let is_beside = |&twin: &EdgeId| self.rim(twin).is_some_and(|rim| self.is_along(span, rim));
        self.twins(span.edge).filter(is_beside).collect()
    }

    /// Whether a twin of an earlier kind, or else of an earlier number, is drawn where a span is.
    fn is_repeat(&self, span: &EdgeSpan, spans: &[EdgeSpan]) -> bool {
        let rank = |span: &EdgeSpan| (span.invisibility, span.kind, span.edge);
        self.beside(span.edge, spans)
            .any(|other| rank(other) < rank(span) && self.is_along(span, self.ends(other)))
    }

    /// Whether the middle of a span is between two points of its line.
    fn is_along(&self, span: &EdgeSpan, [from, to]: [Vec2; 2]) -> bool {
        let [start, end] = self.strand(span.edge).ends;
        let middle = lerp(span.fractions[0], span.fractions[1], 0.5);
        (foot(start, end, from) < middle) != (foot(start, end, to) < middle)
    }

    fn twins(&self, edge: EdgeId) -> impl Iterator<Item = EdgeId> {
        self.graph.twins_of(edge).map(|twin| twin.edge)
    }

    /// The spans of an edge's twins.
    fn beside<'s>(
        &self,
        edge: EdgeId,
        spans: &'s [EdgeSpan],
    ) -> impl Iterator<Item = &'s EdgeSpan> {
        self.twins(edge).flat_map(move |twin| {
            let spans = &spans[spans.partition_point(|span| span.edge < twin)..];
            spans.iter().take_while(move |span| span.edge == twin)
        })
    }

    fn strand(&self, edge: EdgeId) -> &Strand {
        &self.graph.graph[self.graph.strand(edge).expect("every span is of a strand")]
    }

    fn ends(&self, span: &EdgeSpan) -> [Vec2; 2] {
        let [start, end] = self.strand(span.edge).ends;
        span.fractions.map(|t| start.lerp(&end, t))
    }

    fn rim(&self, edge: EdgeId) -> Option<[Vec2; 2]> {
        Some(self.screen.rim(self.screen.topology.ends(edge))?.ends.map(|end| end.xy()))
    }
}
