//! Triangles in plane polygons, for those who need no surface.

use rustc_hash::FxHashMap;

use super::triangulation::{GRID, Location, Site, Triangulation};
use crate::geom::{Interval, Vec2};

/// A triangle's corners, each with the boundary segment that leads from it to the next, if one does.
type Corners = [(usize, Option<usize>); 3];

/// The constrained Delaunay triangles of the region on the left of some segments.
///
/// Segment `i` runs from point `i` to point `successors[i]`; the points after those lie free. Points that are equal
/// have the number of the first. If segments cross or run the wrong way, gives those that are known to.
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
    let sites: Vec<Site> = points.iter().map(site).collect();
    let mut mesh = Triangulation::new(Vec2::from_fn(|axis, _| ranges[axis].length()), false, points.len());
    let laid = mesh.lay_boundary(&sites[..successors.len()], successors).map_err(|_| Vec::new())?;
    let ends = |segment: usize| [laid.vertices[segment], laid.vertices[successors[segment] as usize]];
    let segments: FxHashMap<[u32; 2], usize> =
        (0..successors.len()).map(|segment| (ends(segment), segment)).collect();
    let crossed = laid
        .crossings
        .iter()
        .flat_map(|&(_, [a, b])| [[a, b], [b, a]])
        .filter_map(|side| segments.get(&side).copied());
    let doubled = (0..successors.len()).filter(|&segment| {
        let [a, b] = ends(segment);
        segments[&[a, b]] != segment || segments.contains_key(&[b, a])
    });
    let blamed: Vec<usize> = crossed
        .chain(laid.detours.iter().map(|detour| detour.0))
        .chain(laid.crossings.iter().map(|own| own.0))
        .chain(doubled)
        .collect();
    if !blamed.is_empty() || mesh.triangles.iter().any(|triangle| !matches!(triangle.winding, 0 | 1)) {
        return Err(blamed);
    }
    let mut numbers = vec![0; mesh.sites.len()];
    laid.vertices.iter().enumerate().rev().for_each(|(number, &vertex)| numbers[vertex as usize] = number);
    for (number, &site) in sites.iter().enumerate().skip(successors.len()) {
        match mesh.locate(site.cell, mesh.sites.len() as u32 - 1) {
            Location::Inside(triangle) => _ = mesh.split_triangle(triangle, site),
            Location::OnSide(side) if !mesh.side(side).fixed => _ = mesh.split_side(side, site),
            _ => {}
        }
        numbers.resize(mesh.sites.len(), number);
    }
    mesh.improve_all();
    let inside =
        (0..mesh.triangles.len() as u32).filter(|&triangle| mesh.triangles[triangle as usize].winding == 1);
    let corners = |own: [u32; 3]| {
        [0, 1, 2].map(|i| (numbers[own[i] as usize], segments.get(&[own[i], own[(i + 1) % 3]]).copied()))
    };
    Ok(inside.map(|triangle| corners(mesh.corners(triangle))).collect())
}
