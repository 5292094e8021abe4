//! Where a shot's files go, and what they are called.

use std::path::{Path, PathBuf, is_separator};

use super::Format;
use crate::error::{Error, Result};

/// A folder, and the names of the frames and animations in it.
///
/// ```
/// use steadyink::{Destination, Format};
///
/// let frames = Destination::new("renders/sh010_####.png")?;
/// assert_eq!((frames.folder(), frames.format()), ("renders".as_ref(), Some(Format::Png)));
/// assert_eq!(Destination::new("walk.gif")?.format(), Some(Format::Gif));
/// assert_eq!(Destination::new("renders")?.format(), None);
/// # Ok::<(), steadyink::Error>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Destination {
    folder: PathBuf,
    /// The text before a frame's number in its file name, and the text after, up to the extension.
    around_number: [String; 2],
    /// A frame's number is padded with zeros to this many digits.
    digits: usize,
    /// The name of an animation, without its extension.
    animation: String,
    /// The format that the path named, and its extension as it was typed. `None` for a folder.
    named: Option<(Format, String)>,
}

impl Destination {
    /// Reads a path as the `-o` flag does.
    ///
    /// A name such as `sh010_####.png` names each frame, with the last run of `#` standing for the
    /// frame's number. A name such as `walk.gif` names an animation. Any other path is a folder,
    /// and so is a path that is a folder already.
    ///
    /// # Errors
    ///
    /// Fails if the name of an animation has a `#`.
    pub fn new(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let is_folder = path.is_dir() || path.to_string_lossy().ends_with(is_separator);
        let name = path.file_name().and_then(|name| name.to_str()?.rsplit_once('.'));
        let named =
            name.and_then(|(stem, extension)| Some((stem, extension.parse().ok()?, extension)));
        let Some((stem, format, extension)) = named.filter(|_| !is_folder) else {
            return Ok(Self::in_folder(path));
        };
        let folder =
            path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        let default = Self { named: Some((format, extension.into())), ..Self::in_folder(folder) };
        match (stem.rsplit_once('#'), Format::is_animation(format)) {
            (None, false) => Ok(Self::in_folder(path)),
            (None, true) => {
                let around_number = [format!("{stem}_"), String::new()];
                Ok(Self { around_number, animation: stem.into(), ..default })
            }
            (Some((start, after)), false) => {
                let before = start.trim_end_matches('#');
                let whole = format!("{}{after}", before.trim_end_matches(['_', '-', '.', ' ']));
                Ok(Self {
                    around_number: [before.into(), after.into()],
                    digits: start.len() - before.len() + 1,
                    animation: if whole.is_empty() { default.animation.clone() } else { whole },
                    ..default
                })
            }
            (Some(_), true) => Err(Error::new(
                path.display(),
                format!("has a # for a frame's number, but one {format} file holds all frames"),
                "leave out the #, or end the name in .png",
            )),
        }
    }

    /// Returns the destination whose files in `folder` are named `frame_0000.png`, `animation.gif`
    /// and so on.
    pub(crate) fn in_folder(folder: &Path) -> Self {
        Self {
            folder: folder.into(),
            around_number: ["frame_".into(), String::new()],
            digits: 4,
            animation: "animation".into(),
            named: None,
        }
    }

    /// Returns the folder that the files go into.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Returns the format that the path's extension names, or `None` if the path is a folder.
    pub fn format(&self) -> Option<Format> {
        self.named.as_ref().map(|&(format, _)| format)
    }

    /// Returns the file name of the frame with this number, in a format that has a file for each
    /// frame.
    pub(crate) fn frame_name(&self, number: usize, format: Format) -> String {
        let ([before, after], digits) = (&self.around_number, self.digits);
        format!("{before}{number:0digits$}{after}.{}", self.extension(format))
    }

    /// Returns the frame number in a file's name, or `None` unless `name` names a frame in this
    /// format.
    pub(crate) fn frame_number(&self, name: &str, format: Format) -> Option<usize> {
        let [before, after] = &self.around_number;
        let number =
            name.rsplit_once('.')?.0.strip_prefix(before)?.strip_suffix(after)?.parse().ok()?;
        (self.frame_name(number, format) == name).then_some(number)
    }

    /// Returns the path of the one file that holds all frames in this format.
    pub(crate) fn animation_path(&self, format: Format) -> PathBuf {
        self.folder.join(format!("{}.{}", self.animation, self.extension(format)))
    }

    /// Returns the extension for `format`, spelt as it was typed if the path named that format.
    fn extension(&self, format: Format) -> String {
        let typed = self.named.as_ref().filter(|(named, _)| *named == format);
        typed.map_or_else(|| format.to_string(), |(_, extension)| extension.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_names_frames_an_animation_or_a_folder() {
        for (path, folder, frame, animation) in [
            ("a/sh010_####.png", "a", "sh010_0012.png", "a/sh010.gif"),
            ("take#2.#.left.PNG", ".", "take#2.12.left.PNG", "./take#2.left.gif"),
            ("######.svg", ".", "000012.png", "./animation.gif"),
            ("a/walk.gif", "a", "walk_0012.png", "a/walk.gif"),
            ("walk.gif/", "walk.gif", "frame_0012.png", "walk.gif/animation.gif"),
            ("a#/b.png", "a#/b.png", "frame_0012.png", "a#/b.png/animation.gif"),
            ("v1.2", "v1.2", "frame_0012.png", "v1.2/animation.gif"),
        ] {
            let destination = Destination::new(path).unwrap();
            assert_eq!(
                (destination.folder(), &*destination.frame_name(12, Format::Png)),
                (Path::new(folder), frame)
            );
            assert_eq!(destination.animation_path(Format::Gif), Path::new(animation));
            assert_eq!(destination.frame_number(frame, Format::Png), Some(12));
        }
        assert!(Destination::new("walk_##.gif").is_err());
    }
}
