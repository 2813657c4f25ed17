//! Choosing among edits, by the collisions that each leaves and by how far it moves the mesh.

use super::edits::Candidate;
use super::{Boxed, Edit, Triangle, Untangler, Vain};
use crate::geom::{Aabb, SortRising, Vec3, distance_to_triangle};
use crate::ops::collisions::pair::Contact;

/// Around a collision with more triangles than this, trying every edit would take too long.
const MAX_NEARBY: usize = 600;
/// A wall of no thickness or a branching side spoils the topology, so it is never traded for a few crossings.
const TOPOLOGY_WEIGHT: usize = 100;
/// A triangle under this many times the distance at which triangles touch may be flat in single precision.
const MIN_HEIGHT: f64 = 2.0;
/// A flat triangle is as bad as this many crossings, since rounding may turn it over its three neighbours.
const FLAT_WEIGHT: usize = 3;
/// The places along each side at which the mesh before and after an edit are compared, besides corners and middles.
const SIDE_PROBES: [f64; 3] = [0.25, 0.5, 0.75];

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

fn weight(contact: Contact) -> usize {
    if contact == Contact::Crossing { 1 } else { TOPOLOGY_WEIGHT }
}

impl Untangler<'_> {
    /// Of the edits at the sides of a colliding pair, one that leaves the fewest collisions and moves little.
    pub fn best_edit(&self, pair: [usize; 2], reach: f64, least_gain: usize) -> Result<Edit, Vain> {
        let triangles = &self.mesh.triangles;
        let pair_corners = pair.map(|number| triangles[number]);
        let mut fans = self.overlapping(self.bounds(&pair));
        fans.retain(|&number| triangles[number].iter().any(|own| pair_corners.as_flattened().contains(own)));
        let region = self.bounds(&fans).grown(reach);
        let (nearby, vain) = (self.overlapping(region), Vain { least_gain, region, edits: self.edits.len() });
        if nearby.len() > MAX_NEARBY {
            return Err(vain);
        }
        let weighed = |own: Candidate| (self.weight_before(&own.edit), own);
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

    /// `None` if it is plain at once that the edit will not do, as when it leaves the point `left` too far behind.
    fn trial(&self, Candidate { edit, left }: Candidate, nearby: &[usize], reach: f64) -> Option<Trial> {
        let mesh = &*self.mesh;
        let after: Vec<Boxed> = edit
            .iter()
            .filter_map(|own| own.1)
            .map(|own| (Aabb::of_triangle(mesh.corners(own)), own))
            .collect();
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

    /// The weight of the collisions of the triangles that an edit changes.
    fn weight_before(&self, edit: &Edit) -> usize {
        let mut before = 0;
        for (place, &(number, _)) in edit.iter().enumerate() {
            let uncounted = self
                .contacts
                .of(number)
                .iter()
                .filter(|own| edit[..place].iter().all(|earlier| earlier.0 != own.0));
            before += self.flatness(self.mesh.triangles[number])
                + uncounted.map(|own| weight(own.1)).sum::<usize>();
        }
        before
    }

    /// By how much an edit lessens the weight that its triangles had `before`, if by `least` or more.
    fn gain(&self, trial: &Trial, before: usize, least: usize) -> Option<usize> {
        // A collapse that gains nothing still thins a cluster of slivers out, and cannot be undone.
        let least = least.max(usize::from(trial.after.len() == trial.edit.len()));
        let mut spare =
            before.checked_sub(least + trial.after.iter().map(|own| self.flatness(own.1)).sum::<usize>())?;
        for (place, &own) in trial.after.iter().enumerate() {
            self.count_comparisons(trial.after.len() + trial.beside.len());
            let others = trial.after[place + 1..].iter().copied().chain(self.boxed(&trial.beside));
            for found in others.filter_map(self.tester(own)) {
                spare = spare.checked_sub(weight(found))?;
            }
        }
        Some(least + spare)
    }

    /// The weight of the collisions that rounding may add to a triangle.
    fn flatness(&self, triangle: Triangle) -> usize {
        let (area, length) = self.area_and_length(triangle);
        if 2.0 * area <= MIN_HEIGHT * self.touching * length { FLAT_WEIGHT } else { 0 }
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
}
