//! Renders a shot through the library: `cargo run --release --example render`.

use steadyink::{Format, Job, Shot};

fn main() -> steadyink::Result<()> {
    let mut shot = Shot::open("scenes/locomotive.toml")?;
    shot.set("size", "1280x720")?;
    let stats = Job::new(&shot).formats([Format::Png, Format::Json]).render("out")?;
    println!("{} frames are in out/", stats.frames());
    Ok(())
}
