//! Trusting a face's edges where they contradict its surface.
//!
//! Some exporters state a surface too short for its face, or a cone that opens the wrong way. The edges are shared with
//! the neighbours, so they are the better evidence. A corrected surface is accepted only if they do lie on it.

use std::sync::Arc;

use super::extract::extract;
use super::{HealedBody, Replacements};
use crate::geom::{Aabb, Curve, Interval, Profile, Surface};
use crate::model::{Body, Cause, Face, FaceId, NoteKind, Report, Shell, ShellKind};

/// A face whose edges miss its surface by more than this fraction of the body's size is worth a try. Gaps up to there
/// are common, and come from fitting.
const SUSPECT_GAP_FRACTION: f64 = 1e-3;
/// A corrected surface must bring the gap down to this fraction of what it was.
const REQUIRED_REDUCTION: f64 = 0.02;
/// A spline is extended at each end by these fractions of its domain, the shortest first, since a long extension of a
/// curved spline may run wild.
const EXTENSIONS: [f64; 3] = [0.1, 0.5, 3.0];

/// Replaces the surfaces that their edges show to be wrong, and notes that.
pub(super) fn correct_surfaces(healed: HealedBody, report: &mut Report) -> HealedBody {
    let mut faces = Vec::new();
    let suspects =
        healed.gaps().into_iter().zip(0..).filter(|(gap, _)| *gap > SUSPECT_GAP_FRACTION * healed.size());
    for (gap, id) in suspects.map(|(gap, index)| (gap, FaceId(index))) {
        let (message, candidates) = corrections(&healed[id].surface);
        let mut candidates = candidates.into_iter().map(|surface| on_surface(&healed[id], Arc::new(surface)));
        if let Some(face) = candidates.find(|face| gap_of(&healed, id, face) <= REQUIRED_REDUCTION * gap) {
            if let Some(message) = message {
                report.add_measured(NoteKind::Repaired, Cause::Gap, face.source, message, gap);
            }
            faces.push((id, face));
        }
    }
    healed.with(Replacements { faces, ..Replacements::default() })
}

/// What the exporter may have meant, and the note for it if that changes what the file says.
fn corrections(surface: &Surface) -> (Option<&'static str>, Vec<Surface>) {
    let longer = |domain: Interval, by: f64| Interval::new(domain.at(-by), domain.at(1.0 + by));
    let longer_profiles = |profile: &Curve, range: Interval| match profile {
        Curve::Nurbs(nurbs) => {
            let ranges = EXTENSIONS.into_iter().map(|by| longer(nurbs.knots().domain(), by));
            ranges.filter_map(|range| Some((nurbs.extended(range).ok()?.into(), range))).collect()
        }
        _ => Vec::from_iter((range != profile.domain()).then(|| (profile.clone(), profile.domain()))),
    };
    let surfaces = match *surface {
        Surface::Cone { frame, radius, slope } => {
            let message = "a cone opened the wrong way, and was turned to pass through its edges";
            return (Some(message), vec![Surface::Cone { frame, radius, slope: -slope }]);
        }
        Surface::Revolution { frame, ref profile, range } => {
            let revolved = |(profile, range)| Surface::Revolution { frame, profile, range };
            longer_profiles(profile, range).into_iter().map(revolved).collect()
        }
        Surface::Extrusion { ref profile, range, direction } => {
            let extruded = |(profile, range)| Surface::Extrusion { profile, range, direction };
            longer_profiles(profile, range).into_iter().map(extruded).collect()
        }
        Surface::Nurbs(ref nurbs) => {
            let extended = |by: f64| nurbs.extended(surface.domain().map(|domain| longer(domain, by))).ok();
            EXTENSIONS.into_iter().filter_map(extended).map(Surface::Nurbs).collect()
        }
        // Coincident sheets have opposite normals, so their offsets are different surfaces, and only one has the edges.
        Surface::Offset { .. } => {
            let Surface::Revolution { frame, profile, range } = surface.without_offsets() else {
                return (None, Vec::new());
            };
            let sheets = Profile::new(frame, profile, *range, &Aabb::EMPTY).sheets();
            return (None, sheets.into_iter().map(|sheet| surface.with_profile_range(sheet)).collect());
        }
        _ => Vec::new(),
    };
    (Some("a surface stopped short of its face's edges, and was extended to them"), surfaces)
}

/// The face on another surface, without the pcurves that it had on the old one.
fn on_surface(face: &Face, surface: Arc<Surface>) -> Face {
    let mut face = face.with_surface(surface);
    face.loops
        .iter_mut()
        .flat_map(|face_loop| &mut face_loop.coedges)
        .for_each(|coedge| coedge.pcurve = None);
    face
}

/// The gap that the face with this id would have if it were replaced; infinite if its edges then bound no region.
fn gap_of(body: &Body, id: FaceId, replacement: &Face) -> f64 {
    let mut alone = extract(body, &[Shell { kind: ShellKind::Open, faces: vec![id] }]);
    alone.faces[0] = on_surface(&alone.faces[0], replacement.surface.clone());
    let alone = HealedBody::derived(alone);
    if alone.domains(&[0])[0].outline.is_ok() { alone.gaps()[0] } else { f64::INFINITY }
}
