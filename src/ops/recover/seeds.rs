//! Surfaces that a facet may be a part of.

use super::facets::{Facets, MAX_TURN};
use super::fitting::{Held, fit};
use super::growth::{Grower, Terms};
use super::guesses::{about, circle, cylinder_along};
use super::primitive::{Axis, Kind, Primitive};
use crate::geom::Vec3;
use crate::ops::heal::manifold::triangles::next;

/// A facet with more triangles is a flat face, or has neighbours that are better seeds.
pub(super) const MAX_TRIANGLES: usize = 24;
/// The hub of a fan with more sides is not searched for an arc.
const MAX_SIDES: usize = 100;
/// An arc's next vertex may be this many gaps from where the last three put it.
const PREDICTION: f64 = 4.0;
/// Enough steps along an arc for a good axis.
const MAX_ARC_POINTS: usize = 400;
/// How many vertices a patch gets for each kind, in turn. Small ones stay within a face; large ones fit surely.
const PATCHES: [(usize, &[Kind]); 4] = [
    (8, &[Kind::Cylinder, Kind::Sphere]),
    (10, &[Kind::Cone]),
    (14, &[Kind::Cylinder, Kind::Cone, Kind::Torus]),
    (36, &[Kind::Cone, Kind::Torus]),
];

/// Which neighbour a patch takes next. Each stays within some kind of face that has tangent neighbours.
#[derive(Clone, Copy)]
pub(super) enum Order {
    LongestSide,
    LikeArea,
    Nearest,
}

impl Order {
    pub const ALL: [Self; 3] = [Self::LongestSide, Self::LikeArea, Self::Nearest];
}

/// The axes of the arcs that the facet's sides are chords of. Meshers cut a circle in even steps.
pub(super) fn axes_of_arcs(facets: &Facets, facet: usize, gap: f64) -> Vec<Axis> {
    let (mesh, mut axes) = (facets.mesh, Vec::<Axis>::new());
    let corners = facets.points(&facets.vertices[facet]);
    for side in facets.flat.members[facet].iter().flat_map(|&at| 3 * at..3 * at + 3) {
        if mesh.twin(side).is_some_and(|twin| facets.flat.of[twin / 3] == facet) {
            continue;
        }
        let Some(arc) = arc_through(facets, [side, next(side)].map(|own| mesh.start(own) as usize), gap)
        else {
            continue;
        };
        let points = facets.some_points(&arc);
        let is_about = |axis: &Axis| {
            let first = axis.polar(points[0]).0;
            points.iter().all(|&point| (axis.polar(point).0 - first).norm() <= PREDICTION * gap)
        };
        if !axes.iter().any(is_about) {
            let is_beside = |axis: &Axis| corners.iter().any(|&corner| axis.polar(corner).0.y.abs() > gap);
            axes.extend(circle(&points).map(|(axis, _)| axis).filter(is_beside));
        }
    }
    axes
}

/// The vertices of an arc of at least three even steps, one of which is this side.
fn arc_through(facets: &Facets, [from, to]: [usize; 2], gap: f64) -> Option<Vec<usize>> {
    let at = |vertex: usize| facets.mesh.positions[vertex];
    let beside =
        |vertex: usize| Some(&facets.joined[vertex]).filter(|all| all.len() <= MAX_SIDES).unwrap_or(&[]);
    // The next chord is the last but one, mirrored in the last.
    let following = |a: usize, b: usize, c: usize| {
        let (before, along) = (at(b) - at(a), (at(c) - at(b)).normalize());
        let expected = at(c) + along * (2.0 * before.dot(&along)) - before;
        beside(c).iter().copied().find(|&d| (at(d) - expected).norm() <= PREDICTION * gap)
    };
    let length = (at(to) - at(from)).norm();
    [(from, to), (to, from)].into_iter().find_map(|(a, b)| {
        beside(b).iter().find_map(|&c| {
            let (first, second) = (at(b) - at(a), at(c) - at(b));
            if (second.norm() - length).abs() > 2.0 * gap
                || first.dot(&second) < MAX_TURN.cos() * length * length
                || (second - first).norm() <= PREDICTION * gap
            {
                return None;
            }
            let mut arc = vec![a, b, c];
            for _ in 0..2 {
                while let [.., a, b, c] = arc[..]
                    && let Some(d) = following(a, b, c).filter(|&d| d != arc[0] && arc.len() < MAX_ARC_POINTS)
                {
                    arc.push(d);
                }
                arc.reverse();
            }
            (arc.len() > 3).then_some(arc)
        })
    })
}

