//! The upper bounds that one frame sets on the weights of an adjacent frame.
//!
//! The rule is the same forward and backward in time: a point may be only one step heavier than its
//! counterpart, and a point with none counts as having one of weight 0. Forward, that makes a new
//! line grow in. Backward, it makes a line shrink away before its geometry goes.

use super::along_path::{even_out, spread};
use crate::curves::Kind;
use crate::geom::lerp;
use crate::paths::{PathId, PathPoint, Paths, PointId, Tip};
use crate::track::correspond::{Counterpart, NearPoint, Place};
use crate::track::params::weight::{
    CHANGE_FRAMES, FAR_GROWTH_PX_PER_FRAME, FAST_OUTLINE_FRACTION, FIRST_STEP, LOOSENING_PX,
    MAX_END_DISTANCE_PX, MAX_END_SLIDE_PX, MAX_STEP, MAX_TIP_DISTANCE_PX, NEAR_GROWTH_PX_PER_FRAME,
    STEP_FRACTION, THINNER_JOIN_TIP_DISTANCE_PX,
};

/// Everything about a point of a line that a brush's width follows, and that must not change at
/// once.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PointWeight {
    /// The fraction of its full width that the point is drawn with, from 0 to 1.
    pub weight: f32,
    /// The image arc length from the line's nearest free end, up to a cap. Brushes taper by it.
    pub tip_distance_px: f32,
    /// How near in time the line is to changing its kind to or from `other_kind`: 1 in a frame next
    /// to the change, and 0 if there is none nearby.
    pub kind_change: f32,
    pub other_kind: Kind,
    /// How near in time the point is to joining or leaving the scene's outline: 1 in a frame next
    /// to the change, and 0 if there is none nearby.
    pub outline_change: f32,
    /// How far a sketchy line may stray from the point or run on past it, from 0 to 1. It is below
    /// 1 around the time at which the point becomes an end of its path, or stops being one.
    pub looseness: f32,
    /// The image arc length from the nearest end of the point's path, free or not, up to a cap.
    end_distance_px: f32,
}

/// The paths of an adjacent frame, and the weights of their points.
#[derive(Clone, Copy)]
pub struct Adjacent<'a> {
    pub paths: &'a Paths,
    pub points: &'a [PointWeight],
}

/// Returns the most that a weight may become in one frame. It is the inverse of [`shrunk`] at a
/// `pace` of 1.
#[inline]
pub fn grown(weight: f32, pace: f32) -> f32 {
    weight + (pace * (FIRST_STEP + STEP_FRACTION * weight)).min(MAX_STEP)
}

/// Returns the least that a weight may become in one frame, while its line lasts.
#[inline]
pub fn shrunk(weight: f32) -> f32 {
    ((weight - FIRST_STEP) / (1.0 + STEP_FRACTION)).max(weight - MAX_STEP)
}

/// Returns the points of a frame as no other frame limits them: at full weight, and with their true
/// distances from the free ends of their paths.
pub fn unbounded(paths: &Paths) -> Vec<PointWeight> {
    let mut points = Vec::with_capacity(paths.point_count());
    for path in &paths.paths {
        let [at_start, at_end] = path.tips.map(|tip| match tip {
            Tip::Free => 0.0,
            Tip::MeetsThinner => THINNER_JOIN_TIP_DISTANCE_PX,
            Tip::Joined => MAX_TIP_DISTANCE_PX,
        });
        let point = |tip_distance_px| PointWeight {
            weight: 1.0,
            tip_distance_px,
            kind_change: 0.0,
            other_kind: path.kind,
            outline_change: 0.0,
            looseness: 1.0,
            end_distance_px: MAX_END_DISTANCE_PX,
        };
        let first = points.len();
        points.push(point(at_start));
        points.resize(first + path.segments.len(), point(MAX_TIP_DISTANCE_PX));
        points.push(point(at_end));
        let (own, segments) = (&mut points[first..], &paths.segments[path.segments]);
        spread(own, segments, 1.0, |point| &mut point.tip_distance_px);
        if !path.closed {
            [0, segments.len()].into_iter().for_each(|end| own[end].end_distance_px = 0.0);
            spread(own, segments, 1.0, |point| &mut point.end_distance_px);
        }
    }
    points
}

