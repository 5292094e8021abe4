//! The positions of a mesh's vertices in each frame, kept in a temporary file so that a long
//! animation takes no more memory than a short one.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, PoisonError};

use crate::geom::Vec3;

/// A time within this fraction of a frame from a recorded frame counts as that frame.
const FRAME_TOLERANCE: f64 = 1e-4;

/// A temporary file of lists of positions. It has no name, so it ends with the process.
#[derive(Debug)]
pub struct Spool(Mutex<File>);

/// The recorded positions of one shape. The sole morph weight of the shape's node is the frame that
/// it shows, counted from the first of `offsets`.
#[derive(Debug, Clone)]
pub struct VertexCache {
    pub spool: Arc<Spool>,
    /// Where in the spool each frame's list starts, in bytes.
    pub offsets: Vec<u64>,
    /// The number of positions in each list.
    pub count: usize,
    /// For each vertex of the shape, or of its cage, the index of its position in a list.
    pub sources: Vec<u32>,
}

impl Spool {
    pub fn new() -> io::Result<Self> {
        tempfile::tempfile().map(Mutex::new).map(Self)
    }

    /// Appends a list, and returns where it starts.
    pub fn append(&self, positions: &[[f32; 3]]) -> io::Result<u64> {
        let mut file = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let offset = file.seek(SeekFrom::End(0))?;
        file.write_all(bytemuck::cast_slice(positions)).map(|()| offset)
    }

    fn read(&self, offset: u64, count: usize) -> Vec<[f32; 3]> {
        let mut positions = vec![[0.0; 3]; count];
        let mut file = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(offset))
            .and_then(|_| file.read_exact(bytemuck::cast_slice_mut(&mut positions)))
            .expect("what this process wrote to its own temporary file can be read back");
        positions
    }
}

impl VertexCache {
    /// Sets `positions` to those at `frame`, which may lie between two recorded frames.
    pub fn sample(&self, frame: f64, positions: &mut [Vec3]) {
        let first = ((frame + FRAME_TOLERANCE) as usize).min(self.offsets.len() - 1);
        let mut blend = |offset: u64, fraction: f64| {
            let list = self.spool.read(offset, self.count);
            for (position, &source) in positions.iter_mut().zip(&self.sources) {
                *position = position.lerp(&list[source as usize].map(f64::from).into(), fraction);
            }
        };
        blend(self.offsets[first], 1.0);
        let fraction = frame - first as f64;
        if let Some(&next) = self.offsets.get(first + 1).filter(|_| fraction > FRAME_TOLERANCE) {
            blend(next, fraction);
        }
    }
}
