//! Feature edges: the creases and material borders, which are fixed to the surface.
//!
//! They are chosen with no skin or morph applied, so that none flickers as a joint bends.

use rayon::prelude::*;

use super::curve::Curve;
use super::kind::Kind;
use super::options::Options;
use super::surface::{RestShape, RestShapes};
use crate::mesh::EdgeId;
use crate::scene::Scene;

/// The feature edges of all instances that are to be drawn, in the order of their edges. The source of the contours adds them
/// to each frame, since a contour takes the place of a feature edge that it runs along.
pub struct Features(Vec<Curve>);

impl Features {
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

    /// All but those on some `split` edges, which must be in order.
    pub fn except(&self, split: &[EdgeId]) -> impl Iterator<Item = &Curve> {
        self.0.iter().filter(|curve| split.binary_search(&curve.edge).is_err())
    }

    /// The kind of line that an edge is, if it is a feature edge.
    pub fn kind_of(&self, edge: EdgeId) -> Option<Kind> {
        self.0.binary_search_by_key(&edge, |curve| curve.edge).ok().map(|index| self.0[index].kind)
    }
}

/// The feature edges of one shape, in order.
fn of_shape(RestShape { shape, creases, .. }: &RestShape, options: &Options) -> Vec<Curve> {
    let mut curves = Vec::new();
    // A contact is a crease that another part lies flush with, which only the frame can tell.
    if let Some(kind) = [Kind::Crease, Kind::Contact].into_iter().find(|&kind| options.wants(kind))
    {
        curves.extend(creases.iter().map(|&edge| Curve::new(edge, kind)));
    }
    if options.wants(Kind::Material) && shape.has_faces() {
        // An open edge is a border if another mesh goes on from it, which only the frame can tell.
        let is_border = |&edge: &EdgeId| {
            shape.parts_materials(edge) || shape.topology.edge_faces(edge).len() == 1
        };
        let borders = shape.topology.edge_ids().filter(is_border);
        curves.extend(borders.map(|edge| Curve::new(edge, Kind::Material)));
        curves.sort_by_key(|curve| curve.edge);
        curves.dedup_by_key(|curve| curve.edge);
    }
    curves
}
