//! Telling a solid that really cuts through itself from one whose faces only touch or graze.
//!
//! Around a sound solid, the winding number is 1 inside and 0 outside. Where two faces cross, it is 2 in the wedge
//! behind both, or -1 in the wedge before both. So a coarse trial mesh is searched for crossing triangles, and a point
//! some way into each of those wedges is tested. It counts only if it is clear of the whole mesh, which rules out the
//! slivers that chords and gaps make. The trial mesh depends on the body alone, so the verdict is the same for every
//! output and tolerance.

use crate::geom::{Aabb, SharedSorts, Vec3, distance_to_triangle};
use crate::model::{FaceId, Mesh};
use crate::ops::collisions::{Collision, Contact};
use crate::ops::heal::HealedBody;
use crate::ops::triangulate::{CollisionSearch, FaceMeshes, Meshing, Settings};

/// An overlap is more than a sliver if it holds a ball whose radius is this fraction of the body's size. The trial
/// mesh has that tolerance, so its chords cannot make one.
const BALL_RADIUS_FRACTION: f64 = 4e-3;
/// The angle of the trial mesh, in radians: eight chords to a circle.
const TRIAL_ANGLE: f64 = 0.8;
/// The probes lie this many radii from both triangles. The larger distance allows for faces that curve toward them.
const PROBE_DEPTHS: [f64; 2] = [1.25, 3.0];
/// At most this many collisions are probed, since each probe visits every triangle.
const MAX_PROBED: usize = 48;

/// Two faces of a closed solid that cut through each other by more than a sliver, if there are any.
pub(super) fn faces_cutting_deeply(body: &HealedBody, widest_gap: f64) -> Option<[FaceId; 2]> {
    let tolerance = BALL_RADIUS_FRACTION * body.size();
    let settings = Settings::new(Meshing::trial(Some(tolerance), TRIAL_ANGLE), body.size());
    let faces = FaceMeshes::new(body, settings, |face| body.known_chart(face));
    let joined = faces.joined();
    let mut crossings =
        CollisionSearch::default().run(&faces.domains, &joined, &vec![true; body.faces.len()]);
    crossings.retain(|collision| collision.contact == Contact::Crossing);

    // Winding numbers are whole only around a closed mesh. The mesh is off by its tolerance and the file's gaps.
    let mesh = &joined.mesh;
    if crossings.is_empty() || !mesh.is_closed() {
        return None;
    }
    let missed = faces.meshes().iter().map(|face| face.missed).fold(0.0, f64::max);
    let radius = tolerance.max(missed) + widest_gap;
    let triangles: Vec<[Vec3; 3]> = mesh.triangles.iter().map(|&triangle| mesh.corners(triangle)).collect();
    let is_in_overlap = |probe: Vec3| {
        let is_clear = |corners: &[Vec3; 3]| {
            Aabb::of_triangle(*corners).distance_squared(probe) > radius * radius
                || distance_to_triangle(probe, *corners) > radius
        };
        !matches!(signed_crossings(&triangles, probe), 0 | 1) && triangles.iter().all(is_clear)
    };

    // Probe the longest crossings. Slivers are short, and an overlap that holds the ball has long ones.
    let mut crossings: Vec<(Crossing, [usize; 2])> = crossings
        .iter()
        .filter_map(|collision| Some((Crossing::new(mesh, collision)?, collision.groups)))
        .collect();
    crossings.sort_rising(|item| -item.0.length);
    let is_deep = |(crossing, _): &&(Crossing, _)| {
        let offsets = PROBE_DEPTHS
            .into_iter()
            .flat_map(|depth| [depth, -depth])
            .map(|depth| crossing.wedge * depth * radius);
        offsets.map(|offset| crossing.middle + offset).any(is_in_overlap)
    };
    crossings.iter().take(MAX_PROBED).find(is_deep).map(|(_, faces)| faces.map(|face| FaceId(face as u32)))
}

