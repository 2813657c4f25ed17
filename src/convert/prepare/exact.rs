//! Prepares a document for the writers of exact geometry.

use crate::convert::{Options, Surfaces};
use crate::geom::Surface;
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;
use crate::model::{Document, Part, Report};
use crate::ops::face::regions::Cutting;
use crate::ops::heal::orient::orient;
use crate::ops::heal::pinches::part_pinches;
use crate::ops::recover::facet::facet;
use crate::ops::splines::discontinuities::remove_discontinuities;
use crate::ops::splines::normalize::{Form, normalize};
use crate::ops::splines::standard_curves::{standardize_body_curves, standardize_free_curve};

/// The default tolerance, as a share of a part's size. Only fitted curves and surfaces use it up.
const DEFAULT_EXACT_SHARE: f64 = 1e-6;
/// The bounds on that default, in millimetres: CAD kernels join edges within about a micrometre, and tell
/// no points apart under the lower bound.
const DEFAULT_TOLERANCES: [f64; 2] = [1e-7, 1e-3];

/// Mends the directions of faces, and turns curves into the kinds that all formats have.
pub(crate) fn make_plain(document: &mut Document, options: &Options, report: &mut Report) {
    each_part(document, options, report, |part, tolerance, report| {
        each(&mut part.bodies, report, |body, report| {
            orient(body, report);
            standardize_body_curves(body, tolerance, report);
        });
        each(&mut part.curves, report, |curve, report| standardize_free_curve(curve, tolerance, report));
    });
}

/// Removes what an advanced B-rep may not have: offset surfaces, splines that may jump, and edges of more than
/// two faces. The bodies must be oriented.
pub(crate) fn keep_step_rules(document: &mut Document, options: &Options, report: &mut Report) {
    let is_allowed = |surface: &Surface| !matches!(surface, Surface::Offset { .. });
    let form = Form { cutting: Cutting::Keeping(is_allowed), spline_edges: false, with_pcurves: false };
    each_part(document, options, report, |part, tolerance, report| {
        remove_discontinuities(part, tolerance, report);
        each(&mut part.bodies, report, |body, report| {
            part_pinches(body, report);
            // The other forms make splines of all surfaces anyway.
            if options.surfaces == Surfaces::Keep && !body.faces.iter().all(|face| is_allowed(&face.surface))
            {
                normalize(body, form, tolerance, report);
                standardize_body_curves(body, tolerance, report);
            }
        });
    });
}

/// Turns meshes into bodies with planar faces.
pub(crate) fn facet_meshes(document: &mut Document, options: &Options, report: &mut Report) {
    let deviations = each_part(document, options, report, |part, tolerance, report| {
        let mut meshes = std::mem::take(&mut part.meshes);
        let faceted = each(&mut meshes, report, |mesh, report| facet(mesh, tolerance, report));
        let deviation = faceted.iter().map(|(_, deviation)| *deviation).fold(0.0, f64::max);
        part.bodies.extend(faceted.into_iter().flat_map(|(bodies, _)| bodies));
        deviation
    });
    // Merged triangles leave vertices beside their faces, and readers must allow for that.
    let needed = 2.0 * deviations.into_iter().fold(0.0, f64::max);
    if needed > uncertainty(document) {
        document.uncertainty = Some(needed);
    }
}

/// The distance under which a reader should take points as the same.
pub(crate) fn uncertainty(document: &Document) -> f64 {
    document.uncertainty.filter(|known| *known > 0.0).unwrap_or(DEFAULT_TOLERANCES[0])
}

/// For geometry of this size.
pub(crate) fn default_tolerance(size: f64) -> f64 {
    (DEFAULT_EXACT_SHARE * size).clamp(DEFAULT_TOLERANCES[0], DEFAULT_TOLERANCES[1])
}

/// Runs `work` on all parts in parallel, each with its tolerance in its own coordinates.
pub(crate) fn each_part<R: Send>(
    document: &mut Document,
    options: &Options,
    report: &mut Report,
    work: impl Fn(&mut Part, f64, &mut Report) -> R + Sync,
) -> Vec<R> {
    let scales = document.largest_scales();
    let mut parts: Vec<_> = document.parts.iter_mut().zip(scales).collect();
    each(&mut parts, report, |(part, scale), report| {
        let by_size = || default_tolerance(part.rough_bounds().size() * *scale);
        let tolerance = options.tolerance.unwrap_or_else(by_size) / *scale;
        work(part, tolerance, report)
    })
}

/// Runs `work` on all items in parallel. The notes come in the items' order on any number of threads.
pub(crate) fn each<T: Send, R: Send>(
    items: &mut [T],
    report: &mut Report,
    work: impl Fn(&mut T, &mut Report) -> R + Sync,
) -> Vec<R> {
    let apart = |item: &mut T| {
        checkpoint();
        let mut notes = Report::new();
        (work(item, &mut notes), notes)
    };
    let results: Vec<_> = items.par_iter_mut().map(apart).collect();
    let gather = |(result, notes)| {
        report.append(notes);
        result
    };
    results.into_iter().map(gather).collect()
}
