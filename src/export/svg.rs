//! Encodes a frame as vector art, with an SVG layer for each pass of its style.
//!
//! A stroke texture becomes its mean density, and a colour or opacity that varies along a line
//! becomes its mean. Whatever has no vector form, such as a wash, is an embedded picture over the
//! paths of its regions.

use std::collections::BTreeMap;
use std::fmt::{Result, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::outline::outline;
use super::xml::{LayerAttributes, NAMESPACES, PathData, Text};
use crate::geom::{Rgb, marching_squares};
use crate::paint::{
    DisplayList, FillShader, FilledRegion, LayerDraw, Pass, StrokeGeometry, StrokePass,
};
use crate::scene::Scene;
use crate::style::{Blend, Colour, Rule, Shading};

/// Regions are stroked this wide in their own colours, since viewers leave hairlines between shapes
/// that abut.
const REGION_STROKE_OUTPUT_PX: f64 = 0.6;

/// The outline of a toon-shading band may move by up to this distance when it is simplified.
const BAND_TOLERANCE_OUTPUT_PX: f64 = 0.1;

/// Builds the text of one frame's SVG.
struct Writer<'a> {
    text: String,
    display_list: &'a DisplayList<'a>,
    scene: &'a Scene,
}

/// Returns the bytes of an SVG of a frame, with no paper if it is `transparent`. `picture` must
/// return a transparent PNG of just the pass with a given index in [`DisplayList::pass`].
pub fn encode_svg(
    display_list: &DisplayList,
    transparent: bool,
    picture: impl Fn(usize) -> Vec<u8>,
) -> Vec<u8> {
    let mut writer =
        Writer { text: String::new(), display_list, scene: &display_list.painter.take.scene };
    writer.document(transparent, picture).expect("writing to memory cannot fail");
    writer.text.into_bytes()
}

