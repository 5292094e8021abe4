//! Measures how steady a frame is for a given brush, along the tracker's own links.

use serde::Serialize;

use super::changes::{Change, Totals, is_stretched};
use super::params::metrics::{JUMP_PX, POP_WIDTH_FRACTION};
use super::params::weight::MIN_DRAWN_WEIGHT;
use super::strokes::{FrameStrokes, Point, Stroke};
use crate::curves::Kind;

/// How steady one frame is, relative to the frame before.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct CoherenceMetrics {
    /// Of the line length that continues from the frame before, the percentage on which the
    /// stroke's pattern jumped against the surface.
    pub jumped: f32,
    /// The percentage of drawn line on which the pattern is stretched or squeezed.
    pub stretched: f32,
    /// Of the line length that continues from the frame before, the percentage whose width changed
    /// sharply.
    pub popped: f32,
    pub strokes: usize,
    pub births: u32,
    pub deaths: u32,
    pub splits: u32,
    pub merges: u32,
}

/// The image positions in one frame at which a stroke's pattern jumped, its pattern is stretched,
/// or its width changed sharply.
#[derive(Serialize)]
pub struct ErrorSites {
    jumped: Vec<[f32; 2]>,
    stretched: Vec<[f32; 2]>,
    popped: Vec<[f32; 2]>,
}

/// Everything that a brush's width can depend on, at one point of a stroke.
pub struct WidthInputs {
    pub kind: Kind,
    pub hidden: bool,
    pub u: f64,
    pub tip_distance_px: f64,
    pub weight: f64,
    /// The kind that the line has just had or is about to have, and how near in time that change
    /// is, from 0 for not near to 1.
    pub other_kind: Kind,
    pub kind_nearness: f64,
}

impl Stroke<'_> {
    pub fn width_inputs(&self, point: &Point) -> WidthInputs {
        let [u, tip_distance_px, weight] =
            [point.u, point.tip_distance_px, point.weight].map(f64::from);
        let (other_kind, kind_nearness) = point.near_kind_change();
        WidthInputs {
            kind: self.kind,
            hidden: self.hidden,
            u,
            tip_distance_px,
            weight,
            other_kind,
            kind_nearness,
        }
    }
}

impl Change {
    /// Returns the inputs to the segment's width in the frame before and in this frame.
    fn width_inputs(&self) -> [WidthInputs; 2] {
        [0, 1].map(|frame| WidthInputs {
            kind: Kind::ALL[usize::from(self.kinds[frame])],
            hidden: self.hidden[frame] != 0,
            u: self.u[frame].into(),
            tip_distance_px: self.tip_distance_px[frame].into(),
            weight: self.weight[frame].into(),
            other_kind: Kind::ALL[usize::from(self.other_kinds[frame])],
            kind_nearness: f64::from(self.kind_change[frame]) / 255.0,
        })
    }
}

impl FrameStrokes {
    /// Returns the image positions at which a pattern jumped, a pattern is stretched or a line's
    /// width changed sharply. `width` gives the brush's width at a point.
    pub fn error_sites(&self, width: impl Fn(&WidthInputs) -> f64) -> ErrorSites {
        let jumped = self
            .changes
            .iter()
            .filter(|change| f64::from((change.u[1] - change.u[0]).abs()) > JUMP_PX);
        let stretched =
            self.iter().flat_map(|stroke| stroke.points.array_windows()).filter(|[from, to]| {
                let length = (to.at[0] - from.at[0]).hypot(to.at[1] - from.at[1]);
                is_stretched((to.u - from.u).into(), length.into())
            });
        ErrorSites {
            jumped: jumped.map(|change| change.at).collect(),
            stretched: stretched.map(|[from, _]| from.at).collect(),
            popped: self.pops(width).map(|change| change.at).collect(),
        }
    }

    /// Returns the measures of this frame's coherence with the frame before. `width` gives the
    /// brush's width at a point.
    pub fn metrics(&self, width: impl Fn(&WidthInputs) -> f64) -> CoherenceMetrics {
        let Totals { births, deaths, splits, merges, .. } = self.totals;
        let popped_px = self.pops(width).fold(0.0, |sum, change| sum + change.length_px);
        let percent = |part: f32, whole: f32| if whole > 0.0 { 100.0 * part / whole } else { 0.0 };
        CoherenceMetrics {
            jumped: percent(self.totals.jumped_px, self.totals.matched_px),
            stretched: percent(self.totals.stretched_px, self.totals.drawn_px),
            popped: percent(popped_px, self.totals.matched_px),
            strokes: self.headers.len(),
            births,
            deaths,
            splits,
            merges,
        }
    }

    /// Returns the records of the segments whose width changed sharply since the frame before.
    /// `width` gives the brush's width at a point.
    fn pops(&self, width: impl Fn(&WidthInputs) -> f64) -> impl Iterator<Item = &Change> {
        let inputs = self.iter().flat_map(|stroke| {
            let painted = stroke.points.iter().filter(|point| point.weight > MIN_DRAWN_WEIGHT);
            painted.map(move |point| stroke.width_inputs(point))
        });
        let mut widths: Vec<_> = inputs.map(|inputs| width(&inputs)).collect();
        widths.sort_unstable_by(f64::total_cmp);
        self.changes.iter().filter(|change| change.is_one_line != 0).filter(move |change| {
            let [before, now] = change.width_inputs();
            (width(&now) - width(&before)).abs() > POP_WIDTH_FRACTION * widths[widths.len() / 2]
        })
    }
}
