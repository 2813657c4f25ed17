//! The methods for a document's free curves.
//!
//! Each works on the curves as they are placed, in millimetres, and leaves faces and meshes aside.

use std::path::Path;

use super::pending::{apply_pending, note_unused_by, sew_and_record};
use super::prepare::exact::default_tolerance;
use super::prepare::refuse_losses;
use super::stopping::stoppable;
use super::{Error, Operation, Options};
use crate::geom::{Aabb, Axis, Vec3};
use crate::model::{Body, Cause, Document, NoteKind, Part, Report, Source};
use crate::ops::splines::curves::{self, Equation, PlacedCurve};

impl Document {
    /// The free curves, each moved `distance` to its left as seen against `normal`; negative is to the right.
    ///
    /// Without a normal, that of each curve's own plane is used, with its largest coordinate positive. Cusps
    /// are noted in the report. See [`NurbsCurve::offset`](crate::geom::NurbsCurve::offset) for corners.
    pub fn offset_curves(
        &self,
        distance: f64,
        normal: Option<Vec3>,
        options: &Options,
        report: &mut Report,
    ) -> Result<Self, Error> {
        if !distance.is_finite() {
            return Err(Error::Usage(format!("the distance must be a length, not {distance}")));
        }
        if normal.is_some_and(|normal| !normal.norm().is_normal()) {
            return Err(Error::Usage("the normal has no direction".to_owned()));
        }
        self.with_free_curves(options, report, |document, placed, tolerance, report| {
            let plane = curves::common_plane(placed, tolerance);
            let offsets = placed.iter().filter_map(|curve| {
                curves::offset(curve, distance, normal, plane.as_ref(), tolerance, report)
            });
            document.with_only(Part { curves: offsets.collect(), ..Part::default() })
        })
    }

    /// The exact surfaces that the free curves sweep as they turn about `axis` by `degrees`, up to 360.
    ///
    /// Faces that meet are sewn as the options say, so a closed outline gives a solid.
    pub fn revolve_curves(
        &self,
        axis: &Axis,
        degrees: f64,
        options: &Options,
        report: &mut Report,
    ) -> Result<Self, Error> {
        if !(degrees > 0.0 && degrees <= 360.0) {
            return Err(Error::Usage(format!(
                "the sweep must be over 0 and at most 360 degrees, not {degrees}"
            )));
        }
        self.with_free_curves(options, report, |document, placed, tolerance, report| {
            let mut body = Body::default();
            for curve in placed {
                curves::revolve(curve, axis, degrees.to_radians(), tolerance, &mut body, report);
            }
            let bodies = if body.faces.is_empty() { Vec::new() } else { vec![body] };
            let mut revolved = document.with_only(Part { bodies, ..Part::default() });
            if options.sew {
                sew_and_record(&mut revolved, options, report);
            }
            revolved
        })
    }

    /// The implicit equations of the planar free curves: one for each stretch that has its own.
    pub fn implicit_curves(&self, options: &Options, report: &mut Report) -> Result<Vec<Equation>, Error> {
        note_unused_by(Operation::Curves, options, report);
        let equations = self.with_free_curves(options, report, |_, placed, tolerance, report| {
            let plane = curves::common_plane(placed, tolerance);
            placed
                .iter()
                .flat_map(|curve| curves::equations(curve, plane.as_ref(), tolerance, report))
                .collect()
        })?;
        refuse_losses(Path::new("-"), options, report)?;
        Ok(equations)
    }

    /// Applies the options to a copy of the document, and calls `work` with that, its placed curves and their tolerance.
    fn with_free_curves<T: Send>(
        &self,
        options: &Options,
        report: &mut Report,
        work: impl FnOnce(&Self, &[PlacedCurve], f64, &mut Report) -> T + Send,
    ) -> Result<T, Error> {
        let path = Path::new("-");
        stoppable(options, path, || {
            let mut document = self.clone();
            apply_pending(&mut document, path, options, report)?;
            let (placed, tolerance) = document.free_curves(options, report)?;
            Ok(work(&document, &placed, tolerance, report))
        })
    }

    /// The placed curves, and the tolerance for them.
    fn free_curves(
        &self,
        options: &Options,
        report: &mut Report,
    ) -> Result<(Vec<PlacedCurve<'_>>, f64), Error> {
        if self.parts.iter().all(|part| part.curves.is_empty()) {
            return Err(Error::NoCurves);
        }
        if self.parts.iter().any(|part| !(part.bodies.is_empty() && part.meshes.is_empty())) {
            report.add(
                NoteKind::Omitted,
                Cause::NoPlace,
                Source::Unknown,
                "faces and meshes: only free curves are used",
            );
        }
        if self.parts.iter().any(|part| !part.points.is_empty()) {
            report.add(
                NoteKind::Omitted,
                Cause::NoPlace,
                Source::Unknown,
                "free points: only free curves are used",
            );
        }
        let points = self.placed().flat_map(|placed| {
            placed
                .part
                .curves
                .iter()
                .flat_map(|curve| curve.piece.polyline())
                .map(move |point| placed.transform.point(point))
        });
        let tolerance = options.tolerance.unwrap_or_else(|| default_tolerance(Aabb::around(points).size()));
        Ok((curves::placed_curves(self, tolerance, report), tolerance))
    }

    fn with_only(&self, part: Part) -> Self {
        let name = self.placed().next().map(|placed| placed.part.name.clone()).unwrap_or_default();
        let (unit, uncertainty, applied) = (self.unit, self.uncertainty, self.applied.clone());
        Self { unit, uncertainty, applied, ..Self::of_part(Part { name, ..part }) }
    }
}
