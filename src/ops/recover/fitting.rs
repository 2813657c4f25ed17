//! Least squares of the true distances, by Levenberg-Marquardt (Lukacs, Martin and Marshall 1998).

use nalgebra::{SMatrix, SVector};

use super::primitive::{Kind, Primitive};
use crate::geom::{Frame, Vec2, Vec3};

/// Shifts across the axis, tilts, the shift along it, the offset, and a cone's angle or a torus's major radius.
type Step = SVector<f64, 7>;

const MAX_STEPS: usize = 30;
/// The damping at first, as a share of the diagonal: just enough for a freedom that the points leave open.
const MIN_DAMPING: f64 = 1e-13;
/// What a failed step multiplies the damping by, and how often that is tried.
const DAMPING_GROWTH: f64 = 300.0;
const MAX_RETRIES: usize = 6;
/// A step that leaves more than this share of the squares has arrived, at a fit or at a misfit.
const STALLED: f64 = 0.95;

/// What a fit may not change.
#[derive(Clone, Copy, Default)]
pub(super) struct Held {
    pub direction: bool,
    /// The axis's place across its direction.
    pub place: bool,
    pub radius: bool,
}

impl Held {
    fn freedoms(self, kind: Kind) -> Step {
        let shifts = kind != Kind::Plane && !self.place;
        let tilts = kind != Kind::Sphere && !self.direction;
        let slides = matches!(kind, Kind::Plane | Kind::Sphere | Kind::Torus);
        let swells = kind != Kind::Plane && !self.radius;
        let free = [shifts, shifts, tilts, tilts, slides, swells, matches!(kind, Kind::Cone | Kind::Torus)];
        Step::from(free.map(f64::from))
    }
}

/// The nearest best fit to `shape`.
pub(super) fn fit(mut shape: Primitive, points: &[Vec3], held: Held) -> Primitive {
    centre_on(&mut shape, points);
    let free = held.freedoms(shape.kind);
    let squares = |shape: &Primitive| points.iter().map(|&point| shape.distance(point).powi(2)).sum::<f64>();
    let (mut cost, mut damping, mut stalls) = (squares(&shape), MIN_DAMPING, 0);
    for _ in 0..MAX_STEPS {
        let Some(frame) = Frame::new(shape.axis.origin, shape.axis.direction, None) else { break };
        let (mut matrix, mut gradient) = (SMatrix::<f64, 7, 7>::zeros(), Step::zeros());
        for &point in points {
            let (distance, rates) = rates(&shape, &frame, point);
            let rates = rates.component_mul(&free);
            // The factorisation reads the lower half alone.
            for column in 0..7 {
                (column..7).for_each(|row| matrix.data.0[column][row] += rates[row] * rates[column]);
            }
            gradient += rates * distance;
        }
        let better = (0..MAX_RETRIES).find_map(|_| {
            let mut damped = matrix;
            (0..7).for_each(|i| damped[(i, i)] += damping * (matrix[(i, i)] + MIN_DAMPING));
            let next = damped.cholesky().map(|factors| moved(&shape, &frame, -factors.solve(&gradient)));
            let better = next.map(|next| (next, squares(&next))).filter(|(_, own)| *own < cost);
            damping *= if better.is_some() { DAMPING_GROWTH.recip() } else { DAMPING_GROWTH };
            damping = damping.max(MIN_DAMPING);
            better
        });
        let Some((next, next_cost)) = better else { break };
        stalls = if next_cost > STALLED * cost { stalls + 1 } else { 0 };
        (shape, cost) = (next, next_cost);
        if stalls > usize::from(damping > MIN_DAMPING) {
            break;
        }
    }
    shape
}

/// Moves an origin that is free to the points' middle, so that a tilt does not act as a shift.
fn centre_on(shape: &mut Primitive, points: &[Vec3]) {
    let middle = points.iter().sum::<Vec3>() / points.len() as f64;
    let (polar, _) = shape.axis.polar(middle);
    match shape.kind {
        Kind::Plane => shape.axis.origin = middle - shape.axis.direction * polar.y,
        Kind::Cylinder | Kind::Cone => {
            shape.axis.origin = shape.axis.at(polar.y);
            shape.radius -= polar.y * shape.facing.y / shape.facing.x;
        }
        Kind::Sphere | Kind::Torus => {}
    }
}

/// A point's distance, and how it changes with each freedom.
#[inline]
fn rates(shape: &Primitive, frame: &Frame, point: Vec3) -> (f64, Step) {
    let (polar, outward) = shape.axis.polar(point);
    let (distance, facing) = shape.in_profile(polar);
    let (x, y) = (outward.dot(&frame.x), outward.dot(&frame.y));
    let lever = polar.x * facing.y - polar.y * facing.x;
    let last =
        if shape.is_round() { -facing.x } else { polar.y * facing.x - (polar.x - shape.radius) * facing.y };
    (distance, Step::from([-facing.x * x, -facing.x * y, lever * x, lever * y, -facing.y, -1.0, last]))
}

fn moved(shape: &Primitive, frame: &Frame, step: Step) -> Primitive {
    let mut next = *shape;
    next.axis.origin += frame.vector(step[0], step[1], step[4]);
    if step[2] != 0.0 || step[3] != 0.0 {
        next.axis.direction = frame.vector(step[2], step[3], 1.0).normalize();
    }
    if shape.is_round() {
        next.radius += step[5];
        next.major += step[6];
    } else {
        next.radius += step[5] * shape.facing.x;
        next.axis.origin += frame.z * (step[5] * shape.facing.y);
        next.facing = (shape.facing + Vec2::new(-shape.facing.y, shape.facing.x) * step[6]).normalize();
    }
    next
}

/// Moves a point onto all the surfaces, but hardly along a direction in which they touch.
///
/// Surfaces that meet at an angle under about the root of `damping` count as touching.
pub(super) fn settle(mut point: Vec3, shapes: &[Primitive], damping: f64) -> Vec3 {
    /// Each step gains at least as many digits as the damping has.
    const STEPS: usize = 5;
    for _ in 0..STEPS {
        let (mut matrix, mut gradient) = (nalgebra::Matrix3::identity() * damping, Vec3::zeros());
        for shape in shapes {
            let (distance, normal) = shape.distance_and_normal(point);
            matrix += normal * normal.transpose();
            gradient += normal * distance;
        }
        point -= matrix.try_inverse().map_or_else(Vec3::zeros, |inverse| inverse * gradient);
    }
    point
}
