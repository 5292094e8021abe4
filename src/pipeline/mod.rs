//! Runs the stages in order.

mod drafting;
mod inspect;
mod layers;
mod output;
mod render;
mod stats;

pub use inspect::Report;
pub use stats::Stats;

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use crate::cache::Cache;
use crate::error::{Error, Result};
use crate::export::Format;
use crate::shot::{Plan, Shot};
use crate::track::Method;
use layers::Layers;
use stats::{Meter, Stage};

/// Something that happens while a [`Job`] runs.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Another frame is done.
    #[non_exhaustive]
    Progress {
        /// The frames done so far.
        done: usize,
        /// The frames to do, with any that are only tracked to reach the ones asked for.
        total: usize,
    },
    /// Something that the user should know, which does not stop the job.
    Warning(&'a str),
}

type Observer<'a> = dyn Fn(Event) + Send + Sync + 'a;

/// Work to do on a [`Shot`]. Nothing set here changes what a frame looks like.
#[must_use]
pub struct Job<'a> {
    shot: &'a Shot,
    formats: Vec<Format>,
    frames: Option<RangeInclusive<usize>>,
    cache: Option<PathBuf>,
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
            std::env::var_os("STEADYINK_CACHE").filter(|name| !name.is_empty()).map(PathBuf::from);
        let cache = cache.or_else(|| shot.cache().map(PathBuf::from));
        let cache = cache.or_else(|| Some(dirs::cache_dir()?.join("steadyink")));
        Self {
            shot,
            formats: vec![Format::Png],
            frames: None,
            cache,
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
        Self { cache: Some(folder.into()), ..self }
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

    /// Draws the shot into `folder`, which is made if need be, as `frame_0000.png` and so on.
    ///
    /// # Errors
    /// If the model is bad or does not suit the shot, or a frame cannot be written. Each frame file
    /// is then whole or absent.
    pub fn render(&self, folder: impl AsRef<Path>) -> Result<Stats> {
        let folder = folder.as_ref();
        self.run(|context| {
            let wanted = self.wanted_frames(context.plan.take.frames)?;
            let mut output = output::Output::new(context, folder, &self.formats, wanted.clone())?;
            let mut layers = Layers::new(context);
            render::render(context, &mut layers, &mut output)?;
            Ok(context.meter.stats(&context.plan, wanted.count(), layers.outcomes()))
        })
    }

    /// Fills the cache, and paints nothing.
    ///
    /// # Errors
    /// If the model is bad or does not suit the shot, or there is no cache that can be written.
    pub fn prepare(&self) -> Result<Stats> {
        self.run(|context| {
            let mut layers = Layers::new(context);
            layers.fill()?;
            Ok(context.meter.stats(&context.plan, context.plan.take.frames, layers.outcomes()))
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
            let mut plan = meter.time(Stage::Import, || Plan::new(self.shot))?;
            if !self.measured && self.formats == [Format::Png] && !plan.shows_tracking() {
                (plan.track.method, plan.cycle) = (Method::Off, false);
            }
            plan.warnings.iter().for_each(|warning| (self.observer)(Event::Warning(warning)));
            let cache = self.cache.clone().map(Cache::new);
            work(&Context { plan, cache, meter, measured: self.measured, tell: &*self.observer })
        })
    }

    fn wanted_frames(&self, frames: usize) -> Result<RangeInclusive<usize>> {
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
            (self.observer)(Event::Warning(&format!("the shot ends at frame {}", frames - 1)));
        }
        Ok(first..=last.min(frames - 1))
    }
}

/// What all parts of a running job share.
struct Context<'a> {
    plan: Plan,
    cache: Option<Cache>,
    meter: Meter,
    /// Whether steadiness is measured.
    measured: bool,
    tell: &'a Observer<'a>,
}
