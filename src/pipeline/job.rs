//! [`Job`], the library's entry point for rendering, preparing and inspecting a shot.

use std::borrow::Cow;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use tempfile::TempDir;

use super::caching::job_cache::JobCache;
use super::frames::{self, Frames, Message};
use super::output::OutputWriter;
use super::progress::{Cancellation, Observer, Progress};
use super::render::Tracking;
use super::stages::planar_maps::PlanarMapStage;
use super::stats::{Profiler, Stage};
use super::{Context, Event, Preview, PreviewRequest, Report, Stats, memory, preview, render};
use crate::cache::Cache;
use crate::error::{Error, Result};
use crate::export::{Destination, Ffmpeg, Format};
use crate::shot::{Plan, Shot};

/// The most that the cache holds, unless [`Job::cache_limit`] sets another size.
const DEFAULT_CACHE_LIMIT_BYTES: u64 = 4_000_000_000;

/// A configurable run that renders, inspects or caches a [`Shot`]. Its options, such as threads and
/// file formats, never change what a frame looks like.
#[must_use]
pub struct Job<'a> {
    shot: Cow<'a, Shot>,
    /// The formats that the caller chose, or `None` for the default.
    formats: Option<Vec<Format>>,
    /// The frames to write, or `None` for the whole shot.
    frames: Option<RangeInclusive<usize>>,
    cache: Option<Cache>,
    /// The most bytes that the cache may hold.
    cache_limit: u64,
    /// Whether frames whose files are already finished are skipped.
    resumed: bool,
    /// Whether each frame is drawn on its own, with no tracking.
    still: bool,
    /// The number of threads, or 0 for one on each core.
    threads: usize,
    /// Whether the temporal coherence of each frame's strokes is measured, for the statistics.
    measured: bool,
    /// Whether the job may use the threads that its shot keeps. One that waits for its frames to be
    /// taken may not, since that would hold up the shot's other jobs.
    shares_threads: bool,
    cancellation: Cancellation,
    observer: Box<Observer<'a>>,
}

impl From<Shot> for Job<'_> {
    /// Creates a job as [`Job::new`] does, which owns its shot.
    fn from(shot: Shot) -> Self {
        Self::of(Cow::Owned(shot))
    }
}

impl<'a> Job<'a> {
    /// Creates a job that writes every frame as a PNG, on all cores.
    ///
    /// Its cache is in the folder named by the `STEADYINK_CACHE` variable, else by the shot, else
    /// in the user's cache folder.
    pub fn new(shot: &'a Shot) -> Self {
        Self::of(Cow::Borrowed(shot))
    }

    fn of(shot: Cow<'a, Shot>) -> Self {
        let cache =
            Cache::named_by_variable().or(shot.cache().map(Cache::new)).or_else(Cache::usual);
        Self {
            shot,
            formats: None,
            frames: None,
            cache,
            cache_limit: DEFAULT_CACHE_LIMIT_BYTES,
            resumed: false,
            still: false,
            threads: 0,
            measured: false,
            shares_threads: true,
            cancellation: Cancellation::default(),
            observer: Box::new(|_| {}),
        }
    }

    /// Writes each frame in these formats.
    pub fn formats(self, formats: impl IntoIterator<Item = Format>) -> Self {
        Self { formats: Some(formats.into_iter().collect()), ..self }
    }

    /// Writes only these frames, counted from 0. Each file is byte for byte the same as in a render
    /// of the whole shot, unless the job is a [`still`](Self::still).
    pub fn frames(self, frames: RangeInclusive<usize>) -> Self {
        Self { frames: Some(frames), ..self }
    }

    /// Keeps the cache in this folder.
    pub fn cache(self, folder: impl Into<PathBuf>) -> Self {
        Self { cache: Some(Cache::new(folder)), ..self }
    }

