//! Cuts the strands of a view graph into pieces of one invisibility, and joins them.

use petgraph::graph::{EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;

use super::cover::Depth;
use super::drawing::{EdgeSpan, Singularity, Tracing};
use super::view_graph::{Cause, Event, Strand, ViewGraph};
use crate::geom::{Vec2, foot};

/// Events closer than this, in image units, happen at one place.
const SAME_PLACE: f64 = 1e-6;

struct Joint {
    at: Vec2,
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

/// Keeps the pieces that at most `deepest` faces hide. `depths` are those of the corners.
pub fn assemble(view_graph: &ViewGraph, depths: &[Depth], deepest: i32) -> Tracing {
    // A corner's joint has the corner's own index.
    let joint = |corner: NodeIndex| Joint {
        at: view_graph.graph[corner].probe.at.xy(),
        singularity: classify(view_graph, corner),
        number: None,
    };
    let mut joints = view_graph.graph.node_indices().map(joint).collect();
    let notches = notches(view_graph, depths, deepest, &mut joints);
    cut(view_graph, depths, deepest, &notches, &mut joints)
}

/// Finds where the invisibility changes, in order, and adds a joint at each such place.
fn notches(
    view_graph: &ViewGraph,
    depths: &[Depth],
    deepest: i32,
    joints: &mut Vec<Joint>,
) -> Vec<Notch> {
    let ViewGraph { graph, events } = view_graph;
    let mut notches = Vec::new();
    for strand in graph.edge_references() {
        let [start, end] = strand.weight().ends;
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
                    let joint = NodeIndex::new(joints.len());
                    joints.push(Joint { at: start.lerp(&end, t), singularity: None, number: None });
                    notches.push(Notch { strand: strand.id(), t, joint });
                    joint
                }
            };
            let Joint { at, singularity, .. } = &mut joints[joint.index()];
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

    notches
}

fn cut(
    ViewGraph { graph, events }: &ViewGraph,
    depths: &[Depth],
    deepest: i32,
    notches: &[Notch],
    joints: &mut [Joint],
) -> Tracing {
    let (mut tracing, mut notches) = (Tracing::default(), notches.iter().peekable());
    for strand in graph.edge_references() {
        let own = std::iter::from_fn(|| notches.next_if(|notch| notch.strand == strand.id()));
        let mut pending = places(strand.weight(), events).peekable();
        let (mut depth, mut from) = (depths[strand.source().index()], (0.0, strand.source()));
        for to in own.map(|notch| (notch.t, notch.joint)).chain([(1.0, strand.target())]) {
            while let Some(group) = pending.next_if(|group| group[0].t < (from.0 + to.0) / 2.0) {
                depth = group.iter().fold(depth, |depth, event| depth + event.change);
            }
            if depth.hiding <= deepest && from.1 != to.1 {
                let ends = [from.1, to.1].map(|joint| joints[joint.index()].enter(&mut tracing));
                tracing.spans.push(span(strand.weight(), [from.0, to.0], ends, depth));
            }
            from = to;
        }
    }
    tracing
}

impl Joint {
    fn enter(&mut self, tracing: &mut Tracing) -> u32 {
        *self.number.get_or_insert_with(|| {
            tracing.joints.push(self.singularity.map_or(0, |kind| kind as u8 + 1));
            tracing.joints.len() as u32 - 1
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
    let [start, end] = graph[strand].ends;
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
        outline: (curve.weight != 0 && depth.layers == *own_layers).into(),
    }
}
