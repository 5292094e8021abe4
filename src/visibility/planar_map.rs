//! The planar map: the frame, cut into regions that each show one material of one object.
//!
//! The visible borders of the view graph constrain a Delaunay triangulation of the frame. Its triangles are joined
//! into cells, and one ray names what each cell shows. We depart from walking the graph's own faces, where one
//! joint that rounding opened would merge two regions: here a short gap is a wall too. Cells that show the same
//! are then merged, so a needless border does no harm.

use bytemuck::{Pod, Zeroable};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use spade::handles::{FaceHandle, FixedVertexHandle, InnerTag};
use spade::{CdtEdge, ConstrainedDelaunayTriangulation, Point2, Triangulation};

use super::picking::face_at;
use crate::geom::{Bvh, BvhScratch, Vec2, Vec3, clip_to_box, counting_sort};
use crate::mesh::FaceId;
use crate::projected::ProjectedMesh;

/// In image units: borders are cut into parts no longer than the first, and a gap under the second is a wall.
const LONGEST: f64 = 3.0;
const GAP: f64 = 3.2;

/// Points are rounded to this many parts of an image unit, so that those of one joint are one.
const PARTS: f64 = 256.0;

const BACKGROUND: u32 = u32::MAX;

type Mesh = ConstrainedDelaunayTriangulation<Point2<f64>>;

/// In plain arrays that can be stored as they are.
#[derive(Debug, Default, PartialEq)]
pub struct PlanarMap {
    pub heads: Vec<RegionHead>,
    /// How many points each loop of each region has.
    pub loops: Vec<u32>,
    pub points: Vec<[f32; 2]>,
}

#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct RegionHead {
    face: u32,
    loops: u32,
}

pub struct Region {
    /// One that it shows, and so its object and material; none for the background.
    pub face: Option<FaceId>,
    /// In image space. The outer one has a positive area, and each hole a negative one.
    pub loops: Vec<Vec<Vec2>>,
}

impl PlanarMap {
    /// `bvh` must fit the screen's pose.
    pub fn new(
        borders: impl Iterator<Item = [Vec2; 2]>,
        projected: &ProjectedMesh,
        bvh: &Bvh,
    ) -> Self {
        let mesh = triangulate(borders, projected.view.half_frame);
        let mut sets = UnionFind::<usize>::new(mesh.num_all_faces());
        let inner = mesh.undirected_edges().filter(|edge| !edge.is_part_of_convex_hull());
        let sides = inner.map(|edge| {
            let is_open = !edge.is_constraint_edge() && edge.length_2() > GAP * GAP;
            (edge.as_directed().face().index(), edge.as_directed().rev().face().index(), is_open)
        });
        let sides: Vec<_> = sides.collect();
        sides.iter().filter(|side| side.2).for_each(|&(a, b, _)| _ = sets.union(a, b));

        let mut roomiest = vec![(-1.0, Vec2::zeros()); sets.len()];
        for face in mesh.inner_faces() {
            let (best, own) = (&mut roomiest[sets.find_mut(face.index())], incircle(face));
            *best = if own.0 > best.0 { own } else { *best };
        }
        let mut search = BvhScratch::default();
        let seen = |&(room, at): &(f64, Vec2)| {
            (room >= 0.0).then(|| face_at(at, projected, bvh, &mut search))?
        };
        let seen: Vec<_> = roomiest.iter().map(seen).collect();
        let cells = sets.clone().into_labeling();
        let label = |triangle: usize| {
            seen[cells[triangle]].map(|face| {
                (projected.scene.instance_of_face(face), projected.scene.material(face))
            })
        };
        for &(a, b, _) in
            sides.iter().filter(|&&(a, b, _)| cells[a] != cells[b] && label(a) == label(b))
        {
            sets.union(a, b);
        }
        // Each region takes the face of its roomiest cell.
        let regions = sets.into_labeling();
        let mut chief: Vec<_> = (0..regions.len()).collect();
        for (cell, &region) in regions.iter().enumerate() {
            chief[region] =
                if roomiest[cell].0 > roomiest[chief[region]].0 { cell } else { chief[region] };
        }
        Self::outline(&mesh, &regions, |region| seen[chief[region]])
    }

