//! Joining a mesh's triangles into shells, also where the file has some of them twice.
//!
//! Two triangles on the same corners may be a copy, a copy that faces backward, a fin with no thickness, or the walls
//! of two bodies that touch. Nothing about the pair tells which. So each reading is tried, and the first that closes
//! all shells is taken.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use crate::geom::SharedSorts;
use crate::model::{Cause, FaceRun, Mesh, NoteKind, Report, ShellKind};
use crate::ops::heal::manifold::shells::{BodyShells, group};
use crate::ops::heal::manifold::triangles::Triangles;

/// Whether to keep the first triangle on some corners that faces one way, given the numbers that face that way and
/// the other way, and whether it is the first of them all.
type Reading = fn(usize, usize, bool) -> bool;

/// Copies are dropped; or opposite triangles also cancel; or any second triangle is dropped.
const READINGS: [Reading; 3] =
    [|_, _, _| true, |same, opposite, _| same > opposite, |_, _, is_first| is_first];

/// The triangles with their neighbours, and their shells grouped into bodies.
pub(in crate::ops::recover) fn joined<'a>(
    mesh: &'a Mesh,
    report: &mut Report,
) -> (Triangles<'a>, Vec<BodyShells>) {
    let mut triangles = Triangles::join(mesh, report);
    triangles.pair_remaining_sides();
    let groups = group(&mut triangles, mesh.source, report);
    (triangles, groups)
}

/// The mesh without its doubled triangles, if dropping them leaves it closed.
pub(in crate::ops::recover) fn without_doubled_triangles<'a>(
    mesh: &'a Mesh,
    report: &mut Report,
) -> Cow<'a, Mesh> {
    // Name each triangle by its sorted corners, and by which way round it runs through them.
    let welded = mesh.welding();
    let key = |corners: &[u32; 3]| {
        let mut sorted = corners.map(|corner| welded[corner as usize]);
        let rising_count = (0..3).filter(|&k| sorted[k] < sorted[(k + 1) % 3]).count();
        sorted.sort_with(Ord::cmp);
        (sorted, usize::from(rising_count == 2))
    };
    let mut counts = FxHashMap::<[u32; 3], [usize; 2]>::default();
    mesh.triangles.iter().map(key).for_each(|(corners, way)| counts.entry(corners).or_default()[way] += 1);
    if counts.len() == mesh.triangles.len() {
        return Cow::Borrowed(mesh);
    }

    let read_as = |keeps: Reading| {
        let (mut kept, mut is_seen) = (mesh.emptied(), FxHashMap::<[u32; 3], [bool; 2]>::default());
        kept.positions.clone_from(&mesh.positions);
        for (range, run) in mesh.face_ranges() {
            kept.triangles.extend(mesh.triangles[range].iter().filter(|triangle| {
                let (corners, way) = key(triangle);
                let (count, is_seen) = (counts[&corners], is_seen.entry(corners).or_default());
                !std::mem::replace(&mut is_seen[way], true)
                    && keeps(count[way], count[1 - way], !is_seen[1 - way])
            }));
            kept.runs.push(FaceRun { end: kept.triangles.len(), ..run });
        }
        kept
    };
    let is_closed = |kept: &Mesh| {
        let groups = joined(kept, &mut Report::new()).1;
        !groups.is_empty() && groups.iter().flatten().all(|(kind, _)| *kind != ShellKind::Open)
    };
    match READINGS.into_iter().map(read_as).find(is_closed) {
        Some(kept) if kept.triangles.len() < mesh.triangles.len() => {
            report.add(
                NoteKind::Repaired,
                Cause::NonManifold,
                mesh.source,
                "doubled triangles were left out",
            );
            Cow::Owned(kept)
        }
        _ => Cow::Borrowed(mesh),
    }
}
