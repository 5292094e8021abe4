//! Triangle meshes: welding, adjacency, and what can be read from them.

mod creases;
mod defects;
#[cfg(test)]
pub mod shapes;
mod slivers;
mod topology;
mod weld;

pub use creases::creases;
pub use defects::Defects;
pub use slivers::dissolve_slivers;
pub use topology::{EdgeId, FaceId, Topology, VertexId, Wing};
pub use weld::weld;
