//! Removing triangles that have no area, without opening the mesh.
//!
//! A triangle with two equal corners can simply be dropped. One with three distinct corners on a line cannot, since
//! that would leave a T-junction. Its longest side is flipped instead, which splits the neighbouring triangle at
//! the middle corner.

use rustc_hash::{FxHashMap, FxHashSet};

use super::face_mesh::FaceMesh;
use crate::geom::{ROUND_OFF, Vec3};
use crate::model::interrupt::checkpoint;
use crate::ops::sets::DisjointSets;

/// A triangle whose height is at most this fraction of the largest coordinate may have no area in single precision.
const MIN_RELATIVE_HEIGHT: f64 = 2e-7;
/// One flip can make another possible, so passes are repeated, up to this many times.
const MAX_FLIP_PASSES: usize = 64;

/// Merges each inner point into any neighbour at the same position, as on a part of a surface with no width. Then
/// drops the triangles that have two equal corners.
pub(super) fn join_coincident(mesh: &mut FaceMesh) {
    checkpoint();
    let mut merged: Option<DisjointSets> = None;
    if mesh.positions.len() > mesh.successor.len() {
        for ends in mesh.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]) {
            let [a, b] = ends.map(|end| end as usize);
            let (p, q) = (mesh.positions[a], mesh.positions[b]);
            if a.max(b) >= mesh.successor.len() && (p - q).amax() <= ROUND_OFF * p.amax() {
                let merged = merged.get_or_insert_with(|| DisjointSets::new(mesh.positions.len()));

                // Never merge two boundary points, since other faces share them.
                if merged.find(a).max(merged.find(b)) >= mesh.successor.len() {
                    merged.join(a, b);
                }
            }
        }
    }
    let positions = &mesh.positions;
    mesh.triangles.retain_mut(|triangle| {
        if let Some(merged) = &mut merged {
            *triangle = triangle.map(|corner| merged.find(corner as usize) as u32);
        }
        let [a, b, c] = triangle.map(|corner| positions[corner as usize]);
        a != b && b != c && c != a
    });
}

/// A triangle's height over its longest side, and the corner at which that side starts.
fn height(corners: [Vec3; 3]) -> (f64, usize) {
    let lengths = Vec3::from_fn(|k, _| (corners[(k + 1) % 3] - corners[k]).norm_squared());
    let twice_area = (corners[1] - corners[0]).cross(&(corners[2] - corners[0])).norm_squared();
    ((twice_area / lengths.max()).sqrt(), lengths.imax())
}

/// Flips the longest side of each triangle that has no area. The mesh's shape does not change.
pub(super) fn remove_flat_triangles(mesh: &mut FaceMesh) {
    checkpoint();
    let FaceMesh { positions, triangles, .. } = mesh;
    let corners = |triangle: [u32; 3]| triangle.map(|corner| positions[corner as usize]);
    let limit = MIN_RELATIVE_HEIGHT * positions.iter().map(|position| position.amax()).fold(0.0, f64::max);
    let key = |point: Vec3| -> [u64; 3] { point.map(f64::to_bits).into() };

    // A cheap test finds the candidates.
    let is_low = |&index: &usize| {
        let [a, b, c] = corners(triangles[index]);
        let all_sides = (b - a).norm_squared() + (c - b).norm_squared() + (a - c).norm_squared();
        (b - a).cross(&(c - a)).norm_squared() <= limit * limit * all_sides
    };
    let mut candidates: Vec<usize> = (0..triangles.len()).filter(is_low).collect();
    for _ in 0..MAX_FLIP_PASSES {
        // Index the flat triangles by their longest side, in the neighbour's direction. Sides are matched by
        // position, since the two sides of a seam have different indices.
        let mut flat = FxHashMap::default();
        candidates.sort_unstable();
        candidates.dedup();
        for &index in &candidates {
            let triangle = triangles[index];
            let points = corners(triangle);
            let (flat_height, k) = height(points);
            if flat_height <= limit {
                flat.insert([key(points[(k + 1) % 3]), key(points[k])], (index, triangle, k, flat_height));
            }
        }
        if flat.is_empty() {
            break;
        }

        // Find the neighbours. Comparing x coordinates first avoids most lookups.
        let starts: FxHashSet<u64> = flat.keys().map(|[start, _]| start[0]).collect();
        let may_start: Vec<bool> =
            positions.iter().map(|point| starts.contains(&point.x.to_bits())).collect();
        let mut has_flipped = false;
        for other in 0..triangles.len() {
            if !triangles[other].iter().any(|&corner| may_start[corner as usize]) {
                continue;
            }
            for j in 0..3 {
                let [b, a, d] = [0, 1, 2].map(|step| triangles[other][(j + step) % 3]);
                if !may_start[b as usize] {
                    continue;
                }
                let ends = [b, a].map(|corner| key(positions[corner as usize]));
                let Some(&(index, triangle, k, flat_height)) = flat.get(&ends) else { continue };

                // Flip if the flat triangle is still unchanged, and both new triangles are higher than it.
                let c = triangle[(k + 2) % 3];
                let halves = [[c, a, d], [d, b, c]];
                if triangles[index] == triangle
                    && index != other
                    && halves.iter().all(|&half| height(corners(half)).0 > flat_height)
                {
                    (triangles[index], triangles[other], has_flipped) = (halves[0], halves[1], true);
                    candidates.push(other);
                    break;
                }
            }
        }
        if !has_flipped {
            break;
        }
    }
}
