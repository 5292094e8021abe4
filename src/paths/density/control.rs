//! Density control: thins out lines that crowd, by a priori and causal density (Grabli, Durand and
//! Sillion).
//!
//! *A priori* density is that of all lines, over a wide area. It tells a crowd from a junction or a
//! thin limb. *Causal* density is that of the lines already drawn, close by and nearly parallel.
//! Paths are drawn in order of relevance. A segment is *redundant* where both densities are high,
//! and a line that is mostly redundant is left out. We depart from the paper in favouring what was
//! drawn in the frame before, and in narrowing what stays. The outline only gets narrower.

use super::a_priori::{DensityGrid, ONSET_CROWD_FRACTION, is_controlled};
use super::causal::DrawnInk;
use crate::curves::Kind;
use crate::geom::{Vec2, lerp, smoothstep};
use crate::paths::chaining::{Chain, ChainGraph};
use crate::paths::{Path, PathId, Paths, Segment, SegmentId};

/// The radius within which a line that is already drawn counts toward fading a segment (Grabli et
/// al.'s causal density), in multiples of [`Density::spacing_px`].
const CAUSAL_RADIUS_SPACINGS: f64 = 1.6;

/// The causal density, which is that of the nearby parallel lines already drawn, at which a crowded
/// segment starts to be redundant. One parallel line gives 1 at no distance, and 0.3 at
/// [`Density::spacing_px`].
const REDUNDANCY_START_CAUSAL_DENSITY: f64 = 0.15;

/// The causal density, which is that of the nearby parallel lines already drawn, at which a crowded
/// segment is as redundant as it can be. One coincident line gives a density of 1.
const REDUNDANCY_END_CAUSAL_DENSITY: f64 = 0.45;

/// A line is left out where its mean redundancy, from 0 to 1, is above this.
const MAX_REDUNDANCY: f64 = 0.5;

/// The length of line over which redundancy is averaged. A shorter line is drawn or left out as a
/// whole, and a longer one in long stretches.
const DECISION_SPAN_PX: f64 = 60.0;

/// This is added to the redundancy of a segment that was left out of the frame before, and is taken
/// from that of one that was drawn, so that a line near the limit does not come and go.
const HYSTERESIS: f64 = 0.15;

/// The local density of lines, before any is faded, above which all of them are drawn narrower. It
/// is a fraction of [`Density::crowd`].
const NARROWING_START_CROWD_FRACTION: f64 = 0.7;

/// The local density of lines, before any is faded, at which all of them are drawn narrowest. It is
/// a multiple of [`Density::crowd`].
const NARROWING_END_CROWD_FRACTION: f64 = 1.5;

/// The fraction of its strength that a line keeps where lines are densest in the image, unless it
/// is one of those that are faded out.
pub const MIN_KEPT_FRACTION: f64 = 0.5;

/// The cap on the depth gap from a line to the lines that pass behind it, in image units. A larger
/// gap gives a line priority where lines crowd. A line against the background is given this gap.
const MAX_DEPTH_GAP_PX: f64 = 300.0;

/// The depth gap from a line to the lines that pass behind it, in image units, that doubles its
/// priority for staying drawn where lines crowd.
const DOUBLING_DEPTH_GAP_PX: f64 = 40.0;

/// The factor on a path's priority for staying drawn where lines crowd, if all of it was drawn
/// in the frame before.
const DRAWN_BEFORE_FACTOR: f64 = 8.0;

/// The settings of density control, which fades out some lines where many crowd in the image.
#[derive(Debug, Clone, Copy)]
pub struct Density {
    /// In a crowd, lines closer together than this, in image units, are thinned out.
    pub spacing_px: f64,
    /// The density of lines at which thinning is fully in effect. Density is line length per unit
    /// of image area, times `spacing_px`, so parallel lines `spacing_px` apart have a density of 1.
    pub crowd: f64,
}

