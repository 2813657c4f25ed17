//! Proposing surfaces that a seed facet may belong to.
//!
//! Meshers divide a circle into equal steps, so a chain of equal sides at equal angles gives the axis of a cone or
//! a torus. Two neighbouring strips with parallel sides give a cylinder. Where neither is found, each kind of
//! surface is fitted to patches of increasing size around the seed.

use super::facets::{Facets, MAX_TURN};
use super::fitting::{Fixed, fit};
use super::growth::{Grower, GrowthRules, MAX_EXTRAPOLATION_ERROR};
use super::guesses::{about, circle, cylinder_along};
use super::primitive::{Axis, Kind, Primitive};
use crate::geom::Vec3;
use crate::ops::heal::manifold::triangles::next;

/// A facet with more triangles than this is not a seed. It is a planar face, or its neighbours are better seeds.
pub(super) const MAX_SEED_TRIANGLES: usize = 24;
/// An arc is not followed through a vertex with more sides than this, since that would take quadratic time in a
/// fan.
const MAX_VERTEX_SIDES: usize = 100;
/// An arc's next vertex may be this many gaps from the position that the last three predict, since their errors add
/// up.
const MAX_PREDICTION_ERROR: f64 = 4.0;
/// An arc is followed for at most this many vertices, which is enough for a precise axis.
const MAX_ARC_POINTS: usize = 400;
/// The sizes of the patches in vertices, each with the kinds of surface that are fitted to it. A small patch is
/// more likely to stay within one face, and a large one gives a more reliable fit.
const PATCH_SIZES: [(usize, &[Kind]); 4] = [
    (8, &[Kind::Cylinder, Kind::Sphere]),
    (10, &[Kind::Cone]),
    (14, &[Kind::Cylinder, Kind::Cone, Kind::Torus]),
    (36, &[Kind::Cone, Kind::Torus]),
];

/// The rule by which a patch chooses its next facet. Where faces are tangent, no one rule always stays within a
/// face.
#[derive(Clone, Copy)]
pub(super) enum Order {
    /// The facet across the longest side.
    LongestSide,
    /// The facet whose area is most like the seed's.
    SimilarArea,
    /// The facet nearest to the seed.
    Nearest,
}

impl Order {
    pub const ALL: [Self; 3] = [Self::LongestSide, Self::SimilarArea, Self::Nearest];
}

/// The axes of the circular arcs that have a side of the facet as a chord.
pub(super) fn axes_of_arcs(facets: &Facets, facet: usize, gap: f64) -> Vec<Axis> {
    let (mesh, mut axes) = (facets.mesh, Vec::<Axis>::new());
    let corners = facets.points(&facets.vertices[facet]);
    for side in facets.flat.members[facet].iter().flat_map(|&triangle| 3 * triangle..3 * triangle + 3) {
        if mesh.twin(side).is_some_and(|twin| facets.flat.region_of[twin / 3] == facet) {
            continue;
        }
        let Some(arc) = arc_through(facets, [side, next(side)].map(|side| mesh.start(side) as usize), gap)
        else {
            continue;
        };
        let points = facets.sample_points(&arc);
        let is_axis_of_arc = |axis: &Axis| {
            let first = axis.polar(points[0]).0;
            points.iter().all(|&point| (axis.polar(point).0 - first).norm() <= MAX_PREDICTION_ERROR * gap)
        };

        // Skip an axis that is already listed, and an arc that lies in the facet's plane.
        if !axes.iter().any(is_axis_of_arc) {
            let leaves_arc_plane =
                |axis: &Axis| corners.iter().any(|&corner| axis.polar(corner).0.y.abs() > gap);
            axes.extend(circle(&points).map(|(axis, _)| axis).filter(leaves_arc_plane));
        }
    }
    axes
}

/// The vertices of a circular arc of at least three equal chords, one of which joins the two given vertices.
fn arc_through(facets: &Facets, [from, to]: [usize; 2], gap: f64) -> Option<Vec<usize>> {
    let point = |vertex: usize| facets.mesh.positions[vertex];
    let adjacent = |vertex: usize| {
        Some(&facets.adjacent_vertices[vertex])
            .filter(|vertices| vertices.len() <= MAX_VERTEX_SIDES)
            .unwrap_or(&[])
    };

    // On a circle, the next chord is the mirror image of the last but one in the perpendicular bisector of the
    // last.
    let next_vertex = |a: usize, b: usize, c: usize| {
        let (before, along) = (point(b) - point(a), (point(c) - point(b)).normalize());
        let expected = point(c) + along * (2.0 * before.dot(&along)) - before;
        adjacent(c).iter().copied().find(|&d| (point(d) - expected).norm() <= MAX_PREDICTION_ERROR * gap)
    };

    // Find a second chord of the same length, at an angle that is small but not zero.
    let length = (point(to) - point(from)).norm();
    [(from, to), (to, from)].into_iter().find_map(|(a, b)| {
        adjacent(b).iter().find_map(|&c| {
            let (first, second) = (point(b) - point(a), point(c) - point(b));
            if (second.norm() - length).abs() > 2.0 * gap
                || first.dot(&second) < MAX_TURN.cos() * length * length
                || (second - first).norm() <= MAX_PREDICTION_ERROR * gap
            {
                return None;
            }

            // Follow the arc in both directions.
            let mut arc = vec![a, b, c];
            for _ in 0..2 {
                while let [.., a, b, c] = arc[..]
                    && let Some(d) =
                        next_vertex(a, b, c).filter(|&d| d != arc[0] && arc.len() < MAX_ARC_POINTS)
                {
                    arc.push(d);
                }
                arc.reverse();
            }
            (arc.len() > 3).then_some(arc)
        })
    })
}

