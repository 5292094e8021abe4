//! Reads Bézier and NURBS patches from `.bpt` files and OBJ's free-form statements. Each patch is
//! tessellated into triangles that record their place on it.

use std::path::Path;
use std::sync::Arc;

use super::{Part, build_scene, single_part, soup_of_vertices};
use crate::geom::{Vec2, Vec4, lerp};
use crate::import::ModelReader;
use crate::import::error::{ImportError, Parsed, damaged};
use crate::import::shapes::soup::Soup;
use crate::mesh::{Basis, MAX_NURBS_DEGREE, Nurbs, PatchDomain};
use crate::scene::Scene;
use crate::text::to_utf8;

/// The approximate total number of triangles to tessellate a file's NURBS patches into.
const TARGET_TRIANGLES: f64 = 60_000.0;

/// The fewest quads along each side of the grid into which a NURBS knot span is tessellated.
const MIN_STEPS_PER_SPAN: f64 = 4.0;

/// The most quads along each side of the grid into which a NURBS knot span is tessellated.
const MAX_STEPS_PER_SPAN: f64 = 24.0;

/// The state of a parser of OBJ's free-form surface statements.
#[derive(Default)]
pub struct FreeformParser {
    /// The file's vertices so far, each as x, y, z and weight.
    vertices: Vec<[f64; 4]>,
    is_rational: bool,
    /// The basis that the last `cstype` statement named.
    basis: String,
    /// The degrees along u and v from the last `deg` statement.
    degrees: Vec<f64>,
    /// The surface whose `end` statement has not come yet, if any.
    surface: Option<OpenSurface>,
    /// Whether the file has trimming curves or holes, which are ignored.
    pub is_trimmed: bool,
}

/// The statements of a free-form surface that have been read so far.
struct OpenSurface {
    /// The numbers of the `surf` statement: the u and v ranges, then the control points' indices.
    numbers: Vec<f64>,
    /// The values of the `parm` statements along u and along v.
    parameters: [Vec<f64>; 2],
}

impl FreeformParser {
    /// Parses one statement. Returns the finished patch if the statement is a surface's `end`.
    pub fn parse_statement(&mut self, words: &[&str]) -> Parsed<Option<Nurbs>> {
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
                self.surface =
                    Some(OpenSurface { numbers: numbers(rest), parameters: Default::default() })
            }
            (["surf", ..], _) => {
                return Err(damaged("a surface starts before the last has its `end`"));
            }
            (["parm", axis, rest @ ..], Some(surface)) => {
                surface.parameters[usize::from(*axis == "v")].extend(numbers(rest))
            }
            (["trim" | "hole", ..], _) => self.is_trimmed = true,
            (["end"], _) => {
                return self.surface.take().map(|surface| self.patch(surface)).transpose();
            }
            _ => {}
        }
        Ok(None)
    }

    /// Returns whether a `surf` statement still lacks its `end`. At the end of the file, that means
    /// that the file is truncated.
    pub fn is_cut_off(&self) -> bool {
        self.surface.is_some()
    }

    /// Validates a surface's statements, and builds its patch.
    fn patch(&self, surface: OpenSurface) -> Parsed<Nurbs> {
        let OpenSurface { numbers, parameters: [along_u, along_v] } = surface;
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
            checked_basis(
                Basis { degree, knots, range: [ranges[2 * axis], ranges[2 * axis + 1]] },
                ["u", "v"][axis],
            )
        };
        let bases = [basis(0, along_u)?, basis(1, along_v)?];
        let [across, down] = bases.each_ref().map(Basis::control_point_count);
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

/// Reads a `.bpt` file: a count of Bézier patches, and for each patch its two degrees and its
/// control points by rows.
pub fn read_bpt(reader: &mut ModelReader, path: &Path, bytes: &[u8]) -> Parsed<Scene> {
    let text = String::from_utf8_lossy(&to_utf8(bytes)).into_owned();
    let (mut words, mut patches) = (text.split_whitespace(), Vec::new());
    let mut next = || {
        Some(number(words.next()))
            .filter(|value| value.is_finite())
            .ok_or_else(|| damaged("a number is missing, or is not one"))
    };
    for _ in 0..next()? as usize {
        let degrees = [degree(Some(next()?))?, degree(Some(next()?))?];
        let bases = [degrees[1], degrees[0]].map(|degree| Basis {
            degree,
            knots: bezier_knots(&[0.0, 1.0], degree),
            range: [0.0, 1.0],
        });
        let points = (0..bases[0].control_point_count() * bases[1].control_point_count())
            .map(|_| Ok(Vec4::new(next()?, next()?, next()?, 1.0)));
        patches.push((
            Nurbs { points: points.collect::<Parsed<_>>()?, bases },
            single_part(path, Soup::default()).remove(0),
        ));
    }
    let parts = tessellate(reader, patches)?;
    build_scene(reader, parts)
}

