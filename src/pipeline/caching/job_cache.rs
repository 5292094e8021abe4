//! One job's use of the cache: what it loads and saves, and which kinds of entry hit or missed.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::ops::RangeInclusive;
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde::Serialize;

use super::cache_keys::{Shortcut, entry_frames, is_used, key_inputs};
use super::codec::Record;
use crate::cache::{Cache, CacheKind, Key, KeyInputs, Lookup, VERSION_INPUT, Writer};
use crate::error::{Error, Result};
use crate::pipeline::progress::Progress;
use crate::shot::Plan;

/// The types of cache entry that hold a stage's results. The only other type, `Notes`, holds hashes
/// for bookkeeping.
const RESULT_KINDS: [CacheKind; 4] =
    [CacheKind::Meshes, CacheKind::Intervals, CacheKind::Drawings, CacheKind::Tracks];

/// Whether a job found one stage's results in the cache. If any entry is missing, the outcome for
/// the whole stage is a miss.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum CacheOutcome {
    /// There is no cache, or the stage's results were neither in it nor needed.
    Off,
    Hit,
    Miss,
}

/// The cache hits and misses of one job, as the statistics file and `steadyink inspect` report
/// them.
#[derive(Debug, Default, Clone, Serialize)]
pub struct CacheOutcomes {
    /// For each type of cache entry, whether it hit, missed or was not used.
    pub cache: BTreeMap<CacheKind, CacheOutcome>,
    /// For each type of cache entry that missed, the reason in words for the user.
    pub misses: BTreeMap<CacheKind, String>,
}

/// One job's access to the cache, which threads can share.
///
/// A cache that cannot be read or written never changes a result. A failed read is a miss, and
/// after a failed write the job writes no more entries.
pub struct JobCache<'a> {
    plan: &'a Plan,
    /// The cache folder, or `None` if the job runs without a cache.
    pub disk: Option<&'a Cache>,
    /// The most bytes that the cache may hold.
    limit_bytes: u64,
    progress: &'a Progress<'a>,
    /// For each type of cache entry, the settings that are hashed into its keys. The array is
    /// indexed by `CacheKind`.
    inputs: [KeyInputs; 5],
    /// The same for each [`Shortcut`].
    shortcut_inputs: [KeyInputs; Shortcut::ALL.len()],
    log: Mutex<CacheLog>,
}

/// What has happened so far in one job's use of the cache.
#[derive(Default)]
struct CacheLog {
    outcomes: CacheOutcomes,
    /// The bytes written since the cache was last trimmed.
    written_bytes: u64,
    /// The error from a failed write or trim, or `None` if there has been none.
    write_error: Option<Error>,
}

impl<'a> JobCache<'a> {
    pub fn new(
        plan: &'a Plan,
        disk: Option<&'a Cache>,
        limit_bytes: u64,
        progress: &'a Progress<'a>,
    ) -> Self {
        let inputs = CacheKind::ALL.map(|kind| key_inputs(plan, kind));
        let shortcut_inputs = Shortcut::ALL.map(|shortcut| shortcut.key_inputs(plan));
        Self { plan, disk, limit_bytes, progress, inputs, shortcut_inputs, log: Mutex::default() }
    }

    /// Loads the cached result of type `kind` for `frame`. On a miss, calls `make` and saves its
    /// result.
    pub fn load_or_make<T: Record>(
        &self,
        kind: CacheKind,
        frame: usize,
        make: impl FnOnce() -> T,
    ) -> T {
        self.load(kind, frame).unwrap_or_else(|| {
            let made = make();
            self.save(kind, frame, &made);
            made
        })
    }

