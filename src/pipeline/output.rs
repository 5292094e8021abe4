//! Writes a job's output files: those of each frame, and the animations.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use super::Context;
use super::pops::{PopFinder, Tones};
use super::stages::frame_renderer::{FrameRenderer, PngFormat};
use super::stats::Stage;
use crate::error::{Error, Result};
use crate::export::{self, Animation, Destination, Format, StrokeFile};
use crate::files::{ScratchFolder, clear_abandoned, rename, write_atomically};
use crate::paint::DisplayList;
use crate::style::Buffer;
use crate::track::FrameStrokes;

/// Paints frames and writes their files, from any thread. Each file is either whole or absent.
pub struct OutputWriter<'a> {
    context: &'a Context<'a>,
    renderer: FrameRenderer<'a>,
    destination: &'a Destination,
    /// The frames that the job was asked for. Each animation holds exactly these.
    frames: RangeInclusive<usize>,
    /// The files to write for every frame.
    files: Vec<FrameFile>,
    /// The animations that are still to be assembled.
    animations: Vec<PendingAnimation>,
    /// Whether the files are final, so that a resumed job may keep them.
    is_final: bool,
    /// This is present if the steadiness of each frame is measured.
    pop_finder: Option<PopFinder>,
}

/// An animation whose frames are collected in a scratch folder until all have been painted.
struct PendingAnimation {
    format: Format,
    folder: ScratchFolder,
}

/// One of the files that each frame has.
#[derive(Debug, Clone, Copy)]
enum FrameFile {
    /// The whole frame, in this format.
    Whole(Format),
    /// A PNG of one element of the style alone, such as a fill or a layer of strokes. The index
    /// counts the style's elements from the bottom up.
    Pass(usize),
    /// A PNG of one image buffer, such as depth or normals.
    Buffer(Buffer),
}

