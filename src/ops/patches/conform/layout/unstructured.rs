//! Lays out a region of any shape by Delaunay refinement and merging.
//!
//! The chords of the boundary are triangulated, and interior points are added until no side spans too
//! much curvature. The triangles are then merged into cells. A poor cell either requests a split point on the boundary
//! or gets a further interior point, after which the face is triangulated again. The cheapest result is kept.

use super::cost::RatingCache;
use super::merge::merge_cells;
use super::{BoundarySegment, CellSide, LayoutVertex, RegionLayout};
use crate::geom::{SharedSorts, Vec2};
use crate::model::interrupt::checkpoint;
use crate::ops::patches::conform::blocks::Place;
use crate::ops::patches::conform::plane::LayoutPlane;
use crate::ops::patches::conform::polygon::{
    DEGENERATE_QUALITY, FLAT_ANGLE, PolygonSide, RISKY_QUALITY, corner_angle,
};
use crate::ops::patches::conform::strategy::{MAX_TURN, Strategy};
use crate::ops::triangulate::triangulate;

/// A cell below this quality looks for a split point that would improve it.
const SPLIT_BELOW_QUALITY: f64 = 0.45;
/// A cell below this quality that requests no split point gets an interior point, which costs more patches.
const INSERT_BELOW_QUALITY: f64 = 0.25;
/// Such points are inserted in at most this many rounds.
const MAX_REPAIR_ROUNDS: usize = 4;
/// A vertex encroaches on a segment that subtends more than this angle at it, in radians: 109 degrees.
const ENCROACHMENT_ANGLE: f64 = 1.9;
/// A new point keeps this fraction of the local size away from existing ones, so that it makes no tiny side.
const MIN_SPACING_FRACTION: f64 = 0.4;
/// A point that separates a short side from a far corner is inserted this many lengths of that side away from it.
const OFF_CENTRE_DISTANCE: f64 = 2.5;
/// Points for curvature are inserted in at most this many rounds. Each round about halves the long sides.
const MAX_SIZING_ROUNDS: usize = 10;
/// They stop at this many vertices for each segment, plus [`VERTEX_ALLOWANCE`], since a crease in the
/// surface would call for points without end.
const MAX_VERTICES_PER_SEGMENT: usize = 3;
const VERTEX_ALLOWANCE: usize = 100;
/// The normal may turn by this factor more along a cell's diagonal than along a side. A square's diagonal is 1.41 sides.
const DIAGONAL_FACTOR: f64 = 1.3;
/// The normal is sampled at these fractions of a line. They avoid the ends, which may be poles.
const NORMAL_PROBES: [f64; 5] = [0.02, 0.26, 0.5, 0.74, 0.98];
/// A boundary that touches itself is moved inward by these fractions of its length, which range from round-off to the
/// typical error of an edge.
const INSET_FRACTIONS: [f64; 3] = [1e-8, 1e-6, 3e-5];

/// Fills a layout that has only its boundary. If that cannot be triangulated, the layout is left with requests for
/// split points instead.
pub(super) fn fill(layout: &mut RegionLayout, plane: &LayoutPlane, strategy: Strategy) {
    UnstructuredMesher { layout, plane, strategy }.run();
}

struct UnstructuredMesher<'a> {
    layout: &'a mut RegionLayout,
    plane: &'a LayoutPlane,
    strategy: Strategy,
}

/// The total cost of a set of cells, and what would improve the poor ones.
#[derive(Default)]
struct Assessment {
    cost: f64,
    split_requests: Vec<Place>,
    new_points: Vec<Vec2>,
}