/// Tessellates each NURBS patch into the part that is paired with it, and returns the parts. Every
/// knot span gets the same grid size, so that neighbouring spans and patches can be welded.
pub(super) fn tessellate(reader: &ModelReader, patches: Vec<(Nurbs, Part)>) -> Parsed<Vec<Part>> {
    let spans: usize = patches
        .iter()
        .map(|(patch, _)| patch.bases[0].spans().len() * patch.bases[1].spans().len())
        .sum();
    let steps = (TARGET_TRIANGLES / 2.0 / spans as f64)
        .sqrt()
        .clamp(MIN_STEPS_PER_SPAN, MAX_STEPS_PER_SPAN) as usize;
    reader.limits.check_triangles((2 * spans * steps * steps) as u64)?;
    let fill = |(patch, mut part): (Nurbs, Part)| {
        let patch = Arc::new(patch);
        for down in patch.bases[1].spans() {
            patch.bases[0]
                .spans()
                .into_iter()
                .for_each(|across| add_span(&mut part.soup, &patch, [across, down], steps));
        }
        soup_of_vertices(part.soup.positions.iter().map(|&position| position.into())).map(|_| part)
    };
    patches.into_iter().map(fill).collect()
}

/// Tessellates the knot span with these u and v `ranges` into a grid of `steps` by `steps` quads.
fn add_span(soup: &mut Soup, patch: &Arc<Nurbs>, ranges: [[f64; 2]; 2], steps: usize) {
    let (first, side) = (soup.positions.len(), steps + 1);
    let uv_of = |vertex: usize| {
        Vec2::from_fn(|axis, _| {
            lerp(
                ranges[axis][0],
                ranges[axis][1],
                [vertex % side, vertex / side][axis] as f64 / steps as f64,
            )
        })
    };
    let middle = (uv_of(0) + uv_of(side * side - 1)) / 2.0;
    for vertex in 0..side * side {
        soup.positions.push(patch.position_and_normal(uv_of(vertex), middle).0);
        soup.normals.push(patch.normal(uv_of(vertex), middle));
    }
    for vertex in (0..side * steps).filter(|vertex| vertex % side < steps) {
        for corners in
            [[vertex, vertex + 1, vertex + side + 1], [vertex, vertex + side + 1, vertex + side]]
        {
            soup.triangles.push(corners.map(|corner| first + corner));
            soup.patch_domains
                .push(PatchDomain { patch: patch.clone(), corners: corners.map(uv_of) });
        }
    }
}

/// Parses a number. Returns NaN if the word is missing or is not a number.
fn number(word: Option<&str>) -> f64 {
    word.and_then(|word| word.parse().ok()).unwrap_or(f64::NAN)
}

fn degree(number: Option<f64>) -> Parsed<usize> {
    let degree = number
        .filter(|value| (1.0..=MAX_NURBS_DEGREE as f64).contains(value))
        .map(|value| value as usize);
    degree.ok_or_else(|| {
        ImportError::new(
            format!("a surface lacks two degrees from 1 to {MAX_NURBS_DEGREE}"),
            "export it again with those",
        )
    })
}

/// Returns the knot vector of Bézier segments that start and end at `breakpoints`.
fn bezier_knots(breakpoints: &[f64], degree: usize) -> Vec<f64> {
    let all = breakpoints.iter().flat_map(|breakpoint| std::iter::repeat_n(breakpoint, degree));
    breakpoints.first().into_iter().chain(all).chain(breakpoints.last()).copied().collect()
}

/// Validates a basis's knot vector, and narrows its range to where the basis is defined.
fn checked_basis(Basis { degree, knots, range }: Basis, axis: &str) -> Parsed<Basis> {
    let error = |problem: String| Err(bad_knots(format!("the knot vector along {axis} {problem}")));
    if let Some([from, to]) =
        knots.array_windows().find(|[from, to]| !(0.0..f64::INFINITY).contains(&(to - from)))
    {
        return error(format!(
            "goes from {from} to {to}, and knots must be numbers that never fall"
        ));
    }
    if knots.len() < 2 * degree + 2 {
        return error(format!(
            "has {} knots, and degree {degree} needs at least {}",
            knots.len(),
            2 * degree + 2
        ));
    }
    let (first, last) = (knots[degree], knots[knots.len() - 1 - degree]);
    if let Some(repeats) = knots
        .chunk_by(f64::eq)
        .find(|repeats| repeats.len() > degree && first < repeats[0] && repeats[0] < last)
    {
        return error(format!(
            "repeats {} more than {degree} times, which tears the surface there",
            repeats[0]
        ));
    }
    match [range[0].max(first), range[1].min(last)] {
        range @ [from, to] if from < to => Ok(Basis { degree, knots, range }),
        _ => error(format!("leaves nothing of the range from {} to {}", range[0], range[1])),
    }
}

fn bad_knots(problem: String) -> ImportError {
    ImportError::new(
        problem,
        "a B-spline's `parm` has rising knots, as many as its control points plus its degree plus \
         one",
    )
}
