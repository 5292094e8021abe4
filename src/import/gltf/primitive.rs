//! One primitive of a mesh, as a [`Soup`].

use gltf::json::mesh::{Mesh, Mode, Primitive, Semantic};
use gltf::json::validation::Checked;
use gltf::json::{Accessor, Index};
use serde_json::Value;

use super::compression::draco::Draco;
use super::document::Document;
use super::values::known;
use crate::geom::Vec3;
use crate::import::error::{Parsed, damaged};
use crate::import::shapes::soup::{Soup, normalize};
use crate::scene::Influence;

/// What every vertex of a mesh gets, since some primitive has it.
#[derive(Clone, Copy)]
pub struct Layout {
    pub morphs: usize,
    pub joint_sets: u32,
}

impl Layout {
    pub fn of(mesh: &Mesh) -> Self {
        let joint_sets =
            |primitive| (0..).find(|&set| accessor(primitive, Semantic::Joints(set)).is_none());
        let morphs =
            mesh.primitives.iter().filter_map(|primitive| Some(primitive.targets.as_ref()?.len()));
        Self {
            morphs: morphs.max().unwrap_or(0),
            joint_sets: mesh.primitives.iter().filter_map(joint_sets).max().unwrap_or(0),
        }
    }
}

/// How many vertices a primitive is said to have, and how many times it is said to use one.
pub fn counts(document: &Document, primitive: &Primitive) -> Parsed<[u64; 2]> {
    let vertices =
        accessor(primitive, Semantic::Positions).map_or(Ok(0), |index| document.count(index))?;
    Ok([vertices, primitive.indices.map_or(Ok(vertices), |index| document.count(index))?])
}

fn accessor(primitive: &Primitive, semantic: Semantic) -> Option<Index<Accessor>> {
    primitive.attributes.get(&Checked::Valid(semantic)).copied()
}

/// A primitive's attributes, wherever they are stored.
pub struct Vertices<'a> {
    pub document: &'a Document<'a>,
    pub primitive: &'a Primitive,
    /// Of its mesh.
    name: &'a str,
    draco: Option<Draco>,
    pub count: usize,
}

impl<'a> Vertices<'a> {
    /// None if the primitive has no positions, is of points, or is all at one point for good.
    pub fn new(
        document: &'a Document,
        json: &Value,
        primitive: &'a Primitive,
        name: &'a str,
    ) -> Parsed<Option<Self>> {
        if accessor(primitive, Semantic::Positions).is_none()
            || known(&primitive.mode, "primitive mode")? == Mode::Points
        {
            return Ok(None);
        }
        let [vertices, indices] = counts(document, primitive)?;
        let draco = Draco::of(document, json, vertices + indices)?;
        // An accessor with no data is all zeros, however many elements it claims.
        let positions =
            accessor(primitive, Semantic::Positions).map(|own| document.get(own, "accessor"));
        let is_zero = positions
            .transpose()?
            .is_some_and(|own| own.buffer_view.is_none() && own.sparse.is_none());
        let can_deform =
            primitive.targets.is_some() || accessor(primitive, Semantic::Joints(0)).is_some();
        if is_zero && draco.is_none() && !can_deform {
            return Ok(None);
        }
        let count = draco.as_ref().map_or(vertices as usize, Draco::count);
        Ok(Some(Self { document, primitive, name, draco, count }))
    }

    /// `width` numbers for each vertex; zeros if the primitive lacks the attribute.
    pub fn attribute(&self, semantic: Semantic, width: usize) -> Parsed<Vec<f64>> {
        let packed = self.draco.as_ref().map(|draco| draco.numbers(&semantic.to_string(), width));
        match (accessor(self.primitive, semantic), packed.transpose()?.flatten()) {
            (Some(index), Some(numbers)) => self.document.normalize(index, numbers),
            (index, _) => self.plain(index, width),
        }
    }

