//! Runs an extractor over a block of frames. Trees serve the rigid parts of each instance, and
//! brute force serves the parts that deform.

use std::ops::Range;

use rayon::prelude::*;

use super::brute_force::FaceFacings;
use super::extractor::Extractor;
use super::frame_set::FrameSet;
use super::precomputation::{DualEye, EdgesByMotion, cone_tree, eye_path};
use super::randomized;
use super::search_result::SearchResult;
use super::time_intervals::Intervals;
use crate::mesh::EdgeId;
use crate::scene::{Instance, Skeleton, Take, View};

/// The cost of testing one edge in a dual-space tree for a contour, relative to testing one face by
/// brute force. `cargo bench --bench extractors` times the search methods.
const EDGE_TEST_COST: f64 = 0.7;

/// The cost of testing one node of a dual-space tree, relative to testing one face by brute force.
const NODE_TEST_COST: f64 = 1.4;

/// Finds the edges that may be contours in each of `frames`, and returns them with the number of
/// edge tests made. `shape_edges` must have an entry for each shape if `extractor` searches trees.
pub fn extract(
    take: &Take,
    shape_edges: &[EdgesByMotion],
    extractor: Extractor,
    frames: Range<usize>,
) -> (Intervals, usize) {
    let instances = &take.scene.instances;
    let block = Block {
        take,
        shape_edges,
        arrangements: frames.clone().map(|frame| take.skeleton_and_view(frame)).collect(),
    };
    let choose =
        |instance| if extractor == Extractor::Auto { block.cheapest(instance) } else { extractor };
    let choices: Vec<_> = instances.iter().map(choose).collect();
    let found = if extractor == Extractor::Random {
        vec![randomized::search(take, frames.clone())]
    } else {
        let face_ranges = instances
            .iter()
            .zip(&choices)
            .flat_map(|(instance, &choice)| block.brute_force_faces(instance, choice));
        let facings = FaceFacings::new(take, frames.clone(), &face_ranges.collect::<Vec<_>>());
        let search = |(instance, &choice)| block.search(instance, choice, &facings);
        instances.par_iter().zip(&choices).map(search).collect()
    };
    let toggles = found.iter().flat_map(|found| found.toggles.iter().copied());
    (
        Intervals::new(frames.len(), take.scene.topology.edge_count(), toggles, choices),
        found.iter().map(|found| found.edges_tested).sum(),
    )
}

/// The inputs of the search for contour edges in one block of consecutive frames.
struct Block<'a> {
    take: &'a Take,
    /// The edges of each shape, grouped into rigidly moving parts and the rest. It may be empty if
    /// the search uses no dual-space trees.
    shape_edges: &'a [EdgesByMotion],
    /// The node transforms and the camera in each frame of the block.
    arrangements: Vec<(Skeleton, View)>,
}

impl Block<'_> {
    /// Returns the cheaper way to find an instance's contours, dual-space trees or brute force,
    /// judged by a trial on the block's first frame.
    fn cheapest(&self, instance: &Instance) -> Extractor {
        let trial = self.search_trees(instance, Extractor::Intervals, &self.arrangements[..1]);
        let deforming_faces: usize =
            self.brute_force_faces(instance, Extractor::Intervals).iter().map(Range::len).sum();
        let cost =
            trial.edges_tested as f64 * EDGE_TEST_COST + trial.nodes_tested as f64 * NODE_TEST_COST;
        if cost < (instance.faces.len() - deforming_faces) as f64 {
            Extractor::Intervals
        } else {
            Extractor::Brute
        }
    }

    /// Returns ranges of scene face ids that include every face of `instance` that must be tested
    /// by brute force when `extractor` is used. They may include other faces of the instance too.
    fn brute_force_faces(&self, instance: &Instance, extractor: Extractor) -> Vec<Range<usize>> {
        /// Faces are chosen for the brute-force test in chunks of this many consecutive faces. A
        /// whole chunk is tested if any face in it needs the test.
        const CHUNK_FACES: usize = 16;
        let Range { start, end } = instance.faces;
        let mut is_needed =
            vec![extractor == Extractor::Brute; instance.faces.len().div_ceil(CHUNK_FACES)];
        if extractor.needs_parts() {
            let topology = &self.take.scene.shapes[instance.shape].topology;
            let edge_faces = self.shape_edges[instance.shape]
                .bending
                .iter()
                .flat_map(|&edge| topology.edge_faces(edge));
            edge_faces
                .for_each(|edge_face| is_needed[edge_face.face().index() / CHUNK_FACES] = true);
        }
        let chunks =
            (start..end).step_by(CHUNK_FACES).zip(is_needed).filter(|(_, is_needed)| *is_needed);
        chunks.map(|(first, _)| first..end.min(first + CHUNK_FACES)).collect()
    }

    /// Finds the edges of one instance that may be contours in each of the block's frames. Edge ids
    /// are those of the whole scene.
    fn search(
        &self,
        instance: &Instance,
        extractor: Extractor,
        facings: &FaceFacings,
    ) -> SearchResult {
        let test_edge = |found: &mut SearchResult, edge: EdgeId| {
            found.edges_tested += self.arrangements.len();
            found.add(edge, facings.candidate_frames(&self.take.scene.topology, edge));
        };
        if extractor == Extractor::Brute {
            let mut found = SearchResult::default();
            instance.edges.clone().for_each(|edge| test_edge(&mut found, EdgeId(edge as u32)));
            return found;
        }
        let mut found = self.search_trees(instance, extractor, &self.arrangements);
        let EdgesByMotion { bending, irregular, .. } = &self.shape_edges[instance.shape];
        irregular.iter().for_each(|&edge| found.add(edge, FrameSet::MAX));
        found.toggles.iter_mut().for_each(|toggle| toggle.edge = instance.edge(toggle.edge));
        bending.iter().for_each(|&edge| test_edge(&mut found, instance.edge(edge)));
        found
    }

    /// Finds the edges that may be contours in the rigidly moving parts of one instance.
    /// `arrangements` gives each frame's node transforms and camera. Edge ids are local to the
    /// instance's shape.
    fn search_trees(
        &self,
        instance: &Instance,
        extractor: Extractor,
        arrangements: &[(Skeleton, View)],
    ) -> SearchResult {
        let matrices =
            |(skeleton, _): &(Skeleton, View)| self.take.scene.matrices(instance, skeleton);
        let (matrices, mut found) =
            (arrangements.iter().map(matrices).collect::<Vec<_>>(), SearchResult::default());
        for (slot, tree) in &self.shape_edges[instance.shape].rigid {
            let slot = instance.skin.map_or(0, |_| *slot as usize);
            let eyes = matrices
                .iter()
                .zip(arrangements)
                .map(|(matrices, (_, view))| tree.eye(&matrices[slot], view));
            let eyes: Vec<DualEye> = eyes.collect();
            match extractor {
                Extractor::Dual => tree.search_wedges(&eyes, &mut found),
                Extractor::Cones => cone_tree::search(tree, &eyes, &mut found),
                _ => eye_path::search(tree, &eyes, &mut found),
            }
        }
        found
    }
}
