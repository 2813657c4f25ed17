//! Finds where the patches of different bodies touch.
//!
//! A tree of boxes gives the pairs of patches that are near each other. A pair is a contact if the two control nets
//! agree in one of the eight ways in which a square can lie on another, and two of its sides are an interface if their
//! control points agree. Bodies can also touch where their patches do not agree, as a small block on a large plate
//! does. That is found by projecting samples of each patch onto its neighbours, so that it can be reported.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{control_points, have_same_knots, knots, sides_of};
use crate::geom::{Aabb, Chart, Follower, Surface, Vec2, Vec3, Vec4, projected};
use crate::model::interrupt::checkpoint;
use crate::model::{Contact, Interface, PatchSide, PatchTopology, PlacedPatch};
use crate::ops::box_tree::BoxTree;

/// Weights whose ratios differ by this share are the same but for a file's digits.
const SAME_WEIGHT: f64 = 1e-6;
/// Where a patch is sampled, as shares of its domain. They stay clear of its sides, where it meets the neighbours of
/// a contact without lying on them.
const SAMPLES: [f64; 5] = [0.1, 0.3, 0.5, 0.7, 0.9];

/// The distances that count as none, in millimetres.
#[derive(Clone, Copy)]
pub(crate) struct Tolerances {
    /// Between control points that are the same.
    pub control_points: f64,
    /// Between patches of faces that lie on each other. It includes the error of their fits.
    pub surfaces: f64,
}

/// Adds the contacts and the interfaces between bodies to `topology`, and takes their sides off its boundary.
///
/// For each two bodies that also touch where their patches do not match, this returns one such pair of patches.
pub(crate) fn join_bodies(
    patches: &[PlacedPatch],
    topology: &mut PatchTopology,
    tolerances: Tolerances,
) -> Vec<[usize; 2]> {
    let boxes: Vec<Aabb> = patches.iter().map(|patch| hull(patch).grown(tolerances.surfaces)).collect();
    let mut pairs = BTreeSet::new();
    let tree = BoxTree::new(boxes.iter().zip(0..).map(|(&bounds, number)| (bounds.into(), number)).collect());
    tree.overlaps_within(&mut |a: usize, b: usize| {
        if patches[a].body != patches[b].body {
            pairs.insert([a.min(b), a.max(b)]);
        }
        true
    });

    // An edge of a solid is two sides. One interface is enough to tie it to another body's edge, so each edge goes by
    // the first of its sides.
    let first_sides: FxHashMap<PatchSide, PatchSide> =
        topology.interfaces.iter().map(|interface| (interface.sides[1], interface.sides[0])).collect();
    let edge_of = |side: PatchSide| first_sides.get(&side).copied().unwrap_or(side);
    let mut tied_edges = FxHashSet::default();
    for &pair in &pairs {
        checkpoint();
        topology.contacts.extend(contact(patches, pair, tolerances.control_points));
        for first in sides_of(pair[0]) {
            for second in sides_of(pair[1]) {
                if let Some(interface) = interface(patches, [first, second], tolerances.control_points)
                    && tied_edges.insert(interface.sides.map(edge_of))
                {
                    topology.body_interfaces.push(interface);
                }
            }
        }
    }
    let tied: FxHashSet<PatchSide> = topology.body_interfaces.iter().flat_map(|tie| tie.sides).collect();
    topology.boundary.retain(|side| !tied.contains(side));
    mismatches(patches, topology, &pairs, &boxes, tolerances.surfaces)
}

/// The box around a patch's control points, which holds the patch.
pub(crate) fn hull(patch: &PlacedPatch) -> Aabb {
    Aabb::around(patch.surface.points().iter().map(|&point| projected(point)))
}

fn interface(patches: &[PlacedPatch], sides: [PatchSide; 2], tolerance: f64) -> Option<Interface> {
    let [first, second] = sides.map(|side| control_points(patches, side));
    let matches = |&is_reversed: &bool| {
        have_same_knots(knots(patches, sides[0]), knots(patches, sides[1]), is_reversed)
            && if is_reversed {
                are_same_points(first.clone().zip(second.clone().rev()), tolerance)
            } else {
                are_same_points(first.clone().zip(second.clone()), tolerance)
            }
    };
    let is_reversed = [false, true].into_iter().find(matches)?;
    (Aabb::around(first.map(projected)).size() > tolerance).then_some(Interface { sides, is_reversed })
}

