//! Keeps a line's width continuous when it passes from one layer of a style to another.
//!
//! A crease turns into a contour, or a contour joins the outline, from one frame to the next. The
//! heavier of the two layers narrows to the width of the lighter over the frames around the change.

use crate::geom::lerp;
use crate::style::Layer;
use crate::track::{Point, Stroke, WidthInputs};

/// The power of the time from a change by which a line widens again. It is above 1, so that the
/// width changes least near the change, where a line that is narrowed to nothing is faint.
const WIDENING_POWER: f64 = 1.5;

/// Returns the factor, from 0 to 1, on the width with which `layer` paints a `point` of `stroke`.
/// `layers` are all those of the style.
#[inline]
pub fn width_factor(layer: &Layer, layers: &[Layer], stroke: &Stroke, point: &Point) -> f64 {
    let ((other_kind, kind_nearness), is_outline) = (point.near_kind_change(), point.outline != 0);
    let toward = |kind, is_outline, nearness| {
        narrowing(layer, layers, nearness, |layer| {
            layer.selects_kind(kind, stroke.hidden)
                && layer.selects_point(point.invisibility, is_outline)
        })
    };
    toward(other_kind, is_outline, kind_nearness).min(toward(
        stroke.kind,
        !is_outline,
        point.outline_change_nearness(),
    ))
}

/// Returns the part of [`width_factor`] that is due to a change of kind.
pub fn kind_width_factor(layer: &Layer, layers: &[Layer], inputs: &WidthInputs) -> f64 {
    let selects = |layer: &Layer| layer.selects_kind(inputs.other_kind, inputs.hidden);
    narrowing(layer, layers, inputs.kind_nearness, selects)
}

/// Returns the factor on the width of `layer` at this `nearness` in time to a change. `selects`
/// tells whether a layer paints the line on the other side of the change.
#[inline]
fn narrowing(
    layer: &Layer,
    layers: &[Layer],
    nearness: f64,
    selects: impl Fn(&Layer) -> bool,
) -> f64 {
    if nearness == 0.0 || selects(layer) {
        return 1.0;
    }
    let ink = |layer: &Layer| *layer.width * *layer.opacity;
    let other_ink = layers.iter().filter(|other| selects(other)).map(ink).fold(0.0, f64::max);
    let ratio = if other_ink < ink(layer) { other_ink / ink(layer) } else { 1.0 };
    lerp(ratio, 1.0, (1.0 - nearness).powf(WIDENING_POWER))
}
