//! Keeps a line's width continuous when it passes from one layer of a style to another.
//!
//! A crease turns into a contour, or a contour joins the outline, from one frame to the next. The
//! heavier of the two layers narrows to the width of the lighter over the frames around the change.

use crate::curves::Kind;
use crate::geom::lerp;
use crate::style::Layer;
use crate::track::{NearChanges, Point, Stroke};

/// Returns the factor, from 0 to 1, on the width with which `layer` paints a `point` of `stroke`.
/// `layers` are all those of the style.
#[inline]
pub fn width_factor(layer: &Layer, layers: &[Layer], stroke: &Stroke, point: &Point) -> f64 {
    let Some(NearChanges { other_kind, kind_nearness, outline_nearness }) = point.near_changes()
    else {
        return 1.0;
    };
    let toward = |kind: Kind, is_outline: bool, nearness: f64| {
        let selects = |layer: &Layer| {
            layer.selects_kind(kind, stroke.hidden)
                && layer.selects_point(point.invisibility, is_outline)
        };
        if nearness == 0.0 || selects(layer) {
            return 1.0;
        }
        let ink = |layer: &Layer| *layer.width * *layer.opacity;
        let other_ink = layers.iter().filter(|other| selects(other)).map(ink).fold(0.0, f64::max);
        let ratio = if other_ink < ink(layer) { other_ink / ink(layer) } else { 1.0 };
        // The width changes least near the change, where a line that is narrowed to nothing is faint.
        lerp(ratio, 1.0, (1.0 - nearness).powf(1.5))
    };
    let is_outline = point.outline != 0;
    toward(other_kind, is_outline, kind_nearness).min(toward(
        stroke.kind,
        !is_outline,
        outline_nearness,
    ))
}
