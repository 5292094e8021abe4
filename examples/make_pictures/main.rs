//! Draws the pictures of the README and the manual: `cargo run --release --example make_pictures`.
//!
//! Each is a PNG of panels side by side, still or animated, and each panel a crop of a bundled
//! scene.

mod directing;
mod sheets;

use sheets::{Result, View, panel, save, still, stills};

const PUMPKIN: View = ("pumpkin", [0.0, 1.0]);
const ELEPHANT: View = ("elephant", [0.0, 1.0]);
const LOCOMOTIVE: View = ("locomotive", [0.0, 1.0]);
const JELLYFISH: View = ("jellyfish", [0.0, 1.0]);
const LEGS: View = ("elephant", [0.6, 0.98]);

fn main() -> Result<()> {
    directing::pictures()?;
    gallery()?;
    compare("tracking", ELEPHANT, 0.5, "coherence.method", &["off", "spacetime"])?;
    compare("rigidity", JELLYFISH, 0.45, "coherence.rigidity", &["0", "0.5", "1"])?;
    compare("radius", LEGS, 0.55, "coherence.radius", &["1", "6"])?;
    compare("healing", LEGS, 0.55, "coherence.healing", &["0", "10"])?;
    compare("window", LEGS, 0.55, "coherence.window", &["1", "48"])?;
    compare("shortest", LEGS, 0.55, "paths.shortest", &["0", "120"])?;
    let views = ["ids", "u", "singular"].map(|view| [("debug", view)]);
    stills("debug", JELLYFISH, &views.each_ref().map(|settings| &settings[..]))?;
    let surfaces =
        ["gourd", "vase", "drops", "apple"].map(|scene| still((scene, [0.0, 1.0]), 0.4, &[]));
    save("surfaces", &surfaces.into_iter().collect::<Result<Vec<_>>>()?)?;
    let widths = ["0", "2.5", "8"]
        .map(|width| still(("haze", [0.0, 1.0]), 0.4, &[("style.haze.apple.contour", width)]));
    save("haze", &widths.into_iter().collect::<Result<Vec<_>>>()?)?;
    let edges = ["depth", "normal", "object", "color"].map(|buffer| {
        still(
            ELEPHANT,
            0.4,
            &[("style", &format!("{{ edges = [{{ buffer = '{buffer}', width = 3 }}] }}"))],
        )
    });
    save("edges", &edges.into_iter().collect::<Result<Vec<_>>>()?)?;
    kinds_of_line()
}

fn gallery() -> Result<()> {
    let cast = [(ELEPHANT, "toon"), (LOCOMOTIVE, "engraving"), (JELLYFISH, "watercolor")];
    let smooth = [("style.paper.color", "#fffaf0"), ("style.paper.grain", "0")];
    let panels =
        cast.map(|(view, style)| panel(view, 0.42, &[("style", style), smooth[0], smooth[1]]));
    save("scenes", &panels.into_iter().collect::<Result<Vec<_>>>()?)?;
    for (style, _) in steadyink::presets().filter(|(style, _)| !["dashed", "exact"].contains(style))
    {
        let panels = [ELEPHANT, LOCOMOTIVE].map(|view| still(view, 0.55, &[("style", style)]));
        save(style, &panels.into_iter().collect::<Result<Vec<_>>>()?)?;
    }
    Ok(())
}

fn kinds_of_line() -> Result<()> {
    let kinds = [
        ("crease", LOCOMOTIVE),
        ("intersection", ELEPHANT),
        ("material", LOCOMOTIVE),
        ("suggestive", PUMPKIN),
        ("apparent-ridge", PUMPKIN),
        ("ridge", PUMPKIN),
        ("valley", PUMPKIN),
        ("isophote", ELEPHANT),
        ("hatch", PUMPKIN),
    ];
    for (kind, view) in kinds {
        let with = format!("['contour', 'boundary', '{kind}']");
        stills(
            kind,
            view,
            &[&[("lines.kinds", "['contour', 'boundary']")], &[("lines.kinds", &with)]],
        )?;
    }
    let hidden = [("lines.invisibility", "[0, 2]"), ("select.include", "['Boiler', 'Cab']")];
    stills("hidden", LOCOMOTIVE, &[&hidden[1..], &hidden])?;
    stills(
        "silhouette",
        LOCOMOTIVE,
        &[&[("lines.silhouette", "scene")], &[("lines.silhouette", "object")]],
    )?;
    let coarse =
        [("lines.contour", "mesh"), ("lines.contour", "interpolated"), ("lines.subdivide", "2")];
    let coarse = coarse.map(|setting| {
        [
            setting,
            ("style", "exact"),
            ("lines.kinds", "['contour']"),
            ("select.include", "['Coarse']"),
        ]
    });
    stills("smooth", PUMPKIN, &coarse.each_ref().map(|settings| &settings[..]))?;
    let far = ["0", "3.5"].map(|spacing| [("paths.spacing", spacing), ("camera.fov", "95")]);
    let far = far.iter().map(|settings| still(("locomotive", [0.37, 0.63]), 2.0, settings));
    save("density", &far.collect::<Result<Vec<_>>>()?)
}

/// Saves one dashed panel for each value of a setting.
fn compare(name: &str, view: View, scale: f64, key: &str, values: &[&str]) -> Result<()> {
    let panels =
        values.iter().map(|value| panel(view, scale, &[("style", "dashed"), (key, value)]));
    save(name, &panels.collect::<Result<Vec<_>>>()?)
}
