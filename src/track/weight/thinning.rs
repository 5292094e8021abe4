//! Keeps the choice of lines in a crowd steady.
//!
//! Density control draws paths in order of priority. Here a path's priority is its relevance over
//! the coming frames, raised if its line was drawn in the frame before. So a line that is about to
//! break up or vanish does not push out one that lasts.

use super::bounds::PointWeight;
use crate::geom::lerp;
use crate::paths::{MIN_KEPT_FRACTION, PathId, Paths, PointId, SegmentId};
use crate::track::correspond::{Correspondence, Place};
use crate::track::params::weight::{COMING_RELEVANCE_FRACTION, THINNING_BLUR_PASSES};

/// The fraction of its weight that density control leaves to each segment of one frame.
#[derive(Default, Clone)]
pub struct Thinning {
    /// The fraction for each segment, from 0 to 1. It is empty if nothing is crowded.
    kept: Vec<f64>,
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
        if let Some(before) = before
            && before.kept.len() == paths.segments.len()
            && paths.all_segments().iter().all(is_unchanged)
        {
            return before.clone();
        }

        let was_drawn = |segment| {
            let link = frame.predecessor(segment).filter(|link| link.is_firm())?;
            Some(f64::from(before?.kept(link.other)) > MIN_KEPT_FRACTION / 2.0)
        };
        let weight = |segment: SegmentId, path: PathId| {
            let bound = bounds[PointId::ends_of(segment, path)[0]].weight;
            let is_drawn = !paths.paths[path].below_min_length;
            paths.segments[segment].strength[0].min(bound.into()) * f64::from(is_drawn)
        };
        let mut kept = paths.thin(was_drawn, |path| relevance[path], weight);
        for path in &paths.paths {
            (0..THINNING_BLUR_PASSES).for_each(|_| blur(&mut kept[path.segments]));
        }
        for (kept, segment) in kept.iter_mut().zip(&paths.segments) {
            *kept = if segment.encloses_surface() { kept.max(MIN_KEPT_FRACTION) } else { *kept };
        }
        Self { kept }
    }

    /// Returns the fraction of its weight that a segment keeps.
    #[inline]
    pub fn kept(&self, segment: SegmentId) -> f32 {
        self.kept.get(segment.index()).map_or(1.0, |&kept| kept as f32)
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
