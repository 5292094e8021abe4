//! One instance as a smooth surface in one frame: its differential geometry, and the eye in the
//! same space.

use std::sync::Arc;

use super::differential_geometry::DifferentialGeometry;
use super::hatch_lines::HatchLines;
use crate::curves::kind::Kind;
use crate::curves::options::Options;
use crate::geom::{Bounds, Mat3, Mat4, Vec3, Vec4, linear_part, smoothstep};
use crate::mesh::{Fan, Surface, Topology, VertexId};
use crate::projected::ProjectedMesh;
use crate::scene::{Instance, InstanceId, LightPoint, Pose, Scene, Shape, View};

/// An instance has no curvature lines (such as ridges) and no hatching if its bounding box's
/// diagonal is shorter than this in the image, in pixels at 1080p.
const MIN_SIZE_PX: f64 = 30.0;

/// An instance's curvature lines (such as ridges) start to fade when its bounding box's diagonal is
/// shorter than this in the image, in pixels at 1080p.
const FULL_SIZE_PX: f64 = 120.0;

/// Curvature lines (such as ridges) start to fade on a mesh edge if the normal's turn along it
/// falls this far short of the turn that the curvature at its ends predicts. This suppresses false
/// lines on a flat face between two bevels.
const FADE_SHORTFALL_RADIANS: f64 = 0.15;

/// Curvature lines (such as ridges) vanish on a mesh edge along which the normal turns this much
/// less than the curvature at its ends predicts.
const MAX_SHORTFALL_RADIANS: f64 = 0.4;

/// The precomputed data for treating one shape's mesh as a smooth surface. It is shared by all
/// frames, and by all instances of the shape that have the same non-uniform scale.
pub struct SurfaceData {
    surface: Surface,
    /// The shape's hatch lines; `None` if hatching is not wanted, or the shape has no area.
    pub hatch_lines: Option<HatchLines>,
    /// The shape's differential geometry; `None` if the shape deforms, so that each frame computes
    /// its own.
    geometry: Option<Arc<DifferentialGeometry>>,
    /// The shape's size at rest divided by the square root of its area. A deformed shape's size is
    /// estimated as this times the square root of its current area, which bending hardly changes.
    size_per_root_area: f64,
    /// The distance over which curvature is smoothed, as a fraction of the shape's size.
    scale: f64,
}

/// One instance as a smooth surface in one frame. Its geometry and its eye are in surface space,
/// where the instance is centred, unmirrored and of about size 1. Face and `Fan` indices are local
/// to the instance's shape.
pub struct SurfaceView<'a> {
    pub instance: &'a Instance,
    /// The topology of the instance's shape.
    pub topology: &'a Topology,
    pub surface: &'a Surface,
    pub geometry: Arc<DifferentialGeometry>,
    /// The shape's hatch lines; `None` if hatching is not wanted.
    pub hatch_lines: Option<&'a HatchLines>,
    /// Whether the instance never deforms, so that all frames share `geometry`.
    pub is_rigid: bool,
    /// The linear part of the transform from world space to the instance's own centred, unit-size
    /// space.
    surface_from_world: Mat3,
    /// The world's origin in the instance's own centred, unit-size space.
    world_origin: Vec3,
    /// The eye in the instance's own centred, unit-size space, as a homogeneous point; w is 0
    /// without perspective.
    pub eye: Vec4,
    /// Whether the eye is outside the instance's bounding box.
    is_seen_from_outside: bool,
    /// A factor that fades curvature lines (such as ridges) on an instance that is small in the
    /// image. It is 0 up to a size of [`MIN_SIZE_PX`], and rises to 1 at [`FULL_SIZE_PX`].
    pub size_fade: f64,
    /// −1 if the instance is mirrored in the world, and otherwise 1.
    handedness: i32,
}

