//! Which loop of a face is the outer one, and where a face ends in a point.

use crate::geom::{Aabb, Chart, Surface, Vec3};
use crate::model::{Body, Face, FaceBounds};
use crate::ops::face::outlines::{BandEnd, FaceDomain, Link};
use crate::ops::heal::HealedBody;

/// A vertex this near a pole, as a fraction of the face's size, is on it.
const ON_POLE: f64 = 1e-4;

/// The roles of the loops of each face.
pub(crate) fn face_bounds(body: &HealedBody) -> Vec<FaceBounds> {
    // Most faces need no outline for this. A lone loop on a curved surface is not marked as the outer one.
    let without_outline = |(index, face): (usize, &Face)| match (&*face.surface, face.loops.len()) {
        (Surface::Plane { .. }, 1) => Some(FaceBounds { outer: Some(0), tips: Vec::new() }),
        (_, 0) => Some(FaceBounds::default()),
        (_, 1) => (!may_have_tip(body, face, body.known_chart(index).as_deref())).then(FaceBounds::default),
        _ => body.simple_face(index).map(|simple| FaceBounds { outer: simple.outer_loop, tips: Vec::new() }),
    };
    let mut bounds: Vec<Option<FaceBounds>> = body.faces.iter().enumerate().map(without_outline).collect();
    let rest: Vec<usize> = (0..bounds.len()).filter(|&face| bounds[face].is_none()).collect();
    for (&face, domain) in rest.iter().zip(body.domains(&rest)) {
        bounds[face] = Some(from_outline(&body.faces[face], domain));
    }
    bounds.into_iter().flatten().collect()
}

/// Whether the surface has a pole with no vertex of the face on it.
fn may_have_tip(body: &Body, face: &Face, chart: Option<&Chart>) -> bool {
    if matches!(*face.surface, Surface::Cylinder { .. } | Surface::Extrusion { .. })
        || chart.is_some_and(|chart| chart.poles.is_empty())
    {
        return false;
    }
    let vertices = || face.coedges().map(|coedge| body[body.ends_of(coedge)[0]]);
    let middles =
        face.coedges().map(|coedge| &body[coedge.edge]).map(|edge| edge.curve.point(edge.range.at(0.5)));
    let points: Vec<Vec3> = vertices().chain(middles).collect();
    let near = ON_POLE * Aabb::around(points.iter().copied()).size();
    let poles = chart.map_or_else(
        || Chart::new(&face.surface, points.iter().copied(), false).poles,
        |chart| chart.poles.clone(),
    );
    poles.iter().any(|pole| vertices().all(|vertex| (vertex - pole.point).norm() > near))
}

fn from_outline(face: &Face, FaceDomain { chart, outline, .. }: &FaceDomain) -> FaceBounds {
    let Ok(outline) = outline else { return FaceBounds::default() };
    if let Some(band) = outline.band {
        // A band from pole to pole is a whole closed surface. It is bounded by its holes, and has no tips.
        let has_ring = band.ends.iter().any(|end| matches!(end, BandEnd::Ring(_)));
        let pole_ends = (0..2).filter(|&end| has_ring && band.ends[end] == BandEnd::Pole);
        let tips = pole_ends.filter_map(|end| Some(chart.pole(1 - band.axis, end)?.point)).collect();
        return FaceBounds { outer: None, tips };
    }
    let loop_of = |ring: usize| {
        outline.rings[ring].nodes.iter().find_map(|node| match node.link {
            Link::Edge { edge, .. } => face
                .loops
                .iter()
                .position(|face_loop| face_loop.coedges.iter().any(|coedge| coedge.edge == edge)),
            _ => None,
        })
    };
    let outer = only_positive(outline.rings.iter().map(|ring| ring.area())).and_then(loop_of);
    FaceBounds { outer, tips: Vec::new() }
}

/// Where two loops enclose area, the face has two regions and no loop is around all.
fn only_positive(areas: impl Iterator<Item = f64>) -> Option<usize> {
    let mut positive = areas.enumerate().filter(|(_, area)| *area > 0.0).map(|(index, _)| index);
    positive.next().filter(|_| positive.next().is_none())
}
