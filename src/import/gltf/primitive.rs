//! Decodes one primitive of a mesh into a [`Soup`].

use gltf::json::mesh::{Mesh, Mode, Primitive, Semantic};
use gltf::json::validation::Checked;
use gltf::json::{Accessor, Index};
use serde_json::Value;

use super::compression::draco::Draco;
use super::document::GltfDocument;
use super::values::{known, parse};
use crate::geom::Vec3;
use crate::import::error::{Parsed, damaged};
use crate::import::shapes::soup::{Soup, normalize_weights};
use crate::scene::Influence;

/// How many morph targets and `JOINTS_n` attributes are stored for each vertex of a mesh. Each
/// count is the maximum over the mesh's primitives, and primitives with fewer are padded.
#[derive(Clone, Copy)]
pub struct VertexLayout {
    pub morphs: usize,
    /// The number of `JOINTS_n` attributes, each of which holds four joints.
    pub joint_sets: u32,
}

impl VertexLayout {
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

/// The size of a primitive as its accessors declare it.
pub struct DeclaredCounts {
    pub vertices: u64,
    /// The number of vertex indices, which equals `vertices` if the primitive is not indexed.
    pub indices: u64,
}

impl DeclaredCounts {
    pub fn of(document: &GltfDocument, primitive: &Primitive) -> Parsed<Self> {
        let vertices = accessor(primitive, Semantic::Positions)
            .map_or(Ok(0), |index| document.count(index))?;
        let indices = primitive.indices.map_or(Ok(vertices), |index| document.count(index))?;
        Ok(Self { vertices, indices })
    }
}

fn accessor(primitive: &Primitive, semantic: Semantic) -> Option<Index<Accessor>> {
    primitive.attributes.get(&Checked::Valid(semantic)).copied()
}

/// Access to a primitive's vertex attributes, whether they are in accessors or in a Draco stream.
pub struct PrimitiveVertices<'a> {
    pub document: &'a GltfDocument<'a>,
    pub primitive: &'a Primitive,
    /// The name of the primitive's mesh, for messages.
    name: &'a str,
    draco: Option<Draco>,
    /// The number of vertices.
    pub count: usize,
}

impl<'a> PrimitiveVertices<'a> {
    /// Returns `None` if the primitive has nothing to draw: it has no positions, is made of points,
    /// or is all at the origin and cannot deform.
    pub fn new(
        document: &'a GltfDocument,
        json: &Value,
        primitive: &'a Primitive,
        name: &'a str,
    ) -> Parsed<Option<Self>> {
        if accessor(primitive, Semantic::Positions).is_none()
            || known(&primitive.mode, "primitive mode")? == Mode::Points
        {
            return Ok(None);
        }
        let DeclaredCounts { vertices, indices } = DeclaredCounts::of(document, primitive)?;
        let draco = Draco::decode(
            json,
            &document.json["accessors"],
            vertices + indices,
            &document.limits,
            |view| document.view(view),
        )?;
        // An accessor with no data is all zeros, however many elements it claims.
        let positions =
            accessor(primitive, Semantic::Positions).map(|index| document.get(index, "accessor"));
        let is_zero = positions
            .transpose()?
            .is_some_and(|accessor| accessor.buffer_view.is_none() && accessor.sparse.is_none());
        let can_deform =
            primitive.targets.is_some() || accessor(primitive, Semantic::Joints(0)).is_some();
        if is_zero && draco.is_none() && !can_deform {
            return Ok(None);
        }
        let count = draco.as_ref().map_or(vertices as usize, Draco::count);
        Ok(Some(Self { document, primitive, name, draco, count }))
    }

    /// Returns `width` numbers for each vertex, which are zeros if the primitive lacks the
    /// attribute.
    pub fn attribute(&self, semantic: Semantic, width: usize) -> Parsed<Vec<f64>> {
        let from_draco =
            self.draco.as_ref().map(|draco| draco.numbers(&semantic.to_string(), width));
        match (accessor(self.primitive, semantic), from_draco.transpose()?.flatten()) {
            (Some(index), Some(numbers)) => self.document.normalize(index, numbers),
            (index, _) => self.read_accessor(index, width),
        }
    }

    /// Returns the number of components of the attribute with any `name`, and that many numbers for
    /// each vertex, or `None` if the primitive lacks it. `json` is the primitive's.
    pub fn named(&self, json: &Value, name: &str) -> Parsed<Option<(usize, Vec<f64>)>> {
        let Some(index) = json["attributes"].get(name).map(parse).transpose()? else {
            return Ok(None);
        };
        let accessor: &Accessor = self.document.get(index, "accessor")?;
        let width = known(&accessor.type_, "accessor type")?.multiplicity();
        let from_draco = self.draco.as_ref().map(|draco| draco.numbers(name, width));
        let numbers = match from_draco.transpose()?.flatten() {
            Some(numbers) => self.document.normalize(index, numbers)?,
            None => self.read_accessor(Some(index), width)?,
        };
        Ok((numbers.len() == width * self.count).then_some((width, numbers)))
    }

