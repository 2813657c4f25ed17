//! A document's curves as splines.

use std::path::Path;

use super::Space;
use crate::convert::curves::{add_edges, curve_tolerance};
use crate::convert::pending::{apply_pending, note_unused_by};
use crate::convert::prepare::attributes::keep_visible;
use crate::convert::prepare::refuse_losses;
use crate::convert::stopping::stoppable;
use crate::convert::{Error, Operation, Options};
use crate::geom::NurbsCurve;
use crate::model::{Cause, Colour, Document, NoteKind, PartId, Report, Source};
use crate::ops::splines::edge_curves::all_edges;

/// A free curve or an edge as a spline, in millimetres.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SplineCurve {
    /// The part that the curve is in.
    pub part: PartId,
    /// The entity that it was read from; for an edge, that of one of its faces.
    pub source: Source,
    /// Its name; empty if it has none.
    pub name: String,
    /// Its colour.
    pub colour: Option<Colour>,
    /// Exact for lines, conics and splines, and otherwise within the tolerance.
    pub nurbs: NurbsCurve,
}

impl Document {
    /// Every visible free curve as a NURBS. With [`Options::face_edges`], every edge that is not a seam too.
    pub fn curves(
        &self,
        space: Space,
        options: &Options,
        report: &mut Report,
    ) -> Result<Vec<SplineCurve>, Error> {
        let path = Path::new("-");
        stoppable(options, path, || {
            let mut visible = self.clone();
            let part_ids = apply_pending(&mut visible, path, options, report)?;
            note_unused_by(Operation::Curves, options, report);
            keep_visible(&mut visible, options, report);
            let tolerance = curve_tolerance(&visible, options.face_edges, options);
            if options.face_edges {
                add_edges(&mut visible, all_edges, report);
            }
            let mut curves = Vec::new();
            for (part, place, inherited) in space.placings(&visible) {
                for free in &visible.parts[part.0].curves {
                    let (source, scale) = (free.source, place.scale());
                    let converted = free.piece.to_nurbs(tolerance / scale).and_then(|fitted| {
                        let message = "a curve became a spline";
                        report.add_approximation(
                            Cause::Fitted,
                            source,
                            message,
                            fitted.error * scale,
                            tolerance,
                        );
                        fitted.nurbs.mapped(|point| place.point(point))
                    });
                    match converted {
                        Ok(nurbs) => {
                            let (name, colour) = (free.name.clone(), free.colour.or(inherited));
                            curves.push(SplineCurve { part: part_ids[part.0], source, name, colour, nurbs });
                        }
                        Err(error) => report.add(
                            NoteKind::Lost,
                            Cause::CurveFailed,
                            source,
                            format!("a curve: {error}"),
                        ),
                    }
                }
            }
            report.drop_repeated_losses();
            refuse_losses(path, options, report)?;
            Ok(curves)
        })
    }
}
