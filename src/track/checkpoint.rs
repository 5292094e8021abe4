//! The state of a tracker between two frames, in plain arrays that can be cached.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use super::correspond::Correspondence;
use super::parameterize::{
    Parameterization, PhaseGroup, Propagator, StoredEdgeU, StrokeId, StrokeSpan,
};
use super::tracked_frame::TrackedFrame;
use super::weight::{PointWeight, Thinning, Weights};
use crate::paths::PathId;

/// All that a tracker carries on from the last frame that it has finalized, but for that frame's
/// paths. A tracker that is restored from it returns exactly what the original would have.
pub struct Checkpoint {
    /// The number of frames that the tracker has finalized, and the next stroke id that is free.
    pub counters: [u64; 2],
    pub spans: Vec<StoredSpan>,
    /// The value of u at the ends of each segment.
    pub u: Vec<[f64; 2]>,
    pub edges: Vec<StoredEdgeU>,
    /// The packed weight of each point.
    pub weights: Vec<[f32; 7]>,
    /// The fraction of each segment that density control has chosen to keep, and that it keeps.
    pub thinning: [Vec<f32>; 2],
}

/// A finalized [`StrokeSpan`], whose phase is fixed.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct StoredSpan {
    id: StrokeId,
    age_frames: u32,
    path: PathId,
    first: u32,
    segment_count: u32,
}

impl Checkpoint {
    /// Records a `propagator` whose last frame is `last`.
    pub(super) fn new(propagator: &Propagator, last: &TrackedFrame) -> Self {
        let stored =
            |&StrokeSpan { id, age_frames, path, first, segment_count, .. }: &StrokeSpan| {
                StoredSpan {
                    id,
                    age_frames,
                    path,
                    first: first as u32,
                    segment_count: segment_count as u32,
                }
            };
        let Weights { points, thinning } = &*last.weights;
        Self {
            counters: [propagator.next_frame as u64, propagator.next_id.0],
            spans: last.parameterization.spans.iter().map(stored).collect(),
            u: last.parameterization.u.clone(),
            edges: propagator.edge_u.stored(),
            weights: points.iter().map(PointWeight::pack).collect(),
            thinning: [thinning.chosen.clone(), thinning.kept.clone()],
        }
    }

    /// Returns what was recorded. `last` must have the paths of the last frame that was finalized.
    pub(super) fn restore(self, last: Arc<Correspondence>) -> (Propagator, TrackedFrame) {
        let mut parameterization = Parameterization::default();
        for StoredSpan { id, age_frames, path, first, segment_count } in self.spans {
            let span =
                StrokeSpan::new(path, first as usize, segment_count as usize, PhaseGroup::FIXED);
            let (span, path) = (StrokeSpan { id, age_frames, ..span }, &last.paths().paths[path]);
            parameterization.add(span, path, span.segments(path).map(|segment| self.u[segment]));
        }
        let ([chosen, kept], parameterization) = (self.thinning, Arc::new(parameterization));
        let weights = Weights {
            points: self.weights.into_iter().map(PointWeight::unpack).collect(),
            thinning: Arc::new(Thinning { chosen, kept }),
        };
        let propagator = Propagator {
            last: parameterization.clone(),
            edge_u: self.edges.into_iter().collect(),
            next_id: StrokeId(self.counters[1]),
            next_frame: self.counters[0] as usize,
            births: None,
        };
        (
            propagator,
            TrackedFrame { correspondence: last, parameterization, weights: Arc::new(weights) },
        )
    }
}
