//! How strongly each point of a line is drawn: by its own strength, and by what thinning leaves of it.
//!
//! Both can change at once where the lines do, so each follows its aim at a bounded rate.

use crate::curves::Kind;
use crate::paths::{FINEST, Path};
use crate::track::correspond::correspondence::Correspondence;

/// The most by which a line's own strength changes in one frame, and its share.
const RATES: [f64; 2] = [0.07, 0.125];

/// A faint line changes more slowly still: by this much, plus this share of its strength.
const GENTLE: [f64; 2] = [0.02, 0.1];

/// Shares are blurred along a path this many times, so that a line which gives way tapers.
const BLURS: usize = 3;

/// A path that is nowhere stronger than this is not drawn.
const FAINTEST: f64 = 0.15;

/// Empty where all is at full strength.
#[derive(Default, Clone)]
pub struct Strengths {
    /// For each segment: its own strength, and the share that thinning leaves.
    factors: Vec<[f64; 2]>,
    /// Their product, at the start and the end of each segment.
    ends: Vec<[f64; 2]>,
}

impl Strengths {
    /// `opacity` is that of each path.
    pub fn after(before: Option<&Self>, linked: &Correspondence, opacity: &[f64]) -> Self {
        let paths = linked.paths();
        let is_full = paths.crowds.is_empty()
            && paths.segments.iter().all(|segment| segment.strength == [1.0; 2]);
        if is_full
            && before.is_none_or(|before| before.factors.iter().all(|&factors| factors == [1.0; 2]))
        {
            return Self::default();
        }
        // Favouring what was drawn would otherwise go on changing a still picture.
        let is_still = |segment: usize| {
            linked.of(segment).iter().any(|link| link.still && link.other as usize == segment)
        };
        let count = paths.segments.len();
        if let Some(before) =
            before.filter(|before| before.ends.len() == count && (0..count).all(is_still))
        {
            return before.clone();
        }

        let past = |segment: usize| {
            let link = linked.of(segment).first().filter(|link| link.is_firm())?;
            Some(before?.factors.get(link.other as usize).copied().unwrap_or([1.0; 2]))
        };
        let mut shares = paths.thin(|segment| Some(past(segment)?[1]), |path| opacity[path] > 0.0);
        let mut strengths =
            Self { factors: Vec::with_capacity(count), ends: Vec::with_capacity(count) };
        for path in &paths.paths {
            let shares = &mut shares[path.segments.clone()];
            (0..BLURS).for_each(|_| blur(shares));
            for (index, &share) in path.segments.clone().zip(&*shares) {
                let segment = &paths.segments[index];
                let aims = [(segment.strength[0] + segment.strength[1]) / 2.0, share];
                let limited = |past: [f64; 2]| {
                    let rates = [RATES[0].min(GENTLE[0] + GENTLE[1] * past[0]), RATES[1]];
                    [0, 1].map(|k| aims[k].clamp(past[k] - rates[k], past[k] + rates[k]))
                };
                let is_eased = segment.kind != Kind::Hatch
                    || linked.uneased_hatching.binary_search(&path.instance).is_err();
                let [own, share] = past(index).filter(|_| is_eased).map_or(aims, limited);
                let factors =
                    if segment.encloses() { [1.0, share.max(FINEST)] } else { [own, share] };
                strengths.factors.push(factors);
            }
            strengths.add_ends(path);
        }
        strengths
    }

    /// At the start and the end of a segment.
    pub fn of(&self, segment: usize) -> [f64; 2] {
        self.ends.get(segment).copied().unwrap_or([1.0; 2])
    }

    pub fn shows(&self, path: &Path) -> bool {
        path.segments.clone().any(|segment| self.of(segment)[0].max(self.of(segment)[1]) > FAINTEST)
    }

    fn add_ends(&mut self, path: &Path) {
        let own = &self.factors[path.segments.clone()];
        let (count, product) = (own.len(), |place: usize| own[place][0] * own[place][1]);
        let [before, after] = if path.closed { [count - 1, 0] } else { [0, count - 1] };
        self.ends.extend((0..count).map(|place| {
            let beside = [
                place.checked_sub(1).unwrap_or(before),
                if place + 1 < count { place + 1 } else { after },
            ];
            beside.map(|other| (product(place) + product(other)) / 2.0)
        }));
    }
}

fn blur(values: &mut [f64]) {
    let mut last = values[0];
    for index in 0..values.len() {
        let (own, next) = (values[index], values[(index + 1).min(values.len() - 1)]);
        values[index] = (std::mem::replace(&mut last, own) + 2.0 * own + next) / 4.0;
    }
}
