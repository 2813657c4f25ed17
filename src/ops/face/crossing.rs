//! What to say of a face whose boundary crosses itself, for meshes and for patches alike.

use crate::geom::Surface;
use crate::model::{Cause, Face, NoteKind, Report};

/// Reports regions `width` wide that the boundary encloses the wrong way round, if that is over `allowed`.
///
/// On a plane, a boundary that is mostly sound was followed as the file draws it. Elsewhere its edges may have
/// been misplaced on the surface.
pub(crate) fn report_crossing(
    face: &Face,
    width: f64,
    allowed: f64,
    is_mostly_sound: bool,
    report: &mut Report,
) {
    if width > allowed {
        let is_faithful = is_mostly_sound && matches!(*face.surface, Surface::Plane { .. });
        let kind = if is_faithful { NoteKind::Repaired } else { NoteKind::ToleranceMissed };
        report.add_measured(
            kind,
            Cause::SelfIntersection,
            face.source,
            "a face's boundary crosses itself",
            width,
        );
    }
}
