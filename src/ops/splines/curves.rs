//! The papers' methods on free curves: offsets, surfaces of revolution and implicit equations.

use std::f64::consts::PI;
use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use super::edge_curves::{closed_loops, curve_of_face, planar_normal};
use crate::geom::{
    Aabb, ArcForm, Axis, BezierCurve, CurvePiece, Fitted, Frame, ImplicitCurve, Interval, NurbsCurve,
    Profile, Surface, Term, Transform, Vec3, projected,
};
use crate::model::interrupt::checkpoint;
use crate::model::{Body, Cause, Document, Face, FreeCurve, NoteKind, Report, Source};

/// Samples of each Bezier piece at which its equation is tried.
const EQUATION_SAMPLES: usize = 16;
/// An equation that holds to this share of its curve's size is as good as files' digits allow.
const GOOD_EQUATION: f64 = 1e-9;
/// Curves that are converted first may use up this share of the tolerance.
const CONVERSION_SHARE: f64 = 0.25;
/// A face looks along a given normal if the two differ by less than this, in radians. It allows for typed digits.
const SAME_DIRECTION: f64 = 1e-3;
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
            curves.extend(converted.map_err(|error| lose(free.source, error, report)));
        }
    }
    curves
}

fn lose(source: Source, cause: impl fmt::Display, report: &mut Report) {
    report.add(NoteKind::Lost, Cause::CurveFailed, source, format!("a curve: {cause}"));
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

/// How curves are offset.
#[derive(Clone, Copy)]
pub(crate) struct Offsetting {
    /// To the left; negative for the right.
    pub distance: f64,
    /// The direction against which the left is seen; by default the normal of each curve's plane.
    pub normal: Option<Vec3>,
    pub tolerance: f64,
    pub remove_loops: bool,
}

/// The offset of a free curve. `all` is the plane of all curves, which a straight one takes.
pub(crate) fn offset(
    curve: &PlacedCurve,
    all: Option<&Frame>,
    settings: Offsetting,
    report: &mut Report,
) -> Vec<FreeCurve> {
    let PlacedCurve { free, nurbs, error } = curve;
    let Some(normal) = settings.normal.or_else(|| Some(curve.plane(all, settings.tolerance)?.z)) else {
        lose(free.source, "it lies in no plane, so its offset needs a normal", report);
        return Vec::new();
    };
    let original = Fitted { nurbs: vec![nurbs.clone()], error: *error };
    let pieces = offset_together(&original, normal, free.source, settings, report);
    pieces.into_iter().map(|piece| FreeCurve { piece, ..(*free).clone() }).collect()
}

/// The offsets of the boundaries of all planar faces, into each face. With a normal, only the faces that look that
/// way are taken; a face of a sheet looks both ways.
pub(crate) fn offset_faces(document: &Document, settings: Offsetting, report: &mut Report) -> Vec<FreeCurve> {
    let (mut offsets, tolerance) = (Vec::new(), CONVERSION_SHARE * settings.tolerance);
    for placed in document.placed() {
        let place = &placed.transform;
        for (body, face) in
            placed.part.bodies.iter().flat_map(|body| body.faces.iter().map(move |face| (body, face)))
        {
            let Some(normal) = planar_normal(body, face, settings.tolerance / place.scale()) else {
                continue;
            };
            let normal = (place.linear * normal).normalize();
            let looks_along = |wanted: Vec3| (wanted.normalize() - normal).norm() <= SAME_DIRECTION;
            if !settings
                .normal
                .is_none_or(|wanted| looks_along(wanted) || !body.is_solid() && looks_along(-wanted))
            {
                continue;
            }
            match closed_loops(body, face, place, normal, tolerance) {
                Ok(loops) => {
                    let pieces = offset_together(&loops, normal, face.source, settings, report);
                    offsets.extend(pieces.into_iter().map(|piece| curve_of_face(body, face, piece)));
                }
                Err(error) => lose(face.source, error, report),
            }
        }
    }
    offsets
}

/// The offsets of curves in one plane. If loops are removed, each keeps its distance from all of them.
fn offset_together(
    originals: &Fitted<Vec<NurbsCurve>>,
    normal: Vec3,
    source: Source,
    Offsetting { distance, tolerance, remove_loops, .. }: Offsetting,
    report: &mut Report,
) -> Vec<CurvePiece> {
    checkpoint();
    let allowed = (1.0 - CONVERSION_SHARE) * tolerance;
    let with_loops = |original: &NurbsCurve| {
        let offset = original.offset(distance, normal, allowed)?;
        for cusp in &offset.cusps {
            let message =
                format!("the offset turns back at a cusp at ({:.6}, {:.6}, {:.6})", cusp.x, cusp.y, cusp.z);
            report.add(NoteKind::Noted, Cause::Cusp, source, message);
        }
        Ok(Fitted { nurbs: offset.nurbs, error: offset.error })
    };
    let offsets = if remove_loops {
        NurbsCurve::trimmed_offsets(&originals.nurbs, distance, normal, allowed)
    } else {
        originals.nurbs.iter().map(with_loops).collect()
    };
    let Ok(offsets) = offsets.map_err(|error| lose(source, error, report)) else { return Vec::new() };
    if offsets.is_empty() {
        let message = "nothing is left of an offset: all of it lies nearer to the original than the distance";
        report.add(NoteKind::Noted, Cause::Degenerate, source, message);
    }
    let error = originals.error + offsets.iter().map(|offset| offset.error).fold(0.0, f64::max);
    report.add_approximation(Cause::Fitted, source, "an offset became a spline", error, tolerance);
    offsets.into_iter().map(|offset| whole(offset.nurbs)).collect()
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
            Err(error) => lose(free.source, error, report),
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
        lose(free.source, "it lies in no plane, so it has no one implicit equation", report);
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
            lose(free.source, "a piece of it has no equation", report);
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
