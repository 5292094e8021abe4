//! The curves of a frame as a graph, with every event that changes the face counts along them.

use std::ops::Range;

use petgraph::graph::{EdgeIndex, NodeIndex, UnGraph};
use petgraph::visit::EdgeRef;

use super::coincident_edges::{self, CoincidentEdge};
use super::piercing_candidates::PiercingCandidates;
use crate::curves::{Curve, OccludingEdge};
use crate::geom::predicates::side_of_moved_point;
use crate::geom::{Bvh, CrossingGrid, Vec2, Vec3};
use crate::mesh::{EdgeId, FaceId};
use crate::projected::{ProjectedMesh, ProjectedTriangle};
use crate::visibility::curve_point::{self, ClippedEnd};
use crate::visibility::occlusion::{BiasedPoint, BiasedSegment, FaceCounts};
use crate::visibility::selection::{OccluderRange, Selection};

/// The lines of one frame before their visibility is known, with their events: the points at which
/// the number of faces on the line of sight changes. Each straight piece of a line that is in view
/// is one graph edge, and pieces that share a vertex are connected.
pub struct EventGraph {
    /// A graph with one edge for each straight piece of a line that is in view, and a node at each
    /// end. Its edges are sorted by the `EdgeId` of their pieces.
    pub graph: UnGraph<CurveVertex, EventEdge>,
    /// The `EdgeId` of each edge of `graph`, in the same order. The ids are copied here so that a
    /// binary search over them is fast.
    edge_ids: Vec<EdgeId>,
    /// All the points along the lines at which the number of faces on the line of sight changes.
    /// Each edge of `graph` owns one range of this list.
    pub events: Vec<Event>,
    /// The mesh edges that coincide with a drawn mesh edge, sorted by the id of the drawn edge.
    pub coincident_edges: Vec<CoincidentEdge>,
    /// For each mesh edge, whether `coincident_edges` lists any for it.
    has_coincident: Vec<bool>,
    pub attachments: Vec<Attachment>,
}

/// An end of a straight piece of a line: a mesh vertex, a point that curve extraction added on the
/// surface, or the point where the piece leaves the view.
#[derive(Clone, Copy)]
pub struct CurveVertex {
    /// The vertex in image space, moved slightly toward the eye so that its own faces do not hide
    /// it.
    pub biased: BiasedPoint,
    pub world: Vec3,
    pub occluder_range: OccluderRange,
}

/// The part in view of one straight piece of a line, with the points along it (its events) at which
/// the number of faces on the line of sight changes.
pub struct EventEdge {
    pub curve: Curve,
    /// The image positions of the source and target vertices.
    pub ends: [Vec2; 2],
    /// The greatest distance, in image units, that rounding of the model's coordinates can put
    /// between a point of this edge and a point that should coincide with it.
    pub tolerance_px: f64,
    /// The range of [`EventGraph::events`] that lies on this edge. Those events are in no order
    /// until [`EventGraph::select_and_sort`] has returned the edge.
    pub events: Range<usize>,
    /// The face counts at the edge's target vertex, minus those at its source vertex.
    pub change: FaceCounts,
    /// The number to subtract from [`FaceCounts::total`] along this edge to get the number of faces
    /// just outside the contour or boundary, on the side where it has fewer faces of its own.
    ///
    /// In the image, tie-breaking or rounding puts the source vertex just to one side of the edge.
    /// If that is the side with more of the edge's faces, this is how many more; otherwise it is 0.
    pub adjacent_layers: i32,
}

/// A vertex at which a line that runs across a face ends on a mesh edge. If that edge is drawn too,
/// its line is split there so that the two lines join.
#[derive(Clone, Copy)]
pub struct Attachment {
    pub vertex: NodeIndex,
    pub edge: EdgeId,
}

/// A point along a straight piece of a line at which the number of faces in front of the line, or
/// on its whole line of sight, changes.
pub struct Event {
    /// The position along the [`EventEdge`], from 0 at its source to 1 at its target, measured in
    /// the image.
    pub t: f64,
    /// The numbers of faces on the line of sight just after this point, minus those just before it.
    pub change: FaceCounts,
    pub cause: EventCause,
}

/// The reason why the number of faces on the line of sight changes at a point of a line.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum EventCause {
    /// In the image, the line crosses this edge, which is a contour or a boundary of a surface.
    Crossing(EdgeId),
    /// In the image, the line crosses the cut that the near plane makes through a face.
    NearCut,
    /// The line passes through this face in 3D.
    Piercing(FaceId),
}

