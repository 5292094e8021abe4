//! Encodes a frame for a pen plotter: centre lines in millimetres, none drawn twice, in an order
//! that keeps the pen's travel short.

use std::fmt::Write;
use std::num::NonZero;

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use super::xml::{LayerAttributes, NAMESPACES, PathData};
use crate::geom::{SegmentGrid, Vec2, clip_to_box, project_onto_line};
use crate::paint::{DisplayList, Rib};

/// The margin on each side of the page. On a small page it is reduced to a tenth of the shorter
/// side.
const MARGIN_MM: f64 = 10.0;

/// The width of the pen's line.
const PEN_WIDTH_MM: f64 = 0.3;

/// Lines are cut into segments no longer than this, each of which is kept or dropped whole.
const MAX_SEGMENT_MM: f64 = 0.25;

/// A segment is dropped if an earlier one runs within half the pen's width of it, and the absolute
/// cosine between the two is at least this.
const MIN_DUPLICATE_COSINE: f64 = 0.9;

/// A segment is not plotted if its width, in pixels at 1080p, times its opacity is less than this.
const MIN_INK_WIDTH_PX: f64 = 0.25;

/// The sheet of paper in a pen plotter.
#[derive(Debug, Clone, Copy)]
pub struct Page {
    /// The width and height, in millimetres.
    pub size: Vec2,
    /// Whether the page is turned to landscape or portrait to suit the frame.
    pub auto_orient: bool,
}

/// A short, straight piece of a plotted line.
struct PlotSegment {
    /// The index of the line's layer in the style.
    layer: usize,
    /// The segment's ends on the page, in millimetres.
    ends: [Vec2; 2],
}