/// The segments of one frame that lie where lines are dense in the image.
#[derive(Debug, Default)]
pub struct Crowding {
    /// The crowded segments, in order of id.
    segments: Vec<CrowdedSegment>,
    /// The radius within which a line that is already drawn makes a crowded segment redundant.
    radius_px: f64,
}

/// A segment that lies where lines are dense enough in the image for some to be faded out.
#[derive(Debug)]
struct CrowdedSegment {
    segment: SegmentId,
    path: PathId,
    /// The redundancy, from 0 to 1, that the segment has if lines are drawn all round it.
    max_redundancy: f32,
    /// The largest fraction of its strength that the segment keeps, even with no neighbour drawn.
    max_kept: f32,
}

/// Returns the priority of `chain` for staying drawn where lines crowd. It grows with the chain's
/// length and with the depth gap to the lines that pass behind it, and is weighted by the `kind` of
/// line.
pub fn relevance(graph: &ChainGraph, chain: &Chain, kind: Kind) -> f64 {
    let gap_at_start = |&step| {
        let vertex = Some(graph.vertices(step)[0]).filter(|&vertex| graph.degree(vertex) > 2);
        let others = vertex.into_iter().flat_map(|vertex| graph.leaving(vertex));
        others.map(|other| graph.distance_3d_px(step, other)).fold(0.0, f64::max)
    };
    let depth_gap = if graph.is_outline(chain) {
        MAX_DEPTH_GAP_PX
    } else {
        chain.steps.iter().map(gap_at_start).fold(0.0, f64::max)
    };
    let weight = match kind {
        Kind::Contour | Kind::Boundary | Kind::Mark | Kind::Loose => 1.0,
        Kind::Crease | Kind::Intersection | Kind::Contact | Kind::Material | Kind::Shadow => 0.5,
        _ => 0.25,
    };
    weight * chain.length * (1.0 + depth_gap.min(MAX_DEPTH_GAP_PX) / DOUBLING_DEPTH_GAP_PX)
}

impl Crowding {
    /// Finds the crowded segments of a frame. This depends on no other frame.
    pub fn new(paths: &Paths, a_priori: &DensityGrid) -> Self {
        let segments = &paths.segments;
        let mut crowded = Vec::new();
        for (path_id, path) in paths.iter() {
            for id in path.segments.iter().filter(|&id| is_controlled(&segments[id])) {
                let density = a_priori.at(segments[id].middle());
                let narrowing = smoothstep(
                    NARROWING_START_CROWD_FRACTION,
                    NARROWING_END_CROWD_FRACTION,
                    density,
                );
                crowded.extend((density > ONSET_CROWD_FRACTION).then(|| CrowdedSegment {
                    segment: id,
                    path: path_id,
                    max_redundancy: smoothstep(ONSET_CROWD_FRACTION, 1.0, density) as f32,
                    max_kept: lerp(1.0, MIN_KEPT_FRACTION, narrowing) as f32,
                }));
            }
        }
        crowded.shrink_to_fit();
        Self { segments: crowded, radius_px: CAUSAL_RADIUS_SPACINGS * a_priori.settings.spacing_px }
    }

    pub fn is_empty(&self) -> bool {
        self.segments.is_empty()
    }
}

impl CrowdedSegment {
    /// Returns how well the `ink` that is already drawn stands in for this `segment`, from 0 to 1.
    fn redundancy(&self, segment: &Segment, ink: &DrawnInk) -> f64 {
        let causal = if segment.encloses_surface() { 0.0 } else { ink.density_beside(segment) };
        f64::from(self.max_redundancy)
            * smoothstep(REDUNDANCY_START_CAUSAL_DENSITY, REDUNDANCY_END_CAUSAL_DENSITY, causal)
    }
}

