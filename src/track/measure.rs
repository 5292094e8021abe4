//! How steady a frame is, by the tracker's own links.

use serde::Serialize;

use super::Tracked;
use crate::curves::Kind;

/// A pattern has jumped if it moved farther than this against the surface, in image units.
const JUMP: f64 = 2.0;

/// It is stretched if it is this many times too long or too short.
const STRETCH: f64 = 1.5;

/// Ink has popped if its width changed by more than this share of the median width.
const POP: f64 = 0.35;

/// The first three are percentages of ink; the rest count strokes.
#[derive(Debug, Default, Clone, Copy, PartialEq, Serialize)]
pub struct Steadiness {
    pub jumped: f32,
    pub stretched: f32,
    pub popped: f32,
    pub strokes: usize,
    pub births: usize,
    pub deaths: usize,
    pub splits: usize,
    pub merges: usize,
}

impl Tracked {
    /// Compares this frame with the one `before`. `width` is that of a kind of line at a value of u
    /// and a distance from a tip.
    pub fn steadiness(
        &self,
        before: Option<&Self>,
        width: impl Fn(Kind, f64, f64) -> f64,
    ) -> Steadiness {
        let (mut drawn, mut stretched) = (0.0, 0.0);
        for (segment, length, _) in self.ink() {
            let [from, to] = self.layout.u[segment];
            let even = (STRETCH.recip()..=STRETCH).contains(&((to - from).abs() / length));
            (drawn, stretched) = (drawn + length, stretched + if even { 0.0 } else { length });
        }
        let percent =
            |part: f64, whole: f64| if whole > 0.0 { (100.0 * part / whole) as f32 } else { 0.0 };
        let strokes = (0..self.layout.runs.len()).filter(|&run| self.shows(run)).count();
        let alone = Steadiness {
            stretched: percent(stretched, drawn),
            strokes,
            births: strokes,
            ..Default::default()
        };
        let Some(before) = before else { return alone };

        let middle = |[from, to]: [f64; 2]| (from + to) / 2.0;
        let width_before = |segment: usize, kind| {
            width(kind, middle(before.layout.u[segment]), middle(before.presence.from_tip[segment]))
        };
        let mut widths: Vec<_> =
            before.ink().map(|(segment, _, kind)| width_before(segment, kind)).collect();
        widths.sort_unstable_by(f64::total_cmp);
        let [mut matched, mut jumped, mut popped] = [0.0; 3];
        for (segment, length, kind) in before.ink() {
            let Some(heir) = self.linked.heir(segment) else { continue };
            let run = self.layout.run_of(heir.other as usize);
            if self.shows(run) {
                let (u, from_tip) =
                    (middle(heir.read(&self.layout.u)), middle(heir.read(&self.presence.from_tip)));
                let kind_now = self.linked.paths().paths[self.layout.runs[run].path].kind;
                let change =
                    (width(kind_now, u, from_tip.max(0.0)) - width_before(segment, kind)).abs();
                matched += length;
                jumped +=
                    if (u - middle(before.layout.u[segment])).abs() > JUMP { length } else { 0.0 };
                popped += if change > POP * widths[widths.len() / 2] { length } else { 0.0 };
            }
        }
        let [(deaths, splits), (births, merges)] = self.events(before);
        Steadiness {
            jumped: percent(jumped, matched),
            popped: percent(popped, matched),
            births,
            deaths,
            splits,
            merges,
            ..alone
        }
    }

    /// For the old strokes and for the new: how many have no kin in the other frame, and how many
    /// have several.
    fn events(&self, before: &Self) -> [(usize, usize); 2] {
        let mut kin = [before, self].map(|frame| vec![0; frame.layout.runs.len()]);
        for &(old, new) in
            self.layout.kinships.iter().filter(|(old, new)| before.shows(*old) && self.shows(*new))
        {
            kin[0][old] += 1;
            kin[1][new] += 1;
        }
        [(before, &kin[0]), (self, &kin[1])].map(|(frame, kin)| {
            let shown = || kin.iter().enumerate().filter(|(run, _)| frame.shows(*run));
            (
                shown().filter(|(_, kin)| **kin == 0).count(),
                shown().filter(|(_, kin)| **kin > 1).count(),
            )
        })
    }

    pub(super) fn shows(&self, run: usize) -> bool {
        self.presence.opacity[self.layout.runs[run].path] > 0.0
    }

    /// Each drawn segment, with its length and the kind of its path.
    fn ink(&self) -> impl Iterator<Item = (usize, f64, Kind)> {
        let paths = self.linked.paths();
        let drawn =
            paths.paths.iter().zip(&self.presence.opacity).filter(|(_, opacity)| **opacity > 0.0);
        drawn.flat_map(|(path, _)| {
            path.segments.clone().map(|at| (at, paths.segments[at].length(), path.kind))
        })
    }
}
