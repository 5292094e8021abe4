//! A mesh in one frame of a recording.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{check_finite, invalid};
use crate::error::Result;
use crate::geom::Rgb;
use crate::scene::Role;

/// A triangle mesh in its own space. It is checked and hashed once, so give the same one, or a
/// clone, to every frame and copy in which it is unchanged.
#[derive(Debug, Clone)]
pub struct Mesh {
    pub(crate) positions: Arc<[[f32; 3]]>,
    pub(super) positions_hash: blake3::Hash,
    /// The velocity of each vertex, or nothing.
    pub(crate) velocities: Arc<[[f32; 3]]>,
    pub(crate) surface: Arc<Surface>,
}

/// All of a mesh but where its vertices are.
#[derive(Debug, Clone, Default)]
pub(crate) struct Surface {
    pub triangles: Vec<[u32; 3]>,
    pub loose_lines: Vec<[u32; 2]>,
    pub role: Role,
    pub materials: Vec<Material>,
    /// The index in `materials` of each triangle's material, or nothing.
    pub face_materials: Vec<u32>,
    /// The linear colours at each triangle's corners, which multiply its material's, or nothing.
    pub corner_colours: Vec<[Rgb; 3]>,
    pub marks: Vec<[u32; 2]>,
    pub attributes: BTreeMap<String, Vec<f32>>,
    /// A hash of the triangles, lines, role and material indices. While it holds, so does a run.
    pub topology_hash: [u8; 32],
    /// A hash of the rest.
    pub look_hash: [u8; 32],
}

/// The name and colour of some of a mesh's triangles.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Material {
    /// The name by which styles and rules select it.
    pub name: String,
    /// Red, green and blue in linear light.
    pub colour: [f32; 3],
    /// Below 1, the material is glass: it has lines, and hides nothing.
    pub opacity: f32,
    /// Whether its triangles are missing from behind.
    pub is_single_sided: bool,
}

impl Material {
    /// Creates an opaque material with two sides.
    pub fn new(name: impl Into<String>, colour: [f32; 3]) -> Self {
        Self { name: name.into(), colour, opacity: 1.0, is_single_sided: false }
    }
}

impl Mesh {
    /// Creates a mesh. A triangle's corners run counter-clockwise as seen from its front.
    ///
    /// # Errors
    /// If a position is not finite, or a triangle names a vertex that there is not.
    pub fn new(positions: Vec<[f32; 3]>, triangles: Vec<[u32; 3]>) -> Result<Self> {
        check_vectors("positions", &positions, positions.len())?;
        check_indices("triangles", triangles.as_flattened(), positions.len(), "vertices")?;
        let mut surface = Surface::default();
        extend(&mut surface.topology_hash, &positions.len().to_string(), &triangles);
        surface.triangles = triangles;
        let positions_hash = blake3::hash(bytemuck::cast_slice(&positions));
        let (positions, surface) = (positions.into(), surface.into());
        Ok(Self { positions, positions_hash, velocities: Arc::default(), surface })
    }

    /// Returns the same mesh with its vertices at other `positions`, and no velocities.
    ///
    /// # Errors
    /// If there is not one position for each vertex, or one is not finite.
    pub fn moved(&self, positions: Vec<[f32; 3]>) -> Result<Self> {
        check_vectors("positions", &positions, self.positions.len())?;
        let positions_hash = blake3::hash(bytemuck::cast_slice(&positions));
        let (positions, surface) = (positions.into(), self.surface.clone());
        Ok(Self { positions, positions_hash, velocities: Arc::default(), surface })
    }

    /// Gives each vertex a velocity, in the mesh's units a second. If the next frame has another
    /// topology, strokes are carried by these, and otherwise only to the nearest surface.
    ///
    /// # Errors
    /// If there is not one velocity for each vertex, or one is not finite.
    pub fn with_velocities(self, velocities: Vec<[f32; 3]>) -> Result<Self> {
        check_vectors("velocities", &velocities, self.positions.len())?;
        Ok(Self { velocities: velocities.into(), ..self })
    }

