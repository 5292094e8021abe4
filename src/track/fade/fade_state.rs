//! How much of each line is there: its opacity, its `strength`, and how far from a tip each point counts as being.
//!
//! All depend on geometry alone, and on the frames on either side. The distance from a tip changes
//! at a bounded rate, and is 0 for ink that is not there. So a new line grows in, a dying one has
//! shrunk by the time that it goes, and a taper never snaps. We take the largest such function that
//! is nowhere above the true distance.

use std::sync::Arc;

use super::minor_lines::{self, History};
use super::strength::Strengths;
use crate::geom::lerp;
use crate::paths::{Path, Paths, Tip};
use crate::track::correspond::correspondence::{Correspondence, Link};

/// How many frames a contour takes to grow in. A tracker looks twice as far ahead.
pub const REACH: usize = 6;

/// Distances from a tip are not told apart beyond this, in image units.
const FAR: f64 = 36.0;

/// A contour that goes on as a finer line ends this far from a tip, so that it narrows to meet that.
const DWINDLED: f64 = 9.0;

/// How much a distance from a tip may change in one frame: at the tip, where a taper is steepest, and far
/// from it. A line then takes about twice [`REACH`] to grow in.
const GROWTH: [f64; 2] = [2.0, 5.0];

/// Contours and boundaries grow this many times as fast, since a shape needs them to be read.
const BRISK: f64 = 2.0;

#[derive(Clone)]
pub struct Presence {
    /// For each path; 0 if it is not drawn.
    pub opacity: Vec<f64>,
    /// At the start and the end of each segment.
    pub from_tip: Vec<[f64; 2]>,
    pub strengths: Strengths,
    past: Vec<History>,
}

/// The presence of each frame of `window`. It follows the frame `before`, or its first frame is
/// given as `start`, or it has no past.
pub fn decide(
    before: Option<&Presence>,
    start: Option<&Presence>,
    window: &[Arc<Correspondence>],
) -> Vec<Presence> {
    let next = |frame: usize| window.get(frame + 1).filter(|next| !next.afresh);
    let mut futures = vec![Vec::new(); window.len() + 1];
    for frame in (0..window.len()).rev() {
        let heir = |next: &Correspondence, segment| {
            next.heir(segment)
                .map(|heir| heir.other as usize)
                .filter(|&heir| next.is_mutual(segment, heir))
        };
        let other =
            next(frame).map(|next| (&futures[frame + 1][..], move |segment| heir(next, segment)));
        futures[frame] = minor_lines::histories(window[frame].paths(), other);
    }

    let mut presences: Vec<Presence> = Vec::with_capacity(window.len());
    for (linked, future) in window.iter().zip(futures) {
        let past = presences.last().or(before).filter(|_| !linked.afresh);
        let given = start.filter(|_| presences.is_empty()).cloned();
        presences.push(given.unwrap_or_else(|| Presence::after(past, linked, &future)));
    }
    for frame in (0..window.len().saturating_sub(1)).rev() {
        if let (Some(next), [now, later, ..]) = (next(frame), &mut presences[frame..]) {
            now.limit(window[frame].paths(), |segment| next.heir(segment), later);
        }
    }
    presences
}

impl Presence {
    fn after(before: Option<&Self>, linked: &Correspondence, future: &[History]) -> Self {
        let paths = linked.paths();
        let parent = |segment| linked.of(segment).first();
        let firm_parent =
            |segment| parent(segment).filter(|link| link.is_firm()).map(|link| link.other as usize);
        let past =
            minor_lines::histories(paths, before.map(|before| (&before.past[..], firm_parent)));
        let opacity = |path: &Path| {
            minor_lines::opacity(past[path.segments.start], future[path.segments.start])
        };
        let mut opacity: Vec<_> = paths.paths.iter().map(opacity).collect();
        let strengths = Strengths::after(before.map(|before| &before.strengths), linked, &opacity);

        let mut from_tip = Vec::with_capacity(paths.segments.len());
        for (path, &opacity) in paths.paths.iter().zip(&opacity) {
            let segments = &paths.segments[path.segments.clone()];
            let total: f64 = segments.iter().map(|segment| segment.length()).sum();
            let [before, after] = path.tips.map(|tip| match tip {
                Tip::Free => 0.0,
                Tip::Dwindling => DWINDLED,
                Tip::Joined => FAR,
            });
            let most = if opacity > 0.0 { FAR } else { 0.0 };
            let mut arc = 0.0;
            for segment in segments {
                let span = [arc, arc + segment.length()];
                from_tip
                    .push(span.map(|arc| (before + arc).min(after + total - arc).clamp(0.0, most)));
                arc = span[1];
            }
        }
        for (opacity, path) in opacity.iter_mut().zip(&paths.paths) {
            *opacity *= f64::from(strengths.shows(path));
        }
        let mut presence = Self { opacity, from_tip, strengths, past };
        if let Some(before) = before {
            presence.limit(paths, parent, before);
        }
        presence
    }

    /// Lowers distances to within one frame's growth of those in a neighbouring frame.
    fn limit<'a>(&mut self, paths: &Paths, link: impl Fn(usize) -> Option<&'a Link>, other: &Self) {
        let mut limits = Vec::new();
        for path in &paths.paths {
            let pace = if path.kind.is_occluding() { BRISK } else { 1.0 };
            let grown =
                |distance: f64| distance + pace * lerp(GROWTH[0], GROWTH[1], distance / FAR);
            let allowed = |segment| {
                let link = link(segment).filter(|link| link.is_firm())?;
                let [from, to] = other.from_tip[link.other as usize];
                Some(link.along.map(|along| grown(lerp(from, to, along.clamp(0.0, 1.0)))))
            };
            // Ink that only lengthens a line carries on from the part that was there.
            limits.clear();
            limits.extend(path.segments.clone().map(allowed));
            let mut held = limits.iter().flatten().next().map_or(grown(0.0), |ends| ends[0]);
            let from_tip = &mut self.from_tip[path.segments.clone()];
            let segments = &paths.segments[path.segments.clone()];
            let against_background = segments.iter().any(|segment| segment.outline);
            if against_background && limits.iter().all(Option::is_none) {
                continue;
            }
            for ((ends, limit), segment) in from_tip.iter_mut().zip(&limits).zip(segments) {
                let (limit, least) =
                    (limit.unwrap_or([held; 2]), if segment.outline { FAR / 2.0 } else { 0.0 });
                *ends = [0, 1].map(|end| ends[end].min(limit[end].max(least)));
                held = limit[1];
            }
            let lengths = segments.iter().map(|segment| segment.length());
            even_out(from_tip, lengths);
        }
    }
}

/// Lowers distances until segments agree where they meet, and none rises faster than the path runs.
fn even_out(from_tip: &mut [[f64; 2]], lengths: impl DoubleEndedIterator<Item = f64> + Clone) {
    let relax = |[near, far]: [usize; 2]| {
        move |carried: f64, (ends, length): (&mut [f64; 2], f64)| {
            ends[near] = ends[near].min(carried);
            ends[far] = ends[far].min(ends[near] + length);
            ends[far]
        }
    };
    from_tip.iter_mut().zip(lengths.clone()).fold(FAR, relax([0, 1]));
    from_tip.iter_mut().rev().zip(lengths.rev()).fold(FAR, relax([1, 0]));
}
