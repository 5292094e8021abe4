//! The sign sweep: which way each face turns in each frame of a block.

use std::ops::Range;

use fearless_simd::{Level, dispatch, f64x4, prelude::*};
use rayon::prelude::*;

use super::Frames;
use crate::geom::Vec3;
use crate::mesh::{EdgeId, Topology, VertexId};
use crate::scene::{Pose, Take, View};

/// A determinant below this share of its terms' sizes could be of either sign in the frame loop.
/// That is thousands of roundings of an `f64`.
const SLACK: f64 = 1e-12;

const LANES: usize = 4;

/// The frames in which a face is surely seen from the front, and surely from the back.
type Facing = [Frames; 2];

pub struct Sweep {
    /// For each face of the scene, if any is swept; unsure in every frame for those that are not swept.
    facings: Vec<Facing>,
}

impl Sweep {
    pub fn new(take: &Take, frames: Range<usize>, runs: &[Range<usize>]) -> Self {
        if runs.is_empty() {
            return Self { facings: Vec::new() };
        }
        let faces = take.scene.topology.faces();
        let start = || (Pose::default(), vec![[0; 2]; faces.len()]);
        let sweep_frame = |(mut pose, mut facings): (Pose, Vec<Facing>), frame: usize| {
            let view = take.pose(frame, &mut pose);
            let bit = frame - frames.start;
            dispatch!(Level::new(), simd => for run in runs {
                mark(simd, &view, &pose.positions, &faces[run.clone()], bit, &mut facings[run.clone()]);
            });
            (pose, facings)
        };
        let merge = |mut all: Vec<Facing>, more: Vec<Facing>| {
            all.as_flattened_mut().iter_mut().zip(more.as_flattened()).for_each(|(a, b)| *a |= b);
            all
        };
        let share = frames.len().div_ceil(rayon::current_num_threads());
        let parts = frames.clone().into_par_iter().fold_chunks(share, start, sweep_frame);
        Self { facings: parts.map(|part| part.1).reduce_with(merge).unwrap_or_default() }
    }

    /// The frames in which an edge can be a contour or a boundary.
    pub fn frames(&self, topology: &Topology, edge: EdgeId) -> Frames {
        let [a, b] = topology.edge_faces(edge) else { return Frames::MAX };
        let [first, mut second] = [a, b].map(|edge_face| self.facings[edge_face.face().index()]);
        if a.direction() == b.direction() {
            second.reverse();
        }
        !(first[0] & second[0] | first[1] & second[1])
    }
}

/// Sets `bit` of each face's facing, four faces at a time.
#[inline(always)]
fn mark<S: Simd>(
    simd: S,
    view: &View,
    positions: &[Vec3],
    faces: &[[VertexId; 3]],
    bit: usize,
    facings: &mut [Facing],
) {
    let (eye, eye_magnitude) = (view.eye_point(), view.eye.abs().sum());
    let zero = f64x4::splat(simd, 0.0);
    for (faces, facings) in faces.chunks(LANES).zip(facings.chunks_mut(LANES)) {
        let mut gathered = [[[0.0; LANES]; 3]; 3];
        for (lane, face) in faces.iter().enumerate() {
            for (corner, vertex) in gathered.iter_mut().zip(face) {
                let position = positions[vertex.index()];
                (0..3).for_each(|axis| corner[axis][lane] = position[axis]);
            }
        }
        let [mut u, mut v, mut sight] = [[zero; 3]; 3];
        let [mut size, mut distance, mut magnitude] = [zero; 3];
        for axis in 0..3 {
            let a = f64x4::from_slice(simd, &gathered[0][axis]);
            u[axis] = f64x4::from_slice(simd, &gathered[1][axis]) - a;
            v[axis] = f64x4::from_slice(simd, &gathered[2][axis]) - a;
            sight[axis] = a * -eye.w + eye[axis];
            size += u[axis].abs() + v[axis].abs();
            distance += sight[axis].abs();
            magnitude += a.abs();
        }
        let mut volume = zero;
        for (i, j, k) in [(0, 1, 2), (1, 2, 0), (2, 0, 1)] {
            volume += sight[i] * (u[j] * v[k] - u[k] * v[j]);
        }
        let doubt = size * distance * (magnitude + size + eye_magnitude) * SLACK;
        for (lane, [front, back]) in facings.iter_mut().enumerate() {
            *front |= Frames::from(volume[lane] > doubt[lane]) << bit;
            *back |= Frames::from(volume[lane] < -doubt[lane]) << bit;
        }
    }
}
