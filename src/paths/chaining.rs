//! Chains the pieces of a drawing by the tutorial's junction rules.
//!
//! At an image-space crossing the near curve goes on and the far one ends. Where curves meet on the
//! surface, the outline goes on if it can, and otherwise the straightest pair. Where just two pieces
//! are left at a joint they are chained, which bridges whatever simplification removed there.
//! Minor pieces are chained past in the same way, so that the lines around them are the same
//! whether or not they get drawn.

use petgraph::graph::{EdgeIndex, NodeIndex};

use super::Chaining;
use crate::curves::Kind;
use crate::geom::{Vec2, counting_sort};
use crate::scene::InstanceId;
use crate::visibility::{CurvePoint, Singularity, ViewEdge, ViewGraph};

/// Creases go on through a junction only if the cosine of their turn is above this.
const STRAIGHT_ENOUGH: f64 = 0.7;

/// Added to the cosine of a turn along the outline, so that it beats any other.
const OUTLINE_FIRST: f64 = 4.0;

/// The pieces of a drawing that are still to be drawn.
pub struct Network<'a> {
    pub view_graph: &'a ViewGraph,
    /// One for each piece.
    wires: Vec<Wire>,
    /// The steps that leave each joint, and where each joint's start.
    exits: Vec<Step>,
    starts: Vec<u32>,
    kept: Vec<bool>,
    /// Pieces of arcs that are loose and short, and may come and go.
    minor: Vec<bool>,
    /// Joints at which a crumb of one object carries on the line of another.
    spliced: Vec<bool>,
    /// How many kept pieces end at each joint.
    degrees: Vec<u32>,
    /// Pairs of steps that leave the two sides of a gap in one line.
    bridges: Vec<[Step; 2]>,
}

/// What chaining reads of a piece, in a fifth of the memory.
#[derive(Clone, Copy)]
pub struct Wire {
    pub ends: [Vec2; 2],
    joints: [NodeIndex; 2],
    instance: InstanceId,
    /// The kind that it is chained as.
    pub family: Kind,
    pub graded: bool,
    pub outline: bool,
}

/// A piece, walked one way.
#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub struct Step {
    pub piece: EdgeIndex,
    pub backward: bool,
}

#[derive(Debug)]
pub struct Chain {
    pub steps: Vec<Step>,
    /// Where it starts and ends.
    pub joints: [NodeIndex; 2],
    pub closed: bool,
    pub length: f64,
}

impl Step {
    pub fn reversed(self) -> Self {
        Self { backward: !self.backward, ..self }
    }

    fn slot(self) -> usize {
        2 * self.piece.index() + usize::from(self.backward)
    }
}

impl<'a> Network<'a> {
    /// That of the visible pieces, or of the `hidden` ones.
    pub fn new(view_graph: &'a ViewGraph, hidden: bool) -> Self {
        let kept: Vec<_> =
            view_graph.edge_weights().map(|piece| (piece.invisibility > 0) == hidden).collect();
        let wire = |piece: &ViewEdge, joints| Wire {
            ends: [piece.ends[0].at, piece.ends[1].at],
            joints,
            instance: piece.instance,
            family: family(piece.kind),
            graded: piece.kind.is_graded(),
            outline: piece.outline,
        };
        let wires: Vec<_> = view_graph
            .raw_edges()
            .iter()
            .map(|edge| wire(&edge.weight, [edge.source(), edge.target()]))
            .collect();
        let exits = [true, false].into_iter().flat_map(|backward| {
            let pieces = view_graph.edge_indices().filter(|piece| kept[piece.index()]);
            pieces.map(move |piece| Step { piece, backward })
        });
        let joint =
            |step: Step| wires[step.piece.index()].joints[usize::from(step.backward)].index();
        let (starts, exits) =
            counting_sort(view_graph.node_count(), exits.map(|step| (joint(step), step)));
        let degrees: Vec<_> = starts.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let (minor, spliced) = (vec![false; kept.len()], vec![false; degrees.len()]);
        Self {
            view_graph,
            wires,
            exits,
            starts,
            kept,
            minor,
            spliced,
            degrees,
            bridges: Vec::new(),
        }
    }

