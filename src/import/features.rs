//! The Cargo features that read a format, and what is said of a file that needs one which this build lacks.

use super::error::ImportError;

/// A Cargo feature that reads one format.
pub struct Feature {
    /// Its name in `Cargo.toml`.
    pub name: &'static str,
    /// Whether this build has it.
    pub is_on: bool,
    /// What it reads, as messages name that.
    format: &'static str,
    /// How a user can do without it.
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
    /// The fault of a file that cannot be read without this feature.
    pub fn refusal(&self) -> ImportError {
        lacking(self.name, self.format, self.alternative)
    }
}

/// The fault of a file in a `format` that only a build with this `feature` reads.
pub fn lacking(feature: &str, format: &str, alternative: &str) -> ImportError {
    let remedy = format!("build steadyink with its {feature} feature, or {alternative}");
    ImportError::new(format!("this build cannot read {format}"), remedy)
}
