//! Tests dual points and boxes against the eye's whole path through a block, eight frames at a
//! time.

use fearless_simd::{Level, dispatch, f32x8, prelude::*};

use super::dual_space::{DualEye, DualNode, DualPoint, EDGE_ON_RADIANS};
use crate::contour_search::frame_set::{BLOCK_FRAMES, FrameSet};

/// The number of frames that are tested at once with SIMD.
const LANES: usize = 8;

/// The eye in each frame of a block.
pub struct EyePath {
    /// The eye's dual-space coordinates, indexed by group of [`LANES`] frames, then by axis, then
    /// by frame within the group.
    groups: [[[f32; LANES]; 4]; BLOCK_FRAMES / LANES],
    level: Level,
}

impl EyePath {
    pub fn new(eyes: &[DualEye]) -> Self {
        let mut path = Self { groups: Default::default(), level: Level::new() };
        for (frame, eye) in eyes.iter().enumerate() {
            (0..4).for_each(|axis| path.groups[frame / LANES][axis][frame % LANES] = eye.0[axis]);
        }
        path
    }

    /// Returns the members of `frames` in which an edge within the boxes of `node` may be a
    /// contour.
    #[inline]
    pub fn may_separate_boxes(&self, frames: FrameSet, node: &DualNode) -> FrameSet {
        let DualNode { centres, radii } = node;
        dispatch!(self.level, simd => frames_that_may_separate(simd, self, frames, centres, Some(radii)))
    }

    /// Returns the members of `frames` in which an edge with these dual points may be a contour.
    #[inline]
    pub fn may_separate_points(&self, frames: FrameSet, points: &[DualPoint; 2]) -> FrameSet {
        dispatch!(self.level, simd => frames_that_may_separate(simd, self, frames, points, None))
    }
}

/// Returns the members of `frames` in which two dual-space boxes are not certainly both on one side
/// of the eye's hyperplane, so that the edges that they bound may be contours. The boxes have these
/// `centres` and half-extents `radii`; if `radii` is `None`, they are points.
#[inline(always)]
fn frames_that_may_separate<S: Simd>(
    simd: S,
    path: &EyePath,
    frames: FrameSet,
    centres: &[DualPoint; 2],
    radii: Option<&[DualPoint; 2]>,
) -> FrameSet {
    let (mut same_side, groups) =
        (0, frames.trailing_zeros() as usize / LANES..=frames.ilog2() as usize / LANES);
    for group in groups {
        let (mut heights, mut margins) =
            ([f32x8::splat(simd, 0.0); 2], [f32x8::splat(simd, EDGE_ON_RADIANS); 2]);
        for (axis, eyes) in path.groups[group].iter().enumerate() {
            let eyes = f32x8::from_slice(simd, eyes);
            for face in 0..2 {
                heights[face] += eyes * centres[face][axis];
                if let Some(radii) = radii {
                    margins[face] += eyes.abs() * radii[face][axis];
                }
            }
        }
        let above = heights[0].simd_gt(margins[0]) & heights[1].simd_gt(margins[1]);
        let below = heights[0].simd_lt(-margins[0]) & heights[1].simd_lt(-margins[1]);
        same_side |= (above | below).to_bitmask() << (group * LANES);
    }
    frames & !same_side
}
