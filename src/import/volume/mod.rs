//! NIfTI and NRRD files to a [`VoxelGrid`]. One that says how its subject lies is stood upright, facing +Z.

#[cfg(feature = "volumes")]
mod nifti;
#[cfg(feature = "volumes")]
mod nrrd;
#[cfg(feature = "volumes")]
mod voxels;

use std::path::Path;

use super::error::{ImportError, Parsed};
use super::source::{self, Source};
use super::{ImportPolicy, Limits};
use crate::error::Result;
use crate::geom::Mat4;
use crate::implicit::VoxelGrid;
use crate::scene::LARGEST;

pub struct Volume {
    pub grid: VoxelGrid,
    pub digest: [u8; 32],
    pub warnings: Vec<String>,
}

/// What both formats give.
struct Samples {
    size: [usize; 3],
    values: Vec<f32>,
    world_from_voxel: Mat4,
}

pub fn is_volume(path: &Path) -> bool {
    let name = path.to_string_lossy().to_lowercase();
    [".nii", ".nii.gz", ".nrrd", ".nhdr"].iter().any(|ending| name.ends_with(ending))
}

pub fn volume(path: &Path, bytes: &[u8], guard: ImportPolicy) -> Result<Volume> {
    let mut source = Source::new(path, bytes, guard);
    let mut read = || {
        source::check_content(bytes)?;
        let Samples { size, values, world_from_voxel } =
            samples(bytes, &mut source, &guard.limits)?;
        let grid = VoxelGrid::new(size, &values, world_from_voxel)
            .filter(|grid| grid.bounds(0.0).magnitude() < LARGEST);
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
    let grid = read().map_err(|fault| fault.at(path))?;
    let ([digest, _], warnings) = source.close();
    Ok(Volume { grid, digest, warnings })
}

#[cfg(feature = "volumes")]
fn samples(bytes: &[u8], source: &mut Source, limits: &Limits) -> Parsed<Samples> {
    let read = if bytes.starts_with(b"NRRD") { nrrd::read } else { nifti::read };
    read(bytes, source, limits)
}

#[cfg(not(feature = "volumes"))]
fn samples(_: &[u8], _: &mut Source, _: &Limits) -> Parsed<Samples> {
    Err(super::features::lacking("volumes", "NIfTI or NRRD", "export the surface as a mesh"))
}
