//! A glTF mesh to one welded [`Shape`].

use gltf::json::mesh::{Mesh, Mode, Primitive, Semantic};
use gltf::json::validation::Checked;

use super::document::{Document, known};
use super::{Parsed, damaged};
use crate::geom::{Bounds, Vec3};
use crate::mesh::{Topology, dissolve_slivers, weld};
use crate::scene::{Influence, Shape};

/// Vertices move together if their joint weights, and their morphs as a share of the mesh's
/// diagonal, differ by no more than this.
const SAME_MOTION: f64 = 1e-5;

/// The vertices and triangles of all of a mesh's primitives, before welding.
struct Soup {
    positions: Vec<Vec3>,
    triangles: Vec<[usize; 3]>,
    morphs: Vec<Vec<[f32; 3]>>,
    /// `joints_per_vertex` for each vertex.
    influences: Vec<Influence>,
    joints_per_vertex: usize,
}

/// Also says whether the mesh has points or lines, which are left out.
pub fn shape(document: &Document, mesh: &Mesh, name: String) -> Parsed<(Shape, bool)> {
    let most =
        |count: fn(&Primitive) -> usize| mesh.primitives.iter().map(count).max().unwrap_or(0);
    let mut soup = Soup {
        positions: Vec::new(),
        triangles: Vec::new(),
        morphs: vec![Vec::new(); most(|primitive| primitive.targets.as_ref().map_or(0, Vec::len))],
        influences: Vec::new(),
        joints_per_vertex: 4 * most(joint_sets),
    };
    let mut left_out = false;
    for primitive in &mesh.primitives {
        match known(&primitive.mode, "primitive mode")? {
            mode @ (Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan) => {
                soup.add(document, primitive, mode, &name)?;
            }
            _ => left_out = true,
        }
    }
    Ok((soup.weld(name), left_out))
}

fn joint_sets(primitive: &Primitive) -> usize {
    let has = |set| primitive.attributes.contains_key(&Checked::Valid(Semantic::Joints(set)));
    (0..).take_while(|&set| has(set)).count()
}

impl Soup {
    fn add(
        &mut self,
        document: &Document,
        primitive: &Primitive,
        mode: Mode,
        name: &str,
    ) -> Parsed<()> {
        let attribute = |semantic| primitive.attributes.get(&Checked::Valid(semantic)).copied();
        let Some(positions) = attribute(Semantic::Positions) else { return Ok(()) };
        let first = self.positions.len();
        self.positions.extend(document.vectors(positions)?);
        let count = self.positions.len() - first;
        let per_vertex = |accessor: Option<_>, width| {
            let numbers = accessor.map(|accessor| document.numbers(accessor, width)).transpose()?;
            let numbers = numbers.unwrap_or_else(|| vec![0.0; count * width]);
            let uneven = || damaged(format!("the attributes of mesh \"{name}\" differ in length"));
            if numbers.len() == count * width { Ok(numbers) } else { Err(uneven()) }
        };

        let order: Vec<usize> = match primitive.indices {
            Some(indices) => document.numbers(indices, 1)?.iter().map(|&v| v as usize).collect(),
            None => (0..count).collect(),
        };
        if let Some(vertex) = order.iter().find(|&&vertex| vertex >= count) {
            return Err(damaged(format!("mesh \"{name}\" uses vertex {vertex}, but has {count}")));
        }
        self.triangles.extend(triangles(&order, mode).map(|corners| corners.map(|v| first + v)));

        for (index, morph) in self.morphs.iter_mut().enumerate() {
            let target = primitive.targets.iter().flatten().nth(index);
            let shifts = per_vertex(target.and_then(|target| target.positions), 3)?;
            morph.extend(shifts.as_chunks().0.iter().map(|shift| shift.map(|x| x as f32)));
        }

        let mut sets = Vec::new();
        for set in 0..self.joints_per_vertex as u32 / 4 {
            let joints = per_vertex(attribute(Semantic::Joints(set)), 4)?;
            sets.push((joints, per_vertex(attribute(Semantic::Weights(set)), 4)?));
        }
        for vertex in 0..count {
            let start = self.influences.len();
            for (joints, weights) in &sets {
                self.influences.extend((4 * vertex..4 * vertex + 4).map(|k| match weights[k] {
                    ..=0.0 => Influence::default(),
                    weight => Influence { slot: (joints[k] + 1.0) as u32, weight },
                }));
            }
            normalize(&mut self.influences[start..]);
        }
        Ok(())
    }

    fn pulls(&self, vertex: usize) -> &[Influence] {
        &self.influences[vertex * self.joints_per_vertex..][..self.joints_per_vertex]
    }

    fn weld(self, name: String) -> Shape {
        let reach = (Bounds::of(&self.positions).diagonal() * SAME_MOTION) as f32;
        let pull_of = |vertex, slot| -> f64 {
            self.pulls(vertex).iter().filter(|pull| pull.slot == slot).map(|pull| pull.weight).sum()
        };
        let move_together = |a, b| {
            let same_pull = |pull: &Influence| {
                (pull_of(a, pull.slot) - pull_of(b, pull.slot)).abs() <= SAME_MOTION
            };
            let same_morph = |morph: &Vec<[f32; 3]>| {
                (0..3).all(|axis| (morph[a][axis] - morph[b][axis]).abs() <= reach)
            };
            self.pulls(a).iter().all(same_pull) && self.morphs.iter().all(same_morph)
        };
        let welding = weld(&self.positions, move_together);
        let sources = || welding.sources.iter().copied();
        let faces = self.triangles.iter().map(|corners| corners.map(|v| welding.welded[v]));
        let (mut faces, positions): (_, Vec<_>) =
            (faces.collect(), sources().map(|v| self.positions[v]).collect());
        dissolve_slivers(&positions, &mut faces);
        Shape {
            name,
            topology: Topology::new(positions.len(), faces),
            positions,
            morphs: self.morphs.iter().map(|morph| sources().map(|v| morph[v]).collect()).collect(),
            influences: sources().flat_map(|v| self.pulls(v)).copied().collect(),
        }
    }
}

/// Scales a vertex's weights to add up to 1. One that no joint pulls follows its node.
fn normalize(pulls: &mut [Influence]) {
    let total: f64 = pulls.iter().map(|pull| pull.weight).sum();
    if total > 0.0 {
        pulls.iter_mut().for_each(|pull| pull.weight /= total);
    } else if let Some(first) = pulls.first_mut() {
        first.weight = 1.0;
    }
}

fn triangles(order: &[usize], mode: Mode) -> impl Iterator<Item = [usize; 3]> {
    let step = if mode == Mode::Triangles { 3 } else { 1 };
    order.windows(3).enumerate().step_by(step).map(move |(index, v)| match mode {
        Mode::TriangleFan => [order[0], v[1], v[2]],
        Mode::TriangleStrip if index % 2 == 1 => [v[1], v[0], v[2]],
        _ => [v[0], v[1], v[2]],
    })
}
