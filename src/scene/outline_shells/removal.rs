//! Removes faces from the shapes of a scene that has just been read.

use crate::mesh::{EdgeId, FaceSides, Topology, VertexId};
use crate::scene::{MeshAttributes, Normals, Scene, Shape};

impl Scene {
    /// `doomed` says for each shape whether each of its faces goes, or is empty for one that loses none. A shape that
    /// loses them all goes too, with its instances.
    pub(super) fn remove_faces(&mut self, doomed: &[Vec<bool>]) {
        let mut numbers = Vec::new();
        for (mut shape, doomed) in std::mem::take(&mut self.shapes).into_iter().zip(doomed) {
            let stays = doomed.is_empty() || doomed.contains(&false);
            numbers.push(stays.then_some(self.shapes.len()));
            if stays && doomed.contains(&true) {
                shape.remove_faces(doomed);
            }
            self.shapes.extend(stays.then_some(shape));
        }
        self.instances
            .retain_mut(|own| numbers[own.shape].map(|shape| own.shape = shape).is_some());
        self.remount();
    }
}

impl Shape {
    fn remove_faces(&mut self, doomed: &[bool]) {
        let faces = kept(self.topology.faces(), doomed);
        let mut is_unused = vec![true; self.positions.len()];
        faces.as_flattened().iter().for_each(|vertex| is_unused[vertex.index()] = false);
        let count_before = |count: &mut u32, &is_unused: &bool| {
            *count += u32::from(!is_unused);
            Some((!is_unused).then(|| VertexId(*count - 1)))
        };
        let numbers: Vec<_> = is_unused.iter().scan(0, count_before).collect();

        let per_vertex = self.influences.len() / self.positions.len();
        let is_idle: Vec<_> =
            (0..self.influences.len()).map(|pull| is_unused[pull / per_vertex]).collect();
        self.influences = kept(&self.influences, &is_idle);
        self.influence_offsets = kept(&self.influence_offsets, &is_idle);
        self.positions = kept(&self.positions, &is_unused);
        self.morphs.iter_mut().for_each(|morph| *morph = kept(morph, &is_unused));

        let faces = faces.iter().map(|face| face.map(|at| numbers[at.index()].unwrap_or_default()));
        let topology = Topology::new(self.positions.len(), faces.collect());
        let renumber = |edges: &[EdgeId]| -> Vec<_> {
            let ends =
                edges.iter().map(|&edge| self.topology.ends(edge).map(|end| numbers[end.index()]));
            ends.filter_map(|[a, b]| topology.edge_between(a?, b?)).collect()
        };
        let old = std::mem::take(&mut self.attributes);
        self.attributes = MeshAttributes {
            materials: kept(&old.materials, doomed),
            colours: kept(&old.colours, doomed),
            back_colours: kept(&old.back_colours, doomed),
            back_emissions: kept(&old.back_emissions, doomed),
            emissions: kept(&old.emissions, doomed),
            normals: Normals { corners: kept(&old.normals.corners, doomed), ..old.normals },
            paired: kept(&old.paired, doomed),
            split: old.split.as_deref().map(renumber),
            diagonals: renumber(&old.diagonals),
            creases: old.creases.as_deref().map(renumber),
        };
        let is_single: Vec<_> = (0..doomed.len()).map(|face| self.sides.is_single(face)).collect();
        self.sides = FaceSides::new(&topology, &self.positions, &kept(&is_single, doomed));
        self.topology = topology;
    }
}

fn kept<T: Copy>(items: &[T], doomed: &[bool]) -> Vec<T> {
    items.iter().zip(doomed).filter(|(_, goes)| !**goes).map(|(item, _)| *item).collect()
}
