//! Finds the nearest ink to a point on the lines of an adjacent frame that are linked to it.

use super::reproject::ReprojectedPaths;
use crate::curves::Kind;
use crate::geom::{Vec2, project_onto_line};
use crate::paths::{PathId, PathPoint, PointId, SegmentId};
use crate::track::params::counterparts::{
    CLOSE_PX, FAR_PX, MAX_PACE, MAX_WALK_SEGMENTS, PACE_PER_PX, SLOW_PX_PER_FRAME,
    TOLERANCE_SPEED_FRACTION,
};

/// A position on a line of an adjacent frame, near to a given point.
#[derive(Debug, Clone, Copy)]
pub struct NearPoint {
    pub path: PathId,
    pub segment: SegmentId,
    /// The position along the segment, from 0 at its start to `u16::MAX` at its end.
    fraction_steps: u16,
    /// The [`closeness`](Self::closeness), from 0 to `u8::MAX`.
    closeness_steps: u8,
    /// Whether the two points lie on lines that are each the other's counterpart. It is set only on
    /// positions in the frame before.
    pub is_mutual: bool,
}

impl NearPoint {
    /// Returns 1 if the two points look like the same ink, and less as they part, down to 0.
    #[inline]
    pub fn closeness(&self) -> f32 {
        f32::from(self.closeness_steps) / f32::from(u8::MAX)
    }

    /// Returns the same position, marked as one whose line has the given point's line for its
    /// counterpart.
    pub fn mutual(self) -> Self {
        Self { is_mutual: true, ..self }
    }

    /// Interpolates at this position the `field` of `values`, which are given for each point.
    #[inline]
    pub fn interpolate<T>(&self, values: &[T], field: impl Fn(&T) -> f32) -> f32 {
        let [from, to] = PointId::ends_of(self.segment, self.path).map(|id| field(&values[id]));
        from + (to - from) * (f32::from(self.fraction_steps) * f32::from(u16::MAX).recip())
    }

    /// Returns the end of the segment that is nearer to this position.
    #[inline]
    pub fn nearest_point(&self) -> PointId {
        PointId::ends_of(self.segment, self.path)[usize::from(self.fraction_steps > u16::MAX / 2)]
    }
}

/// One of the two frames, with its lines placed in the image of the later one.
pub struct PlacedFrame<'a> {
    frame: &'a ReprojectedPaths,
    is_earlier: bool,
    /// The path that each segment is on.
    pub path_of: Vec<PathId>,
}

/// A point whose counterpart is looked for.
pub struct Query {
    /// The point's position in the image of the later frame.
    pub at: Vec2,
    /// How far the point moves in the image in one frame.
    pub motion: Vec2,
    /// The distance from a counterpart that the point's motion makes unnoticeable.
    tolerance_px: f64,
    pub pace: f32,
    kind: Kind,
    hidden: bool,
}

/// A possible counterpart, and how well it suits a point.
#[derive(Clone, Copy)]
pub struct Choice {
    pub near: NearPoint,
    /// The sort key: closeness, and then whether the two lines are of one kind.
    rank: (f32, bool),
}

impl<'a> PlacedFrame<'a> {
    pub fn new(frame: &'a ReprojectedPaths, is_earlier: bool) -> Self {
        let mut path_of = Vec::with_capacity(frame.paths.segments.len());
        frame.paths.iter().for_each(|(id, path)| path_of.resize(path.segments.end.index(), id));
        Self { frame, is_earlier, path_of }
    }

    pub fn points(&self) -> impl Iterator<Item = PathPoint> {
        let paths = &self.frame.paths;
        paths.iter().flat_map(|(id, _)| paths.points(id))
    }

    /// Returns a segment's ends in the image of the later frame, unless it is behind the camera.
    #[inline]
    fn ends(&self, segment: SegmentId) -> Option<[Vec2; 2]> {
        match self.is_earlier {
            true => self
                .frame
                .moved(segment)
                .map(|moved| moved.apply(&self.frame.paths.segments[segment])),
            false => Some(self.frame.paths.segments[segment].ends),
        }
    }

