//! Cuts the strands of a view graph into pieces of one invisibility, and joins them.

use petgraph::graph::{EdgeIndex, NodeIndex};
use rustc_hash::FxHashMap;

use super::cover::Depth;
use super::drawing::{EdgeSpan, Singularity, Tracing};
use super::selection::{Selection, Silhouette};
use super::view_graph::{Cause, Event, Strand, ViewGraph};
use crate::curves::Kind;
use crate::geom::{Vec2, foot};
use crate::mesh::EdgeId;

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
    selection: &'a Selection,
    has_negative_layers: bool,
    /// A corner's joint has the corner's own index.
    joints: Vec<Joint>,
    /// The joint of each two edges that cross, where both may be cut for it.
    crossings: FxHashMap<[EdgeId; 2], NodeIndex>,
    tracing: Tracing,
}

/// `depths` are those of the corners.
pub fn assemble(
    view_graph: &mut ViewGraph,
    depths: &[Depth],
    selection: &Selection,
    has_negative_layers: bool,
) -> Tracing {
    let deepest = if has_negative_layers { i32::MAX } else { selection.invisibility[1] };
    let strands = view_graph.shallow_strands(depths, deepest);
    let joints =
        view_graph.graph.node_weights().map(|corner| Joint::new(corner.probe.at.xy())).collect();
    let (crossings, tracing) = Default::default();
    let mut assembly =
        Assembly { view_graph, depths, selection, has_negative_layers, joints, crossings, tracing };

    let ties =
        view_graph.ties.iter().filter(|(corner, _)| depths[corner.index()].hiding <= deepest);
    let tie = |&(corner, edge): &(NodeIndex, _)| {
        notch_at(view_graph, edge, view_graph.graph[corner].probe.at.xy(), corner)
    };
    let mut notches: Vec<_> = ties.filter_map(tie).collect();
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
    /// The invisibility of a strand where it has some depth, and whether it is an outline there.
    #[inline]
    fn judge(&self, Strand { curve, own_layers, .. }: &Strand, depth: Depth) -> (i32, bool) {
        let beside = depth.layers - own_layers;
        let outline = beside <= 0 && (curve.kind.is_occluding() || curve.kind == Kind::Loose);
        if !self.has_negative_layers {
            return (depth.hiding, outline);
        }
        // Counts can be negative here: `curves::interpolated` says why.
        let outline = outline && (curve.weight == 0 || beside + curve.weight.abs() > 0);
        let invisibility = match curve.kind {
            _ if outline && self.selection.silhouette != Silhouette::Object => 0,
            Kind::Contour => (depth.hiding - i32::from(curve.behind_fold)).abs(),
            _ => depth.hiding.max(0),
        };
        (invisibility, outline)
    }

    /// Finds where a strand changes in a way that matters, and gives each such place a joint.
    fn notch(&mut self, strand: EdgeIndex, notches: &mut Vec<Notch>) {
        let ViewGraph { graph, events, .. } = self.view_graph;
        let edge = &graph.raw_edges()[strand.index()];
        let ([start, end], slack) = (edge.weight.ends, slack(&edge.weight));
        let by_layers = self.selection.silhouette != Silhouette::Off;
        // A line that may be faint joins no other, or cleaning up could leave it to stand in for that.
        let joins = !edge.weight.curve.kind.is_graded();
        let mut depth = self.depths[edge.source().index()];
        for group in places(&edge.weight, events) {
            let before = depth;
            depth = group.iter().fold(depth, |depth, event| depth + event.change);
            let [was, is] = [before, depth].map(|depth| self.judge(&edge.weight, depth));
            let is_alike = was.0 == is.0 && (was.1 == is.1 || !self.has_negative_layers);
            if is_alike && !(by_layers && before.layers != depth.layers)
                || was.0.min(is.0) > self.selection.invisibility[1]
            {
                continue;
            }
            let Event { t, cause, .. } =
                *group.iter().find(|event| event.change.hiding != 0).unwrap_or(&group[0]);
            let corner = [(t < slack, edge.source()), (t > 1.0 - slack, edge.target())];
            let corner = corner.into_iter().find_map(|(is_here, corner)| is_here.then_some(corner));
            let joint = corner.unwrap_or_else(|| {
                let mut joint = NodeIndex::new(self.joints.len());
                self.joints.push(Joint::new(start.lerp(&end, t)));
                if let (Cause::Crossing(other), true) =
                    (cause, joins && (by_layers || self.has_negative_layers))
                {
                    let own = edge.weight.curve.edge;
                    joint =
                        *self.crossings.entry([own.min(other), own.max(other)]).or_insert(joint);
                }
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
            // The near curve of a crossing is cut too, so that the far one ends on it.
            if let (Cause::Crossing(near), true) = (cause, joins) {
                notches.extend(notch_at(self.view_graph, near, *at, joint));
            }
        }
    }

    /// Adds the pieces between a strand's notches, which are in order.
    fn cut<'n>(&mut self, strand: EdgeIndex, notches: impl Iterator<Item = &'n Notch>) {
        let edge = &self.view_graph.graph.raw_edges()[strand.index()];
        let (curve, mut pending) =
            (edge.weight.curve, places(&edge.weight, &self.view_graph.events).peekable());
        let (mut depth, mut from) = (self.depths[edge.source().index()], (0.0, edge.source()));
        for to in notches.map(|notch| (notch.t, notch.joint)).chain([(1.0, edge.target())]) {
            let middle = (from.0 + to.0) / 2.0;
            while let Some(group) = pending.next_if(|group| group[0].t < middle) {
                depth = group.iter().fold(depth, |depth, event| depth + event.change);
            }
            let of_twins: i32 =
                self.view_graph.twins_of(curve.edge).map(|twin| twin.layers_at(middle)).sum();
            let (invisibility, outline) =
                self.judge(&edge.weight, Depth { layers: depth.layers - of_twins, ..depth });
            if from.1 != to.1 && self.selection.keeps(curve.kind, invisibility.max(0), outline) {
                let joints = [self.number(from.1), self.number(to.1)];
                self.tracing.spans.push(EdgeSpan {
                    fractions: [from.0, to.0],
                    joints,
                    edge: curve.edge,
                    invisibility: invisibility.clamp(0, u8::MAX.into()) as u8,
                    kind: curve.kind as u8,
                    side: curve.weight.signum() as i8,
                    outline: outline.into(),
                });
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

/// Cuts the strand of an edge, if it has one, so that another line can end on it.
fn notch_at(view_graph: &ViewGraph, edge: EdgeId, at: Vec2, joint: NodeIndex) -> Option<Notch> {
    let strand = view_graph.strand(edge)?;
    let [start, end] = view_graph.graph[strand].ends;
    Some(Notch { strand, t: foot(start, end, at).clamp(0.0, 1.0), joint })
}
