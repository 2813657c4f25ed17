//! How far a face's edges lie from its surface.

use super::outlines::FaceDomain;
use crate::geom::{Curve, Surface};
use crate::model::{Body, Face};

/// A face whose edges miss its surface by more than this fraction of its body's size contradicts itself. Smaller gaps
/// are the inaccuracy of the system that made the file. `docs/checking.md` has the figures behind the bound.
pub(crate) const MAX_GAP_FRACTION: f64 = 0.02;
/// Curved edges are measured at these fractions of their length: unevenly, so that symmetry cannot hide a gap.
const PROBES: [f64; 3] = [0.19, 0.47, 0.78];

/// The largest distance of the face's edges from `surface`, or `None` if that has no formula for distances.
pub(crate) fn gap_by_formula(body: &Body, face: &Face, surface: &Surface) -> Option<f64> {
    if surface.is_free_form() {
        return None;
    }
    let is_plane = matches!(surface, Surface::Plane { .. });
    let points = face.coedges().flat_map(|coedge| {
        let edge = &body[coedge.edge];
        let probes = if is_plane && matches!(edge.curve, Curve::Line { .. }) { &[][..] } else { &PROBES };
        probes
            .iter()
            .map(|&fraction| edge.curve.point(edge.range.at(fraction)))
            .chain([body[body.ends_of(coedge)[0]]])
    });
    Some(points.filter_map(|point| surface.distance_by_formula(point)).fold(0.0, f64::max))
}

/// The largest distance of the outline's samples from the surface; 0 if there is no outline.
pub(crate) fn gap_of_outline(domain: &FaceDomain) -> f64 {
    let nodes = domain.outline.iter().flat_map(|outline| &outline.rings).flat_map(|ring| &ring.nodes);
    nodes.map(|node| (domain.chart.point(node.uv) - node.point).norm()).fold(0.0, f64::max)
}
