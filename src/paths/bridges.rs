//! Joins the end of a contour to the suggestive contour that goes on from it.
//!
//! On a smooth surface the two meet, tangent, at the curtain fold. On a mesh they miss each other by a little,
//! or overlap. So the gap is bridged, and what the suggestive contour repeats is dropped.

use super::Chaining;
use super::chaining::{Chain, Network, Step};
use crate::curves::Kind;
use crate::geom::{SegmentGrid, Vec2};

/// In image units: the longest bridge, the most that may be dropped, and the stretch that gives a heading.
const LONGEST: f64 = 16.0;
const OVERLAP: f64 = 40.0;
const HEADING: f64 = 8.0;

/// How far apart the two may be along the line of sight, in image units.
const DEEPEST: f64 = 80.0;

/// The least cosine between their headings.
const ALIGNED: f64 = 0.7;

/// A bridge may step aside by this much in image units, plus this share of its length.
const ASIDE: [f64; 2] = [2.5, 0.4];

pub fn build(network: &mut Network) {
    if !network.view_graph.edge_weights().any(|piece| piece.kind == Kind::Suggestive) {
        return;
    }
    let chains = network.chains(Chaining::Junction);
    let (mut tips, mut tails) = (Vec::new(), Vec::new());
    for steps in chains.iter().filter(|chain| !chain.closed).flat_map(halves) {
        match steps.first().map(|step| network.view_graph[step.piece].kind) {
            Some(Kind::Contour) if network.is_free_end(network.joints(steps[0])[0]) => {
                tips.push(steps)
            }
            Some(Kind::Suggestive) => tails.push(steps),
            _ => {}
        }
    }
    let places: Vec<_> = tips.iter().map(|steps| [network.ends(steps[0])[0]; 2]).collect();
    let extent = places.iter().fold(Vec2::repeat(1.0), |most, at| most.sup(&at[0].abs()));
    let (mut grid, mut offers) = (SegmentGrid::new(&places, extent), Vec::new());
    for (tail, steps) in tails.iter().enumerate() {
        for skipped in 0..within(network, steps, OVERLAP) {
            grid.near([network.ends(steps[skipped])[0]; 2], LONGEST, |tip| {
                offers.extend(
                    gap(network, &tips[tip], &steps[skipped..])
                        .map(|gap| (gap, tip, tail, skipped)),
                );
            });
        }
    }
    offers.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (_, tip, tail, skipped) in offers {
        if let (Some(&first), Some(&second)) = (tips[tip].first(), tails[tail].get(skipped)) {
            network.remove(&tails[tail][..skipped]);
            network.bridge([first, second]);
            tips[tip].clear();
            tails[tail].clear();
        }
    }
}

/// The steps from either end of a chain to its middle. Both have the middle one, if there is one.
fn halves(Chain { steps, .. }: &Chain) -> [Vec<Step>; 2] {
    let count = steps.len().div_ceil(2);
    [steps[..count].to_vec(), steps.iter().rev().take(count).map(|step| step.reversed()).collect()]
}

/// How many of some steps start within a length along them.
fn within(network: &Network, steps: &[Step], length: f64) -> usize {
    let mut left = length;
    let is_within = |&&step: &&Step| {
        let [from, to] = network.ends(step);
        let before = left;
        left -= (to - from).norm();
        before > 0.0
    };
    steps.iter().take_while(is_within).count()
}

/// The length of the bridge between the starts of two runs of steps, if they lead away from it in line.
fn gap(network: &Network, contour: &[Step], suggestive: &[Step]) -> Option<f64> {
    let heading = |steps: &[Step]| {
        let last = steps[within(network, steps, HEADING) - 1];
        (network.ends(last)[1] - network.ends(steps[0])[0]).try_normalize(0.0)
    };
    let [tip, start] = [contour[0], suggestive[0]].map(|step| network.spots(step)[0]);
    let (onward, gap) = (-heading(contour)?, start.at - tip.at);
    let fits = network.view_graph[contour[0].piece].instance
        == network.view_graph[suggestive[0].piece].instance
        && (start.world - tip.world).norm() <= DEEPEST * tip.unit
        && onward.dot(&heading(suggestive)?) >= ALIGNED
        && (0.0..=LONGEST).contains(&gap.dot(&onward))
        && gap.perp(&onward).abs() <= ASIDE[0] + ASIDE[1] * gap.dot(&onward);
    fits.then(|| gap.norm())
}
