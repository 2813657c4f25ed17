//! Places a face's loops of coedges in its layout plane, so that they close exactly and have no slits.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{VirtualCoedge, VirtualEdge, VirtualFace, vertex_key};
use crate::geom::{Chart, Interval, Pole, Vec2};
use crate::ops::face::outlines::{Link, Node};
use crate::ops::patches::conform::plane::LayoutPlane;

/// Two parameter pairs for the same point in space coincide if they differ by at most this fraction of the face's
/// parameter bounds. Otherwise they are on opposite sides of a seam.
const COINCIDENT_UV_FRACTION: f64 = 0.02;
/// A loop that runs along a pole's parameter within this fraction of those bounds touches it. A file's pcurves are not exact.
const ON_POLE_FRACTION: f64 = 1e-4;

/// Makes a face from its loops of coedges. `polygons` are the same loops in the surface's parameters.
pub(super) fn build_face(
    loops: Vec<Vec<VirtualCoedge>>,
    polygons: &[Vec<Node>],
    chart: Arc<Chart>,
    edges: &[VirtualEdge],
) -> VirtualFace {
    // The layout plane depends on the face's parameter bounds and on the poles that it touches.
    let nodes = || polygons.iter().flatten();
    let bounds = [0, 1].map(|axis| {
        let range = Interval::around(nodes().map(|node| node.uv[axis]));
        if range.length() > 0.0 { range } else { Interval::new(range.min, range.min + 1.0) }
    });
    let is_touched = |&&Pole { axis, value, .. }: &&Pole| {
        let is_on_it =
            |node: &Node| (node.uv[axis] - value).abs() <= ON_POLE_FRACTION * bounds[axis].length();
        nodes().any(|node| node.link == Link::Joint && is_on_it(node))
    };
    let poles: Vec<_> = chart.poles.iter().filter(is_touched).map(|pole| (pole.axis, pole.value)).collect();
    let plane = LayoutPlane::new(chart, bounds, &poles);

    let mut face = VirtualFace { plane, coedges: Vec::new(), loops: Vec::new() };
    let mut pending = loops;
    let mut uvs_by_vertex = FxHashMap::<[u64; 3], Vec<Vec2>>::default();
    while let Some(mut coedges) = pending.pop() {
        // A slit has the face on both sides and bounds nothing. Removing it leaves two loops.
        if let Some((out, back)) = find_slit(&coedges, bounds, face.plane.closes_seams()) {
            let mut beyond_slit: Vec<VirtualCoedge> = coedges.drain(out..=back).skip(1).collect();
            beyond_slit.pop();
            pending.extend([beyond_slit, coedges]);
            continue;
        }

        // Coedges that start at the same vertex get the same position, unless a seam lies between them.
        for coedge in &mut coedges {
            let uv = coedge.samples[if coedge.forward { 0 } else { coedge.samples.len() - 1 }].uv;
            let vertex = edges[coedge.edge].ends[usize::from(!coedge.forward)];
            let earlier_uvs = uvs_by_vertex.entry(vertex_key(vertex)).or_default();
            let shared_uv = earlier_uvs.iter().copied().find(|&earlier| coincide(earlier, uv, bounds));
            earlier_uvs.push(uv);
            let uv = shared_uv.unwrap_or(uv);
            coedge.ends[0] = if face.plane.is_pole(uv) {
                face.plane.position(uv)
            } else {
                face.plane.position_near(vertex, uv, 0.0)
            };
        }
        // Each coedge ends exactly where the next one starts.
        for i in 0..coedges.len() {
            coedges[i].ends[1] = coedges[(i + 1) % coedges.len()].ends[0];
        }

        if !coedges.is_empty() {
            face.loops.push(face.coedges.len()..face.coedges.len() + coedges.len());
            face.coedges.append(&mut coedges);
        }
    }
    face
}

fn coincide(a: Vec2, b: Vec2, bounds: [Interval; 2]) -> bool {
    (0..2).all(|axis| (a[axis] - b[axis]).abs() <= COINCIDENT_UV_FRACTION * bounds[axis].length())
}

/// The indices of two coedges of a loop that run out and back along the same edge, at the same surface parameters.
/// In a plane that `closes_seams`, a seam is such an edge too.
fn find_slit(coedges: &[VirtualCoedge], bounds: [Interval; 2], closes_seams: bool) -> Option<(usize, usize)> {
    let middle = |coedge: &VirtualCoedge| coedge.samples[coedge.samples.len() / 2].uv;
    let mut first_use_of_edge = FxHashMap::default();
    coedges.iter().enumerate().find_map(|(index, coedge)| {
        let first = *first_use_of_edge.entry(coedge.edge).or_insert(index);
        let is_slit = first < index
            && (closes_seams
                || coincide(middle(&coedges[first]), middle(coedge), bounds)
                    && coincide(coedges[first].samples[0].uv, coedge.samples[0].uv, bounds));
        is_slit.then_some((first, index))
    })
}
