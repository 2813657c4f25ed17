//! A document, and its shape as arrays.

use std::path::PathBuf;

use cadconv::{Colour, Document, FacePatches, MeshFace, Report, Source, Space, TriangleMesh};
use pyo3::prelude::*;

use crate::arrays::Array;
use crate::building::{Builder, Rows, transform};
use crate::call::{Call, failure};
use crate::files::described;

/// A document, and the report of how it was made, with which that of every later call starts.
#[pyclass(module = "cadconv._native")]
#[derive(Default)]
pub struct Model {
    pub document: Document,
    pub report: Report,
}

type Rgba = Option<[f64; 4]>;
/// A face's number of triangles, source, name and colour.
type FaceRow = (usize, Option<String>, String, Rgba);
/// Part, name, source, colour, vertices, normals, triangles, faces and edges.
type MeshRow = (usize, String, Option<String>, Rgba, Array, Array, Array, Vec<FaceRow>, Vec<Array>);
/// A face's part, source, name and colour, and each patch's degrees and homogeneous control points.
type PatchRow = (usize, Option<String>, String, Rgba, Vec<([usize; 2], Array)>);
/// The box, area, volume and number of bodies, and whether those are closed.
type MeasureRow = (Option<[[f64; 3]; 2]>, f64, Option<f64>, u64, bool);

#[pymethods]
impl Model {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn tree(&self, py: Python) -> String {
        py.detach(|| self.document.to_json())
    }

    fn report(&self) -> String {
        self.report.to_json()
    }

    fn meshes(&self, py: Python, call: &Call, placed: bool) -> PyResult<(Vec<MeshRow>, String)> {
        call.run(py, |options| {
            let mut report = self.report.clone();
            let meshes = self.document.meshes(space(placed), options, &mut report)?;
            Ok((meshes.into_iter().map(mesh_row).collect(), report.to_json()))
        })
    }

    fn patches(&self, py: Python, call: &Call, placed: bool) -> PyResult<(Vec<PatchRow>, String)> {
        call.run(py, |options| {
            let mut report = self.report.clone();
            let faces = self.document.patches(space(placed), options, &mut report)?;
            Ok((faces.into_iter().map(patch_row).collect(), report.to_json()))
        })
    }

    fn measure(&self, py: Python, call: &Call) -> PyResult<(MeasureRow, String)> {
        call.run(py, |options| {
            let mut report = self.report.clone();
            let own = self.document.measure(options, &mut report)?;
            Ok(((own.bounds, own.area, own.volume, own.bodies, own.closed), report.to_json()))
        })
    }

    fn compare(&self, py: Python, call: &Call, other: &Self) -> PyResult<(String, String)> {
        call.run(py, |options| self.document.compare(&other.document, options).map(described))
    }

    fn write(&self, py: Python, call: &Call, path: PathBuf) -> PyResult<String> {
        call.run(py, |options| {
            let mut report = self.report.clone();
            cadconv::write(self.document.clone(), path, options, &mut report)?;
            Ok(report.to_json())
        })
    }

    /// With `last`, the document is used up, which saves a copy.
    fn to_bytes(own: &Bound<Self>, call: &Call, last: bool) -> PyResult<(Vec<u8>, String)> {
        let (document, mut report) = if last {
            let Self { document, report } = std::mem::take(&mut *own.try_borrow_mut()?);
            (document, report)
        } else {
            let Self { document, report } = &*own.try_borrow()?;
            own.py().detach(|| (document.clone(), report.clone()))
        };
        call.run(own.py(), |options| {
            let mut bytes = Vec::new();
            cadconv::write_to(document, &mut bytes, options, &mut report)?;
            Ok((bytes, report.to_json()))
        })
    }

    fn sew(&mut self, py: Python, call: &Call) -> PyResult<()> {
        call.run(py, |options| self.document.sew(options, &mut self.report))
    }

    fn add_part(&mut self, builder: &Builder) -> PyResult<usize> {
        Ok(self.document.add_part(builder.0.clone()).map_err(failure)?.index())
    }

    fn place(&mut self, part: usize, rows: Rows) -> PyResult<()> {
        self.document.place(self.part_id(part)?, transform(rows)).map_err(failure)
    }
}

impl Model {
    pub fn part_id(&self, index: usize) -> PyResult<cadconv::PartId> {
        let missing = || failure(cadconv::Error::Usage(format!("part {index} is not in this document")));
        self.document.parts().nth(index).map(|part| part.id()).ok_or_else(missing)
    }
}

fn space(placed: bool) -> Space {
    if placed { Space::World } else { Space::Part }
}

fn place_in_input(source: Source) -> Option<String> {
    (source != Source::Unknown).then(|| source.to_string())
}

fn mesh_row(mesh: TriangleMesh) -> MeshRow {
    let face = |face: MeshFace| {
        (face.triangles.len(), place_in_input(face.source), face.name, face.colour.map(Colour::rgba))
    };
    (
        mesh.part.index(),
        mesh.name,
        place_in_input(mesh.source),
        mesh.colour.map(Colour::rgba),
        Array::of_points(&mesh.positions),
        Array::of_points(&mesh.normals),
        Array::of_triangles(&mesh.triangles),
        mesh.faces.into_iter().map(face).collect(),
        mesh.edges.iter().map(|edge| Array::of_points(edge)).collect(),
    )
}

fn patch_row(face: FacePatches) -> PatchRow {
    let patches = face.patches.iter().map(|patch| {
        (patch.degrees(), Array::of_reals(patch.points().iter().flat_map(|point| point.as_slice())))
    });
    (
        face.part.index(),
        place_in_input(face.source),
        face.name,
        face.colour.map(Colour::rgba),
        patches.collect(),
    )
}
