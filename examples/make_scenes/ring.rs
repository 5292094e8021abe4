//! A circus ring in the open air. It turns under an elephant that walks on the spot at the origin.

use std::f32::consts::{PI, TAU};

use crate::forms::*;
use crate::glb::Model;

const SECONDS: f32 = 6.0;
const CENTRE: V3 = v(-2.6, 0.0, 0.0);
const RADIUS: f32 = 3.9;

/// The speed at which the elephant's feet move back while they are on the ground.
const WALKING_SPEED: f32 = 0.344;

const SAND: Coat = ("Sand", 0xF6DFAE);
const IVORY: Coat = ("Ivory", 0xFFF8E7);
const RED: Coat = ("Red", 0xD9483B);
const GOLD: Coat = ("Gold", 0xF5C04A);
const TEAL: Coat = ("Teal", 0x2F9C95);
const CLOUD: Coat = ("Cloud", 0xFFFFFF);

pub fn build() -> Model {
    let mut model = Model::new("Circus", "Turn", SECONDS);
    let ring = model.node("Ring", 0, CENTRE);
    model.turn(ring, |phase| V3::y() * (phase - 0.5) * SECONDS * WALKING_SPEED / -CENTRE.x);
    floor(&mut model, ring);
    let beach_ball = striped(ellipsoid(V3::repeat(0.42), 18), 6, [RED, IVORY]);
    let stand = polar(0.29, 3.0);
    let parts = [
        ("Kerb", kerb()),
        ("Pedestal", pedestal().at(stand)),
        ("Ball", beach_ball.turned(v(0.5, 0.0, -0.7)).at(stand + V3::y() * 1.04)),
        ("Poles", POLE_TURNS.map(pole).into_iter().collect()),
        ("Bunting", POLE_TURNS.array_windows().copied().map(bunting).collect()),
    ];
    for (name, mesh) in parts {
        let node = model.node(name, ring, CENTRE);
        model.rigid(node, &mesh);
    }
    for (origin, size) in [(v(-13.0, 2.85, 1.2), 0.5), (v(-13.0, -0.1, -6.0), 0.7)] {
        let node = model.node("Cloud", 0, origin);
        model.shift(node, |phase| V3::z() * 0.8 * phase);
        model.rigid(node, &cloud().map(|p| p * size));
    }
    model
}

/// Where the poles stand on the kerb, in turns from +X.
const POLE_TURNS: [f32; 5] = [0.26, 0.385, 0.51, 0.635, 0.76];

const POLE_HEIGHT: f32 = 2.9;

/// Returns the point of the floor at an angle in turns from +X toward +Z.
fn polar(turns: f32, radius: f32) -> V3 {
    let (cos, sin) = round(turns);
    v(cos, 0.0, sin) * radius
}

/// Returns the angle of a point about Y, in turns from 0 to 1.
fn turns_of(point: V3) -> f32 {
    (point.z.atan2(point.x) / TAU).rem_euclid(1.0)
}

/// Gives two materials in turn to `count` equal sectors of a mesh.
fn striped(mesh: Mesh, count: u32, [even, odd]: [Coat; 2]) -> Mesh {
    let is_even = |centre| ((turns_of(centre) * count as f32) as u32).is_multiple_of(2);
    mesh.painted_where(even, is_even).painted(odd)
}

/// Adds a flat floor. Its rays are marked edges, with a painted width that tapers at both ends.
fn floor(model: &mut Model, ring: usize) {
    let disc = surface(72, 16, |around, out| polar(around, RADIUS * out)).painted(SAND);
    let mark = |point: V3| {
        let spoke = (turns_of(point) * 72.0).round() as u32;
        f32::from(spoke.is_multiple_of(3) && point.norm() > 0.8)
    };
    let width = |point: V3| (PI * ((point.norm() - 1.0) / 2.6).clamp(0.0, 1.0)).sin().max(0.0);
    let node = model.node("Floor", ring, CENTRE);
    model.with_attributes(node, &disc, &[("_INK_MARK", mark), ("_INK_WIDTH", width)]);
}

fn kerb() -> Mesh {
    let profile = [(-0.05, -0.1), (-0.05, 0.2), (0.3, 0.2), (0.3, -0.1), (-0.05, -0.1)];
    striped(lathe(&profile.map(|(out, y)| (RADIUS + out, y)), 160), 32, [RED, IVORY])
}

fn pedestal() -> Mesh {
    let side = striped(lathe(&[(0.5, 0.56), (0.66, 0.06)], 48), 12, [TEAL, IVORY]);
    let rims = [drum(0.56, 0.08).at(V3::y() * 0.58), drum(0.7, 0.1).at(V3::y() * 0.04)];
    rims.into_iter().chain([side]).collect::<Mesh>().painted(GOLD)
}

fn pole(turns: f32) -> Mesh {
    let shaft = drum(0.05, POLE_HEIGHT).at(V3::y() * POLE_HEIGHT / 2.0).painted(IVORY);
    let knob = ball(0.11).at(V3::y() * (POLE_HEIGHT + 0.08)).painted(GOLD);
    [shaft, knob].into_iter().collect::<Mesh>().at(polar(turns, RADIUS + 0.12))
}

/// Returns the pennants that hang, corner to corner, between two poles.
fn bunting(turns: [f32; 2]) -> Mesh {
    const COUNT: u32 = 9;
    let [from, to] = turns.map(|turns| polar(turns, RADIUS + 0.12));
    let cord = |along: f32| {
        from.lerp(&to, along) + V3::y() * (POLE_HEIGHT - 0.1 - 1.7 * along * (1.0 - along))
    };
    let pennant = |index: u32| {
        let [left, right] = [index, index + 1].map(|end| cord(end as f32 / COUNT as f32));
        let tip = (left + right) / 2.0 - V3::y() * 0.42;
        let coat = [RED, GOLD, TEAL][index as usize % 3];
        Mesh { positions: vec![left, tip, right], indices: vec![0, 1, 2], coats: vec![Some(coat)] }
    };
    (0..COUNT).map(pennant).collect()
}

/// Returns overlapping spheres, which a shot groups so that they have one outline.
fn cloud() -> Mesh {
    let puffs = [(-1.5, 0.0, 0.42), (-0.8, 0.2, 0.66), (0.15, 0.42, 0.85), (1.1, 0.1, 0.58)];
    let puff = |(z, y, radius)| ellipsoid(V3::repeat(radius), 16).at(v(0.0, y, z));
    puffs.map(puff).into_iter().collect::<Mesh>().painted(CLOUD)
}
