//! Thins out lines that crowd, by a priori and causal density (Grabli, Durand and Sillion).
//!
//! *A priori* density is that of all lines, over a wide area. It tells a crowd from a junction or a thin limb.
//! *Causal* density is that of the lines already drawn, close by and running alike. Paths are drawn in order of
//! relevance, and a segment fades out where both are high. We depart from the paper in fading rather than
//! omitting, segment by segment, and in favouring what was drawn in the frame before. The outline only
//! grows finer.

use super::chaining::{Chain, Network};
use super::{Paths, Segment};
use crate::curves::Kind;
use crate::geom::{SegmentGrid, Vec2, lerp, smoothstep};

/// A line adds to causal density within this many spacings.
const CAUSAL_REACH: f64 = 1.6;

/// A segment fades out as that rises between these. One line at no distance gives 1, and at one spacing 0.3.
const CAUSAL: [f64; 2] = [0.15, 0.45];

/// A priori density is taken over cells this many spacings wide, and blurred over their neighbours.
const CELL: f64 = 2.5;

/// Thinning sets in from this share of the a priori density at which it is whole.
const ONSET: f64 = 0.6;

/// Between these multiples of that density, the lines that stay are drawn finer, down to this share.
const FINER: [f64; 2] = [0.7, 1.5];
pub const FINEST: f64 = 0.5;

/// In image units, the depth step that the outline counts as having, and that which doubles relevance.
const DEEPEST_STEP: f64 = 300.0;
const TELLING_STEP: f64 = 40.0;

/// A path that was drawn in the frame before counts as this many times as relevant.
const INCUMBENCY: f64 = 8.0;

#[derive(Debug, Clone, Copy)]
pub struct Density {
    /// In a crowd, lines closer than this in image units give way.
    pub spacing: f64,
    /// What a crowd is: the length of line for each area, times the spacing.
    pub crowd: f64,
}

/// The segments that are in a crowd, in order, and what each has close by.
#[derive(Debug, Default)]
pub struct Crowds {
    members: Vec<Member>,
    /// Segments of other paths, with what each adds to causal density when it is drawn in full.
    rivals: Vec<(u32, f32)>,
}

#[derive(Debug)]
struct Member {
    segment: usize,
    path: usize,
    /// From 0 to 1, by a priori density.
    pressure: f64,
    /// The share that it keeps at most.
    pen: f64,
    rivals: std::ops::Range<usize>,
}

/// How much a chain tells: by its length, its kind, and the depth to the lines that pass behind it.
pub fn relevance(network: &Network, chain: &Chain, kind: Kind) -> f64 {
    let view_graph = network.view_graph;
    let step = |&step| {
        let (own, joint) = (network.spots(step)[0], network.joints(step)[0]);
        let others = view_graph.edges(joint).filter(|_| network.degree(joint) > 2);
        let ends = others
            .flat_map(|other| &other.weight().ends)
            .filter(|end| (end.at - own.at).amax() < 0.01);
        ends.map(|end| (end.world - own.world).norm() / own.unit).fold(0.0, f64::max)
    };
    let step = if network.is_outline(chain) {
        DEEPEST_STEP
    } else {
        chain.steps.iter().map(step).fold(0.0, f64::max)
    };
    let weight = match kind {
        Kind::Contour | Kind::Boundary | Kind::Loose => 1.0,
        Kind::Crease | Kind::Intersection | Kind::Contact | Kind::Material => 0.5,
        _ => 0.25,
    };
    weight * chain.length * (1.0 + step.min(DEEPEST_STEP) / TELLING_STEP)
}

/// Hatching keeps its own spacing, and crowds nothing out.
fn counts(segment: &Segment) -> bool {
    segment.kind != Kind::Hatch
}