    /// Keeps the cache to this many bytes, by removing the least recently used entries. The default
    /// is 4 GB.
    pub fn cache_limit(self, bytes: u64) -> Self {
        Self { cache_limit: bytes, ..self }
    }

    /// Skips each frame whose files are unchanged since a run with the same settings and cache
    /// wrote them.
    pub fn resume(self) -> Self {
        Self { resumed: true, ..self }
    }

    /// Draws each frame on its own, without tracking it through the shot, so that any one frame
    /// comes at once. Its lines are the final ones, but their patterns, fades and thinning are not.
    pub fn still(self) -> Self {
        Self { still: true, ..self }
    }

    /// Neither reads nor writes a cache.
    pub fn no_cache(self) -> Self {
        Self { cache: None, ..self }
    }

    /// Works on this many threads; 0 means one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Also measures the temporal coherence of each frame's strokes, and reports it in the
    /// [`Stats`].
    pub fn measure(self) -> Self {
        Self { measured: true, ..self }
    }

    /// Reports progress and warnings to `observer`, from any thread.
    pub fn observe(self, observer: impl Fn(Event) + Send + Sync + 'a) -> Self {
        Self { observer: Box::new(observer), ..self }
    }

    /// Stops when `cancellation` is cancelled.
    pub fn cancel_by(self, cancellation: &Cancellation) -> Self {
        Self { cancellation: cancellation.clone(), ..self }
    }

