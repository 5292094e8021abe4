//! Finds the old segments near each new one, and scores how likely each is to be the same line, by
//! distance in the image, distance in 3D, direction and the side that the surface is on.
//!
//! Old segments are scored sixteen at a time. No operation is fused or approximated, so every
//! instruction set gives the same scores.

use arrayvec::ArrayVec;
use fearless_simd::{f32x16, i32x16, prelude::*};

use super::reproject::ReprojectedPaths;
use crate::curves::Kind;
use crate::geom::{PointBlock, PointGrid, Vec2, Vec3f};
use crate::mesh::EdgeId;
use crate::paths::{LocalSpace, MAX_SEGMENT_PX, Segment, SegmentId};
use crate::track::params::links::{
    HALF_STRENGTH_DEPTH_PX, HALF_STRENGTH_HATCH_PX, MAX_CANDIDATES, MAX_LINKS_PER_SEGMENT,
    MIN_ALIGNMENT_COSINE, MIN_DENSE_REACH_PX, MIN_DIRECTED_LENGTH_FRACTION, MIN_FIRM_STRENGTH,
    MIN_SEARCHED_SLIP_PX, MIN_STRENGTH, OPPOSITE_SIDES_FACTOR, OTHER_LINE_FACTOR,
    SAME_LINE_SEGMENTS,
};

/// A segment of the frame before, reprojected into the new frame's image.
pub struct OldSegment {
    pub id: SegmentId,
    /// The segment's place among all lines. It rises by 1 along a path, and by more than
    /// [`SAME_LINE_SEGMENTS`] from one path to the next.
    line_position: i32,
    edge: Option<EdgeId>,
    pub ends: [Vec2; 2],
    /// The unit direction of the reprojected segment.
    pub direction: Vec2,
    /// The position of the segment's midpoint in the new frame's local space.
    local_middle: Vec3f,
    /// The segment's image length in the frame before, prior to reprojection.
    pub old_length_px: f64,
    /// The segment's length after reprojection.
    pub length_px: f64,
    /// The same as [`Segment::side`].
    side: i8,
    /// Whether reprojection left the segment exactly where it was.
    pub unmoved: bool,
}

impl OldSegment {
    /// Returns the segments of `before` that are not behind the camera in the new frame, whose
    /// local space is `space`.
    pub fn all(before: &ReprojectedPaths, space: &LocalSpace) -> Vec<Self> {
        let mut all = Vec::with_capacity(before.paths.segments.len());
        for (path_id, path) in before.paths.iter() {
            all.extend(path.segments.iter().filter_map(|id| {
                let (old, motion) = (&before.paths.segments[id], before.moved(id)?);
                let ends @ [from, to] = motion.apply(old);
                let (old_length_px, length_px) = (old.length(), (to - from).norm());
                let direction = match length_px > old_length_px * MIN_DIRECTED_LENGTH_FRACTION {
                    true => (to - from) / length_px,
                    false => old.delta() / old_length_px,
                };
                let world_middle = before.paths.space.world_point(&motion.local_middle);
                Some(Self {
                    id,
                    line_position: id.0 as i32 + path_id.0 as i32 * (SAME_LINE_SEGMENTS + 1),
                    edge: old.edge(),
                    ends,
                    direction,
                    local_middle: space.local_point(&world_middle),
                    old_length_px,
                    length_px,
                    side: old.side,
                    unmoved: motion.is_zero(),
                })
            }));
        }
        all
    }

    pub fn middle(&self) -> Vec2 {
        (self.ends[0] + self.ends[1]) / 2.0
    }
}

/// A segment of the frame before that may be the same line as a given segment of the present frame.
#[derive(Clone, Copy)]
pub struct Candidate {
    /// The index of the previous frame's segment, in the list that the [`Scorer`] was given.
    pub old: usize,
    /// The similarity of the two segments, from 0 to 1.
    pub strength: f32,
}

/// Scores how likely each segment of a frame is to be the same line as the nearby segments of the
/// frame before. Its lists describe the old segments, in the order of the slots of `grid`.
pub struct Scorer {
    /// A spatial index of the old segments' midpoints.
    grid: PointGrid,
    radius_px: f64,
    middle: [Vec<f32>; 2],
    direction: [Vec<f32>; 2],
    local: [Vec<f32>; 3],
    half_length: Vec<f32>,
    side: Vec<f32>,
    /// The index of the mesh edge, or −1 for none.
    edge: Vec<i32>,
    /// This is 1 for a segment that has not moved, and otherwise 0.
    unmoved: Vec<i32>,
    line_position: Vec<i32>,
    /// The greatest similarity to any new segment so far, and the id of that segment.
    successor_strength: Vec<f32>,
    successor: Vec<i32>,
    /// The blocks in which the new segment that was scored last has any candidate.
    scored: Vec<ScoredBlock>,
}

