//! Prepares a document for the writers of exact geometry.

use crate::convert::{Options, Surfaces};
use crate::geom::Surface;
use crate::model::parallel::each;
use crate::model::{Document, Report};
use crate::ops::face::regions::Cutting;
use crate::ops::heal::pinches::split_non_manifold_edges;
use crate::ops::heal::{HealedBody, HealedDocument, HealedPart};
use crate::ops::recover::facet::facet;
use crate::ops::splines::discontinuities::{remove_curve_discontinuities, remove_discontinuities};
use crate::ops::splines::normalize::{Form, normalize};
use crate::ops::splines::standard_curves::{standardize_body_curves, standardize_free_curve};
use crate::ops::verify::check_without_pcurves;

/// The default tolerance, as a fraction of a part's size. Only fitted curves and surfaces use it up.
const DEFAULT_EXACT_FRACTION: f64 = 1e-6;
/// The bounds on that default, in millimetres. CAD kernels join edges within about the upper one, and cannot tell
/// points apart under the lower one.
const DEFAULT_TOLERANCE_BOUNDS: [f64; 2] = [1e-7, 1e-3];

/// Converts curves to the kinds that all formats have.
pub(crate) fn standardize_curves(document: &mut HealedDocument, options: &Options, report: &mut Report) {
    each_part(document, options, report, |mut part, tolerance, report| {
        part.replace_bodies(report, |body, report| standardize_body_curves(body, tolerance, report));
        let curves = part.part.curves.iter_mut().collect();
        each(curves, report, |curve, report| standardize_free_curve(curve, tolerance, report));
    });
}

/// Removes what a STEP advanced B-rep may not have: offset surfaces, splines that may be discontinuous, and edges of
/// more than two faces. Reports the faces that need pcurves, which are not written.
pub(crate) fn keep_step_rules(document: &mut HealedDocument, options: &Options, report: &mut Report) {
    let is_allowed = |surface: &Surface| !matches!(surface, Surface::Offset { .. });
    let form = Form { cutting: Cutting::Keeping(is_allowed), spline_edges: false, with_pcurves: false };
    each_part(document, options, report, |mut part, tolerance, report| {
        part.part.curves.iter_mut().for_each(|curve| remove_curve_discontinuities(curve, tolerance, report));
        part.replace_bodies(report, |body, report| {
            check_without_pcurves(&body, report);
            let body = split_non_manifold_edges(remove_discontinuities(body, tolerance, report), report);
            // The other forms make splines of all surfaces anyway.
            if options.surfaces != Surfaces::Keep || body.faces.iter().all(|face| is_allowed(&face.surface)) {
                return body;
            }
            standardize_body_curves(normalize(&body, form, tolerance, report), tolerance, report)
        });
    });
}

/// Turns meshes into bodies with planar faces.
pub(crate) fn facet_meshes(document: &mut HealedDocument, options: &Options, report: &mut Report) {
    let deviations =
        each_part(document, options, report, |HealedPart { part, bodies, .. }, tolerance, report| {
            let faceted = each(std::mem::take(&mut part.meshes), report, |mesh, report| {
                facet(&mesh, tolerance, report)
            });
            let deviation = faceted.iter().map(|(_, deviation)| *deviation).fold(0.0, f64::max);
            bodies.extend(faceted.into_iter().flat_map(|(bodies, _)| bodies).map(HealedBody::derived));
            deviation
        });
    // Merging triangles leaves vertices beside their faces, and readers must allow for that on both sides of an edge.
    allow_for_gap(&mut document.tree, 2.0 * deviations.into_iter().fold(0.0, f64::max));
}

/// The distance under which a reader should take points as the same.
pub(crate) fn uncertainty(document: &Document) -> f64 {
    document.uncertainty.filter(|known| *known > 0.0).unwrap_or(DEFAULT_TOLERANCE_BOUNDS[0])
}

/// Raises that distance to `gap`, if it is less.
pub(crate) fn allow_for_gap(document: &mut Document, gap: f64) {
    if gap > uncertainty(document) {
        document.uncertainty = Some(gap);
    }
}

/// For geometry of this size.
pub(crate) fn default_tolerance(size: f64) -> f64 {
    (DEFAULT_EXACT_FRACTION * size).clamp(DEFAULT_TOLERANCE_BOUNDS[0], DEFAULT_TOLERANCE_BOUNDS[1])
}

/// Runs `work` on all parts in parallel, each with its tolerance in its own coordinates.
pub(crate) fn each_part<R: Send>(
    document: &mut HealedDocument,
    options: &Options,
    report: &mut Report,
    work: impl Fn(HealedPart, f64, &mut Report) -> R + Sync,
) -> Vec<R> {
    document.each_part(report, |part, report| {
        let by_size = || default_tolerance(part.rough_bounds().size() * part.scale);
        let tolerance = options.tolerance.unwrap_or_else(by_size) / part.scale;
        work(part, tolerance, report)
    })
}
