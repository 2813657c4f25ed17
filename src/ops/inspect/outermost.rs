//! Finding the outermost points of meshed bodies, so that their box is more accurate than their meshes.
//!
//! Only the triangles near a side of the box can hide a point beyond it. Their faces' edges are sampled finely, and
//! where a face curves both ways, a lattice of points in those triangles is moved onto its surface.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::geom::{Aabb, Follower, Interval, SharedSorts, Vec3, distance_to_segment};
use crate::model::parallel::*;
use crate::model::{Face, Mesh};
use crate::ops::face::outlines::{EdgeSamples, Quality, curves_both_ways, face_chart};
use crate::ops::heal::{HealedBody, HealedDocument};
use crate::ops::triangulate::{DEFAULT_MESH_FRACTION, Meshing};

/// The mesher checks its tolerance on samples, so a surface may be this many tolerances from its triangles.
const SAG_MARGIN: f64 = 1.25;
/// A triangle's side is divided into at most this many steps. Three give a fifth of the default tolerance, and more are
/// needed only by a slender body that is placed at a slant.
const MAX_LATTICE_STEPS: f64 = 8.0;

/// The directions in which one body comes near a side of the box.
#[derive(Default)]
struct Outlook {
    /// Unit vectors, in the coordinates of its part.
    directions: Vec<Vec3>,
    /// The most that those occurrences of it are magnified.
    scale: f64,
}

/// Adds points to the meshes, in no triangle, with which their box is as accurate as with that `meshing`. `whole` is
/// their box so far.
///
/// The last meshes of each part must be those of its bodies, at that tolerance or at the default one.
pub(super) fn add_outermost_points(document: &mut HealedDocument, whole: Aabb, meshing: Meshing) {
    let HealedDocument { tree, bodies } = document;
    let first_of_bodies = |part: usize, meshes: &[Mesh]| meshes.len() - bodies[part].len();
    let meshes_of = |part: usize| {
        let meshes = &tree.parts[part].meshes;
        &meshes[first_of_bodies(part, meshes)..]
    };
    let box_of = |mesh: &Mesh| Aabb::around(mesh.positions.iter().copied());
    let boxes: Vec<Vec<Aabb>> =
        (0..bodies.len()).map(|part| meshes_of(part).iter().map(box_of).collect()).collect();
    let sag_of = |part: usize, body: usize| {
        SAG_MARGIN * DEFAULT_MESH_FRACTION * bodies[part][body].size().max(boxes[part][body].size())
    };

    // Find the bodies that may reach beyond the box of the meshes, and in which directions.
    let quality = meshing.quality(|| whole.size());
    let (mut outlooks, mut seen) = (FxHashMap::<_, Outlook>::default(), FxHashSet::default());
    for placed in tree.placed() {
        let (part, scale) = (placed.instance.part.0, placed.transform.scale());
        for (body, own) in boxes[part].iter().enumerate().filter(|(_, own)| !own.is_empty()) {
            let sag = sag_of(part, body) * scale;
            let reach = Aabb::around(own.corners().map(|corner| placed.transform.point(corner))).grown(sag);
            for axis in 0..3 {
                let excesses = [reach.max[axis] - whole.max[axis], whole.min[axis] - reach.min[axis]];
                for (excess, sign) in excesses.into_iter().zip([1.0, -1.0]) {
                    let row = placed.transform.linear.row(axis).transpose() * sign;
                    if excess > quality.tolerance && seen.insert((part, body, row.map(f64::to_bits))) {
                        let outlook = outlooks.entry((part, body)).or_default();
                        outlook.directions.extend(row.try_normalize(0.0));
                        outlook.scale = outlook.scale.max(scale);
                    }
                }
            }
        }
    }

    let found = outlooks.into_iter().par_map(|((part, body), Outlook { directions, scale })| {
        let search = Search {
            body: &bodies[part][body],
            mesh: &meshes_of(part)[body],
            sag: sag_of(part, body),
            quality: quality.with_tolerance_fraction(1.0 / scale),
        };
        (part, body, search.outermost_points(&directions))
    });
    for (part, body, points) in found {
        let meshes = &mut tree.parts[part].meshes;
        let index = first_of_bodies(part, meshes) + body;
        meshes[index].positions.extend(points);
    }
}

/// A search of one body, in its own coordinates.
struct Search<'a> {
    body: &'a HealedBody,
    mesh: &'a Mesh,
    /// How far the body may be from its mesh.
    sag: f64,
    quality: Quality,
}

/// The triangles of one face that may hide the body's outermost point in one direction.
struct Summit {
    face: usize,
    direction: usize,
    triangles: Vec<[u32; 3]>,
}

