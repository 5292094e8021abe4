//! Times each extractor on a rigid mesh of a million triangles, on one thread.
//!
//! A query is all the work of finding one frame's contours: the extractor's search, and the exact
//! test of the edges found. An extractor breaks even at the number of frames after which the query
//! time saved, compared with `brute`, equals the time taken to build the extractor's trees.

mod support;

use support::{Result, WorkDir, forms, table};

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let shot = support::knot(folder.path(), 1_000_000, false)?;
    table(&[
        "extractor",
        "build, ms",
        "edges tested",
        "search, ms",
        "times `brute`",
        "query, ms",
        "times `brute`",
        "breaks even at",
    ]);
    let mut brute = None;
    for extractor in ["brute", "auto", "intervals", "dual", "cones", "random"] {
        let flags =
            format!("--style exact --no-cache --threads 1 --set lines.extractor={extractor}");
        let stats = WorkDir::new()?.stats(&shot, &flags)?;
        let number =
            |pointer: &str| stats.pointer(pointer).and_then(|value| value.as_f64()).unwrap_or(0.0);
        let (build, frames) = (number("/seconds/trees") * 1e3, number("/frames"));
        let (search, tested) =
            (number("/seconds/search") * 1e3 / frames, number("/counts/edges_tested") / frames);
        let query = search + number("/seconds/lines") * 1e3 / frames;
        let (sweep, brute) = *brute.get_or_insert((search, query));
        let even = if query < brute {
            format!("{:.0} frames", build / (brute - query))
        } else {
            String::new()
        };
        println!(
            "| `{extractor}` | {build:.0} | {tested:.0} | {search:.2} | {:.1} | {query:.2} | \
             {:.1} | {even} |",
            sweep / search,
            brute / query
        );
    }
    Ok(())
}
