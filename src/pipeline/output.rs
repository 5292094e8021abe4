//! Paints tracked frames and writes their files.

use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use super::stats::{Counter, Stage};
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
    done: Mutex<usize>,
}

impl<'a> Output<'a> {
    pub fn new(
        context: &'a Context,
        folder: &'a Path,
        formats: &'a [Format],
        wanted: RangeInclusive<usize>,
    ) -> Result<Self> {
        std::fs::create_dir_all(folder).map_err(|cause| Error::writing(folder, &cause))?;
        Ok(Self {
            context,
            folder,
            formats,
            wanted,
            idle: Mutex::default(),
            done: Mutex::default(),
        })
    }

    /// Tracking starts at frame 0, whichever frames are wanted.
    pub fn frames_needed(&self) -> usize {
        self.wanted.end() + 1
    }

    /// Writes a frame, if it is wanted.
    pub fn write(&self, tracked: &Tracked) -> Result<()> {
        let Context { plan, meter, tell, .. } = self.context;
        let frame = tracked.frame.number;
        if self.wanted.contains(&frame) {
            let mark = |stroke| plan.brush.mark(stroke, plan.size);
            let marks: Vec<_> =
                meter.time(Stage::Paint, || tracked.strokes().into_iter().map(mark).collect());
            meter.count(Counter::Strokes, marks.len());
            for &format in self.formats {
                let (path, bytes) =
                    (self.folder.join(format.file_name(frame)), self.encode(format, frame, &marks));
                let written = meter.time(Stage::Export, || write_whole(&path, &[&bytes]));
                written.map_err(|cause| Error::writing(&path, &cause))?;
            }
        }
        let mut done = self.done.lock().unwrap_or_else(PoisonError::into_inner);
        *done += 1;
        tell(Event::Progress { done: *done, total: self.frames_needed() });
        Ok(())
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
