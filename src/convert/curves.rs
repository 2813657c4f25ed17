//! The methods for a document's curves: its free curves, and the edges of its faces.
//!
//! Each works on the curves as they are placed, in millimetres. Edges are taken with [`Options::face_edges`], or if
//! there are no free curves.

use std::path::Path;

use super::pending::{apply_pending, note_unused_by, sew_and_record};
use super::prepare::attributes::keep_visible;
use super::prepare::exact::default_tolerance;
use super::prepare::refuse_losses;
use super::stopping::stoppable;
use super::{Error, Operation, Options};
use crate::geom::{Aabb, Axis, Vec3};
use crate::model::{Body, Cause, Document, FreeCurve, NoteKind, Part, Report, Source};
use crate::ops::heal::HealedDocument;
use crate::ops::splines::curves::{self, Equation, Offsetting, PlacedCurve};
use crate::ops::splines::edge_curves::{all_edges, free_edges_of_curved_faces};

impl Document {
    /// The free curves, each moved `distance` to its left as seen against `normal`; negative is to the right.
    ///
    /// Without a normal, that of each curve's own plane is used, with its largest coordinate positive. Cusps
    /// are noted in the report. See [`NurbsCurve::offset`](crate::geom::NurbsCurve::offset) for corners.
    /// With [`Options::remove_loops`], all that lies nearer than `distance` to its own curve is removed; if nothing is
    /// left, the error is [`Error::Empty`].
    ///
    /// With [`Options::face_edges`], or if there are no free curves, the boundary of each planar face is offset into
    /// that face. A normal then chooses the faces that look its way.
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
        let offsets = self.with_curves(free_edges_of_curved_faces, options, report, |input, report| {
            let Curves { document, placed, tolerance, has_edges } = input;
            let settings = Offsetting { distance, normal, tolerance, remove_loops: options.remove_loops };
            let plane = curves::common_plane(placed, tolerance);
            let mut offsets: Vec<FreeCurve> = placed
                .iter()
                .flat_map(|curve| curves::offset(curve, plane.as_ref(), settings, report))
                .collect();
            if has_edges {
                offsets.extend(curves::offset_faces(document, settings, report));
            }
            document.with_only(Part { curves: offsets, ..Part::default() })
        })?;
        // Where curves were lost, the notes say why, and the call that uses the document fails.
        if offsets.parts.iter().all(|part| part.curves.is_empty()) && report.is_complete() {
            let cause = if options.remove_loops {
                "nothing is left of the offset"
            } else {
                "there is no curve to offset: no free curve, no free edge, and no planar face that looks along the normal"
            };
            return Err(Error::Empty { path: "-".into(), cause: cause.to_owned(), report: report.clone() });
        }
        Ok(offsets)
    }

    /// The exact surfaces that the curves sweep as they turn about `axis` by `degrees`, up to 360.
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
        self.with_curves(
            |body, _| all_edges(body),
            options,
            report,
            |input, report| {
                let Curves { document, placed, tolerance, .. } = input;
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
            },
        )
    }

    /// The implicit equations of the planar curves: one for each stretch that has its own.
    pub fn implicit_curves(&self, options: &Options, report: &mut Report) -> Result<Vec<Equation>, Error> {
        note_unused_by(Operation::Curves, options, report);
        let equations = self.with_curves(
            |body, _| all_edges(body),
            options,
            report,
            |input, report| {
                let Curves { placed, tolerance, .. } = input;
                let plane = curves::common_plane(placed, tolerance);
                placed
                    .iter()
                    .flat_map(|curve| curves::equations(curve, plane.as_ref(), tolerance, report))
                    .collect()
            },
        )?;
        refuse_losses(Path::new("-"), options, report)?;
        Ok(equations)
    }

    /// Applies the options to a copy of the document, and calls `work` with its curves. If edges are taken, `edges`
    /// picks those of a body that count as free curves, given the tolerance.
    fn with_curves<T: Send>(
        &self,
        edges: fn(&Body, f64) -> Vec<FreeCurve>,
        options: &Options,
        report: &mut Report,
        work: impl FnOnce(Curves, &mut Report) -> T + Send,
    ) -> Result<T, Error> {
        let path = Path::new("-");
        stoppable(options, path, || {
            let mut document = self.clone();
            apply_pending(&mut document, path, options, report)?;
            let has_free_curves = |document: &Self| document.parts.iter().any(|part| !part.curves.is_empty());
            let has_edges = options.face_edges || !has_free_curves(&document);
            if has_edges {
                keep_visible(&mut document, options, report);
            }
            let mut bodies = document.parts.iter().flat_map(|part| &part.bodies);
            if !has_free_curves(&document) && bodies.all(|body| all_edges(body).is_empty()) {
                return Err(Error::NoCurves);
            }
            document.note_what_is_not_used(has_edges, report);
            let tolerance = curve_tolerance(&document, has_edges, options);
            if has_edges {
                add_edges(&mut document, |body| edges(body, tolerance), report);
            }
            let placed = curves::placed_curves(&document, tolerance, report);
            Ok(work(Curves { document: &document, placed: &placed, tolerance, has_edges }, report))
        })
    }

    fn note_what_is_not_used(&self, has_edges: bool, report: &mut Report) {
        let any = |test: fn(&Part) -> bool| self.parts.iter().any(test);
        let faces = if has_edges {
            "faces: only their edges are used"
        } else {
            "faces: only free curves are used, unless Options::face_edges is set"
        };
        let rows = [
            (any(|part| !part.bodies.is_empty()), faces),
            (any(|part| !part.meshes.is_empty()), "meshes: only curves are used"),
            (any(|part| !part.points.is_empty()), "free points: only curves are used"),
        ];
        for (_, message) in rows.into_iter().filter(|(is_there, _)| *is_there) {
            report.add(NoteKind::Omitted, Cause::NoPlace, Source::Unknown, message);
        }
    }

    fn with_only(&self, part: Part) -> Self {
        let name = self.placed().next().map(|placed| placed.part.name.clone()).unwrap_or_default();
        let (unit, uncertainty, applied) = (self.unit, self.uncertainty, self.applied.clone());
        Self { unit, uncertainty, applied, ..Self::of_part(Part { name, ..part }) }
    }
}

/// What a method works on.
struct Curves<'a> {
    document: &'a Document,
    placed: &'a [PlacedCurve<'a>],
    tolerance: f64,
    /// Whether the edges of faces are taken.
    has_edges: bool,
}

/// The options' tolerance, or else one that follows the size of the free curves and, if `has_edges`, of the bodies.
pub(super) fn curve_tolerance(document: &Document, has_edges: bool, options: &Options) -> f64 {
    let points = document.placed().flat_map(|placed| {
        let on_curves = placed.part.curves.iter().flat_map(|curve| curve.piece.polyline());
        let boxes = placed.part.bodies.iter().filter(move |_| has_edges).map(Body::rough_bounds);
        let corners = boxes.filter(|bounds| !bounds.is_empty()).flat_map(|bounds| bounds.corners());
        on_curves.chain(corners).map(move |point| placed.transform.point(point))
    });
    options.tolerance.unwrap_or_else(|| default_tolerance(Aabb::around(points).size()))
}

/// Heals the bodies, and adds the edges that `edges` picks from each to the free curves of its part.
pub(super) fn add_edges(
    document: &mut Document,
    edges: impl Fn(&Body) -> Vec<FreeCurve>,
    report: &mut Report,
) {
    *document = HealedDocument::new(std::mem::take(document), report).into_document();
    for part in &mut document.parts {
        part.curves.extend(part.bodies.iter().flat_map(&edges));
    }
}
