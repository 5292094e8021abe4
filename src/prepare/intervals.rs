//! The time intervals in which each edge can be a contour (after Kim and Baek), kept as the events
//! at which it enters and leaves the set of candidates.
//!
//! The paper solves for a polynomial camera path. Our frame times are known, so we ask only at
//! those: a rigid mesh through its dual-space tree, and a deforming one by a sign sweep. Time is cut
//! into blocks, so that memory does not grow with the clip and any frame is near a fresh start.

use std::ops::Range;

use rayon::prelude::*;

use super::sweep::Sweep;
use super::{DualTree, Frames, each};
use crate::mesh::EdgeId;
use crate::scene::{Instance, Take};

pub const BLOCK_FRAMES: usize = Frames::BITS as usize;

/// The events of one block of frames.
pub struct Intervals {
    /// For each frame, in order, the edges that enter or leave. Before the first, none is in.
    pub events: Vec<Vec<EdgeId>>,
}

impl Intervals {
    /// `frames` are at most [`BLOCK_FRAMES`]; `trees` has one for each shape.
    pub fn new(take: &Take, trees: &[DualTree], frames: Range<usize>) -> Self {
        let scene = &take.scene;
        let block = Frames::MAX >> (BLOCK_FRAMES - frames.len());
        let deforming: Vec<_> = scene.instances.iter().filter(|i| !scene.is_rigid(i)).collect();
        let sweep = (!deforming.is_empty()).then(|| Sweep::new(take, frames.clone(), &deforming));
        let arrangements: Vec<_> = frames.clone().map(|frame| take.arrange(frame)).collect();

        // For each edge of an instance, the frames in which it is a candidate.
        let candidacy = |instance: &Instance| -> Vec<Frames> {
            if let Some(sweep) = sweep.as_ref().filter(|_| !scene.is_rigid(instance)) {
                let edges = instance.edges.clone().map(|edge| EdgeId(edge as u32));
                return edges.map(|edge| sweep.frames(&scene.topology, edge)).collect();
            }
            let tree = &trees[instance.shape];
            let (mut eyes, mut untrusted) = (Vec::new(), 0);
            for (frame, (skeleton, view)) in arrangements.iter().enumerate() {
                let eye = tree.eye(&skeleton.world_from_node[instance.node], view);
                untrusted |= Frames::from(eye.is_none()) << frame;
                eyes.push(eye.unwrap_or_default());
            }
            let mut edges = vec![untrusted; instance.edges.len()];
            tree.irregular.iter().for_each(|edge| edges[edge.index()] = block);
            tree.query(&eyes, block & !untrusted, &mut |edge, found| edges[edge.index()] |= found);
            edges
        };
        let candidacy: Vec<_> = scene.instances.par_iter().map(candidacy).collect();

        let mut events = vec![Vec::new(); frames.len()];
        for (edge, frames) in candidacy.into_iter().flatten().enumerate() {
            each((frames ^ frames << 1) & block)
                .for_each(|at| events[at].push(EdgeId(edge as u32)));
        }
        Self { events }
    }
}

/// The candidates of one frame, which can be moved to another by applying the events between.
#[derive(Default, Clone)]
pub struct Cursor {
    frame: Option<usize>,
    candidates: Vec<EdgeId>,
    spare: Vec<EdgeId>,
}

impl Cursor {
    /// The candidates of `frame`, in order. `block` is the one that holds it.
    pub fn seek(&mut self, block: &Intervals, frame: usize) -> &[EdgeId] {
        let first = frame - frame % BLOCK_FRAMES;
        let next = match self.frame.replace(frame) {
            Some(last) if (first..=frame).contains(&last) => last + 1,
            _ => {
                self.candidates.clear();
                first
            }
        };
        block.events[next - first..frame + 1 - first].iter().for_each(|events| self.apply(events));
        &self.candidates
    }

    fn apply(&mut self, events: &[EdgeId]) {
        let mut before = self.candidates.iter().copied().peekable();
        self.spare.clear();
        for &edge in events {
            self.spare.extend(std::iter::from_fn(|| before.next_if(|&other| other < edge)));
            if before.next_if_eq(&edge).is_none() {
                self.spare.push(edge);
            }
        }
        self.spare.extend(before);
        std::mem::swap(&mut self.candidates, &mut self.spare);
    }
}
