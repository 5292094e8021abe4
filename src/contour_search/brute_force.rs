//! Brute force extraction: tests which way every face is turned in each frame of a block.
//!
//! An edge is a candidate unless its two faces are certainly turned the same way. Faces are tested
//! four at a time, and a sign that rounding could change counts as uncertain.

use std::ops::Range;

use fearless_simd::{Level, dispatch, f64x4, prelude::*};
use rayon::prelude::*;

use super::frame_set::FrameSet;
use crate::geom::Vec3;
use crate::mesh::{EdgeId, Topology, VertexId};
use crate::scene::{Pose, Take, View};

/// Whether a face is front-facing is decided by the sign of a determinant. The sign counts as
/// uncertain if the determinant's magnitude is below this fraction of the size of its terms. That
/// is thousands of times the rounding error of an `f64`.
const ROUNDING_FRACTION: f64 = 1e-12;

/// The number of faces that are tested at once with SIMD.
const LANES: usize = 4;

/// The frames in which a face is certainly seen from the front, and those in which it is certainly
/// seen from the back. A frame in neither set is uncertain.
#[derive(Default, Clone, Copy)]
struct Facing {
    front: FrameSet,
    back: FrameSet,
}

/// Whether each of the scene's faces is front-facing, back-facing or too close to tell, in each of
/// a run of consecutive frames.
pub struct FaceFacings {
    /// The facing of each face, indexed by `FaceId`. An untested face is uncertain in every frame.
    /// The list is empty if no face was tested.
    facings: Vec<Facing>,
}

impl FaceFacings {
    /// Poses the scene at each of `frames`, and records whether each face whose id is in
    /// `face_ranges` is front-facing or back-facing.
    pub fn new(take: &Take, frames: Range<usize>, face_ranges: &[Range<usize>]) -> Self {
        if face_ranges.is_empty() {
            return Self { facings: Vec::new() };
        }
        let faces = take.scene.topology.faces();
        let start = || (Pose::default(), vec![Facing::default(); faces.len()]);
        let test_frame = |(mut pose, mut facings): (Pose, Vec<Facing>), frame: usize| {
            let view = take.pose(frame, &mut pose);
            let bit = frame - frames.start;
            dispatch!(Level::new(), simd => for range in face_ranges {
                test_faces(simd, &view, &pose.positions, &faces[range.clone()], bit, &mut facings[range.clone()]);
            });
            (pose, facings)
        };
        let merge = |mut all: Vec<Facing>, more: Vec<Facing>| {
            for (facing, other) in all.iter_mut().zip(&more) {
                facing.front |= other.front;
                facing.back |= other.back;
            }
            all
        };
        let frames_per_thread = frames.len().div_ceil(rayon::current_num_threads());
        let chunks =
            frames.clone().into_par_iter().fold_chunks(frames_per_thread, start, test_frame);
        Self { facings: chunks.map(|(_, facings)| facings).reduce_with(merge).unwrap_or_default() }
    }

    /// Returns the frames in which an edge may be a contour or a boundary.
    pub fn candidate_frames(&self, topology: &Topology, edge: EdgeId) -> FrameSet {
        let [a, b] = topology.edge_faces(edge) else { return FrameSet::MAX };
        let [first, mut second] = [a, b].map(|edge_face| self.facings[edge_face.face().index()]);
        if a.direction() == b.direction() {
            second = Facing { front: second.back, back: second.front };
        }
        !(first.front & second.front | first.back & second.back)
    }
}

/// Sets `bit` in the `front` or `back` set of each face whose facing in this view is certain.
#[inline(always)]
fn test_faces<S: Simd>(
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
        let error_bound = size * distance * (magnitude + size + eye_magnitude) * ROUNDING_FRACTION;
        for (lane, Facing { front, back }) in facings.iter_mut().enumerate() {
            *front |= FrameSet::from(volume[lane] > error_bound[lane]) << bit;
            *back |= FrameSet::from(volume[lane] < -error_bound[lane]) << bit;
        }
    }
}
