//! The vertices and indices of one primitive, from accessors or from Draco data. Errors are causes, in words.

use serde_json::Value;

use super::accessors::{Asset, Numbers, normalize};
use super::compression::decode_draco;
use super::json::{required, whole};

/// OpenGL's ways to join vertices.
const POINTS: usize = 0;
const LINES: usize = 1;
const LINE_LOOP: usize = 2;
const LINE_STRIP: usize = 3;
const TRIANGLES: usize = 4;
const TRIANGLE_STRIP: usize = 5;
const TRIANGLE_FAN: usize = 6;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// A primitive with no positions draws nothing.
    Empty,
    Points,
    Lines,
    Triangles,
}

fn mode(json: &Value) -> Result<usize, String> {
    Ok(whole(json, "mode")?.unwrap_or(TRIANGLES))
}

pub(super) fn kind(json: &Value) -> Result<Kind, String> {
    Ok(match mode(json)? {
        _ if json["attributes"]["POSITION"].is_null() => Kind::Empty,
        POINTS => Kind::Points,
        LINES..=LINE_STRIP => Kind::Lines,
        TRIANGLES..=TRIANGLE_FAN => Kind::Triangles,
        other => return Err(format!("there is no mode {other}")),
    })
}

/// How many triangles or segments a primitive says that it has.
pub(super) fn claimed_size(asset: &Asset, json: &Value) -> Result<usize, String> {
    let Some(positions) = whole(&json["attributes"], "POSITION")? else { return Ok(0) };
    let count = asset.count(whole(json, "indices")?.unwrap_or(positions))?;
    Ok(match mode(json)? {
        POINTS => 0,
        TRIANGLES => count / 3,
        _ => count,
    })
}

pub(super) struct Primitive<'a> {
    pub asset: &'a Asset<'a>,
    pub json: &'a Value,
    /// The decoded mesh, and the JSON that maps attributes to its own.
    draco: Option<(draco_core::Mesh, &'a Value)>,
}

impl<'a> Primitive<'a> {
    pub fn new(asset: &'a Asset<'a>, json: &'a Value) -> Result<Self, String> {
        let mut primitive = Self { asset, json, draco: None };
        // A file may hold the plain numbers as well, which are more precise.
        let positions = asset.item("accessors", required(&json["attributes"], "POSITION")?)?;
        if let Some(extension) = json["extensions"].get("KHR_draco_mesh_compression")
            && positions["bufferView"].is_null()
        {
            let packed = asset.view(required(extension, "bufferView")?)?;
            let claimed = claimed_size(asset, json)? as u64;
            let mesh = decode_draco(packed, claimed + asset.limits.get().max_triangles)?;
            // The claimed triangles have been counted already.
            asset.spend((mesh.num_faces().max(mesh.num_points() / 3) as u64).saturating_sub(claimed))?;
            primitive.draco = Some((mesh, &extension["attributes"]));
        }
        Ok(primitive)
    }

    /// `count` is the number of vertices, once that is known.
    pub fn attribute(&self, name: &str, count: Option<usize>) -> Result<Option<Numbers>, String> {
        let Some(accessor) = whole(&self.json["attributes"], name)? else { return Ok(None) };
        let Some((mesh, ids)) = self.draco.as_ref().filter(|(_, ids)| !ids[name].is_null()) else {
            return self.asset.numbers(accessor, count).map(Some);
        };
        let attribute = mesh.attribute_by_unique_id(required(ids, name)? as u32);
        let attribute = attribute.filter(|attribute| (1..=4).contains(&attribute.num_components()));
        let attribute = attribute.ok_or_else(|| format!("its Draco data lack {name}"))?;
        if count.is_some_and(|count| count != mesh.num_points()) {
            return Err(format!("its Draco data do not have {name} for each vertex"));
        }
        let width = usize::from(attribute.num_components());
        let mut values: Vec<f64> =
            attribute.read_f32s(mesh.num_points(), width).into_iter().map(f64::from).collect();
        normalize(self.asset.item("accessors", accessor)?, &mut values)?;
        Ok(Some(Numbers { values, width }))
    }

    /// The vertices in the order in which they are drawn.
    fn indices(&self, vertex_count: usize) -> Result<Vec<usize>, String> {
        let indices: Vec<usize> = match (&self.draco, whole(self.json, "indices")?) {
            (Some((mesh, _)), _) => mesh.faces().iter().flatten().map(|point| point.0 as usize).collect(),
            (None, Some(accessor)) => {
                let values = self.asset.numbers(accessor, None)?.values;
                if !values.iter().all(|&value| value >= 0.0 && value.fract() == 0.0) {
                    return Err("an index is negative, or is not a whole number".to_owned());
                }
                values.into_iter().map(|value| value as usize).collect()
            }
            (None, None) => (0..vertex_count).collect(),
        };
        match indices.iter().find(|&&index| index >= vertex_count) {
            Some(index) => Err(format!("it uses vertex {index}, and has {vertex_count}")),
            None => Ok(indices),
        }
    }

    pub fn triangles(&self, vertex_count: usize) -> Result<Vec<[usize; 3]>, String> {
        let indices = self.indices(vertex_count)?;
        let in_a_row = indices.windows(3);
        // Draco gives single triangles, whatever the mode.
        Ok(match if self.draco.is_some() { TRIANGLES } else { mode(self.json)? } {
            TRIANGLE_STRIP => in_a_row.enumerate().map(|(i, c)| [c[0], c[1 + i % 2], c[2 - i % 2]]).collect(),
            TRIANGLE_FAN => in_a_row.map(|c| [c[1], c[2], indices[0]]).collect(),
            _ if indices.len().is_multiple_of(3) => indices.as_chunks().0.to_vec(),
            _ => return Err("its corners do not come in threes".to_owned()),
        })
    }

    pub fn segments(&self, vertex_count: usize) -> Result<Vec<[usize; 2]>, String> {
        let (mut indices, mode) = (self.indices(vertex_count)?, mode(self.json)?);
        if mode == LINES {
            return Ok(indices.as_chunks().0.to_vec());
        }
        indices.extend(indices.first().copied().filter(|_| mode == LINE_LOOP));
        Ok(indices.windows(2).map(|pair| [pair[0], pair[1]]).collect())
    }
}
