//! A camera at one time, and the spaces that it defines.
//!
//! *Camera space* has x to the right, y down and z ahead. *Image space* has its origin at the
//! centre of a frame 1080 high, with y down. Its third coordinate is *nearness*, which rises toward
//! the eye and is linear across a projected triangle, so planes stay planes.

use crate::geom::{self, Mat3, Vec2, Vec3, Vec4};

/// The nominal height of the frame. All image positions and lengths are measured in pixels of a
/// frame this high, whatever the resolution of the output.
pub const FRAME_HEIGHT_PX: f64 = 1080.0;

/// A camera's projection, near plane and lens shift.
#[derive(Debug, Clone, Copy)]
pub struct Lens {
    pub projection: Projection,
    /// The depth of the near plane, in world units. Anything nearer is clipped.
    pub near: f64,
    /// The aspect ratio (width over height) that the model file gives for the camera, if any. An
    /// output frame of another shape is widened or heightened to contain the camera's whole
    /// picture.
    pub aspect: Option<f64>,
    /// The lens shift to the right and up, as fractions of the picture height that `projection`
    /// spans.
    pub shift: Vec2,
}

/// The kind of a camera's projection, and how much it shows.
#[derive(Debug, Clone, Copy)]
pub enum Projection {
    /// A perspective projection with this vertical field of view, in radians.
    Perspective(f64),
    /// An orthographic projection with this frame height, in world units.
    Orthographic(f64),
}

impl Lens {
    /// Creates a lens with no shift and no aspect ratio of its own. `near` is the depth of the near
    /// plane, in world units.
    pub fn new(projection: Projection, near: f64) -> Self {
        Self { projection, near, aspect: None, shift: Vec2::zeros() }
    }
}

impl Projection {
    /// Returns the vertical field of view in radians. For an orthographic projection, this is the
    /// angle that the frame spans at `depth`.
    pub fn fov_at(self, depth: f64) -> f64 {
        match self {
            Self::Perspective(fov) => fov,
            Self::Orthographic(height) => 2.0 * (height / 2.0 / depth).atan(),
        }
    }

    /// Returns the same kind of projection with `zoom` as its vertical field of view in radians, or
    /// as its height in world units if it is orthographic. Returns `None` if `zoom` is degenerate.
    pub fn with_zoom(self, zoom: f64) -> Option<Self> {
        match self {
            Self::Perspective(_) => {
                (1e-6..std::f64::consts::PI).contains(&zoom).then_some(Self::Perspective(zoom))
            }
            Self::Orthographic(_) => (zoom.abs() > 1e-30).then_some(Self::Orthographic(zoom.abs())),
        }
    }
}

/// A camera at one time, which maps world space to camera space and on to image space.
///
/// Camera space has x to the right, y down and z ahead, in world units. Image space has x and y in
/// pixels from the centre of a 1080-high frame. Its z is *nearness*: 1/depth, or −depth if
/// orthographic.
#[derive(Debug, Clone, Copy)]
pub struct View {
    /// The camera's position in world space.
    pub eye: Vec3,
    /// The rotation from world space to camera space. Its rows are the camera's axes.
    camera_from_world: Mat3,
    perspective: bool,
    /// The scale of the projection, in pixels of a 1080-high frame per world unit. In perspective
    /// it is the scale at depth 1, which is the focal length.
    focal: f64,
    /// Where the optical axis meets the image, in pixels from the centre of a 1080-high frame, with
    /// y down. It is zero unless the lens is shifted.
    principal_point: Vec2,
    /// The depth of the near plane, in world units.
    pub near: f64,
    /// Half the frame's width and height, in pixels of a frame that is 1080 high.
    pub half_frame: Vec2,
}

