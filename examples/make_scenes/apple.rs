//! An apple as a scanner would see it, in NRRD: soft flesh, a firmer core and hard pips.

use std::f64::consts::TAU;

const SIDE: usize = 56;

pub fn build() -> Vec<u8> {
    let step = 2.6 / (SIDE - 1) as f64;
    let header = format!(
        "NRRD0004\ntype: uchar\ndimension: 3\nsizes: {SIDE} {SIDE} {SIDE}\nspacings: {step} {step} {step}\nencoding: raw\n\n"
    );
    let voxel = |index: usize| {
        density([0, 1, 2].map(|axis| (index / SIDE.pow(axis) % SIDE) as f64 * step - 1.3)).round()
            as u8
    };
    header.bytes().chain((0..SIDE.pow(3)).map(voxel)).collect()
}

fn density([x, y, z]: [f64; 3]) -> f64 {
    let (radius, turn) = (x.hypot(z), z.atan2(x));
    let solid = |distance: f64| 40.0 * (1.0 - (distance / 0.06).tanh());
    let dimples = 0.33 * (-7.0 * radius * radius).exp();
    let flesh =
        (radius / (1.0 + 0.13 * y)).hypot(y) - 1.02 + dimples + 0.02 * radius * (5.0 * turn).cos();
    let stalk = (x - 0.7 * (y - 0.6).powi(2)).hypot(z).hypot((y - y.clamp(0.5, 1.12)).abs()) - 0.07;
    let core = radius.hypot(0.85 * y) - 0.47;
    let aside = (turn.rem_euclid(TAU / 5.0) - TAU / 10.0) * radius;
    let pip = (radius - 0.24 + 0.3 * y).hypot(aside).hypot(0.5 * y) - 0.085;
    solid(flesh.min(stalk)) + solid(core) + solid(pip)
}
