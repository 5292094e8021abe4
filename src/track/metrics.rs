//! How steady a frame is, by the tracker's own links.

use bytemuck::{Pod, Zeroable};
use serde::Serialize;

use super::{Point, Stroke, Track, Tracked};
use crate::curves::Kind;
use crate::geom::lerp;
use crate::paths::Path;

/// A pattern has jumped if it moved farther than this against the surface, in image units.
const JUMP: f64 = 2.0;

/// It is stretched if it is this many times too long or too short.
const STRETCH: f64 = 1.5;

/// Ink has popped if its width changed by more than this share of the median width.
const POP: f64 = 0.35;

/// A smaller change in the distance from a tip, in image units, makes no brush pop.
const SLIGHT: f64 = 1.0;

/// The first three are percentages of ink; the rest count strokes.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct CoherenceMetrics {
    pub jumped: f32,
    pub stretched: f32,
    pub popped: f32,
    pub strokes: usize,
    pub births: u32,
    pub deaths: u32,
    pub splits: u32,
    pub merges: u32,
}

/// What can be said of a frame whatever its brush: lengths of ink, and counts of strokes.
#[derive(Debug, Default, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Tally {
    drawn: f32,
    stretched: f32,
    matched: f32,
    jumped: f32,
    births: u32,
    deaths: u32,
    splits: u32,
    merges: u32,
}

/// Ink that some brush may paint much wider or narrower than in the frame before: as it was, and is.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Change {
    /// Where it is.
    at: [f32; 2],
    length: f32,
    kinds: [u8; 2],
    hidden: [u8; 2],
    u: [f32; 2],
    from_tip: [f32; 2],
    strength: [f32; 2],
}

/// All that the width of a line can depend on, at one of its points.
pub struct WidthInputs {
    pub kind: Kind,
    pub hidden: bool,
    pub u: f64,
    pub from_tip: f64,
    pub strength: f64,
}

impl Stroke<'_> {
    pub fn touch(&self, point: &Point) -> WidthInputs {
        let [u, from_tip, strength] = [point.u, point.from_tip, point.strength].map(f64::from);
        WidthInputs { kind: self.kind, hidden: self.hidden, u, from_tip, strength }
    }
}

impl Change {
    fn touch(&self, k: usize) -> WidthInputs {
        let [u, from_tip, strength] =
            [self.u[k], self.from_tip[k], self.strength[k]].map(f64::from);
        WidthInputs {
            kind: Kind::ALL[usize::from(self.kinds[k])],
            hidden: self.hidden[k] != 0,
            u,
            from_tip,
            strength,
        }
    }
}

/// Where ink is not steady, in image space.
#[derive(Serialize)]
pub struct ErrorSites {
    jumped: Vec<[f32; 2]>,
    stretched: Vec<[f32; 2]>,
    popped: Vec<[f32; 2]>,
}

impl Track {
    pub fn troubles(&self, width: impl Fn(&WidthInputs) -> f64) -> ErrorSites {
        let jumped = self
            .changes
            .iter()
            .filter(|change| f64::from((change.u[1] - change.u[0]).abs()) > JUMP);
        let stretched =
            self.strokes().flat_map(|stroke| stroke.points.array_windows()).filter(|[from, to]| {
                !is_even(
                    (to.u - from.u).into(),
                    (to.at[0] - from.at[0]).hypot(to.at[1] - from.at[1]).into(),
                )
            });
        ErrorSites {
            jumped: jumped.map(|change| change.at).collect(),
            stretched: stretched.map(|[from, _]| from.at).collect(),
            popped: self.pops(width).map(|change| change.at).collect(),
        }
    }

    fn pops(&self, width: impl Fn(&WidthInputs) -> f64) -> impl Iterator<Item = &Change> {
        let touches = self
            .strokes()
            .flat_map(|stroke| stroke.points.iter().map(move |point| stroke.touch(point)));
        let mut widths: Vec<_> = touches.map(|touch| width(&touch)).collect();
        widths.sort_unstable_by(f64::total_cmp);
        let pops = move |change: &&Change| {
            (width(&change.touch(1)) - width(&change.touch(0))).abs()
                > POP * widths[widths.len() / 2]
        };
        self.changes.iter().filter(pops)
    }

