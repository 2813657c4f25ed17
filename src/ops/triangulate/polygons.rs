//! Triangulating polygons in a plane, for callers that have no surface.

use rustc_hash::FxHashMap;

use super::triangulation::{GRID, Location, Site, Triangulation};
use crate::geom::{Interval, Vec2};

/// A triangle's point indices, each with the boundary segment from it to the next corner, if that side is one.
type Corners = [(usize, Option<usize>); 3];

/// The constrained Delaunay triangulation of the region to the left of some segments.
///
/// Segment `i` runs from point `i` to point `successors[i]`. Any further points are inner points. Equal points get
/// the index of the first. If segments cross or run the wrong way, the error lists those that are known to be at
/// fault.
pub(crate) fn triangulate(points: &[Vec2], successors: &[u32]) -> Result<Vec<Corners>, Vec<usize>> {
    let ranges = [0, 1].map(|axis| Interval::around(points.iter().map(|point| point[axis])));
    if !ranges.iter().all(|range| range.length().is_normal()) {
        return Err(Vec::new());
    }
    let site = |point: &Vec2| {
        let warped = Vec2::from_fn(|axis, _| point[axis] - ranges[axis].min);
        Site {
            cell: [0, 1].map(|axis| (warped[axis] / ranges[axis].length() * GRID as f64) as i64),
            warped,
            creases: [0; 2],
        }
    };

    // Insert the boundary.
    let sites: Vec<Site> = points.iter().map(site).collect();
    let mut mesh = Triangulation::new(Vec2::from_fn(|axis, _| ranges[axis].length()), false, points.len());
    let inserted = mesh.insert_boundary(&sites[..successors.len()], successors).map_err(|_| Vec::new())?;
    let ends = |segment: usize| [inserted.vertices[segment], inserted.vertices[successors[segment] as usize]];
    let segments: FxHashMap<[u32; 2], usize> =
        (0..successors.len()).map(|segment| (ends(segment), segment)).collect();

    // Reject segments that cross, touch or repeat others.
    let crossed = inserted
        .crossings
        .iter()
        .flat_map(|&(_, [a, b])| [[a, b], [b, a]])
        .filter_map(|side| segments.get(&side).copied());
    let doubled = (0..successors.len()).filter(|&segment| {
        let [a, b] = ends(segment);
        segments[&[a, b]] != segment || segments.contains_key(&[b, a])
    });
    let at_fault: Vec<usize> = crossed
        .chain(inserted.detours.iter().map(|detour| detour.0))
        .chain(inserted.crossings.iter().map(|crossing| crossing.0))
        .chain(doubled)
        .collect();
    if !at_fault.is_empty() || mesh.triangles.iter().any(|triangle| !matches!(triangle.winding, 0 | 1)) {
        return Err(at_fault);
    }

    // Insert the inner points, and record the point that each vertex came from.
    let mut point_of_vertex = vec![0; mesh.sites.len()];
    inserted
        .vertices
        .iter()
        .enumerate()
        .rev()
        .for_each(|(index, &vertex)| point_of_vertex[vertex as usize] = index);
    for (index, &site) in sites.iter().enumerate().skip(successors.len()) {
        match mesh.locate(site.cell, mesh.sites.len() as u32 - 1) {
            Location::Inside(triangle) => _ = mesh.split_triangle(triangle, site),
            Location::OnSide(side) if !mesh.side(side).fixed => _ = mesh.split_side(side, site),
            _ => {}
        }
        point_of_vertex.resize(mesh.sites.len(), index);
    }
    mesh.make_delaunay();
    let inside =
        (0..mesh.triangles.len() as u32).filter(|&triangle| mesh.triangles[triangle as usize].winding == 1);
    let corners = |vertices: [u32; 3]| {
        [0, 1, 2].map(|i| {
            (
                point_of_vertex[vertices[i] as usize],
                segments.get(&[vertices[i], vertices[(i + 1) % 3]]).copied(),
            )
        })
    };
    Ok(inside.map(|triangle| corners(mesh.corners(triangle))).collect())
}
