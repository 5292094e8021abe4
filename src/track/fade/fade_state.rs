//! Grows new lines in and shrinks dying lines away, by limiting each point's distance from a tip.
//!
//! A brush tapers a line by the distance from its nearest free end. Here that distance changes at a
//! bounded rate, and is 0 for a line that does not exist. So a new line grows in, a dying line has
//! shrunk by the time that it goes, and a taper never changes at once. We take the largest such
//! function that is nowhere above the true distance.

use std::sync::Arc;

use super::minor_lines::{self, History};
use super::strength::Strengths;
use crate::geom::lerp;
use crate::paths::{Path, Paths, SegmentId, Tip};
use crate::track::correspond::{Correspondence, Link};
use crate::track::options::Options;
use crate::track::params::fade::{
    FAR_GROWTH_PX_PER_FRAME, MAX_TIP_DISTANCE_PX, MIN_OUTLINE_TIP_DISTANCE_PX,
    NEAR_GROWTH_PX_PER_FRAME, OCCLUDING_GROWTH_FACTOR, THINNER_JOIN_TIP_DISTANCE_PX,
};

/// How far each line of one frame has faded or grown in.
#[derive(Clone)]
pub struct FadeState {
    /// The opacity of each path, from 0 to 1. A path at 0 is not drawn.
    pub opacity: Vec<f64>,
    /// The image arc length from the line's nearest free end, at the start and the end of each
    /// segment. Brushes taper by it, and it is lowered where it would change too fast between
    /// frames.
    pub tip_distances_px: Vec<[f64; 2]>,
    pub strengths: Strengths,
    /// For each segment, how long its line has existed up to this frame, and how recently it was
    /// long enough to draw.
    past: Vec<History>,
}

/// Returns how far each line has faded or grown in, for each of the consecutive frames `window`.
///
/// `before` is the state of the frame before the window, if there is one. If `first` is given, it
/// is taken as the state of the window's first frame.
pub fn fade_window(
    before: Option<&FadeState>,
    first: Option<&FadeState>,
    window: &[Arc<Correspondence>],
    options: &Options,
) -> Vec<FadeState> {
    let next = |frame: usize| window.get(frame + 1).filter(|next| !next.starts_afresh);
    let mut futures = vec![Vec::new(); window.len() + 1];
    for frame in (0..window.len()).rev() {
        let in_next_frame = next(frame).map(|next| {
            let histories = &futures[frame + 1];
            move |segment| Some(histories[next.mutual_successor(segment)?])
        });
        futures[frame] = minor_lines::histories(window[frame].paths(), in_next_frame);
    }

    let mut states: Vec<FadeState> = Vec::with_capacity(window.len());
    for (frame, future) in window.iter().zip(futures) {
        let previous = states.last().or(before).filter(|_| !frame.starts_afresh);
        let given = first.filter(|_| states.is_empty()).cloned();
        states.push(given.unwrap_or_else(|| FadeState::after(previous, frame, &future, options)));
    }
    for frame in (0..window.len().saturating_sub(1)).rev() {
        if let (Some(next), [now, later, ..]) = (next(frame), &mut states[frame..]) {
            now.limit_growth(window[frame].paths(), |segment| next.successor(segment), later);
        }
    }
    states
}

impl FadeState {
    /// Returns how far each line of `frame` has faded or grown in, given the state of the frame
    /// `before`. `future` says for each segment how long its line will last, and how soon it will
    /// be long enough to draw.
    fn after(
        before: Option<&Self>,
        frame: &Correspondence,
        future: &[History],
        options: &Options,
    ) -> Self {
        let paths = frame.paths();
        let in_frame_before = before.map(|before| {
            |segment| {
                Some(before.past[frame.predecessor(segment).filter(|link| link.is_firm())?.other])
            }
        });
        let past = minor_lines::histories(paths, in_frame_before);
        let opacity = |path: &Path| {
            minor_lines::opacity(past[path.segments.start], future[path.segments.start])
        };
        let mut opacity: Vec<_> = paths.paths.iter().map(opacity).collect();
        let strengths =
            Strengths::after(before.map(|before| &before.strengths), frame, &opacity, options);
        let tip_distances_px = true_tip_distances(paths, &opacity);
        for (opacity, path) in opacity.iter_mut().zip(&paths.paths) {
            *opacity *= f64::from(strengths.is_drawn(path));
        }
        let mut state = Self { opacity, tip_distances_px, strengths, past };
        if let Some(before) = before {
            state.limit_growth(paths, |segment| frame.predecessor(segment), before);
        }
        state
    }

