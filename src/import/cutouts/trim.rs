//! Trims triangles to the solid part of an alpha texture, by constrained Delaunay triangulation. A
//! cut-out is then ordinary geometry: it is outlined, it occludes and it is tracked, all exactly.

use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

use super::alpha_outline::AlphaOutline;
use crate::geom::{self, Vec2, Vec3};
use crate::import::Limits;
use crate::import::error::Parsed;
use crate::import::shapes::soup::Soup;

/// A triangle is left whole, and not trimmed to its alpha texture, if it spans more repeats of the
/// texture than this. Its holes would be too fine to draw.
const MAX_TILES_PER_TRIANGLE: f64 = 1024.0;

/// A triangle is left whole, and not trimmed to its alpha texture, if the texture's outline has
/// more segments than this inside it.
const MAX_CUTS_PER_TRIANGLE: usize = 50_000;

/// The barycentric weights of a point where a triangle is cut are rounded to multiples of the
/// reciprocal of this number, so that they sum to exactly 1.
const WEIGHT_DENOMINATOR: f64 = (1_u64 << 32) as f64;

/// A barycentric weight below this is rounding error, and becomes 0.
const MIN_WEIGHT: f64 = 1e-7;

/// Replaces each triangle of `soup` by its parts inside `outline`. `uvs` are the texture
/// coordinates of the soup's vertices.
pub fn trim(soup: &mut Soup, uvs: &[Vec2], outline: &AlphaOutline, limits: &Limits) -> Parsed<()> {
    soup.quads.clear();
    for corners in std::mem::take(&mut soup.triangles) {
        let uvs = corners.map(|corner| uvs[corner]);
        let is_solid = |weights: Vec3| {
            outline.is_solid(uvs[0] * weights.x + uvs[1] * weights.y + uvs[2] * weights.z)
        };
        match cuts(uvs, outline) {
            Some(cuts) if !cuts.is_empty() => add_solid_parts(soup, corners, &cuts, is_solid),
            Some(_) if !is_solid(Vec3::repeat(1.0 / 3.0)) => {}
            _ => soup.triangles.push(corners),
        }
        limits.check_triangles(soup.triangles.len() as u64)?;
    }
    Ok(())
}

/// Returns the segments of `outline` within the triangle whose texture coordinates are `uvs`. Each
/// end is given by the barycentric weights of the second and third corners. Returns `None` if the
/// triangle spans too many segments or repeats of the texture.
fn cuts(uvs: [Vec2; 3], outline: &AlphaOutline) -> Option<Vec<[Vec2; 2]>> {
    let (low, high) = (uvs[0].inf(&uvs[1]).inf(&uvs[2]), uvs[0].sup(&uvs[1]).sup(&uvs[2]));
    let [first, last] =
        [low, high].map(|uv| Vec2::from_fn(|axis, _| outline.wraps[axis].tile(uv[axis])));
    let count = Some((last - first).add_scalar(1.0))
        .filter(|count| count.product() <= MAX_TILES_PER_TRIANGLE)?;
    let mut cuts = Vec::new();
    for (x, y) in (0..count.y as u32).flat_map(|y| (0..count.x as u32).map(move |x| (x, y))) {
        let tile = first + Vec2::new(x.into(), y.into());
        let [a, b, c] =
            uvs.map(|uv| Vec2::from_fn(|axis, _| outline.wraps[axis].fold(uv[axis], tile[axis])));
        let weights = |point: Vec2| {
            let (s, t) = ((point - a).perp(&(c - a)), (b - a).perp(&(point - a)));
            let area = (b - a).perp(&(c - a));
            Vec3::new(area - s - t, s, t) / area
        };
        let segments = outline.segments_in(a.inf(&b).inf(&c), a.sup(&b).sup(&c));
        cuts.extend(segments.filter_map(|segment| clip(segment.map(weights))));
        if cuts.len() > MAX_CUTS_PER_TRIANGLE {
            return None;
        }
    }
    Some(cuts)
}

/// Clips a segment, given in a triangle's barycentric coordinates, to that triangle. Returns the
/// rounded second and third coordinates of each end, or `None` if the segment misses it.
fn clip([from, to]: [Vec3; 2]) -> Option<[Vec2; 2]> {
    let is_finite = (from + to).iter().all(|sum| sum.is_finite());
    let fractions = geom::clip_to_half_spaces(from.iter().copied().zip(to.iter().copied()))
        .filter(|_| is_finite)?;
    let round = |t: f64| {
        let weights = (from * (1.0 - t) + to * t)
            .map(|weight| if weight < MIN_WEIGHT { 0.0 } else { weight });
        let [s, t] = [weights.y, weights.y + weights.z]
            .map(|sum| (sum / weights.sum() * WEIGHT_DENOMINATOR).round() / WEIGHT_DENOMINATOR);
        Vec2::new(s, t - s)
    };
    Some(fractions.map(round))
}

