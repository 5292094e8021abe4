//! Spreads small jumps of u over time.
//!
//! Where a line merges with another that is nearly in phase, forward propagation can only jump. So
//! a backward pass over the window refits each stroke to lead smoothly into the frame after it.
//! That moves the difference to the frame before, less one frame's slide, until none is left.
//! Settled frames cannot change, so a forward pass then returns whatever reached the start of the
//! window.

use std::sync::Arc;

use rayon::prelude::*;

use crate::geom::{LeastSquares, counting_sort};
use crate::paths::{Paths, SegmentId};
use crate::track::correspond::Correspondence;
use crate::track::options::Options;
use crate::track::parameterize::{LoopGoal, Parameterization, SpanId, fit};
use crate::track::params::fit::{MIN_WEIGHTED_LENGTH_PX, VOTE_NOISE_PX};
use crate::track::params::loop_closure::FINAL_GAP_PX;
use crate::track::params::relax::{
    ACCEPTABLE_DENSITIES, ADAPTABLE_FRAME_WEIGHT, DENSITY_PULL_PX, HALF_WEIGHT_ERROR_PX,
    LOOP_GOAL_FRAMES, LOOP_GOAL_WEIGHT, MAX_JUMP_PX, MET_CONSTRAINT_WEIGHT, NEGLIGIBLE_COST_PX,
    OLD_SEGMENT_WEIGHT_PX, REWEIGHTING_ROUNDS, SLIDE_FRACTION, SMOOTHING_PX, STRETCH_COST_RATIO,
    TARGET_DENSITIES, UNCHANGED_WEIGHT,
};

/// How strongly a frame's u is pulled toward that of the frame before and that of the frame after,
/// during one backward or forward pass over the look-ahead frames.
#[derive(Clone, Copy)]
struct PassWeights {
    before: f64,
    after: f64,
}

const BACKWARD_PASS: PassWeights = PassWeights { before: ADAPTABLE_FRAME_WEIGHT, after: 1.0 };
const FORWARD_PASS: PassWeights = PassWeights { before: 1.0, after: ADAPTABLE_FRAME_WEIGHT };

/// One of the look-ahead frames: its links to the frame before, and its parameterization so far.
#[derive(Clone, Copy)]
struct WindowFrame<'a> {
    correspondence: &'a Correspondence,
    result: &'a Parameterization,
}

/// Spreads small jumps in u over several frames, by adjusting `results`, the parameterizations of
/// the frames of `window`. `settled` is that of the frame before the window, which cannot change.
/// Nor can the last frame of a cycle. `goals` has what each frame converges on, if anything.
pub fn relax(
    settled: &Parameterization,
    window: &[Arc<Correspondence>],
    results: &mut [Arc<Parameterization>],
    goals: &[Option<&LoopGoal>],
    options: &Options,
) {
    let slide_px = SLIDE_FRACTION * fit::max_slide_px(options);
    let is_free = |&(index, _): &(usize, PassWeights)| !goals[index].is_some_and(LoopGoal::is_last);
    let backward = (0..window.len()).rev().map(|index| (index, BACKWARD_PASS));
    let forward = (0..window.len()).map(|index| (index, FORWARD_PASS));
    for (index, weights) in backward.chain(forward).filter(is_free) {
        let (earlier, [result, later @ ..]) = results.split_at_mut(index) else { continue };
        let (correspondence, result) = (&*window[index], Arc::make_mut(result));
        let before = earlier.last().map_or(settled, Arc::as_ref);
        let after = (window.get(index + 1).zip(later.first()))
            .map(|(correspondence, result)| WindowFrame { correspondence, result });
        let now = WindowFrame { correspondence, result };
        let constraints = constraints(before, now, after, goals[index], weights, slide_px);
        let paths = correspondence.paths();
        let refit = |refitter: &mut Refitter, constraints: &[Constraint]| {
            Some((result.spans[constraints[0].span], refitter.refit(constraints, paths, result)?))
        };
        let refits: Vec<_> = constraints
            .par_chunk_by(|a, b| a.span == b.span)
            .map_init(Refitter::default, refit)
            .flatten_iter()
            .collect();
        for (span, moves) in refits {
            for (segment, moves) in span.segments(&paths.paths[span.path]).zip(moves.windows(2)) {
                result.u[segment] = [0, 1].map(|end| result.u[segment][end] + moves[end]);
            }
        }
    }
}