    /// Gives each triangle the one of `materials` that `indices` names for it.
    ///
    /// # Errors
    /// If there is not one index for each triangle, one is out of range, or a colour is not finite.
    pub fn with_materials(self, materials: Vec<Material>, indices: Vec<u32>) -> Result<Self> {
        check_count("material indices", indices.len(), self.surface.triangles.len(), "triangle")?;
        check_indices("material indices", &indices, materials.len(), "materials")?;
        let numbers = materials.iter().flat_map(|own| own.colour.into_iter().chain([own.opacity]));
        check_finite("materials", numbers.map(f64::from))?;
        Ok(self.changed(|surface| {
            extend(&mut surface.topology_hash, "materials", &indices);
            extend::<u8>(&mut surface.look_hash, &format!("{materials:?}"), &[]);
            (surface.materials, surface.face_materials) = (materials, indices);
        }))
    }

    /// Marks the edges between these pairs of vertices, so that they are drawn as the kind `mark`.
    ///
    /// # Errors
    /// If a pair names a vertex that there is not.
    pub fn with_marks(self, edges: Vec<[u32; 2]>) -> Result<Self> {
        check_indices("marks", edges.as_flattened(), self.positions.len(), "vertices")?;
        Ok(self.changed(|surface| {
            extend(&mut surface.look_hash, "marks", &edges);
            surface.marks = edges;
        }))
    }

    /// Gives each vertex a value of a painted channel, such as `_INK_WIDTH`.
    ///
    /// # Errors
    /// If there is not one value for each vertex, or one is not finite.
    pub fn with_attribute(self, name: &str, values: Vec<f32>) -> Result<Self> {
        check_count(name, values.len(), self.positions.len(), "vertex")?;
        check_finite(name, values.iter().map(|&value| value.into()))?;
        Ok(self.changed(|surface| {
            extend(&mut surface.look_hash, &format!("attribute {name}"), &values);
            surface.attributes.insert(name.into(), values);
        }))
    }

    /// Makes the mesh a holdout, which hides what is behind it and is not drawn.
    #[must_use]
    pub fn into_holdout(self) -> Self {
        self.with_role(Role::Holdout)
    }

    pub(crate) fn with_role(self, role: Role) -> Self {
        self.changed(|surface| {
            extend(&mut surface.topology_hash, "role", &[role as u8]);
            surface.role = role;
        })
    }

    /// Adds lines that belong to no face. Their ends must be vertices of the mesh.
    pub(crate) fn with_loose_lines(self, lines: Vec<[u32; 2]>) -> Self {
        self.changed(|surface| {
            extend(&mut surface.topology_hash, "lines", &lines);
            surface.loose_lines = lines;
        })
    }

    /// Sets the colours at the corners of each triangle.
    pub(crate) fn with_corner_colours(self, colours: Vec<[Rgb; 3]>) -> Self {
        self.changed(|surface| {
            let numbers = Vec::from_iter(colours.as_flattened().iter().flatten().copied());
            extend(&mut surface.look_hash, "colours", &numbers);
            surface.corner_colours = colours;
        })
    }

    fn changed(mut self, change: impl FnOnce(&mut Surface)) -> Self {
        change(Arc::make_mut(&mut self.surface));
        self
    }
}

/// Replaces `hash` by a hash of itself, a label and a list.
fn extend<T: bytemuck::Pod>(hash: &mut [u8; 32], label: &str, items: &[T]) {
    let mut hasher = blake3::Hasher::new_keyed(hash);
    hasher.update(label.as_bytes()).update(&[0]).update(bytemuck::cast_slice(items));
    *hash = hasher.finalize().into();
}

fn check_count(what: &str, given: usize, due: usize, item: &str) -> Result<()> {
    match given == due {
        true => Ok(()),
        false => {
            let remedy = format!("give one for each {item}");
            Err(invalid(what, format!("has {given} entries, and needs {due}"), &remedy))
        }
    }
}

fn check_vectors(what: &str, vectors: &[[f32; 3]], count: usize) -> Result<()> {
    check_count(what, vectors.len(), count, "vertex")?;
    check_finite(what, vectors.as_flattened().iter().map(|&number| number.into()))
}

fn check_indices(what: &str, indices: &[u32], count: usize, items: &str) -> Result<()> {
    match indices.iter().find(|&&index| index as usize >= count) {
        Some(index) => {
            let problem = format!("has the index {index}, but there are {count} {items}");
            Err(invalid(what, problem, "count them from 0"))
        }
        None => Ok(()),
    }
}
