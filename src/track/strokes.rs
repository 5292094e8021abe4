//! What tracking hands on to be painted.

use super::Tracked;
use super::layout::Run;
use crate::curves::Kind;
use crate::geom::{Vec2, Vec3};

#[derive(Debug, Clone)]
pub struct Stroke {
    pub id: u64,
    pub kind: Kind,
    pub instance: usize,
    /// Whether it is the whole of a closed path. If so, its last point repeats its first.
    pub closed: bool,
    /// Below 1 while a minor line comes or goes.
    pub opacity: f64,
    /// At least two.
    pub points: Vec<Point>,
    pub ends: [End; 2],
}

#[derive(Debug, Clone, Copy)]
pub struct Point {
    /// In image space.
    pub at: Vec2,
    pub world: Vec3,
    pub u: f64,
    /// The distance along the path to its nearest free end, up to a limit. It is less while the line
    /// grows in or dies away.
    pub from_tip: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum End {
    /// The path ends here too.
    Stop,
    /// The path goes on, in a stroke that has this value of u here.
    Seam(f64),
}

impl Tracked {
    pub fn strokes(&self) -> Vec<Stroke> {
        let shown = (0..self.layout.runs.len()).filter(|&run| self.shows(run));
        shown.map(|run| self.stroke(&self.layout.runs[run])).collect()
    }

    fn stroke(&self, run: &Run) -> Stroke {
        let (paths, u, from_tip) = (self.linked.paths(), &self.layout.u, &self.presence.from_tip);
        let path = &paths.paths[run.path];
        let point = |index: usize, end: usize| {
            let segment = &paths.segments[index];
            let (at, world) = (segment.ends[end], segment.world[end]);
            Point { at, world, u: u[index][end], from_tip: from_tip[index][end] }
        };
        let starts = run.segments(path).map(|segment| point(segment, 0));
        let last = run.segments(path).next_back().map(|segment| point(segment, 1));

        let count = path.segments.len();
        let seam = |goes_on: bool, place: usize, end: usize| match goes_on || path.closed {
            true => End::Seam(u[path.segments.start + place % count][end]),
            false => End::Stop,
        };
        let after = run.first + run.count;
        Stroke {
            id: run.id,
            kind: path.kind,
            instance: path.instance,
            closed: path.closed && run.count == count,
            opacity: self.presence.opacity[run.path],
            points: starts.chain(last).collect(),
            ends: [seam(run.first > 0, run.first + count - 1, 1), seam(after < count, after, 0)],
        }
    }
}
