//! Reads a shot's model, its actors and their motions into one scene.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::{Path, PathBuf};

use nalgebra::Rotation3;

use crate::error::{Error, Result};
use crate::geom::{Mat4, Vec3};
use crate::import::{self, Details, ImportPolicy, Imported, Importer, Marks};
use crate::scene::{After, Clip, Prototype, Scene};
use crate::shot::file::text;
use crate::shot::schema::settings::{Actor, Settings};
use crate::shot::schema::values::{ClipChoice, Start};
use crate::shot::{Model, Shot};

/// All the meshes of a shot as one scene, with who plays which clips.
pub struct Cast {
    pub imported: Imported,
    /// The model, and then each actor.
    pub players: Vec<Player>,
    /// The models and motions that were read.
    pub files: Vec<PathBuf>,
    /// A hash of what places and moves the shapes: each actor's name and place, and each motion's bytes.
    pub staging_digest: [u8; 32],
}

/// The model or an actor, with the clips that it can play and the settings that say how.
pub struct Player {
    /// The dotted key of its table, such as `actor.1`. The model has none.
    table: Option<String>,
    /// The file that its usual clips come from: its motion if it has one, and otherwise its model.
    pub file: PathBuf,
    /// Its clips in the scene: those of its motion, and then its model's.
    pub clips: Range<usize>,
    /// Those of its clips that come from `file`.
    pub usual_clips: Range<usize>,
    /// The frame rate that `file` was animated at, if it says.
    pub fps: Option<f64>,
    pub choice: Option<Setting<ClipChoice>>,
    pub start: Option<Setting<Start>>,
    pub after: After,
    pub delay: f64,
    pub speed: f64,
}

/// A value with the dotted key that gave it, which may be an actor's own or the shot's.
#[derive(Clone)]
pub struct Setting<T> {
    pub key: String,
    pub value: T,
}

/// A model that has been read for an actor, and can serve any other with the same `identity`.
struct Known {
    /// Its path, its import options, and which lists of the selection name the actor.
    identity: (PathBuf, String, Marks),
    prototype: Prototype,
    details: Details,
}

/// Reads each file of a shot once.
struct Loader<'a> {
    shot: &'a Shot,
    importer: Importer<'a>,
    guard: ImportPolicy,
    models: Vec<Known>,
    motions: BTreeMap<PathBuf, Imported>,
    files: Vec<PathBuf>,
    staging: blake3::Hasher,
}

impl Player {
    /// The dotted key of one of its settings.
    pub fn key(&self, name: &str) -> String {
        self.table.as_ref().map_or(name.into(), |table| format!("{table}.{name}"))
    }
}

impl Cast {
    pub fn read(shot: &Shot, settings: &Settings, options: &import::Options) -> Result<Self> {
        let (guard, path) = (settings.guard(), shot.model.path());
        let (models, motions, files, staging) = Default::default();
        let importer = Importer::new(&options.selection, guard);
        let mut loader = Loader { shot, importer, guard, models, motions, files, staging };
        let has_mesh_file = !matches!(shot.model, Model::None(_)) && !import::is_volume(path);
        // A model that is an actor's too is read as one, so that the two share their shapes.
        let is_shared =
            settings.actor.0.iter().any(|actor| is_same_file(&loader.locate(&actor.model), path));
        let (mut imported, mut players, mut faces_back) =
            (Imported::nothing(), Vec::new(), Vec::new());
        let actors =
            settings.actor.0.iter().enumerate().map(|(at, own)| (Some(format!("actor.{at}")), own));
        let own = Actor::of_model(settings, path);
        if has_mesh_file && !is_shared {
            imported = loader.read_model(path, options).map_err(|error| error.of_key("model"))?;
            let mut player = player(None, &own, settings, false);
            let Imported { scene, details, warnings, .. } = &mut imported;
            let clips = loader.clips(&mut player, &own, (scene, details), warnings)?;
            (player.clips, scene.clips) = (0..clips.len(), clips);
            faces_back.push(scene.faces_back);
            players.push(player);
        }

        let mut names = BTreeSet::new();
        for (table, actor) in
            (has_mesh_file && is_shared).then_some((None, &own)).into_iter().chain(actors)
        {
            let inherits = table.is_some() && !has_mesh_file;
            let mut player = player(table, actor, settings, inherits);
            let name = unique_name(actor, &settings.actor.0, &mut names)
                .map_err(|error| error.of_key(&player.key("name")))?;
            let actor = &Actor {
                motion: actor.motion.clone().or(settings.motion.clone().filter(|_| inherits)),
                ..actor.clone()
            };
            let known = loader.add_actor(&mut player, actor, name, options, &mut imported)?;
            faces_back.push(loader.models[known].prototype.faces_back());
            players.push(player);
        }
        imported.scene.faces_back = !faces_back.is_empty() && !faces_back.contains(&false);

        if !has_mesh_file && !players.is_empty() {
            let actors = &settings.actor.0;
            for (key, is_unused) in [
                ("clip", settings.clip.is_some() && actors.iter().all(|own| own.clip.is_some())),
                (
                    "motion",
                    settings.motion.is_some() && actors.iter().all(|own| own.motion.is_some()),
                ),
            ] {
                imported.warnings.extend(
                    is_unused.then(|| format!("{key} has no effect, since each actor has its own")),
                );
            }
        }
        if !players.is_empty() {
            if settings.implicit.0.is_empty()
                && settings.volume.0.is_empty()
                && !import::is_volume(path)
            {
                loader
                    .importer
                    .check_is_drawn(&imported, path)
                    .map_err(|error| error.of_key("model"))?;
            }
            imported.warnings.extend(loader.importer.unmatched(path));
        } else {
            players.push(player(None, &own, settings, false));
            if settings.motion.is_some() {
                return Err(Error::in_setting(
                    "motion",
                    "has no model to move",
                    "name a model too",
                ));
            }
        }
        Ok(Self {
            imported,
            players,
            files: loader.files,
            staging_digest: loader.staging.finalize().into(),
        })
    }
}

