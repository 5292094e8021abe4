//! Writes the files of frames.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use super::Context;
use super::stages::frame_renderer::FrameRenderer;
use super::stats::Stage;
use crate::error::{Error, Result};
use crate::export::{self, Animation, Destination, Format, StrokeFile};
use crate::files::{ScratchFolder, clear_abandoned, rename, write_whole};
use crate::paint::DisplayList;
use crate::style::Buffer;
use crate::track::Track;

pub struct Output<'a> {
    context: &'a Context<'a>,
    pub press: FrameRenderer<'a>,
    destination: &'a Destination,
    /// The frames that the job is for, which are those of each animation.
    frames: RangeInclusive<usize>,
    files: Vec<File>,
    /// The frames of each animation that is still to be made wait in a folder of their own.
    reels: Vec<(Format, ScratchFolder)>,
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
    /// Makes the folders. A job that is `resumed` leaves out each animation that is finished already.
    pub fn new(
        context: &'a Context,
        destination: &'a Destination,
        formats: &[Format],
        frames: RangeInclusive<usize>,
        resumed: bool,
    ) -> Result<Self> {
        let (plan, folder) = (context.plan, destination.folder());
        let (animations, stills): (Vec<Format>, Vec<_>) =
            formats.iter().partition(|format| format.is_animation());
        let passes = (0..plan.style.names().count()).filter(|_| plan.output.passes).map(File::Pass);
        let buffers = Buffer::ALL.into_iter().filter(|_| plan.style.with_buffers).map(File::Buffer);
        let files = stills.iter().copied().map(File::Whole).chain(passes).chain(buffers).collect();
        let press = FrameRenderer::new(context, plan.size);
        let mut output = Self { context, press, destination, frames, files, reels: Vec::new() };
        let folders = output.files.iter().map(|&file| output.folder_of(file));
        for folder in BTreeSet::from_iter(folders.chain([folder.into()])) {
            std::fs::create_dir_all(&folder).map_err(|cause| Error::writing(&folder, &cause))?;
            clear_abandoned(&folder);
        }
        for format in animations {
            if !(resumed && output.is_bound(format)) {
                let scratch = ScratchFolder::new_in(folder)
                    .map_err(|cause| Error::writing(folder, &cause))?;
                output.reels.push((format, scratch));
            }
        }
        output.warn_of_leftovers(&stills);
        Ok(output)
    }

    /// Whether an animation is there, just as a run with these settings and frames wrote it.
    fn is_bound(&self, format: Format) -> bool {
        std::fs::read(self.destination.animation_path(format))
            .is_ok_and(|bytes| self.context.layers.knows_file(0, (format, &self.frames), &bytes))
    }

    /// Whether a frame's files are there, just as a run with these settings wrote them.
    pub fn is_finished(&self, frame: usize) -> bool {
        let is_known = |&file: &File| {
            std::fs::read(self.path(file, frame))
                .is_ok_and(|bytes| self.context.layers.knows_file(frame, file, &bytes))
        };
        self.reels.is_empty() && self.files.iter().all(is_known)
    }

    /// Paints the drawing of one frame, and writes it as each of `frames`.
    pub fn write(&self, drawn: usize, track: &Track, frames: &[usize]) -> Result<()> {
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
                frames.iter().try_for_each(|frame| {
                    save(&self.reel(folder).frame(frame - self.frames.start()), &bytes)
                })
            })
        })
    }

    /// Binds the animations, once all frames are written.
    pub fn finish(&self) -> Result<()> {
        let Context { meter, layers, .. } = self.context;
        self.reels.iter().try_for_each(|(format, folder)| {
            let path = self.destination.animation_path(*format);
            let bind = || {
                let bound = self.reel(folder).bind(*format)?;
                layers.note_file(0, (format, &self.frames), &std::fs::read(&bound)?);
                rename(&bound, &path)
            };
            meter.time(Stage::Export, bind).map_err(|cause| Error::writing(&path, &cause))
        })
    }

    fn reel<'r>(&self, folder: &'r ScratchFolder) -> Animation<'r> {
        let frames = self.frames.end() + 1 - self.frames.start();
        Animation { folder: folder.path(), frames, fps: self.context.plan.take.fps }
    }

    fn encode(&self, file: File, frame: usize, painting: &DisplayList) -> Vec<u8> {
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
        let format = if let File::Whole(format) = file { format } else { Format::Png };
        let number = self.context.plan.output.first + frame;
        self.folder_of(file).join(self.destination.frame_name(number, format))
    }

    /// A pass's is named after its layer, but only by letters and digits.
    fn folder_of(&self, file: File) -> PathBuf {
        let number = match file {
            File::Whole(_) => return self.destination.folder().into(),
            File::Buffer(buffer) => {
                return self.destination.folder().join("buffers").join(buffer.name());
            }
            File::Pass(number) => number,
        };
        let name = self.context.plan.style.names().nth(number).unwrap_or_default();
        let name: String = name
            .chars()
            .take(40)
            .map(|letter| if letter.is_alphanumeric() { letter } else { '-' })
            .collect();
        self.destination.folder().join("passes").join(format!("{}-{name}", number + 1))
    }

    /// Points out frames of the same name whose numbers are outside the shot.
    fn warn_of_leftovers(&self, formats: &[Format]) {
        let (Context { plan, progress, .. }, folder) = (self.context, self.destination.folder());
        let number = |file: std::fs::DirEntry| {
            let name = file.file_name().into_string().ok()?;
            let number =
                formats.iter().find_map(|&own| self.destination.frame_number(&name, own))?;
            Some((number, file.path()))
        };
        let found: Vec<_> =
            std::fs::read_dir(folder).into_iter().flatten().flatten().filter_map(number).collect();
        let first = plan.output.first;
        if let Some((_, path)) = found.iter().filter(|own| own.0 < first).max() {
            progress.warn(&format!(
                "{} and any earlier frames are left from a shot with another output.first",
                path.display()
            ));
        }
        if let Some((_, path)) = found.iter().filter(|own| own.0 >= first + plan.take.frames).min()
        {
            progress.warn(&format!(
                "{} and any later frames are left from a longer shot",
                path.display()
            ));
        }
    }
}
