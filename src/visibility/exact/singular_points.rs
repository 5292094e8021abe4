//! Splits the event edges at singular points, into view edges of one invisibility each, and joins
//! those at view vertices.

use petgraph::graph::{EdgeIndex, NodeIndex};
use rustc_hash::FxHashMap;

use super::cover_test::CoverTest;
use super::event_graph::{Attachment, Event, EventCause, EventEdge, EventGraph};
use crate::curves::Kind;
use crate::geom::{Vec2, project_onto_line};
use crate::mesh::EdgeId;
use crate::visibility::occlusion::FaceCounts;
use crate::visibility::selection::{Selection, Silhouette};
use crate::visibility::view_graph::{PackedViewEdge, PackedViewGraph, Singularity};

/// Changes of visibility along a line that are closer together than this, in image units, count as
/// happening at one point.
const EVENT_TOLERANCE_PX: f64 = 1e-6;

/// A candidate vertex of the view graph. It enters the graph only if a kept view edge ends at it.
struct ViewVertex {
    /// The position in the image.
    at: Vec2,
    /// The cause of the visibility change at this vertex, or `None` if no change has been found
    /// here. If there are several changes, the first one found is recorded.
    singularity: Option<Singularity>,
    /// The vertex's index in the packed view graph, or `None` until a view edge ends at it.
    packed_index: Option<u32>,
}

/// A point at which a straight piece of a line is cut into two view edges, because its visibility
/// changes there or another line ends there.
struct SplitPoint {
    event_edge: EdgeIndex,
    /// The position of the split along `event_edge`, from 0 at its source to 1 at its target,
    /// measured in the image.
    t: f64,
    /// The view vertex at the split, as an index into [`ViewGraphBuilder::vertices`].
    vertex: NodeIndex,
}

/// The visibility of one point of a curve.
#[derive(Clone, Copy)]
struct PointVisibility {
    invisibility: i32,
    /// Whether the line has only the background on one side at this point.
    outline: bool,
}

struct ViewGraphBuilder<'a, 'c> {
    event_graph: &'a EventGraph,
    /// For each node of `event_graph`, the numbers of faces in front of it and on its whole line of
    /// sight.
    vertex_counts: &'a [FaceCounts],
    selection: &'a Selection,
    /// Whether a triangle can subtract 1 from a count of faces on a line of sight. That happens
    /// with interpolated and smooth contours, where a triangle can face the opposite way from the
    /// smooth surface that it stands for.
    has_negative_layers: bool,
    /// This is present if hidden curves may have been culled.
    cover_test: Option<CoverTest<'c>>,
    /// The points that may become view vertices: first the nodes of `event_graph`, by index, then
    /// the points at which its edges are split.
    vertices: Vec<ViewVertex>,
    /// The view vertex that two edges share where they cross in the image, keyed by their sorted
    /// ids. It is recorded only if a silhouette is selected or `has_negative_layers` is set, since
    /// only then can one crossing split both edges.
    crossings: FxHashMap<[EdgeId; 2], NodeIndex>,
    packed: PackedViewGraph,
}

/// Splits the lines of `event_graph` where their visibility changes, and returns the pieces that
/// `selection` keeps. `vertex_counts` holds the numbers of faces on the line of sight through each
/// graph node, and `has_negative_layers` says whether a face can count as −1. `cover_test` is
/// needed if hidden curves may have been culled. Sorts the events of the graph edges that it
/// visits.
pub fn assemble(
    event_graph: &mut EventGraph,
    vertex_counts: &[FaceCounts],
    selection: &Selection,
    has_negative_layers: bool,
    mut cover_test: Option<CoverTest>,
) -> PackedViewGraph {
    let max_invisibility = if has_negative_layers { i32::MAX } else { selection.invisibility[1] };
    let mut event_edges = event_graph.select_and_sort(vertex_counts, max_invisibility);
    if let Some(test) = &mut cover_test {
        event_edges.retain(|&edge| !test.hides_edge(event_graph, vertex_counts, edge));
    }
    let curve_vertices = event_graph.graph.node_weights();
    let mut builder = ViewGraphBuilder {
        event_graph,
        vertex_counts,
        selection,
        has_negative_layers,
        cover_test,
        vertices: curve_vertices.map(|vertex| ViewVertex::new(vertex.biased.at.xy())).collect(),
        crossings: FxHashMap::default(),
        packed: PackedViewGraph::default(),
    };

    let attachments = event_graph.attachments.iter().filter(|attachment| {
        vertex_counts[attachment.vertex.index()].invisibility <= max_invisibility
    });
    let attach = |&Attachment { vertex, edge }: &Attachment| {
        split_point_at(event_graph, edge, event_graph.graph[vertex].biased.at.xy(), vertex)
    };
    let mut splits: Vec<_> = attachments.filter_map(attach).collect();
    event_edges.iter().for_each(|&event_edge| builder.find_split_points(event_edge, &mut splits));
    splits.sort_by(|a, b| a.event_edge.cmp(&b.event_edge).then(a.t.total_cmp(&b.t)));
    let mut splits = splits.iter().peekable();
    for event_edge in event_edges {
        while splits.next_if(|split| split.event_edge < event_edge).is_some() {}
        builder.add_view_edges(
            event_edge,
            std::iter::from_fn(|| splits.next_if(|split| split.event_edge == event_edge)),
        );
    }
    builder.packed
}

