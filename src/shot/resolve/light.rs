//! Chooses a shot's light, places its ground, and lets the default light into closed rooms.

use std::collections::BTreeSet;

use crate::curves::{Casters, Kind, Light, LightSource, Mounting, Options};
use crate::error::{Error, Result};
use crate::geom::{Bounds, Bvh, Plane, Vec2, Vec3};
use crate::scene::{Culling, FaceRule, InstanceId, LightKind, Pose, Scene, SceneLight, Take, View};
use crate::shot::schema::line_tables::{self, Ground};
use crate::shot::schema::settings::Settings;
use crate::shot::{Remarks, Shot};
use crate::style::{DebugView, Style};
use crate::text::listed;

/// The most frames at which the scene is posed, to find its lowest point.
const GROUND_SAMPLE_FRAMES: usize = 48;

/// The number of frames, and of rays across and down each, by which a closed room is recognised.
const ROOM_SAMPLES: [usize; 3] = [3, 16, 9];

/// The light is shut out if more than this fraction of the surface that faces it is in shadow.
const SHUT_OUT_FRACTION: f64 = 0.8;

/// Parts are taken to cast no shadow until at most this fraction of that surface is in shadow.
const LET_IN_FRACTION: f64 = 0.4;

/// Sets the source of the light in `curves`, and checks that its shadows can show.
pub fn resolve(
    shot: &Shot,
    Settings { light, .. }: &Settings,
    style: &Style,
    take: &mut Take,
    curves: &mut Options,
    remarks: &mut Remarks,
) -> Result<()> {
    let has_shadows = curves.needs_shadows() || light.shadows && style.has_shaded_fills();
    // Shadows that only a style turns on do not change where the light is.
    let asks_for_shadows =
        curves.wants(Kind::Shadow) || light.shadows && shot.gives("light", "shadows");
    let is_lit = style.is_lit() || curves.kinds.iter().any(|kind| kind.is_lit());
    let unheard = &mut Remarks::default();
    curves.light.source =
        light.source(&take.scene, asks_for_shadows, if is_lit { remarks } else { unheard })?;
    if has_shadows {
        let is_default =
            !light.is_placed() && !matches!(curves.light.source, LightSource::Model(_));
        check_is_lit(take, &curves.light, is_default, remarks);
    } else if style.debug == DebugView::Off
        && (asks_for_shadows || light.has_ground() && shot.gives("light", "ground"))
    {
        remarks.warn(match light.shadows {
            true => "nothing in this style shows shadows\n  help: use a shaded fill or hatching, or add \"shadow\" to lines.kinds",
            false => "light.ground catches no shadows, since they are off\n  help: set light.shadows = true",
        }.into());
    }
    Ok(())
}

impl line_tables::Light {
    /// Returns whether the table says where the light is.
    fn is_placed(&self) -> bool {
        self.direction.is_some()
            || self.position.is_some()
            || self.name.is_some()
            || self.fixed_to.is_some()
    }

    pub fn has_ground(&self) -> bool {
        self.ground.is_some_and(|ground| ground != Ground::Automatic(false))
    }

    /// Returns where the light comes from. Unless the table places it, that is one of the model's
    /// own lights if `prefers_model` is set and it has any.
    fn source(
        &self,
        scene: &Scene,
        prefers_model: bool,
        remarks: &mut Remarks,
    ) -> Result<LightSource> {
        let mounting = |default| self.fixed_to.map_or(default, |name| name.0);
        let names: Vec<_> = scene.lights.iter().map(|light| light.name.as_str()).collect();
        let rank = |light: &SceneLight| (light.kind == LightKind::Directional, light.intensity);
        let strongest = (0..names.len()).rev().max_by(|&a, &b| {
            rank(&scene.lights[a]).partial_cmp(&rank(&scene.lights[b])).unwrap_or(a.cmp(&b))
        });
        let chosen = match (&self.name, strongest.filter(|_| !self.is_placed())) {
            (Some(name), _) => Some(name.find("light", &names).map_err(|[problem, remedy]| {
                Error::in_setting("light.name", format!("the model {problem}"), remedy)
            })?),
            (None, Some(index)) => {
                let name = names[index];
                remarks.note(match prefers_model {
                    true => format!("the model's light {name:?} is used; light.name, light.direction or light.position chooses another"),
                    false => format!("the model's own lights are not used; light.name = {name:?} uses one"),
                });
                prefers_model.then_some(index)
            }
            (None, None) => None,
        };
        if let Some(SceneLight { name, kind: LightKind::Spot, .. }) =
            chosen.map(|index| &scene.lights[index])
        {
            remarks.note(format!("the spot light {name:?} shines all round, since its cone is ignored; light.name chooses another"));
        }
        Ok(match (chosen, self.position) {
            (Some(index), _) => LightSource::Model(index),
            (None, Some(position)) => LightSource::Position(position, mounting(Mounting::World)),
            (None, None) => {
                let direction = self.direction.unwrap_or(Light::DEFAULT_DIRECTION);
                LightSource::Direction(direction, mounting(Mounting::Camera))
            }
        })
    }

