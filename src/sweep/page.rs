//! The report of a sweep: one self-contained HTML page, with no script.

use std::fmt::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::Trial;
use super::ranking::{MeanMetrics, Ranking};
use crate::export::Text;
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

/// Returns the HTML of a sweep's report: a plot of coherence errors, the recommended settings, and
/// an animation for each combination of settings.
pub fn page(trials: &[Trial], ranking: &Ranking) -> String {
    let mut settings = Document::default();
    let mut unwritten = String::new();
    for (key, value) in &trials[ranking.recommended].combination {
        if settings.set(key, value).is_err() {
            _ = writeln!(unwritten, "# --set {key}={value}");
        }
    }
    let mut loops = String::new();
    for (index, trial @ Trial { metrics, .. }) in trials.iter().enumerate() {
        let (class, number, data) =
            (class(index, ranking), index + 1, STANDARD.encode(&trial.animation));
        let MeanMetrics { jumped, stretched, popped, .. } = metrics;
        let place = trial.largest_pop().map_or_else(String::new, |(frame, pop)| {
            format!(", the largest in frame {frame} at {}, {}", pop.x, pop.y)
        });
        _ = writeln!(
            loops,
            r#"<figure id="trial-{number}" class="{class}"><img alt="Loop {number}" src="data:image/png;base64,{data}">
<figcaption><b>{number}</b> <code>{}</code><br>jumped {jumped:.2}% · stretched {stretched:.2}% · popped {popped:.2}% · pops {}{place}</figcaption></figure>"#,
            Text(&label(trial)),
            trial.pop_count(),
        );
    }
    format!(
        include_str!("page.html"),
        style = include_str!("page.css"),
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
    // The better trials are drawn last, so that they lie on top.
    let beaten = (0..trials.len()).filter(|index| !ranking.best.contains(index));
    for index in beaten
        .chain(ranking.best.iter().copied().filter(|&index| index != ranking.recommended))
        .chain([ranking.recommended])
    {
        let ((x, y), number, class) = (position(index), index + 1, class(index, ranking));
        _ = writeln!(
            text,
            r##"<a href="#trial-{number}" class="{class}"><title>{}</title><circle cx="{x:.1}" cy="{y:.1}" r="10"/><text x="{x:.1}" y="{y:.1}">{number}</text></a>"##,
            Text(&label(&trials[index])),
        );
    }
    text
}