    pub fn soup(&self, Layout { morphs, joint_sets }: Layout) -> Parsed<Soup> {
        let positions = self
            .attribute(Semantic::Positions, 3)?
            .chunks(3)
            .map(Vec3::from_column_slice)
            .collect();
        let morph = |index: usize| {
            let target = self.primitive.targets.as_ref().and_then(|targets| targets.get(index));
            let shifts = self.plain(target.and_then(|target| target.positions), 3)?;
            Ok(shifts.as_chunks().0.iter().map(|shift| shift.map(|x| x as f32)).collect())
        };
        let mut soup = Soup {
            positions,
            morphs: (0..morphs).map(morph).collect::<Parsed<_>>()?,
            influences: self.influences(joint_sets)?,
            joints_per_vertex: 4 * joint_sets as usize,
            ..Soup::default()
        };
        let order = self.order()?;
        let (pairs, triples) = (order.array_windows().copied(), order.array_windows().copied());
        let mode = if self.draco.is_some() {
            Mode::Triangles
        } else {
            known(&self.primitive.mode, "primitive mode")?
        };
        match mode {
            Mode::Points => {}
            Mode::Lines => soup.wires.extend(pairs.step_by(2)),
            Mode::LineStrip => soup.wires.extend(pairs),
            Mode::LineLoop => {
                soup.wires.extend(pairs.chain(order.last().map(|&last| [last, order[0]])))
            }
            Mode::Triangles => soup.triangles.extend(triples.step_by(3)),
            Mode::TriangleFan => soup.triangles.extend(triples.map(|[_, b, c]| [order[0], b, c])),
            Mode::TriangleStrip => {
                let wind = |(index, [a, b, c]): (usize, [usize; 3])| {
                    if index % 2 == 1 { [b, a, c] } else { [a, b, c] }
                };
                soup.triangles.extend(triples.enumerate().map(wind));
            }
        }
        Ok(soup)
    }

    /// None at all if it has none that can be read, since it can be drawn without.
    pub fn normals(&self) -> Vec<Vec3> {
        let numbers = self.optional(Semantic::Normals, 3);
        numbers.unwrap_or_default().chunks(3).map(Vec3::from_column_slice).collect()
    }

    /// Its normals, and how each morph target changes them. A list that it lacks, or that cannot be read, is empty.
    pub fn shading_normals(&self) -> (Vec<[f32; 3]>, Vec<Vec<[f32; 3]>>) {
        let narrow = |numbers: Option<Vec<f64>>| -> Vec<_> {
            numbers
                .unwrap_or_default()
                .as_chunks()
                .0
                .iter()
                .map(|own| own.map(|x| x as f32))
                .collect()
        };
        let normals = narrow(self.optional(Semantic::Normals, 3));
        let targets = self.primitive.targets.iter().flatten().filter(|_| !normals.is_empty());
        let morphs = targets
            .map(|target| narrow(target.normals.and_then(|own| self.plain(Some(own), 3).ok())));
        let morphs = morphs.collect();
        (normals, morphs)
    }

    /// An attribute, if the primitive has it and it can be read.
    pub fn optional(&self, semantic: Semantic, width: usize) -> Option<Vec<f64>> {
        accessor(self.primitive, semantic.clone())?;
        self.attribute(semantic, width).ok().filter(|numbers| numbers.len() == width * self.count)
    }

    fn order(&self) -> Parsed<Vec<usize>> {
        let order: Vec<usize> = match (&self.draco, self.primitive.indices) {
            (Some(draco), _) => draco.indices(),
            (_, Some(indices)) => {
                self.document.numbers(indices, 1)?.iter().map(|&at| at as usize).collect()
            }
            _ => (0..self.count).collect(),
        };
        match order.iter().find(|&&vertex| vertex >= self.count) {
            Some(vertex) => Err(damaged(format!(
                "mesh {:?} uses vertex {vertex}, but has {}",
                self.name, self.count
            ))),
            None => Ok(order),
        }
    }

    fn influences(&self, sets: u32) -> Parsed<Vec<Influence>> {
        let set = |set| {
            Ok([
                self.attribute(Semantic::Joints(set), 4)?,
                self.attribute(Semantic::Weights(set), 4)?,
            ])
        };
        let (sets, mut influences) = ((0..sets).map(set).collect::<Parsed<Vec<_>>>()?, Vec::new());
        for vertex in 0..self.count {
            let start = influences.len();
            for [joints, weights] in &sets {
                influences.extend((4 * vertex..4 * vertex + 4).map(|k| match weights[k] {
                    ..=0.0 => Influence::default(),
                    weight => Influence { slot: (joints[k] + 1.0) as u32, weight },
                }));
            }
            normalize(&mut influences[start..]);
        }
        Ok(influences)
    }

    fn plain(&self, index: Option<Index<Accessor>>, width: usize) -> Parsed<Vec<f64>> {
        let Some(index) = index else { return Ok(vec![0.0; self.count * width]) };
        match self.document.count(index)? == self.count as u64 {
            true => self.document.numbers(index, width),
            false => {
                Err(damaged(format!("the attributes of mesh {:?} differ in length", self.name)))
            }
        }
    }
}
