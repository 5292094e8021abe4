//! TODO

#[cfg_attr(not(feature = "draco"), path = "no_draco.rs")]
pub mod draco;
#[cfg_attr(not(feature = "meshopt"), path = "no_meshopt.rs")]
pub mod meshopt;
