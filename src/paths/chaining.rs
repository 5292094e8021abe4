//! The graph of view edges that are being chained, and the chains that are made from it.
//!
//! Simplification removes and marks edges here, and `pairing` decides which continue each other.

use petgraph::graph::{EdgeIndex, NodeIndex};
use smallvec::SmallVec;

use super::LocalSpace;
use crate::curves::Kind;
use crate::geom::{Vec2, Vec3f, counting_sort};
use crate::scene::InstanceId;
use crate::visibility::{CurvePoint, Singularity, ViewEdge, ViewGraph};

/// The part of a view graph that is to be chained: its visible or its hidden edges, less those that
/// have been removed. Edges and vertices keep the indices that they have in the view graph.
pub struct ChainGraph<'a> {
    pub view_graph: &'a ViewGraph,
    pub space: LocalSpace,
    /// A compact copy of each view edge.
    edges: Vec<ChainEdge>,
    /// The directed edges, grouped by the vertex that they leave. Removed edges stay in this list.
    outgoing: Vec<DirectedEdge>,
    /// The start of each vertex's group in `outgoing`, and then the end of the last group.
    outgoing_starts: Vec<u32>,
    /// For each view edge, whether it is still to be drawn.
    kept: Vec<bool>,
    /// For each view edge, whether it is on a short spur, loop or isolated line. Such a line may
    /// come and go over time.
    minor: Vec<bool>,
    /// For each vertex, whether lines of different instances may be chained through it.
    spliced: Vec<bool>,
    /// For each vertex, how many edges end at it, not counting removed ones.
    degrees: Vec<u32>,
    /// For each bridged gap in a line, the directed edges that leave the gap's two sides.
    pub bridges: Vec<[DirectedEdge; 2]>,
    /// For each directed edge, whether it leaves a bridged gap that is [`Gap::Occluded`].
    leaves_occluded_gap: Vec<bool>,
}

/// What becomes of a gap across which a line is continued.
#[derive(Clone, Copy, PartialEq)]
pub enum Gap {
    /// The line is painted across the gap.
    Drawn,
    /// The line is behind a surface there, and only its pattern continues.
    Occluded,
}

/// The fields of a [`ViewEdge`] that chaining reads most, in under half the memory.
#[derive(Clone, Copy)]
pub struct ChainEdge {
    /// The image positions of the edge's source and target.
    pub ends: [Vec2; 2],
    pub length_px: f64,
    /// The 3D positions of the edge's source and target, in [`ChainGraph::space`].
    local: [Vec3f; 2],
    /// The length in [`ChainGraph::space`] of one image unit at the edge's source.
    local_per_px: f32,
    vertices: [NodeIndex; 2],
    pub instance: InstanceId,
    /// The same as [`ViewEdge::side`].
    pub side: i8,
    /// The kind of line that the edge counts as in chaining. A boundary counts as a contour, for
    /// example, so that the two can form one chain.
    pub chain_kind: Kind,
    /// Whether the edge's kind of line varies in strength, and so may be faint.
    pub graded: bool,
    /// Whether the edge is on the scene's outline, with empty background on at least one side.
    pub outline: bool,
}

/// A view edge with a direction of travel.
#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub struct DirectedEdge {
    pub edge: EdgeIndex,
    /// Whether travel is from the edge's target to its source.
    pub backward: bool,
}

/// A sequence of view edges that form one line.
#[derive(Debug)]
pub struct Chain {
    /// The chain's edges in order, at least one. Each starts where the one before it ends, except
    /// across a small gap that is [bridged](ChainGraph::bridge).
    pub steps: SmallVec<[DirectedEdge; 4]>,
    /// The vertices at which the chain starts and ends.
    pub ends: [NodeIndex; 2],
    pub closed: bool,
    /// The total length of the chain's edges, in image units.
    pub length: f64,
}

impl ChainEdge {
    /// Returns whether two edges belong to the same mesh instance, and are of kinds of line that
    /// can form one chain.
    pub fn can_continue(&self, other: &Self) -> bool {
        self.instance == other.instance && self.chain_kind == other.chain_kind
    }
}

impl DirectedEdge {
    pub fn reversed(self) -> Self {
        Self { backward: !self.backward, ..self }
    }

    /// Returns an index for arrays that have an entry for each direction of each edge.
    pub fn slot(self) -> usize {
        2 * self.edge.index() + usize::from(self.backward)
    }
}

