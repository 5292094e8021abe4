//! Turns the `[camera]` table into the camera that a shot opens with, and its cuts.

use std::path::Path;

use super::timing::MinLength;
use crate::error::{Error, Result};
use crate::geom::Vec3;
use crate::scene::{
    Camera, CameraKey, CameraPath, Cut, FollowTarget, Framing, LensOverride, NamedView, Projection,
    Property, Rig, Scene, SceneCamera, Take, Viewpoint,
};
use crate::shot::Remarks;
use crate::shot::schema::settings::{self, ProjectionKind, Settings};
use crate::shot::schema::values::Choice;
use crate::text::listed;

/// The default vertical field of view of a camera that the shot defines, as opposed to one in the
/// model's file.
const DEFAULT_FOV_DEGREES: f64 = 35.0;

/// The default length of a shot that has no clip, but has an orbiting camera or an animated
/// implicit surface. By default an orbiting camera goes round once in this time.
const DEFAULT_DURATION_SECONDS: f64 = 4.0;

/// A shot with no animation clip goes on for this long after its last camera cut, so that the last
/// camera's view is seen.
const AFTER_CUT_SECONDS: f64 = 1.0;

/// A camera cut that falls just after a frame, by at most this fraction of the frame interval,
/// takes effect on that frame. This allows for rounding in the times that users type.
const CUT_TOLERANCE_FRAMES: f64 = 0.125;

/// The user is told that the output's aspect ratio differs from the camera's only if they differ by
/// more than this fraction. This allows for sizes that are rounded to whole pixels.
const ASPECT_TOLERANCE_FRACTION: f64 = 0.005;

impl Settings {
    /// Returns how long the shot must be for its camera's moves and its animated implicit surfaces.
    /// `has_clips` is whether any animation clip plays.
    pub fn min_length(&self, scene: &Scene, has_clips: bool) -> MinLength {
        let moves = self.orbit(scene, has_clips) != 0.0 || self.animates_implicits();
        let after_cuts = self.camera.cut.0.last().map_or(0.0, |cut| *cut.time + AFTER_CUT_SECONDS);
        MinLength {
            last_key: self.camera.key.0.last().map(|key| *key.time),
            without_clips: after_cuts.max(if moves { DEFAULT_DURATION_SECONDS } else { 0.0 }),
        }
    }

    /// Returns the rate at which the camera orbits its target, in degrees per second. By default it
    /// is 0, unless the shot has no animation and no camera, in which case it is a turntable.
    fn orbit(&self, scene: &Scene, has_clips: bool) -> f64 {
        let has_camera = !scene.cameras.is_empty()
            || self.camera.is_placed()
            || self.camera.fov.is_some()
            || !self.camera.key.0.is_empty();
        let is_turntable = !has_clips && !self.animates_implicits() && !has_camera;
        self.camera.orbit.unwrap_or(if is_turntable {
            360.0 / DEFAULT_DURATION_SECONDS
        } else {
            0.0
        })
    }

