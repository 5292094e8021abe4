//! Object shading and texturing: fills the regions of a frame's planar map with colour.
//!
//! - [`regions`]: the regions of one frame, and the faces that they show.
//! - `smoothing_shift`: moves their borders to follow the smoothed strokes.
//! - [`coverage`]: the exact fraction of each pixel that a region covers.
//! - [`object_shading`]: the colour of a fill at each pixel: flat, toon, cool-to-warm or
//!   watercolour.
//! - `cast_shadows`, `receiver`, `shadow_samples`: how much of each pixel lies in a cast shadow.
//! - `blooms`: the noise in which a watercolour wash dries.

mod blooms;
mod cast_shadows;
pub mod coverage;
pub mod object_shading;
mod receiver;
pub mod regions;
mod shadow_samples;
mod smoothing_shift;
