//! The facets of a mesh, and which of them are neighbours.
//!
//! A facet is a connected set of coplanar triangles. Regions are built from whole facets, so that a curved face
//! cannot take triangles from a planar face that it is tangent to.

use std::ops::Index;

use super::guesses::TangentPlane;
use super::precision::Precision;
use crate::geom::{SharedSorts, Vec3};
use crate::ops::heal::manifold::triangles::{Triangles, next};
use crate::ops::recover::facet::regions::PlanarRegions;

/// The largest angle between neighbouring facets of a curved face, in radians (40 degrees). Coarse exports of a
/// cylinder have 30 degrees. An octagonal prism has 45, and must keep its flat faces.
pub(super) const MAX_TURN: f64 = 0.7;
/// A fit uses at most this many points or facets, so that its time does not grow with the region.
const MAX_SAMPLES: usize = 200;

/// One list for each index, all stored in a single vector. List `i` is `items[ends[i]..ends[i + 1]]`.
pub(super) struct Lists<T> {
    items: Vec<T>,
    ends: Vec<usize>,
}

impl<T> Lists<T> {
    fn new(count: usize, mut fill: impl FnMut(usize, &mut Vec<T>)) -> Self {
        let (mut items, mut ends) = (Vec::new(), vec![0]);
        for index in 0..count {
            fill(index, &mut items);
            ends.push(items.len());
        }
        Self { items, ends }
    }
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    fn index(&self, index: usize) -> &[T] {
        &self.items[self.ends[index]..self.ends[index + 1]]
    }
}

/// A set of indices that can be cleared in constant time. An index is in the set if its stamp is the current one.
pub(super) struct IndexSet {
    stamps: Vec<u32>,
    current: u32,
}

impl IndexSet {
    pub fn new(count: usize) -> Self {
        Self { stamps: vec![0; count], current: 1 }
    }

    pub fn clear(&mut self) {
        self.current += 1;
    }

    /// Adds an index, and returns whether it was new.
    pub fn insert(&mut self, index: usize) -> bool {
        std::mem::replace(&mut self.stamps[index], self.current) != self.current
    }
}

/// An adjacent facet that has the same colour and name.
#[derive(Clone, Copy)]
pub(super) struct Neighbour {
    pub facet: usize,
    /// The length of a side that the two facets share.
    pub length: f64,
}

/// A mesh's facets. `tangents`, `vertices` and `neighbours` are indexed by facet.
pub(super) struct Facets<'a> {
    pub mesh: &'a Triangles<'a>,
    pub precision: Precision,
    /// Each triangle's facet, and each facet's triangles.
    pub flat: PlanarRegions,
    pub tangents: Vec<TangentPlane>,
    pub vertices: Lists<usize>,
    pub neighbours: Lists<Neighbour>,
    /// For each vertex, the vertices that a side joins it to.
    pub adjacent_vertices: Lists<usize>,
    /// All facets, by decreasing area.
    pub largest_first: Vec<usize>,
}

impl<'a> Facets<'a> {
    pub fn new(mesh: &'a Triangles<'a>, precision: Precision) -> Self {
        Self::from_flat_regions(mesh, precision, PlanarRegions::grow(mesh, precision.tightest_gap()))
    }

    /// Splits some facets into single triangles. All other facets keep their indices.
    pub fn with_split(self, to_split: &[usize]) -> Self {
        let mut flat = self.flat;
        for &facet in to_split {
            for triangle in flat.members[facet].split_off(1) {
                flat.region_of[triangle] = flat.members.len();
                flat.members.push(vec![triangle]);
                flat.planes.push(flat.planes[facet]);
            }
        }
        Self::from_flat_regions(self.mesh, self.precision, flat)
    }

