//! Turns the `[camera]` table into the camera that a shot opens with, and its cuts.

use std::path::Path;

use super::timing::LeastLength;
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

const USUAL_FOV_DEGREES: f64 = 35.0;

/// The length of a shot that moves, but has no clip. A turntable goes round once in this time.
const USUAL_SECONDS: f64 = 4.0;

/// A shot with no clip goes on for this long after its last cut.
const AFTER_CUT_SECONDS: f64 = 1.0;

/// A cut that is no further than this past a frame is on that frame, since people round the times that they type.
const ON_FRAME_SHARE: f64 = 0.125;

/// A frame fits a camera if their aspect ratios differ by no more than this share.
const SAME_ASPECT_SHARE: f64 = 0.005;

impl Settings {
    /// How long the shot must be for its camera and its formulas, in a scene where clips play or do not.
    pub fn least_length(&self, scene: &Scene, has_clips: bool) -> LeastLength {
        let moves = self.orbit(scene, has_clips) != 0.0 || self.animates_fields();
        let after_cuts = self.camera.cut.0.last().map_or(0.0, |cut| *cut.time + AFTER_CUT_SECONDS);
        LeastLength {
            last_key: self.camera.key.0.last().map(|key| *key.time),
            without_clips: after_cuts.max(if moves { USUAL_SECONDS } else { 0.0 }),
        }
    }

    /// The rate of the orbit in degrees a second. A shot with nothing that moves, and no camera, is a turntable.
    fn orbit(&self, scene: &Scene, has_clips: bool) -> f64 {
        let has_camera = !scene.cameras.is_empty()
            || self.camera.is_placed()
            || self.camera.fov.is_some()
            || !self.camera.key.0.is_empty();
        let is_turntable = !has_clips && !self.animates_fields() && !has_camera;
        self.camera.orbit.unwrap_or(if is_turntable { 360.0 / USUAL_SECONDS } else { 0.0 })
    }

    /// Gives a take its camera and its cuts. `model` is what messages call its scene.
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
        let opens_with_own =
            !wanted.is_placed() && (wanted.name.is_some() || !take.scene.cameras.is_empty());
        let camera = if opens_with_own {
            let own = find_camera(&take.scene, wanted.name.as_ref().unwrap_or(&first), model);
            let own = own.map_err(|error| error.of_key("camera.name"))?;
            if wanted.name.is_none() && wanted.cut.0.is_empty() {
                note_choice(&take.scene, own, model, remarks);
            }
            wanted.through(own, take, 0)
        } else {
            wanted.placed(
                take,
                self.orbit(&take.scene, !take.playbacks.is_empty()),
                model,
                remarks,
            )?
        };

