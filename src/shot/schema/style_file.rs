//! The keys of a style file.

use std::fmt;

use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::line_tables::{Coherence, Curvature, Hatch, Light, Lines, Paths};
use crate::style::{Edges, Fill, Haze, Layer, Paper};
use crate::values::Whole;

/// The remedy that is offered for a bad key or value in a style.
pub const STYLE_HELP: &str = "correct it; docs/styles.md explains every key";

/// The version of the style format that this program reads.
pub const FORMAT_VERSION: u64 = 1;

/// How steadyink paints a shot.
#[derive(Debug, Default, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema), schemars(title = "steadyink style"))]
#[serde(default, deny_unknown_fields, expecting = "a table of style keys")]
pub struct StyleFile {
    /// The version of the style format, which is 1.
    #[serde(deserialize_with = "version")]
    #[cfg_attr(test, schemars(with = "u32"))]
    version: (),
    /// The name of a preset, or the path of another style file, to start from. This file's keys
    /// override that style's.
    extends: Option<String>,
    /// The seed of all of the style's noise. Another seed gives other wobble and grain.
    pub seed: Whole<0, 4_000_000_000>,
    /// The number of frames after which the noise changes, so that lines boil on purpose. At 0 it
    /// never changes.
    pub boil: Whole<0, 1000>,
    /// Each drawing is shown for this many frames.
    pub hold: Whole<1, 1000>,
    pub paper: Paper,
    /// The fills that colour the surfaces, from the bottom up. All lie under the layers of strokes.
    pub fill: Vec<Fill>,
    /// Volumes that are painted as translucent, by direct volume rendering, over the fills.
    pub haze: Vec<Haze>,
    /// Lines that are found by edge detection in the image. They are painted over fills and haze,
    /// and under the layers of strokes.
    pub edges: Vec<Edges>,
    /// Layers of strokes, from the bottom up.
    pub layer: Vec<Layer>,
    /// Names of fills or layers, from the bottom up. Those that are named change places to be in
    /// this order.
    order: Vec<String>,
    /// Defaults for the `[lines]` table of any shot that uses this style.
    #[cfg_attr(test, schemars(with = "Defaults"))]
    pub lines: Lines,
    /// Defaults for the `[curvature]` table of any shot that uses this style.
    #[cfg_attr(test, schemars(with = "Defaults"))]
    curvature: Curvature,
    /// Defaults for the `[light]` table of any shot that uses this style.
    light: Light,
    /// Defaults for the `[hatch]` table of any shot that uses this style.
    #[cfg_attr(test, schemars(with = "Defaults"))]
    hatch: Hatch,
    /// Defaults for the `[paths]` table of any shot that uses this style.
    #[cfg_attr(test, schemars(with = "Defaults"))]
    paths: Paths,
    /// Defaults for the `[coherence]` table of any shot that uses this style.
    #[cfg_attr(test, schemars(with = "Defaults"))]
    coherence: Coherence,
}

#[cfg(test)]
type Defaults = serde_json::Map<String, serde_json::Value>;

/// A marker that deserializes only from a string or a valid style table. It checks a shot's `style`
/// key and stores nothing.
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

/// Refuses any version of the style format but [`FORMAT_VERSION`].
fn version<'de, D: Deserializer<'de>>(source: D) -> Result<(), D::Error> {
    match u64::deserialize(source)? {
        FORMAT_VERSION => Ok(()),
        other => Err(D::Error::custom(format!(
            "this steadyink reads styles of version {FORMAT_VERSION}, not {other}; upgrade it"
        ))),
    }
}
