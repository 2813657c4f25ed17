//! Gathers triangles into flat regions of one colour and name.

use crate::geom::{Frame, SortRising, Vec3};
use crate::ops::heal::manifold::triangles::Triangles;

pub(in crate::ops::recover) struct Regions {
    /// Each triangle's region.
    pub of: Vec<usize>,
    pub members: Vec<Vec<usize>>,
    pub planes: Vec<Frame>,
    /// The largest distance from a corner to its region's plane.
    pub deviation: f64,
}

const UNCLAIMED: usize = usize::MAX;

impl Regions {
    /// Grows regions from the largest triangles, whose normals are the surest, and so takes in the slivers.
    /// No corner is further from its plane than twice `flatness`.
    pub fn grow(mesh: &Triangles, flatness: f64) -> Self {
        let crosses: Vec<Vec3> = (0..mesh.corners.len()).map(|at| mesh.cross(at)).collect();
        let mut seeds: Vec<usize> = (0..crosses.len()).collect();
        seeds.sort_rising(|&at| -crosses[at].norm_squared());
        let of = vec![UNCLAIMED; crosses.len()];
        let mut regions = Self { of, members: Vec::new(), planes: Vec::new(), deviation: 0.0 };
        for seed in seeds {
            if regions.of[seed] != UNCLAIMED {
                continue;
            }
            // Averaging the normal evens out rounding, but on a gentle curve it lets the plane drift.
            for averages in [true, false] {
                let (members, normal) = regions.flood(mesh, &crosses, seed, flatness, averages);
                let plane = plane_through(mesh.points(seed), normal);
                let heights =
                    members.iter().flat_map(|&at| mesh.points(at)).map(|point| plane.local(point).z.abs());
                let deviation = heights.fold(0.0, f64::max);
                if averages && deviation > 2.0 * flatness {
                    members.iter().for_each(|&at| regions.of[at] = UNCLAIMED);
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

    /// Claims the triangles around `seed` that lie in its plane, for the next region. Also gives the normal.
    fn flood(
        &mut self,
        mesh: &Triangles,
        crosses: &[Vec3],
        seed: usize,
        flatness: f64,
        averages: bool,
    ) -> (Vec<usize>, Vec3) {
        let (region, anchor) = (self.members.len(), mesh.point(3 * seed));
        let (mut members, mut done, mut sum) = (vec![seed], 0, crosses[seed]);
        self.of[seed] = region;
        while let Some(&triangle) = members.get(done) {
            done += 1;
            for other in (0..3).filter_map(|i| mesh.twin(3 * triangle + i)).map(|twin| twin / 3) {
                if self.of[other] != UNCLAIMED || !mesh.run(other).is_like(mesh.run(seed)) {
                    continue;
                }
                let (normal, [a, b, c]) = (sum.normalize(), mesh.points(other));
                // A sliver may lean any way by rounding; a real triangle that is folded back must stay out.
                let sliver_area = flatness * (b - a).norm().max((c - a).norm());
                if crosses[other].dot(&normal) >= -sliver_area
                    && [a, b, c].iter().all(|point| (point - anchor).dot(&normal).abs() <= flatness)
                {
                    self.of[other] = region;
                    members.push(other);
                    if averages {
                        sum += crosses[other];
                    }
                }
            }
        }
        (members, sum)
    }
}

/// A triangle with no area has no normal, and lies in any plane through its line.
fn plane_through([anchor, second, _]: [Vec3; 3], normal: Vec3) -> Frame {
    let along = second - anchor;
    Frame::new(anchor, normal, None)
        .or_else(|| Frame::new(anchor, along.cross(&Vec3::ith(along.iamin(), 1.0)), None))
        .unwrap_or(Frame::WORLD)
}
