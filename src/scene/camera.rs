//! A camera over time.

use nalgebra::Rotation3;

use super::clip::Skeleton;
use super::{Lens, Projection, View};
use crate::geom::{Vec3, linear_part};

/// An orbiting camera's near plane, as a share of the distance to its target.
const NEAR: f64 = 1e-4;

#[derive(Debug, Clone, Copy)]
pub enum Camera {
    /// Carried by a node of the scene, and looking along its −Z.
    Node { node: usize, lens: Lens },
    /// Looking at a target, and circling it about +Y.
    Orbit { eye: Vec3, target: Vec3, fov_degrees: f64, degrees_per_second: f64, lead: Option<Lead> },
}

/// A node that a camera moves with, without turning.
#[derive(Debug, Clone, Copy)]
pub struct Lead {
    pub node: usize,
    /// Where it is in the first frame.
    pub start: Vec3,
}

impl Lead {
    pub fn travel(&self, skeleton: &Skeleton) -> Vec3 {
        skeleton.origin(self.node) - self.start
    }
}

impl Camera {
    /// How far its lead has carried it.
    pub fn travel(&self, skeleton: &Skeleton) -> Vec3 {
        match self {
            Self::Orbit { lead: Some(lead), .. } => lead.travel(skeleton),
            _ => Vec3::zeros(),
        }
    }

    pub fn view(&self, skeleton: &Skeleton, time: f64, aspect: f64) -> View {
        match *self {
            Self::Node { node, lens } => {
                let axes = linear_part(&skeleton.world_from_node[node]);
                let zoomed = skeleton.zooms[node].and_then(|zoom| lens.projection.with(zoom));
                let lens = Lens { projection: zoomed.unwrap_or(lens.projection), ..lens };
                View::new(
                    skeleton.origin(node),
                    -axes.column(2),
                    axes.column(1).into(),
                    lens,
                    aspect,
                )
            }
            Self::Orbit { eye, target, fov_degrees, degrees_per_second, .. } => {
                let arm = turn(degrees_per_second * time) * (eye - target);
                let projection = Projection::Perspective(fov_degrees.to_radians());
                let lens = Lens { projection, near: arm.norm() * NEAR };
                // Straight up or down, the top of the frame still turns with the orbit.
                let vertical = arm.x == 0.0 && arm.z == 0.0;
                let up =
                    if vertical { turn(degrees_per_second * time) * -Vec3::z() } else { Vec3::y() };
                View::new(target + arm + self.travel(skeleton), -arm, up, lens, aspect)
            }
        }
    }
}

/// A right-handed turn about +Y.
pub fn turn(degrees: f64) -> Rotation3<f64> {
    Rotation3::from_axis_angle(&Vec3::y_axis(), degrees.to_radians())
}

impl Default for Camera {
    fn default() -> Self {
        Self::Orbit {
            eye: Vec3::z(),
            target: Vec3::zeros(),
            fov_degrees: 35.0,
            degrees_per_second: 0.0,
            lead: None,
        }
    }
}
