//! The meshes of a body's faces joined into one, and the search for triangles of it that intersect.

use rustc_hash::FxHashMap;

use super::face_mesh::FaceMesh;
use crate::geom::Surface;
use crate::model::interrupt::checkpoint;
use crate::model::{Body, FaceRun, Mesh};
use crate::ops::collisions::{Collision, Group, Rims, collision_counts, collisions};
use crate::ops::face::outlines::FaceDomain;

/// A body's mesh, with one run of triangles for each face.
pub(in crate::ops) struct JoinedMesh {
    pub mesh: Mesh,
    /// The triangle sides at which the faces end.
    rims: Rims,
}

impl JoinedMesh {
    /// `same_sense` tells for each face whether its triangles keep the direction of its surface's normal.
    pub(super) fn new(body: &Body, faces: &[&FaceMesh], same_sense: &[bool]) -> Self {
        let (name, tags) = (body.name.clone(), body.tags.clone());
        let mut mesh = Mesh { name, colour: body.colour, source: body.source, tags, ..Mesh::default() };
        let edge_points = faces.iter().map(|face| face.successor.len()).sum::<usize>() / 2;
        mesh.triangles.reserve(faces.iter().map(|face| face.triangles.len()).sum());
        mesh.positions.reserve(faces.iter().map(|face| face.positions.len()).sum::<usize>() - edge_points);
        mesh.runs.reserve(faces.len());
        let mut shared: FxHashMap<[u64; 3], u32> =
            FxHashMap::with_capacity_and_hasher(edge_points, Default::default());
        let (mut indices, mut rims) = (Vec::new(), Rims::NONE);

        for ((face, face_mesh), &same_sense) in body.faces.iter().zip(faces).zip(same_sense) {
            checkpoint();
            // Boundary points come first. Neighbours have them bit for bit, so equal ones become one vertex.
            indices.clear();
            for (index, &position) in face_mesh.positions.iter().enumerate() {
                let mut add = || {
                    mesh.positions.push(position);
                    mesh.positions.len() as u32 - 1
                };
                let is_on_boundary = index < face_mesh.successor.len();
                indices.push(if is_on_boundary {
                    *shared.entry(position.map(f64::to_bits).into()).or_insert_with(add)
                } else {
                    add()
                });
            }
            for (&from, &next) in indices.iter().zip(&face_mesh.successor) {
                let to = indices[next as usize];
                rims.add(if same_sense { [from, to] } else { [to, from] }, mesh.runs.len());
            }

            // Triangles and normals, flipped where the face is opposite to its surface. A plane has just one normal.
            let triangles =
                face_mesh.triangles.iter().map(|&[a, b, c]| if same_sense { [a, b, c] } else { [a, c, b] });
            mesh.triangles
                .extend(triangles.clone().map(|corners| corners.map(|corner| indices[corner as usize])));
            if let Some(last) = (face_mesh.normals.len() as u32).checked_sub(1) {
                let first = mesh.normals.len() as u32;
                mesh.corner_normals
                    .extend(triangles.map(|corners| corners.map(|corner| first + corner.min(last))));
                mesh.normals.extend(
                    face_mesh.normals.iter().map(|&normal| if same_sense { normal } else { -normal }),
                );
            }
            let (end, tags) = (mesh.triangles.len(), face.tags.clone());
            mesh.runs.push(FaceRun { end, colour: face.colour, source: face.source, tags });
        }
        Self { mesh, rims }
    }
}

impl JoinedMesh {
    /// The number of collisions of each pair of faces that may have any, and of which at least one `is_wanted`.
    pub fn collision_counts(&self, domains: &[FaceDomain], is_wanted: &[bool]) -> Vec<([usize; 2], usize)> {
        collision_counts(&self.mesh, &self.groups(domains, is_wanted), &self.rims)
    }

    fn first_triangle(&self, face: usize) -> usize {
        face.checked_sub(1).map_or(0, |before| self.mesh.runs[before].end)
    }

    fn groups(&self, domains: &[FaceDomain], is_new: &[bool]) -> Vec<Group> {
        let group = |(face, FaceDomain { chart, .. }): (usize, &FaceDomain)| Group {
            triangles: self.first_triangle(face)..self.mesh.runs[face].end,
            may_meet_itself: chart.surface.is_free_form(),
            normal: if let Surface::Plane { frame } = &*chart.surface { Some(frame.z) } else { None },
            is_new: is_new[face],
        };
        domains.iter().enumerate().map(group).collect()
    }
}

/// Finds the collisions between a body's faces. After a refinement it searches only the faces that have changed.
#[derive(Default)]
pub(in crate::ops) struct CollisionSearch {
    /// The collisions of the last search. Triangles are counted within their faces, so refining others moves none.
    previous: Vec<Collision>,
}

impl CollisionSearch {
    /// The groups of the collisions are the faces. Pairs of faces of which neither `has_changed` are not searched.
    pub fn run(
        &mut self,
        domains: &[FaceDomain],
        joined: &JoinedMesh,
        has_changed: &[bool],
    ) -> Vec<Collision> {
        let start = |face: usize| joined.first_triangle(face);
        let reindexed = |collision: &Collision, change: fn(usize, usize) -> usize| Collision {
            triangles: [0, 1].map(|k| change(collision.triangles[k], start(collision.groups[k]))),
            ..*collision
        };
        let new = collisions(&joined.mesh, &joined.groups(domains, has_changed), &joined.rims);
        self.previous.retain(|collision| !collision.groups.iter().any(|&face| has_changed[face]));
        self.previous.extend(new.iter().map(|collision| reindexed(collision, |index, start| index - start)));
        self.previous.iter().map(|collision| reindexed(collision, |index, start| index + start)).collect()
    }
}
