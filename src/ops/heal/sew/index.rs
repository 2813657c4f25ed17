//! Finding the points or boxes that lie in a region.
//!
//! The box tree, which works in single precision, gives the candidates. They are then tested in double precision.

use crate::geom::{Aabb, Vec3};
use crate::ops::box_tree::{Bounds, BoxTree};

/// Items are identified by their positions in the list from which the index was made.
pub(super) struct SpatialIndex {
    boxes: Vec<Aabb>,
    /// The tree's coordinates are relative to this point, so that a part far from the origin keeps its precision.
    origin: Vec3,
    tree: BoxTree,
}

impl SpatialIndex {
    pub fn of_points(points: impl Iterator<Item = Vec3>) -> Self {
        Self::of_boxes(points.map(|point| Aabb { min: point, max: point }).collect())
    }

    pub fn of_boxes(boxes: Vec<Aabb>) -> Self {
        // The median is used, since one stray point would move the mean away from all the others.
        let origin = Vec3::from_fn(|axis, _| {
            let mut values: Vec<f64> = boxes.iter().map(|bounds| bounds.min[axis]).collect();
            if values.is_empty() {
                0.0
            } else {
                *values.select_nth_unstable_by(boxes.len() / 2, f64::total_cmp).1
            }
        });
        let tree = BoxTree::new(boxes.iter().map(|&bounds| relative_to(origin, bounds)).zip(0..).collect());
        Self { boxes, origin, tree }
    }

    /// Whether any item in `region` passes `test`. At most `max_items` are tested.
    pub fn any_in(&self, region: Aabb, max_items: usize, mut test: impl FnMut(usize) -> bool) -> bool {
        let (mut tested_count, mut has_passed) = (0, false);
        self.tree.overlapping(&relative_to(self.origin, region), &mut |item| {
            if region.min <= self.boxes[item].min && self.boxes[item].max <= region.max {
                tested_count += 1;
                has_passed = test(item);
            }
            !has_passed && tested_count < max_items
        });
        has_passed
    }

    /// Up to `max_items` of the items in `region`.
    pub fn items_in(&self, region: Aabb, max_items: usize) -> Vec<usize> {
        let mut items = Vec::new();
        self.any_in(region, max_items, |item| {
            items.push(item);
            false
        });
        items
    }
}

fn relative_to(origin: Vec3, bounds: Aabb) -> Bounds {
    Bounds::from(Aabb { min: bounds.min - origin, max: bounds.max - origin })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_closer_than_single_precision_are_told_apart() {
        let point = |i: u32| Vec3::repeat(1e6 + 1e-6 * f64::from(i));
        let index = SpatialIndex::of_points((0..50).map(point).chain([Vec3::zeros(); 60]));
        let mut items = index.items_in(Aabb::around([point(20), point(22)]), usize::MAX);
        items.sort_unstable();
        assert_eq!(items, [20, 21, 22]);
        assert_eq!(index.items_in(Aabb::around([Vec3::zeros()]), 5).len(), 5);
    }
}