/// Surfaces around `axis`: the cone through the facet, and a torus through the facet and each of its neighbours.
pub(super) fn revolved_about(
    facets: &Facets,
    axis: Axis,
    facet: usize,
    rules: GrowthRules,
) -> Vec<Primitive> {
    let facet_points = facets.points(&facets.vertices[facet]);
    let cone = about(axis, Kind::Cone, &facet_points).filter(|cone| cone.error(&facet_points) <= rules.gap);
    let beside = |facet: usize| {
        let neighbours = facets.neighbours[facet].iter().map(|other| other.facet);
        neighbours.filter(move |&other| may_grow_into(facets, facet, other, rules))
    };

    // A single triangle may reach the next row of vertices only through a neighbour, so look two facets away.
    let nearby = beside(facet)
        .flat_map(|other| [other].into_iter().chain(beside(other).filter(|_| facet_points.len() == 3)));
    let mut shapes: Vec<Primitive> = cone.into_iter().collect();
    for other in nearby {
        let points = [facet_points.clone(), facets.points(&facets.vertices[other])].concat();
        if shapes.iter().all(|known| known.error(&points) > rules.gap) {
            shapes
                .extend(about(axis, Kind::Torus, &points).filter(|torus| torus.error(&points) <= rules.gap));
        }
    }
    shapes
}

/// The cylinders through a facet and each of its neighbours, where both are strips with parallel sides.
pub(super) fn across_strips(facets: &Facets, facet: usize, rules: GrowthRules) -> Vec<Primitive> {
    let cylinder_with = |other: usize| {
        let points = facets.points(&[&facets.vertices[facet], &facets.vertices[other]].concat());
        let cylinder =
            cylinder_along(facets.tangents[facet].normal.cross(&facets.tangents[other].normal), &points)?;
        Some(fit(cylinder, &points, Fixed::default())).filter(|fitted| fitted.error(&points) <= rules.gap)
    };
    let is_strip = |facet: usize| facets.vertices[facet].len() > 3;
    let others = facets.neighbours[facet].iter().map(|other| other.facet);
    let strips = others
        .filter(|&other| is_strip(facet) && is_strip(other) && may_grow_into(facets, facet, other, rules));
    strips
        .filter(|&other| shares_direction(facets, facet, other, rules.gap))
        .filter_map(cylinder_with)
        .collect()
}

/// Whether each vertex of both facets is in line with another along their common edge's direction, as on a prism.
fn shares_direction(facets: &Facets, a: usize, b: usize, gap: f64) -> bool {
    let along = facets.tangents[a].normal.cross(&facets.tangents[b].normal).normalize();
    [a, b].into_iter().all(|facet| {
        let points = facets.points(&facets.vertices[facet]);

        // The direction is computed from normals, and so is much less precise than the points.
        let max_error = MAX_EXTRAPOLATION_ERROR * gap;
        let is_paired = |p: &Vec3| points.iter().any(|q| q != p && (q - p).cross(&along).norm() <= max_error);
        points.iter().all(is_paired)
    })
}

/// Whether a region may grow from one facet to its neighbour.
pub(super) fn may_grow_into(facets: &Facets, from: usize, to: usize, rules: GrowthRules) -> bool {
    facets.flat.members[to].len() <= MAX_SEED_TRIANGLES
        && facets.meet_smoothly(from, to)
        && (rules.is_free)(to)
}

/// The surfaces that fit patches around the facet, and the facets of the smallest patch.
pub(super) fn through_patches(
    grower: &Grower,
    facet: usize,
    order: Order,
    rules: GrowthRules,
) -> (Vec<Primitive>, Vec<usize>) {
    let facets = grower.facets;
    let (mut patch, mut vertices) = (vec![facet], facets.vertices[facet].to_vec());
    let (mut shapes, mut smallest, mut frontier, mut expanded_count) =
        (Vec::new(), Vec::new(), Vec::new(), 0);
    for (size, kinds) in PATCH_SIZES {
        let count_before = patch.len();

        // Add the cheapest neighbour until the patch is large enough.
        while vertices.len() < size || patch.len() < 3 {
            for &from in &patch[expanded_count..] {
                for other in
                    facets.neighbours[from].iter().filter(|to| may_grow_into(facets, from, to.facet, rules))
                {
                    let cost = match order {
                        Order::LongestSide => -other.length,
                        Order::SimilarArea => {
                            (facets.tangents[other.facet].area / facets.tangents[facet].area).ln().abs()
                        }
                        Order::Nearest => {
                            (facets.tangents[other.facet].centre - facets.tangents[facet].centre).norm()
                        }
                    };
                    frontier.push((cost, other.facet));
                }
            }
            expanded_count = patch.len();
            frontier.retain(|(_, other)| !patch.contains(other));
            let Some(&(_, best)) = frontier.iter().min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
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

        // Fit each kind that has fewer parameters than the patch has vertices. Skip the last size if the patch
        // could not grow.
        if patch.len() == count_before && vertices.len() < size && size > PATCH_SIZES[2].0 {
            break;
        }
        let possible = kinds.iter().filter(|kind| vertices.len() > kind.parameter_count());
        shapes.extend(possible.filter_map(|&kind| grower.fit_to(kind, &patch, &vertices, rules.gap)));
    }
    (shapes, smallest)
}
