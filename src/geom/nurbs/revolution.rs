//! Arcs and surfaces of revolution as exact quadratic NURBS with finite points and positive weights.
//!
//! Wang Guojin, "A new method for representing the surface of revolution using rational B-splines in CAD",
//! propositions 1, 2 and 5 and algorithms 1 to 3.

use std::f64::consts::{PI, TAU};

use crate::geom::{
    BezierCurve, Frame, Interval, Knots, NurbsCurve, NurbsSurface, SplineError, Vec3, Vec4, projected,
    weighted,
};

/// The widest single arc. Three make a circle with room to spare, and no weight falls under 0.38.
const WIDEST_ARC: f64 = 0.75 * PI;
/// More arcs than this come from a damaged file.
const MAX_ARCS: usize = 10_000;
/// An angle this near a full turn, or a point this near the axis as a share of its profile, is round-off.
const SWEEP_NOISE: f64 = 1e-13;

/// A directed line to turn about, anticlockwise as seen against it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Axis(Frame);

impl Axis {
    /// The line through `origin` along `direction`, which may have any length but 0.
    pub fn new(origin: Vec3, direction: Vec3) -> Result<Self, SplineError> {
        if !origin.iter().chain(&direction).all(|x| x.is_finite()) {
            return Err(SplineError::NotFinite);
        }
        Frame::new(origin, direction, None).map(Self).ok_or(SplineError::Degenerate)
    }

    /// A frame whose z axis this is.
    pub(crate) fn frame(&self) -> &Frame {
        &self.0
    }
}

/// Which of the quadratic NURBS for an arc is wanted.
///
/// The first two are clamped, take any angle, and have the angle as their knots. The others are one
/// unclamped span for an angle under half a turn; `spacings` are as for [`Knots::from_spacings`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum ArcForm {
    /// As few equal Bezier arcs as keep each within 135 degrees.
    Fewest,
    /// This many equal Bezier arcs, each under half a turn.
    Pieces(usize),
    /// The paper's algorithm 1: the knot spacings are given.
    Spacings([f64; 3]),
    /// Algorithm 2: how far each outer control point lies past the arc's end, in lengths of the tangent from
    /// there to the middle one. With `2A` the angle, each is from 0 to under `cos A / (1 - cos A)`.
    Overhangs([f64; 2]),
    /// Algorithm 3: the knot spacings and the shape of the control polygon are given.
    LegRatio {
        /// The knot spacings.
        spacings: [f64; 3],
        /// The length of the polygon's second leg over that of its first.
        ratio: f64,
    },
}

impl NurbsCurve {
    /// The arc that `start` runs through as it turns by `angle` radians, more than 0, about `axis`. Exact.
    pub fn arc(start: Vec3, axis: &Axis, angle: f64, form: ArcForm) -> Result<Self, SplineError> {
        let local = axis.0.local(start);
        form.unit_arc(angle)?.mapped(|by| turned(&axis.0, local, by))
    }

    /// The surface that this curve sweeps as it turns by `angle` radians, more than 0, about `axis`. Exact.
    ///
    /// The curve may have any degree and need not be planar. It keeps its parameter as v; u is that of
    /// the arc. With a clamped form a full turn closes bit for bit, and an end on the axis gives a pole.
    pub fn revolved(&self, axis: &Axis, angle: f64, form: ArcForm) -> Result<NurbsSurface, SplineError> {
        swept(&axis.0, &self.mapped(|point| axis.0.local(point))?, &form.unit_arc(angle)?)
    }
}

