//! Hatching: lines that are fixed to the surface, of which each frame shows as many as its tone
//! needs.
//!
//! The lines come in nested levels, from `mesh::Streamlines` or `mesh::Isoparametric`. A line fades
//! in where its level's lines are far enough apart in the image. So the spacing in the image stays
//! the same as a surface approaches or turns.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::target::Target;
use crate::curves::curve::Curve;
use crate::curves::kind::Kind;
use crate::curves::options::Hatching;
use crate::curves::shadows::Casters;
use crate::curves::surface::SurfaceView;
use crate::geom::{Vec3, lerp, smoothstep};
use crate::mesh::{Fan, HatchLevel, HatchSegment, Surface};
use crate::projected::{FacePoint, ProjectedMesh};
use crate::scene::{Anchor, LightPoint};

/// Hatch lines come in levels of detail, each finer than the last. A level starts to fade in when
/// its spacing in the image reaches this fraction of the spacing that the tone calls for.
pub(super) const MIN_SPACING_FRACTION: f64 = 0.55;

/// Hatch lines come in levels of detail, each finer than the last. A level has fully faded in when
/// its spacing in the image reaches this fraction of the spacing that the tone calls for.
const FULL_SPACING_FRACTION: f64 = 0.95;

/// The range of N·L (normal · light direction) over which the first set of hatch lines darkens. The
/// set appears at its threshold in [`Hatching::levels`], and is densest this far below it.
const FIRST_SET_COSINE_RANGE: f64 = 0.9;

/// The range of N·L (normal · light direction) over which the cross-hatching darkens. It appears at
/// its threshold in [`Hatching::levels`], and is densest this far below it.
const CROSS_SET_COSINE_RANGE: f64 = 0.6;

/// The density of hatch lines in the lightest hatched tone, as a fraction of their greatest
/// density.
const MIN_DENSITY_FRACTION: f64 = 0.45;

/// A hatch segment is left out unless it shows more strongly than this at one of its ends, on a
/// scale from 0 (invisible) to 1 (fully drawn).
pub(super) const MIN_STRENGTH: f64 = 0.02;

/// A point in a cast shadow is hatched as if its N·L were at most this.
pub(super) const SHADOW_COSINE: f64 = -0.15;

/// Barycentric weights are rounded to this many steps when testing whether two lines end at one
/// point.
const WEIGHT_STEPS: f64 = 3072.0;

/// Adds the hatch lines of one instance in one frame.
struct Hatcher<'h, 'a> {
    projected: &'h mut ProjectedMesh<'a>,
    surface_view: &'h SurfaceView<'a>,
    hatching: Hatching,
    /// The light, in the instance's own centred, unit-size space.
    light: LightPoint,
    /// What casts shadows, if hatching shows them.
    casters: Option<&'h mut Casters<'a>>,
    /// For each face, whether a cast shadow may darken it. Empty if hatching shows no shadows.
    may_be_shaded: Vec<bool>,
    /// The instance's approximate size in world units. It converts hatch spacings, which are
    /// fractions of that size, to world lengths.
    world_size: f64,
    /// Whether to skip the back faces of the mesh's closed components, because they are hidden.
    skips_back_faces: bool,
}

/// A point's rounded barycentric weight for one corner of its face, together with that corner's id.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
struct FanWeight {
    /// The barycentric weight, scaled to run from 0 to [`WEIGHT_STEPS`] and rounded.
    weight: u32,
    /// The id of the face corner that the weight is for, shared by the faces that join smoothly
    /// around its vertex; 0 if the weight is 0.
    fan: Fan,
}

/// Adds the hatching of one instance, as dense as the light and the distance require.
pub fn add(Target { projected, surface_view, options, with_hidden, casters, curves }: Target) {
    let Some(hatch_lines) = surface_view.hatch_lines else { return };
    let (view, world_size) = (projected.view, surface_view.world_size());
    let vertices = &projected.pose.positions[surface_view.instance.vertices.clone()];
    let depth =
        vertices.iter().map(|position| view.camera_point(position).z).fold(f64::MAX, f64::min);
    let unit = view.world_per_px_at(&(Vec3::z() * depth.max(view.near)));
    let finest = MIN_SPACING_FRACTION * options.hatching.spacing * unit / world_size;
    let (light, skips_back_faces) = (
        surface_view.local_light(&options.light.placed(projected.pose, &view)),
        !with_hidden && surface_view.back_faces_are_hidden(projected),
    );
    let mut hatcher = Hatcher {
        projected,
        surface_view,
        hatching: options.hatching,
        light,
        casters,
        may_be_shaded: Vec::new(),
        world_size,
        skips_back_faces,
    };
    hatcher.find_shaded_faces();
    for (set, levels) in hatch_lines.levels(finest).iter().enumerate() {
        let faces = hatcher.face_limits(set);
        levels.iter().for_each(|level| hatcher.add_level(level, set, &faces, curves));
    }
}

