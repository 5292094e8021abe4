//! Takes the frames of a recording in order, and keeps what changes.

use std::collections::BTreeMap;
use std::mem::discriminant;
use std::sync::Arc;

use nalgebra::Rotation3;

use super::run::{CameraRun, MeshRun};
use super::{Camera, Mesh, Recorded, Recording, Transform, check_finite, checked_matrix, invalid};
use crate::error::{Error, Result};
use crate::geom::Vec3;
use crate::scene::Projection;

/// Builds a [`Recording`]. Add all that a frame shows, end the frame, and go on to the next.
pub struct Recorder {
    recorded: Recorded,
    /// The index of the latest run of each mesh, by its name and the number of its copy.
    latest: BTreeMap<(String, u64), usize>,
    /// Whether anything has been given since the last frame ended.
    is_in_frame: bool,
}

impl Recorder {
    /// Starts a recording with this many frames a second.
    ///
    /// # Errors
    /// If the rate is not from 0.001 to 1000.
    pub fn new(fps: f64) -> Result<Self> {
        if !(0.001..=1000.0).contains(&fps) {
            return Err(Error::new("fps", format!("is {fps}"), "give a rate from 0.001 to 1000"));
        }
        let (meshes, cameras, sun, mut hasher): (_, _, _, blake3::Hasher) = Default::default();
        hasher.update(&fps.to_le_bytes());
        let recorded = Recorded { fps, frames: 0, meshes, cameras, sun, spool: None, hasher };
        Ok(Self { recorded, latest: BTreeMap::new(), is_in_frame: false })
    }

    /// Shows a mesh in this frame, as the node called `name`. Its strokes go on from those of the
    /// mesh with that name in the frame before. While its triangles stay the same, it keeps the
    /// colours, marks and attributes that it came with.
    ///
    /// # Errors
    /// If the frame has that name already, the transform is not affine, or the temporary file
    /// cannot be written.
    pub fn add(&mut self, name: &str, mesh: &Mesh, transform: &Transform) -> Result<()> {
        self.add_copy(name, 0, mesh, transform)
    }

    /// Shows one of many meshes that share a `name`, as instances do. `copy` tells it from the
    /// others, and must stay the same from frame to frame.
    ///
    /// # Errors
    /// The same as for [`add`](Self::add).
    pub fn add_copy(
        &mut self,
        name: &str,
        copy: u64,
        mesh: &Mesh,
        transform: &Transform,
    ) -> Result<()> {
        let (matrix, key) = (checked_matrix(transform)?, (name.to_owned(), copy));
        let Recorded { frames: frame, meshes, spool, hasher, .. } = &mut self.recorded;
        let before = self.latest.get(&key).copied().filter(|&run| meshes[run].frames.end >= *frame);
        if before.is_some_and(|run| meshes[run].frames.end > *frame) {
            let problem = format!("is added twice to frame {frame}");
            return Err(invalid(name, problem, "end each frame, and give each mesh its own name"));
        }
        let surface = &mesh.surface;
        let holds = |&run: &usize| meshes[run].mesh.surface.topology_hash == surface.topology_hash;
        let index = before.filter(holds).unwrap_or(meshes.len());
        if index == meshes.len() {
            meshes.push(MeshRun::new(name, *frame, mesh));
            before.into_iter().for_each(|run| meshes[run].successor = Some(index));
        }
        let pushed = meshes[index].push(mesh, matrix.as_slice(), spool);
        pushed.map_err(|cause| Error::writing(&std::env::temp_dir(), &cause))?;

        hasher.update(format!("{frame} {key:?}").as_bytes());
        for hash in [&surface.topology_hash, &surface.look_hash, mesh.positions_hash.as_bytes()] {
            hasher.update(hash);
        }
        hasher.update(bytemuck::cast_slice(matrix.as_slice()));
        hasher.update(bytemuck::cast_slice(&mesh.velocities));
        self.latest.insert(key, index);
        self.is_in_frame = true;
        Ok(())
    }

    /// Looks through a camera in this frame, and in later ones until another is given. A change of
    /// `name` is a cut. With no camera at all, the shot frames the scene by itself.
    pub fn look_through(&mut self, name: &str, camera @ Camera { matrix, lens }: &Camera) {
        let Recorded { frames: frame, cameras, hasher, .. } = &mut self.recorded;
        let goes_on = cameras.last().is_some_and(|run| {
            run.name == name && discriminant(&run.lens.projection) == discriminant(&lens.projection)
        });
        if !goes_on {
            let (transforms, zooms, shifts) = Default::default();
            let (name, first_frame, lens) = (name.into(), *frame, *lens);
            cameras.push(CameraRun { name, first_frame, lens, transforms, zooms, shifts });
        }
        if let Some(run) = cameras.last_mut() {
            let (Projection::Perspective(zoom) | Projection::Orthographic(zoom)) = lens.projection;
            run.transforms.push(*frame, matrix.as_slice());
            run.zooms.push(*frame, &[zoom]);
            run.shifts.push(*frame, lens.shift.as_slice());
        }
        hasher.update(format!("{frame} {name:?} {camera:?}").as_bytes());
        self.is_in_frame = true;
    }

    /// Sets the direction toward a far light called `Sun`, which the shot can choose as
    /// `light.name`.
    ///
    /// # Errors
    /// If the direction is zero or not finite.
    pub fn set_sun(&mut self, direction: [f64; 3]) -> Result<()> {
        check_finite("sun", direction.into_iter())?;
        let toward = Vec3::from(direction).try_normalize(0.0);
        let toward = toward.ok_or_else(|| invalid("sun", "is zero", "give the direction to it"))?;
        let rotation = Rotation3::face_towards(&toward, &Vec3::ith(toward.iamin(), 1.0));
        let Recorded { frames: frame, sun, hasher, .. } = &mut self.recorded;
        sun.push(*frame, rotation.to_homogeneous().as_slice());
        hasher.update(format!("{frame} {direction:?}").as_bytes());
        self.is_in_frame = true;
        Ok(())
    }

    /// Ends this frame. A mesh that is not added again is absent from the next.
    pub fn end_frame(&mut self) {
        self.recorded.frames += 1;
        self.recorded.hasher.update(b"\n");
        self.is_in_frame = false;
    }

    /// Ends the last frame, if anything was given for it, and returns the recording.
    ///
    /// # Errors
    /// If there are no frames.
    pub fn finish(mut self) -> Result<Recording> {
        if self.is_in_frame {
            self.end_frame();
        }
        match self.recorded.frames {
            0 => Err(invalid("the recording", "has no frames", "add a mesh before you finish it")),
            _ => Ok(Recording(Arc::new(self.recorded))),
        }
    }
}