/// The constraint that u at one segment of a stroke should move, to agree with the same line in an
/// adjacent frame.
#[derive(Default, Clone, Copy)]
struct Constraint {
    span: SpanId,
    /// The index of the constrained segment within its stroke.
    position: usize,
    /// How far the stroke's pattern would have to slide at the constrained segment, to match the
    /// same line in the previous or next frame exactly.
    gap_px: f64,
    /// The constraint is met by any change in u that is within this of `gap_px`.
    tolerance_px: f64,
    /// The length of line whose pattern jumps if the constraint is not met. It is scaled down if
    /// the adjacent frame is refitted next, and so can still adapt.
    weight_px: f64,
}

/// Returns the changes in u that would make segments of the frame `now` agree with the frames
/// `before` and `after` it, sorted by stroke. Each has a tolerance of `slide_px`, unless its line
/// has not moved. A segment that can still drift to the `goal` must stay where it can.
fn constraints(
    before: &Parameterization,
    now: WindowFrame,
    after: Option<WindowFrame>,
    goal: Option<&LoopGoal>,
    weights: PassWeights,
    slide_px: f64,
) -> Vec<Constraint> {
    let paths = now.correspondence.paths();
    let constraint =
        |at_rest: bool, segment: SegmentId, own: [f64; 2], other: [f64; 2], weight_px| {
            let span = now.result.span_of(segment);
            let stroke = &now.result.spans[span];
            let gap_px = (other[0] + other[1] - own[0] - own[1]) / 2.0;
            let is_related =
                gap_px.abs() < MAX_JUMP_PX && (other[1] < other[0]) == (own[1] < own[0]);
            is_related.then(|| Constraint {
                span,
                position: stroke.position_of(segment, &paths.paths[stroke.path]),
                gap_px,
                tolerance_px: if at_rest { 0.0 } else { slide_px },
                weight_px,
            })
        };
    let from_before = before.segment_u().filter_map(|(old_segment, old_u)| {
        let link = now.correspondence.successor(old_segment)?;
        let [least, most] = OLD_SEGMENT_WEIGHT_PX;
        let weight_px = weights.before * (old_u[1] - old_u[0]).abs().clamp(least, most);
        constraint(link.at_rest, link.other, link.interpolate(&now.result.u), old_u, weight_px)
    });
    let from_after = now.result.segment_u().filter_map(|(segment, u)| {
        let after = after?;
        let link = after.correspondence.successor(segment)?;
        let weight_px = weights.after * paths.segments[segment].length();
        constraint(link.at_rest, segment, u, link.interpolate(&after.result.u), weight_px)
    });
    let mut all = Vec::with_capacity(before.u.len() + now.result.u.len());
    all.extend(from_before.chain(from_after));
    if let Some(goal) = goal.filter(|goal| goal.frames_left < LOOP_GOAL_FRAMES) {
        all.extend(now.result.segment_u().filter_map(|(segment, u)| {
            let weight_px = LOOP_GOAL_WEIGHT * paths.segments[segment].length();
            let to_goal = constraint(false, segment, u, goal.run_in.u[segment], weight_px)?;
            let is_in_reach = to_goal.gap_px.abs() <= goal.reach_px();
            is_in_reach
                .then_some(Constraint { tolerance_px: goal.reach_px() - FINAL_GAP_PX, ..to_goal })
        }));
    }
    counting_sort(now.result.spans.len(), all.iter().map(|&each| (each.span.index(), each))).1
}

/// Adjusts u along one stroke after another to agree with the adjacent frames, by iteratively
/// reweighted least squares. It reuses its buffers.
#[derive(Default)]
struct Refitter {
    problem: LeastSquares<f64, 2>,
    segments: Vec<SegmentRise>,
    /// The sign of the change in u along the stroke, 1 or −1.
    direction: f64,
    /// The amount to add to u at each point of the stroke that is being refitted.
    moves: Vec<f64>,
}

