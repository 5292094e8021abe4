//! The kinds of line, and what later stages need to know of each.

use serde::{Deserialize, Serialize};
use strum::VariantArray;

/// A kind of line. An edge of several kinds is drawn once, as the earliest that is asked for.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, VariantArray,
)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Contour,
    Boundary,
    Crease,
    Intersection,
    /// Where two closed parts meet flush.
    Contact,
    Material,
    /// A line primitive of the model's.
    Loose,
    Suggestive,
    ApparentRidge,
    Ridge,
    Valley,
    Isophote,
    Hatch,
}

impl Kind {
    /// Every kind, in the order of the numbers that caches store.
    pub const ALL: &[Self] = Self::VARIANTS;

    /// Whether it is found from curvature or tone, and so has a strength.
    pub fn is_graded(self) -> bool {
        self.is_smooth() && self != Self::Isophote
    }

    /// Whether it needs a smooth surface.
    pub fn is_smooth(self) -> bool {
        self >= Self::Suggestive
    }

    /// Whether its surface is all on one side of it.
    pub fn is_occluding(self) -> bool {
        self <= Self::Boundary
    }
}
