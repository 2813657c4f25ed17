//! The MTL file that holds an OBJ's colours.

use std::collections::BTreeMap;
use std::io::{self, Write};

use crate::formats::text::push_numbers;
use crate::model::Colour;

/// The name of the material of what has no colour.
pub(super) const NO_MATERIAL: &str = "default";

/// The colours that an OBJ file has used, by material name.
#[derive(Debug, Default)]
pub(crate) struct Materials {
    used: BTreeMap<String, Option<Colour>>,
}

impl Materials {
    pub fn is_empty(&self) -> bool {
        self.used.is_empty()
    }

    /// The name of the material for a colour. OBJ cannot switch materials off, so no colour has one too.
    pub(super) fn name(&mut self, colour: Option<Colour>) -> String {
        let name = match colour.map(Colour::bytes) {
            Some([r, g, b, 255]) => format!("colour_{r:02x}{g:02x}{b:02x}"),
            Some([r, g, b, a]) => format!("colour_{r:02x}{g:02x}{b:02x}{a:02x}"),
            None => NO_MATERIAL.to_owned(),
        };
        self.used.entry(name.clone()).or_insert(colour);
        name
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        for (name, colour) in &self.used {
            let mut text = format!("newmtl {name}").into_bytes();
            let colour = colour.unwrap_or(Colour::UNPAINTED);
            text.extend_from_slice(b"\nKd");
            push_numbers(&mut text, colour.rgb);
            if colour.alpha < 1.0 {
                text.extend_from_slice(b"\nd");
                push_numbers(&mut text, [colour.alpha]);
            }
            text.push(b'\n');
            out.write_all(&text)?;
        }
        Ok(())
    }
}
