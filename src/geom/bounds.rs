//! Axis-aligned boxes.

use super::Vec3;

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

    /// The largest magnitude of any coordinate, which sets the size of rounding errors.
    pub fn magnitude(&self) -> f64 {
        self.min.amax().max(self.max.amax())
    }
}
