//! The papers' methods on free curves: offsets, surfaces of revolution and implicit equations.

use std::f64::consts::PI;
use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use crate::geom::{
    Aabb, ArcForm, Axis, BezierCurve, CurvePiece, Frame, ImplicitCurve, Interval, NurbsCurve, Profile,
    Surface, Term, Transform, Vec3, projected,
};
use crate::model::interrupt::checkpoint;
use crate::model::{Body, Cause, Document, Face, FreeCurve, NoteKind, Report, Source};

/// Samples of each Bezier piece at which its equation is tried.
const EQUATION_SAMPLES: usize = 16;
/// An equation that holds to this share of its curve's size is as good as files' digits allow.
const GOOD_EQUATION: f64 = 1e-9;
/// Curves that are converted first may use up this share of the tolerance.
const CONVERSION_SHARE: f64 = 0.25;
/// Coefficients that are no longer without an exponent.
const PLAIN_COEFFICIENTS: std::ops::Range<f64> = 1e-4..1e13;

/// An occurrence of a free curve, as a NURBS in the world's coordinates.
pub(crate) struct PlacedCurve<'a> {
    free: &'a FreeCurve,
    nurbs: NurbsCurve,
    /// How far the NURBS is from the curve.
    error: f64,
}

/// Every occurrence of every free curve.
pub(crate) fn placed_curves<'a>(
    document: &'a Document,
    tolerance: f64,
    report: &mut Report,
) -> Vec<PlacedCurve<'a>> {
    let mut curves = Vec::new();
    for placed in document.placed() {
        let scale = placed.transform.scale();
        for free in &placed.part.curves {
            let converted = free.piece.to_nurbs(CONVERSION_SHARE * tolerance / scale).and_then(|fitted| {
                let nurbs = fitted.nurbs.mapped(|point| placed.transform.point(point))?;
                Ok(PlacedCurve { free, nurbs, error: fitted.error * scale })
            });
            curves.extend(converted.map_err(|error| lose(free, error, report)));
        }
    }
    curves
}

fn lose(free: &FreeCurve, cause: impl fmt::Display, report: &mut Report) {
    report.add(NoteKind::Lost, Cause::CurveFailed, free.source, format!("a curve: {cause}"));
}

fn whole(nurbs: NurbsCurve) -> CurvePiece {
    let domain = nurbs.knots().domain();
    CurvePiece { curve: nurbs.into(), from: domain.min, to: domain.max }
}

impl PlacedCurve<'_> {
    fn control_points(&self) -> impl Iterator<Item = Vec3> + Clone {
        self.nurbs.points().iter().map(|&point| projected(point))
    }

    /// The curve's own plane. A straight one takes that of `all` the curves, or else the most level one.
    fn plane(&self, all: Option<&Frame>, tolerance: f64) -> Option<Frame> {
        plane_of(self.control_points(), all.map(|frame| frame.z), tolerance)
    }
}

/// The plane that all the curves lie in, if there is one.
pub(crate) fn common_plane(curves: &[PlacedCurve], tolerance: f64) -> Option<Frame> {
    plane_of(curves.iter().flat_map(PlacedCurve::control_points), None, tolerance)
}

/// The plane within `tolerance` of the points, if there is one; for a line, that with the normal nearest `hint`.
///
/// The normal's largest coordinate is positive, and the origin is the point nearest the world's.
fn plane_of(points: impl Iterator<Item = Vec3> + Clone, hint: Option<Vec3>, tolerance: f64) -> Option<Frame> {
    let start = points.clone().next()?;
    let longest =
        |vectors: &mut dyn Iterator<Item = Vec3>| vectors.max_by(|a, b| a.norm().total_cmp(&b.norm()));
    let along =
        longest(&mut points.clone().map(|point| point - start))?.try_normalize(0.0).unwrap_or(Vec3::x());
    let normal = match longest(&mut points.clone().map(|point| along.cross(&(point - start))))? {
        across if across.norm() > tolerance => across.normalize(),
        _ => Frame::new(start, along, hint.or(Some(Vec3::z())))?.x,
    };
    let normal = normal * normal[normal.iamax()].signum();
    let is_flat = points.into_iter().all(|point| (point - start).dot(&normal).abs() <= tolerance);
    Frame::new(normal * start.dot(&normal), normal, None).filter(|_| is_flat)
}

