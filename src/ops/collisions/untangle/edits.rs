//! The edits that may part two triangles: flips, collapses, welds, and taking both out.

use super::{Edit, Triangle, Untangler};
use crate::geom::{Aabb, SortRising, Vec3, distance_to_triangle};
use crate::model::Mesh;

/// An edit that may be worth a trial.
pub(super) struct Candidate {
    pub edit: Edit,
    /// The point that it takes the mesh furthest from, and how far that is from the triangles that it makes.
    pub left: Option<(Vec3, f64)>,
}

impl Untangler<'_> {
    /// The edits at the sides of a pair. Those that seem to move the mesh least come first.
    pub fn candidates(&self, pair: [usize; 2], fans: &[usize]) -> Vec<Candidate> {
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
    pub fn weld(&self, pair: [usize; 2], shortest: f64) -> Option<Edit> {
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
}
