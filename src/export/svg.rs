//! A frame as vector art, with a layer for each of its style's fills and layers.
//!
//! A brush's texture becomes its mean density, and a colour or opacity that varies along a line its mean. What has no vector
//! form, such as a wash, is a picture over the paths of its regions.

use std::collections::BTreeMap;
use std::fmt::{Result, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::outline::outline;
use super::xml::{LayerName, Line, NAMESPACES, Text};
use crate::geom::{Rgb, marching_squares};
use crate::paint::{Area, DisplayList, LayerDraw, Pass, Shader, StrokeGeometry};
use crate::scene::Scene;
use crate::style::{Blend, Colour, Shading};

/// Regions are stroked this wide in their own colours, in pixels, since viewers leave hairlines between shapes that abut.
const SEAL: f64 = 0.6;

/// The edge of a toon band may stray by this many pixels.
const BAND_STRAY: f64 = 0.1;

struct Writer<'a> {
    text: String,
    painting: &'a DisplayList<'a>,
    scene: &'a Scene,
}

/// `picture` gives a transparent PNG of just the fill or the glaze with some number.
pub fn encode_svg(
    painting: &DisplayList,
    transparent: bool,
    picture: impl Fn(usize) -> Vec<u8>,
) -> Vec<u8> {
    let mut writer = Writer { text: String::new(), painting, scene: &painting.painter.take.scene };
    writer.document(transparent, picture).expect("writing to memory cannot fail");
    writer.text.into_bytes()
}

