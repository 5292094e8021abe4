//! Turns animated glTF clips into line drawings whose strokes hold still from frame to frame.
//!
//! A [`Shot`] says what to draw and how. A [`Job`] draws it.
//!
//! ```
//! use steadyink::{Job, Shot};
//!
//! # let folder = tempfile::tempdir()?;
//! let mut shot = Shot::open("scenes/elephant.glb")?;
//! shot.set("style", "dashed")?;
//! shot.set("duration", "0.25")?;
//! let stats = Job::new(&shot).no_cache().render(&folder)?;
//! assert_eq!(stats.frames(), 6);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Job::draw`] gives the frames in memory instead, as pixels and strokes. A model can also come
//! [from bytes](Shot::from_bytes), or from arrays as a [`Recording`].
//!
//! `docs/settings.md` lists the keys that [`Shot::set`] takes, and `docs/architecture.md` describes
//! the stages.

mod cache;
#[cfg(feature = "cli")]
mod cli;
mod contour_search;
mod curves;
mod direction;
mod error;
mod export;
mod files;
#[cfg(test)]
mod fixtures;
mod geom;
mod ids;
mod implicit;
mod import;
mod machine;
mod mesh;
mod paint;
mod paths;
mod pipeline;
mod projected;
mod recording;
mod scene;
mod shot;
mod style;
mod sweep;
mod text;
mod track;
#[cfg(feature = "tune")]
mod tune;
mod values;
mod visibility;

pub use cache::{Cache, Usage};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as command_line;
pub use error::{Error, ErrorKind, Result};
pub use export::{Destination, Format, Stroke};
#[cfg(fuzzing)]
#[doc(hidden)]
pub use pipeline::fuzzing;
pub use pipeline::{Cancellation, Event, Frame, Frames, Job, Report, Stats};
pub use recording::{Camera, IDENTITY, Material, Mesh, Recorder, Recording, Transform};
pub use shot::Shot;
pub use shot::presets;