/// The similarities of one new segment to a block of old ones. A lane with no candidate has 0.
struct ScoredBlock {
    block: PointBlock,
    /// How well each old segment stands for the new one's middle.
    backward: [f32; 16],
    /// How well the new segment stands for each old one's middle.
    forward: [f32; 16],
    /// This is 2 or more for the very same segment, and odd for one on the same mesh edge.
    kinship: [i32; 16],
}

impl Scorer {
    /// Returns a scorer that rates the similarity of the present frame's segments to `olds`, those
    /// of the frame before. Only segments within `radius_px` of each other in the image can match.
    pub fn new(olds: &[OldSegment], radius_px: f64) -> Self {
        let middles: Vec<_> = olds.iter().map(OldSegment::middle).collect();
        let grid = PointGrid::new(&middles, radius_px + MAX_SEGMENT_PX / 2.0);
        Self {
            radius_px,
            middle: [0, 1].map(|axis| grid.by_slot(|old| middles[old][axis] as f32)),
            direction: [0, 1].map(|axis| grid.by_slot(|old| olds[old].direction[axis] as f32)),
            local: [0, 1, 2].map(|axis| grid.by_slot(|old| olds[old].local_middle[axis])),
            half_length: grid.by_slot(|old| olds[old].length_px as f32 / 2.0),
            side: grid.by_slot(|old| olds[old].side.into()),
            edge: grid.by_slot(|old| olds[old].edge.map_or(-1, |edge| edge.0 as i32)),
            unmoved: grid.by_slot(|old| olds[old].unmoved.into()),
            line_position: grid.by_slot(|old| olds[old].line_position),
            successor_strength: grid.by_slot(|_| 0.0),
            successor: grid.by_slot(|_| 0),
            scored: Vec::new(),
            grid,
        }
    }

    /// Returns the old segments that are most similar to the segment `new`, which has this `id`.
    /// They are on different lines, and the best comes first. If none is a firm match, the search
    /// is widened by `slip_px`, which is how far the segment may have slipped over its surface.
    #[inline(always)]
    pub fn best_candidates<S: Simd>(
        &mut self,
        simd: S,
        id: SegmentId,
        new: &Segment,
        slip_px: f64,
    ) -> ArrayVec<Candidate, MAX_LINKS_PER_SEGMENT> {
        let mut radius_px = self.radius_px;
        while self.score(simd, new, radius_px) < MIN_FIRM_STRENGTH
            && slip_px > MIN_SEARCHED_SLIP_PX
            && radius_px == self.radius_px
        {
            radius_px += slip_px;
        }
        let (mut strength, mut best) = (self.prefer_own_line(simd, id), ArrayVec::new());
        while strength > 0.0 && !best.is_full() {
            let slot = self.slot_with(simd, strength);
            best.push(Candidate { old: self.grid.order[slot] as usize, strength });
            strength = self.discard_line(simd, self.line_position[slot]);
        }
        best
    }

    /// Returns each old segment that any new one has been similar to, with the most similar.
    pub fn successors(&self) -> impl Iterator<Item = (Candidate, SegmentId)> {
        let all = self.grid.order.iter().zip(&self.successor_strength).zip(&self.successor);
        all.filter(|((_, strength), _)| **strength > 0.0).map(|((&old, &strength), &new)| {
            (Candidate { old: old as usize, strength }, SegmentId(new as u32))
        })
    }

