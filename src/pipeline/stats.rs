//! What a job did, and how long each stage took.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use serde::Serialize;

use super::caching::job_cache::CacheOutcomes;
use super::pops::{FramePops, Pop};
use crate::contour_search::Extractor;
use crate::error::{Error, Result};
use crate::files::write_atomically;
use crate::scene::Scene;
use crate::shot::Plan;
use crate::track::CoherenceMetrics;

/// The most pops of one frame whose places are listed in the statistics.
const MAX_LISTED_POPS: usize = 10;

/// A part of a job that is timed. The names are the keys of `seconds` in the statistics file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    Import,
    Cache,
    /// Grouping mesh edges by how they move, and building the dual-space trees in which contour
    /// edges are searched for.
    Trees,
    /// Setting up the curve extractor and the painter.
    Prepare,
    /// Searching for the mesh edges that may be contours.
    Search,
    Pose,
    /// Extracting contours, creases and other curves from the surfaces. The search for edges that
    /// may be contours is timed separately.
    Lines,
    Visibility,
    /// Computing planar maps.
    Regions,
    Paths,
    Track,
    Paint,
    Export,
    /// Measuring how steady the frames are.
    Measure,
    /// The wall-clock time of the whole job. The other stages are summed over threads.
    Total,
}

/// A quantity that is summed over a job. The names are the keys of `counts` in the statistics file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Counter {
    /// The edge tests that the contour search made.
    EdgesTested,
    /// The candidate contour edges that the search passed on to the exact test.
    Candidates,
    /// The curve segments that were extracted for drawing.
    Curves,
    /// The curve segments that were discarded as hidden or out of frame before exact visibility.
    Culled,
    /// The instances that were left out of a frame as hidden or out of frame.
    CulledInstances,
    /// The rays that were cast for exact visibility.
    Rays,
    /// The connected sets of curves whose propagated quantitative invisibility was inconsistent, so
    /// that a ray was cast at every vertex.
    Repairs,
    /// The triangles into which smooth surfaces were tessellated to find their contours.
    Faces,
    /// The triangles of a smooth surface's tessellation that are front-facing where the surface is
    /// back-facing, or the reverse.
    InconsistentFaces,
    /// The frames that were given to the tracker, including those of a run-in and of look-ahead.
    Tracked,
    /// The frames of a cycle that were tracked again from the paths and links of an earlier lap.
    ReusedLinks,
    /// The frames whose moving intersections were loaded from the cache.
    ReusedIntersections,
    /// The blocks of frames whose dual-space bounds were loaded from the cache.
    ReusedClipBounds,
    /// The levels of hatching that were loaded from the cache.
    ReusedHatchLevels,
}

/// What a [`Job`](crate::Job) did. It serializes as the statistics file of `docs/formats.md`.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Stats {
    frames: usize,
    cycle: bool,
    seconds: BTreeMap<Stage, f64>,
    #[serde(flatten)]
    cache: CacheOutcomes,
    extractors: Vec<ExtractorChoice>,
    counts: BTreeMap<Counter, usize>,
    coherence: Vec<FrameStats>,
}

/// The method by which contour edges were searched for on one mesh instance, with the name of the
/// instance's scene node.
#[derive(Debug, Clone, Serialize)]
struct ExtractorChoice {
    node: String,
    extractor: Extractor,
}

/// A frame's number, with the measures of how steady its strokes are from the frame before.
#[derive(Debug, Clone, Serialize)]
struct FrameStats {
    frame: usize,
    #[serde(flatten)]
    metrics: CoherenceMetrics,
    /// The number of marks that came or went at once.
    pops: usize,
    largest_pops: Vec<Pop>,
}

impl Stats {
    /// Returns whether the job computed any view graph, rather than loading them all from the
    /// cache.
    pub(crate) fn found_lines(&self) -> bool {
        self.counts.contains_key(&Counter::Curves)
    }

