//! Keeps minor lines (short spurs, loops and isolated lines) from flickering.
//!
//! A path below the minimum length is drawn only if it is part of a long enough path within a few
//! frames, so a detail near that length stays on or off. Every minor path fades in as it appears
//! and fades out before it goes, so one that lasts only a frame or two is hardly seen.

use crate::paths::{Paths, SegmentId};
use crate::track::params::fade::MINOR_FADE_FRAMES;

/// How long a line lasts, and how soon it is long enough to draw, counting frames from the present
/// either into the past or into the future.
#[derive(Debug, Clone, Copy)]
pub struct History {
    /// The number of frames from the present to the nearest one in which the line reaches the
    /// minimum length for drawing.
    frames_to_long: u8,
    /// The number of consecutive frames, next to the present one, in which the line also exists, up
    /// to [`MINOR_FADE_FRAMES`].
    frames_present: u8,
}

/// Returns for each segment how many frames its line lasts and how soon it is long enough to draw,
/// in one direction of time. All segments of a path get the path's median.
///
/// `adjacent` gives the same for a segment's line in the adjacent frame, or `None` if the line is
/// not there. It is itself `None` if there is no such frame.
pub fn histories(
    paths: &Paths,
    adjacent: Option<impl Fn(SegmentId) -> Option<History>>,
) -> Vec<History> {
    let major = History { frames_to_long: 0, frames_present: MINOR_FADE_FRAMES };
    let mut histories = vec![major; paths.segments.len()];
    for path in paths.paths.iter().filter(|path| path.minor) {
        let own = &mut histories[path.segments];
        for (history, segment) in own.iter_mut().zip(path.segments.iter()) {
            *history = match adjacent.as_ref().map(|history_of| history_of(segment)) {
                None => History { frames_to_long: u8::MAX, frames_present: MINOR_FADE_FRAMES },
                Some(None) => History { frames_to_long: u8::MAX, frames_present: 0 },
                Some(Some(History { frames_to_long, frames_present })) => History {
                    frames_to_long: frames_to_long.saturating_add(1),
                    frames_present: MINOR_FADE_FRAMES.min(frames_present + 1),
                },
            };
        }
        let mut median = |field: fn(&History) -> u8| {
            field(own.select_nth_unstable_by_key(own.len() / 2, field).1)
        };
        let frames_to_long = median(|history| history.frames_to_long);
        let frames_present = median(|history| history.frames_present);
        let frames_to_long = if path.below_min_length { frames_to_long } else { 0 };
        own.fill(History { frames_to_long, frames_present });
    }
    histories
}

/// Returns the opacity of a path, from 0 to 1, given what its line does in the `past` and `future`
/// frames. It is low if the line has just appeared, will soon vanish, or is too short in all nearby
/// frames.
pub fn opacity(past: History, future: History) -> f64 {
    let frames_present = past.frames_present.min(future.frames_present);
    let frames_to_long = past.frames_to_long.min(future.frames_to_long);
    let steps = (frames_present + 1).min((MINOR_FADE_FRAMES + 1).saturating_sub(frames_to_long));
    f64::from(steps) / f64::from(MINOR_FADE_FRAMES + 1)
}