    pub fn regions(&self) -> impl Iterator<Item = Region> {
        let (mut counts, mut points) = (self.loops.iter(), self.points.iter());
        self.heads.iter().map(move |head| {
            let one = |&count: &u32| {
                points.by_ref().take(count as usize).map(|at| at.map(f64::from).into()).collect()
            };
            let loops = counts.by_ref().take(head.loops as usize).map(one).collect();
            Region { face: (head.face != BACKGROUND).then_some(FaceId(head.face)), loops }
        })
    }

    /// `regions` has a number for each face of the mesh.
    fn outline(mesh: &Mesh, regions: &[usize], face: impl Fn(usize) -> Option<FaceId>) -> Self {
        let edges: Vec<_> = mesh.directed_edges().collect();
        let region = |index: usize| regions[edges[index].face().index()];
        let is_border = |index: usize| region(index) != region(edges[index].rev().index());
        let borders =
            (0..edges.len()).filter(|&index| !edges[index].is_outer_edge() && is_border(index));
        let (starts, borders) =
            counting_sort(regions.len(), borders.map(|index| (region(index), index)));
        let (mut map, mut walked) = (Self::default(), vec![false; edges.len()]);
        for (number, span) in starts.windows(2).enumerate().filter(|(_, span)| span[0] < span[1]) {
            let before = map.loops.len();
            for &first in &borders[span[0] as usize..span[1] as usize] {
                let (mut edge, start) = (edges[first], map.points.len());
                while !std::mem::replace(&mut walked[edge.index()], true) {
                    map.points.push(vector(edge.from().position()).cast().into());
                    edge = edge.next();
                    while !is_border(edge.index()) {
                        edge = edge.rev().next();
                    }
                }
                map.loops
                    .extend(Some((map.points.len() - start) as u32).filter(|&count| count > 0));
            }
            let face = face(number).map_or(BACKGROUND, |face| face.0);
            map.heads.push(RegionHead { face, loops: (map.loops.len() - before) as u32 });
        }
        map
    }
}

fn triangulate(borders: impl Iterator<Item = [Vec2; 2]>, half: Vec2) -> Mesh {
    let (mut numbers, mut points, mut edges) = (FxHashMap::default(), Vec::new(), Vec::new());
    let half = half.map(|side| (side * PARTS).ceil() / PARTS);
    let mut number = |at: Vec2| {
        let [x, y] = [at.x, at.y].map(|along| (along * PARTS).round() as i64);
        *numbers.entry([x, y]).or_insert_with(|| {
            points.push(Point2::new(x as f64 / PARTS, y as f64 / PARTS));
            FixedVertexHandle::from_index(points.len() - 1)
        })
    };
    for [x, y] in [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]] {
        number(Vec2::new(half.x * x, half.y * y));
    }
    for [from, to] in borders.filter_map(|border| clip_to_box(border, [-half, half])) {
        let (count, mut last) = (((to - from).norm() / LONGEST).ceil(), number(from));
        for next in (1..=count as u32).map(|step| number(from.lerp(&to, f64::from(step) / count))) {
            edges.push([std::mem::replace(&mut last, next), next]);
        }
    }
    let mut mesh = Mesh::bulk_load_cdt(points, Vec::new()).expect("rounded points are in range");
    // One that crosses another, as rounding can make it, is left as a short gap.
    edges.into_iter().filter(|[a, b]| a != b).for_each(|[a, b]| _ = mesh.try_add_constraint(a, b));
    mesh
}

fn vector(point: Point2<f64>) -> Vec2 {
    Vec2::new(point.x, point.y)
}

/// Its radius and its centre.
fn incircle(face: FaceHandle<InnerTag, Point2<f64>, (), CdtEdge<()>, ()>) -> (f64, Vec2) {
    let [a, b, c] = face.positions().map(vector);
    let sides = Vec3::new((c - b).norm(), (a - c).norm(), (b - a).norm());
    (2.0 * face.area() / sides.sum(), (a * sides.x + b * sides.y + c * sides.z) / sides.sum())
}