/// Lowers `points`, which are those of `paths`, to the bounds that the `adjacent` frame sets
/// through their `counterparts`. `merged` lists further counterparts in order of point, and a point
/// is bounded by the heaviest that it has.
pub fn apply(
    points: &mut [PointWeight],
    paths: &Paths,
    adjacent: Adjacent,
    counterparts: &[Counterpart],
    mut merged: &[(PointId, NearPoint)],
) {
    let mut tip_bounds = Vec::new();
    for (id, path) in paths.iter() {
        tip_bounds.clear();
        for point in paths.points(id) {
            let (counterpart, own) = (&counterparts[point.id], &mut points[point.id]);
            let count = merged.iter().take_while(|(to, _)| *to == point.id).count();
            let others = merged.split_off(..count).unwrap_or_default().iter().map(|(_, near)| near);
            // Where the outline moves fast its counterparts are unreliable, and a gap would show.
            let least = match paths.segments[point.beside[0]].outline {
                true => FAST_OUTLINE_FRACTION * (counterpart.pace - 1.0).min(1.0),
                false => 0.0,
            };
            let mut weight = if counterpart.near().is_some() { 0.0 } else { least };
            let mut tip_distance_px = None::<f32>;
            for near in counterpart.near().into_iter().chain(others) {
                weight = weight.max(adjacent.weight_at(near, least));
                let distance = near.interpolate(adjacent.points, |other| other.tip_distance_px);
                tip_distance_px = Some(tip_distance_px.map_or(distance, |most| most.max(distance)));
            }
            if !matches!(counterpart.place, Place::OutOfSight | Place::BesideAnother) {
                own.weight = own.weight.min(grown(weight, counterpart.pace));
            }
            tip_bounds.push(tip_distance_px.map(|distance| {
                let fraction = f64::from(distance / MAX_TIP_DISTANCE_PX);
                let step = lerp(NEAR_GROWTH_PX_PER_FRAME, FAR_GROWTH_PX_PER_FRAME, fraction) as f32;
                distance + counterpart.pace * step
            }));
            if let Some(near) = counterpart.near() {
                own.note_changes(point, paths, adjacent, near);
                // The end of a fast line may slide any distance along it, and no pop is seen there.
                if counterpart.pace == 1.0 {
                    let slide_px = own.end_distance_px
                        - near.interpolate(adjacent.points, |other| other.end_distance_px);
                    let is_joined_alike = slide_px.abs() < MAX_END_SLIDE_PX;
                    let looseness = near.interpolate(adjacent.points, |other| other.looseness);
                    own.looseness =
                        own.looseness.min(grown(looseness * f32::from(is_joined_alike), 1.0));
                }
            }
        }
        bound_tips(points, paths, id, &tip_bounds);
        let (own, segments) = (&mut points[paths.points_of(id)], &paths.segments[path.segments]);
        spread(own, segments, LOOSENING_PX.recip(), |point| &mut point.looseness);
        even_out(own, segments, &counterparts[paths.points_of(id)]);
        if path.closed {
            let range = paths.points_of(id);
            points[range.end - 1] = points[range.start];
        }
    }
}

impl Adjacent<'_> {
    /// Returns the weight that the ink at `near` passes on to a point, which is less if the two are
    /// not close. They count as having at least the closeness `least`.
    #[inline]
    pub fn weight_at(&self, near: &NearPoint, least: f32) -> f32 {
        near.interpolate(self.points, |other| other.weight).min(near.closeness().max(least))
    }
}

impl PointWeight {
    /// Returns the fields as plain numbers, for storing.
    pub fn pack(&self) -> [f32; 7] {
        let Self {
            weight,
            tip_distance_px,
            kind_change,
            other_kind,
            outline_change,
            looseness,
            end_distance_px,
        } = *self;
        let kind = f32::from(other_kind as u8);
        [weight, tip_distance_px, kind_change, kind, outline_change, looseness, end_distance_px]
    }

    /// Reverses [`Self::pack`].
    pub fn unpack(packed: [f32; 7]) -> Self {
        let [
            weight,
            tip_distance_px,
            kind_change,
            kind,
            outline_change,
            looseness,
            end_distance_px,
        ] = packed;
        let other_kind = Kind::ALL[kind as usize];
        Self {
            weight,
            tip_distance_px,
            kind_change,
            other_kind,
            outline_change,
            looseness,
            end_distance_px,
        }
    }

    /// Records how near `point` is to a change of kind or of outline in the direction of the
    /// `adjacent` frame, if that is nearer than what is recorded. `near` is its counterpart there.
    #[inline]
    fn note_changes(
        &mut self,
        point: PathPoint,
        paths: &Paths,
        adjacent: Adjacent,
        near: &NearPoint,
    ) {
        let (other, step) = (&adjacent.points[near.nearest_point()], CHANGE_FRAMES.recip());
        let (kind_change, other_kind) = match adjacent.paths.paths[near.path].kind {
            kind if kind != paths.paths[point.path].kind => (1.0, kind),
            _ => (other.kind_change - step, other.other_kind),
        };
        if kind_change > self.kind_change {
            (self.kind_change, self.other_kind) = (kind_change, other_kind);
        }
        let is_outline = adjacent.paths.segments[near.segment].outline;
        let has_changed = point.beside.iter().all(|&id| paths.segments[id].outline != is_outline);
        let outline_change = if has_changed { 1.0 } else { other.outline_change - step };
        self.outline_change = self.outline_change.max(outline_change);
    }
}

/// Lowers the tip distances of one path's points to `bounds`. A point with no bound only lengthens
/// the line, and takes that of the nearest point before it that has one.
fn bound_tips(points: &mut [PointWeight], paths: &Paths, path: PathId, bounds: &[Option<f32>]) {
    let Some(&(mut bound)) = bounds.iter().flatten().next() else { return };
    let (points, mut is_lowered) = (&mut points[paths.points_of(path)], false);
    for (point, own) in points.iter_mut().zip(bounds) {
        bound = own.unwrap_or(bound);
        is_lowered |= bound < point.tip_distance_px;
        point.tip_distance_px = point.tip_distance_px.min(bound);
    }
    if is_lowered {
        spread(points, &paths.segments[paths.paths[path].segments], 1.0, |point| {
            &mut point.tip_distance_px
        });
    }
}
