//! A toy steam locomotive of rigid parts, running on the spot. It faces +Z.

use std::f32::consts::{PI, TAU};

use crate::forms::*;
use crate::glb::Model;

const DRIVER: f32 = 0.4;
const CRANK: f32 = 0.19;
const ROD: f32 = 1.2;
const AXLES: [f32; 2] = [-0.85, 0.05];
const CHIMNEY: V3 = v(0.0, 1.5, 1.05);

const GREEN: Coat = ("Green", 0x3E9B6E);
const RED: Coat = ("Red", 0xD2493C);
const BRASS: Coat = ("Brass", 0xF0BE4E);
const IRON: Coat = ("Iron", 0x666C7C);
const STEEL: Coat = ("Steel", 0xCDD3DC);
const STEAM: Coat = ("Steam", 0xFFFFFF);

pub fn build() -> Model {
    let mut model = Model::new("Locomotive", "Run", 2.0);
    part(&mut model, "Boiler", V3::zeros(), boiler());
    part(&mut model, "Cab", v(0.0, 0.84, -0.85), cab());
    part(&mut model, "Frame", V3::zeros(), frame());
    let bell =
        [(0.0, 0.0), (0.04, -0.01), (0.065, -0.06), (0.075, -0.14), (0.11, -0.19), (0.0, -0.19)];
    let bell = part(&mut model, "Bell", v(0.0, 1.86, 0.55), lathe(&bell, 24).painted(BRASS));
    model.turn(bell, |phase| V3::x() * 0.6 * (2.0 * TAU * phase).sin());
    for (side, lead) in [(1.0, 0.0), (-1.0, 0.25)] {
        running_gear(&mut model, side, lead);
    }
    for lag in steps(4) {
        puff(&mut model, lag);
    }
    model
}

fn part(model: &mut Model, name: &str, origin: V3, mesh: Mesh) -> usize {
    let node = model.node(name, 0, origin);
    model.rigid(node, &mesh.painted(STEEL));
    node
}

fn along_x(mesh: Mesh) -> Mesh {
    mesh.turned(V3::z() * PI / 2.0)
}

fn along_z(mesh: Mesh) -> Mesh {
    mesh.turned(V3::x() * PI / 2.0)
}

fn boiler() -> Mesh {
    let mut profile = vec![(0.0, 1.5), (0.12, 1.49), (0.22, 1.46), (0.3, 1.42), (0.3, 1.36)];
    for band in [1.36, 0.8, 0.25] {
        profile.extend([(0.4, band), (0.425, band), (0.425, band - 0.07), (0.4, band - 0.07)]);
    }
    profile.push((0.4, -0.4));
    let funnel = [
        (0.17, 0.55),
        (0.17, 0.7),
        (0.23, 0.7),
        (0.3, 0.58),
        (0.3, 0.53),
        (0.13, 0.26),
        (0.12, 0.1),
    ];
    let collar = [(0.12, 0.12), (0.17, 0.12), (0.17, -0.1)];
    let dome = [
        (0.0, 0.33),
        (0.08, 0.315),
        (0.14, 0.27),
        (0.17, 0.19),
        (0.17, 0.08),
        (0.21, 0.08),
        (0.21, -0.1),
    ];
    let lamp = [(0.0, 0.09), (0.08, 0.09), (0.08, 0.12), (0.115, 0.12), (0.09, -0.1), (0.0, -0.1)];
    let hoop = surface(8, 20, |around, over| {
        let ((cos, sin), turn) = (round(around), PI * over);
        let reach = 1.0 + 0.08 * cos;
        v(
            0.17 * reach * turn.cos(),
            1.5 + 0.37 * reach.sqrt() * turn.sin().abs().sqrt(),
            0.55 + 0.015 * sin,
        )
    });
    let shell = lathe(&profile, 48)
        .painted_where(IRON, |p| p.y > 1.37)
        .painted_where(GREEN, |p| p.xz().norm() < 0.402);
    [
        along_z(shell).at(V3::y() * 1.17),
        along_z(drum(0.05, 0.08)).at(v(0.0, 1.17, 1.52)),
        lathe(&funnel, 36).painted(IRON).at(CHIMNEY),
        lathe(&collar, 36).at(CHIMNEY),
        lathe(&dome, 32).at(v(0.0, 1.52, 0.02)),
        along_z(lathe(&lamp, 28)).at(v(0.0, 1.68, 1.4)),
        hoop,
    ]
    .into_iter()
    .collect::<Mesh>()
    .painted(BRASS)
}

