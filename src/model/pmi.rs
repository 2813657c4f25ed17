//! Product manufacturing information: dimensions, tolerances, datums, annotations and saved views.
//!
//! It is a large graph of STEP entities that points at a few faces, edges and products. The graph rides along
//! as it was read, and only those pointers are the model's own.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::Serialize;

use super::{Source, Unit};
use crate::geom::{CurvePiece, Vec3};

/// One file's graph, by the file's own numbers. All the parts of that file share it.
#[derive(Debug, Default)]
pub(crate) struct Pmi {
    pub records: BTreeMap<u64, Record>,
    /// The records that are wanted for their own sake; the others, only if these refer to them.
    pub roots: Vec<u64>,
    /// The numbers that stand for something in the model, each with the source of its part.
    pub anchors: BTreeMap<u64, (Source, Anchor)>,
    /// The records that are on a layer.
    pub layers: Vec<(u64, String)>,
}

/// An instance: one keyword with its attributes, or several for a complex one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Record(pub Vec<(String, Vec<Value>)>);

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    /// A number, an enumeration, `$` or `*`, as it was written.
    Word(Box<str>),
    Text(String),
    Reference(u64),
    List(Vec<Value>),
    Typed(Box<str>, Box<Value>),
}

/// What a number stands for, in terms that outlast the operations on a part.
#[derive(Clone, Debug)]
pub(crate) enum Anchor {
    Definition,
    DefinitionShape,
    Representation,
    /// The part's coordinate space. It has a record too, which is written unless the output has this unit.
    Context(Option<Unit>),
    /// Bodies, faces, free curves or points.
    Items(Vec<Source>),
    Edges(Vec<CurvePiece>),
    Vertex(Vec3),
}

/// Something in a part as it is about to be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Spot {
    Definition,
    DefinitionShape,
    Representation,
    Context,
    Body(usize),
    /// A body, and the place in it; and so for the next two.
    Face(usize, usize),
    Edge(usize, usize),
    Vertex(usize, usize),
    Curve(usize),
    Point(usize),
    Mesh(usize),
    /// A mesh, and the place among its face ranges.
    MeshFace(usize, usize),
}

/// A graph whose anchors have been found in one document.
#[derive(Clone, Debug)]
pub(crate) struct TiedPmi {
    pub pmi: Arc<Pmi>,
    /// For each anchor that was found, its part's place and what it became there.
    pub spots: BTreeMap<u64, (usize, Vec<Spot>)>,
    /// The records to write. A list may still name others, which are then left out of it.
    pub kept: BTreeSet<u64>,
}

/// A dimension, a geometric tolerance, a datum, a datum target or a saved view.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PmiItem {
    /// `dimension`, `tolerance`, `datum`, `target` or `view`.
    pub kind: &'static str,
    /// What it controls, such as `diameter` or `flatness`; a datum's letter, a target's letter and number, or a
    /// view's name.
    pub name: String,
    /// Its entity, such as `#412`.
    pub source: String,
    /// A dimension's nominal value, or the width of a tolerance zone.
    pub value: Option<f64>,
    /// The least value that a dimension may have.
    pub lower: Option<f64>,
    /// The greatest.
    pub upper: Option<f64>,
    /// That of all three: `mm` or `deg`.
    pub unit: Option<&'static str>,
    /// The datums that a tolerance refers to, the primary one first.
    pub datums: Vec<String>,
    /// Such as `maximum material requirement`, or a class of fit.
    pub modifiers: Vec<String>,
    /// The faces, edges and other entities that it applies to.
    pub applies_to: Vec<String>,
    /// All that it says as a drawing would give it, in the file's unit: `position diameter 0.03 in (M), to A|B(M)`.
    /// The other fields are in millimetres.
    pub text: String,
    /// The [`datums`](Self::datums) with their modifiers, such as `B(M)`.
    pub datum_frame: Vec<String>,
    /// The form of a tolerance's zone, such as `cylindrical or circular`, if the file gives it.
    pub zone: Option<String>,
    /// The length of a projected zone.
    pub projected: Option<f64>,
    /// How much of an unequally disposed profile's zone lies outside the material.
    pub unequal: Option<f64>,
    /// The width beyond which a material modifier does not widen the zone.
    pub maximum: Option<f64>,
    /// The length or area per which a tolerance applies, or the extent of a datum target.
    pub area: Option<PmiArea>,
}

/// The extent of a datum target, or the unit of a per-unit tolerance.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PmiArea {
    /// For a tolerance `length`, `square`, `rectangular` or `circular`; for a target, such as `point` or `circle`.
    pub shape: String,
    /// Its length or diameter, and then its width, as far as it has them. In millimetres.
    pub sizes: Vec<f64>,
}

impl Value {
    /// Adds the numbers that it refers to.
    fn gather_references(&self, found: &mut Vec<u64>) {
        match self {
            Self::Reference(id) => found.push(*id),
            Self::List(members) => members.iter().for_each(|member| member.gather_references(found)),
            Self::Typed(_, inner) => inner.gather_references(found),
            Self::Word(_) | Self::Text(_) => {}
        }
    }

    pub fn references(&self) -> Vec<u64> {
        let mut found = Vec::new();
        self.gather_references(&mut found);
        found
    }

    /// Whether it can be written when only those numbers can. A list needs one of its members.
    pub fn survives(&self, is_there: &impl Fn(u64) -> bool) -> bool {
        match self {
            Self::Reference(id) => is_there(*id),
            Self::List(members) => members.is_empty() || members.iter().any(|own| own.survives(is_there)),
            Self::Typed(_, inner) => inner.survives(is_there),
            Self::Word(_) | Self::Text(_) => true,
        }
    }
}

impl Record {
    pub fn keywords(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(keyword, _)| keyword.as_str())
    }

    pub fn values(&self) -> impl Iterator<Item = &Value> {
        self.0.iter().flat_map(|(_, values)| values)
    }

    pub fn references(&self) -> Vec<u64> {
        let mut found = Vec::new();
        self.values().for_each(|value| value.gather_references(&mut found));
        found
    }

    /// The attributes that follow that keyword.
    pub fn part(&self, keyword: &str) -> Option<&[Value]> {
        self.0.iter().find(|(own, _)| own == keyword).map(|(_, values)| &values[..])
    }

    /// The attributes of a record that ties a feature to items: name, description, feature, representation
    /// and items.
    pub fn as_usage(&self) -> Option<&[Value; 5]> {
        let found = self.part("GEOMETRIC_ITEM_SPECIFIC_USAGE").filter(|values| !values.is_empty());
        found.or_else(|| self.part("ITEM_IDENTIFIED_REPRESENTATION_USAGE"))?.try_into().ok()
    }
}