impl Crowds {
    pub fn new(Paths { paths, segments, .. }: &Paths, Density { spacing, crowd }: Density) -> Self {
        let extent = segments
            .iter()
            .fold(Vec2::repeat(1.0), |most, segment| most.sup(&segment.middle().abs()));
        let (map, mut crowds) = (Map::new(segments, extent, CELL * spacing), Self::default());
        let middles: Vec<_> = segments.iter().map(|segment| [segment.middle(); 2]).collect();
        let (mut grid, reach) = (SegmentGrid::new(&middles, extent), CAUSAL_REACH * spacing);
        for (path, own) in paths.iter().map(|path| &path.segments).enumerate() {
            for index in own.clone().filter(|&index| counts(&segments[index])) {
                let (segment, first) = (&segments[index], crowds.rivals.len());
                let density = map.at(middles[index][0]) * spacing / crowd;
                if density <= ONSET {
                    continue;
                }
                let mut add_rival = |other: usize| {
                    let nearness = 1.0
                        - (middles[other][0] - middles[index][0]).norm_squared() / (reach * reach);
                    if nearness > 0.0 && counts(&segments[other]) && !own.contains(&other) {
                        let run = segments[other].delta();
                        let alike = run.dot(&segment.delta()).powi(2)
                            / (run.norm() * segment.delta().norm_squared());
                        crowds.rivals.push((
                            other as u32,
                            (alike * nearness * nearness * 15.0 / 16.0 / reach) as f32,
                        ));
                    }
                };
                if !segment.encloses() {
                    grid.near(middles[index], reach, &mut add_rival);
                }
                crowds.members.push(Member {
                    segment: index,
                    path,
                    pressure: smoothstep(ONSET, 1.0, density),
                    pen: lerp(1.0, FINEST, smoothstep(FINER[0], FINER[1], density)),
                    rivals: first..crowds.rivals.len(),
                });
            }
        }
        crowds
    }

    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }
}

impl Paths {
    /// The share of each segment that thinning leaves, from 0 to 1. `before` is what it was left in the frame
    /// before, and `is_drawn` tells of each path whether it is there at all.
    pub fn thin(
        &self,
        before: impl Fn(usize) -> Option<f64>,
        is_drawn: impl Fn(usize) -> bool,
    ) -> Vec<f64> {
        let (mut shares, mut ink) =
            (vec![1.0; self.segments.len()], vec![0.0; self.segments.len()]);
        let mut crowded = vec![&[][..]; self.paths.len()];
        self.crowds
            .members
            .chunk_by(|a, b| a.path == b.path)
            .for_each(|own| crowded[own[0].path] = own);
        let rank = |(index, members): (usize, &&[Member])| {
            let held = members.iter().filter_map(|member| before(member.segment)).sum::<f64>()
                / members.len() as f64;
            let path = &self.paths[index];
            (
                if members.is_empty() { f64::MAX } else { path.relevance * INCUMBENCY.powf(held) },
                path.hidden,
                index,
            )
        };
        let mut order: Vec<_> = crowded.iter().enumerate().map(rank).collect();
        order.sort_by(|a, b| a.1.cmp(&b.1).then(b.0.total_cmp(&a.0)));
        for (.., path) in order {
            for Member { segment, pressure, pen, rivals, .. } in crowded[path] {
                let rivals = self.crowds.rivals[rivals.clone()].iter();
                let causal =
                    rivals.map(|&(other, weight)| ink[other as usize] * f64::from(weight)).sum();
                shares[*segment] =
                    pen.min(1.0 - pressure * smoothstep(CAUSAL[0], CAUSAL[1], causal));
            }
            for index in self.paths[path].segments.clone().filter(|_| is_drawn(path)) {
                ink[index] = (shares[index] / FINEST).min(1.0) * self.segments[index].strength[0];
            }
        }
        shares
    }
}

/// The length of line for each area, on a grid.
struct Map {
    origin: Vec2,
    cell: f64,
    columns: usize,
    values: Vec<f64>,
}

impl Map {
    fn new(segments: &[Segment], extent: Vec2, cell: f64) -> Self {
        let origin = -extent.add_scalar(2.0 * cell);
        let [columns, rows] = [0, 1].map(|axis| (-2.0 * origin[axis] / cell) as usize + 2);
        let mut map = Self { origin, cell, columns, values: vec![0.0; columns * rows] };
        for segment in segments.iter().filter(|segment| counts(segment)) {
            let ink = segment.length() * segment.strength[0] / (cell * cell);
            map.around(segment.middle())
                .into_iter()
                .for_each(|(index, share)| map.values[index] += share * ink);
        }
        map
    }

    fn at(&self, point: Vec2) -> f64 {
        self.around(point).iter().map(|&(index, share)| self.values[index] * share).sum()
    }

    /// The nine cells about a point, with their shares by a quadratic B-spline. Unlike a linear one, that
    /// hardly minds where in its cell the point is.
    fn around(&self, point: Vec2) -> [(usize, f64); 9] {
        let [(column, across), (row, down)] = [0, 1].map(|axis| {
            let place = (point[axis] - self.origin[axis]) / self.cell;
            let t = place - (place as usize) as f64;
            (place as usize - 1, [(1.0 - t) * (1.0 - t) / 2.0, 0.5 + t * (1.0 - t), t * t / 2.0])
        });
        std::array::from_fn(|k| {
            ((row + k / 3) * self.columns + column + k % 3, across[k % 3] * down[k / 3])
        })
    }
}
