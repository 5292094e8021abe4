//! The model and the threads that an open shot keeps from one job to the next.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use rayon::ThreadPool;

use super::resolve::actors::LoadedActors;
use super::schema::settings::Settings;
use super::{Model, Shot};
use crate::error::Result;
use crate::import;
use crate::scene::{Normals, painted};

/// The keys of a shot that affect its models only by way of the import options, or not at all.
const KEYS_AFTER_IMPORT: [&str; 15] = [
    "cache",
    "camera",
    "coherence",
    "curvature",
    "debug",
    "draft",
    "duration",
    "edit",
    "hatch",
    "light",
    "lines",
    "output",
    "part",
    "paths",
    "size",
];

/// The number of readings that are kept. A model with fine cut-outs is read twice for one plan.
const KEPT_READINGS: usize = 2;

#[derive(Default)]
pub struct Kept {
    /// The readings, with the one that was used last at the end.
    readings: Mutex<Vec<Reading>>,
    /// The threads, and how many were asked for.
    pool: Mutex<Option<(usize, Arc<ThreadPool>)>>,
}

/// A shot's models, as they were read with some settings.
struct Reading {
    settings: String,
    /// The size of each of the files that were read, and when it was changed.
    stamps: Vec<Option<(u64, SystemTime)>>,
    loaded: LoadedActors,
}

impl Kept {
    /// Returns the shot's models, which are read only if no kept reading has them. A reading has
    /// colours, normals and MToon outlines, so that it serves any style.
    pub(super) fn models(
        &self,
        shot: &Shot,
        settings: &Settings,
        options: &import::Options,
    ) -> Result<LoadedActors> {
        let usual = [painted::MTOON_WIDTH, painted::MTOON_COLOUR].map(String::from);
        let channels =
            Vec::from_iter(BTreeSet::from_iter(options.channels.iter().cloned().chain(usual)));
        let full = import::Options { coloured: true, shaded: true, channels, ..options.clone() };
        let mut table = shot.table.clone();
        table.retain(|key, _| !KEYS_AFTER_IMPORT.contains(&key));
        let is_file = matches!(shot.model, Model::File(_));
        let key = format!("{:?}", (shot.model.path(), is_file, &shot.folder, table, &full));

        // No lock is held while a model is read, since this thread may then take up another job.
        let lock = || self.readings.lock().unwrap_or_else(PoisonError::into_inner);
        lock().retain(|reading| reading.stamps == stamps(&reading.loaded));
        let known = lock().extract_if(.., |reading| reading.settings == key).last();
        let reading = match known {
            Some(reading) => reading,
            None => match LoadedActors::read(shot, settings, &full) {
                Ok(loaded) => Reading { settings: key, stamps: stamps(&loaded), loaded },
                // The fault may be in a texture that this style does not need.
                Err(_) => return LoadedActors::read(shot, settings, options),
            },
        };
        let (mut loaded, mut readings) = (reading.loaded.clone(), lock());
        readings.push(reading);
        let surplus = readings.len().saturating_sub(KEPT_READINGS);
        readings.drain(..surplus);
        for shape in loaded.imported.scene.shapes.iter_mut().filter(|_| !options.shaded) {
            shape.attributes.normals = Normals::default();
        }
        Ok(loaded)
    }

    /// Returns the kept pool if it has this many `threads`, and otherwise keeps one from `build`.
    pub fn pool(
        &self,
        threads: usize,
        build: impl FnOnce() -> Result<ThreadPool>,
    ) -> Result<Arc<ThreadPool>> {
        let mut kept = self.pool.lock().unwrap_or_else(PoisonError::into_inner);
        match &*kept {
            Some((count, pool)) if *count == threads => Ok(pool.clone()),
            _ => Ok(kept.insert((threads, build()?.into())).1.clone()),
        }
    }
}

fn stamps(loaded: &LoadedActors) -> Vec<Option<(u64, SystemTime)>> {
    let files = loaded.files.iter().map(|path| path.metadata().ok());
    files.map(|file| file.and_then(|file| Some((file.len(), file.modified().ok()?)))).collect()
}

impl std::fmt::Debug for Kept {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Kept")
    }
}
