//! Sets of the frames of one block, as bit masks.

use crate::geom::set_bits;

/// A subset of a block of up to 64 consecutive frames. Bit `i` stands for the block's frame `i`.
pub type FrameSet = u64;

/// The number of consecutive frames that are searched for contours together, as one block.
pub const BLOCK_FRAMES: usize = FrameSet::BITS as usize;

/// Returns the members of `frames` that pass `test`.
#[inline]
pub fn filter_frames(frames: FrameSet, test: impl Fn(usize) -> bool) -> FrameSet {
    set_bits(frames).fold(0, |kept, frame| kept | FrameSet::from(test(frame)) << frame)
}

/// Returns the set of frames 0 to `count - 1`, as a bit mask. `count` must be from 1 to 64.
pub fn first_frames(count: usize) -> FrameSet {
    FrameSet::MAX >> (BLOCK_FRAMES - count)
}
