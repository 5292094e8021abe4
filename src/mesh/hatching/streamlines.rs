//! Evenly spaced lines along a flow on a surface (Jobard and Lefer), in nested levels.
//!
//! Each level halves the spacing, and keeps the lines of the levels before it. So lines can be added as a surface
//! nears, and none moves. Lengths are those of a mesh of size 1.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::surface_walk::{Place, Step, SurfaceWalker};
use crate::geom::Vec3;
use crate::mesh::DirectionField;

/// The spacing of level 0.
const WIDEST: f64 = 0.25;

/// In spacings: how near another a line may start, and how near one it stops.
const CLEAR_TO_START: f64 = 0.85;
const CLEAR_TO_GO_ON: f64 = 0.5;

/// One in this many of a line's pins has seeds beside it.
const SEEDED: usize = 5;

/// No step is longer than this.
const LONGEST_STEP: f64 = 0.01;

/// A line stops where the cosine of its turn in one step is less than this, or after this many steps that get nowhere.
const SHARPEST: f64 = 0.6;
const MOST_STUMBLES: usize = 6;

/// A straight part of a line.
#[derive(Clone, Copy)]
pub struct HatchSegment {
    pub face: u32,
    /// The weights of the face's corners at either end.
    pub ends: [[f32; 3]; 2],
    /// How far apart the lines of its level and those before are, here.
    pub spacing: f32,
}

/// The lines that one level adds.
pub type HatchLevel = Vec<Vec<HatchSegment>>;

/// Makes levels as they are asked for. Each depends only on those before it.
pub struct Streamlines {
    terrain: Arc<SurfaceWalker>,
    flow: Arc<DirectionField>,
    /// The cosine and sine of the angle from the flow.
    turn: (f64, f64),
    levels: Vec<Arc<HatchLevel>>,
}

/// Points along the lines so far, by sheet and cell.
struct Pins {
    spacing: f64,
    cells: FxHashMap<(u32, [i32; 3]), Vec<Pin>>,
}

#[derive(Clone, Copy)]
struct Pin {
    position: Vec3,
    normal: Vec3,
}

impl Streamlines {
    pub fn new(terrain: Arc<SurfaceWalker>, flow: Arc<DirectionField>, radians: f64) -> Self {
        Self { terrain, flow, turn: (radians.cos(), radians.sin()), levels: Vec::new() }
    }

    /// The levels whose spacing is at least `finest`.
    pub fn down_to(&mut self, finest: f64) -> Vec<Arc<HatchLevel>> {
        let spacings = std::iter::successors(Some(WIDEST), |spacing| Some(spacing / 2.0));
        let level = |(index, spacing): (usize, f64)| {
            if index == self.levels.len() {
                self.levels.push(Arc::new(self.add_level(spacing)));
            }
            self.levels[index].clone()
        };
        spacings.take_while(|&spacing| spacing >= finest).enumerate().map(level).collect()
    }

    fn add_level(&self, spacing: f64) -> HatchLevel {
        let (mut pins, mut lines) = (Pins { spacing, cells: FxHashMap::default() }, Vec::new());
        let mut pinned = Vec::new();
        for line in self.levels.iter().flat_map(|level| level.iter()) {
            pinned.extend(pins.add(&self.terrain, line).into_iter().step_by(SEEDED));
        }
        // Seeds beside other lines come first, as they give an even spacing.
        let (mut scattered, mut done) = (self.scatter(spacing).into_iter(), 0);
        loop {
            let seeds = match pinned.get(done) {
                Some(place) => [spacing, -spacing].map(|distance| self.beside(place, distance)),
                None if scattered.len() > 0 => [scattered.next(), None],
                None => return lines,
            };
            done = (done + 1).min(pinned.len());
            for seed in seeds.into_iter().flatten() {
                if let Some(line) = self.line_through(seed, &pins) {
                    pinned.extend(pins.add(&self.terrain, &line).into_iter().step_by(SEEDED));
                    lines.push(line);
                }
            }
        }
    }

    /// Two random places for each square of this side.
    fn scatter(&self, spacing: f64) -> Vec<Place> {
        let (mut rng, mut places, mut due) = (fastrand::Rng::with_seed(1), Vec::new(), 0.5);
        for (area, face) in self.terrain.areas().zip(0..) {
            due += 2.0 * area / (spacing * spacing);
            for _ in 0..due as usize {
                let (out, across) = (rng.f64().sqrt(), rng.f64());
                places.push(Place {
                    face,
                    weights: Vec3::new(1.0 - out, out * across, out - out * across),
                });
            }
            due = due.fract();
        }
        places
    }

    /// The direction of the lines, turned to agree with `heading`.
    fn direction(&self, place: &Place, heading: &Vec3, across: bool) -> Vec3 {
        let normal = self.terrain.normal(place);
        let along = self.flow.at(self.terrain.fans(place), &place.weights, &normal);
        let (cos, sin) = if across { (-self.turn.1, self.turn.0) } else { self.turn };
        let direction = along * cos + normal.cross(&along) * sin;
        direction * 1.0_f64.copysign(direction.dot(heading))
    }

