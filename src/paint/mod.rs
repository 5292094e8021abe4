//! Strokes to pixels: a style gives each stroke its widths, and the raster lays down its ink.

mod brush;
mod dashes;
mod raster;
mod style;

pub use brush::{Brush, Mark};
pub use raster::Canvas;
pub use style::Style;

/// Paints `marks` in black on the canvas, which is cleared to white first.
pub fn paint(canvas: &mut Canvas, marks: &[Mark]) {
    canvas.clear();
    for mark in marks {
        match mark.dashes {
            Some(dashes) => dashes.cut(mark, |dash, caps| canvas.line(dash, caps, mark.opacity)),
            None => canvas.line(&mark.dabs, [raster::Cap::Round; 2], mark.opacity),
        }
    }
}
