//! NIfTI-1 in one file, whose header the `nifti` crate reads.

use nalgebra::{Quaternion, UnitQuaternion};
use nifti::{Endianness, NiftiHeader};

use super::Samples;
use super::voxels::{Class, Coding, GZIP, count, unpack, upright};
use crate::geom::{Mat4, Vec3};
use crate::import::Limits;
use crate::import::error::{ImportError, Parsed, damaged};
use crate::import::source::Source;

const HEADER_BYTES: usize = 348;

pub(super) fn read(bytes: &[u8], source: &mut Source, limits: &Limits) -> Parsed<Samples> {
    let is_packed = bytes.starts_with(&GZIP);
    let start = unpack(bytes, is_packed, HEADER_BYTES);
    if start.len() < HEADER_BYTES {
        return Err(damaged("it is cut off within its header"));
    }
    let header = NiftiHeader::from_reader(&*start).ok().filter(|header| header.magic == *b"n+1\0");
    let header = header.ok_or_else(|| {
        ImportError::new(
            "it is neither NIfTI-1 in one file nor NRRD",
            "convert it to .nii, .nii.gz or .nrrd",
        )
    })?;
    let side =
        |axis: usize| if axis <= header.dim[0].into() { usize::from(header.dim[axis]) } else { 1 };
    let size = [1, 2, 3].map(side);
    if (4..8).any(|axis| side(axis) > 1) {
        source.warn("it holds a series of volumes, and only the first is drawn");
    }
    let (class, width) = match header.datatype {
        2 => (Class::Unsigned, 1),
        512 => (Class::Unsigned, 2),
        768 => (Class::Unsigned, 4),
        1280 => (Class::Unsigned, 8),
        256 => (Class::Signed, 1),
        4 => (Class::Signed, 2),
        8 => (Class::Signed, 4),
        1024 => (Class::Signed, 8),
        16 => (Class::Float, 4),
        64 => (Class::Float, 8),
        other => {
            return Err(ImportError::new(
                format!("its voxels are of data type {other}, which is not one number"),
                "export one channel of it",
            ));
        }
    };
    let coding =
        Coding { class, bytes: width, is_big_endian: header.endianness == Endianness::Big };
    let skip = (header.vox_offset as usize).max(HEADER_BYTES + 4);
    limits.check_bytes(skip as u64)?;
    let mut values = coding.decode(bytes, is_packed, skip, count(size, limits)?)?;
    if header.scl_slope.is_normal() && header.scl_inter.is_finite() {
        values.iter_mut().for_each(|value| *value = *value * header.scl_slope + header.scl_inter);
    }
    Ok(Samples { size, values, world_from_voxel: upright() * placement(&header) })
}

/// By the best of the three methods that the header has.
fn placement(header: &NiftiHeader) -> Mat4 {
    if header.sform_code > 0 {
        let rows = [header.srow_x, header.srow_y, header.srow_z, [0.0, 0.0, 0.0, 1.0]];
        return Mat4::from_fn(|row, column| rows[row][column].into());
    }
    let vector = |numbers: [f32; 3]| Vec3::from(numbers.map(f64::from));
    let mut spacing = vector([1, 2, 3].map(|axis| header.pixdim[axis].abs()));
    if header.qform_code <= 0 {
        return Mat4::new_nonuniform_scaling(&spacing);
    }
    spacing.z *= if header.pixdim[0] < 0.0 { -1.0 } else { 1.0 };
    let axis = vector([header.quatern_b, header.quatern_c, header.quatern_d]);
    let turn = UnitQuaternion::from_quaternion(Quaternion::from_parts(
        (1.0 - axis.norm_squared()).max(0.0).sqrt(),
        axis,
    ));
    let origin = vector([header.quatern_x, header.quatern_y, header.quatern_z]);
    turn.to_homogeneous().prepend_nonuniform_scaling(&spacing).append_translation(&origin)
}
