//! Axis-aligned boxes.

use super::{Mat4, Vec3, clip, transform};

#[derive(Debug, Default, Clone, Copy)]
pub struct Bounds {
    pub min: Vec3,
    pub max: Vec3,
}

impl Bounds {
    /// The smallest box around `points`; a point at the origin if there are none.
    pub fn of<'a>(points: impl IntoIterator<Item = &'a Vec3>) -> Self {
        let mut points = points.into_iter();
        let first = points.next().copied().unwrap_or_default();
        points.fold(Self { min: first, max: first }, |bounds, point| Self {
            min: bounds.min.inf(point),
            max: bounds.max.sup(point),
        })
    }

    pub fn centre(&self) -> Vec3 {
        (self.min + self.max) / 2.0
    }

    pub fn diagonal(&self) -> f64 {
        (self.max - self.min).norm()
    }

    /// The box around what an affine transform makes of it.
    pub fn under(&self, matrix: &Mat4) -> Self {
        let (centre, half) = (
            transform(matrix, &self.centre()),
            (matrix.abs() * (self.max - self.min).push(0.0)).xyz() / 2.0,
        );
        Self { min: centre - half, max: centre + half }
    }

    pub fn holds(&self, point: &Vec3) -> bool {
        self.min <= *point && *point <= self.max
    }

    pub fn meets(&self, other: &Self) -> bool {
        self.min <= other.max && other.min <= self.max
    }

    /// Where a ray enters and leaves it, in lengths of its `way`, up to `farthest`.
    pub fn along(&self, start: &Vec3, way: &Vec3, farthest: f64) -> Option<[f64; 2]> {
        let farthest =
            farthest.min(((self.centre() - start).norm() + self.diagonal()) / way.norm());
        let rooms = |at: Vec3| {
            (0..3).flat_map(move |axis| [at[axis] - self.min[axis], self.max[axis] - at[axis]])
        };
        clip(rooms(*start).zip(rooms(start + way * farthest)))
            .map(|shares| shares.map(|share| share * farthest))
    }

    /// The largest magnitude of any coordinate, which sets the size of rounding errors.
    pub fn magnitude(&self) -> f64 {
        self.min.amax().max(self.max.amax())
    }
}
