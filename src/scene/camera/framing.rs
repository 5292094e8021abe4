//! Places a camera so that its view holds a whole clip.

use serde::Deserialize;

use super::backdrop;
use super::rig::turn;
use crate::geom::{Bounds, Mat3, Vec3};
use crate::scene::{FollowTarget, Instance, LARGEST, Pose, Take, Viewpoint};

/// The share of the frame's height or width that the clip may fill.
const FILL: f64 = 0.88;

/// At most this many frames are looked at, spread evenly over the clip.
const SAMPLES: usize = 48;

/// A three-quarter view, a little from above, of a model that faces +Z. From any lower, the eye would
/// be level with the top of a cube.
const AZIMUTH_DEGREES: f64 = 38.0;
const ELEVATION_DEGREES: f64 = 22.0;

/// A side from which a model is seen. The names are those of modelling programs: `Right` is from +X.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum NamedView {
    Front,
    Back,
    Left,
    Right,
    Top,
    Bottom,
    /// From the front, the right and above in equal parts.
    Iso,
}

/// A placed camera whose eye or target may be left to choose.
#[derive(Debug, Clone, Copy)]
pub struct Framing {
    pub eye: Option<Vec3>,
    pub target: Option<Vec3>,
    /// The side that an eye of our choosing is on. Without one, it has a three-quarter view.
    pub view: Option<NamedView>,
    pub fov_degrees: f64,
    pub degrees_per_second: f64,
    pub lead: Option<FollowTarget>,
    pub is_orthographic: bool,
}

impl Framing {
    /// Chooses what is missing, to suit `take`, whose own cameras are not looked at.
    pub fn viewpoint(&self, take: &Take) -> Viewpoint {
        let subject = || Subject::new(take, self.lead);
        match self.eye {
            Some(eye) => {
                let target = self.target.unwrap_or_else(|| subject().middle());
                Viewpoint::new(eye, target, self.fov_degrees)
            }
            None => self.stand_back(&subject()),
        }
    }

    /// The top of the frame, should the camera look straight up or down at a take.
    pub fn vertical_up(&self, take: &Take) -> Vec3 {
        let is_vertical = matches!(self.view, Some(NamedView::Top | NamedView::Bottom));
        if is_vertical { self.axes(take.scene.faces_back)[1] } else { -Vec3::z() }
    }

    /// The camera's right, up and backward directions in the world.
    fn axes(&self, faces_back: bool) -> [Vec3; 3] {
        let angles = |degrees: f64| degrees.to_radians().sin_cos();
        let (azimuth, (sin, cos)) = match self.view {
            None => (AZIMUTH_DEGREES, angles(ELEVATION_DEGREES)),
            Some(NamedView::Front) => (0.0, (0.0, 1.0)),
            Some(NamedView::Right) => (90.0, (0.0, 1.0)),
            Some(NamedView::Back) => (180.0, (0.0, 1.0)),
            Some(NamedView::Left) => (270.0, (0.0, 1.0)),
            Some(NamedView::Top) => (0.0, (1.0, 0.0)),
            Some(NamedView::Bottom) => (0.0, (-1.0, 0.0)),
            Some(NamedView::Iso) => (45.0, 0.5_f64.sqrt().atan().sin_cos()),
        };
        let azimuth = azimuth + if faces_back { 180.0 } else { 0.0 };
        [Vec3::x(), Vec3::new(0.0, cos, -sin), Vec3::new(0.0, sin, cos)]
            .map(|axis| turn(azimuth) * axis)
    }

    /// The nearest viewpoint from which every vertex stays in frame.
    fn stand_back(&self, subject: &Subject) -> Viewpoint {
        let (take, mut target) = (subject.take, self.target.unwrap_or_else(|| subject.middle()));
        let [right, up, back] = self.axes(take.scene.faces_back);
        let slope = (self.fov_degrees.to_radians() / 2.0).tan() * FILL;
        let slopes = [slope * take.aspect, slope];

        // How far back the eye must be for each wall of the frustum: right, left, top and bottom.
        let (mut needs, mut nearest) = ([-LARGEST; 4], 0.0_f64);
        subject.sample(|time, positions| {
            let orbit = turn(-self.degrees_per_second * time);
            let camera_from_world = Mat3::from_columns(&[right, up, back]).transpose() * orbit;
            for position in positions {
                let p = camera_from_world * (position - target);
                let (across, toward_eye) =
                    ([p.x, -p.x, p.y, -p.y], if self.is_orthographic { 0.0 } else { p.z });
                (0..4)
                    .for_each(|k| needs[k] = needs[k].max(toward_eye + across[k] / slopes[k / 2]));
                nearest = nearest.max(p.z);
            }
        });

        // A target of our own choosing can move to even out opposite walls, as long as it stays on the axis of any
        // orbit. It moves up along that axis by sliding along the line of sight as well.
        let (is_still, is_vertical) = (self.degrees_per_second == 0.0, up.y == 0.0);
        let free = [is_still, is_still || !is_vertical].map(|free| free && self.target.is_none());
        let (mut distance, mut slid) = (0.0_f64, 0.0);
        for axis in 0..2 {
            let (a, b) = (needs[2 * axis], needs[2 * axis + 1]);
            let shift = if free[axis] { (a - b) / 2.0 } else { 0.0 };
            distance = distance.max((a - shift).max(b + shift));
            let rise = if axis == 0 || is_vertical { 0.0 } else { back.y / up.y };
            let slide = rise * shift * slopes[axis];
            target += [right, up][axis] * shift * slopes[axis] + back * slide;
            slid += slide;
        }
        let (mut fov_degrees, clear) = (self.fov_degrees, 2.0 * (nearest - slid));
        if !self.is_orthographic {
            distance -= slid;
        } else if clear > distance && distance > 0.0 {
            // The eye backs out of a deep subject, and a longer lens keeps the height of the frame.
            fov_degrees = 2.0 * (slope / FILL * distance / clear).atan().to_degrees();
            distance = clear;
        }
        let eye = target + back * if distance > 0.0 { distance } else { 1.0 };
        Viewpoint::new(eye, target, fov_degrees)
    }
}