impl View {
    /// Creates a view along `ahead`, with its top as close to `up` as possible. Degenerate
    /// directions are replaced by fixed axes. `aspect` is the frame's width over its height.
    pub fn new(eye: Vec3, ahead: Vec3, up: Vec3, lens: Lens, aspect: f64) -> Self {
        let ahead = ahead.try_normalize(0.0).unwrap_or(-Vec3::z());
        let right = ahead.cross(&up).try_normalize(0.0);
        let right =
            right.or_else(|| Vec3::z().cross(&ahead).try_normalize(0.0)).unwrap_or(Vec3::x());
        let (perspective, focal) = match lens.projection {
            Projection::Perspective(fov) => (true, FRAME_HEIGHT_PX / 2.0 / (fov / 2.0).tan()),
            Projection::Orthographic(height) => (false, FRAME_HEIGHT_PX / height),
        };
        let fit = lens.aspect.map_or(1.0, |lens_aspect| (aspect / lens_aspect).min(1.0));
        Self {
            eye,
            camera_from_world: Mat3::from_columns(&[right, ahead.cross(&right), ahead]).transpose(),
            perspective,
            focal: focal * fit,
            principal_point: Vec2::new(-lens.shift.x, lens.shift.y) * (FRAME_HEIGHT_PX * fit),
            near: lens.near,
            half_frame: Vec2::new(aspect, 1.0) * (FRAME_HEIGHT_PX / 2.0),
        }
    }

    /// Returns the view with its lens shifted to the right and up, by fractions of the frame's
    /// longer side.
    pub fn shifted(self, shift: Vec2) -> Self {
        let moved = Vec2::new(-shift.x, shift.y) * (2.0 * self.half_frame.max());
        Self { principal_point: self.principal_point + moved, ..self }
    }

    /// Converts a world point to camera space.
    #[inline]
    pub fn camera_point(&self, world: &Vec3) -> Vec3 {
        self.camera_from_world * (world - self.eye)
    }

    /// Returns the homogeneous divisor of a camera-space point: its depth, or 1 without
    /// perspective.
    #[inline]
    pub fn divisor(&self, camera: &Vec3) -> f64 {
        if self.perspective { camera.z } else { 1.0 }
    }

    /// Projects the camera-space point `camera`, which must not be nearer than the near plane.
    /// Returns its image x and y, and as z its nearness: 1/depth, or −depth if orthographic.
    #[inline]
    pub fn image_point(&self, camera: &Vec3) -> Vec3 {
        let inverse = self.divisor(camera).recip();
        let nearness = if self.perspective { inverse } else { -camera.z };
        (camera.xy() * (self.focal * inverse) + self.principal_point).push(nearness)
    }

    /// Returns the image position and the nearness at which the line from a camera-space point that
    /// the near plane leaves, `kept`, to one that it clips away crosses that plane.
    pub fn near_plane_crossing(&self, kept: &Vec3, clipped: &Vec3) -> Vec3 {
        let point = kept.lerp(clipped, (kept.z - self.near) / (kept.z - clipped.z));
        self.image_point(&point.xy().push(self.near))
    }

    /// Returns the image position of a world point, or `None` if its depth is less than half that
    /// of the near plane.
    pub fn project(&self, world: &Vec3) -> Option<Vec2> {
        let camera = self.camera_point(world);
        (camera.z >= self.near / 2.0).then(|| self.image_point(&camera).xy())
    }

    /// Returns the ray through an image position, in world space: its start on the near plane, and
    /// its direction away from the eye, scaled to one unit of depth.
    pub fn ray_through(&self, at: Vec2) -> (Vec3, Vec3) {
        let aside = (at - self.principal_point) / self.focal;
        let (start, ahead) = match self.perspective {
            true => (aside.push(1.0) * self.near, aside.push(1.0)),
            false => (aside.push(self.near), Vec3::z()),
        };
        (self.eye + self.camera_from_world.tr_mul(&start), self.camera_from_world.tr_mul(&ahead))
    }

    /// Converts a camera-space point to homogeneous image coordinates (x·w, y·w, w).
    #[inline]
    pub fn homogeneous(&self, camera: &Vec3) -> Vec3 {
        let divisor = self.divisor(camera);
        (camera.xy() * self.focal + self.principal_point * divisor).push(divisor)
    }

