//! What is worked out before the frame loop: dual-space trees, and from them the time intervals in
//! which each edge can be a contour.
//!
//! Both are conservative. They name candidates, and `curves` confirms each by the exact test.

mod dual;
mod intervals;
mod sweep;

pub use dual::DualTree;
pub use intervals::{BLOCK_FRAMES, Cursor, Intervals};

use rayon::prelude::*;

use crate::scene::Scene;

/// A set of the frames of one block, a bit each.
type Frames = u64;

/// A dual-space tree for each shape that has a rigid instance; an empty one for the others.
pub fn dual_trees(scene: &Scene) -> Vec<DualTree> {
    let mut rigid = vec![false; scene.shapes.len()];
    scene.instances.iter().for_each(|instance| rigid[instance.shape] |= scene.is_rigid(instance));
    let shapes = scene.shapes.par_iter().zip(rigid);
    shapes
        .map(|(shape, rigid)| if rigid { DualTree::new(shape) } else { DualTree::default() })
        .collect()
}

/// The members of a set of frames, in order.
fn each(mut frames: Frames) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let frame = (frames != 0).then(|| frames.trailing_zeros() as usize)?;
        frames &= frames - 1;
        Some(frame)
    })
}
