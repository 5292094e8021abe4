//! Bounds every deforming face in dual space over a block of frames. No camera changes the result.

use std::ops::Range;

use rayon::prelude::*;

use super::dual_space::DualBox;
use super::edges_by_motion::EdgesByMotion;
use crate::scene::{Pose, Take};

/// For each instance, and each deforming part of its shape, a box around the dual points that each
/// of the part's faces has during one block of frames.
#[derive(Default)]
pub struct ClipBounds(pub Vec<Vec<Vec<DualBox>>>);

impl ClipBounds {
    /// Poses the scene at each of `frames`. `shape_edges` must have an entry for each shape.
    pub fn new(take: &Take, shape_edges: &[EdgesByMotion], frames: Range<usize>) -> Self {
        let scene = &take.scene;
        let parts = |shape: usize| shape_edges[shape].deforming.iter();
        let start = || {
            let empty =
                |shape| parts(shape).map(|part| vec![DualBox::EMPTY; part.faces.len()]).collect();
            let boxes = scene.instances.iter().map(|instance| empty(instance.shape));
            (Pose::default(), Self(boxes.collect()))
        };
        let add_frame = |(mut pose, mut bounds): (Pose, Self), frame: usize| {
            let (skeleton, revision) = (take.skeleton_and_view(frame).0, pose.revision);
            pose.set(scene, &skeleton);
            for (id, instance) in scene.instances_with_ids() {
                if pose.revisions[id] <= revision {
                    continue;
                }
                let (topology, positions) = (
                    &scene.shapes[instance.shape].topology,
                    &pose.positions[instance.vertices.clone()],
                );
                for (part, boxes) in parts(instance.shape).zip(&mut bounds.0[id]) {
                    let matrix = &scene.matrix(instance, part.slot, &skeleton);
                    part.grow_boxes(topology, positions, matrix, boxes);
                }
            }
            (pose, bounds)
        };
        let merge = |mut all: Self, more: Self| {
            let pairs = all.0.iter_mut().flatten().flatten().zip(more.0.iter().flatten().flatten());
            pairs.for_each(|(dual_box, other)| *dual_box = dual_box.union(other));
            all
        };
        let frames_per_thread = frames.len().div_ceil(rayon::current_num_threads());
        let chunks = frames.into_par_iter().fold_chunks(frames_per_thread, start, add_frame);
        chunks.map(|(_, bounds)| bounds).reduce_with(merge).unwrap_or_default()
    }
}
