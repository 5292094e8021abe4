//! The library's way in.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;

use rayon::prelude::*;
use tempfile::TempDir;

use super::caching::job_cache::Layers;
use super::output::Output;
use super::progress::{Observer, Progress};
use super::stages::planar_maps::PlanarMapStage;
use super::stats::{Meter, Stage};
use super::{Context, Event, Preview, Report, Stats, memory, preview, render};
use crate::cache::Cache;
use crate::error::{Error, Result};
use crate::export::{Destination, Ffmpeg, Format};
use crate::shot::{Plan, Shot};
use crate::track::WidthInputs;

const CACHE_LIMIT: u64 = 4_000_000_000;

/// Work to do on a [`Shot`]. Nothing set here changes what a frame looks like.
#[must_use]
pub struct Job<'a> {
    shot: &'a Shot,
    /// None unless they were chosen.
    formats: Option<Vec<Format>>,
    frames: Option<RangeInclusive<usize>>,
    cache: Option<Cache>,
    cache_limit: u64,
    resumed: bool,
    threads: usize,
    measured: bool,
    observer: Box<Observer<'a>>,
}

impl<'a> Job<'a> {
    /// A job that writes every frame as a PNG, on all cores.
    ///
    /// Its cache is in the folder named by the `STEADYINK_CACHE` variable, else by the shot, else in
    /// the user's cache folder.
    pub fn new(shot: &'a Shot) -> Self {
        let cache =
            Cache::named_by_variable().or(shot.cache().map(Cache::new)).or_else(Cache::usual);
        Self {
            shot,
            formats: None,
            frames: None,
            cache,
            cache_limit: CACHE_LIMIT,
            resumed: false,
            threads: 0,
            measured: false,
            observer: Box::new(|_| {}),
        }
    }

    /// Writes each frame in these formats.
    pub fn formats(self, formats: impl IntoIterator<Item = Format>) -> Self {
        Self { formats: Some(formats.into_iter().collect()), ..self }
    }

    /// Writes only these frames, counted from 0. Their bytes are those of the full run.
    pub fn frames(self, frames: RangeInclusive<usize>) -> Self {
        Self { frames: Some(frames), ..self }
    }

    /// Keeps the cache in this folder.
    pub fn cache(self, folder: impl Into<PathBuf>) -> Self {
        Self { cache: Some(Cache::new(folder)), ..self }
    }

    /// Keeps the cache to this many bytes, by removing the entries that were used longest ago. The
    /// default is four thousand million.
    pub fn cache_limit(self, bytes: u64) -> Self {
        Self { cache_limit: bytes, ..self }
    }

    /// Skips frames whose files are already there, as a run with the same settings and cache left them.
    pub fn resume(self) -> Self {
        Self { resumed: true, ..self }
    }

    /// Neither reads nor writes a cache.
    pub fn no_cache(self) -> Self {
        Self { cache: None, ..self }
    }

    /// Works on this many threads; 0 means one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Also measures how steady each frame is, for the [`Stats`].
    pub fn measure(self) -> Self {
        Self { measured: true, ..self }
    }

    /// Reports progress and warnings to `observer`, from any thread.
    pub fn observe(self, observer: impl Fn(Event) + Send + Sync + 'a) -> Self {
        Self { observer: Box::new(observer), ..self }
    }

    /// Draws the shot into `folder`, which is made if need be, as `frame_0000.png` and so on, or as
    /// `animation.gif` and the like.
    ///
    /// # Errors
    /// If the model is bad or does not suit the shot, a frame cannot be written, or a video has no `ffmpeg`. Each frame file
    /// is then whole or absent.
    pub fn render(&self, folder: impl AsRef<Path>) -> Result<Stats> {
        self.render_to(&Destination::in_folder(folder.as_ref()))
    }

    /// Draws the shot under the names that a [`Destination`] gives. If that has a format, it is written beside any
    /// that were chosen with [`formats`](Self::formats), and in place of the usual PNGs.
    ///
    /// # Errors
    /// As [`render`](Self::render).
    pub fn render_to(&self, destination: &Destination) -> Result<Stats> {
        let mut formats = self.formats.clone().unwrap_or_default();
        let named = destination.format().or(self.formats.is_none().then_some(Format::Png));
        formats.extend(named.filter(|format| !formats.contains(format)));
        if formats.contains(&Format::Mp4) {
            Ffmpeg::find()?.warning().iter().for_each(|text| self.tell(Event::Warning(text)));
        }
        self.run_within_memory(true, |context| {
            let Context { plan, layers, meter, progress } = context;
            let wanted = self.wanted_frames(context)?;
            if plan.output.plot.is_some() && !formats.contains(&Format::Svg) {
                formats.push(Format::Svg);
            }
            let output = Output::new(context, destination, &formats, wanted.clone(), self.resumed)?;
            if self.resumed && self.cache.is_none() {
                progress.warn(
                    "finished frames are known by the cache, so without one all are drawn again",
                );
            }
            let unfinished = |&frame: &usize| !(self.resumed && output.is_finished(frame));
            let frames: Vec<_> = wanted.clone().into_par_iter().filter(unfinished).collect();

            let needs_tracks = self.measured || formats != [Format::Png];
            render::strokes(context, &frames, needs_tracks, |frame, track, held| {
                if self.measured {
                    let width = |touch: &WidthInputs| output.press.painter.width(touch);
                    meter.note(frame, meter.time(Stage::Track, || track.steadiness(width)));
                }
                output.write(frame, track, held)
            })?;
            output.finish()?;
            Ok(meter.stats(plan, frames.len(), layers.close(&wanted)))
        })
    }

