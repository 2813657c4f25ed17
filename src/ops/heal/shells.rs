//! Turning faces so that neighbours agree, solids face outward and voids inward.

use crate::model::{Body, Cause, FaceId, NoteKind, Report, Shell, ShellKind};

/// The uses of one edge within a shell: how many, and the first two.
#[derive(Clone, Copy, Default)]
struct Uses {
    count: usize,
    first: [(u32, bool); 2],
}

/// Each face's loops must suit its own normal already.
///
/// `volumes` has the signed volume of the cone over each face from one apex, by its surface's normal.
/// Gives the faces that were turned against their neighbours.
pub(crate) fn orient_shells(body: &mut Body, volumes: &[f64], report: &mut Report) -> Vec<FaceId> {
    let Misturned { all, against_neighbours } = misturned_faces(body, volumes, report);
    all.into_iter().for_each(|face| body[face].flip());
    against_neighbours
}

/// The faces that [`orient_shells`] turns over.
#[derive(Default)]
pub(crate) struct Misturned {
    pub all: Vec<FaceId>,
    /// Those that differ from most of their shell, whichever way that faces.
    pub against_neighbours: Vec<FaceId>,
}

pub(crate) fn misturned_faces(body: &Body, volumes: &[f64], report: &mut Report) -> Misturned {
    let mut misturned = Misturned::default();
    let mut uses = vec![Uses::default(); body.edges.len()];
    let mut flips: Vec<Option<bool>> = vec![None; body.faces.len()];
    for &Shell { kind, ref faces } in &body.shells {
        for &face in faces {
            for used in body[face].coedges() {
                let slot = &mut uses[used.edge.index()];
                slot.first[slot.count.min(1)] = (face.0, used.forward);
                slot.count += 1;
            }
        }
        faces.iter().for_each(|&face| spread(body, &uses, face, &mut flips));
        let (mut edges, mut free) = (0, 0);
        for used in faces.iter().flat_map(|&face| body[face].coedges()) {
            edges += 1;
            free += usize::from(std::mem::take(&mut uses[used.edge.index()]).count == 1);
        }
        let is_flipped = |face: FaceId| flips[face.index()] == Some(true);
        let signed = |&face: &FaceId| if body[face].same_sense == is_flipped(face) { -1.0 } else { 1.0 } * volumes[face.index()];
        let volume: f64 = faces.iter().map(signed).sum();
        // A shell with faces missing has no volume to go by, unless only a little of it is open.
        let is_whole = 20 * free <= edges;
        let inside_out = is_whole
            && if kind == ShellKind::Void { volume > 0.0 } else { kind == ShellKind::Outer && volume < 0.0 };
        if inside_out {
            report.add(NoteKind::Repaired, Cause::Orientation, body.source, "a shell was inside out");
        }
        for &face in faces {
            if is_flipped(face) {
                misturned.against_neighbours.push(face);
                report.add(
                    NoteKind::Repaired,
                    Cause::Orientation,
                    body[face].source,
                    "a face was turned against its neighbours",
                );
            }
            if is_flipped(face) != inside_out {
                misturned.all.push(face);
            }
        }
    }
    misturned
}

/// Decides for every face connected to `seed` whether to flip it, so that as few as possible are.
fn spread(body: &Body, uses: &[Uses], seed: FaceId, flips: &mut [Option<bool>]) {
    if flips[seed.index()].is_some() {
        return;
    }
    flips[seed.index()] = Some(false);
    let (mut reached, mut next) = (vec![seed], 0);
    while let Some(&face) = reached.get(next) {
        next += 1;
        for used in body[face].coedges() {
            let Uses { count: 2, first: [a, b] } = uses[used.edge.index()] else { continue };
            let other = FaceId(if a.0 == face.0 { b.0 } else { a.0 });
            if flips[other.index()].is_none() {
                flips[other.index()] = flips[face.index()].map(|flipped| flipped != (a.1 == b.1));
                reached.push(other);
            }
        }
    }
    if 2 * reached.iter().filter(|face| flips[face.index()] == Some(true)).count() > reached.len() {
        reached.iter().for_each(|face| flips[face.index()] = flips[face.index()].map(|flipped| !flipped));
    }
}
