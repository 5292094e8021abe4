//! Finds the old segments near each new one in a k-d tree, and scores how likely each is to be the
//! same line, by distance in the image, distance in 3D, direction and the side that the surface is
//! on.

use std::cmp::Reverse;

use fearless_simd::{Level, dispatch, f32x8, prelude::*};
use kiddo::{ImmutableKdTree, SquaredEuclidean};

use super::reproject::ReprojectedSegment;
use crate::curves::Kind;
use crate::geom::{Vec2, Vec3, set_bits};
use crate::mesh::EdgeId;
use crate::paths::{PathId, Segment, SegmentId};
use crate::track::params::links::{
    DENSE_CANDIDATES, HALF_STRENGTH_DEPTH_PX, HALF_STRENGTH_HATCH_PX, MAX_BATCH_CANDIDATES,
    MAX_HALF_SEGMENT_PX, MIN_ALIGNMENT_COSINE, MIN_DIRECTED_LENGTH_FRACTION, MIN_FIRM_STRENGTH,
    MIN_SEARCHED_SLIP_PX, MIN_STRENGTH, OPPOSITE_SIDES_FACTOR, QUERY_BATCH_SEGMENTS,
};

/// The number of segments of the frame before that are compared with a segment in one SIMD vector.
const LANES: usize = 8;

/// A segment of the frame before, reprojected into the new frame's image.
pub struct OldSegment {
    pub id: SegmentId,
    pub path: PathId,
    /// The mesh edge that the segment lies on, if any.
    pub edge: Option<EdgeId>,
    pub reprojected: ReprojectedSegment,
    /// The midpoint of the reprojected segment.
    pub middle: Vec2,
    /// The unit direction of the reprojected segment.
    pub direction: Vec2,
    /// The segment's image length in the frame before, prior to reprojection.
    pub old_length_px: f64,
    /// The segment's length after reprojection.
    pub length_px: f64,
    /// The side on which the segment's surface lies in the image, looking from its start to its
    /// end: 1 for the right, −1 for the left, or 0 for both.
    side: i8,
    /// Whether reprojection left the segment exactly where it was.
    pub unmoved: bool,
}

impl OldSegment {
    pub fn new(
        id: SegmentId,
        path: PathId,
        old: &Segment,
        reprojected: ReprojectedSegment,
    ) -> Self {
        let [from, to] = reprojected.ends;
        let (old_length_px, length_px) = (old.length(), (to - from).norm());
        let direction = if length_px > old_length_px * MIN_DIRECTED_LENGTH_FRACTION {
            (to - from) / length_px
        } else {
            old.delta() / old_length_px
        };
        Self {
            id,
            path,
            edge: old.edge,
            reprojected,
            middle: (from + to) / 2.0,
            direction,
            old_length_px,
            length_px,
            side: old.side,
            unmoved: reprojected.ends == old.ends,
        }
    }
}

/// A segment of the frame before that may be the same line as a given segment of the present frame.
#[derive(Clone, Copy)]
pub struct Candidate {
    /// The index of the previous frame's segment, in the list that the [`Scorer`] was given.
    pub old: u32,
    /// The similarity of the two segments, from 0 to 1.
    pub strength: f32,
}

impl Candidate {
    /// Returns a sort key that is greater for a higher `strength`, and among equals for a lower
    /// index `old`.
    pub fn rank(&self) -> impl Ord + use<> {
        (self.strength.to_bits(), Reverse(self.old))
    }
}

/// Scores how likely each segment of a frame is to be the same line as the nearby segments of the
/// frame before.
pub struct Scorer<'a> {
    old_segments: &'a [OldSegment],
    /// A k-d tree of the image midpoints of the previous frame's segments, after reprojection.
    tree: ImmutableKdTree<f64, 2>,
    radius_px: f64,
    /// The indices in `old_segments` of the previous frame's segments that the last query of `tree`
    /// found.
    near: Vec<u32>,
    /// The segments of `near`, packed for SIMD.
    blocks: Vec<Block>,
    candidates: Vec<Candidate>,
}

