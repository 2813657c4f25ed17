//! Meshing within [`Options::triangle_budget`], and reporting what that costs.

use std::path::Path;

use crate::convert::options::Name;
use crate::convert::{Error, Limit, Options};
use crate::model::{Cause, Document, NoteKind, Report, Source};
use crate::ops::mesh::tessellate_within;
use crate::ops::triangulate::Meshing;

/// Unless the caller has set an angle, a mesh that must shrink gets this one, in degrees. Small holes then become
/// hexagons, and leave the triangles to where they lower the error.
const COARSE_ANGLE: f64 = 60.0;

pub(super) fn tessellate_to_budget(
    document: &mut Document,
    meshing: Meshing,
    budget: u64,
    path: &Path,
    options: &Options,
    report: &mut Report,
) -> Result<(), Error> {
    let coarse_angle = if options.is_set(Name::angle) { meshing.angle } else { COARSE_ANGLE.to_radians() };
    let distance = tessellate_within(document, (meshing, coarse_angle), budget, report).ok_or_else(|| {
        let cause = format!("the model does not fit into {budget} triangles; raise Options::triangle_budget");
        Error::too_large(path, Limit::Triangles, cause)
    })?;
    let is_missed = options.tolerance.is_some_and(|tolerance| distance > tolerance);
    let kind = if is_missed { NoteKind::ToleranceMissed } else { NoteKind::Approximated };
    let message = format!("with at most {budget} triangles, the mesh is this near to the input");
    report.add_measured(kind, Cause::TriangleBudget, Source::Unknown, message, distance);
    // A coarse mesh cannot be held to the measures that the file states.
    document.parts.iter_mut().for_each(|part| part.stated.clear());
    Ok(())
}
