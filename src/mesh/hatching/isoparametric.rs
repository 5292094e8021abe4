//! The lines along which one parameter of each patch is constant, in nested levels that halve its range.
//!
//! Unlike streamlines, they are not evenly spaced, so each stitch says how far it is from the next line.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::geom::{Vec2, Vec3};
use crate::mesh::{HatchLevel, HatchSegment, PatchDomain, Surface};

/// Makes levels as they are asked for.
pub struct Isoparametric {
    faces: Vec<Chart>,
    /// No stitch is made that is nearer than this to the next line.
    finest: f64,
    levels: Vec<Arc<HatchLevel>>,
}

/// One face, as its patch's parameters have it.
struct Chart {
    patch: usize,
    /// At each corner: the share of its range that the constant parameter has gone, and the other parameter.
    corners: [Vec2; 3],
    /// The length that the whole of that range would have, if it were all like this.
    breadth: f64,
}

impl Isoparametric {
    /// Those along which the parameter on one `axis` is constant. There is a swatch for each face of a surface whose fans are at
    /// `places`, in a mesh of size 1.
    pub fn new(
        patch_domains: &[PatchDomain],
        (surface, places): (&Surface, &[Vec3]),
        axis: usize,
        finest: f64,
    ) -> Self {
        let patches = patch_domains.chunk_by(|a, b| Arc::ptr_eq(&a.patch, &b.patch)).enumerate();
        let patch_domains =
            patches.flat_map(|(patch, own)| own.iter().map(move |swatch| (patch, swatch)));
        let chart = |((patch, swatch), fans): ((usize, &PatchDomain), &[u32; 3])| {
            let [from, to] = swatch.patch.bases[axis].range;
            let corners =
                swatch.corners.map(|at| Vec2::new((at[axis] - from) / (to - from), at[1 - axis]));
            let [a, b, c] = fans.map(|fan| places[fan as usize]);
            let along = (c - b) * corners[0].x + (a - c) * corners[1].x + (b - a) * corners[2].x;
            let breadth = (b - a).cross(&(c - a)).norm() / along.norm();
            Chart { patch, corners, breadth: if breadth.is_finite() { breadth } else { 0.0 } }
        };
        Self {
            faces: patch_domains.zip(&surface.faces).map(chart).collect(),
            finest,
            levels: Vec::new(),
        }
    }

    /// The levels whose spacing is anywhere at least `finest`.
    pub fn down_to(&mut self, finest: f64) -> Vec<Arc<HatchLevel>> {
        let broadest = self.faces.iter().map(|face| face.breadth).fold(0.0, f64::max);
        let counts = (0..u32::BITS)
            .map(|level| 1 << level)
            .take_while(|&count| broadest / f64::from(count) >= finest);
        let level = |(index, count): (usize, u32)| {
            if index == self.levels.len() {
                self.levels.push(Arc::new(self.level(count)));
            }
            self.levels[index].clone()
        };
        counts.enumerate().map(level).collect()
    }

    /// The lines that cut each range into `count` parts, less those that cut it into half as many.
    fn level(&self, count: u32) -> HatchLevel {
        let (parts, mut lines) = (f64::from(count), BTreeMap::<_, Vec<_>>::new());
        for (chart, face) in
            self.faces.iter().zip(0..).filter(|(chart, _)| chart.breadth / parts >= self.finest)
        {
            let shares = Vec3::from(chart.corners.map(|corner| corner.x * parts));
            for line in (shares.min() as u32..=shares.max() as u32)
                .filter(|line| line % 2 == 1 || count == 1)
            {
                if let Some([from, to]) = chart.cut(f64::from(line) / parts) {
                    let stitch = HatchSegment {
                        face,
                        ends: [from, to].map(|end| end.1.cast().into()),
                        spacing: (chart.breadth / parts) as f32,
                    };
                    lines.entry((chart.patch, line)).or_default().push(([from.0, to.0], stitch));
                }
            }
        }
        let mut level = HatchLevel::new();
        for mut line in lines.into_values() {
            line.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
            let runs =
                line.chunk_by(|([from, to], _), ([next, _], _)| next - to < (to - from) / 2.0);
            level.extend(runs.map(|run| run.iter().map(|own| own.1).collect()));
        }
        level
    }
}

impl Chart {
    /// The ends of the line at a share of the range, in order: each as its other parameter, and the weights of the corners. A
    /// line along an edge goes to the face beyond it.
    fn cut(&self, share: f64) -> Option<[(f64, Vec3); 2]> {
        let mut ends = [[0, 1], [1, 2], [2, 0]].into_iter().filter_map(|side| {
            let [from, to] = side.map(|corner| self.corners[corner]);
            let t = (share - from.x) / (to.x - from.x);
            ((from.x > share) != (to.x > share))
                .then(|| (from.lerp(&to, t).y, Vec3::ith(side[0], 1.0 - t) + Vec3::ith(side[1], t)))
        });
        let [a, b] = [ends.next()?, ends.next()?];
        ((a.1 - b.1).amax() > 1e-6).then_some(if a.0 < b.0 { [a, b] } else { [b, a] })
    }
}
