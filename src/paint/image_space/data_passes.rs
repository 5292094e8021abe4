//! What a compositor needs beside the picture: depth, normals, motion, and mattes by name.

use std::ops::Range;

use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;

use crate::geom::{Mat3, Vec2, Vec3, nearest_on_segment};
use crate::mesh::FaceId;
use crate::paint::surface::shading_context::ShadingContext;
use crate::paint::surface::visibility_buffer::{
    PixelMapping, VisibilityBuffer, weights_from_pixel,
};
use crate::scene::{Anchor, Carrier, Pose, Role, View};
use crate::track::{FrameStrokes, Point};

/// The most names that a matte has for one pixel.
pub const MATTE_RANKS: usize = 4;

/// The number of samples of a matte across and down each pixel. It is odd, so that one is in the
/// centre.
const SAMPLES_PER_AXIS: usize = 3;

/// The number of rows whose samples are held at once.
const BAND_ROWS: usize = 256;

/// Planes of numbers, each by rows from the top. They are 0 where no surface or stroke shows.
pub struct DataPasses {
    /// The depth along the camera's axis, in world units.
    pub depth: Vec<f32>,
    /// The unit normal: to the right, up and toward the eye.
    pub normal: [Vec<f32>; 3],
    /// How far the surface moves by the next frame, in output pixels to the right and down.
    pub motion: [Vec<f32>; 2],
    /// The same for the surface under the nearest stroke.
    pub stroke_motion: [Vec<f32>; 2],
    pub objects: Matte,
    pub materials: Matte,
}

/// The fraction of each pixel that each of some names covers.
pub struct Matte {
    pub names: Vec<String>,
    /// For each pixel, indices in `names` with their coverage, from the greatest down.
    pub ranks: Vec<[(u32, f32); MATTE_RANKS]>,
}

/// The frame by which motion is measured.
pub struct Adjacent<'a> {
    pub pose: &'a Pose,
    pub view: View,
    /// This is 1 if it is the next frame, and −1 if it is the one before.
    pub direction: f64,
}

/// What all the samples of one face share.
struct FaceData {
    /// The indices of the names of its object and its material.
    names: [Option<u32>; 2],
    weights_from_pixel: Mat3,
    /// The normals at its corners, the corners, and the corners in the adjacent frame.
    columns: [Mat3; 3],
}

/// Fills in the passes of one frame.
struct Builder<'a> {
    context: &'a ShadingContext<'a>,
    adjacent: &'a Adjacent<'a>,
    mapping: PixelMapping,
    width: usize,
    carrier: Carrier<'a>,
    faces: FxHashMap<FaceId, FaceData>,
    /// The index of each name of the two mattes.
    indices: [FxHashMap<String, u32>; 2],
    passes: DataPasses,
}

impl DataPasses {
    /// `reach` is how far from its path a stroke may be painted, in output pixels.
    pub fn new(
        context: &ShadingContext,
        adjacent: &Adjacent,
        (mapping, size): (PixelMapping, [u32; 2]),
        (strokes, reach): (&FrameStrokes, f64),
    ) -> Self {
        let [width, height] = size.map(|side| side as usize);
        let plane = || vec![0.0; width * height];
        let matte = || Matte { names: Vec::new(), ranks: vec![Default::default(); width * height] };
        let passes = Self {
            depth: plane(),
            normal: [plane(), plane(), plane()],
            motion: [plane(), plane()],
            stroke_motion: [plane(), plane()],
            objects: matte(),
            materials: matte(),
        };
        let (carrier, (faces, indices)) =
            (Carrier::new(context.scene, context.pose, adjacent.pose), Default::default());
        let mut builder =
            Builder { context, adjacent, mapping, width, carrier, faces, indices, passes };
        for top in (0..height).step_by(BAND_ROWS) {
            builder.add_surfaces(top..height.min(top + BAND_ROWS));
        }
        builder.add_strokes(strokes, reach, height);
        builder.passes
    }
}

