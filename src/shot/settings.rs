//! The keys of a shot file. What is left out here, the style or the defaults fill in.

use std::path::PathBuf;

use serde::Deserialize;

use super::values::{self, Choice};
use crate::curves::Kind;
use crate::geom::Vec3;
use crate::paint::Style;
use crate::paths::Chaining;
use crate::prepare::Extractor;
use crate::track::Method;

#[derive(Debug, Default, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub model: Option<PathBuf>,
    pub clip: Option<Choice>,
    #[serde(deserialize_with = "values::fps")]
    pub fps: Option<f64>,
    #[serde(deserialize_with = "values::duration")]
    pub duration: Option<f64>,
    #[serde(deserialize_with = "values::size")]
    pub size: Option<[u32; 2]>,
    pub style: Style,
    pub cache: Option<PathBuf>,
    pub camera: Camera,
    pub lines: Lines,
    pub paths: Paths,
    pub coherence: Coherence,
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
}

#[derive(Debug, Default, Clone, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of line keys")]
pub struct Lines {
    pub kinds: Option<Vec<Kind>>,
    #[serde(deserialize_with = "values::angle")]
    pub crease_angle: Option<f64>,
    pub transparency: Transparency,
    pub extractor: Extractor,
    #[serde(rename = "contour")]
    _contour: Contour,
    #[serde(rename = "subdivide", deserialize_with = "values::no_subdivision")]
    _subdivide: (),
}

#[derive(Debug, Default, Clone, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of path keys")]
pub struct Paths {
    #[serde(deserialize_with = "values::shortest")]
    pub shortest: Option<f64>,
    #[serde(deserialize_with = "values::smoothing")]
    pub smoothing: Option<f64>,
    pub chaining: Chaining,
    #[serde(deserialize_with = "values::angle")]
    pub corner_angle: Option<f64>,
}

#[derive(Debug, Default, Clone, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of coherence keys")]
pub struct Coherence {
    pub method: Option<Method>,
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

#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Transparency {
    #[default]
    Material,
    Opaque,
}

#[derive(Debug, Default, Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Contour {
    #[default]
    Mesh,
}
