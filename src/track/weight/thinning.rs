//! Keeps the choice of lines in a crowd steady.
//!
//! Density control draws paths in order of priority. Here a path's priority is its relevance over
//! the coming frames, raised if its line was drawn in the frame before. So a line that is about to
//! break up or vanish does not push out one that lasts.

use super::bounds::PointWeight;
use crate::geom::lerp;
use crate::paths::{MIN_KEPT_FRACTION, PathId, Paths, PointId, Segment, SegmentId};
use crate::track::correspond::{Correspondence, Place};
use crate::track::params::weight::{
    COMING_RELEVANCE_FRACTION, MAX_THINNING_STEP, THINNING_BLUR_PASSES, THINNING_BLUR_PX,
};

/// The fraction of its weight that density control leaves to each segment of one frame.
#[derive(Default)]
pub struct Thinning {
    /// The fraction that is chosen for each segment, from 0 to 1. It is empty if nothing is
    /// crowded.
    pub chosen: Vec<f32>,
    /// The fraction that each segment has, on its way to the chosen one.
    pub kept: Vec<f32>,
}

/// Returns each path's relevance, averaged over this frame and the coming ones, or nothing if no
/// lines crowd. `next` has the next frame and the same result for it, unless it starts afresh.
pub fn coming_relevance(paths: &Paths, next: Option<(&Correspondence, &[f64])>) -> Vec<f64> {
    let relevance = |id: PathId, own: f64| {
        let Some((next, coming)) = next.filter(|(_, coming)| !coming.is_empty()) else {
            return own;
        };
        let counterparts = &next.counterparts.of_old[paths.points_of(id)];
        let each = counterparts.iter().map(|counterpart| match counterpart.place {
            Place::Near(near) => coming[near.path],
            Place::OutOfSight | Place::BesideAnother => own,
            Place::Missing => 0.0,
        });
        lerp(own, each.sum::<f64>() / counterparts.len() as f64, COMING_RELEVANCE_FRACTION)
    };
    let crowded = paths.iter().filter(|_| !paths.crowding.is_empty());
    crowded.map(|(id, path)| relevance(id, path.relevance)).collect()
}

impl Thinning {
    /// Thins out the crowded lines of `frame`, in order of the paths' `relevance`, and favours what
    /// was kept in the frame `before`. `bounds` limits the weight of each point, so that a line
    /// that is fading out makes room for its neighbours.
    pub fn new(
        frame: &Correspondence,
        bounds: &[PointWeight],
        relevance: &[f64],
        before: Option<&Self>,
    ) -> Self {
        let paths = frame.paths();
        if paths.crowding.is_empty() {
            return Self::default();
        }
        // Favouring what was kept before would go on changing a still picture.
        let is_unchanged = |segment| {
            frame.links(segment).iter().any(|link| link.identical && link.other == segment)
        };
        let is_still = |before: &&Self| {
            before.chosen.len() == paths.segments.len()
                && paths.all_segments().iter().all(is_unchanged)
        };
        let chosen = match before.filter(is_still) {
            Some(before) => before.chosen.clone(),
            None => choose(frame, bounds, relevance, before),
        };
        let approach = |(segment, &chosen): (SegmentId, &f32)| {
            let last = before
                .zip(frame.predecessor(segment))
                .map(|(before, link)| before.kept(link.other));
            last.map_or(chosen, |last| {
                chosen.clamp(last - MAX_THINNING_STEP, last + MAX_THINNING_STEP)
            })
        };
        Self { kept: paths.all_segments().iter().zip(&chosen).map(approach).collect(), chosen }
    }

    /// Returns the fraction of its weight that a segment keeps.
    #[inline]
    pub fn kept(&self, segment: SegmentId) -> f32 {
        self.kept.get(segment.index()).copied().unwrap_or(1.0)
    }
}

/// Returns the fraction of its weight that each segment of `frame` should keep. The arguments are
/// those of [`Thinning::new`].
fn choose(
    frame: &Correspondence,
    bounds: &[PointWeight],
    relevance: &[f64],
    before: Option<&Thinning>,
) -> Vec<f32> {
    let paths = frame.paths();
    let was_drawn = |segment| {
        let link = frame.predecessor(segment).filter(|link| link.is_firm())?;
        let chosen = before?.chosen.get(link.other.index());
        Some(chosen.is_none_or(|&chosen| f64::from(chosen) > MIN_KEPT_FRACTION / 2.0))
    };
    let weight = |segment: SegmentId, path: PathId| {
        let bound = bounds[PointId::ends_of(segment, path)[0]].weight;
        let is_drawn = !paths.paths[path].below_min_length;
        paths.segments[segment].strength[0].min(bound) * f32::from(is_drawn)
    };
    let mut chosen = paths.thin(was_drawn, |path| relevance[path], weight);
    for path in &paths.paths {
        (0..THINNING_BLUR_PASSES)
            .for_each(|_| blur(&mut chosen[path.segments], &paths.segments[path.segments]));
    }
    let least = paths
        .segments
        .iter()
        .map(|segment| MIN_KEPT_FRACTION * f64::from(segment.encloses_surface()));
    chosen.into_iter().zip(least).map(|(chosen, least)| chosen.max(least) as f32).collect()
}

/// Blurs once the `values` of a path's `segments`, repeating the first and the last value. The
/// kernel is ¼, ½, ¼ on short segments, and narrower on long ones, so that it spans the same length
/// of line.
fn blur(values: &mut [f64], segments: &[Segment]) {
    let mut last = values[0];
    for (index, segment) in segments.iter().enumerate() {
        let (own, next) = (values[index], values[(index + 1).min(values.len() - 1)]);
        let share = (THINNING_BLUR_PX.powi(2) / segment.delta().norm_squared()).min(1.0) / 4.0;
        values[index] += share * (std::mem::replace(&mut last, own) + next - 2.0 * own);
    }
}
