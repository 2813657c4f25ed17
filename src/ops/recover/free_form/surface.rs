//! A fitted free-form surface, with the parameters of the mesh's vertices on it.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::geom::{Chart, Foot, Surface, Vec2, Vec3};
use crate::ops::heal::manifold::triangles::Triangles;

/// An extrusion, a revolution or a B-spline surface. Its normal is that of its triangles.
pub(in crate::ops::recover) struct FreeSurface {
    pub chart: Chart,
    /// The parameters of each vertex of its region.
    pub parameters: FxHashMap<u32, Vec2>,
    /// The largest distance of a vertex from the surface.
    pub error: f64,
    /// How far the surface is from the points that it was meant to share with its neighbours.
    pub border_error: f64,
    /// The largest distance of the interior of a triangle from the surface.
    pub sag: f64,
    /// If it is a closed extrusion, the sides along the ruling at which it starts and ends.
    pub seam: Vec<usize>,
    /// Whether its triangles are so small that it smooths their vertices, as those of a scan.
    pub is_dense: bool,
}

impl FreeSurface {
    /// Projects each vertex onto the surface, from the given parameters, and measures their distance.
    pub fn new(surface: Surface, mesh: &Triangles, mut parameters: FxHashMap<u32, Vec2>) -> Self {
        let points: Vec<Vec3> = parameters.keys().map(|&vertex| mesh.positions[vertex as usize]).collect();
        let chart = Chart::new(&Arc::new(surface), points.iter().copied(), false);
        let mut error = 0f64;
        for (&vertex, uv) in &mut parameters {
            let closest = chart.descend(mesh.positions[vertex as usize], *uv);
            (*uv, error) = (closest.uv, error.max(closest.distance));
        }
        Self { chart, parameters, error, border_error: error, sag: 0.0, seam: Vec::new(), is_dense: false }
    }

    /// The parameters of a weighted mean of a triangle's corners.
    pub fn parameters_in(&self, corners: [u32; 3], weights: [f64; 3]) -> Vec2 {
        let first = self.parameters[&corners[0]];
        let beside_first = |vertex: u32| {
            let uv = self.parameters[&vertex];
            uv + self.chart.shift_toward(uv, first)
        };
        (0..3).map(|i| beside_first(corners[i]) * weights[i]).sum()
    }

    /// The surface near some of its vertices.
    pub fn near(&self, mesh: &Triangles, vertices: impl Iterator<Item = u32>) -> Projector<'_> {
        let anchor = |vertex: u32| Some((mesh.positions[vertex as usize], *self.parameters.get(&vertex)?));
        Projector { chart: &self.chart, anchors: vertices.filter_map(anchor).collect() }
    }
}

/// Finds closest points on a free-form surface, starting from the nearest of some points with known parameters.
pub(in crate::ops::recover) struct Projector<'a> {
    chart: &'a Chart,
    anchors: Vec<(Vec3, Vec2)>,
}

impl Projector<'_> {
    pub fn closest(&self, point: Vec3) -> Foot {
        let squared_distance = |anchor: &&(Vec3, Vec2)| (anchor.0 - point).norm_squared();
        let nearest = self.anchors.iter().min_by(|a, b| squared_distance(a).total_cmp(&squared_distance(b)));
        self.chart.descend(point, nearest.map_or_else(Vec2::zeros, |anchor| anchor.1))
    }

    /// A point's signed distance from the surface's tangent plane at the closest point, and the normal there.
    pub fn distance_and_normal(&self, point: Vec3) -> (f64, Vec3) {
        let uv = self.closest(point).uv;
        let at = self.chart.at(uv);
        let normal = at.du.cross(&at.dv).try_normalize(0.0).unwrap_or_else(|| self.chart.normal(uv));
        ((point - at.point).dot(&normal), normal)
    }
}
