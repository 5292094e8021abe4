//! The consecutive frames through which one mesh keeps its topology, or one camera is looked
//! through.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::Mesh;
use crate::scene::{Interpolation, Keys, Lens, Spool};

/// A value in each of some frames. A stretch in which it holds takes two keys.
#[derive(Default)]
pub struct Samples {
    frames: Vec<usize>,
    values: Vec<f64>,
}

/// One mesh, while its topology holds.
pub struct MeshRun {
    pub name: String,
    pub frames: Range<usize>,
    /// The mesh in the first frame, with the velocities of the last.
    pub mesh: Mesh,
    pub transforms: Samples,
    /// Where each frame's positions are in the spool. Empty if the mesh does not deform.
    pub offsets: Vec<u64>,
    /// For each vertex, a random sum of its displacements in all frames. Two vertices that have the
    /// same sum move together. Empty if the mesh does not deform.
    pub motion_sums: Vec<[f32; 3]>,
    /// The index of the run that takes this one's place, if the topology changes.
    pub successor: Option<usize>,
    /// Whether its colours, marks or attributes differ in a later frame.
    pub look_changes: bool,
    latest_positions_hash: blake3::Hash,
}

/// One camera, from the cut to it until the next.
pub struct CameraRun {
    pub name: String,
    pub first_frame: usize,
    /// The lens in the first frame.
    pub lens: Lens,
    pub transforms: Samples,
    pub zooms: Samples,
    pub shifts: Samples,
}

impl Samples {
    /// Adds the value in a frame that is after all the others.
    pub(super) fn push(&mut self, frame: usize, value: &[f64]) {
        let same = self.values.rchunks(value.len()).take(2).filter(|&earlier| earlier == value);
        match (same.count(), self.frames.last_mut()) {
            (2, Some(last)) => *last = frame,
            _ => {
                self.frames.push(frame);
                self.values.extend(value);
            }
        }
    }

    /// Returns the first value, unless there is none.
    pub fn first(&self) -> Option<&[f64]> {
        self.values.get(..self.values.len().checked_div(self.frames.len())?)
    }

    /// Returns the values as keys at this frame rate.
    pub fn keys(&self, fps: f64) -> Keys {
        let times = self.frames.iter().map(|&frame| frame as f64 / fps).collect();
        Keys { interpolation: Interpolation::Linear, times, values: self.values.clone() }
    }
}

impl MeshRun {
    /// Creates a run that starts at `frame`, and has no frames yet.
    pub(super) fn new(name: &str, frame: usize, mesh: &Mesh) -> Self {
        Self {
            name: name.into(),
            frames: frame..frame,
            mesh: mesh.clone(),
            transforms: Samples::default(),
            offsets: Vec::new(),
            motion_sums: Vec::new(),
            successor: None,
            look_changes: false,
            latest_positions_hash: mesh.positions_hash,
        }
    }

    /// Adds the next frame, in which the mesh has the same topology. The `spool` is made if it is
    /// needed and there is none.
    pub(super) fn push(
        &mut self,
        mesh: &Mesh,
        transform: &[f64],
        spool: &mut Option<Arc<Spool>>,
    ) -> io::Result<()> {
        if mesh.positions_hash == self.latest_positions_hash {
            self.offsets.extend(self.offsets.last().copied());
        } else {
            let spool = match spool {
                Some(spool) => spool,
                None => spool.insert(Spool::new()?.into()),
            };
            if self.offsets.is_empty() {
                let [first, next] =
                    [spool.append(&self.mesh.positions)?, spool.append(&mesh.positions)?];
                self.offsets = [vec![first; self.frames.len()], vec![next]].concat();
            } else {
                self.offsets.push(spool.append(&mesh.positions)?);
            }
            self.add_motion(mesh);
        }
        self.transforms.push(self.frames.end, transform);
        self.look_changes |= mesh.surface.look_hash != self.mesh.surface.look_hash;
        self.mesh.velocities = mesh.velocities.clone();
        self.latest_positions_hash = mesh.positions_hash;
        self.frames.end += 1;
        Ok(())
    }

    /// Adds the displacements of `mesh` to the sums. Their weights shrink with the frame's number,
    /// so that a sum stays about as large as one displacement.
    fn add_motion(&mut self, mesh: &Mesh) {
        let count = self.frames.len();
        let weight =
            (2.0 * fastrand::Rng::with_seed(count as u64).f32() - 1.0) / (count as f32).sqrt();
        self.motion_sums.resize(mesh.positions.len(), [0.0; 3]);
        let pairs = mesh.positions.as_flattened().iter().zip(self.mesh.positions.as_flattened());
        for (sum, (now, first)) in self.motion_sums.as_flattened_mut().iter_mut().zip(pairs) {
            *sum += weight * (now - first);
        }
    }
}
