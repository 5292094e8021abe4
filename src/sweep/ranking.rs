//! Which settings of a sweep trade jumping against stretching best.

use crate::track::CoherenceMetrics;

/// A stretched pattern, and a pop, count for this much beside a jump, which the eye catches first.
const MILDER: f64 = 0.5;

/// Means over a shot. All but the last are percentages of ink.
#[derive(Debug, Clone, Copy)]
pub struct Figures {
    pub jumped: f64,
    pub stretched: f64,
    pub popped: f64,
    pub strokes: f64,
}

pub struct Ranking {
    /// Those that no other beats in both jumping and stretching, from the one that stretches least.
    pub best: Vec<usize>,
    pub recommended: usize,
}

impl Figures {
    /// Leaves out the first of several frames, which has none to jump from.
    pub fn mean(mut frames: Vec<(usize, CoherenceMetrics)>) -> Self {
        frames.sort_by_key(|frame| frame.0);
        let frames = &frames[usize::from(frames.len() > 1)..];
        let mean = |figure: fn(&CoherenceMetrics) -> f64| {
            frames.iter().map(|frame| figure(&frame.1)).sum::<f64>() / frames.len() as f64
        };
        Self {
            jumped: mean(|own| own.jumped.into()),
            stretched: mean(|own| own.stretched.into()),
            popped: mean(|own| own.popped.into()),
            strokes: mean(|own| own.strokes as f64),
        }
    }

    fn beats(&self, other: &Self) -> bool {
        self.jumped <= other.jumped
            && self.stretched <= other.stretched
            && (self.jumped, self.stretched) != (other.jumped, other.stretched)
    }
}

/// There must be some.
pub fn rank(all: &[Figures]) -> Ranking {
    // A blank picture is perfectly steady, and no answer.
    let counts = |own: &Figures| own.strokes > 0.0 || all.iter().all(|other| other.strokes == 0.0);
    let is_best = |&own: &usize| {
        counts(&all[own]) && !all.iter().any(|other| counts(other) && other.beats(&all[own]))
    };
    let mut best: Vec<_> = (0..all.len()).filter(is_best).collect();
    best.sort_by(|&a, &b| all[a].stretched.total_cmp(&all[b].stretched));
    let cost = |own: usize| all[own].jumped + MILDER * (all[own].stretched + all[own].popped);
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
        let Ranking { best, recommended } = rank(&all.map(|(jumped, stretched)| Figures {
            jumped,
            stretched,
            strokes: jumped,
            popped: 0.0,
        }));
        assert_eq!((best, recommended), (vec![0, 2, 3], 2));
    }
}
