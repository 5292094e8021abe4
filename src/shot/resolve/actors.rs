//! Reads a shot's model, its actors and their motions into one scene.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::{Path, PathBuf};

use nalgebra::Rotation3;

use super::timing::DEFAULT_FPS;
use crate::error::{Error, Result};
use crate::geom::{Mat4, Vec3};
use crate::import::{self, Details, ImportPolicy, Imported, Importer, PatternMatches};
use crate::scene::{After, Clip, Prototype, Scene};
use crate::shot::file::text;
use crate::shot::schema::settings::{Actor, Settings};
use crate::shot::schema::values::{ClipChoice, Start};
use crate::shot::{Model, Shot};

/// One scene that joins a shot's main model and its actors (the further models that `[[actor]]`
/// tables place), with the animation clips that each can play.
#[derive(Clone)]
pub struct LoadedActors {
    pub imported: Imported,
    /// The clips and playback settings of the main model, if there is one, and then those of each
    /// `[[actor]]` table. Never empty.
    pub players: Vec<Player>,
    /// The paths of the model and motion files that were read.
    pub files: Vec<PathBuf>,
    /// A hash for cache keys. It covers the name and transform of each model that an `[[actor]]`
    /// table places, and the bytes of any separate animation files.
    pub actors_digest: [u8; 32],
}

/// The animation clips that one model in the scene can play, and the settings that say how. The
/// model is the shot's main one, or one that an `[[actor]]` table places.
#[derive(Clone)]
pub struct Player {
    /// The dotted key of the actor's table, such as `actor.1`, or `None` for the main model.
    table: Option<String>,
    /// The file that this model's default clips come from: the separate animation file that its
    /// `motion` key names, or else the model file.
    pub file: PathBuf,
    /// The indices in `Scene::clips` of all the clips that this model can play. Those from a
    /// separate animation file come first, and then those from the model file.
    pub clips: Range<usize>,
    /// The indices in `Scene::clips` of the clips that come from `file`. If the shot names no clip,
    /// the choice is made among these.
    pub own_clips: Range<usize>,
    /// The frame rate that `file` was animated at, if the file gives it.
    pub fps: Option<f64>,
    /// The `clip` setting, or `None` to choose clips automatically.
    pub choice: Option<Setting<ClipChoice>>,
    pub start: Option<Setting<Start>>,
    pub after: After,
    /// The time of the shot at which the clips start, in seconds.
    pub delay: f64,
    /// The number of seconds of clip time that pass in one second of the shot.
    pub speed: f64,
}

/// A setting's value, with the dotted key that gave it, for error messages. The key is in an
/// `[[actor]]` table, as `actor.1.clip` is, or at the top level of the shot file.
#[derive(Clone)]
pub struct Setting<T> {
    pub key: String,
    pub value: T,
}

/// A model file that has been read once, and is shared by every `[[actor]]` table with the same
/// `key`.
struct LoadedModel {
    key: ModelKey,
    prototype: Prototype,
    details: Details,
}

/// Everything that decides which meshes are read for an `[[actor]]` table. Tables with equal keys
/// share one copy of the meshes.
#[derive(PartialEq)]
struct ModelKey {
    /// The canonical path of the model file.
    path: PathBuf,
    /// The `Debug` form of the import options that affect the meshes' geometry.
    options: String,
    /// Which of the shot's lists of name patterns, such as `select.exclude`, match the actor's
    /// name.
    matches: PatternMatches,
}

/// Reads the model and motion files of a shot, each only once.
struct Loader<'a> {
    shot: &'a Shot,
    importer: Importer<'a>,
    policy: ImportPolicy,
    /// The shot's frame rate, which is also that of any sequence of files.
    fps: f64,
    models: Vec<LoadedModel>,
    /// The separate animation files that have been read, by path.
    motions: BTreeMap<PathBuf, Imported>,
    files: Vec<PathBuf>,
    /// The running hash of each actor's name and transform and of each animation file, for cache
    /// keys. It becomes [`LoadedActors::actors_digest`].
    hasher: blake3::Hasher,
}

