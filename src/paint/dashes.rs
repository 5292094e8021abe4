//! Cuts a mark into dashes by its parameter.

use super::Mark;
use super::brush::Dab;
use super::raster::Cap;
use crate::geom::lerp;

/// There is ink where u mod `period` is less than `ink`.
#[derive(Debug, Clone, Copy)]
pub struct Dashes {
    pub period: f64,
    pub ink: f64,
}

impl Dashes {
    pub fn scaled(self, scale: f64) -> Self {
        Self { period: self.period * scale, ink: self.ink * scale }
    }

    /// Gives each dash's points, and how its ends are capped.
    pub fn cut(self, mark: &Mark, mut visit: impl FnMut(&[Dab], [Cap; 2])) {
        let [first_cap, last_cap] =
            mark.stroke.seams.map(|seam| seam.map_or(Cap::Butt, |_| Cap::Abutting));
        let (mut dash, mut start_cap) = (Vec::new(), first_cap);
        for pair in mark.dabs.windows(2) {
            let mut from = pair[0];
            for to in self.switches(pair[0], pair[1]).chain([pair[1]]) {
                if ((from.u + to.u) / 2.0).rem_euclid(self.period) < self.ink {
                    dash.extend(dash.is_empty().then_some(from));
                    dash.push(to);
                } else {
                    visit(&dash, [start_cap, Cap::Butt]);
                    dash.clear();
                    start_cap = Cap::Butt;
                }
                from = to;
            }
        }
        visit(&dash, [start_cap, last_cap]);
    }

    /// The points strictly between two dabs at which the pen lifts or lands, in order.
    fn switches(self, from: Dab, to: Dab) -> impl Iterator<Item = Dab> {
        let [first, last] = [from.u, to.u].map(|u| (u / self.period).floor() as i64);
        let rising = to.u > from.u;
        let offsets = if rising { [0.0, self.ink] } else { [self.ink, 0.0] };
        let cycles =
            (0..=(last - first).abs()).map(move |k| if rising { first + k } else { first - k });
        cycles.flat_map(move |cycle| offsets.map(|at| cycle as f64 * self.period + at)).filter_map(
            move |u| {
                let t = (u - from.u) / (to.u - from.u);
                let dab =
                    Dab { at: from.at.lerp(&to.at, t), u, width: lerp(from.width, to.width, t) };
                (t > 0.0 && t < 1.0).then_some(dab)
            },
        )
    }
}
