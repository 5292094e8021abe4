//! Places a camera so that its view holds the subject throughout a take.
//!
//! `backdrop` decides which parts of the scene are the subject.

mod backdrop;

use serde::Deserialize;

use super::camera::rig::turn;
use crate::geom::{Bounds, Mat3, Vec3};
use crate::scene::{FollowTarget, Instance, MAX_COORDINATE, Pose, Take, Viewpoint};

/// An automatically placed camera lets the model fill at most this fraction of the frame's height
/// or width. The rest is a margin for strokes, and for motion between the frames that were sampled.
const MAX_FILL_FRACTION: f64 = 0.88;

/// Automatic camera placement looks at no more than this many evenly spaced frames. Each one poses
/// the whole scene, so the limit keeps long animations quick to frame.
const MAX_SAMPLED_FRAMES: usize = 48;

/// The azimuth of the default three-quarter view, from +Z toward +X, for a model that faces +Z.
const DEFAULT_AZIMUTH_DEGREES: f64 = 38.0;

/// The default camera's angle above the horizontal, seen from its target. It is high enough to show
/// the top face of a cube that fills the frame.
const DEFAULT_ELEVATION_DEGREES: f64 = 22.0;

/// A side from which a model is seen. The names are those of modelling programs: `Right` is from
/// +X.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum NamedView {
    Front,
    Back,
    Left,
    Right,
    Top,
    Bottom,
    /// The isometric view: from the front, the right and above in equal parts.
    Iso,
}

/// The user's settings for a camera that is not from the model file. An `eye` or `target` that is
/// `None` is chosen automatically, to frame the model.
#[derive(Debug, Clone, Copy)]
pub struct Framing {
    pub eye: Option<Vec3>,
    pub target: Option<Vec3>,
    /// The side of the model to look from when `eye` is `None`. If this is `None` too, the camera
    /// has a three-quarter view.
    pub view: Option<NamedView>,
    pub fov_degrees: f64,
    /// The rate at which the camera orbits its target, or 0 for no orbit.
    pub degrees_per_second: f64,
    /// The node that the camera moves with, if any.
    pub follow: Option<FollowTarget>,
    pub is_orthographic: bool,
}

impl Framing {
    /// Returns the camera's viewpoint in the first frame. If `eye` or `target` is not set, it is
    /// chosen so that the camera frames the animated scene in `take`, whose own cameras are
    /// ignored.
    pub fn viewpoint(&self, take: &Take) -> Viewpoint {
        let subject = || Subject::new(take, self.follow);
        match self.eye {
            Some(eye) => {
                let target = self.target.unwrap_or_else(|| subject().middle());
                Viewpoint::new(eye, target, self.fov_degrees)
            }
            None => self.fit_to_subject(&subject()),
        }
    }

    /// Returns the world direction at the top of the frame, for when the camera looks straight up
    /// or down.
    pub fn vertical_up(&self, take: &Take) -> Vec3 {
        let is_vertical = matches!(self.view, Some(NamedView::Top | NamedView::Bottom));
        if is_vertical { self.axes(take.scene.faces_back)[1] } else { -Vec3::z() }
    }

