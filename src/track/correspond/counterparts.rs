//! Finds, for each point of two consecutive frames, the ink that stands for it in the other frame.
//!
//! Links say which segments may be the same line, and reach far. A viewer sees a line continue only
//! where there is ink close to where its surface has moved, so a point's *counterpart* is the
//! nearest point of a linked line, with a measure of how close that is.

use super::covering::CoveringEdges;
use super::links::Links;
use super::nearest_ink::{Choice, NearPoint, PlacedFrame, Query};
use super::reproject::ReprojectedPaths;
use crate::paths::{Paths, PointId, SegmentId};
use crate::track::params::counterparts::{DUPLICATE_FRACTION, MAX_PACE, WHOLESALE_FRACTION};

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
    /// The point moves fast, and the ink near it is that of another line.
    BesideAnother,
    /// The point's surface is in sight, and has no line there.
    Missing,
}

impl Counterpart {
    #[inline]
    pub fn near(&self) -> Option<&NearPoint> {
        match &self.place {
            Place::Near(near) => Some(near),
            Place::OutOfSight | Place::BesideAnother | Place::Missing => None,
        }
    }
}

impl Counterparts {
    pub fn new(before: &ReprojectedPaths, frame: &ReprojectedPaths, links: &Links) -> Self {
        let (old, new) = (PlacedFrame::new(before, true), PlacedFrame::new(frame, false));
        let (mut covering, reverse) = (None, links.reversed());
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
                Some(Choice { near, .. }) if near.closeness() == 1.0 => Place::Near(near),
                _ if is_covered() => Place::OutOfSight,
                _ => choice.map_or(Place::Missing, |choice| Place::Near(choice.near)),
            };
            Counterpart { place, pace }
        };

        let mut of_old = Vec::with_capacity(before.paths.point_count());
        for point in old.points() {
            let query = old.query(point);
            let best = point.beside.iter().filter_map(|&id| Some(links.successor(id)?.other));
            let others = point.beside.iter().flat_map(|&id| reverse.of(id).iter().copied());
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
                    old.path_of[id] != near.path
                        && PointId::ends_of(id, old.path_of[id]).into_iter().any(leads_here)
                });
                let found = merging.filter_map(|id| old.locate(query, id)).map(|each| each.near);
                merged.extend(found.map(|near| (point.id, near.mutual())));
            }
            of_new.push(counterpart(query.as_ref(), choice));
        }
        [&mut of_old, &mut of_new].into_iter().for_each(|all| excuse_wholesale_change(all));
        let old_shares = shares_ink(&before.paths, &of_old, &of_new);
        let new_shares = shares_ink(&frame.paths, &of_new, &of_old);
        release_shared(&before.paths, &mut of_old, &old_shares);
        release_shared(&frame.paths, &mut of_new, &new_shares);
        merged.retain(|(_, near)| of_old[near.nearest_point()].near().is_some());
        Self { of_new, of_old, merged }
    }
}

/// Returns for each point of `paths` whether its counterpart is ink that another path continues.
/// `own` has the counterparts of their points, and `adjacent` those of the adjacent frame's points.
fn shares_ink(paths: &Paths, own: &[Counterpart], adjacent: &[Counterpart]) -> Vec<bool> {
    let mut shares = Vec::with_capacity(own.len());
    for (path, _) in paths.iter() {
        let leads_elsewhere = |near: &NearPoint| {
            let ends = PointId::ends_of(near.segment, near.path);
            ends.iter().all(|&end| adjacent[end].near().is_some_and(|back| back.path != path))
        };
        shares.extend(
            own[paths.points_of(path)].iter().map(|each| each.near().is_some_and(leads_elsewhere)),
        );
    }
    shares
}

/// Takes away those `counterparts` of the points of `paths` that belong to another line, as
/// `shares` tells, where they would mislead.
///
/// A fast point has usually just passed behind that line, and must not take on its weight. A slow
/// path that only doubles other ink must fade, since a brush gives it dashes and offsets of its
/// own.
fn release_shared(paths: &Paths, counterparts: &mut [Counterpart], shares: &[bool]) {
    for points in paths.iter().map(|(path, _)| paths.points_of(path)) {
        let shared = points.clone().filter(|&point| shares[point]);
        let is_duplicate = shared.count() as f64 > DUPLICATE_FRACTION * points.len() as f64;
        for (each, &shares) in counterparts[points.clone()].iter_mut().zip(&shares[points]) {
            if shares && each.pace > 1.0 {
                each.place = Place::BesideAnother;
            } else if is_duplicate && each.near().is_some() {
                each.place = Place::Missing;
            }
        }
    }
}

/// Counts a frame's missing points as out of sight if they are most of its points. That happens
/// when the camera passes through a wall, and a fade would leave the whole picture faint.
fn excuse_wholesale_change(counterparts: &mut [Counterpart]) {
    let is_missing = |each: &Counterpart| matches!(each.place, Place::Missing);
    let missing = counterparts.iter().filter(|each| is_missing(each)).count();
    if missing as f64 > WHOLESALE_FRACTION * counterparts.len() as f64 {
        let missing = counterparts.iter_mut().filter(|each| is_missing(each));
        missing.for_each(|each| each.place = Place::OutOfSight);
    }
}
