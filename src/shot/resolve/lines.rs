//! The lines that a shot asks for, and warnings about those that its model cannot give.

use std::path::Path;

use crate::curves::{Contour, Hatching, Kind, Light, Options, Thresholds};
use crate::error::{Error, Result};
use crate::import::Limits;
use crate::scene::{CreasesBy, Creasing, Role, Scene, Shape, Subdivision};
use crate::shot::schema::settings::Settings;
use crate::visibility::{Selection, Silhouette};

/// A mesh is a triangle soup if more than this fraction of its edges have only one face. Too few of
/// its faces are joined to give it curvature or smooth normals.
const SOUP_BOUNDARY_EDGE_FRACTION: f64 = 0.9;

impl Settings {
    /// Returns the options for extracting curves, with defaults filled in. The light is in its
    /// default place, since another may depend on the model.
    pub fn curves(&self) -> Options {
        let Self { lines, curvature, light, hatch, .. } = self;
        let defaults = Options::new(self.all_kinds());
        Options {
            creasing: Creasing {
                by: lines.creases.0,
                degrees: lines.crease_angle.unwrap_or(defaults.creasing.degrees),
            },
            contour: lines.contour.0,
            scale: curvature.scale.unwrap_or(defaults.scale),
            thresholds: Thresholds {
                suggestive: curvature.suggestive.unwrap_or(defaults.thresholds.suggestive),
                apparent_ridge: curvature
                    .apparent_ridge
                    .unwrap_or(defaults.thresholds.apparent_ridge),
                ridge: curvature.ridge.unwrap_or(defaults.thresholds.ridge),
                valley: curvature.valley.unwrap_or(defaults.thresholds.valley),
            },
            light: Light {
                level: light.isophote.unwrap_or(defaults.light.level),
                shadows: light.shadows,
                ..defaults.light
            },
            hatching: Hatching {
                spacing: hatch.spacing.unwrap_or(defaults.hatching.spacing),
                levels: [
                    hatch.below.unwrap_or(defaults.hatching.levels[0]),
                    hatch.cross_below.unwrap_or(defaults.hatching.levels[1]),
                ],
                cross_degrees: hatch.cross_angle.unwrap_or(defaults.hatching.cross_degrees),
            },
            ..defaults
        }
    }

    /// Returns the visibility filter that decides which lines are drawn: the range of quantitative
    /// invisibility, and any restriction to silhouettes.
    pub fn selection(&self) -> Selection {
        Selection { invisibility: self.lines.invisibility, silhouette: self.lines.silhouette.0 }
    }

    /// Returns how the meshes are to be subdivided, or `None` if the shot asks for neither
    /// subdivision levels nor smooth contours.
    pub fn subdivision(&self, creasing: Creasing) -> Option<Subdivision> {
        let (levels, to_limit) = (self.lines.subdivide, self.lines.contour.0 == Contour::Smooth);
        (levels > 0 || to_limit).then_some(Subdivision { levels, to_limit, creasing })
    }
}

/// Subdivides a scene, or fails if the result would exceed the limit on triangles. `model` names
/// the scene in messages.
pub fn subdivide(
    scene: &mut Scene,
    subdivision: Subdivision,
    limits: &Limits,
    model: &Path,
) -> Result<()> {
    scene.subdivide(subdivision, |triangles| limits.check_triangles(triangles)).map_err(|error| {
        let (setting, remedy) = match subdivision.levels {
            0 => ("lines.contour = \"smooth\"".into(), "set lines.contour to \"interpolated\""),
            levels => (format!("lines.subdivide = {levels}"), "set a lower lines.subdivide"),
        };
        Error::new(
            format!("{} with {setting}", model.display()),
            error.problem,
            format!("{remedy}; or, {}", error.remedy),
        )
        .of_key(if subdivision.levels == 0 { "lines.contour" } else { "lines.subdivide" })
    })
}

/// Returns a warning for each line setting that the scene cannot satisfy. Fails if every mesh
/// consists of unconnected triangles and every kind of line that is wanted needs a smooth surface.
pub fn check(
    scene: &Scene,
    options: &Options,
    selection: &Selection,
    is_draft: bool,
    model: &Path,
) -> Result<Vec<String>> {
    let mut drawn = vec![false; scene.shapes.len()];
    scene
        .instances
        .iter()
        .for_each(|instance| drawn[instance.shape] |= instance.role != Role::Holdout);
    let surfaces =
        scene.shapes.iter().zip(drawn).filter(|(shape, drawn)| *drawn && shape.has_faces());
    let surfaces: Vec<&Shape> = surfaces.map(|(shape, _)| shape).collect();
    let mut warnings = Vec::new();
    let mut warn = |problem: &str, remedy: &str| {
        warnings.push(format!("{}: {problem}; {remedy}", model.display()))
    };

    let has_implicits = scene.implicit_functions().next().is_some();
    if has_implicits && options.kinds.iter().any(|kind| kind.is_graded()) {
        warn(
            "implicit surfaces and volumes have no hatching, ridges, valleys or suggestive \
             contours",
            "shade them with a fill or an isophote",
        );
    }
    if has_implicits && options.needs_shadows() {
        warn(
            "the shadows of implicit surfaces and volumes have no outlines or hatching",
            "show them with a fill",
        );
    }
    if surfaces.is_empty() && !has_implicits && !options.wants(Kind::Loose) {
        warn("it has only loose lines", "add \"loose\" to lines.kinds to draw them");
    }
    let is_smooth =
        options.contour != Contour::Mesh || options.kinds.iter().any(|kind| kind.is_smooth());
    let soups: Vec<_> = surfaces.iter().filter(|shape| is_smooth && is_soup(shape)).collect();
    if let [first, others @ ..] = &soups[..] {
        let more = if others.is_empty() {
            String::new()
        } else {
            format!(" (like {} more)", others.len())
        };
        let problem = format!(
            "mesh {:?}{more} is a triangle soup: its faces share no edges, so it has no curvature \
             or smooth normals",
            first.name
        );
        let remedy = "merge its vertices by distance before exporting, or draw its \"boundary\"";
        if soups.len() == surfaces.len() && options.kinds.iter().all(|kind| kind.is_smooth()) {
            return Err(Error::new(model.display(), problem, remedy).of_key("lines.kinds"));
        }
        warn(&problem, remedy);
    }
    let has_one_material = |shape: &&Shape| {
        shape.attributes.materials.windows(2).all(|pair| pair[0] == pair[1])
            && shape.materials == surfaces[0].materials
    };
    if options.wants(Kind::Material) && surfaces.iter().all(has_one_material) {
        warn("it has one material at most, so there are no borders", "give its faces several");
    }
    if options.creasing.by == CreasesBy::Normals
        && surfaces.iter().all(|shape| shape.attributes.split_normal_edges.is_none())
    {
        warn(
            "no normals were read from it, so creases go by angle",
            "export it as glTF or OBJ, with normals",
        );
    }
    if selection.silhouette == Silhouette::Scene && selection.invisibility[0] > 0 {
        warn("the scene's silhouette is never hidden", "let lines.invisibility start from 0");
    }
    if is_draft && selection.invisibility[0] > 1 {
        warn(
            "a draft counts every hidden line as behind one face, so none is drawn",
            "let lines.invisibility start from 1",
        );
    }
    Ok(warnings)
}

fn is_soup(Shape { topology, .. }: &Shape) -> bool {
    let open = topology.edge_ids().filter(|&edge| topology.edge_faces(edge).len() == 1).count();
    open as f64 > SOUP_BOUNDARY_EDGE_FRACTION * topology.edge_count() as f64
}
