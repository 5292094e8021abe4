//! The steps that turn checked settings into the parts of a [`Plan`](super::Plan).
//!
//! - `import_options`: how models are read, and the limits on their size.
//! - `actors`: reads the model, the actors and their motions into one scene.
//! - `clips`, `timing`: which clips play, when they play, and the number of frames.
//! - `implicits`: adds implicit surfaces and volumes.
//! - `lines`: the options for finding curves, and warnings where the model cannot meet them.
//! - `cameras`: the opening camera and the cuts.
//! - `cutouts`: how coarse the outlines of alpha cut-outs may be.

pub mod actors;
mod cameras;
mod clips;
pub mod cutouts;
pub mod implicits;
mod import_options;
pub mod light;
pub mod lines;
pub mod parts;
pub mod timing;
