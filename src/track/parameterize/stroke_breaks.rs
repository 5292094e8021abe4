//! What happens where two strokes abut on one path.
//!
//! Left alone, seams would pile up. So the two sides drift into phase and join, and meanwhile the
//! longer stroke slowly takes over the shorter. The reverse is a tear: a stroke that the surface
//! stretches faster than its pattern may slide gets a new seam, at which pattern comes or goes.

use std::ops::Range;

use super::matching::Ballot;
use super::votes::Vote;
use crate::geom::smoothstep;
use crate::track::Options;

/// Strokes whose u differs by up to this, in image units, drift until it is equal.
const WITHIN_REACH: f64 = 36.0;

/// Healing slows as the logarithm of a stroke's scale rises between these, and then stops.
const STRAINED: [f64; 2] = [0.12, 0.25];

/// The segments by which a seam creeps in one frame, at a healing rate of 1: into a long stroke, and
/// into a crumb. Each step is a small jump, so only crumbs are worth hurrying.
const CREEP: [f64; 2] = [0.025, 0.5];

/// The length of such a crumb, in image units.
const CRUMB: f64 = 12.0;

/// A stroke is torn where the logarithm of its scale is beyond this, over this length in image units.
const TORN: f64 = 0.25;
const TORN_LENGTH: f64 = 45.0;

/// How far u on the `right` side of a seam must move to be in phase with the `left`; the left may
/// instead move as far by the second number. Each side is its u, and 1 or −1 as that rises or falls.
pub fn mismatch(left: (f64, f64), right: (f64, f64), options: &Options) -> Option<[f64; 2]> {
    let nearest = |gap: f64, period: f64| gap - period * (gap / period).round();
    let gap = left.0 - right.0;
    match options.period {
        _ if left.1 == right.1 && gap.abs() <= WITHIN_REACH => Some([-gap, gap]),
        Some((period, _)) if left.1 == right.1 => {
            Some([-nearest(gap, period), nearest(gap, period)])
        }
        // Dashes are symmetric about their middles, so mirror images agree as well.
        Some((period, ink)) => Some([nearest(ink - left.0 - right.0, period); 2]),
        None => None,
    }
}

/// Moves each seam a segment into the shorter of its strokes, now and then.
pub fn creep(ballot: &mut Ballot, frame: usize, options: &Options) {
    for seam in 1..ballot.breaks.len() - 1 {
        let [start, place, end] = [seam - 1, seam, seam + 1].map(|k| ballot.breaks[k]);
        let (taken, loser) = match ballot.length(&(start..place)) >= ballot.length(&(place..end)) {
            true => (place, place + 1..end),
            false => (place - 1, start..place - 1),
        };
        let speed = (CREEP[1] * (CRUMB / ballot.length(&loser)).powi(2)).clamp(CREEP[0], CREEP[1]);
        let paces = |frame: usize| (frame as f64 * options.healing * speed) as usize;
        if paces(frame + 1) > paces(frame) && !ballot.votes_in(&loser).is_empty() {
            ballot.breaks[seam] = if taken == place { place + 1 } else { place - 1 };
            ballot.votes.retain(|vote| vote.place != taken);
        }
    }
}

/// Adds a seam in the middle of each long, overstretched part of a stroke. A loop that is one stroke
/// stays whole.
pub fn tear(ballot: &mut Ballot, closed: bool, options: &Options) {
    if options.rigidity == 1.0 || closed && ballot.strokes().count() == 1 {
        return;
    }
    let mut tears = Vec::new();
    for places in ballot.strokes() {
        let side = |vote: &Vote| (vote.strain() / TORN).trunc().clamp(-1.0, 1.0);
        for part in ballot.votes_in(&places).chunk_by(|a, b| side(a) == side(b)) {
            if side(&part[0]) != 0.0 && part[part.len() - 1].arc - part[0].arc > TORN_LENGTH {
                tears.push(part[part.len() / 2].place);
            }
        }
    }
    ballot.breaks.extend(tears);
    ballot.breaks.sort_unstable();
}

/// How far each stroke's u is to drift in this frame, at its start and at its end.
pub fn drifts(ballot: &Ballot, closed: bool, options: &Options) -> Vec<[f64; 2]> {
    let strokes: Vec<_> = ballot.strokes().collect();
    let mut wanted = vec![[None; 2]; strokes.len()];
    for left in 0..strokes.len() - usize::from(!closed) {
        let right = (left + 1) % strokes.len();
        if let Some([first, second]) = pulls(ballot, [&strokes[left], &strokes[right]], options) {
            (wanted[left][1], wanted[right][0]) = (Some(first), Some(second));
        }
    }
    // A stroke with one seam slides as a whole.
    wanted
        .into_iter()
        .map(|[start, end]| [start.or(end), end.or(start)].map(Option::unwrap_or_default))
        .collect()
}

/// The drift of each side of one seam. The shorter stroke gives way more.
fn pulls(
    ballot: &Ballot,
    [left, right]: [&Range<usize>; 2],
    options: &Options,
) -> Option<[f64; 2]> {
    let votes = [left, right].map(|places| ballot.votes_in(places));
    // Between free families the phase is yet to be chosen, and drifting would only blur the choice.
    if votes[0].last()?.family != votes[1].first()?.family {
        return None;
    }
    let side = |vote: &Vote, place: usize| (vote.extended_to(ballot.arc[place]), vote.direction());
    let gaps =
        mismatch(side(votes[0].last()?, left.end), side(votes[1].first()?, right.start), options)?;
    let mean_strain =
        |votes: &[Vote]| (votes.iter().map(Vote::strain).sum::<f64>() / votes.len() as f64).abs();
    let rate = options.healing
        * smoothstep(STRAINED[1], STRAINED[0], mean_strain(votes[0]).max(mean_strain(votes[1])));
    let share = ballot.length(right) / (ballot.length(left) + ballot.length(right));
    Some(
        [(gaps[0], share), (gaps[1], 1.0 - share)]
            .map(|(gap, share)| (gap * share).clamp(-rate, rate)),
    )
}
