//! Moves the borders of regions as smoothing moved the strokes beside them.

use fearless_simd::{Level, dispatch, prelude::*};

use crate::geom::{PointBlock, PointGrid, Vec2, Vec3, project_onto_line, smoothstep};
use crate::paths::MAX_UNCROWDED_SEGMENT_PX;
use crate::scene::View;
use crate::track::FrameStrokes;

/// Region borders are moved to stay under the smoothed strokes. A border point within this distance
/// of a stroke's unsmoothed line gets the stroke's full displacement.
const FULL_SHIFT_DISTANCE_PX: f64 = 1.0;

/// A point on a filled region's border does not follow the smoothing of strokes if it is farther
/// than this from every stroke's unsmoothed line.
const MAX_SHIFT_DISTANCE_PX: f64 = 4.0;

/// The distance from a border point within which the midpoints of the segments that move it are
/// sought.
const SHIFT_REACH_PX: f64 = MAX_SHIFT_DISTANCE_PX + MAX_UNCROWDED_SEGMENT_PX / 2.0;

/// The displacement that smoothing gave to the visible strokes of a frame, for look-up by position.
pub struct SmoothingShift {
    segments: Vec<MovedSegment>,
    /// A spatial index of the segments' midpoints before smoothing.
    grid: PointGrid,
    /// The start of the segment in each slot of `grid` before smoothing, and the vector to its end.
    start: [Vec<f32>; 2],
    delta: [Vec<f32>; 2],
    /// Half the frame's width and height, in image units.
    half_frame: Vec2,
    /// The vector instructions that the processor supports.
    level: Level,
}

/// A segment of a stroke before and after smoothing, in image units.
#[derive(Clone, Copy)]
struct MovedSegment {
    /// The segment's ends in the image before smoothing, as projected from the surface.
    found: [Vec2; 2],
    /// The segment's ends in the image after smoothing.
    drawn: [Vec2; 2],
}

impl SmoothingShift {
    pub fn new(strokes: &FrameStrokes, view: &View) -> Self {
        let strokes = strokes.iter().filter(|stroke| !stroke.hidden && !stroke.kind.is_smooth());
        let segments =
            strokes.flat_map(|stroke| stroke.points.array_windows()).filter_map(|[from, to]| {
                let found = |world: [f32; 3]| view.project(&Vec3::from(world.map(f64::from)));
                Some(MovedSegment {
                    found: [found(from.world)?, found(to.world)?],
                    drawn: [from, to].map(|end| end.at.map(f64::from).into()),
                })
            });
        let segments: Vec<_> = segments.collect();
        let middle = |&MovedSegment { found: [from, to], .. }: &MovedSegment| (from + to) / 2.0;
        let grid = PointGrid::new(&Vec::from_iter(segments.iter().map(middle)), SHIFT_REACH_PX);
        let found = |index: usize| segments[index].found.map(|end| end.cast::<f32>());
        Self {
            start: [0, 1].map(|axis| grid.by_slot(|index| found(index)[0][axis])),
            delta: [0, 1]
                .map(|axis| grid.by_slot(|index| found(index)[1][axis] - found(index)[0][axis])),
            segments,
            grid,
            half_frame: view.half_frame,
            level: Level::new(),
        }
    }

    /// Moves `point`, on a region's border, as smoothing moved the nearest stroke, so that fills
    /// meet their outlines. Points are in pixels at 1080p from the frame's centre, and one on the
    /// frame's edge stays on that edge.
    pub fn apply(&self, point: Vec2) -> Vec2 {
        let Some(slot) = dispatch!(self.level, simd => self.nearest_slot(simd, point)) else {
            return point;
        };
        let MovedSegment { found, drawn } = self.segments[self.grid.order[slot] as usize];
        let t = project_onto_line(found[0], found[1], point).clamp(0.0, 1.0);
        let [found, drawn] = [found, drawn].map(|[from, to]| from.lerp(&to, t));
        let freedom = (self.half_frame - point.abs())
            .map(|clearance| smoothstep(0.0, MAX_SHIFT_DISTANCE_PX, clearance));
        let share =
            smoothstep(MAX_SHIFT_DISTANCE_PX, FULL_SHIFT_DISTANCE_PX, (found - point).norm());
        point + (drawn - found).component_mul(&freedom) * share
    }

    /// Returns the slot of the segment that lay nearest to `point` before smoothing, if any lay
    /// within [`MAX_SHIFT_DISTANCE_PX`].
    #[inline(always)]
    fn nearest_slot<S: Simd>(&self, simd: S, point: Vec2) -> Option<usize> {
        let (mut least_squared, mut nearest) = (MAX_SHIFT_DISTANCE_PX.powi(2) as f32, None);
        for run in self.grid.runs(point, SHIFT_REACH_PX) {
            for block in PointBlock::split(run) {
                let x = -block.load(simd, &self.start[0]) + point.x as f32;
                let y = -block.load(simd, &self.start[1]) + point.y as f32;
                let (delta_x, delta_y) =
                    (block.load(simd, &self.delta[0]), block.load(simd, &self.delta[1]));
                let length_squared = (delta_x * delta_x + delta_y * delta_y).max(f32::MIN_POSITIVE);
                let t = ((x * delta_x + y * delta_y) / length_squared).max(0.0).min(1.0);
                let (x, y) = (x - delta_x * t, y - delta_y * t);
                let squared = x * x + y * y;
                let is_nearer = block.mask(simd) & squared.simd_lt(least_squared);
                if is_nearer.any_true() {
                    let squared = is_nearer.select(squared, SimdBase::splat(simd, f32::MAX));
                    least_squared = squared.reduce_min();
                    let lane = squared.simd_eq(least_squared).to_bitmask().trailing_zeros();
                    nearest = Some(block.first + lane as usize);
                }
            }
        }
        nearest
    }
}
