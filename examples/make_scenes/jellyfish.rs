//! A smiling jellyfish that swims by morph targets alone. It faces +Z.
//!
//! Its motion is written as a function of phase. The targets are that function's first two
//! harmonics, so their weights are plain sines and cosines.

use std::f32::consts::{PI, TAU};

use crate::forms::*;
use crate::glb::Model;

const SAMPLES: u32 = 12;

const BELL: Coat = ("Bell", 0xF4A7C3);
const FRILL: Coat = ("Frill", 0xD86FA6);
const ARMS: Coat = ("Arms", 0xB9A3E3);
const SPOTS: Coat = ("Spots", 0xFFEFF3);
const DARK: Coat = ("Dark", 0x4A2C52);

pub fn build() -> Model {
    let weights = |phase: f32| {
        let (once, twice) = (round(phase), round(2.0 * phase));
        [once.0, once.1, twice.0, twice.1]
    };
    let mut mean = pose(0.0).map(|_| V3::zeros());
    let mut targets = [(); 4].map(|()| mean.positions.clone());
    for phase in steps(SAMPLES) {
        for (vertex, position) in pose(phase).positions.into_iter().enumerate() {
            mean.positions[vertex] += position / SAMPLES as f32;
            for (target, weight) in targets.iter_mut().zip(weights(phase)) {
                target[vertex] += position * (2.0 * weight / SAMPLES as f32);
            }
        }
    }
    let mut model = Model::new("Jellyfish", "Swim", 2.0);
    model.morphing(0, &mean, targets, weights);
    model
}

fn pose(phase: f32) -> Mesh {
    let wave = |lag: f32| (TAU * (phase - lag)).sin();
    // A point of the bell, by turns around it and the fraction of the way down it, raised off the
    // surface by `lift`.
    let bell = |around: f32, down: f32, lift: f32| {
        let ((cos, sin), angle) = (round(around + 1.0), 1.85 * down);
        let squeeze = 1.0 - 0.14 * down * wave(0.25 * down);
        let (girth, height) =
            (angle.sin() * squeeze, 0.82 * angle.cos() * (1.0 + 0.07 * wave(0.1)));
        v(sin * girth, height, cos * girth) * (1.0 + lift)
    };
    let mut mesh =
        surface(64, 24, |around, down| bell(around, down, 0.0)).inside_out().painted(BELL);
    mesh.add(
        surface(144, 6, |around, down| {
            let (cos, sin) = round(12.0 * around);
            let hem = bell(around, 1.0, 0.004);
            let flare = 1.0 + down * (0.1 + 0.06 * sin - 0.1 * wave(0.4));
            v(hem.x * flare, hem.y - down * (0.2 + 0.035 * cos), hem.z * flare)
        })
        .inside_out()
        .painted(FRILL),
    );

    for side in [1.0, -1.0] {
        let chart =
            |x: f32, y: f32, lift: f32| bell(0.07 + side * 0.055 + x / TAU, 0.66 - y / 1.6, lift);
        mesh.add(
            dot([0.05, 0.075], 8, |x, y, step| chart(x, y, 0.008 + 0.003 * step)).painted(DARK),
        );
        mesh.add(oval([0.1, 0.05], |x, y| chart(x + side * 0.17, y - 0.2, 0.012)).painted(FRILL));
    }
    mesh.add(
        surface(14, 2, |along, out| {
            bell(
                0.07 + 0.022 * (PI * along).cos(),
                0.75 + (0.02 + 0.07 * out) * (PI * along).sin(),
                0.008,
            )
        })
        .painted(DARK),
    );
    for (around, down, size) in
        [(0.2, 0.36, 0.11), (0.27, 0.55, 0.07), (0.14, 0.24, 0.05), (0.92, 0.4, 0.08)]
    {
        let girth = (1.85_f32 * down).sin();
        mesh.add(
            oval([size; 2], |x, y| bell(around + x / (TAU * girth), down + y / 1.7, 0.012))
                .painted(SPOTS),
        );
    }

    for (index, around) in steps(9).enumerate() {
        let (length, lag) = (1.5 + 0.3 * (2.4 * index as f32).sin(), 0.37 * index as f32);
        let (root, (cos, sin)) = (bell(around, 1.0, -0.3), round(around));
        let knot = |along: f32| {
            let sway = 0.15 * along.sqrt() * wave(0.3 + 1.2 * along);
            let drift = 0.09 * along * wave(lag + 1.4 * along);
            let centre =
                root + v(sin * sway + cos * drift, -length * along, cos * sway - sin * drift);
            (centre, 0.075 - 0.055 * along)
        };
        mesh.add(tube(&steps(14).map(knot).collect::<Vec<_>>(), 12, 39));
    }
    mesh.painted(ARMS).at(V3::y() * 0.09 * wave(0.3))
}
