//! What the readers of bodies, wires and meshes share.

use super::colours::Colours;
use super::geometry::Geometry;
use super::marks::Marks;
use super::units::Units;
use crate::formats::step::syntax::{ExchangeFile, Fault, Id};
use crate::model::Report;

/// Reads the items of one representation.
pub(super) struct ItemReader<'a> {
    pub file: &'a ExchangeFile<'a>,
    pub colours: &'a Colours,
    pub marks: &'a Marks,
    pub units: Units,
}

impl<'a> ItemReader<'a> {
    pub fn geometry(&self) -> Geometry<'a> {
        Geometry::new(self.file, self.units)
    }

    pub fn lose(&self, report: &mut Report, id: Id, what: &str, fault: &Fault) {
        super::lose(self.file, report, id, what, fault);
    }
}
