//! Finding the faces whose boundaries only their pcurves can tell.
//!
//! STEP output has each edge as a curve in space, from which a reader finds its way on the surface. That fails where
//! a spline lies on itself, as the flat caps of some wings do, since a point then has several parameters.

use std::sync::Arc;

use crate::geom::{Curve, Surface};
use crate::model::parallel::*;
use crate::model::{Cause, FaceId, NoteKind, Report, Shell, ShellKind};
use crate::ops::face::volume::estimate_on_outline;
use crate::ops::heal::HealedBody;
use crate::ops::heal::extract::extract;

/// Two outlines bound different regions if their areas differ by more than this fraction. The estimates of one region
/// differ by a few percent.
const MAX_AREA_DIFFERENCE: f64 = 0.2;

/// Reports a loss for each face that could not be read back without its pcurves.
pub(crate) fn check_without_pcurves(body: &HealedBody, report: &mut Report) {
    let has_pcurves = |&index: &usize| {
        let face = &body.faces[index];
        matches!(*face.surface, Surface::Nurbs(_)) && face.coedges().any(|coedge| coedge.pcurve.is_some())
    };
    let faces = Vec::from_iter(body.complex_faces().into_iter().filter(has_pcurves));

    // A spline that lies on itself closes, or has a side that is a point.
    let suspects = faces.iter().zip(body.domains(&faces));
    let suspects =
        suspects.filter(|(_, domain)| domain.chart.closed != [false; 2] || !domain.chart.poles.is_empty());
    for face in suspects.par_flat_map(|(&face, _)| needs_pcurves(body, face).then_some(face)) {
        let message = "a face's surface lies on itself, so a reader may not find its boundary in STEP output, which has no pcurves";
        report.add(NoteKind::Lost, Cause::NoPlace, body.faces[face].source, message);
    }
}

fn needs_pcurves(body: &HealedBody, face: usize) -> bool {
    // A reader can tell the pcurve of an edge that has the control points of one side.
    let mut alone = extract(body, &[Shell { kind: ShellKind::Open, faces: vec![FaceId(face as u32)] }]);
    let surface = Arc::clone(&alone.faces[0].surface);
    for coedge in alone.faces[0].loops.iter_mut().flat_map(|face_loop| &mut face_loop.coedges) {
        let edge = &alone.edges[coedge.edge.index()];
        coedge.pcurve.take_if(|_| match (&*surface, &edge.curve) {
            (Surface::Nurbs(surface), Curve::Nurbs(curve)) => {
                surface.pcurve_along_side(curve, edge.range).is_none()
            }
            _ => true,
        });
    }
    let area = |body: &HealedBody, face: usize| {
        estimate_on_outline(body, body.domains(&[face])[0], body.apex()).map(|integrals| integrals.area)
    };
    area(body, face).is_ok_and(|with| {
        !area(&HealedBody::derived(alone), 0)
            .is_ok_and(|without| (with - without).abs() <= MAX_AREA_DIFFERENCE * with)
    })
}
