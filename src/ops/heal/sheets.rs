//! Restricting each surface of revolution that meets its axis to the sheet on which its face lies.
//!
//! Other systems guess the sheet, and often wrongly, so they are spared the choice. The evidence is, in this order:
//! where the edges lie, the pcurves in the file, and for a face without edges the direction of its normal.

use std::sync::Arc;

use super::{HealedBody, Replacements};
use crate::geom::{Aabb, Interval, Profile, SharedSorts, Surface};
use crate::model::{Body, Face, FaceId, ShellKind};
use crate::ops::face::outlines::FaceDomain;

/// Returns the faces that lie on several coincident sheets, with nothing to tell which. Those sheets have opposite
/// normals, so such a face's `same_sense` means nothing yet.
pub(super) fn restrict_to_sheets(body: &mut Body) -> Vec<usize> {
    let mut ambiguous = Vec::new();
    let faces = body.shells.iter().flat_map(|shell| shell.faces.iter().map(|&face| (face, shell.kind)));
    let revolved = faces.filter(|(face, _)| matches!(*body[*face].surface, Surface::Revolution { .. }));
    for (id, kind) in revolved.collect::<Vec<(FaceId, ShellKind)>>() {
        let Some((sheet, is_ambiguous)) = sheet_of(body, &body[id], kind) else { continue };
        let face = &mut body[id];
        face.surface = Arc::new(face.surface.with_profile_range(sheet));
        // A pcurve in another period of the profile would be outside the new domain.
        for coedge in face.loops.iter_mut().flat_map(|face_loop| &mut face_loop.coedges) {
            let margin = sheet.length() / 4.0;
            let near_sheet = Interval::new(sheet.min - margin, sheet.max + margin);
            coedge
                .pcurve
                .take_if(|pcurve| ![pcurve.start(), pcurve.end()].iter().all(|uv| near_sheet.contains(uv.y)));
        }
        ambiguous.extend(is_ambiguous.then_some(id.index()));
    }
    ambiguous.sort_with(Ord::cmp);
    ambiguous
}

/// Cuts off the unused pole of each revolved horn. Its two poles are one point in space, and other systems take the
/// wrong one for a vertex there.
pub(super) fn trim_horns(healed: HealedBody) -> HealedBody {
    let is_revolved = |face: &usize| matches!(*healed.faces[*face].surface, Surface::Revolution { .. });
    let revolved: Vec<usize> = healed.complex_faces().into_iter().filter(is_revolved).collect();
    let trimmed = |(&index, domain): (&usize, &Arc<FaceDomain>)| {
        let chart = &domain.chart;
        chart.poles.first().and_then(|_| chart.twin_of_pole(0))?;
        let polygons = domain.outline().and_then(|outline| outline.cut_open(chart)).ok()?;
        let (used, whole) =
            (Interval::around(polygons.iter().flatten().map(|node| node.uv.y)), chart.domain[1]);
        // Cut halfway between the face and the pole, which leaves room for edges that bulge between their samples.
        let range = Interval::new(whole.min.midpoint(used.min), whole.max.midpoint(used.max));
        let face = &healed.faces[index];
        (range != whole).then(|| {
            (FaceId(index as u32), face.with_surface(Arc::new(face.surface.with_profile_range(range))))
        })
    };
    let faces = revolved.iter().zip(healed.domains(&revolved)).filter_map(trimmed).collect();
    healed.with(Replacements { faces, ..Replacements::default() })
}

/// The range of the face's sheet, and whether another would do as well; `None` if the whole profile is one sheet.
fn sheet_of(body: &Body, face: &Face, kind: ShellKind) -> Option<(Interval, bool)> {
    let Surface::Revolution { frame, profile: curve, range } = &*face.surface else { return None };
    let edges = face.coedges().map(|coedge| &body[coedge.edge]);
    let middles = edges.clone().map(|edge| edge.curve.point(edge.range.at(0.5)));
    let vertices = edges.flat_map(|edge| edge.ends.map(|end| body[end]));
    let profile = Profile::new(frame, curve, *range, &Aabb::around(middles.clone().chain(vertices)));
    let sheets = profile.sheets();
    if sheets == [profile.range] {
        return None;
    }

    // A face without edges is a closed sheet. Its normal must point out of a solid, and into a void.
    if face.coedges().next().is_none() {
        let sign = if face.same_sense == (kind == ShellKind::Void) { -1.0 } else { 1.0 };
        let volume = |sheet: &Interval| sign * profile.swept_volume(*sheet);
        return sheets.into_iter().max_by(|a, b| volume(a).total_cmp(&volume(b))).map(|sheet| (sheet, false));
    }

    let mut candidates = profile.sheets_through(sheets, middles);
    let pcurves = face.coedges().filter_map(|coedge| coedge.pcurve.as_ref());
    let parameters: Vec<f64> = pcurves.map(|pcurve| pcurve.point_at_share(0.5).y).collect();
    let votes = |sheet: &Interval| parameters.iter().filter(|&&t| profile.is_on_sheet(*sheet, t)).count();
    let most_votes = candidates.iter().map(votes).max()?;
    candidates.retain(|sheet| votes(sheet) == most_votes);
    Some((candidates[0], candidates.len() > 1))
}
