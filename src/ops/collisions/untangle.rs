//! Removing the last few collisions by flipping and collapsing sides, where that hardly moves the mesh.
//!
//! Refinement cannot part slivers that lie folded over their neighbours, since finer slivers fold too.

use std::cell::Cell;

use rustc_hash::FxHashMap;

use super::pair::{Contact, contact};
use super::{Collision, touching_distance};
use crate::geom::{Aabb, SortRising, Vec3, distance_to_triangle};
use crate::model::Mesh;
use crate::model::interrupt::checkpoint;

/// Each try costs a look at every triangle, and this many looks take about a tenth of a second.
const MOST_LOOKS: usize = 20_000_000;
/// The most pairs of triangles, or of a point and a triangle, that are compared in all: about a third of a second.
const MOST_COMPARISONS: usize = 10_000_000;
/// More collisions than this are those of the surfaces themselves.
const MOST_TANGLES: usize = 600;
/// So are more than one for every three triangles, beyond this many.
const FEW_TANGLES: usize = 32;
/// An edit may make room for another, but seldom for more than this many in a row.
const MOST_EDIT_PASSES: usize = 24;
/// Guesses and slow gains have been seen to clear a dozen collisions. With more than this, a pass must bring them
/// down to that share.
const MOST_GUESSED: usize = 16;
const LEAST_PROGRESS: f64 = 0.75;
/// Around a collision with more triangles than this, trying every edit would take too long.
const MOST_NEARBY: usize = 600;
/// A wall of no thickness or a branching side spoils the topology, so it is never traded for a few crossings.
const TOPOLOGY_WEIGHT: usize = 100;
/// A triangle under this many times the distance at which triangles touch may be flat in single precision.
const LEAST_HEIGHT: f64 = 2.0;
/// A flat triangle is as bad as this many crossings, since rounding may turn it over its three neighbours.
const FLAT_WEIGHT: usize = 3;
/// A side under this share of the reach is welded unseen. Single edits cannot thin out a cluster of such sides.
const WELDED_SHARE: f64 = 0.05;
/// The places along each side at which the mesh before and after an edit are compared, besides corners and middles.
const SIDE_PROBES: [f64; 3] = [0.25, 0.5, 0.75];
/// So many triangles in a row share a box, so that a search passes over most of them at once.
const BLOCK: usize = 32;

type Triangle = [u32; 3];
/// Triangles by their numbers, each with its new corners, or `None` if it goes.
type Edit = Vec<(usize, Option<Triangle>)>;
/// A triangle with its box.
type Boxed = (Aabb, Triangle);

fn box_of(mesh: &Mesh, triangle: Triangle) -> Aabb {
    let [a, b, c] = mesh.corners(triangle);
    Aabb { min: a, max: a }.with(b).with(c)
}

struct Untangler<'a> {
    mesh: &'a mut Mesh,
    /// Each triangle's box; empty once it has gone.
    boxes: Vec<Aabb>,
    blocks: Vec<Aabb>,
    is_edited: Vec<bool>,
    /// The box around each edit so far.
    edits: Vec<Aabb>,
    /// For each triangle, those that it has collided with at some time.
    suspects: FxHashMap<usize, Vec<usize>>,
    /// What the edited triangles were at first, so that many small moves cannot add up unseen.
    originals: Vec<Boxed>,
    touching: f64,
    comparisons: Cell<usize>,
}

/// An edit that may be worth a trial.
struct Candidate {
    edit: Edit,
    /// The point that it takes the mesh furthest from, and how far that is from the triangles that it makes.
    left: Option<(Vec3, f64)>,
}

/// An edit that is being weighed.
struct Trial {
    edit: Edit,
    /// The triangles that it makes.
    after: Vec<Boxed>,
    /// The numbers of those within reach that it leaves alone.
    beside: Vec<usize>,
    /// All that is within reach.
    region: Aabb,
}

/// A search for an edit that found none.
struct Vain {
    least_gain: usize,
    /// All that it looked at, and how many edits had been made then.
    region: Aabb,
    edits: usize,
}

