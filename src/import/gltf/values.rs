//! Reads single values of a glTF file's JSON.

use gltf::json::validation::Checked;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::import::error::{ImportError, Parsed, damaged};

/// Reads a part of the JSON as a type.
pub fn parse<T: DeserializeOwned>(json: &Value) -> Parsed<T> {
    serde_path_to_error::deserialize(json)
        .map_err(|cause| damaged(format!("its JSON is not valid glTF: {cause}")))
}

pub fn list(json: &Value) -> &[Value] {
    json.as_array().map_or(&[], Vec::as_slice)
}

/// A value that is to be an index, if it is one.
pub fn index(json: &Value) -> Option<usize> {
    json.as_u64()?.try_into().ok()
}

pub fn missing(what: &str, index: usize) -> ImportError {
    damaged(format!("it refers to {what} {index}, which it does not have"))
}

/// The value of an enumeration, if glTF defines it.
pub fn known<T: Copy>(value: &Checked<T>, what: &str) -> Parsed<T> {
    match value {
        Checked::Valid(value) => Ok(*value),
        Checked::Invalid => Err(damaged(format!("it has an unknown {what}"))),
    }
}
