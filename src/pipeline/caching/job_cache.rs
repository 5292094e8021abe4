//! One job's use of the cache: what it loads and saves, and how each layer fared.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::ops::RangeInclusive;
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde::Serialize;

use super::cache_keys::{is_used, part, recipe};
use super::codec::Record;
use crate::cache::{Cache, CacheKind, Key, KeyInputs, Lookup, VERSION, Writer};
use crate::error::{Error, Result};
use crate::pipeline::progress::Progress;
use crate::shot::Plan;

const RESULTS: [CacheKind; 4] =
    [CacheKind::Meshes, CacheKind::Intervals, CacheKind::Drawings, CacheKind::Tracks];

/// How a layer fared. Of several entries, the worst counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    /// There is no cache, or the layer was neither there nor needed.
    Off,
    Hit,
    Miss,
}

#[derive(Debug, Default, Clone, Serialize)]
pub struct Outcomes {
    pub cache: BTreeMap<CacheKind, Outcome>,
    /// Why each layer that missed did.
    pub misses: BTreeMap<CacheKind, String>,
}

pub struct Layers<'a> {
    plan: &'a Plan,
    pub cache: Option<&'a Cache>,
    /// The most bytes that the cache may hold.
    limit: u64,
    progress: &'a Progress<'a>,
    recipes: [KeyInputs; 5],
    ledger: Mutex<Ledger>,
}

#[derive(Default)]
struct Ledger {
    outcomes: Outcomes,
    /// Bytes written since the cache was last trimmed.
    written: u64,
    /// Why the cache could not be written, once that has happened.
    refusal: Option<Error>,
}

impl<'a> Layers<'a> {
    pub fn new(
        plan: &'a Plan,
        cache: Option<&'a Cache>,
        limit: u64,
        progress: &'a Progress<'a>,
    ) -> Self {
        let recipes = CacheKind::ALL.map(|layer| recipe(plan, layer));
        Self { plan, cache, limit, progress, recipes, ledger: Mutex::default() }
    }

    /// The entry of a layer that holds `frame`, loaded, or else made and saved.
    pub fn fetch<T: Record>(&self, layer: CacheKind, frame: usize, make: impl FnOnce() -> T) -> T {
        self.load(layer, frame).unwrap_or_else(|| {
            let made = make();
            self.save(layer, frame, &made);
            made
        })
    }

    pub fn load<T: Record>(&self, layer: CacheKind, frame: usize) -> Option<T> {
        let cache = self.cache.filter(|_| is_used(self.plan, layer))?;
        let key = self.key(layer, frame, T::NAME);
        let (found, damaged) = match cache.load(&key) {
            Lookup::Found(mut entry) => (T::read(&mut entry), false),
            lookup => (None, matches!(lookup, Lookup::Damaged)),
        };
        let mut ledger = self.ledger();
        let Outcomes { cache: outcomes, misses } = &mut ledger.outcomes;
        if found.is_some() {
            outcomes.entry(layer).or_insert(Outcome::Hit);
        } else if damaged {
            outcomes.insert(layer, Outcome::Miss);
            let reason = "an entry is damaged";
            if misses.insert(layer, reason.into()).is_none_or(|known| known != reason) {
                self.progress
                    .warn(&format!("{} is damaged, and is not used", cache.path(&key).display()));
            }
        } else if outcomes.insert(layer, Outcome::Miss).is_none_or(|known| known == Outcome::Hit) {
            misses.insert(layer, self.explain_miss(layer));
        }
        found
    }

    pub fn save<T: Record>(&self, layer: CacheKind, frame: usize, record: &T) {
        if is_used(self.plan, layer) {
            self.write(&self.key(layer, frame, T::NAME), record);
        }
    }

    /// Whether there is a cache that lacks an entry.
    pub fn lacks(&self, layer: CacheKind, frame: usize) -> bool {
        self.cache.is_some_and(|cache| !cache.path(&self.key(layer, frame, "")).exists())
    }

    /// Notes that a frame's file has these bytes.
    pub fn note_file(&self, frame: usize, file: impl Debug, bytes: &[u8]) {
        if self.cache.is_some() {
            self.write(&self.file_key(frame, file), &vec![*blake3::hash(bytes).as_bytes()]);
        }
    }

