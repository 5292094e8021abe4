//! Paints tracked frames and writes their files.

use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::stats::Stage;
use super::{Context, Event};
use crate::error::{Error, Result};
use crate::export::{self, Format, StrokeFile};
use crate::files::write_whole;
use crate::paint::{self, Canvas, Mark};
use crate::track::Tracked;

pub struct Output<'a> {
    context: &'a Context<'a>,
    folder: &'a Path,
    formats: &'a [Format],
    wanted: RangeInclusive<usize>,
    idle: Mutex<Vec<Canvas>>,
    /// The number of the frame that comes next, and the frame before it.
    next: usize,
    last: Option<Tracked>,
}

impl<'a> Output<'a> {
    pub fn new(
        context: &'a Context,
        folder: &'a Path,
        formats: &'a [Format],
        wanted: RangeInclusive<usize>,
    ) -> Result<Self> {
        std::fs::create_dir_all(folder).map_err(|cause| Error::writing(folder, &cause))?;
        for format in formats {
            let beyond = folder.join(format.file_name(context.plan.take.frames));
            if beyond.exists() {
                let warning = format!(
                    "{} and any later frames are left from a longer shot",
                    beyond.display()
                );
                (context.tell)(Event::Warning(&warning));
            }
        }
        Ok(Self { context, folder, formats, wanted, idle: Mutex::default(), next: 0, last: None })
    }

    /// Tracking starts at frame 0, whichever frames are wanted.
    pub fn frames_needed(&self) -> usize {
        self.wanted.end() + 1
    }

    /// Makes `frame` the one that the first follows, as in a cycle.
    pub fn start_after(&mut self, frame: Tracked) {
        self.last = Some(frame);
    }

    /// Takes the next frames of the shot, and writes those that are wanted.
    pub fn write(&mut self, frames: &[Tracked]) -> Result<()> {
        let wanted = frames
            .par_iter()
            .enumerate()
            .filter(|(index, _)| self.wanted.contains(&(self.next + index)));
        let write = |(index, tracked): (usize, &Tracked)| {
            let before = index.checked_sub(1).map(|before| &frames[before]).or(self.last.as_ref());
            self.write_one(self.next + index, tracked, before)
        };
        wanted.try_for_each(write)?;
        self.next += frames.len();
        self.last = frames.last().cloned().or(self.last.take());
        Ok(())
    }

    fn write_one(&self, frame: usize, tracked: &Tracked, before: Option<&Tracked>) -> Result<()> {
        let Context { plan, meter, .. } = self.context;
        let width = |kind, u, from_tip| plan.brush.width(kind, u, from_tip);
        if self.context.measured {
            meter.note(frame, meter.time(Stage::Track, || tracked.steadiness(before, width)));
        }
        let mark = |stroke| plan.brush.mark(stroke, plan.size);
        let marks: Vec<_> =
            meter.time(Stage::Paint, || tracked.strokes().into_iter().map(mark).collect());
        self.formats.iter().try_for_each(|&format| {
            let (path, bytes) =
                (self.folder.join(format.file_name(frame)), self.encode(format, frame, &marks));
            let written = meter.time(Stage::Export, || write_whole(&path, &[&bytes]));
            written.map_err(|cause| Error::writing(&path, &cause))
        })
    }

    fn encode(&self, format: Format, frame: usize, marks: &[Mark]) -> Vec<u8> {
        let Context { plan, meter, .. } = self.context;
        match format {
            Format::Png => {
                let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
                let spare = idle().pop();
                let mut canvas = spare.unwrap_or_else(|| Canvas::new(plan.size));
                meter.time(Stage::Paint, || paint::paint(&mut canvas, marks, &plan.brush));
                let bytes = meter.time(Stage::Export, || export::encode_png(&canvas));
                idle().push(canvas);
                bytes
            }
            Format::Json => {
                let file = StrokeFile { frame, time: plan.take.time(frame), size: plan.size };
                meter.time(Stage::Export, || export::encode_json(file, marks, &plan.take.scene))
            }
        }
    }
}
