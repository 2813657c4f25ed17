//! The cut of a mesh by a plane, as chains of segments.
//!
//! Each vertex is on one side of the plane, and those that lie in it count as being on the far side. So every triangle
//! is cut in one segment or in none, and the segments of a closed mesh join up by the mesh's own indices.

use std::collections::BTreeMap;

use crate::geom::{Frame, Vec3};
use crate::model::Mesh;

/// Which section is wanted where the plane lies in a face: that just above it, along the frame's z, or just below.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Above,
    Below,
}

/// A point at which a chain passes from one triangle to the next.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    pub point: Vec3,
    /// Whether it is a vertex of the mesh, and so lies on the true surface.
    pub is_vertex: bool,
}

/// Segments end to end. A closed chain repeats its first crossing at the end.
pub(super) struct Chain {
    pub crossings: Vec<Crossing>,
    /// For each segment, the index of its triangle's run.
    pub faces: Vec<usize>,
    pub is_closed: bool,
}

/// A side of a triangle by its two vertices, or a vertex by its index twice.
type Node = [u32; 2];

pub(super) fn has_triangle_in_plane(mesh: &Mesh, plane: &Frame, margin: f64) -> bool {
    let is_in_plane = |point: &Vec3| (point - plane.origin).dot(&plane.z).abs() <= margin;
    mesh.triangles.iter().any(|&triangle| mesh.corners(triangle).iter().all(is_in_plane))
}

/// Vertices within `margin` of the plane lie in it. A sheet that lies wholly in the plane gives its boundary.
pub(super) fn slice(mesh: &Mesh, plane: &Frame, side: Side, margin: f64) -> Vec<Chain> {
    let normal = if side == Side::Above { plane.z } else { -plane.z };
    let height =
        |point: &Vec3| Some((point - plane.origin).dot(&normal)).filter(|h| h.abs() > margin).unwrap_or(0.0);
    let heights: Vec<f64> = mesh.positions.iter().map(height).collect();
    let is_flat = heights.iter().all(|&height| height == 0.0);

    // A segment that comes twice is no boundary: the mesh only touches the plane there. So the second removes the first.
    let mut segments = BTreeMap::<[Node; 2], usize>::new();
    let mut toggle = |from: Node, to: Node, face: usize| {
        let ends = [from.min(to), from.max(to)];
        if from != to && segments.remove(&ends).is_none() {
            segments.insert(ends, face);
        }
    };
    for (index, &[a, b, c]) in mesh.triangles.iter().enumerate() {
        let face = || mesh.runs.partition_point(|run| run.end <= index);
        let sides = [[a, b], [b, c], [c, a]];
        if is_flat {
            sides.into_iter().for_each(|[from, to]| toggle([from; 2], [to; 2], face()));
            continue;
        }
        let mut nodes = sides.into_iter().filter_map(|[from, to]| {
            let [low, high] = if heights[from as usize] > 0.0 { [to, from] } else { [from, to] };
            let is_cut = heights[low as usize] <= 0.0 && heights[high as usize] > 0.0;
            is_cut.then(|| if heights[low as usize] == 0.0 { [low; 2] } else { [low, high] })
        });
        if let (Some(from), Some(to)) = (nodes.next(), nodes.next()) {
            toggle(from, to, face());
        }
    }

    let crossing = |node: Node| {
        let [low, high] = node.map(|vertex| vertex as usize);
        let fraction = if low == high { 0.0 } else { heights[low] / (heights[low] - heights[high]) };
        Crossing { point: mesh.positions[low].lerp(&mesh.positions[high], fraction), is_vertex: low == high }
    };
    join_up(segments, crossing)
}

/// Directions are ignored, so that a mesh with flipped triangles gives closed chains too.
fn join_up(segments: BTreeMap<[Node; 2], usize>, crossing: impl Fn(Node) -> Crossing) -> Vec<Chain> {
    let mut neighbours = BTreeMap::<Node, Vec<(Node, usize)>>::new();
    for ([from, to], face) in segments {
        neighbours.entry(from).or_default().push((to, face));
        neighbours.entry(to).or_default().push((from, face));
    }
    // An open chain must be followed from one of its ends, so those come first.
    let ends = neighbours.iter().filter(|(_, others)| others.len() % 2 == 1).map(|(&node, _)| node);
    let starts: Vec<Node> = ends.chain(neighbours.keys().copied()).collect();
    let mut chains = Vec::new();
    for start in starts {
        while !neighbours[&start].is_empty() {
            let (mut node, mut crossings, mut faces) = (start, vec![crossing(start)], Vec::new());
            while let Some((next, face)) = neighbours.get_mut(&node).and_then(Vec::pop) {
                neighbours.entry(next).or_default().retain(|&(other, _)| other != node);
                crossings.push(crossing(next));
                faces.push(face);
                node = next;
                if node == start {
                    break;
                }
            }
            chains.push(Chain { crossings, faces, is_closed: node == start });
        }
    }
    chains
}
