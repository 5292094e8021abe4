//! A scene that a program builds from arrays, frame by frame.
//!
//! - `mesh`, `camera`: what a frame is made of, checked as it is given.
//! - `recorder`: takes the frames in order, and keeps what changes.
//! - `run`: the frames through which one mesh keeps its topology, or one camera is looked through.

mod camera;
mod mesh;
mod recorder;
mod run;

pub use camera::Camera;
pub use mesh::{Material, Mesh};
pub use recorder::Recorder;
pub(crate) use run::{MeshRun, Samples};

use std::sync::Arc;

use crate::error::{Error, ErrorKind, Result};
use crate::geom::Mat4;
use crate::scene::{MAX_COORDINATE, Spool};

/// An affine transform from an object's own space to the world, by rows. The translation is in the
/// last column.
pub type Transform = [[f64; 4]; 4];

/// The transform that moves nothing.
pub const IDENTITY: Transform =
    [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0], [0.0, 0.0, 0.0, 1.0]];

/// An animated scene that was built from arrays. [`Shot::from_recording`](crate::Shot) draws it.
///
/// Moving vertices are kept in a temporary file, so a mesh that keeps its topology takes the same
/// memory for any number of frames. Each new topology is kept in memory. Cloning is cheap.
///
/// ```
/// use steadyink::{IDENTITY, Job, Mesh, Recording, Shot};
///
/// let recording = Recording::from_fn(24.0, 6, |frame, recorder| {
///     let top = [0.1 * frame as f32, 1.0, 0.0];
///     let sail = Mesh::new(vec![[0.0; 3], [1.0, 0.0, 0.0], top], vec![[0, 1, 2]])?;
///     recorder.add("Sail", &sail, &IDENTITY)
/// })?;
/// let shot = Shot::from_recording(recording);
/// assert_eq!(Job::new(&shot).no_cache().draw().flatten().count(), 6);
/// # Ok::<(), steadyink::Error>(())
/// ```
#[derive(Clone)]
pub struct Recording(pub(crate) Arc<Recorded>);

/// All that a recording holds.
pub(crate) struct Recorded {
    pub fps: f64,
    pub frames: usize,
    /// The runs of all meshes, in the order of their first frames.
    pub meshes: Vec<MeshRun>,
    /// The runs of the cameras, in order.
    pub cameras: Vec<run::CameraRun>,
    /// The transform of the sun's node.
    pub sun: Samples,
    /// This is present once any mesh has deformed.
    pub spool: Option<Arc<Spool>>,
    /// The running hash of all that was given, for cache keys.
    pub hasher: blake3::Hasher,
}

impl Recording {
    /// Records `frames` frames at this rate. `record` is called once for each, in order and on this
    /// thread, with the frame's number.
    ///
    /// # Errors
    /// If `record` fails, the rate is not positive, or there are no frames.
    pub fn from_fn(
        fps: f64,
        frames: usize,
        mut record: impl FnMut(usize, &mut Recorder) -> Result<()>,
    ) -> Result<Self> {
        let mut recorder = Recorder::new(fps)?;
        for frame in 0..frames {
            record(frame, &mut recorder)?;
            recorder.end_frame();
        }
        recorder.finish()
    }
}

impl std::fmt::Debug for Recording {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Recording({})", self.0.hasher.finalize())
    }
}

/// Returns the error for an array that cannot be used.
fn invalid(what: &str, problem: impl std::fmt::Display, remedy: &str) -> Error {
    Error::new(what, problem, remedy).of_kind(ErrorKind::Model)
}

/// Fails unless every one of `numbers` is finite and small enough to compute with.
fn check_finite(what: &str, mut numbers: impl Iterator<Item = f64>) -> Result<()> {
    match numbers.find(|number| number.is_nan() || number.abs() >= MAX_COORDINATE) {
        Some(number) => {
            Err(invalid(what, format!("has the number {number:e}"), "give finite numbers"))
        }
        None => Ok(()),
    }
}

fn checked_matrix(transform: &Transform) -> Result<Mat4> {
    check_finite("transform", transform.as_flattened().iter().copied())?;
    match transform[3].iter().zip(IDENTITY[3]).all(|(given, due)| (given - due).abs() < 1e-6) {
        true => Ok(Mat4::from_fn(
            |row, column| if row < 3 { transform } else { &IDENTITY }[row][column],
        )),
        false => Err(invalid(
            "transform",
            "has a last row that is not 0, 0, 0, 1",
            "give it by rows, with the translation in the last column",
        )),
    }
}
