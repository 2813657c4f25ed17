//! A glTF mesh's primitives as one mesh, or as polylines if it has no triangles. Errors are causes, in words.

use std::collections::BTreeSet;

use nalgebra::Matrix3;
use serde_json::Value;

use super::accessors::Asset;
use super::colours::{Material, vertex_colours};
use super::json::list;
use super::pose::Pose;
use super::primitive::{Kind, Primitive, kind};
use crate::formats::palette::{self, MAX_COLOURS};
use crate::formats::scene_graph::{Geometry, Polyline};
use crate::geom::Vec3;
use crate::model::{Cause, Colour, Mesh, NoteKind, Report, Source, Tags};

/// A free curve takes the memory of about this many triangles.
const CURVE_AS_TRIANGLES: u64 = 25;
/// A triangle that waits for its place in the palette takes the memory of this many more.
const TINT_AS_TRIANGLES: u64 = 2;

pub(super) struct MeshReader<'a> {
    asset: &'a Asset<'a>,
    /// From the file's axes and unit to the model's.
    to_model: Matrix3<f64>,
    /// What the meshes have that is no part of their shape.
    left_out: BTreeSet<&'static str>,
    damaged_colours: BTreeSet<String>,
    has_blended_colours: bool,
}

/// A triangle whose colour comes from its vertices.
type Tinted = ([u32; 3], Colour);

impl<'a> MeshReader<'a> {
    pub fn new(asset: &'a Asset<'a>, to_model: Matrix3<f64>) -> Self {
        Self {
            asset,
            to_model,
            left_out: BTreeSet::new(),
            damaged_colours: BTreeSet::new(),
            has_blended_colours: false,
        }
    }

    pub fn geometry(&mut self, json: &'a Value, pose: &Pose) -> Result<Geometry, String> {
        let (mut geometry, mut mesh, mut tinted) = (Geometry::default(), Mesh::default(), Vec::new());
        let primitives = list(json, "primitives");
        let has_triangles = primitives.iter().any(|primitive| kind(primitive) == Ok(Kind::Triangles));
        for (number, json) in primitives.iter().enumerate() {
            let mut add = || {
                match kind(json)? {
                    Kind::Empty => {}
                    Kind::Points => _ = self.left_out.insert("points"),
                    // Such lines draw the edges of the faces.
                    Kind::Lines if has_triangles => _ = self.left_out.insert("lines that belong to a mesh"),
                    Kind::Lines => self.add_lines(json, pose, &mut geometry.polylines)?,
                    Kind::Triangles => self.add_triangles(json, pose, &mut mesh, &mut tinted)?,
                }
                Ok(())
            };
            add().map_err(|cause: String| format!("primitive {number}: {cause}"))?;
        }

        // Sorted by colour, the tinted triangles make one run for each colour of the palette.
        self.has_blended_colours |=
            palette::reduce(&mut tinted.iter_mut().map(|(_, colour)| colour).collect::<Vec<_>>());
        tinted.sort_by_cached_key(|(_, colour)| colour.bits());
        for (corners, colour) in tinted {
            mesh.triangles.push(corners);
            mesh.end_run(Some(colour), &Tags::NONE);
        }
        mesh.gather_colour();
        mesh.weld();
        geometry.meshes.extend((!mesh.triangles.is_empty()).then_some(mesh));
        Ok(geometry)
    }

    /// A primitive with its positions in the model's axes, and its material.
    fn open(
        &mut self,
        json: &'a Value,
        pose: &Pose,
    ) -> Result<(Primitive<'a>, Vec<Vec3>, Material<'a>), String> {
        let primitive = Primitive::new(self.asset, json)?;
        let mut positions = pose.positions(&primitive)?;
        positions.iter_mut().for_each(|position| *position = self.to_model * *position);
        let material = Material::of(&primitive).unwrap_or_else(|cause| {
            self.damaged_colours.insert(cause);
            Material::NONE
        });
        let extras = [
            (material.has_texture, "textures"),
            (!list(json, "targets").is_empty(), "morph targets, other than as their weights stand"),
            (json["extensions"]["KHR_materials_variants"].is_object(), "variants of materials"),
        ];
        self.left_out.extend(extras.into_iter().filter_map(|(is_there, what)| is_there.then_some(what)));
        Ok((primitive, positions, material))
    }

    fn add_triangles(
        &mut self,
        json: &'a Value,
        pose: &Pose,
        mesh: &mut Mesh,
        tinted: &mut Vec<Tinted>,
    ) -> Result<(), String> {
        let (primitive, positions, material) = self.open(json, pose)?;
        let triangles = primitive.triangles(positions.len())?;
        let tints = vertex_colours(&primitive, positions.len()).unwrap_or_else(|cause| {
            self.damaged_colours.insert(cause);
            None
        });
        if tints.is_some() {
            self.asset.spend(triangles.len() as u64 * TINT_AS_TRIANGLES)?;
        }

        // Primitives often share one long list of vertices, so each adds only those that it uses.
        let mut new_indices = vec![None; positions.len()];
        let (plain_colour, mirrors) = (material.colour(), pose.mirrors());
        // Strips are joined by triangles that use a vertex twice.
        for [a, b, c] in triangles.into_iter().filter(|[a, b, c]| a != b && b != c && c != a) {
            let corners = if mirrors { [a, c, b] } else { [a, b, c] }.map(|vertex| {
                *new_indices[vertex].get_or_insert_with(|| {
                    mesh.positions.push(positions[vertex]);
                    mesh.positions.len() as u32 - 1
                })
            });
            if let Some(tints) = &tints {
                if let Some(colour) = material.at(tints, &[a, b, c]) {
                    self.has_blended_colours |=
                        [b, c].iter().any(|&other| tints.element(other) != tints.element(a));
                    tinted.push((corners, colour));
                    continue;
                }
                self.damaged_colours.insert("a vertex colour is not a number".to_owned());
            }
            mesh.triangles.push(corners);
            mesh.end_run(plain_colour, &Tags::NONE);
        }
        Ok(())
    }

    /// A segment that starts where the last one ended continues its polyline.
    fn add_lines(
        &mut self,
        json: &'a Value,
        pose: &Pose,
        polylines: &mut Vec<Polyline>,
    ) -> Result<(), String> {
        let (primitive, positions, material) = self.open(json, pose)?;
        if !json["attributes"]["COLOR_0"].is_null() {
            self.left_out.insert("the vertex colours of lines");
        }
        let first = polylines.len();
        for segment in primitive.segments(positions.len())? {
            let [start, end] = segment.map(|vertex| positions[vertex]);
            match polylines[first..].last_mut() {
                _ if start == end => {}
                Some(polyline) if polyline.points.last() == Some(&start) => polyline.points.push(end),
                _ => {
                    self.asset.spend(CURVE_AS_TRIANGLES)?;
                    polylines.push(Polyline { points: vec![start, end], colour: material.colour() });
                }
            }
        }
        Ok(())
    }

    /// Notes what all the meshes have lost.
    pub fn finish(self, report: &mut Report) {
        for what in self.left_out {
            report.add(NoteKind::Omitted, Cause::NotShape, Source::Unknown, what);
        }
        for cause in self.damaged_colours {
            report.add(
                NoteKind::Omitted,
                Cause::DamagedAttribute,
                Source::Unknown,
                format!("a colour: {cause}"),
            );
        }
        if self.has_blended_colours {
            let message = format!(
                "the colours of vertices became one for each triangle, {MAX_COLOURS} at most in a mesh"
            );
            report.add(NoteKind::Noted, Cause::NoPlace, Source::Unknown, message);
        }
    }
}