impl ViewVertex {
    fn new(at: Vec2) -> Self {
        Self { at, singularity: None, packed_index: None }
    }
}

impl ViewGraphBuilder<'_, '_> {
    /// Returns the quantitative invisibility at a point of the given edge, and whether the edge
    /// borders the background there. `counts` holds the numbers of faces on that point's line of
    /// sight.
    #[inline]
    fn visibility(
        &self,
        EventEdge { curve, adjacent_layers, .. }: &EventEdge,
        counts: FaceCounts,
    ) -> PointVisibility {
        let layers_beside = counts.total - adjacent_layers;
        let outline =
            layers_beside <= 0 && (curve.kind.is_occluding() || curve.kind == Kind::Loose);
        if !self.has_negative_layers {
            return PointVisibility { invisibility: counts.invisibility, outline };
        }
        // Counts can be negative here: `curves::interpolated` says why.
        let outline = outline && (curve.side_sum == 0 || layers_beside + curve.side_sum.abs() > 0);
        let invisibility = match curve.kind {
            _ if outline && self.selection.silhouette != Silhouette::Object => 0,
            Kind::Contour => (counts.invisibility - i32::from(curve.behind_fold)).abs(),
            _ => counts.invisibility.max(0),
        };
        PointVisibility { invisibility, outline }
    }

    /// Finds the points of `event_edge` at which its visibility changes in a way that affects the
    /// selected lines, and gives each a view vertex. Adds to `splits` the cuts that those vertices
    /// need, in this edge and in the edges that it crosses.
    fn find_split_points(&mut self, event_edge: EdgeIndex, splits: &mut Vec<SplitPoint>) {
        let EventGraph { graph, events, .. } = self.event_graph;
        let edge = &graph.raw_edges()[event_edge.index()];
        let ([start, end], tolerance) = (edge.weight.ends, event_tolerance(&edge.weight));
        let selects_silhouette = self.selection.silhouette != Silhouette::Off;
        // A line that may be faint joins no other line. Otherwise the simplification of paths could
        // keep the faint line in place of the other.
        let may_join = !edge.weight.curve.kind.is_graded();
        let mut counts = self.vertex_counts[edge.source().index()];
        for group in event_groups(&edge.weight, events) {
            let counts_before = counts;
            counts = group.iter().fold(counts, |counts, event| counts + event.change);
            let [before, after] =
                [counts_before, counts].map(|counts| self.visibility(&edge.weight, counts));
            let is_unchanged = before.invisibility == after.invisibility
                && (before.outline == after.outline || !self.has_negative_layers);
            if is_unchanged && !(selects_silhouette && counts_before.total != counts.total)
                || before.invisibility.min(after.invisibility) > self.selection.invisibility[1]
            {
                continue;
            }
            let Event { t, cause, .. } =
                *group.iter().find(|event| event.change.invisibility != 0).unwrap_or(&group[0]);
            let ends = [(t < tolerance, edge.source()), (t > 1.0 - tolerance, edge.target())];
            let end_vertex = ends.into_iter().find_map(|(is_here, node)| is_here.then_some(node));
            let vertex = end_vertex.unwrap_or_else(|| {
                let mut vertex = NodeIndex::new(self.vertices.len());
                self.vertices.push(ViewVertex::new(start.lerp(&end, t)));
                if let (EventCause::Crossing(other), true) =
                    (cause, may_join && (selects_silhouette || self.has_negative_layers))
                {
                    let this = edge.weight.curve.edge;
                    let pair = [this.min(other), this.max(other)];
                    vertex = *self.crossings.entry(pair).or_insert(vertex);
                }
                splits.push(SplitPoint { event_edge, t, vertex });
                vertex
            });
            let ViewVertex { at, singularity, .. } = &mut self.vertices[vertex.index()];
            singularity.get_or_insert(match cause {
                EventCause::Crossing(_) => Singularity::Crossing,
                EventCause::NearCut => Singularity::Clipped,
                EventCause::Piercing(_) if end_vertex.is_some() => Singularity::CurtainFold,
                EventCause::Piercing(_) => Singularity::Piercing,
            });
            // The near curve of a crossing is split too, so that the far curve ends on it.
            if let (EventCause::Crossing(near), true) = (cause, may_join) {
                splits.extend(split_point_at(self.event_graph, near, *at, vertex));
            }
        }
    }

