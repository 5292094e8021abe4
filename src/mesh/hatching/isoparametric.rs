//! Isoparametric lines: those along which one parameter of a patch is constant. They come in nested
//! levels, each of which halves the parameter's step.
//!
//! Unlike streamlines, they are not evenly spaced, so each segment records its distance from the
//! next line.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::segment::{HatchLevel, HatchSegment};
use crate::geom::{Vec2, Vec3};
use crate::mesh::parametric::surface::PatchDomain;
use crate::mesh::surface::Surface;

/// Hatch lines along which one parameter of each NURBS patch is constant. They come in levels of
/// detail, each of which halves the parameter's step. Levels are built on demand and cached.
pub struct Isoparametric {
    faces: Vec<FaceChart>,
    /// The least distance between neighbouring hatch lines, as a fraction of the mesh's diagonal. A
    /// level of detail adds no segments to a face on which its lines would be closer.
    min_spacing: f64,
    levels: Vec<Arc<HatchLevel>>,
}

/// One mesh face as a triangle in the (u, v) parameter space of the NURBS patch that it
/// approximates.
struct FaceChart {
    patch: usize,
    /// The patch parameters at each corner of the face. `x` is the one that is constant along a
    /// hatch line, as a fraction of its range, and `y` is the other one, unscaled.
    corners: [Vec2; 3],
    /// The distance on the surface between hatch lines in this face, divided by their difference in
    /// `x` (see `corners`). If the patch is cut into n strips, its lines are `range_length / n`
    /// apart here.
    range_length: f64,
}

/// A point at which an isoparametric line crosses an edge of a face.
#[derive(Clone, Copy)]
struct EdgeCrossing {
    /// The value, at this crossing, of the patch parameter (u or v) that varies along the
    /// isoparametric line.
    along: f64,
    barycentric: Vec3,
}

/// A segment of an isoparametric hatch line. `start` and `end` are the values, at its ends, of the
/// patch parameter that varies along the line, and are used to sort the line's segments.
struct LinePiece {
    start: f64,
    end: f64,
    segment: HatchSegment,
}

impl Isoparametric {
    /// Prepares the hatch lines along which the NURBS parameter `axis` (0 for u, 1 for v) is
    /// constant. `patch_domains` has one entry for each face of `surface`, and `fan_positions` are
    /// that surface's vertices, scaled so that their bounding box has a diagonal of 1. Lines are
    /// left out where they would be closer than `min_spacing`.
    pub fn new(
        patch_domains: &[PatchDomain],
        (surface, fan_positions): (&Surface, &[Vec3]),
        axis: usize,
        min_spacing: f64,
    ) -> Self {
        let patches = patch_domains.chunk_by(|a, b| Arc::ptr_eq(&a.patch, &b.patch)).enumerate();
        let patch_domains =
            patches.flat_map(|(patch, domains)| domains.iter().map(move |domain| (patch, domain)));
        let chart = |((patch, domain), fans): ((usize, &PatchDomain), &[u32; 3])| {
            let [from, to] = domain.patch.bases[axis].range;
            let corners =
                domain.corners.map(|uv| Vec2::new((uv[axis] - from) / (to - from), uv[1 - axis]));
            let [a, b, c] = fans.map(|fan| fan_positions[fan as usize]);
            let along = (c - b) * corners[0].x + (a - c) * corners[1].x + (b - a) * corners[2].x;
            let range_length = (b - a).cross(&(c - a)).norm() / along.norm();
            FaceChart {
                patch,
                corners,
                range_length: if range_length.is_finite() { range_length } else { 0.0 },
            }
        };
        Self {
            faces: patch_domains.zip(&surface.faces).map(chart).collect(),
            min_spacing,
            levels: Vec::new(),
        }
    }

    /// Returns the hatch lines that each level of detail adds, coarsest first. The last level is
    /// the finest whose lines are at least `min_spacing` apart on some face, as a fraction of the
    /// mesh's diagonal.
    pub fn levels_down_to(&mut self, min_spacing: f64) -> Vec<Arc<HatchLevel>> {
        let max_range_length = self.faces.iter().map(|face| face.range_length).fold(0.0, f64::max);
        let counts = (0..u32::BITS)
            .map(|level| 1 << level)
            .take_while(|&count| max_range_length / f64::from(count) >= min_spacing);
        let level = |(index, count): (usize, u32)| {
            if index == self.levels.len() {
                self.levels.push(Arc::new(self.level(count)));
            }
            self.levels[index].clone()
        };
        counts.enumerate().map(level).collect()
    }

    /// Returns the isoparametric lines that divide each patch into `count` strips of equal
    /// parameter width. It omits every second line, which the coarser levels of detail already
    /// have.
    fn level(&self, count: u32) -> HatchLevel {
        let (parts, mut lines) = (f64::from(count), BTreeMap::<_, Vec<LinePiece>>::new());
        for (chart, face) in self
            .faces
            .iter()
            .zip(0..)
            .filter(|(chart, _)| chart.range_length / parts >= self.min_spacing)
        {
            let line_numbers = Vec3::from(chart.corners.map(|corner| corner.x * parts));
            for line in (line_numbers.min() as u32..=line_numbers.max() as u32)
                .filter(|line| line % 2 == 1 || count == 1)
            {
                if let Some([from, to]) = chart.cut(f64::from(line) / parts) {
                    let segment = HatchSegment {
                        face,
                        ends: [from, to].map(|end| end.barycentric.cast().into()),
                        spacing: (chart.range_length / parts) as f32,
                    };
                    lines.entry((chart.patch, line)).or_default().push(LinePiece {
                        start: from.along,
                        end: to.along,
                        segment,
                    });
                }
            }
        }
        let mut level = HatchLevel::new();
        for mut line in lines.into_values() {
            line.sort_by(|a, b| a.start.total_cmp(&b.start));
            let connected = line
                .chunk_by(|piece, next| next.start - piece.end < (piece.end - piece.start) / 2.0);
            level
                .extend(connected.map(|pieces| pieces.iter().map(|piece| piece.segment).collect()));
        }
        level
    }
}

impl FaceChart {
    /// Returns the two points, in order along the line, at which an isoparametric line crosses this
    /// face's edges, or `None` if it misses. The line's constant parameter is at `fraction` of its
    /// range in the patch. A line that runs along an edge belongs to the face on the side where
    /// that parameter is greater.
    fn cut(&self, fraction: f64) -> Option<[EdgeCrossing; 2]> {
        let mut ends = [[0, 1], [1, 2], [2, 0]].into_iter().filter_map(|side| {
            let [from, to] = side.map(|corner| self.corners[corner]);
            let t = (fraction - from.x) / (to.x - from.x);
            ((from.x > fraction) != (to.x > fraction)).then(|| EdgeCrossing {
                along: from.lerp(&to, t).y,
                barycentric: Vec3::ith(side[0], 1.0 - t) + Vec3::ith(side[1], t),
            })
        });
        let [a, b] = [ends.next()?, ends.next()?];
        ((a.barycentric - b.barycentric).amax() > 1e-6).then_some(if a.along < b.along {
            [a, b]
        } else {
            [b, a]
        })
    }
}
