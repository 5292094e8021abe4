//! Turns alpha-masked faces, such as leaves and hair cards, into geometry.
//!
//! - `closing` fills the narrow gaps in an alpha texture.
//! - `alpha_outline` traces the outline of the texture's solid part, by marching squares.
//! - `trim` retriangulates each face along that outline, and keeps the solid part.

pub mod alpha_outline;
mod closing;
pub mod trim;
