//! A young circus elephant, skinned, that walks on the spot. It faces +Z.

use std::f32::consts::{PI, TAU};

use crate::forms::*;
use crate::glb::{Binding, Model};

const BODY: (V3, V3) = (v(0.0, 1.08, -0.1), v(0.6, 0.6, 0.84));
const HEAD: (V3, V3) = (v(0.0, 1.5, 0.8), v(0.5, 0.5, 0.48));
const HIP_HEIGHT: f32 = 0.9;
const ANKLE_HEIGHT: f32 = 0.12;
const STRIDE: f32 = 0.44;

const HIDE: Coat = ("Hide", 0xA9B8D0);
const PINK: Coat = ("Pink", 0xF2B5B8);
const IVORY: Coat = ("Ivory", 0xFFF8E7);
const DARK: Coat = ("Dark", 0x3A3848);
const RED: Coat = ("Red", 0xD9483B);
const GOLD: Coat = ("Gold", 0xF5C04A);
const TEAL: Coat = ("Teal", 0x2F9C95);

struct Rig {
    model: Model,
    mesh: Mesh,
    bindings: Vec<Binding>,
}

pub fn build() -> Model {
    let mut rig =
        Rig { model: Model::new("Rig", "Walk", 2.0), mesh: Mesh::default(), bindings: Vec::new() };
    let body = rig.model.node("Body", 0, BODY.0);
    rig.model.shift(body, |phase| V3::y() * bob(phase));
    rig.fix(ellipsoid(BODY.1, 28).at(BODY.0), body);
    rig.fix(blanket(), body);
    rig.tail(body);
    for (side, z, lag) in
        [(1.0, -0.48, 0.0), (1.0, 0.33, 0.25), (-1.0, -0.48, 0.5), (-1.0, 0.33, 0.75)]
    {
        rig.leg(body, v(0.29 * side, HIP_HEIGHT, z), lag);
    }

    let head = rig.model.node("Head", body, v(0.0, 1.35, 0.5));
    rig.model.turn(head, |phase| {
        v(0.05 * wave(2.0 * phase - 0.1), 0.1 * wave(phase), 0.04 * wave(phase + 0.25))
    });
    rig.fix(ellipsoid(HEAD.1, 26).at(HEAD.0), head);
    rig.trunk(head);
    rig.hat(head);
    for side in [1.0, -1.0] {
        rig.ear(head, side);
        rig.fix(face().map(|p| v(p.x * side, p.y, p.z)), head);
    }
    rig.model.skinned("Elephant", &rig.mesh, &rig.bindings);
    rig.model
}

fn wave(turns: f32) -> f32 {
    (TAU * turns).sin()
}

fn bob(phase: f32) -> f32 {
    -0.035 + 0.018 * wave(2.0 * phase)
}

impl Rig {
    /// Adds a mesh that moves rigidly with one joint.
    fn fix(&mut self, mesh: Mesh, joint: usize) {
        self.bind(mesh, |_| ([joint, 0], 0.0));
    }

    fn bind(&mut self, mesh: Mesh, binding: impl Fn(&V3) -> Binding) {
        self.bindings.extend(mesh.positions.iter().map(binding));
        self.mesh.add(mesh.painted(HIDE));
    }

    /// Adds a joint at each of `origins` under `parent`, and blends `mesh` along them.
    fn chain(&mut self, name: &str, parent: usize, origins: &[V3], mesh: Mesh) -> Vec<usize> {
        let mut joints = vec![parent];
        for (index, &origin) in origins.iter().enumerate() {
            joints.push(self.model.node(&format!("{name} {index}"), joints[index], origin));
        }
        self.bind(mesh, |p| {
            let foot = |(index, bone): (usize, &[V3])| {
                let run = bone[1] - bone[0];
                let along = ((p - bone[0]).dot(&run) / run.norm_squared()).clamp(0.0, 1.0);
                ((bone[0] + run * along - p).norm(), index, along)
            };
            let nearest =
                origins.windows(2).enumerate().map(foot).min_by(|a, b| a.0.total_cmp(&b.0));
            let (_, index, along) = nearest.expect("a chain has a bone");
            ([joints[index], joints[index + 1]], along)
        });
        joints.split_off(1)
    }

