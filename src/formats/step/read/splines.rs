//! B-spline curves and surfaces in their four knot forms, rational or not.

use super::geometry::Geometry;
use crate::formats::step::syntax::{Attributes, Entity, Kind, Parsed};
use crate::geom::{Knots, MAX_DEGREE, NurbsCurve, NurbsSurface, SplineError, Vec4};

impl Geometry<'_> {
    pub fn spline_curve(&self, entity: &Entity) -> Parsed<NurbsCurve> {
        let mut own = entity.own(Kind::SplineCurve)?;
        let degree = own.count()?;
        let mut points = Vec::with_capacity(own.count_references());
        self.control_points(&mut own, &mut points)?;
        if entity.has(Kind::RationalCurve) {
            weigh(entity, &mut points, &entity.own(Kind::RationalCurve)?.collect(Attributes::real)?)?;
        }
        let knots = if entity.kind == Kind::KnottedCurve {
            let mut own = entity.own(Kind::KnottedCurve)?;
            let repeats = own.collect(Attributes::count)?;
            listed_knots(entity, degree, points.len(), &repeats, &own.collect(Attributes::real)?)?
        } else {
            implied_knots(entity, degree, points.len())?
        };
        NurbsCurve::new(knots, points).map_err(|error| entity.fault(error))
    }

    pub fn spline_surface(&self, entity: &Entity) -> Parsed<NurbsSurface> {
        let mut own = entity.own(Kind::SplineSurface)?;
        let degrees = [own.count()?, own.count()?];
        let mut points = Vec::with_capacity(own.count_references());
        let rows = own.collect(|row| self.control_points(row, &mut points))?;
        if rows.is_empty() || rows.iter().any(|&length| length != rows[0]) {
            return Err(entity.fault("its rows of control points differ in length"));
        }
        if entity.has(Kind::RationalSurface) {
            let mut weights = Vec::with_capacity(points.len());
            entity.own(Kind::RationalSurface)?.list(|row| row.list(|w| w.real().map(|w| weights.push(w))))?;
            weigh(entity, &mut points, &weights)?;
        }
        let counts = [rows.len(), rows[0]];
        let knots = if entity.kind == Kind::KnottedSurface {
            let mut own = entity.own(Kind::KnottedSurface)?;
            let repeats = [own.collect(Attributes::count)?, own.collect(Attributes::count)?];
            let mut knots = |i: usize| {
                listed_knots(entity, degrees[i], counts[i], &repeats[i], &own.collect(Attributes::real)?)
            };
            [knots(0)?, knots(1)?]
        } else {
            [implied_knots(entity, degrees[0], counts[0])?, implied_knots(entity, degrees[1], counts[1])?]
        };
        NurbsSurface::new(knots, points).map_err(|error| entity.fault(error))
    }

    /// Appends a list of points, and gives its length.
    fn control_points(&self, own: &mut Attributes, points: &mut Vec<Vec4>) -> Parsed<usize> {
        let before = points.len();
        own.list(|list| self.point(list.reference()?).map(|point| points.push(point.push(1.0))))?;
        Ok(points.len() - before)
    }
}

fn weigh(entity: &Entity, points: &mut [Vec4], weights: &[f64]) -> Parsed<()> {
    if points.len() != weights.len() {
        return Err(entity.fault(format_args!(
            "it has {} control points but {} weights",
            points.len(),
            weights.len()
        )));
    }
    points.iter_mut().zip(weights).for_each(|(point, &weight)| *point *= weight);
    Ok(())
}

fn listed_knots(
    entity: &Entity,
    degree: usize,
    points: usize,
    repeats: &[usize],
    values: &[f64],
) -> Parsed<Knots> {
    let total: usize = repeats.iter().sum();
    if degree > MAX_DEGREE {
        return Err(entity.fault(SplineError::Degree(degree)));
    }
    if repeats.len() != values.len() || total != points + degree + 1 {
        return Err(entity
            .fault(format_args!("{total} knots do not match degree {degree} and {points} control points")));
    }
    let mut knots = Vec::with_capacity(total);
    values.iter().zip(repeats).for_each(|(&knot, &count)| knots.resize(knots.len() + count, knot));
    Knots::new(degree, knots).map_err(|error| entity.fault(error))
}

/// The knots of the Bezier, uniform and quasi-uniform forms: whole numbers, with the domain starting at 0.
fn implied_knots(entity: &Entity, degree: usize, points: usize) -> Parsed<Knots> {
    if degree == 0 || degree > MAX_DEGREE {
        return Err(entity.fault(SplineError::Degree(degree)));
    }
    let uniform = (0..=points + degree).map(|i| i as f64 - degree as f64);
    let knots = match entity.kind {
        Kind::UniformCurve | Kind::UniformSurface => Knots::new(degree, uniform.collect()),
        Kind::BezierCurve | Kind::BezierSurface => {
            let breaks: Vec<f64> = (0..=points.saturating_sub(1) / degree).map(|i| i as f64).collect();
            Knots::piecewise_bezier(degree, &breaks)
        }
        _ => {
            Knots::new(degree, uniform.map(|knot| knot.min(points as f64 - degree as f64).max(0.0)).collect())
        }
    };
    knots.map_err(|error| entity.fault(error))
}
