//! Reads single-file NIfTI-1 volumes. The `nifti` crate parses the header.

use nalgebra::{Quaternion, UnitQuaternion};
use nifti::{Endianness, NiftiHeader};

use super::Samples;
use super::voxels::{
    GZIP_MAGIC, NumberKind, SampleFormat, gunzip, voxel_count, world_from_patient,
};
use crate::geom::{Mat4, Vec3};
use crate::import::Limits;
use crate::import::error::{ImportError, Parsed, damaged};
use crate::import::model_files::ModelFiles;

const HEADER_BYTES: usize = 348;

/// Reads the first volume of a NIfTI-1 file, which may be gzipped.
pub(super) fn read(bytes: &[u8], files: &mut ModelFiles, limits: &Limits) -> Parsed<Samples> {
    let is_gzipped = bytes.starts_with(&GZIP_MAGIC);
    let start = gunzip(bytes, is_gzipped, HEADER_BYTES);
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
        files.warn("it holds a series of volumes, and only the first is drawn");
    }
    let (class, width) = match header.datatype {
        2 => (NumberKind::Unsigned, 1),
        512 => (NumberKind::Unsigned, 2),
        768 => (NumberKind::Unsigned, 4),
        1280 => (NumberKind::Unsigned, 8),
        256 => (NumberKind::Signed, 1),
        4 => (NumberKind::Signed, 2),
        8 => (NumberKind::Signed, 4),
        1024 => (NumberKind::Signed, 8),
        16 => (NumberKind::Float, 4),
        64 => (NumberKind::Float, 8),
        other => {
            return Err(ImportError::new(
                format!("its voxels are of data type {other}, which is not one number"),
                "export one channel of it",
            ));
        }
    };
    let sample_format =
        SampleFormat { class, bytes: width, is_big_endian: header.endianness == Endianness::Big };
    let skip = (header.vox_offset as usize).max(HEADER_BYTES + 4);
    limits.check_bytes(skip as u64)?;
    let mut values = sample_format.decode(bytes, is_gzipped, skip, voxel_count(size, limits)?)?;
    if header.scl_slope.is_normal() && header.scl_inter.is_finite() {
        values.iter_mut().for_each(|value| *value = *value * header.scl_slope + header.scl_inter);
    }
    Ok(Samples {
        size,
        values,
        world_from_voxel: world_from_patient() * patient_from_voxel(&header),
    })
}

/// Returns the transform from voxels to the patient's axes, from the header's sform, else its
/// qform, else its voxel spacing.
fn patient_from_voxel(header: &NiftiHeader) -> Mat4 {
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
    let rotation = UnitQuaternion::from_quaternion(Quaternion::from_parts(
        (1.0 - axis.norm_squared()).max(0.0).sqrt(),
        axis,
    ));
    let origin = vector([header.quatern_x, header.quatern_y, header.quatern_z]);
    rotation.to_homogeneous().prepend_nonuniform_scaling(&spacing).append_translation(&origin)
}
