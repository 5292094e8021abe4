//! A face that receives shadows, and how its own mesh may shade it.
//!
//! A mesh with smooth normals stands for a smooth surface. Near the border of light and shade, its
//! facets would shade each other in a jagged pattern that this surface does not have. So for the
//! faces of its own mesh, a face is lifted toward the smooth surface (after Hanika's "Hacking the
//! Shadow Terminator"). The shadows of other meshes, and those on flat faces, stay exact.

use rustc_hash::FxHashMap;

use crate::geom::{Plane, Vec3};
use crate::mesh::{FaceId, VertexId};
use crate::paint::surface::shading_context::ShadingContext;
use crate::scene::InstanceId;

/// A face asks that its corner be lifted by this fraction of its width, times the amount by which
/// the smooth n·l there differs from that of the flat face.
const LIFT_FRACTION: f64 = 0.6;

/// The light grazes a face whose n·l is below this.
const GRAZING_COSINE: f64 = 0.3;

/// The most faces on either side of a corner that are asked for its lift.
const MAX_FAN_FACES: usize = 12;

pub struct Receiver {
    instance: InstanceId,
    corners: [Vec3; 3],
    /// The corners, lifted toward the side that is seen.
    lifted: [Vec3; 3],
    pub greatest_lift: f64,
    /// If the side that is seen is turned from the light, the sign of n·l by the face's winding.
    turned_away: Option<f64>,
}

/// The lifts of one frame's vertices. The faces around a vertex share its lift, so that the edge of
/// a shadow has no steps between them.
#[derive(Default)]
pub struct Lifts {
    of_faces: FxHashMap<FaceId, FaceLift>,
}

/// The lift that one face asks for.
#[derive(Clone, Copy)]
struct FaceLift {
    /// The unit normal by the face's winding.
    normal: Vec3,
    /// The smooth n·l at each corner, on the side of `normal`.
    cosines: Vec3,
    heights: Vec3,
}

impl FaceLift {
    fn new(context: &ShadingContext, face: FaceId) -> Self {
        let corners @ [a, b, c] = context.corners(face);
        let normal = Plane::of(&corners).normal;
        let side = normal.dot(&context.view.toward_eye(&a)).signum();
        let cosines = context.light_cosines(face) * side;
        let longest = (b - a).norm().max((c - b).norm()).max((a - c).norm());
        let width = (b - a).cross(&(c - a)).norm() / longest.max(f64::MIN_POSITIVE);
        let heights = Vec3::from_fn(|k, _| {
            let flat = normal.dot(&context.light.direction_from(&corners[k]));
            LIFT_FRACTION * width * (cosines[k] - flat).abs().min(1.0)
        });
        Self { normal, cosines, heights }
    }
}

impl Lifts {
    fn of_face(&mut self, context: &ShadingContext, face: FaceId) -> FaceLift {
        *self.of_faces.entry(face).or_insert_with(|| FaceLift::new(context, face))
    }

    /// Returns the offset of a corner of `face`, toward the side that its winding gives. It is the
    /// greatest that the faces around the corner ask for, as far as their shading is continuous.
    fn of_corner(&mut self, context: &ShadingContext, face: FaceId, corner: usize) -> Vec3 {
        let own = self.of_face(context, face);
        let (mut direction, mut height) = (own.normal, own.heights[corner]);
        let neighbours = context.scene.topology.neighbours();
        let Some(start) = neighbours.get(face.index()) else { return direction * height };
        let vertex = start.corners[corner];
        'sides: for step in [1, 2] {
            let (mut at, mut behind): (FaceId, VertexId) =
                (face, start.corners[(corner + step) % 3]);
            for _ in 0..MAX_FAN_FACES {
                let Some(next) = neighbours[at].opposite(behind) else { break };
                if next == face {
                    break 'sides;
                }
                let lift = self.of_face(context, next);
                let index = context.scene.topology.corner(next, vertex);
                if (lift.cosines[index] - own.cosines[corner]).abs() > 1e-3 {
                    break;
                }
                (direction, height) = (direction + lift.normal, height.max(lift.heights[index]));
                (at, behind) = (next, neighbours[at].apex(vertex, behind));
            }
        }
        direction.try_normalize(0.0).unwrap_or(own.normal) * height
    }
}

impl Receiver {
    pub fn new(context: &ShadingContext, face: FaceId, lifts: &mut Lifts) -> Self {
        let (corners, normal) = (context.corners(face), lifts.of_face(context, face).normal);
        let side = normal.dot(&context.view.toward_eye(&corners[0])).signum();
        let cosine = normal.dot(&context.light.direction_from(&corners[0]));
        let offsets = [0, 1, 2].map(|corner| lifts.of_corner(context, face, corner) * side);
        Self {
            instance: context.instance_of(face),
            corners,
            lifted: [0, 1, 2].map(|corner| corners[corner] + offsets[corner]),
            greatest_lift: offsets.iter().map(Vec3::norm).fold(0.0, f64::max),
            turned_away: (side * cosine < 0.0).then_some(cosine.signum()),
        }
    }

    /// Returns the corners with which the face receives the shadow of `caster`, whose own corners
    /// are `triangle`. Returns `None` if that face casts no shadow on it.
    #[inline]
    pub fn corners_for(
        &self,
        context: &ShadingContext,
        caster: FaceId,
        triangle: &[Vec3; 3],
    ) -> Option<&[Vec3; 3]> {
        if context.instance_of(caster) != self.instance {
            return Some(&self.corners);
        }
        // The light reaches a face that is turned away through the lit faces just beside it.
        let is_let_through = self.turned_away.is_some_and(|sign| {
            let cosine =
                -sign * Plane::of(triangle).normal.dot(&context.light.direction_from(&triangle[0]));
            cosine > 0.0
                && (cosine < GRAZING_COSINE || triangle.iter().any(|at| self.corners.contains(at)))
        });
        (!is_let_through).then_some(&self.lifted)
    }
}
