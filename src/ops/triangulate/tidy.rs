//! Removing triangles that have no area, without opening the mesh.
//!
//! A triangle with two equal corners can simply be dropped. One with three distinct corners on a line cannot, since
//! that would leave a T-junction. Its longest side is flipped instead, which splits the neighbouring triangle at
//! the middle corner.

use rustc_hash::FxHashMap;

use super::face_mesh::FaceMesh;
use crate::geom::{ROUND_OFF, Vec3};
use crate::model::interrupt::checkpoint;
use crate::model::welding;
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
fn height([a, b, c]: [Vec3; 3]) -> (f64, usize) {
    let lengths = Vec3::new((b - a).norm_squared(), (c - b).norm_squared(), (a - c).norm_squared());
    let twice_area = (b - a).cross(&(c - a)).norm_squared();
    ((twice_area / lengths.max()).sqrt(), lengths.imax())
}

/// The height up to which a triangle among these positions has no area.
fn flat_height_limit(positions: &[Vec3]) -> f64 {
    MIN_RELATIVE_HEIGHT * positions.iter().map(|position| position.amax()).fold(0.0, f64::max)
}

/// The indices of the triangles that may have no area, by a cheap test.
pub(super) fn low_triangles(FaceMesh { positions, triangles, .. }: &FaceMesh) -> Vec<usize> {
    let limit = flat_height_limit(positions);
    let is_low = |&index: &usize| {
        let [a, b, c] = triangles[index].map(|corner| positions[corner as usize]);
        let all_sides = (b - a).norm_squared() + (c - b).norm_squared() + (a - c).norm_squared();
        (b - a).cross(&(c - a)).norm_squared() <= limit * limit * all_sides
    };
    (0..triangles.len()).filter(is_low).collect()
}

/// Flips the longest side of each of the [`low_triangles`] that has no area. The mesh's shape does not change.
pub(super) fn remove_flat_triangles(mesh: &mut FaceMesh, mut candidates: Vec<usize>) {
    checkpoint();
    let FaceMesh { positions, triangles, .. } = mesh;
    let corners = |[a, b, c]: [u32; 3]| [positions[a as usize], positions[b as usize], positions[c as usize]];
    let limit = flat_height_limit(positions);

    // Sides are matched by position, since the two sides of a seam have different indices.
    let welded = welding(positions);
    let key = |corner: u32| welded[corner as usize];
    let (mut flat, mut may_start) = (FxHashMap::default(), vec![false; positions.len()]);
    for _ in 0..MAX_FLIP_PASSES {
        // Index the flat triangles by their longest side, in the neighbour's direction.
        flat.clear();
        may_start.fill(false);
        candidates.sort_unstable();
        candidates.dedup();
        candidates.retain(|&index| {
            let triangle = triangles[index];
            let (flat_height, k) = height(corners(triangle));
            if flat_height <= limit {
                let [start, end] = [key(triangle[(k + 1) % 3]), key(triangle[k])];
                flat.insert((start, end), (index, triangle, k, flat_height));
                may_start[start as usize] = true;
            }
            flat_height <= limit
        });
        if flat.is_empty() {
            break;
        }

        // Find the neighbours.
        let mut has_flipped = false;
        for other in 0..triangles.len() {
            for j in 0..3 {
                let neighbour = &triangles[other];
                let [b, a, d] = [neighbour[j], neighbour[(j + 1) % 3], neighbour[(j + 2) % 3]];
                if !may_start[key(b) as usize] {
                    continue;
                }
                let Some(&(index, triangle, k, flat_height)) = flat.get(&(key(b), key(a))) else { continue };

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