    fn leg(&mut self, body: usize, hip: V3, lag: f32) {
        let bone = (HIP_HEIGHT - ANKLE_HEIGHT) / 2.0;
        let thigh = self.model.node("Thigh", body, hip);
        let shin = self.model.node("Shin", thigh, hip - V3::y() * bone);
        let foot = self.model.node("Foot", shin, hip - V3::y() * 2.0 * bone);
        let girth =
            |y: f32| (0.185 + 0.18 * (y - 0.33).powi(2)) * (1.0 - (y / 1.15).powi(8)).sqrt();
        let sides = steps(24).map(|down| 1.15 - 1.15 * down).map(|y| (girth(y), y));
        let profile: Vec<_> = sides.chain([(0.212, 0.03), (0.2, 0.0), (0.0, 0.0)]).collect();
        let nail = |turn: f32| {
            let chart = |x: f32, y: f32| v(0.0, 0.018 + y, 0.216).yaw(turn + x / 0.21);
            surface(10, 1, |along, out| {
                chart(0.05 * out * (PI * along).cos(), 0.085 * out * (PI * along).sin())
            })
            .painted(IVORY)
        };
        let leg: Mesh =
            [lathe(&profile, 28)].into_iter().chain([-0.6, 0.0, 0.6].map(nail)).collect();
        let blend = |y: f32, at: f32, span: f32| ((at - y) / span + 0.5).clamp(0.0, 1.0);
        self.bind(leg.at(v(hip.x, 0.0, hip.z)), |p| match p.y {
            0.8.. => ([body, thigh], blend(p.y, 0.95, 0.3)),
            0.3.. => ([thigh, shin], blend(p.y, HIP_HEIGHT - bone, 0.42)),
            _ => ([shin, foot], blend(p.y, 0.2, 0.2)),
        });

        // Two-bone inverse kinematics: the angles of thigh, shin and foot from the vertical.
        let angles = move |phase: f32| {
            let step = (phase - lag).rem_euclid(1.0);
            let swing = (step / 0.36).min(1.0);
            let eased = swing * swing * (3.0 - 2.0 * swing);
            let ahead = STRIDE * ((eased - step) / 0.64 - 0.5);
            let lift = (PI * swing).sin().powi(2);
            let drop = 2.0 * bone + bob(phase) - 0.12 * lift;
            let (lean, bend) =
                (-ahead.atan2(drop), (ahead.hypot(drop) / (2.0 * bone)).min(1.0).acos());
            [lean - 0.7 * bend, lean + 0.7 * bend, 0.35 * lift]
        };
        self.model.turn(thigh, |phase| V3::x() * angles(phase)[0]);
        self.model.turn(shin, |phase| V3::x() * (angles(phase)[1] - angles(phase)[0]));
        self.model.turn(foot, |phase| V3::x() * (angles(phase)[2] - angles(phase)[1]));
    }

    fn trunk(&mut self, head: usize) {
        let knots = [
            (v(0.0, 1.47, 1.0), 0.24),
            (v(0.0, 1.36, 1.3), 0.175),
            (v(0.0, 1.14, 1.5), 0.135),
            (v(0.0, 1.0, 1.72), 0.11),
            (v(0.0, 1.08, 1.95), 0.095),
            (v(0.0, 1.3, 2.04), 0.09),
        ];
        let joints = self.chain("Trunk", head, &knots.map(|knot| knot.0), tube(&knots, 28, 50));
        for (index, joint) in joints.into_iter().enumerate() {
            let lag = 0.09 * index as f32;
            self.model.turn(joint, |phase| {
                v(0.13 * wave(phase - lag), 0.08 * wave(phase - lag - 0.2), 0.0)
            });
        }
    }

    fn tail(&mut self, body: usize) {
        let spine =
            [v(0.0, 1.3, -0.82), v(0.0, 1.27, -1.04), v(0.0, 1.07, -1.18), v(0.0, 0.86, -1.24)];
        let rope = tube(
            &[(spine[0], 0.05), (spine[1], 0.03), (spine[2], 0.022), (spine[3], 0.02)],
            12,
            20,
        );
        let tuft = tube(
            &[(spine[3], 0.035), (v(0.0, 0.77, -1.27), 0.06), (v(0.0, 0.62, -1.34), 0.004)],
            14,
            12,
        );
        let joints =
            self.chain("Tail", body, &spine, [rope, tuft.painted(DARK)].into_iter().collect());
        for (index, joint) in joints.into_iter().enumerate() {
            self.model.turn(joint, |phase| v(0.1, 0.0, 0.35 * wave(phase - 0.12 * index as f32)));
        }
    }