    /// Returns the world-space right, up and backward directions of a camera that looks from the
    /// side `self.view`. `faces_back` says that the model faces −Z, and not +Z.
    fn axes(&self, faces_back: bool) -> [Vec3; 3] {
        let angles = |degrees: f64| degrees.to_radians().sin_cos();
        let (azimuth, (sin, cos)) = match self.view {
            None => (DEFAULT_AZIMUTH_DEGREES, angles(DEFAULT_ELEVATION_DEGREES)),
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

    /// Returns the nearest viewpoint from which every vertex of the subject stays in frame.
    fn fit_to_subject(&self, subject: &Subject) -> Viewpoint {
        let (take, mut target) = (subject.take, self.target.unwrap_or_else(|| subject.middle()));
        let [right, up, back] = self.axes(take.scene.faces_back);
        let slope = (self.fov_degrees.to_radians() / 2.0).tan() * MAX_FILL_FRACTION;
        let slopes = [slope * take.aspect, slope];

        // How far back the eye must be for each side of the frustum: right, left, top and bottom.
        let (mut min_distances, mut nearest) = ([-MAX_COORDINATE; 4], 0.0_f64);
        subject.sample(|time, positions| {
            let orbit = turn(-self.degrees_per_second * time);
            let camera_from_world = Mat3::from_columns(&[right, up, back]).transpose() * orbit;
            for position in positions {
                let p = camera_from_world * (position - target);
                let (across, toward_eye) =
                    ([p.x, -p.x, p.y, -p.y], if self.is_orthographic { 0.0 } else { p.z });
                (0..4).for_each(|k| {
                    min_distances[k] = min_distances[k].max(toward_eye + across[k] / slopes[k / 2])
                });
                nearest = nearest.max(p.z);
            }
        });

        // An automatic target is shifted to make opposite margins equal, but it must stay on the
        // axis of any orbit. A shift along the camera's up direction is therefore combined with a
        // slide along the line of sight, so that the target moves vertically.
        let (is_still, is_vertical) = (self.degrees_per_second == 0.0, up.y == 0.0);
        let free = [is_still, is_still || !is_vertical].map(|free| free && self.target.is_none());
        let (mut distance, mut total_slide) = (0.0_f64, 0.0);
        for axis in 0..2 {
            let (a, b) = (min_distances[2 * axis], min_distances[2 * axis + 1]);
            let shift = if free[axis] { (a - b) / 2.0 } else { 0.0 };
            distance = distance.max((a - shift).max(b + shift));
            let rise = if axis == 0 || is_vertical { 0.0 } else { back.y / up.y };
            let slide = rise * shift * slopes[axis];
            target += [right, up][axis] * shift * slopes[axis] + back * slide;
            total_slide += slide;
        }
        let (mut fov_degrees, clearance) = (self.fov_degrees, 2.0 * (nearest - total_slide));
        if !self.is_orthographic {
            distance -= total_slide;
        } else if clearance > distance && distance > 0.0 {
            // The eye would be inside or too near a deep subject. Move it back, and narrow the
            // field of view so that the frame keeps its height.
            fov_degrees =
                2.0 * (slope / MAX_FILL_FRACTION * distance / clearance).atan().to_degrees();
            distance = clearance;
        }
        let eye = target + back * if distance > 0.0 { distance } else { 1.0 };
        Viewpoint::new(eye, target, fov_degrees)
    }
}

impl Take {
    /// Returns the centre of the world-space bounding box of the scene over the whole animation.
    /// Backdrops (ground, sky dome or room) and holdouts (undrawn occluders) are left out.
    pub fn middle(&self) -> Vec3 {
        Subject::new(self, None).middle()
    }
}

/// The vertices that an automatically placed camera must keep in frame throughout the animation.
struct Subject<'a> {
    take: &'a Take,
    follow: Option<FollowTarget>,
    /// Whether each vertex of the scene must be kept in frame, indexed by `VertexId`.
    is_subject: Vec<bool>,
}

impl<'a> Subject<'a> {
    /// Chooses the vertices to keep in frame: those of the instances that the `follow` node moves,
    /// if there are any. Otherwise it is all vertices but those of backdrops (ground, sky dome or
    /// room) and holdouts (undrawn occluders).
    fn new(take: &'a Take, follow: Option<FollowTarget>) -> Self {
        let mut pose = Pose::default();
        take.pose(0, &mut pose);
        let mut is_subject = backdrop::foreground(&take.scene, &pose);
        if let Some(follow) = follow {
            // If the followed node moves any instances, frame only those.
            let (scene, mut is_descendant) = (&take.scene, Vec::new());
            for (index, node) in scene.nodes.iter().enumerate() {
                is_descendant.push(
                    index == follow.node || node.parent.is_some_and(|parent| is_descendant[parent]),
                );
            }
            let is_carried = |instance: &Instance| {
                let mut joints = instance.skin.iter().flat_map(|&skin| &scene.skins[skin].joints);
                is_descendant[instance.node] || joints.any(|&(joint, _)| is_descendant[joint])
            };
            if scene.instances.iter().any(is_carried) {
                for instance in &scene.instances {
                    is_subject[instance.vertices.clone()].fill(is_carried(instance));
                }
            }
        }
        Self { take, follow, is_subject }
    }

