//! Writes the files of frames.

use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::Context;
use super::press::Press;
use super::stats::Stage;
use crate::error::{Error, Result};
use crate::export::{self, Format, Reel, StrokeFile};
use crate::files::{self, write_whole};
use crate::paint::Painting;
use crate::style::Buffer;
use crate::track::Track;

pub struct Output<'a> {
    context: &'a Context<'a>,
    pub press: Press<'a>,
    folder: &'a Path,
    files: Vec<File>,
    /// The frames of each animation wait in a folder of their own.
    reels: Vec<(Format, TempDir)>,
}

/// One of the files that each frame has.
#[derive(Debug, Clone, Copy)]
enum File {
    Whole(Format),
    /// A PNG of the fill or the layer with this number.
    Pass(usize),
    Buffer(Buffer),
}

impl<'a> Output<'a> {
    pub fn new(context: &'a Context, folder: &'a Path, formats: &[Format]) -> Result<Self> {
        let plan = context.plan;
        let (animations, stills): (Vec<Format>, Vec<_>) =
            formats.iter().partition(|format| format.is_animation());
        let passes = (0..plan.style.names().count()).filter(|_| plan.output.passes).map(File::Pass);
        let buffers = Buffer::ALL.into_iter().filter(|_| plan.style.with_buffers).map(File::Buffer);
        let files = stills.iter().copied().map(File::Whole).chain(passes).chain(buffers).collect();
        let mut output = Self {
            context,
            press: Press::new(context, plan.size),
            folder,
            files,
            reels: Vec::new(),
        };
        for folder in [folder.into()]
            .into_iter()
            .chain(output.files.iter().map(|&file| output.folder_of(file)))
        {
            std::fs::create_dir_all(&folder).map_err(|cause| Error::writing(&folder, &cause))?;
        }
        for format in animations {
            output.reels.push((
                format,
                files::scratch_folder(folder).map_err(|cause| Error::writing(folder, &cause))?,
            ));
        }
        if plan.output.plot.is_some() && !stills.contains(&Format::Svg) {
            context.progress.warn("a plot is an SVG, and none is written; add --format svg");
        }
        output.warn_of_leftovers(&stills);
        Ok(output)
    }

    /// Whether a frame's files are there, just as a run with these settings wrote them.
    pub fn is_finished(&self, frame: usize) -> bool {
        let is_known = |&file: &File| {
            std::fs::read(self.path(file, frame))
                .is_ok_and(|bytes| self.context.layers.knows_file(frame, file, &bytes))
        };
        self.reels.is_empty() && self.files.iter().all(is_known)
    }

    /// Paints the drawing of one frame, and writes it as each of `frames`. Those are counted from `first` in an animation.
    pub fn write(&self, drawn: usize, track: &Track, frames: &[usize], first: usize) -> Result<()> {
        let Context { meter, layers, .. } = self.context;
        let save = |path: &Path, bytes: &[u8]| {
            meter
                .time(Stage::Export, || write_whole(path, &[bytes]))
                .map_err(|cause| Error::writing(path, &cause))
        };
        self.press.compose(drawn, track, |painting| {
            for &file in &self.files {
                let mut held = None;
                for &frame in frames {
                    let bytes = held.filter(|_| !matches!(file, File::Whole(Format::Json)));
                    let bytes = bytes.unwrap_or_else(|| self.encode(file, frame, painting));
                    meter.time(Stage::Cache, || layers.note_file(frame, file, &bytes));
                    save(&self.path(file, frame), &bytes)?;
                    held = Some(bytes);
                }
            }
            self.reels.iter().try_for_each(|(format, folder)| {
                let bytes = self.encode(File::Whole(*format), drawn, painting);
                frames
                    .iter()
                    .try_for_each(|frame| save(&self.reel(folder, 0).frame(frame - first), &bytes))
            })
        })
    }

    /// Binds the animations, once this many frames are written.
    pub fn finish(&self, frames: usize) -> Result<()> {
        self.reels.iter().try_for_each(|(format, folder)| {
            let path = self.folder.join(format!("animation.{format}"));
            let bound =
                self.context.meter.time(Stage::Export, || self.reel(folder, frames).bind(*format));
            bound
                .and_then(|bound| std::fs::rename(bound, &path))
                .map_err(|cause| Error::writing(&path, &cause))
        })
    }

    fn reel<'r>(&self, folder: &'r TempDir, frames: usize) -> Reel<'r> {
        Reel { folder: folder.path(), frames, fps: self.context.plan.take.fps }
    }

    fn encode(&self, file: File, frame: usize, painting: &Painting) -> Vec<u8> {
        let Context { plan, meter, .. } = self.context;
        let export::Options { transparent, deep, plot, .. } = plan.output;
        let picture = |transparent, deep, only| self.press.png(painting, [transparent, deep], only);
        match file {
            File::Pass(number) => picture(true, deep, Some(number)),
            File::Buffer(buffer) => self.press.buffer(painting, buffer),
            File::Whole(Format::Png | Format::Apng) => picture(transparent, deep, None),
            File::Whole(Format::Gif | Format::Mp4) => picture(false, false, None),
            File::Whole(Format::Svg) => meter.time(Stage::Export, || match plot {
                Some(page) => export::encode_plot(painting, page),
                None => export::encode_svg(painting, transparent, |fill| {
                    picture(true, false, Some(fill))
                }),
            }),
            File::Whole(Format::Json) => {
                let file = StrokeFile { frame, time: plan.take.time(frame), size: plan.size };
                meter.time(Stage::Export, || export::encode_json(file, painting))
            }
        }
    }

    fn path(&self, file: File, frame: usize) -> PathBuf {
        self.folder_of(file).join(
            if let File::Whole(format) = file { format } else { Format::Png }.file_name(frame),
        )
    }

    /// A pass's is named after its layer, but only by letters and digits.
    fn folder_of(&self, file: File) -> PathBuf {
        let number = match file {
            File::Whole(_) => return self.folder.into(),
            File::Buffer(buffer) => return self.folder.join("buffers").join(buffer.name()),
            File::Pass(number) => number,
        };
        let name = self.context.plan.style.names().nth(number).unwrap_or_default();
        let name: String = name
            .chars()
            .take(40)
            .map(|letter| if letter.is_alphanumeric() { letter } else { '-' })
            .collect();
        self.folder.join("passes").join(format!("{}-{name}", number + 1))
    }

    fn warn_of_leftovers(&self, formats: &[Format]) {
        let names = std::fs::read_dir(self.folder)
            .into_iter()
            .flatten()
            .flatten()
            .map(|file| file.file_name());
        let beyond = names.filter_map(|name| {
            let frame = formats.iter().find_map(|format| format.frame_of(name.to_str()?))?;
            (frame >= self.context.plan.take.frames).then_some((frame, name))
        });
        if let Some((_, name)) = beyond.min() {
            let path = self.folder.join(name);
            self.context.progress.warn(&format!(
                "{} and any later frames are left from a longer shot",
                path.display()
            ));
        }
    }
}
