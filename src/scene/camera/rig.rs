//! A camera over time: one that a node of the scene carries, or one that the shot places.

use nalgebra::{Rotation3, Unit};

use super::path::{CameraPath, Viewpoint};
use crate::geom::{Vec2, Vec3};
use crate::scene::{Lens, Projection, Scene, Skeleton, View};

/// A placed camera's near plane, as a share of the distance to its target.
const NEAR_SHARE: f64 = 1e-4;

/// What a shot is seen through, from its start or from a cut.
#[derive(Debug, Clone)]
pub struct Camera {
    pub rig: Rig,
    /// The lens shift to the right and up, as shares of the frame's longer side.
    pub shift: Vec2,
}

/// What positions a camera and gives it its lens.
#[derive(Debug, Clone)]
pub enum Rig {
    /// A node of the scene carries it, and it looks along that node's −Z.
    Node { node: usize, lens: Lens, lens_override: Option<LensOverride> },
    /// It looks at a target, and may circle it about +Y.
    Placed {
        path: CameraPath,
        degrees_per_second: f64,
        lead: Option<FollowTarget>,
        is_orthographic: bool,
    },
}

/// What a shot changes of the lens of one of the scene's cameras.
#[derive(Debug, Clone)]
pub struct LensOverride {
    /// The field of view and the roll. Its eye and its target are not used.
    pub path: CameraPath,
    /// Whether that field of view replaces the camera's own, with any zoom that a clip gives it.
    pub has_fov: bool,
    /// The depth of the subject. An orthographic frame is as high as the field of view is there.
    pub depth: f64,
    pub is_orthographic: bool,
}

/// A node that a camera moves with, without turning.
#[derive(Debug, Clone, Copy)]
pub struct FollowTarget {
    pub node: usize,
    /// Where it is in the first frame.
    pub start: Vec3,
}

impl FollowTarget {
    pub fn travel(&self, skeleton: &Skeleton) -> Vec3 {
        skeleton.origin(self.node) - self.start
    }
}

impl Camera {
    /// One that a node carries, with a lens that clips may animate.
    pub fn on_node(node: usize, lens: Lens) -> Self {
        Self { rig: Rig::Node { node, lens, lens_override: None }, shift: Vec2::zeros() }
    }

    /// A perspective camera that circles its target, starting from a viewpoint.
    pub fn orbiting(viewpoint: Viewpoint, degrees_per_second: f64) -> Self {
        let path = CameraPath::fixed(viewpoint);
        let rig = Rig::Placed { path, degrees_per_second, lead: None, is_orthographic: false };
        Self { rig, shift: Vec2::zeros() }
    }

    /// How far its lead has carried it.
    pub fn travel(&self, skeleton: &Skeleton) -> Vec3 {
        match &self.rig {
            Rig::Placed { lead: Some(lead), .. } => lead.travel(skeleton),
            _ => Vec3::zeros(),
        }
    }

    /// Its view at the time of a skeleton, in a frame whose width over its height is `aspect`.
    pub fn view(&self, scene: &Scene, skeleton: &Skeleton, aspect: f64) -> View {
        let view = match self.rig {
            Rig::Node { node, lens, ref lens_override } => {
                let axes = scene.orientation(skeleton, node);
                let (back, mut up) = (axes.column(2).into(), axes.column(1).into());
                let zoomed = skeleton.zooms[node].and_then(|zoom| lens.projection.with(zoom));
                let mut lens = Lens { projection: zoomed.unwrap_or(lens.projection), ..lens };
                if let Some(LensOverride { path, has_fov, depth, is_orthographic }) = lens_override
                {
                    let mut viewpoint = path.at(skeleton.time);
                    match has_fov {
                        true => lens.aspect = None,
                        false => {
                            viewpoint.fov_degrees = lens.projection.fov_at(*depth).to_degrees()
                        }
                    }
                    let own = viewpoint.lens(*depth, *is_orthographic);
                    let near = if lens.near > 0.0 { lens.near } else { own.near };
                    lens = Lens { projection: own.projection, near, ..lens };
                    up = viewpoint.roll(back) * up;
                }
                View::new(skeleton.origin(node), -back, up, lens, aspect)
            }
            Rig::Placed { ref path, degrees_per_second, is_orthographic, .. } => {
                let viewpoint @ Viewpoint { eye, target, .. } = path.at(skeleton.time);
                let orbit = turn(degrees_per_second * skeleton.time);
                let arm = orbit * (eye - target);
                let up = viewpoint.roll(arm) * orbit * path.up_at(skeleton.time);
                let lens = viewpoint.lens(arm.norm(), is_orthographic);
                View::new(target + arm + self.travel(skeleton), -arm, up, lens, aspect)
            }
        };
        view.shifted(self.shift)
    }
}

impl Viewpoint {
    /// The lens for a subject at this depth.
    fn lens(&self, depth: f64, is_orthographic: bool) -> Lens {
        let fov = self.fov_degrees.to_radians();
        let projection = match is_orthographic {
            true => Projection::Orthographic(2.0 * depth * (fov / 2.0).tan()),
            false => Projection::Perspective(fov),
        };
        Lens::new(projection, depth * NEAR_SHARE)
    }

    /// The roll of a camera whose line of sight runs against `back`.
    fn roll(&self, back: Vec3) -> Rotation3<f64> {
        Rotation3::from_axis_angle(&Unit::new_normalize(back), self.roll_degrees.to_radians())
    }
}

/// A right-handed turn about +Y.
pub fn turn(degrees: f64) -> Rotation3<f64> {
    Rotation3::from_axis_angle(&Vec3::y_axis(), degrees.to_radians())
}

impl Default for Camera {
    fn default() -> Self {
        Self::orbiting(Viewpoint::new(Vec3::z(), Vec3::zeros(), 35.0), 0.0)
    }
}
