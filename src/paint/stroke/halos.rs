//! Haloed lines: leaves a gap in a line where it passes behind a nearer one (Appel, Rohlf and
//! Stein).

use std::cell::RefCell;

use super::geometry::Rib;
use crate::curves::Kind;
use crate::direction::Directed;
use crate::geom::{SegmentGrid, Vec2, Vec3, lerp, project_onto_line, smoothstep};
use crate::scene::View;
use crate::track::FrameStrokes;

/// The least difference in depth at which a line gets a gap (halo) where it passes behind another.
/// It keeps gaps out of lines that meet on a surface. The unit is the world-space width of a 1080p
/// pixel at the farther line.
const MIN_DEPTH_GAP_PX: f64 = 15.0;

/// The difference in depth at which the gap (halo) in a line that passes behind another reaches its
/// full size. The unit is the world-space width of a 1080p pixel at the farther line.
const FULL_DEPTH_GAP_PX: f64 = 45.0;

/// A line narrows to nothing over this length at the edge of a halo's gap. Near a gap, its points
/// are also at most this far apart.
const FEATHER_PX: f64 = 1.5;

/// A line gets no halo gap from a nearer line if the sine of the angle between them is below this,
/// as when they run side by side.
const MIN_CROSSING_SINE: f64 = 0.1;

/// A line gets the full halo gap from a nearer line if the sine of the angle between them is above
/// this.
const FULL_CROSSING_SINE: f64 = 0.35;

/// The line segments of one frame that cut gaps (halos) in the lines behind them. They come from
/// every visible stroke except hatching.
pub struct Halos {
    view: View,
    casters: Vec<Caster>,
    /// A spatial index of `casters`.
    grid: RefCell<SegmentGrid>,
}

/// A segment of a visible stroke, which cuts a gap in the lines behind it.
struct Caster {
    /// The index, among the frame's strokes, of the stroke that this segment belongs to.
    stroke: usize,
    /// The segment's ends, in image units.
    ends: [Vec2; 2],
    /// The camera-space depth of the segment's start.
    depth: f64,
    /// How strongly the segment is drawn, from 0 to 1. A fainter segment cuts a smaller gap.
    strength: f64,
}

impl Halos {
    /// `directed` is empty, or has what is set by hand for each point of `strokes`.
    pub fn new(strokes: &FrameStrokes, directed: &[Directed], view: View) -> Self {
        let strokes = (strokes.iter().zip(strokes.values_by_stroke(directed)).enumerate())
            .filter(|(_, (stroke, _))| !stroke.hidden && stroke.kind != Kind::Hatch);
        let casters = strokes.flat_map(|(index, (stroke, directed))| {
            let segments = stroke.points.array_windows().enumerate();
            segments.filter(|(_, [from, _])| !from.starts_gap()).map(move |(point, [from, to])| {
                Caster {
                    stroke: index,
                    ends: [from, to].map(|end| end.at.map(f64::from).into()),
                    depth: view.camera_point(&Vec3::from(from.world.map(f64::from))).z,
                    strength: f64::from(from.weight)
                        * directed.get(point).map_or(1.0, |set| (set.width * set.opacity).min(1.0)),
                }
            })
        });
        let casters: Vec<_> = casters.collect();
        let segments: Vec<_> = casters.iter().map(|caster| caster.ends).collect();
        Self { view, casters, grid: SegmentGrid::new(&segments, view.half_frame * 1.1).into() }
    }

    /// Cuts gaps (halos) in the line whose cross-sections are `ribs`, by setting its width to 0
    /// within `gap` pixels at 1080p of a nearer stroke. Extra cross-sections are inserted around
    /// each gap. `stroke` is the line's index among the frame's strokes, so that it cuts no gap in
    /// itself.
    pub fn cut_gaps(&self, ribs: &mut Vec<Rib>, stroke: usize, gap: f64) {
        let (mut narrowed, mut near) = (Vec::with_capacity(ribs.len()), Vec::new());
        for (index, [from, to]) in ribs.array_windows().enumerate() {
            let camera = self.view.camera_point(&from.world.cast());
            let (unit, heading) = (
                self.view.world_per_px_at(&camera),
                (to.position - from.position).try_normalize(0.0).unwrap_or_default(),
            );
            near.clear();
            self.grid.borrow_mut().near([from.position, to.position], gap + FEATHER_PX, |index| {
                let Caster { ends: [a, b], depth, strength, stroke: other } = self.casters[index];
                let openness = strength
                    * smoothstep(MIN_DEPTH_GAP_PX, FULL_DEPTH_GAP_PX, (camera.z - depth) / unit)
                    * smoothstep(
                        MIN_CROSSING_SINE,
                        FULL_CROSSING_SINE,
                        heading.perp(&(b - a)).abs() / (b - a).norm(),
                    );
                near.extend((other != stroke && openness > 0.0).then_some((a, b, openness)));
            });
            let count = if near.is_empty() {
                1.0
            } else {
                ((to.position - from.position).norm() / FEATHER_PX).ceil().max(1.0)
            };
            narrowed.extend((u32::from(index > 0)..=count as u32).map(|step| {
                let rib = from.lerp(to, f64::from(step) / count);
                let width_factors = near.iter().map(|&(a, b, openness)| {
                    let distance = (a
                        .lerp(&b, project_onto_line(a, b, rib.position).clamp(0.0, 1.0))
                        - rib.position)
                        .norm();
                    smoothstep(0.0, FEATHER_PX, distance - lerp(-FEATHER_PX, gap, openness))
                });
                Rib { width: rib.width * width_factors.fold(1.0, f64::min), ..rib }
            }));
        }
        *ribs = narrowed;
    }
}