/// The length of a segment, and the change in u along it before refitting.
#[derive(Clone, Copy)]
struct SegmentRise {
    length_px: f64,
    rise_px: f64,
}

impl Refitter {
    /// Returns the amount to add to u at each point of a stroke, so that it meets more of
    /// `constraints` or its pattern is less stretched, or `None` if no improvement is found. All
    /// the constraints are on that one stroke.
    fn refit(
        &mut self,
        constraints: &[Constraint],
        paths: &Paths,
        result: &Parameterization,
    ) -> Option<Vec<f64>> {
        let span = result.spans[constraints[0].span];
        self.segments.clear();
        self.segments.extend(span.segments(&paths.paths[span.path]).map(|id| SegmentRise {
            length_px: paths.segments[id].length(),
            rise_px: result.u[id][1] - result.u[id][0],
        }));
        self.direction = self.segments.iter().map(|segment| segment.rise_px).sum::<f64>().signum();
        self.moves.clear();
        self.moves.resize(span.segment_count + 1, 0.0);

        let (mut least_cost, mut best) = (self.cost_px(constraints), None);
        for _ in 0..REWEIGHTING_ROUNDS {
            if least_cost < NEGLIGIBLE_COST_PX {
                break;
            }
            self.solve(constraints);
            let cost = self.cost_px(constraints);
            if cost < least_cost {
                (least_cost, best) = (cost, Some(self.moves.clone()));
            }
        }
        best
    }

    /// Runs one round of reweighted least squares, which replaces `self.moves`, the changes to u
    /// along the stroke. The weights depend on the changes from the round before.
    fn solve(&mut self, constraints: &[Constraint]) {
        self.problem.reset(self.moves.len());
        for (position, &SegmentRise { length_px, rise_px }) in self.segments.iter().enumerate() {
            let (density, length) =
                (self.density_at(position), length_px.max(MIN_WEIGHTED_LENGTH_PX));
            self.problem.add(position, [0.5, 0.5], 0.0, UNCHANGED_WEIGHT * length);
            self.problem.add(position, [-1.0, 1.0], 0.0, SMOOTHING_PX.powi(2) / length);
            let target = density.clamp(TARGET_DENSITIES.start, TARGET_DENSITIES.end);
            if target != density {
                let extra_rise = target * self.direction * length_px - rise_px;
                self.problem.add(
                    position,
                    [-1.0, 1.0],
                    extra_rise,
                    DENSITY_PULL_PX.powi(2) / length,
                );
            }
        }
        for &Constraint { position, gap_px, tolerance_px, weight_px, .. } in constraints {
            let now = self.move_at(position);
            let wanted = now.clamp(gap_px - tolerance_px, gap_px + tolerance_px);
            let factor = if wanted == now {
                MET_CONSTRAINT_WEIGHT
            } else {
                (1.0 + ((wanted - now) / HALF_WEIGHT_ERROR_PX).powi(2)).recip()
            };
            self.problem.add(position, [0.5, 0.5], wanted, factor * weight_px);
        }
        self.moves.copy_from_slice(self.problem.solve());
    }

    /// Returns the weighted length of line on which the pattern would jump or be stretched, if
    /// `self.moves` were added to u.
    fn cost_px(&self, constraints: &[Constraint]) -> f64 {
        let jumps = |each: &&Constraint| {
            (each.gap_px - self.move_at(each.position)).abs() > each.tolerance_px + VOTE_NOISE_PX
        };
        let stretched: f64 = (0..self.segments.len())
            .filter(|&position| !ACCEPTABLE_DENSITIES.contains(&self.density_at(position)))
            .map(|position| self.segments[position].length_px)
            .sum();
        constraints.iter().filter(jumps).map(|each| each.weight_px).sum::<f64>()
            + STRETCH_COST_RATIO * stretched
    }

    fn density_at(&self, position: usize) -> f64 {
        let SegmentRise { length_px, rise_px } = self.segments[position];
        (rise_px + self.moves[position + 1] - self.moves[position]) * self.direction / length_px
    }

    /// Returns the amount to add to u at the middle of the stroke's segment with index `position`.
    fn move_at(&self, position: usize) -> f64 {
        (self.moves[position] + self.moves[position + 1]) / 2.0
    }
}
