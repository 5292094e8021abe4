//! Runs an extractor over a block of frames, on each instance in turn.

use std::ops::Range;

use rayon::prelude::*;

use super::brute_force::FaceFacings;
use super::extractor::Extractor;
use super::frame_set::FrameSet;
use super::precomputation::{ClipBounds, DualEye, DualSpace, EdgesByMotion, cone_tree};
use super::randomized;
use super::search_result::SearchResult;
use super::time_intervals::Intervals;
use crate::mesh::EdgeId;
use crate::scene::{Instance, Skeleton, Take, View};

/// `Auto` falls back to brute force for an instance if the search of its deforming parts leaves
/// more than this fraction of its edges as candidates. Their exact tests would then cost more.
const MAX_CANDIDATE_FRACTION: f64 = 0.5;

/// What the tree extractors search, none of which depends on the camera. The other extractors need
/// only the default, which is empty.
#[derive(Clone, Copy, Default)]
pub struct Precomputed<'a> {
    /// The edges of each shape, grouped by how they move.
    pub shape_edges: &'a [EdgesByMotion],
    /// The bounds of the deforming faces in the block, or `None` if no face deforms.
    pub clip_bounds: Option<&'a ClipBounds>,
}

/// Finds the edges that may be contours in each of `frames`, and returns them with the number of
/// edge tests made.
pub fn extract(
    take: &Take,
    precomputed: Precomputed,
    extractor: Extractor,
    frames: Range<usize>,
) -> (Intervals, usize) {
    let instances = &take.scene.instances;
    let mut choices = vec![extractor; instances.len()];
    let mut found = Vec::new();
    if extractor == Extractor::Random {
        found.push(randomized::search(take, frames.clone()));
    } else if extractor.needs_parts() {
        let arrangements =
            frames.clone().into_par_iter().map(|frame| take.skeleton_and_view(frame));
        let block = Block { take, precomputed, arrangements: arrangements.collect() };
        let search = |(index, choice): (usize, &mut Extractor)| {
            let mut found = block.search_deforming(index);
            let edge_count = instances[index].edges.len() * frames.len();
            if extractor == Extractor::Auto {
                if found.candidate_count as f64 > MAX_CANDIDATE_FRACTION * edge_count as f64 {
                    *choice = Extractor::Brute;
                    return SearchResult { toggles: Vec::new(), ..found };
                }
                *choice = Extractor::Intervals;
            }
            block.search_rigid(index, extractor, &mut found);
            let instance = &instances[index];
            found.toggles.iter_mut().for_each(|toggle| toggle.edge = instance.edge(toggle.edge));
            found
        };
        found = choices.par_iter_mut().enumerate().map(search).collect();
    }
    let by_brute_force =
        instances.iter().zip(&choices).filter(|(_, choice)| **choice == Extractor::Brute);
    found.extend(brute_force(take, frames.clone(), by_brute_force.map(|pair| pair.0).collect()));
    let toggles = found.iter().flat_map(|found| found.toggles.iter().copied());
    (
        Intervals::new(frames.len(), take.scene.topology.edge_count(), toggles, choices),
        found.iter().map(|found| found.edges_tested).sum(),
    )
}

/// Tests every edge of `instances` in each of `frames`.
fn brute_force(take: &Take, frames: Range<usize>, instances: Vec<&Instance>) -> Vec<SearchResult> {
    let face_ranges = Vec::from_iter(instances.iter().map(|instance| instance.faces.clone()));
    let facings = FaceFacings::new(take, frames.clone(), &face_ranges);
    let search = |instance: &Instance| {
        let edges_tested = instance.edges.len() * frames.len();
        let mut found = SearchResult { edges_tested, ..SearchResult::default() };
        for edge in instance.edges.clone().map(|edge| EdgeId(edge as u32)) {
            found.add(edge, facings.candidate_frames(&take.scene.topology, edge));
        }
        found
    };
    instances.into_par_iter().map(search).collect()
}

/// The inputs of the tree search in one block of consecutive frames.
struct Block<'a> {
    take: &'a Take,
    precomputed: Precomputed<'a>,
    /// The node transforms and the camera in each frame of the block.
    arrangements: Vec<(Skeleton, View)>,
}

impl Block<'_> {
    /// Finds the edges that may be contours in the deforming parts of the instance with this
    /// `index`. Edge ids are local to its shape.
    fn search_deforming(&self, index: usize) -> SearchResult {
        let (instance, mut found) = (&self.take.scene.instances[index], SearchResult::default());
        let Some(bounds) = self.precomputed.clip_bounds else { return found };
        let parts = &self.precomputed.shape_edges[instance.shape].deforming;
        for (part, boxes) in parts.iter().zip(&bounds.0[index]) {
            part.search(boxes, &self.eyes(instance, part.slot, &part.space), &mut found);
        }
        found
    }

    /// Adds to `found` the other edges that may be contours on the instance with this `index`. Edge
    /// ids are local to its shape.
    fn search_rigid(&self, index: usize, extractor: Extractor, found: &mut SearchResult) {
        let instance = &self.take.scene.instances[index];
        let EdgesByMotion { rigid, irregular, .. } = &self.precomputed.shape_edges[instance.shape];
        for (slot, tree) in rigid {
            let eyes = self.eyes(instance, *slot, &tree.space);
            match extractor {
                Extractor::Dual => tree.search_wedges(&eyes, found),
                Extractor::Cones => cone_tree::search(tree, &eyes, found),
                _ => tree.search_path(&eyes, found),
            }
        }
        irregular.iter().for_each(|&edge| found.add(edge, FrameSet::MAX));
    }

    /// Returns each frame's eye in the dual space of the part of `instance` that `slot` moves.
    fn eyes(&self, instance: &Instance, slot: u32, space: &DualSpace) -> Vec<DualEye> {
        let eye = |(skeleton, view): &(Skeleton, View)| {
            space.eye(&self.take.scene.matrix(instance, slot, skeleton), view)
        };
        self.arrangements.iter().map(eye).collect()
    }
}