/// Splits the triangle with vertex indices `corners` along the segments `cuts`, whose ends are
/// barycentric weights of the second and third corners. Adds to `soup` each sub-triangle for which
/// `is_solid` accepts the barycentric coordinates of its centre.
fn add_solid_parts(
    soup: &mut Soup,
    corners: [usize; 3],
    cuts: &[[Vec2; 2]],
    is_solid: impl Fn(Vec3) -> bool,
) {
    let mut mesh = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
    for (s, t) in [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0)] {
        mesh.insert(Point2::new(s, t)).expect("these points are in range");
    }
    let ends: Vec<_> =
        cuts.iter().map(|cut| cut.map(|end| mesh.insert(Point2::new(end.x, end.y)))).collect();
    for ends in ends {
        // Simplification can make two outlines cross. The later outline is then followed only
        // roughly.
        if let [Ok(from), Ok(to)] = ends {
            mesh.try_add_constraint(from, to);
        }
    }
    let weights = |point: Point2<f64>| Vec3::new(1.0 - point.x - point.y, point.x, point.y);
    let mut soup_vertices = Vec::from(corners.map(Some));
    soup_vertices.resize(mesh.num_vertices(), None);
    for face in mesh.inner_faces().filter(|face| is_solid(weights(face.center()))) {
        let triangle = face.vertices().map(|vertex| {
            let weights = weights(vertex.position());
            *soup_vertices[vertex.index()].get_or_insert_with(|| {
                soup.add_blended_vertex(&[0, 1, 2].map(|k| (corners[k], weights[k])))
            })
        });
        soup.triangles.push(triangle);
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{PI, TAU};

    use image::GrayImage;

    use super::*;
    use crate::import::shapes::soups_by_role::SoupsByRole;
    use crate::scene::{Role, Scene, Wrap};

    /// Returns the area and the boundary length of a trimmed square of size `side`, whose texture
    /// is solid within a disc centred at (`centre`, `centre`).
    fn measure(centre: f64, side: f64, wrap: Wrap) -> [f64; 2] {
        let texel = |x: u32, y: u32| {
            let distance = Vec2::new(x.into(), y.into()).add_scalar(0.5 - 256.0 * centre).norm();
            [((0.3 * 256.0 - distance + 0.5) * 255.0) as u8].into()
        };
        let outline = AlphaOutline::new(&GrayImage::from_fn(256, 256, texel), 0.5, [wrap; 2], 0);
        let uvs = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]
            .map(|uv| Vec2::from(uv).add_scalar(-0.5) * side);
        let positions = uvs.iter().map(|uv| uv.push(0.0)).collect();
        let mut soup = Soup { positions, triangles: vec![[0, 1, 2], [0, 2, 3]], ..Soup::default() };
        trim(&mut soup, &uvs, &outline, &Limits::default()).unwrap();

        let (mut soups, mut scene) = (SoupsByRole::default(), Scene::new(Vec::new()));
        soups.add(&soup, Role::Solid, None);
        soups.into_shapes("card", 0.0, &mut scene);
        let (topology, positions) = (&scene.shapes[0].topology, &scene.shapes[0].positions);
        let faces =
            topology.faces().iter().map(|face| face.map(|corner| positions[corner.index()]));
        let open = topology.edge_ids().filter(|&edge| topology.edge_faces(edge).len() == 1);
        let open = open.map(|edge| topology.ends(edge).map(|end| positions[end.index()]));
        [
            faces.map(|[a, b, c]| (b - a).cross(&(c - a)).z / 2.0).sum(),
            open.map(|[a, b]| (b - a).norm()).sum(),
        ]
    }

    #[test]
    fn a_triangle_with_too_many_holes_is_left_whole() {
        let holes =
            GrayImage::from_fn(256, 256, |x, y| [u8::from(x % 16 < 8 || y % 16 < 8) * 255].into());
        let outline = AlphaOutline::new(&holes, 0.5, [Wrap::Repeat; 2], 0);
        let cuts = |side| cuts([Vec2::zeros(), Vec2::x() * side, Vec2::y() * side], &outline);
        assert!(cuts(1.0).is_some_and(|cuts| cuts.len() > 400) && cuts(30.0).is_none());
    }

    #[test]
    fn a_round_mask_leaves_discs_with_no_seam_however_it_wraps() {
        let cases = [
            (0.5, 2.0, Wrap::Repeat, 4.0),
            (0.5, 4.0, Wrap::Clamp, 1.0),
            (0.0, 5.0, Wrap::Mirror, 9.0),
        ];
        for (centre, side, wrap, discs) in cases {
            let [area, boundary_length] = measure(centre, side, wrap);
            assert!((area / (discs * PI * 0.09) - 1.0).abs() < 0.015, "{wrap:?}: {area}");
            assert!(
                (boundary_length / (discs * TAU * 0.3) - 1.0).abs() < 0.01,
                "{wrap:?}: {boundary_length}"
            );
        }
    }
}