    pub fn steadiness(&self, width: impl Fn(&WidthInputs) -> f64) -> CoherenceMetrics {
        let Tally { drawn, stretched, matched, jumped, births, deaths, splits, merges } =
            self.tally;
        let popped = self.pops(width).fold(0.0, |sum, change| sum + change.length);
        let percent = |part: f32, whole: f32| if whole > 0.0 { 100.0 * part / whole } else { 0.0 };
        CoherenceMetrics {
            jumped: percent(jumped, matched),
            stretched: percent(stretched, drawn),
            popped: percent(popped, matched),
            strokes: self.heads.len(),
            births,
            deaths,
            splits,
            merges,
        }
    }
}

/// Whether u rises or falls by about a length.
fn is_even(rise: f64, length: f64) -> bool {
    (STRETCH.recip()..=STRETCH).contains(&(rise.abs() / length))
}

impl Tracked {
    pub(super) fn compare(&self, before: Option<&Self>) -> (Tally, Vec<Change>) {
        let (mut tally, mut changes) = (Tally::default(), Vec::new());
        for (segment, length, _) in self.ink() {
            let [from, to] = self.layout.u[segment];
            let even = is_even(to - from, length);
            tally.drawn += length as f32;
            tally.stretched += if even { 0.0 } else { length as f32 };
        }
        let Some(before) = before else {
            tally.births =
                (0..self.layout.runs.len()).filter(|&run| self.shows(run)).count() as u32;
            return (tally, changes);
        };

        let middle = |[from, to]: [f64; 2]| (from + to) / 2.0;
        for (segment, length, path) in before.ink() {
            let Some(heir) = self.linked.heir(segment) else { continue };
            let run = self.layout.run_of(heir.other as usize);
            if !self.shows(run) {
                continue;
            }
            let paths = [path, &self.linked.paths().paths[self.layout.runs[run].path]];
            let (kinds, hidden) =
                (paths.map(|path| path.kind as u8), paths.map(|path| path.hidden.into()));
            let [from, to] = self.presence.strengths.of(heir.other as usize);
            let strength = [
                middle(before.presence.strengths.of(segment)),
                lerp(from, to, middle(heir.along).clamp(0.0, 1.0)),
            ];
            let u = [before.layout.u[segment], heir.read(&self.layout.u)].map(middle);
            let from_tip = [before.presence.from_tip[segment], heir.read(&self.presence.from_tip)]
                .map(|ends| middle(ends).max(0.0));
            let (length, jumped) = (length as f32, (u[1] - u[0]).abs() > JUMP);
            tally.matched += length;
            tally.jumped += if jumped { length } else { 0.0 };
            let differs = (kinds[0], hidden[0], strength[0]) != (kinds[1], hidden[1], strength[1]);
            if jumped || differs || (from_tip[1] - from_tip[0]).abs() > SLIGHT {
                let [u, from_tip, strength] =
                    [u, from_tip, strength].map(|pair| pair.map(|value| value as f32));
                changes.push(Change {
                    at: self.linked.paths().segments[heir.other as usize].middle().cast().into(),
                    length,
                    kinds,
                    hidden,
                    u,
                    from_tip,
                    strength,
                });
            }
        }
        [(tally.deaths, tally.splits), (tally.births, tally.merges)] =
            self.events(before).map(|(none, several)| (none as u32, several as u32));
        (tally, changes)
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

    /// Each drawn segment, with its length and its path.
    fn ink(&self) -> impl Iterator<Item = (usize, f64, &Path)> {
        let paths = self.linked.paths();
        let drawn =
            paths.paths.iter().zip(&self.presence.opacity).filter(|(_, opacity)| **opacity > 0.0);
        drawn.flat_map(move |(path, _)| {
            path.segments.clone().map(move |at| (at, paths.segments[at].length(), path))
        })
    }
}
