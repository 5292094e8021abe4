//! Typed indices for the paths, the segments and the points of one frame.

use std::ops::{Index, IndexMut, Range};

use crate::ids::id_type;

id_type!(
    /// The index of a path within its frame. It says nothing about any other frame.
    PathId
);

id_type!(
    /// The index of a segment within its frame. The segments of each path are consecutive.
    SegmentId
);

id_type!(
    /// The index of a point within its frame. The points are the ends of the segments, in order,
    /// so a path has one more point than it has segments, even if it is closed.
    PointId
);

impl PointId {
    /// Returns the points at the start and the end of `segment`, which is on `path`.
    #[inline]
    pub fn ends_of(segment: SegmentId, path: PathId) -> [Self; 2] {
        [0, 1].map(|end| Self(segment.0 + path.0 + end))
    }
}

/// Consecutive segments of one frame, from `start` up to but not including `end`. Indexing a
/// per-segment array by a range gives a slice.
#[derive(Debug, Clone, Copy)]
pub struct SegmentRange {
    pub start: SegmentId,
    pub end: SegmentId,
}

impl SegmentRange {
    pub fn new(indices: Range<usize>) -> Self {
        Self { start: SegmentId(indices.start as u32), end: SegmentId(indices.end as u32) }
    }

    #[inline]
    pub fn len(self) -> usize {
        self.end.index() - self.start.index()
    }

    #[inline]
    pub fn iter(self) -> impl DoubleEndedIterator<Item = SegmentId> + Clone {
        (self.start.0..self.end.0).map(SegmentId)
    }

    #[inline]
    pub fn contains(self, segment: SegmentId) -> bool {
        (self.start..self.end).contains(&segment)
    }
}

macro_rules! index_by_range {
    ($list:ty) => {
        impl<T> Index<SegmentRange> for $list {
            type Output = [T];

            #[inline]
            fn index(&self, range: SegmentRange) -> &[T] {
                &self[range.start.index()..range.end.index()]
            }
        }

        impl<T> IndexMut<SegmentRange> for $list {
            #[inline]
            fn index_mut(&mut self, range: SegmentRange) -> &mut [T] {
                &mut self[range.start.index()..range.end.index()]
            }
        }
    };
}

index_by_range!([T]);
index_by_range!(Vec<T>);