fn contact(patches: &[PlacedPatch], pair: [usize; 2], tolerance: f64) -> Option<Contact> {
    let [first, second] = pair.map(|patch| &patches[patch].surface);
    let counts = first.knots().each_ref().map(|knots| knots.point_count());
    let mut ways = (0..8).map(|way| Contact {
        patches: pair,
        is_transposed: way & 4 != 0,
        is_reversed: [way & 2 != 0, way & 1 != 0],
    });
    ways.find(|&Contact { is_transposed, is_reversed, .. }| {
        let turn = usize::from(is_transposed);
        let index = |axis: usize, i: usize| if is_reversed[axis] { counts[axis] - 1 - i } else { i };
        let cells = (0..counts[0]).flat_map(|i| (0..counts[1]).map(move |j| (i, j)));
        let points =
            cells.map(|(i, j)| (first.in_row(0, i, j), second.in_row(turn, index(0, i), index(1, j))));
        (0..2).all(|axis| {
            have_same_knots(&first.knots()[axis], &second.knots()[axis ^ turn], is_reversed[axis])
        }) && are_same_points(points, tolerance)
    })
}

/// Whether the control points of each pair coincide, and all pairs have one ratio of weights.
fn are_same_points(mut pairs: impl Iterator<Item = (Vec4, Vec4)>, tolerance: f64) -> bool {
    let mut common_ratio = None;
    pairs.all(|(a, b)| {
        let ratio = a.w / b.w;
        (projected(a) - projected(b)).norm() <= tolerance
            && (ratio / *common_ratio.get_or_insert(ratio) - 1.0).abs() <= SAME_WEIGHT
    })
}

/// For each two bodies, a pair of patches of which one lies partly on the other without matching it.
fn mismatches(
    patches: &[PlacedPatch],
    topology: &PatchTopology,
    pairs: &BTreeSet<[usize; 2]>,
    boxes: &[Aabb],
    tolerance: f64,
) -> Vec<[usize; 2]> {
    let in_contact: FxHashSet<usize> = topology.contacts.iter().flat_map(|contact| contact.patches).collect();
    // What is left unmatched of a patch: its inside unless it is in a contact, and its free sides.
    let samples = |patch: usize| -> Vec<Vec3> {
        let inside = SAMPLES.iter().flat_map(|&u| SAMPLES.map(|v| [u, v]));
        let free_sides =
            sides_of(patch).into_iter().filter(|side| topology.boundary.binary_search(side).is_ok());
        let on_sides = free_sides.flat_map(|side| {
            let end = side.end() as f64;
            SAMPLES.map(|t| if side.fixed_axis() == 0 { [end, t] } else { [t, end] })
        });
        let surface = &patches[patch].surface;
        let [us, vs] = surface.knots().each_ref().map(|knots| knots.domain());
        let shares = inside.filter(|_| !in_contact.contains(&patch)).chain(on_sides);
        shares.map(|[u, v]| surface.point(Vec2::new(us.at(u), vs.at(v)))).collect()
    };
    let lies_on = |patch: usize, other: usize| {
        let mut points = samples(patch);
        points.retain(|&point| boxes[other].distance_squared(point) == 0.0);
        !points.is_empty() && {
            let surface = Arc::new(Surface::Nurbs(patches[other].surface.clone()));
            let chart = Chart::new(&surface, boxes[other].corners().into_iter(), false);
            points.iter().any(|&point| Follower::new(&chart).distance(point) <= tolerance)
        }
    };
    let mut found = BTreeMap::new();
    for &[a, b] in pairs {
        checkpoint();
        let bodies = [patches[a].body, patches[b].body];
        if !found.contains_key(&bodies) && (lies_on(a, b) || lies_on(b, a)) {
            found.insert(bodies, [a, b]);
        }
    }
    found.into_values().collect()
}
