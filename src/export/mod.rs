//! Writes frames as files.
//!
//! - [`destination`]: the folder and the names of the files.
//! - [`mod@png`]: a painted frame.
//! - [`mod@exr`]: the layers of a frame and its data passes, for compositing.
//! - [`json`]: the stroke file.
//! - [`svg`]: vector art, with the [`outline`] of each stroke.
//! - [`plot`]: an SVG of centre lines for a pen plotter.
//! - [`xml`]: the pieces of markup that both kinds of SVG share.
//! - [`animation`] and [`video`]: all frames as one APNG, GIF or MP4.

mod animation;
mod destination;
mod exr;
mod json;
mod outline;
mod plot;
mod png;
mod svg;
mod video;
mod xml;

pub use animation::Animation;
pub use destination::Destination;
pub use exr::encode_exr;
pub use json::{Stroke, StrokeFile, encode_json, strokes};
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
    /// One PNG image for each frame.
    Png,
    /// One JSON file for each frame, with the geometry of its strokes.
    Json,
    /// The frame as vector art, or for a pen plotter.
    Svg,
    /// All frames as one animated PNG.
    Apng,
    /// All frames as one GIF.
    Gif,
    /// All frames as one video, made by an installed `ffmpeg`.
    Mp4,
    /// One multilayer OpenEXR image for each frame, for compositing.
    Exr,
}

/// How frames are written, whatever their style.
#[derive(Debug, Clone, Copy)]
pub struct Options {
    /// Whether the paper is left out, and pictures have an alpha channel.
    pub transparent: bool,
    /// Whether PNGs have 16 bits a sample, and not 8.
    pub deep: bool,
    /// Whether each fill, layer of strokes or other pass of the style is also written alone, as a
    /// PNG.
    pub passes: bool,
    /// The page of the pen plotter that SVGs are for, or `None` for vector art.
    pub plot: Option<Page>,
    /// The frame number at which the numbering of output files starts.
    pub first: usize,
}

impl Format {
    const ALL: [Self; 7] =
        [Self::Png, Self::Json, Self::Svg, Self::Apng, Self::Gif, Self::Mp4, Self::Exr];

    /// Returns whether the format has one file for all frames, and not one for each.
    pub fn is_animation(self) -> bool {
        matches!(self, Self::Apng | Self::Gif | Self::Mp4)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["png", "json", "svg", "apng", "gif", "mp4", "exr"][*self as usize])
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
                "choose png, svg, json, exr, apng, gif or mp4",
            )
        })
    }
}