    /// Sets the first camera of `take`, and its cuts to other cameras. `size` is the output's size
    /// in pixels, and `model` is the path to name in messages.
    pub fn set_cameras(
        &self,
        take: &mut Take,
        size: [u32; 2],
        model: &Path,
        remarks: &mut Remarks,
    ) -> Result<()> {
        let wanted = &self.camera;
        wanted.check()?;
        let first = Choice::Index(0);
        let opens_with_scene_camera =
            !wanted.is_placed() && (wanted.name.is_some() || !take.scene.cameras.is_empty());
        let is_unchosen =
            opens_with_scene_camera && wanted.name.is_none() && wanted.cut.0.is_empty();
        let camera = if opens_with_scene_camera {
            let scene_camera =
                find_camera(&take.scene, wanted.name.as_ref().unwrap_or(&first), model);
            let scene_camera = scene_camera.map_err(|error| error.of_key("camera.name"))?;
            if is_unchosen && take.scene.cuts.is_empty() {
                note_choice(&take.scene, scene_camera, model, remarks);
            }
            wanted.through(scene_camera, take, 0)
        } else {
            wanted.placed(
                take,
                self.orbit(&take.scene, !take.playbacks.is_empty()),
                model,
                remarks,
            )?
        };

        let frame_at = |seconds: f64| (seconds * take.fps - CUT_TOLERANCE_FRAMES).ceil() as usize;
        let mut cuts = Vec::new();
        for &(seconds, camera) in take.scene.cuts.iter().filter(|_| is_unchosen) {
            let frame = frame_at(seconds);
            cuts.push(Cut {
                frame,
                camera: wanted.through(&take.scene.cameras[camera], take, frame),
            });
        }
        for (index, cut) in wanted.cut.0.iter().enumerate() {
            let scene_camera = find_camera(&take.scene, &cut.name, model);
            let scene_camera =
                scene_camera.map_err(|error| error.of_key(&format!("camera.cut.{index}.name")))?;
            let frame = frame_at(*cut.time);
            if frame >= take.frames {
                remarks.warn(format!(
                    "the cut to {:?} at {} s is past the end of the shot\n  \
                     help: set a longer duration",
                    scene_camera.name, *cut.time
                ));
            }
            // The lens settings of a placed camera apply only to it, so a cut away from it takes
            // the scene's camera as it is.
            let camera = match opens_with_scene_camera {
                true => wanted.through(scene_camera, take, frame),
                false => Camera::on_node(scene_camera.node, scene_camera.lens),
            };
            cuts.push(Cut { frame, camera });
        }
        (take.camera, take.cuts) = (camera, cuts);
        for frame in [0].into_iter().chain(take.cuts.iter().map(|cut| cut.frame)) {
            note_aspect(take, take.camera_at(frame), size, remarks);
        }
        Ok(())
    }
}

impl settings::Camera {
    /// Returns whether the shot defines a camera of its own, rather than using one from the model's
    /// file.
    fn is_placed(&self) -> bool {
        self.eye.or(self.target).is_some()
            || self.orbit.is_some()
            || self.follow.is_some()
            || self.view.is_some()
            || self.key.0.iter().any(|key| key.eye.or(key.target).is_some())
    }

    /// Refuses camera settings that contradict each other, and keys or cuts that are out of order.
    fn check(&self) -> Result<()> {
        if self.name.is_some() && self.is_placed() {
            let problem = "picks one of the model's cameras, which eye, target, view, orbit and \
                           follow cannot move";
            return Err(Error::in_setting(
                "camera.name",
                problem,
                "remove either the name or the other keys",
            ));
        }
        if self.view.is_some() && self.eye.or(self.key.0.first().and_then(|key| key.eye)).is_some()
        {
            let problem = "chooses where the eye starts, and so does eye";
            return Err(Error::in_setting("camera.view", problem, "remove one of the two"));
        }
        check_order("key", self.key.0.iter().map(|key| *key.time))?;
        check_order("cut", self.cut.0.iter().map(|cut| *cut.time))
    }

    /// Builds the camera that this table defines, orbiting at `degrees_per_second`. If the table
    /// gives no eye or no target, it is chosen so that the animated scene fits in the frame.
    fn placed(
        &self,
        take: &Take,
        degrees_per_second: f64,
        model: &Path,
        remarks: &mut Remarks,
    ) -> Result<Camera> {
        let follow =
            self.follow.as_ref().map(|name| follow_target(take, name, model)).transpose()?;
        let (view, first) = (self.view.map(|view| view.0), self.key.0.first());
        let is_orthographic = match self.projection {
            Some(kind) => kind.0 == ProjectionKind::Orthographic,
            None => view == Some(NamedView::Iso),
        };
        let framing = Framing {
            eye: first.and_then(|key| key.eye).or(self.eye),
            target: first.and_then(|key| key.target).or(self.target),
            view,
            fov_degrees: first.and_then(|key| key.fov).or(self.fov).unwrap_or(DEFAULT_FOV_DEGREES),
            degrees_per_second,
            follow,
            is_orthographic,
        };
        for (name, given, used) in
            [("eye", self.eye, framing.eye), ("target", self.target, framing.target)]
        {
            if given.is_some() && given != used {
                remarks.warn(format!(
                    "camera.{name} has no effect, since the first camera.key has its own"
                ));
            }
        }
        let path = self.path(framing.viewpoint(take)).with_vertical_up(framing.vertical_up(take));
        let frames = if self.key.0.is_empty() { 1 } else { take.frames };
        let is_at_target = |&time: &f64| path.at(time).eye == path.at(time).target;
        if let Some(time) = (0..frames).map(|frame| take.time(frame)).find(is_at_target) {
            let index = self.key.0.iter().rposition(|key| *key.time <= time).or(first.map(|_| 0));
            let key = index.map_or("camera.eye".into(), |index| format!("camera.key.{index}.eye"));
            return Err(Error::in_setting(
                &key,
                "is at the camera's target",
                "move one of the two",
            ));
        }
        let rig = Rig::Placed { path, degrees_per_second, follow, is_orthographic };
        Ok(Camera { rig, shift: self.shift.unwrap_or_default() })
    }