    /// Loads the cached result of type `kind` for `frame`, and logs the hit or miss. Returns `None`
    /// on a miss, or if the job has no cache or does not use entries of that type.
    pub fn load<T: Record>(&self, kind: CacheKind, frame: usize) -> Option<T> {
        let cache = self.disk.filter(|_| is_used(self.plan, kind))?;
        let key = self.key(kind, frame, T::NAME);
        let (found, damaged) = match cache.load(&key) {
            Lookup::Found(mut entry) => (T::read(&mut entry), false),
            lookup => (None, matches!(lookup, Lookup::Damaged)),
        };
        let mut log = self.log();
        let CacheOutcomes { cache: outcomes, misses } = &mut log.outcomes;
        if found.is_some() {
            outcomes.entry(kind).or_insert(CacheOutcome::Hit);
        } else if damaged {
            outcomes.insert(kind, CacheOutcome::Miss);
            let reason = "an entry is damaged";
            if misses.insert(kind, reason.into()).is_none_or(|known| known != reason) {
                self.progress
                    .warn(&format!("{} is damaged, and is not used", cache.path(&key).display()));
            }
        } else if outcomes
            .insert(kind, CacheOutcome::Miss)
            .is_none_or(|known| known == CacheOutcome::Hit)
        {
            misses.insert(kind, self.explain_miss(kind));
        }
        found
    }

    /// Saves `record` as the result of type `kind` for `frame`, if the job has a cache and uses
    /// entries of that type.
    pub fn save<T: Record>(&self, kind: CacheKind, frame: usize, record: &T) {
        if is_used(self.plan, kind) {
            self.write(&self.key(kind, frame, T::NAME), record);
        }
    }

    /// Loads a shortcut for `frame`, if the cache has it undamaged.
    pub fn load_shortcut<T: Record>(&self, shortcut: Shortcut, frame: usize) -> Option<T> {
        self.load_unlogged(&self.shortcut_key(shortcut, frame))
    }

    /// Returns for how many of the shot's frames the cache has a shortcut.
    pub fn count_shortcuts(&self, shortcut: Shortcut) -> usize {
        let Some(cache) = self.disk else { return 0 };
        let is_cached = |&frame: &usize| cache.path(&self.shortcut_key(shortcut, frame)).exists();
        (0..self.plan.take.frames).filter(is_cached).count()
    }

    /// Saves a shortcut for `frame`, if the job has a cache.
    pub fn save_shortcut(&self, shortcut: Shortcut, frame: usize, record: &impl Record) {
        self.write(&self.shortcut_key(shortcut, frame), record);
    }

    /// Returns whether the job has a cache that is missing the entry of type `kind` for `frame`. It
    /// checks only for the stage's main result, and not for extra records such as a planar map.
    pub fn lacks(&self, kind: CacheKind, frame: usize) -> bool {
        self.disk.is_some_and(|cache| !cache.path(&self.key(kind, frame, "")).exists())
    }

    /// Stores the hash of an output file's bytes, so that a resumed job can recognise the file.
    /// `file` distinguishes the files of one frame.
    pub fn record_file(&self, frame: usize, file: impl Debug, bytes: &[u8]) {
        if self.disk.is_some() {
            self.write(&self.file_key(frame, file), &vec![*blake3::hash(bytes).as_bytes()]);
        }
    }

    /// Returns whether a job with the same settings recorded these bytes for this output file.
    pub fn is_recorded_file(&self, frame: usize, file: impl Debug, bytes: &[u8]) -> bool {
        self.load_unlogged(&self.file_key(frame, file))
            == Some(vec![*blake3::hash(bytes).as_bytes()])
    }

    /// Fails if a write to the cache has failed.
    pub fn check_writes(&self) -> Result<()> {
        self.log().write_error.clone().map_or(Ok(()), Err)
    }

    /// Returns the hits and misses that a full run would have, without computing or saving
    /// anything.
    pub fn probe(&self) -> CacheOutcomes {
        for kind in RESULT_KINDS {
            let mut frame = 0;
            while frame < self.plan.take.frames && self.load::<()>(kind, frame).is_some() {
                frame = entry_frames(self.plan, kind, frame).end;
            }
        }
        self.outcomes(&(0..=0))
    }

