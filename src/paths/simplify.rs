//! Topological simplification (Bénard, Hertzmann and Kass).
//!
//! A short arc is removed if it is a spur, a scrap that touches nothing, or a loop. An arc of any
//! length is removed if other ink already covers it, which is Northrup and Markosian's rule for
//! near-parallel overlaps. We add one condition: an arc against the background always stays.

use petgraph::graph::EdgeIndex;

use super::chain::{Chain, Network};
use crate::geom::{SegmentGrid, Vec2, distance_to_segment};

/// Ink this close to other ink, in image units, adds nothing to the picture.
const OVERLAP: f64 = 1.5;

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
            let tiny = arc.length < shortest && is_loose(network, arc);
            if settled && !ink.is_relied_on(arc) && (tiny || ink.covers(network, arc)) {
                network.remove(arc);
                changed = true;
            }
        }
        if !changed {
            return;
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
    /// Pieces that must stay, because they stand in for one that was removed.
    relied_on: Vec<bool>,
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
        Self { grid: SegmentGrid::new(pieces, extent), relied_on: none.clone(), own: none }
    }

    fn is_relied_on(&self, arc: &Chain) -> bool {
        arc.steps.iter().any(|step| self.relied_on[step.piece.index()])
    }

    /// Whether other pieces run beside the whole of an arc. If so, they are relied on from now on.
    fn covers(&mut self, network: &Network, arc: &Chain) -> bool {
        arc.steps.iter().for_each(|step| self.own[step.piece.index()] = true);
        let samples = arc.steps.iter().flat_map(|&step| {
            let [from, to] = network.spots(step).map(|spot| spot.at);
            let count = ((to - from).norm() / OVERLAP) as usize + 1;
            (0..count).map(move |k| from.lerp(&to, (k as f64 + 0.5) / count as f64))
        });
        let stand_ins: Option<Vec<_>> = samples.map(|at| self.nearest_other(network, at)).collect();
        arc.steps.iter().for_each(|step| self.own[step.piece.index()] = false);
        // A short link between two junctions is covered by the very lines that it joins.
        let stand_ins = stand_ins.filter(|_| arc.length > 2.0 * OVERLAP || is_loose(network, arc));
        stand_ins.iter().flatten().for_each(|&piece| self.relied_on[piece] = true);
        stand_ins.is_some()
    }

    fn nearest_other(&mut self, network: &Network, at: Vec2) -> Option<usize> {
        let (mut nearest, mut reach) = (None, OVERLAP);
        self.grid.near([at, at], OVERLAP, |index| {
            let piece = EdgeIndex::new(index);
            if !self.own[index] && network.is_kept(piece) {
                let [a, b] = &network.drawing[piece].ends;
                let distance = distance_to_segment(a.at, b.at, at);
                if distance < reach {
                    (nearest, reach) = (Some(index), distance);
                }
            }
        });
        nearest
    }
}