    pub fn wire(&self, piece: EdgeIndex) -> &Wire {
        &self.wires[piece.index()]
    }

    pub fn is_kept(&self, piece: EdgeIndex) -> bool {
        self.kept[piece.index()]
    }

    pub fn is_minor(&self, piece: EdgeIndex) -> bool {
        self.minor[piece.index()]
    }

    /// Whether any of a chain has only the background beside it.
    pub fn is_outline(&self, chain: &Chain) -> bool {
        chain.steps.iter().any(|step| self.wire(step.piece).outline)
    }

    pub fn mark_minor(&mut self, chain: &Chain) {
        chain.steps.iter().for_each(|step| self.minor[step.piece.index()] = true);
    }

    pub fn splice(&mut self, joint: NodeIndex) {
        self.spliced[joint.index()] = true;
    }

    pub fn bridge(&mut self, steps: [Step; 2]) {
        self.bridges.push(steps);
    }

    pub fn degree(&self, joint: NodeIndex) -> u32 {
        self.degrees[joint.index()]
    }

    /// Whether a line stops at this joint, within the frame, and meets no other.
    pub fn is_free_end(&self, joint: NodeIndex) -> bool {
        self.degree(joint) == 1 && self.view_graph[joint] != Some(Singularity::Cut)
    }

    /// Whether several lines meet at a joint, and just one of them is a contour or a boundary.
    pub fn has_one_contour(&self, joint: NodeIndex) -> bool {
        let contours =
            self.leaving(joint).filter(|step| self.wire(step.piece).family == Kind::Contour);
        self.degree(joint) > 1 && contours.count() == 1
    }

    pub fn remove(&mut self, steps: &[Step]) {
        for &step in steps {
            self.kept[step.piece.index()] = false;
            for joint in self.joints(step) {
                self.degrees[joint.index()] -= 1;
            }
        }
    }

    /// Where a step starts and ends.
    pub fn joints(&self, step: Step) -> [NodeIndex; 2] {
        let (joints, first) = (self.wire(step.piece).joints, usize::from(step.backward));
        [joints[first], joints[1 - first]]
    }

    pub fn spots(&self, step: Step) -> [&CurvePoint; 2] {
        let [first, second] = &self.view_graph[step.piece].ends;
        if step.backward { [second, first] } else { [first, second] }
    }

    /// The longest chains that the junction rules allow.
    pub fn chains(&self, rule: Chaining) -> Vec<Chain> {
        let mut next = vec![None; 2 * self.view_graph.edge_count()];
        for &[a, b] in &self.bridges {
            (next[a.reversed().slot()], next[b.reversed().slot()]) = (Some(b), Some(a));
        }
        let (mut leaving, mut pairs) = (Vec::new(), Vec::new());
        for joint in self.view_graph.node_indices().filter(|&joint| self.degree(joint) >= 2) {
            leaving.clear();
            leaving.extend(self.leaving(joint));
            for (index, &a) in leaving.iter().enumerate() {
                let rate = |&b: &Step| Some((self.affinity(rule, a, b, &leaving)?, a, b));
                pairs.extend(leaving[..index].iter().filter_map(rate));
            }
            pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
            for (_, a, b) in pairs.drain(..) {
                let slots = [a.reversed().slot(), b.reversed().slot()];
                if slots.iter().all(|&slot| next[slot].is_none()) {
                    (next[slots[0]], next[slots[1]]) = (Some(b), Some(a));
                }
            }
        }
        self.walk(self.view_graph.edge_indices(), |step| next[step.slot()])
    }

    /// The chains through `pieces` that run from one junction or end to the next.
    pub fn arcs(&self, pieces: impl IntoIterator<Item = EdgeIndex>) -> Vec<Chain> {
        self.walk(pieces, |step| {
            let joint = Some(self.joints(step)[1]).filter(|&joint| self.degree(joint) == 2)?;
            let next = self.leaving(joint).find(|next| next.piece != step.piece)?;
            akin(self.wire(step.piece), self.wire(next.piece)).then_some(next)
        })
    }

