//! A document's triangles.

use std::ops::Range;
use std::path::Path;

use super::Space;
use crate::convert::pending::{apply_pending, note_unused_by};
use crate::convert::prepare::attributes::keep_visible;
use crate::convert::prepare::geometry::make_meshes;
use crate::convert::prepare::recover::recover_meshes;
use crate::convert::prepare::refuse_losses;
use crate::convert::stopping::stoppable;
use crate::convert::target::Target;
use crate::convert::{Error, Operation, Options};
use crate::geom::{Transform, Vec3};
use crate::model::parallel::*;
use crate::model::{Colour, Document, FaceRun, FaceSurface, Mesh, PartId, Report, Source, welding};
use crate::ops::assembly::paths::placed_with_paths;
use crate::ops::triangulate::Meshing;

/// One body as triangles, in millimetres.
///
/// A vertex has one normal, so each face has vertices of its own. Where faces meet, theirs are exactly equal;
/// [`welded`](Self::welded) joins them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TriangleMesh {
    /// The part that the body is in.
    pub part: PartId,
    /// The path of its instance, such as `robot/arm/bolt#2`; empty in [`Space::Part`].
    pub path: String,
    /// The body's name, or else its part's.
    pub name: String,
    /// The entity that the body was read from.
    pub source: Source,
    /// The body's colour; its faces may have others.
    pub colour: Option<Colour>,
    /// Where each vertex is.
    pub positions: Vec<Vec3>,
    /// The surface's unit normal at each vertex. A mesh that came without normals has its triangles'.
    pub normals: Vec<Vec3>,
    /// The vertices of each triangle, anticlockwise seen from outside.
    pub triangles: Vec<[u32; 3]>,
    /// The faces that have triangles, in the order of those.
    pub faces: Vec<MeshFace>,
    /// The body's edges as polylines, seams among them. A body that was a mesh already has none.
    pub edges: Vec<Vec<Vec3>>,
    /// Whether it is the drawing of a dimension or a note, and no body. Its lines are in `edges`.
    pub is_annotation: bool,
}

/// The triangles of one face.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MeshFace {
    /// Their places in [`TriangleMesh::triangles`].
    pub triangles: Range<usize>,
    /// The entity that the face was read from.
    pub source: Source,
    /// Empty if it has none.
    pub name: String,
    /// Its own colour, or else its body's.
    pub colour: Option<Colour>,
    /// What it lies on; `None` if the body was a mesh already.
    pub surface: Option<FaceSurface>,
}

impl Document {
    /// Every visible body as triangles, within [`Options::tolerance`] and [`Options::angle`]. With [`Options::pmi`], a part's
    /// annotations follow its bodies.
    ///
    /// ```
    /// use cadconv::{Options, Report, Space};
    ///
    /// let (options, mut report) = (Options::default(), Report::new());
    /// let document = cadconv::read("samples/bracket.step", &options, &mut report)?;
    /// let meshes = document.meshes(Space::World, &options, &mut report)?;
    /// assert_eq!(meshes[0].faces.len(), 18);
    /// assert!(report.is_complete());
    /// # Ok::<(), cadconv::Error>(())
    /// ```
    pub fn meshes(
        &self,
        space: Space,
        options: &Options,
        report: &mut Report,
    ) -> Result<Vec<TriangleMesh>, Error> {
        let path = Path::new("-");
        stoppable(options, path, || {
            let mut meshed = self.clone();
            let part_ids = apply_pending(&mut meshed, path, options, report)?;
            note_unused_by(Operation::Meshes, options, report);
            keep_visible(&mut meshed, options, report);
            space.position(&mut meshed, true, options, report);
            recover_meshes(&mut meshed, options, report);
            let meshing = Meshing { edges: true, ..options.meshing(options.tolerance, true) };
            make_meshes(&mut meshed, &Target::MESHES, meshing, path, options, report)?;
            refuse_losses(path, options, report)?;
            let of_part = |((id, place, colour), path): ((PartId, Transform, Option<Colour>), String)| {
                let (part, part_id) = (&meshed.parts[id.0], part_ids[id.0]);
                let bodies =
                    part.meshes.iter().filter(|mesh| !mesh.triangles.is_empty()).map(|mesh| (mesh, false));
                let annotations = part.annotations.iter().filter(|_| options.pmi).map(|mesh| (mesh, true));
                bodies.chain(annotations).map(move |(mesh, is_annotation)| {
                    let name = if mesh.name.is_empty() { &part.name } else { &mesh.name };
                    TriangleMesh {
                        is_annotation,
                        path: path.clone(),
                        ..TriangleMesh::new(mesh, part_id, name, colour).placed(&place)
                    }
                })
            };
            let paths = match space {
                Space::Part => vec![String::new(); meshed.parts.len()],
                Space::World => placed_with_paths(&meshed).map(|(_, path)| path).collect(),
            };
            Ok(space.placings(&meshed).into_iter().zip(paths).par_flat_map(of_part))
        })
    }
}