    /// Returns the camera's path from `start` through the `[[camera.key]]` keyframes. A value that
    /// a keyframe leaves out stays as it was at the one before.
    fn path(&self, start: Viewpoint) -> CameraPath {
        let (mut viewpoint, mut keys) = (start, Vec::new());
        for key in &self.key.0 {
            // `start` already has the first key's eye, target and lens, as adjusted by framing.
            if !keys.is_empty() {
                viewpoint.eye = key.eye.unwrap_or(viewpoint.eye);
                viewpoint.target = key.target.unwrap_or(viewpoint.target);
                viewpoint.fov_degrees = key.fov.unwrap_or(viewpoint.fov_degrees);
            }
            viewpoint.roll_degrees = key.roll.unwrap_or(viewpoint.roll_degrees);
            keys.push(CameraKey { seconds: *key.time, viewpoint, ease: key.ease });
        }
        if keys.is_empty() { CameraPath::fixed(start) } else { CameraPath::through(&keys) }
    }

    /// Builds a camera that looks through one of the scene's cameras, with this table's lens
    /// settings. `frame` is the first frame that uses the camera.
    fn through(&self, scene_camera: &SceneCamera, take: &Take, frame: usize) -> Camera {
        let mut camera = Camera {
            shift: self.shift.unwrap_or_default(),
            ..Camera::on_node(scene_camera.node, scene_camera.lens)
        };
        let first_fov = self.key.0.first().and_then(|key| key.fov).or(self.fov);
        let has_fov = first_fov.is_some() || self.key.0.iter().any(|key| key.fov.is_some());
        let was_orthographic = matches!(scene_camera.lens.projection, Projection::Orthographic(_));
        let is_orthographic = (self.projection)
            .map_or(was_orthographic && !has_fov, |kind| kind.0 == ProjectionKind::Orthographic);
        if has_fov || !self.key.0.is_empty() || is_orthographic != was_orthographic {
            // The new lens is matched to the old at the depth of the subject's centre, so that the
            // subject keeps its size if the projection changes.
            let view = camera.view(&take.scene, &take.skeleton_and_view(frame).0, take.aspect);
            let depth =
                Some(view.camera_point(&take.middle()).z).filter(|&z| z > 0.0).unwrap_or(1.0);
            let fov_degrees = first_fov.unwrap_or_else(|| view.fov_at(depth).to_degrees());
            let start = Viewpoint::new(Vec3::z() * depth, Vec3::zeros(), fov_degrees);
            let lens =
                Some(LensOverride { path: self.path(start), has_fov, depth, is_orthographic });
            camera.rig =
                Rig::Node { node: scene_camera.node, lens: scene_camera.lens, lens_override: lens };
        }
        camera
    }
}

/// Fails unless `times` are strictly increasing. They come from the `[[camera.key]]` or
/// `[[camera.cut]]` tables, and `table` is "key" or "cut" accordingly.
fn check_order(table: &str, times: impl Iterator<Item = f64>) -> Result<()> {
    let times: Vec<_> = times.collect();
    match (1..times.len()).find(|&index| times[index] <= times[index - 1]) {
        Some(index) => Err(Error::in_setting(
            &format!("camera.{table}.{index}.time"),
            format!(
                "is out of order: {} s is not after the {} s before it",
                times[index],
                times[index - 1]
            ),
            format!(
                "list each [[camera.{table}]] in the order of its time, and no two at one time"
            ),
        )),
        None => Ok(()),
    }
}