impl Paths {
    /// Leaves out lines where they crowd, and returns the fraction of its strength that each
    /// segment keeps, indexed by [`SegmentId`].
    ///
    /// `was_drawn` tells whether a segment was drawn in the frame before, if it was there.
    /// `relevance` gives a path's priority. `weight` gives the weight that a segment would be drawn
    /// with if it were not thinned, in proportion to which it crowds out others.
    pub fn thin(
        &self,
        was_drawn: impl Fn(SegmentId) -> Option<bool>,
        relevance: impl Fn(PathId) -> f64,
        weight: impl Fn(SegmentId, PathId) -> f32,
    ) -> Vec<f64> {
        let mut kept = vec![1.0; self.segments.len()];
        let mut ink = DrawnInk::new(&self.segments, self.crowding.radius_px);
        let mut crowded_of: Vec<&[CrowdedSegment]> = vec![&[]; self.paths.len()];
        self.crowding
            .segments
            .chunk_by(|a, b| a.path == b.path)
            .for_each(|crowded| crowded_of[crowded[0].path] = crowded);
        let rank = |(id, path): (PathId, &Path)| {
            let crowded = crowded_of[id];
            let drawn = crowded.iter().filter(|each| was_drawn(each.segment) == Some(true)).count();
            let priority = if crowded.is_empty() {
                f64::MAX
            } else {
                relevance(id) * DRAWN_BEFORE_FACTOR.powf(drawn as f64 / crowded.len() as f64)
            };
            RankedPath { path: id, hidden: path.hidden, priority }
        };
        let mut order: Vec<_> = self.iter().map(rank).collect();
        order.sort_by(|a, b| a.hidden.cmp(&b.hidden).then(b.priority.total_cmp(&a.priority)));
        let (mut redundancy, mut sums) = (Vec::new(), Vec::new());
        for RankedPath { path, .. } in order {
            let segments = self.paths[path].segments;
            if !crowded_of[path].is_empty() {
                redundancy.clear();
                redundancy.resize(segments.len(), 0.0);
                for crowded @ &CrowdedSegment { segment, max_kept, .. } in crowded_of[path] {
                    let hysteresis = was_drawn(segment)
                        .map_or(0.0, |drawn| if drawn { -HYSTERESIS } else { HYSTERESIS });
                    redundancy[segment.index() - segments.start.index()] =
                        crowded.redundancy(&self.segments[segment], &ink) + hysteresis;
                    kept[segment] = max_kept.into();
                }
                leave_out_redundant(
                    &self.segments[segments],
                    &redundancy,
                    &mut sums,
                    &mut kept[segments],
                );
            }
            let drawn =
                segments.iter().filter(|&id| kept[id] > 0.0 && is_controlled(&self.segments[id]));
            drawn.for_each(|id| ink.draw(id, weight(id, path)));
        }
        kept
    }
}

/// Sets `kept` to 0 for those of a path's `segments` around which the mean `redundancy` is too
/// high. `sums` is scratch space for the running totals of length and of redundant length.
fn leave_out_redundant(
    segments: &[Segment],
    redundancy: &[f64],
    sums: &mut Vec<Vec2>,
    kept: &mut [f64],
) {
    sums.clear();
    sums.push(Vec2::zeros());
    for (segment, &redundancy) in segments.iter().zip(redundancy) {
        sums.push(
            sums[sums.len() - 1]
                + Vec2::new(1.0, redundancy) * if segment.is_gap { 0.0 } else { segment.length() },
        );
    }
    let last_start_px = (sums[segments.len()].x - DECISION_SPAN_PX).max(0.0);
    let (mut first, mut end) = (0, 0);
    for (index, segment) in segments.iter().enumerate() {
        let start_px = (sums[index].x - DECISION_SPAN_PX / 2.0).clamp(0.0, last_start_px);
        while sums[first + 1].x < start_px {
            first += 1;
        }
        while end < segments.len() && sums[end].x < start_px + DECISION_SPAN_PX {
            end += 1;
        }
        let span = sums[end] - sums[first];
        if span.y > MAX_REDUNDANCY * span.x && !segment.encloses_surface() {
            kept[index] = 0.0;
        }
    }
}

/// A path with its sort key for thinning: visible paths come first, and then higher priorities.
struct RankedPath {
    path: PathId,
    hidden: bool,
    priority: f64,
}