    fn ear(&mut self, head: usize, side: f32) {
        // A flat lobe in the XY plane, wider above, cupped forward, and swept back from the head.
        let shape = |p: V3| {
            let p = v(
                p.x * (1.0 + 0.45 * p.y) + 0.38,
                p.y + 0.16 * p.x,
                p.z + 0.45 * (p.x * p.x + 0.5 * p.y * p.y),
            );
            ((p * 0.86).yaw(0.8) + v(0.38, 1.54, 0.76)).component_mul(&v(side, 1.0, 1.0))
        };
        let lobe = ellipsoid(v(0.42, 0.035, 0.5), 22).turned(V3::x() * PI / 2.0);
        let lining = surface(40, 5, |around, out| {
            let (cos, sin) = round(around);
            v(-0.06 + 0.33 * cos * out, 0.36 * sin * out, 0.042)
        });
        let ear = [lobe, lining.painted(PINK)].into_iter().collect::<Mesh>().map(shape);
        let joints = self.chain("Ear", head, &[-0.36, 0.1, 0.5].map(|x| shape(V3::x() * x)), ear);
        for (index, joint) in joints.into_iter().enumerate() {
            self.model.turn(joint, |phase| {
                V3::y() * side * 0.2 * wave(2.0 * phase - 0.15 * index as f32)
            });
        }
    }

    fn hat(&mut self, head: usize) {
        let crown = HEAD.0 + v(0.0, 0.47, 0.06);
        let hat = self.model.node("Hat", head, crown);
        self.model.turn(hat, |phase| v(0.12 + 0.07 * wave(2.0 * phase - 0.3), 0.0, -0.12));
        let band = |y: f32| lathe(&[(0.172 - 0.4 * y, y), (0.158 - 0.4 * y, y + 0.035)], 28);
        let cone = lathe(&[(0.0, 0.41), (0.168, 0.0), (0.0, 0.0)], 28);
        let parts = [cone.painted(TEAL), band(0.03), band(0.17), ball(0.055).at(V3::y() * 0.43)];
        self.fix(parts.into_iter().collect::<Mesh>().painted(GOLD).at(crown), hat);
    }
}

/// Returns the left eye, brow and tusk.
fn face() -> Mesh {
    let on_head = |across: f32, up: f32, lift: f32| {
        let direction = v(0.0, up.sin(), up.cos()).yaw(across);
        HEAD.0 + direction.component_mul(&HEAD.1) * (1.0 + lift)
    };
    let white = oval([0.15, 0.2], |x, y| on_head(0.68 + x, 0.22 + y, 0.008));
    let pupil =
        dot([0.075, 0.11], 7, |x, y, step| on_head(0.645 + x, 0.19 + y, 0.012 + 0.003 * step));
    let brow = surface(10, 1, |along, out| {
        on_head(0.53 + 0.32 * along, 0.5 + (0.06 + 0.015 * out) * (PI * along).sin(), 0.01)
    });
    let tusk = tube(
        &[(v(0.22, 1.27, 1.05), 0.06), (v(0.29, 1.14, 1.24), 0.045), (v(0.31, 1.17, 1.43), 0.01)],
        16,
        16,
    );
    [white, pupil.painted(DARK), brow.painted(DARK), tusk]
        .into_iter()
        .collect::<Mesh>()
        .painted(IVORY)
}

/// Returns a scalloped saddle cloth, with a panel and a star on each side.
fn blanket() -> Mesh {
    let on_body = |down: f32, along: f32, lift: f32| {
        let girth = (1.0 - along * along).sqrt();
        BODY.0
            + v(down.sin() * girth, down.cos() * girth, along).component_mul(&BODY.1) * (1.0 + lift)
    };
    let cloth = surface(40, 48, |across, along| {
        let hem = 1.42 + 0.13 * (PI * 6.0 * along).sin().abs();
        on_body(hem * (2.0 * across - 1.0), 0.92 * along - 0.68, 0.02)
    });
    let panel = surface(40, 12, |across, along| {
        on_body(1.28 * (2.0 * across - 1.0), 0.72 * along - 0.58, 0.028)
    });
    let star = |side: f32| {
        surface(10, 2, |around, out| {
            let ((cos, sin), point) = (round(around), (around * 10.0).round() % 2.0 == 0.0);
            let reach = out * if point { 0.29 } else { 0.125 };
            on_body(side * (0.88 - reach * cos), -0.24 + 0.72 * reach * sin, 0.04)
        })
    };
    [cloth, panel.painted(RED), star(1.0), star(-1.0)].into_iter().collect::<Mesh>().painted(GOLD)
}

trait Yaw {
    /// Rotates the point about the Y axis.
    fn yaw(self, radians: f32) -> Self;
}

impl Yaw for V3 {
    fn yaw(self, radians: f32) -> Self {
        nalgebra::Rotation3::new(V3::y() * radians) * self
    }
}
