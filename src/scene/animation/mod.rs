//! TODO

pub mod clip;
pub mod keys;
pub mod loops;
pub mod playback;
