//! One instance as a smooth surface in one frame: its relief, and the eye as that sees it.

use std::sync::Arc;

use super::differential_geometry::DifferentialGeometry;
use super::hatch_lines::HatchLines;
use crate::curves::kind::Kind;
use crate::curves::options::{Light, Options};
use crate::geom::{Bounds, Mat3, Mat4, Vec3, Vec4, linear_part, smoothstep};
use crate::mesh::{Fan, Surface, Topology, VertexId};
use crate::projected::ProjectedMesh;
use crate::scene::{Instance, InstanceId, Pose, Scene, Shape, View};

/// The lines of a mesh's curvature fade as its size in the image falls between these, in image units.
const SMALL: [f64; 2] = [30.0, 120.0];

/// They also fade along an edge that turns less than the curvature at its ends foretells, by between these
/// in radians. Such an edge crosses a flat face from one bevel to another.
const FLATTER: [f64; 2] = [0.15, 0.4];

/// What instances of one shape share, if they are stretched alike.
pub struct SurfaceData {
    surface: Surface,
    /// If it is hatched.
    hatch_lines: Option<HatchLines>,
    /// Unless they deform.
    geometry: Option<Arc<DifferentialGeometry>>,
    /// The shape's size over the root of its area, which bending changes little.
    slimness: f64,
    scale: f64,
}

pub struct SurfaceView<'a> {
    pub instance: &'a Instance,
    /// Its shape's.
    pub topology: &'a Topology,
    pub surface: &'a Surface,
    pub geometry: Arc<DifferentialGeometry>,
    pub hatch_lines: Option<&'a HatchLines>,
    pub is_rigid: bool,
    /// From the world to the relief.
    axes: Mat3,
    /// A homogeneous point.
    pub eye: Vec4,
    /// Whether the eye is outside its box.
    is_seen_from_outside: bool,
    /// From 0 to 1, by its size in the image.
    pub prominence: f64,
    /// −1 if the world has it mirrored, and otherwise 1.
    handedness: i32,
}

impl SurfaceData {
    /// A shape that does not deform comes with a `stretch`, which does not mirror it.
    pub fn new(
        scene: &Scene,
        shape: &Shape,
        surface: Surface,
        stretch: Option<Mat3>,
        options: &Options,
    ) -> Self {
        let scale = options.scale;
        let rigid = |stretch: Mat3| {
            let stretched: Vec<_> =
                shape.positions.iter().map(|position| stretch * position).collect();
            let axes = stretch / Bounds::of(&stretched).diagonal();
            Arc::new(DifferentialGeometry::new(
                &surface,
                &shape.positions,
                axes.to_homogeneous(),
                scale,
            ))
        };
        let slimness = Bounds::of(&shape.positions).diagonal()
            / area(&shape.topology, &shape.positions).sqrt();
        let geometry = stretch.map(rigid);
        let is_hatched = options.wants(Kind::Hatch) && slimness.is_normal();
        let hatch_lines = is_hatched.then(|| {
            HatchLines::new(shape, &surface, geometry.as_deref(), options, scene.shapes.len())
        });
        Self { geometry, hatch_lines, surface, slimness, scale }
    }

    /// None if the instance is shrunk to a point, or has no area.
    pub fn surface_view<'a>(
        &'a self,
        scene: &'a Scene,
        id: InstanceId,
        pose: &Pose,
        view: &View,
    ) -> Option<SurfaceView<'a>> {
        let (instance, bounds) = (&scene.instances[id], &pose.bounds[id]);
        let (topology, world_from_mesh) =
            (&scene.shapes[instance.shape].topology, pose.world_from_mesh(id));
        let handedness = pose.handedness(id);
        let (geometry, from_world) = match &self.geometry {
            _ if !pose.is_present(id) || !self.slimness.is_normal() => return None,
            Some(geometry) => {
                (geometry.clone(), geometry.from_mesh * thickened(world_from_mesh)?.try_inverse()?)
            }
            None => {
                let positions = &pose.positions[instance.vertices.clone()];
                let size = Some(self.slimness * area(topology, positions).sqrt())
                    .filter(|size| size.is_normal())?;
                let axes =
                    Mat4::new_nonuniform_scaling(&(Vec3::new(handedness.into(), 1.0, 1.0) / size));
                let geometry =
                    DifferentialGeometry::new(&self.surface, positions, axes, self.scale);
                let from_world = geometry.from_mesh;
                (Arc::new(geometry), from_world)
            }
        };
        let centre = view.camera_point(&bounds.centre());
        let unit = view.unit_at(&centre.xy().push(centre.norm()));
        Some(SurfaceView {
            instance,
            topology,
            surface: &self.surface,
            geometry,
            hatch_lines: self.hatch_lines.as_ref(),
            is_rigid: self.geometry.is_some(),
            axes: linear_part(&from_world),
            eye: from_world * view.eye_point(),
            is_seen_from_outside: !bounds.holds(&view.eye),
            prominence: smoothstep(SMALL[0], SMALL[1], bounds.diagonal() / unit),
            handedness,
        })
    }
}