/// The curve `distance` to the left, seen against `normal` or else against that of the curve's plane.
pub(crate) fn offset(
    curve: &PlacedCurve,
    distance: f64,
    normal: Option<Vec3>,
    all: Option<&Frame>,
    tolerance: f64,
    report: &mut Report,
) -> Option<FreeCurve> {
    checkpoint();
    let PlacedCurve { free, nurbs, .. } = curve;
    let Some(normal) = normal.or_else(|| Some(curve.plane(all, tolerance)?.z)) else {
        lose(free, "it lies in no plane, so its offset needs a normal", report);
        return None;
    };
    let offset = nurbs
        .offset(distance, normal, (1.0 - CONVERSION_SHARE) * tolerance)
        .map_err(|error| lose(free, error, report))
        .ok()?;
    report.add_approximation(
        Cause::Fitted,
        free.source,
        "an offset became a spline",
        curve.error + offset.error,
        tolerance,
    );
    for cusp in &offset.cusps {
        let message =
            format!("the offset turns back at a cusp at ({:.6}, {:.6}, {:.6})", cusp.x, cusp.y, cusp.z);
        report.add(NoteKind::Noted, Cause::Cusp, free.source, message);
    }
    Some(FreeCurve { piece: whole(offset.nurbs), ..(*free).clone() })
}

/// Adds a face to `body` for each smooth stretch of the curve, turned by `angle` radians.
pub(crate) fn revolve(
    curve: &PlacedCurve,
    axis: &Axis,
    angle: f64,
    tolerance: f64,
    body: &mut Body,
    report: &mut Report,
) {
    checkpoint();
    let free = curve.free;
    report.add_approximation(Cause::Fitted, free.source, "a curve became a spline", curve.error, tolerance);
    // The two sides of a curve that crosses the axis meet once it has been turned by more than half a turn.
    let (frame, whole_curve) = (axis.frame(), whole(curve.nurbs.clone()));
    if angle.abs() > PI
        && Profile::new(frame, &whole_curve.curve, whole_curve.range(), &Aabb::EMPTY).sheets().len() > 1
    {
        let message = "a curve crosses the axis, so the surface that it sweeps cuts through itself";
        report.add(NoteKind::ToleranceMissed, Cause::SelfIntersection, free.source, message);
    }
    for stretch in whole_curve.split_at_kinks() {
        let revolved = curve.nurbs.segment(stretch.range()).and_then(|profile| {
            let is_on_axis = profile
                .points()
                .iter()
                .all(|&point| axis.frame().local(projected(point)).xy().norm() <= tolerance);
            (!is_on_axis).then(|| profile.revolved(axis, angle, ArcForm::Fewest)).transpose()
        });
        match revolved {
            Ok(Some(nurbs)) => {
                let surface = Arc::new(Surface::Nurbs(nurbs));
                let loops = vec![body.add_rectangle_loop(&surface, surface.domain())];
                body.add_face(Face { colour: free.colour, ..Face::new(surface, loops, free.source) });
            }
            Ok(None) => report.add(
                NoteKind::Omitted,
                Cause::Degenerate,
                free.source,
                "a stretch along the axis, which sweeps nothing",
            ),
            Err(error) => lose(free, error, report),
        }
    }
}

/// The implicit equation of a stretch of a planar free curve. It prints as text, and serialises.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Equation {
    /// The curve's name; may be empty.
    pub name: String,
    /// The curve's place in the input, as in a [`Note`](crate::Note).
    pub source: Option<String>,
    /// Where the stretch starts and ends.
    pub ends: [[f64; 3]; 2],
    /// The point of the curve's plane at which x and y are 0.
    pub origin: [f64; 3],
    /// The unit directions of x and of y.
    pub axes: [[f64; 3]; 2],
    /// Their sum is 0 on the curve; x and y are in millimetres.
    pub terms: Vec<Term>,
    /// How many base points were divided out.
    pub base_points: usize,
    /// The largest distance in millimetres that was measured from the stretch to the equation's zeros.
    pub error: f64,
}

