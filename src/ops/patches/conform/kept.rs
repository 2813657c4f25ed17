//! Recognises a body whose faces are conforming patches already, so that they can be kept as they are.

use super::cell_mesh::follows_patch_parameter;
use super::settings::Conforming;
use super::tiling::{Tile, Tiling, index_on_side};
use crate::geom::{Interval, NurbsCurve, NurbsSurface, Surface, Vec2, Vec4, projected};
use crate::model::{Body, Face};

/// Control points are the same if they are within this fraction of the tolerance, as after rounding in a file.
const SAME_POINT_FRACTION: f64 = 0.01;
/// Knots and weights are the same if they differ by less than this.
const SAME_NUMBER: f64 = 1e-9;

/// The body's own faces as a tiling. `None` unless each is a whole, regular spline within the limits, whose sides have the
/// same knots and control points as its neighbours' sides.
pub(super) fn kept_tiling(body: &Body, settings: &Conforming) -> Option<Tiling> {
    settings.max_size.is_infinite().then_some(())?;
    let mut keeper = Keeper {
        body,
        distance: SAME_POINT_FRACTION * settings.tolerance,
        corners: vec![None; body.vertices.len()],
        tiling: Tiling { vertices: body.vertices.clone(), ..Tiling::default() },
    };
    keeper.tiling.sides.resize_with(body.edges.len(), || None);
    for (index, face) in body.faces.iter().enumerate() {
        let Surface::Nurbs(surface) = &*face.surface else { return None };
        let surface = surface.clamped().with_domain([Interval::new(0.0, 1.0); 2]).ok()?;
        let spans = surface.to_patches();
        let is_allowed =
            settings.limits.allow_surface(&surface) && (settings.has_many_spans || spans.len() == 1);
        is_allowed.then_some(())?;
        keeper.add_tile(index, face, &surface)?;
        let is_regular = |span: &crate::geom::BezierPatch| {
            let [_, du, dv] = span.point_and_derivatives(Vec2::repeat(0.5));
            span.is_regular(du.cross(&dv), [false; 4])
        };
        spans.iter().all(is_regular).then_some(())?;
    }
    Some(keeper.tiling)
}

/// A tiling whose vertices and sides are numbered as the body's vertices and edges are.
struct Keeper<'a> {
    body: &'a Body,
    distance: f64,
    /// The homogeneous point that the first patch at each vertex has there.
    corners: Vec<Option<Vec4>>,
    tiling: Tiling,
}

impl Keeper<'_> {
    fn is_same(&self, a: Vec4, b: Vec4) -> bool {
        (projected(a) - projected(b)).norm() <= self.distance && (a.w / b.w - 1.0).abs() <= SAME_NUMBER
    }

    /// Adds a face, with the control points of the sides and corners that earlier faces have set.
    fn add_tile(&mut self, index: usize, face: &Face, surface: &NurbsSurface) -> Option<()> {
        (face.loops.len() == 1 && face.loops[0].coedges.len() == 4).then_some(())?;
        let counts = surface.knots().each_ref().map(|knots| knots.point_count());
        let (mut points, mut sides) = (surface.points().to_vec(), [(0, true); 4]);
        for (i, side) in sides.iter_mut().enumerate() {
            let mut indices: Vec<usize> = (0..counts[i % 2]).map(|k| index_on_side(counts, i, k)).collect();
            let line = NurbsCurve::trusted(
                surface.knots()[i % 2].clone(),
                indices.iter().map(|&k| points[k]).collect(),
            );
            let (edge, is_along) = self.edge_along(face, &line)?;
            *side = (edge, follows_patch_parameter(i, is_along));
            let knots = if is_along { line.knots().clone() } else { line.knots().reversed() };
            if !is_along {
                indices.reverse();
            }

            let ends = self.body.edges[edge].ends.map(|end| end.index());
            for (vertex, k) in [(ends[0], indices[0]), (ends[1], indices[indices.len() - 1])] {
                let corner = *self.corners[vertex].get_or_insert(points[k]);
                self.is_same(corner, points[k]).then_some(())?;
                points[k] = corner;
            }
            let curve = || NurbsCurve::trusted(knots.clone(), indices.iter().map(|&k| points[k]).collect());
            let shared = self.tiling.sides[edge]
                .get_or_insert_with(|| super::tiling::TileSide { ends, curve: curve() })
                .curve
                .clone();
            let has_same_knots = shared.knots().values().len() == knots.values().len()
                && shared
                    .knots()
                    .values()
                    .iter()
                    .zip(knots.values())
                    .all(|(a, b)| (a - b).abs() <= SAME_NUMBER);
            (has_same_knots && shared.points().len() == indices.len()).then_some(())?;
            for (&k, &point) in indices.iter().zip(shared.points()) {
                self.is_same(point, points[k]).then_some(())?;
                points[k] = point;
            }
        }
        let surface = NurbsSurface::trusted(surface.knots().clone(), points);
        self.tiling.tiles.push(Tile {
            face: index,
            surface,
            sides,
            error: 0.0,
            gap: 0.0,
            normal_error: 0.0,
            cusps: [false; 4],
        });
        Some(())
    }

    /// The face's edge that runs along all of a curve, and whether it has the curve's direction.
    fn edge_along(&self, face: &Face, line: &NurbsCurve) -> Option<(usize, bool)> {
        let [start, middle, end] = [0.0, 0.5, 1.0].map(|t| line.point(t));
        face.coedges().find_map(|coedge| {
            let edge = &self.body[coedge.edge];
            let is_near = |vertex: usize, point: crate::geom::Vec3| {
                (self.body[edge.ends[vertex]] - point).norm() <= self.distance
            };
            let is_along = [true, false].into_iter().find(|&is_along| {
                is_near(usize::from(!is_along), start) && is_near(usize::from(is_along), end)
            })?;
            let closest = edge.curve.nearest_from(middle, edge.range.at(0.5), edge.range).0;
            (edge.ends[0] != edge.ends[1] && (edge.curve.point(closest) - middle).norm() <= self.distance)
                .then_some((coedge.edge.index(), is_along))
        })
    }
}
