//! The patterns that fill a polygon of an even number of sides with quadrilaterals, and estimates of their cost.
//!
//! What a pattern costs depends mainly on its number of patches, and on how many of them meet at each vertex of the polygon.
//! For each such list of numbers, the table has the smallest pattern. It is grown from one quadrilateral by adding others.
//!
//! All costs in the layout are in units of one patch. A badly shaped or folded patch is charged as many patches as it
//! is worth adding to avoid it.

use std::f64::consts::PI;
use std::sync::OnceLock;

use super::polygon::{FLAT_ANGLE, MAX_SIDES, RISKY_QUALITY};
use crate::geom::{SharedSorts, Vec2};

/// The cost of a badly shaped patch. It exceeds the four patches that a collar adds to a quadrilateral.
pub(super) const POOR_COST: f64 = 6.0;
/// The cost of a folded patch. It makes the whole face fail, so it outweighs any pattern that does not fold.
pub(super) const FOLD_COST: f64 = 200.0;
/// The further cost of a third patch at a vertex that has no room for three right angles.
const FAN_COST: f64 = 0.5;
/// The quality to aim at. It leaves a margin over [`WELL_SHAPED`](crate::model::WELL_SHAPED) for the fit in space.
pub(super) const TARGET_QUALITY: f64 = 0.21;
/// Dividing a corner under this angle, in radians, makes a badly shaped patch.
pub(super) const NARROW_ANGLE: f64 = 0.6;

/// A vertex with an angle under this, in radians, cannot be divided without skewing the patches on both sides.
pub(super) const MIN_SQUARELY_DIVISIBLE_ANGLE: f64 = 2.2;

/// A cell has at most this many vertices once its sides are split.
const MAX_VERTICES: usize = 2 * MAX_SIDES;
/// A pattern has at most this many interior vertices, by half the polygon's number. Large polygons are rare, and have too
/// many patterns to try.
const MAX_INTERIOR_VERTICES: [usize; MAX_SIDES + 1] = [0, 0, 0, 3, 3, 1, 0];
/// At most this many patches meet at a vertex of the polygon.
const MAX_VALENCE: usize = 3;
/// Interior vertices are moved to the mean of their neighbours this many times.
const PLACEMENT_SWEEPS: usize = 6;

/// A way to fill a polygon. The polygon's vertices are numbered from 0, and new interior vertices follow them.
#[derive(Clone)]
pub(super) struct FillPattern {
    pub quads: Vec<[usize; 4]>,
    /// The number of quadrilaterals at each vertex of the polygon.
    pub valences: Vec<usize>,
    pub interior_count: usize,
    /// Whether every vertex is joined to a smaller polygon inside, as in an O-grid, which is then filled.
    pub is_collar: bool,
}

