//! The files that frames are written as.

mod animation;
mod destination;
mod json;
mod outline;
mod plot;
mod png;
mod svg;
mod video;
mod xml;

pub use animation::Animation;
pub use destination::Destination;
pub use json::{StrokeFile, encode_json};
pub use plot::{Page, encode_plot};
pub use png::encode_png;
pub use svg::encode_svg;
pub use video::Ffmpeg;
pub use xml::Text;

use std::fmt;
use std::str::FromStr;

/// A kind of output file. `docs/formats.md` describes each.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The painted frame.
    Png,
    /// The frame's strokes.
    Json,
    /// The frame as vector art, or for a pen plotter.
    Svg,
    /// All frames as one animated PNG.
    Apng,
    /// All frames as one GIF.
    Gif,
    /// All frames as one video, made by an installed `ffmpeg`.
    Mp4,
}

/// How frames are written, whatever their style.
#[derive(Debug, Clone, Copy)]
pub struct Options {
    /// With no paper.
    pub transparent: bool,
    /// With 16 bits a sample.
    pub deep: bool,
    /// With a PNG of each fill and layer as well.
    pub passes: bool,
    /// SVGs are for a plotter with this page.
    pub plot: Option<Page>,
    /// The number in the names of the first frame's files.
    pub first: usize,
}

impl Format {
    const ALL: [Self; 6] = [Self::Png, Self::Json, Self::Svg, Self::Apng, Self::Gif, Self::Mp4];

    /// Whether it is one file for all frames, and not one for each.
    pub fn is_animation(self) -> bool {
        matches!(self, Self::Apng | Self::Gif | Self::Mp4)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["png", "json", "svg", "apng", "gif", "mp4"][*self as usize])
    }
}

impl FromStr for Format {
    type Err = crate::Error;

    fn from_str(name: &str) -> crate::Result<Self> {
        let found =
            Self::ALL.into_iter().find(|format| format.to_string().eq_ignore_ascii_case(name));
        found.ok_or_else(|| {
            crate::Error::new(
                name,
                "is not an output format",
                "choose png, svg, json, apng, gif or mp4",
            )
        })
    }
}
