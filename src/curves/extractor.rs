//! Chooses a shot's sources of curves, and runs them on each frame.

use super::curve::{Curves, OccludingEdge};
use super::features::FeatureEdges;
use super::implicit::ImplicitExtractor;
use super::interpolated::InterpolatedContours;
use super::isolines::{GroundHatch, Isolines};
use super::kind::Kind;
use super::mesh::{Intersections, MeshContours, WeldedSegments};
use super::options::{Contour, Options};
use super::shadows::{Casters, ShadowOutlines};
use super::smooth::SmoothContours;
use super::source::{CurveSource, Extraction, ExtractionStats};
use super::surface::{HatchLayout, RestShapes, Surfaces};
use crate::geom::Bvh;
use crate::mesh::EdgeId;
use crate::projected::{ProjectedMesh, ProjectedTriangle};
use crate::scene::{InstanceId, Pose, Role, Scene, Take};

/// Finds the curves of any frame of one shot. It holds the data that all frames share.
pub struct CurveExtractor {
    options: Options,
    /// Whether to keep the lines of holdouts: objects that hide what is behind them but are not
    /// drawn.
    with_holdouts: bool,
    surfaces: Surfaces,
    /// This source runs first, so that its face segments have the same ids in every view of one
    /// pose.
    intersections: Option<Intersections>,
    /// The other sources of curves on meshes, in the order in which they run.
    mesh_sources: [Box<dyn CurveSource>; 2],
    /// The sources whose curves need not lie on a drawn mesh, in the order in which they run.
    other_sources: Vec<Box<dyn CurveSource>>,
}

/// What to extract beyond the curves that a drawing of visible lines needs.
#[derive(Default, Clone, Copy)]
pub struct Scope {
    /// Whether to find curvature and shading lines on the back faces of closed meshes too, although
    /// they are always hidden.
    pub with_hidden: bool,
    /// Whether to keep the lines of holdouts: objects that hide what is behind them but are not
    /// drawn.
    pub with_holdouts: bool,
    /// Whether to visit every cell of a volume, and not only the cells near the previous frame's
    /// lines.
    pub visits_every_cell: bool,
}

impl CurveExtractor {
    /// Chooses the methods of finding curves that `options` asks for, and precomputes the data that
    /// all frames of the animated scene `take` share.
    pub fn new(take: &Take, options: &Options, scope: Scope) -> Self {
        let scene = &take.scene;
        let ((surfaces, features), intersections) = rayon::join(
            || {
                let shapes = RestShapes::new(scene, options);
                (Surfaces::new(scene, &shapes, options), FeatureEdges::new(scene, &shapes, options))
            },
            || options.wants(Kind::Intersection).then(|| Intersections::new(take)),
        );

        let contours: Box<dyn CurveSource> = match options.contour {
            Contour::Mesh => Box::new(MeshContours::new(scene, features)),
            Contour::Interpolated => Box::new(InterpolatedContours { features }),
            Contour::Smooth => Box::new(SmoothContours { features }),
        };
        let mesh_sources = [contours, Box::new(Isolines { with_hidden: scope.with_hidden })];
        let hatches_ground = options.light.shadows && options.wants(Kind::Hatch);
        let other_sources: [Option<Box<dyn CurveSource>>; 3] = [
            options.wants(Kind::Shadow).then(|| Box::new(ShadowOutlines) as _),
            scene
                .ground
                .filter(|_| hatches_ground)
                .map(|ground| Box::new(GroundHatch(ground)) as _),
            ImplicitExtractor::new(scene, scope.visits_every_cell)
                .map(|found| Box::new(found) as _),
        ];
        let other_sources = other_sources.into_iter().flatten().collect();
        let (options, with_holdouts) = (options.clone(), scope.with_holdouts);
        Self { options, with_holdouts, surfaces, intersections, mesh_sources, other_sources }
    }

    /// Returns whether [`Self::moving_intersections`] may find any.
    pub fn has_moving_intersections(&self) -> bool {
        self.intersections.as_ref().is_some_and(Intersections::may_move)
    }

    /// Returns the intersections of a pose that are not within a rigid body, if intersections are
    /// wanted. They depend on no camera. `bvh` must be fitted to the pose.
    pub fn moving_intersections(&self, scene: &Scene, pose: &Pose, bvh: &Bvh) -> WeldedSegments {
        self.intersections.as_ref().map(|all| all.moving(scene, pose, bvh)).unwrap_or_default()
    }

