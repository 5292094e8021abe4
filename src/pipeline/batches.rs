//! The batches in which frames stream through the stages, which bound the memory in use.

use crate::contour_search::BLOCK_FRAMES;

/// The fewest and the most frames of a batch for each thread. Threads wait for each other at the
/// end of a batch, so a longer one wastes less time.
const FRAMES_PER_THREAD: [usize; 2] = [2, 8];

/// The number of segments of paths that a batch should hold for each thread, within those limits.
const SEGMENTS_PER_THREAD: usize = 32_000;

/// Splits the frame numbers `frames` into the longest batches to process in parallel.
pub fn batches(mut frames: &[usize]) -> impl Iterator<Item = &[usize]> {
    std::iter::from_fn(move || take_batch(&mut frames, batch_frames(0)))
}

/// Takes a batch of at most `count` frame numbers from the start of `frames`, unless there are
/// none. No batch crosses a multiple of [`BLOCK_FRAMES`], since contours are searched for in runs
/// of that many frames.
pub fn take_batch<'f>(frames: &mut &'f [usize], count: usize) -> Option<&'f [usize]> {
    let block = frames.first()? / BLOCK_FRAMES;
    let in_block = frames.iter().take(count).take_while(|&frame| frame / BLOCK_FRAMES == block);
    frames.split_off(..in_block.count())
}

/// Returns the number of frames for one batch, if each has this many `segments` of paths. The
/// number grows with the size of the current thread pool, up to [`BLOCK_FRAMES`].
pub fn batch_frames(segments: usize) -> usize {
    let [fewest, most] = FRAMES_PER_THREAD;
    let per_thread = (SEGMENTS_PER_THREAD / segments.max(1)).clamp(fewest, most);
    BLOCK_FRAMES.min(per_thread * rayon::current_num_threads())
}