    /// Decodes the positions, morph targets, joint influences, and triangles or loose lines.
    pub fn soup(&self, VertexLayout { morphs, joint_sets }: VertexLayout) -> Parsed<Soup> {
        let positions = self
            .attribute(Semantic::Positions, 3)?
            .chunks(3)
            .map(Vec3::from_column_slice)
            .collect();
        let morph = |index: usize| {
            let target = self.primitive.targets.as_ref().and_then(|targets| targets.get(index));
            let displacements =
                self.read_accessor(target.and_then(|target| target.positions), 3)?;
            Ok(displacements
                .as_chunks()
                .0
                .iter()
                .map(|displacement| displacement.map(|x| x as f32))
                .collect())
        };
        let mut soup = Soup {
            positions,
            morphs: (0..morphs).map(morph).collect::<Parsed<_>>()?,
            influences: self.influences(joint_sets)?,
            joints_per_vertex: 4 * joint_sets as usize,
            ..Soup::default()
        };
        let indices = self.indices()?;
        let (pairs, triples) = (indices.array_windows().copied(), indices.array_windows().copied());
        let mode = if self.draco.is_some() {
            Mode::Triangles
        } else {
            known(&self.primitive.mode, "primitive mode")?
        };
        match mode {
            Mode::Points => {}
            Mode::Lines => soup.loose_lines.extend(pairs.step_by(2)),
            Mode::LineStrip => soup.loose_lines.extend(pairs),
            Mode::LineLoop => {
                soup.loose_lines.extend(pairs.chain(indices.last().map(|&last| [last, indices[0]])))
            }
            Mode::Triangles => soup.triangles.extend(triples.step_by(3)),
            Mode::TriangleFan => soup.triangles.extend(triples.map(|[_, b, c]| [indices[0], b, c])),
            Mode::TriangleStrip => {
                let wind = |(index, [a, b, c]): (usize, [usize; 3])| {
                    if index % 2 == 1 { [b, a, c] } else { [a, b, c] }
                };
                soup.triangles.extend(triples.enumerate().map(wind));
            }
        }
        Ok(soup)
    }

    /// Returns each vertex's normal, or an empty list if the normals are missing or unreadable.
    pub fn normals(&self) -> Vec<Vec3> {
        let numbers = self.optional(Semantic::Normals, 3);
        numbers.unwrap_or_default().chunks(3).map(Vec3::from_column_slice).collect()
    }

    /// Returns each vertex's normal, and each morph target's changes to the normals. Any list that
    /// is missing or unreadable is empty.
    pub fn shading_normals(&self) -> (Vec<[f32; 3]>, Vec<Vec<[f32; 3]>>) {
        let to_f32_triples = |numbers: Option<Vec<f64>>| -> Vec<_> {
            numbers
                .unwrap_or_default()
                .as_chunks()
                .0
                .iter()
                .map(|normal| normal.map(|x| x as f32))
                .collect()
        };
        let normals = to_f32_triples(self.optional(Semantic::Normals, 3));
        let targets = self.primitive.targets.iter().flatten().filter(|_| !normals.is_empty());
        let morphs = targets.map(|target| {
            to_f32_triples(target.normals.and_then(|index| self.read_accessor(Some(index), 3).ok()))
        });
        let morphs = morphs.collect();
        (normals, morphs)
    }

    /// Returns `width` numbers for each vertex, or `None` if the attribute is missing or
    /// unreadable.
    pub fn optional(&self, semantic: Semantic, width: usize) -> Option<Vec<f64>> {
        accessor(self.primitive, semantic.clone())?;
        self.attribute(semantic, width).ok().filter(|numbers| numbers.len() == width * self.count)
    }

    /// Returns the primitive's vertex indices, checked to be in range.
    fn indices(&self) -> Parsed<Vec<usize>> {
        let indices: Vec<usize> = match (&self.draco, self.primitive.indices) {
            (Some(draco), _) => draco.indices(),
            (_, Some(indices)) => {
                self.document.numbers(indices, 1)?.iter().map(|&index| index as usize).collect()
            }
            _ => (0..self.count).collect(),
        };
        match indices.iter().find(|&&vertex| vertex >= self.count) {
            Some(vertex) => Err(damaged(format!(
                "mesh {:?} uses vertex {vertex}, but has {}",
                self.name, self.count
            ))),
            None => Ok(indices),
        }
    }

    /// Returns `4 * sets` joint influences for each vertex, with weights that sum to 1.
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
            normalize_weights(&mut influences[start..]);
        }
        Ok(influences)
    }

    /// Reads an accessor that must have one element for each vertex. `None` gives zeros.
    fn read_accessor(&self, index: Option<Index<Accessor>>, width: usize) -> Parsed<Vec<f64>> {
        let Some(index) = index else { return Ok(vec![0.0; self.count * width]) };
        match self.document.count(index)? == self.count as u64 {
            true => self.document.numbers(index, width),
            false => {
                Err(damaged(format!("the attributes of mesh {:?} differ in length", self.name)))
            }
        }
    }
}
