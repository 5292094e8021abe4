//! Evaluates NURBS patches, of which Bézier patches are a special case.

use arrayvec::ArrayVec;

use crate::geom::{Vec2, Vec3, Vec4};

/// The highest degree that a patch may have. The bound lets evaluation use arrays on the stack.
pub const MAX_NURBS_DEGREE: usize = 20;

/// A NURBS patch. Its control points form a grid, whose size along u and v is the
/// `control_point_count` of each of its `bases`.
#[derive(Debug)]
pub struct Nurbs {
    /// The bases along u and along v.
    pub bases: [Basis; 2],
    /// The homogeneous control points, with u varying fastest. Each is multiplied by its weight
    /// `w`, which is positive.
    pub points: Vec<Vec4>,
}

/// The B-spline basis of a patch along one parameter.
#[derive(Debug)]
pub struct Basis {
    /// The polynomial degree, from 1 to [`MAX_NURBS_DEGREE`].
    pub degree: usize,
    /// The knot vector, which never decreases.
    pub knots: Vec<f64>,
    /// The interval of parameter values, as its start and end, over which the patch is drawn.
    pub range: [f64; 2],
}

type SpanValues = ArrayVec<f64, { MAX_NURBS_DEGREE + 1 }>;

/// The basis functions that are nonzero on one knot span, evaluated at one parameter.
struct BasisSample {
    /// The index of the control point that `values[0]` weights. The other values weight the control
    /// points that follow it.
    first: usize,
    values: SpanValues,
    derivatives: SpanValues,
}

impl Basis {
    /// Returns the number of control points that the basis blends.
    pub fn control_point_count(&self) -> usize {
        self.knots.len().saturating_sub(self.degree + 1)
    }

    /// Returns the non-empty knot spans, clipped to `range`. The basis is polynomial within each.
    pub fn spans(&self) -> Vec<[f64; 2]> {
        let clamped = |span: &[f64; 2]| span.map(|knot| knot.clamp(self.range[0], self.range[1]));
        self.knots.array_windows().map(clamped).filter(|[from, to]| from < to).collect()
    }

    /// Evaluates at `t` the basis functions of the knot span that contains `near`, and their
    /// derivatives, by the Cox–de Boor recurrence.
    fn evaluate(&self, t: f64, near: f64) -> BasisSample {
        let Self { degree, ref knots, .. } = *self;
        let span = knots
            .partition_point(|&knot| knot <= near)
            .clamp(degree + 1, self.control_point_count())
            - 1;
        let (mut values, mut derivatives) = (SpanValues::from_iter([1.0]), SpanValues::new());
        for order in 1..=degree {
            let (mut carried, mut derivative) = (0.0, 0.0);
            derivatives.clear();
            for (k, value) in values.iter_mut().enumerate() {
                let (from, to) = (knots[span + 1 + k - order], knots[span + 1 + k]);
                let part = *value / (to - from);
                derivatives.push(derivative - order as f64 * part);
                (*value, carried, derivative) =
                    (carried + (to - t) * part, (t - from) * part, order as f64 * part);
            }
            values.push(carried);
            derivatives.push(derivative);
        }
        BasisSample { first: span - degree, values, derivatives }
    }
}

impl Nurbs {
    /// Returns the position at `uv`, and the unnormalized normal ∂/∂u × ∂/∂v there. It uses the
    /// knot spans that contain `near`, which chooses a side where `uv` is on a knot.
    pub fn position_and_normal(&self, uv: Vec2, near: Vec2) -> (Vec3, Vec3) {
        let [u_basis, v_basis] = [0, 1].map(|axis| self.bases[axis].evaluate(uv[axis], near[axis]));
        let [mut sum, mut by_u, mut by_v] = [Vec4::zeros(); 3];
        for (points, (value, derivative)) in self
            .points
            .chunks(self.bases[0].control_point_count())
            .skip(v_basis.first)
            .zip(v_basis.values.iter().zip(&v_basis.derivatives))
        {
            let [row_sum, row_by_u]: [Vec4; 2] =
                [&u_basis.values, &u_basis.derivatives].map(|weights| {
                    points[u_basis.first..]
                        .iter()
                        .zip(weights)
                        .map(|(point, weight)| point * *weight)
                        .sum()
                });
            (sum, by_u, by_v) =
                (sum + row_sum * *value, by_u + row_by_u * *value, by_v + row_sum * *derivative);
        }
        let position = sum.xyz() / sum.w;
        (position, (by_u.xyz() - position * by_u.w).cross(&(by_v.xyz() - position * by_v.w)))
    }

    /// Returns the unit normal at parameters moved very slightly from `uv` toward `near`, a point
    /// inside the patch. The shift is needed because a patch has no normal where it collapses to a
    /// point.
    pub fn normal(&self, uv: Vec2, near: Vec2) -> Vec3 {
        self.position_and_normal(uv.lerp(&near, 1e-4), near)
            .1
            .try_normalize(0.0)
            .unwrap_or_default()
    }
}
