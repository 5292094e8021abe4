//! The finished view graph: pieces of curve of one invisibility each, joined at singular points.

use petgraph::graph::{EdgeIndex, NodeIndex, UnGraph};
use petgraph::visit::EdgeRef;

use super::Spot;
use super::cover::Depth;
use super::view_graph::{Cause, Event, Strand, ViewGraph};
use crate::curves::Kind;
use crate::geom::{Vec2, foot};
use crate::mesh::EdgeId;

/// Events closer than this, in image units, happen at one place.
const SAME_PLACE: f64 = 1e-6;

pub type Drawing = UnGraph<Joint, Piece>;

#[derive(Debug, Clone, Copy)]
pub struct Joint {
    pub at: Vec2,
    pub singularity: Option<Singularity>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Singularity {
    /// A far curve passes behind a near one.
    Crossing,
    /// A curve turns under its own surface.
    CurtainFold,
    /// Curves of different kinds meet on the surface.
    Junction,
    /// Three or more curves of one kind meet at a vertex.
    Bifurcation,
    /// A curve passes through a surface.
    Piercing,
    /// The frame or the near plane cuts a curve.
    Cut,
}

/// A straight piece of curve. It may have no length.
#[derive(Debug, Clone, Copy)]
pub struct Piece {
    /// At its graph edge's source, and at its target.
    pub ends: [Spot; 2],
    pub edge: EdgeId,
    pub kind: Kind,
    pub instance: usize,
    /// The side on which its surface lies, 1 or −1; 0 if on both.
    pub side: i8,
    /// How many faces hide it.
    pub invisibility: i32,
    /// Whether it has only the background beside it.
    pub outline: bool,
}

/// A place at which a strand is cut into pieces.
struct Notch {
    strand: EdgeIndex,
    t: f64,
    joint: NodeIndex,
}

/// Keeps the pieces that at most `deepest` faces hide. `depths` are those of the corners.
pub fn assemble(view_graph: &ViewGraph, depths: &[Depth], deepest: i32) -> Drawing {
    let ViewGraph { graph, events } = view_graph;
    let mut drawing = Drawing::with_capacity(graph.node_count(), graph.edge_count());
    // A corner's joint has the corner's own index.
    for corner in graph.node_indices() {
        let singularity = classify(view_graph, corner);
        drawing.add_node(Joint { at: graph[corner].probe.at.xy(), singularity });
    }

    let mut notches = Vec::new();
    for strand in graph.edge_references() {
        let [start, end] = strand.weight().ends.map(|end| end.at);
        let slack = slack(strand.weight());
        let mut hiding = depths[strand.source().index()].hiding;
        for group in places(strand.weight(), events) {
            let before = hiding;
            hiding += group.iter().map(|event| event.change.hiding).sum::<i32>();
            let cause = group.iter().find(|event| event.change.hiding != 0);
            let Some(&Event { t, cause, .. }) = cause else { continue };
            if hiding == before || hiding.min(before) > deepest {
                continue;
            }
            let corner = [(t < slack, strand.source()), (t > 1.0 - slack, strand.target())];
            let joint = match corner.into_iter().find(|&(is_here, _)| is_here) {
                Some((_, corner)) => corner,
                None => {
                    let joint =
                        drawing.add_node(Joint { at: start.lerp(&end, t), singularity: None });
                    notches.push(Notch { strand: strand.id(), t, joint });
                    joint
                }
            };
            let Joint { at, singularity } = &mut drawing[joint];
            singularity.get_or_insert(match cause {
                Cause::Crossing(_) => Singularity::Crossing,
                Cause::NearCut => Singularity::Cut,
                Cause::Piercing(_) if joint.index() < graph.node_count() => {
                    Singularity::CurtainFold
                }
                Cause::Piercing(_) => Singularity::Piercing,
            });
            notches.extend(notch_in_near_strand(view_graph, cause, *at, joint));
        }
    }
    notches.sort_by(|a, b| a.strand.cmp(&b.strand).then(a.t.total_cmp(&b.t)));

    let mut notches = notches.iter().peekable();
    for strand in graph.edge_references() {
        let own = std::iter::from_fn(|| notches.next_if(|notch| notch.strand == strand.id()));
        let mut pending = places(strand.weight(), events).peekable();
        let (mut depth, mut from) = (depths[strand.source().index()], (0.0, strand.source()));
        for to in own.map(|notch| (notch.t, notch.joint)).chain([(1.0, strand.target())]) {
            while let Some(group) = pending.next_if(|group| group[0].t < (from.0 + to.0) / 2.0) {
                depth = group.iter().fold(depth, |depth, event| depth + event.change);
            }
            if depth.hiding <= deepest && from.1 != to.1 {
                drawing.add_edge(from.1, to.1, piece(strand.weight(), [from.0, to.0], depth));
            }
            from = to;
        }
    }
    drawing
}

/// A strand's events, grouped by place. The order within a group is rounding's, so it is taken whole.
fn places<'a>(strand: &Strand, events: &'a [Event]) -> impl Iterator<Item = &'a [Event]> + use<'a> {
    let slack = slack(strand);
    events[strand.events.clone()].chunk_by(move |a, b| b.t - a.t < slack)
}

/// [`SAME_PLACE`] as a fraction of a strand.
fn slack(strand: &Strand) -> f64 {
    SAME_PLACE / (strand.ends[1].at - strand.ends[0].at).norm()
}

/// What a corner is by the curves that meet there.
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
    ViewGraph { graph, .. }: &ViewGraph,
    cause: Cause,
    at: Vec2,
    joint: NodeIndex,
) -> Option<Notch> {
    let Cause::Crossing(edge) = cause else { return None };
    let index =
        graph.raw_edges().binary_search_by_key(&edge, |near| near.weight.curve.edge).ok()?;
    let strand = EdgeIndex::new(index);
    let [start, end] = graph[strand].ends.map(|end| end.at);
    Some(Notch { strand, t: foot(start, end, at).clamp(0.0, 1.0), joint })
}

fn piece(strand: &Strand, fractions: [f64; 2], depth: Depth) -> Piece {
    let Strand { curve, instance, ends: [start, end], own_layers, .. } = strand;
    Piece {
        ends: fractions.map(|t| start.toward(end, t)),
        edge: curve.edge,
        kind: curve.kind,
        instance: *instance,
        side: curve.weight.signum() as i8,
        invisibility: depth.hiding,
        outline: curve.weight != 0 && depth.layers == *own_layers,
    }
}
