//! Continues lines across short gaps.
//!
//! - `occlusion`: behind narrow occluders.
//! - `suggestive`: from the end of a contour to the suggestive contour that continues it.

pub mod occlusion;
pub mod suggestive;
