//! The report of a sweep: one page, with no script and nothing outside it.

use std::fmt::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::Trial;
use super::ranking::{Figures, Ranking};
use crate::export::Text;
use crate::shot::Document;

/// The plot's area, within a picture of 520 by 360: its left, its width, its bottom and its height.
const AREA: [f64; 4] = [56.0, 440.0, 308.0, 284.0];

/// An axis is logarithmic from about here up, in percent.
const KNEE: f64 = 0.5;

const TICKS: [f64; 9] = [0.0, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0];

pub fn page(trials: &[Trial], ranking: &Ranking) -> String {
    let mut settings = Document::default();
    let mut unwritten = String::new();
    for (key, value) in &trials[ranking.recommended].combination {
        if settings.set(key, value).is_err() {
            _ = writeln!(unwritten, "# --set {key}={value}");
        }
    }
    let mut loops = String::new();
    for (index, trial @ Trial { figures, .. }) in trials.iter().enumerate() {
        let (class, number, data) =
            (class(index, ranking), index + 1, STANDARD.encode(&trial.animation));
        let Figures { jumped, stretched, popped, .. } = figures;
        _ = writeln!(
            loops,
            r#"<figure id="trial-{number}" class="{class}"><img alt="Loop {number}" src="data:image/png;base64,{data}">
<figcaption><b>{number}</b> <code>{}</code><br>jumped {jumped:.2}% · stretched {stretched:.2}% · popped {popped:.2}%</figcaption></figure>"#,
            Text(&label(trial)),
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

/// Jumping against stretching, as the inside of an SVG.
fn plot(trials: &[Trial], ranking: &Ranking) -> String {
    let ([left, width, bottom, height], mut text) = (AREA, String::new());
    let top = |figure: fn(&Figures) -> f64| {
        let most = trials.iter().map(|trial| figure(&trial.figures)).fold(KNEE, f64::max);
        TICKS.into_iter().find(|&tick| tick >= most).unwrap_or(most)
    };
    let tops = [top(|own| own.stretched), top(|own| own.jumped)];
    let share = |value: f64, axis: usize| (value / KNEE).ln_1p() / (tops[axis] / KNEE).ln_1p();
    let (x, y) =
        (|value| left + width * share(value, 0), |value| bottom - height * share(value, 1));
    for tick in TICKS.into_iter().filter(|&tick| tick <= tops[0]) {
        _ = writeln!(
            text,
            r#"<path d="M{0:.1} {bottom}v-{height}"/><text x="{0:.1}" y="{1}">{tick}</text>"#,
            x(tick),
            bottom + 16.0
        );
    }
    for tick in TICKS.into_iter().filter(|&tick| tick <= tops[1]) {
        _ = writeln!(
            text,
            r#"<path d="M{left} {0:.1}h{width}"/><text x="{1}" y="{0:.1}">{tick}</text>"#,
            y(tick),
            left - 22.0
        );
    }
    let place =
        |index: usize| (x(trials[index].figures.stretched), y(trials[index].figures.jumped));
    let front: Vec<_> = ranking
        .best
        .iter()
        .map(|&index| place(index))
        .map(|(x, y)| format!("{x:.1},{y:.1}"))
        .collect();
    _ = writeln!(text, r#"<polyline points="{}"/>"#, front.join(" "));
    // The better ones lie on top.
    let beaten = (0..trials.len()).filter(|index| !ranking.best.contains(index));
    for index in beaten
        .chain(ranking.best.iter().copied().filter(|&own| own != ranking.recommended))
        .chain([ranking.recommended])
    {
        let ((x, y), number, class) = (place(index), index + 1, class(index, ranking));
        _ = writeln!(
            text,
            r##"<a href="#trial-{number}" class="{class}"><title>{}</title><circle cx="{x:.1}" cy="{y:.1}" r="10"/><text x="{x:.1}" y="{y:.1}">{number}</text></a>"##,
            Text(&label(&trials[index])),
        );
    }
    text
}
