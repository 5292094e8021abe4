//! How the paths of one frame are cut into strokes, and the value of u along them.

use crate::paths::Path;

#[derive(Debug, Default, Clone)]
pub struct Layout {
    /// In the order of their paths, and in order along each.
    pub runs: Vec<Run>,
    /// At the start and the end of each segment.
    pub u: Vec<[f64; 2]>,
    /// The run that each segment is in.
    pub run_of: Vec<u32>,
}

/// The place of one stroke on its path.
#[derive(Debug, Clone, Copy)]
pub struct Run {
    pub id: u64,
    pub path: usize,
    /// Counted from the start of the path. On a closed path a run may go round past that.
    pub first: usize,
    pub count: usize,
}

impl Layout {
    pub fn new(segments: usize) -> Self {
        Self { runs: Vec::new(), u: vec![[0.0; 2]; segments], run_of: vec![0; segments] }
    }

    /// Adds a run, with u at each of its points. Its id is yet to be given.
    pub fn add(&mut self, path_index: usize, path: &Path, first: usize, u: &[f64]) {
        let run = Run { id: 0, path: path_index, first, count: u.len() - 1 };
        for (segment, u) in run.segments(path).zip(u.windows(2)) {
            self.u[segment] = [u[0], u[1]];
            self.run_of[segment] = self.runs.len() as u32;
        }
        self.runs.push(run);
    }
}

impl Run {
    /// The frame's numbers for its segments, in order.
    pub fn segments(&self, path: &Path) -> impl DoubleEndedIterator<Item = usize> + Clone + use<> {
        let (start, count) = (path.segments.start, path.segments.len());
        (self.first..self.first + self.count).map(move |place| start + place % count)
    }
}
