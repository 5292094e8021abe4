//! The channels that an artist has painted on a model to control its lines: vertex attributes and
//! textures. Each is stored as a colour at the corners of faces, under its name in the file.

use nalgebra::Vector4;

use super::colours::CornerColour;
use crate::scene::{Anchor, Scene, srgb};

/// The vertex attribute that is a factor on the width of lines.
pub const INK_WIDTH: &str = "_INK_WIDTH";

/// The vertex attribute that is a factor on the opacity of lines.
pub const INK_OPACITY: &str = "_INK_OPACITY";

/// The vertex attribute that marks the edges between two vertices at which it is over a half.
pub const INK_MARK: &str = "_INK_MARK";

/// The first set of vertex colours, in any format.
pub const VERTEX_COLOUR: &str = "COLOR_0";

/// The width of an MToon material's outline as a fraction of the model's widest, in the greatest
/// colour component.
pub const MTOON_WIDTH: &str = "MToon outline width";

/// The sRGB colour of an MToon material's outline. Its alpha is 0 where there is no outline.
pub const MTOON_COLOUR: &str = "MToon outline colour";

/// A line takes the mean of this fraction of a painted texture, so that it does not flicker as it
/// slides over the texels.
const FOOTPRINT_FRACTION: f64 = 1.0 / 256.0;

/// Returns the value that the channel `name` has where it was not painted.
pub fn unpainted(name: &str) -> CornerColour {
    match name {
        INK_MARK | MTOON_COLOUR => CornerColour { alpha: 0.0, ..CornerColour::BLACK },
        _ => CornerColour::WHITE,
    }
}

impl Scene {
    /// Returns whether any shape has the channel `name`.
    pub fn has_painted(&self, name: &str) -> bool {
        self.shapes.iter().any(|shape| shape.attributes.painted.contains_key(name))
    }

    /// Returns the red, green, blue and alpha of the channel `name` at a point, as the file stores
    /// them. A channel with one component has it in the first three.
    pub fn painted(&self, name: &str, anchor: &Anchor) -> Vector4<f32> {
        let (attributes, face) = self.attributes(anchor.face);
        let corner = attributes.painted.get(name).map_or_else(
            || unpainted(name),
            |faces| CornerColour::within(faces[face], &anchor.weights),
        );
        let value = corner.colour.push(corner.alpha).map(|component| component.max(0.0));
        self.texel(&corner, FOOTPRINT_FRACTION)
            .map_or(value, |texel| srgb::encode(texel.xyz()).push(texel.w).component_mul(&value))
    }
}