/// Edits the mesh around each collision, moving it by that collision's `reach` at most. A closed mesh stays
/// closed. Gives the collisions that are left, whose groups are the mesh's runs.
pub(crate) fn untangle(
    mesh: &mut Mesh,
    collisions: Vec<Collision>,
    reach: impl Fn(&Collision) -> f64,
) -> Vec<Collision> {
    let mut tries = MOST_LOOKS / mesh.triangles.len().max(1);
    if collisions.is_empty()
        || collisions.len() > tries.min(MOST_TANGLES).min(FEW_TANGLES + mesh.triangles.len() / 3)
    {
        return collisions;
    }
    let mut untangler = Untangler::new(mesh, &collisions);
    let mut pending: Vec<_> = collisions.iter().map(|found| (found.triangles, reach(found))).collect();
    for &(pair, reach) in &pending.clone() {
        while untangler.has_time()
            && let Some(edit) = untangler.weld(pair, WELDED_SHARE * reach)
        {
            pending.extend(untangler.apply(&edit).into_iter().map(|pair| (pair, reach)));
        }
    }
    // A collapse that gains nothing is a guess, so it is tried only when no edit gains.
    let (mut least_gain, mut in_vain) = (1, FxHashMap::<_, Vain>::default());
    for _ in 0..MOST_EDIT_PASSES {
        let (edits_before, count_before) = (untangler.edits.len(), pending.len());
        for (pair, reach) in std::mem::take(&mut pending) {
            if tries == 0 || !untangler.has_time() || untangler.contact(pair).is_none() {
                continue;
            }
            let is_unchanged = |vain: &Vain| {
                vain.least_gain <= least_gain
                    && !untangler.edits[vain.edits..].iter().any(|edit| edit.overlaps(&vain.region))
            };
            if !in_vain.get(&pair).is_some_and(is_unchanged) {
                tries -= 1;
                match untangler.best_edit(pair, reach, least_gain) {
                    Ok(edit) => pending.extend(untangler.apply(&edit).into_iter().map(|pair| (pair, reach))),
                    Err(vain) => _ = in_vain.insert(pair, vain),
                }
            }
            pending.push((pair, reach));
        }
        if untangler.edits.len() == edits_before && least_gain == 0 {
            break;
        }
        least_gain = usize::from(untangler.edits.len() > edits_before);
        pending.sort_by_key(|&([a, b], _)| [a.min(b), a.max(b)]);
        pending.dedup_by_key(|&mut ([a, b], _)| [a.min(b), a.max(b)]);
        pending.retain(|own| untangler.contact(own.0).is_some());
        if pending.is_empty()
            || pending.len() > MOST_GUESSED && pending.len() as f64 > LEAST_PROGRESS * count_before as f64
        {
            break;
        }
    }
    if untangler.edits.is_empty() { collisions } else { untangler.finish() }
}

fn weight(contact: Contact) -> usize {
    if contact == Contact::Crossing { 1 } else { TOPOLOGY_WEIGHT }
}

impl<'a> Untangler<'a> {
    fn new(mesh: &'a mut Mesh, collisions: &[Collision]) -> Self {
        let boxes: Vec<Aabb> = mesh.triangles.iter().map(|&triangle| box_of(mesh, triangle)).collect();
        let mut untangler = Self {
            blocks: boxes
                .chunks(BLOCK)
                .map(|own| own.iter().copied().fold(Aabb::EMPTY, Aabb::union))
                .collect(),
            is_edited: vec![false; boxes.len()],
            edits: Vec::new(),
            suspects: FxHashMap::default(),
            originals: Vec::new(),
            touching: touching_distance(mesh),
            comparisons: Cell::new(0),
            boxes,
            mesh,
        };
        collisions.iter().for_each(|found| untangler.suspect(found.triangles));
        untangler
    }

    fn suspect(&mut self, [a, b]: [usize; 2]) {
        for (own, other) in [(a, b), (b, a)] {
            let known = self.suspects.entry(own).or_default();
            known.extend((!known.contains(&other)).then_some(other));
        }
    }