impl Writer<'_> {
    fn document(&mut self, transparent: bool, picture: impl Fn(usize) -> Vec<u8>) -> Result {
        let DisplayList { painter, .. } = self.display_list;
        let [width, height] = painter.size;
        writeln!(
            self.text,
            r#"<svg {NAMESPACES} width="{width}" height="{height}" viewBox="0 0 {width} {height}">"#
        )?;
        if !transparent {
            self.paper()?;
        }
        for (number, name) in painter.style.names().enumerate() {
            write!(self.text, "<g {}", LayerAttributes { index: number, name })?;
            match self.display_list.pass(number) {
                Pass::Fill(shader) => self.fill(shader, number, || picture(number))?,
                Pass::Image(image_pass) => {
                    writeln!(self.text, "{}>", blending(image_pass.blend))?;
                    self.image(&picture(number))?;
                }
                Pass::Strokes(layer_draw) => self.strokes(layer_draw)?,
            }
            writeln!(self.text, "</g>")?;
        }
        writeln!(self.text, "</svg>")
    }

    /// Writes the paper's colour and ruling. The grain is left out.
    fn paper(&mut self) -> Result {
        let painter = self.display_list.painter;
        let (paper, [width, height]) = (&self.display_list.style.paper, painter.size);
        writeln!(self.text, r#"<g id="paper" stroke="{}">"#, paper.ruling)?;
        writeln!(
            self.text,
            r#"<rect width="{width}" height="{height}" fill="{}" stroke="none"/>"#,
            paper.color
        )?;
        for Rule { middle, width: weight } in paper.rules(width, painter.scale()) {
            writeln!(
                self.text,
                r#"<line x1="{middle:.2}" x2="{middle:.2}" y2="{height}" stroke-width="{weight:.2}"/>"#
            )?;
        }
        for Rule { middle, width: weight } in paper.rules(height, painter.scale()) {
            writeln!(
                self.text,
                r#"<line y1="{middle:.2}" y2="{middle:.2}" x2="{width}" stroke-width="{weight:.2}"/>"#
            )?;
        }
        writeln!(self.text, "</g>")
    }

    /// Ends the `<g` tag that the caller opened for a layer of strokes, and writes the strokes, in
    /// one group for each time that the layer draws over its lines.
    fn strokes(&mut self, layer_draw @ LayerDraw { layer, passes, .. }: &LayerDraw) -> Result {
        writeln!(self.text, "{}>", blending(layer.blend.0))?;
        for StrokePass { geometries, .. } in passes {
            writeln!(
                self.text,
                r#"<g fill="{}"{}>"#,
                layer.color,
                opacity(*layer.opacity * layer_draw.density())
            )?;
            geometries.iter().try_for_each(|geometry| self.geometry(layer_draw, geometry))?;
            writeln!(self.text, "</g>")?;
        }
        Ok(())
    }

    /// Writes one stroke, or part of one, as a filled SVG path that outlines it or each of its
    /// dashes.
    fn geometry(
        &mut self,
        LayerDraw { layer, has_varying_colour, .. }: &LayerDraw,
        geometry @ StrokeGeometry { stroke, ribs, .. }: &StrokeGeometry,
    ) -> Result {
        let mut data = String::new();
        geometry.lines(layer, self.display_list.painter.scale(), |ribs, ends| {
            data +=
                &PathData { points: &outline(ribs, ends, layer.join.0), closed: true }.to_string();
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
            stroke.id.0,
            opacity(mean / *layer.opacity)
        )?;
        if *has_varying_colour {
            write!(
                self.text,
                r#" fill="{}""#,
                Colour(ribs.iter().map(|rib| rib.colour).sum::<Rgb>() / ribs.len() as f32)
            )?;
        }
        writeln!(self.text, r#" d="{data}"/>"#)
    }

    /// Ends the `<g` tag that the caller opened for a fill, which is pass `number` of the frame,
    /// and writes a path for each instance and material. Toon bands are added as paths. Shading
    /// that paths cannot express is embedded as the PNG that `picture` returns.
    fn fill(
        &mut self,
        shader @ FillShader { fill, .. }: &FillShader,
        number: usize,
        picture: impl Fn() -> Vec<u8>,
    ) -> Result {
        let [width, height] = self.display_list.painter.size.map(|side| side as usize);
        let mut is_vector = matches!(fill.shading.0, Shading::Flat | Shading::Toon)
            && *fill.grain == 0.0
            && !shader.has_overlay();
        let mut lights = vec![f32::NAN; width * height];
        shader.visit_lighting(|[column, row], light, is_flat| {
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

        let mut parts = BTreeMap::<_, Vec<&FilledRegion>>::new();
        shader.regions().for_each(|region| {
            parts
                .entry((region.instance, self.scene.material(region.face)))
                .or_default()
                .push(region)
        });
        for (part, ((instance, material), regions)) in parts.into_iter().enumerate() {
            let lit = |fraction: f64| {
                let flat = shader.flat_colour(regions[0]);
                Colour(if is_banded { flat.component_mul(&fill.lighting(fraction)) } else { flat })
            };
            let data: String = regions
                .iter()
                .flat_map(|region| &region.loops)
                .map(|points| PathData { points, closed: true }.to_string())
                .collect();
            let (id, node) = (
                format!("region-{number}-{part}"),
                Text(&self.scene.nodes[self.scene.instances[instance].node].name),
            );
            let paint = match is_vector {
                true => format!(
                    r#"stroke="{}" stroke-width="{REGION_STROKE_OUTPUT_PX}" stroke-linejoin="round""#,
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

    /// Embeds a PNG that covers the whole frame.
    fn image(&mut self, png: &[u8]) -> Result {
        let ([width, height], data) = (self.display_list.painter.size, STANDARD.encode(png));
        writeln!(
            self.text,
            r#"<image width="{width}" height="{height}" xlink:href="data:image/png;base64,{data}"/>"#
        )
    }
}

/// Returns SVG path data that outlines the pixels whose value in `lights` is below `level`.
/// `lights` holds n·l in rows of `width` pixels. An unfilled pixel is NaN, and takes a neighbour's
/// value.
fn darker_than(level: f64, lights: &[f32], width: usize) -> String {
    let height = lights.len() / width;
    let light = |x: usize, y: usize| {
        (x < width && y < height).then(|| lights[y * width + x]).filter(|light| !light.is_nan())
    };
    // There are two more samples on each side: one that repeats the edge, and one that closes every
    // loop.
    let coordinates = |count: usize| Vec::from_iter((0..count + 4).map(|index| index as f64 - 1.5));
    let loops = marching_squares::trace(&coordinates(width), &coordinates(height), |[x, y]| {
        let mut near = [[2, 2], [1, 2], [3, 2], [2, 1], [2, 3]].into_iter();
        near.find_map(|[left, up]| light(x.wrapping_sub(left), y.wrapping_sub(up)))
            .map_or(-1.0, |light| level - f64::from(light))
    });
    let data = |points: Vec<_>| {
        let kept: Vec<_> = marching_squares::simplify(&points, BAND_TOLERANCE_OUTPUT_PX, |_| false)
            .into_iter()
            .map(|index| points[index])
            .collect();
        PathData { points: &kept, closed: true }.to_string()
    };
    loops.into_iter().map(data).collect()
}

/// Returns an `opacity` attribute with a leading space, or nothing for full opacity.
fn opacity(fraction: f64) -> String {
    if fraction < 0.999 { format!(r#" opacity="{fraction:.3}""#) } else { String::new() }
}

/// Returns the `style` attribute for a blend mode with a leading space, or nothing for `Over`.
fn blending(blend: Blend) -> &'static str {
    match blend {
        Blend::Over => "",
        Blend::Multiply => r#" style="mix-blend-mode:multiply""#,
        Blend::Darkest => r#" style="mix-blend-mode:darken""#,
    }
}