/// Returns the index within `nodes` of the node that is chosen by index, by name or as
/// `actor/name`. `what` is the noun for the nodes in messages.
fn find_node(
    scene: &Scene,
    what: &str,
    nodes: &[usize],
    choice: &Choice,
    model: &Path,
) -> Result<usize> {
    let names: Vec<_> = nodes.iter().map(|&node| scene.nodes[node].name.as_str()).collect();
    let full_names: Vec<_> = nodes.iter().map(|&node| scene.full_name(node)).collect();
    let full_names: Vec<_> = full_names.iter().map(String::as_str).collect();
    let found = choice
        .find(what, &full_names)
        .or_else(|refusal| choice.find(what, &names).or(Err(refusal)));
    found.map_err(|[problem, remedy]| Error::new(model.display(), problem, remedy))
}

fn find_camera<'a>(scene: &'a Scene, choice: &Choice, model: &Path) -> Result<&'a SceneCamera> {
    let nodes: Vec<_> = scene.cameras.iter().map(|camera| camera.node).collect();
    find_node(scene, "camera", &nodes, choice, model).map(|index| &scene.cameras[index])
}

/// Finds the scene node called `name`, for the camera to follow. The root node of a model placed by
/// an `[[actor]]` table never moves, so its name stands for that model's topmost node with an
/// animated translation.
fn follow_target(take: &Take, name: &str, model: &Path) -> Result<FollowTarget> {
    let (scene, nodes) = (&take.scene, Vec::from_iter(0..take.scene.nodes.len()));
    let named = find_node(scene, "node", &nodes, &Choice::Name(name.into()), model);
    let named = named.map_err(|error| error.of_key("camera.follow"))?;
    let is_actor = scene.nodes[named].parent.is_none() && scene.actor_name(named).is_some();
    let travelling = take.channels().filter(|channel| {
        is_actor
            && channel.property == Property::Translation
            && !channel.keys.is_constant()
            && scene.node_and_ancestors(channel.node).last() == Some(named)
    });
    let node = travelling.map(|channel| channel.node).min().unwrap_or(named);
    Ok(FollowTarget { node, start: take.skeleton_and_view(0).0.origin(node) })
}

/// Adds a note that the camera `taken` was picked by default, if the scene has other cameras or
/// this one comes from a model placed by an `[[actor]]` table.
fn note_choice(scene: &Scene, taken: &SceneCamera, model: &Path, remarks: &mut Remarks) {
    let others = listed(scene.cameras[1..].iter().map(|camera| scene.full_name(camera.node)));
    if !others.is_empty() || scene.actor_name(taken.node).is_some() {
        remarks.note(format!(
            "{}: looking through camera {:?}{}{others}\n  \
             help: to choose, set camera.name or camera.view",
            model.display(),
            scene.full_name(taken.node),
            if others.is_empty() { "" } else { "; it also has " },
        ));
    }
}

/// If `camera` comes from a model's file and its aspect ratio differs from the output's, adds a
/// note with an output size that would match.
fn note_aspect(take: &Take, camera: &Camera, [width, height]: [u32; 2], remarks: &mut Remarks) {
    let Rig::Node { node, lens, ref lens_override } = camera.rig else { return };
    let has_fov = lens_override.as_ref().is_some_and(|overriding| overriding.has_fov);
    let Some(aspect) = lens.aspect.filter(|_| !has_fov) else { return };
    let [width, height] = [width, height].map(f64::from);
    let fitting =
        [width.min(height * aspect), height.min(width / aspect)].map(|side| side.round().max(1.0));
    if (aspect / take.aspect - 1.0).abs() > ASPECT_TOLERANCE_FRACTION && fitting != [width, height]
    {
        remarks.note(format!(
            "camera {:?} was framed for {aspect:.2}:1, so the frame shows more {}\n  \
             help: to fit it, set size = \"{}x{}\"",
            take.scene.full_name(node),
            if aspect > take.aspect { "above and below" } else { "at the sides" },
            fitting[0],
            fitting[1],
        ));
    }
}
