//! Area, volume and their first moments, summed over meshes and assemblies.

use crate::geom::{Aabb, Transform, Vec3};
use crate::model::Mesh;
use crate::ops::triangulate::Meshing;

/// A mesh's area falls short by up to this times the square of its angle, as on a sphere.
const AREA_SHORTFALL: f64 = 1.0 / 6.0;
/// A mesh made with no tolerance strays from its body by up to this share of the size.
const USUAL_SAG: f64 = 5e-4;

/// The integrals over some bodies, and how far meshing may have moved them.
#[derive(Clone, Copy)]
pub(super) struct Sums {
    pub area: f64,
    /// The area of the closed bodies, which alone have a volume.
    pub closed_area: f64,
    pub volume: f64,
    /// The volume times the centroid.
    pub moment: Vec3,
    /// The area times the centroid of the faces.
    pub area_moment: Vec3,
    pub bounds: Aabb,
    pub area_error: f64,
    pub volume_error: f64,
}

impl Default for Sums {
    fn default() -> Self {
        let (area, closed_area, volume, moment, area_moment, area_error, volume_error) = Default::default();
        Self { area, closed_area, volume, moment, area_moment, bounds: Aabb::EMPTY, area_error, volume_error }
    }
}

impl Sums {
    /// `meshing` is how the mesh was made, if its error counts.
    pub fn of_mesh(mesh: &Mesh, meshing: Option<Meshing>) -> Self {
        let mut sums = Self { bounds: Aabb::around(mesh.positions.iter().copied()), ..Self::default() };
        let apex = mesh.positions.first().copied().unwrap_or_default();
        for &triangle in &mesh.triangles {
            let [a, b, c] = mesh.corners(triangle);
            let normal = (b - a).cross(&(c - a));
            let (area, volume) = (normal.norm() / 2.0, (a - apex).dot(&normal) / 6.0);
            sums.area += area;
            sums.area_moment += (a + b + c) * (area / 3.0);
            sums.volume += volume;
            sums.moment += (a + b + c + apex) * (volume / 4.0);
        }
        if mesh.is_closed() {
            sums.closed_area = sums.area;
        } else {
            (sums.volume, sums.moment) = Default::default();
        }
        if let Some(Meshing { tolerance, angle, .. }) = meshing {
            sums.area_error = sums.area * AREA_SHORTFALL * angle * angle;
            sums.volume_error = sums.closed_area * tolerance.unwrap_or(USUAL_SAG * sums.bounds.size());
        }
        sums
    }

    pub fn add(&mut self, other: &Self, placement: &Transform) {
        let (square, cube) = (placement.scale().powi(2), placement.scale().powi(3));
        self.area += other.area * square;
        self.closed_area += other.closed_area * square;
        self.area_error += other.area_error * square;
        self.area_moment += (placement.vector(other.area_moment) + placement.shift * other.area) * square;
        self.volume += other.volume * cube;
        self.volume_error += other.volume_error * cube;
        self.moment += (placement.vector(other.moment) + placement.shift * other.volume) * cube;
        if !other.bounds.is_empty() {
            self.bounds = other
                .bounds
                .corners()
                .map(|corner| placement.point(corner))
                .into_iter()
                .fold(self.bounds, Aabb::with);
        }
    }
}
