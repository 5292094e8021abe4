//! The Cargo features that each read a format, and the error for a file that needs a missing
//! feature.

use super::error::ImportError;

/// A Cargo feature that reads one format.
pub struct Feature {
    /// The feature's name in `Cargo.toml`.
    pub name: &'static str,
    /// Whether the feature is enabled in this build.
    pub is_on: bool,
    /// The name of the format in messages.
    format: &'static str,
    /// The advice for a user whose build lacks the feature.
    alternative: &'static str,
}

pub const DRACO: Feature = Feature {
    name: "draco",
    is_on: cfg!(feature = "draco"),
    format: "Draco meshes",
    alternative: "export the model without compression",
};

pub const KTX2: Feature = Feature {
    name: "ktx2",
    is_on: cfg!(feature = "ktx2"),
    format: "KTX2 textures",
    alternative: "convert them to PNG",
};

pub const MESHOPT: Feature = Feature {
    name: "meshopt",
    is_on: cfg!(feature = "meshopt"),
    format: "meshopt data",
    alternative: "export the model without compression",
};

impl Feature {
    /// Returns the error for a file that cannot be read without this feature.
    pub fn refusal(&self) -> ImportError {
        missing_feature(self.name, self.format, self.alternative)
    }
}

/// Returns the error for a file in a `format` that only a build with `feature` reads.
pub fn missing_feature(feature: &str, format: &str, alternative: &str) -> ImportError {
    let remedy = format!("build steadyink with its {feature} feature, or {alternative}");
    ImportError::new(format!("this build cannot read {format}"), remedy)
}
