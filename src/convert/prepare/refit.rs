//! Prepares a document for systems that take no weights or no high degrees.

use super::exact::{allow_for_gap, each_part};
use crate::convert::target::{Geometry, Target};
use crate::convert::{Options, Surfaces};
use crate::formats::patches::bv::Triangles;
use crate::geom::DegreeLimits;
use crate::model::Report;
use crate::model::parallel::each;
use crate::ops::heal::{HealedBody, HealedDocument};
use crate::ops::splines::refit::{refit_before_spline_conversion, refit_curve, refit_splines};

/// What the options and the target allow.
pub(crate) fn degree_limits(target: &Target, options: &Options) -> DegreeLimits {
    // A triangle's degree is the sum of its rectangle's.
    let parts = if options.triangles == Some(Triangles::All) { 2 } else { 1 };
    let is_bare = target.geometry == Geometry::WholeSplines;
    let degree = if is_bare { options.max_degree.min(options.max_bare_degree) } else { options.max_degree };
    DegreeLimits { polynomial: options.polynomial || !target.weights, max_degree: degree / parts }
}

/// Refits what would become a spline that is over the limits. This comes before faces are cut at knot lines.
pub(crate) fn before_cutting(
    document: &mut HealedDocument,
    target: &Target,
    options: &Options,
    report: &mut Report,
) {
    if options.surfaces == Surfaces::Keep && target.keeps_surface.is_none() {
        return;
    }
    let limits = degree_limits(target, options);
    refit_curves(document, limits, true, options, report);
    // Untrimming keeps to the limits by itself.
    if !options.surfaces.is_whole() {
        refit_bodies(document, limits, refit_before_spline_conversion, options, report);
    }
}

/// Refits every spline that is over the limits.
pub(crate) fn after_cutting(
    document: &mut HealedDocument,
    target: &Target,
    options: &Options,
    report: &mut Report,
) {
    let limits = degree_limits(target, options);
    refit_curves(document, limits, false, options, report);
    refit_bodies(document, limits, refit_splines, options, report);
}

fn refit_curves(
    document: &mut HealedDocument,
    limits: DegreeLimits,
    become_splines: bool,
    options: &Options,
    report: &mut Report,
) {
    if document.tree.parts.iter().all(|part| part.curves.is_empty()) {
        return;
    }
    each_part(document, options, report, |part, tolerance, report| {
        each(part.part.curves.iter_mut().collect(), report, |curve, report| {
            refit_curve(curve, become_splines, limits, tolerance, report)
        });
    });
}

fn refit_bodies(
    document: &mut HealedDocument,
    limits: DegreeLimits,
    refit: fn(HealedBody, DegreeLimits, f64, &mut Report) -> (HealedBody, f64),
    options: &Options,
    report: &mut Report,
) {
    let gaps = each_part(document, options, report, |part, tolerance, report| {
        let refit_one = |body, report: &mut Report| refit(body, limits, tolerance, report);
        let (bodies, gaps): (_, Vec<f64>) =
            each(std::mem::take(part.bodies), report, refit_one).into_iter().unzip();
        *part.bodies = bodies;
        gaps.into_iter().fold(0.0, f64::max)
    });
    allow_for_gap(&mut document.tree, gaps.into_iter().fold(0.0, f64::max));
}
