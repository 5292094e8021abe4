//! Triangle meshes: welding, mending, adjacency, subdivision, the true `form` that they stand for, and what can be read from them.

mod calculus;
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

pub use calculus::Calculus;
pub use creases::creases;
pub use curvature::{Crest, Curvature, Principal, normals};
pub use defects::Defects;
pub use flow::Flow;
pub use form::{Figure, Form, Sample, Swatch};
pub use isoparametric::Isoparametric;
pub use mend::{Mended, mend};
pub use nurbs::{Basis, HIGHEST_DEGREE, Nurbs};
pub use sides::{Pieces, Side, Sides};
pub use stencils::Stencils;
pub use streamlines::{Level, Stitch, Streamlines};
pub use subdivide::Polygons;
pub use surface::{Fan, Surface};
pub use terrain::Terrain;
pub use topology::{EdgeId, FaceId, Topology, VertexId, Wing};
pub use weld::{weld, weld_within};
