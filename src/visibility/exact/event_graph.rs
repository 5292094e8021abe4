//! The curves of a frame as a graph, with every change of depth along each of them.

use std::ops::Range;

use petgraph::graph::{EdgeIndex, NodeIndex, UnGraph};
use petgraph::visit::EdgeRef;

use super::coincident_edges::{self, CoincidentEdge};
use super::piercing_candidates::PiercingCandidates;
use crate::curves::{Curve, Curves, OccludingEdge};
use crate::geom::predicates::side_of_moved_point;
use crate::geom::{Bvh, CrossingGrid, Vec2, Vec3};
use crate::mesh::{EdgeId, FaceId};
use crate::projected::{ProjectedMesh, ProjectedTriangle};
use crate::visibility::curve_point;
use crate::visibility::occlusion::{BiasedPoint, BiasedSegment, FaceCounts};
use crate::visibility::selection::{OccluderRange, Selection};

pub struct EventGraph {
    /// Its edges are in the order of the mesh edges that they lie on.
    pub graph: UnGraph<CurveVertex, EventEdge>,
    /// The mesh edge of each strand, compactly, for searching.
    edges: Vec<EdgeId>,
    pub events: Vec<Event>,
    /// Those of each strand, in order.
    pub twins: Vec<CoincidentEdge>,
    /// The corners at which chords join the line of an edge.
    pub ties: Vec<(NodeIndex, EdgeId)>,
}

/// A vertex of the mesh, a knot, or a place where a curve leaves the view.
#[derive(Clone, Copy)]
pub struct CurveVertex {
    pub probe: BiasedPoint,
    pub world: Vec3,
    pub layered: OccluderRange,
}

/// The part of a curve that is in view.
pub struct EventEdge {
    pub curve: Curve,
    /// In the image.
    pub ends: [Vec2; 2],
    /// How far apart in the image the rounding of the model can put two of its points that coincide.
    pub slack: f64,
    /// In no order, until [`EventGraph::shallow_strands`] picks it.
    pub events: Range<usize>,
    /// From its first corner to its second.
    pub change: FaceCounts,
    /// How many of the layers at its first corner are its own faces.
    pub own_layers: i32,
}

pub struct Event {
    /// The fraction along the strand, in the image.
    pub t: f64,
    pub change: FaceCounts,
    pub cause: Cause,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    /// The strand crosses an edge in the image.
    Crossing(EdgeId),
    /// It crosses the line along which the near plane cuts a face.
    NearCut,
    /// It passes through a face.
    Piercing(FaceId),
}

impl EventGraph {
    pub fn new(
        projected: &ProjectedMesh,
        bvh: &Bvh,
        piercing_candidates: &mut PiercingCandidates,
        curves: &Curves,
        selection: &Selection,
    ) -> Self {
        piercing_candidates.start_frame(projected);
        let extent = curve_point::extent(&projected.view);
        let projected_edges = curves
            .occluders
            .iter()
            .map(|occluder| occluder.projected_edge.ends.map(|end| end.xy()));
        let count = curves.drawn.len();
        let mut builder = Builder {
            projected,
            bvh,
            piercing_candidates,
            occluders: &curves.occluders,
            grid: CrossingGrid::new(&projected_edges.collect::<Vec<_>>(), extent.add_scalar(1.0)),
            near: Vec::new(),
            corners: vec![None; projected.vertex_count()],
            built: Self {
                graph: UnGraph::with_capacity(count, count),
                edges: Vec::with_capacity(count),
                events: Vec::with_capacity(4 * count),
                twins: Vec::new(),
                ties: Vec::new(),
            },
        };
        for curve in &curves.drawn {
            let instance = projected.instance_of_edge(curve.edge);
            builder.add(
                *curve,
                projected.pose.depth_bias(instance),
                selection.layered(curve, &projected.scene.instances[instance]),
            );
        }
        builder.built
    }

    pub fn event_edge(&self, edge: EdgeId) -> Option<EdgeIndex> {
        self.edges.binary_search(&edge).ok().map(EdgeIndex::new)
    }

    pub fn twins_of(&self, edge: EdgeId) -> impl Iterator<Item = &CoincidentEdge> {
        let twins = &self.twins[self.twins.partition_point(|twin| twin.of < edge)..];
        twins.iter().take_while(move |twin| twin.of == edge)
    }

    /// The strands of which some part may have at most `deepest` faces in front, given the `depths` of
    /// the corners. Puts their events in order.
    pub fn shallow_strands(&mut self, depths: &[FaceCounts], deepest: i32) -> Vec<EdgeIndex> {
        let shallow = self.graph.edge_references().filter(|event_edge| {
            let events = &mut self.events[event_edge.weight().events.clone()];
            let fall: i32 = events.iter().map(|event| event.change.invisibility.min(0)).sum();
            let shallow = depths[event_edge.source().index()].invisibility + fall <= deepest;
            if shallow {
                events.sort_unstable_by(|a, b| a.t.total_cmp(&b.t).then(a.cause.cmp(&b.cause)));
            }
            shallow
        });
        shallow.map(|event_edge| event_edge.id()).collect()
    }
}

