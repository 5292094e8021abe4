//! Normals, curvature and its derivatives at each fan, at a chosen scale (Rusinkiewicz).
//!
//! The shape operator is the derivative of the blurred normals. We depart from the paper in keeping
//! it as a 3 × 3 tensor, so that faces can be averaged with no change of frame. It is positive
//! where a surface is convex.

use super::operators::Operators;
use crate::geom::{Mat3, Vec3};
use crate::mesh::surface::Surface;

/// The radius of the blur of the curvature tensor, as a fraction of the radius of the blur of the
/// normals. The tensor needs its own blur because ridges and valleys take two more derivatives of
/// it.
const TENSOR_BLUR_FRACTION: f64 = 0.5;

/// The smoothed normal and the curvature tensor at each fan of a surface. A fan is a vertex, split
/// at sharp edges so that each side has its own normal.
pub struct Curvature {
    /// The outward unit normal, after blurring, at each fan (a vertex, split at sharp edges).
    pub normals: Vec<Vec3>,
    /// The shape operator at each fan (a vertex, split at sharp edges). It is symmetric, maps the
    /// normal there to zero, and is positive where the surface is convex.
    pub tensors: Vec<Mat3>,
}

/// A principal value and its direction: the maximum or the minimum of a quadratic form over the
/// unit vectors in a plane.
#[derive(Debug, Clone, Copy)]
pub struct Principal {
    pub value: f64,
    /// The unit vector at which the quadratic form, such as normal curvature, equals `value`. Its
    /// sign is arbitrary.
    pub direction: Vec3,
}

/// A principal value, such as the greatest curvature, at one vertex, with its derivatives along its
/// principal direction. Ridges and valleys lie where `slope` is zero and `sharpness` is positive.
#[derive(Debug, Clone, Copy)]
pub struct Crest {
    pub value: f64,
    pub direction: Vec3,
    /// The first derivative of `value` along `direction`.
    pub slope: f64,
    /// The negated second derivative of `value` along `direction`. It is positive at a maximum.
    pub sharpness: f64,
}

/// Returns the outward unit normal of each fan (the faces around a vertex that no sharp edge
/// separates). Faces are weighted by area, so that a broad flat face stays flat.
pub fn normals(surface: &Surface, fan_positions: &[Vec3]) -> Vec<Vec3> {
    let mut normals = vec![Vec3::zeros(); fan_positions.len()];
    for (face, fans) in surface.faces.iter().enumerate() {
        let normal = surface.normal(face, fan_positions);
        fans.iter().for_each(|&fan| normals[fan as usize] += normal);
    }
    normalize(&mut normals);
    normals
}

/// Returns the unit `normals` of the fans with detail blurred away that is smaller than `scale`, a
/// distance in the units of the positions.
pub fn blurred_normals(
    operators: &Operators,
    fan_positions: &[Vec3],
    normals: &[Vec3],
    scale: f64,
) -> Vec<Vec3> {
    let mut normals = normals.to_vec();
    operators.blur(&mut normals, fan_positions, scale);
    normalize(&mut normals);
    normals
}

fn normalize(normals: &mut [Vec3]) {
    normals.iter_mut().for_each(|normal| *normal = normal.try_normalize(0.0).unwrap_or(Vec3::z()));
}

impl Curvature {
    /// Estimates curvature from a position and a [`blurred_normals`] entry for each fan (a vertex,
    /// split at sharp edges). Detail that is smaller than `scale`, a distance in the units of the
    /// positions, is blurred away.
    pub fn new(
        operators: &Operators,
        fan_positions: &[Vec3],
        normals: Vec<Vec3>,
        scale: f64,
    ) -> Self {
        let mut tensors =
            operators.derive(&normals, |difference, gradient| difference * gradient.transpose());
        operators.blur(&mut tensors, fan_positions, TENSOR_BLUR_FRACTION * scale);
        for (tensor, normal) in tensors.iter_mut().zip(&normals) {
            let tangent = Mat3::identity() - normal * normal.transpose();
            *tensor = tangent * (*tensor + tensor.transpose()) * tangent / 2.0;
        }
        Self { normals, tensors }
    }

    /// Returns the greatest and the least principal curvature at the fan (a vertex, split at sharp
    /// edges) with this index.
    pub fn principal(&self, fan: usize) -> [Principal; 2] {
        Principal::in_tangent_plane(&self.tensors[fan], &self.normals[fan])
    }
}

impl Principal {
    /// Returns the greatest and the least principal value of `tensor` in the plane perpendicular to
    /// the unit vector `normal`.
    #[inline]
    pub fn in_tangent_plane(tensor: &Mat3, normal: &Vec3) -> [Self; 2] {
        let u = normal.cross(&Vec3::ith(normal.iamin(), 1.0)).normalize();
        let v = normal.cross(&u);
        Self::of_quadratic_form(
            [u.dot(&(tensor * u)), u.dot(&(tensor * v)), v.dot(&(tensor * v))],
            [u, v],
        )
    }

