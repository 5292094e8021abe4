//! Triangle meshes: welding, mending, adjacency, subdivision, the true `form` that they stand for, and what can be read from them.

mod creases;
mod differential;
mod hatching;
mod parametric;
mod repair;
mod sides;
mod surface;
mod topology;

pub use creases::creases;
pub use differential::curvature::{Crest, Curvature, Principal, normals};
pub use differential::direction_field::DirectionField;
pub use differential::operators::Operators;
pub use hatching::isoparametric::Isoparametric;
pub use hatching::streamlines::{HatchLevel, HatchSegment, Streamlines};
pub use hatching::surface_walk::SurfaceWalker;
pub use parametric::nurbs::{Basis, HIGHEST_DEGREE, Nurbs};
pub use parametric::stencils::Stencils;
pub use parametric::subdivision::Polygons;
pub use parametric::surface::{ParametricSurface, PatchDomain, PosedSurface, SurfacePoint};
pub use repair::defects::Defects;
pub use repair::weld::{weld, weld_within};
pub use repair::{Repaired, repair};
pub use sides::{Components, FaceSides, Sidedness};
pub use surface::{Fan, Surface};
pub use topology::{EdgeFace, EdgeId, FaceId, Topology, VertexId};