    /// Puts the scene's ground at its height, which by default is that of the lowest point that
    /// anything reaches.
    pub fn place_ground(&self, take: &mut Take) {
        if take.scene.ground.is_none() {
            return;
        }
        let (mut pose, mut corners) = (Pose::default(), Vec::new());
        for frame in (0..take.frames).step_by(take.frames.div_ceil(GROUND_SAMPLE_FRAMES)) {
            take.pose(frame, &mut pose);
            corners.extend([pose.extent().min, pose.extent().max]);
        }
        let bounds = Bounds::from_points(&corners);
        let height =
            if let Some(Ground::Height(height)) = self.ground { *height } else { bounds.min.y };
        let centre = Vec3::new(bounds.centre().x, height, bounds.centre().z);
        take.scene.place_ground(centre, bounds.diagonal());
    }
}

/// Checks whether nearly all that is seen lies in shadow, as in a room or under a sky dome. If so,
/// and `may_let_in` is set, the parts that shut the light out are made to cast no shadow.
fn check_is_lit(take: &mut Take, light: &Light, may_let_in: bool, remarks: &mut Remarks) {
    let (mut pose, mut bvh, mut blockers) = (Pose::default(), Bvh::default(), Vec::new());
    let [frames, across, down] = ROOM_SAMPLES;
    for frame in (0..take.frames).step_by(take.frames.div_ceil(frames)) {
        let (revision, view) = (pose.revision, take.pose(frame, &mut pose));
        if revision != pose.revision {
            bvh.fit(&pose.positions, bytemuck::cast_slice(take.scene.topology.faces()));
        }
        let mut casters = Casters::new(&take.scene, &pose, &bvh, light.placed(&pose, &view));
        let culling = Culling::new(&take.scene, &pose, &view);
        let fraction = |index: usize, count: usize| (2 * index + 1) as f64 / count as f64 - 1.0;
        let grid = (0..across * down)
            .map(|k| Vec2::new(fraction(k % across, across), fraction(k / across, down)));
        blockers.extend(grid.filter_map(|at| {
            blockers_at(&mut casters, &view, &culling, at.component_mul(&view.half_frame))
        }));
    }
    let shaded_fraction = |blockers: &[BTreeSet<InstanceId>]| {
        blockers.iter().filter(|own| !own.is_empty()).count() as f64
            / blockers.len().max(across) as f64
    };
    if shaded_fraction(&blockers) <= SHUT_OUT_FRACTION {
        return;
    }
    let (scene, mut names) = (&mut take.scene, BTreeSet::new());
    while shaded_fraction(&blockers) > LET_IN_FRACTION {
        let count = |id: &&InstanceId| blockers.iter().filter(|own| own.contains(id)).count();
        let Some(&worst) =
            BTreeSet::from_iter(blockers.iter().flatten()).into_iter().max_by_key(count)
        else {
            break;
        };
        blockers.iter_mut().for_each(|own| _ = own.remove(&worst));
        let instance = &scene.instances[worst];
        names.insert(scene.nodes[instance.node].name.clone());
        let faces = (0..instance.faces.len()).map(|face| instance.face(face));
        let faces: Vec<_> =
            faces.filter(|&face| may_let_in && scene.rules.of(face).casts.is_none()).collect();
        let rule = FaceRule { casts: Some(false), ..FaceRule::default() };
        scene.rules.add(scene.topology.faces().len(), faces.into_iter(), rule);
    }
    let names = listed(&names);
    match may_let_in {
        true => remarks.note(format!(
            "{names} would shut the light out, and so cast no shadow; a [[part]] with casts = true makes them"
        )),
        false => remarks.warn(format!(
            "nearly all that is seen lies in the shadow of {names}\n  help: move the light, or give them a [[part]] with casts = false"
        )),
    }
}

/// Returns the instances that shade the surface which is seen at an image position, or `None` if no
/// surface that faces the light is seen there.
fn blockers_at(
    casters: &mut Casters,
    view: &View,
    culling: &Culling,
    at: Vec2,
) -> Option<BTreeSet<InstanceId>> {
    let Casters { scene, pose, light, bias, .. } = *casters;
    let (start, ahead) = view.ray_through(at);
    let seen = casters.faces_on_line(&start, &ahead).into_iter().filter(|&(face, depth)| {
        depth > 0.0
            && scene.is_opaque(face)
            && !culling.culls_at(face, view, || pose.corners(&scene.topology, face))
    });
    let (face, depth) = seen.min_by(|a, b| a.1.total_cmp(&b.1))?;
    let point = start + ahead * depth;
    let (normal, toward) =
        (Plane::of(&pose.corners(&scene.topology, face)).normal, light.direction_from(&point));
    let reach = if light.is_directional() { f64::MAX } else { light.offset_from(&point).norm() };
    (normal.dot(&ahead) * normal.dot(&toward) < 0.0).then(|| {
        let hits = casters.faces_on_line(&point, &toward).into_iter();
        let hits = hits.filter(|&(face, distance)| {
            (bias..reach).contains(&distance) && Casters::casts(scene, face)
        });
        hits.map(|(face, _)| scene.instance_of_face(face)).collect()
    })
}
