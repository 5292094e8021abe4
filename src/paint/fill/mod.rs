//! Object shading and texturing: fills the regions of a frame's planar map with colour.
//!
//! - [`regions`]: the regions of one frame, and the faces that they show.
//! - `smoothing_shift`: moves their borders to follow the smoothed strokes.
//! - [`coverage`]: the exact fraction of each pixel that a region covers.
//! - [`object_shading`]: the colour of a fill at each pixel: flat, toon, cool-to-warm or
//!   watercolour.
//! - `blooms`: the noise in which a watercolour wash dries.

mod blooms;
pub mod coverage;
pub mod object_shading;
pub mod regions;
mod smoothing_shift;
