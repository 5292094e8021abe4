//! Renders a shot under each combination of some settings, and reports how steady each is.

mod grid;
mod page;
mod ranking;

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::{Mutex, PoisonError};

use crate::error::{Error, Result};
use crate::export::{Animation, Format};
use crate::files::{ScratchFolder, clear_abandoned, write_whole};
use crate::pipeline::{Event, Job, Preview};
use crate::shot::{Plan, Shot};
use grid::Combination;
use ranking::Figures;

/// A loop has no more frames than this, and is this many pixels high; or the second, if there are over this many.
const LOOP_FRAMES: usize = 96;
const LOOP_HEIGHTS: [u32; 2] = [540, 360];
const FEW: usize = 12;

/// One combination, rendered.
struct Trial {
    combination: Combination,
    figures: Figures,
    found_lines: bool,
    /// An animated PNG.
    animation: Vec<u8>,
}

impl Job<'_> {
    /// Renders the shot under each combination of some keys' values, which are as [`Shot::set`] takes them. Writes
    /// `sweep.csv` and `index.html` into `folder`, and gives the settings that it recommends.
    ///
    /// # Errors
    /// Before any work, if a key or a value is bad or there are over 64 combinations. Otherwise as [`render`](Self::render).
    pub fn sweep(
        self,
        varied: &[(String, Vec<String>)],
        folder: impl AsRef<Path>,
    ) -> Result<Vec<(String, String)>> {
        let (folder, combinations) = (folder.as_ref(), grid::combinations(self.shot(), varied)?);
        std::fs::create_dir_all(folder).map_err(|cause| Error::writing(folder, &cause))?;
        clear_abandoned(folder);
        let ((job, _cache), count) = (self.with_some_cache()?, combinations.len());
        let said = Mutex::new(BTreeSet::new());
        let observer = |event: Event| match event {
            Event::Warning(text) | Event::Note(text)
                if said.lock().unwrap_or_else(PoisonError::into_inner).insert(text.to_owned()) =>
            {
                job.tell(event)
            }
            _ => {}
        };
        let trial = |(done, (combination, shot)): (usize, (Combination, Shot))| {
            job.tell(Event::Progress { done, total: count });
            try_out(
                &job,
                combination,
                &Plan::new(&shot)?,
                (folder, LOOP_HEIGHTS[usize::from(count > FEW)]),
                &observer,
            )
        };
        let trials = combinations.into_iter().enumerate().map(trial).collect::<Result<Vec<_>>>()?;
        let ranking = ranking::rank(&trials.iter().map(|trial| trial.figures).collect::<Vec<_>>());
        for (name, bytes) in [
            ("sweep.csv", table(&trials, &ranking)),
            ("index.html", page::page(&trials, &ranking).into_bytes()),
        ] {
            write_whole(&folder.join(name), &[&bytes])
                .map_err(|cause| Error::writing(&folder.join(name), &cause))?;
        }
        Ok(trials[ranking.recommended].combination.clone())
    }
}

/// The frames of its loop are `height` pixels high, and wait in `folder`.
fn try_out(
    job: &Job,
    combination: Combination,
    plan: &Plan,
    (folder, height): (&Path, u32),
    observer: &(dyn Fn(Event) + Send + Sync),
) -> Result<Trial> {
    let unwritable = |cause| Error::writing(folder, &cause);
    let (scratch, height) =
        (ScratchFolder::new_in(folder).map_err(unwritable)?, height.min(plan.size[1]));
    let size = [(f64::from(height) * plan.take.aspect).round().max(1.0) as u32, height];
    let reel = Animation {
        folder: scratch.path(),
        frames: plan.take.frames.min(LOOP_FRAMES),
        fps: plan.take.fps,
    };
    let measured = Mutex::new(Vec::new());
    let show = |preview: &Preview| {
        let steadiness = preview.steadiness();
        measured
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push((preview.frames[0], steadiness));
        let looped =
            &preview.frames[..preview.frames.partition_point(|&frame| frame < reel.frames)];
        let png = if looped.is_empty() { Vec::new() } else { preview.png() };
        looped
            .iter()
            .try_for_each(|&frame| std::fs::write(reel.frame(frame), &png))
            .map_err(unwritable)
    };
    let stats = job.preview(plan, (size, None), (observer, &AtomicBool::new(false)), show)?;
    let animation = reel.bind(Format::Apng).and_then(std::fs::read).map_err(unwritable)?;
    let figures = Figures::mean(measured.into_inner().unwrap_or_else(PoisonError::into_inner));
    Ok(Trial { combination, figures, found_lines: stats.found_lines(), animation })
}

fn table(trials: &[Trial], ranking: &ranking::Ranking) -> Vec<u8> {
    // A spreadsheet would run such a cell as a formula.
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
    let rows = trials.iter().enumerate().map(
        |(index, Trial { combination, figures, found_lines, .. })| {
            let numbers = [figures.jumped, figures.stretched, figures.popped, figures.strokes]
                .map(|number| format!("{number:.3}"));
            let marks = [ranking.best.contains(&index), ranking.recommended == index, *found_lines]
                .map(|mark| mark.to_string());
            combination.iter().map(|(_, value)| text(value)).chain(numbers).chain(marks).collect()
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
