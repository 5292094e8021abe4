//! Tests of whole tracked shots, and what they share.

mod parameterization;
mod weights;

use super::{
    Correspondence, DashPeriod, Method, Options, PosedView, ReprojectedPaths, TrackedFrame, Tracker,
};
use crate::fixtures::drawn_frame::draw_frame;
use crate::fixtures::path_options::CLEAN;
use crate::paths;
use crate::scene::{Pose, Take};

pub const OPTIONS: Options = Options {
    method: Method::Spacetime,
    rigidity: 0.5,
    radius_px: 6.0,
    healing_px_per_frame: 1.0,
    window_frames: 12,
    fades: true,
    dashes: Some(DashPeriod { period_px: 24.0, dash_px: 16.0 }),
};

fn track(take: &Take, options: &Options) -> Vec<TrackedFrame> {
    let tracked = track_with(Tracker::new(options), take, 0..take.frames, options);
    assert_eq!(tracked.len(), take.frames);
    tracked
}

/// Gives `tracker` the frames of `take` that have these `numbers`, and returns them tracked.
fn track_with(
    mut tracker: Tracker,
    take: &Take,
    numbers: impl Iterator<Item = usize>,
    options: &Options,
) -> Vec<TrackedFrame> {
    let mut tracked = Vec::new();
    let (mut last, mut next_pose) = (None, Pose::default());
    for number in numbers {
        let now = draw_frame(take, number, 0);
        let next_view = take.pose(number + 1, &mut next_pose);
        let next = (!take.cuts_after(number, &now.pose))
            .then_some(PosedView { pose: &next_pose, view: &next_view });
        let paths = paths::build(&now.view_graph, &CLEAN);
        let frame = ReprojectedPaths::new(
            paths,
            &take.scene,
            PosedView { pose: &now.pose, view: &now.view },
            next,
            None,
        );
        tracked.extend(tracker.push(Correspondence::new(last.as_ref(), &frame, options).into()));
        last = Some(frame);
    }
    tracked.extend(tracker.finish());
    tracked
}