    /// Whether these are the bytes noted for a frame's file, with the same settings.
    pub fn knows_file(&self, frame: usize, file: impl Debug, bytes: &[u8]) -> bool {
        self.note(&self.file_key(frame, file)) == Some(vec![blake3::hash(bytes).into()])
    }

    /// Fails if the cache could not be written.
    pub fn check(&self) -> Result<()> {
        self.ledger().refusal.clone().map_or(Ok(()), Err)
    }

    /// What a run would find, without making anything.
    pub fn survey(&self) -> Outcomes {
        for layer in RESULTS {
            let mut frame = 0;
            while frame < self.plan.take.frames && self.load::<()>(layer, frame).is_some() {
                frame = part(self.plan, layer, frame).end;
            }
        }
        self.outcomes(&(0..=0))
    }

    /// Ends a job that made `frames`.
    pub fn close(&self, frames: &RangeInclusive<usize>) -> Outcomes {
        let outcomes = self.outcomes(frames);
        for &layer in outcomes.misses.keys() {
            self.write(&self.recipe_key(layer), &self.recipes[layer as usize].hashes);
        }
        if self.ledger().written > 0 {
            self.trim();
        }
        if let Err(refusal) = self.check() {
            self.progress.warn(&format!(
                "the cache {} {}; went on without it",
                refusal.place(),
                refusal.problem()
            ));
        }
        outcomes
    }

    /// A layer that a later one made needless counts as a hit if it is there.
    fn outcomes(&self, frames: &RangeInclusive<usize>) -> Outcomes {
        let mut outcomes = self.ledger().outcomes.clone();
        for layer in RESULTS {
            let there = || {
                self.cache.is_some()
                    && [frames.start(), frames.end()]
                        .iter()
                        .all(|&&frame| !self.lacks(layer, frame))
            };
            outcomes
                .cache
                .entry(layer)
                .or_insert_with(|| if there() { Outcome::Hit } else { Outcome::Off });
        }
        outcomes
    }

    fn explain_miss(&self, layer: CacheKind) -> String {
        let Some(last) = self.note(&self.recipe_key(layer)) else {
            return "no earlier run of this model is on record".into();
        };
        match self.recipes[layer as usize].difference(&last) {
            Some(ingredient) => {
                if ingredient == VERSION {
                    self.progress.warn(&format!(
                        "the cached {} are of another version, and are not used",
                        layer.name()
                    ));
                }
                format!("{ingredient} changed")
            }
            None => "some frames were never stored, or were evicted".into(),
        }
    }

    fn note(&self, key: &Key) -> Option<Vec<[u8; 32]>> {
        let Lookup::Found(mut entry) = self.cache?.load(key) else { return None };
        Record::read(&mut entry)
    }

    fn write(&self, key: &Key, record: &impl Record) {
        let Some(cache) = self.cache.filter(|_| self.ledger().refusal.is_none()) else { return };
        let mut entry = Writer::default();
        record.write(&mut entry);
        match cache.store(key, &entry) {
            Ok(bytes) => self.ledger().written += bytes as u64,
            Err(cause) => self.ledger().refusal = Some(Error::writing(cache.folder(), &cause)),
        }
        if self.ledger().written > self.limit / 4 {
            self.trim();
        }
    }

    fn trim(&self) {
        self.ledger().written = 0;
        if let Some(Err(refusal)) = self.cache.map(|cache| cache.trim(self.limit)) {
            self.ledger().refusal = Some(refusal);
        }
    }

    fn key(&self, layer: CacheKind, frame: usize, record: &str) -> Key {
        self.recipes[layer as usize].key(layer, (part(self.plan, layer, frame), record))
    }

    fn file_key(&self, frame: usize, file: impl Debug) -> Key {
        self.recipes[CacheKind::Notes as usize].key(CacheKind::Notes, (frame, file))
    }

    /// Of the note of how a layer was last made of the model at this path, by any version.
    fn recipe_key(&self, layer: CacheKind) -> Key {
        Key::new(CacheKind::Notes, (layer, &self.plan.source))
    }

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
