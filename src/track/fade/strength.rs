//! Limits how fast the strength of a line changes.
//!
//! A point is drawn with the product of its line's own strength and the fraction that density
//! control keeps. Either can change at once between frames, so each follows its target at a bounded
//! rate.

use crate::curves::Kind;
use crate::paths::{MIN_KEPT_FRACTION, Path, SegmentId};
use crate::track::correspond::Correspondence;
use crate::track::options::Options;
use crate::track::params::fade::{
    FAINT_STRENGTH_CHANGE_PER_FRAME, MAX_STRENGTH_CHANGE_PER_FRAME, MAX_THINNING_CHANGE_PER_FRAME,
    MIN_DRAWN_STRENGTH, RELATIVE_STRENGTH_CHANGE_PER_FRAME, THINNING_BLUR_PASSES,
};

/// How strongly each segment of one frame is drawn, from 0 to 1, after limiting the change from the
/// frame before. Both lists are empty if every strength is 1.
#[derive(Default, Clone)]
pub struct Strengths {
    factors: Vec<Factors>,
    /// The strength to draw with at the start and the end of each segment: the line's own strength,
    /// times the factor by which crowded lines are faded.
    ends: Vec<[f64; 2]>,
}

/// The two factors of a segment's strength, each from 0 to 1.
#[derive(Clone, Copy, PartialEq)]
struct Factors {
    /// The line's strength before crowded lines are thinned out. For a ridge, for example, it
    /// depends on the curvature.
    own: f64,
    /// The fraction of the line's strength that is left after crowded lines are thinned out.
    kept: f64,
}

impl Factors {
    const FULL: Self = Self { own: 1.0, kept: 1.0 };

    /// Returns the factors that are nearest to `target` and within one frame's change of these.
    fn step_toward(self, target: Self) -> Self {
        let own_rate = MAX_STRENGTH_CHANGE_PER_FRAME
            .min(FAINT_STRENGTH_CHANGE_PER_FRAME + RELATIVE_STRENGTH_CHANGE_PER_FRAME * self.own);
        let step = |from: f64, to: f64, rate: f64| to.clamp(from - rate, from + rate);
        Self {
            own: step(self.own, target.own, own_rate),
            kept: step(self.kept, target.kept, MAX_THINNING_CHANGE_PER_FRAME),
        }
    }
}

impl Strengths {
    /// Returns how strongly each segment of `frame` is drawn, with a limited change from the frame
    /// `before`. A path whose `opacity` is 0 does not count toward fading the lines near it.
    pub fn after(
        before: Option<&Self>,
        frame: &Correspondence,
        opacity: &[f64],
        options: &Options,
    ) -> Self {
        let paths = frame.paths();
        let is_full = paths.crowding.is_empty()
            && paths.segments.iter().all(|segment| segment.strength == [1.0; 2]);
        let was_full = |before: &Self| before.factors.iter().all(|&each| each == Factors::FULL);
        if is_full && before.is_none_or(was_full) {
            return Self::default();
        }
        // Density control favours what was drawn before, so it would keep changing a still picture.
        let is_unchanged = |segment| {
            frame.links(segment).iter().any(|link| link.identical && link.other == segment)
        };
        let count = paths.segments.len();
        if let Some(before) = before
            && before.ends.len() == count
            && paths.all_segments().iter().all(is_unchanged)
        {
            return before.clone();
        }

        let past = |segment| {
            let link = frame.predecessor(segment).filter(|link| link.is_firm())?;
            Some(before?.factors.get(link.other.index()).copied().unwrap_or(Factors::FULL))
        };
        let mut kept = paths.thin(|segment| Some(past(segment)?.kept), |path| opacity[path] > 0.0);
        let mut strengths =
            Self { factors: Vec::with_capacity(count), ends: Vec::with_capacity(count) };
        for path in &paths.paths {
            let kept = &mut kept[path.segments];
            (0..THINNING_BLUR_PASSES).for_each(|_| blur(kept));
            for (id, &kept) in path.segments.iter().zip(&*kept) {
                let segment = &paths.segments[id];
                let target =
                    Factors { own: (segment.strength[0] + segment.strength[1]) / 2.0, kept };
                let is_eased = segment.kind != Kind::Hatch
                    || options.uneased_hatching.binary_search(&path.instance).is_err();
                let factors =
                    past(id).filter(|_| is_eased).map_or(target, |past| past.step_toward(target));
                strengths.factors.push(if segment.encloses_surface() {
                    Factors { own: 1.0, kept: factors.kept.max(MIN_KEPT_FRACTION) }
                } else {
                    factors
                });
            }
            strengths.add_ends(path);
        }
        strengths
    }

    /// Returns the strength at the start and the end of a segment.
    pub fn at_ends(&self, segment: SegmentId) -> [f64; 2] {
        self.ends.get(segment.index()).copied().unwrap_or([1.0; 2])
    }

    /// Returns whether any part of a path is strong enough to be drawn.
    pub fn is_drawn(&self, path: &Path) -> bool {
        path.segments.iter().flat_map(|id| self.at_ends(id)).any(|each| each > MIN_DRAWN_STRENGTH)
    }

    /// Appends the strengths at the ends of a path's segments. Each is the mean of the two segments
    /// that meet there.
    fn add_ends(&mut self, path: &Path) {
        let factors = &self.factors[path.segments];
        let count = factors.len();
        let product = |position: usize| factors[position].own * factors[position].kept;
        let [before_first, after_last] = if path.closed { [count - 1, 0] } else { [0, count - 1] };
        self.ends.extend((0..count).map(|position| {
            let neighbours = [
                position.checked_sub(1).unwrap_or(before_first),
                if position + 1 < count { position + 1 } else { after_last },
            ];
            neighbours.map(|neighbour| (product(position) + product(neighbour)) / 2.0)
        }));
    }
}

/// Blurs `values` once with the kernel ¼, ½, ¼, repeating the first and the last value.
fn blur(values: &mut [f64]) {
    let mut last = values[0];
    for index in 0..values.len() {
        let (own, next) = (values[index], values[(index + 1).min(values.len() - 1)]);
        values[index] = (std::mem::replace(&mut last, own) + 2.0 * own + next) / 4.0;
    }
}
