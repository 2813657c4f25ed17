//! Getting rid of triangles with no area, without opening the mesh.

use rustc_hash::{FxHashMap, FxHashSet};

use super::face_mesh::FaceMesh;
use crate::geom::{ROUND_OFF, Vec3};
use crate::ops::sets::DisjointSets;

/// A triangle this low, as a share of its coordinates, could be flat in STL's single precision.
const FLAT_HEIGHT: f64 = 2e-7;
/// Swapping one flat triangle away can free its neighbour, so passes go on while any is swapped.
const MAX_SWAP_PASSES: usize = 64;

/// Merges inner points into neighbours at the same place, as on a stretch of surface with no width,
/// and drops the triangles that have two corners in one place.
pub(super) fn join_coincident(mesh: &mut FaceMesh) {
    let mut same: Option<DisjointSets> = None;
    if mesh.positions.len() > mesh.successor.len() {
        for ends in mesh.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]) {
            let [a, b] = ends.map(|end| end as usize);
            let (p, q) = (mesh.positions[a], mesh.positions[b]);
            if a.max(b) >= mesh.successor.len() && (p - q).amax() <= ROUND_OFF * p.amax() {
                let same = same.get_or_insert_with(|| DisjointSets::new(mesh.positions.len()));
                if same.find(a).max(same.find(b)) >= mesh.successor.len() {
                    same.join(a, b);
                }
            }
        }
    }
    let positions = &mesh.positions;
    mesh.triangles.retain_mut(|triangle| {
        if let Some(same) = &mut same {
            *triangle = triangle.map(|corner| same.find(corner as usize) as u32);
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

/// Swaps the long side of each flat triangle with the triangle beyond it. The surface does not move.
pub(super) fn remove_flat_triangles(mesh: &mut FaceMesh) {
    let FaceMesh { positions, triangles, .. } = mesh;
    let corners = |triangle: [u32; 3]| triangle.map(|corner| positions[corner as usize]);
    let limit = FLAT_HEIGHT * positions.iter().map(|position| position.amax()).fold(0.0, f64::max);
    let key = |point: Vec3| -> [u64; 3] { point.map(f64::to_bits).into() };
    let is_low = |&number: &usize| {
        let [a, b, c] = corners(triangles[number]);
        let all_sides = (b - a).norm_squared() + (c - b).norm_squared() + (a - c).norm_squared();
        (b - a).cross(&(c - a)).norm_squared() <= limit * limit * all_sides
    };
    let mut suspects: Vec<usize> = (0..triangles.len()).filter(is_low).collect();
    for _ in 0..MAX_SWAP_PASSES {
        // The flat triangles, by their long side as the neighbour runs it.
        let mut flat = FxHashMap::default();
        suspects.sort_unstable();
        suspects.dedup();
        for &number in &suspects {
            let triangle = triangles[number];
            let points = corners(triangle);
            let (own, k) = height(points);
            if own <= limit {
                flat.insert([key(points[(k + 1) % 3]), key(points[k])], (number, triangle, k, own));
            }
        }
        if flat.is_empty() {
            break;
        }
        let starts: FxHashSet<u64> = flat.keys().map(|[start, _]| start[0]).collect();
        let may_start: Vec<bool> =
            positions.iter().map(|point| starts.contains(&point.x.to_bits())).collect();
        let mut swapped = false;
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
                let Some(&(number, triangle, k, own)) = flat.get(&ends) else { continue };
                let c = triangle[(k + 2) % 3];
                let halves = [[c, a, d], [d, b, c]];
                if triangles[number] == triangle
                    && number != other
                    && halves.iter().all(|&half| height(corners(half)).0 > own)
                {
                    (triangles[number], triangles[other], swapped) = (halves[0], halves[1], true);
                    suspects.push(other);
                    break;
                }
            }
        }
        if !swapped {
            break;
        }
    }
}