impl FillPattern {
    /// The patterns for a polygon with `count` vertices, from the smallest on.
    pub fn candidates(count: usize) -> &'static [Self] {
        static TABLES: [OnceLock<Vec<FillPattern>>; MAX_SIDES + 1] =
            [const { OnceLock::new() }; MAX_SIDES + 1];
        TABLES[count / 2].get_or_init(|| Self::table(count))
    }

    fn table(count: usize) -> Vec<Self> {
        // A new centre that is joined to every second vertex fills any polygon.
        let mut table = Vec::new();
        let fan = |first: usize, centre: usize| {
            (0..count).step_by(2).map(move |i| [first + i, first + i + 1, first + (i + 2) % count, centre])
        };
        let core: Vec<[usize; 4]> = match count {
            4 => vec![[4, 5, 6, 7]],
            6 => vec![[6, 7, 8, 9], [9, 10, 11, 6]],
            _ => fan(count, 2 * count).collect(),
        };
        let first_quads = if count == 4 { vec![[0, 1, 2, 3]] } else { fan(0, count).collect() };
        Self::add_rotations(&mut table, (0..count).collect(), &first_quads);

        // A quadrilateral is added along one side of a smaller polygon, or along two sides of one of this size.
        let smaller = if count > 4 { Self::candidates(count - 2) } else { &[] };
        let (mut smaller, mut grown) = (smaller.iter().filter(|it| !it.is_collar).peekable(), Vec::new());
        for interior_count in 0..=MAX_INTERIOR_VERTICES[count / 2] {
            let with_fewer =
                table.iter().filter(|it| it.interior_count + 1 == interior_count && it.valences[1] > 1);
            for pattern in with_fewer {
                let new = count + pattern.interior_count;
                grown.push((
                    pattern.quads.clone(),
                    [0, new, 2, 1],
                    Vec::from_iter([0, new].into_iter().chain(2..count)),
                ));
            }
            while let Some(pattern) = smaller.next_if(|it| it.interior_count == interior_count) {
                let new = count - 2 + interior_count;
                let boundary = Vec::from_iter([0, new, new + 1].into_iter().chain(1..count - 2));
                grown.push((pattern.quads.clone(), [0, new, new + 1, 1], boundary));
            }
            for (mut quads, quad, boundary) in grown.drain(..) {
                quads.push(quad);
                Self::add_rotations(&mut table, boundary, &quads);
            }
        }
        table.sort_with(|a, b| a.quads.len().cmp(&b.quads.len()));

        let collar = (0..count).map(|i| [i, (i + 1) % count, (i + 1) % count + count, i + count]);
        let interior_count = count + usize::from(count > 6);
        table.push(Self {
            quads: collar.chain(core).collect(),
            valences: vec![2; count],
            interior_count,
            is_collar: true,
        });
        table
    }

    /// Adds the pattern of some `quads` for each start of their `boundary`, unless one with its valences is known.
    fn add_rotations(table: &mut Vec<Self>, mut boundary: Vec<usize>, quads: &[[usize; 4]]) {
        let valence = |vertex: &usize| quads.iter().filter(|quad| quad.contains(vertex)).count();
        // By Euler's formula, a disc of quadrilaterals has this many vertices.
        let vertex_count = quads.len() + 1 + boundary.len() / 2;
        let interior = Vec::from_iter((0..vertex_count).filter(|vertex| !boundary.contains(vertex)));
        loop {
            let valences = Vec::from_iter(boundary.iter().map(valence));
            if valences.iter().any(|&it| it > MAX_VALENCE) || table.iter().any(|it| it.valences == valences) {
                return;
            }
            let number =
                |vertex: usize| boundary.iter().chain(&interior).take_while(|&&it| it != vertex).count();
            let quads = quads.iter().map(|quad| quad.map(number)).collect();
            table.push(Self { quads, valences, interior_count: interior.len(), is_collar: false });
            boundary.rotate_left(1);
        }
    }

    /// The vertices that sides lead to from a vertex. One of the polygon has all but the one before it.
    pub fn neighbours(&self, vertex: usize) -> impl Iterator<Item = usize> + Clone {
        self.quads
            .iter()
            .filter_map(move |quad| Some(quad[(quad.iter().position(|&it| it == vertex)? + 1) % 4]))
    }

    /// Positions for the interior vertices, each at the mean of its neighbours, given those of the polygon's.
    pub fn interior_positions(&self, boundary: impl Iterator<Item = Vec2>) -> Vec<Vec2> {
        let mut positions = Vec::from_iter(boundary);
        let count = positions.len();
        positions.resize(count + self.interior_count, positions.iter().sum::<Vec2>() / count as f64);
        for vertex in (0..PLACEMENT_SWEEPS).flat_map(|_| count..count + self.interior_count) {
            let neighbours = self.neighbours(vertex);
            positions[vertex] =
                neighbours.clone().map(|it| positions[it]).sum::<Vec2>() / neighbours.count() as f64;
        }
        positions.split_off(count)
    }
}

/// Estimates the costs of patterns from a polygon's angles alone: the number of patches, plus a penalty for each bad corner.
pub(super) struct CostEstimator {
    count: usize,
    /// For each vertex, the penalty if 1, 2 or 3 patches meet there.
    penalties: [[f64; MAX_VALENCE]; MAX_VERTICES],
}

