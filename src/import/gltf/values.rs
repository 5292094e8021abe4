//! Reads single values of a glTF file's JSON.

use gltf::json::validation::Checked;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::import::error::{ImportError, Parsed, damaged};

/// Deserializes one value of a glTF file's JSON, such as an accessor or a node, as a `T`.
pub fn parse<T: DeserializeOwned>(json: &Value) -> Parsed<T> {
    serde_path_to_error::deserialize(json)
        .map_err(|cause| damaged(format!("its JSON is not valid glTF: {cause}")))
}

/// Returns the items of an array, or an empty slice for any other value.
pub fn list(json: &Value) -> &[Value] {
    json.as_array().map_or(&[], Vec::as_slice)
}

/// Returns the value as an index, or `None` if it is not a non-negative integer.
pub fn index(json: &Value) -> Option<usize> {
    json.as_u64()?.try_into().ok()
}

/// Returns the error for a reference to a `what` that the file does not have.
pub fn missing(what: &str, index: usize) -> ImportError {
    damaged(format!("it refers to {what} {index}, which it does not have"))
}

/// Unwraps a glTF enumeration value, or fails if glTF does not define that value. `what` names the
/// enumeration in the error message.
pub fn known<T: Copy>(value: &Checked<T>, what: &str) -> Parsed<T> {
    match value {
        Checked::Valid(value) => Ok(*value),
        Checked::Invalid => Err(damaged(format!("it has an unknown {what}"))),
    }
}
