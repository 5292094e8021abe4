//! Triangle meshes, and what can be computed from one without a camera.
//!
//! `topology` holds the connectivity, and `repair` cleans up a mesh as it is imported. `creases`
//! finds the sharp edges, and `surface` splits the mesh at them into smooth regions. `sides`
//! decides which faces are single-sided. `differential` estimates normals and curvature, and
//! `hatching` lays hatch lines on the surface. `parametric` has the smooth surfaces that a mesh can
//! approximate: subdivision surfaces and NURBS patches.

mod creases;
mod differential;
mod hatching;
mod parametric;
mod repair;
mod sides;
mod surface;
mod topology;

pub use creases::creases;
pub use differential::curvature::{Crest, Curvature, Principal, blurred_normals, normals};
pub use differential::direction_field::DirectionField;
pub use differential::operators::Operators;
pub use hatching::isoparametric::Isoparametric;
pub use hatching::segment::{HatchLevel, HatchSegment};
pub use hatching::streamlines::Streamlines;
pub use hatching::surface_walk::SurfaceWalker;
pub use parametric::nurbs::{Basis, MAX_NURBS_DEGREE, Nurbs};
pub use parametric::stencils::Stencils;
pub use parametric::subdivision::Polygons;
pub use parametric::surface::{ParametricSurface, PatchDomain, PosedSurface};
pub use parametric::surface_point::SurfacePoint;
pub use repair::defects::Defects;
pub use repair::weld::{Welding, weld, weld_within};
pub use repair::{Repaired, repair};
pub use sides::{Components, FaceSides, Sidedness};
pub use surface::{Fan, Surface};
pub use topology::{EdgeFace, EdgeId, FaceId, FaceNeighbours, Topology, VertexId};
