//! Compares each picture with the one before it, in whatever order the two are painted.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::marks::{self, Pop, Tones};

/// Finds the pops in the frames of one shot. Threads can share it.
#[derive(Default)]
pub struct PopFinder {
    /// For each frame whose pops are not known yet, its picture or that of the frame before,
    /// whichever has been painted.
    waiting: Mutex<BTreeMap<usize, Arc<Tones>>>,
}

/// The pops between a frame and the frame before it, largest first.
pub struct FramePops {
    pub frame: usize,
    pub pops: Vec<Pop>,
}

impl PopFinder {
    /// Takes the picture that the consecutive `frames` show, and returns the pops of those frames
    /// that can now be compared with the frame before. No frame may be given twice.
    pub fn add(&self, frames: &[usize], tones: Tones) -> Vec<FramePops> {
        let tones = Arc::new(tones);
        let compare_at = |frame: usize| {
            let mut waiting = self.waiting.lock().unwrap_or_else(PoisonError::into_inner);
            let Some(other) = waiting.remove(&frame) else {
                waiting.insert(frame, tones.clone());
                return None;
            };
            drop(waiting);
            Some(FramePops { frame, pops: marks::find_pops([&other, &tones]) })
        };
        [frames[0], frames[frames.len() - 1] + 1].into_iter().filter_map(compare_at).collect()
    }
}
