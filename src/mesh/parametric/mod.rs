//! The smooth surfaces that a mesh can approximate: subdivision surfaces and NURBS patches.
//!
//! `subdivision` refines a whole mesh, and records each level as `stencils`. `limit_surface`
//! evaluates the limit at any point, by subdividing the `one_ring` of each nearby vertex. `nurbs`
//! evaluates a patch. `surface` puts both kinds behind one type, whose samples are defined in
//! `surface_point`.

pub mod limit_surface;
pub mod nurbs;
pub mod one_ring;
pub mod stencils;
pub mod subdivision;
pub mod surface;
pub mod surface_point;
