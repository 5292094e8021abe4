//! Hatch lines that are fixed to a surface, in nested levels of detail.
//!
//! `streamlines` follows a direction field, stepping across faces with `surface_walk`.
//! `isoparametric` follows the parameters of NURBS patches. Both produce the types in `segment`.

pub mod isoparametric;
pub mod segment;
pub mod streamlines;
pub mod surface_walk;
