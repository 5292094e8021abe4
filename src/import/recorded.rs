//! Turns a recording into a scene, with one clip.
//!
//! Each run of a mesh becomes a node that is shown during its frames. Runs that do not deform share
//! their shapes.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::error::Parsed;
use super::shapes::soup::Soup;
use super::shapes::soups_by_role::{ShapeWithRole, SoupsByRole};
use super::{ModelReader, Transparency};
use crate::geom::{Mat4, Rgb, Vec3};
use crate::mesh::VertexId;
use crate::recording::{Material, MeshRun, Recorded, Samples};
use crate::scene::{
    Channel, Clip, CornerColour, InstanceDesc, Interpolation, Keys, LightKind, Node, Placement,
    Property, Role, Scene, SceneCamera, SceneLight, Shape, TimeSpan, VertexCache,
};
use crate::text::listed;

/// A scene and its clip, while they are built.
struct Builder<'a> {
    recorded: &'a Recorded,
    scene: Scene,
    channels: Vec<Channel>,
}

pub fn read(reader: &mut ModelReader, recorded: &Recorded) -> Parsed<Scene> {
    let Recorded { fps, frames, meshes, cameras, sun, .. } = recorded;
    reader.limits.check_instances(meshes.len() as u64)?;
    let triangles = meshes.iter().map(|run| run.mesh.surface.triangles.len() as u64).sum();
    reader.limits.check_triangles(triangles).map_err(|mut error| {
        if meshes.iter().any(|run| run.successor.is_some()) {
            error.problem += ", counting each new topology of a mesh";
        }
        error
    })?;
    let mut builder = Builder { recorded, scene: Scene::new(Vec::new()), channels: Vec::new() };
    builder.add_meshes(reader);
    for run in cameras {
        let node = builder.add_node(&run.name, &run.transforms);
        builder.animate(node, Property::Zoom, run.zooms.keys(*fps));
        builder.animate(node, Property::Shift, run.shifts.keys(*fps));
        let Scene { cameras, cuts, .. } = &mut builder.scene;
        cuts.extend((!cameras.is_empty()).then_some((run.first_frame as f64 / fps, cameras.len())));
        cameras.push(SceneCamera { name: run.name.clone(), node, lens: run.lens });
    }
    if sun.first().is_some() {
        let (node, kind) = (builder.add_node("Sun", sun), LightKind::Directional);
        builder.scene.lights.push(SceneLight { name: "Sun".into(), node, kind, intensity: 1.0 });
    }

    let changing = meshes.iter().filter(|run| run.look_changes).map(|run| &run.name);
    let changing = BTreeSet::from_iter(changing);
    if !changing.is_empty() {
        reader.files.warn(format!(
            "the colours, marks or attributes of {} change over time, and only the first are used",
            listed(changing)
        ));
    }
    let Builder { mut scene, channels, .. } = builder;
    let span = TimeSpan { first: 0.0, last: *frames as f64 / fps };
    scene.clips.push(Clip { is_recorded: true, ..Clip::new("Recording".into(), span, channels) });
    reader.details.fps = Some(*fps);
    Ok(scene)
}

