//! Which settings of a sweep trade jumping against stretching best.

use crate::track::CoherenceMetrics;

/// The weight of two errors in the score that ranks settings: stretched stroke texture, and abrupt
/// changes of width. The third error, texture that slips between frames, has a weight of 1, since
/// it is the most noticeable.
const STRETCH_AND_POP_WEIGHT: f64 = 0.5;

/// Temporal coherence metrics, averaged over a shot's frames. `strokes` is a count. The others are
/// percentages of stroke length: where the texture slipped along the surface (`jumped`), where it
/// is `stretched`, and where the width changed abruptly (`popped`).
#[derive(Debug, Clone, Copy)]
pub struct MeanMetrics {
    pub jumped: f64,
    pub stretched: f64,
    pub popped: f64,
    pub strokes: f64,
}

/// The most temporally coherent combinations of settings in a sweep, as indices into its list of
/// results.
pub struct Ranking {
    /// The Pareto front of two errors: stroke texture that slips between frames, and stroke texture
    /// that is stretched. It is in order of increasing stretch.
    pub best: Vec<usize>,
    /// The member of `best` with the lowest weighted sum of three errors: slipping stroke texture,
    /// stretched stroke texture, and abrupt changes of stroke width.
    pub recommended: usize,
}

impl MeanMetrics {
    /// Averages the metrics of numbered frames. The first of several frames is left out, since it
    /// has no earlier frame to be compared with.
    pub fn mean(mut frames: Vec<(usize, CoherenceMetrics)>) -> Self {
        frames.sort_by_key(|&(frame, _)| frame);
        let frames = &frames[usize::from(frames.len() > 1)..];
        let mean = |metric: fn(&CoherenceMetrics) -> f64| {
            frames.iter().map(|(_, metrics)| metric(metrics)).sum::<f64>() / frames.len() as f64
        };
        Self {
            jumped: mean(|frame| frame.jumped.into()),
            stretched: mean(|frame| frame.stretched.into()),
            popped: mean(|frame| frame.popped.into()),
            strokes: mean(|frame| frame.strokes as f64),
        }
    }

    /// Returns whether these metrics Pareto-dominate `other`: neither the slipping nor the
    /// stretching of stroke texture is greater, and at least one is less.
    fn beats(&self, other: &Self) -> bool {
        self.jumped <= other.jumped
            && self.stretched <= other.stretched
            && (self.jumped, self.stretched) != (other.jumped, other.stretched)
    }
}

/// Picks the most temporally coherent combinations of settings, given the mean metrics of each.
/// `all` must not be empty.
pub fn rank(all: &[MeanMetrics]) -> Ranking {
    // A blank picture is perfectly steady, so a trial with no strokes is left out unless all are
    // blank.
    let is_eligible =
        |trial: &MeanMetrics| trial.strokes > 0.0 || all.iter().all(|other| other.strokes == 0.0);
    let is_best = |&index: &usize| {
        is_eligible(&all[index])
            && !all.iter().any(|other| is_eligible(other) && other.beats(&all[index]))
    };
    let mut best: Vec<_> = (0..all.len()).filter(is_best).collect();
    best.sort_by(|&a, &b| all[a].stretched.total_cmp(&all[b].stretched));
    let cost = |index: usize| {
        all[index].jumped + STRETCH_AND_POP_WEIGHT * (all[index].stretched + all[index].popped)
    };
    Ranking {
        recommended: best.iter().copied().min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(0),
        best,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_best_are_those_that_none_beats_in_both() {
        let all = [(9.0, 0.0), (2.0, 2.0), (1.0, 1.0), (0.5, 6.0), (0.5, 7.0), (0.0, 0.0)];
        let Ranking { best, recommended } = rank(&all.map(|(jumped, stretched)| MeanMetrics {
            jumped,
            stretched,
            strokes: jumped,
            popped: 0.0,
        }));
        assert_eq!((best, recommended), (vec![0, 2, 3], 2));
    }
}
