//! Choosing the best edit for one collision.
//!
//! A set of triangles has a cost: the sum of the costs of its collisions and of its degenerate triangles. An edit's
//! gain is the cost of the triangles that it changes minus the cost of their replacements. The best edit is the one
//! with the highest gain among those that keep the mesh within a given distance of the original. That distance is
//! checked on sample points, in both directions.

use super::editor::{BoxedTriangle, Edit, Editor, Triangle};
use super::edits::{Candidate, candidates};
use crate::geom::{Aabb, SharedSorts, Vec3, distance_to_triangle};
use crate::ops::collisions::pair::Contact;

/// A collision with more triangles than this around it is skipped, since trying every edit would take too long.
const MAX_NEARBY_TRIANGLES: usize = 600;
/// The cost of two triangles that cross is the unit for the other costs.
const CROSSING_COST: usize = 1;
/// Doubled triangles and branching sides make the mesh non-manifold. Their cost is high, so that an edit never
/// creates one in order to remove a few crossings.
const NON_MANIFOLD_COST: usize = 100;
/// A degenerate triangle costs three crossings, since rounding may fold it over its three neighbours.
const DEGENERATE_COST: usize = 3 * CROSSING_COST;
/// A triangle counts as degenerate if its height is at most this multiple of the touching distance, since it may
/// then have no area in single precision.
const DEGENERATE_HEIGHT_RATIO: f64 = 2.0;
/// The deviation of an edit is sampled at these fractions of each side, and at each vertex and centroid.
const SIDE_SAMPLE_FRACTIONS: [f64; 3] = [0.25, 0.5, 0.75];

/// A search that found no acceptable edit, recorded so that it is not repeated needlessly.
pub(super) struct FailedSearch {
    min_gain: usize,
    /// The box around every triangle that the search looked at.
    region: Aabb,
    /// How many edits had been made at the time.
    edit_count: usize,
}

impl FailedSearch {
    /// Whether a search for `min_gain` would fail too: it asks for no less, and nothing in the region has changed.
    pub fn would_fail_again(&self, editor: &Editor, min_gain: usize) -> bool {
        let later_edits = &editor.edit_boxes[self.edit_count..];
        self.min_gain <= min_gain && !later_edits.iter().any(|bounds| bounds.overlaps(&self.region))
    }
}

/// An edit that has passed the cheap checks, with what the full checks need.
struct Trial {
    edit: Edit,
    new_triangles: Vec<BoxedTriangle>,
    /// The indices of the triangles in `region` that the edit does not change.
    surrounding: Vec<usize>,
    /// The box around the changed triangles, grown by the allowed deviation.
    region: Aabb,
}

/// The edit with the highest gain among those at a colliding pair of triangles.
///
/// It gains at least `min_gain`, and keeps the mesh within `max_deviation` of the original.
pub(super) fn best_edit(
    editor: &Editor,
    pair: [usize; 2],
    max_deviation: f64,
    min_gain: usize,
) -> Result<Edit, FailedSearch> {
    // An edit changes only triangles that share a vertex with the pair, and can affect only those near them.
    let triangles = &editor.mesh.triangles;
    let pair_vertices = pair.map(|index| triangles[index]);
    let mut fans = editor.triangles_in(editor.bounds_of(&pair));
    fans.retain(|&index| triangles[index].iter().any(|vertex| pair_vertices.as_flattened().contains(vertex)));
    let region = editor.bounds_of(&fans).grown(max_deviation);
    let nearby = editor.triangles_in(region);
    let failure = FailedSearch { min_gain, region, edit_count: editor.edit_boxes.len() };
    if nearby.len() > MAX_NEARBY_TRIANGLES {
        return Err(failure);
    }

    // The cost before an edit is an upper bound on its gain, so take the candidates in falling order of that cost.
    let evaluator = Evaluator { editor, nearby, max_deviation, min_gain };
    let with_cost = |candidate: Candidate| (evaluator.cost_before(&candidate.edit), candidate);
    let mut by_cost: Vec<_> = candidates(editor.mesh, pair, &fans).into_iter().map(with_cost).collect();
    by_cost.sort_rising(|&(cost, _)| -(cost as f64));
    let mut untried = by_cost.into_iter().peekable();
    let mut trials: Vec<(usize, Trial)> = Vec::new();
    loop {
        // Compute a candidate's gain only if it could beat the best gain so far.
        let best_gain = trials.iter().map(|&(gain, _)| gain).max();
        if let Some((cost_before, candidate)) = untried.next_if(|&(cost, _)| Some(cost) > best_gain) {
            if let Some(trial) = evaluator.trial(candidate)
                && let Some(gain) = evaluator.gain(&trial, cost_before)
            {
                trials.push((gain, trial));
            }
            continue;
        }
        // The full deviation check is the slowest, so only the best trial gets it. If that fails, go on without it.
        let Some(best) = trials.iter().position(|&(gain, _)| Some(gain) == best_gain) else {
            return Err(failure);
        };
        let (_, trial) = trials.remove(best);
        if evaluator.stays_near_original(&trial) {
            return Ok(trial.edit);
        }
    }
}

