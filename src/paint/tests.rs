use std::f64::consts::{PI, TAU};

use super::fill::coverage;
use super::stroke::geometry::{IntervalPattern, LineEnd, Rib};
use super::stroke::skeletal_strokes;
use super::stroke::texture::StrokeTexture;
use super::tile::{TILE_HEIGHT, TILE_WIDTH, ZERO_PLANE};
use crate::geom::Vec2;
use crate::style::{Join, Paper, Style, Texture};

/// Returns the total coverage of a line in a picture of 96 by 96 pixels. Each point is an x, a y
/// and a width.
fn ink_joined(points: &[[f64; 3]], end: LineEnd, join: Join) -> f64 {
    let rib = |&[x, y, width]: &[f64; 3]| Rib {
        position: Vec2::new(x, y),
        width,
        opacity: 1.0,
        ..Rib::default()
    };
    let (mut capsules, mut alpha) = (Vec::new(), ZERO_PLANE);
    skeletal_strokes::add_line(
        &points.iter().map(rib).collect::<Vec<_>>(),
        [end; 2],
        join,
        0,
        &mut capsules,
    );
    let origins =
        (0..96).step_by(TILE_WIDTH).flat_map(|x| (0..96).step_by(TILE_HEIGHT).map(move |y| [x, y]));
    let tile = |origin| {
        skeletal_strokes::rasterize_solid(&capsules.iter().collect::<Vec<_>>(), origin, &mut alpha);
        f64::from(alpha.iter().sum::<f32>())
    };
    origins.map(tile).sum()
}

fn ink(points: &[[f64; 3]], end: LineEnd) -> f64 {
    ink_joined(points, end, Join::Round)
}

#[test]
fn ink_equals_the_area_of_the_line() {
    for width in [0.3, 2.0, 9.0] {
        let line = [[20.3, 20.1, width], [20.6, 20.5, width], [50.3, 60.1, width]];
        let area = 50.0 * width;
        assert!((ink(&line, LineEnd::Butt) / area - 1.0).abs() < 0.02);
        assert!(
            (ink(&line, LineEnd::Round) / (area + PI * width * width / 4.0) - 1.0).abs() < 0.02
        );
    }
    let wedge = ink(&[[10.0, 50.2, 0.0], [90.0, 50.2, 6.0]], LineEnd::Butt);
    assert!((wedge / 240.0 - 1.0).abs() < 0.01);
    let corner = [[10.0, 20.0, 20.0], [60.0, 20.0, 20.0], [60.0, 70.0, 20.0]];
    assert!((ink_joined(&corner, LineEnd::Butt, Join::Miter) - 2000.0).abs() < 1.0);
    assert!((ink(&corner, LineEnd::Butt) - 1900.0 - 25.0 * PI).abs() < 1.0);
}

#[test]
fn a_butt_cap_just_past_a_corner_does_not_cut_the_line_before_it() {
    let (a, b) = ([10.0, 50.0, 4.0], [70.0, 50.0, 4.0]);
    assert!(ink(&[a, b, [69.5, 50.5, 4.0]], LineEnd::Butt) >= ink(&[a, b], LineEnd::Butt));
}

#[test]
fn the_butt_caps_of_a_loop_do_not_cut_each_other_s_ends() {
    let square = [
        [40.0, 10.0],
        [42.0, 10.0],
        [70.0, 10.0],
        [70.0, 70.0],
        [10.0, 70.0],
        [10.0, 10.0],
        [38.0, 10.0],
        [40.0, 10.0],
    ];
    let square = square.map(|[x, y]| [x, y, 8.0]);
    assert_eq!(ink(&square, LineEnd::Butt), ink(&square, LineEnd::Round));
}

