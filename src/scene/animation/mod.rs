//! Keyframe animation.
//!
//! - `keys`: keyframes and their interpolation.
//! - `clip`: the channels that make up one animation.
//! - `playback`: the mapping from a shot's time to a clip's time.
//! - `loops`: the test of whether clips end in their starting pose.

pub mod clip;
pub mod keys;
mod loops;
pub mod playback;