impl Writer<'_> {
    fn document(&mut self, transparent: bool, picture: impl Fn(usize) -> Vec<u8>) -> Result {
        let DisplayList { painter, .. } = self.painting;
        let [width, height] = painter.size;
        writeln!(
            self.text,
            r#"<svg {NAMESPACES} width="{width}" height="{height}" viewBox="0 0 {width} {height}">"#
        )?;
        if !transparent {
            self.paper()?;
        }
        for (number, name) in painter.style.names().enumerate() {
            write!(self.text, "<g {}", LayerName(number, name))?;
            match self.painting.pass(number) {
                Pass::Fill(shader) => self.fill(shader, number, || picture(number))?,
                Pass::Glaze(glaze) => {
                    writeln!(self.text, "{}>", blending(glaze.blend))?;
                    self.image(&picture(number))?;
                }
                Pass::Strokes(stratum) => self.strokes(stratum)?,
            }
            writeln!(self.text, "</g>")?;
        }
        writeln!(self.text, "</svg>")
    }

    fn paper(&mut self) -> Result {
        let painter = self.painting.painter;
        let (paper, [width, height]) = (&painter.style.paper, painter.size);
        writeln!(self.text, r#"<g id="paper" stroke="{}">"#, paper.ruling)?;
        writeln!(
            self.text,
            r#"<rect width="{width}" height="{height}" fill="{}" stroke="none"/>"#,
            paper.color
        )?;
        for (at, weight) in paper.rules(width, painter.scale()) {
            writeln!(
                self.text,
                r#"<line x1="{at:.2}" x2="{at:.2}" y2="{height}" stroke-width="{weight:.2}"/>"#
            )?;
        }
        for (at, weight) in paper.rules(height, painter.scale()) {
            writeln!(
                self.text,
                r#"<line y1="{at:.2}" y2="{at:.2}" x2="{width}" stroke-width="{weight:.2}"/>"#
            )?;
        }
        writeln!(self.text, "</g>")
    }

    fn strokes(&mut self, stratum @ LayerDraw { layer, passes, .. }: &LayerDraw) -> Result {
        writeln!(self.text, "{}>", blending(layer.blend.0))?;
        for (_, marks) in passes {
            writeln!(
                self.text,
                r#"<g fill="{}"{}>"#,
                layer.color,
                opacity(*layer.opacity * stratum.density())
            )?;
            marks.iter().try_for_each(|mark| self.mark(stratum, mark))?;
            writeln!(self.text, "</g>")?;
        }
        Ok(())
    }

    fn mark(
        &mut self,
        LayerDraw { layer, is_mottled, .. }: &LayerDraw,
        mark @ StrokeGeometry { stroke, ribs, .. }: &StrokeGeometry,
    ) -> Result {
        let mut data = String::new();
        mark.lines(layer, self.painting.painter.scale(), |ribs, ends| {
            data += &Line(&outline(ribs, ends, layer.join.0), true).to_string();
        });
        let mean = ribs.iter().map(|rib| rib.opacity).sum::<f64>() / ribs.len() as f64;
        if data.is_empty() || mean == 0.0 {
            return Ok(());
        }
        let kind = serde_json::to_string(&stroke.kind).unwrap_or_default();
        let node = Text(&self.scene.nodes[self.scene.instances[stroke.instance].node].name);
        write!(
            self.text,
            r#"<path data-id="{}" data-kind={kind} data-node="{node}"{}"#,
            stroke.id,
            opacity(mean / *layer.opacity)
        )?;
        if *is_mottled {
            write!(
                self.text,
                r#" fill="{}""#,
                Colour(ribs.iter().map(|rib| rib.colour).sum::<Rgb>() / ribs.len() as f32)
            )?;
        }
        writeln!(self.text, r#" d="{data}"/>"#)
    }

    fn fill(
        &mut self,
        shader @ Shader { fill, .. }: &Shader,
        number: usize,
        picture: impl Fn() -> Vec<u8>,
    ) -> Result {
        let [width, height] = self.painting.painter.size.map(|side| side as usize);
        let mut is_vector = matches!(fill.shading.0, Shading::Flat | Shading::Toon)
            && *fill.grain == 0.0
            && !shader.has_overlay();
        let mut lights = vec![f32::NAN; width * height];
        shader.survey(|[column, row], light, is_flat| {
            (lights[row * width + column], is_vector) = (light as f32, is_vector && is_flat)
        });
        let is_banded = fill.shading.0 == Shading::Toon;
        let mut bands: Vec<f64> =
            fill.bands.iter().filter(|_| is_vector && is_banded).map(|band| **band).collect();
        bands.sort_by(|a, b| b.total_cmp(a));
        writeln!(
            self.text,
            "{}{}>",
            blending(fill.blend.0),
            opacity(if is_vector { *fill.opacity } else { 1.0 })
        )?;
        for (index, &level) in bands.iter().enumerate() {
            writeln!(
                self.text,
                r#"<defs><path id="band-{number}-{index}" d="{}"/></defs>"#,
                darker_than(level, &lights, width)
            )?;
        }

        let mut parts = BTreeMap::<_, Vec<&Area>>::new();
        shader.areas().for_each(|area| {
            parts.entry((area.instance, self.scene.material(area.face))).or_default().push(area)
        });
        for (part, ((instance, material), areas)) in parts.into_iter().enumerate() {
            let lit = |share: f64| {
                let flat = shader.flat_colour(areas[0]);
                Colour(if is_banded { flat.component_mul(&fill.lighting(share)) } else { flat })
            };
            let data: String = areas
                .iter()
                .flat_map(|area| &area.loops)
                .map(|points| Line(points, true).to_string())
                .collect();
            let (id, node) = (
                format!("region-{number}-{part}"),
                Text(&self.scene.nodes[self.scene.instances[instance].node].name),
            );
            let paint = match is_vector {
                true => format!(
                    r#"stroke="{}" stroke-width="{SEAL}" stroke-linejoin="round""#,
                    lit(1.0)
                ),
                false => opacity(f64::from(*fill.opacity == 1.0)),
            };
            let material = Text(material.unwrap_or_default());
            writeln!(
                self.text,
                r#"<path id="{id}" data-node="{node}" data-material="{material}" fill="{}" {paint} d="{data}"/>"#,
                lit(1.0)
            )?;
            if !bands.is_empty() {
                write!(
                    self.text,
                    r##"<clipPath id="in-{id}"><use xlink:href="#{id}"/></clipPath><g clip-path="url(#in-{id})">"##
                )?;
                for index in 0..bands.len() {
                    let colour = lit(1.0 - (index + 1) as f64 / bands.len() as f64);
                    write!(
                        self.text,
                        r##"<use xlink:href="#band-{number}-{index}" fill="{colour}"/>"##
                    )?;
                }
                writeln!(self.text, "</g>")?;
            }
        }
        if is_vector { Ok(()) } else { self.image(&picture()) }
    }

    fn image(&mut self, png: &[u8]) -> Result {
        let ([width, height], data) = (self.painting.painter.size, STANDARD.encode(png));
        writeln!(
            self.text,
            r#"<image width="{width}" height="{height}" xlink:href="data:image/png;base64,{data}"/>"#
        )
    }
}

/// The path data of where some pixels have less than a `level` of light. One that has none takes a neighbour's.
fn darker_than(level: f64, lights: &[f32], width: usize) -> String {
    let height = lights.len() / width;
    let light = |x: usize, y: usize| {
        (x < width && y < height).then(|| lights[y * width + x]).filter(|light| !light.is_nan())
    };
    // Two more samples on each side: one like the edge's, and one to close every loop.
    let places = |count: usize| Vec::from_iter((0..count + 4).map(|at| at as f64 - 1.5));
    let loops = marching_squares::trace(&places(width), &places(height), |[x, y]| {
        let mut near = [[2, 2], [1, 2], [3, 2], [2, 1], [2, 3]].into_iter();
        near.find_map(|[left, up]| light(x.wrapping_sub(left), y.wrapping_sub(up)))
            .map_or(-1.0, |light| level - f64::from(light))
    });
    let data = |points: Vec<_>| {
        let kept: Vec<_> = marching_squares::simplify(&points, BAND_STRAY, |_| false)
            .into_iter()
            .map(|at| points[at])
            .collect();
        Line(&kept, true).to_string()
    };
    loops.into_iter().map(data).collect()
}

fn opacity(share: f64) -> String {
    if share < 0.999 { format!(r#" opacity="{share:.3}""#) } else { String::new() }
}

fn blending(blend: Blend) -> &'static str {
    match blend {
        Blend::Over => "",
        Blend::Multiply => r#" style="mix-blend-mode:multiply""#,
        Blend::Darkest => r#" style="mix-blend-mode:darken""#,
    }
}