impl Hatching {
    /// Returns how dark `set` is where N·L is `cosine`. It is at most 1, and the set shows above 0.
    pub(super) fn tone(&self, set: usize, cosine: f64) -> f64 {
        let range = if set == 0 { FIRST_SET_COSINE_RANGE } else { CROSS_SET_COSINE_RANGE };
        ((self.levels[set] - cosine) / range).min(1.0)
    }

    /// Returns how strongly a line shows at a positive `tone`, if the lines of its level are
    /// `spacing_px` apart in the image.
    pub(super) fn strength(&self, tone: f64, spacing_px: f64) -> f64 {
        let spacing_fraction = spacing_px * lerp(MIN_DENSITY_FRACTION, 1.0, tone) / self.spacing;
        smoothstep(MIN_SPACING_FRACTION, FULL_SPACING_FRACTION, spacing_fraction)
            * tone
            * (2.0 - tone)
    }
}

/// Returns the factor by which parallel lines on a surface move closer in the image as the surface
/// turns away. They run `along` a surface with this `normal`, and `sight` points to the eye.
#[inline]
pub(super) fn foreshortening(along: &Vec3, normal: &Vec3, sight: &Vec3) -> f64 {
    let (across, beside) = (along.cross(sight), normal.cross(along));
    let lengths = (across.norm_squared() * beside.norm_squared()).sqrt();
    if lengths > 0.0 { across.dot(&beside).abs() / lengths } else { 0.0 }
}

impl Hatcher<'_, '_> {
    /// Finds the faces whose seen side is turned to the light, and that have a caster over them.
    fn find_shaded_faces(&mut self) {
        let Some(casters) = &mut self.casters else { return };
        let (ProjectedMesh { topology, pose, view, .. }, light) = (&*self.projected, casters.light);
        let may_be_shaded = |face: usize| {
            let corners @ [a, b, c] = pose.corners(topology, self.surface_view.instance.face(face));
            let normal = (b - a).cross(&(c - a));
            let is_hidden = self.skips_back_faces
                && self.surface_view.surface.is_in_closed_component[face]
                && self.surface_view.is_back(face);
            normal.dot(&view.toward_eye(&a)) * normal.dot(&light.offset_from(&a)) > 0.0
                && !is_hidden
                && casters.may_shade(&corners)
        };
        self.may_be_shaded =
            (0..self.surface_view.surface.faces.len()).map(may_be_shaded).collect();
    }

    /// Returns for each face of the instance the least spacing, as a fraction of its size, at which
    /// a line of `set` can show there. It is infinite on a face that is too light, or is hidden.
    fn face_limits(&self, set: usize) -> Vec<f32> {
        let (surface_view @ SurfaceView { surface, instance, .. }, view) =
            (self.surface_view, &self.projected.view);
        let normals = surface_view.geometry.blurred_normals(surface);
        let limit = |(face, fans): (usize, &[Fan; 3])| {
            let side = self.side(face);
            let cosines = fans.map(|fan| fan as usize).map(|fan| {
                let toward = self.light.direction_from(&surface_view.geometry.positions[fan]);
                side * normals[fan].dot(&toward)
            });
            let greatest =
                if self.may_be_shaded.get(face) == Some(&true) { SHADOW_COSINE } else { 1.0 };
            let tone = self.hatching.tone(set, Vec3::from(cosines).min().min(greatest));
            if tone <= 0.0
                || side < 0.0 && self.skips_back_faces && surface.is_in_closed_component[face]
            {
                return f32::INFINITY;
            }
            let corners = self.projected.topology.corners(instance.face(face));
            let units =
                corners.map(|corner| view.world_per_px_at(&self.projected.camera_point(corner)));
            let least_px = MIN_SPACING_FRACTION * self.hatching.spacing
                / lerp(MIN_DENSITY_FRACTION, 1.0, tone);
            (least_px * Vec3::from(units).min() / self.world_size) as f32
        };
        surface.faces.iter().enumerate().map(limit).collect()
    }

    /// Returns −1 if a face is seen from behind, and otherwise 1.
    fn side(&self, face: usize) -> f64 {
        if self.surface_view.is_back(face) { -1.0 } else { 1.0 }
    }

    /// Returns the parts of a segment in order, as fractions of it, each with whether it is in a
    /// cast shadow.
    fn parts(&mut self, segment: &HatchSegment) -> SmallVec<[([f64; 2], bool); 2]> {
        let (face, mut parts, mut done) = (segment.face as usize, SmallVec::new(), 0.0);
        if let Some(casters) = self.casters.as_mut().filter(|_| self.may_be_shaded[face]) {
            let face = self.surface_view.instance.face(face);
            let ends = [0, 1].map(|end| {
                let anchor = Anchor { face, weights: segment.barycentric(end) };
                self.projected.pose.locate(self.projected.topology, &anchor)
            });
            for [start, end] in casters.shaded_stretches(ends) {
                parts.extend((start > done).then_some(([done, start], false)));
                parts.push(([start, end], true));
                done = end;
            }
        }
        parts.extend((done < 1.0).then_some(([done, 1.0], false)));
        parts
    }

