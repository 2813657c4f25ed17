//! Removing the last few collisions by flipping and collapsing sides, where that hardly moves the mesh.
//!
//! Refinement cannot part slivers that lie folded over their neighbours, since finer slivers fold too.

use std::cell::Cell;

use super::pair::{Contact, contact};
use super::{Collision, touching_distance};
use crate::geom::{Aabb, Vec3, distance_to_triangle};
use crate::model::Mesh;
use crate::model::interrupt::checkpoint;

/// Each try costs a look at every triangle, and this many looks take about a tenth of a second.
const MOST_LOOKS: usize = 20_000_000;
/// The most pairs of triangles, or of a point and a triangle, that are compared in all: about a third of a second.
const MOST_COMPARISONS: usize = 10_000_000;
/// More collisions than this are those of the surfaces themselves.
const MOST_TANGLES: usize = 600;
/// An edit may make room for another, but seldom for more than this many in a row.
const MOST_EDIT_PASSES: usize = 24;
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
/// The places along each side at which the mesh before and after an edit are compared, besides the middles.
const SIDE_PROBES: [f64; 4] = [0.0, 0.25, 0.5, 0.75];

type Triangle = [u32; 3];
/// Triangles by their numbers, each with its new corners, or `None` if it goes.
type Edit = Vec<(usize, Option<Triangle>)>;

struct Untangler<'a> {
    mesh: &'a mut Mesh,
    /// Each triangle's box; empty once it has gone.
    boxes: Vec<Aabb>,
    is_edited: Vec<bool>,
    /// What the edited triangles were at first, so that many small moves cannot add up unseen.
    originals: Vec<Triangle>,
    touching: f64,
    comparisons: Cell<usize>,
}

/// Edits the mesh around each collision, moving it by that collision's `reach` at most. A closed mesh stays
/// closed. Tells whether anything changed.
pub(crate) fn untangle(mesh: &mut Mesh, collisions: &[Collision], reach: impl Fn(&Collision) -> f64) -> bool {
    let mut tries = MOST_LOOKS / mesh.triangles.len().max(1);
    if collisions.is_empty() || collisions.len() > tries.min(MOST_TANGLES) {
        return false;
    }
    let boxes = mesh.triangles.iter().map(|&triangle| Aabb::around(mesh.corners(triangle))).collect();
    let (is_edited, touching) = (vec![false; mesh.triangles.len()], touching_distance(mesh));
    let mut untangler =
        Untangler { mesh, boxes, is_edited, originals: Vec::new(), touching, comparisons: Cell::new(0) };
    let mut pending: Vec<_> = collisions.iter().map(|found| (found.triangles, reach(found))).collect();
    let mut edits = 0;
    for &(pair, reach) in &pending.clone() {
        while untangler.has_time()
            && let Some(edit) = untangler.weld(pair, WELDED_SHARE * reach)
        {
            edits += 1;
            pending.extend(untangler.apply(&edit).into_iter().map(|pair| (pair, reach)));
        }
    }
    // A collapse that gains nothing is a guess, so it is tried only when no edit gains.
    let mut least_gain = 1;
    for _ in 0..MOST_EDIT_PASSES {
        let edits_before = edits;
        for (pair, reach) in std::mem::take(&mut pending) {
            if tries == 0 || !untangler.has_time() || !untangler.collide(pair) {
                continue;
            }
            tries -= 1;
            if let Some(edit) = untangler.best_edit(pair, reach, least_gain) {
                edits += 1;
                pending.extend(untangler.apply(&edit).into_iter().map(|pair| (pair, reach)));
            }
            pending.push((pair, reach));
        }
        if edits == edits_before && least_gain == 0 {
            break;
        }
        least_gain = usize::from(edits > edits_before);
        pending.sort_by_key(|&([a, b], _)| [a.min(b), a.max(b)]);
        pending.dedup_by_key(|&mut ([a, b], _)| [a.min(b), a.max(b)]);
    }
    untangler.sweep();
    edits > 0
}