impl TriangleMesh {
    fn new(mesh: &Mesh, part: PartId, name: &str, inherited: Option<Colour>) -> Self {
        let colour = mesh.colour.or(inherited);
        let face = |(triangles, run): (Range<usize>, FaceRun)| MeshFace {
            surface: mesh.surfaces.get(mesh.runs.partition_point(|run| run.end <= triangles.start)).copied(),
            triangles,
            source: run.source,
            name: run.tags.name().to_owned(),
            colour: run.colour.or(colour),
        };
        let (positions, normals, triangles) = if mesh.normals.is_empty() { flat(mesh) } else { smooth(mesh) };
        let (faces, edges) = (mesh.face_ranges().map(face).collect(), mesh.edges.clone());
        Self {
            part,
            path: String::new(),
            name: name.to_owned(),
            source: mesh.source,
            colour,
            positions,
            normals,
            triangles,
            faces,
            edges,
            is_annotation: false,
        }
    }

    fn placed(mut self, place: &Transform) -> Self {
        if *place != Transform::IDENTITY {
            let points = self.positions.iter_mut().chain(self.edges.iter_mut().flatten());
            points.for_each(|point| *point = place.point(*point));
            let turned = |normal: Vec3| place.vector(normal).try_normalize(0.0).unwrap_or_default();
            self.normals.iter_mut().for_each(|normal| *normal = turned(*normal));
            self.faces
                .iter_mut()
                .for_each(|face| face.surface = face.surface.map(|surface| surface.placed(place)));
        }
        if place.mirrors() {
            self.triangles.iter_mut().for_each(|corners| corners.swap(1, 2));
        }
        self
    }

    /// Positions and triangles with equal positions joined, so that a solid is closed by its indices. The
    /// triangles keep their order.
    pub fn welded(&self) -> (Vec<Vec3>, Vec<[u32; 3]>) {
        let (mut positions, mut places) = (Vec::new(), Vec::with_capacity(self.positions.len()));
        for (own, first) in welding(&self.positions).into_iter().enumerate() {
            if own == first as usize {
                positions.push(self.positions[own]);
            }
            places.push(places.get(first as usize).copied().unwrap_or(positions.len() as u32 - 1));
        }
        (
            positions,
            self.triangles.iter().map(|corners| corners.map(|corner| places[corner as usize])).collect(),
        )
    }
}

/// Positions, normals and triangles.
type Buffers = (Vec<Vec3>, Vec<Vec3>, Vec<[u32; 3]>);

fn smooth(mesh: &Mesh) -> Buffers {
    let excerpt = mesh.excerpt(0..mesh.triangles.len());
    let positions = excerpt.positions.iter().map(|&index| mesh.positions[index]).collect();
    let triangles = excerpt.triangles.iter().map(|corners| corners.map(|corner| corner as u32)).collect();
    (positions, excerpt.normals, triangles)
}

fn flat(mesh: &Mesh) -> Buffers {
    let corners = || mesh.triangles.iter().map(|&triangle| mesh.corners(triangle));
    let normal = |[a, b, c]: [Vec3; 3]| (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or_default();
    let triangles = (0..mesh.triangles.len() as u32).map(|number| [0, 1, 2].map(|k| 3 * number + k));
    (corners().flatten().collect(), corners().flat_map(|own| [normal(own); 3]).collect(), triangles.collect())
}
