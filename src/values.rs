//! Types for the values of both shot files and style files. They are checked as they are
//! deserialized, so that an error has a line number.

use std::ops::Deref;

use serde::de::{Error, IntoDeserializer};
use serde::{Deserialize, Deserializer, Serialize};

/// A number from `LOW` to `HIGH`.
#[derive(Debug, Default, Clone, Copy, PartialEq, Serialize)]
pub struct Within<const LOW: i32, const HIGH: i32>(pub f64);

/// A fraction from 0 to 1.
pub type Share = Within<0, 1>;

impl<'de, const LOW: i32, const HIGH: i32> Deserialize<'de> for Within<LOW, HIGH> {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        check_range(f64::deserialize(source)?, LOW.into(), HIGH.into()).map(Self)
    }
}

impl<const LOW: i32, const HIGH: i32> Deref for Within<LOW, HIGH> {
    type Target = f64;

    fn deref(&self) -> &f64 {
        &self.0
    }
}

#[cfg(test)]
impl<const LOW: i32, const HIGH: i32> schemars::JsonSchema for Within<LOW, HIGH> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> std::borrow::Cow<'static, str> {
        format!("From {LOW} to {HIGH}").into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({"type": "number", "minimum": LOW, "maximum": HIGH})
    }
}

/// A whole number from `LOW` to `HIGH`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema), schemars(inline, extend("minimum" = LOW, "maximum" = HIGH)))]
pub struct Whole<const LOW: u32, const HIGH: u32>(pub usize);

impl<const LOW: u32, const HIGH: u32> Default for Whole<LOW, HIGH> {
    fn default() -> Self {
        Self(LOW as usize)
    }
}

impl<'de, const LOW: u32, const HIGH: u32> Deserialize<'de> for Whole<LOW, HIGH> {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        let number = check_range(f64::deserialize(source)?, LOW.into(), HIGH.into())?;
        (number.fract() == 0.0)
            .then_some(Self(number as usize))
            .ok_or_else(|| D::Error::custom("expected a whole number"))
    }
}

/// Returns `number` if it is from `low` to `high` inclusive, and otherwise a deserialization error.
pub fn check_range<E: Error>(number: f64, low: f64, high: f64) -> Result<f64, E> {
    if (low..=high).contains(&number) {
        Ok(number)
    } else {
        Err(E::custom(format!("{number:?} is out of range; it must be from {low} to {high}")))
    }
}

/// One of a fixed set of names, which a file may write in any letter case.
#[derive(Debug, Default, Clone, Copy, PartialEq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema), schemars(transparent))]
pub struct Name<T>(pub T);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Name<T> {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        T::deserialize(String::deserialize(source)?.trim().to_lowercase().into_deserializer())
            .map(Self)
    }
}

/// One pattern, or a list of them.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(
    untagged,
    expecting = "expected a list of names or patterns, such as [\"Ground\", \"Tree*\"]"
)]
pub enum Patterns {
    One(String),
    Many(Vec<String>),
}

impl Default for Patterns {
    fn default() -> Self {
        Self::Many(Vec::new())
    }
}

impl Patterns {
    pub fn to_vec(&self) -> Vec<String> {
        match self {
            Self::One(pattern) => vec![pattern.clone()],
            Self::Many(patterns) => patterns.clone(),
        }
    }
}
