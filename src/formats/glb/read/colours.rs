//! A primitive's colour: its material's, times its vertices'. Errors are causes, in words.

use serde_json::Value;

use super::accessors::Numbers;
use super::json::{numbers, whole};
use super::primitive::Primitive;
use crate::formats::glb::from_linear;
use crate::geom::Vec4;
use crate::model::Colour;

/// The opacity under which a masked material is not drawn, unless it gives its own.
const DEFAULT_ALPHA_CUTOFF: f64 = 0.5;

pub(super) struct Material<'a> {
    /// Null if the primitive has none.
    json: &'a Value,
    /// Linear, with the opacity.
    factor: Vec4,
    pub has_texture: bool,
}

impl<'a> Material<'a> {
    pub const NONE: Self =
        Self { json: &Value::Null, factor: Vec4::new(1.0, 1.0, 1.0, 1.0), has_texture: false };

    pub fn of(primitive: &Primitive<'a>) -> Result<Self, String> {
        let Some(index) = whole(primitive.json, "material")? else { return Ok(Self::NONE) };
        let json = primitive.asset.item("materials", index)?;
        let (model, factor, texture) = match json["extensions"].get("KHR_materials_pbrSpecularGlossiness") {
            Some(model) => (model, "diffuseFactor", "diffuseTexture"),
            None => (&json["pbrMetallicRoughness"], "baseColorFactor", "baseColorTexture"),
        };
        // Some writers leave out the opacity.
        let rgba = numbers(model, factor, [1.0; 4])
            .or_else(|| numbers(model, factor, [1.0; 3]).map(|[red, green, blue]| [red, green, blue, 1.0]));
        let factor = rgba.ok_or_else(|| format!("the colour of material {index} is damaged"))?.into();
        Ok(Self { json, factor, has_texture: model[texture].is_object() })
    }

    pub fn colour(&self) -> Option<Colour> {
        (!self.json.is_null()).then(|| self.tinted(Self::NONE.factor))
    }

    /// With the mean colour of a triangle's corners; `None` if one of those is not a number.
    pub fn at(&self, vertex_colours: &Numbers, corners: &[usize]) -> Option<Colour> {
        let rgba =
            |&corner: &usize| Vec4::from_fn(|i, _| *vertex_colours.element(corner).get(i).unwrap_or(&1.0));
        let mean = corners.iter().map(rgba).sum::<Vec4>() / corners.len() as f64;
        mean.iter().all(|x| x.is_finite()).then(|| self.tinted(mean))
    }

    fn tinted(&self, tint: Vec4) -> Colour {
        let linear = self.factor.component_mul(&tint);
        let alpha = match self.json["alphaMode"].as_str() {
            Some("BLEND") => linear.w,
            Some("MASK") if linear.w < self.json["alphaCutoff"].as_f64().unwrap_or(DEFAULT_ALPHA_CUTOFF) => {
                0.0
            }
            _ => 1.0,
        };
        Colour::new(linear.xyz().map(from_linear).into()).with_alpha(alpha)
    }
}

pub(super) fn vertex_colours(primitive: &Primitive, vertex_count: usize) -> Result<Option<Numbers>, String> {
    match primitive.attribute("COLOR_0", Some(vertex_count))? {
        Some(colours) if !(3..=4).contains(&colours.width) => {
            Err("its vertex colours are no colours".to_owned())
        }
        colours => Ok(colours),
    }
}
