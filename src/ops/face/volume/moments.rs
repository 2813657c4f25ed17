//! The first and second moments of the cone from an apex over a face, from which a solid's inertia follows.
//!
//! Let `p` be a point of the face, measured from the apex, and `n` its normal. Over the cone, a polynomial `f` whose
//! terms all have degree `k` has the integral of `f(p) (p . n) / (k + 3)` over the face.

use std::f64::consts::FRAC_PI_4;
use std::ops::{AddAssign, Range};

use nalgebra::{Matrix3, SVector};

use crate::geom::{BATCH, Batch, BatchOfPoints, Conic, ConicKind, Curve, GAUSS, Surface, Vec3};
use crate::model::{Body, Face, Mesh};

/// The Gauss rule with three points on `[0, 1]`. It is exact across a ruled strip, where the integrands have degree 3.
const ACROSS_STRIP: [(f64, f64); 3] =
    [(0.112_701_665_379_258_31, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.887_298_334_620_741_7, 5.0 / 18.0)];
/// An arc is integrated in steps of at most this angle. The Gauss rule with five points is then good to ten digits.
const MAX_ARC_STEP: f64 = FRAC_PI_4;

/// `p . n` times 1, x, y, z, xx, yy, zz, xy, yz and zx; or the integrals of those.
type Integrands = SVector<f64, { Moments::COUNT }>;

/// The integrals of 1, `p` and `p p^T` over a volume, where `p` is measured from an apex.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Moments {
    pub volume: f64,
    pub first: Vec3,
    pub second: Matrix3<f64>,
}

impl Moments {
    /// How many different numbers they have.
    pub(super) const COUNT: usize = 10;

    /// What is integrated over a face. `normal` is as long as the element of area.
    #[inline]
    pub(super) fn integrands(point: Vec3, normal: Vec3) -> Integrands {
        let [x, y, z] = point.into();
        Integrands::from([1.0, x, y, z, x * x, y * y, z * z, x * y, y * z, z * x]) * point.dot(&normal)
    }

    /// The same for a batch of points, after the element of area. The points are divided by `reach` first.
    #[inline]
    pub(super) fn area_and_integrands(batch: &BatchOfPoints, reach: f64) -> [Batch; 1 + Self::COUNT] {
        let (mut all, shrink) = ([[0.0; BATCH]; 1 + Self::COUNT], 1.0 / reach);
        for lane in 0..BATCH {
            let of_lane = |[x, y, z]: &[Batch; 3]| Vec3::new(x[lane], y[lane], z[lane]);
            let (point, normal) = (of_lane(&batch.points) * shrink, of_lane(&batch.normals));
            all[0][lane] = normal.norm();
            let values: [f64; Self::COUNT] = Self::integrands(point, normal).into();
            all[1..].iter_mut().zip(values).for_each(|(batch, value)| batch[lane] = value);
        }
        all
    }

    /// From the integrals of the [`integrands`](Self::integrands), whose points were in units of `reach`.
    pub(super) fn from_integrals(sums: Integrands, reach: f64) -> Self {
        let [one, x, y, z, xx, yy, zz, xy, yz, zx] = sums.into();
        Self {
            volume: one * reach / 3.0,
            first: Vec3::new(x, y, z) * (reach.powi(2) / 4.0),
            second: Matrix3::new(xx, xy, zx, xy, yy, yz, zx, yz, zz) * (reach.powi(3) / 5.0),
        }
    }

    /// For a face that has an exact [closed form](super::simple_face). The sign is that of the face's own normal.
    ///
    /// Such a face is a signed sum of ruled strips, one for each edge. On a plane, the rulings run from the edge to
    /// one vertex. On a cylinder or cone they are the surface's own, and run to the circle through that vertex.
    pub fn of_simple_face(body: &Body, face: &Face, apex: Vec3) -> Self {
        let Some(vertex) = face.coedges().next().map(|coedge| body[body.ends_of(coedge)[0]]) else {
            return Self::default();
        };
        let (base_centre, base_radius) = match *face.surface {
            Surface::Cylinder { frame, .. } | Surface::Cone { frame, .. } => {
                let local = frame.local(vertex);
                (frame.point(0.0, 0.0, local.z), local.xy().norm())
            }
            _ => (vertex, 0.0),
        };
        let is_plane = matches!(*face.surface, Surface::Plane { .. });
        let mut sums = Integrands::zeros();
        for coedge in face.coedges() {
            // A ruling starts at `base_centre + (point - centre) * ratio`, and ends at the edge's point.
            let edge = &body[coedge.edge];
            let (centre, ratio, steps) = match edge.curve {
                Curve::Conic(Conic { frame, kind: ConicKind::Circle { radius } }) => {
                    (frame.origin, base_radius / radius, (edge.range.length() / MAX_ARC_STEP).ceil() as usize)
                }
                _ if is_plane => (vertex, 0.0, 1),
                _ => continue,
            };
            let half_step = edge.range.length() / (2 * steps.max(1)) as f64;
            let sign = if coedge.forward { 1.0 } else { -1.0 };
            for (step, (node, weight)) in (0..steps).flat_map(|step| GAUSS.map(|node| (step, node))) {
                let t = edge.range.min + half_step * ((2 * step + 1) as f64 + node);
                let (point, tangent) = edge.curve.point_and_derivative(t);
                let start = base_centre + (point - centre) * ratio;
                let (ruling, normal) = (point - start, (point - start).cross(&tangent));
                for (fraction, across) in ACROSS_STRIP {
                    let element = sign * weight * half_step * across * (ratio + fraction * (1.0 - ratio));
                    sums += Self::integrands(start - apex + ruling * fraction, normal * element);
                }
            }
        }
        Self::from_integrals(sums, 1.0)
    }

    /// For the tetrahedra from `apex` over some triangles.
    pub fn of_triangles(mesh: &Mesh, triangles: Range<usize>, apex: Vec3) -> Self {
        let mut sums = Self::default();
        for &triangle in &mesh.triangles[triangles] {
            let [a, b, c] = mesh.corners(triangle).map(|corner| corner - apex);
            let (volume, sum) = (a.dot(&(b - a).cross(&(c - a))) / 6.0, a + b + c);
            let squares: Matrix3<f64> = [a, b, c, sum].iter().map(|point| point * point.transpose()).sum();
            sums += Self { volume, first: sum * (volume / 4.0), second: squares * (volume / 20.0) };
        }
        sums
    }

    /// Those of the face turned over.
    pub fn negated(&self) -> Self {
        Self { volume: -self.volume, first: -self.first, second: -self.second }
    }
}

impl AddAssign for Moments {
    fn add_assign(&mut self, other: Self) {
        self.volume += other.volume;
        self.first += other.first;
        self.second += other.second;
    }
}
