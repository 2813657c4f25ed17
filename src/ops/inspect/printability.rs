//! Counting the faults for which slicers and volume meshers reject a mesh.

use serde::Serialize;

use crate::geom::Vec3;
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;
use crate::model::{Document, Mesh};
use crate::ops::collisions::{Contact, Group, collisions_up_to_limit};

/// A mesh is searched for collisions as this many groups of triangles, so that several cores can share the work.
const SEARCH_GROUPS: usize = 8;

/// The faults that make meshes unprintable, summed over the parts. Each part counts once, however many instances it
/// has, and equal points count as one vertex.
///
/// B-rep bodies are judged by their meshes. Different bodies and meshes are not checked against each other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct MeshFaults {
    /// Edges that belong to only one triangle.
    pub open_edges: u64,
    /// Non-manifold edges, which belong to more than two triangles.
    pub branching_edges: u64,
    /// Edges whose two triangles face opposite ways.
    pub misturned_edges: u64,
    /// Triangles with no area.
    pub flat_triangles: u64,
    /// Pairs of triangles with the same corners.
    pub doubled_triangles: u64,
    /// Pairs of triangles that pass through or lie on each other. Above 20 000 pairs of both kinds, the counts may be
    /// incomplete.
    pub crossing_triangles: u64,
    /// Closed meshes that face inward.
    pub inside_out_meshes: u64,
}

impl MeshFaults {
    /// Whether there are no faults.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Counts the faults of a document whose bodies have been meshed.
    pub(crate) fn of(document: &Document) -> Self {
        let of_mesh = |mesh| {
            let mut faults = Self::default();
            faults.add(mesh);
            faults
        };
        let of_meshes = document.parts.iter().flat_map(|part| &part.meshes).par_map(of_mesh);
        let sum = |count: fn(&Self) -> u64| of_meshes.iter().map(count).sum();
        Self {
            open_edges: sum(|faults| faults.open_edges),
            branching_edges: sum(|faults| faults.branching_edges),
            misturned_edges: sum(|faults| faults.misturned_edges),
            flat_triangles: sum(|faults| faults.flat_triangles),
            doubled_triangles: sum(|faults| faults.doubled_triangles),
            crossing_triangles: sum(|faults| faults.crossing_triangles),
            inside_out_meshes: sum(|faults| faults.inside_out_meshes),
        }
    }

    fn add(&mut self, source: &Mesh) {
        // Weld equal points, as a slicer does.
        let welded = source.welding();
        let triangles =
            source.triangles.iter().map(|triangle| triangle.map(|corner| welded[corner as usize]));
        let mut mesh =
            Mesh { positions: source.positions.clone(), triangles: triangles.collect(), ..Mesh::default() };

        // Count the triangles with no area. Those with a repeated vertex have no proper sides, so they are then
        // left out.
        let is_flat = |[a, b, c]: [Vec3; 3]| (b - a).cross(&(c - a)).norm_squared() == 0.0;
        self.flat_triangles +=
            mesh.triangles.iter().filter(|&&triangle| is_flat(mesh.corners(triangle))).count() as u64;
        mesh.triangles.retain(|[a, b, c]| a != b && b != c && c != a);
        self.inside_out_meshes += u64::from(mesh.is_closed() && mesh.volume() < 0.0);
        self.add_edges(&mesh);

        // Count the self-intersections.
        let count = mesh.triangles.len();
        let group =
            |index: usize| Group::of(count * index / SEARCH_GROUPS..count * (index + 1) / SEARCH_GROUPS);
        for collision in collisions_up_to_limit(&mesh, &Vec::from_iter((0..SEARCH_GROUPS).map(group))) {
            self.doubled_triangles += u64::from(collision.contact == Contact::Doubled);
            self.crossing_triangles += u64::from(collision.contact == Contact::Crossing);
        }
    }

    /// Counts the edges that do not have exactly two triangles running along them in opposite directions.
    fn add_edges(&mut self, mesh: &Mesh) {
        checkpoint();
        let sides = || mesh.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);

        // Gather the sides by their lower vertex, each as its other vertex and its direction.
        let mut starts = vec![0; mesh.positions.len() + 1];
        sides().for_each(|(from, to)| starts[from.min(to) as usize] += 1);
        (1..starts.len()).for_each(|vertex| starts[vertex] += starts[vertex - 1]);
        let mut gathered = vec![(0, false); 3 * mesh.triangles.len()];
        sides().for_each(|(from, to)| {
            let start = &mut starts[from.min(to) as usize];
            *start -= 1;
            gathered[*start] = (from.max(to), from < to);
        });
        starts.windows(2).for_each(|ends| gathered[ends[0]..ends[1]].sort_unstable_by_key(|side| side.0));

        let by_vertex = starts.windows(2).map(|ends| &gathered[ends[0]..ends[1]]);
        for uses in by_vertex.flat_map(|sides| sides.chunk_by(|a, b| a.0 == b.0)) {
            match uses {
                [_] => self.open_edges += 1,
                [(_, first), (_, second)] => self.misturned_edges += u64::from(first == second),
                _ => self.branching_edges += 1,
            }
        }
    }
}
