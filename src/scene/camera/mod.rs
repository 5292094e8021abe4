//! Cameras and projection.
//!
//! - `view`: a camera at one time, with camera space and image space.
//! - `rig`: a camera over time, carried by a node or placed by the shot.
//! - `path`: the spline through the keys of a placed camera.

pub mod path;
pub mod rig;
pub mod view;
