//! The report of a sweep: one self-contained HTML page.

use std::fmt::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::Trial;
use super::ranking::{MeanMetrics, Ranking};
use crate::export::Text;
use crate::geom::Vec2;
use crate::shot::Document;

/// A rectangle in SVG units, whose y axis points down.
struct PlotArea {
    left: f64,
    width: f64,
    bottom: f64,
    height: f64,
}

/// The area within the plot's axes, in an SVG of 520 by 360 units.
const PLOT_AREA: PlotArea = PlotArea { left: 56.0, width: 440.0, bottom: 308.0, height: 284.0 };

/// The plot's axes are nearly linear below this value, and logarithmic above it.
const AXIS_KNEE_PERCENT: f64 = 0.5;

/// The values at which the plot's axes have grid lines.
const TICKS_PERCENT: [f64; 9] = [0.0, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0];

/// The radius of the numbered disc that labels a point of the plot, in SVG units.
const LABEL_RADIUS: f64 = 10.0;

/// Returns the HTML of a sweep's report: a plot of coherence errors, the recommended settings, and
/// an animation for each combination of settings. `model` is the name of what was drawn.
pub fn page(model: &str, trials: &[Trial], ranking: &Ranking) -> String {
    let mut settings = Document::default();
    let mut unwritten = String::new();
    for (key, value) in &trials[ranking.recommended].combination {
        if settings.set(key, value).is_err() {
            _ = writeln!(unwritten, "# --set {key}={value}");
        }
    }
    let mut loops = String::new();
    for (index, trial @ Trial { metrics, .. }) in trials.iter().enumerate() {
        let (class, number, fps) = (class(index, ranking), index + 1, trial.fps);
        let frames: Vec<_> = trial.pictures.iter().map(|png| STANDARD.encode(png)).collect();
        let frames = frames.join(" ");
        let MeanMetrics { jumped, stretched, popped, .. } = metrics;
        let place = trial.largest_pop().map_or_else(String::new, |(frame, pop)| {
            format!(", the largest in frame {frame} at {}, {}", pop.x, pop.y)
        });
        _ = writeln!(
            loops,
            r#"<figure id="trial-{number}" class="{class}" data-fps="{fps}" data-frames="{frames}"><canvas role="button" tabindex="0" aria-label="Loop {number}" title="Click to enlarge"></canvas>
<figcaption><b>{number}</b> <code>{}</code><br>jumped {jumped:.2}% · stretched {stretched:.2}% · popped {popped:.2}% · pops {}{place}</figcaption></figure>"#,
            Text(&label(trial)),
            trial.pop_count(),
        );
    }
    format!(
        include_str!("page.html"),
        style = include_str!("page.css"),
        script = include_str!("page.js"),
        // No text in the page can hold its own hash, so none can pass as a script.
        nonce = blake3::hash(format!("{model}{loops}").as_bytes()).to_hex(),
        model = Text(model),
        plot = plot(trials, ranking),
        number = ranking.recommended + 1,
        settings = Text(&(settings.to_string() + &unwritten)),
        loops = loops,
    )
}

/// Returns the CSS class for the sweep result at `index`: "recommended", "best" for the rest of the
/// Pareto front, or "beaten".
fn class(index: usize, ranking: &Ranking) -> &'static str {
    match ranking.best.contains(&index) {
        true if index == ranking.recommended => "recommended",
        true => "best",
        false => "beaten",
    }
}

fn label(trial: &Trial) -> String {
    trial
        .combination
        .iter()
        .map(|(key, value)| format!("{key} = {value}"))
        .collect::<Vec<_>>()
        .join(", ")
}