/// Returns a wall in the XY plane with a round window, meshed as a ring from the window out to the
/// wall's edge. `window` is its radius and the height of its centre.
fn wall(width: f32, height: f32, window: (f32, f32)) -> Mesh {
    let (radius, centre) = window;
    let corners = [(1.0, height), (-1.0, height), (-1.0, 0.0), (1.0, 0.0), (1.0, height)];
    let corners = corners.map(|(x, y)| v(x * width / 2.0, y, 0.0));
    let sheet = surface(32, 1, |around, out| {
        let (side, (cos, sin)) = ((4.0 * around).min(3.999), round(around + 0.125));
        let edge =
            corners[side as usize].lerp(&corners[side as usize + 1], 4.0 * around - side.floor());
        v(radius * cos, centre + radius * sin, 0.0).lerp(&edge, out)
    });
    let rim = [(radius, -0.02), (radius, 0.03), (radius + 0.04, 0.03), (radius + 0.04, 0.002)];
    [sheet.painted(GREEN), along_z(lathe(&rim, 32)).painted(BRASS).at(V3::y() * centre)]
        .into_iter()
        .collect()
}

fn cab() -> Mesh {
    let side = |turn: f32| wall(1.0, 1.2, (0.25, 0.76)).at(V3::z() * 0.55).turned(V3::y() * turn);
    let front = |x: f32| wall(0.55, 1.2, (0.11, 0.94)).at(v(x, 0.0, 0.5));
    let slab = (0..16).map(|k| k as f32 / 15.0);
    let slab: Vec<_> =
        slab.clone().map(|x| (x, 0.06)).chain(slab.rev().map(|x| (x, 0.0))).collect();
    let roof = surface(32, 3, |around, along| {
        let ((x, y), ring) = (slab[(around * 32.0).round() as usize % 32], (along * 3.0).round());
        let y = if ring == 0.0 || ring == 3.0 { 0.03 } else { y };
        v(1.36 * (x - 0.5), 1.14 + y + 0.16 * (PI * x).sin(), if ring < 1.5 { 0.64 } else { -0.68 })
    });
    [side(PI / 2.0), side(-PI / 2.0), front(0.275), front(-0.275), roof.painted(RED)]
        .into_iter()
        .collect()
}

fn frame() -> Mesh {
    let mut frame = block(v(1.2, 0.06, 2.9)).at(v(0.0, 0.83, 0.03));
    frame.add(block(v(0.7, 0.45, 2.7)).at(v(0.0, 0.57, 0.03)).painted(IRON));
    frame.add(block(v(1.16, 0.2, 0.08)).at(v(0.0, 0.66, 1.47)));
    for x in steps(7).map(|k| 7.0 / 3.0 * k - 1.0) {
        let (top, toe) = (v(0.42 * x, 0.56, 1.49), v(0.52 * x, 0.1, 1.98 - 0.3 * x.abs()));
        frame.add(tube(&[(top, 0.026), (toe, 0.026)], 10, 1));
    }
    for side in [1.0, -1.0] {
        frame.add(tube(&[(v(0.0, 0.1, 1.98), 0.03), (v(0.52 * side, 0.1, 1.68), 0.03)], 10, 1));
        let cylinder =
            [(0.0, 0.2), (0.15, 0.2), (0.15, 0.15), (0.125, 0.15), (0.125, -0.15), (0.15, -0.15)];
        let cylinder: Vec<_> = cylinder.into_iter().chain([(0.15, -0.2), (0.0, -0.2)]).collect();
        frame.add(along_z(lathe(&cylinder, 28)).at(v(0.58 * side, 0.62, 1.1)).painted(GREEN));
    }
    frame.painted(RED)
}

