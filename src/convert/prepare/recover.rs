//! Turns a document's meshes into bodies with the surfaces that they were made from, and its splines into the analytic
//! surfaces that they stand for.

use super::exact::{allow_for_gap, default_tolerance};
use crate::convert::Options;
use crate::model::parallel::each;
use crate::model::{Document, Report};
use crate::ops::inspect::survey::{Boundaries, widest_gap};
use crate::ops::recover::exact::{TiedItems, simplify};
use crate::ops::recover::recover;

/// Without a tolerance, a spline may be this many times the default tolerance of exact output from the surface that
/// replaces it. Exporters that approximate a cylinder do so to about 1/100,000 of the part's size.
const SIMPLIFYING_TOLERANCE_RATIO: f64 = 10.0;

/// Does nothing unless the options ask for it.
pub(crate) fn recover_meshes(document: &mut Document, options: &Options, report: &mut Report) {
    if !options.recover {
        return;
    }
    let scales = document.largest_scales();
    let parts = document.parts.iter_mut().zip(scales).collect();
    let gaps = each(parts, report, |(part, scale), report| {
        let tolerance = options.tolerance.map(|tolerance| tolerance / scale);
        let tied = TiedItems::of(part);
        part.bodies = each(std::mem::take(&mut part.bodies), report, |body, report| {
            let by_size = || {
                SIMPLIFYING_TOLERANCE_RATIO * default_tolerance(body.rough_bounds().size() * scale) / scale
            };
            let tolerance = tolerance.unwrap_or_else(by_size);
            let (body, found) = simplify(body, tolerance, &tied, report);
            report.add_recovered(found);
            body
        });
        let recovered = each(std::mem::take(&mut part.meshes), report, |mesh, report| {
            let (bodies, found) = recover(&mesh, tolerance, report);
            report.add_recovered(found);
            bodies
        });
        part.bodies.extend(recovered.into_iter().flatten());
        part.bodies.iter().map(|body| widest_gap(body, Boundaries::InSpace, 0.0)).fold(0.0, f64::max)
    });
    allow_for_gap(document, gaps.into_iter().fold(0.0, f64::max));
}
