//! The cameras of an FBX file, and the keys of their lenses.

use ufbx::{ApertureMode, ProjectionMode};

use super::file::{File, matrix};
use crate::geom::{Vec2, linear_part};
use crate::import::Reader;
use crate::scene::{Channel, Keys, Lens, Projection, Property, SceneCamera};

const MILLIMETRES_PER_INCH: f64 = 25.4;

/// The near plane of a perspective camera whose file gives none.
const USUAL_NEAR_METRES: f64 = 1e-3;

/// Older files list the viewports of their program as cameras with this prefix.
const VIEWPORT_PREFIX: &str = "Producer ";

pub fn read(reader: &mut Reader, file: &File) -> Vec<SceneCamera> {
    let camera = |node: &ufbx::Node| {
        let name = node.element.name.to_string();
        let camera = node.camera.as_ref().filter(|_| !name.starts_with(VIEWPORT_PREFIX))?;
        let Some(lens) = lens(file, node, camera) else {
            reader.source.warn(format!("camera {name:?} has no valid lens, and is left out"));
            return None;
        };
        if node.element.connections_dst.iter().any(|own| own.dst_prop == "LookAtProperty") {
            reader.source.warn(format!(
                "camera {name:?} is aimed at a target, which is not followed\n  help: \
                 bake its rotation before exporting, or set camera.eye and camera.target"
            ));
        }
        Some(SceneCamera { name, node: node.element.typed_id as usize, lens })
    };
    file.nodes.into_iter().filter_map(camera).collect()
}

fn lens(file: &File, node: &ufbx::Node, camera: &ufbx::Camera) -> Option<Lens> {
    let near =
        Some(camera.near_plane * file.settings.unit_meters).filter(|near| near.is_finite())?;
    let lens = match camera.projection_mode {
        ProjectionMode::Perspective => Lens::new(
            Projection::Perspective(0.0)
                .with(2.0 * (camera.field_of_view_tan.y * crop(file, camera)).atan())?,
            if near > 0.0 { near } else { USUAL_NEAR_METRES },
        ),
        ProjectionMode::Orthographic => {
            let height = Some(orthographic_height(file, node, camera)).filter(|x| x.is_finite())?;
            Lens::new(Projection::Orthographic(0.0).with(height)?, near)
        }
    };
    let offset = ["FilmOffsetX", "FilmOffsetY"].map(|name| number(camera, name).unwrap_or(0.0));
    let shift = Vec2::from(offset) / (camera.aperture_size_inch.y * crop(file, camera));
    let aspect = camera.projection_plane.x / camera.projection_plane.y;
    Some(Lens {
        aspect: Some(aspect).filter(|aspect| aspect.is_normal() && *aspect > 0.0),
        shift: shift.map(|share| if share.is_finite() { share } else { 0.0 }),
        ..lens
    })
}

/// The share of the file's picture that the camera really shows. Blender fits its sensor to the longer side of a frame,
/// but always writes that it fits the width.
fn crop(file: &File, camera: &ufbx::Camera) -> f64 {
    if file.is_from_blender() { camera.aspect_ratio.min(1.0) } else { 1.0 }
}

/// The height of an orthographic camera's picture in metres. Blender writes it so, and others in the node's units.
fn orthographic_height(file: &File, node: &ufbx::Node, camera: &ufbx::Camera) -> f64 {
    let scale = linear_part(&matrix(&node.node_to_world)).column(1).norm();
    camera.orthographic_size.y * if file.is_from_blender() { crop(file, camera) } else { scale }
}

/// The channel for the keys of one of a camera's properties, if that property decides its lens.
pub fn zoom(file: &File, node: &ufbx::Node, name: &str, mut keys: Keys) -> Option<Channel> {
    let camera = node.camera.as_ref()?;
    let (property, convert): (_, Box<dyn Fn(f64) -> f64>) =
        match (camera.projection_mode, camera.aperture_mode, name) {
            (ProjectionMode::Orthographic, _, "OrthoZoom") => {
                let height = orthographic_height(file, node, camera) / number(camera, name)?;
                (Property::Zoom, Box::new(move |zoom| zoom * height))
            }
            (ProjectionMode::Orthographic, ..) => return None,
            (_, ApertureMode::FocalLength, "FocalLength") => {
                let film = camera.aperture_size_inch.y * crop(file, camera) * MILLIMETRES_PER_INCH;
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
