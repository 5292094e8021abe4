//! The keys of a shot file. What is left out here, the style or the defaults fill in.

use std::path::PathBuf;

use serde::Deserialize;

use super::fields::{Implicit, Volume};
use super::style_file::CheckedStyle;
use super::tables::Tables;
use super::values::{self, Choice, ClipChoice, Count, Start};
use crate::curves::{Contour, Kind, Mounting};
use crate::export::Page;
use crate::geom::{Vec2, Vec3};
use crate::import::{Axis, Shells, Sides, Transparency};
use crate::paths::Chaining;
use crate::prepare::Extractor;
use crate::scene::{After, CreasesBy, Ease, NamedView};
use crate::style::DebugView;
use crate::track::Method;
use crate::values::{Name, Patterns, Whole, Within};
use crate::visibility::Silhouette;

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

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with the time of a cut and the name of a camera")]
pub struct CameraCut {
    pub time: ShotTime,
    pub name: Choice,
}

#[derive(Debug, Default, Clone, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of line keys")]
pub struct Lines {
    pub kinds: Option<Vec<Name<Kind>>>,
    #[serde(deserialize_with = "values::angle")]
    pub crease_angle: Option<f64>,
    pub transparency: Name<Transparency>,
    pub sides: Option<Name<Sides>>,
    #[serde(deserialize_with = "values::sew")]
    pub sew: Option<f64>,
    pub extractor: Name<Extractor>,
    pub creases: Name<CreasesBy>,
    pub contour: Name<Contour>,
    #[serde(deserialize_with = "values::levels")]
    pub subdivide: u32,
    #[serde(deserialize_with = "values::invisibility")]
    pub invisibility: [i32; 2],
    pub silhouette: Name<Silhouette>,
}

#[derive(Debug, Default, Clone, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of curvature keys")]
pub struct Curvature {
    #[serde(deserialize_with = "values::scale")]
    pub scale: Option<f64>,
    #[serde(deserialize_with = "values::threshold")]
    pub suggestive: Option<f64>,
    #[serde(deserialize_with = "values::threshold")]
    pub apparent_ridge: Option<f64>,
    #[serde(deserialize_with = "values::threshold")]
    pub ridge: Option<f64>,
    #[serde(deserialize_with = "values::threshold")]
    pub valley: Option<f64>,
}

#[derive(Debug, Default, Clone, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of light keys")]
pub struct Light {
    #[serde(deserialize_with = "values::direction")]
    pub direction: Option<Vec3>,
    pub fixed_to: Name<Mounting>,
    #[serde(deserialize_with = "values::cosine")]
    pub isophote: Option<f64>,
    pub normals: Option<Name<ShadingNormals>>,
}

/// The normals that fills are shaded by.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ShadingNormals {
    File,
    Smooth,
}

#[derive(Debug, Default, Clone, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of hatch keys")]
pub struct Hatch {
    #[serde(deserialize_with = "values::hatch_spacing")]
    pub spacing: Option<f64>,
    #[serde(deserialize_with = "values::cosine")]
    pub below: Option<f64>,
    #[serde(deserialize_with = "values::cosine")]
    pub cross_below: Option<f64>,
    #[serde(deserialize_with = "values::angle")]
    pub cross_angle: Option<f64>,
}

#[derive(Debug, Default, Clone, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of output keys")]
pub struct Output {
    pub transparent: bool,
    #[serde(rename = "depth", deserialize_with = "values::is_deep")]
    pub deep: bool,
    pub passes: bool,
    pub buffers: bool,
    #[serde(deserialize_with = "values::page")]
    pub plot: Option<Page>,
    pub first: Whole<0, 1_000_000_000>,
}

#[derive(Debug, Default, Clone, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of path keys")]
pub struct Paths {
    #[serde(deserialize_with = "values::shortest")]
    pub shortest: Option<f64>,
    #[serde(deserialize_with = "values::smoothing")]
    pub smoothing: Option<f64>,
    pub chaining: Name<Chaining>,
    #[serde(deserialize_with = "values::angle")]
    pub corner_angle: Option<f64>,
    #[serde(deserialize_with = "values::spacing")]
    pub spacing: Option<f64>,
    #[serde(deserialize_with = "values::crowd")]
    pub crowd: Option<f64>,
}

#[derive(Debug, Default, Clone, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of coherence keys")]
pub struct Coherence {
    pub method: Option<Name<Method>>,
    #[serde(deserialize_with = "values::share")]
    pub rigidity: Option<f64>,
    #[serde(deserialize_with = "values::radius")]
    pub radius: Option<f64>,
    #[serde(deserialize_with = "values::healing")]
    pub healing: Option<f64>,
    #[serde(deserialize_with = "values::window")]
    pub window: Option<usize>,
    #[serde(deserialize_with = "values::switch")]
    pub cycle: Option<bool>,
}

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
