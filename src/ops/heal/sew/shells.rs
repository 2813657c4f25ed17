//! Making bodies from the sets of faces that sewing has connected.
//!
//! Each face belongs to a group: the body that it came from. A new body takes its name, colour and tags from its
//! faces' groups, and its position in the part from the first of them.

use std::collections::BTreeMap;

use super::voids::nest;
use super::workpiece::use_counts;
use crate::geom::Surface;
use crate::model::{Body, FaceId, Shell, ShellKind, Tags};
use crate::ops::heal::extract::extract;
use crate::ops::heal::shells::align_with_neighbours;

/// The part's new bodies: a solid for each closed set of `sewn`'s faces, and one body for each group's open sets.
///
/// `groups` has, for each face, an index into `bodies`. The bodies at those indices have been emptied, and the rest
/// are solids, which are kept.
pub(super) fn regroup(
    sewn: &Body,
    face_sets: Vec<Vec<usize>>,
    groups: &[usize],
    bodies: Vec<Body>,
) -> Vec<Body> {
    let use_counts = use_counts(sewn);
    let spans_groups = |faces: &[usize]| faces.iter().any(|&face| groups[face] != groups[faces[0]]);
    let first_spanning_group =
        face_sets.iter().find(|faces| spans_groups(faces)).map_or(0, |faces| groups[faces[0]]);

    // Closed shells may be each other's voids if they come from the same group, or if each spans several groups.
    // So their key is whether they span groups, and the group whose position they take.
    let mut closed = BTreeMap::<(bool, usize), Vec<Body>>::new();
    let mut open = BTreeMap::<usize, Vec<Shell>>::new();
    for faces in face_sets {
        let group = groups[faces[0]];
        let key = if spans_groups(&faces) { (true, first_spanning_group) } else { (false, group) };
        let mut coedges = faces.iter().flat_map(|&face| sewn.faces[face].coedges());
        let is_closed = can_enclose_volume(sewn, &faces)
            && coedges.all(|coedge| use_counts[coedge.edge.index()].is_multiple_of(2));
        let faces = faces.iter().map(|&face| FaceId(face as u32)).collect();
        if is_closed {
            let solid = body_of(sewn, &[Shell { kind: ShellKind::Outer, faces }], groups, &bodies);
            closed.entry(key).or_default().push(Body { is_sewn: true, ..solid });
        } else {
            open.entry(group).or_default().push(Shell { kind: ShellKind::Open, faces });
        }
    }

    // Keep the order of the original bodies.
    let mut positioned: Vec<(usize, Body)> = Vec::new();
    for ((_, group), solids) in closed {
        positioned.extend(nest(solids).into_iter().map(|solid| (group, solid)));
    }
    positioned
        .extend(open.into_iter().map(|(group, shells)| (group, body_of(sewn, &shells, groups, &bodies))));
    positioned.extend(bodies.into_iter().enumerate().filter(|(_, body)| body.is_solid()));
    positioned.sort_by_cached_key(|(position, _)| *position);
    positioned.into_iter().map(|(_, body)| body).collect()
}

/// False for a single face on a ruled surface. If such a face has no free edge, it has degenerated to a line or a
/// point.
fn can_enclose_volume(body: &Body, faces: &[usize]) -> bool {
    let [face] = *faces else { return true };
    match &*body.faces[face].surface {
        Surface::Plane { .. }
        | Surface::Cylinder { .. }
        | Surface::Cone { .. }
        | Surface::Extrusion { .. } => false,
        Surface::Nurbs(nurbs) => nurbs.knots().iter().all(|knots| knots.point_count() > 2),
        _ => true,
    }
}

/// Copies shells into a new body, in which neighbouring faces are oriented consistently.
fn body_of(sewn: &Body, shells: &[Shell], groups: &[usize], bodies: &[Body]) -> Body {
    let origins: Vec<&Body> =
        shells.iter().flat_map(|shell| &shell.faces).map(|face| &bodies[groups[face.index()]]).collect();
    let first = origins[0];
    let Body { vertices, edges, faces, shells, .. } = extract(sewn, shells);
    let mut body = Body { vertices, edges, faces, shells, ..first.emptied() };

    // The body keeps a colour, tags or a name that all its original bodies share. Otherwise each face gets those of
    // the body that it came from.
    if origins.iter().any(|origin| origin.colour != first.colour) {
        body.colour = None;
        for (face, origin) in body.faces.iter_mut().zip(&origins) {
            face.colour = face.colour.or(origin.colour);
        }
    }
    body.gather_colour();
    if origins.iter().any(|origin| origin.tags != first.tags) {
        body.tags = Tags::NONE;
        for (face, origin) in body.faces.iter_mut().zip(&origins) {
            face.tags = face.tags.within(&origin.tags);
        }
    }
    body.gather_tags();
    if origins.iter().any(|origin| origin.name != first.name) {
        body.name.clear();
        for (face, origin) in
            body.faces.iter_mut().zip(&origins).filter(|(face, _)| face.tags.name().is_empty())
        {
            face.tags = face.tags.named(&origin.name);
        }
    }

    // The orientation of a loose face has no meaning, so flipping one is not reported as a repair.
    align_with_neighbours(&mut body);
    body
}
