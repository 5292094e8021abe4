//! The kinds of line, and what later stages need to know of each.

use serde::{Deserialize, Serialize};
use strum::VariantArray;

/// A kind of line. An edge that qualifies as several of the kinds to be drawn is drawn only once,
/// as the kind that is declared first here.
#[derive(
    Debug,
    Clone,
    Copy,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    VariantArray,
    strum::Display,
)]
#[strum(serialize_all = "kebab-case")]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Contour,
    Boundary,
    /// An edge that the artist has marked with the `_INK_MARK` vertex attribute.
    Mark,
    Crease,
    Intersection,
    /// A seam along which two closed meshes touch with their surfaces flush.
    Contact,
    Material,
    /// A line that the model itself contains, as a glTF line primitive with no faces.
    Loose,
    /// The outline of a shadow that one surface casts on another.
    Shadow,
    Suggestive,
    ApparentRidge,
    Ridge,
    Valley,
    Isophote,
    Hatch,
}

impl Kind {
    /// Every kind. A kind's index here is the number that stands for it in cache files.
    pub const ALL: &[Self] = Self::VARIANTS;

    /// Returns whether lines of this kind fade in and out with curvature or shading, as ridges and
    /// hatching do.
    pub fn is_graded(self) -> bool {
        self.is_smooth() && self != Self::Isophote
    }

    /// Returns whether this kind of line needs the normals or curvature of a smooth surface.
    pub fn is_smooth(self) -> bool {
        self >= Self::Suggestive
    }

    /// Returns whether lines of this kind move over their surface when it turns relative to the eye
    /// or the light.
    pub fn slips(self) -> bool {
        matches!(
            self,
            Self::Contour | Self::Suggestive | Self::ApparentRidge | Self::Isophote | Self::Shadow
        )
    }

    /// Returns whether lines of this kind depend on the light.
    pub fn is_lit(self) -> bool {
        matches!(self, Self::Shadow | Self::Isophote | Self::Hatch)
    }

    /// Returns the bit that stands for this kind in a set of kinds.
    pub fn bit(self) -> u32 {
        1 << self as u32
    }

    /// Returns whether this kind is a contour or a boundary. In the image, the surface lies on only
    /// one side of such a line.
    pub fn is_occluding(self) -> bool {
        self <= Self::Boundary
    }
}