/// Returns the bytes of an SVG with the centre lines of each layer of strokes, fitted to `page`.
pub fn encode_plot(display_list: &DisplayList, page: Page) -> Vec<u8> {
    let frame = Vec2::from(display_list.painter.size.map(f64::from));
    let is_turned = page.auto_orient && (frame.x > frame.y) != (page.size.x > page.size.y);
    let page = if is_turned { page.size.yx() } else { page.size };
    let scale =
        page.add_scalar(-2.0 * MARGIN_MM.min(page.min() / 10.0)).component_div(&frame).min();
    let segments =
        cut_into_segments(display_list, |pixel| (pixel - frame / 2.0) * scale + page / 2.0);
    let kept = drop_duplicates(&segments, page);

    let (width, height) = (page.x, page.y);
    let mut text = format!(
        "<svg {NAMESPACES} width=\"{width}mm\" height=\"{height}mm\" viewBox=\"0 0 {width} {height}\">\n"
    );
    let (names, mut pen) = (display_list.painter.style.layer_names(), Vec2::zeros());
    for (layer, (layer_draw, name)) in display_list.layers.iter().zip(names).enumerate() {
        let colour = layer_draw.layer.color;
        let pen_style = format!(
            r#"fill="none" stroke="{colour}" stroke-width="{PEN_WIDTH_MM}" stroke-linecap="round" stroke-linejoin="round""#
        );
        _ = writeln!(text, "<g {} {pen_style}>", LayerAttributes { index: layer, name });
        let in_layer: Vec<_> = kept.iter().filter(|segment| segment.layer == layer).collect();
        let lines = in_layer.chunk_by(|a, b| a.ends[1] == b.ends[0]);
        let lines = lines.map(|segments| {
            [segments[0].ends[0]]
                .into_iter()
                .chain(segments.iter().map(|segment| segment.ends[1]))
                .collect()
        });
        for line in order_for_pen(lines.collect(), &mut pen) {
            _ = writeln!(text, r#"<path d="{}"/>"#, PathData { points: &line, closed: false });
        }
        text += "</g>\n";
    }
    (text + "</svg>\n").into_bytes()
}

/// Cuts the strokes of each layer into short segments, clipped to the frame, taking the lines with
/// the most points first. A layer that draws over its lines several times is cut only once.
/// `to_page` maps output pixels to millimetres.
fn cut_into_segments(
    display_list: &DisplayList,
    to_page: impl Fn(Vec2) -> Vec2,
) -> Vec<PlotSegment> {
    let (frame, scale) =
        (Vec2::from(display_list.painter.size.map(f64::from)), display_list.painter.scale());
    let mut segments = Vec::new();
    for (layer, layer_draw) in display_list.layers.iter().enumerate() {
        let mut geometries: Vec<_> = layer_draw.passes[0].geometries.iter().collect();
        geometries.sort_by_key(|geometry| std::cmp::Reverse(geometry.ribs.len()));
        let mut add = |ribs: &[Rib], _| {
            let shown = ribs.array_windows().filter(|[a, b]| {
                (a.width * a.opacity + b.width * b.opacity) / 2.0 >= MIN_INK_WIDTH_PX * scale
            });
            for [from, to] in shown.filter_map(|[a, b]| {
                Some(clip_to_box([a.position, b.position], [Vec2::zeros(), frame])?.map(&to_page))
            }) {
                let count = ((to - from).norm() / MAX_SEGMENT_MM).ceil().max(1.0);
                let point_at = |step: u32| {
                    if f64::from(step) == count {
                        to
                    } else {
                        from.lerp(&to, f64::from(step) / count)
                    }
                };
                segments.extend(
                    (0..count as u32).map(|step| PlotSegment {
                        layer,
                        ends: [point_at(step), point_at(step + 1)],
                    }),
                );
            }
        };
        geometries
            .into_iter()
            .for_each(|geometry| geometry.lines(layer_draw.layer, scale, &mut add));
    }
    segments
}

/// Returns the segments that do not retrace an earlier kept segment, in their order.
fn drop_duplicates(segments: &[PlotSegment], page: Vec2) -> Vec<&PlotSegment> {
    let ends: Vec<_> = segments.iter().map(|segment| segment.ends).collect();
    let (mut grid, mut kept) = (SegmentGrid::new(&ends, page), vec![false; segments.len()]);
    for (index, &[from, to]) in ends.iter().enumerate() {
        let (middle, mut is_drawn) = ((from + to) / 2.0, false);
        grid.near([middle; 2], PEN_WIDTH_MM / 2.0, |other| {
            let [a, b] = ends[other];
            let (t, is_parallel) = (
                project_onto_line(a, b, middle),
                (b - a).dot(&(to - from)).abs()
                    >= MIN_DUPLICATE_COSINE * (b - a).norm() * (to - from).norm(),
            );
            is_drawn |= kept[other]
                && is_parallel
                && (0.0..=1.0).contains(&t)
                && (a.lerp(&b, t) - middle).norm() < PEN_WIDTH_MM / 2.0;
        });
        kept[index] = !is_drawn;
    }
    segments.iter().zip(kept).filter_map(|(segment, kept)| kept.then_some(segment)).collect()
}

/// Orders and reverses `lines` so that the pen always goes to the nearest end of an undrawn line,
/// and joins lines where the pen need not lift. `pen` is the pen's position, and is updated.
fn order_for_pen(mut lines: Vec<Vec<Vec2>>, pen: &mut Vec2) -> Vec<Vec<Vec2>> {
    let ends: Vec<[f64; 2]> =
        lines.iter().flat_map(|line| [line[0].into(), line[line.len() - 1].into()]).collect();
    let Ok(tree) = ImmutableKdTree::<f64, 2>::new_from_slice(&ends) else { return lines };
    let mut ordered: Vec<Vec<Vec2>> = Vec::new();
    for _ in 0..lines.len() {
        let counts = std::iter::successors(NonZero::new(8_usize), |count| {
            count.checked_mul(NonZero::new(4)?)
        });
        let nearest_undrawn = |count: NonZero<usize>| {
            let count = count.min(NonZero::new(ends.len())?);
            let found =
                tree.query(&(*pen).into()).nearest_n::<SquaredEuclidean<f64>>(count).execute();
            found.iter().map(|found| found.item as usize).find(|end| !lines[end / 2].is_empty())
        };
        let Some(end) = counts.filter_map(nearest_undrawn).next() else { break };
        let mut line = std::mem::take(&mut lines[end / 2]);
        if end % 2 == 1 {
            line.reverse();
        }
        let is_there =
            (line[0] - std::mem::replace(pen, line[line.len() - 1])).norm() < PEN_WIDTH_MM / 2.0;
        match ordered.last_mut().filter(|_| is_there) {
            Some(last) => last.append(&mut line),
            None => ordered.push(line),
        }
    }
    ordered
}
