//! The `[[part]]` table: a rule for the lines and shadows of some nodes, joints or materials.

use serde::Deserialize;

use super::values;
use crate::curves::Kind;
use crate::values::{Name, Patterns, Share, Within};

/// A `[[part]]` table. A key that is `None` is left as it is.
#[derive(Debug, Default, Clone, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table with a part's nodes or materials")]
pub struct Part {
    pub nodes: Patterns,
    pub materials: Patterns,
    pub kinds: Option<Vec<Name<Kind>>>,
    #[serde(deserialize_with = "values::angle")]
    pub crease_angle: Option<f64>,
    pub group: Option<Group>,
    pub through: Option<Through>,
    /// The factor on the width of the part's lines.
    pub width: Option<Within<0, 20>>,
    /// The factor on the opacity of the part's lines.
    pub opacity: Option<Share>,
    /// Whether the part casts shadows.
    pub casts: Option<bool>,
}

/// The group that a part is in.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(untagged, expecting = "expected the name of a group, or true for one of this part alone")]
pub enum Group {
    /// Whether the surfaces of this one rule form a group.
    Own(bool),
    Number(i64),
    Name(String),
}

/// What a part shows through.
#[derive(Debug, Clone, Deserialize)]
#[serde(untagged, expecting = "expected the names of nodes or materials, or true for all others")]
pub enum Through {
    /// Whether it shows through everything but itself.
    All(bool),
    Named(Patterns),
}
