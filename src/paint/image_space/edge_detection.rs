//! Lines that are found in a buffer: by Sobel's filter (Saito and Takahashi), or a difference of Gaussians (Marr and Hildreth).
//!
//! A plain threshold would draw a high step wider than a low one, and a steep slope solid. So we take how far a response stands
//! above those around it, and draw a line of one width about its crest.

use super::gbuffer::Buffers;
use super::image_pass::ImagePass;
use super::scalar_image::Plate;
use crate::geom::{Vec3, smoothstep};
use crate::style::{Buffer, Edges, Filter, PartFilter};

/// The least blur that hides the pixels, as a standard deviation; and the variance that a pixel and Sobel's filter add.
const SHARPEST: f64 = 0.6;
const INHERENT: f64 = 0.4;

/// The wider Gaussian is this many times the other. Their difference then peaks at this share of a step.
const WIDER: f64 = 1.6;
const PEAK: f32 = 0.11;

/// Its crest is this many times narrower than that of Sobel's filter.
const NARROWER: f64 = 1.35;

/// A line fades in between these many times the threshold, so that it does not flicker.
const FADE: [f64; 2] = [0.7, 1.3];

/// There are `scale` pixels to an image unit.
pub fn glaze(buffers: &Buffers, edges: &Edges, parts: &PartFilter, scale: f64) -> ImagePass {
    let (width, plates) = (*edges.width * scale, buffers.plates(edges.buffer.0));
    let blur = (width / 2.0).max(SHARPEST);
    let sigma = (blur * blur + INHERENT).sqrt();
    let reach = (2.0 * sigma).ceil() as usize;
    let response = match edges.filter.0 {
        Filter::Sobel => sobel(&plates, blur, sigma),
        Filter::Dog => difference_of_gaussians(&plates, NARROWER * sigma),
    };
    let (crests, troughs) = (response.dilate(reach), response.erode(reach));

    // Colours have edges only within a surface, since the background has none of its own.
    let mask = buffers.mask(parts);
    let mask = if edges.buffer.0 == Buffer::Color { mask.erode(reach) } else { mask.dilate(reach) };
    let depths = (edges.buffer.0 == Buffer::Depth).then(|| plates[0].erode(reach));
    let pixel = |index: usize| {
        let [own, crest, trough] =
            [&response, &crests, &troughs].map(|plate| f64::from(plate.values[index]));
        let unit = depths.as_ref().map_or(1.0, |depths| {
            buffers.context.view.unit_at(&(Vec3::z() * f64::from(depths.values[index])))
        });
        let least = (edges.threshold() * unit).max(1e-3 * unit);
        if mask.values[index] == 0.0 || crest - trough <= FADE[0] * least {
            return [0.0; 4];
        }
        let distance = sigma * (-2.0 * ((own - trough) / (crest - trough)).ln()).sqrt();
        let coverage = ((width + 1.0) / 2.0 - distance).clamp(0.0, width.min(1.0));
        let alpha =
            coverage * smoothstep(FADE[0], FADE[1], (crest - trough) / least) * *edges.opacity;
        (edges.color.0.push(1.0) * alpha as f32).into()
    };
    ImagePass {
        window: buffers.window.clone(),
        pixels: (0..mask.values.len()).map(pixel).collect(),
        blend: edges.blend.0,
    }
}

/// The steepest slope of any plate, as the height of a step that would have it. That is blurred by `sigma` in all.
fn sobel(plates: &[Plate], blur: f64, sigma: f64) -> Plate {
    let half = (sigma * std::f64::consts::TAU.sqrt() / 2.0) as f32;
    let (slope, mean) = ([-half, 0.0, half], [0.25, 0.5, 0.25]);
    let steepness = |plate: &Plate| {
        let plate = plate.blur(blur);
        plate
            .convolve([&slope, &mean])
            .with(&plate.convolve([&mean, &slope]), |x, y| (x * x + y * y).sqrt())
    };
    plates
        .iter()
        .map(steepness)
        .reduce(|most, own| most.with(&own, f32::max))
        .expect("a buffer has a plate")
}

/// How far any plate is from its surroundings, as the height of a step; but 0 on the higher side of that.
fn difference_of_gaussians(plates: &[Plate], sigma: f64) -> Plate {
    let mut dips = plates.iter().map(|plate| {
        plate.blur(WIDER * sigma).with(&plate.blur(sigma), |around, own| (around - own) / PEAK)
    });
    let first = dips.next().expect("a buffer has a plate");
    let (mut most, mut sum) = (first.clone().with(&first, |own, _| own.abs()), first);

    // Unequal weights give every step a lower side, even from red to green.
    for (dip, weight) in dips.zip(std::iter::successors(Some(1.9), |weight| Some(weight * 0.21))) {
        (most, sum) = (
            most.with(&dip, |most, own| most.max(own.abs())),
            sum.with(&dip, |sum, own| sum + weight * own),
        );
    }
    most.with(&sum, |most, sum| if sum > 0.0 { most } else { 0.0 })
}
