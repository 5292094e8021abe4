//! The debug views, which show what the stages did, in place of a style.

use serde::Deserialize;

use super::layer::Visibility;
use super::{Colour, Fill, Layer, Paper, Shading, Style};
use crate::geom::Rgb;
use crate::values::{Name, Within};

/// A diagnostic drawing, such as strokes coloured by id or by age, that the `debug` setting paints
/// in place of the style. `docs/tuning.md` describes each.
#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum DebugView {
    #[default]
    Off,
    Ids,
    U,
    Age,
    Matches,
    Singular,
    Invisibility,
    Faces,
    Onion,
}

impl DebugView {
    /// Returns whether this debug view shows each frame's lines straight from visibility, before
    /// they are cleaned up and matched from frame to frame.
    pub fn is_untracked(self) -> bool {
        matches!(self, Self::Singular | Self::Invisibility | Self::Onion)
    }

    /// Returns whether this debug view sets its lines' widths and colours itself, and does not take
    /// them from a style's layer.
    pub fn has_own_geometry(self) -> bool {
        !matches!(self, Self::Off | Self::Faces)
    }

    /// Returns the style that paints this view.
    pub fn style(self) -> Style {
        let facing = Fill {
            tint: Within(0.0),
            shading: Name(Shading::Toon),
            light: Some(Colour(Rgb::new(1.0, 0.85, 0.4))),
            shadow: Some(Colour(Rgb::new(0.3, 0.45, 0.9))),
            ..Fill::default()
        };
        Style {
            seed: 0,
            boil: 0,
            hold: 1,
            paper: Paper::default(),
            fills: Vec::from_iter((self == Self::Faces).then_some(facing)),
            hazes: Vec::new(),
            edges: Vec::new(),
            layers: vec![Layer {
                name: Some("debug".into()),
                visibility: Name(Visibility::All),
                ..Layer::default()
            }],
            images: Default::default(),
            debug: self,
            with_buffers: false,
        }
    }
}
