//! Axis-aligned boxes.

use super::clipping::clip_to_half_spaces;
use super::vector::{Mat4, Vec3, transform};

/// An axis-aligned box that includes its boundary. The default is a single point at the origin.
#[derive(Debug, Default, Clone, Copy)]
pub struct Bounds {
    pub min: Vec3,
    pub max: Vec3,
}

impl Bounds {
    /// Returns the smallest box around `points`, or a point at the origin if there are none.
    pub fn from_points<'a>(points: impl IntoIterator<Item = &'a Vec3>) -> Self {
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

    pub fn corners(&self) -> [Vec3; 8] {
        let corner =
            |bits: usize| Vec3::from_fn(|axis, _| [self.min, self.max][bits >> axis & 1][axis]);
        std::array::from_fn(corner)
    }

    /// Returns the length of the box's diagonal.
    pub fn diagonal(&self) -> f64 {
        (self.max - self.min).norm()
    }

    /// Returns the smallest axis-aligned box around this box's image under an affine transform.
    pub fn transformed(&self, matrix: &Mat4) -> Self {
        let (centre, half) = (
            transform(matrix, &self.centre()),
            (matrix.abs() * (self.max - self.min).push(0.0)).xyz() / 2.0,
        );
        Self { min: centre - half, max: centre + half }
    }

    /// Returns whether `point` is inside the box or on its boundary.
    pub fn contains(&self, point: &Vec3) -> bool {
        self.min <= *point && *point <= self.max
    }

    /// Returns whether two boxes overlap or touch.
    pub fn overlaps(&self, other: &Self) -> bool {
        self.min <= other.max && other.min <= self.max
    }

    /// Returns the parameters `t` at which the ray `origin + t × direction` enters and leaves the
    /// box, limited to the range from 0 to `max_t`. Returns `None` if that part of the ray misses
    /// the box.
    pub fn ray_interval(&self, origin: &Vec3, direction: &Vec3, max_t: f64) -> Option<[f64; 2]> {
        let max_t =
            max_t.min(((self.centre() - origin).norm() + self.diagonal()) / direction.norm());
        let distances = |at: Vec3| {
            (0..3).flat_map(move |axis| [at[axis] - self.min[axis], self.max[axis] - at[axis]])
        };
        clip_to_half_spaces(distances(*origin).zip(distances(origin + direction * max_t)))
            .map(|fractions| fractions.map(|fraction| fraction * max_t))
    }

    /// Returns the largest magnitude of any coordinate, which sets the size of rounding errors.
    pub fn magnitude(&self) -> f64 {
        self.min.amax().max(self.max.amax())
    }
}