    /// Returns the centre of the box that holds the subject in all sampled frames.
    fn middle(&self) -> Vec3 {
        let mut corners = Vec::new();
        self.sample(|_, positions| {
            let bounds = Bounds::from_points(positions);
            corners.extend(positions.first().map(|_| [bounds.min, bounds.max]));
        });
        Bounds::from_points(corners.as_flattened()).centre()
    }

    /// Calls `visit` for evenly spaced frames, with the time in seconds and the world positions of
    /// the vertices to keep in frame. If the camera follows a node, that node's displacement since
    /// the first frame is subtracted.
    fn sample(&self, mut visit: impl FnMut(f64, &[Vec3])) {
        let Self { take, follow, is_subject } = self;
        let (mut pose, mut positions, count) =
            (Pose::default(), Vec::new(), take.frames.min(MAX_SAMPLED_FRAMES));
        for frame in (0..count).map(|k| k * (take.frames - 1) / (count - 1).max(1)) {
            let (skeleton, _) = take.skeleton_and_view(frame);
            pose.set(&take.scene, &skeleton);
            let travel = follow.map_or_else(Vec3::zeros, |follow| follow.travel(&skeleton));
            positions.clear();
            for (id, instance) in take.scene.instances_with_ids() {
                let shown =
                    instance.vertices.clone().filter(|&at| is_subject[at] && pose.is_present(id));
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

    const DEFAULT_FRAMING: Framing = Framing {
        eye: None,
        target: None,
        view: None,
        fov_degrees: 35.0,
        degrees_per_second: 0.0,
        follow: None,
        is_orthographic: false,
    };

    fn frame(take: &mut Take, framing: Framing) {
        let Framing { degrees_per_second, follow, is_orthographic, .. } = framing;
        let path =
            CameraPath::fixed(framing.viewpoint(take)).with_vertical_up(framing.vertical_up(take));
        take.camera.rig = Rig::Placed { path, degrees_per_second, follow, is_orthographic };
    }

    #[test]
    fn a_camera_that_follows_a_node_holds_just_that_and_keeps_it_in_place() {
        let mut take =
            takes::still([shapes::cube(), shapes::cube().map(|p| p * 9.0 - Vec3::z() * 40.0)]);
        take.animate(0, Property::Translation, &[&[5., 0., 0.], &[90., 7., 0.]]);
        frame(
            &mut take,
            Framing {
                follow: Some(FollowTarget { node: 0, start: Vec3::x() * 5.0 }),
                ..DEFAULT_FRAMING
            },
        );
        let mut pose = Pose::default();
        for frame in 0..take.frames {
            let view = take.pose(frame, &mut pose);
            let heights =
                pose.positions[..8].iter().map(|position| view.project(position).unwrap().y.abs());
            assert!(
                (heights.fold(0.0, f64::max) / view.half_frame.y - MAX_FILL_FRACTION).abs() < 1e-6
            );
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
                frame(
                    &mut take,
                    Framing { view, degrees_per_second, is_orthographic, ..DEFAULT_FRAMING },
                );
                let (mut pose, mut fill) = (Pose::default(), 0.0_f64);
                for frame in 0..take.frames {
                    let view = take.pose(frame, &mut pose);
                    for position in &pose.positions {
                        let at = view.project(position).unwrap();
                        fill = fill.max(at.component_div(&view.half_frame).amax());
                    }
                }
                assert!((fill - MAX_FILL_FRACTION).abs() < 1e-6, "{view:?}: {fill}");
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
            frame(&mut take, Framing { view: Some(view), ..DEFAULT_FRAMING });
            let seen = take.skeleton_and_view(0).1;
            let error =
                (seen.world_direction(&x) - right).norm() + (seen.world_direction(&y) - up).norm();
            assert!(error < 1e-9, "{view:?}");
        }
    }
}
