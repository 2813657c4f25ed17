//! Splines that cannot jump: no inner knot counts more often than the degree, as STEP asks.

use std::sync::Arc;

use crate::geom::{Curve, Interval, Knots, NurbsCurve, NurbsSurface, SplineError, Surface};
use crate::model::{Cause, NoteKind, Part, Report, Source};

/// Pieces whose ends are this near, as a share of the tolerance, meet but for round-off.
const PIECES_MEET: f64 = 1e-6;

/// Joins the pieces of every spline that has such knots. Parameters stay as they are.
pub(crate) fn join_splines(part: &mut Part, tolerance: f64, report: &mut Report) {
    let mut joiner = Joiner { tolerance, source: Source::Unknown, report };
    for free in &mut part.curves {
        joiner.source = free.source;
        joiner.curve(&mut free.piece.curve);
    }
    for body in &mut part.bodies {
        joiner.source = body.source;
        body.edges.iter_mut().for_each(|edge| joiner.curve(&mut edge.curve));
        for face in body.faces.iter_mut().filter(|face| is_broken_surface(&face.surface)) {
            joiner.source = face.source;
            joiner.surface(Arc::make_mut(&mut face.surface));
        }
    }
}

struct Joiner<'a> {
    tolerance: f64,
    source: Source,
    report: &'a mut Report,
}

impl Joiner<'_> {
    fn curve(&mut self, curve: &mut Curve) {
        if let Curve::Nurbs(nurbs) = curve
            && is_broken(nurbs.knots())
        {
            let pieces: Result<Vec<_>, _> =
                stretches(nurbs.knots()).map(|range| nurbs.segment(range)).collect();
            if let Some(whole) = self.take(pieces.and_then(|pieces| NurbsCurve::joined(&pieces))) {
                *curve = whole.into();
            }
        }
    }

    fn surface(&mut self, surface: &mut Surface) {
        match surface {
            Surface::Nurbs(nurbs) => {
                for axis in 0..2 {
                    if let Some(whole) = self.take(joined_along(nurbs, axis)) {
                        *nurbs = whole;
                    }
                }
            }
            Surface::Revolution { profile, .. } | Surface::Extrusion { profile, .. } => self.curve(profile),
            Surface::Offset { basis, .. } => self.surface(Arc::make_mut(basis)),
            _ => {}
        }
    }

    /// Reports how far the ends had to move, or why they could not.
    fn take<T>(&mut self, joined: Result<(T, f64), SplineError>) -> Option<T> {
        let failed = |error| {
            self.report.add(
                NoteKind::Noted,
                Cause::CurveFailed,
                self.source,
                format!("a spline keeps its repeated knots: {error}"),
            )
        };
        let (whole, moved) = joined.map_err(failed).ok()?;
        if moved > PIECES_MEET * self.tolerance {
            self.report.add_approximation(
                Cause::Gap,
                self.source,
                "a jump in a spline was closed",
                moved,
                self.tolerance,
            );
        }
        Some(whole)
    }
}

fn joined_along(surface: &NurbsSurface, axis: usize) -> Result<(NurbsSurface, f64), SplineError> {
    let piece = |range| {
        let mut ranges = surface.knots().each_ref().map(Knots::domain);
        ranges[axis] = range;
        surface.segment(ranges)
    };
    NurbsSurface::joined(&stretches(&surface.knots()[axis]).map(piece).collect::<Result<Vec<_>, _>>()?, axis)
}

fn is_broken_surface(surface: &Surface) -> bool {
    match surface {
        Surface::Nurbs(nurbs) => nurbs.knots().iter().any(is_broken),
        Surface::Revolution { profile: Curve::Nurbs(nurbs), .. }
        | Surface::Extrusion { profile: Curve::Nurbs(nurbs), .. } => is_broken(nurbs.knots()),
        Surface::Offset { basis, .. } => is_broken_surface(basis),
        _ => false,
    }
}

/// The first and the last knot may count once more than the others.
fn is_broken(knots: &Knots) -> bool {
    let inner = &knots.values()[1..knots.values().len() - 1];
    inner.windows(knots.degree() + 1).any(|run| run[0] == run[knots.degree()])
}

/// The ranges between the knots at which the spline may jump.
fn stretches(knots: &Knots) -> impl Iterator<Item = Interval> {
    let jumps = knots.runs().filter(|&(_, count)| count > knots.degree()).map(|(knot, _)| knot);
    let ends = jumps.chain([knots.domain().max]);
    ends.scan(knots.domain().min, |start, end| Some(Interval::new(std::mem::replace(start, end), end)))
}
