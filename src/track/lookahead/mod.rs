//! TODO

pub mod loop_closure;
pub mod phase;
pub mod relax;
pub mod window;
