//! Turns a document's meshes into bodies with the surfaces that they were made from.

use super::exact::allow_for_gap;
use crate::convert::Options;
use crate::model::parallel::each;
use crate::model::{Document, Report};
use crate::ops::inspect::survey::{Boundaries, widest_gap};
use crate::ops::recover::recover;

/// Does nothing unless the options ask for it.
pub(crate) fn recover_meshes(document: &mut Document, options: &Options, report: &mut Report) {
    if !options.recover {
        return;
    }
    let scales = document.largest_scales();
    let parts = document.parts.iter_mut().zip(scales).collect();
    let gaps = each(parts, report, |(part, scale), report| {
        let tolerance = options.tolerance.map(|tolerance| tolerance / scale);
        let recovered = each(std::mem::take(&mut part.meshes), report, |mesh, report| {
            let (bodies, found) = recover(&mesh, tolerance, report);
            report.add_recovered(found);
            bodies
        });
        let gaps = recovered.iter().flatten().map(|body| widest_gap(body, Boundaries::InSpace, 0.0));
        let gap = gaps.fold(0.0, f64::max);
        part.bodies.extend(recovered.into_iter().flatten());
        gap
    });
    allow_for_gap(document, gaps.into_iter().fold(0.0, f64::max));
}