impl CurveVertex {
    pub fn is_clipped(&self) -> bool {
        self.probe.on[0] != self.probe.on[1]
    }
}

struct Builder<'a> {
    projected: &'a ProjectedMesh<'a>,
    bvh: &'a Bvh,
    piercing_candidates: &'a mut PiercingCandidates,
    occluders: &'a [OccludingEdge],
    grid: CrossingGrid,
    /// The occluders that the strand in hand may cross.
    near: Vec<OccludingEdge>,
    /// That of each vertex, once a curve has reached it.
    corners: Vec<Option<NodeIndex>>,
    built: EventGraph,
}

impl Builder<'_> {
    fn add(&mut self, curve: Curve, lift: f64, layered: OccluderRange) {
        let (view, vertices) = (&self.projected.view, self.projected.ends(curve.edge));
        let camera = vertices.map(|vertex| self.projected.camera_point(vertex));
        let Some(clipped) = curve_point::clip(view, camera) else { return };
        let face_points = vertices.map(|vertex| self.projected.face_point(vertex));
        let lifts = face_points.map(|face_point| {
            face_point.map_or(lift, |face_point| face_point.depth_bias.max(lift))
        });
        let lift = lifts[0].max(lifts[1]);
        let [a, b] = vertices.map(|vertex| self.projected.position(vertex));
        let [from, to] = [0, 1].map(|k| {
            let (share, camera) = clipped[k];
            let mut add_corner = |on| {
                let at =
                    view.image_point(&camera).xy().push(view.biased_nearness(&camera, lifts[k]));
                self.built.graph.add_node(CurveVertex {
                    probe: BiasedPoint { at, on },
                    world: a.lerp(&b, share),
                    layered,
                })
            };
            match share == k as f64 {
                true => *self.corners[vertices[k].index()].get_or_insert_with(|| {
                    let corner = add_corner([vertices[k]; 2]);
                    self.built.ties.extend(
                        face_points[k].and_then(|face_point| Some((corner, face_point.joins?))),
                    );
                    corner
                }),
                false => add_corner(vertices),
            }
        });
        let [start, end] = [from, to].map(|corner| self.built.graph[corner]);
        let span = BiasedSegment { ends: [start.probe, end.probe] };
        let first = self.built.events.len();
        let across_own_edge = self.find_crossings(&span, curve.edge, layered);
        let piercing = |triangle: &ProjectedTriangle| {
            let (t, invisibility) = span.piercing(self.projected, triangle)?;
            Some(Event {
                t,
                change: FaceCounts { invisibility, total: 0 },
                cause: Cause::Piercing(triangle.face),
            })
        };
        self.piercing_candidates.test(
            curve.edge,
            2.0 * lift,
            self.projected,
            self.bvh,
            piercing,
            &mut self.built.events,
        );
        let events = &self.built.events[first..];
        let change = events.iter().fold(across_own_edge, |sum, event| sum + event.change);

        let over_own_faces =
            self.projected.projected_edge(vertices).is_some_and(|projected_edge| {
                side_of_moved_point(
                    projected_edge.ends[0].xy(),
                    projected_edge.ends[1].xy(),
                    start.probe.at.xy(),
                ) == curve.side_sum.signum()
            });
        let own_layers = if over_own_faces { curve.side_sum.abs() } else { 0 };
        let slack = lift / view.unit_at(&clipped[0].1).min(view.unit_at(&clipped[1].1));
        if self.projected.face_segment(curve.edge).is_none() {
            let twins = coincident_edges::find(
                self.projected,
                curve.edge,
                &span,
                [lift, slack],
                self.piercing_candidates.tested(),
            );
            let twins = twins
                .into_iter()
                .map(|twin| CoincidentEdge::new(self.projected, curve.edge, &span, twin, layered));
            self.built.twins.extend(twins);
        }
        let (ends, events) = (span.ends.map(|end| end.at.xy()), first..self.built.events.len());
        self.built.edges.push(curve.edge);
        self.built.graph.add_edge(
            from,
            to,
            EventEdge { curve, ends, slack, events, change, own_layers },
        );
    }

    /// Records a span's crossings. Rounding can make a clipped span cross its own edge, which is no
    /// event; that change is returned.
    fn find_crossings(
        &mut self,
        span: &BiasedSegment,
        own: EdgeId,
        layered: OccluderRange,
    ) -> FaceCounts {
        let mut across_own_edge = FaceCounts::default();
        let near = self.grid.across(span.ends.map(|end| end.at.xy()));
        self.near.clear();
        self.near.extend(near.iter().map(|&index| self.occluders[index as usize]));
        for OccludingEdge { edge, face, projected_edge, side_sum, opaque } in &self.near {
            if let Some(crossing) = span.crossing(projected_edge) {
                let change = layered.count(*face, crossing.depth(*side_sum, *opaque));
                if *edge == Some(own) {
                    across_own_edge = change;
                } else {
                    let cause = edge.map_or(Cause::NearCut, Cause::Crossing);
                    self.built.events.push(Event { t: crossing.t, change, cause });
                }
            }
        }
        across_own_edge
    }
}
