//! Grouping triangles into planar regions, each with one colour and name.
//!
//! Each region is flooded outward from a seed triangle, over the neighbours whose corners lie in its plane. The
//! largest triangles are used as seeds first, since their normals are the most precise.

use crate::geom::{Frame, SharedSorts, Vec3};
use crate::ops::heal::manifold::triangles::Triangles;

pub(in crate::ops::recover) struct PlanarRegions {
    /// For each triangle, the index of its region.
    pub region_of: Vec<usize>,
    /// For each region, its triangles.
    pub members: Vec<Vec<usize>>,
    pub planes: Vec<Frame>,
    /// The largest distance from a corner to its region's plane.
    pub deviation: f64,
}

const UNCLAIMED: usize = usize::MAX;

impl PlanarRegions {
    /// Finds the regions. No corner is further from its region's plane than twice `flatness`.
    pub fn grow(mesh: &Triangles, flatness: f64) -> Self {
        let crosses: Vec<Vec3> = (0..mesh.corners.len()).map(|triangle| mesh.cross(triangle)).collect();
        let mut seeds: Vec<usize> = (0..crosses.len()).collect();
        seeds.sort_rising(|&triangle| -crosses[triangle].norm_squared());
        let region_of = vec![UNCLAIMED; crosses.len()];
        let mut regions = Self { region_of, members: Vec::new(), planes: Vec::new(), deviation: 0.0 };
        for seed in seeds {
            if regions.region_of[seed] != UNCLAIMED {
                continue;
            }

            // Averaging the normals cancels rounding errors, but on a gently curved surface it lets the plane
            // drift. If it has drifted too far, flood again with the seed's normal alone.
            for average_normals in [true, false] {
                let (members, normal) = regions.flood(mesh, &crosses, seed, flatness, average_normals);
                let plane = plane_through(mesh.points(seed), normal);
                let heights = members
                    .iter()
                    .flat_map(|&triangle| mesh.points(triangle))
                    .map(|point| plane.local(point).z.abs());
                let deviation = heights.fold(0.0, f64::max);
                if average_normals && deviation > 2.0 * flatness {
                    members.iter().for_each(|&triangle| regions.region_of[triangle] = UNCLAIMED);
                    continue;
                }
                regions.deviation = regions.deviation.max(deviation);
                regions.members.push(members);
                regions.planes.push(plane);
                break;
            }
        }
        regions
    }

    /// Claims the triangles around `seed` that lie in its plane, as a new region. Returns them and the plane's
    /// normal.
    fn flood(
        &mut self,
        mesh: &Triangles,
        crosses: &[Vec3],
        seed: usize,
        flatness: f64,
        average_normals: bool,
    ) -> (Vec<usize>, Vec3) {
        let (region, anchor) = (self.members.len(), mesh.point(3 * seed));
        let (mut members, mut expanded_count, mut sum) = (vec![seed], 0, crosses[seed]);
        self.region_of[seed] = region;
        while let Some(&triangle) = members.get(expanded_count) {
            expanded_count += 1;
            for other in (0..3).filter_map(|i| mesh.twin(3 * triangle + i)).map(|twin| twin / 3) {
                if self.region_of[other] != UNCLAIMED || !mesh.run(other).is_like(mesh.run(seed)) {
                    continue;
                }
                let (normal, [a, b, c]) = (sum.normalize(), mesh.points(other));

                // Rounding may tilt a sliver in any direction, but a larger triangle that faces backward must stay
                // out.
                let sliver_area = flatness * (b - a).norm().max((c - a).norm());
                if crosses[other].dot(&normal) >= -sliver_area
                    && [a, b, c].iter().all(|point| (point - anchor).dot(&normal).abs() <= flatness)
                {
                    self.region_of[other] = region;
                    members.push(other);
                    if average_normals {
                        sum += crosses[other];
                    }
                }
            }
        }
        (members, sum)
    }
}

/// The plane through a triangle's first corner. If the normal is zero, any plane through its first side is used.
fn plane_through([anchor, second, _]: [Vec3; 3], normal: Vec3) -> Frame {
    let along = second - anchor;
    Frame::new(anchor, normal, None)
        .or_else(|| Frame::new(anchor, along.cross(&Vec3::ith(along.iamin(), 1.0)), None))
        .unwrap_or(Frame::WORLD)
}
