//! Writes the models of `scenes/`: `cargo run --release --example make_scenes`.

mod apple;
mod elephant;
mod forms;
mod glb;
mod jellyfish;
mod locomotive;
mod pumpkin;
mod ring;

use std::path::Path;

fn main() -> std::io::Result<()> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("scenes");
    std::fs::write(folder.join("apple.nrrd"), apple::build())?;
    let models = [
        ("elephant.glb", elephant::build()),
        ("locomotive.glb", locomotive::build()),
        ("jellyfish.glb", jellyfish::build()),
        ("pumpkin.glb", pumpkin::build()),
        ("ring.glb", ring::build()),
    ];
    models
        .into_iter()
        .try_for_each(|(name, model)| std::fs::write(folder.join(name), model.finish()))
}
