//! Colours as a style file writes them.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::geom::Rgb;

/// An sRGB colour, written in a style file as "#rrggbb", "#rgb", "black" or "white".
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
#[cfg_attr(test, derive(schemars::JsonSchema), schemars(with = "String", extend("format" = "color")))]
pub struct Colour(pub Rgb);

impl Colour {
    pub const BLACK: Self = Self(Rgb::new(0.0, 0.0, 0.0));
    pub const WHITE: Self = Self(Rgb::new(1.0, 1.0, 1.0));

    pub fn is_grey(&self) -> bool {
        self.0.min() == self.0.max()
    }
}

impl TryFrom<String> for Colour {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let word = text.trim().to_lowercase();
        let digits: Option<Vec<_>> =
            word.trim_start_matches('#').chars().map(|digit| digit.to_digit(16)).collect();
        let bytes = match (word.as_str(), digits.as_deref()) {
            ("black", _) => [0; 3],
            ("white", _) => [255; 3],
            (_, Some(&[r, g, b])) => [r, g, b].map(|digit| 17 * digit),
            (_, Some(&[r, s, g, h, b, c])) => [16 * r + s, 16 * g + h, 16 * b + c],
            _ => {
                return Err(format!(
                    "{text:?} is not a colour; write one such as \"#1a2b3c\", and give opacity \
                     apart"
                ));
            }
        };
        Ok(Self(bytes.map(|byte| byte as f32 / 255.0).into()))
    }
}

impl From<Colour> for String {
    fn from(colour: Colour) -> Self {
        colour.to_string()
    }
}

impl fmt::Display for Colour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [r, g, b]: [u8; 3] = self.0.map(|channel| (channel * 255.0).round() as u8).into();
        write!(f, "#{r:02x}{g:02x}{b:02x}")
    }
}

/// Returns how light an sRGB colour looks, from 0 to 1, by the luma weights of BT.601.
pub fn luminance(colour: &Rgb) -> f64 {
    colour.dot(&Rgb::new(0.299, 0.587, 0.114)).into()
}
