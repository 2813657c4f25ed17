//! Curves, with the parameters that IGES gives them.

use std::sync::Arc;

use super::visit::Visit;
use super::{conics, splines};
use crate::formats::iges::syntax::{Fault, Id, Record};
use crate::geom::{
    Curve, CurvePiece, Interval, Knots, NurbsCurve, OffsetCurve, Transform, Vec3, fit_curve, join_up,
};
use crate::model::{Cause, NoteKind};

/// How closely a spline follows what has no exact form, as a share of its size: below files' own accuracy.
pub(super) const FIT: f64 = 1e-8;
/// The degree of such a spline.
pub(super) const FITTED_CURVE_DEGREE: usize = 5;

impl Visit<'_> {
    /// A curve as one piece whose parameter increases.
    pub fn curve(&mut self, id: Id, outer: &Transform) -> Result<CurvePiece, Fault> {
        let mut pieces = self.chain(id, outer)?;
        join_up(&mut pieces, false);
        match &pieces[..] {
            [] => Err(id.fault("the curve has no pieces")),
            [only] if only.sense() > 0.0 => Ok(only.clone()),
            _ => {
                let curve = Curve::Composite(pieces.into());
                Ok(CurvePiece { from: 0.0, to: curve.domain().max, curve })
            }
        }
    }

    /// A curve as its simple pieces, in the file's order.
    pub fn chain(&mut self, id: Id, outer: &Transform) -> Result<Vec<CurvePiece>, Fault> {
        let mut pieces = Vec::new();
        self.add_pieces(id, outer, &mut pieces)?;
        Ok(pieces)
    }

    fn add_pieces(&mut self, id: Id, outer: &Transform, pieces: &mut Vec<CurvePiece>) -> Result<(), Fault> {
        self.enter(id, outer, |visit, record, map| {
            let piece = match visit.file.entry(id).kind {
                100 => conics::circular_arc(record)?,
                102 => return visit.composite(record, map, pieces),
                104 => conics::conic_arc(record)?,
                106 => polyline(record, visit.file.entry(id).form)?,
                110 => CurvePiece::segment(record.point(1)?, record.point(4)?),
                112 => splines::power_curve(record)?,
                126 => splines::nurbs_curve(record)?,
                130 => visit.offset_curve(record)?,
                141 | 142 => return visit.curve_on_surface(id, outer).map(|found| pieces.extend(found)),
                _ => return Err(visit.wrong_kind(id, "a curve")),
            };
            pieces.push(piece.transformed(map).ok_or_else(|| {
                id.fault("its matrix distorts it into a curve that cannot be represented exactly")
            })?);
            Ok(())
        })
    }

    /// Entity 102. Points among its members only mark where the curves meet.
    fn composite(
        &mut self,
        record: &Record,
        map: &Transform,
        pieces: &mut Vec<CurvePiece>,
    ) -> Result<(), Fault> {
        for index in 0..record.count(1)? {
            let member = self.file.pointer(record, 2 + index)?;
            if !matches!(self.file.entry(member).kind, 116 | 132) {
                self.add_pieces(member, map, pieces)?;
            }
        }
        Ok(())
    }

    /// Entity 130. A distance that varies has no exact form.
    fn offset_curve(&mut self, record: &Record) -> Result<CurvePiece, Fault> {
        let basis = self.curve(self.file.pointer(record, 1)?, &Transform::IDENTITY)?;
        let [law, _, coordinate, measure, first, first_at, second, second_at] = record.array(2)?;
        let normal = record.point(10)?.try_normalize(0.0).unwrap_or(Vec3::z());
        let stated = Interval::around(record.array::<2>(13)?.map(|t| basis.range().clamp(t)));
        let range = if stated.length() > 0.0 { stated } else { basis.range() };
        let at =
            |distance| Curve::Offset(Arc::new(OffsetCurve { basis: basis.curve.clone(), distance, normal }));
        if law <= 1.0 {
            return Ok(CurvePiece { curve: at(first), from: range.min, to: range.max });
        }

        let function = (law == 3.0)
            .then(|| self.curve(self.file.pointer(record, 3)?, &Transform::IDENTITY))
            .transpose()?;
        let (lengths, unit_offset) = (basis.arc_lengths(), at(1.0));
        let point = |t: f64| {
            let along = if measure == 1.0 { lengths.length_at(t) } else { t };
            let distance = match &function {
                Some(function) => function.curve.point(along)[(coordinate as usize).clamp(1, 3) - 1],
                None => first + (second - first) * (along - first_at) / (second_at - first_at),
            };
            basis.curve.point(t).lerp(&unit_offset.point(t), distance)
        };
        let fitted =
            Knots::for_fit(FITTED_CURVE_DEGREE, &basis.curve.breaks(range), &basis.curve.corners(range))
                .and_then(|knots| fit_curve(knots, FIT * basis.rough_size(), point))
                .map_err(|error| record.id.fault(error))?;
        let message = "an offset curve of varying distance became a spline";
        self.report.add_measured(
            NoteKind::Approximated,
            Cause::Fitted,
            record.id.source(),
            message,
            fitted.error * self.context.to_millimetres.scale(),
        );
        Ok(CurvePiece { curve: fitted.nurbs.into(), from: range.min, to: range.max })
    }
}

/// The points of entity 106: pairs at one height, triples, or triples each with a vector.
pub(super) fn copious_data(record: &Record) -> Result<Vec<Vec3>, Fault> {
    let (layout, count) = (record.real(1)?, record.count(2)?);
    if layout == 1.0 {
        let z = record.real(3)?;
        return Ok(record.list(4, 2 * count)?.chunks(2).map(|pair| Vec3::new(pair[0], pair[1], z)).collect());
    }
    let stride = if layout == 3.0 { 6 } else { 3 };
    Ok(record
        .list(3, stride * count)?
        .chunks(stride)
        .map(|tuple| Vec3::from_row_slice(&tuple[..3]))
        .collect())
}

/// Entity 106 as a curve. Form 63 is closed.
fn polyline(record: &Record, form: i32) -> Result<CurvePiece, Fault> {
    let mut points = copious_data(record)?;
    if form == 63 {
        points.extend(points.first().copied());
    }
    points.dedup();
    if let [only] = points[..] {
        return Ok(CurvePiece::segment(only, only));
    }
    let nurbs = NurbsCurve::polyline(&points).map_err(|error| record.id.fault(error))?;
    Ok(CurvePiece { curve: nurbs.into(), from: 0.0, to: (points.len() - 1) as f64 })
}
