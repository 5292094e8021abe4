//! The curves of a frame as a graph, with every change of depth along each of them.

use std::ops::Range;

use petgraph::graph::{EdgeIndex, NodeIndex, UnGraph};
use petgraph::visit::EdgeRef;

use super::contacts::Contacts;
use super::cover::{Depth, Probe, Span};
use super::selection::{Layered, Selection};
use super::spot;
use super::twins::{self, Twin};
use crate::curves::{Curve, Curves, Occluder};
use crate::geom::predicates::side_of_moved_point;
use crate::geom::{Bvh, CrossingGrid, Vec2, Vec3};
use crate::mesh::{EdgeId, FaceId};
use crate::projected::{Facet, Screen};

pub struct ViewGraph {
    /// Its edges are in the order of the mesh edges that they lie on.
    pub graph: UnGraph<Corner, Strand>,
    /// The mesh edge of each strand, compactly, for searching.
    edges: Vec<EdgeId>,
    pub events: Vec<Event>,
    /// Those of each strand, in order.
    pub twins: Vec<Twin>,
    /// The corners at which chords join the line of an edge.
    pub ties: Vec<(NodeIndex, EdgeId)>,
}

/// A vertex of the mesh, a knot, or a place where a curve leaves the view.
#[derive(Clone, Copy)]
pub struct Corner {
    pub probe: Probe,
    pub world: Vec3,
    pub layered: Layered,
}

/// The part of a curve that is in view.
pub struct Strand {
    pub curve: Curve,
    /// In the image.
    pub ends: [Vec2; 2],
    /// How far apart in the image the rounding of the model can put two of its points that coincide.
    pub slack: f64,
    /// In no order, until [`ViewGraph::shallow_strands`] picks it.
    pub events: Range<usize>,
    /// From its first corner to its second.
    pub change: Depth,
    /// How many of the layers at its first corner are its own faces.
    pub own_layers: i32,
}

pub struct Event {
    /// The fraction along the strand, in the image.
    pub t: f64,
    pub change: Depth,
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

impl ViewGraph {
    pub fn new(
        screen: &Screen,
        bvh: &Bvh,
        contacts: &mut Contacts,
        curves: &Curves,
        selection: &Selection,
    ) -> Self {
        contacts.start_frame(screen);
        let extent = spot::extent(&screen.view);
        let rims = curves.occluders.iter().map(|occluder| occluder.rim.ends.map(|end| end.xy()));
        let count = curves.drawn.len();
        let mut builder = Builder {
            screen,
            bvh,
            contacts,
            occluders: &curves.occluders,
            grid: CrossingGrid::new(&rims.collect::<Vec<_>>(), extent.add_scalar(1.0)),
            near: Vec::new(),
            corners: vec![None; screen.vertex_count()],
            built: Self {
                graph: UnGraph::with_capacity(count, count),
                edges: Vec::with_capacity(count),
                events: Vec::with_capacity(4 * count),
                twins: Vec::new(),
                ties: Vec::new(),
            },
        };
        for curve in &curves.drawn {
            let instance = screen.instance_of(curve.edge);
            builder.add(
                *curve,
                screen.pose.lift(instance),
                selection.layered(curve, &screen.scene.instances[instance]),
            );
        }
        builder.built
    }

    pub fn strand(&self, edge: EdgeId) -> Option<EdgeIndex> {
        self.edges.binary_search(&edge).ok().map(EdgeIndex::new)
    }

    pub fn twins_of(&self, edge: EdgeId) -> impl Iterator<Item = &Twin> {
        let twins = &self.twins[self.twins.partition_point(|twin| twin.of < edge)..];
        twins.iter().take_while(move |twin| twin.of == edge)
    }

    /// The strands of which some part may have at most `deepest` faces in front, given the `depths` of
    /// the corners. Puts their events in order.
    pub fn shallow_strands(&mut self, depths: &[Depth], deepest: i32) -> Vec<EdgeIndex> {
        let shallow = self.graph.edge_references().filter(|strand| {
            let events = &mut self.events[strand.weight().events.clone()];
            let fall: i32 = events.iter().map(|event| event.change.hiding.min(0)).sum();
            let shallow = depths[strand.source().index()].hiding + fall <= deepest;
            if shallow {
                events.sort_unstable_by(|a, b| a.t.total_cmp(&b.t).then(a.cause.cmp(&b.cause)));
            }
            shallow
        });
        shallow.map(|strand| strand.id()).collect()
    }
}

impl Corner {
    pub fn is_clipped(&self) -> bool {
        self.probe.on[0] != self.probe.on[1]
    }
}

struct Builder<'a> {
    screen: &'a Screen<'a>,
    bvh: &'a Bvh,
    contacts: &'a mut Contacts,
    occluders: &'a [Occluder],
    grid: CrossingGrid,
    /// The occluders that the strand in hand may cross.
    near: Vec<Occluder>,
    /// That of each vertex, once a curve has reached it.
    corners: Vec<Option<NodeIndex>>,
    built: ViewGraph,
}

