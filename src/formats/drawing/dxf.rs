//! Writes DXF of release 12, which every cutter's software reads: circles, and polylines whose bulges make their arcs.

use std::fmt::Display;
use std::io::{self, Write};

use super::{Shape, decimal};
use crate::geom::Vec2;
use crate::model::{Document, Unit};

/// Release 12 allows no longer names of layers.
const MAX_LAYER_NAME: usize = 31;

/// Each figure is on a layer that is named after it.
pub(crate) fn write(document: &Document, unit: Unit, out: &mut dyn Write) -> io::Result<()> {
    let mut dxf = Groups(out);
    dxf.words(&[(0, "SECTION"), (2, "HEADER"), (9, "$ACADVER"), (1, "AC1009"), (9, "$INSUNITS")])?;
    dxf.group(70, unit_code(unit))?;
    dxf.words(&[(0, "ENDSEC"), (0, "SECTION"), (2, "ENTITIES")])?;
    for part in &document.parts {
        let layer = layer_name(&part.name);
        for curve in &part.curves {
            dxf.shape(&Shape::of(&curve.piece, unit), &layer)?;
        }
    }
    dxf.words(&[(0, "ENDSEC"), (0, "EOF")])
}

/// The value of `$INSUNITS`. It dates from a later release, but readers take it in any.
fn unit_code(unit: Unit) -> u8 {
    match unit {
        Unit::Inch => 1,
        Unit::Foot => 2,
        Unit::Millimetre => 4,
        Unit::Centimetre => 5,
        Unit::Metre => 6,
        Unit::Kilometre => 7,
        Unit::Mil => 9,
        Unit::Micrometre => 13,
    }
}

/// Release 12 allows only ASCII letters, digits, `-` and `_`. Layer 0 is the default one.
fn layer_name(name: &str) -> String {
    let words =
        name.split(|c: char| !(c.is_ascii_alphanumeric() || c == '-')).filter(|word| !word.is_empty());
    let mut layer = words.collect::<Vec<_>>().join("_");
    layer.truncate(MAX_LAYER_NAME);
    if layer.is_empty() { "0".to_owned() } else { layer }
}

/// A stream of groups, each a line with a code and a line with a value.
struct Groups<'a>(&'a mut dyn Write);

impl Groups<'_> {
    fn group(&mut self, code: u16, value: impl Display) -> io::Result<()> {
        write!(self.0, "{code:>3}\r\n{value}\r\n")
    }

    fn words(&mut self, groups: &[(u16, &str)]) -> io::Result<()> {
        groups.iter().try_for_each(|&(code, word)| self.group(code, word))
    }

    fn entity(&mut self, kind: &str, layer: &str, point: Vec2) -> io::Result<()> {
        self.words(&[(0, kind), (8, layer), (10, &decimal(point.x)), (20, &decimal(point.y)), (30, "0")])
    }

    fn shape(&mut self, shape: &Shape, layer: &str) -> io::Result<()> {
        let (mut point, steps, is_closed) = match *shape {
            Shape::Circle { centre, radius } => {
                self.entity("CIRCLE", layer, centre)?;
                return self.group(40, decimal(radius));
            }
            Shape::Path { start, ref steps, is_closed } => (start, steps, is_closed),
        };
        // Group 66 says that vertices follow, and 70 whether the last joins the first.
        self.entity("POLYLINE", layer, Vec2::zeros())?;
        self.words(&[(66, "1"), (70, if is_closed { "1" } else { "0" })])?;
        for step in steps {
            self.entity("VERTEX", layer, std::mem::replace(&mut point, step.to))?;
            if let Some((_, angle)) = step.arc {
                // A bulge is the tangent of a quarter of the angle of the arc that starts at its vertex.
                self.group(42, (angle / 4.0).tan())?;
            }
        }
        if !is_closed {
            self.entity("VERTEX", layer, point)?;
        }
        self.words(&[(0, "SEQEND"), (8, layer)])
    }
}
