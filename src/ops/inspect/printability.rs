//! What slicers and volume meshers refuse in a mesh.

use serde::Serialize;

use crate::model::{Document, Mesh};
use crate::ops::collisions::{Contact, Group, Rims, collisions};

/// A mesh is searched in this many runs of triangles, so that all cores have work.
const RUNS: usize = 8;

/// What makes meshes unprintable, summed over the parts, each taken once. Equal points count as one.
///
/// Bodies are judged by their meshes. Different bodies and meshes are not checked against each other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct MeshFaults {
    /// Edges that only one triangle has.
    pub open_edges: u64,
    /// Edges that more than two triangles have.
    pub branching_edges: u64,
    /// Edges whose two triangles face opposite ways.
    pub misturned_edges: u64,
    /// Triangles with no area.
    pub flat_triangles: u64,
    /// Pairs of triangles with the same corners.
    pub doubled_triangles: u64,
    /// Pairs of triangles that pass through or lie on each other. Over 20 000, some may be uncounted.
    pub crossing_triangles: u64,
    /// Closed meshes that face inward.
    pub inside_out_meshes: u64,
}

impl MeshFaults {
    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// For a document that has been tessellated.
    pub(crate) fn of(document: &Document) -> Self {
        let mut faults = Self::default();
        document.parts.iter().flat_map(|part| &part.meshes).for_each(|mesh| faults.add(mesh));
        faults
    }

    fn add(&mut self, source: &Mesh) {
        let welded = source.welding();
        let triangles =
            source.triangles.iter().map(|triangle| triangle.map(|corner| welded[corner as usize]));
        let mut mesh =
            Mesh { positions: source.positions.clone(), triangles: triangles.collect(), ..Mesh::default() };
        let is_flat = |[a, b, c]: [crate::geom::Vec3; 3]| (b - a).cross(&(c - a)).norm_squared() == 0.0;
        self.flat_triangles +=
            mesh.triangles.iter().filter(|&&own| is_flat(mesh.corners(own))).count() as u64;
        mesh.triangles.retain(|[a, b, c]| a != b && b != c && c != a);
        self.inside_out_meshes += u64::from(mesh.is_closed() && mesh.volume() < 0.0);
        self.add_edges(&mesh);

        let count = mesh.triangles.len();
        let run = |number: usize| Group::of(count * number / RUNS..count * (number + 1) / RUNS);
        for collision in collisions(&mesh, &Vec::from_iter((0..RUNS).map(run)), &Rims::NONE) {
            self.doubled_triangles += u64::from(collision.contact == Contact::Doubled);
            self.crossing_triangles += u64::from(collision.contact == Contact::Crossing);
        }
    }

    fn add_edges(&mut self, mesh: &Mesh) {
        let sides = mesh.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
        let mut sides: Vec<_> = sides.map(|(from, to)| ([from.min(to), from.max(to)], from < to)).collect();
        sides.sort_unstable();
        for uses in sides.chunk_by(|a, b| a.0 == b.0) {
            match uses {
                [_] => self.open_edges += 1,
                [one, other] => self.misturned_edges += u64::from(one.1 == other.1),
                _ => self.branching_edges += 1,
            }
        }
    }
}
