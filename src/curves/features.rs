//! Feature edges: the creases, marks and material borders, which are fixed to the surface.
//!
//! They are chosen with no skin or morph applied, so that none flickers as a joint bends.

use rayon::prelude::*;

use super::curve::Curve;
use super::kind::Kind;
use super::options::Options;
use super::surface::{RestShape, RestShapes};
use crate::mesh::EdgeId;
use crate::scene::Scene;

/// The creases and material borders to draw on all instances, sorted by edge id. The code that
/// finds a frame's contours also adds these, since an edge that is a contour too is drawn only as a
/// contour.
pub struct FeatureEdges(Vec<Curve>);

impl FeatureEdges {
    /// Finds the creases and material borders of every instance, as far as `options` asks for them.
    pub fn new(scene: &Scene, shapes: &RestShapes, options: &Options) -> Self {
        let of_shapes: Vec<_> =
            shapes.shapes.par_iter().map(|rest| of_shape(rest, options)).collect();
        let curves =
            scene.instances.iter().zip(&shapes.of_instance).flat_map(|(instance, &index)| {
                of_shapes[index]
                    .iter()
                    .map(|curve| Curve::new(instance.edge(curve.edge), curve.kind))
            });
        Self(curves.collect())
    }

    pub fn all(&self) -> &[Curve] {
        &self.0
    }

    /// Returns the creases and material borders, leaving out the edges in `split`, which must be
    /// sorted.
    pub fn except(&self, split: &[EdgeId]) -> impl Iterator<Item = &Curve> {
        self.0.iter().filter(|curve| split.binary_search(&curve.edge).is_err())
    }

    /// Returns an edge's kind of line, or `None` if it is not a feature edge.
    pub fn kind_of(&self, edge: EdgeId) -> Option<Kind> {
        self.0.binary_search_by_key(&edge, |curve| curve.edge).ok().map(|index| self.0[index].kind)
    }
}

/// Returns the feature edges of one shape that `options` asks for, sorted by their
/// edge ids in the shape.
fn of_shape(RestShape { shape, creases, .. }: &RestShape, options: &Options) -> Vec<Curve> {
    let marks = shape.attributes.marks.iter().filter(|_| options.wants(Kind::Mark));
    let mut curves: Vec<_> = marks.map(|&edge| Curve::new(edge, Kind::Mark)).collect();
    // A contact is a crease that another part lies flush with, which is decided in each frame.
    if let Some(kind) = [Kind::Crease, Kind::Contact].into_iter().find(|&kind| options.wants(kind))
    {
        curves.extend(creases.iter().map(|&edge| Curve::new(edge, kind)));
    }
    if options.wants(Kind::Material) && shape.has_faces() {
        // An open edge is a material border if another mesh continues from it, which is decided in
        // each frame.
        let is_border = |&edge: &EdgeId| {
            shape.is_material_border(edge) || shape.topology.edge_faces(edge).len() == 1
        };
        let borders = shape.topology.edge_ids().filter(is_border);
        curves.extend(borders.map(|edge| Curve::new(edge, Kind::Material)));
    }
    curves.sort_by_key(|curve| curve.edge);
    curves.dedup_by_key(|curve| curve.edge);
    curves
}