/// How often a closed mesh winds around a point that is not on it: the crossings of the ray along z, each with its sign.
///
/// Two triangles judge their common side by the same product, so a ray through a side or a corner counts once. This is
/// far faster than the sum of solid angles in `geom`, which also serves for meshes with holes.
fn signed_crossings(triangles: &[[Vec3; 3]], point: Vec3) -> i32 {
    let crossing = |&[a, b, c]: &[Vec3; 3]| {
        let is_beyond = |corner: Vec3| corner.y > point.y;
        if is_beyond(a) == is_beyond(b) && is_beyond(b) == is_beyond(c) {
            return 0;
        }
        // Seen along z, the triangle itself winds around the ray once, in either direction, or not at all.
        let (mut turns, mut height) = (0, 0.0);
        for [from, to, opposite] in [[a, b, c], [b, c, a], [c, a, b]] {
            let area = (from - point).xy().perp(&(to - point).xy());
            let direction = i32::from(is_beyond(to)) - i32::from(is_beyond(from));
            turns += if f64::from(direction) * area > 0.0 { direction } else { 0 };
            height += area * (opposite.z - point.z);
        }
        if f64::from(turns) * height > 0.0 { turns } else { 0 }
    };
    triangles.iter().map(crossing).sum()
}

/// The segment in which two triangles cross.
struct Crossing {
    middle: Vec3,
    length: f64,
    /// From the segment to the points that are one unit in front of both triangles' planes.
    wedge: Vec3,
}

impl Crossing {
    /// `None` if the triangles are parallel.
    fn new(mesh: &Mesh, collision: &Collision) -> Option<Self> {
        let [first, second] = collision.triangles.map(|triangle| mesh.corners(mesh.triangles[triangle]));
        let normal = |[a, b, c]: [Vec3; 3]| (b - a).cross(&(c - a)).try_normalize(0.0);
        let normals = [normal(first)?, normal(second)?];
        let direction = normals[0].cross(&normals[1]).try_normalize(0.0)?;

        // Each triangle meets the other's plane in a segment of the same line. The crossing is what those share.
        let along = |a: &Vec3, b: &Vec3| a.dot(&direction).total_cmp(&b.dot(&direction));
        let cut = |corners: [Vec3; 3], origin: Vec3, normal: Vec3| {
            let points = (0..3).filter_map(|k| {
                let (a, b) = (corners[k], corners[(k + 1) % 3]);
                let (a_height, b_height) = ((a - origin).dot(&normal), (b - origin).dot(&normal));
                (a_height * b_height <= 0.0 && a_height != b_height)
                    .then(|| a.lerp(&b, a_height / (a_height - b_height)))
            });
            Some([points.clone().min_by(along)?, points.max_by(along)?])
        };
        let (one, other) = (cut(first, second[0], normals[1])?, cut(second, first[0], normals[0])?);
        let (start, end) =
            (std::cmp::max_by(one[0], other[0], along), std::cmp::min_by(one[1], other[1], along));
        let wedge = (normals[0] + normals[1]) / (1.0 + normals[0].dot(&normals[1]));
        wedge.norm().is_finite().then(|| Self {
            middle: (start + end) / 2.0,
            length: (end - start).dot(&direction),
            wedge,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rays_through_sides_and_corners_of_an_octahedron_count_once() {
        let face = |index: usize| {
            let [x, y, z] =
                [0, 1, 2].map(|axis| Vec3::ith(axis, if index >> axis & 1 == 0 { 1.0 } else { -1.0 }));
            if index.count_ones().is_multiple_of(2) { [x, y, z] } else { [x, z, y] }
        };
        let faces = Vec::from_iter((0..8).map(face));
        for index in 0..11 * 11 * 11 {
            let point =
                Vec3::from([index % 11, index / 11 % 11, index / 121].map(|step| f64::from(step - 5) / 4.0));
            let norm = point.abs().sum();
            assert!(norm == 1.0 || signed_crossings(&faces, point) == i32::from(norm < 1.0), "{point}");
        }
    }
}
