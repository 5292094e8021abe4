//! Searches a dual-space tree along the eye's whole path through a block. Each subtree is entered only
//! with the frames that can find something there, and eight frames are tested at a time.

use fearless_simd::{Level, dispatch, f32x8, prelude::*};

use super::dual_space::{DualEdge, DualEye, DualPoint, DualTree, SLACK, descend};
use super::{BLOCK_FRAMES, Found, Frames, first};

const LANES: usize = 8;

/// The eyes' coordinates: by group of frames, by axis and by frame.
type Path = [[[f32; LANES]; 4]; BLOCK_FRAMES / LANES];

pub fn search(tree: &DualTree, eyes: &[DualEye], found: &mut Found) {
    let (mut path, level) = (Path::default(), Level::new());
    for (frame, eye) in eyes.iter().enumerate() {
        (0..4).for_each(|axis| path[frame / LANES][axis][frame % LANES] = eye.0[axis]);
    }
    let enter = |node: usize, frames| {
        let node = &tree.nodes[node];
        dispatch!(level, simd => may_part(simd, &path, frames, &node.centres, Some(&node.radii)))
    };
    let at_leaf = |edge: &DualEdge, frames, found: &mut Found| {
        found.add(
            edge.edge,
            dispatch!(level, simd => may_part(simd, &path, frames, &edge.faces, None)),
        );
    };
    descend(0, &tree.edges, first(eyes.len()), &enter, &at_leaf, found);
}

/// Those of `frames` whose eyes can have points within `radii` of the two `centres` on different sides.
#[inline(always)]
fn may_part<S: Simd>(
    simd: S,
    path: &Path,
    frames: Frames,
    centres: &[DualPoint; 2],
    radii: Option<&[DualPoint; 2]>,
) -> Frames {
    let (mut sure, groups) =
        (0, frames.trailing_zeros() as usize / LANES..=frames.ilog2() as usize / LANES);
    for group in groups {
        let (mut heights, mut near) =
            ([f32x8::splat(simd, 0.0); 2], [f32x8::splat(simd, SLACK); 2]);
        for (axis, eyes) in path[group].iter().enumerate() {
            let eyes = f32x8::from_slice(simd, eyes);
            for face in 0..2 {
                heights[face] += eyes * centres[face][axis];
                if let Some(radii) = radii {
                    near[face] += eyes.abs() * radii[face][axis];
                }
            }
        }
        let above = heights[0].simd_gt(near[0]) & heights[1].simd_gt(near[1]);
        let below = heights[0].simd_lt(-near[0]) & heights[1].simd_lt(-near[1]);
        sure |= (above | below).to_bitmask() << (group * LANES);
    }
    frames & !sure
}
