//! Pre-computation: trees that find a mesh's contours without visiting every edge. An animated mesh
//! has one for each part that follows a joint, and the eye is moved into that part's space.
//!
//! - `edges_by_motion`: splits each shape into rigid parts and deforming parts.
//! - `dual_space`: dual points, and the boxes and k-d trees over them.
//! - `rigid_tree`: the tree of a rigid part, and its search from frame to frame.
//! - `eye_path`: tests all the frames of a block at once.
//! - `cone_tree`: searches anchored cones that are fitted to the nodes of a rigid part's tree.
//! - `deforming_part`, `clip_bounds`: the tree of a deforming part, and the boxes that it is fitted
//!   to for each block.

mod clip_bounds;
pub mod cone_tree;
mod deforming_part;
mod dual_space;
mod edges_by_motion;
mod eye_path;
mod rigid_tree;

pub use clip_bounds::ClipBounds;
pub use deforming_part::DeformingPart;
pub use dual_space::{DualEye, DualSpace};
pub use edges_by_motion::{EdgesByMotion, edges_by_motion};
pub use rigid_tree::{DualTree, OrientedPoint};