    fn overlapping(&self, region: Aabb) -> Vec<usize> {
        let (region, mut found) = (region.grown(self.touching), Vec::new());
        for (block, _) in self.blocks.iter().enumerate().filter(|(_, own)| own.overlaps(&region)) {
            let numbers = block * BLOCK..self.boxes.len().min((block + 1) * BLOCK);
            found.extend(numbers.filter(|&number| self.boxes[number].overlaps(&region)));
        }
        found
    }

    fn has_time(&self) -> bool {
        checkpoint();
        self.comparisons.get() <= MOST_COMPARISONS
    }

    fn count_comparisons(&self, more: usize) {
        self.comparisons.set(self.comparisons.get() + more);
    }

    fn bounds(&self, numbers: &[usize]) -> Aabb {
        numbers.iter().map(|&number| self.boxes[number]).fold(Aabb::EMPTY, Aabb::union)
    }

    fn contact(&self, [a, b]: [usize; 2]) -> Option<Contact> {
        let triangles = [self.mesh.triangles[a], self.mesh.triangles[b]];
        let are_near = self.boxes[a].grown(2.0 * self.touching).overlaps(&self.boxes[b]);
        are_near.then(|| contact(&self.mesh.positions, triangles, self.touching)).flatten()
    }

    /// Of the edits at the sides of a colliding pair, one that leaves the fewest collisions and moves little.
    fn best_edit(&self, pair: [usize; 2], reach: f64, least_gain: usize) -> Result<Edit, Vain> {
        let triangles = &self.mesh.triangles;
        let pair_corners = pair.map(|number| triangles[number]);
        let mut fans = self.overlapping(self.bounds(&pair));
        fans.retain(|&number| triangles[number].iter().any(|own| pair_corners.as_flattened().contains(own)));
        let region = self.bounds(&fans).grown(reach);
        let (nearby, vain) = (self.overlapping(region), Vain { least_gain, region, edits: self.edits.len() });
        if nearby.len() > MOST_NEARBY {
            return Err(vain);
        }
        let mut contacts = FxHashMap::default();
        let weighed = |own: Candidate| (self.weight_before(&own.edit, &mut contacts), own);
        let mut candidates: Vec<(usize, Candidate)> =
            self.candidates(pair, &fans).into_iter().map(weighed).collect();
        candidates.sort_rising(|own| -(own.0 as f64));
        // No edit gains more than its triangles weigh before it, so most need no trial.
        let (mut candidates, mut trials) = (candidates.into_iter().peekable(), Vec::<(usize, Trial)>::new());
        loop {
            let most = trials.iter().map(|own| own.0).max();
            if let Some((before, candidate)) = candidates.next_if(|own| Some(own.0) > most) {
                let trial = self.trial(candidate, &nearby, reach);
                trials.extend(trial.and_then(|trial| Some((self.gain(&trial, before, least_gain)?, trial))));
                continue;
            }
            let Some(place) = trials.iter().position(|own| Some(own.0) == most) else { return Err(vain) };
            let (_, trial) = trials.remove(place);
            if self.is_within_reach(&trial, reach) {
                return Ok(trial.edit);
            }
        }
    }