impl CostEstimator {
    /// For a cell with these corner angles. Bit `i` of `split_sides` is set if side `i` is split, which adds a vertex of 180
    /// degrees. Each cut that slants, as one from a corner does, costs `slant_cost`.
    pub fn new(corner_angles: &[f64], split_sides: u8, slant_cost: f64) -> Self {
        let penalty = |angle: f64, valence: usize| match angle / valence as f64 {
            // The Jacobian of a patch vanishes at a corner of 180 degrees.
            sector if sector > PI - TARGET_QUALITY / 2.0 => FOLD_COST,
            sector if sector > FLAT_ANGLE => POOR_COST,
            _ if valence == 1 => 0.0,
            // Dividing a small angle gives slivers. The smaller it is, the likelier they are to fold.
            sector if sector < RISKY_QUALITY / 2.0 => FOLD_COST / 2.0,
            sector if sector < TARGET_QUALITY / 4.0 => 3.0 * POOR_COST + slant_cost,
            sector if sector < NARROW_ANGLE / 2.0 => POOR_COST + slant_cost,
            sector if sector < MIN_SQUARELY_DIVISIBLE_ANGLE / 2.0 => {
                (valence - 1) as f64 * slant_cost + FAN_COST * (valence - 2) as f64
            }
            _ => 0.0,
        };
        let mut estimator = Self { count: 0, penalties: Default::default() };
        for (side, &angle) in corner_angles.iter().enumerate() {
            for angle in [angle, PI].into_iter().take(1 + (usize::from(split_sides) >> side & 1)) {
                estimator.penalties[estimator.count] = [1, 2, 3].map(|valence| penalty(angle, valence));
                estimator.count += 1;
            }
        }
        estimator
    }

    pub fn cost(&self, pattern: &FillPattern) -> f64 {
        let penalties =
            self.penalties.iter().zip(&pattern.valences).map(|(penalties, valence)| penalties[valence - 1]);
        pattern.quads.len() as f64 + penalties.sum::<f64>()
    }

    /// The cheapest pattern and its cost.
    pub fn best(&self) -> (&'static FillPattern, f64) {
        let patterns = FillPattern::candidates(self.count);
        let mut best = (&patterns[0], f64::INFINITY);
        for pattern in patterns {
            if pattern.quads.len() as f64 >= best.1 {
                break;
            }
            best = Some((pattern, self.cost(pattern))).filter(|rated| rated.1 < best.1).unwrap_or(best);
        }
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_pattern_uses_each_side_of_the_polygon_once_and_each_other_side_both_ways() {
        for count in (4..=MAX_VERTICES).step_by(2) {
            for pattern in FillPattern::candidates(count) {
                let sides = Vec::from_iter(
                    pattern.quads.iter().flat_map(|q| [0, 1, 2, 3].map(|i| (q[i], q[(i + 1) % 4]))),
                );
                let unpaired =
                    Vec::from_iter(sides.iter().filter(|(from, to)| !sides.contains(&(*to, *from))));
                assert_eq!(unpaired.len(), count);
                assert!(unpaired.iter().all(|&&(from, to)| from < count && to == (from + 1) % count));
                assert!((0..pattern.interior_count).all(|i| pattern.neighbours(count + i).count() >= 3));
            }
        }
    }

    #[test]
    fn a_rectangle_with_flat_vertices_gets_the_usual_transitions() {
        let (corner, flat) = (PI / 2.0, PI);
        let patches =
            |angles: &[f64], split_sides| CostEstimator::new(angles, split_sides, 0.0).best().0.quads.len();
        assert_eq!(patches(&[corner; 4], 0b0101), 2);
        assert_eq!(patches(&[corner; 4], 0b0011), 3);
        // Two on one side need a bridge, and two on each of two opposite sides give a ladder.
        assert_eq!(patches(&[corner, flat, flat, corner, corner, corner], 0), 4);
        assert_eq!(patches(&[corner, flat, corner, corner, flat, corner], 0b001001), 3);
    }
}
