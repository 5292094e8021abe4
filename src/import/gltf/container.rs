//! A file's JSON, and its binary chunk if it is a GLB.

use serde_json::Value;

use crate::import::error::{ImportError, Parsed, damaged};
use crate::text::to_utf8;

const EXPORT_AGAIN: &str =
    "export the model as glTF 2.0 (.glb, .gltf or .vrm), or as .fbx, .obj, .ply or .stl";

pub fn open(bytes: &[u8]) -> Parsed<(Value, Option<&[u8]>)> {
    let (text, binary) = split(bytes)?;
    let text = to_utf8(text);
    if !text.trim_ascii_start().starts_with(b"{") {
        return Err(ImportError::new("this is not a glTF file", EXPORT_AGAIN));
    }
    // Some exporters pad with zeros, and some write names in their own code page.
    let mut json: Value =
        serde_json::from_str(String::from_utf8_lossy(&text).trim_end_matches('\0'))
            .map_err(|cause| damaged(format!("its JSON is broken: {cause}")))?;
    make_whole(&mut json);
    if let Some(least) =
        json["asset"]["minVersion"].as_str().filter(|&least| is_version(least) && least > "2.0")
    {
        return Err(ImportError::new(format!("this is glTF {least}"), EXPORT_AGAIN));
    }
    let version = &json["asset"]["version"];
    match version
        .as_str()
        .map_or(version.as_f64().map(|number| format!("{number:?}")), |text| Some(text.into()))
    {
        Some(version) if version.starts_with('2') => Ok((json, binary)),
        Some(version) if is_version(&version) => {
            Err(ImportError::new(format!("this is glTF {version}"), EXPORT_AGAIN))
        }
        Some(version) => Err(ImportError::new(
            format!("its asset.version, {version:?}, is not valid"),
            EXPORT_AGAIN,
        )),
        None => Err(ImportError::new("this JSON file is not glTF", EXPORT_AGAIN)),
    }
}

fn is_version(text: &str) -> bool {
    text.split('.').all(|number| number.parse::<u32>().is_ok())
}

/// glTF lets a count or an index be written as `6.0`.
fn make_whole(json: &mut Value) {
    match json {
        Value::Array(items) => items.iter_mut().for_each(make_whole),
        Value::Object(members) => members.values_mut().for_each(make_whole),
        _ => {
            if let Some(number) = json.as_f64().filter(|&number| f64::from(number as u32) == number)
            {
                *json = Value::from(number as u32);
            }
        }
    }
}

/// The JSON and binary chunks of a GLB file; any other file is all JSON.
fn split(bytes: &[u8]) -> Parsed<(&[u8], Option<&[u8]>)> {
    if !bytes.starts_with(b"glTF") {
        return Ok((bytes, None));
    }
    let word = |at: usize| bytes.get(at..)?.first_chunk().map(|word| u32::from_le_bytes(*word));
    let (Some(version), Some(length @ 20..)) = (word(4), word(8)) else {
        return Err(damaged("its header is incomplete"));
    };
    if version != 2 {
        return Err(ImportError::new(format!("this is glTF {version}.0"), EXPORT_AGAIN));
    }
    let whole = bytes.get(..length as usize);
    let whole =
        whole.ok_or_else(|| damaged(format!("it has {} of its {length} bytes", bytes.len())))?;
    let chunk = |at: usize| whole.get(at + 8..)?.get(..word(at)? as usize);
    let is =
        |at: usize, kind: &[u8]| whole.get(at + 4..).is_some_and(|rest| rest.starts_with(kind));
    let json =
        chunk(12).filter(|_| is(12, b"JSON")).ok_or_else(|| damaged("its JSON chunk is broken"))?;
    // Chunks of other kinds are for other programs.
    let second = 20 + json.len();
    let binary = is(second, b"BIN\0")
        .then(|| chunk(second).ok_or_else(|| damaged("its binary chunk is cut off")));
    Ok((json, binary.transpose()?))
}
