//! Times each preset on the `man` shot with a warm cache, and compares the result with the time to
//! encode the same PNGs. Both run on one thread.
//!
//! ```text
//! cargo bench --bench styles -- [SHARED]
//! ```

mod support;

use std::io::Cursor;
use std::path::Path;
use std::time::Instant;

use support::{Result, WorkDir, forms, median, table};

fn main() -> Result<()> {
    let Some(shared) = support::shared() else { return Ok(()) };
    let shot = shared.join("shots/man.toml");
    table(&["preset", "filled", "warm, ms", "encoding, ms", "ratio"]);
    for (name, text) in steadyink::presets() {
        let (dir, flags) = (WorkDir::new()?, format!("--style {name}"));
        dir.render(&shot, &flags)?;
        let warm = median(|| dir.render(&shot, &format!("{flags} --threads 1")))?;
        let floor = median(|| encoding(&dir.0.path().join("out")))?;
        let filled = if text.contains("[[fill]]") { "yes" } else { "" };
        println!(
            "| `{name}` | {filled} | {:.1} | {:.1} | {:.1} |",
            warm * 1e3,
            floor * 1e3,
            warm / floor
        );
    }
    Ok(())
}

/// Returns the mean time, in seconds, to re-encode a PNG from `folder` in memory with steadyink's
/// settings.
fn encoding(folder: &Path) -> Result<f64> {
    let (mut seconds, mut count) = (0.0, 0.0);
    for file in std::fs::read_dir(folder)? {
        let mut reader =
            png::Decoder::new(Cursor::new(std::fs::read(file?.path())?)).read_info()?;
        let mut pixels = vec![0; reader.output_buffer_size().ok_or("too large")?];
        let (info, started) = (reader.next_frame(&mut pixels)?, Instant::now());
        let mut encoder = png::Encoder::new(Vec::new(), info.width, info.height);
        encoder.set_color(info.color_type);
        encoder.set_compression(png::Compression::Fast);
        encoder.set_filter(png::Filter::Up);
        encoder.write_header()?.write_image_data(&pixels)?;
        (seconds, count) = (seconds + started.elapsed().as_secs_f64(), count + 1.0);
    }
    Ok(seconds / count)
}
