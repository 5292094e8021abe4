//! What painting may ask of the surfaces of one frame.

use crate::curves::{Light, Sheet};
use crate::geom::{Vec3, smoothstep};
use crate::mesh::FaceId;
use crate::scene::{Anchor, Pose, Scene, View};

/// Along a line, an open surface counts as seen from behind as the cosine of the viewing angle falls between these. It
/// must not turn over at its own contours.
const BEHIND: [f64; 2] = [-0.2, -0.6];

pub struct Scenery<'a> {
    pub scene: &'a Scene,
    pub pose: &'a Pose,
    pub view: View,
    /// Of a frame beside this one, if speeds are wanted.
    pub other: Option<(&'a Pose, View)>,
    /// The least and the greatest depth of the shot's first frame.
    pub depths: [f64; 2],
    /// For each instance, with the direction to the light in its space. None at all unless the style is lit.
    pub sheets: Vec<Option<(Sheet<'a>, Vec3)>>,
    /// Whether faces are lit in full if they are seen from the front, as their file winds them, and otherwise not at all.
    pub shows_facing: bool,
}

impl<'a> Scenery<'a> {
    pub fn light_up(&mut self, sheets: Vec<Option<Sheet<'a>>>, light: &Light) {
        let lit = |sheet: Sheet<'a>| {
            let toward = sheet.toward(light, &self.view);
            (sheet, toward)
        };
        self.sheets = sheets.into_iter().map(|sheet| sheet.map(lit)).collect();
    }

    pub fn depth(&self, anchor: &Anchor) -> f64 {
        (self.camera_point(anchor).z - self.depths[0]) / (self.depths[1] - self.depths[0])
    }

    /// 100 over the radius in image units.
    pub fn curvature(&self, anchor: &Anchor) -> f64 {
        let curvature = self
            .sheet(anchor.face)
            .map(|(sheet, _, face)| sheet.radial_curvature(face, &anchor.weights));
        100.0 * curvature.unwrap_or(0.0).abs() * self.view.unit_at(&self.camera_point(anchor))
    }

    /// The cosine of the light's angle at a point of a line.
    pub fn light(&self, anchor: &Anchor) -> f64 {
        self.sheet(anchor.face).map_or(0.0, |(sheet, light, face)| {
            let normal = sheet.normal(face, &anchor.weights);
            let facing =
                normal.dot(&sheet.toward_eye(sheet.surface.faces[face][0] as usize).normalize());
            normal.dot(light) * (1.0 - 2.0 * smoothstep(BEHIND[0], BEHIND[1], facing))
        })
    }

    /// The same at the corners of a face, on the side of it that is seen.
    pub fn lights(&self, face: FaceId) -> Vec3 {
        self.sheet(face).map_or(Vec3::repeat(1.0), |(sheet, light, face)| {
            let side = if sheet.is_back(face) { -1.0 } else { 1.0 };
            if self.shows_facing {
                return Vec3::repeat(if sheet.surface.flipped[face] { -side } else { side });
            }
            Vec3::from_fn(|corner, _| side * sheet.normal(face, &Vec3::ith(corner, 1.0)).dot(light))
        })
    }

    /// In image units a frame.
    pub fn speed(&self, anchor: &Anchor) -> f64 {
        let at =
            |(pose, view): (&Pose, View)| view.project(&pose.locate(&self.scene.topology, anchor));
        at((self.pose, self.view))
            .zip(self.other.and_then(at))
            .map_or(0.0, |(now, then)| (now - then).norm())
    }

    fn camera_point(&self, anchor: &Anchor) -> Vec3 {
        self.view.camera_point(&self.pose.locate(&self.scene.topology, anchor))
    }

    /// With the face's number in its shape.
    fn sheet(&self, face: FaceId) -> Option<(&Sheet<'a>, &Vec3, usize)> {
        let (sheet, light) = self.sheets.get(self.scene.owner(face))?.as_ref()?;
        Some((sheet, light, face.index() - sheet.instance.faces.start))
    }
}
