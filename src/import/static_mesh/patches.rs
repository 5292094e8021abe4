//! Bézier and NURBS patches, from `.bpt` files and OBJ's free-form statements. Each is cut into triangles that remember it.

use std::path::Path;
use std::sync::Arc;

use super::{Part, vertices, whole};
use crate::geom::{Vec2, Vec4, lerp};
use crate::import::Reader;
use crate::import::error::{ImportError, Parsed, damaged};
use crate::import::shapes::soup::Soup;
use crate::mesh::{Basis, HIGHEST_DEGREE, Nurbs, PatchDomain};
use crate::scene::Scene;
use crate::text::to_utf8;

/// Each span is cut into as many steps as leave a file about this many triangles, within these.
const TRIANGLES: f64 = 60_000.0;
const STEPS: [f64; 2] = [4.0, 24.0];

/// The patches of an OBJ file, as its statements are read.
#[derive(Default)]
pub struct Freeform {
    /// With their weights.
    vertices: Vec<[f64; 4]>,
    is_rational: bool,
    basis: String,
    degrees: Vec<f64>,
    /// The numbers of the `surf` in hand, and of its `parm` along u and v.
    surface: Option<[Vec<f64>; 3]>,
    pub is_trimmed: bool,
}

impl Freeform {
    /// Gives the patch that a statement ends, if any.
    pub fn take(&mut self, words: &[&str]) -> Parsed<Option<Nurbs>> {
        let numbers = |words: &[&str]| {
            Vec::from_iter(words.iter().map(|word| number(word.split('/').next())))
        };
        match (words, &mut self.surface) {
            (["v", rest @ ..], _) => {
                let [x, y, z] = [0, 1, 2].map(|axis| number(rest.get(axis).copied()));
                self.vertices.push([
                    x,
                    y,
                    z,
                    if let [_, _, _, weight] = rest { number(Some(weight)) } else { 1.0 },
                ]);
            }
            (["cstype", rest @ .., basis], _) => {
                (self.is_rational, self.basis) = (rest == ["rat"], basis.to_string())
            }
            (["deg", rest @ ..], _) => self.degrees = numbers(rest),
            (["surf", rest @ ..], None) => {
                self.surface = Some([numbers(rest), Vec::new(), Vec::new()])
            }
            (["surf", ..], _) => {
                return Err(damaged("a surface starts before the last has its `end`"));
            }
            (["parm", axis, rest @ ..], Some(surface)) => {
                surface[1 + usize::from(*axis == "v")].extend(numbers(rest))
            }
            (["trim" | "hole", ..], _) => self.is_trimmed = true,
            (["end"], _) => {
                return self.surface.take().map(|surface| self.patch(surface)).transpose();
            }
            _ => {}
        }
        Ok(None)
    }

    pub fn is_cut_off(&self) -> bool {
        self.surface.is_some()
    }

    fn patch(&self, [numbers, along_u, along_v]: [Vec<f64>; 3]) -> Parsed<Nurbs> {
        if !["bezier", "bspline"].contains(&self.basis.as_str()) {
            return Err(ImportError::new(
                format!("a surface has the cstype {:?}", self.basis),
                "export it as bezier or bspline",
            ));
        }
        let (ranges, corners) =
            numbers.split_at_checked(4).ok_or_else(|| damaged("a `surf` has no ranges"))?;
        let basis = |axis: usize, knots: Vec<f64>| {
            let degree = degree(self.degrees.get(axis).copied())?;
            let knots = if self.basis == "bezier" { bezier_knots(&knots, degree) } else { knots };
            checked(
                Basis { degree, knots, range: [ranges[2 * axis], ranges[2 * axis + 1]] },
                ["u", "v"][axis],
            )
        };
        let bases = [basis(0, along_u)?, basis(1, along_v)?];
        let [across, down] = bases.each_ref().map(Basis::count);
        if across * down != corners.len() {
            return Err(bad_knots(format!(
                "the knot vectors are for {across} × {down} control points, but the surface has {}",
                corners.len()
            )));
        }
        let point = |&corner: &f64| {
            let place =
                if corner < 0.0 { self.vertices.len() as f64 + corner } else { corner - 1.0 };
            let vertex = self.vertices.get(place as usize).filter(|_| place >= 0.0);
            let &[x, y, z, weight] = vertex.ok_or_else(|| {
                damaged(format!("a surface uses vertex {corner}, which is not there"))
            })?;
            let weight =
                Some(if self.is_rational { weight } else { 1.0 }).filter(|&weight| weight > 0.0);
            let weight = weight.ok_or_else(|| {
                ImportError::new(
                    format!("vertex {corner} has a weight that is not above 0"),
                    "give it one that is",
                )
            })?;
            Ok(Vec4::new(x, y, z, 1.0) * weight)
        };
        Ok(Nurbs { bases, points: corners.iter().map(point).collect::<Parsed<_>>()? })
    }
}

