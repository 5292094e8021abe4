//! Stroke rendering: gives tracked strokes their width, colour and texture, and rasterizes them.
//!
//! - [`brush`]: turns a stroke into stroke geometry, as one layer of a style asks.
//! - [`geometry`]: stroke geometry, which is a line of ribs, and its cutting into dashes.
//! - [`taper`], [`halos`] and [`sketchy`]: tapered ends, gaps behind nearer lines, and overshoots
//!   and pen lifts.
//! - [`handover`]: keeps a line's width continuous when it passes from one layer to another.
//! - [`skeletal_strokes`]: rasterizes stroke geometry.
//! - [`texture`]: the texture that is mapped along a stroke.

pub mod brush;
pub mod draw_on;
pub mod geometry;
pub mod halos;
mod handover;
pub mod skeletal_strokes;
mod sketchy;
mod taper;
pub mod texture;
