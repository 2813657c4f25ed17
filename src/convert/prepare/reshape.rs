//! Gives bodies the surfaces and pcurves that the options and the format call for.

use super::conform::conform_all;
use super::exact::{each, each_part, facet_meshes};
use super::refit::degree_limits;
use crate::convert::target::{Geometry, Target};
use crate::convert::{Options, Surfaces};
use crate::geom::{Curve, Surface};
use crate::model::{Body, Cause, Document, NoteKind, Report, ShellKind};
use crate::ops::face::regions::Cutting;
use crate::ops::heal::sew::close_solid;
use crate::ops::patches::untrim::{Untrimming, untrim};
use crate::ops::splines::normalize::{Form, normalize};
use crate::ops::splines::standard_curves::standardize_body_curves;

/// Patches are sewn across this many times the widest gap that untrimming has measured, or its tolerance.
const SEWING_MARGIN: f64 = 2.0;

/// The bodies must be oriented already.
pub(super) fn reshape(document: &mut Document, target: &Target, options: &Options, report: &mut Report) {
    let cutting = match (options.surfaces, target.keeps_surface) {
        (Surfaces::Keep, None) => return,
        (Surfaces::Keep, Some(keeps)) => Cutting::Keeping(keeps),
        (Surfaces::Nurbs, _) => Cutting::Keeping(|surface| matches!(surface, Surface::Nurbs(_))),
        (Surfaces::Bezier, _) => Cutting::Bezier,
        (Surfaces::Untrimmed | Surfaces::Conforming, _) => {
            return untrim_all(document, target, options, report);
        }
    };
    let spline_edges = options.surfaces != Surfaces::Keep;
    let form = Form { cutting, spline_edges, with_pcurves: target.keeps_surface.is_some() };
    each_part(document, options, report, |part, tolerance, report| {
        each(&mut part.bodies, report, |body, report| {
            normalize(body, form, tolerance, report);
            standardize_body_curves(body, tolerance, report);
        });
        for free in
            part.curves.iter_mut().filter(|free| spline_edges && !matches!(free.piece.curve, Curve::Nurbs(_)))
        {
            match free.piece.curve.to_nurbs(free.piece.range(), tolerance) {
                Ok(form) => {
                    report.add_approximation(
                        Cause::Fitted,
                        free.source,
                        "a curve was fitted by a spline",
                        form.error,
                        tolerance,
                    );
                    free.piece.curve = form.nurbs.into();
                }
                Err(cause) => report.add(
                    NoteKind::Lost,
                    Cause::CurveFailed,
                    free.source,
                    format!("a curve's spline form: {cause}"),
                ),
            }
        }
    });
}

/// The bodies must be oriented already.
pub(super) fn untrim_all(document: &mut Document, target: &Target, options: &Options, report: &mut Report) {
    if options.surfaces == Surfaces::Conforming {
        facet_meshes(document, options, report);
        return conform_all(document, target, options, report);
    }
    let (limits, with_edges) = (degree_limits(target, options), target.patch_edges);
    each_part(document, options, report, |part, tolerance, report| {
        let (name, settings) = (&part.name, Untrimming { tolerance, limits, with_edges });
        each(&mut part.bodies, report, |body, report| {
            let was_solid = body.is_solid();
            let gap = untrim(body, name, settings, report);
            if !was_solid || target.geometry == Geometry::Picture {
                return;
            }
            if target.is_meshed() {
                make_solid(body, SEWING_MARGIN * gap.max(tolerance));
            } else {
                report.add(
                    NoteKind::Noted,
                    Cause::SolidAsFaces,
                    body.source,
                    "a solid became whole patches, which share no edges",
                );
            }
        });
    });
}

/// Sews a solid's patches, so that their meshes meet. The mesh's check reports what stays open.
fn make_solid(body: &mut Body, widest_gap: f64) {
    body.shells.iter_mut().for_each(|shell| shell.kind = ShellKind::Outer);
    close_solid(body, |_| widest_gap, &mut Report::new());
}
