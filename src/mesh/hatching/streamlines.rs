//! Evenly spaced streamlines of a direction field on a surface (Jobard and Lefer), in nested
//! levels.
//!
//! Each level halves the spacing, and keeps the lines of the levels before it. So lines can be
//! added as a surface comes nearer, and none moves. Lengths are measured in a mesh that is scaled
//! to size 1.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::segment::{HatchLevel, HatchSegment};
use super::surface_walk::{FacePoint, Step, SurfaceWalker};
use crate::geom::Vec3;
use crate::mesh::differential::direction_field::DirectionField;

/// The spacing of the hatch lines at the coarsest level of detail, as a fraction of the diagonal of
/// the mesh's bounding box.
const COARSEST_SPACING_FRACTION: f64 = 0.25;

/// The least distance from the start point of a new hatch line to any other line, as a fraction of
/// the line spacing. It is under 1 so that a point placed one spacing from a line is accepted on a
/// curved surface.
const SEED_CLEARANCE_SPACINGS: f64 = 0.85;

/// The distance from another hatch line at which a line being traced stops, as a fraction of the
/// line spacing.
const LINE_CLEARANCE_SPACINGS: f64 = 0.5;

/// New hatch lines are started on both sides of an existing line, once in this many of its sample
/// points. The samples are half a line spacing apart.
const SAMPLES_PER_SEED: usize = 5;

/// The longest step in tracing a hatch line, as a fraction of the diagonal of the mesh's bounding
/// box.
const MAX_STEP_FRACTION: f64 = 0.01;

/// The cosine of the sharpest turn that a hatch line may take in one tracing step. A line ends at a
/// sharper turn, as at a singularity of the direction field.
const MIN_TURN_COSINE: f64 = 0.6;

/// The number of consecutive tracing steps of almost no length after which a hatch line ends, so
/// that it cannot circle a vertex for ever.
const MAX_STALLED_STEPS: usize = 6;

/// Evenly spaced hatch lines at a fixed angle to a direction field.
///
/// They come in levels of detail, each of which adds lines to halve the spacing. Levels are built
/// on demand and cached. Each depends only on the coarser ones, so the order of requests does not
/// change the lines.
pub struct Streamlines {
    walker: Arc<SurfaceWalker>,
    field: Arc<DirectionField>,
    /// The cosine of the angle, about the normal, from the direction field to the hatch lines.
    cos_angle: f64,
    /// The sine of the angle, about the normal, from the direction field to the hatch lines.
    sin_angle: f64,
    /// The levels that have been built so far, coarsest first.
    pub levels: Vec<Arc<HatchLevel>>,
}

/// A spatial hash of points along the lines traced so far, for finding whether a line is nearby.
struct SampleGrid {
    /// The intended distance between neighbouring hatch lines. A cell of the grid is twice as wide.
    spacing: f64,
    /// The points sampled along hatch lines, keyed by the index of their region (a part of the mesh
    /// bounded by sharp edges) and the coordinates of their grid cell.
    cells: FxHashMap<(u32, [i32; 3]), Vec<LineSample>>,
}

#[derive(Clone, Copy)]
struct LineSample {
    position: Vec3,
    normal: Vec3,
}

impl Streamlines {
    pub fn new(walker: Arc<SurfaceWalker>, field: Arc<DirectionField>, angle_rad: f64) -> Self {
        Self {
            walker,
            field,
            cos_angle: angle_rad.cos(),
            sin_angle: angle_rad.sin(),
            levels: Vec::new(),
        }
    }

    /// Returns the hatch lines that each level of detail adds, coarsest first. Each level halves
    /// the line spacing, and the last is the finest whose spacing is at least `min_spacing`, a
    /// fraction of the mesh's diagonal.
    pub fn levels_down_to(&mut self, min_spacing: f64) -> Vec<Arc<HatchLevel>> {
        let spacings =
            std::iter::successors(Some(COARSEST_SPACING_FRACTION), |spacing| Some(spacing / 2.0));
        let level = |(index, spacing): (usize, f64)| {
            if index == self.levels.len() {
                self.levels.push(Arc::new(self.add_level(spacing)));
            }
            self.levels[index].clone()
        };
        spacings.take_while(|&spacing| spacing >= min_spacing).enumerate().map(level).collect()
    }

