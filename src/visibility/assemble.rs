//! Cuts the strands of a view graph into pieces of one invisibility, and joins them.

use petgraph::graph::{EdgeIndex, NodeIndex};

use super::cover::Depth;
use super::drawing::{EdgeSpan, Singularity, Tracing};
use super::view_graph::{Cause, Event, Strand, ViewGraph};
use crate::curves::Kind;
use crate::geom::{Vec2, foot};

/// Events closer than this, in image units, happen at one place.
const SAME_PLACE: f64 = 1e-6;

struct Joint {
    at: Vec2,
    /// What the events at it make it.
    singularity: Option<Singularity>,
    /// Its number in the tracing, once a piece ends at it.
    number: Option<u32>,
}

/// A place at which a strand is cut into pieces.
struct Notch {
    strand: EdgeIndex,
    t: f64,
    joint: NodeIndex,
}

struct Assembly<'a> {
    view_graph: &'a ViewGraph,
    depths: &'a [Depth],
    deepest: i32,
    /// A corner's joint has the corner's own index.
    joints: Vec<Joint>,
    tracing: Tracing,
}

/// Keeps the pieces that at most `deepest` faces hide. `depths` are those of the corners.
pub fn assemble(view_graph: &mut ViewGraph, depths: &[Depth], deepest: i32) -> Tracing {
    let strands = view_graph.shallow_strands(depths, deepest);
    let joints =
        view_graph.graph.node_weights().map(|corner| Joint::new(corner.probe.at.xy())).collect();
    let mut assembly =
        Assembly { view_graph, depths, deepest, joints, tracing: Tracing::default() };

    let mut notches = Vec::new();
    strands.iter().for_each(|&strand| assembly.notch(strand, &mut notches));
    notches.sort_by(|a, b| a.strand.cmp(&b.strand).then(a.t.total_cmp(&b.t)));
    let mut notches = notches.iter().peekable();
    for strand in strands {
        while notches.next_if(|notch| notch.strand < strand).is_some() {}
        assembly
            .cut(strand, std::iter::from_fn(|| notches.next_if(|notch| notch.strand == strand)));
    }
    assembly.tracing
}

impl Joint {
    fn new(at: Vec2) -> Self {
        Self { at, singularity: None, number: None }
    }
}