    /// Starts to draw the shot, and returns its frames in memory, as an iterator. They have no
    /// pixels if [`formats`](Self::formats) leaves out PNG.
    ///
    /// ```
    /// use steadyink::{Job, Shot};
    ///
    /// let mut shot = Shot::open("scenes/elephant.glb")?.keep_open();
    /// shot.set("size", "320x180")?;
    /// for style in ["ink", "toon"] {
    ///     shot.set("style", style)?;
    ///     for frame in Job::new(&shot).no_cache().still().frames(0..=1).draw() {
    ///         let frame = frame?;
    ///         assert_eq!(frame.rgba().map(|pixels| pixels.len()), Some(320 * 180));
    ///         assert!(frame.strokes().iter().any(|stroke| stroke.kind == "contour"));
    ///     }
    /// }
    /// # Ok::<(), steadyink::Error>(())
    /// ```
    pub fn draw(self) -> Frames<'a> {
        let Self {
            shot, formats, frames, cache, cache_limit, still, threads, cancellation, ..
        } = self;
        let paints = formats.is_none_or(|formats| formats.contains(&Format::Png));
        let shot = shot.into_owned();
        Frames::start(self.observer, move |sender| {
            let job = Job {
                frames,
                cache,
                cache_limit,
                threads,
                cancellation,
                shares_threads: false,
                ..Job::new(&shot)
            };
            let job = job.observe(|event| _ = sender.send(Message::of(event)));
            job.run_within_memory(f64::from(paints), |context| {
                let wanted = job.wanted_frames(context)?;
                let tracking = if still { Tracking::Never } else { Tracking::Always };
                frames::send(context, &Vec::from_iter(wanted.clone()), tracking, paints, sender)?;
                context.cache.finish(&wanted);
                Ok(())
            })
        })
    }

    /// Draws the shot into `folder`, which is made if need be, as `frame_0000.png` and so on, or as
    /// `animation.gif` and the like.
    ///
    /// # Errors
    /// If the model is bad or does not suit the shot, a frame cannot be written, or a video has no
    /// `ffmpeg`. Each frame file is then whole or absent.
    pub fn render(&self, folder: impl AsRef<Path>) -> Result<Stats> {
        self.render_to(&Destination::in_folder(folder.as_ref()))
    }

    /// Draws the shot under the file names that a [`Destination`] gives. If the destination names a
    /// format, that format replaces the default PNGs, and is written in addition to any chosen with
    /// [`formats`](Self::formats).
    ///
    /// # Errors
    /// The same as for [`render`](Self::render).
    pub fn render_to(&self, destination: &Destination) -> Result<Stats> {
        let mut formats = self.formats.clone().unwrap_or_default();
        let named = destination.format().or(self.formats.is_none().then_some(Format::Png));
        formats.extend(named.filter(|format| !formats.contains(format)));
        if formats.contains(&Format::Mp4) {
            Ffmpeg::find()?.warning().iter().for_each(|text| self.notify(Event::Warning(text)));
        }
        let pictures = if formats.contains(&Format::Exr) { memory::EXR_PICTURES } else { 1.0 };
        self.run_within_memory(pictures, |context| {
            let Context { plan, cache, profiler, progress, .. } = context;
            let wanted = self.wanted_frames(context)?;
            if plan.output.plot.is_some() && !formats.contains(&Format::Svg) {
                formats.push(Format::Svg);
            }
            let mut output =
                OutputWriter::new(context, destination, &formats, wanted.clone(), self.resumed)?;
            if self.still {
                output.mark_unfinished();
                progress.note(
                    "--still draws each frame on its own, so its patterns, fades and thinning are not \
                     the final ones",
                );
            }
            if self.measured {
                output.measure();
            }
            if self.resumed && self.cache.is_none() {
                progress.warn(
                    "finished frames are known by the cache, so without one all are drawn again",
                );
            }
            let unfinished = |&frame: &usize| !(self.resumed && output.is_finished(frame));
            let frames: Vec<_> = wanted.clone().into_par_iter().filter(unfinished).collect();

            let tracking = match self.measured || formats != [Format::Png] {
                _ if self.still => Tracking::Never,
                true => Tracking::Always,
                false => Tracking::IfSeen,
            };
            render::strokes(context, &frames, tracking, |frame, strokes, held| {
                output.write(frame, strokes, held)
            })?;
            output.finish()?;
            Ok(profiler.stats(plan, frames.len(), cache.finish(&wanted)))
        })
    }

    /// Fills the cache, and paints nothing. If [`frames`](Self::frames) is set, it caches only the
    /// visible lines of those frames, since tracking needs the whole shot.
    ///
    /// # Errors
    /// If the model is bad or does not suit the shot, or there is no cache that can be written.
    pub fn prepare(&self) -> Result<Stats> {
        self.run_within_memory(0.0, |context| {
            let Context { plan, cache, profiler, .. } = context;
            let remedy = "name a folder with --cache";
            cache.disk.ok_or_else(|| Error::new("prepare", "there is no cache to fill", remedy))?;
            let wanted = self.wanted_frames(context)?;
            let frames: Vec<_> = wanted.clone().collect();
            let planar_map_stage = PlanarMapStage::new(context);
            let finish = |frame| {
                planar_map_stage.planar_map(frame);
                cache.check_writes()
            };
            match self.frames {
                Some(_) => render::view_graphs(context, &frames, |frame, _| finish(frame))?,
                None => render::tracked(context, &frames, |frame, _| finish(frame))?,
            }
            Ok(profiler.stats(plan, frames.len(), cache.finish(&wanted)))
        })
    }

    /// Returns a report on the shot's clips, cameras and meshes, and on which of its results are
    /// cached.
    ///
    /// # Errors
    /// If the model is bad or does not suit the shot.
    pub fn inspect(&self) -> Result<Report> {
        self.run(|context| Ok(Report::new(context)))
    }

    pub(crate) fn shot(&self) -> &Shot {
        &self.shot
    }

    /// Returns a job that writes every frame of another `shot` as a PNG, with this job's cache and
    /// threads.
    #[cfg(feature = "tune")]
    pub(crate) fn for_shot<'s>(&self, shot: &'s Shot) -> Job<'s> {
        let Self { cache, cache_limit, threads, .. } = self;
        Job { cache: cache.clone(), cache_limit: *cache_limit, threads: *threads, ..Job::new(shot) }
    }

    /// Sends an event to the job's observer.
    pub(crate) fn notify(&self, event: Event) {
        (self.observer)(event);
    }

    /// Gives the job a cache in a temporary folder if it has no cache. Returns the job and any such
    /// folder, which is removed when it is dropped.
    pub(crate) fn with_temporary_cache_if_none(self) -> Result<(Self, Option<TempDir>)> {
        if self.cache.is_some() {
            return Ok((self, None));
        }
        let folder =
            tempfile::tempdir().map_err(|cause| Error::writing(&std::env::temp_dir(), &cause))?;
        Ok((self.cache(folder.path()), Some(folder)))
    }

    /// Passes each frame of `plan` to `show`, using this job's cache and threads. The plan need not
    /// be that of the job's own shot.
    pub(crate) fn preview(
        &self,
        plan: &Plan,
        PreviewRequest { size, first_frame, observer, cancelled }: PreviewRequest,
        show: impl Fn(&Preview) -> Result<()> + Sync,
    ) -> Result<Stats> {
        on_threads(self.threads, || {
            let progress = Progress::new(observer, cancelled);
            let context = self.context(plan, Profiler::start(), &progress);
            preview::run(&context, size, first_frame, &show)?;
            Ok(context.profiler.stats(
                plan,
                plan.take.frames,
                context.cache.finish(&(0..=plan.take.frames - 1)),
            ))
        })
    }

    /// Reads the shot's models, resolves its settings, and then runs `work` on the job's threads.
    fn run<T: Send>(&self, work: impl FnOnce(&Context) -> Result<T> + Send) -> Result<T> {
        let (profiler, build) = (Profiler::start(), || thread_pool(self.threads));
        let pool = match self.shot.kept().filter(|_| self.shares_threads) {
            Some(kept) => kept.pool(self.threads, build)?,
            None => Arc::new(build()?),
        };
        pool.install(|| {
            let plan = &profiler.time(Stage::Import, || Plan::new(&self.shot))?;
            let progress = Progress::new(&*self.observer, &self.cancellation.0);
            progress.check_cancelled()?;
            work(&self.context(plan, profiler, &progress))
        })
    }

    /// Runs `work` on as many of the job's threads as there is memory for. Each thread needs as
    /// much memory for pixels as this many plain `pictures`.
    fn run_within_memory<T: Send>(
        &self,
        pictures: f64,
        work: impl FnOnce(&Context) -> Result<T> + Send,
    ) -> Result<T> {
        self.notify(Event::Estimate { stage: "reading the model", fraction: 0.0 });
        self.run(|context| {
            context.progress.start_stage("preparing");
            let wanted = rayon::current_num_threads();
            let threads = memory::affordable_threads(context.plan, wanted, pictures)?;
            if threads == wanted {
                return work(context);
            }
            context.progress.note(&format!(
                "{threads} of {wanted} threads are used, to keep within limits.memory"
            ));
            on_threads(threads, || work(context))
        })
    }

    /// Creates the state that all threads of a run share, and sends the plan's warnings and notes
    /// to the observer.
    fn context<'c>(
        &'c self,
        plan: &'c Plan,
        profiler: Profiler,
        progress: &'c Progress,
    ) -> Context<'c> {
        progress.guess_costs(!plan.style.fills.is_empty());
        plan.remarks.warnings.iter().for_each(|warning| progress.warn(warning));
        plan.remarks.notes.iter().for_each(|note| progress.note(note));
        Context {
            candidates: Default::default(),
            plan,
            cache: JobCache::new(plan, self.cache.as_ref(), self.cache_limit, progress),
            profiler,
            progress,
        }
    }

    /// Returns the frames asked for, cut off at the end of the shot. Fails if none is in the shot.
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

/// Runs `work` in a new pool of this many threads; 0 means one for each core.
fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    thread_pool(threads)?.install(work)
}

fn thread_pool(threads: usize) -> Result<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|cause| Error::new("threads", cause, "ask for fewer threads"))
}