impl EventGraph {
    /// Clips the drawn `curves` to the view. Finds the points along them at which the number of
    /// faces on the line of sight changes, and the mesh edges that coincide with them.
    pub fn new(
        projected: &ProjectedMesh,
        bvh: &Bvh,
        piercing_candidates: &mut PiercingCandidates,
        curves: &[Curve],
        occluders: &[OccludingEdge],
        selection: &Selection,
    ) -> Self {
        piercing_candidates.start_frame(projected);
        let extent = curve_point::clip_extent(&projected.view);
        let occluder_ends =
            occluders.iter().map(|occluder| occluder.projected_edge.ends.map(|end| end.xy()));
        let count = curves.len();
        let mut builder = EventGraphBuilder {
            projected,
            bvh,
            piercing_candidates,
            occluders,
            grid: CrossingGrid::new(&occluder_ends.collect::<Vec<_>>(), extent.add_scalar(1.0)),
            crossing_candidates: Vec::new(),
            nodes: vec![None; projected.vertex_count()],
            built: Self {
                graph: UnGraph::with_capacity(count, count),
                edge_ids: Vec::with_capacity(count),
                events: Vec::with_capacity(4 * count),
                coincident_edges: Vec::new(),
                has_coincident: vec![false; projected.topology.edge_count()],
                attachments: Vec::new(),
            },
        };
        let biases = projected.pose.depth_biases();
        for curve in curves {
            let instance = projected.instance_of_edge(curve.edge);
            builder.add(*curve, biases[instance], selection.occluder_range(curve, instance));
        }
        builder.built
    }

    /// Returns the graph edge that stands for `edge`, a mesh edge or a segment across a face.
    /// Returns `None` if `edge` is not drawn or is out of view.
    pub fn event_edge(&self, edge: EdgeId) -> Option<EdgeIndex> {
        self.edge_ids.binary_search(&edge).ok().map(EdgeIndex::new)
    }

    /// Returns the mesh edges that coincide with some part of the drawn mesh edge `edge`.
    pub fn coincident_with(&self, edge: EdgeId) -> impl Iterator<Item = &CoincidentEdge> {
        let first = match self.has_coincident.get(edge.index()) {
            Some(true) => self.coincident_edges.partition_point(|other| other.curve_edge < edge),
            _ => self.coincident_edges.len(),
        };
        self.coincident_edges[first..].iter().take_while(move |other| other.curve_edge == edge)
    }

    /// Returns the graph edges whose quantitative invisibility may be `max_invisibility` or less
    /// somewhere, and sorts the events of each by their position along it. `vertex_counts` holds
    /// the numbers of faces on the line of sight through each graph node.
    pub fn select_and_sort(
        &mut self,
        vertex_counts: &[FaceCounts],
        max_invisibility: i32,
    ) -> Vec<EdgeIndex> {
        let selected = self.graph.edge_references().filter(|event_edge| {
            let events = &mut self.events[event_edge.weight().events.clone()];
            let decrease: i32 = events.iter().map(|event| event.change.invisibility.min(0)).sum();
            let lower_bound = vertex_counts[event_edge.source().index()].invisibility + decrease;
            let is_selected = lower_bound <= max_invisibility;
            if is_selected {
                events.sort_unstable_by(|a, b| a.t.total_cmp(&b.t).then(a.cause.cmp(&b.cause)));
            }
            is_selected
        });
        selected.map(|event_edge| event_edge.id()).collect()
    }
}

impl CurveVertex {
    /// Returns whether the vertex is a point at which a curve leaves the view.
    pub fn is_clipped(&self) -> bool {
        self.biased.vertices[0] != self.biased.vertices[1]
    }
}

struct EventGraphBuilder<'a> {
    projected: &'a ProjectedMesh<'a>,
    bvh: &'a Bvh,
    piercing_candidates: &'a mut PiercingCandidates,
    occluders: &'a [OccludingEdge],
    /// The spatial index of `occluders` in the image.
    grid: CrossingGrid,
    /// Scratch space for the contour and boundary edges that the line being added may cross in the
    /// image.
    crossing_candidates: Vec<OccludingEdge>,
    /// The graph node of each `VertexId`, or `None` until a curve ends at that vertex.
    nodes: Vec<Option<NodeIndex>>,
    built: EventGraph,
}

