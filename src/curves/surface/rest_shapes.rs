//! The scene's shapes as its instances have them at rest, with their creases.
//!
//! Instances of one shape share the work on that shape, unless their nodes give it different
//! non-uniform scales, or rules give them different crease angles.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::curves::kind::Kind;
use crate::curves::options::Options;
use crate::geom::{Mat3, linear_part};
use crate::mesh::EdgeId;
use crate::scene::{Instance, Scene, Shape, Skeleton};

/// A node's scale counts as uniform if its axes are perpendicular and equally long to within this
/// fraction. Non-uniform scales are rounded to this step when they are compared.
const SCALE_TOLERANCE_FRACTION: f64 = 1e-4;

/// The distinct undeformed shapes of a scene's instances. A shape appears once for each non-uniform
/// scale that its instances give it.
pub struct RestShapes<'s> {
    pub shapes: Vec<RestShape<'s>>,
    /// The index in `shapes` of each instance's rest shape, indexed by instance.
    pub of_instance: Vec<usize>,
}

/// A shape under the non-uniform scale of an instance's node, with no skin or morph applied.
pub struct RestShape<'s> {
    pub shape: &'s Shape,
    /// The node's transform at rest, without rotation, mirroring or uniform scale.
    pub nonuniform_scale: Mat3,
    /// Whether a skin or a morph can move the shape's vertices.
    pub deforms: bool,
    /// The crease angle of each face, or nothing if no rule gives one.
    crease_angles: Vec<f64>,
    /// The shape's crease edges, sorted. The list is empty if no kind of line needs them.
    pub creases: Vec<EdgeId>,
}

impl<'s> RestShapes<'s> {
    pub fn new(scene: &'s Scene, options: &Options) -> Self {
        let mut at_rest = scene.rest_skeleton();
        at_rest.visible.fill(true);
        let (mut indices, mut shapes) = (FxHashMap::default(), Vec::new());
        let index = |instance: &Instance| {
            let (nonuniform_scale, deforms) =
                (nonuniform_scale_of(scene, instance, &at_rest), scene.deforms(instance));
            let crease_angles = scene.crease_angles(instance, options.creasing.degrees);
            let key = (
                Vec::from_iter(crease_angles.iter().map(|degrees| degrees.to_bits())),
                instance.shape,
                deforms,
                nonuniform_scale.map(|x| (x / SCALE_TOLERANCE_FRACTION).round() as i64),
            );
            *indices.entry(key).or_insert_with(|| {
                let shape = &scene.shapes[instance.shape];
                shapes.push(RestShape {
                    shape,
                    nonuniform_scale,
                    deforms,
                    crease_angles,
                    creases: Vec::new(),
                });
                shapes.len() - 1
            })
        };
        let of_instance = scene.instances.iter().map(index).collect();
        if options.needs_surfaces() || options.wants(Kind::Crease) || options.wants(Kind::Contact) {
            shapes.par_iter_mut().filter(|rest| rest.shape.has_faces()).for_each(|rest| {
                let scaled =
                    rest.shape.positions.iter().map(|position| rest.nonuniform_scale * position);
                rest.creases = rest.shape.creases(
                    &Vec::from_iter(scaled),
                    options.creasing,
                    &rest.crease_angles,
                );
            });
        }
        Self { shapes, of_instance }
    }
}

/// Returns the part of an instance's rest transform that changes angles and curvature, without
/// rotation, mirroring or uniform scale. It is the identity if the instance is skinned or
/// flattened.
fn nonuniform_scale_of(scene: &Scene, instance: &Instance, at_rest: &Skeleton) -> Mat3 {
    let axes = linear_part(&scene.matrices(instance, at_rest)[0]);
    let metric = axes.transpose() * axes * (3.0 / axes.norm_squared());
    let is_nonuniform = instance.skin.is_none()
        && axes.is_invertible()
        && (metric - Mat3::identity()).amax() > SCALE_TOLERANCE_FRACTION;
    let root = is_nonuniform.then(|| metric.cholesky()).flatten();
    root.map_or_else(Mat3::identity, |root| root.l().transpose())
}
