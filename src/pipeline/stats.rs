//! What a job did, and how long each stage took.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use serde::Serialize;

use super::caching::job_cache::Outcomes;
use crate::contour_search::Extractor;
use crate::error::{Error, Result};
use crate::files::write_whole;
use crate::scene::Scene;
use crate::shot::Plan;
use crate::track::CoherenceMetrics;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    Import,
    Cache,
    Trees,
    Prepare,
    Search,
    Pose,
    Lines,
    Visibility,
    Regions,
    Paths,
    Track,
    Paint,
    Export,
    Total,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Counter {
    EdgesTested,
    Candidates,
    Curves,
    Rays,
    Repairs,
    Faces,
    InconsistentFaces,
}

/// What a [`Job`](crate::Job) did. It serializes as the statistics file of `docs/formats.md`.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Stats {
    frames: usize,
    cycle: bool,
    seconds: BTreeMap<Stage, f64>,
    #[serde(flatten)]
    cache: Outcomes,
    extractors: Vec<Pick>,
    counts: BTreeMap<Counter, usize>,
    coherence: Vec<FrameStats>,
}

#[derive(Debug, Clone, Serialize)]
struct Pick {
    node: String,
    extractor: Extractor,
}

#[derive(Debug, Clone, Serialize)]
struct FrameStats {
    frame: usize,
    #[serde(flatten)]
    steadiness: CoherenceMetrics,
}

impl Stats {
    /// Whether any drawing had to be made.
    pub(crate) fn found_lines(&self) -> bool {
        self.counts.contains_key(&Counter::Curves)
    }

    /// How many frames were written or prepared.
    pub fn frames(&self) -> usize {
        self.frames
    }

    /// How long the job took.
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
            write_whole(path, &[&serde_json::to_vec_pretty(self)?, b"\n"])
        };
        write().map_err(|cause| Error::writing(path, &cause))
    }
}

/// Adds up times and counts from all threads.
pub struct Meter {
    started: Instant,
    totals: Mutex<Stats>,
}

impl Meter {
    pub fn start() -> Self {
        let (seconds, cache, extractors, counts, coherence) = Default::default();
        Self {
            started: Instant::now(),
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

    pub fn time<T>(&self, stage: Stage, work: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = work();
        self.add(stage, started);
        result
    }

    /// Counts the time since something `started`.
    pub fn add(&self, stage: Stage, started: Instant) {
        *self.totals().seconds.entry(stage).or_default() += started.elapsed().as_secs_f64();
    }

    /// Counts under the stage `to` some time that was counted under `from`.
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

    pub fn note(&self, frame: usize, steadiness: CoherenceMetrics) {
        self.totals().coherence.push(FrameStats { frame, steadiness });
    }

    /// `extractors` are those of each instance.
    pub fn note_extractors(&self, scene: &Scene, extractors: &[Extractor]) {
        let nodes = scene.instances.iter().map(|instance| scene.nodes[instance.node].name.clone());
        self.totals().extractors =
            nodes.zip(extractors).map(|(node, &extractor)| Pick { node, extractor }).collect();
    }

    pub fn stats(&self, plan: &Plan, frames: usize, cache: Outcomes) -> Stats {
        let mut stats = Stats { frames, cycle: plan.cycle, cache, ..self.totals().clone() };
        stats.coherence.sort_by_key(|entry| entry.frame);
        stats.seconds.insert(Stage::Total, self.started.elapsed().as_secs_f64());
        stats
    }

    fn totals(&self) -> MutexGuard<'_, Stats> {
        self.totals.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
