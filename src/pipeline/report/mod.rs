//! The report of `steadyink inspect`.
//!
//! - `inspect`: the shot, its clips and cameras, and the state of the cache.
//! - `meshes`: the size, role and defects of each mesh.

pub mod inspect;
pub mod meshes;