    /// The edits at the sides of a pair. Those that seem to move the mesh least come first.
    fn candidates(&self, pair: [usize; 2], fans: &[usize]) -> Vec<Candidate> {
        let Mesh { triangles, positions, .. } = &*self.mesh;
        let mut sides = Vec::with_capacity(6);
        for [a, b] in
            pair.map(|number| triangles[number]).into_iter().flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]])
        {
            if !sides.contains(&[b, a]) && !sides.contains(&[a, b]) {
                sides.push([a, b]);
            }
        }
        let candidate = |edit: Edit, left: Vec3| {
            let distances = edit
                .iter()
                .filter_map(|own| own.1)
                .map(|own| distance_to_triangle(left, self.mesh.corners(own)));
            Candidate { left: Some((left, distances.fold(f64::INFINITY, f64::min))), edit }
        };
        let mut all = Vec::with_capacity(3 * sides.len() + 1);
        all.extend(self.cancellation(pair).map(|edit| Candidate { edit, left: None }));
        for [a, b] in sides {
            let Some(both) = self.at_side(fans, [a, b]) else { continue };
            let (p, q) = (positions[a as usize], positions[b as usize]);
            all.extend(self.flip(both, [a, b]).map(|edit| candidate(edit, (p + q) / 2.0)));
            all.push(candidate(self.collapse(fans, both, [a, b]), p));
            all.push(candidate(self.collapse(fans, both, [b, a]), q));
        }
        all.sort_rising(|own| own.left.map_or(0.0, |left| left.1));
        all
    }

    /// Merges the ends of a side at one of the pair's corners, if it is no longer than `shortest`.
    fn weld(&self, pair: [usize; 2], shortest: f64) -> Option<Edit> {
        let Mesh { triangles, positions, .. } = &*self.mesh;
        let corners = pair.map(|number| triangles[number]);
        let nearby = self.overlapping(self.bounds(&pair));
        let mut sides =
            nearby.iter().map(|&own| triangles[own]).flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]);
        let [to, from] = sides.find(|&[a, b]| {
            corners.as_flattened().contains(&a)
                && (positions[a as usize] - positions[b as usize]).norm() <= shortest
        })?;
        let around = self.overlapping(Aabb::around([positions[from as usize]]));
        let fan = around.into_iter().filter(|&own| triangles[own].contains(&from));
        Some(
            fan.map(|own| (own, (!triangles[own].contains(&to)).then(|| self.replaced(own, from, to))))
                .collect(),
        )
    }

    /// The two triangles at a side, if there are just two.
    fn at_side(&self, fans: &[usize], ends: [u32; 2]) -> Option<[usize; 2]> {
        let has_side = |&number: &usize| ends.iter().all(|end| self.mesh.triangles[number].contains(end));
        let mut found = fans.iter().copied().filter(has_side);
        Some([found.next()?, found.next()?]).filter(|_| found.next().is_none())
    }

    fn replaced(&self, number: usize, old: u32, new: u32) -> Triangle {
        self.mesh.triangles[number].map(|corner| if corner == old { new } else { corner })
    }

    /// Takes out two triangles that lie back to back, whose sides cancel however many others meet there.
    fn cancellation(&self, pair: [usize; 2]) -> Option<Edit> {
        let [[a, b, c], other] = pair.map(|number| self.mesh.triangles[number]);
        [[a, c, b], [c, b, a], [b, a, c]].contains(&other).then(|| pair.map(|number| (number, None)).into())
    }

    /// Swaps a side for the other diagonal.
    fn flip(&self, [one, other]: [usize; 2], [a, b]: [u32; 2]) -> Option<Edit> {
        let tip = |number: usize| self.mesh.triangles[number].into_iter().find(|&own| own != a && own != b);
        let (c, d) = (tip(one)?, tip(other)?);
        (c != d)
            .then(|| vec![(one, Some(self.replaced(one, b, d))), (other, Some(self.replaced(other, a, c)))])
    }

    /// Merges the corner `from` into the corner `to`.
    fn collapse(&self, fans: &[usize], going: [usize; 2], [from, to]: [u32; 2]) -> Edit {
        let fan = fans.iter().filter(|&&number| self.mesh.triangles[number].contains(&from));
        fan.map(|&own| (own, (!going.contains(&own)).then(|| self.replaced(own, from, to)))).collect()
    }

    /// `None` if it is plain at once that the edit will not do, as when it leaves the point `left` too far behind.
    fn trial(&self, Candidate { edit, left }: Candidate, nearby: &[usize], reach: f64) -> Option<Trial> {
        let mesh = &*self.mesh;
        let after: Vec<Boxed> =
            edit.iter().filter_map(|own| own.1).map(|own| (box_of(mesh, own), own)).collect();
        let sizes = edit.iter().map(|&(number, _)| self.area_and_length(mesh.triangles[number]));
        let (area, longest) = sizes.fold((0.0, 0.0), |(sum, most), own| (sum + own.0, own.1.max(most)));
        // A pleat stays near the mesh and collides with nothing, but adds area.
        if after.iter().map(|own| self.area_and_length(own.1).0).sum::<f64>() > area + reach * longest {
            return None;
        }
        let region = edit
            .iter()
            .fold(Aabb::EMPTY, |all, own| all.union(self.boxes[own.0]))
            .grown(reach + self.touching);
        let is_beside =
            |&number: &usize| self.boxes[number].overlaps(&region) && edit.iter().all(|own| own.0 != number);
        self.count_comparisons(nearby.len());
        let stays_near = |(point, distance): (Vec3, f64)| {
            let is_near = |&number: &usize| {
                self.is_near(point, (self.boxes[number], mesh.triangles[number]), reach) && is_beside(&number)
            };
            distance <= reach || nearby.iter().any(is_near)
        };
        let beside =
            left.is_none_or(stays_near).then(|| nearby.iter().copied().filter(is_beside).collect())?;
        Some(Trial { edit, after, beside, region })
    }

    #[inline]
    fn is_near(&self, point: Vec3, (bounds, triangle): Boxed, reach: f64) -> bool {
        bounds.distance_squared(point) <= reach * reach
            && distance_to_triangle(point, self.mesh.corners(triangle)) <= reach
    }

    fn boxed(&self, numbers: &[usize]) -> impl Iterator<Item = Boxed> {
        numbers.iter().map(|&number| (self.boxes[number], self.mesh.triangles[number]))
    }

    /// The weight of the collisions of the triangles that an edit changes. `contacts` keeps those of each triangle.
    fn weight_before(&self, edit: &Edit, contacts: &mut FxHashMap<usize, Vec<(usize, Contact)>>) -> usize {
        let mut before = 0;
        for (place, &(number, _)) in edit.iter().enumerate() {
            before += self.flatness(self.mesh.triangles[number]);
            let Some(suspects) = self.suspects.get(&number) else { continue };
            let own = contacts.entry(number).or_insert_with(|| {
                suspects.iter().filter_map(|&other| Some((other, self.contact([number, other])?))).collect()
            });
            let uncounted = own.iter().filter(|own| edit[..place].iter().all(|earlier| earlier.0 != own.0));
            before += uncounted.map(|own| weight(own.1)).sum::<usize>();
        }
        before
    }

    /// By how much an edit lessens the weight that its triangles had `before`, if by `least` or more.
    fn gain(&self, trial: &Trial, before: usize, least: usize) -> Option<usize> {
        // A collapse that gains nothing still thins a cluster of slivers out, and cannot be undone.
        let least = least.max(usize::from(trial.after.len() == trial.edit.len()));
        let mut spare =
            before.checked_sub(least + trial.after.iter().map(|own| self.flatness(own.1)).sum::<usize>())?;
        for (place, &(bounds, triangle)) in trial.after.iter().enumerate() {
            self.count_comparisons(trial.after.len() + trial.beside.len());
            let bounds = bounds.grown(2.0 * self.touching);
            for (other_bounds, other) in
                trial.after[place + 1..].iter().copied().chain(self.boxed(&trial.beside))
            {
                if other_bounds.overlaps(&bounds)
                    && let Some(found) = contact(&self.mesh.positions, [triangle, other], self.touching)
                {
                    spare = spare.checked_sub(weight(found))?;
                }
            }
        }
        Some(least + spare)
    }

    /// The weight of the collisions that rounding may add to a triangle.
    fn flatness(&self, triangle: Triangle) -> usize {
        let (area, length) = self.area_and_length(triangle);
        if 2.0 * area <= LEAST_HEIGHT * self.touching * length { FLAT_WEIGHT } else { 0 }
    }

    /// Whether the mesh would be within `reach` of where it was at first.
    fn is_within_reach(&self, Trial { edit, after, beside, region }: &Trial, reach: f64) -> bool {
        let as_at_first = |numbers: &[usize]| -> Vec<Boxed> {
            self.boxed(numbers).zip(numbers).filter(|own| !self.is_edited[*own.1]).map(|own| own.0).collect()
        };
        let mut gone = as_at_first(&Vec::from_iter(edit.iter().map(|own| own.0)));
        gone.extend(self.originals.iter().filter(|own| own.0.overlaps(region)));
        if !self.is_covered(&gone, region, after.iter().copied().chain(self.boxed(beside)).collect(), reach) {
            return false;
        }
        gone.extend(as_at_first(beside));
        self.is_covered(after, region, gone, reach)
    }

    /// A triangle's area, and its longest side.
    fn area_and_length(&self, triangle: Triangle) -> (f64, f64) {
        let [a, b, c] = self.mesh.corners(triangle);
        ((b - a).cross(&(c - a)).norm() / 2.0, (b - a).norm().max((c - b).norm()).max((a - c).norm()))
    }

    /// Whether all that `own` have in a region is within `reach` of the `others`.
    fn is_covered(&self, own: &[Boxed], region: &Aabb, mut others: Vec<Boxed>, reach: f64) -> bool {
        // The middles go first, since they tend to be furthest. A side that two triangles share is probed once.
        let mut probes: Vec<Vec3> =
            own.iter().map(|&(_, triangle)| self.mesh.corners(triangle).iter().sum::<Vec3>() / 3.0).collect();
        let mut sides: Vec<[u32; 2]> = own
            .iter()
            .flat_map(|&(_, [a, b, c])| [[a, b], [b, c], [c, a], [a, a], [b, b], [c, c]])
            .map(|[a, b]| [a.min(b), a.max(b)])
            .collect();
        sides.sort_unstable();
        sides.dedup();
        for ends in sides {
            let [a, b] = ends.map(|end| self.mesh.positions[end as usize]);
            probes.extend(
                SIDE_PROBES
                    .iter()
                    .take(if a == b { 1 } else { usize::MAX })
                    .map(|&share| a + (b - a) * share),
            );
        }
        // The next probe is likely near the same triangle.
        let is_near = |probe: Vec3| {
            let place = others.iter().position(|&other| self.is_near(probe, other, reach));
            self.count_comparisons(place.map_or(others.len(), |place| place + 1));
            place.map(|place| others.swap(0, place)).is_some()
        };
        probes.into_iter().filter(|&probe| region.distance_squared(probe) == 0.0).all(is_near)
    }

    /// Gives the collisions of the edited triangles.
    fn apply(&mut self, edit: &Edit) -> Vec<[usize; 2]> {
        let edited: Vec<usize> = edit.iter().map(|&(number, _)| number).collect();
        self.edits.push(self.bounds(&edited));
        let mesh = &mut *self.mesh;
        let run_of = |number: usize| mesh.runs.partition_point(|run| run.end <= number);
        // A corner that is new to a triangle takes the normal that it had in another of the same face.
        let mut normals = Vec::new();
        for &(number, _) in edit.iter().filter(|_| !mesh.corner_normals.is_empty()) {
            let corners = mesh.triangles[number].into_iter().zip(mesh.corner_normals[number]);
            normals.extend(corners.map(|(corner, normal)| ((run_of(number), corner), normal)));
        }
        for &(number, triangle) in edit {
            if !std::mem::replace(&mut self.is_edited[number], true) {
                self.originals.push((self.boxes[number], mesh.triangles[number]));
            }
            self.boxes[number] = triangle.map_or(Aabb::EMPTY, |new| box_of(mesh, new));
            self.blocks[number / BLOCK] = self.blocks[number / BLOCK].union(self.boxes[number]);
            let Some(new) = triangle else { continue };
            for k in (0..3).filter(|&k| new[k] != mesh.triangles[number][k]) {
                if let Some(known) = normals.iter().find(|known| known.0 == (run_of(number), new[k])) {
                    mesh.corner_normals[number][k] = known.1;
                }
            }
            mesh.triangles[number] = new;
        }
        let nearby = self.overlapping(self.bounds(&edited));
        let pairs = edited.iter().flat_map(|&own| nearby.iter().map(move |&other| [own, other]));
        let found: Vec<_> =
            pairs.filter(|&pair| pair[0] != pair[1] && self.contact(pair).is_some()).collect();
        found.iter().for_each(|&pair| self.suspect(pair));
        found
    }

    /// Takes out the triangles that have gone, and gives the collisions of the rest.
    fn finish(self) -> Vec<Collision> {
        let gone: Vec<usize> =
            (0..self.boxes.len()).filter(|&number| self.boxes[number].is_empty()).collect();
        let renumbered = |number: usize| number - gone.partition_point(|&other| other < number);
        let pairs =
            self.suspects.iter().flat_map(|(&own, others)| others.iter().map(move |&other| [own, other]));
        let mut pairs: Vec<[usize; 2]> = pairs.filter(|[own, other]| own < other).collect();
        pairs.sort_unstable();
        let collision = |&pair: &[usize; 2]| {
            let groups = pair.map(|number| self.mesh.runs.partition_point(|run| run.end <= number));
            Some(Collision { groups, triangles: pair.map(renumbered), contact: self.contact(pair)? })
        };
        let left = pairs.iter().filter_map(collision).collect();
        for list in [&mut self.mesh.triangles, &mut self.mesh.corner_normals] {
            let mut boxes = self.boxes.iter();
            list.retain(|_| boxes.next().is_some_and(|own| !own.is_empty()));
        }
        self.mesh.runs.iter_mut().for_each(|run| run.end = renumbered(run.end));
        left
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Group, Rims, collisions};
    use super::*;

    /// A pyramid whose base has a point in it, at `y`, that is joined to the base's four corners.
    fn pyramid(y: f64) -> Mesh {
        let points = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [4.0, 4.0, 0.0], [0.0, 4.0, 0.0], [2.0, 2.0, 3.0]];
        let triangles = (0..4).flat_map(|i| [[i, (i + 1) % 4, 4], [(i + 1) % 4, i, 5]]).collect();
        let positions = points.into_iter().chain([[2.0, y, 0.0]]).map(Vec3::from).collect();
        Mesh { positions, triangles, ..Mesh::default() }
    }

    fn found(mesh: &Mesh) -> Vec<Collision> {
        collisions(mesh, &[Group::of(0..mesh.triangles.len())], &Rims::NONE)
    }

    #[test]
    fn a_folded_sliver_goes_if_it_is_within_reach() {
        assert!(found(&pyramid(0.01)).is_empty());
        for (reach, is_mended) in [(0.02, true), (0.001, false)] {
            let mut mesh = pyramid(-0.01);
            let before = found(&mesh);
            assert_eq!(untangle(&mut mesh, before, |_| reach).is_empty(), is_mended);
            assert_eq!(found(&mesh).is_empty(), is_mended);
            assert!(mesh.is_closed());
        }
    }

    #[test]
    fn a_narrow_fin_goes_though_four_triangles_meet_at_its_side() {
        let mut mesh = pyramid(2.0);
        mesh.positions.push(Vec3::new(2.0, -0.01, -0.01));
        mesh.triangles.extend([[0, 1, 6], [1, 0, 6]]);
        let before = found(&mesh);
        assert!(untangle(&mut mesh, before, |_| 0.02).is_empty());
        assert_eq!(mesh.triangles, pyramid(2.0).triangles);
    }

    #[test]
    fn a_wide_wall_of_no_thickness_stays() {
        let mut mesh = pyramid(2.0);
        mesh.triangles.extend([[0, 5, 4], [5, 0, 4]]);
        let (before, area) = (found(&mesh), mesh.area());
        untangle(&mut mesh, before, |_| 0.02);
        assert!((mesh.area() - area).abs() < 1e-9);
    }
}
