//! The path of a placed camera through its keys.
//!
//! A smooth path is a monotone cubic spline in each component of the viewpoint (Fritsch and
//! Butland, 1984). It starts and ends at rest, passes through the keys between without stopping
//! unless it turns back, and never overshoots a key.

use crate::geom::Vec3;
use crate::scene::animation::keys::{Interpolation, KeyTime, Keys};

/// A viewpoint as one vector: the eye, the target, the field of view and the roll.
type ViewpointVector = nalgebra::SVector<f64, 8>;

/// The position, look-at target, field of view and roll of a camera at one time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Viewpoint {
    pub eye: Vec3,
    pub target: Vec3,
    /// The vertical field of view.
    pub fov_degrees: f64,
    /// The camera's turn about its line of sight, anticlockwise as its operator sees it.
    pub roll_degrees: f64,
}

/// A viewpoint at a time of the shot.
#[derive(Debug, Clone, Copy)]
pub struct CameraKey {
    pub seconds: f64,
    pub viewpoint: Viewpoint,
    pub ease: Ease,
}

/// How a camera goes from one key to the next.
#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub enum Ease {
    #[default]
    Smooth,
    Linear,
    /// The camera stays at the key, and jumps to the next key on that key's frame.
    Step,
}

/// A viewpoint for each time of a shot.
#[derive(Debug, Clone)]
pub struct CameraPath {
    /// The spline, as cubic keys whose values are the eye, target, field of view and roll.
    keys: Keys,
    /// The camera's world-space up vector. It is used only if the camera looks straight up or down
    /// at every keyframe, so that +Y cannot serve.
    vertical_up: Vec3,
}

/// The part of a camera path from one key to the next.
#[derive(Clone, Copy)]
struct Leg {
    seconds: f64,
    /// The change in eye, target, field of view and roll from the first key to the second, divided
    /// by the seconds between them.
    slope: ViewpointVector,
    ease: Ease,
}

impl Viewpoint {
    /// Creates a viewpoint with no roll.
    pub fn new(eye: Vec3, target: Vec3, fov_degrees: f64) -> Self {
        Self { eye, target, fov_degrees, roll_degrees: 0.0 }
    }

    fn to_vector(self) -> ViewpointVector {
        let angles = [&self.fov_degrees, &self.roll_degrees];
        ViewpointVector::from_iterator(self.eye.iter().chain(&self.target).chain(angles).copied())
    }
}

impl CameraPath {
    /// Creates a path that stays at one viewpoint.
    pub fn fixed(viewpoint: Viewpoint) -> Self {
        Self::through(&[CameraKey { seconds: 0.0, viewpoint, ease: Ease::Smooth }])
    }

    /// Creates the path through one or more keys, whose times must rise.
    pub fn through(keys: &[CameraKey]) -> Self {
        // There is no leg after the last key, or after a key that steps.
        let leg = |from: usize| {
            let [a, b] = [keys.get(from)?, keys.get(from + 1)?];
            let seconds = b.seconds - a.seconds;
            let slope = (b.viewpoint.to_vector() - a.viewpoint.to_vector()) / seconds;
            (a.ease != Ease::Step).then_some(Leg { seconds, slope, ease: a.ease })
        };
        let (mut times, mut rows) = (Vec::new(), Vec::new());
        for (index, key) in keys.iter().enumerate() {
            let legs = [index.checked_sub(1).and_then(leg), leg(index)];
            let [arriving, leaving] = match legs {
                [Some(a), None] if a.ease == Ease::Linear => [a.slope, ViewpointVector::zeros()],
                [None, Some(b)] if b.ease == Ease::Linear => [ViewpointVector::zeros(), b.slope],
                [Some(a), Some(b)] => {
                    let seconds = [a.seconds, b.seconds];
                    let smooth = a.slope.zip_map(&b.slope, |a, b| monotone_slope([a, b], seconds));
                    [a, b].map(|leg| if leg.ease == Ease::Linear { leg.slope } else { smooth })
                }
                _ => [ViewpointVector::zeros(); 2],
            };
            if index > 0 && legs[0].is_none() {
                times.push(key.seconds);
                rows.extend([arriving, keys[index - 1].viewpoint.to_vector(), arriving]);
            }
            times.push(key.seconds);
            rows.extend([arriving, key.viewpoint.to_vector(), leaving]);
        }
        let values = rows.iter().flatten().copied().collect();
        let keys = Keys { interpolation: Interpolation::Cubic, times, values };
        Self { keys, vertical_up: -Vec3::z() }
    }

