//! The size of a document to within a few percent, without meshing it.

use super::measure::placed_bounds;
use crate::geom::{Curve, Interval, Vec2, Vec3};
use crate::model::Part;
use crate::model::parallel::*;
use crate::ops::face::outlines::{FaceDomain, Ring};
use crate::ops::heal::{HealedBody, HealedDocument};

/// Curved edges and faces are sampled in this many steps along each parameter. That finds 92% of a ball's diameter at
/// the worst.
const STEPS: usize = 8;

/// The diagonal of the box around all that is placed.
pub(crate) fn rough_size(document: &HealedDocument) -> f64 {
    let points_of = |(part, bodies): (&Part, &Vec<HealedBody>)| {
        let on_curves = part.curves.iter().flat_map(|curve| curve.piece.curve.outline(curve.piece.range()));
        bodies.iter().flat_map(sample_points).chain(on_curves.map(|sample| sample.1)).collect()
    };
    let samples: Vec<Vec<Vec3>> = document.tree.parts.iter().zip(&document.bodies).par_map(points_of);
    let points = |part: usize| {
        let in_meshes = document.tree.parts[part].meshes.iter().flat_map(|mesh| &mesh.positions);
        in_meshes.chain(&samples[part]).copied()
    };
    placed_bounds(&document.tree, points).size()
}

/// Points of the edges, and of the faces that may bulge beyond their edges.
fn sample_points(body: &HealedBody) -> Vec<Vec3> {
    let mut points = Vec::new();
    for edge in body.faces.iter().flat_map(|face| face.coedges()).map(|coedge| &body[coedge.edge]) {
        let steps = if matches!(edge.curve, Curve::Line { .. }) { 1 } else { STEPS };
        points.extend(edge.range.steps(steps).map(|t| edge.curve.point(t)));
    }
    points.extend(body.domains(&body.complex_faces()).into_iter().flat_map(|domain| inner_points(domain)));
    points.retain(|point| point.norm().is_finite());
    points
}

/// The points of a grid over the face's parameters that are inside the face.
fn inner_points(domain: &FaceDomain) -> Vec<Vec3> {
    let polygons = domain.outline().and_then(|outline| outline.cut_open(&domain.chart)).unwrap_or_default();
    let rings: Vec<Ring> = polygons.into_iter().map(|nodes| Ring { nodes, shift: Vec2::zeros() }).collect();
    if rings.is_empty() {
        return Vec::new();
    }
    let [us, vs] = [0, 1]
        .map(|axis| Interval::around(rings.iter().flat_map(|ring| &ring.nodes).map(|node| node.uv[axis])));
    let grid = us.steps(STEPS).flat_map(|u| vs.steps(STEPS).map(move |v| Vec2::new(u, v)));
    let is_inside = |uv: &Vec2| rings.iter().filter(|ring| ring.contains(*uv)).count() % 2 == 1;
    let on_boundary = rings.iter().flat_map(|ring| &ring.nodes).map(|node| node.point);
    grid.filter(is_inside).map(|uv| domain.chart.point(uv)).chain(on_boundary).collect()
}