impl SurfaceData {
    /// Precomputes a shape's normals, unless it deforms, and prepares its hatching if that is
    /// wanted. `nonuniform_scale` is the stretch that its node applies, without mirroring, or
    /// `None` if the shape deforms.
    pub fn new(
        scene: &Scene,
        shape: &Shape,
        surface: Surface,
        nonuniform_scale: Option<Mat3>,
        options: &Options,
    ) -> Self {
        let scale = options.scale;
        let rigid = |nonuniform_scale: Mat3| {
            let scaled: Vec<_> =
                shape.positions.iter().map(|position| nonuniform_scale * position).collect();
            let axes = nonuniform_scale / Bounds::from_points(&scaled).diagonal();
            Arc::new(DifferentialGeometry::new(
                &surface,
                &shape.positions,
                axes.to_homogeneous(),
                scale,
            ))
        };
        let size_per_root_area = Bounds::from_points(&shape.positions).diagonal()
            / area(&shape.topology, &shape.positions).sqrt();
        let geometry = nonuniform_scale.map(rigid);
        let is_hatched = options.wants(Kind::Hatch) && size_per_root_area.is_normal();
        let hatch_lines = is_hatched.then(|| {
            HatchLines::new(shape, &surface, geometry.as_deref(), options, scene.shapes.len())
        });
        Self { geometry, hatch_lines, surface, size_per_root_area, scale }
    }

    /// Returns instance `id` of this shape as a smooth surface in one pose and view, or `None` if
    /// the instance is hidden, is shrunk to a line or a point, or has no area.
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
            _ if !pose.is_present(id) || !self.size_per_root_area.is_normal() => return None,
            Some(geometry) => (
                geometry.clone(),
                geometry.surface_from_mesh * made_invertible(world_from_mesh)?.try_inverse()?,
            ),
            None => {
                let positions = &pose.positions[instance.vertices.clone()];
                let size = Some(self.size_per_root_area * area(topology, positions).sqrt())
                    .filter(|size| size.is_normal())?;
                let axes =
                    Mat4::new_nonuniform_scaling(&(Vec3::new(handedness.into(), 1.0, 1.0) / size));
                let geometry =
                    DifferentialGeometry::new(&self.surface, positions, axes, self.scale);
                let from_world = geometry.surface_from_mesh;
                (Arc::new(geometry), from_world)
            }
        };
        let centre = view.camera_point(&bounds.centre());
        let unit = view.world_per_px_at(&centre.xy().push(centre.norm()));
        Some(SurfaceView {
            instance,
            topology,
            surface: &self.surface,
            geometry,
            hatch_lines: self.hatch_lines.as_ref(),
            is_rigid: self.geometry.is_some(),
            surface_from_world: linear_part(&from_world),
            world_origin: from_world.column(3).xyz(),
            eye: from_world * view.eye_point(),
            is_seen_from_outside: !bounds.contains(&view.eye),
            size_fade: smoothstep(MIN_SIZE_PX, FULL_SIZE_PX, bounds.diagonal() / unit),
            handedness,
        })
    }
}