    /// Sets the world-space up vector to use if the camera looks straight up or down at every
    /// keyframe.
    pub fn with_vertical_up(self, vertical_up: Vec3) -> Self {
        Self { vertical_up, ..self }
    }

    /// Returns the camera's world-space up vector at a time, before any roll. It is +Y unless the
    /// camera looks straight up or down. In that case it is horizontal, and keeps the heading of
    /// the next keyframe with a non-vertical view, or else of the previous such keyframe.
    pub fn up_at(&self, seconds: f64) -> Vec3 {
        let arm = |seconds: f64| {
            let Viewpoint { eye, target, .. } = self.at(seconds);
            eye - target
        };
        let (is_tilted, now) = (|arm: &Vec3| arm.x != 0.0 || arm.z != 0.0, arm(seconds));
        if is_tilted(&now) {
            return Vec3::y();
        }
        let (earlier, later) =
            self.keys.times.split_at(self.keys.times.partition_point(|&time| time < seconds));
        let mut arms = later.iter().chain(earlier.iter().rev()).map(|&time| arm(time));
        arms.find(is_tilted)
            .map_or(self.vertical_up, |arm| Vec3::new(arm.x, 0.0, arm.z) * -now.y.signum())
    }

    /// Returns the viewpoint at a time of the shot, in seconds.
    pub fn at(&self, seconds: f64) -> Viewpoint {
        let [ex, ey, ez, tx, ty, tz, fov_degrees, roll_degrees] =
            self.keys.at(KeyTime::new(seconds));
        let (eye, target) = (Vec3::new(ex, ey, ez), Vec3::new(tx, ty, tz));
        Viewpoint { eye, target, fov_degrees, roll_degrees }
    }
}

/// Returns the slope at a key that keeps a cubic spline monotone. `a` and `b` are the mean slopes
/// of the intervals before and after the key, and `before` and `after` are their durations.
fn monotone_slope([a, b]: [f64; 2], [before, after]: [f64; 2]) -> f64 {
    let weights = [2.0 * after + before, after + 2.0 * before];
    if a * b > 0.0 { (weights[0] + weights[1]) / (weights[0] / a + weights[1] / b) } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns the eye's x as a function of time, on a path whose keys are each a time, an x and an
    /// ease.
    fn path(keys: &[(f64, f64, Ease)]) -> impl Fn(f64) -> f64 + use<> {
        let key = |&(seconds, x, ease)| {
            let viewpoint = Viewpoint::new(Vec3::x() * x, Vec3::z(), 35.0);
            CameraKey { seconds, viewpoint, ease }
        };
        let path = CameraPath::through(&Vec::from_iter(keys.iter().map(key)));
        move |seconds| path.at(seconds).eye.x
    }

    #[test]
    fn each_ease_has_its_closed_form() {
        let eases = [Ease::Smooth, Ease::Linear, Ease::Step];
        let paths = eases.map(|ease| path(&[(1.0, 0.0, ease), (3.0, 8.0, ease)]));
        for (time, expected) in [(0.0, [0.0; 3]), (1.5, [1.25, 2.0, 0.0]), (3.0, [8.0; 3])] {
            assert_eq!(paths.each_ref().map(|path| path(time)), expected);
        }
    }

    #[test]
    fn a_camera_that_tilts_from_straight_down_does_not_spin() {
        let key = |seconds, eye| CameraKey {
            seconds,
            viewpoint: Viewpoint::new(eye, Vec3::zeros(), 35.0),
            ease: Ease::Smooth,
        };
        let path = CameraPath::through(&[key(0.0, Vec3::y()), key(1.0, Vec3::x())]);
        let right = |seconds| path.up_at(seconds).cross(&path.at(seconds).eye).normalize();
        assert!((right(0.0) - right(0.01)).norm() < 1e-9);
    }

    #[test]
    fn a_smooth_path_meets_its_keys_with_no_kink_and_no_overshoot() {
        let mut rng = fastrand::Rng::with_seed(16);
        for _ in 0..50 {
            let key = |k: u8| (f64::from(k) + 0.8 * rng.f64(), 10.0 * rng.f64(), Ease::Smooth);
            let keys: Vec<_> = (0..6).map(key).collect();
            let x = path(&keys);
            for &[(from, a, _), (to, b, _)] in keys.array_windows() {
                assert!((x(from) - a).abs() < 1e-9);
                assert!((x(to + 1e-4) - 2.0 * b + x(to - 1e-4)).abs() < 1e-4);
                let between = (0..20).map(|step| x(from + (to - from) * f64::from(step) / 20.0));
                assert!(between.map(|x| x * (b - a)).is_sorted());
            }
        }
    }
}
