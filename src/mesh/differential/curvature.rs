//! Normals, curvature and its derivatives at each fan, at a chosen scale (Rusinkiewicz).
//!
//! The shape operator is the derivative of the blurred normals. We depart from the paper in keeping it
//! as a 3 × 3 tensor, so that faces can be averaged with no change of frame. It is positive where a
//! surface is convex.

use crate::geom::{Mat3, Vec3};
use crate::mesh::{Operators, Surface};

/// The tensor gets a blur of its own, by this share of the scale, since crests take two more derivatives.
const SECOND_BLUR: f64 = 0.5;

pub struct Curvature {
    pub normals: Vec<Vec3>,
    pub tensors: Vec<Mat3>,
}

/// An extreme of a quadratic form over the directions in a plane.
#[derive(Debug, Clone, Copy)]
pub struct Principal {
    pub value: f64,
    /// A unit vector, of either sign.
    pub direction: Vec3,
}

/// How a principal value varies along its own direction.
#[derive(Debug, Clone, Copy)]
pub struct Crest {
    pub value: f64,
    pub direction: Vec3,
    /// Its first derivative, which is 0 on a crest.
    pub slope: f64,
    /// Minus its second, which is positive on one.
    pub sharpness: f64,
}

/// The unit normal of each fan, from its faces by area, so that a broad flat face stays flat.
pub fn normals(surface: &Surface, places: &[Vec3]) -> Vec<Vec3> {
    let mut normals = vec![Vec3::zeros(); places.len()];
    for (face, fans) in surface.faces.iter().enumerate() {
        let normal = surface.normal(face, places);
        fans.iter().for_each(|&fan| normals[fan as usize] += normal);
    }
    normalize(&mut normals);
    normals
}

fn normalize(normals: &mut [Vec3]) {
    normals.iter_mut().for_each(|normal| *normal = normal.try_normalize(0.0).unwrap_or(Vec3::z()));
}

impl Curvature {
    /// Detail that is smaller than `scale` is blurred away.
    pub fn new(operators: &Operators, places: &[Vec3], mut normals: Vec<Vec3>, scale: f64) -> Self {
        operators.blur(&mut normals, places, scale);
        normalize(&mut normals);
        let mut tensors = operators.derive(&normals, |rise, slope| rise * slope.transpose());
        operators.blur(&mut tensors, places, SECOND_BLUR * scale);
        for (tensor, normal) in tensors.iter_mut().zip(&normals) {
            let tangent = Mat3::identity() - normal * normal.transpose();
            *tensor = tangent * (*tensor + tensor.transpose()) * tangent / 2.0;
        }
        Self { normals, tensors }
    }

    /// The greatest and the least curvature at a fan.
    pub fn principal(&self, fan: usize) -> [Principal; 2] {
        Principal::across(&self.tensors[fan], &self.normals[fan])
    }
}

impl Principal {
    /// The greatest and the least of a tensor in the plane that is square to a unit normal.
    #[inline]
    pub fn across(tensor: &Mat3, normal: &Vec3) -> [Self; 2] {
        let u = normal.cross(&Vec3::ith(normal.iamin(), 1.0)).normalize();
        let v = normal.cross(&u);
        Self::of([u.dot(&(tensor * u)), u.dot(&(tensor * v)), v.dot(&(tensor * v))], [u, v])
    }

    /// The greatest and the least of ax² + 2bxy + cy² on the unit circle, where x and y are along two axes.
    #[inline]
    pub fn of([a, b, c]: [f64; 3], [u, v]: [Vec3; 2]) -> [Self; 2] {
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
    /// Those of a field with a principal value at each fan.
    pub fn of(operators: &Operators, field: &[Principal]) -> Vec<Self> {
        let gradients = operators.gradient(&field.iter().map(|at| at.value).collect::<Vec<_>>());
        // Unlike the slope, this does not depend on which sign a direction has.
        let ascent =
            |(at, gradient): (&Principal, Vec3)| at.direction * at.direction.dot(&gradient);
        let ascents: Vec<_> = field.iter().zip(gradients).map(ascent).collect();
        let divergences = operators.derive(&ascents, |rise, slope| rise.dot(slope));
        let crest = |((at, ascent), divergence): ((&Principal, Vec3), f64)| Self {
            value: at.value,
            direction: at.direction,
            slope: ascent.dot(&at.direction),
            sharpness: -divergence,
        };
        field.iter().zip(ascents).zip(divergences).map(crest).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::shapes::{self, Mesh};

    /// The mean error in the two principal curvatures, against those that `truth` gives for a point.
    fn error(mesh: &Mesh, scale: f64, truth: impl Fn(&Vec3) -> [f64; 2]) -> f64 {
        let surface = Surface::new(&mesh.topology, &mesh.positions, &[]);
        let places: Vec<_> = surface.vertices.iter().map(|v| mesh.positions[v.index()]).collect();
        let operators = Operators::new(&surface, &places);
        let curvature = Curvature::new(&operators, &places, normals(&surface, &places), scale);
        let error = |(fan, place)| {
            let ([most, least], [high, low]) = (curvature.principal(fan), truth(place));
            (most.value - high).abs() + (least.value - low).abs()
        };
        places.iter().enumerate().map(error).sum::<f64>() / places.len() as f64
    }

    fn assert_converges(mesh: impl Fn(usize) -> Mesh, truth: impl Fn(&Vec3) -> [f64; 2]) {
        let errors = [16, 32, 64].map(|sides| error(&mesh(sides), 0.0, &truth));
        assert!(errors[2] < 0.02, "{errors:?}");
        assert!(errors.windows(2).all(|pair| pair[1] < 0.6 * pair[0] + 1e-9), "{errors:?}");
    }

    #[test]
    fn curvature_converges_on_a_sphere_a_cylinder_and_a_torus() {
        assert_converges(|rings| shapes::sphere(rings).map(|p| p * 2.0).scrambled(1), |_| [0.5; 2]);
        assert_converges(|sides| shapes::cylinder([0.5; 2], sides), |_| [2.0, 0.0]);
        assert_converges(|sides| shapes::torus(0.4, sides), of_torus);
    }

    fn of_torus(p: &Vec3) -> [f64; 2] {
        [2.5, (p.xz().norm() - 1.0) / 0.4 / p.xz().norm()]
    }

    #[test]
    fn a_larger_scale_sees_through_roughness() {
        let rough =
            |p: Vec3| p * (1.0 + 0.005 * (61.0 * p.x + 47.0 * p.y).sin() * (53.0 * p.z).cos());
        let [fine, coarse] =
            [0.0, 0.1].map(|scale| error(&shapes::torus(0.4, 80).map(rough), scale, of_torus));
        assert!(fine > 0.5 && coarse < fine / 5.0, "{fine}, {coarse}");
    }
}
