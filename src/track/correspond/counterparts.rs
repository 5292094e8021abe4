//! Finds, for each point of two consecutive frames, the ink that stands for it in the other frame.
//!
//! Links say which segments may be the same line, and reach far. A viewer sees a line continue only
//! where there is ink close to where its surface has moved, so a point's *counterpart* is the
//! nearest point of a linked line, with a measure of how close that is.

use super::covering::CoveringEdges;
use super::links::Links;
use super::reproject::ReprojectedPaths;
use crate::curves::Kind;
use crate::geom::{Vec2, project_onto_line};
use crate::paths::{PathId, PathPoint, PointId, SegmentId};
use crate::track::params::counterparts::{
    CLOSE_PX, FAR_PX, MAX_PACE, MAX_WALK_SEGMENTS, PACE_PER_PX, SLOW_PX_PER_FRAME,
    TOLERANCE_SPEED_FRACTION, WHOLESALE_FRACTION,
};

/// The counterparts of the points of a frame and of the frame before it.
#[derive(Default)]
pub struct Counterparts {
    /// For each point of this frame, its counterpart in the frame before.
    pub of_new: Vec<Counterpart>,
    /// For each point of the frame before, its counterpart in this frame.
    pub of_old: Vec<Counterpart>,
    /// Further counterparts of this frame's points, on other lines of the frame before that merge
    /// into theirs.
    pub merged: Vec<(PointId, NearPoint)>,
}

/// What stands for a point of a line in an adjacent frame.
#[derive(Debug, Clone, Copy)]
pub struct Counterpart {
    pub place: Place,
    /// The factor, 1 or more, on how fast the point may fade. It is higher where the point moves
    /// fast, since a slow fade would leave such a line faint for most of its life.
    pub pace: f32,
}

/// Where a point of a line is in an adjacent frame.
#[derive(Debug, Clone, Copy)]
pub enum Place {
    Near(NearPoint),
    /// The point is outside the image or behind a surface, or has just come out from there.
    OutOfSight,
    /// The point's surface is in sight, and has no line there.
    Missing,
}

/// A position on a line of an adjacent frame, near to a given point.
#[derive(Debug, Clone, Copy)]
pub struct NearPoint {
    pub path: PathId,
    pub segment: SegmentId,
    /// The position along the segment, from 0 at its start to 1 at its end.
    pub fraction: f32,
    /// This is 1 if the two points look like the same ink, and falls to 0 as they part.
    pub closeness: f32,
    /// Whether the two points lie on lines that are each the other's counterpart. It is set only on
    /// positions in the frame before.
    pub is_mutual: bool,
}

impl Counterpart {
    #[inline]
    pub fn near(&self) -> Option<&NearPoint> {
        match &self.place {
            Place::Near(near) => Some(near),
            Place::OutOfSight | Place::Missing => None,
        }
    }
}

impl NearPoint {
    /// Interpolates at this position the `field` of `values`, which are given for each point.
    #[inline]
    pub fn interpolate<T>(&self, values: &[T], field: impl Fn(&T) -> f32) -> f32 {
        let [from, to] = PointId::ends_of(self.segment, self.path).map(|id| field(&values[id]));
        from + (to - from) * self.fraction
    }

    /// Returns the end of the segment that is nearer to this position.
    #[inline]
    pub fn nearest_point(&self) -> PointId {
        PointId::ends_of(self.segment, self.path)[usize::from(self.fraction > 0.5)]
    }
}

/// One of the two frames, with its lines placed in the image of the later one.
struct PlacedFrame<'a> {
    frame: &'a ReprojectedPaths,
    is_earlier: bool,
    /// The path that each segment is on.
    path_of: Vec<PathId>,
}

/// A point whose counterpart is looked for.
struct Query {
    /// The point's position in the image of the later frame.
    at: Vec2,
    /// How far the point moves in the image in one frame.
    motion: Vec2,
    /// The distance from a counterpart that the point's motion makes unnoticeable.
    tolerance_px: f64,
    pace: f32,
    kind: Kind,
    hidden: bool,
    outline: bool,
}

/// A possible counterpart, and how well it suits a point.
#[derive(Clone, Copy)]
struct Choice {
    near: NearPoint,
    /// The sort key: closeness, and then whether the two lines are of one kind, and whether both or
    /// neither are on the outline.
    rank: (f32, bool, bool),
}

