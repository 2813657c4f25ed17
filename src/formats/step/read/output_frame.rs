//! The coordinate system that was chosen for the output of a lone part.
//!
//! SolidWorks leaves the geometry as it was modelled, and gives the motion into the chosen system as the one
//! placement beside it. Other systems put the identity there, and add datum systems as further placements.

use super::assembly::PartPlan;
use super::geometry::Geometry;
use crate::formats::step::syntax::{ExchangeFile, Id, Kind};
use crate::geom::Transform;
use crate::model::{Cause, NoteKind, Report, Source};

/// Placements whose numbers differ by less than this are the same one, rounded differently.
const SAME_PLACEMENT: f64 = 1e-9;

/// Where a part that nothing places goes: onto the placement that all its geometry has beside it.
pub(super) fn output_frame(file: &ExchangeFile, plan: &PartPlan, report: &mut Report) -> Transform {
    let representations = plan.items.chunk_by(|a, b| a.representation == b.representation);
    let mut frames = representations.map(|items| {
        let id = sole_placement(file, items[0].representation)?;
        Some((id, Geometry::new(file, items[0].units).transform(id).ok()?))
    });
    let Some((id, frame)) = frames.next().flatten() else { return Transform::IDENTITY };
    let is_shared = frames.all(|other| other.is_some_and(|(_, other)| are_same(&other, &frame)));
    if !is_shared || !plan.children.is_empty() || are_same(&frame, &Transform::IDENTITY) {
        return Transform::IDENTITY;
    }
    let message = "the part is moved into the output coordinate system that its shape names";
    report.add(NoteKind::Noted, Cause::Moved, Source::Entity(id), message);
    frame
}

fn sole_placement(file: &ExchangeFile, representation: Id) -> Option<Id> {
    let mut own = file.get(representation).ok()?.own(Kind::Representation).ok()?;
    let items = own.skip().ok()?.references().ok()?;
    let mut placements = items.into_iter().filter(|&item| file.kind(item) == Kind::Axis2Placement3d);
    placements.next().filter(|_| placements.next().is_none())
}

fn are_same(a: &Transform, b: &Transform) -> bool {
    (a.linear - b.linear).amax().max((a.shift - b.shift).amax()) < SAME_PLACEMENT
}