impl UnstructuredMesher<'_> {
    fn run(mut self) {
        let max_vertices = MAX_VERTICES_PER_SEGMENT * self.layout.segments.len() + VERTEX_ALLOWANCE;
        let (mut sizing_rounds, mut repair_rounds, mut ratings) = (0, 0, RatingCache::default());
        let mut best: Option<(f64, Vec<Vec<CellSide>>, Vec<Place>)> = None;
        while self.triangulate() {
            // Refine the triangles until they are small and flat enough.
            if sizing_rounds < MAX_SIZING_ROUNDS && self.layout.vertices.len() < max_vertices {
                let midpoints = self.midpoints_of_oversized_sides();
                if !midpoints.is_empty() {
                    sizing_rounds += 1;
                    self.insert(midpoints);
                    continue;
                }
            }

            // Merge them. The limit on a diagonal is taken relative to the first strategy's turn, so the stricter
            // fallbacks shorten the sides without also preventing merges.
            let triangles = std::mem::take(&mut self.layout.cells);
            let max_diagonal = DIAGONAL_FACTOR * MAX_TURN / self.strategy.max_turn();
            let may_span = |diagonal| self.oversize_factor(diagonal) <= max_diagonal;
            let cells = merge_cells(self.layout, triangles, &mut ratings, self.strategy.is_retry(), may_span);
            let Assessment { cost, split_requests, new_points } = self.assess(&cells, &mut ratings);

            // A face that gets new split points is laid out again anyway, so interior points would be wasted on it.
            let awaits_splits =
                repair_rounds == 0 && self.strategy.splits_for_quality && !split_requests.is_empty();
            if best.as_ref().is_none_or(|&(lowest, ..)| cost < lowest) {
                best = Some((cost, cells, split_requests));
            }
            repair_rounds += 1;
            if awaits_splits || new_points.is_empty() || repair_rounds > MAX_REPAIR_ROUNDS {
                break;
            }
            self.insert(new_points);
        }
        if let Some((_, cells, split_requests)) = best {
            self.layout.cells = cells;
            self.layout.split_requests = split_requests;
            self.layout.is_covered = true;
        }
    }

    fn insert(&mut self, positions: Vec<Vec2>) {
        for position in positions {
            self.layout.add_vertex(self.plane, position);
        }
    }

    /// Replaces the cells with a constrained Delaunay triangulation. If the boundary's chords cross, this requests
    /// split points to separate them and returns false.
    fn triangulate(&mut self) -> bool {
        checkpoint();
        let segments = &self.layout.segments;
        let positions: Vec<Vec2> = self.layout.vertices.iter().map(|vertex| vertex.position).collect();
        let successors: Vec<u32> = segments.iter().map(|segment| segment.next as u32).collect();
        let retry_with_inset = |crossing| {
            let attempt = |&fraction: &f64| {
                triangulate(&inset(positions.clone(), segments, fraction), &successors).ok()
            };
            INSET_FRACTIONS.iter().find_map(attempt).ok_or(crossing)
        };
        match triangulate(&positions, &successors).or_else(retry_with_inset) {
            Ok(triangles) => {
                self.layout.cells = triangles.into_iter().map(Vec::from).collect();
                true
            }
            Err(crossing) => {
                // Only halving a curved segment moves its chords. If none of those was named, halve them all.
                let is_curved = |segment: &usize| !segments[*segment].path.is_straight;
                let mut to_halve: Vec<usize> = crossing.into_iter().filter(is_curved).collect();
                if to_halve.is_empty() {
                    to_halve = (0..segments.len()).filter(is_curved).collect();
                }
                self.layout.split_requests =
                    to_halve.into_iter().map(|segment| self.split_point(segment, 0.5)).collect();
                false
            }
        }
    }

    /// The split point at a fraction of a segment, measured in the direction of the loop.
    fn split_point(&self, segment: usize, fraction: f64) -> Place {
        Place { dart: self.layout.segments[segment].dart, t: fraction }
    }

    /// The factor by which the line between two vertices exceeds the limit on the normal's turn.
    fn oversize_factor(&self, ends: [usize; 2]) -> f64 {
        let [a, b] = ends.map(|vertex| self.layout.vertices[vertex].position);
        let turn = self.plane.normal_turn(NORMAL_PROBES.into_iter().map(|t| a.lerp(&b, t)));
        turn / self.strategy.max_turn()
    }

    /// The midpoints of the triangles' oversized interior sides, worst first, except those close to an earlier one.
    fn midpoints_of_oversized_sides(&self) -> Vec<Vec2> {
        let mut oversized = Vec::new();
        for cell in &self.layout.cells {
            let interior = (0..3).filter(|&i| cell[i].1.is_none()).map(|i| [cell[i].0, cell[(i + 1) % 3].0]);
            let measured = interior.filter(|[a, b]| a < b).map(|ends| (self.oversize_factor(ends), ends));
            oversized.extend(measured.filter(|&(factor, _)| factor > 1.0));
        }
        oversized.sort_rising(|&(factor, _)| -factor);
        let mut midpoints: Vec<Vec2> = Vec::new();
        for (_, ends) in oversized {
            let [a, b] = ends.map(|vertex| self.layout.vertices[vertex].position);
            let midpoint = a.lerp(&b, 0.5);
            if midpoints
                .iter()
                .all(|earlier| (earlier - midpoint).norm() > MIN_SPACING_FRACTION * (b - a).norm())
            {
                midpoints.push(midpoint);
            }
        }
        midpoints
    }

    fn assess(&self, cells: &[Vec<CellSide>], ratings: &mut RatingCache) -> Assessment {
        let unusable_quality = if self.strategy.is_retry() { RISKY_QUALITY } else { DEGENERATE_QUALITY };
        let mut assessment = Assessment::default();
        for cell in cells {
            let rating = ratings.rating(self.layout, cell);
            assessment.cost += rating.cost;
            let may_split = rating.quality < SPLIT_BELOW_QUALITY
                && (rating.quality <= RISKY_QUALITY || self.strategy.splits_for_quality);
            if may_split && let Some(request) = self.split_request(cell, rating.quality <= unusable_quality) {
                assessment.split_requests.push(request);
            } else if rating.quality < INSERT_BELOW_QUALITY {
                assessment.new_points.extend(repair_point(&self.layout.polygon(cell)));
            }
        }
        assessment
    }

    /// A split point opposite the vertex that encroaches most on one of the cell's segments. Failing that, an unusable
    /// cell has its most curved segment halved.
    fn split_request(&self, cell: &[CellSide], is_unusable: bool) -> Option<Place> {
        let segments = || cell.iter().filter_map(|&(_, segment)| segment);
        let mut encroachments = Vec::new();
        for (segment, vertex) in
            segments().flat_map(|segment| cell.iter().map(move |&(vertex, _)| (segment, vertex)))
        {
            let (path, LayoutVertex { position, metric }) =
                (&self.layout.segments[segment].path, self.layout.vertices[vertex]);
            if position == path.start() || position == path.end() {
                continue;
            }
            // Project the vertex onto the segment. The result is of use only if it is well clear of both ends.
            let t = path.closest(position, 0.5);
            let angle = metric.angle(path.start() - position, path.end() - position);
            let distance_to_end = t.min(1.0 - t) * path.chord().norm();
            if angle > ENCROACHMENT_ANGLE
                && distance_to_end > MIN_SPACING_FRACTION * (position - path.at(t)).norm()
            {
                encroachments.push((angle, segment, t));
            }
        }
        if let Some((_, segment, t)) = encroachments.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)) {
            return Some(self.split_point(segment, t));
        }
        let sagitta = |segment: usize| self.layout.segments[segment].path.bulge(0.5).norm();
        let curved =
            segments().filter(|&segment| is_unusable && !self.layout.segments[segment].path.is_straight);
        curved
            .max_by(|&a, &b| sagitta(a).total_cmp(&sagitta(b)))
            .map(|segment| self.split_point(segment, 0.5))
    }
}