impl Untangler<'_> {
    fn overlapping(&self, region: Aabb) -> Vec<usize> {
        let region = region.grown(self.touching);
        (0..self.boxes.len()).filter(|&number| self.boxes[number].overlaps(&region)).collect()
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

    fn collide(&self, pair: [usize; 2]) -> bool {
        pair.iter().all(|&number| !self.boxes[number].is_empty())
            && contact(&self.mesh.positions, pair.map(|number| self.mesh.triangles[number]), self.touching)
                .is_some()
    }

    /// Of the edits at the sides of a colliding pair, the one that leaves the fewest collisions and moves least.
    fn best_edit(&self, pair: [usize; 2], reach: f64, least_gain: usize) -> Option<Edit> {
        let triangles = &self.mesh.triangles;
        let pair_corners = pair.map(|number| triangles[number]);
        let mut fans = self.overlapping(self.bounds(&pair));
        fans.retain(|&number| triangles[number].iter().any(|own| pair_corners.as_flattened().contains(own)));
        let nearby = self.overlapping(self.bounds(&fans).grown(reach));
        if nearby.len() > MOST_NEARBY {
            return None;
        }
        let sides = pair_corners.into_iter().flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]);
        let edits = sides.flat_map(|[a, b]| {
            [self.flip(&fans, [a, b]), self.collapse(&fans, [a, b]), self.collapse(&fans, [b, a])]
        });
        let edits = edits.chain([self.cancellation(pair)]);
        let rated = edits.flatten().filter_map(|edit| Some((self.rate(&edit, &nearby, reach)?, edit)));
        rated
            .filter(|((gain, _), _)| *gain >= least_gain)
            .min_by(|(a, _), (b, _)| b.0.cmp(&a.0).then(a.1.total_cmp(&b.1)))
            .map(|(_, edit)| edit)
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
        fans.iter().copied().filter(has_side).collect::<Vec<_>>().try_into().ok()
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
    fn flip(&self, fans: &[usize], [a, b]: [u32; 2]) -> Option<Edit> {
        let [one, other] = self.at_side(fans, [a, b])?;
        let tip = |number: usize| self.mesh.triangles[number].into_iter().find(|&own| own != a && own != b);
        let (c, d) = (tip(one)?, tip(other)?);
        (c != d)
            .then(|| vec![(one, Some(self.replaced(one, b, d))), (other, Some(self.replaced(other, a, c)))])
    }

    /// Merges the corner `from` into the corner `to`.
    fn collapse(&self, fans: &[usize], [from, to]: [u32; 2]) -> Option<Edit> {
        let going = self.at_side(fans, [from, to])?;
        let fan = fans.iter().filter(|&&number| self.mesh.triangles[number].contains(&from));
        Some(fan.map(|&own| (own, (!going.contains(&own)).then(|| self.replaced(own, from, to)))).collect())
    }

    /// By how much an edit lessens the collisions, and how far the mesh then is from where it was; `None` if it will not do.
    fn rate(&self, edit: &Edit, nearby: &[usize], reach: f64) -> Option<(usize, f64)> {
        let mesh = &*self.mesh;
        let before: Vec<Triangle> = edit.iter().map(|&(number, _)| mesh.triangles[number]).collect();
        let after: Vec<Triangle> = edit.iter().filter_map(|&(_, triangle)| triangle).collect();
        let area =
            |own: &[Triangle]| own.iter().map(|&triangle| self.area_and_length(triangle).0).sum::<f64>();
        let longest = before.iter().map(|&triangle| self.area_and_length(triangle).1).fold(0.0, f64::max);
        // A pleat stays near the mesh and collides with nothing, but adds area.
        if area(&after) > area(&before) + reach * longest {
            return None;
        }
        let edited: Vec<usize> = edit.iter().map(|&(number, _)| number).collect();
        let region = self.bounds(&edited).grown(reach + self.touching);
        let beside = nearby.iter().filter(|&own| self.boxes[*own].overlaps(&region) && !edited.contains(own));
        let around: Vec<Triangle> = beside.clone().map(|&number| mesh.triangles[number]).collect();
        let gain =
            self.collision_weight(&before, &around).checked_sub(self.collision_weight(&after, &around))?;
        // A collapse that gains nothing still thins a cluster of slivers out, and cannot be undone.
        if gain == 0 && after.len() == before.len() {
            return None;
        }
        let as_at_first = |&number: &usize| (!self.is_edited[number]).then(|| mesh.triangles[number]);
        let mut gone = self.originals.clone();
        gone.retain(|&triangle| Aabb::around(mesh.corners(triangle)).overlaps(&region));
        gone.extend(edited.iter().filter_map(as_at_first));
        let untouched: Vec<Triangle> = beside.filter_map(as_at_first).collect();
        let left = self.distance(&gone, region, [&after, &around], reach)?;
        Some((gain, left.max(self.distance(&after, region, [&gone, &untouched], reach)?)))
    }

    /// A triangle's area, and its longest side.
    fn area_and_length(&self, triangle: Triangle) -> (f64, f64) {
        let [a, b, c] = self.mesh.corners(triangle);
        ((b - a).cross(&(c - a)).norm() / 2.0, (b - a).norm().max((c - b).norm()).max((a - c).norm()))
    }

    /// The furthest that `own` are from the `others`, in a region; `None` if beyond `reach`.
    fn distance(&self, own: &[Triangle], region: Aabb, others: [&[Triangle]; 2], reach: f64) -> Option<f64> {
        let corners = own.iter().map(|&triangle| self.mesh.corners(triangle));
        let middles = corners.clone().map(|[a, b, c]| (a + b + c) / 3.0);
        let sides = corners.flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]);
        let mut others: Vec<(Aabb, [Vec3; 3])> = others
            .into_iter()
            .flatten()
            .map(|&other| (self.box_of(other), self.mesh.corners(other)))
            .collect();
        // The greater of `furthest` and the probe's distance. The next probe is likely near the same triangle.
        let further = |furthest: f64, probe: Vec3| {
            self.count_comparisons(others.len());
            let (mut least, mut nearest) = (reach, None);
            for (place, (bounds, corners)) in others.iter().enumerate() {
                if bounds.distance_squared(probe) <= least * least {
                    let distance = distance_to_triangle(probe, *corners);
                    if distance <= least {
                        (least, nearest) = (distance, Some(place));
                    }
                    if distance <= furthest {
                        break;
                    }
                }
            }
            others.swap(0, nearest?);
            Some(furthest.max(least))
        };
        let probes = sides.flat_map(|[a, b]| SIDE_PROBES.map(|share| a.lerp(&b, share))).chain(middles);
        let mut probes = probes.filter(|&probe| region.distance_squared(probe) == 0.0);
        probes.try_fold(0.0, further)
    }

    fn box_of(&self, triangle: Triangle) -> Aabb {
        Aabb::around(self.mesh.corners(triangle))
    }

    /// The collisions of `own` with each other and with those `around` them, and those that rounding may add.
    fn collision_weight(&self, own: &[Triangle], around: &[Triangle]) -> usize {
        self.count_comparisons(own.len() * (own.len() + around.len()));
        let all: &[(Aabb, Triangle)] =
            &own.iter().chain(around).map(|&triangle| (self.box_of(triangle), triangle)).collect::<Vec<_>>();
        let pairs = (0..own.len()).flat_map(|i| {
            let bounds = all[i].0.grown(2.0 * self.touching);
            all[i + 1..]
                .iter()
                .filter(move |other| other.0.overlaps(&bounds))
                .map(move |other| [own[i], other.1])
        });
        let contacts = pairs.filter_map(|pair| contact(&self.mesh.positions, pair, self.touching));
        let sizes = own.iter().map(|&triangle| self.area_and_length(triangle));
        let flat =
            sizes.filter(|&(area, length)| 2.0 * area <= LEAST_HEIGHT * self.touching * length).count();
        let weights = contacts.map(|found| if found == Contact::Crossing { 1 } else { TOPOLOGY_WEIGHT });
        FLAT_WEIGHT * flat + weights.sum::<usize>()
    }

    /// Gives the collisions of the edited triangles.
    fn apply(&mut self, edit: &Edit) -> Vec<[usize; 2]> {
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
                self.originals.push(mesh.triangles[number]);
            }
            self.boxes[number] = triangle.map_or(Aabb::EMPTY, |new| Aabb::around(mesh.corners(new)));
            let Some(new) = triangle else { continue };
            for k in (0..3).filter(|&k| new[k] != mesh.triangles[number][k]) {
                if let Some(known) = normals.iter().find(|known| known.0 == (run_of(number), new[k])) {
                    mesh.corner_normals[number][k] = known.1;
                }
            }
            mesh.triangles[number] = new;
        }
        let edited: Vec<usize> = edit.iter().map(|&(number, _)| number).collect();
        let nearby = self.overlapping(self.bounds(&edited));
        let pairs = edited.iter().flat_map(|&own| nearby.iter().map(move |&other| [own, other]));
        pairs.filter(|&pair| pair[0] != pair[1] && self.collide(pair)).collect()
    }

    /// Takes out the triangles that have gone.
    fn sweep(self) {
        let gone: Vec<usize> =
            (0..self.boxes.len()).filter(|&number| self.boxes[number].is_empty()).collect();
        for list in [&mut self.mesh.triangles, &mut self.mesh.corner_normals] {
            let mut boxes = self.boxes.iter();
            list.retain(|_| boxes.next().is_some_and(|own| !own.is_empty()));
        }
        self.mesh.runs.iter_mut().for_each(|run| run.end -= gone.partition_point(|&number| number < run.end));
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Group, collisions};
    use super::*;

    /// A pyramid whose base has a point in it, at `y`, that is joined to the base's four corners.
    fn pyramid(y: f64) -> Mesh {
        let points = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [4.0, 4.0, 0.0], [0.0, 4.0, 0.0], [2.0, 2.0, 3.0]];
        let triangles = (0..4).flat_map(|i| [[i, (i + 1) % 4, 4], [(i + 1) % 4, i, 5]]).collect();
        let positions = points.into_iter().chain([[2.0, y, 0.0]]).map(Vec3::from).collect();
        Mesh { positions, triangles, ..Mesh::default() }
    }

    fn found(mesh: &Mesh) -> Vec<Collision> {
        collisions(mesh, &[Group { triangles: 0..mesh.triangles.len(), may_meet_itself: true }])
    }

    #[test]
    fn a_folded_sliver_goes_if_it_is_within_reach() {
        assert!(found(&pyramid(0.01)).is_empty());
        for (reach, is_mended) in [(0.02, true), (0.001, false)] {
            let mut mesh = pyramid(-0.01);
            let before = found(&mesh);
            untangle(&mut mesh, &before, |_| reach);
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
        assert!(untangle(&mut mesh, &before, |_| 0.02));
        assert_eq!(mesh.triangles, pyramid(2.0).triangles);
    }

    #[test]
    fn a_wide_wall_of_no_thickness_stays() {
        let mut mesh = pyramid(2.0);
        mesh.triangles.extend([[0, 5, 4], [5, 0, 4]]);
        let (before, area) = (found(&mesh), mesh.area());
        untangle(&mut mesh, &before, |_| 0.02);
        assert!((mesh.area() - area).abs() < 1e-9);
    }
}
