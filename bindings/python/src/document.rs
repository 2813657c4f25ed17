//! A document, and its shape as arrays.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use cadconv::geom::{Axis, Vec3};
use cadconv::{
    Colour, Comparison, Document, Error, FacePatches, Measures, MeshFace, Options, PartBuilder, PartId,
    Report, Source, Space, TriangleMesh,
};
use pyo3::prelude::*;

use crate::arrays::Array;
use crate::building::{Builder, Rows, refusal, transform};
use crate::call::{Call, failure};
use crate::splines::{CurveRow, EquationRow, NurbsPatchRow, curve_row, equation_row, nurbs_patch_row};

/// A document that threads can share. A call works on a snapshot, so it neither waits for an edit nor delays one.
#[pyclass(frozen, module = "cadconv._native")]
#[derive(Default)]
pub struct Model {
    current: Mutex<Arc<Contents>>,
    /// Held for the whole of an edit, so that none is lost. It is only ever taken without the interpreter's lock.
    editing: Mutex<()>,
}

#[derive(Clone, Default)]
struct Contents {
    document: Document,
    /// How the document was made. The report of every later call starts with this.
    report: Report,
    /// The number of edits so far.
    revision: u64,
}

pub type Rgba = Option<[f64; 4]>;
/// A surface's kind, diameter, major diameter, angle, origin and axis.
type SurfaceRow = (&'static str, Option<f64>, Option<f64>, Option<f64>, Option<[f64; 3]>, Option<[f64; 3]>);
/// A face's number of triangles, source, name, colour and surface.
type FaceRow = (usize, Option<String>, String, Rgba, Option<SurfaceRow>);
/// Part, path, name, source, colour, vertices, normals, triangles, faces, edges, and whether it is an annotation.
type MeshRow =
    (usize, String, String, Option<String>, Rgba, Array, Array, Array, Vec<FaceRow>, Vec<Array>, bool);
/// A face's part, source, name and colour, and each patch's degrees and homogeneous control points.
type PatchRow = (usize, Option<String>, String, Rgba, Vec<([usize; 2], Array)>);
/// The box, area, volume and number of bodies, and whether those are closed; then the mass, its centre and the inertia.
type MeasureRow = (
    Option<[[f64; 3]; 2]>,
    f64,
    Option<f64>,
    u64,
    bool,
    Option<f64>,
    Option<[f64; 3]>,
    Option<[[f64; 3]; 3]>,
);

#[pymethods]
impl Model {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn revision(&self, py: Python) -> u64 {
        py.detach(|| self.snapshot().revision)
    }

    fn tree(&self, py: Python) -> String {
        py.detach(|| self.snapshot().document.to_json())
    }

    fn report(&self, py: Python) -> String {
        py.detach(|| self.snapshot().report.to_json())
    }

    fn meshes(&self, py: Python, call: &Call, placed: bool) -> PyResult<(Vec<MeshRow>, String)> {
        call.run(py, |options| {
            self.with_report(|document, report| {
                Ok(document.meshes(space(placed), options, report)?.into_iter().map(mesh_row).collect())
            })
        })
    }

    fn patches(&self, py: Python, call: &Call, placed: bool) -> PyResult<(Vec<PatchRow>, String)> {
        call.run(py, |options| {
            self.with_report(|document, report| {
                Ok(document.patches(space(placed), options, report)?.into_iter().map(patch_row).collect())
            })
        })
    }

    fn nurbs_patches(&self, py: Python, call: &Call, placed: bool) -> PyResult<(Vec<NurbsPatchRow>, String)> {
        call.run(py, |options| {
            self.with_report(|document, report| {
                Ok(document
                    .nurbs_patches(space(placed), options, report)?
                    .into_iter()
                    .map(nurbs_patch_row)
                    .collect())
            })
        })
    }

    fn curves(&self, py: Python, call: &Call, placed: bool) -> PyResult<(Vec<CurveRow>, String)> {
        call.run(py, |options| {
            self.with_report(|document, report| {
                Ok(document.curves(space(placed), options, report)?.into_iter().map(curve_row).collect())
            })
        })
    }

    fn implicit_curves(&self, py: Python, call: &Call) -> PyResult<(Vec<EquationRow>, String)> {
        call.run(py, |options| {
            self.with_report(|document, report| {
                Ok(document.implicit_curves(options, report)?.into_iter().map(equation_row).collect())
            })
        })
    }

    fn offset_curves(
        &self,
        py: Python,
        call: &Call,
        distance: f64,
        normal: Option<[f64; 3]>,
    ) -> PyResult<Self> {
        call.run(py, |options| {
            self.derived(|document, report| {
                document.offset_curves(distance, normal.map(Vec3::from), options, report)
            })
        })
    }

    fn revolve_curves(
        &self,
        py: Python,
        call: &Call,
        origin: [f64; 3],
        axis: [f64; 3],
        degrees: f64,
    ) -> PyResult<Self> {
        let axis = Axis::new(origin.into(), axis.into()).map_err(refusal)?;
        call.run(py, |options| {
            self.derived(|document, report| document.revolve_curves(&axis, degrees, options, report))
        })
    }

    fn measure(&self, py: Python, call: &Call) -> PyResult<(MeasureRow, String)> {
        call.run(py, |options| {
            self.with_report(|document, report| {
                let Measures { bounds, area, volume, bodies, closed, mass, centre_of_mass, inertia, .. } =
                    document.measure(options, report)?;
                Ok((bounds, area, volume, bodies, closed, mass, centre_of_mass, inertia))
            })
        })
    }

    fn compare(
        &self,
        py: Python,
        call: &Call,
        other: &Self,
        picture: Option<PathBuf>,
    ) -> PyResult<(String, String)> {
        call.run(py, |options| {
            described(
                self.snapshot().document.compare(&other.snapshot().document, options)?,
                picture,
                options,
            )
        })
    }

    fn write(&self, py: Python, call: &Call, path: PathBuf) -> PyResult<String> {
        call.run(py, |options| {
            let Contents { document, mut report, .. } = Arc::unwrap_or_clone(self.snapshot());
            cadconv::write(document, path, options, &mut report)?;
            Ok(report.to_json())
        })
    }

    /// With `last`, the document is used up, which saves a copy.
    fn to_bytes(&self, py: Python, call: &Call, last: bool) -> PyResult<(Vec<u8>, String)> {
        call.run(py, |options| {
            let contents = if last { std::mem::take(&mut *lock(&self.current)) } else { self.snapshot() };
            let Contents { document, mut report, .. } = Arc::unwrap_or_clone(contents);
            let mut bytes = Vec::new();
            cadconv::write_to(document, &mut bytes, options, &mut report)?;
            Ok((bytes, report.to_json()))
        })
    }

    fn sew(&self, py: Python, call: &Call) -> PyResult<()> {
        call.run(py, |options| {
            // Sewing takes long, so it works on a copy while other threads go on reading.
            let _editing = lock(&self.editing);
            let Contents { mut document, mut report, revision } = Arc::unwrap_or_clone(self.snapshot());
            document.sew(options, &mut report)?;
            *lock(&self.current) = Arc::new(Contents { document, report, revision: revision + 1 });
            Ok(())
        })
    }

    fn add_part(&self, py: Python, builder: &Bound<Builder>) -> PyResult<usize> {
        let part = builder.try_borrow()?.0.clone();
        self.edit(py, |document| Ok(document.add_part(part)?.index()))
    }

    fn add_assembly(
        &self,
        py: Python,
        name: String,
        children: Vec<(usize, String, Rows)>,
    ) -> PyResult<usize> {
        self.edit(py, |document| {
            let mut assembly = PartBuilder::new(name);
            for (part, instance_name, rows) in children {
                assembly.place(part_id(document, part)?, instance_name, transform(rows))?;
            }
            Ok(document.add_part(assembly)?.index())
        })
    }

    fn place(&self, py: Python, part: usize, rows: Rows) -> PyResult<()> {
        self.edit(py, |document| document.place(part_id(document, part)?, transform(rows)))
    }

    fn copy_part(&self, py: Python, source: &Self, part: usize) -> PyResult<usize> {
        let source = py.detach(|| source.snapshot());
        self.edit(py, |document| {
            Ok(document.copy_part(&source.document, part_id(&source.document, part)?)?.index())
        })
    }

    fn move_instances(&self, py: Python, pattern: &str, rows: Rows) -> PyResult<()> {
        self.edit(py, |document| document.move_instances(pattern, transform(rows)))
    }

    fn rename_instances(&self, py: Python, pattern: &str, name: &str) -> PyResult<()> {
        self.edit(py, |document| document.rename_instances(pattern, name))
    }

    fn remove_instances(&self, py: Python, pattern: &str) -> PyResult<()> {
        self.edit(py, |document| document.remove_instances(pattern))
    }

    fn remove_at(&self, py: Python, positions: Vec<Vec<usize>>) -> PyResult<()> {
        self.edit(py, |document| document.remove_at(&positions))
    }
}

impl Model {
    pub fn of(document: Document, report: Report) -> Self {
        Self { current: Mutex::new(Arc::new(Contents { document, report, revision: 0 })), ..Self::default() }
    }

    fn snapshot(&self) -> Arc<Contents> {
        lock(&self.current).clone()
    }

    /// Runs `work` on a snapshot, and returns its result with its report as JSON.
    fn with_report<T>(
        &self,
        work: impl FnOnce(&Document, &mut Report) -> Result<T, Error>,
    ) -> Result<(T, String), Error> {
        let contents = self.snapshot();
        let mut report = contents.report.clone();
        Ok((work(&contents.document, &mut report)?, report.to_json()))
    }

    /// The new document that `work` makes from a snapshot. Its report goes on from this one's.
    fn derived(
        &self,
        work: impl FnOnce(&Document, &mut Report) -> Result<Document, Error>,
    ) -> Result<Self, Error> {
        let contents = self.snapshot();
        let mut report = contents.report.clone();
        Ok(Self::of(work(&contents.document, &mut report)?, report))
    }

    /// Makes a quick change. The document is copied only if another call is working on it.
    fn edit<T: Send>(
        &self,
        py: Python,
        change: impl FnOnce(&mut Document) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let result = py.detach(|| {
            let _editing = lock(&self.editing);
            let mut current = lock(&self.current);
            let contents = Arc::make_mut(&mut current);
            contents.revision += 1;
            change(&mut contents.document)
        });
        result.map_err(failure)
    }
}

/// Ctrl-C unwinds through `sew`, which poisons its lock but leaves the contents as they were.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn part_id(document: &Document, index: usize) -> Result<PartId, Error> {
    let missing = || Error::Usage(format!("part {index} is not in this document"));
    document.parts().nth(index).map(|part| part.id()).ok_or_else(missing)
}

