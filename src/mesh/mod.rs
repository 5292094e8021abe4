//! Triangle meshes: welding, mending, adjacency, and what can be read from them.

mod creases;
mod defects;
mod junctions;
mod mend;
#[cfg(test)]
pub mod shapes;
mod slivers;
mod split;
mod topology;
mod weld;

pub use creases::creases;
pub use defects::Defects;
pub use mend::mend;
pub use topology::{EdgeId, FaceId, Topology, VertexId, Wing};
pub use weld::weld;
