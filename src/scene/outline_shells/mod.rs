//! Finds a model's own outline shells by their geometry, and removes them.
//!
//! Such a shell is a copy of a body that is a little larger, inside out and single-sided, so that a viewer shows only its
//! rim. So a face is taken to be of a shell if a copy of it lies close in front, faces it, and is not inside out itself;
//! and if nothing lies close behind it and faces away. The first test tells a shell from the walls of a room, and the second
//! from the lining of a coat.

pub mod removal;

use std::cell::OnceCell;
use std::collections::BTreeMap;

use super::{Pose, Scene};
use crate::geom::{Bvh, BvhScratch, Vec3};
use crate::mesh::{Components, FaceId, Sidedness};

/// A shell is at most this far from its body, as a share of the square root of its piece's area.
const WIDEST_GAP: f64 = 0.1;

/// Two faces are parallel if the cosine of their angle is at least this.
const PARALLEL_COSINE: f64 = 0.8;

/// A corner of a copy is at most this many gaps from the corner that it copies, or this share of its face's perimeter.
const CORNER_GAPS: f64 = 4.0;
const CORNER_SHARE: f64 = 0.01;

/// A material is a shell's if this share of its area passes the test. Parts that sink into each other spoil the rest.
const MATERIAL_SHARE: f64 = 0.5;

/// A closed piece whose material is also used elsewhere is a shell if this share of it passes.
const PIECE_SHARE: f64 = 0.9;

/// Each piece is tested at about this many faces.
const SAMPLES_PER_PIECE: usize = 24;

/// The area of some faces that was tested, and the part of that which passed.
#[derive(Default, Clone, Copy)]
struct Vote {
    tested: f64,
    passed: f64,
}

/// The scene at rest, ready for rays.
struct Rays<'a> {
    scene: &'a Scene,
    pose: Pose,
    bvh: Bvh,
    search: BvhScratch,
    /// The pieces of each shape that a ray has met.
    pieces: Vec<OnceCell<Components>>,
}

impl Scene {
    /// Removes the faces of outline shells, and gives the names of their materials.
    pub fn remove_shells(&mut self) -> Vec<String> {
        let (doomed, mut names) = (self.find_shells(), Vec::new());
        for (shape, faces) in self.shapes.iter().zip(&doomed) {
            let faces = (0..).zip(faces).filter(|(_, is_shell)| **is_shell);
            let mut own: Vec<_> =
                faces.filter_map(|(face, _)| shape.material(FaceId(face))).collect();
            own.dedup();
            names.extend(own.into_iter().map(String::from));
        }
        if !names.is_empty() {
            self.remove_faces(&doomed);
        }
        names.sort();
        names.dedup();
        names
    }

    /// For each shape, whether each of its faces is of a shell. The list is empty for a shape with no candidates.
    fn find_shells(&self) -> Vec<Vec<bool>> {
        let pieces = |shape: &crate::scene::Shape| {
            let can_be = shape.sides.faces.contains(&Sidedness::Front);
            can_be.then(|| Components::new(&shape.topology, &shape.positions))
        };
        let pieces: Vec<_> = self.shapes.iter().map(pieces).collect();
        let suspects = self.inside_out_materials(&pieces);
        let (mut rays, mut is_tested) = (None, vec![false; self.shapes.len()]);
        let (mut by_material, mut by_piece) =
            (BTreeMap::<_, Vote>::new(), BTreeMap::<_, Vote>::new());
        for instance in &self.instances {
            let Some(pieces) = &pieces[instance.shape] else { continue };
            if std::mem::replace(&mut is_tested[instance.shape], true) {
                continue;
            }
            let shape = &self.shapes[instance.shape];
            let group =
                |face: usize| (pieces.of_face[face] as usize, shape.material(FaceId(face as u32)));
            let mut faces: Vec<_> = (0..instance.faces.len())
                .filter(|&face| shape.sides.faces[face] == Sidedness::Front)
                .collect();
            faces.sort_by_key(|&face| group(face));
            for faces in faces.chunk_by(|&a, &b| group(a) == group(b)) {
                let (piece, material) = group(faces[0]);
                let is_inside_out = pieces.is_closed[piece] && pieces.faces_inward(piece);
                if is_inside_out || suspects.contains(&material) {
                    let faces: Vec<_> = faces.iter().map(|&face| instance.face(face)).collect();
                    let vote = rays.get_or_insert_with(|| Rays::new(self)).vote(&faces);
                    if suspects.contains(&material) {
                        by_material.entry(material).or_default().add(vote);
                    }
                    by_piece.entry((instance.shape, piece)).or_default().add(vote);
                }
            }
        }
        let faces_of = |(number, pieces): (usize, &Option<Components>)| {
            let Some(pieces) = pieces else { return Vec::new() };
            let is_shell = |(face, piece): (usize, usize)| {
                let material = self.shapes[number].material(FaceId(face as u32));
                let passes =
                    |share| by_piece.get(&(number, piece)).is_some_and(|own| own.reaches(share));
                match by_material.get(&material).is_some_and(|vote| vote.reaches(MATERIAL_SHARE)) {
                    // A true part, such as an eye, may have the material of the outline.
                    true => !pieces.faces_outward(piece) || passes(MATERIAL_SHARE),
                    false => pieces.is_closed[piece] && passes(PIECE_SHARE),
                }
            };
            pieces.of_face.iter().map(|&piece| piece as usize).enumerate().map(is_shell).collect()
        };
        pieces.iter().enumerate().map(faces_of).collect()
    }

