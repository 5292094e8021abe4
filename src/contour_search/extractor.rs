//! Runs an extractor over a block of frames.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::brute_force::Sweep;
use super::dual_space::DualEye;
use super::{EdgesByMotion, Found, Frames, Intervals, cone_tree, eye_path, randomized};
use crate::mesh::EdgeId;
use crate::scene::{Instance, Skeleton, Take, View};

/// What testing an edge of a tree costs, and what testing a cluster does, beside sweeping a face.
/// `cargo bench --bench extractors` measures the whole.
const EDGE_COST: f64 = 0.7;
const CLUSTER_COST: f64 = 1.4;

#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Extractor {
    /// For each mesh, `Intervals` or `Brute`: whichever a trial on one frame shows to cost less.
    #[default]
    Auto,
    /// The sign sweep over every face.
    Brute,
    /// The dual-space tree, from frame to frame.
    Dual,
    /// The dual-space tree, along the eye's whole path.
    Intervals,
    Cones,
    Random,
}

impl Extractor {
    /// In the order of their numbers.
    pub const ALL: [Self; 6] =
        [Self::Auto, Self::Brute, Self::Dual, Self::Intervals, Self::Cones, Self::Random];

    pub fn needs_parts(self) -> bool {
        !matches!(self, Self::Brute | Self::Random)
    }
}

/// The intervals of a block of frames, and how many tests of an edge it took to find them. `parts`
/// are those of each shape, if the extractor needs them.
pub fn extract(
    take: &Take,
    parts: &[EdgesByMotion],
    extractor: Extractor,
    frames: Range<usize>,
) -> (Intervals, usize) {
    let instances = &take.scene.instances;
    let block = Block {
        take,
        parts,
        arrangements: frames.clone().map(|frame| take.arrange(frame)).collect(),
    };
    let pick =
        |instance| if extractor == Extractor::Auto { block.cheapest(instance) } else { extractor };
    let picks: Vec<_> = instances.iter().map(pick).collect();
    let found = if extractor == Extractor::Random {
        vec![randomized::search(take, frames.clone())]
    } else {
        let swept = instances
            .iter()
            .zip(&picks)
            .flat_map(|(instance, &pick)| block.swept_faces(instance, pick));
        let sweep = Sweep::new(take, frames.clone(), &swept.collect::<Vec<_>>());
        let search = |(instance, &pick)| block.search(instance, pick, &sweep);
        instances.par_iter().zip(&picks).map(search).collect()
    };
    let toggles = found.iter().flat_map(|found| found.toggles.iter().copied());
    (
        Intervals::new(frames.len(), take.scene.topology.edge_count(), toggles, picks),
        found.iter().map(|found| found.edges_tested).sum(),
    )
}

struct Block<'a> {
    take: &'a Take,
    parts: &'a [EdgesByMotion],
    arrangements: Vec<(Skeleton, View)>,
}

impl Block<'_> {
    fn cheapest(&self, instance: &Instance) -> Extractor {
        let trial = self.search_trees(instance, Extractor::Intervals, &self.arrangements[..1]);
        let swept: usize =
            self.swept_faces(instance, Extractor::Intervals).iter().map(Range::len).sum();
        let cost =
            trial.edges_tested as f64 * EDGE_COST + trial.clusters_tested as f64 * CLUSTER_COST;
        if cost < (instance.faces.len() - swept) as f64 {
            Extractor::Intervals
        } else {
            Extractor::Brute
        }
    }

    /// Runs of the scene's faces that hold all that an extractor leaves to the sweep.
    fn swept_faces(&self, instance: &Instance, extractor: Extractor) -> Vec<Range<usize>> {
        /// Faces are swept in runs of this many.
        const RUN: usize = 16;
        let Range { start, end } = instance.faces;
        let mut swept = vec![extractor == Extractor::Brute; instance.faces.len().div_ceil(RUN)];
        if extractor.needs_parts() {
            let topology = &self.take.scene.shapes[instance.shape].topology;
            let edge_faces = self.parts[instance.shape]
                .bending
                .iter()
                .flat_map(|&edge| topology.edge_faces(edge));
            edge_faces.for_each(|edge_face| swept[edge_face.face().index() / RUN] = true);
        }
        let firsts = (start..end).step_by(RUN).zip(swept).filter(|(_, swept)| *swept);
        firsts.map(|(first, _)| first..end.min(first + RUN)).collect()
    }

    fn search(&self, instance: &Instance, extractor: Extractor, sweep: &Sweep) -> Found {
        let sweep_edge = |found: &mut Found, edge: EdgeId| {
            found.edges_tested += self.arrangements.len();
            found.add(edge, sweep.frames(&self.take.scene.topology, edge));
        };
        if extractor == Extractor::Brute {
            let mut found = Found::default();
            instance.edges.clone().for_each(|edge| sweep_edge(&mut found, EdgeId(edge as u32)));
            return found;
        }
        let mut found = self.search_trees(instance, extractor, &self.arrangements);
        let EdgesByMotion { bending, irregular, .. } = &self.parts[instance.shape];
        irregular.iter().for_each(|&edge| found.add(edge, Frames::MAX));
        found.toggles.iter_mut().for_each(|(edge, _)| *edge = instance.edge(*edge));
        bending.iter().for_each(|&edge| sweep_edge(&mut found, instance.edge(edge)));
        found
    }

    /// Gives edges by their numbers in the instance's shape.
    fn search_trees(
        &self,
        instance: &Instance,
        extractor: Extractor,
        arrangements: &[(Skeleton, View)],
    ) -> Found {
        let matrices =
            |(skeleton, _): &(Skeleton, View)| self.take.scene.matrices(instance, skeleton);
        let (matrices, mut found) =
            (arrangements.iter().map(matrices).collect::<Vec<_>>(), Found::default());
        for (slot, tree) in &self.parts[instance.shape].rigid {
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
