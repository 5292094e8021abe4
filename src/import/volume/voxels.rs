//! Counts, unpacks and decodes the voxels of a NIfTI or NRRD file.

use std::borrow::Cow;
use std::io::Read;

use flate2::read::MultiGzDecoder;

use crate::geom::{Mat3, Mat4};
use crate::import::Limits;
use crate::import::error::{ImportError, Parsed, damaged};

/// An upper bound on the memory that reading a volume takes for each voxel, for checking size
/// limits.
const MAX_BYTES_PER_VOXEL: u64 = 20;

/// The first bytes of a gzip stream.
pub const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// The binary format of one voxel's value.
#[derive(Clone, Copy)]
pub struct SampleFormat {
    pub class: NumberKind,
    /// The size of one value in bytes.
    pub bytes: usize,
    pub is_big_endian: bool,
}

#[derive(Clone, Copy)]
pub enum NumberKind {
    Signed,
    Unsigned,
    Float,
}

/// Returns the rotation from the anatomical axes of a medical scan (x right, y anterior, z
/// superior) to world space, in which Y is up.
pub fn world_from_patient() -> Mat4 {
    Mat3::new(-1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 1.0, 0.0).to_homogeneous()
}

/// Returns the number of voxels in a volume of this size. Fails if it is 0 or exceeds the limits.
pub fn voxel_count(size: [usize; 3], limits: &Limits) -> Parsed<usize> {
    let [x, y, z] = size;
    if size.contains(&0) {
        return Err(damaged(format!("its size is {x} × {y} × {z}")));
    }
    let padded = size.iter().fold(MAX_BYTES_PER_VOXEL, |bytes, &side| {
        bytes.saturating_mul((side as u64).saturating_add(8))
    });
    limits.check_bytes(padded).map_err(|error| ImportError {
        problem: format!("it is {x} × {y} × {z} voxels, so in memory {}", error.problem),
        remedy: format!("resample or crop it; or, {}", error.remedy),
        ..error
    })?;
    Ok(x * y * z)
}

/// Decompresses up to `wanted` bytes, or fewer if the stream is truncated. Returns all of `bytes`
/// unchanged if they are not gzipped.
pub fn gunzip(bytes: &[u8], is_gzipped: bool, wanted: usize) -> Cow<'_, [u8]> {
    if !is_gzipped {
        return bytes.into();
    }
    let mut unpacked = Vec::new();
    // The caller reports any missing bytes.
    _ = MultiGzDecoder::new(bytes).take(wanted as u64).read_to_end(&mut unpacked);
    unpacked.into()
}

/// Returns the error for a file that has only `found` of its `count` voxels.
pub fn cut_off_error(found: usize, count: usize) -> ImportError {
    damaged(format!("it is cut off: it has {found} of the {count} voxels that its header gives"))
}

impl SampleFormat {
    /// Decodes the `count` values that follow the first `skip` bytes of the decompressed data.
    pub fn decode(
        self,
        bytes: &[u8],
        is_gzipped: bool,
        skip: usize,
        count: usize,
    ) -> Parsed<Vec<f32>> {
        let bytes = gunzip(bytes, is_gzipped, skip.saturating_add(count * self.bytes));
        let samples = bytes.get(skip..).unwrap_or_default().chunks_exact(self.bytes);
        if samples.len() < count {
            return Err(cut_off_error(samples.len(), count));
        }
        let sample = |bytes: &[u8]| {
            let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
            let bits = if self.is_big_endian {
                bytes.iter().fold(0, append)
            } else {
                bytes.iter().rev().fold(0, append)
            };
            let spare = 64 - 8 * self.bytes;
            match (self.class, self.bytes) {
                (NumberKind::Unsigned, _) => bits as f32,
                (NumberKind::Signed, _) => ((bits << spare) as i64 >> spare) as f32,
                (NumberKind::Float, 4) => f32::from_bits(bits as u32),
                (NumberKind::Float, _) => f64::from_bits(bits) as f32,
            }
        };
        Ok(samples.take(count).map(sample).collect())
    }
}
