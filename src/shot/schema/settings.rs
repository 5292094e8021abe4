//! The keys of a shot file. A key that a file leaves out takes its value from the style, or else
//! its default.

use std::path::PathBuf;

use serde::Deserialize;

use super::implicit_tables::{Implicit, Volume};
use super::line_tables::{Coherence, Curvature, Hatch, Light, Lines, Paths};
use super::part_table::Part;
use super::style_file::CheckedStyle;
use super::tables::Tables;
use super::values::{self, Choice, ClipChoice, Count, Start};
use crate::direction::Edit;
use crate::export::Page;
use crate::geom::{Vec2, Vec3};
use crate::import::{Axis, Shells};
use crate::scene::{After, Ease, NamedView};
use crate::style::DebugView;
use crate::values::{Name, Patterns, Whole, Within};

/// The top level of a shot file. `docs/settings.md` describes every key.
#[derive(Debug, Default, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub model: Option<PathBuf>,
    pub scene: Option<Choice>,
    pub up: Option<Name<Axis>>,
    pub allow_outside: bool,
    pub clip: Option<ClipChoice>,
    pub motion: Option<PathBuf>,
    pub start: Option<Start>,
    pub after: Option<Name<After>>,
    #[serde(deserialize_with = "values::fps")]
    pub fps: Option<f64>,
    #[serde(deserialize_with = "values::duration")]
    pub duration: Option<f64>,
    #[serde(deserialize_with = "values::size")]
    pub size: Option<[u32; 2]>,
    style: CheckedStyle,
    pub debug: Name<DebugView>,
    pub draft: bool,
    pub cache: Option<PathBuf>,
    pub actor: Tables<Actor>,
    pub implicit: Tables<Implicit>,
    pub volume: Tables<Volume>,
    pub select: Select,
    pub part: Tables<Part>,
    pub edit: Tables<Edit>,
    pub camera: Camera,
    pub lines: Lines,
    pub curvature: Curvature,
    pub light: Light,
    pub hatch: Hatch,
    pub paths: Paths,
    pub coherence: Coherence,
    pub output: Output,
    pub limits: Limits,
}

/// A time of the shot, in seconds.
type ShotTime = Within<0, 1_000_000>;

/// An `[[actor]]` table: a further model that is placed in the scene and plays its own animation
/// clips.
#[derive(Debug, Default, Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with an actor's model")]
pub struct Actor {
    pub model: PathBuf,
    pub name: Option<String>,
    pub scene: Option<Choice>,
    pub up: Option<Name<Axis>>,
    pub clip: Option<ClipChoice>,
    pub motion: Option<PathBuf>,
    pub start: Option<Start>,
    pub after: Option<Name<After>>,
    #[serde(default, deserialize_with = "values::delay")]
    pub delay: Option<f64>,
    #[serde(default, deserialize_with = "values::speed")]
    pub speed: Option<f64>,
    #[serde(default, deserialize_with = "values::position")]
    pub position: Option<Vec3>,
    #[serde(default, deserialize_with = "values::rotation")]
    pub rotation: Option<Vec3>,
    #[serde(default, deserialize_with = "values::scaling")]
    pub scale: Option<Vec3>,
}

/// The `[camera]` table, which picks one of the model's cameras or places a new camera.
#[derive(Debug, Default, Clone, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of camera keys")]
pub struct Camera {
    pub name: Option<Choice>,
    #[serde(deserialize_with = "values::position")]
    pub eye: Option<Vec3>,
    #[serde(deserialize_with = "values::position")]
    pub target: Option<Vec3>,
    #[serde(deserialize_with = "values::fov")]
    pub fov: Option<f64>,
    #[serde(deserialize_with = "values::orbit")]
    pub orbit: Option<f64>,
    pub follow: Option<String>,
    pub view: Option<Name<NamedView>>,
    pub projection: Option<Name<ProjectionKind>>,
    #[serde(deserialize_with = "values::shift")]
    pub shift: Option<Vec2>,
    pub key: Tables<CameraKey>,
    pub cut: Tables<CameraCut>,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ProjectionKind {
    Perspective,
    Orthographic,
}

/// A `[[camera.key]]` table: the camera at one time. A value that is `None` stays as it was at the
/// key before.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with the time of a camera key")]
pub struct CameraKey {
    pub time: ShotTime,
    #[serde(default, deserialize_with = "values::position")]
    pub eye: Option<Vec3>,
    #[serde(default, deserialize_with = "values::position")]
    pub target: Option<Vec3>,
    #[serde(default, deserialize_with = "values::fov")]
    pub fov: Option<f64>,
    #[serde(default, deserialize_with = "values::roll")]
    pub roll: Option<f64>,
    #[serde(default, deserialize_with = "values::ease")]
    pub ease: Ease,
}

/// A `[[camera.cut]]` table: a change to one of the scene's cameras at a time of the shot.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with the time of a cut and the name of a camera")]
pub struct CameraCut {
    pub time: ShotTime,
    pub name: Choice,
}

/// The `[output]` table: how frames are written.
#[derive(Debug, Default, Clone, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of output keys")]
pub struct Output {
    pub transparent: bool,
    /// Whether images have 16 bits per channel, and not 8.
    #[serde(rename = "depth", deserialize_with = "values::is_deep")]
    pub deep: bool,
    pub passes: bool,
    pub buffers: bool,
    #[serde(deserialize_with = "values::page")]
    pub plot: Option<Page>,
    pub first: Whole<0, 1_000_000_000>,
}

/// The `[select]` table: which parts of the model are drawn, which are left out, and which are
/// holdouts, which occlude but are not drawn.
#[derive(Debug, Default, Clone, Deserialize)]
#[serde(
    default,
    deny_unknown_fields,
    expecting = "a table of include, exclude, holdout and shells"
)]
pub struct Select {
    pub include: Patterns,
    pub exclude: Patterns,
    pub holdout: Patterns,
    pub shells: Name<Shells>,
}

/// The `[limits]` table: the largest input and output that are accepted. `None` keeps a default.
#[derive(Debug, Default, Clone, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of limits")]
pub struct Limits {
    pub triangles: Option<Count>,
    pub instances: Option<Count>,
    pub nesting: Option<Count>,
    pub megabytes: Option<Count>,
    pub image: Option<Count>,
    pub frames: Option<Count>,
    pub memory: Option<Count>,
}
