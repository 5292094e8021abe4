//! Image-space curves: lines that are found by edge detection in a G-buffer, with Sobel's filter
//! (Saito and Takahashi) or a difference of Gaussians (Marr and Hildreth).
//!
//! A plain threshold would draw a high step wider than a low one, and a steep slope solid. So we
//! measure how far the filter's response stands above the responses around it, and draw a line of
//! constant width about its crest.

use super::gbuffer::GBuffer;
use super::image_pass::ImagePass;
use super::scalar_image::ScalarImage;
use crate::geom::{Vec3, smoothstep};
use crate::scene::PartFilter;
use crate::style::{Buffer, Edges, Filter};

/// The standard deviation of the least blur that hides the pixel grid.
const MIN_BLUR_OUTPUT_PX: f64 = 0.6;

/// The variance, in square output pixels, that a pixel's area and Sobel's filter add to the blur.
const SAMPLING_VARIANCE: f64 = 0.4;

/// The ratio of the wider standard deviation to the narrower in the difference of Gaussians.
const DOG_SIGMA_RATIO: f64 = 1.6;

/// The peak response of the difference of Gaussians to a step edge, as a fraction of the step's
/// height.
const DOG_PEAK_FRACTION: f32 = 0.11;

/// The factor by which the blur of the difference of Gaussians is increased, so that its response
/// to an edge is as wide as that of Sobel's filter.
const DOG_WIDENING_FACTOR: f64 = 1.35;

/// A detected edge starts to fade in when its contrast is this multiple of the style's threshold.
/// Fading keeps it from flickering.
const FADE_START_RATIO: f64 = 0.7;

/// A detected edge is fully opaque once its contrast is this multiple of the style's threshold.
const FADE_END_RATIO: f64 = 1.3;

/// Detects edges in `gbuffer` with the settings in `edges`, and returns an image of them as lines,
/// on the objects that `parts` selects. `scale` is the output's height divided by 1080.
pub fn detect_edges(gbuffer: &GBuffer, edges: &Edges, parts: &PartFilter, scale: f64) -> ImagePass {
    let (width, images) = (*edges.width * scale, gbuffer.images(edges.buffer.0));
    let blur = (width / 2.0).max(MIN_BLUR_OUTPUT_PX);
    let sigma = (blur * blur + SAMPLING_VARIANCE).sqrt();
    let radius = (2.0 * sigma).ceil() as usize;
    let response = match edges.filter.0 {
        Filter::Sobel => sobel(&images, blur, sigma),
        Filter::Dog => difference_of_gaussians(&images, DOG_WIDENING_FACTOR * sigma),
    };
    let (crests, troughs) = (response.dilate(radius), response.erode(radius));

    // Colours have edges only within a surface, since the background has no colour of its own.
    let mask = gbuffer.mask(parts);
    let mask =
        if edges.buffer.0 == Buffer::Color { mask.erode(radius) } else { mask.dilate(radius) };
    let depths = (edges.buffer.0 == Buffer::Depth).then(|| images[0].erode(radius));
    let pixel = |index: usize| {
        let [value, crest, trough] =
            [&response, &crests, &troughs].map(|image| f64::from(image.values[index]));
        let unit = depths.as_ref().map_or(1.0, |depths| {
            gbuffer.context.view.world_per_px_at(&(Vec3::z() * f64::from(depths.values[index])))
        });
        let threshold = (edges.threshold() * unit).max(1e-3 * unit);
        if mask.values[index] == 0.0 || crest - trough <= FADE_START_RATIO * threshold {
            return [0.0; 4];
        }
        let distance = sigma * (-2.0 * ((value - trough) / (crest - trough)).ln()).sqrt();
        let coverage = ((width + 1.0) / 2.0 - distance).clamp(0.0, width.min(1.0));
        let alpha = coverage
            * smoothstep(FADE_START_RATIO, FADE_END_RATIO, (crest - trough) / threshold)
            * *edges.opacity;
        (edges.color.0.push(1.0) * alpha as f32).into()
    };
    ImagePass {
        window: gbuffer.window.clone(),
        pixels: (0..mask.values.len()).map(pixel).collect(),
        blend: edges.blend.0,
    }
}

/// Returns, at each pixel, the steepest Sobel gradient among `images` after a Gaussian blur of
/// `blur` pixels, scaled so that a step edge peaks at its height. `sigma` is the total blur,
/// including that of the pixel area and the filter.
fn sobel(images: &[ScalarImage], blur: f64, sigma: f64) -> ScalarImage {
    let half = (sigma * std::f64::consts::TAU.sqrt() / 2.0) as f32;
    let (slope, mean) = ([-half, 0.0, half], [0.25, 0.5, 0.25]);
    let steepness = |image: &ScalarImage| {
        let image = image.blur(blur);
        image
            .convolve([&slope, &mean])
            .zip_with(&image.convolve([&mean, &slope]), |x, y| (x * x + y * y).sqrt())
    };
    images
        .iter()
        .map(steepness)
        .reduce(|greatest, next| greatest.zip_with(&next, f32::max))
        .expect("a buffer has a plate")
}

/// Returns, at each pixel, the greatest difference of Gaussians among `images`, scaled so that a
/// step edge peaks at its height. The result is 0 on the higher side of a step.
fn difference_of_gaussians(images: &[ScalarImage], sigma: f64) -> ScalarImage {
    let mut differences = images.iter().map(|image| {
        image
            .blur(DOG_SIGMA_RATIO * sigma)
            .zip_with(&image.blur(sigma), |around, centre| (around - centre) / DOG_PEAK_FRACTION)
    });
    let first = differences.next().expect("a buffer has a plate");
    let (mut greatest, mut sum) = (first.clone().zip_with(&first, |value, _| value.abs()), first);

    // Unequal weights give every step a lower side, even from red to green.
    for (difference, weight) in
        differences.zip(std::iter::successors(Some(1.9), |weight| Some(weight * 0.21)))
    {
        (greatest, sum) = (
            greatest.zip_with(&difference, |greatest, value| greatest.max(value.abs())),
            sum.zip_with(&difference, |sum, value| sum + weight * value),
        );
    }
    greatest.zip_with(&sum, |greatest, sum| if sum > 0.0 { greatest } else { 0.0 })
}
