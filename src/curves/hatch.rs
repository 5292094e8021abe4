//! Hatching: lines that are fixed to the surface, of which each frame shows as many as its tone asks for.
//!
//! A line of one of the nested levels of `mesh::streamlines` or `mesh::isoparametric` fades in where that level's
//! lines are far enough apart in the image. So the spacing there stays the same as a surface nears or turns.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::chords::Knot;
use super::relief::Relief;
use super::sheet::Sheet;
use super::{Curve, Hatching, Kind, Options, Screen};
use crate::geom::{Bounds, Mat4, Vec3, lerp, smoothstep};
use crate::mesh::{Fan, Flow, Form, Isoparametric, Level, Stitch, Streamlines, Surface, Terrain};
use crate::scene::{Anchor, Shape};

/// A level fades in as its spacing rises between these many times the one that is wanted.
const ROOM: [f64; 2] = [0.55, 0.95];

/// Each set of lines is at its fullest where the light's cosine is this much below its level.
const DEPTHS: [f64; 2] = [0.9, 0.6];

/// The share of that density which is left in the lightest tone.
const SPARSEST: f64 = 0.45;

/// A line is left out where it is weaker than this.
const FAINTEST: f64 = 0.02;

/// A scene's finest level has at most about this many squares of its spacing. Nearer than that, lines spread out.
const MOST_SQUARES: f64 = 1e6;

/// Two lines end at one place if their weights are the same to one part in this many.
const GRAIN: f64 = 3072.0;

/// The lines of one shape: along its flow and across that, or along its patches' u and v.
pub struct Weave {
    sets: [Mutex<Threads>; 2],
    finest: f64,
}

enum Threads {
    Flow(Streamlines),
    Patches(Isoparametric),
}

struct Hatcher<'h, 'a> {
    screen: &'h mut Screen<'a>,
    sheet: &'h Sheet<'a>,
    hatching: Hatching,
    /// Toward it, in the sheet's space.
    light: Vec3,
    /// The sheet's size in the world.
    size: f64,
    spares_backs: bool,
}

impl Weave {
    /// `rigid` is the shape's relief, unless it deforms. The scene has this many `shapes`.
    pub fn new(
        shape: &Shape,
        surface: &Surface,
        rigid: Option<&Relief>,
        options: &Options,
        shapes: usize,
    ) -> Self {
        let at_rest;
        let relief = if let Some(relief) = rigid {
            relief
        } else {
            let axes = Mat4::new_scaling(Bounds::of(&shape.positions).diagonal().recip());
            at_rest = Relief::new(surface, &shape.positions, axes, options.scale);
            &at_rest
        };
        let terrain = Arc::new(Terrain::new(surface, &shape.topology, &relief.places));
        let squares = MOST_SQUARES / (shapes as f64).sqrt();
        let finest = (terrain.areas().sum::<f64>() / squares).sqrt().max(squares.recip());
        let sets = if let Some(swatches) = shape.form.as_ref().and_then(Form::swatches) {
            [1, 0].map(|axis| {
                Threads::Patches(Isoparametric::new(
                    &swatches,
                    (surface, &relief.places),
                    axis,
                    finest,
                ))
            })
        } else {
            let flow = Arc::new(Flow::new(
                relief.calculus(surface),
                relief.curvature(surface),
                &relief.places,
            ));
            [0.0, options.hatching.cross_degrees].map(|degrees| {
                Threads::Flow(Streamlines::new(terrain.clone(), flow.clone(), degrees.to_radians()))
            })
        };
        Self { sets: sets.map(Mutex::new), finest }
    }

    pub fn add<'a>(
        &self,
        screen: &mut Screen<'a>,
        sheet: &Sheet<'a>,
        options: &Options,
        with_hidden: bool,
        curves: &mut Vec<Curve>,
    ) {
        let (view, size) = (screen.view, sheet.size());
        let vertices = &screen.pose.positions[sheet.instance.vertices.clone()];
        let depth = vertices.iter().map(|at| view.camera_point(at).z).fold(f64::MAX, f64::min);
        let unit = view.unit_at(&(Vec3::z() * depth.max(view.near)));
        let finest = (ROOM[0] * options.hatching.spacing * unit / size).max(self.finest);
        let (light, spares_backs) =
            (sheet.toward(&options.light, &view), !with_hidden && sheet.hides_its_back(screen));
        let mut hatcher =
            Hatcher { screen, sheet, hatching: options.hatching, light, size, spares_backs };
        for (index, set) in self.sets.iter().enumerate() {
            let levels = match &mut *set.lock().unwrap_or_else(PoisonError::into_inner) {
                Threads::Flow(lines) => lines.down_to(finest),
                Threads::Patches(lines) => lines.down_to(finest),
            };
            levels.iter().for_each(|level| hatcher.add(level, index, curves));
        }
    }
}