/// [`LANES`] segments of the frame before, packed for SIMD in single precision, relative to a
/// [`LocalOrigin`]. An unused lane has a zero direction, so it never matches a segment.
#[derive(Default)]
struct Block {
    middle: [[f32; LANES]; 2],
    direction: [[f32; LANES]; 2],
    world: [[f32; LANES]; 3],
    half_length: [f32; LANES],
    side: [f32; LANES],
}

/// A point near a batch of the present frame's segments. Positions relative to it are small enough
/// for single precision, whatever the model's units.
struct LocalOrigin {
    image: Vec2,
    world: Vec3,
    px_per_world: f64,
}

impl<'a> Scorer<'a> {
    /// Returns a scorer that rates the similarity of the present frame's segments to
    /// `old_segments`, those of the frame before. Only segments within `radius_px` of each other in
    /// the image can match. Returns `None` if `old_segments` is empty.
    pub fn new(old_segments: &'a [OldSegment], radius_px: f64) -> Option<Self> {
        let middles: Vec<[f64; 2]> = old_segments.iter().map(|old| old.middle.into()).collect();
        let tree = ImmutableKdTree::new_from_slice(&middles).ok()?;
        Some(Self {
            old_segments,
            tree,
            radius_px,
            near: Vec::new(),
            blocks: Vec::new(),
            candidates: Vec::new(),
        })
    }

    /// Calls `visit` with each segment of `path`, in order, and with the segments of the frame
    /// before that may be the same line. `slip_px` gives how far the segment at a position may have
    /// slipped over its surface. One with no firm match is looked for that much farther away.
    pub fn score_path(
        &mut self,
        path: &[Segment],
        slip_px: impl Fn(usize) -> f64,
        mut visit: impl FnMut(&Segment, &mut Vec<Candidate>),
    ) {
        for (batch, first) in
            path.chunks(QUERY_BATCH_SEGMENTS).zip((0..).step_by(QUERY_BATCH_SEGMENTS))
        {
            let image = (batch[0].middle() + batch[batch.len() - 1].middle()) / 2.0;
            let px_per_world = batch[0].world_per_px.recip();
            let origin = LocalOrigin { image, world: batch[0].world[0], px_per_world };
            let spread = batch.iter().map(|new| (new.middle() - image).norm()).fold(0.0, f64::max);
            // This is the radius for which `self.blocks` holds all neighbours of the whole batch.
            let (mut packed_radius_px, mut is_dense) = (0.0, false);
            for (segment, position) in batch.iter().zip(first..) {
                let mut score = |scorer: &mut Self, radius_px: f64| {
                    if !is_dense && radius_px > packed_radius_px {
                        is_dense =
                            !scorer.find_within(&origin, radius_px + MAX_HALF_SEGMENT_PX + spread);
                        packed_radius_px = radius_px;
                    }
                    if is_dense {
                        scorer.find_nearest(&origin, segment);
                    }
                    dispatch!(Level::new(), simd => scorer.score_segment(simd, segment, &origin, radius_px));
                };
                score(self, self.radius_px);
                let is_firm = |each: &Candidate| f64::from(each.strength) >= MIN_FIRM_STRENGTH;
                if !self.candidates.iter().any(is_firm) && slip_px(position) > MIN_SEARCHED_SLIP_PX
                {
                    score(self, self.radius_px + slip_px(position));
                }
                visit(segment, &mut self.candidates);
            }
        }
    }

    /// Packs the segments of the frame before whose midpoints are within `reach_px` of `origin`.
    /// Returns false, and packs nothing, if they are too many.
    fn find_within(&mut self, origin: &LocalOrigin, reach_px: f64) -> bool {
        let centre = origin.image.into();
        let query = self.tree.query(&centre).within::<SquaredEuclidean<f64>>(reach_px * reach_px);
        self.near.clear();
        self.near
            .extend(query.unsorted().iter().take(MAX_BATCH_CANDIDATES).map(|found| found.item));
        let are_few = self.near.len() < MAX_BATCH_CANDIDATES;
        if are_few {
            self.pack_blocks(origin);
        }
        are_few
    }

