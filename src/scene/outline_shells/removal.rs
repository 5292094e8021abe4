//! Removes faces from the shapes of a scene that has just been read.

use crate::mesh::{EdgeId, FaceSides, Topology, VertexId};
use crate::scene::{MeshAttributes, Normals, Scene, Shape};

impl Scene {
    /// Removes faces from shapes. `is_removed` has a flag for each face of each shape, or an empty
    /// list for a shape that loses no face. A shape that loses every face is removed, with its
    /// instances.
    pub(super) fn remove_faces(&mut self, is_removed: &[Vec<bool>]) {
        let mut new_indices = Vec::new();
        for (mut shape, is_removed) in std::mem::take(&mut self.shapes).into_iter().zip(is_removed)
        {
            let stays = is_removed.is_empty() || is_removed.contains(&false);
            new_indices.push(stays.then_some(self.shapes.len()));
            if stays && is_removed.contains(&true) {
                shape.remove_faces(is_removed);
            }
            self.shapes.extend(stays.then_some(shape));
        }
        self.instances.retain_mut(|instance| {
            new_indices[instance.shape].map(|shape| instance.shape = shape).is_some()
        });
        self.rebuild_topology();
    }
}

impl Shape {
    /// Removes the flagged faces and the vertices that only they use, and renumbers the rest.
    fn remove_faces(&mut self, is_removed: &[bool]) {
        let faces = kept(self.topology.faces(), is_removed);
        let mut is_unused = vec![true; self.positions.len()];
        faces.as_flattened().iter().for_each(|vertex| is_unused[vertex.index()] = false);
        let count_before = |count: &mut u32, &is_unused: &bool| {
            *count += u32::from(!is_unused);
            Some((!is_unused).then(|| VertexId(*count - 1)))
        };
        let new_ids: Vec<_> = is_unused.iter().scan(0, count_before).collect();

        let is_influence_unused: Vec<_> = (self.influences_by_vertex().zip(&is_unused))
            .flat_map(|(influences, &is_unused)| std::iter::repeat_n(is_unused, influences.len()))
            .collect();
        self.influences = kept(&self.influences, &is_influence_unused);
        self.influence_offsets = kept(&self.influence_offsets, &is_influence_unused);
        self.positions = kept(&self.positions, &is_unused);
        self.morphs.iter_mut().for_each(|morph| *morph = kept(morph, &is_unused));
        self.velocities = kept(&self.velocities, &is_unused);
        if let Some(cache) = &mut self.vertex_cache {
            cache.sources = kept(&cache.sources, &is_unused);
        }

        let faces = faces.iter().map(|face| face.map(|at| new_ids[at.index()].unwrap_or_default()));
        let topology = Topology::new(self.positions.len(), faces.collect());
        let renumber = |edges: &[EdgeId]| -> Vec<_> {
            let ends =
                edges.iter().map(|&edge| self.topology.ends(edge).map(|end| new_ids[end.index()]));
            ends.filter_map(|[a, b]| topology.edge_between(a?, b?)).collect()
        };
        let old = std::mem::take(&mut self.attributes);
        self.attributes = MeshAttributes {
            materials: kept(&old.materials, is_removed),
            colours: kept(&old.colours, is_removed),
            back_colours: kept(&old.back_colours, is_removed),
            back_emissions: kept(&old.back_emissions, is_removed),
            emissions: kept(&old.emissions, is_removed),
            normals: Normals { corners: kept(&old.normals.corners, is_removed), ..old.normals },
            painted: (old.painted.iter())
                .map(|(name, faces)| (name.clone(), kept(faces, is_removed)))
                .collect(),
            marks: renumber(&old.marks),
            has_back_face: kept(&old.has_back_face, is_removed),
            split_normal_edges: old.split_normal_edges.as_deref().map(renumber),
            diagonals: renumber(&old.diagonals),
            creases: old.creases.as_deref().map(renumber),
        };
        let is_single: Vec<_> =
            (0..is_removed.len()).map(|face| self.sides.is_single_sided(face)).collect();
        self.sides = FaceSides::new(&topology, &self.positions, &kept(&is_single, is_removed));
        self.topology = topology;
    }
}

/// Returns the items whose flag in `is_removed` is false.
fn kept<T: Copy>(items: &[T], is_removed: &[bool]) -> Vec<T> {
    items.iter().zip(is_removed).filter(|(_, removed)| !**removed).map(|(item, _)| *item).collect()
}