    /// Adds the hatch segments of one level of detail, except those too faint to show. `set` is 0
    /// for the first set of lines, and 1 for the cross-hatching. `face_limits` must be those of
    /// `set`.
    fn add_level(
        &mut self,
        level: &HatchLevel,
        set: usize,
        face_limits: &[f32],
        curves: &mut Vec<Curve>,
    ) {
        let SurfaceView { surface, instance, .. } = self.surface_view;
        let mut line_ends = FxHashMap::default();
        for line in level {
            // The end of the last part, if the line continues from it, with whether that part was
            // in shadow.
            let (mut last, mut last_point) = (None, None);
            for (index, segment) in line.iter().enumerate() {
                let face = segment.face as usize;
                if segment.spacing < face_limits[face] {
                    (last, last_point) = (None, None);
                    continue;
                }
                for ([from, to], is_shaded) in self.parts(segment) {
                    let face_point = |t| self.face_point(segment, t, is_shaded, set);
                    let known = last_point.filter(|&(_, was_shaded)| was_shaded == is_shaded);
                    let start = last.take().filter(|_| known.is_some());
                    let face_points =
                        [known.map_or_else(|| face_point(from), |known| known.0), face_point(to)];
                    last_point = Some((face_points[1], is_shaded));
                    if face_points[0].strength.max(face_points[1].strength) <= MIN_STRENGTH {
                        continue;
                    }
                    let mut add = |end: usize, is_line_end: bool| match is_line_end {
                        true => *line_ends
                            .entry(position_key(surface, segment, end))
                            .or_insert_with(|| self.projected.add_face_point(face_points[end])),
                        false => self.projected.add_face_point(face_points[end]),
                    };
                    let ends = [
                        start.unwrap_or_else(|| add(0, index == 0 && from == 0.0)),
                        add(1, index + 1 == line.len() && to == 1.0),
                    ];
                    if ends[0] != ends[1] {
                        curves.push(Curve::new(
                            self.projected.add_face_segment(instance.face(face), ends),
                            Kind::Hatch,
                        ));
                    }
                    last = Some(ends[1]);
                }
            }
        }
    }

    /// Returns the point at the fraction `t` of a hatch segment, with how strongly it shows, given
    /// the shading and the line spacing in the image there. `is_shaded` says whether it is in a
    /// cast shadow. `set` is 1 for cross-hatching, and otherwise 0.
    fn face_point(&self, segment: &HatchSegment, t: f64, is_shaded: bool, set: usize) -> FacePoint {
        let (surface_view, &ProjectedMesh { topology, pose, view, .. }) =
            (self.surface_view, &*self.projected);
        let (face, weights) =
            (segment.face as usize, segment.barycentric(0).lerp(&segment.barycentric(1), t));
        let fans = surface_view.surface.faces[face];
        let world = pose.locate(
            topology,
            &Anchor { face: surface_view.instance.face(segment.face as usize), weights },
        );
        let cosine = self.side(face) * surface_view.light_cosine(&self.light, face, &weights);
        let tone =
            self.hatching.tone(set, if is_shaded { cosine.min(SHADOW_COSINE) } else { cosine });
        if tone <= 0.0 {
            return FacePoint { strength: 0.0, ..FacePoint::at(world) };
        }
        let step = segment.barycentric(1) - segment.barycentric(0);
        let along: Vec3 =
            (0..3).map(|k| surface_view.geometry.positions[fans[k] as usize] * step[k]).sum();
        let sight =
            (0..3).map(|k| surface_view.toward_eye(fans[k] as usize) * weights[k]).sum::<Vec3>();
        let spacing_px = f64::from(segment.spacing)
            * self.world_size
            * foreshortening(&along, &surface_view.normal(face, &weights), &sight)
            / view.world_per_px_at(&view.camera_point(&world)).abs();
        FacePoint { strength: self.hatching.strength(tone, spacing_px), ..FacePoint::at(world) }
    }
}

/// Returns a hash key for the position of one end of a hatch segment. Every face that contains the
/// position gives the same key, so lines that end there can be joined, for example across the
/// border of two NURBS patches.
fn position_key(surface: &Surface, segment: &HatchSegment, end: usize) -> [FanWeight; 3] {
    let weights = segment.barycentric(end).map(|weight| (weight * WEIGHT_STEPS).round() as u32);
    let mut key = [0, 1, 2].map(|k| {
        let fan = if weights[k] > 0 { surface.faces[segment.face as usize][k] } else { 0 };
        FanWeight { weight: weights[k], fan }
    });
    key.sort_unstable();
    key
}
