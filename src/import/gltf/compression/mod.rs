//! Decoders for compressed geometry: `draco` for primitives, and `meshopt` for buffer views.
//!
//! A build that lacks either Cargo feature gets `no_draco.rs` or `no_meshopt.rs` instead, with the
//! same interface.

#[cfg_attr(not(feature = "draco"), path = "no_draco.rs")]
pub mod draco;
#[cfg_attr(not(feature = "meshopt"), path = "no_meshopt.rs")]
pub mod meshopt;
