//! Fitting a surface to points, by least squares of their true distances.
//!
//! The method is Levenberg-Marquardt (Lukacs, Martin and Marshall 1998). All kinds of surface share one set of
//! seven parameters, which are changes relative to the current surface. Those that a kind lacks, or that the caller
//! fixes, are masked out.

use nalgebra::{SMatrix, SVector};

use super::primitive::{Kind, Primitive};
use crate::geom::{Frame, Vec2, Vec3};

/// A change of a surface: two shifts across the axis, two tilts of the axis, a shift along it, an offset of the
/// surface, and a change of a cone's angle or a torus's major radius.
type Parameters = SVector<f64, 7>;

/// A fit that converges at all does so in far fewer iterations than this.
const MAX_ITERATIONS: usize = 30;
/// The initial damping, as a fraction of the diagonal. It is just enough to solve for a parameter that the points
/// do not determine.
const MIN_DAMPING: f64 = 1e-13;
/// A failed step multiplies the damping by this, and a successful one divides it.
const DAMPING_GROWTH: f64 = 300.0;
/// The fit ends after this many failed steps in a row, by which time the damping is near 1.
const MAX_RETRIES: usize = 6;
/// A step has stalled if it leaves more than this fraction of the sum of squares.
const STALLED_COST_RATIO: f64 = 0.95;

/// The properties that a fit must not change.
#[derive(Clone, Copy, Default)]
pub(super) struct Fixed {
    pub direction: bool,
    /// The position of the axis, across its direction.
    pub position: bool,
    pub radius: bool,
}

impl Fixed {
    /// 1 for each parameter that may change, and 0 for the rest.
    fn mask(self, kind: Kind) -> Parameters {
        let shifts = kind != Kind::Plane && !self.position;
        let tilts = kind != Kind::Sphere && !self.direction;
        let slides = matches!(kind, Kind::Plane | Kind::Sphere | Kind::Torus);
        let offsets = kind != Kind::Plane && !self.radius;
        let free = [shifts, shifts, tilts, tilts, slides, offsets, matches!(kind, Kind::Cone | Kind::Torus)];
        Parameters::from(free.map(f64::from))
    }
}

/// The locally best fit to the points, starting from `shape`.
pub(super) fn fit(mut shape: Primitive, points: &[Vec3], fixed: Fixed) -> Primitive {
    centre_on(&mut shape, points);
    let free = fixed.mask(shape.kind);
    let sum_of_squares =
        |shape: &Primitive| points.iter().map(|&point| shape.distance(point).powi(2)).sum::<f64>();
    let (mut cost, mut damping, mut stalls) = (sum_of_squares(&shape), MIN_DAMPING, 0);
    for _ in 0..MAX_ITERATIONS {
        let Some(frame) = Frame::new(shape.axis.origin, shape.axis.direction, None) else { break };

        // Build the normal equations.
        let (mut matrix, mut gradient) = (SMatrix::<f64, 7, 7>::zeros(), Parameters::zeros());
        for &point in points {
            let (distance, derivatives) = derivatives(&shape, &frame, point);
            let derivatives = derivatives.component_mul(&free);

            // The Cholesky factorisation reads only the lower triangle.
            for column in 0..7 {
                (column..7)
                    .for_each(|row| matrix.data.0[column][row] += derivatives[row] * derivatives[column]);
            }
            gradient += derivatives * distance;
        }

        // Raise the damping until a step lowers the cost.
        let better = (0..MAX_RETRIES).find_map(|_| {
            let mut damped = matrix;
            (0..7).for_each(|i| damped[(i, i)] += damping * (matrix[(i, i)] + MIN_DAMPING));
            let next = damped.cholesky().map(|factors| moved(&shape, &frame, -factors.solve(&gradient)));
            let better =
                next.map(|next| (next, sum_of_squares(&next))).filter(|(_, next_cost)| *next_cost < cost);
            damping *= if better.is_some() { DAMPING_GROWTH.recip() } else { DAMPING_GROWTH };
            damping = damping.max(MIN_DAMPING);
            better
        });
        let Some((next, next_cost)) = better else { break };

        // Stop at the first stalled step, or at the second if damping may have shortened the first.
        stalls = if next_cost > STALLED_COST_RATIO * cost { stalls + 1 } else { 0 };
        (shape, cost) = (next, next_cost);
        if stalls > usize::from(damping > MIN_DAMPING) {
            break;
        }
    }
    shape
}

