//! The parts of a scene that a user names, and the rules that they are given.
//!
//! - `filter`: the surfaces that patterns for nodes, joints and materials select.
//! - `rules`: what the `[[part]]` tables say about each face's lines and shadows.

pub mod filter;
pub mod rules;
