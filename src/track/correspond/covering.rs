//! Tells when a line comes or goes because it is uncovered or covered, which needs no fade.

use super::reproject::ReprojectedPaths;
use crate::geom::{SegmentGrid, Vec2};
use crate::paths::MAX_SEGMENT_PX;
use crate::track::params::counterparts::{COVERING_MARGIN_PX, SLOW_PX_PER_FRAME};

/// The edges behind which a line can pass between one frame and the next: the visible contours and
/// boundaries of both frames, and the border of the image.
pub struct CoveringEdges {
    edges: Vec<MovingEdge>,
    /// A spatial index of the lines along which the midpoints of `edges` move.
    grid: SegmentGrid,
    half_frame: Vec2,
}

/// A segment of a contour or a boundary as it lies in the earlier frame, and how far it moves in
/// the image by the later one.
struct MovingEdge {
    ends: [Vec2; 2],
    motion: Vec2,
}

impl CoveringEdges {
    pub fn new(before: &ReprojectedPaths, after: &ReprojectedPaths) -> Self {
        let mut edges = Vec::new();
        // An edge of the later frame is taken to have arrived with the motion with which it leaves.
        for (frame, frames_later) in [(before, 0.0), (after, 1.0)] {
            let paths = &frame.paths;
            let occluding =
                paths.paths.iter().filter(|path| !path.hidden && path.kind.is_occluding());
            edges.extend(occluding.flat_map(|path| path.segments.iter()).map(|id| {
                let motion = frame.motion(id);
                MovingEdge {
                    ends: paths.segments[id].ends.map(|end| end - motion * frames_later),
                    motion,
                }
            }));
        }
        let trajectory = |&MovingEdge { ends: [a, b], motion }: &MovingEdge| {
            [(a + b) / 2.0, (a + b) / 2.0 + motion]
        };
        let trajectories: Vec<_> = edges.iter().map(trajectory).collect();
        let grid = SegmentGrid::new(&trajectories, before.half_frame);
        Self { edges, grid, half_frame: before.half_frame }
    }

    /// Returns whether a point that moves `from` one image position `to` another between the two
    /// frames crosses the image's border, or is quickly crossed by a contour or a boundary.
    ///
    /// A slow crossing does not count. It leaves the point close to the line that crosses it, and
    /// that line may not be drawn.
    pub fn is_crossed(&mut self, [from, to]: [Vec2; 2]) -> bool {
        if [from, to].iter().any(|at| (at.abs() - self.half_frame).max() > 0.0) {
            return true;
        }
        let mut is_crossed = false;
        self.grid.near([from, to], MAX_SEGMENT_PX / 2.0 + COVERING_MARGIN_PX, |index| {
            let MovingEdge { ends: [a, b], motion } = self.edges[index];
            let (relative, edge) = (to - from - motion, b - a);
            if !is_crossed && relative.norm_squared() > SLOW_PX_PER_FRAME.powi(2) {
                let is_within = |fraction: f64, line: Vec2| {
                    ((fraction - 0.5).abs() - 0.5) * line.norm() < COVERING_MARGIN_PX
                };
                let area = relative.perp(&edge);
                is_crossed = is_within((a - from).perp(&edge) / area, relative)
                    && is_within((a - from).perp(&relative) / area, edge);
            }
        });
        is_crossed
    }
}