impl Builder<'_> {
    fn add_surfaces(&mut self, rows: Range<usize>) {
        const N: usize = SAMPLES_PER_AXIS;
        let PixelMapping { scale, centre } = self.mapping;
        let mapping = PixelMapping { scale: scale * N as f64, centre: centre * N as f64 };
        let (context, window) = (self.context, [0..self.width * N, rows.start * N..rows.end * N]);
        let buffer = VisibilityBuffer::new(context, context.opaque_faces(), mapping, window);
        let width = self.width;
        for (row, column) in rows.flat_map(|row| (0..width).map(move |x| (row, x))) {
            let sample = |index: usize| buffer.at(column * N + index % N, row * N + index / N);
            let faces: ArrayVec<_, { N * N }> = (0..N * N).filter_map(sample).collect();
            let mut shares = [(); 2].map(|()| ArrayVec::<(u32, f32), { N * N }>::new());
            for same in faces.chunk_by(PartialEq::eq) {
                for (shares, name) in shares.iter_mut().zip(self.face(same[0]).names) {
                    let share = same.len() as f32;
                    match shares.iter_mut().find(|own| Some(own.0) == name) {
                        Some(own) => own.1 += share,
                        None => shares.extend(name.map(|name| (name, share))),
                    }
                }
            }
            let (pixel, DataPasses { objects, materials, .. }) =
                (row * self.width + column, &mut self.passes);
            for (matte, shares) in [objects, materials].into_iter().zip(&mut shares) {
                shares.sort_by(|a, b| b.1.total_cmp(&a.1));
                matte.ranks[pixel]
                    .iter_mut()
                    .zip(shares)
                    .for_each(|(rank, own)| *rank = (own.0, own.1 / (N * N) as f32));
            }
            if let Some(face) = sample(N * N / 2) {
                self.add_centre(face, column, row);
            }
        }
    }

    /// Sets the depth, normal and motion of a pixel whose centre shows `face`.
    fn add_centre(&mut self, face: FaceId, column: usize, row: usize) {
        let &FaceData { names: [Some(_), _], weights_from_pixel, columns } = self.face(face) else {
            return;
        };
        let weights = weights_from_pixel * Vec3::new(column as f64, row as f64, 1.0);
        let Some(weights) = Some(weights / weights.sum()).filter(|own| own.sum().is_finite())
        else {
            return;
        };
        let [normal, now, then] = columns.map(|corners| corners * weights);
        let (pixel, motion) = (row * self.width + column, self.motion([now, then]));
        self.passes.depth[pixel] = self.context.view.camera_point(&now).z as f32;
        let normal = normal.try_normalize(0.0).unwrap_or_default();
        (0..3).for_each(|axis| self.passes.normal[axis][pixel] = normal[axis] as f32);
        (0..2).for_each(|axis| self.passes.motion[axis][pixel] = motion[axis] as f32);
    }

    fn face(&mut self, face: FaceId) -> &FaceData {
        let Self { context, mapping, carrier, faces, indices, passes, .. } = self;
        faces.entry(face).or_insert_with(|| {
            let (scene, own) = (context.scene, context.iso_meshes.scene_face(face));
            let instance = &scene.instances[context.instance_of(face)];
            let names =
                [Some(scene.full_name(instance.node)), scene.material(own).map(String::from)];
            let mut mattes = [&mut passes.objects, &mut passes.materials].into_iter().zip(indices);
            let names = names.map(|name| {
                let (matte, indices) = mattes.next()?;
                let name = name.filter(|_| instance.role != Role::Holdout)?;
                Some(*indices.entry(name).or_insert_with_key(|name| {
                    matte.names.push(name.clone());
                    matte.names.len() as u32 - 1
                }))
            });
            let corners = context.corners(face);
            let anchor = |corner| Anchor { face: own, weights: Vec3::ith(corner, 1.0) };
            let carried = [0, 1, 2].map(|k| carrier.carry(&anchor(k), &corners[k])[1]);
            let [corner_columns, carried] = [corners, carried].map(|own| Mat3::from_columns(&own));
            FaceData {
                names,
                weights_from_pixel: weights_from_pixel(&context.view, *mapping, corners)
                    .unwrap_or_default(),
                columns: [context.normals(face), corner_columns, carried],
            }
        })
    }

    /// Gives each pixel within `reach` of a stroke the motion of the nearest point of one.
    fn add_strokes(&mut self, strokes: &FrameStrokes, reach: f64, height: usize) {
        let (mut distances, mapping) = (vec![reach as f32; self.width * height], self.mapping);
        let ground = self.context.scene.ground.map(|ground| ground.face);
        for stroke in strokes.iter() {
            let placed = |point: &Point| {
                let (anchor, world) = (point.anchor(), Vec3::from(point.world.map(f64::from)));
                let is_fixed = ground == Some(anchor.face);
                let ends = if is_fixed { [world; 2] } else { self.carrier.carry(&anchor, &world) };
                let at = Vec2::from(point.at.map(f64::from)) * mapping.scale + mapping.centre;
                (at.push(0.0), self.motion(ends))
            };
            let points = Vec::from_iter(stroke.points.iter().map(placed));
            for &[(a, first), (b, last)] in points.array_windows() {
                let [columns, rows] = [(0, self.width), (1, height)].map(|(axis, side)| {
                    let [low, high] = [a[axis].min(b[axis]) - reach, a[axis].max(b[axis]) + reach];
                    low as usize..side.min((high + 1.0) as usize)
                });
                for (row, column) in rows.flat_map(|row| columns.clone().map(move |x| (row, x))) {
                    let (pixel, centre) = (
                        row * self.width + column,
                        Vec3::new(column as f64 + 0.5, row as f64 + 0.5, 0.0),
                    );
                    let nearest = nearest_on_segment([a, b], &centre);
                    if ((nearest - centre).norm() as f32) < distances[pixel] {
                        distances[pixel] = (nearest - centre).norm() as f32;
                        let motion =
                            first.lerp(&last, (nearest - a).norm() / (b - a).norm().max(1e-9));
                        (0..2).for_each(|k| self.passes.stroke_motion[k][pixel] = motion[k] as f32);
                    }
                }
            }
        }
    }

    /// Returns the motion in the picture of a point that is at these positions in this frame and in
    /// the adjacent one.
    fn motion(&self, [now, then]: [Vec3; 2]) -> Vec2 {
        let Adjacent { view, direction, .. } = self.adjacent;
        let ends = self.context.view.project(&now).zip(view.project(&then));
        ends.map_or(Vec2::zeros(), |(now, then)| (then - now) * self.mapping.scale * *direction)
    }
}