impl Take {
    /// The middle of the box around all that a camera would be framed to hold.
    pub fn middle(&self) -> Vec3 {
        Subject::new(self, None).middle()
    }
}

/// What the camera is to hold.
struct Subject<'a> {
    take: &'a Take,
    lead: Option<FollowTarget>,
    /// Whether each vertex is of it.
    chosen: Vec<bool>,
}

impl<'a> Subject<'a> {
    fn new(take: &'a Take, lead: Option<FollowTarget>) -> Self {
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
            for (index, instance) in take.scene.instances_with_ids() {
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
    use crate::fixtures::shapes;
    use crate::fixtures::takes;
    use crate::scene::{CameraPath, Property, Rig};

    const USUAL: Framing = Framing {
        eye: None,
        target: None,
        view: None,
        fov_degrees: 35.0,
        degrees_per_second: 0.0,
        lead: None,
        is_orthographic: false,
    };

    fn frame(take: &mut Take, framing: Framing) {
        let Framing { degrees_per_second, lead, is_orthographic, .. } = framing;
        let path =
            CameraPath::fixed(framing.viewpoint(take)).with_vertical_up(framing.vertical_up(take));
        take.camera.rig = Rig::Placed { path, degrees_per_second, lead, is_orthographic };
    }

    #[test]
    fn a_camera_that_follows_a_node_holds_just_that_and_keeps_it_in_place() {
        let mut take =
            takes::still([shapes::cube(), shapes::cube().map(|p| p * 9.0 - Vec3::z() * 40.0)]);
        take.animate(0, Property::Translation, &[&[5., 0., 0.], &[90., 7., 0.]]);
        frame(
            &mut take,
            Framing { lead: Some(FollowTarget { node: 0, start: Vec3::x() * 5.0 }), ..USUAL },
        );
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
        use NamedView::*;
        let views =
            [Front, Back, Left, Right, Top, Bottom, Iso].map(Some).into_iter().chain([None]);
        for (view, is_orthographic) in views.flat_map(|view| [(view, false), (view, true)]) {
            for (stretch, degrees_per_second) in [(0.2, 0.0), (9.0, 0.0), (0.2, 90.0), (9.0, 90.0)]
            {
                let place = |p: Vec3| Vec3::new(p.x * stretch + 500.0, p.y + p.x, p.z);
                let mut take = takes::still([shapes::cube().map(place)]);
                frame(&mut take, Framing { view, degrees_per_second, is_orthographic, ..USUAL });
                let (mut pose, mut fill) = (Pose::default(), 0.0_f64);
                for frame in 0..take.frames {
                    let view = take.pose(frame, &mut pose);
                    for position in &pose.positions {
                        let at = view.project(position).unwrap();
                        fill = fill.max(at.component_div(&view.half_frame).amax());
                    }
                }
                assert!((fill - FILL).abs() < 1e-6, "{view:?}: {fill}");
            }
        }
    }

    #[test]
    fn each_named_view_has_the_axes_of_a_modelling_program() {
        let [x, y, z] = [Vec3::x(), Vec3::y(), Vec3::z()];
        for (view, right, up) in [
            (NamedView::Front, x, y),
            (NamedView::Back, -x, y),
            (NamedView::Left, z, y),
            (NamedView::Right, -z, y),
            (NamedView::Top, x, -z),
            (NamedView::Bottom, x, z),
            (NamedView::Iso, (x - z).normalize(), (2.0 * y - x - z).normalize()),
        ] {
            let mut take = takes::still([shapes::cube()]);
            frame(&mut take, Framing { view: Some(view), ..USUAL });
            let seen = take.arrange(0).1;
            let error =
                (seen.world_direction(&x) - right).norm() + (seen.world_direction(&y) - up).norm();
            assert!(error < 1e-9, "{view:?}");
        }
    }
}
