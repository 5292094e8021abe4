//! The planar map: the frame, divided into regions that each show one material of one object.
//!
//! The visible borders of the view graph constrain a Delaunay triangulation of the frame. Its
//! triangles are joined into cells, and one ray finds what each cell shows. We depart from walking
//! the graph's own faces, where one vertex that rounding left open would merge two regions: here a
//! short gap also separates cells. Neighbouring cells that show the same object and material are
//! then merged, so a needless border does no harm.

use bytemuck::{Pod, Zeroable};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use spade::handles::{FaceHandle, FixedVertexHandle, InnerTag};
use spade::{CdtEdge, ConstrainedDelaunayTriangulation, Point2, Triangulation};

use super::picking::face_at;
use crate::geom::{Bvh, BvhScratch, Vec2, Vec3, clip_to_box, counting_sort};
use crate::mesh::FaceId;
use crate::projected::ProjectedMesh;

/// Before triangulation, region borders are cut into parts at most this many image units long. A
/// part that crosses another cannot be a constraint of the triangulation, and leaves a gap in its
/// border. This length is below [`MAX_GAP_PX`], so that such a gap is closed.
const MAX_BORDER_PART_PX: f64 = 3.0;

/// An edge of the frame's triangulation that is at most this many image units long is treated as a
/// possible region border, even if no line lies on it. This closes the gaps that rounding leaves
/// between lines.
const MAX_GAP_PX: f64 = 3.2;

/// Before the frame is triangulated, the points of region borders are rounded to a grid with this
/// many steps per image unit, so that the ends of borders that meet become one point.
const GRID_STEPS_PER_PX: f64 = 256.0;

/// The face index that stands for the background in a [`PackedRegion`].
const BACKGROUND_FACE: u32 = u32::MAX;

type Cdt = ConstrainedDelaunayTriangulation<Point2<f64>>;

/// A division of one frame into regions that each show one material of one object, or the
/// background. The regions cover the frame without overlap, and are held in plain arrays that can
/// be cached byte for byte.
#[derive(Debug, Default, PartialEq)]
pub struct PlanarMap {
    /// For each region, a mesh face that it shows and the number of its boundary loops.
    pub packed_regions: Vec<PackedRegion>,
    /// The number of points in each boundary loop, listed one region after another.
    pub loop_lengths: Vec<u32>,
    /// The image positions of the points of the regions' boundary loops, one loop after another.
    pub points: Vec<[f32; 2]>,
}

/// A [`Region`] of the frame in compact form: a mesh face that it shows, and its number of boundary
/// loops. The loops' points are stored in the [`PlanarMap`].
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct PackedRegion {
    /// The index of a face that the region shows, or [`BACKGROUND_FACE`].
    face: u32,
    loop_count: u32,
}

/// A connected part of the frame that shows one material of one object, or the background.
pub struct Region {
    /// A face that the region shows, which gives its object and material, or `None` for the
    /// background.
    pub face: Option<FaceId>,
    /// The boundary loops, in image space. The outer loop has a positive area, and each hole has a
    /// negative area.
    pub loops: Vec<Vec<Vec2>>,
}

/// An edge of the frame's triangulation that has a triangle on both sides.
struct InnerEdge {
    /// The indices of the triangles on the edge's two sides.
    triangles: [usize; 2],
    /// Whether the two triangles are taken to show the same surface. That holds if the edge is
    /// neither a border nor short enough to be a gap in one.
    is_open: bool,
}

/// The largest circle that fits inside a triangle.
#[derive(Clone, Copy)]
struct Incircle {
    radius: f64,
    centre: Vec2,
}

impl PlanarMap {
    /// Divides the frame along the image-space segments `borders`. `bvh` must be fitted to the pose
    /// of `projected`.
    pub fn new(
        borders: impl Iterator<Item = [Vec2; 2]>,
        projected: &ProjectedMesh,
        bvh: &Bvh,
    ) -> Self {
        let cdt = triangulate(borders, projected.view.half_frame);
        let mut sets = UnionFind::<usize>::new(cdt.num_all_faces());
        let inner = cdt.undirected_edges().filter(|edge| !edge.is_part_of_convex_hull());
        let inner_edges: Vec<_> = inner
            .map(|edge| InnerEdge {
                triangles: [edge.as_directed(), edge.as_directed().rev()]
                    .map(|side| side.face().index()),
                is_open: !edge.is_constraint_edge() && edge.length_2() > MAX_GAP_PX * MAX_GAP_PX,
            })
            .collect();
        for &InnerEdge { triangles: [a, b], .. } in inner_edges.iter().filter(|edge| edge.is_open) {
            sets.union(a, b);
        }

        // Each cell's ray goes through the centre of its largest incircle, well away from its
        // borders. The radius stays negative for an index that does not represent a cell.
        let mut largest = vec![Incircle { radius: -1.0, centre: Vec2::zeros() }; sets.len()];
        for face in cdt.inner_faces() {
            let (best, circle) = (&mut largest[sets.find_mut(face.index())], incircle(face));
            *best = if circle.radius > best.radius { circle } else { *best };
        }
        let mut scratch = BvhScratch::default();
        let cast_ray = |&Incircle { radius, centre }: &Incircle| {
            (radius >= 0.0).then(|| face_at(centre, projected, bvh, &mut scratch))?
        };
        let visible_faces: Vec<_> = largest.iter().map(cast_ray).collect();
        let cells = sets.clone().into_labeling();
        let label = |triangle: usize| {
            visible_faces[cells[triangle]].map(|face| {
                (projected.scene.instance_of_face(face), projected.scene.material(face))
            })
        };
        for &InnerEdge { triangles: [a, b], .. } in &inner_edges {
            if cells[a] != cells[b] && label(a) == label(b) {
                sets.union(a, b);
            }
        }
        // Each region takes its face from the cell with the largest incircle.
        let regions = sets.into_labeling();
        let mut main_cell: Vec<_> = (0..regions.len()).collect();
        for (cell, &region) in regions.iter().enumerate() {
            if largest[cell].radius > largest[main_cell[region]].radius {
                main_cell[region] = cell;
            }
        }
        Self::trace_regions(&cdt, &regions, |region| visible_faces[main_cell[region]])
    }

