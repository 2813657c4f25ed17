//! Making bodies of the sets of faces that sewing has connected.

use std::collections::BTreeMap;

use super::extract::extract;
use super::voids::nest;
use super::workpiece::use_counts;
use crate::geom::Surface;
use crate::model::{Body, FaceId, Report, Shell, ShellKind, Tags};
use crate::ops::heal::shells::orient_shells;

/// A solid for each closed set, and one open body for each group's other sets.
///
/// `groups` has the place in `bodies` of each face's first body, of which only the name and colour are left.
/// The new bodies take those places; the solids in `bodies` stay in theirs.
pub(super) fn regroup(all: &Body, sets: Vec<Vec<usize>>, groups: &[usize], bodies: Vec<Body>) -> Vec<Body> {
    let counts = use_counts(all);
    let mut open = BTreeMap::<usize, Vec<Shell>>::new();
    // Closed shells of one group may be each other's voids, and so may those sewn from several.
    let mut closed = BTreeMap::<(bool, usize), Vec<Body>>::new();
    let first_mixed = sets.iter().find(|set| is_mixed(set, groups)).map_or(0, |set| groups[set[0]]);
    for set in sets {
        let (group, is_mixed) = (groups[set[0]], is_mixed(&set, groups));
        let is_closed = can_enclose(all, &set)
            && set
                .iter()
                .flat_map(|&face| all.faces[face].coedges())
                .all(|used| counts[used.edge.index()].is_multiple_of(2));
        let faces = set.into_iter().map(|face| FaceId(face as u32)).collect();
        if is_closed {
            let solid = body_of(all, &[Shell { kind: ShellKind::Outer, faces }], groups, &bodies);
            closed.entry((is_mixed, if is_mixed { first_mixed } else { group })).or_default().push(solid);
        } else {
            open.entry(group).or_default().push(Shell { kind: ShellKind::Open, faces });
        }
    }
    let mut placed: Vec<(usize, Body)> = Vec::new();
    for ((_, group), solids) in closed {
        placed.extend(nest(solids).into_iter().map(|solid| (group, solid)));
    }
    placed.extend(open.into_iter().map(|(group, shells)| (group, body_of(all, &shells, groups, &bodies))));
    placed.extend(bodies.into_iter().enumerate().filter(|(_, body)| body.is_solid()));
    placed.sort_by_key(|(place, _)| *place);
    placed.into_iter().map(|(_, body)| body).collect()
}

/// A face that has shrunk to a line or a point may have no free edge either, but it holds nothing.
fn can_enclose(all: &Body, set: &[usize]) -> bool {
    let [only] = *set else { return true };
    match &*all.faces[only].surface {
        Surface::Plane { .. }
        | Surface::Cylinder { .. }
        | Surface::Cone { .. }
        | Surface::Extrusion { .. } => false,
        Surface::Nurbs(nurbs) => nurbs.knots().iter().all(|knots| knots.point_count() > 2),
        _ => true,
    }
}

fn is_mixed(set: &[usize], groups: &[usize]) -> bool {
    set.iter().any(|&face| groups[face] != groups[set[0]])
}

/// The shells as a body whose neighbouring faces agree, with the name and looks of those they came from. Where
/// those differ, the faces take them.
fn body_of(all: &Body, shells: &[Shell], groups: &[usize], bodies: &[Body]) -> Body {
    let origins: Vec<&Body> =
        shells.iter().flat_map(|shell| &shell.faces).map(|face| &bodies[groups[face.index()]]).collect();
    let first = origins[0];
    let Body { vertices, edges, faces, shells, .. } = extract(all, shells);
    let mut body = Body { vertices, edges, faces, shells, ..first.emptied() };
    if origins.iter().any(|origin| origin.colour != first.colour) {
        body.colour = None;
        body.faces
            .iter_mut()
            .zip(&origins)
            .for_each(|(face, origin)| face.colour = face.colour.or(origin.colour));
    }
    body.gather_colour();
    if origins.iter().any(|origin| origin.tags != first.tags) {
        body.tags = Tags::NONE;
        body.faces
            .iter_mut()
            .zip(&origins)
            .for_each(|(face, origin)| face.tags = face.tags.within(&origin.tags));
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
    // Loose faces have no side that counts, so turning them is no repair.
    let no_volumes = vec![0.0; body.faces.len()];
    orient_shells(&mut body, &no_volumes, &mut Report::new());
    body
}
