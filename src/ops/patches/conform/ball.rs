//! A whole sphere as six exact patches of degree 4, one over each face of a cube (Cobb's tiling).
//!
//! Seen in stereographic projection, such a tile is bounded by four arcs of 30 degrees, and so is a rational
//! biquadratic patch. Projecting back doubles the degrees.

use rustc_hash::FxHashMap;

use super::Conforming;
use super::complex::{Cell, Complex, Leg};
use super::net::Net;
use super::patch::Patch;
use super::path::Path;
use super::plane::Metric;
use super::polygon::Limb;
use super::sides::{Fit, Guide};
use super::tracks::Network;
use crate::geom::{Surface, Vec2, Vec3, Vec4, projected, weighted};

const DEGREE: usize = 4;
/// The length of a tile's side on the unit sphere, rounded up: the arc cosine of a third.
const SIDE: f64 = 1.24;
/// The places of the corners among the control points, anticlockwise, and the steps along the sides from them.
const CORNERS: [(usize, isize); 4] = [(0, 5), (20, 1), (24, -5), (4, -1)];

/// Finds the faces that can be tiled so, and takes their seams out of the network.
pub(super) fn take_balls(network: &mut Network, settings: Conforming) -> Vec<usize> {
    let mut balls = Vec::new();
    let Network { regions, tracks, body } = network;
    for (face, region) in regions.iter_mut().enumerate() {
        let (Ok(region), Surface::Sphere { radius, .. }) = (region, &*body.faces[face].surface) else {
            continue;
        };
        let is_seam = |track: usize| matches!(tracks[track].runs[..], [(a, _), (b, _)] if a == b);
        let is_allowed = settings.limits.max_degree >= DEGREE
            && !settings.limits.polynomial
            && SIDE * radius <= settings.max_size;
        if is_allowed && !region.runs.is_empty() && region.runs.iter().all(|run| is_seam(run.track)) {
            region.runs.drain(..).for_each(|run| tracks[run.track].runs.clear());
            region.loops.clear();
            balls.push(face);
        }
    }
    balls
}

/// The tile around the unit sphere's point on the z axis, with weights of 1 at its corners.
fn tile() -> Vec<Vec4> {
    let (corner, (sin, cos)) = ((3f64.sqrt() - 1.0) / 2.0, 15f64.to_radians().sin_cos());
    // With the binomials in the coefficients, a product of polynomials is a convolution.
    let flat = |place: usize| {
        let at = Vec2::new((place / 3) as f64 - 1.0, (place % 3) as f64 - 1.0);
        let middles = at.iter().filter(|&&own| own == 0.0).count() as i32;
        (at * corner * if middles == 1 { 1.0 + sin / cos } else { 1.0 }).push(1.0) * (2.0 * cos).powi(middles)
    };
    let mut points = vec![Vec4::zeros(); 25];
    for (i, j) in (0..9).flat_map(|i| (0..9).map(move |j| (i, j))) {
        let ([a, b], binomials) = ([i, j].map(flat), [1.0, 4.0, 6.0, 4.0, 1.0]);
        let (row, column, square) = (i / 3 + j / 3, i % 3 + j % 3, a.xy().dot(&b.xy()));
        let product = Vec4::new(2.0 * a.x * b.z, 2.0 * a.y * b.z, a.z * b.z - square, a.z * b.z + square);
        points[5 * row + column] +=
            product / (binomials[row] * binomials[column] * (1.0 + 2.0 * corner * corner));
    }
    points
}

impl Complex {
    /// Of one of the faces that [`take_balls`] found.
    pub fn add_ball(&mut self, network: &Network, face: usize) {
        let chart = &network.region(face).plane.chart;
        let Surface::Sphere { frame, radius } = &*chart.surface else { return };
        let sense = chart.normal(Vec2::zeros()).dot(&(chart.point(Vec2::zeros()) - frame.origin)).signum();
        let (tile, mut vertices, mut sides) = (tile(), FxHashMap::default(), FxHashMap::default());
        // The tiles are finished, so their sides need no place in the face's plane.
        let path = Path::line(Vec2::zeros(), Vec2::zeros());
        let limb = Limb { path, metric: Metric::Linear(Vec2::y()), is_outer: false };
        for (axis, way) in (0..3).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]) {
            let turned = |own: Vec4| {
                Vec3::from_fn(|i, _| {
                    projected(own).component_mul(&Vec3::new(sense * way, 1.0, way))[(i + axis) % 3]
                })
            };
            let points: Vec<Vec4> =
                tile.iter().map(|&own| weighted(frame.origin + turned(own) * *radius, own.w)).collect();
            let corners = CORNERS.map(|(place, _)| {
                let octant: [bool; 3] = turned(tile[place]).map(|x| x > 0.0).into();
                *vertices.entry(octant).or_insert_with(|| self.add_vertex(projected(points[place])))
            });
            let mut leg = |i: usize| {
                let (ends, (first, step)) = ([corners[i], corners[(i + 1) % 4]], CORNERS[i]);
                if let Some(&side) = sides.get(&[ends[1], ends[0]]) {
                    return Leg { side, forward: false, run: 0, limb };
                }
                let inner = (1..DEGREE as isize).map(|k| points[first.wrapping_add_signed(k * step)]);
                let [start, end] = ends.map(|own| weighted(self.vertices[own], 1.0));
                let side = self.add_side(ends, Guide::Inner(face, path));
                self.sides[side].fit =
                    Some(Fit { points: [start].into_iter().chain(inner).chain([end]).collect(), error: 0.0 });
                sides.insert(ends, side);
                Leg { side, forward: true, run: 0, limb }
            };
            let legs = (0..4).map(&mut leg).collect();
            let net = Net { degrees: [DEGREE; 2], points };
            let patch = Patch { net, error: 0.0, gap: 0.0, cusps: [false; 4], is_regular: true };
            self.cells.push(Cell { face, legs, is_in_grid: true, patch: Some(patch) });
        }
    }
}
