//! A pumpkin with a face pressed into it, which contours alone leave blank. It faces +Z.
//!
//! It comes twice, in one place: the node `Fine`, and the node `Coarse` with few faces.

use std::f32::consts::{PI, TAU};

use crate::forms::*;
use crate::glb::Model;

const RIND: Coat = ("Rind", 0xF29A3C);
const STALK: Coat = ("Stalk", 0x6E9450);

pub fn build() -> Model {
    let mut model = Model::new("Pumpkin", "Rock", 2.0);
    model.turn(0, |phase| v(0.0, 0.35 * (TAU * phase).sin(), 0.05 * (TAU * phase).cos()));
    for (name, rings, depth) in [("Fine", 84, 1.0), ("Coarse", 11, 0.0)] {
        let knots =
            [(v(0.0, 0.4, 0.0), 0.2), (v(0.0, 0.78, 0.02), 0.09), (v(0.0, 1.02, -0.2), 0.08)];
        let stalk = tube(&knots, 4 + rings / 6, 2 + rings / 6).painted(STALK);
        let body = surface(2 * rings, rings, |around, down| rind(around, down, depth));
        let node = model.node(name, 0, V3::zeros());
        model.rigid(node, &[body.inside_out().painted(RIND), stalk].into_iter().collect());
    }
    model
}

/// Returns a point of the rind, by turns `around` it and the fraction of the way `down` it. The
/// face is pressed in by `depth`, from 0 to 1.
fn rind(around: f32, down: f32, depth: f32) -> V3 {
    let ((cos, sin), girth) = (round(around), (PI * down).sin().max(0.0));
    let p = v(sin * girth, (PI * down).cos(), cos * girth);
    let hollow = |x: f32, y: f32| (-(x * x + y * y).powi(2)).exp() * f32::from(p.z > 0.0);
    let face = hollow((p.x.abs() - 0.33) / 0.13, (p.y - 0.3) / 0.18)
        + hollow(p.x / 0.52, (p.y + 0.36 - 0.9 * p.x * p.x) / 0.14);
    let cheeks = 1.0 - ((p.z - 0.65) / 0.25).clamp(0.0, 1.0) * depth;
    let lobes = (0.52 - 0.5 * round(11.0 * around.fract() + 0.5).0).sqrt() - 1.0;
    let p = p * (1.0 + 0.14 * lobes * girth * cheeks - 0.15 * depth * face);
    v(p.x, p.y * (0.78 - 0.22 * (-9.0 * girth * girth).exp()), p.z)
}
