//! Chooses a shot's sources of curves, and runs them on each frame.

use super::curve::{Curves, OccludingEdge};
use super::features::FeatureEdges;
use super::implicit::ImplicitExtractor;
use super::interpolated::InterpolatedContours;
use super::isolines::Isolines;
use super::kind::Kind;
use super::mesh::{Intersections, MeshContours};
use super::options::{Contour, Options};
use super::smooth::SmoothContours;
use super::source::{CurveSource, Extraction, ExtractionStats};
use super::surface::{RestShapes, Surfaces};
use crate::geom::Bvh;
use crate::mesh::EdgeId;
use crate::projected::{ProjectedMesh, ProjectedTriangle};
use crate::scene::{InstanceId, Role, Take};

/// Finds the curves of any frame of one shot. It holds the data that all frames share.
pub struct CurveExtractor {
    options: Options,
    /// Whether to keep the lines of holdouts: objects that hide what is behind them but are not
    /// drawn.
    with_holdouts: bool,
    surfaces: Surfaces,
    /// The sources of curves on meshes, in the order in which they run.
    mesh_sources: Vec<Box<dyn CurveSource>>,
    /// The source of curves on implicit surfaces and volumes, if the scene has any.
    implicit_source: Option<Box<dyn CurveSource>>,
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

        // Intersections come first, so that their face segments have the same ids in every view of
        // one pose.
        let mut mesh_sources: Vec<Box<dyn CurveSource>> = Vec::new();
        mesh_sources.extend(intersections.map(|source| Box::new(source) as _));
        mesh_sources.push(match options.contour {
            Contour::Mesh => Box::new(MeshContours::new(scene, features)),
            Contour::Interpolated => Box::new(InterpolatedContours { features }),
            Contour::Smooth => Box::new(SmoothContours { features }),
        });
        mesh_sources.push(Box::new(Isolines { with_hidden: scope.with_hidden }));
        let implicit_source = ImplicitExtractor::new(scene, scope.visits_every_cell)
            .map(|source| Box::new(source) as _);
        let (options, with_holdouts) = (options.clone(), scope.with_holdouts);
        Self { options, with_holdouts, surfaces, mesh_sources, implicit_source }
    }

    /// Finds a frame's curves. Any point or segment of them that is not a vertex or edge of the
    /// mesh is added to `projected`.
    ///
    /// For mesh contours, `candidates` must hold every edge that is a contour or a boundary in this
    /// frame if back-face culling is ignored. For intersections, `bvh` must be fitted to the pose
    /// of `projected`.
    pub fn extract<'a>(
        &'a self,
        take: &Take,
        frame: usize,
        projected: &mut ProjectedMesh<'a>,
        candidates: &[EdgeId],
        bvh: &Bvh,
    ) -> (Curves, ExtractionStats) {
        let mut extraction = Extraction {
            take,
            frame,
            options: &self.options,
            surface_views: self
                .surfaces
                .surface_views(projected.scene, projected.pose, &projected.view)
                .collect(),
            projected,
            candidates,
            bvh,
            curves: Curves::default(),
            stats: ExtractionStats::default(),
        };
        self.mesh_sources.iter().for_each(|source| source.add_curves(&mut extraction));
        add_near_cuts(extraction.projected, &mut extraction.curves);
        self.remove_undrawn(extraction.projected, &mut extraction.curves);
        self.implicit_source.iter().for_each(|source| source.add_curves(&mut extraction));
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
            curves.drawn.retain(|curve| is_drawn(projected.instance_of_edge(curve.edge)));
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
