//! Tests of what an artist sets by hand: rules for parts, painted channels, edits, keys and light.

mod edits;
mod keys;
mod painted;
mod parts;
mod shadows;

/// Returns the text of a shot that looks at the origin of `model.gltf` from +Z. `keys` are its own
/// keys, and `tables` follow its camera's.
fn front_shot(distance: f64, keys: &str, tables: &str) -> String {
    format!(
        "model = 'model.gltf'\nsize = [480, 360]\n{keys}\n\
         [camera]\neye = [0, 0, {distance}]\ntarget = [0, 0, 0]\nfov = 35\n{tables}"
    )
}
