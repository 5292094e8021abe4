//! Sets dotted keys, such as `camera.fov`, in a TOML table from values that are given as text.

use toml::{Table, Value};

/// Returns whether the value of the dotted `key` is the path of an animation file, a volume, or the
/// model of an `[[actor]]` table. Such files are looked for beside the shot file.
pub fn names_side_file(key: &str) -> bool {
    let steps: Vec<_> = key.split('.').collect();
    matches!(steps[..], ["motion"] | ["volume", .., "file"] | ["actor", .., "model" | "motion"])
}

/// Returns the TOML values that `text`, typed on the command line, might mean, the likeliest first.
/// For example, `3` may be a number, a string or a list of one number.
pub fn readings(text: &str) -> Vec<Value> {
    let word = |text: &str| text.parse().unwrap_or_else(|_| Value::from(text));
    let items = text.trim_start_matches('[').trim_end_matches(']').split(',');
    let list = Value::Array(items.map(|item| word(item.trim())).collect());
    if text.starts_with('[') || text.contains(',') {
        vec![text.parse().unwrap_or(list), text.into()]
    } else {
        vec![word(text), text.into(), list]
    }
}

/// Sets the dotted `key` in `table` to `value`. If `value` is a table, it is merged into any table
/// already there. A key that leads into an array of tables applies to every entry, unless it gives
/// one entry's index, as `actor.1.clip` does.
pub fn insert(table: &mut Table, key: &str, value: Value) {
    let (key, value) = match key.split_once('.') {
        Some((first, rest)) => {
            let mut inner = Table::new();
            insert(&mut inner, rest, value);
            (first, Value::Table(inner))
        }
        None => (key, value),
    };
    match (table.get_mut(key), value) {
        (Some(Value::Table(existing)), Value::Table(added)) => {
            added.into_iter().for_each(|(key, value)| insert(existing, &key, value));
        }
        (Some(Value::Array(existing)), Value::Table(added))
            if existing.first().is_some_and(Value::is_table) =>
        {
            for (key, value) in added {
                let target = key.parse::<usize>().ok().filter(|&target| target < existing.len());
                for (entry, index) in existing.iter_mut().filter_map(Value::as_table_mut).zip(0..) {
                    match (target, &value) {
                        (Some(target), Value::Table(_)) if target != index => {}
                        (Some(_), Value::Table(keys)) => {
                            keys.iter().for_each(|(key, value)| insert(entry, key, value.clone()))
                        }
                        _ => insert(entry, &key, value.clone()),
                    }
                }
            }
        }
        (_, value) => drop(table.insert(key.into(), value)),
    }
}
