//! Paints frames and writes their files.

use std::path::Path;

use super::Context;
use super::pool::Pool;
use super::stats::Stage;
use crate::error::{Error, Result};
use crate::export::{self, Format, StrokeFile};
use crate::files::write_whole;
use crate::paint::{self, Canvas, Mark};
use crate::track::Track;

pub struct Output<'a> {
    context: &'a Context<'a>,
    folder: &'a Path,
    formats: &'a [Format],
    canvases: Pool<Canvas>,
}

impl<'a> Output<'a> {
    pub fn new(context: &'a Context, folder: &'a Path, formats: &'a [Format]) -> Result<Self> {
        std::fs::create_dir_all(folder).map_err(|cause| Error::writing(folder, &cause))?;
        let names =
            std::fs::read_dir(folder).into_iter().flatten().flatten().map(|file| file.file_name());
        let beyond = names.filter_map(|name| {
            let frame = formats.iter().find_map(|format| format.frame_of(name.to_str()?))?;
            (frame >= context.plan.take.frames).then_some((frame, name))
        });
        if let Some((_, name)) = beyond.min() {
            let path = folder.join(name);
            context.progress.warn(&format!(
                "{} and any later frames are left from a longer shot",
                path.display()
            ));
        }
        Ok(Self { context, folder, formats, canvases: Pool::new() })
    }

    /// Whether a frame's files are there, just as a run with these settings wrote them.
    pub fn is_finished(&self, frame: usize) -> bool {
        self.formats.iter().all(|&format| {
            let bytes = std::fs::read(self.folder.join(format.file_name(frame)));
            bytes.is_ok_and(|bytes| self.context.layers.knows_file(frame, format, &bytes))
        })
    }

    pub fn write(&self, frame: usize, track: &Track) -> Result<()> {
        let Context { plan, meter, layers, .. } = self.context;
        let mark = |stroke| plan.brush.mark(stroke, plan.size);
        let marks: Vec<_> = meter.time(Stage::Paint, || track.strokes().map(mark).collect());
        self.formats.iter().try_for_each(|&format| {
            let (path, bytes) =
                (self.folder.join(format.file_name(frame)), self.encode(format, frame, &marks));
            meter.time(Stage::Cache, || layers.note_file(frame, format, &bytes));
            let written = meter.time(Stage::Export, || write_whole(&path, &[&bytes]));
            written.map_err(|cause| Error::writing(&path, &cause))
        })
    }

    fn encode(&self, format: Format, frame: usize, marks: &[Mark]) -> Vec<u8> {
        let Context { plan, meter, .. } = self.context;
        match format {
            Format::Png => self.canvases.lend(
                || Canvas::new(plan.size),
                |canvas| {
                    meter.time(Stage::Paint, || paint::paint(canvas, marks));
                    meter.time(Stage::Export, || export::encode_png(canvas))
                },
            ),
            Format::Json => {
                let file = StrokeFile { frame, time: plan.take.time(frame), size: plan.size };
                meter.time(Stage::Export, || export::encode_json(file, marks, &plan.take.scene))
            }
        }
    }
}
