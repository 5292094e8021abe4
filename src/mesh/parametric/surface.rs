//! The true surface that a mesh's vertices lie on: the limit of its subdivision, or its patches.

use std::sync::Arc;

use super::limit_surface::Limit;
use super::subdivision::Refined;
use crate::geom::{Mat4, Vec2, Vec3, linear_part, transform};
use crate::mesh::{EdgeId, FaceId, Fan, Nurbs, Surface, Topology};

/// A patch's curvature is taken over this share of a face.
const STEP: f64 = 1e-3;

#[derive(Debug)]
pub struct ParametricSurface {
    pub surface: Surface,
    /// For each face, wound outward, the one beyond each side; none beyond a sharp edge.
    pub beside: Vec<[Option<u32>; 3]>,
    source: Source,
}

#[derive(Debug)]
enum Source {
    Limit(Limit),
    /// For each face, wound outward.
    Patches(Vec<PatchDomain>),
}

/// The part of a patch that a face stands for.
#[derive(Debug, Clone)]
pub struct PatchDomain {
    pub patch: Arc<Nurbs>,
    pub corners: [Vec2; 3],
}

/// A form as one instance has it in one frame.
#[derive(Clone, Copy)]
pub struct PosedSurface<'a> {
    pub form: &'a ParametricSurface,
    /// In the world, if it is a limit.
    pub controls: &'a [Vec3],
    /// What places its patches. It may turn them, but not stretch them.
    pub placement: &'a Mat4,
}

/// A point of a surface.
#[derive(Clone, Copy)]
pub struct SurfacePoint {
    pub at: Vec3,
    /// Outward, and of about unit length.
    pub normal: Vec3,
    /// Two small steps along the surface, and what each does to the normal.
    pub steps: [Vec3; 2],
    pub turns: [Vec3; 2],
}

impl ParametricSurface {
    /// That of a subdivided mesh whose vertices are at `controls`.
    pub fn limit(refined: &Refined, controls: &[Vec3]) -> Self {
        let surface = Surface::new(&refined.topology, controls, &refined.creases);
        Self::new(&refined.topology, Source::Limit(Limit::new(refined, &surface)), surface)
    }

    /// `seams` are where the patches' normals part, in order.
    pub fn patches(
        topology: &Topology,
        positions: &[Vec3],
        seams: &[EdgeId],
        patch_domains: Vec<PatchDomain>,
    ) -> Self {
        let surface = Surface::new(topology, positions, seams);
        Self::new(topology, Source::Patches(turn_over(patch_domains, &surface)), surface)
    }

    fn new(topology: &Topology, source: Source, surface: Surface) -> Self {
        let mut beside = vec![[None; 3]; surface.faces.len()];
        for edge in topology.edge_ids().filter(|edge| surface.sharp.binary_search(edge).is_err()) {
            let faces: [FaceId; 2] =
                [0, 1].map(|edge_face| topology.edge_faces(edge)[edge_face].face());
            for [own, other] in [faces, [faces[1], faces[0]]] {
                let apex = topology.corner(own, topology.apex(own, edge));
                let apex = if surface.flipped[own.index()] { (3 - apex) % 3 } else { apex };
                beside[own.index()][(apex + 1) % 3] = Some(other.0);
            }
        }
        Self { surface, beside, source }
    }

    /// That of each face, wound as its mesh has it; none for a limit.
    pub fn patch_domains(&self) -> Option<Vec<PatchDomain>> {
        let Source::Patches(patch_domains) = &self.source else { return None };
        Some(turn_over(patch_domains.clone(), &self.surface))
    }

    /// Where the vertices of a limit go, if they start at `controls`.
    pub fn place(&self, controls: &[Vec3]) -> Vec<Vec3> {
        if let Source::Limit(limit) = &self.source {
            limit.place(controls)
        } else {
            controls.to_vec()
        }
    }
}

impl PosedSurface<'_> {
    /// The unit normal of each fan.
    pub fn normals(&self) -> Vec<Vec3> {
        let surface = &self.form.surface;
        let mut normals = vec![None; surface.vertices.len()];
        for face in 0..surface.faces.len() {
            for (corner, fan) in surface.outward(face).into_iter().enumerate() {
                normals[fan as usize].get_or_insert_with(|| self.normal(face, corner, fan));
            }
        }
        normals.into_iter().map(Option::unwrap_or_default).collect()
    }

    /// At some weights of a face's corners, as they are wound outward.
    pub fn sample(&self, face: usize, weights: &Vec3) -> SurfacePoint {
        let swatch = match &self.form.source {
            Source::Limit(limit) => return limit.sample(self.controls, face, weights),
            Source::Patches(patch_domains) => &patch_domains[face],
        };
        let at = |weights: &Vec3| {
            transform(self.placement, &swatch.patch.point(swatch.place(weights), swatch.middle()).0)
        };
        let normal = |weights: &Vec3| linear_part(self.placement) * swatch.normal(weights);
        let here = (at(weights), normal(weights));
        let near =
            [1, 2].map(|turn| weights.lerp(&Vec3::ith((weights.imax() + turn) % 3, 1.0), STEP));
        SurfacePoint {
            at: here.0,
            normal: here.1,
            steps: near.map(|own| at(&own) - here.0),
            turns: near.map(|own| normal(&own) - here.1),
        }
    }

    fn normal(&self, face: usize, corner: usize, fan: Fan) -> Vec3 {
        match &self.form.source {
            Source::Limit(limit) => {
                limit.normal(self.controls, fan).try_normalize(0.0).unwrap_or_default()
            }
            Source::Patches(patch_domains) => {
                linear_part(self.placement) * patch_domains[face].normal(&Vec3::ith(corner, 1.0))
            }
        }
    }
}

impl PatchDomain {
    pub fn place(&self, weights: &Vec3) -> Vec2 {
        (0..3).map(|corner| self.corners[corner] * weights[corner]).sum()
    }

    fn middle(&self) -> Vec2 {
        self.corners.iter().sum::<Vec2>() / 3.0
    }

    fn normal(&self, weights: &Vec3) -> Vec3 {
        let [a, b, c] = self.corners;
        self.patch.normal(self.place(weights), self.middle()) * (b - a).perp(&(c - a)).signum()
    }
}

impl SurfacePoint {
    /// Its curvature along a direction that it is tangent to, up to a positive factor.
    pub fn curvature(&self, along: &Vec3) -> f64 {
        let [first, second] = self.steps;
        let across = first.cross(&second);
        along.dot(
            &(self.turns[0] * along.cross(&second).dot(&across)
                + self.turns[1] * first.cross(along).dot(&across)),
        )
    }
}

/// Rewinds those whose faces are wound inward.
fn turn_over(mut patch_domains: Vec<PatchDomain>, surface: &Surface) -> Vec<PatchDomain> {
    let inward = patch_domains.iter_mut().zip(&surface.flipped).filter(|(_, flipped)| **flipped);
    inward.for_each(|(own, _)| own.corners.swap(1, 2));
    patch_domains
}
