//! Meshes as the tessellated geometry of AP242.

use super::Writer;
use super::records::{Id, List, UNSET};
use crate::formats::decimal::in_unit;
use crate::model::Mesh;
use crate::model::pmi::Spot;

impl Writer<'_> {
    /// A solid or shell with one face for each run of the mesh.
    pub(super) fn mesh(&mut self, mesh: &Mesh, place: usize) -> Id {
        let unit = self.out.unit;
        let points = List(mesh.positions.iter().map(|&point| in_unit(point, unit)));
        let coordinates = self.out.add("COORDINATES_LIST", ("", mesh.positions.len(), points));
        let mut faces = Vec::new();
        for (number, (range, run)) in mesh.face_ranges().enumerate() {
            let excerpt = mesh.excerpt(range);
            let positions = List(excerpt.positions.iter().map(|index| index + 1));
            let triangles = List(excerpt.triangles.iter().map(|&[a, b, c]| (a + 1, b + 1, c + 1)));
            let attributes = (
                run.tags.name(),
                coordinates,
                excerpt.positions.len(),
                &excerpt.normals,
                UNSET,
                positions,
                triangles,
            );
            let face = self.out.add("TRIANGULATED_FACE", attributes);
            self.paint_surface(face, run.colour.filter(|_| run.colour != mesh.colour), &run.tags);
            self.remember(Spot::MeshFace(place, number), face);
            faces.push(face);
        }
        let entity = if mesh.is_closed() { "TESSELLATED_SOLID" } else { "TESSELLATED_SHELL" };
        let id = self.out.add(entity, (mesh.name.as_str(), faces, UNSET));
        self.paint_surface(id, mesh.colour, &mesh.tags);
        self.remember(Spot::Mesh(place), id);
        id
    }
}