/// A player with no clips yet. An actor takes the shot's `start` and `after` if it has none of its own, and also the
/// shot's `clip` if it `inherits` that, for want of a model.
fn player(table: Option<String>, actor: &Actor, shot: &Settings, inherits: bool) -> Player {
    let mut player = Player {
        table,
        file: actor.model.clone(),
        clips: 0..0,
        usual_clips: 0..0,
        fps: None,
        choice: None,
        start: None,
        after: actor.after.or(shot.after).unwrap_or_default().0,
        delay: actor.delay.unwrap_or(0.0),
        speed: actor.speed.unwrap_or(1.0),
    };
    let shared = shot.clip.clone().filter(|_| inherits);
    player.choice = setting(&player, "clip", actor.clip.clone(), shared);
    player.start = setting(&player, "start", actor.start, shot.start);
    player
}

fn setting<T>(
    player: &Player,
    name: &str,
    own: Option<T>,
    shared: Option<T>,
) -> Option<Setting<T>> {
    let own = own.map(|value| Setting { key: player.key(name), value });
    own.or(shared.map(|value| Setting { key: name.into(), value }))
}

/// An actor's own name, or else its file's, with a number if that is taken. `taken` has the names so far.
fn unique_name(actor: &Actor, all: &[Actor], taken: &mut BTreeSet<String>) -> Result<String> {
    let path = actor.model.to_string_lossy().replace('\\', "/");
    let stem = Path::new(&path).file_stem().unwrap_or_default().to_string_lossy();
    let mut numbered =
        [stem.to_string()].into_iter().chain((2..).map(|count| format!("{stem} {count}")));
    let is_free = |name: &String| {
        !taken.contains(name) && all.iter().all(|own| own.name.as_ref() != Some(name))
    };
    let name = actor.name.clone().or_else(|| numbered.find(is_free)).unwrap_or_default();
    match taken.insert(name.clone()) {
        true => Ok(name),
        false => Err(Error::new("actor.name", format!("{name:?} names two actors"), "rename one")),
    }
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

impl Loader<'_> {
    fn locate(&self, name: &Path) -> PathBuf {
        text::locate(&self.shot.folder, name)
    }

    fn read_model(&mut self, path: &Path, options: &import::Options) -> Result<Imported> {
        if matches!(self.shot.model, Model::Demo) && path == self.shot.model.path() {
            return self.importer.model(
                path,
                include_bytes!("../../../scenes/elephant.glb"),
                options,
            );
        }
        self.files.push(path.into());
        self.importer.model(path, &import::read(path, &self.guard.limits)?, options)
    }

    /// Places an actor in the scene, and gives the index of its model among those known.
    fn add_actor(
        &mut self,
        player: &mut Player,
        actor: &Actor,
        name: String,
        usual: &import::Options,
        whole: &mut Imported,
    ) -> Result<usize> {
        let model_key = player.key("model");
        if player.table.is_some() {
            player.file = self.locate(&actor.model);
        }
        let scene = actor.scene.as_ref().map(ToString::to_string);
        let options = import::Options { scene, up: actor.up.map(|axis| axis.0), ..usual.clone() };
        let index = self
            .model_for(&name, &player.file, &options, whole)
            .map_err(|error| error.of_key(&model_key))?;
        // The model is set aside while its motion is read, which needs the rest of the loader.
        let known = self.models.remove(index);
        let (model, limits) = (known.prototype.model(), self.guard.limits);
        let counts =
            |scene: &Scene| [scene.topology.faces().len(), scene.instances.len()].map(|n| n as u64);
        let ([faces, instances], [more_faces, more_instances]) =
            (counts(&whole.scene), counts(model));
        (limits
            .check_triangles(faces + more_faces)
            .and(limits.check_instances(instances + more_instances)))
        .map_err(|fault| fault.at(Path::new("the scene with this actor")).of_key(&model_key))?;

        let clips = self.clips(player, actor, (model, &known.details), &mut whole.warnings)?;
        let place = actor.world_from_model();
        self.staging.update(format!("{name:?} {place:?}").as_bytes());
        whole.digests[0] = mixed(whole.digests[0], index);
        player.clips = whole.scene.add_actor(name, &known.prototype, place, clips);
        player.usual_clips = player.clips.start..player.clips.start + player.usual_clips.len();
        self.models.insert(index, known);
        Ok(index)
    }

    /// The index of the model for an actor of this name. It is read unless one that is known will do.
    fn model_for(
        &mut self,
        name: &str,
        path: &Path,
        options: &import::Options,
        whole: &mut Imported,
    ) -> Result<usize> {
        let shaping = format!("{:?}", options.shaping());
        let identity =
            (path.canonicalize().unwrap_or(path.into()), shaping, self.importer.enter_actor(name));
        if let Some(index) = self.models.iter().position(|known| known.identity == identity) {
            return Ok(index);
        }
        if import::is_volume(path) {
            let remedy = "place it with a [[volume]] table instead";
            return Err(Error::new(
                path.display(),
                "is a volume, which cannot be an actor",
                remedy,
            ));
        }
        let Imported { scene, digests, warnings, notes, details } =
            self.read_model(path, options)?;
        if scene.cameras.is_empty() {
            details.check_is_not_a_motion(&scene, path)?;
        }
        whole.digests[0] = mixed(whole.digests[0], (digests[0], &identity.1, identity.2));
        whole.digests[1] = mixed(whole.digests[1], digests[1]);
        whole.warnings.extend(warnings);
        whole.notes.extend(notes);
        self.models.push(Known { identity, prototype: whole.scene.adopt(scene), details });
        Ok(self.models.len() - 1)
    }

    /// The clips of an actor's motion on its model, and then the model's own. Tells the player which are its usual
    /// ones, counted from 0, and of the file that they come from.
    fn clips(
        &mut self,
        player: &mut Player,
        actor: &Actor,
        (model, details): (&Scene, &Details),
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Clip>> {
        let Some(path) = actor.motion.as_ref().map(|name| self.locate(name)) else {
            (player.usual_clips, player.fps) = (0..model.clips.len(), details.fps);
            return Ok(model.clips.clone());
        };
        let blame = |error: Error| error.of_key(&player.key("motion"));
        if !self.motions.contains_key(&path) {
            let bytes = import::read(&path, &self.guard.limits).map_err(blame)?;
            self.motions.insert(path.clone(), self.importer.motion(&path, &bytes).map_err(blame)?);
            self.files.push(path.clone());
        }
        let motion = &self.motions[&path];
        let mut retargeted = import::retarget(motion, &path, model, details).map_err(blame)?;
        self.staging.update(format!("{:?} {:?}", player.table, motion.digests[0]).as_bytes());
        warnings.extend(motion.warnings.iter().cloned().chain(retargeted.warning));
        (player.usual_clips, player.fps, player.file) =
            (0..retargeted.clips.len(), motion.details.fps, path);
        retargeted.clips.extend_from_slice(&model.clips);
        Ok(retargeted.clips)
    }
}

impl Actor {
    /// The shot's own model, at `path`, as an actor that stays where its file puts it.
    fn of_model(shot: &Settings, path: &Path) -> Self {
        let Settings { scene, up, clip, motion, .. } = shot.clone();
        Self { model: path.into(), scene, up, clip, motion, ..Self::default() }
    }

    /// It is scaled, then turned about X, Y and Z in that order, and then moved.
    fn world_from_model(&self) -> Mat4 {
        let turn = self.rotation.unwrap_or_default().map(f64::to_radians);
        Rotation3::from_euler_angles(turn.x, turn.y, turn.z)
            .to_homogeneous()
            .prepend_nonuniform_scaling(&self.scale.unwrap_or(Vec3::repeat(1.0)))
            .append_translation(&self.position.unwrap_or_default())
    }
}

/// A digest that depends on an earlier one, and on the `Debug` form of something more.
pub fn mixed(digest: [u8; 32], more: impl std::fmt::Debug) -> [u8; 32] {
    blake3::hash(format!("{digest:?} {more:?}").as_bytes()).into()
}