/// The cone about `axis` that holds the facet, and the tori that also hold a neighbour each.
pub(super) fn turned_about(facets: &Facets, axis: Axis, facet: usize, terms: Terms) -> Vec<Primitive> {
    let own = facets.points(&facets.vertices[facet]);
    let cone = about(axis, Kind::Cone, &own).filter(|cone| cone.error(&own) <= terms.gap);
    let beside = |facet: usize| {
        let all = facets.neighbours[facet].iter().map(|other| other.facet);
        all.filter(move |&other| is_open(facets, facet, other, terms))
    };
    // A lone triangle may have its way to the next row only through a neighbour.
    let near =
        beside(facet).flat_map(|other| [other].into_iter().chain(beside(other).filter(|_| own.len() == 3)));
    let mut shapes: Vec<Primitive> = cone.into_iter().collect();
    for other in near {
        let points = [own.clone(), facets.points(&facets.vertices[other])].concat();
        if shapes.iter().all(|known| known.error(&points) > terms.gap) {
            shapes
                .extend(about(axis, Kind::Torus, &points).filter(|torus| torus.error(&points) <= terms.gap));
        }
    }
    shapes
}

/// The cylinders through a flat strip and each of its neighbours.
pub(super) fn across_strips(facets: &Facets, facet: usize, terms: Terms) -> Vec<Primitive> {
    let through = |other: usize| {
        let points = facets.points(&[&facets.vertices[facet], &facets.vertices[other]].concat());
        let cylinder =
            cylinder_along(facets.tangents[facet].normal.cross(&facets.tangents[other].normal), &points)?;
        Some(fit(cylinder, &points, Held::default())).filter(|own| own.error(&points) <= terms.gap)
    };
    let is_strip = |facet: usize| facets.vertices[facet].len() > 3;
    let others = facets.neighbours[facet].iter().map(|other| other.facet);
    let strips =
        others.filter(|&other| is_strip(facet) && is_strip(other) && is_open(facets, facet, other, terms));
    strips.filter(|&other| shares_direction(facets, facet, other, terms.gap)).filter_map(through).collect()
}

/// Whether each vertex of the two facets has a partner along their crease, as on a prism.
fn shares_direction(facets: &Facets, a: usize, b: usize, gap: f64) -> bool {
    let along = facets.tangents[a].normal.cross(&facets.tangents[b].normal).normalize();
    [a, b].into_iter().all(|facet| {
        let points = facets.points(&facets.vertices[facet]);
        // The crease's direction is known less well than the points are.
        let room = super::growth::REACH * gap;
        let is_paired = |p: &Vec3| points.iter().any(|q| q != p && (q - p).cross(&along).norm() <= room);
        points.iter().all(is_paired)
    })
}

/// Whether a region may grow from one facet to the next.
pub(super) fn is_open(facets: &Facets, from: usize, to: usize, terms: Terms) -> bool {
    facets.flat.members[to].len() <= MAX_TRIANGLES && facets.meet_gently(from, to) && (terms.is_free)(to)
}

/// The surfaces that fit small patches around the facet, and the facets of the smallest patch.
pub(super) fn through_patches(
    grower: &Grower,
    facet: usize,
    order: Order,
    terms: Terms,
) -> (Vec<Primitive>, Vec<usize>) {
    let facets = grower.facets;
    let (mut patch, mut vertices) = (vec![facet], facets.vertices[facet].to_vec());
    let (mut shapes, mut smallest, mut waiting, mut done) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for (size, kinds) in PATCHES {
        let before = patch.len();
        while vertices.len() < size || patch.len() < 3 {
            for &from in &patch[done..] {
                for other in
                    facets.neighbours[from].iter().filter(|to| is_open(facets, from, to.facet, terms))
                {
                    let cost = match order {
                        Order::LongestSide => -other.length,
                        Order::LikeArea => {
                            (facets.tangents[other.facet].area / facets.tangents[facet].area).ln().abs()
                        }
                        Order::Nearest => {
                            (facets.tangents[other.facet].centre - facets.tangents[facet].centre).norm()
                        }
                    };
                    waiting.push((cost, other.facet));
                }
            }
            done = patch.len();
            waiting.retain(|(_, other)| !patch.contains(other));
            let Some(&(_, best)) = waiting.iter().min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            patch.push(best);
            for vertex in &facets.vertices[best] {
                if !vertices.contains(vertex) {
                    vertices.push(*vertex);
                }
            }
        }
        if smallest.is_empty() {
            smallest.clone_from(&patch);
        }
        if patch.len() == before && vertices.len() < size && size > PATCHES[2].0 {
            break;
        }
        let possible = kinds.iter().filter(|kind| vertices.len() > kind.freedoms());
        shapes.extend(possible.filter_map(|&kind| grower.fit_to(kind, &patch, &vertices, terms.gap)));
    }
    (shapes, smallest)
}
