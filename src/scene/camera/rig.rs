//! A camera over time: one that a node of the scene carries, or one that the shot places.

use nalgebra::{Rotation3, Unit};

use super::path::{CameraPath, Viewpoint};
use super::view::{Lens, Projection, View};
use crate::geom::{Vec2, Vec3};
use crate::scene::{Scene, Skeleton};

/// The depth of the near plane of a camera that the user's settings place, as a fraction of the
/// distance to its target. A fraction suits a model of any size.
const NEAR_PLANE_FRACTION: f64 = 1e-4;

/// A camera of the rendered shot. It is in use from the first frame, or from a cut, until the next
/// cut.
#[derive(Debug, Clone)]
pub struct Camera {
    pub rig: Rig,
    /// The lens shift to the right and up, as fractions of the frame's longer side.
    pub shift: Vec2,
}

/// The source of a camera's position, direction and lens.
#[derive(Debug, Clone)]
pub enum Rig {
    /// A node of the scene carries the camera, which looks along that node's −Z.
    Node { node: usize, lens: Lens, lens_override: Option<LensOverride> },
    /// The user's settings place the camera, which follows `path`, looks at a target, and may orbit
    /// that target about +Y.
    Placed {
        path: CameraPath,
        /// The rate of the orbit, or 0 for no orbit.
        degrees_per_second: f64,
        /// The node that the camera moves with, if any.
        follow: Option<FollowTarget>,
        is_orthographic: bool,
    },
}

/// The user's changes to the field of view, roll or projection of a camera from a model file.
#[derive(Debug, Clone)]
pub struct LensOverride {
    /// The field of view and the roll over time. The eye and target in this path are not used.
    pub path: CameraPath,
    /// Whether the path's field of view replaces the camera's own, including any animated zoom.
    pub has_fov: bool,
    /// The distance ahead of the camera, in world units, at which the perspective and orthographic
    /// projections show the same height. It converts between a field of view and an orthographic
    /// height.
    pub depth: f64,
    pub is_orthographic: bool,
}

/// A scene node that a camera follows: the camera copies the node's translation, but not its
/// rotation.
#[derive(Debug, Clone, Copy)]
pub struct FollowTarget {
    /// The followed node's index in [`Scene::nodes`].
    pub node: usize,
    /// The node's world position in the first frame.
    pub start: Vec3,
}

impl FollowTarget {
    /// Returns how far the followed node has moved since the first frame, in world space.
    pub fn travel(&self, skeleton: &Skeleton) -> Vec3 {
        skeleton.origin(self.node) - self.start
    }
}

impl Camera {
    /// Creates a camera that a node carries, with a lens that clips may animate.
    pub fn on_node(node: usize, lens: Lens) -> Self {
        Self { rig: Rig::Node { node, lens, lens_override: None }, shift: Vec2::zeros() }
    }

    /// Creates a perspective camera that orbits its target, starting from a viewpoint.
    pub fn orbiting(viewpoint: Viewpoint, degrees_per_second: f64) -> Self {
        let path = CameraPath::fixed(viewpoint);
        let rig = Rig::Placed { path, degrees_per_second, follow: None, is_orthographic: false };
        Self { rig, shift: Vec2::zeros() }
    }

    /// Returns how far the camera has moved by following a node, or zero if it follows no node.
    pub fn travel(&self, skeleton: &Skeleton) -> Vec3 {
        match &self.rig {
            Rig::Placed { follow: Some(follow), .. } => follow.travel(skeleton),
            _ => Vec3::zeros(),
        }
    }

    /// Returns the camera's view at `skeleton.time`, given the node transforms in `skeleton`.
    /// `aspect` is the frame's width over its height.
    pub fn view(&self, scene: &Scene, skeleton: &Skeleton, aspect: f64) -> View {
        let view = match self.rig {
            Rig::Node { node, lens, ref lens_override } => {
                let axes = scene.orientation(skeleton, node);
                let (back, mut up) = (axes.column(2).into(), axes.column(1).into());
                let zoomed = skeleton.zooms[node].and_then(|zoom| lens.projection.with_zoom(zoom));
                let mut lens = Lens { projection: zoomed.unwrap_or(lens.projection), ..lens };
                if let Some(&(_, shift)) = skeleton.shifts.iter().find(|own| own.0 == node) {
                    lens.shift = shift;
                }
                if let Some(LensOverride { path, has_fov, depth, is_orthographic }) = lens_override
                {
                    let mut viewpoint = path.at(skeleton.time);
                    match has_fov {
                        true => lens.aspect = None,
                        false => {
                            viewpoint.fov_degrees = lens.projection.fov_at(*depth).to_degrees()
                        }
                    }
                    let overriding = viewpoint.lens(*depth, *is_orthographic);
                    let near = if lens.near > 0.0 { lens.near } else { overriding.near };
                    lens = Lens { projection: overriding.projection, near, ..lens };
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
    /// Returns a lens with the viewpoint's field of view, for a target `depth` world units ahead.
    /// An orthographic lens shows the height that the field of view spans at that depth.
    fn lens(&self, depth: f64, is_orthographic: bool) -> Lens {
        let fov = self.fov_degrees.to_radians();
        let projection = match is_orthographic {
            true => Projection::Orthographic(2.0 * depth * (fov / 2.0).tan()),
            false => Projection::Perspective(fov),
        };
        Lens::new(projection, depth * NEAR_PLANE_FRACTION)
    }

    /// Returns the viewpoint's roll as a rotation about `back`, the direction opposite to the line
    /// of sight.
    fn roll(&self, back: Vec3) -> Rotation3<f64> {
        Rotation3::from_axis_angle(&Unit::new_normalize(back), self.roll_degrees.to_radians())
    }
}

/// Returns a right-handed rotation about +Y.
pub fn turn(degrees: f64) -> Rotation3<f64> {
    Rotation3::from_axis_angle(&Vec3::y_axis(), degrees.to_radians())
}

impl Default for Camera {
    fn default() -> Self {
        Self::orbiting(Viewpoint::new(Vec3::z(), Vec3::zeros(), 35.0), 0.0)
    }
}
