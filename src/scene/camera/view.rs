//! A camera at one time, and the spaces that it defines.
//!
//! *Camera space* has x to the right, y down and z ahead. *Image space* has its origin at the
//! centre of a frame 1080 high, with y down. Its third coordinate is *nearness*, which rises toward
//! the eye and is linear across a projected triangle, so planes stay planes.

use crate::geom::{self, Mat3, Vec2, Vec3, Vec4};

/// The height of the frame in image space, whatever the size of the output.
pub const FRAME_HEIGHT: f64 = 1080.0;

#[derive(Debug, Clone, Copy)]
pub struct Lens {
    pub projection: Projection,
    /// What is nearer than this depth is cut away.
    pub near: f64,
    /// The width over the height of the picture that it was set up for, if the file says. A frame of any other
    /// shape shows all of that picture, and more.
    pub aspect: Option<f64>,
    /// The lens shift to the right and up, as shares of that picture's height.
    pub shift: Vec2,
}

#[derive(Debug, Clone, Copy)]
pub enum Projection {
    /// With this vertical field of view, in radians.
    Perspective(f64),
    /// With this height of the frame, in the world's units.
    Orthographic(f64),
}

impl Lens {
    /// A lens with no shift, which suits a frame of any shape.
    pub fn new(projection: Projection, near: f64) -> Self {
        Self { projection, near, aspect: None, shift: Vec2::zeros() }
    }
}

impl Projection {
    /// The vertical field of view in radians. Without perspective, it is the angle that the frame spans at `depth`.
    pub fn fov_at(self, depth: f64) -> f64 {
        match self {
            Self::Perspective(fov) => fov,
            Self::Orthographic(height) => 2.0 * (height / 2.0 / depth).atan(),
        }
    }

