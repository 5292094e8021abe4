//! Renders a shot under each combination of some settings, and reports how steady each is.
//!
//! - `grid`: lists and checks the combinations.
//! - `ranking`: picks the best combinations from their coherence metrics.
//! - `page`: writes the HTML report.

mod grid;
mod page;
mod ranking;

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::{Mutex, PoisonError};

use crate::error::{Error, Result};
use crate::files::{clear_abandoned, write_atomically};
use crate::pipeline::{Event, FramePops, Job, Picture, Pop, Preview, PreviewRequest};
use crate::shot::{Plan, Shot};
use grid::Combination;
use ranking::MeanMetrics;

/// The most frames in the looping animation that the report shows for each combination of settings.
const MAX_LOOP_FRAMES: usize = 96;

/// The height of each animation in the report, if the sweep has at most [`SMALL_SWEEP_TRIALS`]
/// combinations of settings.
const LOOP_HEIGHT_OUTPUT_PX: u32 = 540;

/// The height of each animation in the report, if the sweep has more than [`SMALL_SWEEP_TRIALS`]
/// combinations of settings.
const REDUCED_LOOP_HEIGHT_OUTPUT_PX: u32 = 360;

/// The most combinations of settings for which the report's animations have their full height. A
/// larger sweep gets smaller animations.
const SMALL_SWEEP_TRIALS: usize = 12;

/// The result of rendering the shot under one combination of settings.
struct Trial {
    combination: Combination,
    metrics: MeanMetrics,
    /// The pops of each frame after the first, in order.
    pops: Vec<FramePops>,
    /// Whether any view graph had to be computed because it was not in the cache.
    found_lines: bool,
    /// A PNG of each of the first frames of the shot.
    pictures: Vec<Vec<u8>>,
    fps: f64,
}

impl Trial {
    fn pop_count(&self) -> usize {
        self.pops.iter().map(|frame| frame.pops.len()).sum()
    }

    /// Returns the largest pop of the shot and the number of its frame, if there is any pop.
    fn largest_pop(&self) -> Option<(usize, Pop)> {
        let each = self.pops.iter().filter_map(|each| Some((each.frame, *each.pops.first()?)));
        each.max_by_key(|(_, pop)| pop.area)
    }
}

impl Job<'_> {
    /// Renders the shot under each combination of the `varied` keys' values, which are written as
    /// for [`Shot::set`]. Writes `sweep.csv` and `index.html` into `folder`, and returns the
    /// recommended settings.
    ///
    /// # Errors
    /// Before any work, if a key or a value is bad or there are over 64 combinations. Otherwise the
    /// same as for [`render`](Self::render).
    pub fn sweep(
        self,
        varied: &[(String, Vec<String>)],
        folder: impl AsRef<Path>,
    ) -> Result<Vec<(String, String)>> {
        let (folder, combinations) = (folder.as_ref(), grid::combinations(self.shot(), varied)?);
        std::fs::create_dir_all(folder).map_err(|cause| Error::writing(folder, &cause))?;
        clear_abandoned(folder);
        let ((job, _cache), count) = (self.with_temporary_cache_if_none()?, combinations.len());
        let reported = Mutex::new(BTreeSet::new());
        let observer = |event: Event| match event {
            Event::Warning(text) | Event::Note(text)
                if reported
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .insert(text.to_owned()) =>
            {
                job.notify(event)
            }
            _ => {}
        };
        let height = if count > SMALL_SWEEP_TRIALS {
            REDUCED_LOOP_HEIGHT_OUTPUT_PX
        } else {
            LOOP_HEIGHT_OUTPUT_PX
        };
        let trial = |(done, (combination, shot)): (usize, (Combination, Shot))| {
            job.notify(Event::Progress { done, total: count });
            run_trial(&job, combination, &Plan::new(&shot)?, height, &observer)
        };
        let trials = combinations.into_iter().enumerate().map(trial).collect::<Result<Vec<_>>>()?;
        let ranking = ranking::rank(&trials.iter().map(|trial| trial.metrics).collect::<Vec<_>>());
        for (name, bytes) in [
            ("sweep.csv", table(&trials, &ranking)),
            ("index.html", page::page(&job.shot().name(), &trials, &ranking).into_bytes()),
        ] {
            write_atomically(&folder.join(name), &[&bytes])
                .map_err(|cause| Error::writing(&folder.join(name), &cause))?;
        }
        Ok(trials[ranking.recommended].combination.clone())
    }
}