impl Builder<'_> {
    /// Adds a node for each run. They come first, so a run's index is that of its node.
    fn add_meshes(&mut self, reader: &mut ModelReader) {
        let (Recorded { fps, frames, meshes, .. }, mut shared) = (self.recorded, BTreeMap::new());
        for run in meshes {
            let (node, (start, end)) =
                (self.add_node(&run.name, &run.transforms), (run.frames.start, run.frames.end));
            self.scene.nodes[node].visible = start == 0;
            self.scene.successors.extend(run.successor.map(|next| (node, next)));
            let keys = |interpolation, keys: &[(usize, f64)]| {
                let (times, values) =
                    keys.iter().map(|&(at, value)| (at as f64 / fps, value)).unzip();
                Keys { interpolation, times, values }
            };
            let shown = [(0, 0.0), (start, 1.0), (end, 0.0)];
            let shown = &shown[usize::from(start == 0)..2 + usize::from(end < *frames)];
            self.animate(node, Property::Visible, keys(Interpolation::Step, shown));
            if !run.offsets.is_empty() {
                let frames = [(start, 0.0), (end - 1, (end - 1 - start) as f64)];
                self.scene.nodes[node].weights = vec![0.0];
                self.animate(node, Property::Weights, keys(Interpolation::Linear, &frames));
            }

            let roles = selected_roles(reader, run);
            let is_shared = run.offsets.is_empty() && run.mesh.velocities.is_empty();
            let arrays = (Arc::as_ptr(&run.mesh.surface), run.mesh.positions.as_ptr());
            let key = (arrays, roles.clone(), (!is_shared).then_some(node));
            let shapes = shared.entry(key).or_insert_with(|| self.add_shapes(reader, run, &roles));
            for &mut ShapeWithRole { shape, role } in shapes {
                self.scene.add_instance(InstanceDesc { node, shape, role, ..Default::default() });
            }
        }
    }

    fn add_node(&mut self, name: &str, transforms: &Samples) -> usize {
        let first = transforms.first().map_or(Mat4::identity(), Mat4::from_column_slice);
        let node = self.scene.nodes.len();
        self.scene
            .nodes
            .push(Node { placement: Placement::Matrix(first), ..Node::new(name.into()) });
        self.animate(node, Property::Matrix, transforms.keys(self.recorded.fps));
        node
    }

    /// Adds a channel, unless its value never changes.
    fn animate(&mut self, node: usize, property: Property, keys: Keys) {
        self.channels.extend((!keys.is_constant()).then(|| Channel::new(node, property, keys)));
    }

    /// Welds the mesh of a run into shapes. `roles` are its [`selected_roles`].
    fn add_shapes(
        &mut self,
        reader: &ModelReader,
        run: &MeshRun,
        roles: &[Option<Role>],
    ) -> Vec<ShapeWithRole> {
        let (surface, mut soup, mut soups) =
            (&run.mesh.surface, vertices(run), SoupsByRole::default());
        for (index, role) in (0..).zip(roles) {
            let (Some(role), material) = (*role, surface.materials.get(index as usize)) else {
                continue;
            };
            let is_own =
                |face: &usize| surface.face_materials.get(*face).is_none_or(|&own| own == index);
            let faces = Vec::from_iter((0..surface.triangles.len()).filter(is_own));
            soup.triangles =
                faces.iter().map(|&face| surface.triangles[face].map(|at| at as usize)).collect();
            soup.single_sided = vec![material.is_some_and(|own| own.is_single_sided); faces.len()];
            if reader.options.coloured {
                paint(&mut soup, run, material, &faces);
            }
            let is_glass = material.is_some_and(|own| own.opacity < 1.0);
            let own_role = match (reader.options.transparency, surface.role) {
                (Transparency::Opaque, _) => Role::Solid,
                (_, Role::Solid | Role::Holdout) if is_glass => Role::Glass,
                (_, role) => role,
            };
            soups.add_part(&soup, role, own_role, material.map(|own| own.name.as_str()));
            soup.loose_lines.clear();
        }
        let shapes = soups.into_shapes(&run.name, reader.options.sew, &mut self.scene);
        for &ShapeWithRole { shape, .. } in &shapes {
            attach(&mut self.scene.shapes[shape], run, self.recorded);
        }
        shapes
    }
}

/// Returns how the user's patterns say to draw each material of a run, or the whole of it if it has
/// no materials.
fn selected_roles(reader: &mut ModelReader, run: &MeshRun) -> Vec<Option<Role>> {
    let (surface, selector) = (&run.mesh.surface, &mut *reader.selector);
    let matches = selector.node(&run.name);
    let role = |index: usize| {
        let material = surface.materials.get(index).map(|own| selector.material(&own.name));
        let role = selector.role(matches | material.unwrap_or_default())?;
        Some(if surface.role == Role::Holdout { Role::Holdout } else { role })
    };
    (0..surface.materials.len().max(1)).map(role).collect()
}

