//! What is made once for a shot, and the finding of a frame's curves with it.

use std::borrow::Cow;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::etching::Etcher;
use super::interpolated::Interpolation;
use super::intersections::Intersections;
use super::sheet::{Mould, Sheet};
use super::smooth::Smoothing;
use super::{
    Contour, Curve, Curves, Facet, Kind, Occluder, Options, Screen, contours, isophote, ridges,
    suggestive,
};
use crate::geom::{Bvh, Mat3, linear_part};
use crate::mesh::{EdgeId, Surface};
use crate::scene::{Instance, Pose, Role, Scene, Skeleton, Take, View};

/// A node's scale is even if its axes are this close to square and equal.
const EVEN: f64 = 1e-4;

pub struct Kit {
    options: Options,
    /// Whether hidden lines are wanted.
    with_hidden: bool,
    with_holdouts: bool,
    /// The creases and material borders, in order. They are chosen with no skin or morph applied, so none
    /// flickers as a joint bends.
    fixed: Vec<Curve>,
    /// The scene's numbers for the [`Sides::borders`](crate::mesh::Sides::borders) of all instances, in order.
    side_borders: Vec<EdgeId>,
    intersections: Option<Intersections>,
    /// None for loose lines, or if no curve needs a smooth surface.
    moulds: Vec<Option<Mould>>,
    /// Which of them each instance has.
    mould_of: Vec<usize>,
}

impl Kit {
    pub fn new(take: &Take, options: &Options, with_hidden: bool) -> Self {
        let scene = &take.scene;
        let mut at_rest = scene.rest_skeleton();
        at_rest.visible.fill(true);
        let (mut numbers, mut forms) = (FxHashMap::default(), Vec::new());
        let number = |instance: &Instance| {
            let (stretch, deforms) = (stretch(scene, instance, &at_rest), scene.deforms(instance));
            let key = (instance.shape, deforms, stretch.map(|x| (x / EVEN).round() as i64));
            *numbers.entry(key).or_insert_with(|| {
                forms.push((instance.shape, stretch, deforms));
                forms.len() - 1
            })
        };
        let mould_of: Vec<_> = scene.instances.iter().map(number).collect();
        let (forms, intersections) = rayon::join(
            || forms.into_par_iter().map(|form| prepare(scene, form, options)).unzip(),
            || options.wants(Kind::Intersection).then(|| Intersections::new(take)),
        );
        let (edges, moulds): (Vec<_>, _) = forms;
        let fixed = scene.instances.iter().zip(&mould_of).flat_map(|(instance, &form)| {
            edges[form].iter().map(|curve| Curve::new(instance.edge(curve.edge), curve.kind))
        });
        let side_borders = scene.instances.iter().flat_map(|instance| {
            scene.shapes[instance.shape].sides.borders.iter().map(|&edge| instance.edge(edge))
        });
        let (options, fixed, side_borders) =
            (options.clone(), fixed.collect(), side_borders.collect());
        Self {
            options,
            with_hidden,
            with_holdouts: false,
            fixed,
            side_borders,
            intersections,
            moulds,
            mould_of,
        }
    }

    /// One that finds the [`Options::borders`], of holdouts too.
    pub fn for_borders(take: &Take, options: &Options) -> Self {
        Self { with_holdouts: true, ..Self::new(take, &options.borders(), false) }
    }

    /// One that has the sheets which isophotes run on.
    pub fn for_shading(take: &Take, options: &Options) -> Self {
        Self::new(take, &Options { kinds: vec![Kind::Isophote], ..options.clone() }, false)
    }

