//! Tests formulas against arithmetic, their derivatives against finite differences, and their
//! intervals against samples.

use fastrand::Rng;

use super::{Formula, ImplicitFunction, ImplicitSurface};
use crate::geom::{Bounds, Vec3};

/// Formulas that together use every built-in function.
const FORMULAS: [&str; 6] = [
    "sin(3 * x) * cos(y * z) + tan(x / 2) - 0.2",
    "exp(x * y) - log(2 + z) - sqrt(3 + x) / (2 + y) + pow(2 + x, z) - 0.5",
    "tanh(2 * x) + atan(3 * y) = z^3",
    "blend(0.5, sphere(0.3, 0, 0, 0.4), torus(0, 0, 0, 0.7, 0.2))",
    "min(box(0, 0, 0, 1, 0.5, 1), capsule(0, -0.5, 0, 0.2, 0.5, 0, 0.3))",
    "max(abs(x) - 0.6, length(y, z) - 0.5 * t)",
];

fn formula(text: &str) -> Formula {
    Formula::try_from(text.to_string()).unwrap()
}

fn surface(text: &str) -> ImplicitSurface {
    let bounds = Bounds { min: Vec3::repeat(-1.0), max: Vec3::repeat(1.0) };
    ImplicitFunction::Analytic { formula: formula(text), bounds, cell: 0.25 }.at(1.5)
}

fn random_point(rng: &mut Rng) -> Vec3 {
    Vec3::from_fn(|_, _| 2.0 * rng.f64() - 1.0)
}

#[test]
fn operators_bind_as_in_mathematics() {
    for (text, value) in [
        ("1 + 2 * 3", 7.0),
        ("8 - 4 - 2", 2.0),
        ("8 / 4 / 2", 1.0),
        ("-2^2", -4.0),
        ("2^3^2", 512.0),
        ("2^-1", 0.5),
        ("(1 + t) * 1e-1", 0.4),
        ("cos(pi) = 2", -3.0),
    ] {
        assert!((formula(text).value_at_origin(3.0) - value).abs() < 1e-9, "{text}");
    }
}

#[test]
fn derivatives_match_finite_differences() {
    const STEP: f64 = 1e-6;
    let mut rng = Rng::with_seed(1);
    for (text, surface) in FORMULAS.map(|text| (text, surface(text))) {
        for axis in (0..3).cycle().take(300) {
            let at = random_point(&mut rng);
            let [before, actual, after] =
                [-STEP, 0.0, STEP].map(|step| surface.jet(&(at + Vec3::ith(axis, step))));
            let slope = (after.value - before.value) / (2.0 * STEP);
            let gradient_change = (after.gradient - before.gradient) / (2.0 * STEP);
            assert!((slope - actual.gradient[axis]).abs() < 1e-6, "{text} at {at}");
            assert!(
                (gradient_change - actual.hessian.column(axis)).norm() < 1e-3,
                "{text} at {at}"
            );
        }
    }
}

#[test]
fn intervals_rule_out_many_boxes_and_none_that_the_surface_enters() {
    let mut rng = Rng::with_seed(2);
    for (text, surface) in FORMULAS.map(|text| (text, surface(text))) {
        let [mut entered, mut empty] = [0, 0];
        for _ in 0..2000 {
            let (centre, radius) = (0.8 * random_point(&mut rng), 0.15 * rng.f64());
            let points = Vec::from_iter((0..12).map(|_| centre + radius * random_point(&mut rng)));
            let inside = points.iter().filter(|at| surface.value(at) < 0.0).count();
            let (is_entered, may_cross) =
                (inside % points.len() > 0, surface.may_cross(&Bounds::from_points(&points)));
            assert!(may_cross || !is_entered, "{text} at {centre}");
            entered += usize::from(is_entered);
            empty += usize::from(!may_cross);
        }
        assert!(entered > 50 && empty > 200, "{text}: {entered} {empty}");
    }
}

#[test]
fn a_ray_crosses_the_surface_at_zeros_and_not_at_poles() {
    let crossings = surface("tan(4 * x)").crossings(&Vec3::new(-1.0, 0.0, 0.0), &Vec3::x(), 9.0);
    let zeros = [-1.0, 0.0, 1.0].map(|turn| 1.0 + turn * std::f64::consts::FRAC_PI_4);
    assert_eq!(crossings.len(), zeros.len(), "{crossings:?}");
    assert!(crossings.iter().zip(zeros).all(|(actual, zero)| (actual - zero).abs() < 0.01));
}

#[test]
fn broad_curvature_of_a_rippled_sphere_is_that_of_the_smooth_sphere() {
    let (at, along) = (Vec3::y() * 20.0, Vec3::new(1.0, 0.3, 0.0));
    let rippled = surface("sphere(0, 0, 0, 20) + 0.0005 * (1 - cos(8 * x))");
    let jet = rippled.jet(&at);
    assert!(jet.curvature(&along) > 0.08);
    assert!((rippled.smoothed_curvature(&at, &jet, &along) - 0.05).abs() < 0.005);
}
