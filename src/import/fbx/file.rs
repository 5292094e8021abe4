//! Parses an FBX file with `ufbx`, within the import limits.

use std::ops::Deref;

use ufbx::{AllocatorOpts, CoordinateAxes, ErrorType, Exporter, InheritModeHandling, LoadOpts};

use crate::geom::{Mat4, Vec3};
use crate::import::error::{ImportError, Parsed, damaged};
use crate::import::{Limits, ModelReader};

/// The last bytes of a complete binary FBX file.
const BINARY_END: [u8; 4] = [0x75, 0x8F, 0x29, 0x0B];

/// The first bytes of a binary FBX file.
const BINARY_START: &[u8] = b"Kaydara FBX Binary";

/// A parsed FBX file. Its root node converts it to metres and, unless the user gave an up axis,
/// rotates it so that Y is up.
pub struct FbxFile(ufbx::SceneRoot);

impl FbxFile {
    /// Parses `bytes`, and fails if they are truncated. `ufbx` is not allowed to open other files,
    /// so that textures are read only through the importer's checks on paths and sizes.
    pub fn parse(reader: &mut ModelReader, bytes: &[u8]) -> Parsed<Self> {
        let limits = reader.limits;
        let converts_axes = reader.options.up.is_none();
        let options = LoadOpts {
            file_format: ufbx::FileFormat::Fbx,
            temp_allocator: allocator(&limits),
            result_allocator: allocator(&limits),
            node_depth_limit: limits.nesting.try_into().unwrap_or(u32::MAX),
            index_error_handling: ufbx::IndexErrorHandling::AbortLoading,
            inherit_mode_handling: InheritModeHandling::HelperNodes,
            clean_skin_weights: true,
            ignore_embedded: reader.options.is_motion,
            target_unit_meters: 1.0,
            target_axes: if converts_axes {
                CoordinateAxes::right_handed_y_up()
            } else {
                unknown_axes()
            },
            target_camera_axes: CoordinateAxes::right_handed_y_up(),
            ..LoadOpts::default()
        };
        let parsed = ufbx::load_memory(bytes, options);
        let is_cut_off = match bytes.starts_with(BINARY_START) {
            true => parsed.is_err() && !bytes.ends_with(&BINARY_END),
            false => parsed.as_ref().is_ok_and(|file| is_cut_off(bytes, file)),
        };
        match parsed.map_err(|cause| import_error(&cause, &limits)) {
            Err(error) if error.over_limit || !is_cut_off => Err(error),
            Ok(file) if !is_cut_off => Ok(Self(file)),
            _ => Err(damaged("it is cut off before its end")),
        }
    }

    pub fn is_from_blender(&self) -> bool {
        matches!(self.metadata.exporter, Exporter::BlenderBinary | Exporter::BlenderAscii)
    }
}

impl Deref for FbxFile {
    type Target = ufbx::Scene;

    fn deref(&self) -> &ufbx::Scene {
        &self.0
    }
}

/// Returns whether an ASCII FBX file is truncated: its `text` ends inside braces, or before its
/// `Connections` section. `ufbx` parses such a file without an error.
fn is_cut_off(text: &[u8], file: &ufbx::Scene) -> bool {
    let (mut depth, mut is_quoted, mut is_comment) = (0_i64, false, false);
    for byte in text {
        match byte {
            b'\n' => (is_quoted, is_comment) = (false, false),
            b'"' => is_quoted = !is_quoted,
            _ if is_quoted || is_comment => {}
            b';' => is_comment = true,
            b'{' => depth += 1,
            b'}' => depth -= 1,
            _ => {}
        }
    }
    let has_connections = || text.windows(12).any(|word| word == b"Connections:");
    depth > 0 || file.metadata.version >= 6000 && !has_connections()
}

/// Returns the target axes that make `ufbx` leave the file's axes unchanged.
fn unknown_axes() -> CoordinateAxes {
    let axis = ufbx::CoordinateAxis::Unknown;
    CoordinateAxes { right: axis, up: axis, front: axis }
}

/// Returns options for an allocator that fails beyond the `megabytes` limit.
pub fn allocator(limits: &Limits) -> AllocatorOpts {
    let memory_limit = limits.bytes().try_into().unwrap_or(usize::MAX);
    AllocatorOpts { memory_limit, ..AllocatorOpts::default() }
}

/// Converts an error of `ufbx` to a message for the user.
pub fn import_error(cause: &ufbx::Error, limits: &Limits) -> ImportError {
    match cause.type_ {
        ErrorType::MemoryLimit | ErrorType::OutOfMemory => limits.megabytes_error(),
        ErrorType::NodeDepthLimit => limits.nesting_error(),
        ErrorType::UnrecognizedFileFormat | ErrorType::UnsupportedVersion => ImportError::new(
            "this is not an FBX file of a known version",
            "export it again as FBX 2013 or later, or as glTF",
        ),
        _ => damaged(format!("it cannot be read as FBX: {}", cause.description.to_lowercase())),
    }
}

pub fn vector(ufbx::Vec3 { x, y, z }: ufbx::Vec3) -> Vec3 {
    Vec3::new(x, y, z)
}

pub fn matrix(m: &ufbx::Matrix) -> Mat4 {
    Mat4::from([
        [m.m00, m.m10, m.m20, 0.0],
        [m.m01, m.m11, m.m21, 0.0],
        [m.m02, m.m12, m.m22, 0.0],
        [m.m03, m.m13, m.m23, 1.0],
    ])
}
