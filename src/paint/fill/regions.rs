//! The regions of a frame as they are filled: their borders moved along with the strokes that were smoothed.

use super::coverage::{self, Run};
use crate::geom::{SegmentGrid, Vec2, Vec3, counting_sort, project_onto_line, smoothstep};
use crate::mesh::FaceId;
use crate::paint::canvas::tile::{self, HEIGHT, WIDTH};
use crate::paint::surface::overlay::Overlay;
use crate::paint::surface::shading_context::ShadingContext;
use crate::paint::surface::visibility_buffer::{PixelMapping, VisibilityBuffer};
use crate::scene::{InstanceId, Role, View};
use crate::track::Track;
use crate::visibility::{PlanarMap, Region};

/// A border moves with a line that was within the first distance of it, in image units, and not with one beyond the second.
const CARRIED: [f64; 2] = [1.0, 4.0];

/// Pixels around the regions whose faces are known.
const MARGIN: f64 = 4.0;

pub struct FilledRegions<'a> {
    pub context: &'a ShadingContext<'a>,
    pub lens: PixelMapping,
    /// Those that show something that is drawn.
    pub areas: Vec<Area>,
    pub faces: VisibilityBuffer,
    pub overlay: Overlay,
    /// The runs of each tile, and where each tile's start.
    pub runs: Vec<Run>,
    starts: Vec<u32>,
}

pub struct Area {
    /// One that it shows.
    pub face: FaceId,
    pub instance: InstanceId,
    /// In pixels.
    pub loops: Vec<Vec<Vec2>>,
}

/// How smoothing moved the lines of a frame.
struct Drift {
    /// The ends of each segment as they were found, and as they are drawn.
    segments: Vec<[[Vec2; 2]; 2]>,
    grid: SegmentGrid,
    half_frame: Vec2,
}

impl<'a> FilledRegions<'a> {
    pub fn new(
        map: &PlanarMap,
        track: &Track,
        context: &'a ShadingContext,
        lens: PixelMapping,
        size: [u32; 2],
    ) -> Self {
        let (scene, mut drift) = (context.scene, Drift::new(track, &context.view));
        let area = |Region { face, mut loops }| {
            let face = face.filter(|&face| {
                scene.instances[scene.instance_of_face(face)].role != Role::Holdout
            })?;
            loops
                .iter_mut()
                .flatten()
                .for_each(|at| *at = drift.carry(*at) * lens.scale + lens.centre);
            Some(Area { face, instance: scene.instance_of_face(face), loops })
        };
        let (areas, mut runs) = (map.regions().filter_map(area).collect::<Vec<_>>(), Vec::new());
        areas
            .iter()
            .zip(0..)
            .for_each(|(area, index)| coverage::add_runs(index, &area.loops, size, &mut runs));
        let [across, down] = tile::grid(size);
        let tile = |run: &Run| {
            (usize::from(run.row) / HEIGHT * across + usize::from(run.columns[0]) / WIDTH, *run)
        };
        let (starts, runs) = counting_sort(across * down, runs.iter().map(tile));

        let points = areas.iter().flat_map(|area| area.loops.iter().flatten());
        let (low, high) = points.fold((lens.centre * 2.0, Vec2::zeros()), |(low, high), at| {
            (low.inf(at), high.sup(at))
        });
        let window = [0, 1].map(|axis| {
            (low[axis] - MARGIN) as usize..((high[axis] + MARGIN) as usize).min(size[axis] as usize)
        });
        let faces = VisibilityBuffer::new(context, context.opaque_faces(), lens, window);
        let overlay = Overlay::new(context, &faces, lens, size);
        Self { context, lens, areas, faces, overlay, runs, starts }
    }

    pub fn runs(&self, tile: usize) -> &[Run] {
        &self.runs[self.starts[tile] as usize..self.starts[tile + 1] as usize]
    }

    /// The face whose colour a pixel of an area takes. Near a border that has moved, it is a neighbour's.
    #[inline]
    pub fn face_at(&self, area: &Area, column: usize, row: usize) -> FaceId {
        let instance = &self.context.scene.instances[area.instance];
        let materials = &self.context.scene.shapes[instance.shape].attributes.materials;
        let material = |face: FaceId| materials.get(face.index() - instance.faces.start);
        let is_own = |&face: &FaceId| {
            let face = self.context.skins.known_by(face);
            instance.faces.contains(&face.index()) && material(face) == material(area.face)
        };
        let ring = |reach: isize| {
            let steps = [[1, 0], [0, 1], [-1, 0], [0, -1], [1, 1], [-1, 1], [-1, -1], [1, -1]];
            let at = move |[x, y]: [isize; 2]| {
                self.faces
                    .at(column.wrapping_add_signed(x * reach), row.wrapping_add_signed(y * reach))
            };
            steps.into_iter().filter_map(at)
        };
        let near = || [1, 2, 4, 8].into_iter().flat_map(ring).find(is_own);
        self.faces.at(column, row).filter(is_own).or_else(near).unwrap_or(area.face)
    }
}

impl Drift {
    fn new(track: &Track, view: &View) -> Self {
        let strokes = track.strokes().filter(|stroke| !stroke.hidden && !stroke.kind.is_smooth());
        let segments =
            strokes.flat_map(|stroke| stroke.points.array_windows()).filter_map(|[from, to]| {
                let found = |world: [f32; 3]| view.project(&Vec3::from(world.map(f64::from)));
                Some([
                    [found(from.world)?, found(to.world)?],
                    [from, to].map(|end| end.at.map(f64::from).into()),
                ])
            });
        let segments: Vec<_> = segments.collect();
        let found: Vec<_> = segments.iter().map(|segment| segment[0]).collect();
        Self {
            segments,
            grid: SegmentGrid::new(&found, view.half_frame),
            half_frame: view.half_frame,
        }
    }

    /// A point on the frame's edge stays on it.
    fn carry(&mut self, at: Vec2) -> Vec2 {
        let mut nearest = (CARRIED[1], Vec2::zeros());
        self.grid.near([at; 2], CARRIED[1], |index| {
            let [found, drawn] = self.segments[index];
            let t = project_onto_line(found[0], found[1], at).clamp(0.0, 1.0);
            let [found, drawn] = [found, drawn].map(|[from, to]| from.lerp(&to, t));
            if (found - at).norm() < nearest.0 {
                nearest = ((found - at).norm(), drawn - found);
            }
        });
        let freedom = (self.half_frame - at.abs()).map(|room| smoothstep(0.0, CARRIED[1], room));
        at + nearest.1.component_mul(&freedom) * smoothstep(CARRIED[1], CARRIED[0], nearest.0)
    }
}
