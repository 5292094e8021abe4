//! Follows a line of the image across the faces of one sheet of surface, by a straight walk
//! (Devillers, Pion and Teillaud).
//!
//! A *sheet* is a connected set of opaque, unculled faces that do not fold over in the image. A
//! walk gives up wherever rounding could matter, so what it finds covered is covered for certain.

use crate::geom::{Vec2, Vec3, lerp};
use crate::mesh::{FaceId, FaceNeighbours, VertexId};
use crate::projected::ProjectedMesh;

/// A walk keeps this far from every vertex, and goes this far past both ends of its line, in image
/// units. That is far more than rounding can move either.
const CLEARANCE_PX: f64 = 1e-5;

/// A point counts as inside a face only if twice the area that it spans with each side is over
/// this, in square image units. A face that is seen edge-on then has no point inside it, however it
/// is rounded.
const MIN_AREA_PX: f64 = 1e-8;

/// The most faces that one walk crosses.
const MAX_STEPS: usize = 256;

/// A nearness beyond that of any surface, for a walk that ignores depth.
const FARTHEST: f64 = -1e100;

/// How far a sheet covers a line.
#[derive(Clone, Copy)]
pub enum Reach {
    /// The sheet covers the whole line, whose end lies in this face.
    Whole(FaceId),
    /// The sheet covers the line up to this fraction of its length, which may be 0.
    Until(f64),
}

/// The projected mesh, with the adjacency that a walk needs.
#[derive(Clone, Copy)]
pub struct Sheets<'a> {
    pub projected: &'a ProjectedMesh<'a>,
    neighbours: &'a [FaceNeighbours],
}

/// A corner of a face, measured against the line of a walk.
#[derive(Clone, Copy)]
struct Corner {
    vertex: VertexId,
    /// The signed distance from the line, times the line's length.
    aside: f64,
    /// The distance along the line from its start, times the line's length.
    ahead: f64,
    nearness: f64,
}

impl<'a> Sheets<'a> {
    pub fn new(projected: &'a ProjectedMesh<'a>) -> Self {
        Self { projected, neighbours: projected.topology.neighbours() }
    }

    /// Returns whether `face` is part of a sheet, and lies over `point`. The point has an image
    /// position and a nearness.
    #[inline]
    pub fn covers(&self, face: FaceId, point: &Vec3) -> bool {
        let triangle = self.projected.triangle(face);
        let Some([a, b, c]) = triangle.whole() else { return false };
        let [u, v, w] = [a.xy() - point.xy(), b.xy() - point.xy(), c.xy() - point.xy()];
        let weights = Vec3::new(v.perp(&w), w.perp(&u), u.perp(&v));
        (weights.min() > MIN_AREA_PX || weights.max() < -MIN_AREA_PX)
            && (weights.dot(&Vec3::new(a.z, b.z, c.z)) / weights.sum()) > point.z
            && self.projected.scene.is_opaque(face)
            && !self.projected.is_culled(face)
    }

    /// Returns the face that lies over `point` on the sheet of `start`, if a straight walk from the
    /// middle of `start` gets there.
    #[inline]
    pub fn locate(&self, start: FaceId, point: &Vec3) -> Option<FaceId> {
        if self.covers(start, point) {
            return Some(start);
        }
        let [a, b, c] = *self.projected.triangle(start).whole()?;
        let ends = [(a + b + c).xy() / 3.0, point.xy()].map(|end| end.push(FARTHEST));
        let Reach::Whole(face) = self.walk(start, ends) else { return None };
        self.covers(face, point).then_some(face)
    }

    /// Returns how far the sheet of `face` lies over the line `from` one point `to` another, each
    /// with an image position and a nearness. The line must start in `face`, which must be opaque.
    #[inline]
    pub fn walk(&self, face: FaceId, [from, to]: [Vec3; 2]) -> Reach {
        let mut covered = 0.0;
        self.try_walk(face, [from, to], &mut covered).map_or(Reach::Until(covered), Reach::Whole)
    }

    /// Does the work of [`Self::walk`]. Returns the last face if all of the line is covered, and
    /// keeps in `covered` the fraction that is.
    #[inline]
    fn try_walk(
        &self,
        mut face: FaceId,
        [from, to]: [Vec3; 2],
        covered: &mut f64,
    ) -> Option<FaceId> {
        let delta: Vec2 = to.xy() - from.xy();
        let (length_squared, clearance) = (delta.norm_squared(), CLEARANCE_PX * delta.abs().sum());
        let measure = |vertex: VertexId| {
            let point = self.projected.image_point(vertex)?;
            let offset = point.xy() - from.xy();
            let (aside, ahead) = (delta.perp(&offset), delta.dot(&offset));
            (aside.abs() > clearance).then_some(Corner { vertex, aside, ahead, nearness: point.z })
        };
        // This gives where the line crosses a side, and how much nearer than the line the side is
        // there.
        let slope = (to.z - from.z) / length_squared;
        let cross = |a: &Corner, b: &Corner| {
            let fraction = a.aside / (a.aside - b.aside);
            let ahead = lerp(a.ahead, b.ahead, fraction);
            (ahead, lerp(a.nearness, b.nearness, fraction) - (from.z + slope * ahead))
        };

        let [a, b, c] = self.neighbours[face].corners;
        let [a, b, c] = [measure(a)?, measure(b)?, measure(c)?];
        let [alone, first, second] = match [a, b, c].map(|corner| corner.aside > 0.0) {
            [left_a, left_b, left_c] if left_a == left_b && left_b == left_c => return None,
            [_, left_b, left_c] if left_b == left_c => [a, b, c],
            [left_a, _, left_c] if left_a == left_c => [b, c, a],
            _ => [c, a, b],
        };
        let crossings = [cross(&alone, &first), cross(&alone, &second)];
        let (mut entry, mut exit, mut side, mut behind) = match crossings[0].0 < crossings[1].0 {
            true => (crossings[0], crossings[1], [alone, second], first.vertex),
            false => (crossings[1], crossings[0], [alone, first], second.vertex),
        };
        let (start, end) = (-clearance, length_squared + clearance);
        let is_over = |(entry, exit): ((f64, f64), (f64, f64)), ahead: f64| {
            entry.1 * (exit.0 - ahead) + exit.1 * (ahead - entry.0) > 0.0
        };
        if entry.0 >= start || exit.0 <= start || !is_over((entry, exit), start) {
            return None;
        }
        for _ in 0..MAX_STEPS {
            if self.projected.is_culled(face) {
                return None;
            }
            if exit.0 > end {
                return is_over((entry, exit), end).then_some(face);
            }
            if exit.1 <= 0.0 {
                return None;
            }
            *covered = (exit.0 - clearance) / length_squared;
            face = self.neighbours[face].opposite(behind)?;
            let apex = measure(self.neighbours[face].apex(side[0].vertex, side[1].vertex))?;
            let replaced = usize::from((apex.aside > 0.0) != (side[0].aside > 0.0));
            behind = std::mem::replace(&mut side[replaced], apex).vertex;
            (entry, exit) = (exit, cross(&side[0], &side[1]));
            // The line would run backward where the surface folds over.
            if exit.0 <= entry.0 {
                return None;
            }
        }
        None
    }
}