    /// Returns the number of frames that the job wrote or, if it only filled the cache, computed.
    pub fn frames(&self) -> usize {
        self.frames
    }

    /// Returns the wall-clock time that the job took.
    pub fn seconds(&self) -> f64 {
        self.seconds[&Stage::Total]
    }

    /// Writes the statistics file, and makes its folder if need be.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let write = || {
            path.parent().map(std::fs::create_dir_all).transpose()?;
            write_atomically(path, &[&serde_json::to_vec_pretty(self)?, b"\n"])
        };
        write().map_err(|cause| Error::writing(path, &cause))
    }
}

/// Adds up times and counts from all threads.
pub struct Profiler {
    started: Instant,
    totals: Mutex<Stats>,
    /// The pops of each frame that has been compared with the one before.
    pops: Mutex<BTreeMap<usize, Vec<Pop>>>,
}

impl Profiler {
    pub fn start() -> Self {
        let (seconds, cache, extractors, counts, coherence) = Default::default();
        Self {
            started: Instant::now(),
            pops: Mutex::default(),
            totals: Mutex::new(Stats {
                frames: 0,
                cycle: false,
                seconds,
                cache,
                extractors,
                counts,
                coherence,
            }),
        }
    }

    /// Runs `work`, and adds the time that it takes to `stage`.
    pub fn time<T>(&self, stage: Stage, work: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = work();
        self.add_since(stage, started);
        result
    }

    /// Adds the time since `started` to `stage`.
    pub fn add_since(&self, stage: Stage, started: Instant) {
        *self.totals().seconds.entry(stage).or_default() += started.elapsed().as_secs_f64();
    }

    /// Moves `time` from the total of the stage `from` to that of the stage `to`.
    pub fn reassign(&self, time: Duration, from: Stage, to: Stage) {
        if !time.is_zero() {
            let seconds = &mut self.totals().seconds;
            *seconds.entry(from).or_default() -= time.as_secs_f64();
            *seconds.entry(to).or_default() += time.as_secs_f64();
        }
    }

    pub fn count(&self, counter: Counter, more: usize) {
        *self.totals().counts.entry(counter).or_default() += more;
    }

    pub fn record_coherence(&self, frame: usize, metrics: CoherenceMetrics) {
        self.totals().coherence.push(FrameStats {
            frame,
            metrics,
            pops: 0,
            largest_pops: Vec::new(),
        });
    }

    pub fn record_pops(&self, found: Vec<FramePops>) {
        let mut all = self.pops.lock().unwrap_or_else(PoisonError::into_inner);
        all.extend(found.into_iter().map(|FramePops { frame, pops }| (frame, pops)));
    }

    /// Records which contour extractor each instance uses. `extractors` is in the order of the
    /// scene's instances.
    pub fn record_extractors(&self, scene: &Scene, extractors: &[Extractor]) {
        let nodes = scene.instances.iter().map(|instance| scene.nodes[instance.node].name.clone());
        self.totals().extractors = nodes
            .zip(extractors)
            .map(|(node, &extractor)| ExtractorChoice { node, extractor })
            .collect();
    }

    /// Returns the statistics so far, for a job that made `frames` frames.
    pub fn stats(&self, plan: &Plan, frames: usize, cache: CacheOutcomes) -> Stats {
        let mut stats = Stats { frames, cycle: plan.cycle, cache, ..self.totals().clone() };
        stats.coherence.sort_by_key(|entry| entry.frame);
        let all_pops = self.pops.lock().unwrap_or_else(PoisonError::into_inner);
        for entry in &mut stats.coherence {
            let pops = all_pops.get(&entry.frame).map_or(&[][..], Vec::as_slice);
            entry.pops = pops.len();
            entry.largest_pops.extend(pops.iter().take(MAX_LISTED_POPS));
        }
        stats.seconds.insert(Stage::Total, self.started.elapsed().as_secs_f64());
        stats
    }

    fn totals(&self) -> MutexGuard<'_, Stats> {
        self.totals.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