    fn add_level(&self, spacing: f64) -> HatchLevel {
        let (mut samples, mut lines) =
            (SampleGrid { spacing, cells: FxHashMap::default() }, Vec::new());
        let mut seed_origins = Vec::new();
        for line in self.levels.iter().flat_map(|level| level.iter()) {
            seed_origins
                .extend(samples.add_line(&self.walker, line).into_iter().step_by(SAMPLES_PER_SEED));
        }
        // Seeds beside existing lines are tried before random ones, as they give an even spacing.
        let (mut random_seeds, mut used_origins) = (self.random_seeds(spacing).into_iter(), 0);
        loop {
            let seeds = match seed_origins.get(used_origins) {
                Some(point) => {
                    [spacing, -spacing].map(|distance| self.offset_seed(point, distance))
                }
                None if random_seeds.len() > 0 => [random_seeds.next(), None],
                None => return lines,
            };
            used_origins = (used_origins + 1).min(seed_origins.len());
            for seed in seeds.into_iter().flatten() {
                if let Some(line) = self.line_through(seed, &samples) {
                    seed_origins.extend(
                        samples.add_line(&self.walker, &line).into_iter().step_by(SAMPLES_PER_SEED),
                    );
                    lines.push(line);
                }
            }
        }
    }

    /// Returns random points on the surface from which to start hatch lines, two for each
    /// `spacing`² of area. They are the same on every call.
    fn random_seeds(&self, spacing: f64) -> Vec<FacePoint> {
        let (mut rng, mut points, mut due) = (fastrand::Rng::with_seed(1), Vec::new(), 0.5);
        for (area, face) in self.walker.areas().zip(0..) {
            due += 2.0 * area / (spacing * spacing);
            for _ in 0..due as usize {
                let (out, across) = (rng.f64().sqrt(), rng.f64());
                points.push(FacePoint {
                    face,
                    barycentric: Vec3::new(1.0 - out, out * across, out - out * across),
                });
            }
            due = due.fract();
        }
        points
    }

    /// Returns the unit direction of the hatch lines at `point`, or the tangent perpendicular to
    /// them if `across` is set. The result's sign is chosen to agree with `heading`.
    fn direction(&self, point: &FacePoint, heading: &Vec3, across: bool) -> Vec3 {
        let normal = self.walker.normal(point);
        let along = self.field.at(self.walker.fans(point), &point.barycentric, &normal);
        let (cos, sin) = if across {
            (-self.sin_angle, self.cos_angle)
        } else {
            (self.cos_angle, self.sin_angle)
        };
        let direction = along * cos + normal.cross(&along) * sin;
        direction * 1.0_f64.copysign(direction.dot(heading))
    }

    /// Walks over the surface from `start` in the hatching direction, or perpendicular to it if
    /// `across` is set, setting off toward `heading`. Yields each step, at most `max_step` long,
    /// with the point at which it starts.
    fn walk(
        &self,
        start: FacePoint,
        mut heading: Vec3,
        across: bool,
        max_step: f64,
    ) -> impl Iterator<Item = (FacePoint, Step)> {
        let (mut next, mut stalled_steps) = (Some(start), 0);
        std::iter::from_fn(move || {
            let from = next.filter(|_| stalled_steps < MAX_STALLED_STEPS)?;
            let direction = self.direction(&from, &heading, across);
            let step = self.walker.step(&from, &direction, max_step);
            stalled_steps = if step.length < max_step * 1e-3 { stalled_steps + 1 } else { 0 };
            next = step.next_start;
            (std::mem::replace(&mut heading, direction).dot(&direction) >= MIN_TURN_COSINE)
                .then_some((from, step))
        })
    }

    /// Walks over the surface from `point`, perpendicular to the hatch lines, and returns the point
    /// reached after `distance`, whose sign chooses the side. Returns `None` if the walk is stopped
    /// sooner, as by a sharp edge.
    fn offset_seed(&self, point: &FacePoint, distance: f64) -> Option<FacePoint> {
        let heading = self.direction(point, &Vec3::x(), true) * distance.signum();
        let mut remaining = distance.abs();
        self.walk(*point, heading, true, remaining / 2.0).find_map(|(from, step)| {
            remaining -= step.length;
            let barycentric =
                || step.end.barycentric.lerp(&from.barycentric, -remaining / step.length);
            (remaining <= 0.0).then(|| FacePoint { barycentric: barycentric(), ..from })
        })
    }