impl<'a> OutputWriter<'a> {
    /// Creates a writer and its output folders. If `resumed` is set, an animation file that an
    /// earlier run with the same settings completed is not written again.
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
        let passes =
            (0..plan.style.names().count()).filter(|_| plan.output.passes).map(FrameFile::Pass);
        let buffers =
            Buffer::ALL.into_iter().filter(|_| plan.style.with_buffers).map(FrameFile::Buffer);
        let files =
            stills.iter().copied().map(FrameFile::Whole).chain(passes).chain(buffers).collect();
        let mut renderer = FrameRenderer::new(context, plan.size);
        if formats.contains(&Format::Exr) {
            renderer.painter.prepare_data_passes(&plan.curves);
        }
        let mut output = Self {
            context,
            renderer,
            destination,
            frames,
            files,
            animations: Vec::new(),
            is_final: true,
            pop_finder: None,
        };
        let folders = output.files.iter().map(|&file| output.folder_of(file));
        for folder in BTreeSet::from_iter(folders.chain([folder.into()])) {
            std::fs::create_dir_all(&folder).map_err(|cause| Error::writing(&folder, &cause))?;
            clear_abandoned(&folder);
        }
        for format in animations {
            if !(resumed && output.is_animation_finished(format)) {
                let scratch = ScratchFolder::new_in(folder)
                    .map_err(|cause| Error::writing(folder, &cause))?;
                output.animations.push(PendingAnimation { format, folder: scratch });
            }
        }
        output.warn_of_leftovers(&stills);
        Ok(output)
    }

    /// Makes the writer leave no record of its files, so that a resumed job draws them again.
    pub fn mark_unfinished(&mut self) {
        self.is_final = false;
    }

    /// Makes the writer also measure how steady each frame is, for the statistics.
    pub fn measure(&mut self) {
        self.pop_finder = Some(PopFinder::default());
    }

    /// Returns whether the animation's file exists, exactly as a run with the same settings and
    /// frames wrote it.
    fn is_animation_finished(&self, format: Format) -> bool {
        std::fs::read(self.destination.animation_path(format)).is_ok_and(|bytes| {
            self.context.cache.is_recorded_file(0, (format, &self.frames), &bytes)
        })
    }

    /// Returns whether `frame` can be skipped: no animation needs it, and all its files exist
    /// exactly as a run with the same settings wrote them.
    pub fn is_finished(&self, frame: usize) -> bool {
        let is_known = |&file: &FrameFile| {
            std::fs::read(self.path(file, frame))
                .is_ok_and(|bytes| self.context.cache.is_recorded_file(frame, file, &bytes))
        };
        self.animations.is_empty() && self.files.iter().all(is_known)
    }

    /// Paints `strokes`, which belong to frame number `drawn`, and writes the picture under each
    /// frame number in `frames`. There are several if the style repeats each drawing.
    pub fn write(&self, drawn: usize, strokes: &FrameStrokes, frames: &[usize]) -> Result<()> {
        let Context { profiler, cache, .. } = self.context;
        let save = |path: &Path, bytes: &[u8]| {
            profiler
                .time(Stage::Export, || write_atomically(path, &[bytes]))
                .map_err(|cause| Error::writing(path, &cause))
        };
        self.renderer.compose(drawn, strokes, |display_list| {
            let mut plain_png = (self.pop_finder.as_ref())
                .and_then(|finder| self.record_steadiness(finder, strokes, display_list, frames));
            for &file in &self.files {
                let is_plain_png = matches!(file, FrameFile::Whole(Format::Png));
                let mut previous_bytes = plain_png.take_if(|_| is_plain_png);
                for &frame in frames {
                    let bytes =
                        previous_bytes.filter(|_| !matches!(file, FrameFile::Whole(Format::Json)));
                    let bytes =
                        bytes.unwrap_or_else(|| self.encode(file, frame, strokes, display_list));
                    if self.is_final {
                        profiler.time(Stage::Cache, || cache.record_file(frame, file, &bytes));
                    }
                    save(&self.path(file, frame), &bytes)?;
                    previous_bytes = Some(bytes);
                }
            }
            self.animations.iter().try_for_each(|PendingAnimation { format, folder }| {
                let bytes = self.encode(FrameFile::Whole(*format), drawn, strokes, display_list);
                frames.iter().try_for_each(|frame| {
                    save(&self.animation(folder).frame(frame - self.frames.start()), &bytes)
                })
            })
        })
    }

    /// Adds to the statistics how steady the picture of `frames` is. That takes painting it, so the
    /// picture is also returned as a PNG if the job writes one of the same format.
    fn record_steadiness(
        &self,
        finder: &PopFinder,
        strokes: &FrameStrokes,
        display_list: &DisplayList,
        frames: &[usize],
    ) -> Option<Vec<u8>> {
        let (Context { plan, profiler, .. }, painter) = (self.context, &self.renderer.painter);
        let is_written = !plan.output.transparent
            && !plan.output.deep
            && self.files.iter().any(|file| matches!(file, FrameFile::Whole(Format::Png)));
        self.renderer.paint(display_list, PngFormat::default(), None, |canvas| {
            profiler.time(Stage::Measure, || {
                let metrics = strokes.metrics(|inputs| painter.width(inputs));
                profiler.record_coherence(plan.drawn_frame(frames[0]), metrics);
                profiler.record_pops(finder.add(frames, Tones::new(canvas, painter, strokes)));
            });
            is_written.then(|| self.renderer.encode_png(canvas))
        })
    }

    /// Assembles the animations. All frames must have been written.
    pub fn finish(&self) -> Result<()> {
        let Context { profiler, cache, .. } = self.context;
        self.animations.iter().try_for_each(|PendingAnimation { format, folder }| {
            let path = self.destination.animation_path(*format);
            let assemble = || {
                let assembled = self.animation(folder).encode(*format)?;
                if self.is_final {
                    cache.record_file(0, (format, &self.frames), &std::fs::read(&assembled)?);
                }
                rename(&assembled, &path)
            };
            profiler.time(Stage::Export, assemble).map_err(|cause| Error::writing(&path, &cause))
        })
    }

    /// Returns the animation whose frames are stored in `folder`.
    fn animation<'r>(&self, folder: &'r ScratchFolder) -> Animation<'r> {
        let frames = self.frames.end() + 1 - self.frames.start();
        Animation { folder: folder.path(), frames, fps: self.context.plan.take.fps }
    }

    /// Returns the bytes of one of a frame's files.
    fn encode(
        &self,
        file: FrameFile,
        frame: usize,
        strokes: &FrameStrokes,
        display_list: &DisplayList,
    ) -> Vec<u8> {
        let Context { plan, profiler, .. } = self.context;
        let export::Options { transparent, deep, plot, .. } = plan.output;
        let picture = |transparent, deep, only| {
            self.renderer.png(display_list, PngFormat { transparent, deep }, only)
        };
        match file {
            FrameFile::Pass(number) => picture(true, deep, Some(number)),
            FrameFile::Buffer(buffer) => self.renderer.buffer_png(display_list, buffer),
            FrameFile::Whole(Format::Png | Format::Apng) => picture(transparent, deep, None),
            FrameFile::Whole(Format::Gif | Format::Mp4) => picture(false, false, None),
            FrameFile::Whole(Format::Svg) => profiler.time(Stage::Export, || match plot {
                Some(page) => export::encode_plot(display_list, page),
                None => export::encode_svg(display_list, transparent, |fill| {
                    picture(true, false, Some(fill))
                }),
            }),
            FrameFile::Whole(Format::Exr) => {
                self.renderer.exr(plan.drawn_frame(frame), strokes, display_list)
            }
            FrameFile::Whole(Format::Json) => {
                let file = StrokeFile { frame, time: plan.take.time(frame), size: plan.size };
                profiler.time(Stage::Export, || export::encode_json(file, display_list))
            }
        }
    }

    fn path(&self, file: FrameFile, frame: usize) -> PathBuf {
        let format = if let FrameFile::Whole(format) = file { format } else { Format::Png };
        let number = self.context.plan.output.first + frame;
        self.folder_of(file).join(self.destination.frame_name(number, format))
    }

    /// Returns the folder that `file` goes in. A PNG of one fill or stroke layer goes in a folder
    /// named after it, with a hyphen for each character that is not a letter or a digit.
    fn folder_of(&self, file: FrameFile) -> PathBuf {
        let number = match file {
            FrameFile::Whole(_) => return self.destination.folder().into(),
            FrameFile::Buffer(buffer) => {
                return self.destination.folder().join("buffers").join(buffer.name());
            }
            FrameFile::Pass(number) => number,
        };
        let name = self.context.plan.style.names().nth(number).unwrap_or_default();
        let name: String = name
            .chars()
            .take(40)
            .map(|letter| if letter.is_alphanumeric() { letter } else { '-' })
            .collect();
        self.destination.folder().join("passes").join(format!("{}-{name}", number + 1))
    }

    /// Warns of files in the output folder that are named like frames, but numbered outside the
    /// shot.
    fn warn_of_leftovers(&self, formats: &[Format]) {
        let (Context { plan, progress, .. }, folder) = (self.context, self.destination.folder());
        let number = |file: std::fs::DirEntry| {
            let name = file.file_name().into_string().ok()?;
            let number =
                formats.iter().find_map(|&format| self.destination.frame_number(&name, format))?;
            Some((number, file.path()))
        };
        let found: Vec<_> =
            std::fs::read_dir(folder).into_iter().flatten().flatten().filter_map(number).collect();
        let first = plan.output.first;
        if let Some((_, path)) = found.iter().filter(|(number, _)| *number < first).max() {
            progress.warn(&format!(
                "{} and any earlier frames are left from a shot with another output.first",
                path.display()
            ));
        }
        if let Some((_, path)) =
            found.iter().filter(|(number, _)| *number >= first + plan.take.frames).min()
        {
            progress.warn(&format!(
                "{} and any later frames are left from a longer shot",
                path.display()
            ));
        }
    }
}