impl Counterparts {
    pub fn new(before: &ReprojectedPaths, frame: &ReprojectedPaths, links: &Links) -> Self {
        let (old, new) = (PlacedFrame::new(before, true), PlacedFrame::new(frame, false));
        let mut covering = None;
        let mut counterpart = |query: Option<&Query>, choice: Option<Choice>| {
            let Some(&Query { at, motion, pace, .. }) = query else {
                return Counterpart { place: Place::OutOfSight, pace: MAX_PACE as f32 };
            };
            let mut is_covered = || {
                covering
                    .get_or_insert_with(|| CoveringEdges::new(before, frame))
                    .is_crossed([at - motion, at])
            };
            let place = match choice {
                Some(Choice { near, .. }) if near.closeness == 1.0 => Place::Near(near),
                _ if is_covered() => Place::OutOfSight,
                _ => choice.map_or(Place::Missing, |choice| Place::Near(choice.near)),
            };
            Counterpart { place, pace }
        };

        let mut of_old = Vec::with_capacity(before.paths.point_count());
        for point in old.points() {
            let query = old.query(point);
            let best = point.beside.iter().filter_map(|&id| Some(links.successor(id)?.other));
            let others = point.beside.iter().flat_map(|&id| links.linked_from(id).iter().copied());
            let choice = query.as_ref().and_then(|query| new.choose(query, best.chain(others)));
            of_old.push(counterpart(query.as_ref(), choice));
        }

        let (mut of_new, mut merged) = (Vec::with_capacity(frame.paths.point_count()), Vec::new());
        for point in new.points() {
            let query = new.query(point);
            let leads_here = |old_point: PointId| {
                of_old[old_point].near().is_some_and(|near| near.path == point.path)
            };
            let linked = |id: SegmentId| links.of(id).iter().map(|link| link.other);
            let candidates = point.beside.into_iter().flat_map(linked);
            let mut choice = query.as_ref().and_then(|query| old.choose(query, candidates));
            if let (Some(Choice { near, .. }), Some(query)) = (&mut choice, &query) {
                near.is_mutual = leads_here(near.nearest_point());
                let merging = linked(point.beside[0]).filter(|&id| {
                    id != near.segment
                        && PointId::ends_of(id, old.path_of[id]).into_iter().any(leads_here)
                });
                let found = merging.filter_map(|id| old.locate(query, id)).map(|each| each.near);
                let distinct = found.filter(|other| other.segment != near.segment);
                merged
                    .extend(distinct.map(|near| (point.id, NearPoint { is_mutual: true, ..near })));
            }
            of_new.push(counterpart(query.as_ref(), choice));
        }
        [&mut of_old, &mut of_new].into_iter().for_each(|all| excuse_wholesale_change(all));
        Self { of_new, of_old, merged }
    }
}

/// Counts a frame's missing points as out of sight if they are most of its points. That happens when
/// the camera passes through a wall, and a fade would leave the whole picture faint.
fn excuse_wholesale_change(counterparts: &mut [Counterpart]) {
    let is_missing = |each: &Counterpart| matches!(each.place, Place::Missing);
    let missing = counterparts.iter().filter(|each| is_missing(each)).count();
    if missing as f64 > WHOLESALE_FRACTION * counterparts.len() as f64 {
        let missing = counterparts.iter_mut().filter(|each| is_missing(each));
        missing.for_each(|each| each.place = Place::OutOfSight);
    }
}

impl<'a> PlacedFrame<'a> {
    fn new(frame: &'a ReprojectedPaths, is_earlier: bool) -> Self {
        let mut path_of = Vec::with_capacity(frame.paths.segments.len());
        frame.paths.iter().for_each(|(id, path)| path_of.resize(path.segments.end.index(), id));
        Self { frame, is_earlier, path_of }
    }

    fn points(&self) -> impl Iterator<Item = PathPoint> {
        let paths = &self.frame.paths;
        paths.iter().flat_map(|(id, _)| paths.points(id))
    }

    /// Returns a segment's ends in the image of the later frame, unless it is behind the camera.
    #[inline]
    fn ends(&self, segment: SegmentId) -> Option<[Vec2; 2]> {
        match self.is_earlier {
            true => self.frame.moved(segment).map(|moved| moved.ends),
            false => Some(self.frame.paths.segments[segment].ends),
        }
    }

    /// Describes one of this frame's points for a search in the other frame. A point of the later
    /// frame is taken to have arrived with the motion with which it leaves.
    #[inline]
    fn query(&self, PathPoint { path, beside: [id, _], end, .. }: PathPoint) -> Option<Query> {
        let (segment, path) = (&self.frame.paths.segments[id], &self.frame.paths.paths[path]);
        let (motion, slip_px) = (self.frame.moved(id)).map_or((Vec2::zeros(), 0.0), |moved| {
            (moved.ends[end] - segment.ends[end], moved.slip_px)
        });
        let excess_px = (motion.norm().max(slip_px) - SLOW_PX_PER_FRAME).max(0.0);
        Some(Query {
            at: self.ends(id)?[end],
            motion,
            tolerance_px: slip_px + TOLERANCE_SPEED_FRACTION * excess_px,
            pace: (1.0 + PACE_PER_PX * excess_px).min(MAX_PACE) as f32,
            kind: path.kind,
            hidden: path.hidden,
            outline: segment.outline,
        })
    }

    /// Returns the best counterpart for `query` on the lines of this frame's segments `candidates`.
    /// Of equally good ones it returns the first.
    #[inline]
    fn choose(&self, query: &Query, candidates: impl Iterator<Item = SegmentId>) -> Option<Choice> {
        let mut best = None::<Choice>;
        for choice in candidates.filter_map(|segment| self.locate(query, segment)) {
            if choice.rank == (1.0, true, true) {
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
    fn locate(&self, query: &Query, mut segment: SegmentId) -> Option<Choice> {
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
        let distance_px = distance_squared.sqrt() - query.tolerance_px;
        let closeness = ((FAR_PX - distance_px) / (FAR_PX - CLOSE_PX)).min(1.0) as f32;
        let near = NearPoint {
            path: path_id,
            segment,
            fraction: fraction as f32,
            closeness,
            is_mutual: false,
        };
        let rank =
            (closeness, path.kind == query.kind, paths.segments[segment].outline == query.outline);
        (closeness > 0.0).then_some(Choice { near, rank })
    }
}
