//! What each preset costs on man from a warm cache, beside encoding its own PNGs. Both are on one thread.
//!
//! ```text
//! cargo bench --bench styles -- [SHARED]
//! ```

mod support;

use std::io::Cursor;
use std::path::Path;
use std::time::Instant;

use support::{Result, Studio, forms, median, table};

fn main() -> Result<()> {
    let Some(shared) = support::shared() else { return Ok(()) };
    let shot = shared.join("shots/man.toml");
    table(&["preset", "filled", "warm, ms", "encoding, ms", "ratio"]);
    for (name, text) in steadyink::presets() {
        let (studio, flags) = (Studio::new()?, format!("--style {name}"));
        studio.render(&shot, &flags)?;
        let warm = median(|| studio.render(&shot, &format!("{flags} --threads 1")))?;
        let floor = median(|| encoding(&studio.0.path().join("out")))?;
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

/// The seconds that it takes to encode each PNG of a folder again in memory, as steadyink does.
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
