//! Numbers and colours of a style that change over time.
//!
//! Each number or colour is interpolated between the keys that give it, and is held before the
//! first of those and after the last.

use std::borrow::Cow;
use std::marker::PhantomData;

use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer, Serialize};
use toml::{Table, Value};

use super::Colour;
use crate::geom::{lerp, smoothstep};
use crate::scene::Ease;
use crate::values::check_range;

/// The keys of a style's tables that cannot change over time, though their values may look like
/// numbers or colours.
const UNKEYED: [&str; 5] = ["name", "key", "texture", "passes", "invisibility"];

/// The values that a table of a style has at one time.
#[derive(Debug, Clone)]
pub struct Key<T> {
    seconds: f64,
    /// How the values go on to those of the next key.
    ease: Ease,
    values: Table,
    table: PhantomData<T>,
}

/// A table of a style that can have keys.
pub trait Keyed: Clone + Serialize + DeserializeOwned {
    fn keys(&self) -> &[Key<Self>];

    /// Returns the table as it is at a time of the shot.
    fn at(&self, seconds: f64) -> Cow<'_, Self> {
        let interpolated = || {
            let mut table = Table::try_from(self).ok()?;
            for name in self.keys().iter().flat_map(|key| key.values.keys()) {
                table.insert(name.clone(), value_at(self.keys(), name, seconds)?);
            }
            table.try_into().ok()
        };
        let interpolated = (!self.keys().is_empty()).then(interpolated).flatten();
        interpolated.map_or(Cow::Borrowed(self), Cow::Owned)
    }

    /// Returns the table as it is at each key, or only the table itself if it has no keys.
    fn states(&self) -> impl Iterator<Item = Cow<'_, Self>> {
        let unkeyed = self.keys().is_empty().then_some(Cow::Borrowed(self));
        self.keys().iter().map(|key| self.at(key.seconds)).chain(unkeyed)
    }
}

impl<'de, T: DeserializeOwned> Deserialize<'de> for Key<T> {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        let mut values = Table::deserialize(source)?;
        let time = values.remove("time").and_then(|time| time.try_into().ok());
        let time = time.ok_or_else(|| D::Error::custom("a key needs a `time`, in seconds"))?;
        let ease = values.remove("ease").map(|ease| read_ease(&ease)).transpose();
        values.clone().try_into::<T>().map_err(|cause| D::Error::custom(cause.message()))?;
        let is_keyable = |value: &Value| match value {
            Value::Array(items) => !items.iter().any(Value::is_str),
            value => number(value).is_some() || colour(value).is_some(),
        };
        for (name, value) in &values {
            if UNKEYED.contains(&name.as_str()) || !is_keyable(value) {
                let problem = format!("`{name}` cannot change over time; set it outside the keys");
                return Err(D::Error::custom(problem));
            }
        }
        Ok(Self {
            seconds: check_range(time, 0.0, 1e6)?,
            ease: ease.map_err(D::Error::custom)?.unwrap_or_default(),
            values,
            table: PhantomData,
        })
    }
}

/// Reads the name of an easing curve, or `true` for smooth easing and `false` for none.
pub fn read_ease(value: &Value) -> Result<Ease, &'static str> {
    match (value.as_bool(), &*value.as_str().unwrap_or_default().trim().to_lowercase()) {
        (Some(true), _) | (_, "smooth") => Ok(Ease::Smooth),
        (Some(false), _) | (_, "linear") => Ok(Ease::Linear),
        (_, "step" | "hold") => Ok(Ease::Step),
        _ => Err("expected \"smooth\", \"linear\" or \"step\""),
    }
}

/// Returns the value that `keys`, in any order, give to `name` at a time.
fn value_at<T>(keys: &[Key<T>], name: &str, seconds: f64) -> Option<Value> {
    let own = || keys.iter().filter(|key| key.values.contains_key(name));
    let by_time = |a: &&Key<T>, b: &&Key<T>| a.seconds.total_cmp(&b.seconds);
    let before = own().filter(|key| key.seconds <= seconds).max_by(by_time);
    let after = own().filter(|key| key.seconds > seconds).min_by(by_time);
    let Some((before, after)) = before.zip(after) else {
        return before.or(after).map(|key| key.values[name].clone());
    };
    let t = match before.ease {
        Ease::Smooth => smoothstep(before.seconds, after.seconds, seconds),
        Ease::Linear => (seconds - before.seconds) / (after.seconds - before.seconds),
        Ease::Step => 0.0,
    };
    Some(mix(&before.values[name], &after.values[name], t))
}

/// Interpolates the numbers and colours in two values. Whatever else they hold is that of `from`.
fn mix(from: &Value, to: &Value, t: f64) -> Value {
    if let Some((from, to)) = number(from).zip(number(to)) {
        return lerp(from, to, t).clamp(from.min(to), from.max(to)).into();
    }
    if let Some((from, to)) = colour(from).zip(colour(to)) {
        return Colour(from.0.lerp(&to.0, t as f32)).to_string().into();
    }
    match (from, to) {
        (Value::Array(from), Value::Array(to)) if from.len() == to.len() => {
            Value::Array(from.iter().zip(to).map(|(from, to)| mix(from, to, t)).collect())
        }
        (Value::Table(from), Value::Table(to)) => {
            let member = |name: &str, value| mix(value, to.get(name).unwrap_or(value), t);
            Value::Table(
                from.iter().map(|(name, value)| (name.clone(), member(name, value))).collect(),
            )
        }
        _ => from.clone(),
    }
}

fn number(value: &Value) -> Option<f64> {
    value.as_float().or(value.as_integer().map(|whole| whole as f64))
}

fn colour(value: &Value) -> Option<Colour> {
    value.as_str()?.to_owned().try_into().ok()
}
