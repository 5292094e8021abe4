//! Finds a model's own outline shells (inverted hulls) by their geometry, and removes them.
//!
//! Such a shell is a copy of a body that is a little larger, inside out and single-sided, so that a
//! viewer shows only a band of it around the body. A face passes the *shell test* if a copy of it
//! lies close in front, faces it, and is not inside out itself; and if nothing lies close behind it
//! and faces away. The first condition tells a shell from the walls of a room, and the second from
//! the lining of a coat.

mod removal;

use std::cell::OnceCell;
use std::collections::BTreeMap;

use super::{Pose, Scene, Shape};
use crate::geom::{Bvh, BvhScratch, Vec3};
use crate::mesh::{Components, FaceId, Sidedness};

/// The widest gap between an outline shell (an inverted hull) and the mesh that it wraps, as a
/// fraction of the square root of the area of the shell's connected component. A wider gap would
/// not look like an outline.
const MAX_GAP_FRACTION: f64 = 0.1;

/// Two faces count as parallel if the cosine of the angle between their planes is above this. The
/// allowance is for the faces of an inverted hull, which tilt as it is pushed out along the vertex
/// normals.
const MIN_PARALLEL_COSINE: f64 = 0.8;

/// A vertex of an outline shell (an inverted hull) may be this far from the vertex that it copies,
/// as a multiple of the gap between their faces. A sharp corner is pushed out farther than the
/// faces around it.
const MAX_CORNER_OFFSET_RATIO: f64 = 4.0;

/// The least tolerance for matching a vertex of an outline shell (an inverted hull) to a vertex of
/// the mesh that it wraps, as a fraction of the perimeter of the shell's face. It applies when the
/// shell nearly touches that mesh.
const CORNER_TOLERANCE_FRACTION: f64 = 0.01;

/// A material is taken to be for outline shells (inverted hulls) if more than this fraction of its
/// area passes `ShellTester::passes_shell_test`. The fraction is low, since a true shell can fail
/// that test where parts of the model overlap.
const MIN_MATERIAL_PASS_FRACTION: f64 = 0.5;

/// A closed component whose material is not an outline material is still an outline shell (an
/// inverted hull) if more than this fraction of its area passes `ShellTester::passes_shell_test`.
/// The fraction is high, since geometry is then the only evidence.
const MIN_COMPONENT_PASS_FRACTION: f64 = 0.9;

/// About this many faces of each connected component are tested to decide whether it is an outline
/// shell (an inverted hull). Each costs one ray query.
const SAMPLES_PER_COMPONENT: usize = 24;

/// A tally of how much of a set of faces was tested for being part of an inverted hull, and how
/// much passed. Both amounts are areas, or both are counts of faces.
#[derive(Default, Clone, Copy)]
struct Vote {
    tested: f64,
    passed: f64,
}

/// A face that is hit by the line along the normal of the face under test. The two faces have
/// nearly opposite normals.
struct Hit {
    face: FaceId,
    /// The distance from the tested face along its normal, in world units. It is negative behind
    /// that face.
    distance: f64,
}

/// Tests whether faces are part of an outline shell (an inverted hull), by casting rays in the
/// scene's rest pose.
struct ShellTester<'a> {
    scene: &'a Scene,
    pose: Pose,
    bvh: Bvh,
    search: BvhScratch,
    /// The connected components of each shape, computed when a ray first hits the shape.
    components: Vec<OnceCell<Components>>,
}

impl Scene {
    /// Removes the outline shells (inverted hulls) that were modelled into the scene, and returns
    /// the sorted names of their materials.
    pub fn remove_shells(&mut self) -> Vec<String> {
        let (is_removed, mut names) = (self.find_shells(), Vec::new());
        for (shape, faces) in self.shapes.iter().zip(&is_removed) {
            let faces = (0..).zip(faces).filter(|(_, is_shell)| **is_shell);
            let mut materials: Vec<_> =
                faces.filter_map(|(face, _)| shape.material(FaceId(face))).collect();
            materials.dedup();
            names.extend(materials.into_iter().map(String::from));
        }
        if !names.is_empty() {
            self.remove_faces(&is_removed);
        }
        names.sort();
        names.dedup();
        names
    }

