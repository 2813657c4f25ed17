//! Shapes as JSON, with their numbers in buffers of their own.

use cadconv::geom::{BezierPatch, Vec3};
use cadconv::{Colour, FacePatches, MeshFace, NurbsPatch, Source, SplineCurve, TriangleMesh};
use serde_json::{Value, json};

/// The buffers of an answer.
#[derive(Default)]
pub struct Buffers(pub Vec<Vec<u8>>);

impl Buffers {
    /// Gives its place.
    pub fn add(&mut self, bytes: Vec<u8>) -> usize {
        self.0.push(bytes);
        self.0.len() - 1
    }

    fn reals<'a>(&mut self, reals: impl Iterator<Item = &'a f64>) -> usize {
        self.add(reals.flat_map(|real| real.to_le_bytes()).collect())
    }

    fn points<'a>(&mut self, points: impl Iterator<Item = &'a Vec3>) -> usize {
        self.reals(points.flat_map(|point| point.as_slice()))
    }

    pub fn files(&mut self, files: Vec<(String, Vec<u8>)>) -> Value {
        files.into_iter().map(|(name, bytes)| json!({ "name": name, "bytes": self.add(bytes) })).collect()
    }

    pub fn mesh(&mut self, mesh: TriangleMesh) -> Value {
        let face = |face: MeshFace| {
            json!({
                "start": face.triangles.start,
                "end": face.triangles.end,
                "name": face.name,
                "source": place_in_input(face.source),
                "colour": face.colour.map(Colour::rgba),
            "surface": face.surface,
            })
        };
        let normals = mesh.normals.iter().flat_map(|normal| normal.as_slice());
        json!({
            "part": mesh.part.index(),
            "path": mesh.path,
            "name": mesh.name,
            "source": place_in_input(mesh.source),
            "colour": mesh.colour.map(Colour::rgba),
            "vertices": self.points(mesh.positions.iter()),
            "normals": self.add(normals.flat_map(|&x| (x as f32).to_le_bytes()).collect()),
            "triangles": self.add(mesh.triangles.as_flattened().iter().flat_map(|i| i.to_le_bytes()).collect()),
            "edges": self.points(mesh.edges.iter().flat_map(|edge| edge.windows(2).flatten())),
            "edge_segments": Value::from_iter(mesh.edges.iter().map(|edge| edge.len().saturating_sub(1))),
            "is_annotation": mesh.is_annotation,
            "faces": Value::from_iter(mesh.faces.into_iter().map(face)),
        })
    }

    pub fn face(&mut self, face: FacePatches) -> Value {
        let patch = |patch: &BezierPatch| {
            let points = self.reals(patch.points().iter().flat_map(|point| point.as_slice()));
            json!({ "degrees": patch.degrees(), "points": points })
        };
        json!({
            "part": face.part.index(),
            "name": face.name,
            "source": place_in_input(face.source),
            "colour": face.colour.map(Colour::rgba),
            "patches": Value::from_iter(face.patches.iter().map(patch)),
        })
    }

    pub fn curve(&mut self, curve: SplineCurve) -> Value {
        json!({
            "part": curve.part.index(),
            "name": curve.name,
            "source": place_in_input(curve.source),
            "colour": curve.colour.map(Colour::rgba),
            "degree": curve.nurbs.knots().degree(),
            "knots": curve.nurbs.knots().values(),
            "points": self.reals(curve.nurbs.points().iter().flat_map(|point| point.as_slice())),
        })
    }

    /// The patch's record in the report, with its spline.
    pub fn nurbs_patch(&mut self, patch: NurbsPatch) -> Value {
        let mut json = json!(patch.record);
        (json["part"], json["body"]) = (patch.part.index().into(), patch.body.into());
        json["colour"] = json!(patch.colour.map(Colour::rgba));
        json["knots"] = json!(patch.surface.knots().each_ref().map(|knots| knots.values()));
        json["points"] = self.reals(patch.surface.points().iter().flat_map(|point| point.as_slice())).into();
        json
    }
}

fn place_in_input(source: Source) -> Option<String> {
    (source != Source::Unknown).then(|| source.to_string())
}
