//! Which extensions are read, which can be ignored, and which a file cannot be drawn without.

use serde_json::Value;

use super::values::list;
use crate::import::error::{ImportError, Parsed};
use crate::import::features::{DRACO, Feature, KTX2, MESHOPT};
use crate::import::model_files::ModelFiles;

/// The extensions that are supported, apart from those that affect only shading.
const SUPPORTED: [&str; 11] = [
    "KHR_draco_mesh_compression",
    "KHR_meshopt_compression",
    "EXT_meshopt_compression",
    "KHR_mesh_quantization",
    "EXT_mesh_gpu_instancing",
    "KHR_animation_pointer",
    "KHR_node_visibility",
    "KHR_xmp_json_ld",
    "VRM",
    "VRMC_vrm",
    "VRMC_vrm_animation",
];

/// The glTF extensions that can be read only if a Cargo feature is enabled, each with that feature.
const FEATURE_GATED: [(&str, Feature); 4] = [
    ("KHR_draco_mesh_compression", DRACO),
    ("KHR_meshopt_compression", MESHOPT),
    ("EXT_meshopt_compression", MESHOPT),
    ("KHR_texture_basisu", KTX2),
];

/// An extension affects only shading if its name, after the vendor's prefix, starts with one of
/// these words.
const SHADING_PREFIXES: [&str; 7] =
    ["material", "texture", "image", "light", "technique", "environment", "shader"];

/// The vendors whose shading extensions are well known, and are accepted without a warning.
const KNOWN_VENDORS: [&str; 3] = ["KHR", "EXT", "VRMC"];

/// Fails if the file requires an extension that this build cannot read, and warns of the extensions
/// that are ignored.
pub fn check(json: &Value, files: &mut ModelFiles) -> Parsed<()> {
    for (name, feature) in FEATURE_GATED.iter().filter(|(_, feature)| !feature.is_on) {
        let is_in = |key| list(&json[key]).iter().any(|listed| listed == name);
        if is_in("extensionsRequired") {
            return Err(feature.refusal());
        }
        if is_in("extensionsUsed") {
            files.warn_of_missing_feature(feature);
        }
    }
    let names = |key| {
        list(&json[key]).iter().filter_map(Value::as_str).filter(|name| !SUPPORTED.contains(name))
    };
    if let Some(name) = names("extensionsRequired").find(|name| shading_vendor(name).is_none()) {
        let problem = format!("it requires the extension {name}, which steadyink does not read");
        return Err(ImportError::new(problem, "export the model again without that extension"));
    }
    for name in names("extensionsUsed").chain(names("extensionsRequired")) {
        if shading_vendor(name).is_none_or(|vendor| !KNOWN_VENDORS.contains(&vendor)) {
            files.warn(format!("the extension {name} is ignored"));
        }
    }
    Ok(())
}

/// Returns the meshopt extension of a buffer or a buffer view, under either of its names.
pub fn meshopt(json: &Value) -> Option<&Value> {
    ["KHR_meshopt_compression", "EXT_meshopt_compression"]
        .iter()
        .find_map(|name| json["extensions"].get(name))
}

/// Returns the vendor's prefix of an extension that affects only shading, or `None` for any other
/// extension.
fn shading_vendor(name: &str) -> Option<&str> {
    let (vendor, subject) = name.split_once('_')?;
    SHADING_PREFIXES.iter().any(|word| subject.starts_with(word)).then_some(vendor)
}