    /// Returns the hatch lines that have been laid out so far. They depend on no camera, light or
    /// pose.
    pub fn hatch_layout(&self) -> HatchLayout {
        self.surfaces.hatch_layout()
    }

    /// Takes over the hatch lines that another extractor laid out for the same scene and options.
    pub fn restore_hatch_layout(&self, layout: HatchLayout) {
        self.surfaces.restore_hatch_layout(layout);
    }

    /// Finds a frame's curves. Any point or segment of them that is not a vertex or edge of the
    /// mesh is added to `projected`.
    ///
    /// For mesh contours, `candidates` must hold every edge that is a contour or a boundary in this
    /// frame if back-face culling is ignored, in order. `moving_intersections` must be those of the
    /// pose of `projected`, and `bvh` must be fitted to it if any line depends on shadows.
    pub fn extract<'a>(
        &'a self,
        take: &Take,
        frame: usize,
        projected: &mut ProjectedMesh<'a>,
        bvh: &'a Bvh,
        candidates: &[EdgeId],
        moving_intersections: &WeldedSegments,
    ) -> (Curves, ExtractionStats) {
        let ProjectedMesh { scene, pose, view, .. } = *projected;
        let surface_view = |id: InstanceId| {
            (!projected.unseen[id]).then(|| self.surfaces.surface_view(scene, id, pose, &view))?
        };
        let mut extraction = Extraction {
            take,
            frame,
            options: &self.options,
            surface_views: scene.instance_ids().map(surface_view).collect(),
            projected,
            candidates,
            moving_intersections,
            casters: (self.options.needs_shadows())
                .then(|| Casters::new(scene, pose, bvh, self.options.light.placed(pose, &view))),
            curves: Curves::default(),
            stats: ExtractionStats::default(),
        };
        self.intersections.iter().for_each(|source| source.add_curves(&mut extraction));
        self.mesh_sources.iter().for_each(|source| source.add_curves(&mut extraction));
        add_near_cuts(extraction.projected, &mut extraction.curves);
        self.remove_undrawn(extraction.projected, &mut extraction.curves);
        let mut drawn = std::mem::take(&mut extraction.curves.drawn);
        extraction.remove_ruled_out(&mut drawn);
        extraction.curves.drawn = drawn;
        self.other_sources.iter().for_each(|source| source.add_curves(&mut extraction));
        (extraction.curves, extraction.stats)
    }

    /// Removes the curves on culled faces, on instances hidden in this frame, and on instances that
    /// are drawn without lines, such as decals. Also removes the occluding edges of the hidden
    /// instances.
    fn remove_undrawn(
        &self,
        projected @ &ProjectedMesh { scene, pose, .. }: &ProjectedMesh,
        curves: &mut Curves,
    ) {
        if !projected.culling.culls_nothing() {
            curves
                .drawn
                .retain(|curve| curve.side_sum != 0 || !projected.is_on_culled_faces(curve.edge));
        }
        let is_drawn = |instance: InstanceId| {
            let role = scene.instances[instance].role;
            pose.is_present(instance)
                && (role.has_lines() || self.with_holdouts && role == Role::Holdout)
        };
        if !scene.instance_ids().all(is_drawn) {
            let drawn: Vec<_> = scene.instance_ids().map(is_drawn).collect();
            curves.drawn.retain(|curve| drawn[projected.instance_of_edge(curve.edge)]);
        }
        if !scene.instance_ids().all(|instance| pose.is_present(instance)) {
            curves
                .occluders
                .retain(|occluder| pose.is_present(scene.instance_of_face(occluder.face)));
        }
    }
}

/// Adds the lines along which the near plane cuts faces. They are not drawn, but they occlude as
/// boundaries do.
fn add_near_cuts(projected: &ProjectedMesh, curves: &mut Curves) {
    let near_cut = |(triangle, projected_edge): (ProjectedTriangle, _)| {
        OccludingEdge::new(
            projected,
            None,
            triangle.face,
            projected_edge,
            projected.winding(&triangle),
        )
    };
    let cuts = projected.near_cuts().into_iter().map(near_cut);
    curves.occluders.extend(cuts.filter(|cut| cut.side_sum != 0));
}
