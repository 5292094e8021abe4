//! Keeps minor lines from flickering.
//!
//! A doubtful path is drawn only if it is part of a sure one within a few frames, so a detail near
//! the length limit stays on or off. A minor path fades in as it appears and out before it goes, so
//! one that lasts only a frame or two is hardly seen.

use crate::paths::Paths;

/// A minor line takes this many frames to fade in or out, and so does a doubtful one on either side
/// of its sure self.
const FADE: u8 = 4;

/// What a line has been, looking one way in time. Both count frames.
#[derive(Debug, Clone, Copy)]
pub struct History {
    /// How far away it is part of a sure path.
    to_sure: u8,
    /// For how long it is there.
    lasts: u8,
}

/// The history of each segment, which is that of most of its path. `other` has the histories of the
/// neighbouring frame, if there is one, and finds a segment's self in that frame.
pub fn histories(
    paths: &Paths,
    other: Option<(&[History], impl Fn(usize) -> Option<usize>)>,
) -> Vec<History> {
    let mut histories = vec![History { to_sure: 0, lasts: FADE }; paths.segments.len()];
    for path in paths.paths.iter().filter(|path| path.minor) {
        let own = &mut histories[path.segments.clone()];
        for (history, segment) in own.iter_mut().zip(path.segments.clone()) {
            let found =
                other.as_ref().map(|(others, find)| find(segment).map(|index| others[index]));
            *history = match found {
                None => History { to_sure: u8::MAX, lasts: FADE },
                Some(None) => History { to_sure: u8::MAX, lasts: 0 },
                Some(Some(History { to_sure, lasts })) => {
                    History { to_sure: to_sure.saturating_add(1), lasts: FADE.min(lasts + 1) }
                }
            };
        }
        let middle = own.len() / 2;
        let to_sure = own.select_nth_unstable_by_key(middle, |history| history.to_sure).1.to_sure;
        let lasts = own.select_nth_unstable_by_key(middle, |history| history.lasts).1.lasts;
        own.fill(History { to_sure: if path.doubtful { to_sure } else { 0 }, lasts });
    }
    histories
}

/// The opacity of a path, from 0 to 1.
pub fn opacity(past: History, future: History) -> f64 {
    let (lasts, to_sure) = (past.lasts.min(future.lasts), past.to_sure.min(future.to_sure));
    let steps = (lasts + 1).min((FADE + 1).saturating_sub(to_sure));
    f64::from(steps) / f64::from(FADE + 1)
}
