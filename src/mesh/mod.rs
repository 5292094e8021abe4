//! Triangle meshes: welding, mending, adjacency, subdivision, the true `form` that they stand for, and what can be read from them.

mod cracks;
mod creases;
mod curvature;
mod defects;
mod flow;
mod form;
mod isoparametric;
mod junctions;
mod limit;
mod mend;
mod nurbs;
mod operators;
mod quads;
mod ring;
#[cfg(test)]
pub mod shapes;
mod sides;
mod slivers;
mod split;
mod stencils;
mod streamlines;
mod subdivide;
mod surface;
mod terrain;
mod topology;
mod weld;

pub use creases::creases;
pub use curvature::{Crest, Curvature, Principal, normals};
pub use defects::Defects;
pub use flow::DirectionField;
pub use form::{ParametricSurface, PatchDomain, PosedSurface, SurfacePoint};
pub use isoparametric::Isoparametric;
pub use mend::{Repaired, repair};
pub use nurbs::{Basis, HIGHEST_DEGREE, Nurbs};
pub use operators::Operators;
pub use sides::{Components, FaceSides, Sidedness};
pub use stencils::Stencils;
pub use streamlines::{HatchLevel, HatchSegment, Streamlines};
pub use subdivide::Polygons;
pub use surface::{Fan, Surface};
pub use terrain::SurfaceWalker;
pub use topology::{EdgeFace, EdgeId, FaceId, Topology, VertexId};
pub use weld::{weld, weld_within};
