//! Reads NIfTI and NRRD files into a [`VoxelGrid`]. If a file records how its subject is oriented,
//! the subject is turned upright to face +Z.
//!
//! `nifti` and `nrrd` parse the headers, and `voxels` decodes the samples of both.

#[cfg(feature = "volumes")]
mod nifti;
#[cfg(feature = "volumes")]
mod nrrd;
#[cfg(feature = "volumes")]
mod voxels;

use std::path::Path;

use super::error::{ImportError, Parsed};
use super::model_files::{self, ModelFiles};
use super::{ImportPolicy, Limits};
use crate::error::Result;
use crate::geom::Mat4;
use crate::implicit::VoxelGrid;
use crate::scene::MAX_COORDINATE;

/// A voxel grid that was read from a file, with the warnings for the user.
pub struct Volume {
    pub grid: VoxelGrid,
    /// A hash of the files that were read, for cache keys.
    pub digest: [u8; 32],
    pub warnings: Vec<String>,
}

/// The decoded voxels of a NIfTI or NRRD file.
struct Samples {
    /// The number of voxels along x, y and z.
    size: [usize; 3],
    /// The value of each voxel, with x varying fastest.
    values: Vec<f32>,
    world_from_voxel: Mat4,
}

/// Returns whether `path` has the extension of a NIfTI or NRRD file.
pub fn is_volume(path: &Path) -> bool {
    let name = path.to_string_lossy().to_lowercase();
    [".nii", ".nii.gz", ".nrrd", ".nhdr"].iter().any(|ending| name.ends_with(ending))
}

/// Reads a volume from `bytes`. Fails if its voxels have no usable size, or all have one value.
pub fn volume(path: &Path, bytes: &[u8], policy: ImportPolicy) -> Result<Volume> {
    let mut files = ModelFiles::new(path, bytes, policy);
    let mut read = || {
        model_files::check_content(bytes)?;
        let Samples { size, values, world_from_voxel } =
            read_samples(bytes, &mut files, &policy.limits)?;
        let grid = VoxelGrid::new(size, &values, world_from_voxel)
            .filter(|grid| grid.bounds(0.0).magnitude() < MAX_COORDINATE);
        let grid = grid.ok_or_else(|| {
            ImportError::new(
                "its voxels have no usable size",
                "export it with a spacing above 0 along each axis",
            )
        })?;
        match grid.range {
            [low, high] if low == high => Err(ImportError::new(
                format!("every voxel is {low}, so it has no surface"),
                "check what was exported",
            )),
            _ => Ok(grid),
        }
    };
    let grid = read().map_err(|error| error.at(path))?;
    let ([digest, _], warnings) = files.finish();
    Ok(Volume { grid, digest, warnings })
}

#[cfg(feature = "volumes")]
fn read_samples(bytes: &[u8], files: &mut ModelFiles, limits: &Limits) -> Parsed<Samples> {
    let read = if bytes.starts_with(b"NRRD") { nrrd::read } else { nifti::read };
    read(bytes, files, limits)
}

#[cfg(not(feature = "volumes"))]
fn read_samples(_: &[u8], _: &mut ModelFiles, _: &Limits) -> Parsed<Samples> {
    Err(super::features::missing_feature(
        "volumes",
        "NIfTI or NRRD",
        "export the surface as a mesh",
    ))
}
