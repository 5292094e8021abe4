//! Pairs the view edges that continue each other, by the junction rules of the tutorial's "Stroke
//! extraction".
//!
//! At an image-space crossing the near curve continues and the far one ends. Where curves meet on
//! the surface, the outline continues if it can, and otherwise the straightest pair. Where just two
//! edges are left at a vertex they are chained, which passes over whatever simplification removed
//! there, unless they are different curves that form a corner. Minor edges are passed over in the
//! same way, so that the lines around them are the same whether or not they get drawn.

use petgraph::graph::EdgeIndex;

use super::Chaining;
use super::chaining::{Chain, ChainEdge, ChainGraph, DirectedEdge};
use crate::curves::Kind;
use crate::geom::Vec2;

/// A line other than a contour or a boundary continues through a junction only if the cosine of
/// its turn is above this.
const MIN_TURN_COSINE: f64 = 0.7;

/// Two curves that meet only in the image are chained only if the cosine of the turn between them
/// is above this, as at a cusp whose spur was removed. Curves that meet at a corner soon part
/// again.
const MIN_SPLICE_COSINE: f64 = 0.5;

/// The image length of line over which its direction from a vertex is measured.
const HEADING_SPAN_PX: f64 = 4.0;

/// The bonus added to the score for chaining two edges that both border the background. The score
/// is otherwise the cosine of the turn between the edges, so such a pair beats any other.
const OUTLINE_BONUS: f64 = 4.0;

/// Two edges that meet in the image are one curve if they are this close in 3D, in image units.
const MAX_ONE_CURVE_PX: f64 = 0.01;

/// Which edge continues which, for a [`ChainGraph`] as it was when this was made.
pub struct Pairing {
    /// The successor of each directed edge, indexed by [`DirectedEdge::slot`].
    next: Vec<Option<DirectedEdge>>,
}

impl Pairing {
    /// Pairs the edges of `graph` across its bridges, and at its vertices as `rule` allows. At
    /// vertices, only the edges that are `wanted` are paired.
    pub fn new(graph: &ChainGraph, rule: Chaining, wanted: impl Fn(&ChainEdge) -> bool) -> Self {
        let mut pairing = Self { next: vec![None; 2 * graph.view_graph.edge_count()] };
        let bridges = graph.bridges.iter();
        for &steps in bridges.filter(|steps| steps.iter().all(|step| graph.is_kept(step.edge))) {
            pairing.join(steps);
        }
        let (mut leaving, mut pairs) = (Vec::new(), Vec::new());
        for vertex in graph.view_graph.node_indices().filter(|&vertex| graph.degree(vertex) >= 2) {
            leaving.clear();
            leaving.extend(graph.leaving(vertex));
            let is_wanted = |step: &&DirectedEdge| wanted(graph.edge(step.edge));
            for (index, &a) in leaving.iter().enumerate().filter(|(_, a)| is_wanted(a)) {
                for &b in leaving[..index].iter().filter(is_wanted) {
                    pairs
                        .extend(affinity(graph, rule, a, b, &leaving).map(|score| (score, [a, b])));
                }
            }
            pairs.sort_by(|(first, _), (second, _)| second.total_cmp(first));
            for (_, steps) in pairs.drain(..) {
                if steps.iter().all(|&step| pairing.starts_chain(step)) {
                    pairing.join(steps);
                }
            }
        }
        pairing
    }

    /// Makes one line of two edges, each of which is directed away from the other.
    pub fn join(&mut self, [a, b]: [DirectedEdge; 2]) {
        (self.next[a.reversed().slot()], self.next[b.reversed().slot()]) = (Some(b), Some(a));
    }

    pub fn next(&self, step: DirectedEdge) -> Option<DirectedEdge> {
        self.next[step.slot()]
    }

    /// Returns whether no edge comes before `step`.
    pub fn starts_chain(&self, step: DirectedEdge) -> bool {
        self.next(step.reversed()).is_none()
    }

    /// Returns the longest chains through those of `edges` that are still in `graph`.
    pub fn chains(&self, graph: &ChainGraph, edges: impl Iterator<Item = EdgeIndex>) -> Vec<Chain> {
        graph.walk(edges, |step| self.next(step))
    }
}

/// Scores how well `a` and `b`, two of the edges `leaving` a vertex, form one line. Higher is
/// better, and `None` means that they must not be chained.
#[inline]
fn affinity(
    graph: &ChainGraph,
    rule: Chaining,
    a: DirectedEdge,
    b: DirectedEdge,
    leaving: &[DirectedEdge],
) -> Option<f64> {
    let (first, second) = (graph.edge(a.edge), graph.edge(b.edge));
    let (vertex, minor) = (graph.vertices(a)[0], graph.is_minor(a.edge));
    let is_like_a = |step: &DirectedEdge| {
        first.can_continue(graph.edge(step.edge)) && graph.is_minor(step.edge) == minor
    };
    let is_only_pair = leaving.len() == 2 && is_like_a(&b);
    if is_only_pair && graph.view_graph[vertex].is_none() {
        return Some(0.0);
    }
    let outline = first.outline && second.outline;
    let score = || {
        let [[from_a, to_a], [from_b, to_b]] = [graph.ends(a), graph.ends(b)];
        let lengths = (first.length_px * second.length_px).max(f64::MIN_POSITIVE);
        (from_a - to_a).dot(&(to_b - from_b)) / lengths + if outline { OUTLINE_BONUS } else { 0.0 }
    };
    if outline && rule == Chaining::Silhouette {
        return Some(score());
    }
    let is_spliced = graph.is_spliced(vertex) && first.chain_kind == second.chain_kind;
    if is_spliced && first.instance != second.instance {
        return Some(0.0);
    }
    if !is_only_pair && !is_spliced && (minor || !is_like_a(&b)) {
        return None;
    }
    let is_one_curve = graph.distance_3d_px(a, b) <= MAX_ONE_CURVE_PX;
    let forms_corner =
        || !is_one_curve && -direction(graph, a).dot(&direction(graph, b)) < MIN_SPLICE_COSINE;
    if is_only_pair || is_spliced {
        return (!forms_corner()).then_some(0.0);
    }
    match first.chain_kind {
        Kind::Contour | Kind::Shadow => {
            let are_alone = || leaving.iter().filter(|step| is_like_a(step)).count() == 2;
            (is_one_curve || are_alone() && !forms_corner()).then(score)
        }
        _ => is_one_curve.then(score).filter(|&score| score > MIN_TURN_COSINE),
    }
}

/// Returns the unit direction in which a line leaves the start of `step`. It is measured over
/// [`HEADING_SPAN_PX`] or up to a junction, since one view edge may be too short to have any.
fn direction(graph: &ChainGraph, step: DirectedEdge) -> Vec2 {
    let heading = graph.heading(step, HEADING_SPAN_PX, |last| graph.only_next(last));
    heading.try_normalize(0.0).unwrap_or_default()
}
