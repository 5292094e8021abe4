//! What `prepare` makes, read from the cache or made and stored there.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::Serialize;

use super::stats::Stage;
use super::{Context, Event};
use crate::cache::{Key, Lookup, Reader, Writer};
use crate::error::{Error, Result};
use crate::prepare::{self, BLOCK_FRAMES, DualTree, Intervals};
use crate::shot::{Extractor, Plan};

const MESHES: &str = "meshes";
const INTERVALS: &str = "intervals";

/// How a layer fared. Of several entries, the worst counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    /// There is no cache, or the layer was not needed.
    Off,
    Hit,
    Miss,
}

pub type Outcomes = BTreeMap<&'static str, Outcome>;

pub struct Layers<'a> {
    context: &'a Context<'a>,
    trees: Option<Vec<DualTree>>,
    outcomes: Outcomes,
    /// Why the cache could not be written, once that has happened.
    refusal: Option<Error>,
}

impl<'a> Layers<'a> {
    pub fn new(context: &'a Context) -> Self {
        let outcomes = [MESHES, INTERVALS].map(|layer| (layer, Outcome::Off)).into();
        Self { context, trees: None, outcomes, refusal: None }
    }

    pub fn outcomes(self) -> Outcomes {
        self.outcomes
    }

    /// The block of frames that starts at `first`.
    pub fn block_of(&self, first: usize) -> Range<usize> {
        block(&self.context.plan, first)
    }

    /// The intervals of a block, unless the shot asks for brute force.
    pub fn intervals(&mut self, block: &Range<usize>) -> Option<Intervals> {
        let Context { plan, meter, tell, .. } = self.context;
        let warned = self.refusal.is_some();
        let wanted = plan.extractor != Extractor::Brute;
        let intervals = wanted.then(|| meter.time(Stage::Prepare, || self.fetch_intervals(block)));
        if let Some(refusal) = self.refusal.as_ref().filter(|_| !warned) {
            let (place, problem) = (refusal.place(), refusal.problem());
            tell(Event::Warning(&format!("the cache {place} {problem}; going on without it")));
        }
        intervals
    }

    /// Stores every entry of the shot.
    pub fn fill(&mut self) -> Result<()> {
        let Context { plan, meter, tell, cache, .. } = self.context;
        if cache.is_none() {
            return Err(Error::new(
                "prepare",
                "there is no cache to fill",
                "name a folder with --cache",
            ));
        }
        for block in blocks(plan) {
            meter.time(Stage::Prepare, || self.fetch_intervals(&block));
            self.refusal.take().map_or(Ok(()), Err)?;
            tell(Event::Progress { done: block.end, total: plan.take.frames });
        }
        Ok(())
    }

    /// What a run would find, without making anything.
    pub fn survey(mut self) -> Outcomes {
        let plan = &self.context.plan;
        let blocks = blocks(plan).map(|block| (INTERVALS, intervals_key(plan, &block)));
        for (layer, key) in blocks.chain([(MESHES, meshes_key(plan))]) {
            self.load(layer, &key, |_| Some(()));
        }
        self.outcomes
    }

    fn fetch_intervals(&mut self, block: &Range<usize>) -> Intervals {
        let plan = &self.context.plan;
        let trees = self.trees.take().unwrap_or_else(|| self.fetch_trees());
        let key = intervals_key(plan, block);
        let read = |entry: &mut Reader| block.clone().map(|_| entry.array()).collect();
        let intervals = self.load(INTERVALS, &key, read).map(|events| Intervals { events });
        let intervals = intervals.unwrap_or_else(|| {
            let made = Intervals::new(&plan.take, &trees, block.clone());
            self.store(&key, |entry| made.events.iter().for_each(|events| entry.array(events)));
            made
        });
        self.trees = Some(trees);
        intervals
    }

    fn fetch_trees(&mut self) -> Vec<DualTree> {
        let plan = &self.context.plan;
        let key = meshes_key(plan);
        let read =
            |entry: &mut Reader| plan.take.scene.shapes.iter().map(|_| read_tree(entry)).collect();
        self.load(MESHES, &key, read).unwrap_or_else(|| {
            let made = prepare::dual_trees(&plan.take.scene);
            self.store(&key, |entry| made.iter().for_each(|tree| write_tree(tree, entry)));
            made
        })
    }

    fn load<T>(
        &mut self,
        layer: &'static str,
        key: &Key,
        read: impl FnOnce(&mut Reader) -> Option<T>,
    ) -> Option<T> {
        let cache = self.context.cache.as_ref()?;
        let found = match cache.load(key) {
            Lookup::Found(mut entry) => read(&mut entry),
            Lookup::Absent => None,
            Lookup::Damaged => {
                let warning = format!("{} is damaged, and is not used", cache.path(key).display());
                (self.context.tell)(Event::Warning(&warning));
                None
            }
        };
        let outcome = if found.is_some() { Outcome::Hit } else { Outcome::Miss };
        self.outcomes.entry(layer).and_modify(|worst| *worst = outcome.max(*worst));
        found
    }

    fn store(&mut self, key: &Key, write: impl FnOnce(&mut Writer)) {
        if let (Some(cache), None) = (&self.context.cache, &self.refusal) {
            let mut entry = Writer::default();
            write(&mut entry);
            self.refusal =
                cache.store(key, &entry).err().map(|cause| Error::writing(cache.folder(), &cause));
        }
    }
}

fn block(plan: &Plan, first: usize) -> Range<usize> {
    first..plan.take.frames.min(first + BLOCK_FRAMES)
}

fn blocks(plan: &Plan) -> impl Iterator<Item = Range<usize>> {
    (0..plan.take.frames).step_by(BLOCK_FRAMES).map(|first| block(plan, first))
}

fn meshes_key(plan: &Plan) -> Key {
    Key::new(MESHES, plan.digest)
}

fn intervals_key(plan: &Plan, block: &Range<usize>) -> Key {
    let take = &plan.take;
    Key::new(INTERVALS, (meshes_key(plan), take.clip, take.camera, take.fps, block))
}

fn write_tree(tree: &DualTree, entry: &mut Writer) {
    entry.array(&tree.frame);
    entry.array(&tree.irregular);
    entry.array(&tree.edges);
    entry.array(&tree.nodes);
}

fn read_tree(entry: &mut Reader) -> Option<DualTree> {
    let frame = entry.array()?.try_into().ok()?;
    Some(DualTree {
        frame,
        irregular: entry.array()?,
        edges: entry.array()?,
        nodes: entry.array()?,
    })
}