fn wheel(radius: f32, spokes: u32) -> Mesh {
    let inner = radius - 0.07;
    let tyre =
        lathe(&[(inner, 0.04), (radius, 0.04), (radius, -0.04), (inner, -0.04), (inner, 0.04)], 48);
    let spoke = |turn: f32| {
        block(v(inner, 0.025, 0.04)).at(V3::x() * inner / 1.9).turned(V3::y() * TAU * turn)
    };
    along_x([tyre, drum(0.22 * radius, 0.1)].into_iter().chain(steps(spokes).map(spoke)).collect())
        .painted(RED)
}

fn running_gear(model: &mut Model, side: f32, lead: f32) {
    let angle = move |phase: f32| TAU * (phase + lead);
    let pin = move |phase: f32| v(0.0, angle(phase).cos(), angle(phase).sin()) * CRANK;
    for z in AXLES {
        let driver = part(model, "Driving wheel", v(0.46 * side, DRIVER, z), wheel(DRIVER, 8));
        model.turn(driver, |phase| V3::x() * angle(phase));
    }
    let pony =
        part(model, "Leading wheel", v(0.46 * side, DRIVER / 2.0, 1.1), wheel(DRIVER / 2.0, 5));
    model.turn(pony, |phase| V3::x() * 2.0 * angle(phase));

    let rod = |length: f32| -> Mesh {
        let eye = |z: f32| along_x(drum(0.06, 0.045)).at(V3::z() * z);
        [block(v(0.03, 0.06, length)).at(V3::z() * length / 2.0), eye(0.0), eye(length)]
            .into_iter()
            .collect()
    };
    let origin = |x: f32| v(x * side, DRIVER, AXLES[0]);
    let coupling = part(model, "Coupling rod", origin(0.54), rod(AXLES[1] - AXLES[0]));
    model.shift(coupling, pin);

    // The slider-crank: the rod's far end stays on the cylinder's axis.
    let tilt = move |phase: f32| ((pin(phase).y - (0.62 - DRIVER)) / ROD).asin();
    let connecting = part(model, "Connecting rod", origin(0.59), rod(ROD));
    model.shift(connecting, pin);
    model.turn(connecting, |phase| V3::x() * tilt(phase));
    let piston = along_z(drum(0.025, 0.75)).at(v(0.0, 0.62 - DRIVER, 0.375));
    let piston = part(model, "Piston", origin(0.58), piston);
    model.shift(piston, |phase| V3::z() * (pin(phase).z + ROD * tilt(phase).cos()));
}

fn puff(model: &mut Model, lag: f32) {
    let lobe = |turn: f32| {
        let (cos, sin) = round(turn + lag);
        ball(0.13 + 0.03 * (9.0 * turn).sin()).at(v(-0.08 * cos, 0.1 * sin, 0.17 * cos))
    };
    let puff = part(
        model,
        "Steam",
        CHIMNEY + V3::y() * 0.6,
        steps(5).map(lobe).chain([ball(0.15)]).collect::<Mesh>().painted(STEAM),
    );
    let age = move |phase: f32| (phase + lag).fract();
    model.shift(puff, |phase| {
        v(0.0, 0.78 * (1.0 - (1.0 - age(phase)).powi(3)), -2.3 * age(phase).powf(1.7))
    });
    model.scale(puff, |phase| 1.15 * (PI * (age(phase) / 0.97).min(1.0)).sin().max(0.0).powf(0.8));
}