    /// Returns the nearness (1/depth, or −depth if orthographic) of the camera-space point `camera`
    /// after it has moved `distance` world units toward the eye. In perspective it moves at most
    /// halfway to the eye.
    #[inline]
    pub fn biased_nearness(&self, camera: &Vec3, distance: f64) -> f64 {
        if self.perspective {
            (camera.z * (1.0 - (distance / camera.norm()).min(0.5))).recip()
        } else {
            distance - camera.z
        }
    }

    /// Returns the nearness of a point whose depth is less by `distance` than that at `nearness`.
    /// It is infinite if that point would be behind the eye.
    #[inline]
    pub fn nearer_by(&self, nearness: f64, distance: f64) -> f64 {
        match self.perspective {
            true => nearness / (1.0 - distance * nearness).max(0.0),
            false => nearness + distance,
        }
    }

    /// Returns the world-space length that one pixel of a 1080-high frame covers at the depth of
    /// the camera-space point `camera`.
    pub fn world_per_px_at(&self, camera: &Vec3) -> f64 {
        self.divisor(camera) / self.focal
    }

    /// Returns the angle that the frame's height spans at `depth`, in radians.
    pub fn fov_at(&self, depth: f64) -> f64 {
        2.0 * (FRAME_HEIGHT_PX / 2.0 * self.world_per_px_at(&(Vec3::z() * depth)) / depth).atan()
    }

    /// Returns the angle through which the camera has turned since `earlier`, in radians.
    pub fn turn_since(&self, earlier: &Self) -> f64 {
        let relative = self.camera_from_world * earlier.camera_from_world.transpose();
        ((relative.trace() - 1.0) / 2.0).clamp(-1.0, 1.0).acos()
    }

    /// Converts a direction from the viewer's axes (right, up, toward the eye) to world space.
    pub fn world_direction(&self, direction: &Vec3) -> Vec3 {
        self.camera_from_world.transpose() * Vec3::new(direction.x, -direction.y, -direction.z)
    }

    /// Converts a direction from world space to the viewer's axes (right, up, toward the eye).
    pub fn seen_direction(&self, world: &Vec3) -> Vec3 {
        (self.camera_from_world * world).component_mul(&Vec3::new(1.0, -1.0, -1.0))
    }

    /// Returns the eye as a homogeneous world point, which is at infinity without perspective.
    pub fn eye_point(&self) -> Vec4 {
        let ahead = self.camera_from_world.row(2).transpose();
        if self.perspective { self.eye.push(1.0) } else { (-ahead).push(0.0) }
    }

    /// Returns the direction from a world point to the eye, not normalized.
    pub fn toward_eye(&self, world: &Vec3) -> Vec3 {
        let eye = self.eye_point();
        eye.xyz() - world * eye.w
    }

    /// Returns how far a camera-space point is inside the near plane, and inside each side of the
    /// image rectangle that reaches `extent` from the frame's centre. A negative value is outside.
    #[inline]
    pub fn clearances(&self, camera: &Vec3, extent: Vec2) -> [f64; 5] {
        let (limit, at) = (extent * self.divisor(camera), self.homogeneous(camera));
        [camera.z - self.near, limit.x - at.x, limit.x + at.x, limit.y - at.y, limit.y + at.y]
    }

    /// Clips a camera-space segment to the near plane, and to the image rectangle that reaches
    /// `extent` from the frame's centre. Returns the ends of what remains as fractions of the way
    /// from `a` to `b`, or `None` if nothing remains.
    #[inline]
    pub fn clip(&self, [a, b]: &[Vec3; 2], extent: Vec2) -> Option<[f64; 2]> {
        let clearances = |point| self.clearances(point, extent);
        geom::clip_to_half_spaces(clearances(a).into_iter().zip(clearances(b)))
    }
}
