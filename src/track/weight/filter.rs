//! The filter that gives each point its weight, in one pass backward and one forward in time.
//!
//! The backward pass bounds each point by what becomes of its line. The forward pass moves each
//! point toward its target by at most one step, within that bound.

use std::sync::Arc;

use super::bounds::{self, Adjacent, PointWeight};
use super::thinning::{self, Thinning};
use crate::paths::{PathPoint, Paths};
use crate::track::correspond::{Correspondence, NearPoint};
use crate::track::params::weight::LOOKAHEAD_FRAMES;

/// The weights with which the lines of one frame are drawn.
pub struct Weights {
    /// The weight of each point, indexed by [`PointId`](crate::paths::PointId).
    pub points: Vec<PointWeight>,
    pub thinning: Arc<Thinning>,
}

/// What the coming frames mean for one frame.
struct Outlook {
    /// The upper bounds on the weight of each point.
    bounds: Vec<PointWeight>,
    /// Each path's priority in a crowd, averaged over this frame and the coming ones.
    relevance: Vec<f64>,
}

/// Returns the weights of the first `count` of the consecutive frames `window`.
///
/// `before` has the paths and the weights of the frame before the window, if there is one.
/// `given_thinning` returns the choice of crowded lines for a frame of the window, if it is not
/// free.
pub fn filter_window(
    before: Option<(&Paths, &Weights)>,
    given_thinning: impl Fn(usize) -> Option<Arc<Thinning>>,
    window: &[Arc<Correspondence>],
    count: usize,
) -> Vec<Weights> {
    let window = &window[..window.len().min(count + LOOKAHEAD_FRAMES)];
    let mut outlooks: Vec<Outlook> = Vec::with_capacity(window.len());
    for (index, frame) in window.iter().enumerate().rev() {
        let next = window.get(index + 1).filter(|next| !next.starts_afresh);
        let outlook = Outlook::new(frame.paths(), next.map(Arc::as_ref).zip(outlooks.last()));
        // The outlook of a frame that is not returned serves only the frame before it.
        if index + 1 >= count {
            outlooks.clear();
        }
        outlooks.push(outlook);
    }

    let mut all: Vec<Weights> = Vec::with_capacity(count);
    for (index, outlook) in outlooks.into_iter().rev().take(count).enumerate() {
        let last = all.last().map(|last| (window[index - 1].paths(), last));
        let before = last.or(before).filter(|_| !window[index].starts_afresh);
        let frame = &window[index];
        let thinning = given_thinning(index).unwrap_or_else(|| {
            let before = before.map(|(_, before)| &*before.thinning);
            Arc::new(Thinning::new(frame, &outlook.bounds, &outlook.relevance, before))
        });
        all.push(Weights::new(frame, outlook.bounds, thinning, before));
    }
    all
}

impl Outlook {
    /// Returns the outlook for `paths`, given the `next` frame and its outlook, if there is one.
    fn new(paths: &Paths, next: Option<(&Correspondence, &Self)>) -> Self {
        let mut bounds = bounds::unbounded(paths);
        if let Some((next, outlook)) = next {
            let adjacent = Adjacent { paths: next.paths(), points: &outlook.bounds };
            bounds::apply(&mut bounds, paths, adjacent, &next.counterparts.of_old, &[]);
        }
        let next = next.map(|(next, outlook)| (next, &outlook.relevance[..]));
        Self { bounds, relevance: thinning::coming_relevance(paths, next) }
    }
}

impl Weights {
    /// Returns the weights of a frame on which no other frame has any effect.
    pub fn unfiltered(frame: &Correspondence) -> Self {
        Self::new(frame, bounds::unbounded(frame.paths()), Arc::default(), None)
    }

    /// Returns the weights of `frame`, by lowering `points`, the bounds that the coming frames set.
    /// `before` has the paths and weights of the frame before, unless this one starts afresh.
    fn new(
        frame: &Correspondence,
        mut points: Vec<PointWeight>,
        thinning: Arc<Thinning>,
        before: Option<(&Paths, &Self)>,
    ) -> Self {
        let (paths, counterparts) = (frame.paths(), &frame.counterparts);
        let mut wanted = Vec::with_capacity(points.len());
        for (id, _) in paths.iter() {
            wanted.extend(paths.points(id).map(|point| target(point, paths, &thinning)));
        }
        if let Some((old_paths, before)) = before {
            let adjacent = Adjacent { paths: old_paths, points: &before.points };
            bounds::apply(&mut points, paths, adjacent, &counterparts.of_new, &counterparts.merged);
            // Ink that relied on a point to continue it may fade there, but only a step at a time.
            let mut hold = |point: usize, near: &NearPoint| {
                if near.is_mutual {
                    wanted[point] =
                        wanted[point].max(bounds::shrunk(adjacent.weight_at(near, 0.0)));
                }
            };
            for (point, counterpart) in counterparts.of_new.iter().enumerate() {
                counterpart.near().into_iter().for_each(|near| hold(point, near));
            }
            counterparts.merged.iter().for_each(|(point, near)| hold(point.index(), near));
        }
        for (point, wanted) in points.iter_mut().zip(wanted) {
            point.weight = point.weight.min(wanted);
        }
        Self { points, thinning }
    }
}

/// Returns the weight that `point` would have in a still picture.
#[inline]
fn target(
    PathPoint { path, beside, end, .. }: PathPoint,
    paths: &Paths,
    thinning: &Thinning,
) -> f32 {
    let segment = &paths.segments[beside[0]];
    let strength = match paths.paths[path].below_min_length {
        true => 0.0,
        false if segment.encloses_surface() => 1.0,
        false => segment.strength[end],
    };
    strength * (thinning.kept(beside[0]) + thinning.kept(beside[1])) / 2.0
}
