//! Writes the frames of a shot to a new folder, and records how far that has come.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use serde::Serialize;

use super::session::lock;
use crate::error::{Error, Result};
use crate::pipeline::{Event, Job};
use crate::shot::Shot;

/// The state of the latest render that the page has asked for.
#[derive(Default)]
pub struct FinalRender(Mutex<Option<RenderStatus>>);

#[derive(Clone, Serialize)]
pub struct RenderStatus {
    folder: String,
    /// The fraction of the work that is done.
    fraction: f64,
    /// What came of it, as a message for the user, or `None` while it runs.
    outcome: Option<String>,
}

impl FinalRender {
    pub fn status(&self) -> Option<RenderStatus> {
        lock(&self.0).clone()
    }

    /// Makes a folder for the frames beside the shot file at `path`, under a name that is not in
    /// use, and returns it. Fails if another render is running.
    pub fn start(&self, path: &Path) -> Result<PathBuf> {
        let mut status = lock(&self.0);
        if let Some(RenderStatus { folder, outcome: None, .. }) = &*status {
            return Err(Error::new(folder, "is still being rendered", "wait until it is done"));
        }
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let mut folders = (1..).map(|count| path.with_file_name(format!("{stem}_frames_{count}")));
        let folder = folders.find(|folder| folder.symlink_metadata().is_err()).unwrap_or_default();
        std::fs::create_dir(&folder).map_err(|cause| Error::writing(&folder, &cause))?;
        *status = Some(RenderStatus {
            folder: folder.display().to_string(),
            fraction: 0.0,
            outcome: None,
        });
        Ok(folder)
    }

    /// Renders `shot` into the `folder` that [`Self::start`] made, with the cache and threads of
    /// `job`. Calls `announce` whenever the status has changed.
    pub fn run(&self, job: &Job, shot: &Shot, folder: &Path, announce: impl Fn() + Send + Sync) {
        let change = |change: &dyn Fn(&mut RenderStatus)| {
            lock(&self.0).iter_mut().for_each(change);
            announce();
        };
        let observer = |event: Event| {
            if let Event::Estimate { fraction, .. } = event {
                change(&|status| status.fraction = fraction);
            }
        };
        let outcome = match job.for_shot(shot).observe(observer).render(folder) {
            Ok(stats) => format!("Rendered {} frames into {}.", stats.frames(), folder.display()),
            Err(error) => format!("Not rendered: {error}"),
        };
        change(&|status| status.outcome = Some(outcome.clone()));
    }
}
