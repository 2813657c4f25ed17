//! Finds how whole patches meet, from their control points alone.
//!
//! Within a body, two sides form an interface if their control points and weights are equal to the last bit, as those
//! of conforming patches are. They are found by hashing. Different bodies are laid out and placed separately, so
//! [`touching`] compares their patches within a tolerance.

pub(crate) mod touching;

use rustc_hash::FxHashMap;

use crate::geom::{Knots, SharedSorts, Vec4};
use crate::model::{Interface, PatchSide, PatchTopology, PlacedPatch};

/// Knots that differ by this share of their domain are the same. Reversing a knot vector rounds it.
const SAME_KNOT: f64 = 1e-9;

/// The interfaces within each body, and the sides that are in none.
pub(crate) fn within_bodies(patches: &[PlacedPatch]) -> PatchTopology {
    let mut topology = PatchTopology::default();
    // The sides that have no partner yet, by their body and control points.
    let mut unmatched: FxHashMap<(usize, Vec<[u64; 4]>), Vec<PatchSide>> = FxHashMap::default();
    for side in (0..patches.len()).flat_map(sides_of) {
        if is_collapsed(patches, side) {
            topology.boundary.push(side);
            continue;
        }
        // Adding 0 turns -0 into 0.
        let bits = control_points(patches, side).map(|point| point.map(|x| (x + 0.0).to_bits()).into());
        let forward = (patches[side.patch].body, bits.collect::<Vec<[u64; 4]>>());
        let backward = (forward.0, forward.1.iter().rev().copied().collect());
        let interface = [(&backward, true), (&forward, false)].into_iter().find_map(|(key, is_reversed)| {
            let candidates = unmatched.get_mut(key)?;
            let fits = |&other: &PatchSide| {
                have_same_knots(knots(patches, other), knots(patches, side), is_reversed)
            };
            let other = candidates.remove(candidates.iter().position(fits)?);
            if candidates.is_empty() {
                unmatched.remove(key);
            }
            Some(Interface { sides: [other, side], is_reversed })
        });
        match interface {
            Some(interface) => topology.interfaces.push(interface),
            None => unmatched.entry(forward).or_default().push(side),
        }
    }
    topology.boundary.extend(unmatched.into_values().flatten());
    topology.boundary.sort_with(Ord::cmp);
    topology
}

/// Whether the side is a single point, which meets nothing.
pub(crate) fn is_collapsed(patches: &[PlacedPatch], side: PatchSide) -> bool {
    let mut points = control_points(patches, side);
    let first = points.next();
    points.all(|point| Some(point) == first)
}

fn sides_of(patch: usize) -> [PatchSide; 4] {
    [0, 1, 2, 3].map(|side| PatchSide { patch, side })
}

/// The knots along a side.
fn knots<'a>(patches: &'a [PlacedPatch], side: PatchSide) -> &'a Knots {
    &patches[side.patch].surface.knots()[1 - side.fixed_axis()]
}

/// The homogeneous control points of a side, in the order of its parameter.
fn control_points<'a>(
    patches: &'a [PlacedPatch],
    side: PatchSide,
) -> impl DoubleEndedIterator<Item = Vec4> + Clone + use<'a> {
    let (surface, fixed) = (&patches[side.patch].surface, side.fixed_axis());
    let row = side.end() * (surface.knots()[fixed].point_count() - 1);
    (0..surface.knots()[1 - fixed].point_count()).map(move |place| surface.in_row(fixed, row, place))
}

/// Whether two knot vectors have the same degree, and divide their domains alike.
fn have_same_knots(first: &Knots, second: &Knots, is_reversed: bool) -> bool {
    let share = |knots: &Knots, i: usize| (knots.values()[i] - knots.domain().min) / knots.domain().length();
    let last = first.values().len() - 1;
    first.degree() == second.degree()
        && first.values().len() == second.values().len()
        && (0..=last).all(|i| {
            let other = if is_reversed { 1.0 - share(second, last - i) } else { share(second, i) };
            (share(first, i) - other).abs() <= SAME_KNOT
        })
}