    /// The steps from a place, along the lines or across them, with where each starts.
    fn walk(
        &self,
        start: Place,
        mut heading: Vec3,
        across: bool,
        longest: f64,
    ) -> impl Iterator<Item = (Place, Step)> {
        let (mut next, mut stumbles) = (Some(start), 0);
        std::iter::from_fn(move || {
            let from = next.filter(|_| stumbles < MOST_STUMBLES)?;
            let direction = self.direction(&from, &heading, across);
            let step = self.terrain.step(&from, &direction, longest);
            stumbles = if step.length < longest * 1e-3 { stumbles + 1 } else { 0 };
            next = step.onward;
            (std::mem::replace(&mut heading, direction).dot(&direction) >= SHARPEST)
                .then_some((from, step))
        })
    }

    fn beside(&self, place: &Place, distance: f64) -> Option<Place> {
        let heading = self.direction(place, &Vec3::x(), true) * distance.signum();
        let mut left = distance.abs();
        self.walk(*place, heading, true, left / 2.0).find_map(|(from, step)| {
            left -= step.length;
            let weights = || step.end.weights.lerp(&from.weights, -left / step.length);
            (left <= 0.0).then(|| Place { weights: weights(), ..from })
        })
    }

    /// None if the seed is too near a line, or its own is shorter than the spacing.
    fn line_through(&self, seed: Place, pins: &Pins) -> Option<Vec<HatchSegment>> {
        let spacing = pins.spacing;
        if !pins.is_clear(&self.terrain, &seed, CLEAR_TO_START) {
            return None;
        }
        let (mut line, mut length) = (Vec::<HatchSegment>::new(), 0.0);
        // A line keeps clear of itself too, but for the part that it has just come along.
        let (mut own, mut recent) =
            (Pins { spacing, cells: FxHashMap::default() }, VecDeque::new());
        for sign in [1.0, -1.0] {
            line.reverse();
            line.iter_mut().for_each(|stitch| stitch.ends.reverse());
            let heading = self.direction(&seed, &Vec3::x(), false) * sign;
            let (mut arc, mut checked) = (0.0, 0.0);
            for (from, step) in self.walk(seed, heading, false, LONGEST_STEP.min(spacing / 2.0)) {
                arc += step.length;
                if arc - checked >= spacing / 3.0 {
                    let is_clear =
                        |pins: &Pins| pins.is_clear(&self.terrain, &step.end, CLEAR_TO_GO_ON);
                    if !is_clear(pins) || arc > spacing && !is_clear(&own) {
                        break;
                    }
                    checked = arc;
                    recent.push_back((arc, step.end));
                    while let Some((_, place)) =
                        recent.pop_front_if(|(then, _)| arc - *then > spacing / 2.0)
                    {
                        own.pin(&self.terrain, &place);
                    }
                }
                if step.length > 0.0 {
                    line.push(HatchSegment {
                        face: from.face,
                        ends: [from, step.end].map(|end| end.weights.cast().into()),
                        spacing: spacing as f32,
                    });
                }
            }
            recent.drain(..).for_each(|(_, place)| own.pin(&self.terrain, &place));
            length += arc;
        }
        (length >= spacing).then_some(line)
    }
}

impl HatchSegment {
    pub fn weights(&self, end: usize) -> Vec3 {
        let weights = Vec3::from(self.ends[end].map(f64::from));
        weights / weights.sum()
    }
}

impl Pins {
    /// Pins a line down at every half spacing, and gives those places.
    fn add(&mut self, terrain: &SurfaceWalker, line: &[HatchSegment]) -> Vec<Place> {
        let (mut places, mut due) = (Vec::new(), 0.0);
        for stitch in line {
            let [from, to] =
                [0, 1].map(|end| Place { face: stitch.face, weights: stitch.weights(end) });
            let length = (terrain.position(&to) - terrain.position(&from)).norm();
            while due < length {
                places
                    .push(Place { weights: from.weights.lerp(&to.weights, due / length), ..from });
                due += self.spacing / 2.0;
            }
            due -= length;
        }
        places.iter().for_each(|place| self.pin(terrain, place));
        places
    }

    fn pin(&mut self, terrain: &SurfaceWalker, place: &Place) {
        let pin = Pin { position: terrain.position(place), normal: terrain.normal(place) };
        self.cells.entry((terrain.sheet(place), self.cell(pin.position))).or_default().push(pin);
    }

    /// Whether no pin on the same side of the same sheet is within this many spacings.
    fn is_clear(&self, terrain: &SurfaceWalker, place: &Place, spacings: f64) -> bool {
        let (position, normal, reach) =
            (terrain.position(place), terrain.normal(place), spacings * self.spacing);
        let [low, high] = [-reach, reach].map(|shift| self.cell(position.add_scalar(shift)));
        let cells = (low[0]..=high[0]).flat_map(|x| {
            (low[1]..=high[1]).flat_map(move |y| (low[2]..=high[2]).map(move |z| [x, y, z]))
        });
        let mut near =
            cells.filter_map(|cell| self.cells.get(&(terrain.sheet(place), cell))).flatten();
        !near.any(|pin| {
            (pin.position - position).norm_squared() < reach * reach
                && pin.normal.dot(&normal) > -0.5
        })
    }

    fn cell(&self, position: Vec3) -> [i32; 3] {
        position.map(|along| (along / (2.0 * self.spacing)).floor() as i32).into()
    }
}