/// The comparison as JSON, and as text for people. Its picture is saved first, if one is wanted.
pub fn described(
    mut comparison: Comparison,
    picture: Option<PathBuf>,
    options: &Options,
) -> Result<(String, String), Error> {
    picture.map_or(Ok(()), |path| comparison.save_picture(path, options))?;
    comparison.reword(|message| cadconv::Spelling::Python.apply(message));
    Ok((comparison.to_json(), comparison.to_string()))
}

fn space(placed: bool) -> Space {
    if placed { Space::World } else { Space::Part }
}

pub fn place_in_input(source: Source) -> Option<String> {
    (source != Source::Unknown).then(|| source.to_string())
}

fn mesh_row(mesh: TriangleMesh) -> MeshRow {
    let face = |face: MeshFace| {
        let surface = face.surface.map(|surface| {
            (
                surface.kind.name(),
                surface.diameter,
                surface.major_diameter,
                surface.angle,
                surface.origin,
                surface.axis,
            )
        });
        (face.triangles.len(), place_in_input(face.source), face.name, face.colour.map(Colour::rgba), surface)
    };
    (
        mesh.part.index(),
        mesh.path,
        mesh.name,
        place_in_input(mesh.source),
        mesh.colour.map(Colour::rgba),
        Array::of_points(&mesh.positions),
        Array::of_points(&mesh.normals),
        Array::of_triangles(&mesh.triangles),
        mesh.faces.into_iter().map(face).collect(),
        mesh.edges.iter().map(|edge| Array::of_points(edge)).collect(),
        mesh.is_annotation,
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
