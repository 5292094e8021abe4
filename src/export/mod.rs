//! The files that a frame is written as.

mod json;
mod png;

pub use json::{StrokeFile, encode_json};
pub use png::encode_png;

use std::fmt;
use std::str::FromStr;

/// A kind of output file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The painted frame.
    Png,
    /// The frame's strokes, as `docs/formats.md` describes.
    Json,
}

impl Format {
    pub(crate) fn file_name(self, frame: usize) -> String {
        format!("frame_{frame:04}.{self}")
    }

    /// The frame whose file in this format has a name, if any has.
    pub(crate) fn frame_of(self, name: &str) -> Option<usize> {
        let frame = name.strip_prefix("frame_")?.split_once('.')?.0.parse().ok()?;
        (self.file_name(frame) == name).then_some(frame)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Png => "png",
            Self::Json => "json",
        })
    }
}

impl FromStr for Format {
    type Err = crate::Error;

    fn from_str(name: &str) -> crate::Result<Self> {
        let found =
            [Self::Png, Self::Json].into_iter().find(|f| f.to_string().eq_ignore_ascii_case(name));
        found
            .ok_or_else(|| crate::Error::new(name, "is not an output format", "choose png or json"))
    }
}
