//! The cameras of an FBX file, and the keys of their lenses.

use ufbx::{ApertureMode, ProjectionMode};

use super::file::{FbxFile, matrix};
use crate::geom::{Vec2, linear_part};
use crate::import::ModelReader;
use crate::scene::{Channel, Keys, Lens, Projection, Property, SceneCamera};

const MILLIMETRES_PER_INCH: f64 = 25.4;

/// The near-plane distance of a perspective camera whose file gives none.
const DEFAULT_NEAR_METRES: f64 = 1e-3;

/// Older FBX files list the authoring program's viewports as cameras whose names have this prefix.
/// Those cameras are skipped.
const VIEWPORT_PREFIX: &str = "Producer ";

/// Returns the file's cameras. A camera with no valid lens is left out, with a warning.
pub fn read(reader: &mut ModelReader, file: &FbxFile) -> Vec<SceneCamera> {
    let camera = |node: &ufbx::Node| {
        let name = node.element.name.to_string();
        let camera = node.camera.as_ref().filter(|_| !name.starts_with(VIEWPORT_PREFIX))?;
        let Some(lens) = lens(file, node, camera) else {
            reader.files.warn(format!("camera {name:?} has no valid lens, and is left out"));
            return None;
        };
        if node
            .element
            .connections_dst
            .iter()
            .any(|connection| connection.dst_prop == "LookAtProperty")
        {
            reader.files.warn(format!(
                "camera {name:?} is aimed at a target, which is not followed\n  help: \
                 bake its rotation before exporting, or set camera.eye and camera.target"
            ));
        }
        Some(SceneCamera { name, node: node.element.typed_id as usize, lens })
    };
    file.nodes.into_iter().filter_map(camera).collect()
}

fn lens(file: &FbxFile, node: &ufbx::Node, camera: &ufbx::Camera) -> Option<Lens> {
    let near =
        Some(camera.near_plane * file.settings.unit_meters).filter(|near| near.is_finite())?;
    let lens = match camera.projection_mode {
        ProjectionMode::Perspective => Lens::new(
            Projection::Perspective(0.0).with_zoom(
                2.0 * (camera.field_of_view_tan.y * shown_fraction(file, camera)).atan(),
            )?,
            if near > 0.0 { near } else { DEFAULT_NEAR_METRES },
        ),
        ProjectionMode::Orthographic => {
            let height = Some(orthographic_height(file, node, camera)).filter(|x| x.is_finite())?;
            Lens::new(Projection::Orthographic(0.0).with_zoom(height)?, near)
        }
    };
    let offset = ["FilmOffsetX", "FilmOffsetY"].map(|name| number(camera, name).unwrap_or(0.0));
    let shift = Vec2::from(offset) / (camera.aperture_size_inch.y * shown_fraction(file, camera));
    let aspect = camera.projection_plane.x / camera.projection_plane.y;
    Some(Lens {
        aspect: Some(aspect).filter(|aspect| aspect.is_normal() && *aspect > 0.0),
        shift: shift.map(|fraction| if fraction.is_finite() { fraction } else { 0.0 }),
        ..lens
    })
}

/// Returns the factor that corrects the camera's picture height as stated in the file. It is below
/// 1 only for a portrait frame from Blender, which fits the sensor's width to the frame's longer
/// side but always exports it as fitted to the frame's width.
fn shown_fraction(file: &FbxFile, camera: &ufbx::Camera) -> f64 {
    if file.is_from_blender() { camera.aspect_ratio.min(1.0) } else { 1.0 }
}

/// Returns the height of an orthographic camera's picture in metres. Blender writes it in metres,
/// and other programs in the node's units.
fn orthographic_height(file: &FbxFile, node: &ufbx::Node, camera: &ufbx::Camera) -> f64 {
    let scale = linear_part(&matrix(&node.node_to_world)).column(1).norm();
    camera.orthographic_size.y
        * if file.is_from_blender() { shown_fraction(file, camera) } else { scale }
}

/// Converts the keys of the FBX camera property `name` to a channel that animates the field of
/// view, focal length or orthographic height. Returns `None` if this camera does not take its zoom
/// from that property.
pub fn lens_channel(
    file: &FbxFile,
    node: &ufbx::Node,
    name: &str,
    mut keys: Keys,
) -> Option<Channel> {
    let camera = node.camera.as_ref()?;
    let (property, convert): (_, Box<dyn Fn(f64) -> f64>) =
        match (camera.projection_mode, camera.aperture_mode, name) {
            (ProjectionMode::Orthographic, _, "OrthoZoom") => {
                let height = orthographic_height(file, node, camera) / number(camera, name)?;
                (Property::Zoom, Box::new(move |zoom| zoom * height))
            }
            (ProjectionMode::Orthographic, ..) => return None,
            (_, ApertureMode::FocalLength, "FocalLength") => {
                let film = camera.aperture_size_inch.y
                    * shown_fraction(file, camera)
                    * MILLIMETRES_PER_INCH;
                (Property::FocalLength, Box::new(move |millimetres| millimetres / film))
            }
            (_, ApertureMode::Horizontal, "FieldOfView") => {
                let focal =
                    |degrees: f64| camera.aspect_ratio / 2.0 / (degrees / 2.0).to_radians().tan();
                (Property::FocalLength, Box::new(focal))
            }
            (_, ApertureMode::Vertical, "FieldOfView")
            | (_, ApertureMode::HorizontalAndVertical, "FieldOfViewY") => {
                (Property::Zoom, Box::new(f64::to_radians))
            }
            _ => return None,
        };
    keys.values.iter_mut().for_each(|value| *value = convert(*value));
    Some(Channel::new(node.element.typed_id as usize, property, keys))
}

fn number(camera: &ufbx::Camera, name: &str) -> Option<f64> {
    ufbx::find_prop(&camera.element.props, name).map(|prop| prop.value_vec4.x)
}
