//! How the paths of one frame are cut into strokes, and the value of u along them.

use crate::paths::Path;

/// Strokes whose u came down from the same newborn stroke, and so could be shifted together.
pub type Family = usize;

/// The family of all strokes whose u can no longer be changed.
pub const SETTLED: Family = 0;

#[derive(Debug, Default, Clone)]
pub struct Layout {
    /// In the order of their paths, and in order along each.
    pub runs: Vec<Run>,
    /// At the start and the end of each segment.
    pub u: Vec<[f64; 2]>,
    /// The run that each segment is in.
    run_of: Vec<u32>,
    /// Each old run and new run that share ink.
    pub kinships: Vec<(usize, usize)>,
}

/// The place of one stroke on its path.
#[derive(Debug, Clone, Copy)]
pub struct Run {
    pub id: u64,
    /// For how many frames before this one it has had that id.
    pub age: u32,
    pub family: Family,
    pub path: usize,
    /// Counted from the start of the path. On a closed path a run may go round past that.
    pub first: usize,
    pub count: usize,
}

impl Layout {
    /// Adds a run of `path`, with u at the ends of each of its segments. Paths come in order, and the
    /// first need not be the frame's first.
    pub fn add(&mut self, run: Run, path: &Path, u: impl IntoIterator<Item = [f64; 2]>) {
        if self.runs.last().is_none_or(|last| last.path != run.path) {
            let count = self.u.len() + path.segments.len();
            self.u.resize(count, [0.0; 2]);
            self.run_of.resize(count, 0);
        }
        let skipped = path.segments.end - self.u.len();
        for (segment, u) in run.segments(path).zip(u) {
            self.u[segment - skipped] = u;
            self.run_of[segment - skipped] = self.runs.len() as u32;
        }
        self.runs.push(run);
    }

    /// Adds a layout of the paths that come next.
    pub fn append(&mut self, other: Self) {
        self.u.extend(other.u);
        self.run_of.extend(other.run_of.iter().map(|run| run + self.runs.len() as u32));
        self.runs.extend(other.runs);
    }

    /// The index of the run that a segment is in.
    pub fn run_of(&self, segment: usize) -> usize {
        self.run_of[segment] as usize
    }

    /// The runs of one path.
    pub fn runs_of(&self, path: usize) -> &[Run] {
        let end = |path| self.runs.partition_point(|run| run.path < path);
        &self.runs[end(path)..end(path + 1)]
    }

    /// The last segment of one run and the first of the next, wherever runs abut.
    pub fn seams<'a>(&'a self, paths: &'a [Path]) -> impl Iterator<Item = [usize; 2]> + 'a {
        self.runs.iter().filter_map(|run| {
            let (path, after) = (&paths[run.path], run.first + run.count);

            (path.closed || after < path.segments.len())
                .then(|| [path.segment(after - 1), path.segment(after)])
        })
    }
}

impl Run {
    /// How many of its segments come before one of them.
    pub fn place_of(&self, segment: usize, path: &Path) -> usize {
        let count = path.segments.len();
        (segment - path.segments.start + count - self.first % count) % count
    }

    /// The frame's numbers for its segments, in order.
    pub fn segments(&self, path: &Path) -> impl DoubleEndedIterator<Item = usize> + Clone + use<> {
        let path = path.clone();
        (self.first..self.first + self.count).map(move |place| path.segment(place))
    }
}
