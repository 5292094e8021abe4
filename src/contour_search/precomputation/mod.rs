//! Pre-computation for static meshes: trees that find a rigid mesh's contours without visiting
//! every edge. An animated mesh uses them for each part that moves rigidly, with the eye moved into
//! that part's space.
//!
//! - `edges_by_motion`: splits each shape into rigid parts and edges that deform.
//! - `dual_space`: the dual-space tree of a rigid part, and its search from frame to frame.
//! - `eye_path`: searches that tree for all the frames of a block at once.
//! - `cone_tree`: searches anchored cones that are fitted to the nodes of that tree.

pub mod cone_tree;
mod dual_space;
mod edges_by_motion;
pub mod eye_path;

pub use dual_space::{DualEye, DualTree, OrientedPoint};
pub use edges_by_motion::{EdgesByMotion, edges_by_motion};
