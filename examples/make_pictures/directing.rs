//! The picture that leads the README, and those of `docs/directing.md`.

use crate::sheets::{Result, Settings, View, panel, save, still, stills};
use crate::{ELEPHANT, LOCOMOTIVE};

const CIRCUS: View = ("circus", [0.0, 1.0]);

/// The frame of the circus with which its picture starts, since its first frame is blank.
const CIRCUS_FIRST_FRAME: usize = 60;

pub fn pictures() -> Result<()> {
    let mut circus = panel(CIRCUS, 0.46, &[("style.hold", "2")])?;
    circus.rotate_left(CIRCUS_FIRST_FRAME);
    save("circus", &[circus])?;

    let before_and_after = |name, view, key, value| stills(name, view, &[&[], &[(key, value)]]);
    before_and_after("part-width", ELEPHANT, "part", "[{ nodes = 'Head', width = 0.4 }]")?;
    before_and_after(
        "part-kinds",
        LOCOMOTIVE,
        "part",
        "[{ nodes = 'Cab', kinds = ['contour', 'boundary'] }]",
    )?;
    before_and_after("part-group", ELEPHANT, "part", "[{ materials = 'Hide', group = true }]")?;
    let edit = "[{ node = 'Elephant', kinds = ['contour'], radius = 0.12, width = 2.5, \
        color = '#d62828', points = [[0, 1.5, 1.35], [0, 1.25, 1.58], [0, 1.11, 1.74]] }]";
    before_and_after("edit", ELEPHANT, "edit", edit)?;

    let ring = |name, settings: [Settings; 2]| {
        let panels = settings.map(|own| still(CIRCUS, 0.33, &[&[("style", "toon")], own].concat()));
        save(name, &panels.into_iter().collect::<Result<Vec<_>>>()?)
    };
    ring("painted", [&[("part", "[{ nodes = 'Floor', kinds = [] }]")], &[]])?;
    let eye = ("camera.eye", "[8, 1.8, -5.6]");
    ring("part-through", [&[eye], &[eye, ("part", "[{ nodes = 'Ball', through = 'Elephant' }]")]])?;

    let fractions = ["0.25", "0.5", "1"].map(|fraction| {
        [("style.layer.outline.draw_on", fraction), ("style.layer.detail.draw_on", fraction)]
    });
    stills("draw-on", ELEPHANT, &fractions.each_ref().map(|settings| &settings[..]))?;
    shadows()
}

fn shadows() -> Result<()> {
    let light = [
        ("light.direction", "[0.5, 1, 0.8]"),
        ("light.fixed_to", "world"),
        ("camera.eye", "[6, 3.2, 2.4]"),
    ];
    let on = [("light.shadows", "true"), ("light.ground", "true")];
    let toon = [&light[..], &[("style", "toon"), ("light.shadows", "false")]].concat();
    stills("shadows", ELEPHANT, &[&toon, &[&toon[..], &on].concat()])?;
    let engraving = [&light[..], &[("style", "engraving")]].concat();
    let kinds = [("lines.kinds", "['contour', 'boundary', 'intersection', 'hatch', 'shadow']")];
    stills("shadow-lines", ELEPHANT, &[&engraving, &[&engraving[..], &on, &kinds].concat()])
}
