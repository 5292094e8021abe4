//! Counts, unpacks and decodes the voxels of a NIfTI or NRRD file.

use std::borrow::Cow;
use std::io::Read;

use flate2::read::MultiGzDecoder;

use crate::geom::{Mat3, Mat4};
use crate::import::Limits;
use crate::import::error::{ImportError, Parsed, damaged};

/// What a voxel takes in memory, at the most.
const VOXEL_BYTES: u64 = 20;

pub const GZIP: [u8; 2] = [0x1f, 0x8b];

/// How a sample is stored.
#[derive(Clone, Copy)]
pub struct Coding {
    pub class: Class,
    pub bytes: usize,
    pub is_big_endian: bool,
}

#[derive(Clone, Copy)]
pub enum Class {
    Signed,
    Unsigned,
    Float,
}

/// From a patient's right, front and top to the world.
pub fn upright() -> Mat4 {
    Mat3::new(-1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 1.0, 0.0).to_homogeneous()
}

/// How many voxels a volume of this size has, if that may be held.
pub fn count(size: [usize; 3], limits: &Limits) -> Parsed<usize> {
    let [x, y, z] = size;
    if size.contains(&0) {
        return Err(damaged(format!("its size is {x} × {y} × {z}")));
    }
    let padded = size
        .iter()
        .fold(VOXEL_BYTES, |bytes, &side| bytes.saturating_mul((side as u64).saturating_add(8)));
    limits.check_bytes(padded).map_err(|fault| ImportError {
        problem: format!("it is {x} × {y} × {z} voxels, so in memory {}", fault.problem),
        remedy: format!("resample or crop it; or, {}", fault.remedy),
        ..fault
    })?;
    Ok(x * y * z)
}

/// At most the first `wanted` bytes of what may be compressed; fewer if it breaks off.
pub fn unpack(bytes: &[u8], is_packed: bool, wanted: usize) -> Cow<'_, [u8]> {
    if !is_packed {
        return bytes.into();
    }
    let mut unpacked = Vec::new();
    // What is missing is reported by whoever wanted it.
    _ = MultiGzDecoder::new(bytes).take(wanted as u64).read_to_end(&mut unpacked);
    unpacked.into()
}

pub fn cut_off(found: usize, count: usize) -> ImportError {
    damaged(format!("it is cut off: it has {found} of the {count} voxels that its header gives"))
}

impl Coding {
    /// The first `count` samples after `skip` bytes.
    pub fn decode(
        self,
        bytes: &[u8],
        is_packed: bool,
        skip: usize,
        count: usize,
    ) -> Parsed<Vec<f32>> {
        let bytes = unpack(bytes, is_packed, skip.saturating_add(count * self.bytes));
        let samples = bytes.get(skip..).unwrap_or_default().chunks_exact(self.bytes);
        if samples.len() < count {
            return Err(cut_off(samples.len(), count));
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
                (Class::Unsigned, _) => bits as f32,
                (Class::Signed, _) => ((bits << spare) as i64 >> spare) as f32,
                (Class::Float, 4) => f32::from_bits(bits as u32),
                (Class::Float, _) => f64::from_bits(bits) as f32,
            }
        };
        Ok(samples.take(count).map(sample).collect())
    }
}
