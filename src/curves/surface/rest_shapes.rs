//! The scene's shapes as its instances have them at rest, with their creases.
//!
//! Instances of one shape share the work on it, unless their nodes scale it unevenly in different ways.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::curves::kind::Kind;
use crate::curves::options::Options;
use crate::geom::{Mat3, linear_part};
use crate::mesh::EdgeId;
use crate::scene::{Instance, Scene, Shape, Skeleton};

/// A node's scale is even if its axes are this close to square and equal.
const EVEN: f64 = 1e-4;

/// Each distinct pair of a shape and a stretch that the scene's instances have.
pub struct RestShapes<'s> {
    pub shapes: Vec<RestShape<'s>>,
    /// For each instance, its index in `shapes`.
    pub of_instance: Vec<usize>,
}

/// A shape under the stretch of an instance's node, with no skin or morph applied.
pub struct RestShape<'s> {
    pub shape: &'s Shape,
    pub stretch: Mat3,
    /// Whether a skin or a morph can move its vertices.
    pub deforms: bool,
    /// Its creases, in order. The list is empty if no kind of line needs them.
    pub creases: Vec<EdgeId>,
}

impl<'s> RestShapes<'s> {
    pub fn new(scene: &'s Scene, options: &Options) -> Self {
        let mut at_rest = scene.rest_skeleton();
        at_rest.visible.fill(true);
        let (mut indices, mut shapes) = (FxHashMap::default(), Vec::new());
        let index = |instance: &Instance| {
            let (stretch, deforms) = (stretch(scene, instance, &at_rest), scene.deforms(instance));
            let key = (instance.shape, deforms, stretch.map(|x| (x / EVEN).round() as i64));
            *indices.entry(key).or_insert_with(|| {
                let shape = &scene.shapes[instance.shape];
                shapes.push(RestShape { shape, stretch, deforms, creases: Vec::new() });
                shapes.len() - 1
            })
        };
        let of_instance = scene.instances.iter().map(index).collect();
        if options.needs_surfaces() || options.wants(Kind::Crease) || options.wants(Kind::Contact) {
            shapes.par_iter_mut().filter(|rest| rest.shape.has_faces()).for_each(|rest| {
                let stretched = rest.shape.positions.iter().map(|position| rest.stretch * position);
                rest.creases = rest.shape.creases(&Vec::from_iter(stretched), options.creasing);
            });
        }
        Self { shapes, of_instance }
    }
}

/// How an instance's node stretches it at rest, apart from any turn, mirror or even scale. A stretch changes
/// angles and curvature, unless it flattens the mesh altogether.
fn stretch(scene: &Scene, instance: &Instance, at_rest: &Skeleton) -> Mat3 {
    let axes = linear_part(&scene.matrices(instance, at_rest)[0]);
    let metric = axes.transpose() * axes * (3.0 / axes.norm_squared());
    let is_uneven = instance.skin.is_none()
        && axes.is_invertible()
        && (metric - Mat3::identity()).amax() > EVEN;
    let root = is_uneven.then(|| metric.cholesky()).flatten();
    root.map_or_else(Mat3::identity, |root| root.l().transpose())
}
