//! The batches in which frames stream through the stages, which bound the memory in use.

use crate::contour_search::BLOCK_FRAMES;

const BATCH_FRAMES_PER_THREAD: usize = 3;

/// Splits the frame numbers `frames` into batches to process in parallel. No batch crosses a
/// multiple of [`BLOCK_FRAMES`], since contours are searched for in runs of that many frames.
pub fn batches(frames: &[usize]) -> impl Iterator<Item = &[usize]> {
    let blocks = frames.chunk_by(|a, b| a / BLOCK_FRAMES == b / BLOCK_FRAMES);
    blocks.flat_map(|block| block.chunks(max_batch_frames()))
}

/// Returns the most frames that are processed together as one batch. The number grows with the size
/// of the current thread pool, up to [`BLOCK_FRAMES`].
pub fn max_batch_frames() -> usize {
    BLOCK_FRAMES.min(BATCH_FRAMES_PER_THREAD * rayon::current_num_threads())
}