    /// Fills `self.scored` with the old segments within `radius_px` of `new` that are similar
    /// enough to it, and returns the greatest similarity.
    #[inline(always)]
    fn score<S: Simd>(&mut self, simd: S, new: &Segment, radius_px: f64) -> f32 {
        let mut reach_px = radius_px + MAX_SEGMENT_PX / 2.0;
        let count =
            |reach_px| self.grid.runs(new.middle(), reach_px).map(|run| run.len()).sum::<usize>();
        while reach_px > MIN_DENSE_REACH_PX && count(reach_px) > MAX_CANDIDATES {
            reach_px = (reach_px / 2.0).max(MIN_DENSE_REACH_PX);
        }
        let (middle, length_px) = (new.middle().cast::<f32>(), new.length());
        let direction = (new.delta() / length_px).cast::<f32>();
        let local = (new.local[0] + new.local[1]) / 2.0;
        let depth_px =
            if new.kind == Kind::Hatch { HALF_STRENGTH_HATCH_PX } else { HALF_STRENGTH_DEPTH_PX };
        let depth_squared = (new.local_per_px * depth_px).powi(2);
        let (radius, edge) = (radius_px as f32, new.edge().map_or(-2, |edge| edge.0 as i32));
        let (zero, one) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 1.0));
        let (mut best, no_kin) = (zero, i32x16::splat(simd, 0));
        self.scored.clear();
        for run in self.grid.runs(new.middle(), reach_px) {
            for block in PointBlock::split(run) {
                let x = block.load(simd, &self.middle[0]) - middle.x;
                let y = block.load(simd, &self.middle[1]) - middle.y;
                let old_x = block.load(simd, &self.direction[0]);
                let old_y = block.load(simd, &self.direction[1]);
                let (ahead, aside) = ((x * old_x + y * old_y).abs(), x * old_y - y * old_x);
                let past_old = (ahead - block.load(simd, &self.half_length)).max(zero);
                let past_new = (ahead - length_px as f32 / 2.0).max(zero);
                let mut distance_3d_squared = zero;
                for axis in 0..3 {
                    let apart = block.load(simd, &self.local[axis]) - local[axis];
                    distance_3d_squared += apart * apart;
                }
                let alignment = old_x * direction.x + old_y * direction.y;
                let agreement = block.load(simd, &self.side) * alignment * f32::from(new.side);
                let sides = agreement.simd_lt(zero).select(one * OPPOSITE_SIDES_FACTOR, one);
                let factor = alignment.abs() * sides * depth_squared
                    / ((distance_3d_squared + depth_squared) * radius);
                let backward = (-(past_old * past_old + aside * aside).sqrt() + radius) * factor;
                let forward = (-(past_new * past_new + aside * aside).sqrt() + radius) * factor;
                let is_candidate = block.mask(simd)
                    & backward.simd_gt(MIN_STRENGTH)
                    & alignment.abs().simd_ge(MIN_ALIGNMENT_COSINE);
                let is_same = x.simd_eq(zero) & y.simd_eq(zero);
                let unmoved = block.load_integers(simd, &self.unmoved);
                let is_on_edge = block.load_integers(simd, &self.edge).simd_eq(edge);
                let kinship = is_same.select(unmoved + unmoved, no_kin)
                    + is_on_edge.select(no_kin + 1, no_kin);
                let backward = is_candidate.select(backward, zero);
                best = best.max(backward);
                self.scored.push(ScoredBlock {
                    block,
                    backward: backward.into(),
                    forward: is_candidate.select(forward.max(MIN_STRENGTH), zero).into(),
                    kinship: is_candidate.select(kinship, no_kin).into(),
                });
            }
        }
        best.reduce_max()
    }

    /// Weakens the candidates for the segment `id` other than itself, if it has not moved, or else
    /// those that are not on its own mesh edge, if any is. Then makes it the successor of those
    /// that have no better one. Returns the greatest similarity.
    #[inline(always)]
    fn prefer_own_line<S: Simd>(&mut self, simd: S, id: SegmentId) -> f32 {
        let mut closest = i32x16::splat(simd, 0);
        for scored in &self.scored {
            closest = closest.max(i32x16::from_slice(simd, &scored.kinship));
        }
        let (closest, one) = (closest.reduce_max(), f32x16::splat(simd, 1.0));
        let mut best = f32x16::splat(simd, 0.0);
        for ScoredBlock { block, backward, forward, kinship } in &mut self.scored {
            let is_other = i32x16::from_slice(simd, kinship).simd_lt(closest);
            let factor = is_other.select(one * OTHER_LINE_FACTOR, one);
            let strength = f32x16::from_slice(simd, backward) * factor;
            (*backward, best) = (strength.into(), best.max(strength));

            let strength = f32x16::from_slice(simd, forward) * factor;
            let so_far = block.load(simd, &self.successor_strength);
            let successor = block.load_integers(simd, &self.successor);
            (strength.simd_gt(so_far).select(i32x16::splat(simd, id.0 as i32), successor))
                .store_slice(&mut self.successor[block.slots()]);
            strength.max(so_far).store_slice(&mut self.successor_strength[block.slots()]);
        }
        best.reduce_max()
    }

    /// Returns the slot of the first candidate that has this `strength`. There must be one.
    #[inline(always)]
    fn slot_with<S: Simd>(&self, simd: S, strength: f32) -> usize {
        let mut slot = 0;
        for ScoredBlock { block, backward, .. } in self.scored.iter().rev() {
            let lanes = f32x16::from_slice(simd, backward).simd_eq(strength).to_bitmask();
            let first = block.first + lanes.trailing_zeros() as usize;
            slot = std::hint::select_unpredictable(lanes != 0, first, slot);
        }
        slot
    }

    /// Discards the candidates that are on the same line as the one at `line_position`. Returns the
    /// greatest similarity among the rest.
    #[inline(always)]
    fn discard_line<S: Simd>(&mut self, simd: S, line_position: i32) -> f32 {
        let zero = f32x16::splat(simd, 0.0);
        let mut best = zero;
        for ScoredBlock { block, backward, .. } in &mut self.scored {
            let apart = (block.load_integers(simd, &self.line_position) - line_position).abs();
            let strength =
                apart.simd_gt(SAME_LINE_SEGMENTS).select(f32x16::from_slice(simd, backward), zero);
            (*backward, best) = (strength.into(), best.max(strength));
        }
        best.reduce_max()
    }
}
