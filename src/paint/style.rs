//! The presets. A style is a brush, and the defaults that it wants for earlier stages.

use serde::Deserialize;

use super::Brush;
use super::dashes::Dashes;
use crate::curves::Kind;

#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Style {
    #[default]
    Ink,
    Exact,
    Dashed,
}

impl Style {
    pub fn kinds(self) -> Vec<Kind> {
        match self {
            Self::Ink => {
                vec![Kind::Contour, Kind::Boundary, Kind::Crease, Kind::Intersection, Kind::Loose]
            }
            Self::Exact | Self::Dashed => vec![Kind::Contour, Kind::Boundary],
        }
    }

    /// Whether paths are simplified and smoothed.
    pub fn cleans_up(self) -> bool {
        self != Self::Exact
    }

    /// In a crowd, lines closer than this in image units give way; at 0, none does.
    pub fn spacing(self) -> f64 {
        if self == Self::Ink { 3.5 } else { 0.0 }
    }

    pub fn brush(self) -> Brush {
        let plain = Brush { width: 2.0, detail_share: 1.0, swell: 0.0, taper: 0.0, dashes: None };
        match self {
            Self::Exact => plain,
            Self::Dashed => {
                Brush { width: 3.0, dashes: Some(Dashes { period: 24.0, ink: 16.0 }), ..plain }
            }
            Self::Ink => {
                Brush { width: 3.6, detail_share: 0.62, swell: 0.34, taper: 34.0, ..plain }
            }
        }
    }
}