fn contact_cost(contact: Contact) -> usize {
    if contact == Contact::Crossing { CROSSING_COST } else { NON_MANIFOLD_COST }
}

/// Computes the gain and checks the deviation of the candidate edits for one collision.
struct Evaluator<'a> {
    editor: &'a Editor<'a>,
    /// The indices of all the triangles that any of the edits could affect.
    nearby: Vec<usize>,
    max_deviation: f64,
    min_gain: usize,
}

impl Evaluator<'_> {
    /// Prepares a candidate for the full checks, or returns `None` if a cheap check rejects it.
    fn trial(&self, Candidate { edit, removed_point }: Candidate) -> Option<Trial> {
        let editor = self.editor;
        let new_triangles: Vec<BoxedTriangle> = edit
            .iter()
            .filter_map(|&(_, triangle)| triangle)
            .map(|triangle| (Aabb::of_triangle(editor.mesh.corners(triangle)), triangle))
            .collect();
        if self.adds_too_much_area(&edit, &new_triangles) {
            return None;
        }

        let old_bounds =
            edit.iter().fold(Aabb::EMPTY, |bounds, &(index, _)| bounds.union(editor.boxes[index]));
        let region = old_bounds.grown(self.max_deviation + editor.touching_distance);
        let is_surrounding = |&index: &usize| {
            editor.boxes[index].overlaps(&region) && edit.iter().all(|&(changed, _)| changed != index)
        };
        editor.count_comparisons(self.nearby.len());

        // The point that the edit removes must stay near either a new triangle or an unchanged one.
        let stays_near_mesh = |(point, distance_to_new): (Vec3, f64)| {
            let is_near =
                |&index: &usize| self.is_near(point, editor.boxed_triangle(index)) && is_surrounding(&index);
            distance_to_new <= self.max_deviation || self.nearby.iter().any(is_near)
        };
        if !removed_point.is_none_or(stays_near_mesh) {
            return None;
        }
        let surrounding = self.nearby.iter().copied().filter(is_surrounding).collect();
        Some(Trial { edit, new_triangles, surrounding, region })
    }

    /// Detects a pleat, which stays near the mesh and collides with nothing, but adds area.
    ///
    /// An edit may add as much as moving the longest old side sideways by the allowed deviation would.
    fn adds_too_much_area(&self, edit: &Edit, new_triangles: &[BoxedTriangle]) -> bool {
        let (mut old_area, mut longest_side) = (0.0, 0.0);
        for &(index, _) in edit {
            let (area, side) = self.area_and_longest_side(self.editor.mesh.triangles[index]);
            old_area += area;
            longest_side = side.max(longest_side);
        }
        let new_area: f64 =
            new_triangles.iter().map(|&(_, triangle)| self.area_and_longest_side(triangle).0).sum();
        new_area > old_area + self.max_deviation * longest_side
    }

    fn area_and_longest_side(&self, triangle: Triangle) -> (f64, f64) {
        let [a, b, c] = self.editor.mesh.corners(triangle);
        ((b - a).cross(&(c - a)).norm() / 2.0, (b - a).norm().max((c - b).norm()).max((a - c).norm()))
    }

    /// [`DEGENERATE_COST`] if the triangle is degenerate, and otherwise 0.
    fn degeneracy_cost(&self, triangle: Triangle) -> usize {
        // Twice the area is the longest side times the height over it.
        let (area, longest_side) = self.area_and_longest_side(triangle);
        let min_height = DEGENERATE_HEIGHT_RATIO * self.editor.touching_distance;
        if 2.0 * area <= min_height * longest_side { DEGENERATE_COST } else { 0 }
    }

    /// The present cost of the triangles that an edit changes.
    fn cost_before(&self, edit: &Edit) -> usize {
        let mut cost = 0;
        for (i, &(index, _)) in edit.iter().enumerate() {
            cost += self.degeneracy_cost(self.editor.mesh.triangles[index]);
            for &(partner, contact) in self.editor.contacts.of(index) {
                // A collision between two changed triangles counts only once.
                if edit[..i].iter().all(|&(earlier, _)| earlier != partner) {
                    cost += contact_cost(contact);
                }
            }
        }
        cost
    }

    /// The gain of an edit, or `None` if it is less than the minimum.
    fn gain(&self, trial: &Trial, cost_before: usize) -> Option<usize> {
        // A collapse with no gain still thins out a cluster of slivers, and cannot be undone. A flip with no gain
        // could be flipped back for ever, so it must gain something.
        let is_flip = trial.new_triangles.len() == trial.edit.len();
        let min_gain = self.min_gain.max(usize::from(is_flip));

        // Subtract the new costs one by one, and stop as soon as the gain falls below the minimum.
        let degeneracy: usize =
            trial.new_triangles.iter().map(|&(_, triangle)| self.degeneracy_cost(triangle)).sum();
        let mut surplus = cost_before.checked_sub(min_gain + degeneracy)?;
        for (i, &triangle) in trial.new_triangles.iter().enumerate() {
            self.editor.count_comparisons(trial.new_triangles.len() + trial.surrounding.len());
            let later_new = trial.new_triangles[i + 1..].iter().copied();
            let partners = later_new.chain(self.editor.boxed_triangles(&trial.surrounding));
            for contact in partners.filter_map(self.editor.contact_test(triangle)) {
                surplus = surplus.checked_sub(contact_cost(contact))?;
            }
        }
        Some(min_gain + surplus)
    }

    /// Whether the edited mesh and the original mesh would be within the allowed deviation of each other.
    fn stays_near_original(&self, Trial { edit, new_triangles, surrounding, region }: &Trial) -> bool {
        let editor = self.editor;
        let is_original = |&index: &usize| !editor.is_edited[index];

        // The original triangles that this edit or an earlier one removes must be near the edited mesh.
        let changed = edit.iter().map(|&(index, _)| index);
        let mut originals: Vec<_> =
            changed.filter(is_original).map(|index| editor.boxed_triangle(index)).collect();
        originals.extend(editor.originals.iter().filter(|(bounds, _)| bounds.overlaps(region)));
        let edited_mesh = new_triangles.iter().copied().chain(editor.boxed_triangles(surrounding)).collect();
        if !self.all_samples_are_near(&originals, region, edited_mesh) {
            return false;
        }

        // The new triangles must be near the original mesh, which also has the surrounding unedited triangles.
        originals.extend(
            surrounding.iter().copied().filter(is_original).map(|index| editor.boxed_triangle(index)),
        );
        self.all_samples_are_near(new_triangles, region, originals)
    }

    /// Whether each sample of the `sources` that lies in `region` is near one of the `targets`.
    fn all_samples_are_near(
        &self,
        sources: &[BoxedTriangle],
        region: &Aabb,
        mut targets: Vec<BoxedTriangle>,
    ) -> bool {
        for sample in self.samples(sources).into_iter().filter(|&point| region.distance_squared(point) == 0.0)
        {
            let near_target = targets.iter().position(|&target| self.is_near(sample, target));
            self.editor.count_comparisons(near_target.map_or(targets.len(), |index| index + 1));
            let Some(index) = near_target else { return false };
            // The next sample is probably near the same triangle, so try that first.
            targets.swap(0, index);
        }
        true
    }

    /// The points at which the deviation of some triangles is measured.
    fn samples(&self, triangles: &[BoxedTriangle]) -> Vec<Vec3> {
        // The centroids go first, since they are the most likely to fail.
        let mesh = &*self.editor.mesh;
        let mut samples: Vec<Vec3> = triangles
            .iter()
            .map(|&(_, triangle)| mesh.corners(triangle).iter().sum::<Vec3>() / 3.0)
            .collect();

        // List each side once, and each vertex as a side of no length, which gets a single sample.
        let mut sides: Vec<[u32; 2]> = triangles
            .iter()
            .flat_map(|&(_, [a, b, c])| [[a, b], [b, c], [c, a], [a, a], [b, b], [c, c]])
            .map(|[a, b]| [a.min(b), a.max(b)])
            .collect();
        sides.sort_with(Ord::cmp);
        sides.dedup();
        for ends in sides {
            let [a, b] = ends.map(|end| mesh.positions[end as usize]);
            let count = if a == b { 1 } else { SIDE_SAMPLE_FRACTIONS.len() };
            samples.extend(SIDE_SAMPLE_FRACTIONS[..count].iter().map(|&fraction| a + (b - a) * fraction));
        }
        samples
    }

    /// Whether a point is within the allowed deviation of a triangle.
    #[inline]
    fn is_near(&self, point: Vec3, (bounds, triangle): BoxedTriangle) -> bool {
        bounds.distance_squared(point) <= self.max_deviation * self.max_deviation
            && distance_to_triangle(point, self.editor.mesh.corners(triangle)) <= self.max_deviation
    }
}
