//! A glTF mesh's primitives as one mesh. Errors are causes, in words.

use std::collections::BTreeSet;

use serde_json::Value;

use super::accessors::{Asset, list, whole};
use super::{Y_UP, from_linear};
use crate::formats::scene_graph::Limits;
use crate::geom::{Vec3, Vec4};
use crate::model::{Colour, Mesh, Tags};

/// The modes of a primitive that draw triangles.
const TRIANGLES: usize = 4;
const STRIP: usize = 5;
const FAN: usize = 6;

pub(super) struct MeshReader<'a> {
    pub asset: &'a Asset<'a>,
    /// Millimetres in the file's unit.
    pub scale: f64,
    pub limits: Limits,
    /// What the meshes have that is no part of their shape.
    pub left_out: BTreeSet<&'static str>,
}

impl MeshReader<'_> {
    pub fn mesh(&mut self, json: &Value) -> Result<Mesh, String> {
        let mut mesh = Mesh::default();
        for (number, primitive) in list(json, "primitives").iter().enumerate() {
            self.add(primitive, &mut mesh).map_err(|cause| format!("primitive {number}: {cause}"))?;
        }
        mesh.gather_colour();
        mesh.weld();
        Ok(mesh)
    }

    /// Many primitives may share one accessor, so each use counts against the limit.
    fn numbers(&mut self, accessor: usize) -> Result<(Vec<f64>, usize), String> {
        self.limits.spend(self.asset.count(accessor)? as u64 / 6).map_err(|fault| fault.cause)?;
        self.asset.numbers(accessor)
    }

    fn add(&mut self, primitive: &Value, mesh: &mut Mesh) -> Result<(), String> {
        let mode = whole(primitive, "mode")?.unwrap_or(TRIANGLES);
        let Some(positions) = whole(&primitive["attributes"], "POSITION")?.filter(|_| mode >= TRIANGLES)
        else {
            self.left_out.insert("points and lines");
            return Ok(());
        };
        if !list(primitive, "targets").is_empty() {
            self.left_out.insert("morph targets");
        }
        let (first, (coordinates, 3)) = (mesh.positions.len(), self.numbers(positions)?) else {
            return Err("its positions do not have three coordinates".to_owned());
        };
        let to_model = Y_UP.transpose() * self.scale;
        mesh.positions.extend(coordinates.chunks(3).map(|point| to_model * Vec3::from_column_slice(point)));
        if !mesh.positions[first..].iter().flatten().all(|x| x.is_finite()) {
            return Err("a coordinate is not a finite number".to_owned());
        }
        let count = coordinates.len() / 3;
        let corners: Vec<usize> = match whole(primitive, "indices")? {
            Some(indices) => self.numbers(indices)?.0.into_iter().map(|corner| corner as usize).collect(),
            None => (0..count).collect(),
        };
        if let Some(corner) = corners.iter().find(|&&corner| corner >= count) {
            return Err(format!("it uses vertex {corner}, and has {count}"));
        }
        let in_a_row = corners.windows(3);
        let triangles: Vec<[usize; 3]> = match mode {
            TRIANGLES if corners.len().is_multiple_of(3) => {
                corners.chunks(3).map(|c| [c[0], c[1], c[2]]).collect()
            }
            TRIANGLES => return Err("its corners do not come in threes".to_owned()),
            STRIP => in_a_row.enumerate().map(|(i, c)| [c[0], c[1 + i % 2], c[2 - i % 2]]).collect(),
            FAN => in_a_row.map(|c| [c[1], c[2], corners[0]]).collect(),
            _ => return Err(format!("there is no mode {mode}")),
        };
        let (base, tints) = (self.base_colour(primitive)?, self.tints(primitive, count)?);
        let plain = base.map(colour);
        for triangle in triangles {
            mesh.triangles.push(triangle.map(|corner| (first + corner) as u32));
            let tinted = tints.as_ref().map(|tints| {
                let tint = triangle.iter().map(|&corner| tints[corner]).sum::<Vec4>() / 3.0;
                colour(base.map_or(tint, |base| base.component_mul(&tint)))
            });
            mesh.end_run(tinted.or(plain), &Tags::NONE);
        }
        Ok(())
    }

    /// Linear, with its opacity.
    fn base_colour(&mut self, primitive: &Value) -> Result<Option<Vec4>, String> {
        let Some(material) = whole(primitive, "material")? else { return Ok(None) };
        let material = self.asset.item("materials", material)?;
        let surface = &material["pbrMetallicRoughness"];
        if surface["baseColorTexture"].is_object() {
            self.left_out.insert("textures");
        }
        let factor = |channel: usize| surface["baseColorFactor"][channel].as_f64().unwrap_or(1.0);
        let alpha = if material["alphaMode"] == "BLEND" { factor(3) } else { 1.0 };
        Ok(Some(Vec4::new(factor(0), factor(1), factor(2), alpha)))
    }

    fn tints(&mut self, primitive: &Value, count: usize) -> Result<Option<Vec<Vec4>>, String> {
        let Some(accessor) = whole(&primitive["attributes"], "COLOR_0")? else { return Ok(None) };
        let (channels, width) = self.numbers(accessor)?;
        if width < 3 || channels.len() != width * count || !channels.iter().all(|x| x.is_finite()) {
            return Err("it does not have a colour for each vertex".to_owned());
        }
        Ok(Some(channels.chunks(width).map(|own| Vec3::from_column_slice(&own[..3]).push(1.0)).collect()))
    }
}

fn colour(linear: Vec4) -> Colour {
    Colour::new(linear.xyz().map(from_linear).into()).with_alpha(linear.w)
}
