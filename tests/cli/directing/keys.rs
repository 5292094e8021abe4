//! Tests of styles that change over time.

use super::front_shot;
use crate::fixtures::gltf_builder::{Gltf, Rendered};
use crate::fixtures::work_dir::WorkDir;

fn keyed_cube(dir: &WorkDir, keys: &str) -> Rendered {
    Gltf::cube().save(dir, "model.gltf");
    let tables = format!("[[style.layer]]\nkey = [{keys}]");
    dir.shot(&front_shot(3.0, "duration = 1.25\nfps = 8", &tables))
}

#[test]
fn numbers_and_colours_follow_their_keys_and_are_held_outside_them() {
    let dir = WorkDir::new();
    let keys = "{ time = 0.25, width = 12, color = '#000', ease = 'linear' }, \
        { time = 0.75, width = 24, color = '#f00' }";
    let drawn = keyed_cube(&dir, keys);
    for (frame, fraction) in [(0, 0.0), (2, 0.0), (3, 0.25), (4, 0.5), (6, 1.0), (9, 1.0)] {
        assert!((drawn.points(frame)[0].width - 4.0 * (1.0 + fraction)).abs() < 0.02, "{frame}");
        let picture = dir.picture(&format!("out/frame_{frame:04}.png"));
        let ink = picture.pixels().min_by_key(|pixel| pixel[1]).unwrap();
        assert!((f64::from(ink[0]) - 255.0 * fraction).abs() < 2.0, "{frame}: {ink:?}");
    }
}

#[test]
fn lines_draw_themselves_on_and_off_and_no_ink_moves_meanwhile() {
    for (key, sign) in [("draw_on", 1), ("draw_off", -1)] {
        let dir = WorkDir::new();
        let keys = format!("{{ time = 0, {key} = 0, width = 9 }}, {{ time = 1, {key} = 1 }}");
        keyed_cube(&dir, &keys);
        let pictures =
            Vec::from_iter((0..9).map(|frame| dir.picture(&format!("out/frame_{frame:04}.png"))));
        for [before, after] in pictures.array_windows() {
            let changes = before.iter().zip(after.iter());
            assert!(changes.map(|(&a, &b)| sign * (i32::from(a) - i32::from(b))).min() > Some(-9));
        }
        let ink = |frame: usize| pictures[frame].iter().filter(|&&value| value < 128).count();
        let [none, all] = if sign > 0 { [ink(0), ink(8)] } else { [ink(8), ink(0)] };
        assert!(none == 0 && (all / 10..all * 9 / 10).contains(&ink(4)), "{key}: {}", ink(4));
    }
}

#[test]
fn a_key_that_cannot_change_over_time_is_refused() {
    let dir = WorkDir::new();
    dir.write("look.toml", "[[layer]]\nkey = [{ time = 0, cap = 'butt' }]");
    let said = dir.refusal("render elephant.toml --style look.toml");
    assert!(said.contains("look.toml:2") && said.contains("`cap` cannot change"), "{said}");
}