    /// Returns, for each shape, whether each of its faces is part of an outline shell (an inverted
    /// hull). A shape's list is empty if it has no face that could be.
    fn find_shells(&self) -> Vec<Vec<bool>> {
        let components = |shape: &Shape| {
            let has_candidates = shape.sides.faces.contains(&Sidedness::Front);
            has_candidates.then(|| Components::new(&shape.topology, &shape.positions))
        };
        let components: Vec<_> = self.shapes.iter().map(components).collect();
        let candidate_materials = self.inside_out_materials(&components);
        let (mut tester, mut is_tested) = (None, vec![false; self.shapes.len()]);
        let (mut by_material, mut by_component) =
            (BTreeMap::<_, Vote>::new(), BTreeMap::<_, Vote>::new());
        for instance in &self.instances {
            let Some(components) = &components[instance.shape] else { continue };
            if std::mem::replace(&mut is_tested[instance.shape], true) {
                continue;
            }
            let shape = &self.shapes[instance.shape];
            let group = |face: usize| {
                (components.of_face[face] as usize, shape.material(FaceId(face as u32)))
            };
            let mut faces: Vec<_> = (0..instance.faces.len())
                .filter(|&face| shape.sides.faces[face] == Sidedness::Front)
                .collect();
            faces.sort_by_key(|&face| group(face));
            for faces in faces.chunk_by(|&a, &b| group(a) == group(b)) {
                let (component, material) = group(faces[0]);
                let is_inside_out =
                    components.is_closed[component] && components.faces_inward(component);
                if is_inside_out || candidate_materials.contains(&material) {
                    let faces: Vec<_> = faces.iter().map(|&face| instance.face(face)).collect();
                    let vote = tester.get_or_insert_with(|| ShellTester::new(self)).vote(&faces);
                    if candidate_materials.contains(&material) {
                        by_material.entry(material).or_default().add(vote);
                    }
                    by_component.entry((instance.shape, component)).or_default().add(vote);
                }
            }
        }
        let faces_of = |(shape_index, components): (usize, &Option<Components>)| {
            let Some(components) = components else { return Vec::new() };
            let is_shell = |(face, component): (usize, usize)| {
                let material = self.shapes[shape_index].material(FaceId(face as u32));
                let passes = |fraction| {
                    by_component
                        .get(&(shape_index, component))
                        .is_some_and(|vote| vote.reaches(fraction))
                };
                match by_material
                    .get(&material)
                    .is_some_and(|vote| vote.reaches(MIN_MATERIAL_PASS_FRACTION))
                {
                    // A real part of the model, such as an eye, may have the outline's material.
                    true => {
                        !components.faces_outward(component) || passes(MIN_MATERIAL_PASS_FRACTION)
                    }
                    false => components.is_closed[component] && passes(MIN_COMPONENT_PASS_FRACTION),
                }
            };
            components
                .of_face
                .iter()
                .map(|&component| component as usize)
                .enumerate()
                .map(is_shell)
                .collect()
        };
        components.iter().enumerate().map(faces_of).collect()
    }

    /// Returns the names of the materials that may be those of inverted hulls: most of their faces
    /// are single-sided and in inward-facing components. `components` has the connected components
    /// of each shape.
    fn inside_out_materials(&self, components: &[Option<Components>]) -> Vec<Option<&str>> {
        let mut votes = BTreeMap::<_, Vote>::new();
        for (shape, components) in self.shapes.iter().zip(components) {
            let mut shape_votes = vec![Vote::default(); shape.materials.len()];
            for face in 0..shape.topology.faces().len() {
                let is_inward = components.as_ref().is_some_and(|components| {
                    shape.sides.faces[face] == Sidedness::Front
                        && components.faces_inward(components.of_face[face] as usize)
                });
                let material =
                    shape.attributes.materials.get(face).map_or(0, |&index| index as usize);
                if let Some(vote) = shape_votes.get_mut(material) {
                    vote.add(Vote { tested: 1.0, passed: is_inward.into() });
                }
            }
            for (name, vote) in shape.materials.iter().zip(shape_votes) {
                votes.entry(Some(name.as_str())).or_default().add(vote);
            }
        }
        votes
            .into_iter()
            .filter(|(_, vote)| vote.reaches(MIN_MATERIAL_PASS_FRACTION))
            .map(|(material, _)| material)
            .collect()
    }
}

impl Vote {
    fn add(&mut self, other: Self) {
        (self.tested, self.passed) = (self.tested + other.tested, self.passed + other.passed);
    }

    /// Returns whether more than `fraction` of what was tested passed.
    fn reaches(self, fraction: f64) -> bool {
        self.passed > fraction * self.tested
    }
}

impl<'a> ShellTester<'a> {
    fn new(scene: &'a Scene) -> Self {
        let (mut skeleton, mut pose, mut bvh) =
            (scene.rest_skeleton(), Pose::default(), Bvh::default());
        skeleton.visible.fill(true);
        pose.set(scene, &skeleton);
        bvh.fit(&pose.positions, bytemuck::cast_slice(scene.topology.faces()));
        let components = scene.shapes.iter().map(|_| OnceCell::new()).collect();
        Self { scene, pose, bvh, search: BvhScratch::default(), components }
    }