impl Builder<'_> {
    fn add(&mut self, curve: Curve, lift: f64, layered: Layered) {
        let (view, vertices) = (&self.screen.view, self.screen.ends(curve.edge));
        let camera = vertices.map(|vertex| self.screen.camera_point(vertex));
        let Some(clipped) = spot::clip(view, camera) else { return };
        let knots = vertices.map(|vertex| self.screen.knot(vertex));
        let lifts = knots.map(|knot| knot.map_or(lift, |knot| knot.lift.max(lift)));
        let lift = lifts[0].max(lifts[1]);
        let [a, b] = vertices.map(|vertex| self.screen.position(vertex));
        let [from, to] = [0, 1].map(|k| {
            let (share, camera) = clipped[k];
            let mut add_corner = |on| {
                let at =
                    view.image_point(&camera).xy().push(view.lifted_nearness(&camera, lifts[k]));
                self.built.graph.add_node(Corner {
                    probe: Probe { at, on },
                    world: a.lerp(&b, share),
                    layered,
                })
            };
            match share == k as f64 {
                true => *self.corners[vertices[k].index()].get_or_insert_with(|| {
                    let corner = add_corner([vertices[k]; 2]);
                    self.built.ties.extend(knots[k].and_then(|knot| Some((corner, knot.joins?))));
                    corner
                }),
                false => add_corner(vertices),
            }
        });
        let [start, end] = [from, to].map(|corner| self.built.graph[corner]);
        let span = Span { ends: [start.probe, end.probe] };
        let first = self.built.events.len();
        let across_own_edge = self.find_crossings(&span, curve.edge, layered);
        let piercing = |facet: &Facet| {
            let (t, hiding) = span.piercing(self.screen, facet)?;
            Some(Event {
                t,
                change: Depth { hiding, layers: 0 },
                cause: Cause::Piercing(facet.face),
            })
        };
        self.contacts.test(
            curve.edge,
            2.0 * lift,
            self.screen,
            self.bvh,
            piercing,
            &mut self.built.events,
        );
        let events = &self.built.events[first..];
        let change = events.iter().fold(across_own_edge, |sum, event| sum + event.change);

        let over_own_faces = self.screen.rim(vertices).is_some_and(|rim| {
            side_of_moved_point(rim.ends[0].xy(), rim.ends[1].xy(), start.probe.at.xy())
                == curve.weight.signum()
        });
        let own_layers = if over_own_faces { curve.weight.abs() } else { 0 };
        let slack = lift / view.unit_at(&clipped[0].1).min(view.unit_at(&clipped[1].1));
        if self.screen.chord(curve.edge).is_none() {
            let twins =
                twins::find(self.screen, curve.edge, &span, [lift, slack], self.contacts.tested());
            let twins = twins
                .into_iter()
                .map(|twin| Twin::new(self.screen, curve.edge, &span, twin, layered));
            self.built.twins.extend(twins);
        }
        let (ends, events) = (span.ends.map(|end| end.at.xy()), first..self.built.events.len());
        self.built.edges.push(curve.edge);
        self.built.graph.add_edge(
            from,
            to,
            Strand { curve, ends, slack, events, change, own_layers },
        );
    }

    /// Records a span's crossings. Rounding can make a clipped span cross its own edge, which is no
    /// event; that change is returned.
    fn find_crossings(&mut self, span: &Span, own: EdgeId, layered: Layered) -> Depth {
        let mut across_own_edge = Depth::default();
        let near = self.grid.across(span.ends.map(|end| end.at.xy()));
        self.near.clear();
        self.near.extend(near.iter().map(|&index| self.occluders[index as usize]));
        for Occluder { edge, face, rim, weight, opaque } in &self.near {
            if let Some(crossing) = span.crossing(rim) {
                let change = layered.count(*face, crossing.depth(*weight, *opaque));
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