impl EventGraphBuilder<'_> {
    /// Adds a graph edge for the part of `curve` that is in view, if any, and records where the
    /// number of faces on its line of sight changes. For these tests the curve is moved toward the
    /// eye by at least `instance_bias`, in world units.
    fn add(&mut self, curve: Curve, instance_bias: f64, occluder_range: OccluderRange) {
        let projected = self.projected;
        let (view, vertices) = (&projected.view, projected.ends(curve.edge));
        let camera = vertices.map(|vertex| projected.camera_point(vertex));
        let Some(clipped) = curve_point::clip_to_view(view, camera) else { return };
        let face_points = vertices.map(|vertex| projected.face_point(vertex));
        let end_biases = face_points
            .map(|point| point.map_or(instance_bias, |point| point.depth_bias.max(instance_bias)));
        let depth_bias = end_biases[0].max(end_biases[1]);
        let [a, b] = vertices.map(|vertex| projected.position(vertex));
        let [from, to] = [0, 1].map(|k| {
            let ClippedEnd { fraction, camera } = clipped[k];
            let mut add_node = |vertices| {
                let nearness = view.biased_nearness(&camera, end_biases[k]);
                let at = view.image_point(&camera).xy().push(nearness);
                self.built.graph.add_node(CurveVertex {
                    biased: BiasedPoint { at, vertices },
                    world: a.lerp(&b, fraction),
                    occluder_range,
                })
            };
            match fraction == k as f64 {
                true => *self.nodes[vertices[k].index()].get_or_insert_with(|| {
                    let vertex = add_node([vertices[k]; 2]);
                    let edge = face_points[k].and_then(|point| point.joined_edge);
                    self.built.attachments.extend(edge.map(|edge| Attachment { vertex, edge }));
                    vertex
                }),
                false => add_node(vertices),
            }
        });
        let [start, end] = [from, to].map(|node| self.built.graph[node]);
        let segment = BiasedSegment { ends: [start.biased, end.biased] };
        let first_event = self.built.events.len();
        let self_crossing = self.find_crossings(&segment, curve.edge, occluder_range);
        let piercing_event = |triangle: &ProjectedTriangle| {
            let piercing = segment.piercing(projected, triangle)?;
            Some(Event {
                t: piercing.t,
                change: FaceCounts { invisibility: piercing.invisibility_change, total: 0 },
                cause: EventCause::Piercing(triangle.face),
            })
        };
        self.piercing_candidates.test(
            curve.edge,
            2.0 * depth_bias,
            projected,
            self.bvh,
            piercing_event,
            &mut self.built.events,
        );
        let events = &self.built.events[first_event..];
        let change = events.iter().fold(self_crossing, |sum, event| sum + event.change);

        let is_over_adjacent_faces = projected.projected_edge(vertices).is_some_and(|edge| {
            side_of_moved_point(edge.ends[0].xy(), edge.ends[1].xy(), start.biased.at.xy())
                == curve.side_sum.signum()
        });
        let adjacent_layers = if is_over_adjacent_faces { curve.side_sum.abs() } else { 0 };
        let tolerance_px = depth_bias
            / view
                .world_per_px_at(&clipped[0].camera)
                .min(view.world_per_px_at(&clipped[1].camera));
        if projected.face_segment(curve.edge).is_none() {
            let others = coincident_edges::find(
                projected,
                curve.edge,
                &segment,
                depth_bias,
                tolerance_px,
                self.piercing_candidates.tested(),
            );
            self.built.has_coincident[curve.edge] = !others.is_empty();
            self.built.coincident_edges.extend(others.into_iter().map(|other| {
                CoincidentEdge::new(projected, curve.edge, &segment, other, occluder_range)
            }));
        }
        let ends = segment.ends.map(|end| end.at.xy());
        let events = first_event..self.built.events.len();
        self.built.edge_ids.push(curve.edge);
        self.built.graph.add_edge(
            from,
            to,
            EventEdge { curve, ends, tolerance_px, events, change, adjacent_layers },
        );
    }

    /// Records an [`Event`] wherever `segment` crosses a contour or boundary edge in the image.
    /// Rounding can make a clipped segment cross `curve_edge`, the edge that it lies on. That
    /// crossing is not recorded, and the change that it makes to the face counts is returned.
    fn find_crossings(
        &mut self,
        segment: &BiasedSegment,
        curve_edge: EdgeId,
        occluder_range: OccluderRange,
    ) -> FaceCounts {
        let mut self_crossing = FaceCounts::default();
        let indices = self.grid.candidates(segment.ends.map(|end| end.at.xy()));
        self.crossing_candidates.clear();
        self.crossing_candidates
            .extend(indices.iter().map(|&index| self.occluders[index as usize]));
        for OccludingEdge { edge, face, projected_edge, side_sum, opaque } in
            &self.crossing_candidates
        {
            if let Some(crossing) = segment.crossing(projected_edge) {
                let change = occluder_range.restrict(
                    self.projected.scene,
                    *face,
                    crossing.face_counts(*side_sum, *opaque),
                );
                if *edge == Some(curve_edge) {
                    self_crossing = change;
                } else {
                    let cause = edge.map_or(EventCause::NearCut, EventCause::Crossing);
                    self.built.events.push(Event { t: crossing.t, change, cause });
                }
            }
        }
        self_crossing
    }
}
