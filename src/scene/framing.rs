//! Places a camera so that its view holds a whole clip.

use super::camera::turn;
use super::{Camera, Pose, Take};
use crate::geom::{Bounds, Mat3, Vec3};

/// The share of the frame's height or width that the clip may fill.
const FILL: f64 = 0.88;

/// At most this many frames are looked at, spread evenly over the clip.
const SAMPLES: usize = 48;

/// A three-quarter view, a little from above, of a model that faces +Z.
const AZIMUTH_DEGREES: f64 = 38.0;
const ELEVATION_DEGREES: f64 = 16.0;

/// An orbiting camera whose eye or target may be left to choose.
#[derive(Debug, Clone, Copy)]
pub struct Framing {
    pub eye: Option<Vec3>,
    pub target: Option<Vec3>,
    pub fov_degrees: f64,
    pub degrees_per_second: f64,
}

impl Framing {
    /// Chooses what is missing, to suit `take`, whose own camera is not looked at.
    pub fn camera(&self, take: &Take) -> Camera {
        let Self { fov_degrees, degrees_per_second, .. } = *self;
        let (eye, target) = match (self.eye, self.target) {
            (Some(eye), Some(target)) => (eye, target),
            (Some(eye), None) => (eye, middle(take)),
            (None, target) => self.stand_back(take, target),
        };
        Camera::Orbit { eye, target, fov_degrees, degrees_per_second }
    }

    /// The nearest eye from which every vertex stays in frame, and its target.
    fn stand_back(&self, take: &Take, given_target: Option<Vec3>) -> (Vec3, Vec3) {
        let target = given_target.unwrap_or_else(|| middle(take));
        let (sin, cos) = ELEVATION_DEGREES.to_radians().sin_cos();
        let [right, up, back] = [Vec3::x(), Vec3::new(0.0, cos, -sin), Vec3::new(0.0, sin, cos)]
            .map(|axis| turn(AZIMUTH_DEGREES) * axis);
        let slope = (self.fov_degrees.to_radians() / 2.0).tan() * FILL;
        let slopes = [slope * take.aspect, slope];

        // How far back the eye must be for each wall of the frustum: right, left, top and bottom.
        let mut needs = [f64::MIN; 4];
        sample(take, |time, positions| {
            let orbit = turn(-self.degrees_per_second * time);
            let camera_from_world = Mat3::from_columns(&[right, up, back]).transpose() * orbit;
            for position in positions {
                let p = camera_from_world * (position - target);
                let across = [p.x, -p.x, p.y, -p.y];
                (0..4).for_each(|k| needs[k] = needs[k].max(p.z + across[k] / slopes[k / 2]));
            }
        });

        // A target of our own choosing can move to even out opposite walls; sideways only if it is
        // not the axis of an orbit.
        let free =
            [self.degrees_per_second == 0.0, true].map(|free| free && given_target.is_none());
        let (mut target, mut distance) = (target, 0.0_f64);
        for axis in 0..2 {
            let (a, b) = (needs[2 * axis], needs[2 * axis + 1]);
            let shift = if free[axis] { (a - b) / 2.0 } else { 0.0 };
            distance = distance.max((a - shift).max(b + shift));
            // Sliding along the line of sight as well keeps the target on the orbit's axis.
            let slide = [0.0, sin / cos][axis] * shift * slopes[axis];
            target += [right, up][axis] * shift * slopes[axis] + back * slide;
            distance -= slide;
        }
        (target + back * if distance > 0.0 { distance } else { 1.0 }, target)
    }
}

fn middle(take: &Take) -> Vec3 {
    let mut corners = Vec::new();
    sample(take, |_, positions| {
        let bounds = Bounds::of(positions);
        corners.extend([bounds.min, bounds.max]);
    });
    Bounds::of(&corners).centre()
}

fn sample(take: &Take, mut visit: impl FnMut(f64, &[Vec3])) {
    let (mut pose, count) = (Pose::default(), take.frames.min(SAMPLES));
    for frame in (0..count).map(|k| k * (take.frames - 1) / (count - 1).max(1)) {
        take.pose(frame, &mut pose);
        visit(take.time(frame), &pose.positions);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::shapes;
    use crate::scene::staging;

    #[test]
    fn every_frame_is_held_and_some_frame_is_nearly_filled() {
        for (stretch, degrees_per_second) in [(0.2, 0.0), (9.0, 0.0), (0.2, 90.0), (9.0, 90.0)] {
            let place = |p: Vec3| Vec3::new(p.x * stretch + 500.0, p.y + p.x, p.z);
            let mut take = staging::still([shapes::cube().map(place)]);
            let framing =
                Framing { eye: None, target: None, fov_degrees: 35.0, degrees_per_second };
            take.camera = framing.camera(&take);
            let (mut pose, mut fill) = (Pose::default(), 0.0_f64);
            for frame in 0..take.frames {
                let view = take.pose(frame, &mut pose);
                for position in &pose.positions {
                    let at = view.project(position).unwrap();
                    fill = fill.max(at.component_div(&view.half_frame).amax());
                }
            }
            assert!((fill - FILL).abs() < 1e-6, "{fill}");
        }
    }
}
