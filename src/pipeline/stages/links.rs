//! The stage that builds the paths of each frame in turn, and links them to those of the frame
//! before.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::paths::PathStage;
use super::view_graphs::ViewGraphStage;
use crate::pipeline::Context;
use crate::pipeline::progress::Work;
use crate::pipeline::stats::{Counter, Stage};
use crate::track::{Correspondence, ReprojectedPaths};

/// The most segments that are kept for the frames which a cycle comes round to again. They take
/// about 35 MB, which holds a character's whole cycle.
const MAX_KEPT_SEGMENTS: usize = 150_000;

/// Links the frames of one shot, a batch at a time.
pub struct LinkStage<'a> {
    context: &'a Context<'a>,
    view_graph_stage: ViewGraphStage<'a>,
    path_stage: PathStage<'a>,
    /// The number and the paths of the last frame whose paths were built.
    last: Option<(usize, ReprojectedPaths)>,
    /// The linked frames that will be asked for again, by number.
    kept: FxHashMap<usize, Arc<Correspondence>>,
    /// Whether the frames that will be asked for again are too many to keep.
    overflows: bool,
}

impl<'a> LinkStage<'a> {
    pub fn new(context: &'a Context) -> Self {
        let (view_graph_stage, path_stage) =
            (ViewGraphStage::new(context), PathStage::new(context));
        Self {
            context,
            view_graph_stage,
            path_stage,
            last: None,
            kept: FxHashMap::default(),
            overflows: false,
        }
    }

    /// Returns the number of segments in the last frame whose paths were built.
    pub fn segment_count(&self) -> usize {
        self.last.as_ref().map_or(0, |(_, last)| last.paths.segments.len())
    }

    /// Returns each frame of `batch`, linked to the one before it. The first is linked to the frame
    /// `before`, if there is one. This many frames, from the first on, will be `repeated`.
    pub fn link(
        &mut self,
        mut before: Option<usize>,
        batch: &[usize],
        repeated: usize,
    ) -> Vec<Arc<Correspondence>> {
        let (mut linked, mut rest) = (Vec::new(), batch);
        let is_first_linked = before.is_some();
        while let Some(&frame) = rest.first() {
            let count = rest.iter().take_while(|frame| !self.kept.contains_key(frame)).count();
            match self.kept.remove(&frame) {
                Some(kept) => {
                    self.context.profiler.count(Counter::ReusedLinks, 1);
                    linked.push(self.context.progress.time(Work::Lines, || kept));
                }
                None => linked.extend(self.link_anew(before, &rest[..count])),
            }
            (before, rest) = (Some(batch[linked.len() - 1]), &batch[linked.len()..]);
        }
        self.overflows |= (self.kept.len() + repeated) * self.segment_count() > MAX_KEPT_SEGMENTS;
        if !self.overflows {
            let repeated = batch.iter().copied().zip(linked.iter().cloned()).take(repeated);
            self.kept.extend(repeated.skip(usize::from(!is_first_linked)));
        }
        linked
    }

    /// Does the same as [`Self::link`] for frames that have not been kept.
    fn link_anew(&mut self, before: Option<usize>, batch: &[usize]) -> Vec<Arc<Correspondence>> {
        let Context { plan, profiler, progress, .. } = self.context;
        let last = self.last.take().filter(|&(frame, _)| Some(frame) == before);
        let last = last.map(|(_, paths)| paths).or_else(|| self.build(&[before?]).pop());
        let mut frames = self.build(batch);
        let link = |(index, frame): (usize, &ReprojectedPaths)| {
            let before = index.checked_sub(1).map(|before| &frames[before]).or(last.as_ref());
            let link = || Arc::new(Correspondence::new(before, frame, &plan.track));
            progress.time_more(Work::Lines, || profiler.time(Stage::Track, link))
        };
        let linked = frames.par_iter().enumerate().map(link).collect();
        self.last = batch.last().copied().zip(frames.pop());
        linked
    }

    fn build(&mut self, batch: &[usize]) -> Vec<ReprojectedPaths> {
        let Self { context, view_graph_stage, path_stage, .. } = self;
        view_graph_stage.map(batch, |frame, packed| {
            context.progress.time_more(Work::Lines, || path_stage.build(frame, packed))
        })
    }
}