impl Assembly<'_> {
    /// Finds where a strand's invisibility changes, and gives each such place a joint.
    fn notch(&mut self, strand: EdgeIndex, notches: &mut Vec<Notch>) {
        let ViewGraph { graph, events, .. } = self.view_graph;
        let edge = &graph.raw_edges()[strand.index()];
        let ([start, end], slack) = (edge.weight.ends, slack(&edge.weight));
        let mut hiding = self.depths[edge.source().index()].hiding;
        for group in places(&edge.weight, events) {
            let before = hiding;
            hiding += group.iter().map(|event| event.change.hiding).sum::<i32>();
            let cause = group.iter().find(|event| event.change.hiding != 0);
            let Some(&Event { t, cause, .. }) = cause else { continue };
            if hiding == before || hiding.min(before) > self.deepest {
                continue;
            }
            let corner = [(t < slack, edge.source()), (t > 1.0 - slack, edge.target())];
            let corner = corner.into_iter().find_map(|(is_here, corner)| is_here.then_some(corner));
            let joint = corner.unwrap_or_else(|| {
                let joint = NodeIndex::new(self.joints.len());
                self.joints.push(Joint::new(start.lerp(&end, t)));
                notches.push(Notch { strand, t, joint });
                joint
            });
            let Joint { at, singularity, .. } = &mut self.joints[joint.index()];
            singularity.get_or_insert(match cause {
                Cause::Crossing(_) => Singularity::Crossing,
                Cause::NearCut => Singularity::Cut,
                Cause::Piercing(_) if corner.is_some() => Singularity::CurtainFold,
                Cause::Piercing(_) => Singularity::Piercing,
            });
            notches.extend(notch_in_near_strand(self.view_graph, cause, *at, joint));
        }
    }

    /// Adds the pieces between a strand's notches, which are in order.
    fn cut<'n>(&mut self, strand: EdgeIndex, notches: impl Iterator<Item = &'n Notch>) {
        let edge = &self.view_graph.graph.raw_edges()[strand.index()];
        let mut pending = places(&edge.weight, &self.view_graph.events).peekable();
        let (mut depth, mut from) = (self.depths[edge.source().index()], (0.0, edge.source()));
        for to in notches.map(|notch| (notch.t, notch.joint)).chain([(1.0, edge.target())]) {
            while let Some(group) = pending.next_if(|group| group[0].t < (from.0 + to.0) / 2.0) {
                depth = group.iter().fold(depth, |depth, event| depth + event.change);
            }
            if depth.hiding <= self.deepest && from.1 != to.1 {
                let joints = [self.number(from.1), self.number(to.1)];
                let twins = self.view_graph.twins_of(edge.weight.curve.edge);
                let of_twins: i32 = twins.map(|twin| twin.layers_at((from.0 + to.0) / 2.0)).sum();
                let depth = Depth { layers: depth.layers - of_twins, ..depth };
                self.tracing.spans.push(span(&edge.weight, [from.0, to.0], joints, depth));
            }
            from = to;
        }
    }

    fn number(&mut self, index: NodeIndex) -> u32 {
        let joint = &mut self.joints[index.index()];
        *joint.number.get_or_insert_with(|| {
            let singularity = classify(self.view_graph, index).or(joint.singularity);
            self.tracing.joints.push(singularity.map_or(0, |kind| kind as u8 + 1));
            self.tracing.joints.len() as u32 - 1
        })
    }
}

/// A strand's events, grouped by place. The order within a group is rounding's, so it is taken whole.
fn places<'a>(strand: &Strand, events: &'a [Event]) -> impl Iterator<Item = &'a [Event]> + use<'a> {
    let slack = slack(strand);
    events[strand.events.clone()].chunk_by(move |a, b| b.t - a.t < slack)
}

/// [`SAME_PLACE`] as a fraction of a strand.
fn slack(strand: &Strand) -> f64 {
    SAME_PLACE / (strand.ends[1] - strand.ends[0]).norm()
}

/// What a joint is, if it is a corner, by the curves that meet there.
fn classify(ViewGraph { graph, .. }: &ViewGraph, corner: NodeIndex) -> Option<Singularity> {
    let mut kinds = graph.edges(corner).map(|strand| strand.weight().curve.kind);
    let first = kinds.next()?;
    let (count, mixed) = kinds.fold((1, false), |(n, mixed), kind| (n + 1, mixed || kind != first));
    match count {
        _ if graph[corner].is_clipped() => Some(Singularity::Cut),
        _ if mixed => Some(Singularity::Junction),
        3.. => Some(Singularity::Bifurcation),
        _ => None,
    }
}

/// Cuts the near curve of a crossing too, so that the far one ends on it.
fn notch_in_near_strand(
    view_graph: &ViewGraph,
    cause: Cause,
    at: Vec2,
    joint: NodeIndex,
) -> Option<Notch> {
    let Cause::Crossing(edge) = cause else { return None };
    let strand = view_graph.strand(edge)?;
    let [start, end] = view_graph.graph[strand].ends;
    Some(Notch { strand, t: foot(start, end, at).clamp(0.0, 1.0), joint })
}

fn span(strand: &Strand, fractions: [f64; 2], joints: [u32; 2], depth: Depth) -> EdgeSpan {
    let Strand { curve, own_layers, .. } = strand;
    EdgeSpan {
        fractions,
        joints,
        edge: curve.edge,
        invisibility: depth.hiding.clamp(0, u8::MAX.into()) as u8,
        kind: curve.kind as u8,
        side: curve.weight.signum() as i8,
        outline: (curve.kind != Kind::Crease && depth.layers <= *own_layers).into(),
    }
}