/// Renders the shot under one combination of settings, and measures its temporal coherence. The
/// animation made for the report is at most `height` pixels high.
fn run_trial(
    job: &Job,
    combination: Combination,
    plan: &Plan,
    height: u32,
    observer: &(dyn Fn(Event) + Send + Sync),
) -> Result<Trial> {
    let height = height.min(plan.size[1]);
    let size = [(f64::from(height) * plan.take.aspect).round().max(1.0) as u32, height];
    let pictures = Mutex::new(vec![Vec::new(); plan.take.frames.min(MAX_LOOP_FRAMES)]);
    let (measured, all_pops) = (Mutex::new(Vec::new()), Mutex::new(Vec::new()));
    let show = |preview: &Preview| {
        let metrics = preview.metrics();
        measured.lock().unwrap_or_else(PoisonError::into_inner).push((preview.frames[0], metrics));
        let Picture { png, pops } = preview.paint();
        all_pops.lock().unwrap_or_else(PoisonError::into_inner).extend(pops);
        let mut pictures = pictures.lock().unwrap_or_else(PoisonError::into_inner);
        let looped = preview.frames.iter().filter(|&&frame| frame < MAX_LOOP_FRAMES);
        looped.for_each(|&frame| pictures[frame].clone_from(&png));
        Ok(())
    };
    let cancelled = &AtomicBool::new(false);
    let request = PreviewRequest { size, first_frame: None, observer, cancelled };
    let stats = job.preview(plan, request, show)?;
    let pictures = pictures.into_inner().unwrap_or_else(PoisonError::into_inner);
    let metrics = MeanMetrics::mean(measured.into_inner().unwrap_or_else(PoisonError::into_inner));
    let mut pops = all_pops.into_inner().unwrap_or_else(PoisonError::into_inner);
    pops.sort_by_key(|each| each.frame);
    Ok(Trial {
        combination,
        metrics,
        pops,
        found_lines: stats.found_lines(),
        pictures,
        fps: plan.take.fps,
    })
}

/// Returns the bytes of `sweep.csv`, which has a row of metrics for each combination of settings.
fn table(trials: &[Trial], ranking: &ranking::Ranking) -> Vec<u8> {
    // An apostrophe stops a spreadsheet from running a cell that starts like a formula.
    let text = |cell: &str| match cell.starts_with(['=', '+', '-', '@', '\t', '\r'])
        && cell.parse::<f64>().is_err()
    {
        true => format!("'{cell}"),
        false => cell.into(),
    };
    let keys = trials[0].combination.iter().map(|(key, _)| text(key));
    let header = keys.chain(
        ["jumped", "stretched", "popped", "strokes", "best", "recommended", "found_lines"]
            .map(String::from),
    );
    let header = header.chain(["pops", "pop_frame", "pop_x", "pop_y"].map(String::from));
    let rows = trials.iter().enumerate().map(
        |(index, trial @ Trial { combination, metrics, found_lines, .. })| {
            let numbers = [metrics.jumped, metrics.stretched, metrics.popped, metrics.strokes]
                .map(|number| format!("{number:.3}"));
            let flags = [ranking.best.contains(&index), ranking.recommended == index, *found_lines]
                .map(|flag| flag.to_string());
            let place = trial.largest_pop().map_or_else(Default::default, |(frame, pop)| {
                [frame.to_string(), pop.x.to_string(), pop.y.to_string()]
            });
            let values = combination.iter().map(|(_, value)| text(value));
            values
                .chain(numbers)
                .chain(flags)
                .chain([trial.pop_count().to_string()])
                .chain(place)
                .collect()
        },
    );
    let mut writer = csv::Writer::from_writer(Vec::new());
    let written = [header.collect()]
        .into_iter()
        .chain(rows)
        .try_for_each(|row: Vec<String>| writer.write_record(row));
    written
        .ok()
        .and(writer.into_inner().ok())
        .expect("the rows are alike, and writing to memory cannot fail")
}
