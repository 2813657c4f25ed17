//! Writes a document as STEP.
//!
//! The document must have rigid placements with no colours, and curves that are lines, conics or NURBS. Its
//! bodies must be surveyed, and have no offset surfaces.
//! Meshes become tessellated geometry, which only AP242 has.

mod context;
mod details;
mod draft;
mod geometry;
mod pmi;
mod products;
mod records;
mod style;
mod tessellated;
mod topology;

use std::fmt;
use std::io::{self, Write};
use std::str::FromStr;

use rustc_hash::FxHashMap;

use self::context::Shared;
use self::products::Product;
use self::records::{Id, Raw, Records};
use self::style::StyleKey;
use crate::formats::names::UniqueNames;
use crate::formats::stamp::Stamp;
use crate::model::pmi::Spot;
use crate::model::{Document, Tags, Unit};

/// The record of each spot, and that of the representation that holds it.
type Spots = FxHashMap<Spot, (Id, Option<Id>)>;

/// The application protocol of a STEP file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum StepSchema {
    /// `ap203`: configuration controlled design. It has no transparency.
    Ap203,
    /// `ap214`: automotive design, which every system reads.
    #[default]
    Ap214,
    /// `ap242`: managed model-based 3D engineering. It can hold triangles.
    Ap242,
}

impl fmt::Display for StepSchema {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(["ap203", "ap214", "ap242"][*self as usize])
    }
}

impl FromStr for StepSchema {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = [Self::Ap203, Self::Ap214, Self::Ap242]
            .into_iter()
            .find(|schema| schema.to_string().eq_ignore_ascii_case(name));
        found.ok_or_else(|| "the schemas are ap203, ap214 and ap242".to_owned())
    }
}

/// The records so far, and those of them that may be used again.
struct Writer<'a> {
    out: Records<'a>,
    schema: StepSchema,
    stamp: &'a Stamp,
    shared: Shared,
    /// By the bits of their coordinates.
    directions: FxHashMap<[u64; 3], Id>,
    /// By their directions.
    vectors: FxHashMap<Id, Id>,
    styles: FxHashMap<StyleKey, Id>,
    /// The styled items of the current product.
    styled: Vec<Id>,
    identifiers: UniqueNames,
    products: Vec<Product>,
    usages: Vec<Id>,
    /// The styled items that are hidden.
    hidden: Vec<Id>,
    /// The items on each layer.
    layered: FxHashMap<String, Vec<Id>>,
    /// By their unit of length, and their powers of length and of mass.
    derived_units: FxHashMap<(Unit, [i32; 2]), Id>,
    /// What PMI may point at in the current part, if that has any.
    spots: Option<Spots>,
}

pub(crate) fn write(
    document: &Document,
    schema: StepSchema,
    stamp: &Stamp,
    out: &mut dyn Write,
) -> io::Result<()> {
    let top = document.sole_root();
    let name = top.map_or("assembly", |part| document.parts[part.0].title());
    let mut out = Records::new(out, stamp.unit.millimetres());
    let has_tags = !document.layers.is_empty() || document.tags().any(Tags::is_hidden);
    let has_styles = has_tags || document.colours().next().is_some();
    context::header(&mut out, document, name, schema, has_styles, stamp);
    let mut writer = Writer {
        shared: Shared::write(&mut out, schema, stamp),
        out,
        schema,
        stamp,
        directions: FxHashMap::default(),
        vectors: FxHashMap::default(),
        styles: FxHashMap::default(),
        styled: Vec::new(),
        identifiers: UniqueNames::default(),
        products: Vec::new(),
        usages: Vec::new(),
        hidden: Vec::new(),
        layered: FxHashMap::default(),
        derived_units: FxHashMap::default(),
        spots: None,
    };
    let (mut written, mut spots) = (Vec::with_capacity(document.parts.len()), Vec::new());
    for part in &document.parts {
        writer.spots = part.pmi.as_ref().map(|_| Spots::default());
        written.push(writer.part(part, document, &written));
        spots.push(writer.spots.take().unwrap_or_default());
    }
    if top.is_none() {
        writer.assembly([name, "", "", "", ""], None, &document.roots, &document.parts, &written);
    }
    document.tied_pmi.iter().for_each(|tied| writer.pmi(tied, &spots));
    writer.layers_and_visibility(&document.layers);
    let Writer { mut out, products, usages, .. } = writer;
    if schema == StepSchema::Ap203 {
        context::administration(&mut out, &products, &usages, stamp);
    }
    out.statement("ENDSEC", Raw(""));
    out.statement("END-ISO-10303-21", Raw(""));
    out.finish()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    #[test]
    fn the_grammar_lists_the_entities_that_are_written() {
        let is_name = |word: &&str| {
            word.starts_with(|c: char| c.is_ascii_uppercase())
                && word.bytes().all(|c| c.is_ascii_uppercase() || c.is_ascii_digit() || c == b'_')
        };
        let grammar = include_str!("../../../../grammars/step.ebnf");
        let table = grammar.split("types written").nth(1).unwrap().split("*)").next().unwrap();
        let other_words = [
            "HEADER",
            "DATA",
            "ENDSEC",
            "MIL",
            "INCH",
            "FOOT",
            "CONFIG_CONTROL_DESIGN",
            "SHAPE_APPEARANCE_LAYER_MIM",
        ];
        let listed: BTreeSet<&str> = table.split_whitespace().filter(is_name).chain(other_words).collect();
        let code = [
            include_str!("context.rs"),
            include_str!("details.rs"),
            include_str!("geometry.rs"),
            include_str!("pmi.rs"),
            include_str!("products.rs"),
            include_str!("style.rs"),
            include_str!("tessellated.rs"),
            include_str!("topology.rs"),
        ];
        assert_eq!(listed, code.iter().flat_map(|text| text.split('"')).filter(is_name).collect());
    }
}
