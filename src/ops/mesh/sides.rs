//! Which side of its loops a face is, on a surface with no border, where either could be.
//!
//! Only a loop's direction tells, and a file that has one wrong gives the rest of the sphere or torus. That face
//! agrees with itself, so its neighbours must show the fault. A sound file can have knife edges too, so this is
//! only for bodies in which directions had to be mended.

use crate::geom::{Follower, Vec3};
use crate::model::{Body, EdgeId, FaceId};
use crate::ops::collisions::Collision;
use crate::ops::face::outlines::{FaceDomain, seam_uses};

/// Faces whose normals have a cosine beyond this, either way, are tangent: 10 degrees allows for fitted blends.
const TANGENT: f64 = 0.985;
/// One side is clearly worse if it has this many times the other's collisions, and [`STRAY_COLLISIONS`] more.
const CLEARLY_MORE: usize = 3;
/// Chords alone make a few collisions along a sound face's edges.
const STRAY_COLLISIONS: usize = 3;

/// For each face, whether the other side of its loops would be a face too, and its neighbours leave a doubt.
///
/// They leave none if it goes on smoothly from one that has a single side, and folds back over none.
pub(super) fn two_sided_faces(body: &Body, domains: &[FaceDomain]) -> Vec<bool> {
    let faces = body.faces.iter().zip(domains).map(|(face, domain)| {
        domain.chart.is_borderless() && face.coedges().next().is_some() && seam_uses(face.coedges()) == 0
    });
    let could_be: Vec<bool> = faces.collect();
    if !could_be.contains(&true) {
        return could_be;
    }
    let users = users_of_edges(body);
    let is_certain = |face: usize| {
        let joints = body.faces[face].coedges().filter_map(|used| {
            let other = other_user(&users, face, used.edge)?;
            let point = body[used.edge].curve.point(body[used.edge].range.at(0.5));
            let [own, theirs] = [face, other].map(|number| outward(body, domains, number, point));
            Some((own.dot(&theirs), could_be[other]))
        });
        let joints: Vec<(f64, bool)> = joints.collect();
        joints.iter().any(|&(cosine, is_doubtful)| cosine > TANGENT && !is_doubtful)
            && joints.into_iter().all(|(cosine, _)| cosine > -TANGENT)
    };
    (0..could_be.len()).map(|face| could_be[face] && !is_certain(face)).collect()
}

fn users_of_edges(body: &Body) -> Vec<Vec<usize>> {
    let mut users = vec![Vec::new(); body.edges.len()];
    for (number, face) in body.faces.iter().enumerate() {
        face.coedges().for_each(|used| users[used.edge.index()].push(number));
    }
    users
}

fn other_user(users: &[Vec<usize>], face: usize, edge: EdgeId) -> Option<usize> {
    if let [a, b] = users[edge.index()][..] { Some(a + b - face) } else { None }
}

/// A face's normal at a point of its boundary.
fn outward(body: &Body, domains: &[FaceDomain], face: usize, point: Vec3) -> Vec3 {
    let chart = &domains[face].chart;
    chart.normal(Follower::new(chart).invert(point)) * if body.faces[face].same_sense { 1.0 } else { -1.0 }
}

/// For each face, its collisions with faces whose side is certain, and with all.
pub(super) fn count_collisions(collisions: &[Collision], is_two_sided: &[bool]) -> Vec<[usize; 2]> {
    let mut counts = vec![[0; 2]; is_two_sided.len()];
    for (own, other) in collisions.iter().flat_map(|Collision { groups: [a, b], .. }| [(*a, *b), (*b, *a)]) {
        counts[own][0] += usize::from(!is_two_sided[other]);
        counts[own][1] += 1;
    }
    counts
}

/// The faces that had better be the other side of their loops, with the opposite normal.
///
/// `collisions` has those of each two-sided face as it is and as its other side. Neighbours must agree already;
/// `turned` are the faces that were turned over for that alone.
pub(super) fn wrong_sides(
    body: &Body,
    domains: &[FaceDomain],
    collisions: &[Option<[[usize; 2]; 2]>],
    turned: &[FaceId],
) -> Vec<FaceId> {
    let users = users_of_edges(body);
    let mut is_turned = vec![false; body.faces.len()];
    turned.iter().for_each(|face| is_turned[face.index()] = true);
    let by_collisions: Vec<Option<bool>> = (collisions.iter())
        .map(|&counts| {
            let Some([own, other]) = counts else { return Some(false) };
            let is_clear = |(own, other): &(usize, usize)| {
                *own.max(other) > CLEARLY_MORE * own.min(other) + STRAY_COLLISIONS
            };
            own.into_iter().zip(other).find(is_clear).map(|(own, other)| own > other)
        })
        .collect();
    let normal = |face: usize, point: Vec3| {
        outward(body, domains, face, point) * if by_collisions[face] == Some(true) { -1.0 } else { 1.0 }
    };
    let neighbour = |face: usize, edge: EdgeId| {
        other_user(&users, face, edge).filter(|&other| by_collisions[other].is_some())
    };
    // Positive where the neighbour goes on smoothly from the face, and negative where it folds back over it.
    let smooth_length = |face: usize, edge: EdgeId| {
        let (point, tangent) = body[edge].curve.point_and_derivative(body[edge].range.at(0.5));
        let cosine = normal(face, point).dot(&normal(neighbour(face, edge)?, point));
        (cosine.abs() > TANGENT).then(|| cosine.signum() * tangent.norm() * body[edge].range.length())
    };
    let by_neighbours = |face: usize| {
        let edges = || body.faces[face].coedges().map(|used| used.edge);
        match edges().filter_map(|edge| smooth_length(face, edge)).sum() {
            0.0 => {
                let mut neighbours = edges().filter_map(|edge| neighbour(face, edge));
                is_turned[face] && !neighbours.any(|other| is_turned[other] && collisions[other].is_none())
            }
            smooth => smooth < 0.0,
        }
    };
    let is_wrong = |face: &FaceId| by_collisions[face.index()].unwrap_or_else(|| by_neighbours(face.index()));
    (0..body.faces.len() as u32).map(FaceId).filter(is_wrong).collect()
}