    /// Ends a job that made `frames`, and returns its hits and misses. For each type of entry that
    /// missed, stores hashes of the settings, so that a later run can say which one changed. Also
    /// trims the cache to its size limit, and warns if a write failed.
    pub fn finish(&self, frames: &RangeInclusive<usize>) -> CacheOutcomes {
        let outcomes = self.outcomes(frames);
        for &kind in outcomes.misses.keys() {
            self.write(&self.last_inputs_key(kind), &self.inputs[kind as usize].hashes);
        }
        if self.log().written_bytes > 0 {
            self.trim();
        }
        if let Err(write_error) = self.check_writes() {
            self.progress.warn(&format!(
                "the cache {} {}; went on without it",
                write_error.place(),
                write_error.problem()
            ));
        }
        outcomes
    }

    /// Returns the hits and misses so far. A type of entry that the job never tried to load counts
    /// as a hit if the cache has it for the first and last of `frames`.
    fn outcomes(&self, frames: &RangeInclusive<usize>) -> CacheOutcomes {
        let mut outcomes = self.log().outcomes.clone();
        for kind in RESULT_KINDS {
            let is_present = || {
                self.disk.is_some()
                    && [frames.start(), frames.end()].iter().all(|&&frame| !self.lacks(kind, frame))
            };
            outcomes.cache.entry(kind).or_insert_with(|| {
                if is_present() { CacheOutcome::Hit } else { CacheOutcome::Off }
            });
        }
        outcomes
    }

    /// Returns the likely reason why an entry of type `kind` is not cached, such as "the camera
    /// changed". It compares this job's settings with those stored by the model's last run.
    fn explain_miss(&self, kind: CacheKind) -> String {
        let Some(last) = self.load_unlogged::<Vec<[u8; 32]>>(&self.last_inputs_key(kind)) else {
            return "no earlier run of this model is on record".into();
        };
        match self.inputs[kind as usize].difference(&last) {
            Some(input) => {
                if input == VERSION_INPUT {
                    self.progress.warn(&format!(
                        "the cached {} are of another version, and are not used",
                        kind.name()
                    ));
                }
                format!("{input} changed")
            }
            None => "some frames were never stored, or were evicted".into(),
        }
    }

    /// Loads the record that is cached under `key`, or returns `None` if the entry is absent or
    /// damaged.
    fn load_unlogged<T: Record>(&self, key: &Key) -> Option<T> {
        let Lookup::Found(mut entry) = self.disk?.load(key) else { return None };
        Record::read(&mut entry)
    }

    /// Stores a record, and trims the cache each time a quarter of its limit has been written.
    fn write(&self, key: &Key, record: &impl Record) {
        let Some(cache) = self.disk.filter(|_| self.log().write_error.is_none()) else { return };
        let mut entry = Writer::default();
        record.write(&mut entry);
        match cache.store(key, &entry) {
            Ok(bytes) => self.log().written_bytes += bytes as u64,
            Err(cause) => self.log().write_error = Some(Error::writing(cache.folder(), &cause)),
        }
        if self.log().written_bytes > self.limit_bytes / 4 {
            self.trim();
        }
    }

    fn trim(&self) {
        self.log().written_bytes = 0;
        if let Some(Err(write_error)) = self.disk.map(|cache| cache.trim(self.limit_bytes)) {
            self.log().write_error = Some(write_error);
        }
    }

    fn key(&self, kind: CacheKind, frame: usize, record: &str) -> Key {
        self.inputs[kind as usize].key(kind, (entry_frames(self.plan, kind, frame), record))
    }

    fn shortcut_key(&self, shortcut: Shortcut, frame: usize) -> Key {
        self.shortcut_inputs[shortcut as usize].key(shortcut.kind(), (shortcut, frame))
    }

    /// Returns the cache key under which the checksum of an output file is stored. `file`
    /// distinguishes the files of one frame.
    fn file_key(&self, frame: usize, file: impl Debug) -> Key {
        self.inputs[CacheKind::Notes as usize].key(CacheKind::Notes, (frame, file))
    }

    /// Returns the key of the cache entry that records which settings last produced entries of type
    /// `kind` for this job's model. The key depends on the model's path, and not on the version of
    /// steadyink.
    fn last_inputs_key(&self, kind: CacheKind) -> Key {
        Key::new(CacheKind::Notes, (kind, &self.plan.source))
    }

    fn log(&self) -> MutexGuard<'_, CacheLog> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
