//! Topological simplification (Bénard, Hertzmann and Kass).
//!
//! A short arc is removed if it is *loose*: a spur, a scrap that touches nothing, or one side of a
//! loop. A loose arc of any length is removed if other ink already covers it, which is Northrup and
//! Markosian's rule for near-parallel overlaps. We add one condition: an arc against the background
//! always stays.
//!
//! Of the other arcs, only a short *chain* goes: a zig-zag, which ends on other lines and is covered by
//! them. Taking one arc out of a longer chain would change which lines are chained from one frame to
//! the next, and the strokes would boil.
//!
//! An arc near the length limit would flicker, so it is only set apart as a minor path here.
//! Tracking decides on it later, knowing the frames around.

use petgraph::graph::{EdgeIndex, NodeIndex};
use rustc_hash::FxHashMap;

use super::Chaining;
use super::chaining::{Chain, Network};
use crate::curves::Kind;
use crate::geom::{SegmentGrid, Vec2, distance_to_segment};

/// Ink this close to other ink, in image units, only makes a lump in it: about the width of a line.
const OVERLAP: f64 = 3.0;

/// Loose arcs up to this many times the shortest length are minor.
const MINOR: f64 = 3.0;

pub fn simplify(network: &mut Network, shortest: f64) {
    let mut ink = Ink::new(network);
    let mut arcs = Vec::new();
    prune(network, &mut ink, &mut arcs, network.view_graph.edge_indices().collect(), shortest);
    let mut touched = Vec::new();
    let short =
        network.chains(Chaining::Junction).into_iter().filter(|chain| chain.length < shortest);
    for chain in by_length(short.collect()) {
        let spare = chain.joints.iter().all(|&joint| network.degree(joint) > 2);
        if spare && !network.is_outline(&chain) && ink.covers(network, &chain) {
            network.remove(&chain.steps);
            touched.extend(chain.steps.iter().flat_map(|&step| network.joints(step)));
        }
    }
    let stale = take_stale(network, &mut arcs, touched);
    prune(network, &mut ink, &mut arcs, stale, shortest);

    let arcs = by_length(arcs);
    arcs.iter().filter(|arc| arc.length < shortest).for_each(|arc| splice(network, arc));
    set_apart(network, &arcs, shortest * MINOR);
}

/// Adds the arcs through `pieces` to `arcs`, and removes loose ones until none is left to remove.
fn prune(
    network: &mut Network,
    ink: &mut Ink,
    arcs: &mut Vec<Chain>,
    mut pieces: Vec<EdgeIndex>,
    shortest: f64,
) {
    while !pieces.is_empty() {
        let fresh = by_length(network.arcs(pieces));
        let degrees =
            |network: &Network, arc: &Chain| arc.joints.map(|joint| network.degree(joint));
        let degrees_before: Vec<_> = fresh.iter().map(|arc| degrees(network, arc)).collect();

        let mut touched = Vec::new();
        for ((arc, before), twinned) in fresh.iter().zip(degrees_before).zip(twinned(&fresh)) {
            // An arc whose neighbour has just gone may now be part of a longer one.
            if degrees(network, arc) == before
                && (is_loose(network, arc) || twinned && before.iter().all(|&degree| degree > 2))
                && !network.is_outline(arc)
                && (arc.length < shortest / 2.0 || ink.covers(network, arc))
            {
                network.remove(&arc.steps);
                touched.extend(arc.joints);
            }
        }
        arcs.extend(fresh);
        pieces = take_stale(network, arcs, touched);
    }
}

/// Takes out the arcs that end at joints where others were removed, and their neighbours, which may
/// now have twins. Gives a piece of each.
fn take_stale(network: &Network, arcs: &mut Vec<Chain>, touched: Vec<NodeIndex>) -> Vec<EdgeIndex> {
    let mut stale = vec![false; network.view_graph.node_count()];
    touched.into_iter().for_each(|joint| stale[joint.index()] = true);
    let mut pieces = Vec::new();
    for _ in 0..2 {
        let taken: Vec<_> = arcs
            .extract_if(.., |arc| arc.joints.iter().any(|joint| stale[joint.index()]))
            .collect();
        for arc in taken {
            arc.joints.iter().for_each(|joint| stale[joint.index()] = true);
            pieces.push(arc.steps[0].piece);
        }
    }
    pieces
}

fn by_length(mut chains: Vec<Chain>) -> Vec<Chain> {
    chains.sort_by(|a, b| a.length.total_cmp(&b.length));
    chains
}

/// Whether each arc has the same ends as another, and so is one side of a loop.
fn twinned(arcs: &[Chain]) -> Vec<bool> {
    let ends = |Chain { joints: [a, b], .. }: &Chain| (*a.min(b), *a.max(b));
    let mut counts = FxHashMap::<_, u32>::default();
    arcs.iter().for_each(|arc| *counts.entry(ends(arc)).or_default() += 1);
    arcs.iter().map(|arc| counts[&ends(arc)] > 1).collect()
}

