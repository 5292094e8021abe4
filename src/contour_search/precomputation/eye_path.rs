//! Searches a dual-space tree along the eye's whole path through a block. Each subtree is entered
//! only with the frames that may have a contour there, and eight frames are tested at a time.

use fearless_simd::{Level, dispatch, f32x8, prelude::*};

use super::dual_space::{DualEdge, DualEye, DualPoint, DualTree, EDGE_ON_RADIANS, descend};
use crate::contour_search::frame_set::{BLOCK_FRAMES, FrameSet, first_frames};
use crate::contour_search::search_result::SearchResult;

/// The number of frames that are tested at once with SIMD.
const LANES: usize = 8;

/// The dual-space coordinates of the eye in each frame of a block, indexed by group of [`LANES`]
/// frames, then by axis, then by frame within the group.
type EyePath = [[[f32; LANES]; 4]; BLOCK_FRAMES / LANES];

/// Adds to `found` the edges of `tree` that may be contours, in one traversal for all frames.
/// `eyes` has one eye for each frame to search.
pub fn search(tree: &DualTree, eyes: &[DualEye], found: &mut SearchResult) {
    let (mut path, level) = (EyePath::default(), Level::new());
    for (frame, eye) in eyes.iter().enumerate() {
        (0..4).for_each(|axis| path[frame / LANES][axis][frame % LANES] = eye.0[axis]);
    }
    let enter = |node: usize, frames| {
        let node = &tree.nodes[node];
        dispatch!(level, simd => frames_that_may_separate(simd, &path, frames, &node.centres, Some(&node.radii)))
    };
    let at_leaf = |edge: &DualEdge, frames, found: &mut SearchResult| {
        found.add(
            edge.edge,
            dispatch!(level, simd => frames_that_may_separate(simd, &path, frames, &edge.faces, None)),
        );
    };
    descend(0, &tree.edges, first_frames(eyes.len()), &enter, &at_leaf, found);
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
        for (axis, eyes) in path[group].iter().enumerate() {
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
