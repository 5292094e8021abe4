//! Finds the faces that lie between a part of a surface and the light.

use crate::geom::{Bvh, BvhScratch, Plane, Vec3, clip_to_half_spaces, line_through_triangle};
use crate::mesh::FaceId;
use crate::scene::{LightPoint, Pose, Scene};

/// A shadow is taken to stay on its surface from one frame to the next if its distance from its
/// caster changes by less than this fraction.
const MAX_THROW_CHANGE_FRACTION: f64 = 0.5;

/// The faces of one pose that cast shadows, and the light.
pub struct Casters<'a> {
    pub scene: &'a Scene,
    pub pose: &'a Pose,
    pub(super) bvh: &'a Bvh,
    pub light: LightPoint,
    /// How far behind a caster a point must be to lie in its shadow, in world units. It keeps
    /// rounding from making a surface shade itself.
    pub bias: f64,
    pub(super) scratch: BvhScratch,
}

/// The four half-spaces whose common part a triangle shades.
pub struct ShadowVolume(pub [Plane; 4]);

impl ShadowVolume {
    /// Returns the volume that begins `bias` behind a triangle, or `None` if the light sees no area
    /// of the triangle.
    #[inline]
    pub fn new(corners: &[Vec3; 3], light: &LightPoint, bias: f64) -> Option<Self> {
        let plane = Plane::of(corners);
        let facing = plane.normal.dot(&light.offset_from(&corners[0]));
        let [a, b, c] = sides(corners, light, facing)?;
        let back = Plane { normal: plane.normal * -facing.signum(), ..plane };
        Some(Self([back.moved(bias), a, b, c]))
    }
}

/// Returns the planes through each edge of a triangle and the light, which face inward, or `None`
/// if the light sees no area of it. `facing` is positive if the light sees it anticlockwise.
#[inline]
fn sides(corners: &[Vec3; 3], light: &LightPoint, facing: f64) -> Option<[Plane; 3]> {
    let side = |k: usize| {
        let (from, to) = (corners[k], corners[(k + 1) % 3]);
        Plane::new(from, light.offset_from(&from).cross(&(to - from)) * facing.signum())
    };
    (facing.abs() > 0.0).then(|| [side(0), side(1), side(2)])
}

impl<'a> Casters<'a> {
    /// `bvh` must be fitted to `pose`.
    pub fn new(scene: &'a Scene, pose: &'a Pose, bvh: &'a Bvh, light: LightPoint) -> Self {
        let bias = pose.depth_biases().into_iter().fold(0.0, f64::max);
        Self { scene, pose, bvh, light, bias, scratch: BvhScratch::default() }
    }

    /// Returns whether a face casts a shadow. Glass and decals cast none.
    #[inline]
    pub fn casts(scene: &Scene, face: FaceId) -> bool {
        scene.rules.of(face).casts.unwrap_or_else(|| scene.is_opaque(face))
    }

    /// Returns the half-spaces whose common part lies between a triangle and the light, or `None`
    /// if the light sees no area of it.
    #[inline]
    pub fn beam_to(&self, corners: &[Vec3; 3]) -> Option<[Plane; 4]> {
        let (plane, toward) = (Plane::of(corners), self.light.offset_from(&corners[0]));
        let [a, b, c] = sides(corners, &self.light, plane.normal.dot(&toward))?;
        Some([plane.facing(&toward).moved(self.bias), a, b, c])
    }

    /// Calls `visit` with each casting face that has a corner in each of some half-spaces, and with
    /// its corners.
    #[inline]
    pub fn within<const N: usize>(
        &mut self,
        planes: &[Plane; N],
        mut visit: impl FnMut(FaceId, &[Vec3; 3]),
    ) {
        for &face in self.bvh.in_half_spaces(planes, &mut self.scratch) {
            let corners = self.pose.corners(&self.scene.topology, FaceId(face));
            let reaches = |plane: &Plane| corners.iter().any(|at| plane.distance(at) >= 0.0);
            if planes.iter().all(reaches) && Self::casts(self.scene, FaceId(face)) {
                visit(FaceId(face), &corners);
            }
        }
    }

    /// Returns whether any face may shade some of a triangle.
    pub fn may_shade(&mut self, corners: &[Vec3; 3]) -> bool {
        let mut is_found = false;
        self.beam_to(corners).iter().for_each(|beam| self.within(beam, |_, _| is_found = true));
        is_found
    }

    /// Returns the half-spaces whose common part is the strip of the plane through a segment and
    /// the light that the segment spans: the two sides of that plane, and then the two ends of the
    /// strip.
    pub(super) fn strip(&self, [from, to]: [Vec3; 2]) -> [Plane; 4] {
        let plane = Plane::new(from, (to - from).cross(&self.light.offset_from(&from)));
        let end = |at: Vec3, inward: Vec3| {
            Plane::new(at, plane.normal.cross(&self.light.offset_from(&at))).facing(&inward)
        };
        let reversed = Plane { normal: -plane.normal, ..plane };
        [plane, reversed, end(from, to - from), end(to, from - to)]
    }

    /// Returns the stretches of a segment that are in shadow, in order, as fractions of it.
    pub fn shaded_stretches(&mut self, ends @ [from, to]: [Vec3; 2]) -> Vec<[f64; 2]> {
        let (light, bias, [a, b, c, d]) = (self.light, self.bias, self.strip(ends));
        let above =
            Plane::new(from, a.normal.cross(&(to - from))).facing(&light.offset_from(&from));
        let mut stretches = Vec::new();
        self.within(&[above.moved(bias), a, b, c, d], |_, corners| {
            let volume = ShadowVolume::new(corners, &light, bias);
            stretches.extend(volume.and_then(|ShadowVolume(planes)| {
                clip_to_half_spaces(
                    planes.map(|plane| (plane.distance(&from), plane.distance(&to))),
                )
            }));
        });
        stretches.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let gap = bias / (to - from).norm();
        stretches.dedup_by(|next, last| {
            let joins = next[0] <= last[1] + gap;
            last[1] = if joins { last[1].max(next[1]) } else { last[1] };
            joins
        });
        stretches
    }

    /// Returns each face that the line through `origin` passes through, with the multiple of
    /// `direction` at which it does.
    pub fn faces_on_line(&mut self, origin: &Vec3, direction: &Vec3) -> Vec<(FaceId, f64)> {
        let hit = |&face: &u32| {
            let corners = self.pose.corners(&self.scene.topology, FaceId(face));
            Some((FaceId(face), line_through_triangle(origin, direction, corners)?))
        };
        self.bvh.near_line(origin, direction, &mut self.scratch).iter().filter_map(hit).collect()
    }

    /// Returns the shadow of the point `caster`, given that it was `throw` world units from its
    /// caster in an adjacent frame. That is the point of a surface at the most similar distance.
    pub fn shadow_near(&mut self, caster: &Vec3, throw: f64) -> Vec3 {
        let away = -self.light.direction_from(caster);
        let on_ground = self.scene.ground.and_then(|ground| ground.shadow_of(caster, &self.light));
        let throws = self.faces_on_line(caster, &away).into_iter().map(|(_, throw)| throw);
        let nearest = throws
            .chain(on_ground.map(|point| (point - caster).dot(&away)))
            .filter(|found| (found - throw).abs() < MAX_THROW_CHANGE_FRACTION * throw)
            .min_by(|a, b| (a - throw).abs().total_cmp(&(b - throw).abs()));
        caster + away * nearest.unwrap_or(throw)
    }
}