#[test]
fn retracing_adds_no_ink_and_the_frame_cuts_a_line_off() {
    let (a, b) = ([10.0, 10.4, 3.0], [70.0, 31.0, 3.0]);
    assert!((ink(&[a, b, a, b], LineEnd::Round) - ink(&[a, b], LineEnd::Round)).abs() < 0.1);
    assert_eq!(ink(&[[-50.0, 50.0, 2.0], [150.0, 50.0, 2.0]], LineEnd::Round), 192.0);
    assert_eq!(ink(&[[-50.0, -9.0, 2.0], [150.0, -9.0, 2.0]], LineEnd::Round), 0.0);
}

#[test]
fn a_pattern_cuts_the_same_intervals_whichever_way_u_runs() {
    let interval = |number: i64| [10.0 * number as f64, 10.0 * number as f64 + 6.0];
    let mut ribs =
        [-7.0, -4.0, 0.0, 3.0, 23.0].map(|u| Rib { position: Vec2::x() * u, u, ..Rib::default() });
    let mut expected = vec![
        ([-7.0, -4.0], [true, false]),
        ([0.0, 6.0], [false; 2]),
        ([10.0, 16.0], [false; 2]),
        ([20.0, 23.0], [false, true]),
    ];
    for _ in 0..2 {
        let mut found = Vec::new();
        IntervalPattern { period: 10.0, count: 1, interval }.cut(&ribs, |part, _, has_end| {
            found.push(([part[0].u.round(), part[part.len() - 1].u.round()], has_end));
        });
        assert_eq!(found, expected);
        ribs.reverse();
        expected = expected.iter().rev().map(|&([a, b], [c, d])| ([b, a], [d, c])).collect();
    }
}

#[test]
fn a_disc_and_what_is_around_it_cover_each_pixel_once() {
    let disc: Vec<_> = (0..200)
        .map(|k| TAU * f64::from(k) / 200.0)
        .map(|turn| Vec2::new(40.3 + 30.0 * turn.cos(), 35.6 + 30.0 * turn.sin()))
        .collect();
    let frame = [[0.0, 0.0], [80.0, 0.0], [80.0, 70.0], [0.0, 70.0]].map(Vec2::from).into();
    let (mut runs, mut covered) = (Vec::new(), [[[0.0; 2]; 80]; 70]);
    coverage::add_runs(0, &[frame, disc.iter().rev().copied().collect()], [80, 70], &mut runs);
    coverage::add_runs(1, &[disc], [80, 70], &mut runs);
    for run in runs {
        (run.columns[0]..run.columns[1]).for_each(|x| {
            covered[run.row as usize][x as usize][run.region as usize] += run.coverage
        });
    }
    assert!(covered.as_flattened().iter().all(|[a, b]| (a + b - 1.0_f32).abs() < 2e-3));
    let area: f32 = covered.as_flattened().iter().map(|pixel| pixel[1]).sum();
    assert!((f64::from(area) / (900.0 * PI) - 1.0).abs() < 1e-3);
}

#[test]
fn a_texture_has_no_period_and_keeps_its_density_at_any_size() {
    let (fills, layers, images, debug) = Default::default();
    let style = Style {
        hazes: Vec::new(),
        edges: Vec::new(),
        with_buffers: false,
        seed: 0,
        boil: 0,
        hold: 1,
        paper: Paper::default(),
        fills,
        layers,
        images,
        debug,
    };
    let [small, large] =
        [0.25, 1.0].map(|scale| StrokeTexture::new(&Texture::Chalk, &style, 4.0, scale).unwrap());
    assert!((small.density() - large.density()).abs() < 0.01);
    let inks: Vec<_> = (0..12_000)
        .map(|u| f64::from(large.ink(1, u.into(), [0.0, 1.0])) - large.density())
        .collect();
    let autocorrelation =
        |lag: usize| inks.iter().zip(&inks[lag..]).map(|(a, b)| a * b).sum::<f64>();
    assert!((40..2000).all(|lag| autocorrelation(lag) < 0.2 * autocorrelation(0)));
}
