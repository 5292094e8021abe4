//! Which extensions are read, which can be ignored, and which a file cannot be drawn without.

use serde_json::Value;

use super::values::list;
use crate::import::error::{ImportError, Parsed};
use crate::import::features::{DRACO, Feature, KTX2, MESHOPT};
use crate::import::source::Source;

const READ: [&str; 11] = [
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

/// The extensions that only a build with a certain feature reads.
const DECODED: [(&str, Feature); 4] = [
    ("KHR_draco_mesh_compression", DRACO),
    ("KHR_meshopt_compression", MESHOPT),
    ("EXT_meshopt_compression", MESHOPT),
    ("KHR_texture_basisu", KTX2),
];

/// An extension whose name has one of these after its vendor's prefix affects only shading.
const SHADING: [&str; 7] =
    ["material", "texture", "image", "light", "technique", "environment", "shader"];

/// Of those, the ones of these vendors are well known, and go without a warning.
const VENDORS: [&str; 3] = ["KHR", "EXT", "VRMC"];

pub fn check(json: &Value, source: &mut Source) -> Parsed<()> {
    for (name, feature) in DECODED.iter().filter(|(_, feature)| !feature.is_on) {
        let is_in = |key| list(&json[key]).iter().any(|listed| listed == name);
        if is_in("extensionsRequired") {
            return Err(feature.refusal());
        }
        if is_in("extensionsUsed") {
            source.leave_out(feature);
        }
    }
    let names =
        |key| list(&json[key]).iter().filter_map(Value::as_str).filter(|name| !READ.contains(name));
    if let Some(name) = names("extensionsRequired").find(|name| shading_vendor(name).is_none()) {
        let problem = format!("it requires the extension {name}, which steadyink does not read");
        return Err(ImportError::new(problem, "export the model again without that extension"));
    }
    for name in names("extensionsUsed").chain(names("extensionsRequired")) {
        if shading_vendor(name).is_none_or(|vendor| !VENDORS.contains(&vendor)) {
            source.warn(format!("the extension {name} is ignored"));
        }
    }
    Ok(())
}

/// The meshopt extension of a buffer or a buffer view, under either of its names.
pub fn meshopt(json: &Value) -> Option<&Value> {
    ["KHR_meshopt_compression", "EXT_meshopt_compression"]
        .iter()
        .find_map(|name| json["extensions"].get(name))
}

/// The vendor of an extension, if it affects only shading.
fn shading_vendor(name: &str) -> Option<&str> {
    let (vendor, subject) = name.split_once('_')?;
    SHADING.iter().any(|word| subject.starts_with(word)).then_some(vendor)
}