    /// Tests a sample of `faces`, which are of one connected component, for being part of an
    /// inverted hull. Returns the area that the samples stand for, and how much of it passed.
    fn vote(&mut self, faces: &[FaceId]) -> Vote {
        let areas: Vec<_> = faces.iter().map(|&face| self.front(face).norm() / 2.0).collect();
        let (whole, count) = (areas.iter().sum::<f64>(), SAMPLES_PER_COMPONENT.min(faces.len()));
        let (mut vote, mut before) = (Vote::default(), 0.0);
        for (&face, area) in faces.iter().zip(areas) {
            let samples_up_to = |area: f64| (area / whole * count as f64).round();
            let tested =
                (samples_up_to(before + area) - samples_up_to(before)) * whole / count as f64;
            before += area;
            if tested > 0.0 {
                let passes = self.passes_shell_test(face, MAX_GAP_FRACTION * whole.sqrt());
                vote.add(Vote { tested, passed: tested * f64::from(passes) });
            }
        }
        vote
    }

    /// Returns whether `face` looks like part of an inverted hull. A matching face of the wrapped
    /// mesh must lie at most `gap` world units in front of it, with the opposite normal. No face
    /// with the opposite normal may lie as close behind it, since `face` would then be the lining
    /// of a thin wall.
    fn passes_shell_test(&mut self, face: FaceId, gap: f64) -> bool {
        let (normal, [a, b, c]) = (self.front(face).normalize(), self.corners(face));
        let centre = (a + b + c) / 3.0;
        let segment = [centre - normal * gap, centre + normal * gap];
        let near = self.bvh.near_segment(segment, 0.0, &mut self.search).to_vec();
        // Intersects the line along the normal with another face, if that face points the opposite
        // way.
        let hit = |other: FaceId| {
            let [a, b, c] = self.corners(other).map(|corner| corner - centre);
            let weights =
                Vec3::from([b.cross(&c), c.cross(&a), a.cross(&b)].map(|cross| cross.dot(&normal)));
            let weights = weights / weights.sum();
            let distance = (a * weights.x + b * weights.y + c * weights.z).dot(&normal);
            let is_opposed = self.front(other).normalize().dot(&normal) < -MIN_PARALLEL_COSINE;
            (is_opposed && weights.min() >= -1e-9 && distance.abs() <= gap)
                .then_some(Hit { face: other, distance })
        };
        let hits: Vec<_> = near.into_iter().map(FaceId).filter_map(hit).collect();
        let is_body = |&&Hit { face: other, distance }: &&Hit| {
            distance > 0.0 && self.is_copy(face, other, distance) && !self.is_inside_out(other)
        };
        let body = hits.iter().filter(is_body).map(|hit| hit.distance).reduce(f64::min);
        body.is_some_and(|body| !hits.iter().any(|hit| (-body..=0.0).contains(&hit.distance)))
    }

    /// Returns whether two corners of `face` are near corners of `other`, which is `gap` world
    /// units away. The third may differ, as a quad can be cut along either diagonal.
    fn is_copy(&self, face: FaceId, other: FaceId, gap: f64) -> bool {
        let (corners @ [a, b, c], others) = (self.corners(face), self.corners(other));
        let tolerance = (MAX_CORNER_OFFSET_RATIO * gap)
            .max(CORNER_TOLERANCE_FRACTION * ((b - a).norm() + (c - b).norm() + (a - c).norm()));
        corners
            .iter()
            .filter(|&corner| others.iter().any(|other| (other - corner).norm() <= tolerance))
            .count()
            >= 2
    }

    /// Returns whether a face's connected component faces inward.
    fn is_inside_out(&self, face: FaceId) -> bool {
        let instance = &self.scene.instances[self.scene.instance_of_face(face)];
        let shape = &self.scene.shapes[instance.shape];
        let components = self.components[instance.shape]
            .get_or_init(|| Components::new(&shape.topology, &shape.positions));
        components.faces_inward(components.of_face[face.index() - instance.faces.start] as usize)
    }

    fn corners(&self, face: FaceId) -> [Vec3; 3] {
        self.scene.topology.corners(face).map(|corner| self.pose.positions[corner.index()])
    }

    /// Returns the world-space normal on a face's front, with a length of twice the face's area.
    fn front(&self, face: FaceId) -> Vec3 {
        let [a, b, c] = self.corners(face);
        (b - a).cross(&(c - a)) * f64::from(self.pose.handedness(self.scene.instance_of_face(face)))
    }
}

#[cfg(test)]
mod tests {
    use crate::fixtures::shapes;
    use crate::fixtures::takes;
    use crate::geom::Vec3;
    use crate::mesh::Components;

    /// Removes the inverted hulls from a scene of concentric spheres, each given by its radius and
    /// material. A negative radius means inside out. Returns the removed materials and how many
    /// instances remain.
    fn shells(spheres: &[(f64, &str)]) -> (Vec<String>, usize) {
        let unit = shapes::sphere(12);
        let outward =
            Components::new(&unit.topology, &unit.positions).volumes.iter().sum::<f64>().signum();
        let mut take = takes::still(
            spheres.iter().map(|&(radius, _)| unit.clone().map(|p| p * radius * outward)),
        );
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
        let block = |size: [f64; 3]| cube.map(|p| p.component_mul(&Vec3::from(size)) * outward);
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