impl ArcForm {
    fn unit_arc(self, angle: f64) -> Result<NurbsCurve, SplineError> {
        let (angles, cos) = (Interval::new(0.0, angle), (angle / 2.0).cos());
        // The middle weight over the first and over the last; their product is cos^2.
        let (spacings, ratios) = match self {
            Self::Fewest => return unit_arc(angles),
            Self::Pieces(count) => return equal_arcs(angles, count),
            Self::Spacings(spacings) => (spacings, [cos; 2]),
            Self::Overhangs(overhangs) => {
                let [before, after] = overhangs.map(|k| k / (cos * (1.0 + k) - k));
                if !overhangs.iter().chain(&[before, after]).all(|x| (0.0..f64::INFINITY).contains(x)) {
                    return Err(SplineError::NoSuchArc);
                }
                ([before, 1.0, after], [cos; 2])
            }
            Self::LegRatio { spacings, ratio } => (spacings, weights_for_legs(spacings, ratio, cos)?),
        };
        let (single, weights) = (equal_arcs(angles, 1)?, [1.0, ratios[0], ratios[0] / ratios[1]]);
        let points =
            single.points().iter().zip(weights).map(|(&point, weight)| weighted(projected(point), weight));
        BezierCurve::new(points.collect())?.to_nurbs_on(&Knots::from_spacings(&spacings)?)
    }
}

/// The paper's (35) to (38).
fn weights_for_legs([b, c, d]: [f64; 3], ratio: f64, cos: f64) -> Result<[f64; 2], SplineError> {
    let (before, after, excess) = (b / (b + c), ratio * d / (c + d), 1.0 - ratio);
    let root = (excess * excess + 4.0 * before * after * cos * cos).sqrt();
    // Of the two equal forms of the root, the one that does not cancel.
    let first = match excess {
        0.0 if b == 0.0 && d == 0.0 => cos,
        0.0.. => (excess + root) / (2.0 * before),
        _ => 2.0 * after * cos * cos / (root - excess),
    };
    if ratio > 0.0 && first > 0.0 && first.is_finite() {
        Ok([first, cos * cos / first])
    } else {
        Err(SplineError::NoSuchArc)
    }
}

/// The unit circle in the xy plane over `angles`, in equal arcs whose knots are the angles at their ends.
pub(crate) fn unit_arc(angles: Interval) -> Result<NurbsCurve, SplineError> {
    equal_arcs(angles, (angles.length() / WIDEST_ARC).ceil() as usize)
}

fn equal_arcs(angles: Interval, count: usize) -> Result<NurbsCurve, SplineError> {
    if !(angles.length() > 0.0 && angles.length() < PI * count as f64 && count <= MAX_ARCS) {
        return Err(SplineError::NoSuchArc);
    }
    let middle_weight = (angles.length() / (2 * count) as f64).cos();
    let point = |(i, angle): (usize, f64)| {
        Vec4::new(angle.cos(), angle.sin(), 0.0, if i % 2 == 0 { 1.0 } else { middle_weight })
    };
    let mut points: Vec<Vec4> = angles.steps(2 * count).enumerate().map(point).collect();
    close_full_turn(angles, &mut points);
    NurbsCurve::new(Knots::piecewise_bezier(2, &angles.steps(count).collect::<Vec<_>>())?, points)
}

/// Makes a full turn end on its first point bit for bit.
pub(crate) fn close_full_turn(angles: Interval, points: &mut [Vec4]) {
    if (angles.length() - TAU).abs() <= SWEEP_NOISE * TAU {
        points[points.len() - 1] = points[0];
    }
}

/// A point in the frame's coordinates, turned and scaled about its z axis as (1, 0) is to `by`.
fn turned(frame: &Frame, local: Vec3, by: Vec3) -> Vec3 {
    frame.point(local.x * by.x - local.y * by.y, local.x * by.y + local.y * by.x, local.z)
}

/// `profile`, in the frame's coordinates, turned about its z axis as `arc` runs along the unit circle.
///
/// The surface has the arc's parameter as u and the profile's as v.
pub(crate) fn swept(
    frame: &Frame,
    profile: &NurbsCurve,
    arc: &NurbsCurve,
) -> Result<NurbsSurface, SplineError> {
    let size = profile.points().iter().map(|&point| projected(point).amax()).fold(0.0, f64::max);
    let point = |turn: Vec4, point: Vec4| {
        let local = projected(point);
        let local = if local.xy().amax() <= SWEEP_NOISE * size { Vec3::z() * local.z } else { local };
        weighted(turned(frame, local, projected(turn)), turn.w * point.w)
    };
    let points =
        arc.points().iter().flat_map(|&turn| profile.points().iter().map(move |&own| point(turn, own)));
    NurbsSurface::new([arc.knots().clone(), profile.knots().clone()], points.collect())
}