impl Hatcher<'_, '_> {
    fn add(&mut self, level: &Level, set: usize, curves: &mut Vec<Curve>) {
        let Sheet { surface, instance, .. } = self.sheet;
        let mut tips = FxHashMap::default();
        for line in level {
            let mut last = None;
            for (index, stitch) in line.iter().enumerate() {
                let (face, start) = (stitch.face as usize, last.take());
                let side = if self.sheet.is_back(face) { -1.0 } else { 1.0 };
                if side < 0.0 && self.spares_backs && surface.enclosing[face] {
                    continue;
                }
                let knots = [0, 1].map(|end| self.knot(stitch, end, side, set));
                if knots[0].strength.max(knots[1].strength) > FAINTEST {
                    let mut add = |end: usize, is_tip: bool| match is_tip {
                        true => *tips
                            .entry(address(surface, stitch, end))
                            .or_insert_with(|| self.screen.add_knot(knots[end])),
                        false => self.screen.add_knot(knots[end]),
                    };
                    let ends = [
                        start.unwrap_or_else(|| add(0, index == 0)),
                        add(1, index + 1 == line.len()),
                    ];
                    if ends[0] != ends[1] {
                        curves.push(Curve::new(
                            self.screen.add_chord(instance.face(face), ends),
                            Kind::Hatch,
                        ));
                    }
                    last = Some(ends[1]);
                }
            }
        }
    }

    /// `side` is −1 if the stitch's face is seen from behind.
    fn knot(&self, stitch: &Stitch, end: usize, side: f64, set: usize) -> Knot {
        let (sheet, &Screen { topology, pose, view, .. }) = (self.sheet, &*self.screen);
        let (fans, weights) = (sheet.surface.faces[stitch.face as usize], stitch.weights(end));
        let world = pose
            .locate(topology, &Anchor { face: sheet.instance.face(stitch.face as usize), weights });
        let normal = sheet.normal(stitch.face as usize, &weights);
        let tone = (self.hatching.levels[set] - side * normal.dot(&self.light)) / DEPTHS[set];
        if tone <= 0.0 {
            return Knot { strength: 0.0, ..Knot::at(world) };
        }
        // Lines close up as their surface turns away, but for the part of that which only shortens them.
        let step = stitch.weights(1) - stitch.weights(0);
        let along: Vec3 = (0..3).map(|k| sheet.relief.places[fans[k] as usize] * step[k]).sum();
        let sight = (0..3)
            .map(|k| sheet.toward_eye(fans[k] as usize) * weights[k])
            .sum::<Vec3>()
            .normalize();
        let across = along.cross(&sight).try_normalize(0.0).unwrap_or_default();
        let slant = normal.cross(&along).try_normalize(0.0).unwrap_or_default().dot(&across).abs();
        let apart = f64::from(stitch.spacing) * self.size * slant
            / view.unit_at(&view.camera_point(&world)).abs();
        let room = apart * lerp(SPARSEST, 1.0, tone.min(1.0)) / self.hatching.spacing;
        let strength = smoothstep(ROOM[0], ROOM[1], room) * tone.min(1.0) * (2.0 - tone.min(1.0));
        Knot { strength, ..Knot::at(world) }
    }
}

/// Where one end of a stitch is, alike from any face that has that place. By this, lines go on from one patch to the next.
fn address(surface: &Surface, stitch: &Stitch, end: usize) -> [(u32, Fan); 3] {
    let shares = stitch.weights(end).map(|weight| (weight * GRAIN).round() as u32);
    let mut address = [0, 1, 2].map(|k| {
        (shares[k], if shares[k] > 0 { surface.faces[stitch.face as usize][k] } else { 0 })
    });
    address.sort_unstable();
    address
}