/// Returns the vertices and loose lines of a run, with no triangles. The sums of its motion stand
/// in as a morph target, so that only vertices that move together are welded.
fn vertices(MeshRun { mesh, motion_sums, .. }: &MeshRun) -> Soup {
    let grey = |&value: &f32| CornerColour::plain(Vec3::repeat(value.into()));
    let painted = mesh.surface.attributes.iter();
    Soup {
        positions: mesh.positions.iter().map(|at| at.map(f64::from).into()).collect(),
        morphs: Vec::from_iter((!motion_sums.is_empty()).then(|| motion_sums.clone())),
        painted: painted
            .map(|(name, all)| (name.clone(), all.iter().map(grey).collect()))
            .collect(),
        loose_lines: mesh
            .surface
            .loose_lines
            .iter()
            .map(|ends| ends.map(|at| at as usize))
            .collect(),
        ..Soup::default()
    }
}

/// Colours the vertices of `faces`, which all have this `material`.
fn paint(soup: &mut Soup, run: &MeshRun, material: Option<&Material>, faces: &[usize]) {
    let (surface, white) = (&run.mesh.surface, Rgb::repeat(1.0));
    let (colour, alpha) = material.map_or((white, 1.0), |own| (own.colour.into(), own.opacity));
    soup.colours.resize(soup.positions.len(), CornerColour::WHITE);
    for &face in faces {
        let factors = surface.corner_colours.get(face).unwrap_or(&[white; 3]).to_owned();
        for (vertex, factor) in surface.triangles[face].into_iter().zip(factors) {
            let colour = factor.component_mul(&colour).map(|level| level.clamp(0.0, 1.0));
            soup.colours[vertex as usize] =
                CornerColour { colour, alpha: alpha.clamp(0.0, 1.0), ..CornerColour::WHITE };
        }
    }
}

/// Gives a welded shape the recorded positions, velocities and marks of its run. Its vertices are
/// known by their positions and the sums of their motion, which welding leaves as they were.
fn attach(shape: &mut Shape, run @ MeshRun { mesh, .. }: &MeshRun, recorded: &Recorded) {
    if run.offsets.is_empty() && mesh.velocities.is_empty() && mesh.surface.marks.is_empty() {
        return;
    }
    let key = |position: [f32; 3], sums: &[[f32; 3]], vertex: usize| {
        [position, sums.get(vertex).copied().unwrap_or_default()].map(|own| own.map(f32::to_bits))
    };
    let recorded_key = |vertex: usize| key(mesh.positions[vertex], &run.motion_sums, vertex);
    let sums = shape.morphs.pop().unwrap_or_default();
    let keys =
        shape.positions.iter().enumerate().map(|(at, own)| key(own.cast().into(), &sums, at));
    let welded: FxHashMap<_, _> = keys.clone().zip((0..).map(VertexId)).collect();
    let given: FxHashMap<_, _> = (0..mesh.positions.len()).map(recorded_key).zip(0_u32..).collect();
    let sources: Vec<_> = keys.map(|key| given[&key]).collect();

    let velocities = sources.iter().filter_map(|&source| mesh.velocities.get(source as usize));
    shape.velocities = velocities.map(|own| own.map(f64::from).into()).collect();
    let marks = mesh.surface.marks.iter().filter_map(|ends| {
        let [a, b] = ends.map(|end| welded.get(&recorded_key(end as usize)));
        shape.topology.edge_between(*a?, *b?)
    });
    let marks = BTreeSet::from_iter(marks.chain(shape.attributes.marks.iter().copied()));
    shape.attributes.marks = marks.into_iter().collect();
    shape.vertex_cache = recorded.spool.clone().filter(|_| !run.offsets.is_empty()).map(|spool| {
        VertexCache { spool, offsets: run.offsets.clone(), count: mesh.positions.len(), sources }
    });
}
