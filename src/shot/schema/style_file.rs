//! The keys of a style file.

use std::fmt;

use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::line_tables::{Coherence, Curvature, Hatch, Light, Lines, Paths};
use crate::style::{Edges, Fill, Haze, Layer, Paper};
use crate::values::Whole;

pub const STYLE_HELP: &str = "correct it; docs/styles.md explains every key";

const VERSION: u64 = 1;

/// How steadyink paints a shot.
#[derive(Debug, Default, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema), schemars(title = "steadyink style"))]
#[serde(default, deny_unknown_fields, expecting = "a table of style keys")]
pub struct StyleFile {
    /// Of the format: 1.
    #[serde(deserialize_with = "version")]
    #[cfg_attr(test, schemars(with = "u32"))]
    version: (),
    /// A preset, or the path of a style file, that this one changes.
    extends: Option<String>,
    /// Another seed gives other noise.
    pub seed: Whole<0, 4_000_000_000>,
    /// Noise is drawn anew after this many frames; at 0, never.
    pub boil: Whole<0, 1000>,
    /// Each drawing is shown for this many frames.
    pub hold: Whole<1, 1000>,
    pub paper: Paper,
    /// Fills, from the bottom up. All lie under the layers.
    pub fill: Vec<Fill>,
    /// Volumes that are seen through, over the fills.
    pub haze: Vec<Haze>,
    /// Edges that are found in the image, over the haze and under the layers.
    pub edges: Vec<Edges>,
    /// Layers of strokes, from the bottom up.
    pub layer: Vec<Layer>,
    /// Defaults for the shot's table of this name.
    #[cfg_attr(test, schemars(with = "Defaults"))]
    pub lines: Lines,
    /// Defaults for the shot's table of this name.
    #[cfg_attr(test, schemars(with = "Defaults"))]
    curvature: Curvature,
    /// Defaults for the shot's table of this name.
    #[cfg_attr(test, schemars(with = "Defaults"))]
    light: Light,
    /// Defaults for the shot's table of this name.
    #[cfg_attr(test, schemars(with = "Defaults"))]
    hatch: Hatch,
    /// Defaults for the shot's table of this name.
    #[cfg_attr(test, schemars(with = "Defaults"))]
    paths: Paths,
    /// Defaults for the shot's table of this name.
    #[cfg_attr(test, schemars(with = "Defaults"))]
    coherence: Coherence,
}

#[cfg(test)]
type Defaults = serde_json::Map<String, serde_json::Value>;

/// A shot's style, once it has been found to be a name or a valid table.
#[derive(Debug, Default, Clone)]
pub struct CheckedStyle;

impl<'de> Deserialize<'de> for CheckedStyle {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        source.deserialize_any(Self)
    }
}

impl<'de> Visitor<'de> for CheckedStyle {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a preset, a style file or a table")
    }

    fn visit_str<E: Error>(self, _: &str) -> Result<Self, E> {
        Ok(self)
    }

    fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<Self, A::Error> {
        StyleFile::deserialize(MapAccessDeserializer::new(table)).map(|_| self)
    }
}

fn version<'de, D: Deserializer<'de>>(source: D) -> Result<(), D::Error> {
    match u64::deserialize(source)? {
        VERSION => Ok(()),
        other => Err(D::Error::custom(format!(
            "this steadyink reads styles of version {VERSION}, not {other}; upgrade it"
        ))),
    }
}