    /// The materials of which most faces are single-sided, in pieces that curve round their fronts.
    fn inside_out_materials(&self, pieces: &[Option<Components>]) -> Vec<Option<&str>> {
        let mut votes = BTreeMap::<_, Vote>::new();
        for (shape, pieces) in self.shapes.iter().zip(pieces) {
            let mut own = vec![Vote::default(); shape.materials.len()];
            for face in 0..shape.topology.faces().len() {
                let is_inward = pieces.as_ref().is_some_and(|pieces| {
                    shape.sides.faces[face] == Sidedness::Front
                        && pieces.faces_inward(pieces.of_face[face] as usize)
                });
                let material =
                    shape.attributes.materials.get(face).map_or(0, |&place| place as usize);
                if let Some(vote) = own.get_mut(material) {
                    vote.add(Vote { tested: 1.0, passed: is_inward.into() });
                }
            }
            for (name, vote) in shape.materials.iter().zip(own) {
                votes.entry(Some(name.as_str())).or_default().add(vote);
            }
        }
        votes
            .into_iter()
            .filter(|(_, vote)| vote.reaches(MATERIAL_SHARE))
            .map(|own| own.0)
            .collect()
    }
}

impl Vote {
    fn add(&mut self, other: Self) {
        (self.tested, self.passed) = (self.tested + other.tested, self.passed + other.passed);
    }

    fn reaches(self, share: f64) -> bool {
        self.passed > share * self.tested
    }
}

impl<'a> Rays<'a> {
    fn new(scene: &'a Scene) -> Self {
        let (mut skeleton, mut pose, mut bvh) =
            (scene.rest_skeleton(), Pose::default(), Bvh::default());
        skeleton.visible.fill(true);
        pose.set(scene, &skeleton);
        bvh.fit(&pose.positions, bytemuck::cast_slice(scene.topology.faces()));
        let pieces = scene.shapes.iter().map(|_| OnceCell::new()).collect();
        Self { scene, pose, bvh, search: BvhScratch::default(), pieces }
    }

    /// Tests the faces of one piece at places that are spread evenly over their area.
    fn vote(&mut self, faces: &[FaceId]) -> Vote {
        let areas: Vec<_> = faces.iter().map(|&face| self.front(face).norm() / 2.0).collect();
        let (whole, count) = (areas.iter().sum::<f64>(), SAMPLES_PER_PIECE.min(faces.len()));
        let (mut vote, mut before) = (Vote::default(), 0.0);
        for (&face, area) in faces.iter().zip(areas) {
            let samples_up_to = |area: f64| (area / whole * count as f64).round();
            let tested =
                (samples_up_to(before + area) - samples_up_to(before)) * whole / count as f64;
            before += area;
            if tested > 0.0 {
                let passes = self.is_of_shell(face, WIDEST_GAP * whole.sqrt());
                vote.add(Vote { tested, passed: tested * f64::from(passes) });
            }
        }
        vote
    }

    fn is_of_shell(&mut self, face: FaceId, gap: f64) -> bool {
        let (normal, [a, b, c]) = (self.front(face).normalize(), self.corners(face));
        let centre = (a + b + c) / 3.0;
        let reach = [centre - normal * gap, centre + normal * gap];
        let near = self.bvh.near_segment(reach, 0.0, &mut self.search).to_vec();
        // This gives how far in front of the face the line meets another that is turned against it.
        let hit = |other: FaceId| {
            let [a, b, c] = self.corners(other).map(|corner| corner - centre);
            let weights =
                Vec3::from([b.cross(&c), c.cross(&a), a.cross(&b)].map(|own| own.dot(&normal)));
            let weights = weights / weights.sum();
            let distance = (a * weights.x + b * weights.y + c * weights.z).dot(&normal);
            let is_opposed = self.front(other).normalize().dot(&normal) < -PARALLEL_COSINE;
            (is_opposed && weights.min() >= -1e-9 && distance.abs() <= gap)
                .then_some((distance, other))
        };
        let hits: Vec<_> = near.into_iter().map(FaceId).filter_map(hit).collect();
        let is_body = |&&(distance, other): &&(f64, FaceId)| {
            distance > 0.0 && self.is_copy(face, other, distance) && !self.is_inside_out(other)
        };
        let body = hits.iter().filter(is_body).map(|hit| hit.0).reduce(f64::min);
        body.is_some_and(|body| !hits.iter().any(|hit| (-body..=0.0).contains(&hit.0)))
    }