/// Returns the SVG elements of a scatter plot with a point for each combination of settings. It
/// plots the percentage of stroke texture that slips between frames against the percentage that is
/// stretched.
fn plot(trials: &[Trial], ranking: &Ranking) -> String {
    let (PlotArea { left, width, bottom, height }, mut text) = (PLOT_AREA, String::new());
    let top = |metric: fn(&MeanMetrics) -> f64| {
        let most =
            trials.iter().map(|trial| metric(&trial.metrics)).fold(AXIS_KNEE_PERCENT, f64::max);
        TICKS_PERCENT.into_iter().find(|&tick| tick >= most).unwrap_or(most)
    };
    let tops = [top(|mean| mean.stretched), top(|mean| mean.jumped)];
    let fraction = |value: f64, axis: usize| {
        (value / AXIS_KNEE_PERCENT).ln_1p() / (tops[axis] / AXIS_KNEE_PERCENT).ln_1p()
    };
    let (x, y) =
        (|value| left + width * fraction(value, 0), |value| bottom - height * fraction(value, 1));
    for tick in TICKS_PERCENT.into_iter().filter(|&tick| tick <= tops[0]) {
        _ = writeln!(
            text,
            r#"<path d="M{0:.1} {bottom}v-{height}"/><text x="{0:.1}" y="{1}">{tick}</text>"#,
            x(tick),
            bottom + 16.0
        );
    }
    for tick in TICKS_PERCENT.into_iter().filter(|&tick| tick <= tops[1]) {
        _ = writeln!(
            text,
            r#"<path d="M{left} {0:.1}h{width}"/><text x="{1}" y="{0:.1}">{tick}</text>"#,
            y(tick),
            left - 22.0
        );
    }
    let position =
        |index: usize| (x(trials[index].metrics.stretched), y(trials[index].metrics.jumped));
    let front: Vec<_> = ranking
        .best
        .iter()
        .map(|&index| position(index))
        .map(|(x, y)| format!("{x:.1},{y:.1}"))
        .collect();
    _ = writeln!(text, r#"<polyline points="{}"/>"#, front.join(" "));
    let points: Vec<_> = (0..trials.len()).map(position).map(|(x, y)| Vec2::new(x, y)).collect();
    let labels = label_places(&points);
    for (index, (point, place)) in points.iter().zip(&labels).enumerate() {
        let ([x, y], [to_x, to_y]) = ([point.x, point.y], [place.x, place.y]);
        _ = writeln!(
            text,
            r#"<g class="{}"><line x1="{x:.1}" y1="{y:.1}" x2="{to_x:.1}" y2="{to_y:.1}"/><circle cx="{x:.1}" cy="{y:.1}" r="3"/></g>"#,
            class(index, ranking)
        );
    }
    for (index, place) in labels.iter().enumerate() {
        let ([x, y], number, class) = ([place.x, place.y], index + 1, class(index, ranking));
        _ = writeln!(
            text,
            r##"<a href="#trial-{number}" class="{class}"><title>{}</title><circle cx="{x:.1}" cy="{y:.1}" r="{LABEL_RADIUS}"/><text x="{x:.1}" y="{y:.1}">{number}</text></a>"##,
            Text(&label(&trials[index])),
        );
    }
    text
}

/// Returns where to put the label of each of `points`: at the nearest place in the plot where it
/// hides no other label and no point.
fn label_places(points: &[Vec2]) -> Vec<Vec2> {
    let (PlotArea { left, width, bottom, height }, mut places) = (PLOT_AREA, Vec::<Vec2>::new());
    for point in points {
        // The candidates follow a golden spiral out from the point.
        let candidates = (0..20_000).map(f64::from).map(|step| {
            let (sin, cos) = (step * 2.399_963).sin_cos();
            point + Vec2::new(cos, sin) * 3.0 * step.sqrt()
        });
        let is_free = |at: &Vec2| {
            (left..=left + width).contains(&at.x)
                && (bottom - height..=bottom).contains(&at.y)
                && places.iter().all(|other| (other - at).norm() > 2.0 * LABEL_RADIUS + 1.0)
                && points.iter().all(|other| (other - at).norm() > LABEL_RADIUS + 5.0)
        };
        places.push(candidates.into_iter().find(is_free).unwrap_or(*point));
    }
    places
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_labels_of_equal_points_do_not_overlap() {
        let places = label_places(&[Vec2::new(PLOT_AREA.left, PLOT_AREA.bottom); 64]);
        for (index, place) in places.iter().enumerate() {
            assert!(
                places[..index].iter().all(|other| (other - place).norm() > 2.0 * LABEL_RADIUS)
            );
        }
    }
}