    fn from_flat_regions(mesh: &'a Triangles<'a>, precision: Precision, flat: PlanarRegions) -> Self {
        let count = flat.members.len();
        let sides =
            |facet: usize| flat.members[facet].iter().flat_map(|&triangle| 3 * triangle..3 * triangle + 3);
        let mut seen = IndexSet::new(mesh.positions.len().max(count));

        // List each facet's vertices and neighbours, once each.
        let vertices = Lists::new(count, |facet, list| {
            seen.clear();
            list.extend(
                sides(facet).map(|side| mesh.start(side) as usize).filter(|&vertex| seen.insert(vertex)),
            );
        });
        let neighbours = Lists::new(count, |facet, list| {
            seen.clear();
            seen.insert(facet);
            for (side, twin) in sides(facet).filter_map(|side| Some((side, mesh.twin(side)?))) {
                if seen.insert(flat.region_of[twin / 3]) && mesh.run(side / 3).is_like(mesh.run(twin / 3)) {
                    let length = (mesh.point(side) - mesh.point(twin)).norm();
                    list.push(Neighbour { facet: flat.region_of[twin / 3], length });
                }
            }
        });

        // Find each facet's centroid. Areas are kept above zero, so that a degenerate facet has one too.
        let tangent = |facet: usize| {
            let (mut area, mut moment) = (0.0, Vec3::zeros());
            for &triangle in &flat.members[facet] {
                let triangle_area = (mesh.cross(triangle).norm() / 2.0).max(f64::MIN_POSITIVE.sqrt());
                area += triangle_area;
                moment += mesh.points(triangle).iter().sum::<Vec3>() * (triangle_area / 3.0);
            }
            TangentPlane { centre: moment / area, normal: flat.planes[facet].z, area }
        };
        let tangents: Vec<TangentPlane> = (0..count).map(tangent).collect();
        let mut largest_first: Vec<usize> = (0..count).collect();
        largest_first.sort_rising(|&facet| -tangents[facet].area);
        Self {
            adjacent_vertices: adjacent_vertices(mesh),
            mesh,
            precision,
            flat,
            tangents,
            vertices,
            neighbours,
            largest_first,
        }
    }

    pub fn count(&self) -> usize {
        self.tangents.len()
    }

    pub fn points(&self, vertices: &[usize]) -> Vec<Vec3> {
        vertices.iter().map(|&vertex| self.mesh.positions[vertex]).collect()
    }

    /// The points of up to [`MAX_SAMPLES`] of the vertices.
    pub fn sample_points(&self, vertices: &[usize]) -> Vec<Vec3> {
        sample(vertices).map(|vertex| self.mesh.positions[vertex]).collect()
    }

    /// The tangent planes of up to [`MAX_SAMPLES`] of the facets.
    pub fn sample_tangents(&self, facets: &[usize]) -> Vec<TangentPlane> {
        sample(facets).map(|facet| self.tangents[facet]).collect()
    }

    pub fn triangles<'s>(&'s self, facets: &'s [usize]) -> impl Iterator<Item = usize> + 's {
        facets.iter().flat_map(|&facet| self.flat.members[facet].iter().copied())
    }

    pub fn area(&self, facets: &[usize]) -> f64 {
        facets.iter().map(|&facet| self.tangents[facet].area).sum()
    }

    /// The angle between the normals of two facets, in radians.
    pub fn angle_between(&self, a: usize, b: usize) -> f64 {
        self.tangents[a].normal.dot(&self.tangents[b].normal).clamp(-1.0, 1.0).acos()
    }

    /// Whether the angle between two facets is small enough for them to belong to one curved face.
    pub fn meet_smoothly(&self, a: usize, b: usize) -> bool {
        self.tangents[a].normal.dot(&self.tangents[b].normal) >= MAX_TURN.cos()
    }
}

/// Up to [`MAX_SAMPLES`] of the items, spread evenly. Steps of the golden ratio are used because a fixed stride
/// could pick a single row of a regular grid.
fn sample(items: &[usize]) -> impl Iterator<Item = usize> {
    const GOLDEN_RATIO_FRACTION: f64 = 0.618_033_988_749_895;
    (0..items.len().min(MAX_SAMPLES)).map(move |i| match items.len() {
        ..=MAX_SAMPLES => items[i],
        count => items[((i as f64 * GOLDEN_RATIO_FRACTION).fract() * count as f64) as usize],
    })
}

/// For each vertex, the vertices that a side joins it to.
fn adjacent_vertices(mesh: &Triangles) -> Lists<usize> {
    // A side with no twin is listed in both directions.
    let pairs = || {
        (0..mesh.twins.len()).flat_map(|side| {
            let (from, to) = (mesh.start(side) as usize, mesh.start(next(side)) as usize);
            [(from, to), (to, from)].into_iter().take(if mesh.twin(side).is_some() { 1 } else { 2 })
        })
    };

    // Group the pairs by their first vertex, with a counting sort.
    let mut ends = vec![0; mesh.positions.len() + 1];
    pairs().for_each(|(from, _)| ends[from + 1] += 1);
    (1..ends.len()).for_each(|vertex| ends[vertex] += ends[vertex - 1]);
    let (mut items, mut next_slot) = (vec![0; ends[mesh.positions.len()]], ends.clone());
    for (from, to) in pairs() {
        items[next_slot[from]] = to;
        next_slot[from] += 1;
    }
    Lists { items, ends }
}
