//! Points along the parts of a face's boundary that are no edges: poles, and the seams added to it.

use super::grid::Grid;
use super::refine::Pin;
use crate::geom::{Chart, SortRising, Vec2, Vec3, distance_to_segment};
use crate::ops::face::outlines::{Link, Node, Quality};

/// As for an edge beside a surface that curves both ways.
const SEAM_SHARE: f64 = 0.55;
const MAX_HALVINGS: u32 = 10;
/// A pin this near the middle of a seam's chord, as a share of the chord, asks for the chord to be halved.
const PIN_REACH: f64 = 0.1;
/// A grid line within this many cells of a seam's end would leave a sliver.
const CLEAR_OF_ENDS: f64 = 0.2;
/// A crease within this share of the seam from its end is that end.
const AT_END: f64 = 1e-6;

/// All the polygons' nodes, with more along poles and seams, and the number of each node's successor.
///
/// The pins that a seam serves are taken out.
pub(super) fn subdivide(
    polygons: Vec<Vec<Node>>,
    chart: &Chart,
    grid: &Grid,
    quality: Quality,
    pins: &mut Vec<Pin>,
) -> (Vec<Node>, Vec<u32>) {
    let total = polygons.iter().map(Vec::len).sum();
    let (mut nodes, mut successor) = (Vec::with_capacity(total), Vec::with_capacity(total));
    // A seam's points are found on its first side, and used again on the second.
    let mut seams: Vec<(u32, Vec<(f64, Vec3)>)> = Vec::new();
    for polygon in polygons {
        let first = nodes.len();
        for (i, &node) in polygon.iter().enumerate() {
            nodes.push(node);
            let end = polygon[if i + 1 == polygon.len() { 0 } else { i + 1 }].uv;
            let between = |share: f64, point| Node { uv: node.uv + (end - node.uv) * share, point, ..node };
            match node.link {
                Link::Edge { .. } => {}
                Link::Joint => nodes.extend(
                    grid_shares(grid, node.uv, end).into_iter().map(|share| between(share, node.point)),
                ),
                Link::Cut { number, .. } => match seams.iter().find(|seam| seam.0 == number) {
                    Some((_, points)) => {
                        nodes.extend(points.iter().rev().map(|&(share, point)| between(1.0 - share, point)))
                    }
                    None => {
                        let points =
                            seam_points(chart, grid, [node.uv, end], SEAM_SHARE * quality.tolerance, pins);
                        nodes.extend(points.iter().map(|&(share, point)| between(share, point)));
                        seams.push((number, points));
                    }
                },
            }
        }
        successor.extend((first as u32 + 1..nodes.len() as u32).chain([first as u32]));
    }
    (nodes, successor)
}

/// Where the segment meets the grid's lines across its longer direction, as shares of it, ends left out.
fn grid_shares(grid: &Grid, from: Vec2, to: Vec2) -> Vec<f64> {
    let [start, end] = [from, to].map(|uv| grid.site(uv).warped);
    let axis = (end - start).iamax();
    let spacing = &grid.spacing[axis];
    let is_clear = |line: f64| {
        let at = spacing.measure(line);
        spacing.is_corner(line) || (at - start[axis]).abs().min((at - end[axis]).abs()) > CLEAR_OF_ENDS
    };
    let shares = spacing
        .samples()
        .into_iter()
        .filter(|&line| is_clear(line))
        .map(|line| (line - from[axis]) / (to[axis] - from[axis]));
    let mut shares: Vec<f64> = shares.filter(|share| (AT_END..1.0 - AT_END).contains(share)).collect();
    shares.sort_rising(|&t| t);
    shares
}

fn seam_points(
    chart: &Chart,
    grid: &Grid,
    [from, to]: [Vec2; 2],
    tolerance: f64,
    pins: &mut Vec<Pin>,
) -> Vec<(f64, Vec3)> {
    let sample = |share: f64| (share, chart.point(from + (to - from) * share));
    let mut ahead: Vec<_> =
        grid_shares(grid, from, to).into_iter().chain([1.0]).rev().map(|share| (sample(share), 0)).collect();
    let (mut at, mut points) = (sample(0.0), Vec::new());
    while let Some((end, halvings)) = ahead.pop() {
        let middle = sample((at.0 + end.0) / 2.0);
        let reach = PIN_REACH * (end.1 - at.1).norm();
        let is_pinned =
            pins.extract_if(.., |pin| (pin.point - middle.1).norm_squared() < reach * reach).count() > 0;
        if halvings < MAX_HALVINGS && (is_pinned || distance_to_segment(middle.1, at.1, end.1) > tolerance) {
            ahead.extend([(end, halvings + 1), (middle, halvings + 1)]);
        } else {
            points.push(end);
            at = end;
        }
    }
    points.pop();
    points
}
