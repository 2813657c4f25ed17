//! Works out how the patches of a solver's file meet, and says where they do not.

use super::exact::{default_tolerance, uncertainty};
use crate::convert::{Options, Surfaces};
use crate::geom::Aabb;
use crate::model::{Cause, Document, NoteKind, Report, Source, counted};
use crate::ops::patches::topology::touching::{Tolerances, hull, join_bodies};
use crate::ops::patches::topology::{is_collapsed, within_bodies};

/// Sets the document's patch topology. Its faces must be whole NURBS.
pub(super) fn find_interfaces(document: &mut Document, options: &Options, report: &mut Report) {
    // The writer refuses a document that has too many patches.
    let Some(patches) = document.placed_patches(1.0) else { return };
    let mut topology = within_bodies(&patches);

    let is_untrimmed =
        matches!(options.surfaces, Surfaces::Keep | Surfaces::Nurbs | Surfaces::Bezier | Surfaces::Untrimmed);
    let free_sides = topology.boundary.iter().filter(|&&side| !is_collapsed(&patches, side)).count();
    if is_untrimmed && free_sides > 0 {
        let message = format!(
            "the patches do not match side to side, which leaves {} without a neighbour; Options::surfaces multipatch or conforming makes them match",
            counted(free_sides, "side", "sides")
        );
        report.add(NoteKind::Noted, Cause::FreeEdge, Source::Unknown, message);
    }

    if options.body_interfaces {
        let size = patches.iter().map(hull).fold(Aabb::EMPTY, Aabb::union).size();
        let control_points = uncertainty(document).max(default_tolerance(size));
        // Each of two patches may be off its face by the error of its fit.
        let fit_error = report.conforming_totals().map_or(0.0, |totals| totals.error);
        let tolerances = Tolerances { control_points, surfaces: control_points + 2.0 * fit_error };
        let mismatches = join_bodies(&patches, &mut topology, tolerances);
        for &[first, second] in &mismatches {
            let other =
                patches[second].face.source.name().map_or(String::new(), |name| format!(" at {name}"));
            let message = format!(
                "an interface: this face touches another body{other}, but their patches do not match; split both faces along the outline of the contact"
            );
            report.add(NoteKind::Lost, Cause::Gap, patches[first].face.source, message);
        }
        if mismatches.is_empty() && topology.body_interfaces.is_empty() {
            let message = "Options::body_interfaces found no bodies that touch";
            report.add(NoteKind::Noted, Cause::UnusedOption, Source::Unknown, message);
        }
    }
    document.patch_topology = topology;
}
