//! Adding points along the parts of a face's boundary that are not edges: its poles, and the seams that cut it
//! open.
//!
//! No other face shares these parts, so they have no samples yet. They get a point at each grid line, and a seam's
//! chords are then halved until they meet the tolerance. Both sides of a seam get the same points, so that the mesh
//! closes.

use super::grid::Grid;
use super::refine::Pin;
use crate::geom::{Chart, SharedSorts, Vec2, Vec3, distance_to_segment};
use crate::ops::face::outlines::{Link, Node, Quality};

/// A seam's chords may use this fraction of the tolerance, like those of an edge on a doubly curved surface.
const SEAM_TOLERANCE_FRACTION: f64 = 0.55;
/// A chord is halved at most this many times, so that a discontinuity cannot cause endless splitting.
const MAX_HALVINGS: u32 = 10;
/// A chord is halved if a pin is within this fraction of its length from its middle.
const PIN_REACH: f64 = 0.1;
/// A grid line within this many cells of a seam's end gets no point, since that would make a sliver.
const END_CLEARANCE: f64 = 0.2;
/// A crease within this fraction of the seam's length from an end counts as that end.
const END_TOLERANCE: f64 = 1e-6;

/// Returns the polygons' nodes, with more along poles and seams, and the index of the node after each.
///
/// The pins that cause a seam to be split are removed from `pins`.
pub(super) fn subdivide(
    polygons: Vec<Vec<Node>>,
    chart: &Chart,
    grid: &Grid,
    quality: Quality,
    pins: &mut Vec<Pin>,
) -> (Vec<Node>, Vec<u32>) {
    let total = polygons.iter().map(Vec::len).sum();
    let (mut nodes, mut successor) = (Vec::with_capacity(total), Vec::with_capacity(total));

    // A seam's points are computed for its first side, and reused in reverse for its second.
    let mut seams: Vec<(u32, Vec<(f64, Vec3)>)> = Vec::new();
    for polygon in polygons {
        let first = nodes.len();
        for (i, &node) in polygon.iter().enumerate() {
            nodes.push(node);
            let end = polygon[if i + 1 == polygon.len() { 0 } else { i + 1 }].uv;
            let between =
                |fraction: f64, point| Node { uv: node.uv + (end - node.uv) * fraction, point, ..node };
            match node.link {
                Link::Edge { .. } => {}
                Link::Joint => nodes.extend(
                    grid_crossings(grid, node.uv, end)
                        .into_iter()
                        .map(|fraction| between(fraction, node.point)),
                ),
                Link::Cut { number, .. } => match seams.iter().find(|seam| seam.0 == number) {
                    Some((_, points)) => nodes
                        .extend(points.iter().rev().map(|&(fraction, point)| between(1.0 - fraction, point))),
                    None => {
                        let points = seam_points(
                            chart,
                            grid,
                            [node.uv, end],
                            SEAM_TOLERANCE_FRACTION * quality.tolerance,
                            pins,
                        );
                        nodes.extend(points.iter().map(|&(fraction, point)| between(fraction, point)));
                        seams.push((number, points));
                    }
                },
            }
        }
        successor.extend((first as u32 + 1..nodes.len() as u32).chain([first as u32]));
    }
    (nodes, successor)
}

/// The fractions of a segment at which it crosses the grid lines of its longer direction, without its ends.
fn grid_crossings(grid: &Grid, from: Vec2, to: Vec2) -> Vec<f64> {
    let [start, end] = [from, to].map(|uv| grid.site(uv).warped);
    let axis = (end - start).iamax();
    let spacing = &grid.spacing[axis];
    let is_clear = |line: f64| {
        let warped = spacing.measure(line);
        spacing.is_corner(line)
            || (warped - start[axis]).abs().min((warped - end[axis]).abs()) > END_CLEARANCE
    };
    let fractions = spacing
        .samples()
        .into_iter()
        .filter(|&line| is_clear(line))
        .map(|line| (line - from[axis]) / (to[axis] - from[axis]));
    let mut fractions: Vec<f64> =
        fractions.filter(|fraction| (END_TOLERANCE..1.0 - END_TOLERANCE).contains(fraction)).collect();
    fractions.sort_rising(|&t| t);
    fractions
}

/// The inner points of a seam, each with its fraction of the seam's parameter range.
fn seam_points(
    chart: &Chart,
    grid: &Grid,
    [from, to]: [Vec2; 2],
    tolerance: f64,
    pins: &mut Vec<Pin>,
) -> Vec<(f64, Vec3)> {
    let sample = |fraction: f64| (fraction, chart.point(from + (to - from) * fraction));

    // A stack of the points still to reach, each with the number of times that its chord has been halved.
    let mut pending: Vec<_> = grid_crossings(grid, from, to)
        .into_iter()
        .chain([1.0])
        .rev()
        .map(|fraction| (sample(fraction), 0))
        .collect();
    let (mut start, mut points) = (sample(0.0), Vec::new());
    while let Some((end, halvings)) = pending.pop() {
        let middle = sample((start.0 + end.0) / 2.0);
        let reach = PIN_REACH * (end.1 - start.1).norm();
        let is_pinned =
            pins.extract_if(.., |pin| (pin.point - middle.1).norm_squared() < reach * reach).count() > 0;
        if halvings < MAX_HALVINGS && (is_pinned || distance_to_segment(middle.1, start.1, end.1) > tolerance)
        {
            pending.extend([(end, halvings + 1), (middle, halvings + 1)]);
        } else {
            points.push(end);
            start = end;
        }
    }
    points.pop();
    points
}