    /// Cuts `event_edge` at `splits`, which must be sorted along it, and adds to the view graph
    /// each piece that the selection keeps.
    fn add_view_edges<'s>(
        &mut self,
        event_edge: EdgeIndex,
        splits: impl Iterator<Item = &'s SplitPoint>,
    ) {
        let edge = &self.event_graph.graph.raw_edges()[event_edge.index()];
        let curve = edge.weight.curve;
        let mut pending = event_groups(&edge.weight, &self.event_graph.events).peekable();
        let mut counts = self.vertex_counts[edge.source().index()];
        let (mut from_t, mut from) = (0.0, edge.source());
        let ends = splits.map(|split| (split.t, split.vertex)).chain([(1.0, edge.target())]);
        for (to_t, to) in ends {
            let middle = (from_t + to_t) / 2.0;
            while let Some(group) = pending.next_if(|group| group[0].t < middle) {
                counts = group.iter().fold(counts, |counts, event| counts + event.change);
            }
            let coincident = self.event_graph.coincident_with(curve.edge);
            let coincident_layers: i32 = coincident.map(|other| other.layers_at(middle)).sum();
            let total = counts.total - coincident_layers;
            let PointVisibility { invisibility, outline } =
                self.visibility(&edge.weight, FaceCounts { total, ..counts });
            if from != to && self.selection.keeps(curve.kind, invisibility.max(0), outline) {
                let vertices = [self.packed_index(from), self.packed_index(to)];
                self.packed.edges.push(PackedViewEdge {
                    fractions: [from_t, to_t],
                    vertices,
                    edge: curve.edge,
                    invisibility: invisibility.clamp(0, u8::MAX.into()) as u8,
                    kind: curve.kind as u8,
                    side: curve.side_sum.signum() as i8,
                    outline: outline.into(),
                });
            }
            (from_t, from) = (to_t, to);
        }
    }

    /// Returns a view vertex's index in the packed view graph, and adds the vertex on first use.
    fn packed_index(&mut self, index: NodeIndex) -> u32 {
        let vertex = &mut self.vertices[index.index()];
        *vertex.packed_index.get_or_insert_with(|| {
            // The other curves at a covered vertex may have been culled, so they must not matter.
            let mut is_covered = || {
                self.vertex_counts[index.index()].invisibility > 0
                    && (self.cover_test.as_mut())
                        .is_some_and(|test| test.covers_vertex(self.event_graph, index))
            };
            let meeting = classify(self.event_graph, index).filter(|_| !is_covered());
            self.packed.add_vertex(meeting.or(vertex.singularity))
        })
    }
}

/// Groups the changes of visibility along `event_edge`, which must be sorted in `events`, by the
/// point at which they happen. Rounding decides the order within a group, so a group must be
/// applied as a whole.
fn event_groups<'a>(
    event_edge: &EventEdge,
    events: &'a [Event],
) -> impl Iterator<Item = &'a [Event]> + use<'a> {
    let tolerance = event_tolerance(event_edge);
    events[event_edge.events.clone()].chunk_by(move |a, b| b.t - a.t < tolerance)
}

/// Returns the distance within which two changes of visibility count as one point, as a fraction of
/// the length of `event_edge` in the image.
fn event_tolerance(event_edge: &EventEdge) -> f64 {
    EVENT_TOLERANCE_PX / (event_edge.ends[1] - event_edge.ends[0]).norm()
}

/// Classifies `vertex` as a point where the view clips a curve, where curves of different kinds
/// meet, or where three or more of one kind meet. Returns `None` if it is none of these, or is not
/// a node of `graph`.
fn classify(EventGraph { graph, .. }: &EventGraph, vertex: NodeIndex) -> Option<Singularity> {
    let mut kinds = graph.edges(vertex).map(|event_edge| event_edge.weight().curve.kind);
    let first = kinds.next()?;
    let (count, mixed) = kinds.fold((1, false), |(n, mixed), kind| (n + 1, mixed || kind != first));
    match count {
        _ if graph[vertex].is_clipped() => Some(Singularity::Clipped),
        _ if mixed => Some(Singularity::Junction),
        3.. => Some(Singularity::Bifurcation),
        _ => None,
    }
}

/// Returns a cut of the line drawn on `edge`, at its point nearest to the image position `at`, so
/// that another line can end there at the view vertex `vertex`. Returns `None` if `edge` is not
/// drawn or is out of view.
fn split_point_at(
    event_graph: &EventGraph,
    edge: EdgeId,
    at: Vec2,
    vertex: NodeIndex,
) -> Option<SplitPoint> {
    let event_edge = event_graph.event_edge(edge)?;
    let [start, end] = event_graph.graph[event_edge].ends;
    Some(SplitPoint { event_edge, t: project_onto_line(start, end, at).clamp(0.0, 1.0), vertex })
}