impl SurfaceView<'_> {
    /// A direction from a fan to the eye.
    #[inline]
    pub fn toward_eye(&self, fan: usize) -> Vec3 {
        self.eye.xyz() - self.geometry.places[fan] * self.eye.w
    }

    /// The unit direction to a light.
    pub fn toward(&self, light: &Light, view: &View) -> Vec3 {
        (self.axes * light.toward(view)).normalize()
    }

    /// One of its normals, as a direction in the world.
    pub fn in_world(&self, normal: &Vec3) -> Vec3 {
        self.axes.tr_mul(normal)
    }

    /// The length in the world of one of its own units.
    pub fn size(&self) -> f64 {
        // The longest column is left out, as it is huge where a placement flattens a mesh.
        let lengths = self.axes.column_iter().map(|column| column.norm());
        2.0 / (lengths.clone().sum::<f64>() - lengths.fold(0.0, f64::max)).max(f64::MIN_POSITIVE)
    }

    /// The smoothed normal at some weights of the corners of one of the shape's faces.
    #[inline]
    pub fn normal(&self, face: usize, weights: &Vec3) -> Vec3 {
        let normals = &self.geometry.curvature(self.surface).normals;
        (0..3).map(|k| normals[self.surface.faces[face][k] as usize] * weights[k]).sum()
    }

    /// The curvature there along the line of sight, for each length in the world.
    pub fn radial_curvature(&self, face: usize, weights: &Vec3) -> f64 {
        let tensors = &self.geometry.curvature(self.surface).tensors;
        let at = |fan: usize| {
            let sight = self.toward_eye(fan).normalize();
            sight.dot(&(tensors[fan] * sight))
        };
        Vec3::from(self.surface.faces[face].map(|fan| at(fan as usize))).dot(weights) / self.size()
    }

    /// Whether one of the shape's faces is seen from behind.
    #[inline]
    pub fn is_back(&self, face: usize) -> bool {
        let sight = self.toward_eye(self.surface.faces[face][0] as usize);
        self.surface.normal(face, &self.geometry.places).dot(&sight) < 0.0
    }

    /// Whether the backs of its closed shells are surely hidden.
    pub fn hides_its_back(&self, projected: &ProjectedMesh) -> bool {
        self.is_seen_from_outside
            && projected.scene.is_opaque(self.instance.face(0))
            && !projected.is_cut()
            && !projected.culling.affects(projected.scene.instance_of_face(self.instance.face(0)))
    }

    /// Positive where a fan's own normal is turned to the eye.
    #[inline]
    pub fn facing(&self, fan: Fan) -> f64 {
        self.geometry.normals[fan as usize].dot(&self.toward_eye(fan as usize))
    }

    /// How much of its strength a line of curvature keeps between two fans, from 0 to 1.
    #[inline]
    pub fn trust(&self, fans: [Fan; 2]) -> f64 {
        let (curvature, [a, b]) =
            (self.geometry.curvature(self.surface), fans.map(|fan| fan as usize));
        let step = self.geometry.places[b] - self.geometry.places[a];
        let foretold = ((curvature.tensors[a] + curvature.tensors[b]) * step).norm() / 2.0;
        let found = (curvature.normals[b] - curvature.normals[a]).norm();
        self.prominence * smoothstep(FLATTER[1], FLATTER[0], foretold - found)
    }

    /// The way that one of the shape's faces winds in the image when its outside is seen, or its inside.
    #[inline]
    pub fn winding(&self, face: usize, outside: bool) -> i32 {
        if outside == self.surface.flipped[face] { self.handedness } else { -self.handedness }
    }

    /// The scene's number for a fan's vertex.
    #[inline]
    pub fn vertex(&self, fan: Fan) -> VertexId {
        VertexId(self.instance.vertices.start as u32 + self.surface.vertices[fan as usize].0)
    }
}

/// A placement that flattens its mesh gets a trace of depth back, so that it can be undone.
fn thickened(placement: &Mat4) -> Option<Mat4> {
    let (axes, mut thick) = (linear_part(placement), *placement);
    if !axes.is_invertible() {
        let lost = (0..3).find(|&axis| axes.column(axis).norm() == 0.0)?;
        let normal = axes.column((lost + 1) % 3).cross(&axes.column((lost + 2) % 3));
        thick.set_column(lost, &(normal.try_normalize(0.0)? * axes.norm() * 1e-9).push(0.0));
    }
    Some(thick)
}

fn area(topology: &Topology, positions: &[Vec3]) -> f64 {
    let faces = topology.faces().iter().map(|face| face.map(|corner| positions[corner.index()]));
    faces.map(|[a, b, c]| (b - a).cross(&(c - a)).norm() / 2.0).sum()
}
