//! Which loop of a face is the outer one, and where a face ends in a point.

use crate::geom::{Aabb, Chart, Conic, ConicKind, Curve, Frame, Surface, Vec3};
use crate::model::parallel::*;
use crate::model::{Body, Edge, EdgeId, Face, FaceBounds, Loop};
use crate::ops::face::outlines::{BandEnd, EdgeSamples, FaceDomain, Link, Quality, outlines};

/// A vertex this near a pole, as a share of the face's size, is on it.
const ON_POLE: f64 = 1e-4;
/// Chords of a curved edge, for the area of a loop in a plane.
const CHORDS: usize = 16;

/// For each face of an [oriented](crate::ops::repair::orient::orient) body.
pub(crate) fn face_bounds(body: &Body) -> Vec<FaceBounds> {
    let at_a_glance = |face: &Face| match (&*face.surface, face.loops.len()) {
        (Surface::Plane { .. }, 1) => Some(FaceBounds { outer: Some(0), tips: Vec::new() }),
        (Surface::Plane { frame }, _) => Some(in_plane(body, face, frame)),
        (_, 0) => Some(FaceBounds::default()),
        (_, 1) if !may_have_tip(body, face) => Some(FaceBounds::default()),
        _ => None,
    };
    let known: Vec<Option<FaceBounds>> = body.faces.par_iter().with_min_len(64).map(at_a_glance).collect();
    let rest =
        excerpt(body, body.faces.iter().zip(&known).filter(|(_, known)| known.is_none()).map(|pair| pair.0));
    let quality = Quality::ROUGH.for_size(rest.rough_bounds().size());
    let domains = outlines(&rest, &mut EdgeSamples::new(&rest, quality), quality);
    let mut found = rest.faces.iter().zip(&domains).map(|(face, domain)| by_outline(face, domain));
    known.into_iter().map(|known| known.or_else(|| found.next()).unwrap_or_default()).collect()
}

/// A body of those faces with only the edges that they use, so that no others are sampled.
fn excerpt<'a>(body: &Body, faces: impl Iterator<Item = &'a Face>) -> Body {
    let mut part = Body { faces: faces.cloned().collect(), ..Body::default() };
    let mut numbers = vec![None; body.edges.len()];
    let mut edges = Vec::new();
    for used in part.faces.iter_mut().flat_map(|face| &mut face.loops).flat_map(|ring| &mut ring.coedges) {
        used.edge = *numbers[used.edge.index()].get_or_insert_with(|| {
            edges.push(body[used.edge].clone());
            EdgeId(edges.len() as u32 - 1)
        });
    }
    if !edges.is_empty() {
        (part.edges, part.vertices) = (edges, body.vertices.clone());
    }
    part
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

fn in_plane(body: &Body, face: &Face, frame: &Frame) -> FaceBounds {
    let area = |ring: &Loop| {
        let Some(first) = ring.coedges.first() else { return 0.0 };
        let apex = body[body[first.edge].ends[0]];
        let fan = |edge: &Edge| {
            if let Curve::Conic(Conic { frame: own, kind: ConicKind::Circle { radius } }) = &edge.curve {
                // The sector, and the triangles from the apex over its two radii.
                let chord = body[edge.ends[1]] - body[edge.ends[0]];
                return ((own.origin - apex).cross(&chord) + own.z * (radius * radius * edge.range.length()))
                    .dot(&frame.z);
            }
            let chords = if matches!(edge.curve, Curve::Line { .. }) { 1 } else { CHORDS };
            let mut spokes = edge.range.steps(chords).map(|t| edge.curve.point(t) - apex);
            let start = (0.0, spokes.next().unwrap_or_default());
            spokes.fold(start, |(sum, last), spoke| (sum + last.cross(&spoke).dot(&frame.z), spoke)).0
        };
        let fans =
            ring.coedges.iter().map(|used| fan(&body[used.edge]) * if used.forward { 0.5 } else { -0.5 });
        fans.sum::<f64>() * if face.same_sense { 1.0 } else { -1.0 }
    };
    FaceBounds { outer: only_positive(face.loops.iter().map(area)), tips: Vec::new() }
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
