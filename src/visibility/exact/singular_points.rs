//! Cuts the strands of a view graph into pieces of one invisibility, and joins them.

use petgraph::graph::{EdgeIndex, NodeIndex};
use rustc_hash::FxHashMap;

use super::event_graph::{Cause, Event, EventEdge, EventGraph};
use crate::curves::Kind;
use crate::geom::{Vec2, project_onto_line};
use crate::mesh::EdgeId;
use crate::visibility::occlusion::FaceCounts;
use crate::visibility::selection::{Selection, Silhouette};
use crate::visibility::view_graph::{PackedViewEdge, PackedViewGraph, Singularity};

/// Events closer than this, in image units, happen at one place.
const SAME_PLACE: f64 = 1e-6;

struct ViewVertex {
    at: Vec2,
    /// What the events at it make it.
    singularity: Option<Singularity>,
    /// Its number in the tracing, once a piece ends at it.
    number: Option<u32>,
}

/// A place at which a strand is cut into pieces.
struct SplitPoint {
    event_edge: EdgeIndex,
    t: f64,
    joint: NodeIndex,
}

struct Assembly<'a> {
    event_graph: &'a EventGraph,
    depths: &'a [FaceCounts],
    selection: &'a Selection,
    has_negative_layers: bool,
    /// A corner's joint has the corner's own index.
    joints: Vec<ViewVertex>,
    /// The joint of each two edges that cross, where both may be cut for it.
    crossings: FxHashMap<[EdgeId; 2], NodeIndex>,
    packed: PackedViewGraph,
}

/// `depths` are those of the corners.
pub fn assemble(
    event_graph: &mut EventGraph,
    depths: &[FaceCounts],
    selection: &Selection,
    has_negative_layers: bool,
) -> PackedViewGraph {
    let deepest = if has_negative_layers { i32::MAX } else { selection.invisibility[1] };
    let event_edges = event_graph.shallow_strands(depths, deepest);
    let joints = event_graph
        .graph
        .node_weights()
        .map(|corner| ViewVertex::new(corner.probe.at.xy()))
        .collect();
    let (crossings, packed) = Default::default();
    let mut assembly =
        Assembly { event_graph, depths, selection, has_negative_layers, joints, crossings, packed };

    let ties = event_graph
        .ties
        .iter()
        .filter(|(corner, _)| depths[corner.index()].invisibility <= deepest);
    let tie = |&(corner, edge): &(NodeIndex, _)| {
        notch_at(event_graph, edge, event_graph.graph[corner].probe.at.xy(), corner)
    };
    let mut notches: Vec<_> = ties.filter_map(tie).collect();
    event_edges.iter().for_each(|&event_edge| assembly.notch(event_edge, &mut notches));
    notches.sort_by(|a, b| a.event_edge.cmp(&b.event_edge).then(a.t.total_cmp(&b.t)));
    let mut notches = notches.iter().peekable();
    for event_edge in event_edges {
        while notches.next_if(|notch| notch.event_edge < event_edge).is_some() {}
        assembly.cut(
            event_edge,
            std::iter::from_fn(|| notches.next_if(|notch| notch.event_edge == event_edge)),
        );
    }
    assembly.packed
}

impl ViewVertex {
    fn new(at: Vec2) -> Self {
        Self { at, singularity: None, number: None }
    }
}