    /// Where a step starts and ends in the image.
    pub fn ends(&self, step: Step) -> [Vec2; 2] {
        let (ends, first) = (&self.wire(step.piece).ends, usize::from(step.backward));
        [ends[first], ends[1 - first]]
    }

    fn run(&self, step: Step) -> Vec2 {
        let [from, to] = self.ends(step);
        to - from
    }

    fn leaving(&self, joint: NodeIndex) -> impl Iterator<Item = Step> {
        let exits = self.starts[joint.index()] as usize..self.starts[joint.index() + 1] as usize;
        self.exits[exits].iter().copied().filter(|step| self.is_kept(step.piece))
    }

    /// The chains through `pieces`, given the step that follows each step.
    fn walk(
        &self,
        pieces: impl IntoIterator<Item = EdgeIndex>,
        next: impl Fn(Step) -> Option<Step>,
    ) -> Vec<Chain> {
        let (mut unused, mut chains) = (self.kept.clone(), Vec::new());
        for piece in pieces {
            if !unused[piece.index()] {
                continue;
            }
            let onward = |from: Step| {
                std::iter::successors(next(from), |&step| next(step))
                    .take_while(|step| step.piece != piece)
            };
            let seed = Step { piece, backward: false };
            let mut steps: Vec<_> = [seed].into_iter().chain(onward(seed)).collect();
            let closed = next(steps[steps.len() - 1]).is_some();
            if !closed {
                let ahead = steps.len();
                steps.extend(onward(seed.reversed()).map(Step::reversed));
                steps[ahead..].reverse();
                steps.rotate_left(ahead);
            }
            steps.iter().for_each(|step| unused[step.piece.index()] = false);
            let joints = [self.joints(steps[0])[0], self.joints(steps[steps.len() - 1])[1]];
            let length = steps.iter().map(|&step| self.run(step).norm()).sum();
            chains.push(Chain { steps, joints, closed, length });
        }
        chains
    }

    /// How well two of the steps `leaving` a joint make one line, if they can.
    fn affinity(&self, rule: Chaining, a: Step, b: Step, leaving: &[Step]) -> Option<f64> {
        let (first, second) = (self.wire(a.piece), self.wire(b.piece));
        if leaving.len() == 2
            && akin(first, second)
            && self.is_minor(a.piece) == self.is_minor(b.piece)
        {
            return Some(0.0);
        }
        let heading = |step| self.run(step).try_normalize(0.0).unwrap_or_default();
        let outline = first.outline && second.outline;
        let score = || -heading(a).dot(&heading(b)) + if outline { OUTLINE_FIRST } else { 0.0 };
        if outline && rule == Chaining::Silhouette {
            return Some(score());
        }
        let minor = self.is_minor(a.piece);
        let peer =
            |step: &Step| akin(first, self.wire(step.piece)) && self.is_minor(step.piece) == minor;
        if self.spliced[self.joints(a)[0].index()] && first.family == second.family {
            return Some(0.0);
        }
        if minor || !peer(&b) {
            return None;
        }
        let (here, there) = (self.spots(a)[0], self.spots(b)[0]);
        let connected = (here.world - there.world).norm() <= here.unit / 100.0;
        let fits = match first.family {
            Kind::Contour => connected || leaving.iter().filter(|step| peer(step)).count() == 2,
            _ => connected && score() > STRAIGHT_ENOUGH,
        };
        fits.then(score)
    }
}

/// Contours and boundaries outline a shape together, and the lines that are fixed to it run into each other.
fn family(kind: Kind) -> Kind {
    match kind {
        Kind::Boundary => Kind::Contour,
        Kind::Intersection | Kind::Contact | Kind::Material | Kind::Loose => Kind::Crease,
        _ => kind,
    }
}

/// Whether two pieces may be parts of one path.
fn akin(a: &Wire, b: &Wire) -> bool {
    a.instance == b.instance && a.family == b.family
}
