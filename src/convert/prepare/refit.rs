//! Prepares a document for systems that take no weights or no high degrees.

use super::exact::{each, each_part, uncertainty};
use crate::convert::{Format, Options, Surfaces};
use crate::formats::iges::IgesBodies;
use crate::formats::patches::bv::Triangles;
use crate::geom::Limits;
use crate::model::{Body, Document, Report};
use crate::ops::reshape::refit::{forestall_body, limit_body, limit_curve};

/// What the options and the format allow.
pub(crate) fn limits(format: Format, options: &Options) -> Limits {
    // A triangle's degree is the sum of its rectangle's.
    let parts = if options.triangles == Some(Triangles::All) { 2 } else { 1 };
    let is_bare = format == Format::Iges && options.iges_bodies == IgesBodies::Bare;
    let degree = if is_bare { options.max_degree.min(options.max_bare_degree) } else { options.max_degree };
    Limits { polynomial: options.polynomial || format == Format::Bpt, max_degree: degree / parts }
}

/// Refits what would become a spline that is over the limits. This comes before faces are cut at knot lines.
pub(crate) fn forestall(document: &mut Document, format: Format, options: &Options, report: &mut Report) {
    if options.surfaces == Surfaces::Keep && format == Format::Step {
        return;
    }
    let limits = limits(format, options);
    refit_curves(document, limits, true, options, report);
    // Untrimming keeps to the limits by itself.
    if options.surfaces != Surfaces::Untrimmed {
        refit_bodies(document, limits, forestall_body, options, report);
    }
}

/// Refits every spline that is over the limits.
pub(crate) fn limit_splines(document: &mut Document, format: Format, options: &Options, report: &mut Report) {
    let limits = limits(format, options);
    refit_curves(document, limits, false, options, report);
    refit_bodies(document, limits, limit_body, options, report);
}

fn refit_curves(
    document: &mut Document,
    limits: Limits,
    become_splines: bool,
    options: &Options,
    report: &mut Report,
) {
    if document.parts.iter().all(|part| part.curves.is_empty()) {
        return;
    }
    each_part(document, options, report, |part, tolerance, report| {
        each(&mut part.curves, report, |curve, report| {
            limit_curve(curve, become_splines, limits, tolerance, report)
        });
    });
}

fn refit_bodies(
    document: &mut Document,
    limits: Limits,
    refit: fn(&mut Body, Limits, f64, &mut Report) -> f64,
    options: &Options,
    report: &mut Report,
) {
    let gaps = each_part(document, options, report, |part, tolerance, report| {
        let gaps = each(&mut part.bodies, report, |body, report| refit(body, limits, tolerance, report));
        gaps.into_iter().fold(0.0, f64::max)
    });
    let needed = gaps.into_iter().fold(0.0, f64::max);
    if needed > uncertainty(document) {
        document.uncertainty = Some(needed);
    }
}
