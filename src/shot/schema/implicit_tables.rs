//! The `implicit` and `volume` tables of a shot file.

use std::path::PathBuf;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer};
use toml::Value;

use super::values;
use crate::geom::{Bounds, Vec3};
use crate::implicit::Formula;
use crate::style::Colour;

/// An `[[implicit]]` table: the surface on which a formula is zero.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with a formula")]
pub struct Implicit {
    pub name: Option<String>,
    pub formula: Formula,
    /// The world-space box in which the surface is sought.
    #[serde(default, deserialize_with = "values::bounds")]
    pub bounds: Option<Bounds>,
    /// The width, in world units, of the smallest loop of contour that must be found.
    #[serde(default, deserialize_with = "values::length")]
    pub detail: Option<f64>,
    pub color: Option<Colour>,
    #[serde(default)]
    pub glass: bool,
}

/// A `[[volume]]` table: the isosurfaces of a voxel file.
#[derive(Debug, Default, Clone, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of volume keys")]
pub struct Volume {
    /// The voxel file, or `None` to use the shot's model.
    pub file: Option<PathBuf>,
    #[serde(deserialize_with = "isovalues")]
    pub isovalues: Option<Vec<Isovalue>>,
    /// The world position that the volume's centre is moved to.
    #[serde(deserialize_with = "values::position")]
    pub center: Option<Vec3>,
    /// The length, in world units, to which the longest side of the volume's bounding box is
    /// scaled.
    #[serde(deserialize_with = "values::length")]
    pub size: Option<f64>,
}

/// One isosurface of a volume.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Isovalue {
    /// The voxel value on the surface, which may depend on the time.
    #[serde(deserialize_with = "level")]
    pub value: Formula,
    pub name: Option<String>,
    pub color: Option<Colour>,
    #[serde(default)]
    pub glass: bool,
}

impl Isovalue {
    /// Creates an opaque isosurface with the default name and colour.
    pub fn of(value: Formula) -> Self {
        Self { value, name: None, color: None, glass: false }
    }
}

/// Reads an isovalue: a number, or a formula in t.
fn level<'de, D: Deserializer<'de>>(source: D) -> Result<Formula, D::Error> {
    let text = match Value::deserialize(source)? {
        Value::String(text) => text,
        number => number.to_string(),
    };
    let formula = Some(Formula::try_from(text).map_err(D::Error::custom)?)
        .filter(|formula| !formula.is_spatial());
    formula.ok_or_else(|| D::Error::custom("an isovalue may depend on t, but not on x, y or z"))
}

/// Reads one isovalue or a list of them, each given as a table or as a bare value.
fn isovalues<'de, D: Deserializer<'de>>(source: D) -> Result<Option<Vec<Isovalue>>, D::Error> {
    let one = |value: Value| {
        if value.is_table() { value.try_into() } else { level(value).map(Isovalue::of) }
    };
    let all: Result<_, toml::de::Error> = match Value::deserialize(source)? {
        Value::Array(values) => values.into_iter().map(one).collect(),
        value => one(value).map(|isovalue| vec![isovalue]),
    };
    all.map(Some).map_err(|cause| D::Error::custom(cause.message()))
}