    /// The same kind with another number, if one can be seen through.
    pub fn with(self, number: f64) -> Option<Self> {
        match self {
            Self::Perspective(_) => {
                (1e-6..std::f64::consts::PI).contains(&number).then_some(Self::Perspective(number))
            }
            Self::Orthographic(_) => {
                (number.abs() > 1e-30).then_some(Self::Orthographic(number.abs()))
            }
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct View {
    pub eye: Vec3,
    /// Its rows are the camera's axes.
    camera_from_world: Mat3,
    perspective: bool,
    /// Image units for each world unit; in perspective, at a depth of 1.
    focal: f64,
    /// Where the camera's axis shows in image space. Lens shift moves it from the centre.
    principal_point: Vec2,
    pub near: f64,
    /// Half the frame's width and height, in image space.
    pub half_frame: Vec2,
}

impl View {
    /// A view along `ahead`, as upright as it can be. Degenerate directions get a fixed stand-in.
    pub fn new(eye: Vec3, ahead: Vec3, up: Vec3, lens: Lens, aspect: f64) -> Self {
        let ahead = ahead.try_normalize(0.0).unwrap_or(-Vec3::z());
        let right = ahead.cross(&up).try_normalize(0.0);
        let right =
            right.or_else(|| Vec3::z().cross(&ahead).try_normalize(0.0)).unwrap_or(Vec3::x());
        let (perspective, focal) = match lens.projection {
            Projection::Perspective(fov) => (true, FRAME_HEIGHT / 2.0 / (fov / 2.0).tan()),
            Projection::Orthographic(height) => (false, FRAME_HEIGHT / height),
        };
        let fit = lens.aspect.map_or(1.0, |own| (aspect / own).min(1.0));
        Self {
            eye,
            camera_from_world: Mat3::from_columns(&[right, ahead.cross(&right), ahead]).transpose(),
            perspective,
            focal: focal * fit,
            principal_point: Vec2::new(-lens.shift.x, lens.shift.y) * (FRAME_HEIGHT * fit),
            near: lens.near,
            half_frame: Vec2::new(aspect, 1.0) * (FRAME_HEIGHT / 2.0),
        }
    }

    /// The same view with its lens shifted to the right and up, by shares of the frame's longer side.
    pub fn shifted(self, shift: Vec2) -> Self {
        let moved = Vec2::new(-shift.x, shift.y) * (2.0 * self.half_frame.max());
        Self { principal_point: self.principal_point + moved, ..self }
    }

    #[inline]
    pub fn camera_point(&self, world: &Vec3) -> Vec3 {
        self.camera_from_world * (world - self.eye)
    }

    /// The homogeneous divisor of a camera-space point: its depth, or 1 without perspective.
    #[inline]
    pub fn divisor(&self, camera: &Vec3) -> f64 {
        if self.perspective { camera.z } else { 1.0 }
    }

    /// The image-space position of a camera-space point that is not nearer than the near plane.
    #[inline]
    pub fn image_point(&self, camera: &Vec3) -> Vec3 {
        let inverse = self.divisor(camera).recip();
        let nearness = if self.perspective { inverse } else { -camera.z };
        (camera.xy() * (self.focal * inverse) + self.principal_point).push(nearness)
    }

    /// Where a world point shows in the image, unless the near plane cuts it away.
    pub fn project(&self, world: &Vec3) -> Option<Vec2> {
        let camera = self.camera_point(world);
        (camera.z >= self.near / 2.0).then(|| self.image_point(&camera).xy())
    }

    /// Where the line of sight through a point of the image meets the near plane, in the world, and a
    /// direction along it away from the eye.
    pub fn sight(&self, at: Vec2) -> (Vec3, Vec3) {
        let aside = (at - self.principal_point) / self.focal;
        let (start, ahead) = match self.perspective {
            true => (aside.push(1.0) * self.near, aside.push(1.0)),
            false => (aside.push(self.near), Vec3::z()),
        };
        (self.eye + self.camera_from_world.tr_mul(&start), self.camera_from_world.tr_mul(&ahead))
    }

    /// A camera-space point as a homogeneous point of the image.
    #[inline]
    pub fn homogeneous(&self, camera: &Vec3) -> Vec3 {
        let divisor = self.divisor(camera);
        (camera.xy() * self.focal + self.principal_point * divisor).push(divisor)
    }

    /// The nearness of a camera-space point once it has moved `distance` toward the eye.
    #[inline]
    pub fn biased_nearness(&self, camera: &Vec3, distance: f64) -> f64 {
        if self.perspective {
            (camera.z * (1.0 - (distance / camera.norm()).min(0.5))).recip()
        } else {
            distance - camera.z
        }
    }

    /// The length in the world of one image unit at a camera-space point.
    pub fn unit_at(&self, camera: &Vec3) -> f64 {
        self.divisor(camera) / self.focal
    }

    /// The angle that the frame's height spans at `depth`, in radians.
    pub fn fov_at(&self, depth: f64) -> f64 {
        2.0 * (FRAME_HEIGHT / 2.0 * self.unit_at(&(Vec3::z() * depth)) / depth).atan()
    }

    /// The angle through which the camera has turned since `earlier`, in radians.
    pub fn turn_since(&self, earlier: &Self) -> f64 {
        let relative = self.camera_from_world * earlier.camera_from_world.transpose();
        ((relative.trace() - 1.0) / 2.0).clamp(-1.0, 1.0).acos()
    }

    /// A direction that is given to the right, up and toward the eye, in the world.
    pub fn world_direction(&self, direction: &Vec3) -> Vec3 {
        self.camera_from_world.transpose() * Vec3::new(direction.x, -direction.y, -direction.z)
    }

    /// The reverse of that.
    pub fn seen_direction(&self, world: &Vec3) -> Vec3 {
        (self.camera_from_world * world).component_mul(&Vec3::new(1.0, -1.0, -1.0))
    }

    /// The eye as a homogeneous world point; without perspective, it is at infinity.
    pub fn eye_point(&self) -> Vec4 {
        let ahead = self.camera_from_world.row(2).transpose();
        if self.perspective { self.eye.push(1.0) } else { (-ahead).push(0.0) }
    }

    /// A world direction from `world` to the eye.
    pub fn toward_eye(&self, world: &Vec3) -> Vec3 {
        let eye = self.eye_point();
        eye.xyz() - world * eye.w
    }

    /// The part of a camera-space segment that lies beyond the near plane and within ±`extent` of
    /// the centre of the image, as fractions of the segment.
    #[inline]
    pub fn clip(&self, [a, b]: &[Vec3; 2], extent: Vec2) -> Option<[f64; 2]> {
        let clearances = |p: &Vec3| {
            let (room, at) = (extent * self.divisor(p), self.homogeneous(p));
            [p.z - self.near, room.x - at.x, room.x + at.x, room.y - at.y, room.y + at.y]
        };
        geom::clip(clearances(a).into_iter().zip(clearances(b)))
    }
}
