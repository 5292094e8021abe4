//! Places a camera so that its view holds a whole clip.

use super::camera::turn;
use super::{Camera, Instance, LARGEST, Lead, Pose, Take, backdrop};
use crate::geom::{Bounds, Mat3, Vec3};

/// The share of the frame's height or width that the clip may fill.
const FILL: f64 = 0.88;

/// At most this many frames are looked at, spread evenly over the clip.
const SAMPLES: usize = 48;

/// A three-quarter view, a little from above, of a model that faces +Z. From any lower, the eye would
/// be level with the top of a cube.
const AZIMUTH_DEGREES: f64 = 38.0;
const ELEVATION_DEGREES: f64 = 22.0;

/// An orbiting camera whose eye or target may be left to choose.
#[derive(Debug, Clone, Copy)]
pub struct Framing {
    pub eye: Option<Vec3>,
    pub target: Option<Vec3>,
    pub fov_degrees: f64,
    pub degrees_per_second: f64,
    pub lead: Option<Lead>,
}

impl Framing {
    /// Chooses what is missing, to suit `take`, whose own camera is not looked at.
    pub fn camera(&self, take: &Take) -> Camera {
        let Self { fov_degrees, degrees_per_second, lead, .. } = *self;
        let (eye, target) = match (self.eye, self.target) {
            (Some(eye), Some(target)) => (eye, target),
            (Some(eye), None) => (eye, Subject::new(take, lead).middle()),
            (None, target) => self.stand_back(&Subject::new(take, lead), target),
        };
        Camera::Orbit { eye, target, fov_degrees, degrees_per_second, lead }
    }

    /// The nearest eye from which every vertex stays in frame, and its target.
    fn stand_back(&self, subject: &Subject, given_target: Option<Vec3>) -> (Vec3, Vec3) {
        let (take, target) = (subject.take, given_target.unwrap_or_else(|| subject.middle()));
        let azimuth = AZIMUTH_DEGREES + if take.scene.faces_back { 180.0 } else { 0.0 };
        let (sin, cos) = ELEVATION_DEGREES.to_radians().sin_cos();
        let [right, up, back] = [Vec3::x(), Vec3::new(0.0, cos, -sin), Vec3::new(0.0, sin, cos)]
            .map(|axis| turn(azimuth) * axis);
        let slope = (self.fov_degrees.to_radians() / 2.0).tan() * FILL;
        let slopes = [slope * take.aspect, slope];

        // How far back the eye must be for each wall of the frustum: right, left, top and bottom.
        let mut needs = [-LARGEST; 4];
        subject.sample(|time, positions| {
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

/// What the camera is to hold.
struct Subject<'a> {
    take: &'a Take,
    lead: Option<Lead>,
    /// Whether each vertex is of it.
    chosen: Vec<bool>,
}

impl<'a> Subject<'a> {
    fn new(take: &'a Take, lead: Option<Lead>) -> Self {
        let mut pose = Pose::default();
        take.pose(0, &mut pose);
        let mut chosen = backdrop::foreground(&take.scene, &pose);
        if let Some(lead) = lead {
            // Hold what the lead carries, if anything, and let the rest go by.
            let (scene, mut below) = (&take.scene, Vec::new());
            for (index, node) in scene.nodes.iter().enumerate() {
                below.push(index == lead.node || node.parent.is_some_and(|parent| below[parent]));
            }
            let is_carried = |instance: &Instance| {
                let mut joints = instance.skin.iter().flat_map(|&skin| &scene.skins[skin].joints);
                below[instance.node] || joints.any(|&(joint, _)| below[joint])
            };
            if scene.instances.iter().any(is_carried) {
                for instance in &scene.instances {
                    chosen[instance.vertices.clone()].fill(is_carried(instance));
                }
            }
        }
        Self { take, lead, chosen }
    }

    fn middle(&self) -> Vec3 {
        let mut corners = Vec::new();
        self.sample(|_, positions| {
            let bounds = Bounds::of(positions);
            corners.extend(positions.first().map(|_| [bounds.min, bounds.max]));
        });
        Bounds::of(corners.as_flattened()).centre()
    }

    /// Visits some times, with where its vertices are then, less the lead's travel.
    fn sample(&self, mut visit: impl FnMut(f64, &[Vec3])) {
        let Self { take, lead, chosen } = self;
        let (mut pose, mut positions, count) =
            (Pose::default(), Vec::new(), take.frames.min(SAMPLES));
        for frame in (0..count).map(|k| k * (take.frames - 1) / (count - 1).max(1)) {
            let (skeleton, _) = take.arrange(frame);
            pose.set(&take.scene, &skeleton);
            let travel = lead.map_or_else(Vec3::zeros, |lead| lead.travel(&skeleton));
            positions.clear();
            for (index, instance) in take.scene.instances.iter().enumerate() {
                let shown =
                    instance.vertices.clone().filter(|&at| chosen[at] && pose.is_present(index));
                positions.extend(shown.map(|vertex| pose.positions[vertex] - travel));
            }
            visit(take.time(frame), &positions);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::shapes;
    use crate::scene::{Property, staging};

    #[test]
    fn a_camera_that_follows_a_node_holds_just_that_and_keeps_it_in_place() {
        let mut take =
            staging::still([shapes::cube(), shapes::cube().map(|p| p * 9.0 - Vec3::z() * 40.0)]);
        take.animate(0, Property::Translation, &[&[5., 0., 0.], &[90., 7., 0.]]);
        let lead = Some(Lead { node: 0, start: Vec3::x() * 5.0 });
        take.camera =
            Framing { eye: None, target: None, fov_degrees: 35.0, degrees_per_second: 0.0, lead }
                .camera(&take);
        let mut pose = Pose::default();
        for frame in 0..take.frames {
            let view = take.pose(frame, &mut pose);
            let heights =
                pose.positions[..8].iter().map(|position| view.project(position).unwrap().y.abs());
            assert!((heights.fold(0.0, f64::max) / view.half_frame.y - FILL).abs() < 1e-6);
            assert!(!take.cuts_after(frame, &pose));
        }
    }

    #[test]
    fn every_frame_is_held_and_some_frame_is_nearly_filled() {
        for (stretch, degrees_per_second) in [(0.2, 0.0), (9.0, 0.0), (0.2, 90.0), (9.0, 90.0)] {
            let place = |p: Vec3| Vec3::new(p.x * stretch + 500.0, p.y + p.x, p.z);
            let mut take = staging::still([shapes::cube().map(place)]);
            let framing = Framing {
                eye: None,
                target: None,
                fov_degrees: 35.0,
                degrees_per_second,
                lead: None,
            };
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
