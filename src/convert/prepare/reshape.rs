//! Gives bodies the surfaces and traces that the options and the format call for.

use super::exact::{each, each_part};
use super::refit::limits;
use crate::convert::{Format, Options, Surfaces};
use crate::formats::iges::{IgesBodies, keeps_parameters};
use crate::geom::{Curve, Surface};
use crate::model::{Body, Document, NoteKind, Report, ShellKind};
use crate::ops::face::regions::Cutting;
use crate::ops::repair::sew::close_solid;
use crate::ops::reshape::normalize::{Form, normalize};
use crate::ops::reshape::plain::plain_body;
use crate::ops::reshape::untrim::{Untrimming, untrim};

/// Patches are sewn across this many times the widest gap that untrimming has measured, or its tolerance.
const SEWING_MARGIN: f64 = 2.0;

/// The bodies must be oriented already.
pub(crate) fn reshape(document: &mut Document, format: Format, options: &Options, report: &mut Report) {
    if options.surfaces == Surfaces::Untrimmed || matches!(format, Format::Bv | Format::Bpt) {
        return untrim_all(document, format, options, report);
    }
    let cutting = match (options.surfaces, format) {
        (Surfaces::Keep, Format::Step) => return,
        (Surfaces::Keep, Format::Iges) => Cutting::Keeping(keeps_parameters),
        (Surfaces::Keep | Surfaces::Nurbs, _) => {
            Cutting::Keeping(|surface| matches!(surface, Surface::Nurbs(_)))
        }
        _ => Cutting::Bezier,
    };
    let spline_edges = options.surfaces != Surfaces::Keep;
    let form = Form { cutting, spline_edges, traced: format != Format::Step };
    each_part(document, options, report, |part, tolerance, report| {
        each(&mut part.bodies, report, |body, report| {
            normalize(body, form, tolerance, report);
            plain_body(body, tolerance, report);
        });
        for free in
            part.curves.iter_mut().filter(|free| spline_edges && !matches!(free.piece.curve, Curve::Nurbs(_)))
        {
            match free.piece.curve.to_nurbs(free.piece.range(), tolerance) {
                Ok(form) => {
                    report.add_approximation(
                        free.source,
                        "a curve was fitted by a spline",
                        form.error,
                        tolerance,
                    );
                    free.piece.curve = form.nurbs.into();
                }
                Err(cause) => {
                    report.add(NoteKind::Lost, free.source, format!("a curve's spline form: {cause}"))
                }
            }
        }
    });
}

fn untrim_all(document: &mut Document, format: Format, options: &Options, report: &mut Report) {
    let with_edges = match format {
        Format::Bv | Format::Bpt => false,
        Format::Obj => !options.freeform,
        Format::Iges => options.iges_bodies == IgesBodies::Solids,
        _ => true,
    };
    let limits = limits(format, options);
    let is_meshed = match format {
        Format::Stl | Format::Glb | Format::ThreeMf => true,
        Format::Obj => !options.freeform,
        Format::Step => options.tessellated,
        _ => false,
    };
    each_part(document, options, report, |part, tolerance, report| {
        let (name, settings) = (&part.name, Untrimming { tolerance, limits, with_edges });
        each(&mut part.bodies, report, |body, report| {
            let was_solid = body.is_solid();
            let gap = untrim(body, name, settings, report);
            if was_solid && is_meshed {
                make_solid(body, SEWING_MARGIN * gap.max(tolerance));
            } else if was_solid && format != Format::Png {
                report.add(
                    NoteKind::Noted,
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