impl Player {
    /// Returns the dotted key of one of the player's settings, such as `actor.1.clip` for `clip`.
    pub fn key(&self, name: &str) -> String {
        self.table.as_ref().map_or(name.into(), |table| format!("{table}.{name}"))
    }
}

impl LoadedActors {
    /// Reads a shot's main model, the models of its `[[actor]]` tables and any separate animation
    /// files, and joins them into one scene.
    pub fn read(shot: &Shot, settings: &Settings, options: &import::Options) -> Result<Self> {
        let (policy, path) = (settings.import_policy(), shot.model.path());
        let (models, motions, files, hasher) = Default::default();
        let importer = Importer::new(&options.selection, policy);
        let fps = settings.fps.unwrap_or(DEFAULT_FPS);
        let mut loader = Loader { shot, importer, policy, fps, models, motions, files, hasher };
        let has_mesh_file = !matches!(shot.model, Model::None(_)) && !import::is_volume(path);
        // A main model that an actor also uses is read as an actor, so that the two share their
        // shapes.
        let is_shared =
            settings.actor.0.iter().any(|actor| is_same_file(&loader.locate(&actor.model), path));
        let (mut imported, mut players, mut faces_back) =
            (Imported::nothing(), Vec::new(), Vec::new());
        let actors = settings
            .actor
            .0
            .iter()
            .enumerate()
            .map(|(index, actor)| (Some(format!("actor.{index}")), actor));
        let main_model = Actor::of_model(settings, path);
        if has_mesh_file && !is_shared {
            imported = loader.read_model(path, options).map_err(|error| error.of_key("model"))?;
            let mut player = player(None, &main_model, settings, false);
            let Imported { scene, details, warnings, .. } = &mut imported;
            let clips = loader.clips(&mut player, &main_model, (scene, details), warnings)?;
            (player.clips, scene.clips) = (0..clips.len(), clips);
            faces_back.push(scene.faces_back);
            players.push(player);
        }

        let mut names = BTreeSet::new();
        for (table, actor) in
            (has_mesh_file && is_shared).then_some((None, &main_model)).into_iter().chain(actors)
        {
            let inherits = table.is_some() && !has_mesh_file;
            let mut player = player(table, actor, settings, inherits);
            let name = unique_name(actor, &settings.actor.0, &mut names)
                .map_err(|error| error.of_key(&player.key("name")))?;
            let actor = &Actor {
                motion: actor.motion.clone().or(settings.motion.clone().filter(|_| inherits)),
                ..actor.clone()
            };
            let model_index = loader.add_actor(&mut player, actor, name, options, &mut imported)?;
            faces_back.push(loader.models[model_index].prototype.faces_back());
            players.push(player);
        }
        imported.scene.faces_back = !faces_back.is_empty() && !faces_back.contains(&false);

        if !has_mesh_file && !players.is_empty() {
            let actors = &settings.actor.0;
            for (key, is_unused) in [
                (
                    "clip",
                    settings.clip.is_some() && actors.iter().all(|actor| actor.clip.is_some()),
                ),
                (
                    "motion",
                    settings.motion.is_some() && actors.iter().all(|actor| actor.motion.is_some()),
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
            players.push(player(None, &main_model, settings, false));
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
            actors_digest: loader.hasher.finalize().into(),
        })
    }
}

/// Creates the playback settings of `actor`, with no clips yet. `table` is its dotted key, such as
/// `actor.1`, or `None` for the main model. The `start` and `after` settings default to those of
/// `shot`. The `clip` setting does so only if `inherits` is true, which it is for `[[actor]]`
/// tables in a shot with no main mesh.
fn player(table: Option<String>, actor: &Actor, shot: &Settings, inherits: bool) -> Player {
    let mut player = Player {
        table,
        file: actor.model.clone(),
        clips: 0..0,
        own_clips: 0..0,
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

/// Returns the value of the setting `name`, with the dotted key that gave it. The value is `own`,
/// from the table that `player` was made from, or else `shared`, from the top level of the shot
/// file.
fn setting<T>(
    player: &Player,
    name: &str,
    own: Option<T>,
    shared: Option<T>,
) -> Option<Setting<T>> {
    let own = own.map(|value| Setting { key: player.key(name), value });
    own.or(shared.map(|value| Setting { key: name.into(), value }))
}

/// Returns the name that `actor` sets, or else the stem of its model's file name, with a number
/// added if that is in use. Adds the name to `taken`, and fails if an explicit name is already
/// there.
fn unique_name(actor: &Actor, all: &[Actor], taken: &mut BTreeSet<String>) -> Result<String> {
    let path = actor.model.to_string_lossy().replace('\\', "/");
    let stem = Path::new(&path).file_stem().unwrap_or_default().to_string_lossy();
    let mut numbered =
        [stem.to_string()].into_iter().chain((2..).map(|count| format!("{stem} {count}")));
    let is_free = |name: &String| {
        !taken.contains(name) && all.iter().all(|other| other.name.as_ref() != Some(name))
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
    /// Returns the path of a file that the shot names.
    fn locate(&self, name: &Path) -> PathBuf {
        text::locate(&self.shot.folder, name)
    }

    fn read_model(&mut self, path: &Path, options: &import::Options) -> Result<Imported> {
        match &self.shot.model {
            Model::Bytes(name, bytes) if name == path => {
                self.policy
                    .limits
                    .check_bytes(bytes.len() as u64)
                    .map_err(|error| error.at(path))?;
                return self.importer.model(path, bytes, options);
            }
            model @ Model::Recording(recording) if model.path() == path => {
                return self.importer.recording(path, recording, options);
            }
            _ => {}
        }
        if let Some(files) = import::sequence_files(path).transpose()? {
            self.files.extend(files.values().cloned());
            return self.importer.sequence(path, &files, self.fps, options);
        }
        self.files.push(path.into());
        self.importer.model(path, &import::read(path, &self.policy.limits)?, options)
    }

    /// Adds the model of `actor` to the `combined` scene, and records in `player` which of the
    /// scene's clips are its own. Returns the index of the model in `self.models`.
    fn add_actor(
        &mut self,
        player: &mut Player,
        actor: &Actor,
        name: String,
        shot_options: &import::Options,
        combined: &mut Imported,
    ) -> Result<usize> {
        let model_key = player.key("model");
        if player.table.is_some() {
            player.file = self.locate(&actor.model);
        }
        let scene = actor.scene.as_ref().map(ToString::to_string);
        let options =
            import::Options { scene, up: actor.up.map(|axis| axis.0), ..shot_options.clone() };
        let index = self
            .model_for(&name, &player.file, &options, combined)
            .map_err(|error| error.of_key(&model_key))?;
        // The model is set aside while its motion is read, which needs the rest of the loader.
        let loaded = self.models.remove(index);
        let (model, limits) = (loaded.prototype.model(), self.policy.limits);
        let counts =
            |scene: &Scene| [scene.topology.faces().len(), scene.instances.len()].map(|n| n as u64);
        let ([faces, instances], [more_faces, more_instances]) =
            (counts(&combined.scene), counts(model));
        (limits
            .check_triangles(faces + more_faces)
            .and(limits.check_instances(instances + more_instances)))
        .map_err(|error| error.at(Path::new("the scene with this actor")).of_key(&model_key))?;

        let clips = self.clips(player, actor, (model, &loaded.details), &mut combined.warnings)?;
        let world_from_model = actor.world_from_model();
        self.hasher.update(format!("{name:?} {world_from_model:?}").as_bytes());
        combined.digests[0] = extend_digest(combined.digests[0], index);
        player.clips = combined.scene.add_actor(name, &loaded.prototype, world_from_model, clips);
        player.own_clips = player.clips.start..player.clips.start + player.own_clips.len();
        self.models.insert(index, loaded);
        Ok(index)
    }

    /// Returns the index in `self.models` of the model for the actor called `name`. The file is
    /// read only if no model with the same [`ModelKey`] has been read.
    fn model_for(
        &mut self,
        name: &str,
        path: &Path,
        options: &import::Options,
        combined: &mut Imported,
    ) -> Result<usize> {
        let key = ModelKey {
            path: path.canonicalize().unwrap_or(path.into()),
            options: format!("{:?}", options.shaping()),
            matches: self.importer.enter_actor(name),
        };
        if let Some(index) = self.models.iter().position(|loaded| loaded.key == key) {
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
        combined.digests[0] =
            extend_digest(combined.digests[0], (digests[0], &key.options, key.matches));
        combined.digests[1] = extend_digest(combined.digests[1], digests[1]);
        combined.warnings.extend(warnings);
        combined.notes.extend(notes);
        self.models.push(LoadedModel { key, prototype: combined.scene.adopt(scene), details });
        Ok(self.models.len() - 1)
    }

    /// Returns the clips that `model` can play: those of the animation file `actor.motion`, if any,
    /// retargeted to the model, followed by the model's own. Also sets `player.file`, `player.fps`
    /// and `player.own_clips` (indices into the returned list) to describe the animation file, or
    /// the model file if there is no animation file.
    fn clips(
        &mut self,
        player: &mut Player,
        actor: &Actor,
        (model, details): (&Scene, &Details),
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Clip>> {
        let Some(path) = actor.motion.as_ref().map(|name| self.locate(name)) else {
            (player.own_clips, player.fps) = (0..model.clips.len(), details.fps);
            return Ok(model.clips.clone());
        };
        let with_motion_key = |error: Error| error.of_key(&player.key("motion"));
        if !self.motions.contains_key(&path) {
            let bytes = import::read(&path, &self.policy.limits).map_err(with_motion_key)?;
            self.motions.insert(
                path.clone(),
                self.importer.motion(&path, &bytes).map_err(with_motion_key)?,
            );
            self.files.push(path.clone());
        }
        let motion = &self.motions[&path];
        let mut retargeted =
            import::retarget(motion, &path, model, details).map_err(with_motion_key)?;
        self.hasher.update(format!("{:?} {:?}", player.table, motion.digests[0]).as_bytes());
        warnings.extend(motion.warnings.iter().cloned().chain(retargeted.warning));
        (player.own_clips, player.fps, player.file) =
            (0..retargeted.clips.len(), motion.details.fps, path);
        retargeted.clips.extend_from_slice(&model.clips);
        Ok(retargeted.clips)
    }
}

impl Actor {
    /// Returns an `[[actor]]` table that stands for the shot's main model, at `path`, with no
    /// transform of its own.
    fn of_model(shot: &Settings, path: &Path) -> Self {
        let Settings { scene, up, clip, motion, .. } = shot.clone();
        Self { model: path.into(), scene, up, clip, motion, ..Self::default() }
    }

    /// Returns the actor's transform: its scale, then its rotations about X, Y and Z in that order,
    /// then its translation.
    fn world_from_model(&self) -> Mat4 {
        let turn = self.rotation.unwrap_or_default().map(f64::to_radians);
        Rotation3::from_euler_angles(turn.x, turn.y, turn.z)
            .to_homogeneous()
            .prepend_nonuniform_scaling(&self.scale.unwrap_or(Vec3::repeat(1.0)))
            .append_translation(&self.position.unwrap_or_default())
    }
}

/// Returns the hash of an earlier digest and the `Debug` form of `more`.
pub fn extend_digest(digest: [u8; 32], more: impl std::fmt::Debug) -> [u8; 32] {
    blake3::hash(format!("{digest:?} {more:?}").as_bytes()).into()
}