    /// Fills the cache, and paints nothing. Given [`frames`](Self::frames), it finds just their
    /// drawings, since tracking needs the whole shot.
    ///
    /// # Errors
    /// If the model is bad or does not suit the shot, or there is no cache that can be written.
    pub fn prepare(&self) -> Result<Stats> {
        self.run_within_memory(false, |context| {
            let Context { plan, layers, meter, .. } = context;
            let remedy = "name a folder with --cache";
            layers
                .cache
                .ok_or_else(|| Error::new("prepare", "there is no cache to fill", remedy))?;
            let wanted = self.wanted_frames(context)?;
            let frames: Vec<_> = wanted.clone().collect();
            let mapper = PlanarMapStage::new(context);
            let finish = |frame| {
                mapper.map(frame);
                layers.check()
            };
            match self.frames {
                Some(_) => render::drawings(context, &frames, |frame, _| finish(frame))?,
                None => render::tracks(context, &frames, |frame, _| finish(frame))?,
            }
            Ok(meter.stats(plan, frames.len(), layers.close(&wanted)))
        })
    }

    /// Describes the model, the shot, and what the cache holds of them.
    ///
    /// # Errors
    /// If the model is bad or does not suit the shot.
    pub fn inspect(&self) -> Result<Report> {
        self.run(|context| Ok(Report::new(context)))
    }

    pub(crate) fn shot(&self) -> &Shot {
        self.shot
    }

    pub(crate) fn tell(&self, event: Event) {
        (self.observer)(event);
    }

    /// The same job, with a cache in a folder that is removed when it is dropped if it had none.
    pub(crate) fn with_some_cache(self) -> Result<(Self, Option<TempDir>)> {
        if self.cache.is_some() {
            return Ok((self, None));
        }
        let folder =
            tempfile::tempdir().map_err(|cause| Error::writing(&std::env::temp_dir(), &cause))?;
        Ok((self.cache(folder.path()), Some(folder)))
    }

    /// Hands each frame of another shot's `plan` to `show`, as [`preview::run`] does, until that is `cancelled`.
    pub(crate) fn preview(
        &self,
        plan: &Plan,
        (size, first): ([u32; 2], Option<usize>),
        (observer, cancelled): (&Observer, &AtomicBool),
        show: impl Fn(&Preview) -> Result<()> + Sync,
    ) -> Result<Stats> {
        on_threads(self.threads, || {
            let progress = Progress::new(observer, cancelled);
            let context = self.context(plan, Meter::start(), &progress);
            preview::run(&context, size, first, &show)?;
            Ok(context.meter.stats(
                plan,
                plan.take.frames,
                context.layers.close(&(0..=plan.take.frames - 1)),
            ))
        })
    }

    fn run<T: Send>(&self, work: impl FnOnce(&Context) -> Result<T> + Send) -> Result<T> {
        let (meter, never) = (Meter::start(), AtomicBool::new(false));
        on_threads(self.threads, || {
            let plan = &meter.time(Stage::Import, || Plan::new(self.shot))?;
            work(&self.context(plan, meter, &Progress::new(&*self.observer, &never)))
        })
    }

    /// Runs work that `paints` frames, or does not, on as many of the job's threads as there is memory for.
    fn run_within_memory<T: Send>(
        &self,
        paints: bool,
        work: impl FnOnce(&Context) -> Result<T> + Send,
    ) -> Result<T> {
        self.run(|context| {
            let wanted = rayon::current_num_threads();
            let threads = memory::affordable_threads(context.plan, wanted, paints)?;
            if threads == wanted {
                return work(context);
            }
            context.progress.note(&format!(
                "{threads} of {wanted} threads are used, to keep within limits.memory"
            ));
            on_threads(threads, || work(context))
        })
    }

    fn context<'c>(&'c self, plan: &'c Plan, meter: Meter, progress: &'c Progress) -> Context<'c> {
        plan.remarks.warnings.iter().for_each(|warning| progress.warn(warning));
        plan.remarks.notes.iter().for_each(|note| progress.note(note));
        Context {
            plan,
            layers: Layers::new(plan, self.cache.as_ref(), self.cache_limit, progress),
            meter,
            progress,
        }
    }

    fn wanted_frames(&self, context: &Context) -> Result<RangeInclusive<usize>> {
        let frames = context.plan.take.frames;
        let (first, last) = self.frames.clone().unwrap_or(0..=frames - 1).into_inner();
        if first > last.min(frames - 1) {
            let remedy = format!("choose frames from 0 to {}", frames - 1);
            return Err(Error::new(
                format!("frames {first}-{last}"),
                "are not in the shot",
                remedy,
            ));
        }
        if last >= frames {
            context.progress.warn(&format!("the shot ends at frame {}", frames - 1));
        }
        Ok(first..=last.min(frames - 1))
    }
}

/// Runs work on this many threads; 0 means one for each core.
fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|cause| Error::new("threads", cause, "ask for fewer threads"))?.install(work)
}