    /// Lowers each point's distance from its line's free end, by which brushes taper, until it
    /// exceeds that in the `adjacent` frame by at most one frame's growth. `link` gives a segment's
    /// match in that frame.
    fn limit_growth<'a>(
        &mut self,
        paths: &Paths,
        link: impl Fn(SegmentId) -> Option<&'a Link>,
        adjacent: &Self,
    ) {
        let mut limits = Vec::new();
        for path in &paths.paths {
            let factor = if path.kind.is_occluding() { OCCLUDING_GROWTH_FACTOR } else { 1.0 };
            let grown = |distance: f64| {
                let fraction = distance / MAX_TIP_DISTANCE_PX;
                distance
                    + factor * lerp(NEAR_GROWTH_PX_PER_FRAME, FAR_GROWTH_PX_PER_FRAME, fraction)
            };
            let limit = |segment| {
                let link = link(segment).filter(|link| link.is_firm())?;
                let [from, to] = adjacent.tip_distances_px[link.other];
                Some(link.fractions.map(|fraction| grown(lerp(from, to, fraction.clamp(0.0, 1.0)))))
            };
            limits.clear();
            limits.extend(path.segments.iter().map(limit));
            let distances = &mut self.tip_distances_px[path.segments];
            let segments = &paths.segments[path.segments];
            let is_outline = segments.iter().any(|segment| segment.outline);
            if is_outline && limits.iter().all(Option::is_none) {
                continue;
            }
            // A segment that only lengthens a line takes the limit of the linked segment beside it.
            let mut inherited = limits.iter().flatten().next().map_or(grown(0.0), |ends| ends[0]);
            for ((ends, limit), segment) in distances.iter_mut().zip(&limits).zip(segments) {
                let limit = limit.unwrap_or([inherited; 2]);
                let least = if segment.outline { MIN_OUTLINE_TIP_DISTANCE_PX } else { 0.0 };
                *ends = [0, 1].map(|end| ends[end].min(limit[end].max(least)));
                inherited = limit[1];
            }
            make_continuous(distances, segments.iter().map(|segment| segment.length()));
        }
    }
}

/// Returns the image arc length from the path's nearest tapered end, up to a cap, at both ends of
/// each segment. It is 0 all along a path whose `opacity` is 0.
fn true_tip_distances(paths: &Paths, opacity: &[f64]) -> Vec<[f64; 2]> {
    let mut distances = Vec::with_capacity(paths.segments.len());
    for (path, &opacity) in paths.paths.iter().zip(opacity) {
        let segments = &paths.segments[path.segments];
        let total: f64 = segments.iter().map(|segment| segment.length()).sum();
        let [at_start, at_end] = path.tips.map(|tip| match tip {
            Tip::Free => 0.0,
            Tip::MeetsThinner => THINNER_JOIN_TIP_DISTANCE_PX,
            Tip::Joined => MAX_TIP_DISTANCE_PX,
        });
        let most = if opacity > 0.0 { MAX_TIP_DISTANCE_PX } else { 0.0 };
        let mut arc = 0.0;
        for segment in segments {
            let arcs = [arc, arc + segment.length()];
            distances
                .push(arcs.map(|arc| (at_start + arc).min(at_end + total - arc).clamp(0.0, most)));
            arc = arcs[1];
        }
    }
    distances
}

/// Lowers `distances`, which are from a path's free ends to both ends of each of its segments,
/// until adjacent segments agree at their shared point and none rises faster than arc length.
/// `lengths` are those of the segments.
fn make_continuous(
    distances: &mut [[f64; 2]],
    lengths: impl DoubleEndedIterator<Item = f64> + Clone,
) {
    let pass = |[near, far]: [usize; 2]| {
        move |previous: f64, (ends, length): (&mut [f64; 2], f64)| {
            ends[near] = ends[near].min(previous);
            ends[far] = ends[far].min(ends[near] + length);
            ends[far]
        }
    };
    distances.iter_mut().zip(lengths.clone()).fold(MAX_TIP_DISTANCE_PX, pass([0, 1]));
    distances.iter_mut().rev().zip(lengths.rev()).fold(MAX_TIP_DISTANCE_PX, pass([1, 0]));
}