impl Search<'_> {
    /// For each direction, the point of the body that lies furthest that way.
    fn outermost_points(&self, directions: &[Vec3]) -> Vec<Vec3> {
        let highest = |&direction: &Vec3| highest(self.mesh.positions.iter().copied(), direction);
        let mut outermost: Vec<Vec3> = directions.iter().filter_map(highest).collect();
        let summits: Vec<Summit> = (0..outermost.len())
            .flat_map(|index| self.summits(index, directions[index], outermost[index]))
            .collect();
        let faces: Vec<&Face> = summits.iter().map(|summit| &self.body.faces[summit.face]).collect();
        let samples = EdgeSamples::for_faces(self.body, &faces, self.quality);

        for (summit, face) in summits.iter().zip(faces) {
            let (direction, best) = (directions[summit.direction], &mut outermost[summit.direction]);
            *best = self::highest(samples.around(face).chain([*best]), direction).unwrap_or(*best);
            // A ruling rises toward one of its ends, so a ruled face is highest on an edge.
            if curves_both_ways(&face.surface) {
                let mut higher = self.lattice_on_surface(summit, &samples);
                higher.retain(|point| point.dot(&direction) > best.dot(&direction));
                higher.sort_rising(|point| -point.dot(&direction));
                let is_inside = |point: &Vec3| self.is_clear_of_edges(*point, face, &samples);
                *best = higher.into_iter().find(is_inside).unwrap_or(*best);
            }
        }
        outermost
    }

    /// The summits in the direction with this index, in which `top` is the mesh's outermost point.
    fn summits(&self, index: usize, direction: Vec3, top: Vec3) -> Vec<Summit> {
        let level = top.dot(&direction) - self.sag;
        let is_high = Vec::from_iter(self.mesh.positions.iter().map(|point| point.dot(&direction) > level));
        let (mut summits, mut start) = (Vec::new(), 0);
        for (face, run) in self.mesh.runs.iter().enumerate() {
            let own = self.mesh.triangles[std::mem::replace(&mut start, run.end)..run.end].iter().copied();
            let triangles =
                Vec::from_iter(own.filter(|corners| corners.iter().any(|&at| is_high[at as usize])));
            if !triangles.is_empty() {
                summits.push(Summit { face, direction: index, triangles });
            }
        }
        summits
    }

    /// Points of the surface over a summit, as dense as the vertices of a mesh of the wanted quality.
    fn lattice_on_surface(&self, summit: &Summit, samples: &EdgeSamples) -> Vec<Vec3> {
        let face = &self.body.faces[summit.face];
        let chart = self.body.known_chart(summit.face).unwrap_or_else(|| face_chart(face, samples));
        // A chord's sag grows with the square of its length.
        let steps = (self.sag / self.quality.tolerance).sqrt().ceil().clamp(1.0, MAX_LATTICE_STEPS) as usize;
        let fractions = Vec::from_iter(Interval::new(0.0, 1.0).steps(steps));
        let (mut last, mut points) = (None, Vec::new());
        for &triangle in &summit.triangles {
            let [a, b, c] = self.mesh.corners(triangle);
            let lattice = (0..=steps).flat_map(|i| (0..=steps - i).map(move |j| (i, j)));
            let is_corner = |&(i, j): &(usize, usize)| i + j == 0 || i == steps || j == steps;
            for (i, j) in lattice.filter(|place| !is_corner(place)) {
                let flat = a + (b - a) * fractions[i] + (c - a) * fractions[j];
                let near =
                    last.map(|start| chart.descend(flat, start)).filter(|foot| foot.distance <= self.sag);
                let uv =
                    *last.insert(near.map_or_else(|| Follower::new(&chart).invert(flat), |foot| foot.uv));
                let point = chart.point(uv);
                points.extend(((point - flat).norm() <= self.sag).then_some(point));
            }
        }
        points
    }

    /// A triangle may overhang a concave edge by its sag. A point over it that is further from the edges is in the face.
    fn is_clear_of_edges(&self, point: Vec3, face: &Face, samples: &EdgeSamples) -> bool {
        let mut chords = face.coedges().flat_map(|coedge| samples[coedge.edge].windows(2));
        chords.all(|chord| distance_to_segment(point, chord[0].1, chord[1].1) > self.sag)
    }
}

fn highest(points: impl Iterator<Item = Vec3>, direction: Vec3) -> Option<Vec3> {
    let heights = points.map(|point| (point.dot(&direction), point));
    heights.reduce(|best, next| if next.0 > best.0 { next } else { best }).map(|best| best.1)
}
