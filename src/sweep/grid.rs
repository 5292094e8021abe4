//! The combinations of a sweep, all checked before any is rendered.

use crate::error::{Error, Result};
use crate::shot::{Plan, Shot};

const MAX_COMBINATIONS: usize = 64;

/// One combination of settings in a parameter sweep: each varied key, with the text of one of its
/// values.
pub type Combination = Vec<(String, String)>;

/// Returns every combination of the `varied` values, with the shot that it gives. The last key
/// varies fastest. Fails if there are too many, or if any gives a bad shot.
pub fn combinations(
    shot: &Shot,
    varied: &[(String, Vec<String>)],
) -> Result<Vec<(Combination, Shot)>> {
    let count =
        varied.iter().fold(1_usize, |count, (_, values)| count.saturating_mul(values.len()));
    if !(1..=MAX_COMBINATIONS).contains(&count) {
        let remedy =
            format!("give from 1 to {MAX_COMBINATIONS}, by varying fewer keys or fewer values");
        return Err(Error::new("the sweep", format!("has {count} combinations"), remedy));
    }
    let mut all = vec![(Combination::new(), shot.clone())];
    for (index, (key, values)) in varied.iter().enumerate() {
        if varied[..index].iter().any(|(other, _)| other.trim() == key.trim()) {
            return Err(Error::new(key, "is varied twice", "give all its values in one list"));
        }
        let pairs =
            all.iter().flat_map(|earlier| values.iter().map(move |value| (earlier.clone(), value)));
        let add = |((mut combination, mut shot), value): ((Combination, Shot), &String)| {
            combination.push((key.trim().into(), value.trim().into()));
            shot.set(key, value).map(|()| (combination, shot))
        };
        all = pairs.map(add).collect::<Result<_>>()?;
    }
    // Checking a clip or a camera means importing the model for each combination. Keys for paths
    // and coherence do not depend on the model, so one import is enough for those.
    let needs_model = varied.iter().any(|(key, _)| {
        !["coherence.", "paths."].iter().any(|table| key.trim().starts_with(table))
    });
    for (_, shot) in all.iter().take(if needs_model { count } else { 1 }) {
        if Plan::new(shot)?.style.debug.is_untracked() {
            return Err(Error::new(
                "debug",
                "this view shows no tracking, so it cannot be measured",
                "sweep without it",
            ));
        }
    }
    Ok(all)
}
