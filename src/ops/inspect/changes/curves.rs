//! The changes of free curves. They are compared as polylines, and those of one instance are listed together.

use std::collections::BTreeMap;

use super::change::{Change, ChangeKind};
use super::marks::Marks;
use super::revision::Revision;
use super::skin::Accuracy;
use crate::geom::{Aabb, Vec3};
use crate::model::{counted, figure};
use crate::ops::inspect::compare::Tree;

/// Two polylines of one curve are within this many times their tolerance of each other, with a margin.
const POLYLINES_APART: f64 = 2.5;

/// The curves of one occurrence that the other model lacks, wholly or in part.
struct Strays {
    occurrence: usize,
    curves: Vec<usize>,
    /// Around their points that are off the other model's curves.
    bounds: Aabb,
    distance: f64,
}

pub(super) fn changes(revisions: &[Revision; 2], accuracy: &Accuracy, marks: &mut [Marks; 2]) -> Vec<Change> {
    let mut by_path: BTreeMap<Vec<String>, [Vec<Strays>; 2]> = BTreeMap::new();
    for side in 0..2 {
        let reach = POLYLINES_APART * accuracy.meshing + accuracy.noise;
        for strays in strays(&revisions[side], &revisions[1 - side], &marks[side], reach) {
            // The name at the top of the tree is often the file's.
            let path = revisions[side].path(strays.occurrence).into_iter().skip(1).collect();
            by_path.entry(path).or_default()[side].push(strays);
        }
    }

    let mut list = Vec::new();
    for [old, new] in by_path.into_values() {
        for index in 0..old.len().max(new.len()) {
            let sides = [old.get(index), new.get(index)];
            let count = |strays: &Strays| counted(strays.curves.len(), "free curve", "free curves");
            let (kind, message, distance) = match sides {
                [Some(old), Some(new)] => {
                    let distance = old.distance.max(new.distance);
                    (
                        ChangeKind::Reshaped,
                        format!("{} changed by up to {}", count(new), figure(distance)),
                        Some(distance),
                    )
                }
                [Some(old), None] => (ChangeKind::Removed, format!("{} removed", count(old)), None),
                [None, new] => {
                    (ChangeKind::Added, format!("{} added", new.map(count).unwrap_or_default()), None)
                }
            };
            let items = [0, 1].map(|side| {
                let strays = sides[side]?;
                strays.curves.iter().for_each(|&curve| marks[side].add_curve(strays.occurrence, curve, kind));
                Some(revisions[side].occurrence_item(strays.occurrence))
            });
            let bounds = sides.iter().flatten().map(|strays| strays.bounds).fold(Aabb::EMPTY, Aabb::union);
            list.push(Change { distance, ..Change::new(kind, message, items).within(bounds) });
        }
    }
    list
}

fn strays(revision: &Revision, other: &Revision, marks: &Marks, reach: f64) -> Vec<Strays> {
    let tree = Tree::new(other.segments().into_iter());
    let of_occurrence = |occurrence: usize| {
        let mut strays = Strays { occurrence, curves: Vec::new(), bounds: Aabb::EMPTY, distance: 0.0 };
        for (curve, points) in revision.occurrences[occurrence].polylines().enumerate() {
            let midpoints = points.windows(2).map(|ends| (ends[0] + ends[1]) / 2.0);
            let distance =
                |point: Vec3| tree.nearest(point, reach, None).map_or(f64::INFINITY, |found| found.0);
            for (point, distance) in
                points.iter().copied().chain(midpoints).map(|point| (point, distance(point)))
            {
                if distance > reach {
                    (strays.bounds, strays.distance) =
                        (strays.bounds.with(point), strays.distance.max(distance));
                    strays.curves.push(curve);
                }
            }
        }
        strays.curves.dedup();
        strays
    };
    let unlisted = (0..revision.occurrences.len()).filter(|&occurrence| !marks.is_listed(occurrence));
    unlisted.map(of_occurrence).filter(|strays| !strays.curves.is_empty()).collect()
}
