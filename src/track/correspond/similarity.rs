//! Finds the old segments near each new one in a k-d tree, and rates how surely each is the same line.

use std::cmp::Reverse;
use std::num::NonZero;

use fearless_simd::{Level, dispatch, f32x8, prelude::*};
use kiddo::{ImmutableKdTree, SquaredEuclidean};

use super::reproject::Carried;
use crate::geom::{Vec2, Vec3, bits};
use crate::paths::Segment;

/// This many new segments in a row share a query of the tree, unless it finds a crowd of this many.
const STRETCH: usize = 6;
const CROWD: usize = 160;

/// In a crowd, each new segment looks at only this many old ones.
const NEIGHBOURS: NonZero<usize> = NonZero::new(10).unwrap();

/// Half the length of a segment, at most, in image units.
const HALF_SEGMENT: f64 = 2.5;

/// A link loses half its strength when the line has moved this far in depth, in image units. A
/// contour slides along the line of sight, so this is far more than the search radius.
const DEPTH_SCALE: f64 = 120.0;

/// The strength left to a link between lines that have their surfaces on opposite sides.
const OPPOSITE_SIDES: f32 = 0.3;

/// Lines whose directions have a smaller cosine are not linked.
const LEAST_ALIGNMENT: f32 = 0.3;

/// No weaker link is made.
const WEAKEST: f32 = 1e-3;

const LANES: usize = 8;

/// An old segment where the surface has carried it, with all that linking asks of it.
pub struct Source {
    pub index: u32,
    pub path: usize,
    pub carried: Carried,
    pub middle: Vec2,
    pub heading: Vec2,
    /// As it was, and as it is carried.
    pub length: f64,
    pub span: f64,
    side: i8,
    pub unmoved: bool,
}

