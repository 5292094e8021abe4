//! Topological simplification (Bénard, Hertzmann and Kass).
//!
//! A short arc is removed if it is a spur, a scrap that touches nothing, or a loop. An arc of any
//! length is removed if other ink already covers it, which is Northrup and Markosian's rule for
//! near-parallel overlaps. We add one condition: an arc against the background always stays.
//!
//! An arc near the length limit would flicker, so it is only set apart as a minor path here.
//! Tracking decides on it later, knowing the frames around.

use petgraph::graph::{EdgeIndex, NodeIndex};

use super::chain::{Chain, Network};
use crate::geom::{SegmentGrid, Vec2, distance_to_segment};

/// Ink this close to other ink, in image units, adds nothing to the picture.
const OVERLAP: f64 = 1.5;

/// Loose arcs up to this many times the shortest length are minor.
const MINOR: f64 = 3.0;

pub fn simplify(network: &mut Network, shortest: f64) {
    let mut ink = Ink::new(network);
    loop {
        let mut arcs = network.arcs();
        arcs.retain(|arc| arc.steps.iter().all(|step| !network.drawing[step.piece].outline));
        arcs.sort_by(|a, b| a.length.total_cmp(&b.length));
        let degrees =
            |network: &Network, arc: &Chain| arc.joints.map(|joint| network.degree(joint));
        let degrees_before: Vec<_> = arcs.iter().map(|arc| degrees(network, arc)).collect();

        let mut changed = false;
        for (arc, before) in arcs.iter().zip(degrees_before) {
            // An arc whose neighbour has just gone may now be part of a longer one.
            let settled = degrees(network, arc) == before;
            let loose = is_loose(network, arc);
            if settled && (loose && arc.length < shortest / 2.0 || ink.covers(network, arc, loose))
            {
                network.remove(arc);
                changed = true;
            }
        }
        if !changed {
            return set_apart(network, &arcs, shortest * MINOR);
        }
    }
}

/// Marks the short arcs that are left, but not the last two that make a line through a junction.
fn set_apart(network: &mut Network, arcs: &[Chain], longest: f64) {
    let mut firm: Vec<_> =
        network.drawing.node_indices().map(|joint| network.degree(joint)).collect();
    for arc in arcs.iter().filter(|arc| arc.length < longest) {
        let [start, end] = arc.joints;
        let spare = |joint: NodeIndex| network.is_free_end(joint) || firm[joint.index()] > 2;
        if is_loose(network, arc) && (start == end || spare(start) && spare(end)) {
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
        let pieces =
            network.drawing.raw_edges().iter().map(|edge| edge.weight.ends.map(|end| end.at));
        let extent =
            pieces.clone().flatten().fold(Vec2::repeat(1.0), |most, at| most.sup(&at.abs()));
        let none = vec![false; pieces.len()];
        Self { grid: SegmentGrid::new(pieces, extent), needed: none.clone(), own: none }
    }

    /// Whether other pieces run beside the whole of an arc. If so, they are needed from now on.
    fn covers(&mut self, network: &Network, arc: &Chain, loose: bool) -> bool {
        if arc.steps.iter().any(|step| self.needed[step.piece.index()]) {
            return false;
        }
        // A short link between two junctions must not count as covered by the lines that it joins.
        let reach = if loose { OVERLAP } else { OVERLAP.min(arc.length / 4.0) };
        let samples = arc.steps.iter().flat_map(|&step| {
            let [from, to] = network.spots(step).map(|spot| spot.at);
            let count = ((to - from).norm() / OVERLAP) as usize + 1;
            (0..count).map(move |k| (step, from.lerp(&to, (k as f64 + 0.5) / count as f64)))
        });
        arc.steps.iter().for_each(|step| self.own[step.piece.index()] = true);
        let (mut stand_ins, mut covered) = (Vec::new(), true);
        for (step, at) in samples {
            if stand_ins.last().is_some_and(|&piece| distance(network, piece, at) < reach) {
                continue;
            }
            let Some(piece) = self.stand_in(network, at, reach) else {
                self.needed[step.piece.index()] = reach == OVERLAP;
                covered = false;
                break;
            };
            stand_ins.push(piece);
        }
        arc.steps.iter().for_each(|step| self.own[step.piece.index()] = false);
        stand_ins.into_iter().for_each(|piece| self.needed[piece.index()] |= covered);
        covered
    }

    /// Another piece within `reach` of a point; one that will stay anyway, if there is one.
    fn stand_in(&mut self, network: &Network, at: Vec2, reach: f64) -> Option<EdgeIndex> {
        let mut best = None;
        self.grid.near([at, at], reach, |index| {
            let piece = EdgeIndex::new(index);
            let rank = (network.drawing[piece].outline, self.needed[index]);
            let better = best.is_none_or(|(best, _)| rank > best);
            if better
                && !self.own[index]
                && network.is_kept(piece)
                && distance(network, piece, at) < reach
            {
                best = Some((rank, piece));
            }
        });
        best.map(|(_, piece)| piece)
    }
}

fn distance(network: &Network, piece: EdgeIndex, at: Vec2) -> f64 {
    let [a, b] = &network.drawing[piece].ends;
    distance_to_segment(a.at, b.at, at)
}