    /// Returns each region of the frame in turn, with its boundary loops and a mesh face that it
    /// shows.
    pub fn regions(&self) -> impl Iterator<Item = Region> {
        let (mut counts, mut points) = (self.loop_lengths.iter(), self.points.iter());
        self.packed_regions.iter().map(move |region| {
            let unpack_loop = |&count: &u32| {
                points.by_ref().take(count as usize).map(|at| at.map(f64::from).into()).collect()
            };
            let loops = counts.by_ref().take(region.loop_count as usize).map(unpack_loop).collect();
            Region { face: (region.face != BACKGROUND_FACE).then_some(FaceId(region.face)), loops }
        })
    }

    /// Traces the boundary loops of each region. `regions` holds a region index for each triangle
    /// of `cdt`, and `face` returns the face that a region shows.
    fn trace_regions(cdt: &Cdt, regions: &[usize], face: impl Fn(usize) -> Option<FaceId>) -> Self {
        let edges: Vec<_> = cdt.directed_edges().collect();
        let region = |index: usize| regions[edges[index].face().index()];
        let is_border = |index: usize| region(index) != region(edges[index].rev().index());
        let borders =
            (0..edges.len()).filter(|&index| !edges[index].is_outer_edge() && is_border(index));
        let (starts, borders) =
            counting_sort(regions.len(), borders.map(|index| (region(index), index)));
        let (mut map, mut walked) = (Self::default(), vec![false; edges.len()]);
        for (region_index, range) in
            starts.windows(2).enumerate().filter(|(_, range)| range[0] < range[1])
        {
            let before = map.loop_lengths.len();
            for &first in &borders[range[0] as usize..range[1] as usize] {
                let (mut edge, start) = (edges[first], map.points.len());
                while !std::mem::replace(&mut walked[edge.index()], true) {
                    map.points.push(vector(edge.from().position()).cast().into());
                    edge = edge.next();
                    while !is_border(edge.index()) {
                        edge = edge.rev().next();
                    }
                }
                map.loop_lengths
                    .extend(Some((map.points.len() - start) as u32).filter(|&count| count > 0));
            }
            let face = face(region_index).map_or(BACKGROUND_FACE, |face| face.0);
            map.packed_regions
                .push(PackedRegion { face, loop_count: (map.loop_lengths.len() - before) as u32 });
        }
        map
    }
}

/// Triangulates the frame, which extends `half_frame` from the origin, with `borders` as
/// constraints.
fn triangulate(borders: impl Iterator<Item = [Vec2; 2]>, half_frame: Vec2) -> Cdt {
    let (mut vertices, mut points, mut edges) = (FxHashMap::default(), Vec::new(), Vec::new());
    let half_frame = half_frame.map(|side| (side * GRID_STEPS_PER_PX).ceil() / GRID_STEPS_PER_PX);
    let mut vertex_at = |at: Vec2| {
        let [x, y] = [at.x, at.y].map(|along| (along * GRID_STEPS_PER_PX).round() as i64);
        *vertices.entry([x, y]).or_insert_with(|| {
            points.push(Point2::new(x as f64 / GRID_STEPS_PER_PX, y as f64 / GRID_STEPS_PER_PX));
            FixedVertexHandle::from_index(points.len() - 1)
        })
    };
    for [x, y] in [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]] {
        vertex_at(Vec2::new(half_frame.x * x, half_frame.y * y));
    }
    for [from, to] in borders.filter_map(|border| clip_to_box(border, [-half_frame, half_frame])) {
        let (count, mut last) = (((to - from).norm() / MAX_BORDER_PART_PX).ceil(), vertex_at(from));
        for next in
            (1..=count as u32).map(|step| vertex_at(from.lerp(&to, f64::from(step) / count)))
        {
            edges.push([std::mem::replace(&mut last, next), next]);
        }
    }
    let mut cdt = Cdt::bulk_load_cdt(points, Vec::new()).expect("rounded points are in range");
    // Rounding can make one constraint cross another. It is then left out, and acts as a short gap.
    edges.into_iter().filter(|[a, b]| a != b).for_each(|[a, b]| _ = cdt.try_add_constraint(a, b));
    cdt
}

fn vector(point: Point2<f64>) -> Vec2 {
    Vec2::new(point.x, point.y)
}

fn incircle(face: FaceHandle<InnerTag, Point2<f64>, (), CdtEdge<()>, ()>) -> Incircle {
    let [a, b, c] = face.positions().map(vector);
    let sides = Vec3::new((c - b).norm(), (a - c).norm(), (b - a).norm());
    Incircle {
        radius: 2.0 * face.area() / sides.sum(),
        centre: (a * sides.x + b * sides.y + c * sides.z) / sides.sum(),
    }
}