impl SurfaceView<'_> {
    /// Returns the direction to the eye from the vertex with index `fan` in `geometry`, in the
    /// instance's own unit-size space and not normalized.
    #[inline]
    pub fn toward_eye(&self, fan: usize) -> Vec3 {
        self.eye.xyz() - self.geometry.positions[fan] * self.eye.w
    }

    /// Converts a light from world space to the instance's own centred, unit-size space.
    pub fn local_light(&self, light: &LightPoint) -> LightPoint {
        let turned = self.surface_from_world * light.0.xyz();
        match light.is_directional() {
            true => LightPoint::directional(turned),
            false => LightPoint((turned + self.world_origin).push(1.0)),
        }
    }

    /// Returns the cosine between the smoothed normal at barycentric `weights` in one of the
    /// shape's faces and the direction to a [local light](Self::local_light).
    #[inline]
    pub fn light_cosine(&self, light: &LightPoint, face: usize, weights: &Vec3) -> f64 {
        let corner = |k: usize| self.geometry.positions[self.surface.faces[face][k] as usize];
        let position = (0..3).map(|k| corner(k) * weights[k]).sum();
        self.normal(face, weights).dot(&light.direction_from(&position))
    }

    /// Transforms a normal from the instance's own unit-size space to world space, without
    /// normalizing it.
    pub fn in_world(&self, normal: &Vec3) -> Vec3 {
        self.surface_from_world.tr_mul(normal)
    }

    /// Returns the instance's approximate size in world units: the world length of one unit of
    /// `geometry`.
    pub fn world_size(&self) -> f64 {
        // The longest column is left out, as it is huge where a transform flattens a mesh.
        let lengths = self.surface_from_world.column_iter().map(|column| column.norm());
        2.0 / (lengths.clone().sum::<f64>() - lengths.fold(0.0, f64::max)).max(f64::MIN_POSITIVE)
    }

    /// Returns the smoothed normal at barycentric `weights` in one of the shape's faces, in the
    /// instance's own unit-size space and not normalized.
    #[inline]
    pub fn normal(&self, face: usize, weights: &Vec3) -> Vec3 {
        let normals = self.geometry.blurred_normals(self.surface);
        (0..3).map(|k| normals[self.surface.faces[face][k] as usize] * weights[k]).sum()
    }

    /// Returns the curvature along the line of sight at barycentric `weights` in one of the shape's
    /// faces, per world unit.
    pub fn radial_curvature(&self, face: usize, weights: &Vec3) -> f64 {
        let tensors = &self.geometry.curvature(self.surface).tensors;
        let at = |fan: usize| {
            let sight = self.toward_eye(fan).normalize();
            sight.dot(&(tensors[fan] * sight))
        };
        Vec3::from(self.surface.faces[face].map(|fan| at(fan as usize))).dot(weights)
            / self.world_size()
    }

    /// Returns whether one of the shape's faces is seen from behind, taking its outside as its
    /// front.
    #[inline]
    pub fn is_back(&self, face: usize) -> bool {
        let sight = self.toward_eye(self.surface.faces[face][0] as usize);
        self.surface.normal(face, &self.geometry.positions).dot(&sight) < 0.0
    }

    /// Returns whether the back faces of the instance's closed components are certain to be hidden
    /// by its front faces.
    pub fn back_faces_are_hidden(&self, projected: &ProjectedMesh) -> bool {
        self.is_seen_from_outside
            && projected.scene.is_opaque(self.instance.face(0))
            && !projected.is_cut()
            && !projected.culling.affects(projected.scene.instance_of_face(self.instance.face(0)))
    }

    /// Returns the dot product of the unblurred vertex normal with index `fan` and the direction to
    /// the eye. It is positive where the surface is front-facing.
    #[inline]
    pub fn facing(&self, fan: Fan) -> f64 {
        self.geometry.normals[fan as usize].dot(&self.toward_eye(fan as usize))
    }

    /// Returns a factor, from 0 to 1, that fades a curvature line (such as a ridge) on the mesh
    /// edge whose ends are `fans`. It is low if the instance is small in the image, or the edge is
    /// flatter than its ends' curvature predicts.
    #[inline]
    pub fn confidence(&self, fans: [Fan; 2]) -> f64 {
        let (curvature, [a, b]) =
            (self.geometry.curvature(self.surface), fans.map(|fan| fan as usize));
        let step = self.geometry.positions[b] - self.geometry.positions[a];
        let predicted = ((curvature.tensors[a] + curvature.tensors[b]) * step).norm() / 2.0;
        let measured = (curvature.normals[b] - curvature.normals[a]).norm();
        self.size_fade
            * smoothstep(MAX_SHORTFALL_RADIANS, FADE_SHORTFALL_RADIANS, predicted - measured)
    }

    /// Returns the orientation in the image that the corners of `face` have when it is seen from
    /// outside or, if `outside` is false, from inside: 1 for clockwise, −1 for counter-clockwise.
    #[inline]
    pub fn winding(&self, face: usize, outside: bool) -> i32 {
        if outside == self.surface.flipped[face] { self.handedness } else { -self.handedness }
    }

    /// Returns the scene-wide id of the vertex at the centre of `fan`, a group of smoothly joined
    /// faces around one vertex.
    #[inline]
    pub fn vertex(&self, fan: Fan) -> VertexId {
        VertexId(self.instance.vertices.start as u32 + self.surface.vertices[fan as usize].0)
    }
}

/// Returns a transform that can be inverted: one axis that is scaled to zero gets a tiny length.
/// Returns `None` if the transform is singular in any other way.
fn made_invertible(transform: &Mat4) -> Option<Mat4> {
    let (axes, mut invertible) = (linear_part(transform), *transform);
    if !axes.is_invertible() {
        let flat_axis = (0..3).find(|&axis| axes.column(axis).norm() == 0.0)?;
        let normal = axes.column((flat_axis + 1) % 3).cross(&axes.column((flat_axis + 2) % 3));
        invertible
            .set_column(flat_axis, &(normal.try_normalize(0.0)? * axes.norm() * 1e-9).push(0.0));
    }
    Some(invertible)
}

fn area(topology: &Topology, positions: &[Vec3]) -> f64 {
    let faces = topology.faces().iter().map(|face| face.map(|corner| positions[corner.index()]));
    faces.map(|[a, b, c]| (b - a).cross(&(c - a)).norm() / 2.0).sum()
}
