//! Gives bodies the surfaces and traces that the options and the format call for.

use super::exact::{each, each_part};
use super::limited::limits;
use super::{Format, Options, Surfaces};
use crate::formats::iges::{IgesBodies, keeps_parameters};
use crate::geom::{Curve, Surface};
use crate::model::{Document, Report};
use crate::ops::normalize::{Form, normalize};
use crate::ops::plain::plain_body;
use crate::ops::trims::Cutting;
use crate::ops::untrim::{Untrimming, untrim};

/// The bodies must be oriented already.
pub(super) fn reshape(document: &mut Document, format: Format, options: &Options, report: &mut Report) {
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
            if let Ok(form) = free.piece.curve.to_nurbs(free.piece.range(), tolerance) {
                free.piece.curve = form.nurbs.into();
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
    each_part(document, options, report, |part, tolerance, report| {
        let (name, settings) = (&part.name, Untrimming { tolerance, limits, with_edges });
        each(&mut part.bodies, report, |body, report| untrim(body, name, settings, report));
    });
}