/// One equation for each run of the curve's Bezier pieces that share one.
pub(crate) fn equations(
    curve: &PlacedCurve,
    all: Option<&Frame>,
    tolerance: f64,
    report: &mut Report,
) -> Vec<Equation> {
    checkpoint();
    let free = curve.free;
    let Some(plane) = curve.plane(all, tolerance) else {
        lose(free, "it lies in no plane, so it has no one implicit equation", report);
        return Vec::new();
    };
    // Either side of the plane serves, so y may point the way that a reader expects.
    let side = plane.y[plane.y.iamax()].signum();
    let plane = Frame { y: plane.y * side, z: plane.z * side, ..plane };
    let mut found: Vec<(Frame, ImplicitCurve, Equation)> = Vec::new();
    for piece in curve.nurbs.to_beziers() {
        let bounds = Aabb::around(piece.points().iter().map(|&point| projected(point)));
        let good = tolerance.min(GOOD_EQUATION * bounds.size());
        if let Some((frame, implicit, equation)) = found.last_mut()
            && (bounds.size() == 0.0 || miss(&piece, frame, implicit) <= good)
        {
            equation.ends[1] = piece.point(1.0).into();
            equation.error = equation.error.max(miss(&piece, frame, implicit) + curve.error);
            continue;
        }
        // Far from the origin the coefficients cancel, and then one beside the curve serves better.
        let centre = plane.local(bounds.centre());
        let beside = Frame { origin: plane.point(centre.x, centre.y, 0.0), ..plane };
        let tried = [plane, beside].into_iter().filter_map(|frame| {
            let local = Transform::onto(&frame).inverse()?;
            let flat =
                BezierCurve::new(piece.points().iter().map(|&point| local.weighted_point(point)).collect());
            let implicit = flat.and_then(|flat| flat.implicit()).ok()?;
            Some((miss(&piece, &frame, &implicit), frame, implicit))
        });
        let Some((error, frame, implicit)) = tried.min_by(|a, b| a.0.max(good).total_cmp(&b.0.max(good)))
        else {
            lose(free, "a piece of it has no equation", report);
            continue;
        };
        let equation = Equation {
            name: free.name.clone(),
            source: (free.source != Source::Unknown).then(|| free.source.to_string()),
            ends: [0.0, 1.0].map(|t| piece.point(t).into()),
            origin: frame.origin.into(),
            axes: [frame.x.into(), frame.y.into()],
            terms: implicit.terms().to_vec(),
            base_points: implicit.base_points(),
            error: error + curve.error,
        };
        found.push((frame, implicit, equation));
    }
    for (_, _, equation) in found.iter().filter(|found| found.2.error > tolerance) {
        report.add_measured(
            NoteKind::ToleranceMissed,
            Cause::CurveFailed,
            free.source,
            "an equation misses its curve",
            equation.error,
        );
    }
    found.into_iter().map(|found| found.2).collect()
}

fn miss(piece: &BezierCurve, frame: &Frame, implicit: &ImplicitCurve) -> f64 {
    let distance = |local: Vec3| implicit.distance(local.xy()).hypot(local.z);
    Interval::new(0.0, 1.0)
        .steps(EQUATION_SAMPLES)
        .map(|t| distance(frame.local(piece.point(t))))
        .fold(0.0, f64::max)
}

impl fmt::Display for Equation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let point = |xyz: [f64; 3]| format!("({})", xyz.map(rounded).join(", "));
        let name = (!self.name.is_empty()).then(|| format!("{:?}", self.name));
        let label: Vec<String> =
            [Some("curve".to_owned()), name, self.source.clone()].into_iter().flatten().collect();
        writeln!(out, "{}, from {} to {}", label.join(" "), point(self.ends[0]), point(self.ends[1]))?;
        write!(out, " ")?;
        for (i, Term { coefficient, powers }) in self.terms.iter().enumerate() {
            let factors = ["x", "y"].iter().zip(powers).filter(|factor| *factor.1 > 0);
            let mut factors: Vec<String> = factors
                .map(|(name, &power)| if power == 1 { (*name).to_owned() } else { format!("{name}^{power}") })
                .collect();
            let size = rounded(coefficient.abs());
            if size != "1" || factors.is_empty() {
                factors.insert(0, size);
            }
            let sign = if *coefficient < 0.0 {
                " -"
            } else if i > 0 {
                " +"
            } else {
                ""
            };
            write!(out, "{sign} {}", factors.join("*"))?;
        }
        writeln!(out, " = 0")?;
        writeln!(
            out,
            "  where a point is {} + x {} + y {}",
            point(self.origin),
            point(self.axes[0]),
            point(self.axes[1])
        )?;
        write!(out, "  error {:.1e} mm, base points {}", self.error, self.base_points)
    }
}

/// To 13 digits, which hides round-off.
fn rounded(value: f64) -> String {
    let value = format!("{value:.12e}").parse().unwrap_or(value) + 0.0;
    if value == 0.0 || PLAIN_COEFFICIENTS.contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}