    /// That of each instance, if it has one.
    pub fn sheets<'s>(
        &'s self,
        scene: &'s Scene,
        pose: &Pose,
        view: &View,
    ) -> Vec<Option<Sheet<'s>>> {
        let sheet = |(instance, &form): (usize, &usize)| {
            self.moulds[form].as_ref()?.sheet(scene, instance, pose, view)
        };
        self.mould_of.iter().enumerate().map(sheet).collect()
    }

    /// Finds a frame's curves. If contours are the mesh's, `candidates` must hold every edge that would be an
    /// occluder in it with no face culled. `bvh` must fit the screen's pose.
    pub fn extract<'s>(
        &'s self,
        screen: &mut Screen<'s>,
        candidates: &[EdgeId],
        bvh: &Bvh,
    ) -> Curves {
        let Screen { scene, pose, view, .. } = *screen;
        let sheets = self.sheets(scene, pose, &view);
        let mut chords = Vec::new();
        self.intersections.iter().for_each(|found| found.add(screen, bvh, &mut chords));
        let (mut curves, facings) = match self.options.contour {
            Contour::Mesh => {
                let mut curves = contours::find(
                    screen,
                    &self.with_side_borders(screen, candidates),
                    &self.options.kinds,
                );
                curves.drawn.extend(&self.fixed);
                (curves, None)
            }
            Contour::Interpolated => {
                let Interpolation { curves, facings, .. } = self.interpolate(screen, &sheets);
                (curves, Some(facings))
            }
            Contour::Smooth => (self.smooth(screen), None),
        };
        curves.drawn.append(&mut chords);
        curves.drawn.sort_by_key(|curve| curve.edge);
        curves.drawn.dedup_by_key(|curve| curve.edge);
        for sheet in sheets.iter().flatten().filter(|sheet| sheet.instance.role.has_lines()) {
            self.etch(screen, sheet, &mut curves.drawn);
        }

        screen.facings = facings.map(|facings| facings.with(sheets));
        let near_cut = |(facet, rim): (Facet, _)| {
            Occluder::new(screen, None, facet.face, rim, screen.winding(&facet))
        };
        curves
            .occluders
            .extend(screen.near_cuts().into_iter().map(near_cut).filter(|own| own.weight != 0));
        if !screen.culling.is_idle() {
            curves
                .drawn
                .retain(|curve| curve.weight != 0 || !screen.is_on_culled_faces(curve.edge));
        }
        let is_drawn = |instance: usize| {
            let role = scene.instances[instance].role;
            pose.is_present(instance)
                && scene.field(instance).is_none()
                && (role.has_lines() || self.with_holdouts && role == Role::Holdout)
        };
        if !(0..scene.instances.len()).all(is_drawn) {
            curves.drawn.retain(|curve| is_drawn(screen.instance_of(curve.edge)));
            curves.occluders.retain(|occluder| pose.is_present(scene.owner(occluder.face)));
        }
        curves
    }

    /// Some candidates, and also the edges that culling alone can make occluders.
    fn with_side_borders<'c>(
        &self,
        screen: &Screen,
        candidates: &'c [EdgeId],
    ) -> Cow<'c, [EdgeId]> {
        if screen.culling.is_idle() || self.side_borders.is_empty() {
            return candidates.into();
        }
        let others =
            candidates.iter().filter(|edge| self.side_borders.binary_search(edge).is_err());
        others.chain(&self.side_borders).copied().collect()
    }

    fn interpolate<'s>(
        &self,
        screen: &mut Screen<'s>,
        sheets: &[Option<Sheet<'s>>],
    ) -> Interpolation<'s> {
        let (mut found, scene) = (Interpolation::default(), screen.scene);
        for (instance, sheet) in scene.instances.iter().zip(sheets) {
            if let Some(sheet) = sheet {
                found.add(screen, sheet, &self.options.kinds, &self.fixed);
            } else if scene.shapes[instance.shape].is_wire() && self.options.wants(Kind::Loose) {
                let wires =
                    instance.edges.clone().map(|edge| Curve::new(EdgeId(edge as u32), Kind::Loose));
                found.curves.drawn.extend(wires);
            }
        }
        found.curves.drawn.extend(self.whole(&found.parted));
        found
    }

    fn smooth(&self, screen: &mut Screen) -> Curves {
        let (mut found, scene, kinds) = (Smoothing::default(), screen.scene, &self.options.kinds);
        (0..scene.instances.len()).for_each(|index| found.add(screen, index, kinds, &self.fixed));
        let plain =
            scene.instances.iter().filter(|instance| scene.shapes[instance.shape].form.is_none());
        let edges: Vec<_> = plain
            .flat_map(|instance| instance.edges.clone())
            .map(|edge| EdgeId(edge as u32))
            .collect();
        let mut curves = contours::find(screen, &edges, kinds);
        curves.drawn.append(&mut found.curves.drawn);
        curves.occluders.append(&mut found.curves.occluders);
        found.parted.sort_unstable();
        curves.drawn.extend(self.whole(&found.parted));
        found.shards.close(|vertex| screen.position(vertex));
        screen.shards = Some(found.shards);
        curves
    }

    /// The fixed curves whose edges are not among some that are `parted`, which are in order.
    fn whole(&self, parted: &[EdgeId]) -> impl Iterator<Item = &Curve> {
        self.fixed.iter().filter(|curve| parted.binary_search(&curve.edge).is_err())
    }

    /// Adds the lines of a sheet's curvature and shading.
    fn etch<'s>(&self, screen: &mut Screen<'s>, sheet: &Sheet<'s>, curves: &mut Vec<Curve>) {
        let (Options { thresholds, light, .. }, hidden) = (&self.options, self.with_hidden);
        let wanted = |&kind: &Kind| {
            self.options.wants(kind) && (sheet.prominence > 0.0 || !kind.is_graded())
        };
        for kind in Kind::ALL.into_iter().filter(wanted) {
            match kind {
                Kind::Suggestive => {
                    Etcher::new(screen, sheet, suggestive::crossings(sheet, thresholds.suggestive))
                        .etch(kind, hidden, curves);
                }
                Kind::ApparentRidge => {
                    let crossings = ridges::apparent_crossings(sheet, thresholds.apparent_ridge);
                    Etcher::new(screen, sheet, crossings).etch(kind, hidden, curves);
                }
                Kind::Ridge | Kind::Valley => {
                    let crests = sheet.relief.crests(sheet.surface, kind == Kind::Valley);
                    let threshold =
                        if kind == Kind::Valley { thresholds.valley } else { thresholds.ridge };
                    let crossings = |fans| ridges::crossings(sheet, crests, threshold, fans);
                    Etcher::new(screen, sheet, crossings).etch(kind, hidden, curves);
                }
                Kind::Isophote => isophote::add(screen, sheet, light, hidden, curves),
                Kind::Hatch => sheet
                    .weave
                    .iter()
                    .for_each(|weave| weave.add(screen, sheet, &self.options, hidden, curves)),
                _ => {}
            }
        }
    }
}