/// Moves the boundary's vertices into the face by a fraction of the boundary's length, which separates segments that
/// touch. Each vertex gets half of that from each of its two segments.
fn inset(mut positions: Vec<Vec2>, segments: &[BoundarySegment], fraction: f64) -> Vec<Vec2> {
    let length: f64 = segments.iter().map(|segment| segment.path.chord().norm()).sum();
    for (start, segment) in segments.iter().enumerate() {
        let along = segment.path.chord().try_normalize(0.0).unwrap_or_default() * (fraction * length / 2.0);
        [start, segment.next]
            .into_iter()
            .for_each(|vertex| positions[vertex] += Vec2::new(-along.y, along.x));
    }
    positions
}

/// An interior point that would improve a poor cell.
fn repair_point(polygon: &[PolygonSide]) -> Option<Vec2> {
    let count = polygon.len();
    let length = |i: &usize| polygon[*i].path.chord().norm();
    let by_length = |a: &usize, b: &usize| length(a).total_cmp(&length(b));
    let (shortest, longest) = ((0..count).min_by(by_length)?, (0..count).max_by(by_length)?);

    // A cell with a flat corner has its longest side halved.
    if !polygon[longest].is_boundary && (0..count).any(|i| corner_angle(polygon, i) > FLAT_ANGLE) {
        return Some(polygon[longest].path.at(0.5));
    }
    // Any other is a needle. Step from its shortest side towards its other corners, but at most half way.
    let from = polygon[shortest].path.at(0.5);
    let other_corners = (2..count).map(|step| polygon[(shortest + step) % count].path.start());
    let direction = other_corners.sum::<Vec2>() / (count - 2) as f64 - from;
    Some(from + direction * (OFF_CENTRE_DISTANCE * length(&shortest) / direction.norm()).min(0.5))
}