/// Moves the origin next to the points' centroid where that leaves the surface unchanged. A tilt about a distant
/// origin would act much like a shift, and make the equations ill-conditioned.
fn centre_on(shape: &mut Primitive, points: &[Vec3]) {
    let middle = points.iter().sum::<Vec3>() / points.len() as f64;
    let (polar, _) = shape.axis.polar(middle);
    match shape.kind {
        Kind::Plane => shape.axis.origin = middle - shape.axis.direction * polar.y,
        Kind::Cylinder | Kind::Cone => {
            shape.axis.origin = shape.axis.at(polar.y);
            shape.radius -= polar.y * shape.profile_normal.y / shape.profile_normal.x;
        }
        Kind::Sphere | Kind::Torus => {}
    }
}

/// A point's signed distance from the surface, and its derivative by each parameter.
#[inline]
fn derivatives(shape: &Primitive, frame: &Frame, point: Vec3) -> (f64, Parameters) {
    let (polar, outward) = shape.axis.polar(point);
    let (distance, profile_normal) = shape.in_profile(polar);
    let (x, y) = (outward.dot(&frame.x), outward.dot(&frame.y));
    let lever = polar.x * profile_normal.y - polar.y * profile_normal.x;
    let by_angle_or_major = if shape.has_circular_profile() {
        -profile_normal.x
    } else {
        polar.y * profile_normal.x - (polar.x - shape.radius) * profile_normal.y
    };
    (
        distance,
        Parameters::from([
            -profile_normal.x * x,
            -profile_normal.x * y,
            lever * x,
            lever * y,
            -profile_normal.y,
            -1.0,
            by_angle_or_major,
        ]),
    )
}

/// The surface after a change of its parameters.
fn moved(shape: &Primitive, frame: &Frame, step: Parameters) -> Primitive {
    let mut next = *shape;
    next.axis.origin += frame.vector(step[0], step[1], step[4]);
    if step[2] != 0.0 || step[3] != 0.0 {
        next.axis.direction = frame.vector(step[2], step[3], 1.0).normalize();
    }
    if shape.has_circular_profile() {
        next.radius += step[5];
        next.major += step[6];
    } else {
        next.radius += step[5] * shape.profile_normal.x;
        next.axis.origin += frame.z * (step[5] * shape.profile_normal.y);
        next.profile_normal = (shape.profile_normal
            + Vec2::new(-shape.profile_normal.y, shape.profile_normal.x) * step[6])
            .normalize();
    }
    next
}

/// Moves a point to the intersection of the surfaces, by damped Gauss-Newton steps.
///
/// Where surfaces are tangent, their intersection is ill-defined, and the point hardly moves along them. They count
/// as tangent if their angle in radians is less than about the square root of `damping`.
pub(super) fn project_onto_all(point: Vec3, shapes: &[Primitive], damping: f64) -> Vec3 {
    project_by(point, damping, |point| shapes.iter().map(move |shape| shape.distance_and_normal(point)))
}

/// The same for any surfaces. `measure` gives a point's signed distance from each, and its normal there.
pub(super) fn project_by<I: Iterator<Item = (f64, Vec3)>>(
    mut point: Vec3,
    damping: f64,
    measure: impl Fn(Vec3) -> I,
) -> Vec3 {
    /// Where the surfaces cross, each step multiplies the error by about `damping`, so a few are enough.
    const STEPS: usize = 5;
    for _ in 0..STEPS {
        let (mut matrix, mut gradient) = (nalgebra::Matrix3::identity() * damping, Vec3::zeros());
        for (distance, normal) in measure(point) {
            matrix += normal * normal.transpose();
            gradient += normal * distance;
        }
        point -= matrix.try_inverse().map_or_else(Vec3::zeros, |inverse| inverse * gradient);
    }
    point
}
