//! The border of light and shadow. It runs across smooth faces, and along the sharp edges between them.

use super::target::Target;
use crate::curves::curve::Curve;
use crate::curves::kind::Kind;
use crate::curves::surface::{Crossing, Etcher};
use crate::mesh::Fan;

/// A face that the light only grazes is in shadow, whatever rounding makes of it.
const GRAZED: f64 = 1e-5;

/// Adds the isophote, except along an edge that already has a line.
pub fn add(Target { screen, sheet, options, with_hidden, curves }: Target) {
    let light = &options.light;
    let direction = sheet.toward(light, &screen.view);
    let normals = &sheet.relief.curvature(sheet.surface).normals;
    let light: Vec<f64> =
        normals.iter().map(|normal| normal.dot(&direction) - light.level - GRAZED).collect();
    let mut etcher = Etcher::new(screen, sheet, |fans: [Fan; 2]| {
        Crossing::zero(fans.map(|fan| light[fan as usize]))
    });
    etcher.etch(Kind::Isophote, with_hidden, curves);
    for &edge in &sheet.surface.sharp {
        let (wings, own) = (sheet.topology.wings(edge), sheet.instance.edge(edge));
        if wings.len() == 2 && curves.binary_search_by_key(&own, |curve| curve.edge).is_err() {
            let face = sheet.instance.face(wings[0].face().index());
            let stretches =
                etcher.stretches(edge, |_, _, fan| i32::from(light[fan as usize] > 0.0));
            for stretch in stretches.iter().filter(|stretch| stretch.sum == 1) {
                curves
                    .push(Curve::new(etcher.screen.add_chord(face, stretch.ends), Kind::Isophote));
            }
        }
    }
}
