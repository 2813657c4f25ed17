//! Gives bodies the surfaces and pcurves that the options and the format call for.

use super::conform::conform_all;
use super::exact::{each_part, facet_meshes};
use super::refit::degree_limits;
use crate::convert::target::{Geometry, Target};
use crate::convert::{Options, Surfaces};
use crate::geom::{Curve, Surface};
use crate::model::{Body, Cause, NoteKind, Report, ShellKind};
use crate::ops::face::regions::Cutting;
use crate::ops::heal::sew::close_solid;
use crate::ops::heal::{HealedBody, HealedDocument};
use crate::ops::patches::untrim::{Untrimming, untrim};
use crate::ops::splines::normalize::{Form, normalize};
use crate::ops::splines::standard_curves::standardize_body_curves;

/// Patches are sewn across this many times the widest gap that untrimming has measured, or its tolerance.
const SEWING_MARGIN: f64 = 2.0;

pub(super) fn reshape(
    document: &mut HealedDocument,
    target: &Target,
    options: &Options,
    report: &mut Report,
) {
    let cutting = match (options.surfaces, target.keeps_surface) {
        (Surfaces::Keep, None) => return,
        (Surfaces::Keep, Some(keeps)) => Cutting::Keeping(keeps),
        (Surfaces::Nurbs, _) => Cutting::Keeping(|surface| matches!(surface, Surface::Nurbs(_))),
        (Surfaces::Bezier, _) => Cutting::Bezier,
        (Surfaces::Untrimmed | Surfaces::Conforming | Surfaces::Multipatch, _) => {
            return untrim_all(document, target, options, report);
        }
    };
    let spline_edges = options.surfaces != Surfaces::Keep;
    let form = Form { cutting, spline_edges, with_pcurves: target.keeps_surface.is_some() };
    each_part(document, options, report, |mut part, tolerance, report| {
        part.replace_bodies(report, |body, report| {
            standardize_body_curves(normalize(&body, form, tolerance, report), tolerance, report)
        });
        for free in part
            .part
            .curves
            .iter_mut()
            .filter(|free| spline_edges && !matches!(free.piece.curve, Curve::Nurbs(_)))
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

/// Replaces the faces of all bodies by whole patches.
pub(super) fn untrim_all(
    document: &mut HealedDocument,
    target: &Target,
    options: &Options,
    report: &mut Report,
) {
    if options.surfaces.is_conforming() {
        facet_meshes(document, options, report);
        return conform_all(document, target, options, report);
    }
    let (limits, with_edges) = (degree_limits(target, options), target.patch_edges);
    each_part(document, options, report, |mut part, tolerance, report| {
        let (name, settings) = (part.part.name.clone(), Untrimming { tolerance, limits, with_edges });
        part.replace_bodies(report, |body, report| {
            let (mut patches, gap) = untrim(&body, &name, settings, report);
            if body.is_solid() && !target.is_meshed() {
                let message = "a solid became whole patches, which share no edges";
                report.add(NoteKind::Noted, Cause::SolidAsFaces, body.source, message);
            } else if body.is_solid() && target.geometry != Geometry::Picture {
                make_solid(&mut patches, SEWING_MARGIN * gap.max(tolerance));
            }
            HealedBody::derived(patches)
        });
    });
}

/// Sews a solid's patches, so that their meshes meet. The mesh's check reports what stays open.
fn make_solid(body: &mut Body, widest_gap: f64) {
    body.shells.iter_mut().for_each(|shell| shell.kind = ShellKind::Outer);
    close_solid(body, |_| widest_gap, &mut Report::new());
}
