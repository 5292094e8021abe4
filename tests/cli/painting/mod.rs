//! Tests of how strokes and fills are painted.

mod brushes;
mod image_passes;
mod pictures;
mod styles;