/// A count of patches; and for each, its two degrees and its control points by rows.
pub fn bpt(reader: &mut Reader, path: &Path, bytes: &[u8]) -> Parsed<Scene> {
    let text = String::from_utf8_lossy(&to_utf8(bytes)).into_owned();
    let (mut words, mut patches) = (text.split_whitespace(), Vec::new());
    let mut next = || {
        Some(number(words.next()))
            .filter(|own| own.is_finite())
            .ok_or_else(|| damaged("a number is missing, or is not one"))
    };
    for _ in 0..next()? as usize {
        let degrees = [degree(Some(next()?))?, degree(Some(next()?))?];
        let bases = [degrees[1], degrees[0]].map(|degree| Basis {
            degree,
            knots: bezier_knots(&[0.0, 1.0], degree),
            range: [0.0, 1.0],
        });
        let points = (0..bases[0].count() * bases[1].count())
            .map(|_| Ok(Vec4::new(next()?, next()?, next()?, 1.0)));
        patches.push((
            Nurbs { points: points.collect::<Parsed<_>>()?, bases },
            whole(path, Soup::default()).remove(0),
        ));
    }
    let parts = tessellate(reader, patches)?;
    crate::import::static_mesh::scene(reader, parts)
}

/// Fills each part with the triangles of its patch. All spans have the same steps, so that neighbours can be welded.
pub(super) fn tessellate(reader: &Reader, patches: Vec<(Nurbs, Part)>) -> Parsed<Vec<Part>> {
    let spans: usize = patches
        .iter()
        .map(|(patch, _)| patch.bases[0].spans().len() * patch.bases[1].spans().len())
        .sum();
    let steps = (TRIANGLES / 2.0 / spans as f64).sqrt().clamp(STEPS[0], STEPS[1]) as usize;
    reader.limits.check_triangles((2 * spans * steps * steps) as u64)?;
    let fill = |(patch, mut part): (Nurbs, Part)| {
        let patch = Arc::new(patch);
        for down in patch.bases[1].spans() {
            patch.bases[0]
                .spans()
                .into_iter()
                .for_each(|across| add_span(&mut part.soup, &patch, [across, down], steps));
        }
        vertices(part.soup.positions.iter().map(|&at| at.into())).map(|_| part)
    };
    patches.into_iter().map(fill).collect()
}

fn add_span(soup: &mut Soup, patch: &Arc<Nurbs>, ranges: [[f64; 2]; 2], steps: usize) {
    let (first, side) = (soup.positions.len(), steps + 1);
    let place = |at: usize| {
        Vec2::from_fn(|axis, _| {
            lerp(
                ranges[axis][0],
                ranges[axis][1],
                [at % side, at / side][axis] as f64 / steps as f64,
            )
        })
    };
    let middle = (place(0) + place(side * side - 1)) / 2.0;
    for at in 0..side * side {
        soup.positions.push(patch.point(place(at), middle).0);
        soup.normals.push(patch.normal(place(at), middle));
    }
    for at in (0..side * steps).filter(|at| at % side < steps) {
        for corners in [[at, at + 1, at + side + 1], [at, at + side + 1, at + side]] {
            soup.triangles.push(corners.map(|corner| first + corner));
            soup.patch_domains
                .push(PatchDomain { patch: patch.clone(), corners: corners.map(place) });
        }
    }
}

/// NaN if it is none.
fn number(word: Option<&str>) -> f64 {
    word.and_then(|word| word.parse().ok()).unwrap_or(f64::NAN)
}

fn degree(number: Option<f64>) -> Parsed<usize> {
    let degree =
        number.filter(|own| (1.0..=HIGHEST_DEGREE as f64).contains(own)).map(|own| own as usize);
    degree.ok_or_else(|| {
        ImportError::new(
            format!("a surface lacks two degrees from 1 to {HIGHEST_DEGREE}"),
            "export it again with those",
        )
    })
}

/// Those of Bézier segments that meet at some `joints`.
fn bezier_knots(joints: &[f64], degree: usize) -> Vec<f64> {
    let all = joints.iter().flat_map(|joint| std::iter::repeat_n(joint, degree));
    joints.first().into_iter().chain(all).chain(joints.last()).copied().collect()
}

/// Also narrows its range to where it is defined.
fn checked(Basis { degree, knots, range }: Basis, axis: &str) -> Parsed<Basis> {
    let fault = |problem: String| Err(bad_knots(format!("the knot vector along {axis} {problem}")));
    if let Some([from, to]) =
        knots.array_windows().find(|[from, to]| !(0.0..f64::INFINITY).contains(&(to - from)))
    {
        return fault(format!(
            "goes from {from} to {to}, and knots must be numbers that never fall"
        ));
    }
    if knots.len() < 2 * degree + 2 {
        return fault(format!(
            "has {} knots, and degree {degree} needs at least {}",
            knots.len(),
            2 * degree + 2
        ));
    }
    let (first, last) = (knots[degree], knots[knots.len() - 1 - degree]);
    if let Some(run) =
        knots.chunk_by(f64::eq).find(|run| run.len() > degree && first < run[0] && run[0] < last)
    {
        return fault(format!(
            "repeats {} more than {degree} times, which tears the surface there",
            run[0]
        ));
    }
    match [range[0].max(first), range[1].min(last)] {
        range @ [from, to] if from < to => Ok(Basis { degree, knots, range }),
        _ => fault(format!("leaves nothing of the range from {} to {}", range[0], range[1])),
    }
}

fn bad_knots(problem: String) -> ImportError {
    ImportError::new(
        problem,
        "a B-spline's `parm` has rising knots, as many as its control points plus its degree plus one",
    )
}