    /// Whether a face has two corners near those of another, across a gap. The third may differ, as a quad can be cut either way.
    fn is_copy(&self, face: FaceId, other: FaceId, gap: f64) -> bool {
        let (own @ [a, b, c], others) = (self.corners(face), self.corners(other));
        let reach = (CORNER_GAPS * gap)
            .max(CORNER_SHARE * ((b - a).norm() + (c - b).norm() + (a - c).norm()));
        own.iter()
            .filter(|&corner| others.iter().any(|other| (other - corner).norm() <= reach))
            .count()
            >= 2
    }

    fn is_inside_out(&self, face: FaceId) -> bool {
        let instance = &self.scene.instances[self.scene.instance_of_face(face)];
        let shape = &self.scene.shapes[instance.shape];
        let pieces = self.pieces[instance.shape]
            .get_or_init(|| Components::new(&shape.topology, &shape.positions));
        pieces.faces_inward(pieces.of_face[face.index() - instance.faces.start] as usize)
    }

    fn corners(&self, face: FaceId) -> [Vec3; 3] {
        self.scene.topology.corners(face).map(|corner| self.pose.positions[corner.index()])
    }

    /// The normal on a face's front, twice as long as its area.
    fn front(&self, face: FaceId) -> Vec3 {
        let [a, b, c] = self.corners(face);
        (b - a).cross(&(c - a)) * f64::from(self.pose.handedness(self.scene.instance_of_face(face)))
    }
}

#[cfg(test)]
mod tests {
    use crate::fixtures::shapes;
    use crate::fixtures::takes;
    use crate::mesh::Components;

    /// The shells that are found among spheres about the origin. One with a negative radius is inside out.
    fn shells(spheres: &[(f64, &str)]) -> (Vec<String>, usize) {
        let unit = shapes::sphere(12);
        let outward =
            Components::new(&unit.topology, &unit.positions).volumes.iter().sum::<f64>().signum();
        let mut take =
            takes::still(spheres.iter().map(|own| unit.clone().map(|p| p * own.0 * outward)));
        for (index, (_, material)) in spheres.iter().enumerate() {
            take.scene.shapes[index].materials = vec![material.to_string()];
            take.set_single_sided(index, |_| true);
        }
        (take.scene.remove_shells(), take.scene.instances.len())
    }

    #[test]
    fn a_shell_is_found_whatever_its_material_but_a_sky_or_a_lining_is_not() {
        assert_eq!(shells(&[(1.0, "skin"), (-1.04, "rim")]), (vec!["rim".into()], 1));
        assert_eq!(shells(&[(1.0, "skin"), (-1.04, "skin")]), (vec!["skin".into()], 1));
        assert_eq!(shells(&[(1.0, "skin"), (-20.0, "sky")]), (vec![], 2));
        assert_eq!(shells(&[(1.0, "skin"), (-1.1, "lining"), (1.12, "coat")]), (vec![], 3));
    }

    #[test]
    fn a_part_with_the_shell_s_material_stays_and_so_do_the_walls_of_a_low_or_furnished_room() {
        assert_eq!(
            shells(&[(1.0, "skin"), (-1.04, "black"), (-1.05, "black"), (0.2, "black")]).1,
            2
        );
        let cube = shapes::cube();
        let outward =
            Components::new(&cube.topology, &cube.positions).volumes.iter().sum::<f64>().signum();
        let block = |size: [f64; 3]| {
            cube.map(|p| p.component_mul(&crate::scene::outline_shells::Vec3::from(size)) * outward)
        };
        for meshes in [
            vec![block([10.0, -0.5, 10.0])],
            vec![block([-2.0, 1.0, 2.0]), block([1.98, 0.8, 1.98])],
        ] {
            let mut take = takes::still(meshes);
            take.scene.shapes[0].materials = vec!["wall".into()];
            take.set_single_sided(0, |_| true);
            assert!(take.scene.remove_shells().is_empty());
        }
    }
}