    /// Packs the few segments of the frame before that are nearest to `segment`.
    fn find_nearest(&mut self, origin: &LocalOrigin, segment: &Segment) {
        let middle = segment.middle().into();
        let query = self.tree.query(&middle).nearest_n::<SquaredEuclidean<f64>>(DENSE_CANDIDATES);
        self.near.clear();
        self.near.extend(query.execute().iter().map(|found| found.item));
        self.pack_blocks(origin);
    }

    fn pack_blocks(&mut self, origin: &LocalOrigin) {
        self.blocks.clear();
        self.blocks.resize_with(self.near.len().div_ceil(LANES), Block::default);
        for (position, &old) in self.near.iter().enumerate() {
            let (block, lane) = (&mut self.blocks[position / LANES], position % LANES);
            let old = &self.old_segments[old as usize];
            for axis in 0..2 {
                block.middle[axis][lane] = (old.middle[axis] - origin.image[axis]) as f32;
                block.direction[axis][lane] = old.direction[axis] as f32;
            }
            let world = (old.reprojected.world_middle - origin.world) * origin.px_per_world;
            (0..3).for_each(|axis| block.world[axis][lane] = world[axis] as f32);
            block.half_length[lane] = old.length_px as f32 / 2.0;
            block.side[lane] = old.side.into();
        }
    }

    /// Fills `self.candidates` with those segments of the frame before, among `self.blocks`, that
    /// are similar enough to `new`. No operation is fused or approximated, so every instruction set
    /// gives the same scores.
    #[inline(always)]
    fn score_segment<S: Simd>(
        &mut self,
        simd: S,
        new: &Segment,
        origin: &LocalOrigin,
        radius_px: f64,
    ) {
        let middle = (new.middle() - origin.image).cast::<f32>();
        let direction = (new.delta() / new.length()).cast::<f32>();
        let world = (new.world[0] + new.world[1]) / 2.0;
        let world = ((world - origin.world) * origin.px_per_world).cast::<f32>();
        let depth_px =
            if new.kind == Kind::Hatch { HALF_STRENGTH_HATCH_PX } else { HALF_STRENGTH_DEPTH_PX };
        let depth_scale_squared =
            (new.world_per_px * origin.px_per_world * depth_px).powi(2) as f32;
        let radius = radius_px as f32;
        let reach = (radius_px + MAX_HALF_SEGMENT_PX) as f32;
        let (zero, one) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 1.0));
        self.candidates.clear();
        for (block, olds) in self.blocks.iter().zip(self.near.chunks(LANES)) {
            let x = f32x8::from_slice(simd, &block.middle[0]) - middle.x;
            let y = f32x8::from_slice(simd, &block.middle[1]) - middle.y;
            let direction_x = f32x8::from_slice(simd, &block.direction[0]);
            let direction_y = f32x8::from_slice(simd, &block.direction[1]);
            let beyond = (x * direction_x + y * direction_y).abs()
                - f32x8::from_slice(simd, &block.half_length);
            let (beyond, aside) = (beyond.max(zero), x * direction_y - y * direction_x);
            let distance = (beyond * beyond + aside * aside).sqrt();

            let mut world_distance_squared = zero;
            for axis in 0..3 {
                let apart = f32x8::from_slice(simd, &block.world[axis]) - world[axis];
                world_distance_squared += apart * apart;
            }
            let alignment = direction_x * direction.x + direction_y * direction.y;
            let agreement = f32x8::from_slice(simd, &block.side) * alignment * f32::from(new.side);
            let sides = agreement.simd_lt(zero).select(one * OPPOSITE_SIDES_FACTOR, one);
            let strength = (-distance + radius) * alignment.abs() * sides * depth_scale_squared
                / ((world_distance_squared + depth_scale_squared) * radius);
            let is_candidate = strength.simd_gt(MIN_STRENGTH)
                & alignment.abs().simd_ge(MIN_ALIGNMENT_COSINE)
                & (x * x + y * y).simd_le(reach * reach);
            let strength: [f32; LANES] = strength.into();
            for lane in set_bits(is_candidate.to_bitmask()) {
                self.candidates.push(Candidate { old: olds[lane], strength: strength[lane] });
            }
        }
    }
}