/// Where a short arc meets just one line, of another object, makes it part of that line. Only one end
/// is spliced, so that no path has much of two objects.
fn splice(network: &mut Network, arc: &Chain) {
    if let Some(&joint) = arc.joints.iter().find(|&&joint| network.degree(joint) == 2) {
        network.splice(joint);
    }
}

/// Marks the short arcs that are left, but not the last two that make a line through a junction.
fn set_apart(network: &mut Network, arcs: &[Chain], longest: f64) {
    let mut firm: Vec<_> =
        network.view_graph.node_indices().map(|joint| network.degree(joint)).collect();
    for arc in arcs.iter().filter(|arc| arc.length < longest) {
        let [start, end] = arc.joints;
        let spare = |joint: NodeIndex| network.is_free_end(joint) || firm[joint.index()] > 2;
        if is_loose(network, arc)
            && !network.is_outline(arc)
            && (start == end || spare(start) && spare(end))
        {
            network.mark_minor(arc);
            arc.joints.iter().for_each(|joint| firm[joint.index()] -= 1);
        }
    }
}

/// Whether an arc can go without opening a gap between other lines.
fn is_loose(network: &Network, arc: &Chain) -> bool {
    let [start, end] = arc.joints;
    start == end || network.is_free_end(start) || network.is_free_end(end)
}

/// Finds the pieces near a point.
struct Ink {
    grid: SegmentGrid,
    /// Pieces that overlap cannot remove: they stand in for one that it did remove, or were found
    /// to be uncovered somewhere. Ink is only ever removed, so they stay that way.
    needed: Vec<bool>,
    /// Pieces of the arc being tested.
    own: Vec<bool>,
}

impl Ink {
    fn new(network: &Network) -> Self {
        let pieces: Vec<_> =
            network.view_graph.edge_indices().map(|piece| network.wire(piece).ends).collect();
        let extent =
            pieces.iter().flatten().fold(Vec2::repeat(1.0), |most, at| most.sup(&at.abs()));
        let none = vec![false; pieces.len()];
        Self { grid: SegmentGrid::new(&pieces, extent), needed: none.clone(), own: none }
    }

    /// Whether other pieces run beside the whole of an arc. If so, they are needed from now on.
    fn covers(&mut self, network: &Network, arc: &Chain) -> bool {
        // Hatching is meant to run close to other ink.
        let is_needed = |piece: EdgeIndex| {
            self.needed[piece.index()] || network.wire(piece).family == Kind::Hatch
        };
        if arc.steps.iter().any(|step| is_needed(step.piece)) {
            return false;
        }
        let samples = arc.steps.iter().flat_map(|&step| {
            let [from, to] = network.ends(step);
            let count = ((to - from).norm() / OVERLAP) as usize + 1;
            (0..count).map(move |k| (step, from.lerp(&to, (k as f64 + 0.5) / count as f64)))
        });
        arc.steps.iter().for_each(|step| self.own[step.piece.index()] = true);
        let (mut stand_ins, mut covered) = (Vec::new(), true);
        for (step, at) in samples {
            if stand_ins.last().is_some_and(|&piece| distance(network, piece, at) < OVERLAP) {
                continue;
            }
            let Some(piece) = self.stand_in(network, at, network.wire(step.piece).graded) else {
                self.needed[step.piece.index()] = true;
                covered = false;
                break;
            };
            stand_ins.push(piece);
        }
        arc.steps.iter().for_each(|step| self.own[step.piece.index()] = false);
        stand_ins.into_iter().for_each(|piece| self.needed[piece.index()] |= covered);
        covered
    }

    /// Another piece that covers a point; one that will stay anyway, if there is one. A line that may be faint
    /// covers only another that is `graded`.
    fn stand_in(&mut self, network: &Network, at: Vec2, graded: bool) -> Option<EdgeIndex> {
        let mut best = None;
        self.grid.near([at, at], OVERLAP, |index| {
            let piece = EdgeIndex::new(index);
            let rank = (network.wire(piece).outline, self.needed[index]);
            let better = best.is_none_or(|(best, _)| rank > best);
            if better
                && (graded || !network.wire(piece).graded)
                && !self.own[index]
                && network.wire(piece).family != Kind::Hatch
                && network.is_kept(piece)
                && distance(network, piece, at) < OVERLAP
            {
                best = Some((rank, piece));
            }
        });
        best.map(|(_, piece)| piece)
    }
}

fn distance(network: &Network, piece: EdgeIndex, at: Vec2) -> f64 {
    let [a, b] = network.wire(piece).ends;
    distance_to_segment(a, b, at)
}