    /// Returns the maximum and the minimum of ax² + 2bxy + cy² on the unit circle, where x is
    /// measured along the axis `u` and y along the axis `v`.
    #[inline]
    pub fn of_quadratic_form([a, b, c]: [f64; 3], [u, v]: [Vec3; 2]) -> [Self; 2] {
        let (mean, half) = ((a + c) / 2.0, (a - c) / 2.0);
        let radius = (half * half + b * b).sqrt();
        let [x, y] = if half >= 0.0 { [half + radius, b] } else { [b, radius - half] };
        let unit = |direction: Vec3, otherwise| direction.try_normalize(0.0).unwrap_or(otherwise);
        [
            Self { value: mean + radius, direction: unit(u * x + v * y, u) },
            Self { value: mean - radius, direction: unit(v * x - u * y, v) },
        ]
    }
}

impl Crest {
    /// Differentiates a principal value, such as the greatest curvature, twice along its own
    /// direction. `field` and the result have one entry for each fan (a vertex, split at sharp
    /// edges).
    pub fn of_field(operators: &Operators, field: &[Principal]) -> Vec<Self> {
        let gradients =
            operators.gradient(&field.iter().map(|principal| principal.value).collect::<Vec<_>>());
        // Unlike the slope, the gradient's projection on the direction does not depend on the
        // direction's sign.
        let ascent = |(principal, gradient): (&Principal, Vec3)| {
            principal.direction * principal.direction.dot(&gradient)
        };
        let ascents: Vec<_> = field.iter().zip(gradients).map(ascent).collect();
        let divergences =
            operators.derive(&ascents, |difference, gradient| difference.dot(gradient));
        let crest = |((principal, ascent), divergence): ((&Principal, Vec3), f64)| Self {
            value: principal.value,
            direction: principal.direction,
            slope: ascent.dot(&principal.direction),
            sharpness: -divergence,
        };
        field.iter().zip(ascents).zip(divergences).map(crest).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::shapes::{self, Mesh};

    /// Returns the mean error in the two principal curvatures, against the exact values that
    /// `truth` gives for a point.
    fn error(mesh: &Mesh, scale: f64, truth: impl Fn(&Vec3) -> [f64; 2]) -> f64 {
        let surface = Surface::new(&mesh.topology, &mesh.positions, &[]);
        let fan_positions: Vec<_> =
            surface.vertices.iter().map(|v| mesh.positions[v.index()]).collect();
        let operators = Operators::new(&surface, &fan_positions);
        let normals =
            blurred_normals(&operators, &fan_positions, &normals(&surface, &fan_positions), scale);
        let curvature = Curvature::new(&operators, &fan_positions, normals, scale);
        let error = |(fan, position)| {
            let ([greatest, least], [high, low]) = (curvature.principal(fan), truth(position));
            (greatest.value - high).abs() + (least.value - low).abs()
        };
        fan_positions.iter().enumerate().map(error).sum::<f64>() / fan_positions.len() as f64
    }

    fn assert_converges(mesh: impl Fn(usize) -> Mesh, truth: impl Fn(&Vec3) -> [f64; 2]) {
        let errors = [16, 32, 64].map(|sides| error(&mesh(sides), 0.0, &truth));
        assert!(errors[2] < 0.02, "{errors:?}");
        assert!(errors.windows(2).all(|pair| pair[1] < 0.6 * pair[0] + 1e-9), "{errors:?}");
    }

    #[test]
    fn curvature_converges_on_a_sphere_a_cylinder_and_a_torus() {
        assert_converges(
            |rings| shapes::sphere(rings).map(|p| p * 2.0).with_random_winding(1),
            |_| [0.5; 2],
        );
        assert_converges(|sides| shapes::cylinder([0.5; 2], sides), |_| [2.0, 0.0]);
        assert_converges(|sides| shapes::torus(0.4, sides), torus_curvatures);
    }

    fn torus_curvatures(p: &Vec3) -> [f64; 2] {
        [2.5, (p.xz().norm() - 1.0) / 0.4 / p.xz().norm()]
    }

    #[test]
    fn a_larger_scale_reduces_the_error_on_a_rough_mesh() {
        let rough =
            |p: Vec3| p * (1.0 + 0.005 * (61.0 * p.x + 47.0 * p.y).sin() * (53.0 * p.z).cos());
        let [fine, coarse] = [0.0, 0.1]
            .map(|scale| error(&shapes::torus(0.4, 80).map(rough), scale, torus_curvatures));
        assert!(fine > 0.5 && coarse < fine / 5.0, "{fine}, {coarse}");
    }
}
