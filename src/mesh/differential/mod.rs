//! Discrete differential geometry on the fans of a mesh.
//!
//! `operators` differentiates and blurs per-fan fields. `curvature` uses it to estimate curvature
//! and its derivatives, and `direction_field` smooths the principal directions for hatching.

pub mod curvature;
pub mod direction_field;
pub mod operators;