impl Source {
    pub fn new(index: usize, path: usize, old: &Segment, carried: Carried) -> Self {
        let [from, to] = carried.ends;
        let (length, span) = (old.length(), (to - from).norm());
        // A segment that has turned end-on says little about direction, or about places beside it.
        let heading = if span > length / 4.0 { (to - from) / span } else { old.delta() / length };
        let (middle, unmoved) = ((from + to) / 2.0, carried.ends == old.ends);
        Self {
            index: index as u32,
            path,
            carried,
            middle,
            heading,
            length,
            span,
            side: old.side,
            unmoved,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Rating {
    /// Its place among the sources.
    pub source: u32,
    /// From 0 to 1.
    pub strength: f32,
}

impl Rating {
    /// Higher for the stronger, and among equals for the earlier.
    pub fn rank(&self) -> impl Ord + use<> {
        (self.strength.to_bits(), Reverse(self.source))
    }
}

pub struct Rater<'a> {
    sources: &'a [Source],
    tree: ImmutableKdTree<f64, 2>,
    radius: f64,
    /// The sources that the last query found, and the same side by side.
    near: Vec<u32>,
    blocks: Vec<Block>,
    ratings: Vec<Rating>,
}

/// Sources in single precision, measured from an [`Origin`]. Unused lanes have no heading.
#[derive(Default)]
struct Block {
    middle: [[f32; LANES]; 2],
    heading: [[f32; LANES]; 2],
    world: [[f32; LANES]; 3],
    half_span: [f32; LANES],
    side: [f32; LANES],
}

/// A place near all that one query finds.
struct Origin {
    at: Vec2,
    world: Vec3,
    /// Image units for each length in the world.
    scale: f64,
}

impl<'a> Rater<'a> {
    /// None if there are no sources.
    pub fn new(sources: &'a [Source], radius: f64) -> Option<Self> {
        let middles: Vec<[f64; 2]> = sources.iter().map(|source| source.middle.into()).collect();
        let tree = ImmutableKdTree::new_from_slice(&middles).ok()?;
        Some(Self {
            sources,
            tree,
            radius,
            near: Vec::new(),
            blocks: Vec::new(),
            ratings: Vec::new(),
        })
    }

    /// Hands each segment of a path to `visit`, in order, with the ratings of the sources near it.
    pub fn rate(&mut self, path: &[Segment], mut visit: impl FnMut(&Segment, &mut Vec<Rating>)) {
        for stretch in path.chunks(STRETCH) {
            let at = (stretch[0].middle() + stretch[stretch.len() - 1].middle()) / 2.0;
            let origin = Origin { at, world: stretch[0].world[0], scale: stretch[0].unit.recip() };
            let spread = stretch.iter().map(|new| (new.middle() - at).norm()).fold(0.0, f64::max);
            let (centre, reach) = (at.into(), self.radius + HALF_SEGMENT + spread);
            let query = self.tree.query(&centre).within::<SquaredEuclidean<f64>>(reach * reach);
            self.near.clear();
            self.near.extend(query.unsorted().iter().take(CROWD).map(|found| found.item));
            let crowded = self.near.len() == CROWD;
            for (place, segment) in stretch.iter().enumerate() {
                if crowded {
                    let middle = segment.middle().into();
                    let query =
                        self.tree.query(&middle).nearest_n::<SquaredEuclidean<f64>>(NEIGHBOURS);
                    self.near.clear();
                    self.near.extend(query.execute().iter().map(|found| found.item));
                }
                if crowded || place == 0 {
                    self.gather(&origin);
                }
                dispatch!(Level::new(), simd => self.rate_segment(simd, segment, &origin));
                visit(segment, &mut self.ratings);
            }
        }
    }

    fn gather(&mut self, origin: &Origin) {
        self.blocks.clear();
        self.blocks.resize_with(self.near.len().div_ceil(LANES), Block::default);
        for (place, &source) in self.near.iter().enumerate() {
            let (block, lane) = (&mut self.blocks[place / LANES], place % LANES);
            let source = &self.sources[source as usize];
            for axis in 0..2 {
                block.middle[axis][lane] = (source.middle[axis] - origin.at[axis]) as f32;
                block.heading[axis][lane] = source.heading[axis] as f32;
            }
            let world = (source.carried.world - origin.world) * origin.scale;
            (0..3).for_each(|axis| block.world[axis][lane] = world[axis] as f32);
            (block.half_span[lane], block.side[lane]) =
                (source.span as f32 / 2.0, source.side.into());
        }
    }

    /// Nothing is fused or approximated, so every instruction set gives the same ratings.
    #[inline(always)]
    fn rate_segment<S: Simd>(&mut self, simd: S, new: &Segment, origin: &Origin) {
        let middle = (new.middle() - origin.at).cast::<f32>();
        let heading = (new.delta() / new.length()).cast::<f32>();
        let world =
            (((new.world[0] + new.world[1]) / 2.0 - origin.world) * origin.scale).cast::<f32>();
        let depth_scale = (new.unit * origin.scale * DEPTH_SCALE).powi(2) as f32;
        let (radius, reach) = (self.radius as f32, (self.radius + HALF_SEGMENT) as f32);
        let (zero, one) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 1.0));
        self.ratings.clear();
        for (block, sources) in self.blocks.iter().zip(self.near.chunks(LANES)) {
            let x = f32x8::from_slice(simd, &block.middle[0]) - middle.x;
            let y = f32x8::from_slice(simd, &block.middle[1]) - middle.y;
            let heading_x = f32x8::from_slice(simd, &block.heading[0]);
            let heading_y = f32x8::from_slice(simd, &block.heading[1]);
            let beyond =
                (x * heading_x + y * heading_y).abs() - f32x8::from_slice(simd, &block.half_span);
            let (beyond, aside) = (beyond.max(zero), x * heading_y - y * heading_x);
            let miss = (beyond * beyond + aside * aside).sqrt();

            let mut drift = zero;
            for axis in 0..3 {
                let apart = f32x8::from_slice(simd, &block.world[axis]) - world[axis];
                drift += apart * apart;
            }
            let alignment = heading_x * heading.x + heading_y * heading.y;
            let agreement = f32x8::from_slice(simd, &block.side) * alignment * f32::from(new.side);
            let sides = agreement.simd_lt(zero).select(one * OPPOSITE_SIDES, one);
            let strength = (-miss + radius) * alignment.abs() * sides * depth_scale
                / ((drift + depth_scale) * radius);
            let linked = strength.simd_gt(WEAKEST)
                & alignment.abs().simd_ge(LEAST_ALIGNMENT)
                & (x * x + y * y).simd_le(reach * reach);
            let strength: [f32; LANES] = strength.into();
            for lane in bits(linked.to_bitmask()) {
                self.ratings.push(Rating { source: sources[lane], strength: strength[lane] });
            }
        }
    }
}