impl<'a> ChainGraph<'a> {
    /// Builds the graph of the visible edges of `view_graph`, or of its hidden edges if `hidden` is
    /// true.
    pub fn new(view_graph: &'a ViewGraph, space: LocalSpace, hidden: bool) -> Self {
        let kept: Vec<_> =
            view_graph.edge_weights().map(|edge| (edge.invisibility > 0) == hidden).collect();
        let compact = |edge: &ViewEdge, vertices| ChainEdge {
            ends: [edge.ends[0].at, edge.ends[1].at],
            length_px: (edge.ends[1].at - edge.ends[0].at).norm(),
            local: [0, 1].map(|end| space.local_point(&edge.ends[end].world)),
            local_per_px: space.local_length(edge.ends[0].world_per_px),
            vertices,
            instance: edge.instance,
            side: edge.side,
            chain_kind: chain_kind(edge.kind),
            graded: edge.kind.is_graded(),
            outline: edge.is_outline,
        };
        let edges: Vec<_> = view_graph
            .raw_edges()
            .iter()
            .map(|edge| compact(&edge.weight, [edge.source(), edge.target()]))
            .collect();
        let steps = [true, false].into_iter().flat_map(|backward| {
            let kept_edges = view_graph.edge_indices().filter(|edge| kept[edge.index()]);
            kept_edges.map(move |edge| DirectedEdge { edge, backward })
        });
        let origin = |step: DirectedEdge| {
            edges[step.edge.index()].vertices[usize::from(step.backward)].index()
        };
        let (outgoing_starts, outgoing) =
            counting_sort(view_graph.node_count(), steps.map(|step| (origin(step), step)));
        let degrees: Vec<_> = outgoing_starts.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let (minor, spliced) = (vec![false; kept.len()], vec![false; degrees.len()]);
        Self {
            view_graph,
            space,
            edges,
            outgoing,
            outgoing_starts,
            leaves_occluded_gap: vec![false; 2 * kept.len()],
            kept,
            minor,
            spliced,
            degrees,
            bridges: Vec::new(),
        }
    }

    pub fn edge(&self, edge: EdgeIndex) -> &ChainEdge {
        &self.edges[edge.index()]
    }

    /// Returns whether a view edge is in this graph and has not been removed.
    pub fn is_kept(&self, edge: EdgeIndex) -> bool {
        self.kept[edge.index()]
    }

    /// Returns whether a view edge has been marked as part of a short spur, loop or isolated line.
    pub fn is_minor(&self, edge: EdgeIndex) -> bool {
        self.minor[edge.index()]
    }

    /// Returns whether any edge of `chain` is on the scene's outline against the background.
    pub fn is_outline(&self, chain: &Chain) -> bool {
        chain.steps.iter().any(|step| self.edge(step.edge).outline)
    }

    /// Returns whether `chain` is a loop or has a free end, so that removing it opens no gap.
    pub fn is_dangling(&self, Chain { ends: [start, end], .. }: &Chain) -> bool {
        start == end || self.is_free_end(*start) || self.is_free_end(*end)
    }

    /// Marks the edges of `chain` as those of a short spur, loop or isolated line, so that other
    /// lines are chained as if they were absent.
    pub fn mark_minor(&mut self, chain: &Chain) {
        chain.steps.iter().for_each(|step| self.minor[step.edge.index()] = true);
    }

    /// Allows lines of different instances to be chained through a vertex.
    pub fn splice(&mut self, vertex: NodeIndex) {
        self.spliced[vertex.index()] = true;
    }

    /// Returns whether lines of different instances may be chained through a vertex.
    pub fn is_spliced(&self, vertex: NodeIndex) -> bool {
        self.spliced[vertex.index()]
    }

    /// Records that a line continues across a gap, so that both `steps` end up in one chain. Each
    /// is the first edge on one side of the gap, directed away from it.
    pub fn bridge(&mut self, steps: [DirectedEdge; 2], gap: Gap) {
        self.bridges.push(steps);
        steps.iter().for_each(|step| self.leaves_occluded_gap[step.slot()] = gap == Gap::Occluded);
    }

    /// Returns whether a line reaches the start of `step` from behind a surface, across a bridge.
    pub fn leaves_occluded_gap(&self, step: DirectedEdge) -> bool {
        self.leaves_occluded_gap[step.slot()]
    }

    /// Returns how many edges end at `vertex`, not counting removed ones.
    pub fn degree(&self, vertex: NodeIndex) -> u32 {
        self.degrees[vertex.index()]
    }

    /// Returns whether a line stops at a vertex without meeting another line or being clipped.
    pub fn is_free_end(&self, vertex: NodeIndex) -> bool {
        self.degree(vertex) == 1 && self.view_graph[vertex] != Some(Singularity::Clipped)
    }

    /// Returns whether several edges meet at a vertex, of which just one is a contour or boundary.
    pub fn has_one_contour(&self, vertex: NodeIndex) -> bool {
        let contours =
            self.leaving(vertex).filter(|step| self.edge(step.edge).chain_kind == Kind::Contour);
        self.degree(vertex) > 1 && contours.count() == 1
    }

    /// Removes the edges of `steps`, which must all still be in the graph.
    pub fn remove(&mut self, steps: &[DirectedEdge]) {
        for &step in steps {
            self.kept[step.edge.index()] = false;
            for vertex in self.vertices(step) {
                self.degrees[vertex.index()] -= 1;
            }
        }
    }

    /// Returns the vertices at which a directed edge starts and ends.
    pub fn vertices(&self, step: DirectedEdge) -> [NodeIndex; 2] {
        let (vertices, first) = (self.edge(step.edge).vertices, usize::from(step.backward));
        [vertices[first], vertices[1 - first]]
    }

