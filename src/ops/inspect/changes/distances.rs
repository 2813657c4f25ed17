//! The largest distance from each model to the other, which decides whether they are the same within a tolerance.
//!
//! A body that has an identical match at the same position is at no distance, so only the others are measured. Of the
//! other model, only the bodies that could be nearest to those are searched.

use super::matching::{Evidence, Matcher};
use super::revision::Revision;
use crate::geom::{Aabb, Vec3};
use crate::model::parallel::*;
use crate::ops::inspect::compare::{Deviation, Tree, deviation};
use crate::ops::inspect::scene::{Facet, opaque};

/// Choosing the nearby bodies takes a test for each pair. Beyond this many it is cheaper to search all of them.
const MAX_BOX_PAIRS: usize = 10_000_000;

pub(super) fn deviations(matcher: &Matcher, with_curves: bool, reach: f64) -> [Deviation; 2] {
    let revisions = matcher.revisions;
    let mut is_settled = revisions.each_ref().map(|revision| vec![false; revision.bodies.len()]);
    for found in
        matcher.matches.iter().filter(|found| found.evidence == Evidence::Identical && found.motion.is_none())
    {
        let [old, new] = [found.bodies[0][0], found.bodies[1][0]];
        let colours = |side: usize, body: usize| {
            let revision = &revisions[side];
            let colour = move |face: usize| revision.colour_of(body, face);
            let runs = &revision.shape_of(body).mesh.runs;
            runs.iter()
                .enumerate()
                .map(move |(face, run)| (run.end, colour(face)))
                .chain([(0, colour(runs.len()))])
        };
        let looks_alike = colours(0, old).eq(colours(1, new));
        (is_settled[0][old], is_settled[1][new]) = (looks_alike, looks_alike);
    }
    let segments =
        revisions.each_ref().map(|revision| if with_curves { revision.segments() } else { Vec::new() });
    let are_curves_equal =
        segments[0].iter().map(|at| at.corners).eq(segments[1].iter().map(|at| at.corners));

    let from_side = |side: usize| {
        let (from, to) = (&revisions[side], &revisions[1 - side]);
        let bodies: Vec<usize> = (0..from.bodies.len()).filter(|&body| !is_settled[side][body]).collect();
        let curves = if are_curves_equal { &[][..] } else { &segments[side] };
        let mut boxes: Vec<Aabb> = bodies.iter().map(|&body| from.bodies[body].bounds).collect();
        boxes.extend(
            (!curves.is_empty()).then(|| Aabb::around(curves.iter().flat_map(|segment| segment.corners))),
        );
        if boxes.is_empty() {
            return Deviation::default();
        }
        let near = nearby_bodies(to, &boxes, reach).into_iter().flat_map(|body| facets(to, body));
        let to = Tree::new(near.chain(segments[1 - side].iter().cloned()));
        let from: Vec<Facet> = bodies.into_iter().flat_map(|body| facets(from, body)).collect();
        deviation(&Vec::from_iter(from.iter().chain(curves)), &to, reach)
    };
    join(|| from_side(0), || from_side(1)).into()
}

/// The bodies that may hold the nearest point to some point in one of the boxes, or one within `reach` of it.
fn nearby_bodies(revision: &Revision, boxes: &[Aabb], reach: f64) -> Vec<usize> {
    let all = 0..revision.bodies.len();
    if boxes.len() * all.len() > MAX_BOX_PAIRS {
        return all.collect();
    }
    // No point of a box is further from a body than the box's farthest corner is from any one vertex of that body.
    let vertex = |body: usize| {
        revision.bodies[body].transform.point(revision.shape_of(body).points().next().unwrap_or_default())
    };
    let vertices: Vec<Vec3> = all.clone().map(vertex).collect();
    let searched = |bounds: &Aabb| {
        let farthest = |vertex: &Vec3| (vertex - bounds.min).abs().sup(&(vertex - bounds.max).abs()).norm();
        bounds.grown(vertices.iter().map(farthest).fold(f64::INFINITY, f64::min).max(reach))
    };
    let regions: Vec<Aabb> = boxes.iter().map(searched).collect();
    all.filter(|&body| regions.iter().any(|region| region.overlaps(&revision.bodies[body].bounds))).collect()
}

/// The triangles of a body, in the world.
fn facets<'a>(revision: &'a Revision, body: usize) -> impl Iterator<Item = Facet> + 'a {
    let (shape, transform) = (revision.shape_of(body), revision.bodies[body].transform);
    let order = if transform.mirrors() { [0, 2, 1] } else { [0, 1, 2] };
    shape.triangles.iter().map(move |&triangle| {
        let (corners, face) = (shape.corners(triangle), shape.face_of(triangle));
        Facet {
            corners: order.map(|corner| transform.point(corners[corner])),
            normals: [[0.0; 3]; 3],
            face: face as u32,
            colour: revision.colour_of(body, face).map(opaque),
            is_closed: shape.is_closed,
        }
    })
}
