//! Which loop of a face is the outer one, and where a face ends in a point.

use crate::geom::{Aabb, Chart, Surface, Vec3};
use crate::model::parallel::*;
use crate::model::{Body, Face, FaceBounds};
use crate::ops::face::enclosure::{SIMPLE_FACES_A_TASK, enclosure};
use crate::ops::face::outlines::{BandEnd, FaceDomain, Link, rough_outlines};

/// A vertex this near a pole, as a share of the face's size, is on it.
const ON_POLE: f64 = 1e-4;

/// For each face of an [oriented](crate::ops::heal::orient::orient) body.
pub(crate) fn face_bounds(body: &Body) -> Vec<FaceBounds> {
    let at_a_glance = |face: &Face| match (&*face.surface, face.loops.len()) {
        (Surface::Plane { .. }, 1) => Some(FaceBounds { outer: Some(0), tips: Vec::new() }),
        (_, 0) => Some(FaceBounds::default()),
        (_, 1) => (!may_have_tip(body, face)).then(FaceBounds::default),
        _ => enclosure(body, face, Vec3::zeros())
            .map(|found| FaceBounds { outer: found.outer, tips: Vec::new() }),
    };
    let known: Vec<Option<FaceBounds>> =
        body.faces.par_iter().with_min_len(SIMPLE_FACES_A_TASK).map(at_a_glance).collect();
    let rest: Vec<&Face> =
        body.faces.iter().zip(&known).filter(|(_, known)| known.is_none()).map(|pair| pair.0).collect();
    let domains =
        if rest.is_empty() { Vec::new() } else { rough_outlines(body, &rest, body.rough_bounds().size()) };
    let mut found = rest.iter().zip(&domains).map(|(face, domain)| by_outline(face, domain));
    known.into_iter().map(|known| known.or_else(|| found.next()).unwrap_or_default()).collect()
}

/// Whether the surface has a pole with no vertex of the face on it.
fn may_have_tip(body: &Body, face: &Face) -> bool {
    if matches!(*face.surface, Surface::Cylinder { .. } | Surface::Extrusion { .. }) {
        return false;
    }
    let vertices = || face.coedges().map(|used| body[body.ends_of(used)[0]]);
    let middles =
        face.coedges().map(|used| &body[used.edge]).map(|edge| edge.curve.point(edge.range.at(0.5)));
    let points: Vec<Vec3> = vertices().chain(middles).collect();
    let near = ON_POLE * Aabb::around(points.iter().copied()).size();
    let poles = Chart::new(&face.surface, points.iter().copied(), false).poles;
    poles.iter().any(|pole| vertices().all(|vertex| (vertex - pole.point).norm() > near))
}

fn by_outline(face: &Face, FaceDomain { chart, outline, .. }: &FaceDomain) -> FaceBounds {
    let Ok(outline) = outline else { return FaceBounds::default() };
    if let Some(band) = outline.band {
        // A whole closed surface with holes is bounded by those.
        let is_capped = band.ends.iter().any(|rim| matches!(rim, BandEnd::Ring(_)));
        let ends = (0..2).filter(|&end| is_capped && band.ends[end] == BandEnd::Pole);
        let tips = ends.filter_map(|end| Some(chart.pole(1 - band.axis, end)?.point)).collect();
        return FaceBounds { outer: None, tips };
    }
    let loop_of = |ring: usize| {
        outline.rings[ring].nodes.iter().find_map(|node| match node.link {
            Link::Edge { edge, .. } => {
                face.loops.iter().position(|own| own.coedges.iter().any(|used| used.edge == edge))
            }
            _ => None,
        })
    };
    let outer = only_positive(outline.rings.iter().map(|ring| ring.area())).and_then(loop_of);
    FaceBounds { outer, tips: Vec::new() }
}

/// Where two loops enclose area, the face has two regions and no loop is around all.
fn only_positive(areas: impl Iterator<Item = f64>) -> Option<usize> {
    let mut positive = areas.enumerate().filter(|(_, area)| *area > 0.0).map(|(place, _)| place);
    positive.next().filter(|_| positive.next().is_none())
}