impl Assembly<'_> {
    /// The invisibility of a strand where it has some depth, and whether it is an outline there.
    #[inline]
    fn judge(
        &self,
        EventEdge { curve, own_layers, .. }: &EventEdge,
        depth: FaceCounts,
    ) -> (i32, bool) {
        let beside = depth.total - own_layers;
        let outline = beside <= 0 && (curve.kind.is_occluding() || curve.kind == Kind::Loose);
        if !self.has_negative_layers {
            return (depth.invisibility, outline);
        }
        // Counts can be negative here: `curves::interpolated` says why.
        let outline = outline && (curve.side_sum == 0 || beside + curve.side_sum.abs() > 0);
        let invisibility = match curve.kind {
            _ if outline && self.selection.silhouette != Silhouette::Object => 0,
            Kind::Contour => (depth.invisibility - i32::from(curve.behind_fold)).abs(),
            _ => depth.invisibility.max(0),
        };
        (invisibility, outline)
    }

    /// Finds where a strand changes in a way that matters, and gives each such place a joint.
    fn notch(&mut self, event_edge: EdgeIndex, notches: &mut Vec<SplitPoint>) {
        let EventGraph { graph, events, .. } = self.event_graph;
        let edge = &graph.raw_edges()[event_edge.index()];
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
            if is_alike && !(by_layers && before.total != depth.total)
                || was.0.min(is.0) > self.selection.invisibility[1]
            {
                continue;
            }
            let Event { t, cause, .. } =
                *group.iter().find(|event| event.change.invisibility != 0).unwrap_or(&group[0]);
            let corner = [(t < slack, edge.source()), (t > 1.0 - slack, edge.target())];
            let corner = corner.into_iter().find_map(|(is_here, corner)| is_here.then_some(corner));
            let joint = corner.unwrap_or_else(|| {
                let mut joint = NodeIndex::new(self.joints.len());
                self.joints.push(ViewVertex::new(start.lerp(&end, t)));
                if let (Cause::Crossing(other), true) =
                    (cause, joins && (by_layers || self.has_negative_layers))
                {
                    let own = edge.weight.curve.edge;
                    joint =
                        *self.crossings.entry([own.min(other), own.max(other)]).or_insert(joint);
                }
                notches.push(SplitPoint { event_edge, t, joint });
                joint
            });
            let ViewVertex { at, singularity, .. } = &mut self.joints[joint.index()];
            singularity.get_or_insert(match cause {
                Cause::Crossing(_) => Singularity::Crossing,
                Cause::NearCut => Singularity::Cut,
                Cause::Piercing(_) if corner.is_some() => Singularity::CurtainFold,
                Cause::Piercing(_) => Singularity::Piercing,
            });
            // The near curve of a crossing is cut too, so that the far one ends on it.
            if let (Cause::Crossing(near), true) = (cause, joins) {
                notches.extend(notch_at(self.event_graph, near, *at, joint));
            }
        }
    }

    /// Adds the pieces between a strand's notches, which are in order.
    fn cut<'n>(&mut self, event_edge: EdgeIndex, notches: impl Iterator<Item = &'n SplitPoint>) {
        let edge = &self.event_graph.graph.raw_edges()[event_edge.index()];
        let (curve, mut pending) =
            (edge.weight.curve, places(&edge.weight, &self.event_graph.events).peekable());
        let (mut depth, mut from) = (self.depths[edge.source().index()], (0.0, edge.source()));
        for to in notches.map(|notch| (notch.t, notch.joint)).chain([(1.0, edge.target())]) {
            let middle = (from.0 + to.0) / 2.0;
            while let Some(group) = pending.next_if(|group| group[0].t < middle) {
                depth = group.iter().fold(depth, |depth, event| depth + event.change);
            }
            let of_twins: i32 =
                self.event_graph.twins_of(curve.edge).map(|twin| twin.layers_at(middle)).sum();
            let (invisibility, outline) =
                self.judge(&edge.weight, FaceCounts { total: depth.total - of_twins, ..depth });
            if from.1 != to.1 && self.selection.keeps(curve.kind, invisibility.max(0), outline) {
                let joints = [self.number(from.1), self.number(to.1)];
                self.packed.spans.push(PackedViewEdge {
                    fractions: [from.0, to.0],
                    joints,
                    edge: curve.edge,
                    invisibility: invisibility.clamp(0, u8::MAX.into()) as u8,
                    kind: curve.kind as u8,
                    side: curve.side_sum.signum() as i8,
                    outline: outline.into(),
                });
            }
            from = to;
        }
    }

    fn number(&mut self, index: NodeIndex) -> u32 {
        let joint = &mut self.joints[index.index()];
        *joint.number.get_or_insert_with(|| {
            let singularity = classify(self.event_graph, index).or(joint.singularity);
            self.packed.joints.push(singularity.map_or(0, |kind| kind as u8 + 1));
            self.packed.joints.len() as u32 - 1
        })
    }
}

/// A strand's events, grouped by place. The order within a group is rounding's, so it is taken whole.
fn places<'a>(
    event_edge: &EventEdge,
    events: &'a [Event],
) -> impl Iterator<Item = &'a [Event]> + use<'a> {
    let slack = slack(event_edge);
    events[event_edge.events.clone()].chunk_by(move |a, b| b.t - a.t < slack)
}

/// [`SAME_PLACE`] as a fraction of a strand.
fn slack(event_edge: &EventEdge) -> f64 {
    SAME_PLACE / (event_edge.ends[1] - event_edge.ends[0]).norm()
}

/// What a joint is, if it is a corner, by the curves that meet there.
fn classify(EventGraph { graph, .. }: &EventGraph, corner: NodeIndex) -> Option<Singularity> {
    let mut kinds = graph.edges(corner).map(|event_edge| event_edge.weight().curve.kind);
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
fn notch_at(
    event_graph: &EventGraph,
    edge: EdgeId,
    at: Vec2,
    joint: NodeIndex,
) -> Option<SplitPoint> {
    let event_edge = event_graph.event_edge(edge)?;
    let [start, end] = event_graph.graph[event_edge].ends;
    Some(SplitPoint { event_edge, t: project_onto_line(start, end, at).clamp(0.0, 1.0), joint })
}