/// How an instance's node stretches it at rest, apart from any turn, mirror or even scale. A stretch changes
/// angles and curvature, unless it flattens the mesh altogether.
fn stretch(scene: &Scene, instance: &Instance, at_rest: &Skeleton) -> Mat3 {
    let axes = linear_part(&scene.matrices(instance, at_rest)[0]);
    let metric = axes.transpose() * axes * (3.0 / axes.norm_squared());
    let is_uneven = instance.skin.is_none()
        && axes.is_invertible()
        && (metric - Mat3::identity()).amax() > EVEN;
    let root = is_uneven.then(|| metric.cholesky()).flatten();
    root.map_or_else(Mat3::identity, |root| root.l().transpose())
}

/// The fixed curves of a shape under a stretch, in order, and its mould if it needs one.
fn prepare(
    scene: &Scene,
    (shape, stretch, deforms): (usize, Mat3, bool),
    options: &Options,
) -> (Vec<Curve>, Option<Mould>) {
    let shape = &scene.shapes[shape];
    let is_smooth = options.contour == Contour::Interpolated
        || options.kinds.iter().any(|kind| kind.is_smooth());
    let (mut curves, mut creases) = (Vec::new(), Vec::new());
    if shape.is_wire() {
        return (curves, None);
    }
    // A contact is a crease that another part lies flush with, which only the frame can tell.
    let sharp_kind = [Kind::Crease, Kind::Contact].into_iter().find(|&kind| options.wants(kind));
    if is_smooth || sharp_kind.is_some() {
        let positions: Vec<_> = shape.positions.iter().map(|position| stretch * position).collect();
        creases = shape.creases(&positions, options.creasing);
    }
    if let Some(kind) = sharp_kind {
        curves.extend(creases.iter().map(|&edge| Curve::new(edge, kind)));
    }
    if options.wants(Kind::Material) {
        // An open edge is a border if another mesh goes on from it, which only the frame can tell.
        let is_border =
            |&edge: &EdgeId| shape.parts_materials(edge) || shape.topology.wings(edge).len() == 1;
        curves.extend(
            shape
                .topology
                .edge_ids()
                .filter(is_border)
                .map(|edge| Curve::new(edge, Kind::Material)),
        );
        curves.sort_by_key(|curve| curve.edge);
        curves.dedup_by_key(|curve| curve.edge);
    }
    let surface = is_smooth.then(|| Surface::new(&shape.topology, &shape.positions, &creases));
    (
        curves,
        surface.map(|surface| {
            Mould::new(scene, shape, surface, (!deforms).then_some(stretch), options)
        }),
    )
}