    /// Returns the view graph's full records of the start and the end of the directed edge `step`,
    /// which include their world positions.
    pub fn curve_points(&self, step: DirectedEdge) -> [&CurvePoint; 2] {
        let [first, second] = &self.view_graph[step.edge].ends;
        if step.backward { [second, first] } else { [first, second] }
    }

    /// Returns the 3D distance between the starts of two directed edges, in image units at the
    /// depth of the first.
    #[inline]
    pub fn distance_3d_px(&self, a: DirectedEdge, b: DirectedEdge) -> f64 {
        let [here, there] =
            [a, b].map(|step| self.edge(step.edge).local[usize::from(step.backward)]);
        ((here - there).norm() / self.edge(a.edge).local_per_px).into()
    }

    /// Returns the image vector from the start of `step` to the first vertex at least `span_px`
    /// away along its line, or else to the line's end. `next` gives the successor of each directed
    /// edge.
    pub fn heading(
        &self,
        step: DirectedEdge,
        span_px: f64,
        next: impl Fn(DirectedEdge) -> Option<DirectedEdge>,
    ) -> Vec2 {
        let (start, mut last) = (self.ends(step)[0], step);
        while (self.ends(last)[1] - start).norm_squared() < span_px * span_px
            && let Some(onward) = next(last).filter(|onward| onward.edge != step.edge)
        {
            last = onward;
        }
        self.ends(last)[1] - start
    }

    /// Returns the arcs that contain `edges`. An arc is a chain that stops at every junction, and
    /// wherever the mesh instance or [`ChainEdge::chain_kind`] changes.
    pub fn arcs(&self, edges: impl IntoIterator<Item = EdgeIndex>) -> Vec<Chain> {
        self.walk(edges, |step| {
            let next = self.only_next(step)?;
            self.edge(step.edge).can_continue(self.edge(next.edge)).then_some(next)
        })
    }

    /// Returns the image positions at which a directed edge starts and ends.
    pub fn ends(&self, step: DirectedEdge) -> [Vec2; 2] {
        let (ends, first) = (&self.edge(step.edge).ends, usize::from(step.backward));
        [ends[first], ends[1 - first]]
    }

    /// Returns the side on which an edge's surface lies in the image, looking along `step`: 1 for
    /// the right, −1 for the left, or 0 for both.
    pub fn side(&self, step: DirectedEdge) -> i8 {
        let side = self.edge(step.edge).side;
        if step.backward { -side } else { side }
    }

    /// Returns the edge that follows `step`, if just those two meet at its end.
    pub fn only_next(&self, step: DirectedEdge) -> Option<DirectedEdge> {
        let vertex = Some(self.vertices(step)[1]).filter(|&vertex| self.degree(vertex) == 2)?;
        self.leaving(vertex).find(|next| next.edge != step.edge)
    }

    /// Returns the edges at `vertex` that have not been removed, each directed away from it.
    pub fn leaving(&self, vertex: NodeIndex) -> impl Iterator<Item = DirectedEdge> {
        let starts = &self.outgoing_starts;
        let group = starts[vertex.index()] as usize..starts[vertex.index() + 1] as usize;
        self.outgoing[group].iter().copied().filter(|step| self.is_kept(step.edge))
    }

    /// Returns the chains that contain `edges`. `next` gives the successor of each directed edge.
    pub fn walk(
        &self,
        edges: impl IntoIterator<Item = EdgeIndex>,
        next: impl Fn(DirectedEdge) -> Option<DirectedEdge>,
    ) -> Vec<Chain> {
        let (mut unused, mut chains, mut steps) = (self.kept.clone(), Vec::new(), Vec::new());
        for edge in edges {
            if !unused[edge.index()] {
                continue;
            }
            let onward = |from: DirectedEdge| {
                std::iter::successors(next(from), |&step| next(step))
                    .take_while(|step| step.edge != edge)
            };
            let seed = DirectedEdge { edge, backward: false };
            steps.clear();
            steps.extend([seed].into_iter().chain(onward(seed)));
            let closed = next(steps[steps.len() - 1]).is_some();
            if !closed {
                let ahead = steps.len();
                steps.extend(onward(seed.reversed()).map(DirectedEdge::reversed));
                steps[ahead..].reverse();
                steps.rotate_left(ahead);
            }
            steps.iter().for_each(|step| unused[step.edge.index()] = false);
            let ends = [self.vertices(steps[0])[0], self.vertices(steps[steps.len() - 1])[1]];
            let length = steps.iter().map(|&step| self.edge(step.edge).length_px).sum();
            chains.push(Chain { steps: steps[..].into(), ends, closed, length });
        }
        chains
    }
}

/// Returns the kind that a line of `kind` counts as when edges are chained. Boundaries count as
/// contours, since the two outline a shape together. Intersections, contact lines, material borders
/// and loose edges count as creases, since none depends on the view.
fn chain_kind(kind: Kind) -> Kind {
    match kind {
        Kind::Boundary => Kind::Contour,
        Kind::Intersection | Kind::Contact | Kind::Material | Kind::Loose => Kind::Crease,
        _ => kind,
    }
}
