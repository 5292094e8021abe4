//! The lights that a model has, where a light is in one frame, and the ground that catches shadows.

use super::{InstanceDesc, Node, Placement, Role, Scene, Shape, Skeleton};
use crate::geom::{Plane, Vec3, Vec4};
use crate::mesh::{FaceId, Topology};

/// A light that a model file defines.
#[derive(Debug, Clone)]
pub struct SceneLight {
    pub name: String,
    /// The index in [`Scene::nodes`] of the node that carries the light.
    pub node: usize,
    pub kind: LightKind,
    /// The light's strength, which compares only with that of other lights of its kind.
    pub intensity: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum LightKind {
    /// A light that is infinitely far away, and shines along its node's −Z.
    Directional,
    Point,
    /// A point light with a cone, which is ignored.
    Spot,
}

/// Where a light is, as a homogeneous point: a position with a w of 1, or the unit direction to a
/// directional light with a w of 0.
#[derive(Debug, Clone, Copy)]
pub struct LightPoint(pub Vec4);

/// A level plane that shows only the shadows that fall on it. It hides nothing.
#[derive(Debug, Clone, Copy)]
pub struct Ground {
    /// The face of a placeholder instance with no size, to which lines on the ground are anchored.
    pub face: FaceId,
    /// The point of the ground under the middle of the scene.
    pub centre: Vec3,
    /// The diagonal of the box that holds the scene throughout the shot.
    pub size: f64,
}

impl LightPoint {
    /// Returns the light that lies infinitely far in `direction`.
    pub fn directional(direction: Vec3) -> Self {
        Self(direction.try_normalize(0.0).unwrap_or(Vec3::y()).push(0.0))
    }

    pub fn is_directional(&self) -> bool {
        self.0.w == 0.0
    }

    /// Returns the vector from `point` to the light, or the unit direction to a directional light.
    #[inline]
    pub fn offset_from(&self, point: &Vec3) -> Vec3 {
        self.0.xyz() - point * self.0.w
    }

    /// Returns the unit direction from `point` to the light.
    #[inline]
    pub fn direction_from(&self, point: &Vec3) -> Vec3 {
        match self.is_directional() {
            true => self.0.xyz(),
            false => self.offset_from(point).try_normalize(0.0).unwrap_or_default(),
        }
    }
}

impl Ground {
    /// Returns the ground's plane, whose normal is up.
    pub fn plane(&self) -> Plane {
        Plane { normal: Vec3::y(), point: self.centre }
    }

    /// Returns the shadow that `point` casts on the ground, or `None` if the light is no higher.
    pub fn shadow_of(&self, point: &Vec3, light: &LightPoint) -> Option<Vec3> {
        let offset = light.offset_from(point);
        (offset.y > 0.0).then(|| point - offset * (self.plane().distance(point) / offset.y))
    }
}

impl Scene {
    /// Returns where each of the scene's lights is in world space.
    pub fn placed_lights(&self, skeleton: &Skeleton) -> Vec<LightPoint> {
        let placed = |light: &SceneLight| {
            let matrix = &skeleton.world_from_node[light.node];
            match light.kind {
                LightKind::Directional => LightPoint::directional(matrix.column(2).xyz()),
                _ => LightPoint(matrix.column(3).xyz().push(1.0)),
            }
        };
        self.lights.iter().map(placed).collect()
    }

    /// Adds a ground at the origin, on a node called "Ground". It must be added before any implicit
    /// surface.
    pub fn add_ground(&mut self) {
        let (node, shape, name) = (self.nodes.len(), self.shapes.len(), "Ground");
        let placement = Placement::Matrix(self.world_from_file.transpose());
        self.nodes.push(Node { placement, ..Node::new(name.into()) });
        self.shapes.push(Shape::new(name.into(), Topology::of_points(2), vec![Vec3::zeros(); 2]));
        let face = FaceId(self.topology.faces().len() as u32);
        let role = Role::Holdout;
        self.add_instance(InstanceDesc { node, shape, role, ..InstanceDesc::default() });
        self.ground = Some(Ground { face, centre: Vec3::zeros(), size: 1.0 });
    }

    /// Moves the ground, if there is one, to pass through `centre` under a scene of this `size`.
    pub fn place_ground(&mut self, centre: Vec3, size: f64) {
        let Some(ground) = &mut self.ground else { return };
        (ground.centre, ground.size) = (centre, size);
        let face = ground.face;
        let shape = self.instances[self.instance_of_face(face)].shape;
        self.shapes[shape].positions.fill(centre);
    }
}