        let mut cuts = Vec::new();
        for (index, cut) in wanted.cut.0.iter().enumerate() {
            let own = find_camera(&take.scene, &cut.name, model);
            let own = own.map_err(|error| error.of_key(&format!("camera.cut.{index}.name")))?;
            let frame = (*cut.time * take.fps - ON_FRAME_SHARE).ceil() as usize;
            if frame >= take.frames {
                remarks.warn(format!(
                    "the cut to {:?} at {} s is past the end of the shot\n  help: set a longer duration",
                    own.name, *cut.time
                ));
            }
            // The lens keys of a placed camera are its own, so a cut away from it takes the scene's camera as it is.
            let camera = match opens_with_own {
                true => wanted.through(own, take, frame),
                false => Camera::on_node(own.node, own.lens),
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
    /// Whether the shot positions a camera itself, rather than look through one of the model's.
    fn is_placed(&self) -> bool {
        self.eye.or(self.target).is_some()
            || self.orbit.is_some()
            || self.follow.is_some()
            || self.view.is_some()
            || self.key.0.iter().any(|key| key.eye.or(key.target).is_some())
    }

    /// Refuses keys that contradict each other.
    fn check(&self) -> Result<()> {
        if self.name.is_some() && self.is_placed() {
            let problem = "picks one of the model's cameras, which eye, target, view, orbit and follow cannot move";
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

    /// The camera that the shot places in a take.
    fn placed(
        &self,
        take: &Take,
        degrees_per_second: f64,
        model: &Path,
        remarks: &mut Remarks,
    ) -> Result<Camera> {
        let lead = self.follow.as_ref().map(|name| lead(take, name, model)).transpose()?;
        let (view, first) = (self.view.map(|view| view.0), self.key.0.first());
        let is_orthographic = match self.projection {
            Some(kind) => kind.0 == ProjectionKind::Orthographic,
            None => view == Some(NamedView::Iso),
        };
        let framing = Framing {
            eye: first.and_then(|key| key.eye).or(self.eye),
            target: first.and_then(|key| key.target).or(self.target),
            view,
            fov_degrees: first.and_then(|key| key.fov).or(self.fov).unwrap_or(USUAL_FOV_DEGREES),
            degrees_per_second,
            lead,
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
        let is_blind = |&time: &f64| path.at(time).eye == path.at(time).target;
        if let Some(time) = (0..frames).map(|frame| take.time(frame)).find(is_blind) {
            let index = self.key.0.iter().rposition(|key| *key.time <= time).or(first.map(|_| 0));
            let key = index.map_or("camera.eye".into(), |index| format!("camera.key.{index}.eye"));
            return Err(Error::in_setting(
                &key,
                "is at the camera's target",
                "move one of the two",
            ));
        }
        let rig = Rig::Placed { path, degrees_per_second, lead, is_orthographic };
        Ok(Camera { rig, shift: self.shift.unwrap_or_default() })
    }

    /// The path from a viewpoint through the keys. What a key leaves out stays as it was at the key before.
    fn path(&self, start: Viewpoint) -> CameraPath {
        let (mut viewpoint, mut keys) = (start, Vec::new());
        for key in &self.key.0 {
            // The start has taken the first key's eye, target and lens, and framing may have adjusted those.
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

    /// One of the scene's cameras with the table's lens keys, which is first used in `frame`.
    fn through(&self, own: &SceneCamera, take: &Take, frame: usize) -> Camera {
        let mut camera =
            Camera { shift: self.shift.unwrap_or_default(), ..Camera::on_node(own.node, own.lens) };
        let first_fov = self.key.0.first().and_then(|key| key.fov).or(self.fov);
        let has_fov = first_fov.is_some() || self.key.0.iter().any(|key| key.fov.is_some());
        let was_orthographic = matches!(own.lens.projection, Projection::Orthographic(_));
        let is_orthographic = (self.projection)
            .map_or(was_orthographic && !has_fov, |kind| kind.0 == ProjectionKind::Orthographic);
        if has_fov || !self.key.0.is_empty() || is_orthographic != was_orthographic {
            // Under another projection, the middle of the subject keeps its size.
            let view = camera.view(&take.scene, &take.arrange(frame).0, take.aspect);
            let depth =
                Some(view.camera_point(&take.middle()).z).filter(|&z| z > 0.0).unwrap_or(1.0);
            let fov_degrees = first_fov.unwrap_or_else(|| view.fov_at(depth).to_degrees());
            let start = Viewpoint::new(Vec3::z() * depth, Vec3::zeros(), fov_degrees);
            let lens =
                Some(LensOverride { path: self.path(start), has_fov, depth, is_orthographic });
            camera.rig = Rig::Node { node: own.node, lens: own.lens, lens_override: lens };
        }
        camera
    }
}

/// Refuses the entries of `camera.key` or `camera.cut` unless their times rise.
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

/// The index among `nodes` of the one that is chosen by its index, its name, or its actor's name and its own.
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

/// The node that the camera follows. An actor's own node stays put, so it stands for the topmost in it that travels.
fn lead(take: &Take, name: &str, model: &Path) -> Result<FollowTarget> {
    let (scene, nodes) = (&take.scene, Vec::from_iter(0..take.scene.nodes.len()));
    let named = find_node(scene, "node", &nodes, &Choice::Name(name.into()), model);
    let named = named.map_err(|error| error.of_key("camera.follow"))?;
    let is_actor = scene.nodes[named].parent.is_none() && scene.actor_name(named).is_some();
    let travelling = take.channels().filter(|own| {
        is_actor
            && own.property == Property::Translation
            && !own.keys.is_constant()
            && scene.lineage(own.node).last() == Some(named)
    });
    let node = travelling.map(|channel| channel.node).min().unwrap_or(named);
    Ok(FollowTarget { node, start: take.arrange(0).0.origin(node) })
}

/// Says which camera was taken, if the user may have meant another or none.
fn note_choice(scene: &Scene, taken: &SceneCamera, model: &Path, remarks: &mut Remarks) {
    let others = listed(scene.cameras[1..].iter().map(|camera| scene.full_name(camera.node)));
    if !others.is_empty() || scene.actor_name(taken.node).is_some() {
        remarks.note(format!(
            "{}: looking through camera {:?}{}{others}\n  help: to choose, set camera.name or camera.view",
            model.display(),
            scene.full_name(taken.node),
            if others.is_empty() { "" } else { "; it also has " },
        ));
    }
}

/// Gives the size that fits a camera of the model's, if the frame has another shape.
fn note_aspect(take: &Take, camera: &Camera, [width, height]: [u32; 2], remarks: &mut Remarks) {
    let Rig::Node { node, lens, ref lens_override } = camera.rig else { return };
    let has_fov = lens_override.as_ref().is_some_and(|own| own.has_fov);
    let Some(aspect) = lens.aspect.filter(|_| !has_fov) else { return };
    let [width, height] = [width, height].map(f64::from);
    let fitting =
        [width.min(height * aspect), height.min(width / aspect)].map(|side| side.round().max(1.0));
    if (aspect / take.aspect - 1.0).abs() > SAME_ASPECT_SHARE && fitting != [width, height] {
        remarks.note(format!(
            "camera {:?} was framed for {aspect:.2}:1, so the frame shows more {}\n  help: to fit it, set size = \"{}x{}\"",
            take.scene.full_name(node),
            if aspect > take.aspect { "above and below" } else { "at the sides" },
            fitting[0],
            fitting[1],
        ));
    }
}
