//! TODO

pub mod backdrop;
pub mod framing;
pub mod path;
pub mod rig;
pub mod view;
