//! The flat pieces of a mesh, from which regions are built, and how they hang together.

use std::ops::Index;

use super::guesses::Tangent;
use super::precision::Precision;
use crate::geom::{SortRising, Vec3};
use crate::ops::heal::manifold::triangles::{Triangles, next};
use crate::ops::recover::facet::regions::Regions;

/// The most that a curved face may turn from one facet to the next, in radians: 40 degrees. Coarse exports
/// turn by 30, and an octagon, which must stay one, by 45.
pub(super) const MAX_TURN: f64 = 0.7;
/// A fit looks at no more points or facets than this, spread evenly.
const MAX_SAMPLES: usize = 200;

/// A list for each number, all in one vector.
pub(super) struct Lists<T> {
    items: Vec<T>,
    ends: Vec<usize>,
}

impl<T> Lists<T> {
    fn new(count: usize, mut fill: impl FnMut(usize, &mut Vec<T>)) -> Self {
        let (mut items, mut ends) = (Vec::new(), vec![0]);
        for number in 0..count {
            fill(number, &mut items);
            ends.push(items.len());
        }
        Self { items, ends }
    }
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    fn index(&self, number: usize) -> &[T] {
        &self.items[self.ends[number]..self.ends[number + 1]]
    }
}

/// A set of numbers that is emptied at no cost.
pub(super) struct Marks {
    stamps: Vec<u32>,
    current: u32,
}

impl Marks {
    pub fn new(count: usize) -> Self {
        Self { stamps: vec![0; count], current: 1 }
    }

    pub fn clear(&mut self) {
        self.current += 1;
    }

    /// Whether it was new.
    pub fn insert(&mut self, number: usize) -> bool {
        std::mem::replace(&mut self.stamps[number], self.current) != self.current
    }
}

/// A facet of the same colour across a side.
#[derive(Clone, Copy)]
pub(super) struct Neighbour {
    pub facet: usize,
    /// The length of the side.
    pub length: f64,
}

/// Coplanar triangles count as one, so that a curved face takes no bite out of a flat one that it touches.
pub(super) struct Facets<'a> {
    pub mesh: &'a Triangles<'a>,
    pub precision: Precision,
    /// Each triangle's facet, and each facet's triangles.
    pub flat: Regions,
    pub tangents: Vec<Tangent>,
    pub vertices: Lists<usize>,
    pub neighbours: Lists<Neighbour>,
    /// For each vertex, those at the other ends of its sides.
    pub joined: Lists<usize>,
    pub largest_first: Vec<usize>,
}

impl<'a> Facets<'a> {
    pub fn new(mesh: &'a Triangles<'a>, precision: Precision) -> Self {
        Self::of_flat(mesh, precision, Regions::grow(mesh, precision.tight()))
    }

    /// With each triangle of these facets on its own. All others keep their numbers.
    pub fn parted(self, parted: &[usize]) -> Self {
        let mut flat = self.flat;
        for &facet in parted {
            for triangle in flat.members[facet].split_off(1) {
                flat.of[triangle] = flat.members.len();
                flat.members.push(vec![triangle]);
                flat.planes.push(flat.planes[facet]);
            }
        }
        Self::of_flat(self.mesh, self.precision, flat)
    }

    fn of_flat(mesh: &'a Triangles<'a>, precision: Precision, flat: Regions) -> Self {
        let count = flat.members.len();
        let sides = |facet: usize| flat.members[facet].iter().flat_map(|&at| 3 * at..3 * at + 3);
        let mut seen = Marks::new(mesh.positions.len().max(count));
        let vertices = Lists::new(count, |facet, list| {
            seen.clear();
            list.extend(sides(facet).map(|side| mesh.start(side) as usize).filter(|&at| seen.insert(at)));
        });
        let neighbours = Lists::new(count, |facet, list| {
            seen.clear();
            seen.insert(facet);
            for (side, twin) in sides(facet).filter_map(|side| Some((side, mesh.twin(side)?))) {
                if seen.insert(flat.of[twin / 3]) && mesh.run(side / 3).is_like(mesh.run(twin / 3)) {
                    let length = (mesh.point(side) - mesh.point(twin)).norm();
                    list.push(Neighbour { facet: flat.of[twin / 3], length });
                }
            }
        });
        let tangent = |facet: usize| {
            let (mut area, mut moment) = (0.0, Vec3::zeros());
            for &at in &flat.members[facet] {
                let own = (mesh.cross(at).norm() / 2.0).max(f64::MIN_POSITIVE.sqrt());
                area += own;
                moment += mesh.points(at).iter().sum::<Vec3>() * (own / 3.0);
            }
            Tangent { centre: moment / area, normal: flat.planes[facet].z, area }
        };
        let tangents: Vec<Tangent> = (0..count).map(tangent).collect();
        let mut largest_first: Vec<usize> = (0..count).collect();
        largest_first.sort_rising(|&at| -tangents[at].area);
        Self {
            joined: joined_vertices(mesh),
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
        vertices.iter().map(|&at| self.mesh.positions[at]).collect()
    }

    /// Enough of the vertices for a fit.
    pub fn some_points(&self, vertices: &[usize]) -> Vec<Vec3> {
        sample(vertices).map(|at| self.mesh.positions[at]).collect()
    }

    pub fn some_tangents(&self, facets: &[usize]) -> Vec<Tangent> {
        sample(facets).map(|at| self.tangents[at]).collect()
    }

    pub fn triangles<'s>(&'s self, facets: &'s [usize]) -> impl Iterator<Item = usize> + 's {
        facets.iter().flat_map(|&facet| self.flat.members[facet].iter().copied())
    }

    /// Whether two neighbours may be parts of one curved face.
    pub fn meet_gently(&self, a: usize, b: usize) -> bool {
        self.tangents[a].normal.dot(&self.tangents[b].normal) >= MAX_TURN.cos()
    }
}

/// Steps of the golden ratio keep in step with no row of a grid.
fn sample(all: &[usize]) -> impl Iterator<Item = usize> {
    const GOLDEN: f64 = 0.618_033_988_749_895;
    (0..all.len().min(MAX_SAMPLES)).map(move |i| match all.len() {
        ..=MAX_SAMPLES => all[i],
        count => all[((i as f64 * GOLDEN).fract() * count as f64) as usize],
    })
}

fn joined_vertices(mesh: &Triangles) -> Lists<usize> {
    let pairs = || {
        (0..mesh.twins.len()).flat_map(|side| {
            let (from, to) = (mesh.start(side) as usize, mesh.start(next(side)) as usize);
            [(from, to), (to, from)].into_iter().take(if mesh.twin(side).is_some() { 1 } else { 2 })
        })
    };
    let mut ends = vec![0; mesh.positions.len() + 1];
    pairs().for_each(|(from, _)| ends[from + 1] += 1);
    (1..ends.len()).for_each(|at| ends[at] += ends[at - 1]);
    let (mut items, mut places) = (vec![0; ends[mesh.positions.len()]], ends.clone());
    for (from, to) in pairs() {
        items[places[from]] = to;
        places[from] += 1;
    }
    Lists { items, ends }
}
