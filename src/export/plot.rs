//! A frame for a pen plotter: centre lines in millimetres, none drawn twice, in an order that keeps the pen's travel short.

use std::fmt::Write;
use std::num::NonZero;

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use super::xml::{LayerName, Line, NAMESPACES};
use crate::geom::{SegmentGrid, Vec2, clip_to_box, project_onto_line};
use crate::paint::{DisplayList, Rib};

/// In millimetres: the margin, the pen's width, and the longest part of a line that is kept or left out whole.
const MARGIN: f64 = 10.0;
const PEN: f64 = 0.3;
const PART: f64 = 0.25;

/// A part is drawn already if another runs within half a pen of it, with a cosine between them of this or more.
const ALIKE: f64 = 0.9;

/// Lines are left out where their width times their opacity is less than this, in image units.
const FAINTEST: f64 = 0.25;

/// A width and a height, in millimetres.
#[derive(Debug, Clone, Copy)]
pub struct Page {
    pub size: Vec2,
    /// Whether it is turned to suit the frame.
    pub turns: bool,
}

/// A short part of a line.
struct Part {
    layer: usize,
    ends: [Vec2; 2],
}

pub fn encode_plot(painting: &DisplayList, page: Page) -> Vec<u8> {
    let frame = Vec2::from(painting.painter.size.map(f64::from));
    let is_turned = page.turns && (frame.x > frame.y) != (page.size.x > page.size.y);
    let page = if is_turned { page.size.yx() } else { page.size };
    let scale = page.add_scalar(-2.0 * MARGIN.min(page.min() / 10.0)).component_div(&frame).min();
    let parts = parts(painting, |at| (at - frame / 2.0) * scale + page / 2.0);
    let kept = drawn_once(&parts, page);

    let (width, height) = (page.x, page.y);
    let mut text = format!(
        "<svg {NAMESPACES} width=\"{width}mm\" height=\"{height}mm\" viewBox=\"0 0 {width} {height}\">\n"
    );
    let (names, mut pen) = (painting.painter.style.layer_names(), Vec2::zeros());
    for (layer, (stratum, name)) in painting.strata.iter().zip(names).enumerate() {
        let colour = stratum.layer.color;
        let pen_style = format!(
            r#"fill="none" stroke="{colour}" stroke-width="{PEN}" stroke-linecap="round" stroke-linejoin="round""#
        );
        _ = writeln!(text, "<g {} {pen_style}>", LayerName(layer, name));
        let own: Vec<_> = kept.iter().filter(|part| part.layer == layer).collect();
        let lines = own.chunk_by(|a, b| a.ends[1] == b.ends[0]);
        let lines = lines.map(|parts| {
            [parts[0].ends[0]].into_iter().chain(parts.iter().map(|part| part.ends[1])).collect()
        });
        for line in in_order(lines.collect(), &mut pen) {
            _ = writeln!(text, r#"<path d="{}"/>"#, Line(&line, false));
        }
        text += "</g>\n";
    }
    (text + "</svg>\n").into_bytes()
}

/// Those of each layer's first pass that are in the frame, its longest lines first.
fn parts(painting: &DisplayList, place: impl Fn(Vec2) -> Vec2) -> Vec<Part> {
    let (frame, scale) =
        (Vec2::from(painting.painter.size.map(f64::from)), painting.painter.scale());
    let mut parts = Vec::new();
    for (layer, stratum) in painting.strata.iter().enumerate() {
        let mut marks: Vec<_> = stratum.passes[0].1.iter().collect();
        marks.sort_by_key(|mark| std::cmp::Reverse(mark.ribs.len()));
        let mut add = |ribs: &[Rib], _| {
            let shown = ribs.array_windows().filter(|[a, b]| {
                (a.width * a.opacity + b.width * b.opacity) / 2.0 >= FAINTEST * scale
            });
            for [from, to] in shown.filter_map(|[a, b]| {
                Some(clip_to_box([a.at, b.at], [Vec2::zeros(), frame])?.map(&place))
            }) {
                let count = ((to - from).norm() / PART).ceil().max(1.0);
                let at = |step: u32| {
                    if f64::from(step) == count {
                        to
                    } else {
                        from.lerp(&to, f64::from(step) / count)
                    }
                };
                parts.extend(
                    (0..count as u32).map(|step| Part { layer, ends: [at(step), at(step + 1)] }),
                );
            }
        };
        marks.into_iter().for_each(|mark| mark.lines(stratum.layer, scale, &mut add));
    }
    parts
}

fn drawn_once(parts: &[Part], page: Vec2) -> Vec<&Part> {
    let segments: Vec<_> = parts.iter().map(|part| part.ends).collect();
    let (mut grid, mut kept) = (SegmentGrid::new(&segments, page), vec![false; parts.len()]);
    for (index, &[from, to]) in segments.iter().enumerate() {
        let (middle, mut is_drawn) = ((from + to) / 2.0, false);
        grid.near([middle; 2], PEN / 2.0, |other| {
            let [a, b] = segments[other];
            let (t, is_alike) = (
                project_onto_line(a, b, middle),
                (b - a).dot(&(to - from)).abs() >= ALIKE * (b - a).norm() * (to - from).norm(),
            );
            is_drawn |= kept[other]
                && is_alike
                && (0.0..=1.0).contains(&t)
                && (a.lerp(&b, t) - middle).norm() < PEN / 2.0;
        });
        kept[index] = !is_drawn;
    }
    parts.iter().zip(kept).filter_map(|(part, kept)| kept.then_some(part)).collect()
}

/// The `pen` goes on to the nearest end of a line that is left, and stays down if it is there already.
fn in_order(mut lines: Vec<Vec<Vec2>>, pen: &mut Vec2) -> Vec<Vec<Vec2>> {
    let ends: Vec<[f64; 2]> =
        lines.iter().flat_map(|line| [line[0].into(), line[line.len() - 1].into()]).collect();
    let Ok(tree) = ImmutableKdTree::<f64, 2>::new_from_slice(&ends) else { return lines };
    let mut ordered: Vec<Vec<Vec2>> = Vec::new();
    for _ in 0..lines.len() {
        let counts = std::iter::successors(NonZero::new(8_usize), |count| {
            count.checked_mul(NonZero::new(4)?)
        });
        let nearest_left = |count: NonZero<usize>| {
            let count = count.min(NonZero::new(ends.len())?);
            let found =
                tree.query(&(*pen).into()).nearest_n::<SquaredEuclidean<f64>>(count).execute();
            found.iter().map(|found| found.item as usize).find(|end| !lines[end / 2].is_empty())
        };
        let Some(end) = counts.filter_map(nearest_left).next() else { break };
        let mut line = std::mem::take(&mut lines[end / 2]);
        if end % 2 == 1 {
            line.reverse();
        }
        let is_there = (line[0] - std::mem::replace(pen, line[line.len() - 1])).norm() < PEN / 2.0;
        match ordered.last_mut().filter(|_| is_there) {
            Some(last) => last.append(&mut line),
            None => ordered.push(line),
        }
    }
    ordered
}
