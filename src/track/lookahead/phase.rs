//! Chooses the phase and direction of each free family of strokes.
//!
//! Wherever two families meet, they wish for one relation between their values of u. Each free
//! family can grant one wish exactly, so we grant a maximum spanning forest of them, by Kruskal's
//! method.

use rayon::prelude::*;

use crate::track::parameterize::parameterization::{Family, SETTLED};

/// Wishes whose offsets differ by less than this, in image units, are granted together.
const TOLERANCE: f64 = 3.0;

/// The map from u to ±u + `offset`.
#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub struct Shift {
    pub mirrored: bool,
    pub offset: f64,
}

impl Shift {
    pub fn apply(self, u: f64) -> f64 {
        self.offset + if self.mirrored { -u } else { u }
    }

    fn inverse(self) -> Self {
        Self { offset: if self.mirrored { self.offset } else { -self.offset }, ..self }
    }

    pub fn after(self, first: Self) -> Self {
        Self { mirrored: self.mirrored != first.mirrored, offset: self.apply(first.offset) }
    }
}

/// That `shift` should take the u of one family to the u of another.
#[derive(Debug, Clone, Copy)]
pub struct Wish {
    families: [Family; 2],
    shift: Shift,
    weight: f64,
}

impl Wish {
    /// A wish that two sides agree. Each is a family, its u at one place, and its rate there.
    pub fn new(a: (Family, f64, f64), b: (Family, f64, f64), weight: f64) -> Option<Self> {
        let (from, to) = if a.0 > b.0 { (a, b) } else { (b, a) };
        let mirrored = (from.2 < 0.0) != (to.2 < 0.0);
        let shift =
            Shift { mirrored, offset: to.1 - Shift { mirrored, offset: 0.0 }.apply(from.1) };
        (a.0 != b.0).then_some(Self { families: [from.0, to.0], shift, weight })
    }
}

/// The shift for each of `count` families. That of [`SETTLED`] is none.
pub fn choose(count: usize, mut wishes: Vec<Wish>) -> Vec<Shift> {
    let topic = |wish: &Wish| (wish.families, wish.shift.mirrored);
    wishes.par_sort_by(|a, b| {
        topic(a).cmp(&topic(b)).then(a.shift.offset.total_cmp(&b.shift.offset))
    });
    let mut wishes: Vec<_> = wishes.chunk_by(|a, b| topic(a) == topic(b)).map(consensus).collect();
    wishes.sort_by(|a, b| b.weight.total_cmp(&a.weight));

    // Each family's parent, which has a lower number, and the shift from its u to the parent's.
    let mut forest: Vec<_> = (SETTLED..count).map(|family| (family, Shift::default())).collect();
    for Wish { families, shift, .. } in wishes {
        let [(from, up), (to, down)] = families.map(|family| root(&mut forest, family));
        let between = down.after(shift).after(up.inverse());
        if from > to {
            forest[from] = (to, between);
        } else if to > from {
            forest[to] = (from, between.inverse());
        }
    }
    (0..count).map(|family| root(&mut forest, family).1).collect()
}

/// The weightiest cluster of wishes on one topic, in order of offset, as one wish.
fn consensus(wishes: &[Wish]) -> Wish {
    let mut best = Wish { weight: 0.0, ..wishes[0] };
    let (mut first, mut weight, mut moment) = (0, 0.0, 0.0);
    for wish in wishes {
        (weight, moment) = (weight + wish.weight, moment + wish.weight * wish.shift.offset);
        while wish.shift.offset - wishes[first].shift.offset > TOLERANCE {
            let gone = &wishes[first];
            (weight, moment) = (weight - gone.weight, moment - gone.weight * gone.shift.offset);
            first += 1;
        }
        if weight > best.weight {
            (best.weight, best.shift.offset) = (weight, moment / weight);
        }
    }
    best
}

fn root(forest: &mut [(Family, Shift)], family: Family) -> (Family, Shift) {
    let mut found = forest[family];
    while forest[found.0].0 != found.0 {
        found = (forest[found.0].0, forest[found.0].1.after(found.1));
    }
    forest[family] = found;
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn consistent_wishes_are_all_granted_and_a_weak_contrary_one_is_not() {
        let mut rng = fastrand::Rng::with_seed(11);
        for _ in 0..50 {
            let mut truth: Vec<_> =
                (0..8).map(|_| Shift { mirrored: rng.bool(), offset: rng.f64() * 900.0 }).collect();
            truth[SETTLED] = Shift::default();
            let mut wishes = Vec::from_iter(Wish::new((3, 0.0, 1.0), (5, 5000.0, 1.0), 0.5));
            for (a, b) in (0..8).map(|family| (family, (family + 3) % 8)) {
                let u = rng.f64() * 100.0;
                let side = |f: usize| {
                    (f, truth[f].inverse().apply(u), if truth[f].mirrored { -1.0 } else { 1.0 })
                };
                wishes.extend(Wish::new(side(a), side(b), 1.0 + rng.f64()));
            }
            for (found, truth) in choose(8, wishes).iter().zip(&truth) {
                assert!(
                    found.mirrored == truth.mirrored && (found.offset - truth.offset).abs() < 1e-9
                );
            }
        }
    }
}