    /// Traces a hatch line both ways from `seed`. Returns `None` if `seed` is too near a line
    /// already in `samples`, or if the new line is shorter than the distance between lines.
    fn line_through(&self, seed: FacePoint, samples: &SampleGrid) -> Option<Vec<HatchSegment>> {
        let spacing = samples.spacing;
        if !samples.is_clear(&self.walker, &seed, SEED_CLEARANCE_SPACINGS) {
            return None;
        }
        let (mut line, mut length) = (Vec::<HatchSegment>::new(), 0.0);
        // A line also keeps clear of itself, except for its most recent half spacing.
        let (mut own_samples, mut recent) =
            (SampleGrid { spacing, cells: FxHashMap::default() }, VecDeque::new());
        for sign in [1.0, -1.0] {
            line.reverse();
            line.iter_mut().for_each(|segment| segment.ends.reverse());
            let heading = self.direction(&seed, &Vec3::x(), false) * sign;
            let (mut arc_length, mut checked_length) = (0.0, 0.0);
            for (from, step) in
                self.walk(seed, heading, false, MAX_STEP_FRACTION.min(spacing / 2.0))
            {
                arc_length += step.length;
                if arc_length - checked_length >= spacing / 3.0 {
                    let is_clear = |samples: &SampleGrid| {
                        samples.is_clear(&self.walker, &step.end, LINE_CLEARANCE_SPACINGS)
                    };
                    if !is_clear(samples) || arc_length > spacing && !is_clear(&own_samples) {
                        break;
                    }
                    checked_length = arc_length;
                    recent.push_back((arc_length, step.end));
                    while let Some((_, point)) = recent.pop_front_if(|(earlier_length, _)| {
                        arc_length - *earlier_length > spacing / 2.0
                    }) {
                        own_samples.insert(&self.walker, &point);
                    }
                }
                if step.length > 0.0 {
                    line.push(HatchSegment {
                        face: from.face,
                        ends: [from, step.end].map(|end| end.barycentric.cast().into()),
                        spacing: spacing as f32,
                    });
                }
            }
            recent.drain(..).for_each(|(_, point)| own_samples.insert(&self.walker, &point));
            length += arc_length;
        }
        (length >= spacing).then_some(line)
    }
}

impl SampleGrid {
    /// Stores points along `line`, at intervals of half the distance between hatch lines, and
    /// returns those points.
    fn add_line(&mut self, walker: &SurfaceWalker, line: &[HatchSegment]) -> Vec<FacePoint> {
        let (mut points, mut due) = (Vec::new(), 0.0);
        for segment in line {
            let [from, to] = [0, 1]
                .map(|end| FacePoint { face: segment.face, barycentric: segment.barycentric(end) });
            let length = (walker.position(&to) - walker.position(&from)).norm();
            while due < length {
                points.push(FacePoint {
                    barycentric: from.barycentric.lerp(&to.barycentric, due / length),
                    ..from
                });
                due += self.spacing / 2.0;
            }
            due -= length;
        }
        points.iter().for_each(|point| self.insert(walker, point));
        points
    }

    fn insert(&mut self, walker: &SurfaceWalker, point: &FacePoint) {
        let sample = LineSample { position: walker.position(point), normal: walker.normal(point) };
        self.cells
            .entry((walker.region(point), self.cell(sample.position)))
            .or_default()
            .push(sample);
    }

    /// Returns whether `point` is farther than `spacings` times the line spacing from every stored
    /// sample of a hatch line. Samples in a region that sharp edges cut off are ignored, and so are
    /// those that face the opposite way, as they lie on the other side of a thin part.
    fn is_clear(&self, walker: &SurfaceWalker, point: &FacePoint, spacings: f64) -> bool {
        let (position, normal, radius) =
            (walker.position(point), walker.normal(point), spacings * self.spacing);
        let [low, high] = [-radius, radius].map(|shift| self.cell(position.add_scalar(shift)));
        let (own, region) = (self.cell(position), walker.region(point));
        let is_near = |sample: &LineSample| {
            (sample.position - position).norm_squared() < radius * radius
                && sample.normal.dot(&normal) > -0.5
        };
        // The point's own cell comes first, as it is the likeliest to hold a near sample. No more
        // than one other cell is within reach along each axis.
        let other =
            [0, 1, 2].map(|axis| if low[axis] == own[axis] { high[axis] } else { low[axis] });
        let reached =
            (0..3).fold(0, |axes, axis| axes | u8::from(other[axis] != own[axis]) << axis);
        (0..8_u8).filter(|axes| axes & !reached == 0).all(|axes| {
            let cell =
                [0, 1, 2].map(|axis| if axes >> axis & 1 == 1 { other[axis] } else { own[axis] });
            self.cells.get(&(region, cell)).is_none_or(|samples| !samples.iter().any(is_near))
        })
    }

    fn cell(&self, position: Vec3) -> [i32; 3] {
        // The offset makes every coordinate positive, so that truncation rounds down.
        const OFFSET_CELLS: f64 = (1 << 30) as f64;
        let scale = (2.0 * self.spacing).recip();
        position.map(|along| (along * scale + OFFSET_CELLS) as i32).into()
    }
}