    /// Describes one of this frame's points for a search in the other frame. A point of the later
    /// frame is taken to have arrived with the motion with which it leaves.
    #[inline]
    pub fn query(&self, PathPoint { path, beside: [id, _], end, .. }: PathPoint) -> Option<Query> {
        let path = &self.frame.paths.paths[path];
        let (motion, slip_px) = (self.frame.moved(id))
            .map_or((Vec2::zeros(), 0.0), |moved| (moved.shift(end), f64::from(moved.slip_px)));
        let excess_px = (motion.norm().max(slip_px) - SLOW_PX_PER_FRAME).max(0.0);
        Some(Query {
            at: self.ends(id)?[end],
            motion,
            tolerance_px: slip_px + TOLERANCE_SPEED_FRACTION * excess_px,
            pace: (1.0 + PACE_PER_PX * excess_px).min(MAX_PACE) as f32,
            kind: path.kind,
            hidden: path.hidden,
        })
    }

    /// Returns the best counterpart for `query` on the lines of this frame's segments `candidates`.
    /// Of equally good ones it returns the first.
    #[inline]
    pub fn choose(
        &self,
        query: &Query,
        candidates: impl Iterator<Item = SegmentId>,
    ) -> Option<Choice> {
        let mut best = None::<Choice>;
        for choice in candidates.filter_map(|segment| self.locate(query, segment)) {
            if choice.rank == (1.0, true) {
                return Some(choice);
            }
            best = best.filter(|best| best.rank >= choice.rank).or(Some(choice));
        }
        best
    }

    /// Returns the nearest position to `query` on the line of `segment`, by walking along the line
    /// from that segment. Returns `None` if it is too far, or is ink of another sort: hatching
    /// stands only for hatching, and a hidden line only for a hidden line.
    #[inline]
    pub fn locate(&self, query: &Query, mut segment: SegmentId) -> Option<Choice> {
        let (paths, path_id) = (&self.frame.paths, self.path_of[segment]);
        let path = &paths.paths[path_id];
        if path.hidden != query.hidden || (path.kind == Kind::Hatch) != (query.kind == Kind::Hatch)
        {
            return None;
        }
        let project = |segment| {
            let [from, to] = self.ends(segment)?;
            let fraction = project_onto_line(from, to, query.at).clamp(0.0, 1.0);
            Some((fraction, (from.lerp(&to, fraction) - query.at).norm_squared()))
        };
        let (mut fraction, mut distance_squared) = project(segment)?;
        let count = path.segments.len();
        for _ in 0..MAX_WALK_SEGMENTS {
            let position = segment.index() - path.segments.start.index();
            let next = match fraction {
                0.0 if position > 0 || path.closed => path.segment_at(position + count - 1),
                1.0 if position + 1 < count || path.closed => path.segment_at(position + 1),
                _ => break,
            };
            let Some(nearer) = project(next).filter(|&(_, squared)| squared < distance_squared)
            else {
                break;
            };
            (segment, (fraction, distance_squared)) = (next, nearer);
        }
        // A gap has no ink, so the nearer of the segments beside it stands in.
        if paths.segments[segment].is_gap {
            let position = segment.index() - path.segments.start.index();
            let beside = [1, count - 1].into_iter().filter_map(|step| {
                let mut onward = (1..count).map(|steps| path.segment_at(position + steps * step));
                let painted = onward.find(|&id| !paths.segments[id].is_gap)?;
                Some((painted, project(painted)?))
            });
            (segment, (fraction, distance_squared)) =
                beside.min_by(|(_, (_, a)), (_, (_, b))| a.total_cmp(b))?;
        }
        let distance_px = distance_squared.sqrt() - query.tolerance_px;
        let closeness = ((FAR_PX - distance_px) / (FAR_PX - CLOSE_PX)).min(1.0) as f32;
        let near = NearPoint {
            path: path_id,
            segment,
            fraction_steps: (fraction * f64::from(u16::MAX)) as u16,
            closeness_steps: (closeness * f32::from(u8::MAX)) as u8,
            is_mutual: false,
        };
        let rank = (closeness, path.kind == query.kind);
        (closeness > 0.0).then_some(Choice { near, rank })
    }
}
