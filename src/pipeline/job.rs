//! The library's way in.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::layers::Layers;
use super::mapping::Mapper;
use super::output::Output;
use super::progress::{Observer, Progress};
use super::stats::{Meter, Stage};
use super::{Context, Event, Report, Stats, render};
use crate::cache::Cache;
use crate::error::{Error, Result};
use crate::export::{self, Format};
use crate::shot::{Plan, Shot};
use crate::track::{Touch, Track};

const CACHE_LIMIT: u64 = 4_000_000_000;

/// Work to do on a [`Shot`]. Nothing set here changes what a frame looks like.
#[must_use]
pub struct Job<'a> {
    shot: &'a Shot,
    formats: Vec<Format>,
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
            formats: vec![Format::Png],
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
        Self { formats: formats.into_iter().collect(), ..self }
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
        let folder = folder.as_ref();
        if self.formats.contains(&Format::Mp4) {
            export::find_ffmpeg()?;
        }
        self.run(|context| {
            let Context { plan, layers, meter, progress } = context;
            let wanted = self.wanted_frames(context)?;
            let output = Output::new(context, folder, &self.formats)?;
            if self.resumed && self.cache.is_none() {
                progress.warn(
                    "finished frames are known by the cache, so without one all are drawn again",
                );
            }
            let unfinished = |&frame: &usize| !(self.resumed && output.is_finished(frame));
            let frames: Vec<_> = wanted.clone().into_par_iter().filter(unfinished).collect();

            let hold = plan.style.hold;
            let held: Vec<_> = frames.chunk_by(|a, b| a / hold == b / hold).collect();
            let drawn: Vec<_> = held.iter().map(|frames| frames[0] / hold * hold).collect();
            let write = |frame, track: &Track| {
                if self.measured {
                    let width = |touch: &Touch| output.painter.width(touch);
                    meter.note(frame, meter.time(Stage::Track, || track.steadiness(width)));
                }
                output.write(
                    frame,
                    track,
                    held[drawn.partition_point(|&own| own < frame)],
                    *wanted.start(),
                )
            };
            if self.measured || self.formats != [Format::Png] || plan.shows_tracking() {
                render::tracks(context, &drawn, write)?;
            } else {
                render::untracked(context, &drawn, write)?;
            }
            output.finish(frames.len())?;
            Ok(meter.stats(plan, frames.len(), layers.close(&wanted)))
        })
    }

    /// Fills the cache, and paints nothing. Given [`frames`](Self::frames), it finds just their
    /// drawings, since tracking needs the whole shot.
    ///
    /// # Errors
    /// If the model is bad or does not suit the shot, or there is no cache that can be written.
    pub fn prepare(&self) -> Result<Stats> {
        self.run(|context| {
            let Context { plan, layers, meter, .. } = context;
            let remedy = "name a folder with --cache";
            layers
                .cache
                .ok_or_else(|| Error::new("prepare", "there is no cache to fill", remedy))?;
            let wanted = self.wanted_frames(context)?;
            let frames: Vec<_> = wanted.clone().collect();
            let mapper = Mapper::new(context);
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

    fn run<T: Send>(&self, work: impl FnOnce(&Context) -> Result<T> + Send) -> Result<T> {
        let meter = Meter::start();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build();
        let pool = pool.map_err(|cause| Error::new("threads", cause, "ask for fewer threads"))?;
        pool.install(|| {
            let plan = &meter.time(Stage::Import, || Plan::new(self.shot))?;
            let progress = &Progress::new(&*self.observer);
            plan.warnings.iter().for_each(|warning| progress.warn(warning));
            let layers = Layers::new(plan, self.cache.as_ref(), self.cache_limit, progress);
            work(&Context { plan, layers, meter, progress })
        })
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
