//! The result of comparing two shapes.

use std::fmt;
use std::path::Path;

use serde::Serialize;

use crate::convert::output::staged::StagedFile;
use crate::convert::stopping::stoppable;
use crate::convert::{Error, Measures, Options};
use crate::formats::png;
use crate::model::{Report, figure, figure_with};
use crate::ops::inspect::render::draw_deviation;
use crate::ops::inspect::scene::Scene;

/// Areas and volumes are integrated to about this many digits.
const MEASURE_DIGITS: i32 = 7;

/// How two shapes differ. Lengths are millimetres. It prints as a few lines for people.
#[derive(Clone, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The distance up to which the shapes count as the same.
    pub tolerance: f64,
    /// By how much the distances may be off, since they are taken between meshes.
    pub uncertainty: f64,
    /// The first shape and the second.
    pub shapes: [ComparedShape; 2],
    /// All that was found to differ.
    pub differences: Vec<Difference>,
    #[serde(skip)]
    pub(crate) scenes: [Scene; 2],
}

/// One side of a [`Comparison`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ComparedShape {
    /// The largest distance from a point of this shape to the other shape.
    pub distance: f64,
    /// That point.
    pub farthest: [f64; 3],
    /// Its size.
    #[serde(flatten)]
    pub measures: Measures,
    /// The names of its parts, bodies and meshes, sorted, each once.
    pub names: Vec<String>,
    /// Its colours as `#rrggbb`, sorted, each once.
    pub colours: Vec<String>,
    /// What happened as it was read and meshed; for the second shape of a round trip, also on the way.
    #[serde(skip)]
    pub report: Report,
}

/// One way in which two shapes differ.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// What differs.
    pub kind: DifferenceKind,
    /// Whether it leaves the shapes the same, as when one format has no place for names or colours.
    pub minor: bool,
    /// In plain words. The wording may change between releases.
    pub message: String,
}

/// What a [`Difference`] is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum DifferenceKind {
    /// Part of one shape is further from the other than the tolerance.
    Distance,
    /// One is larger by the ratio of two units.
    Unit,
    /// One is closed, and the other open.
    Closedness,
    /// A solid is inside out.
    Orientation,
    /// The areas.
    Area,
    /// The volumes.
    Volume,
    /// The number of bodies.
    Bodies,
    /// Only one has free curves.
    Curves,
    /// The names.
    Names,
    /// The colours.
    Colours,
    /// Geometry was lost in reading or converting, so not all was compared.
    Incomplete,
}

impl Comparison {
    /// Whether all differences, if any, are [minor](Difference::minor).
    pub fn is_same(&self) -> bool {
        self.differences.iter().all(|difference| difference.minor)
    }

    /// A JSON object with `version`, `same` and this type's fields. Each shape has its report's `notes`.
    pub fn to_json(&self) -> String {
        let mut json = serde_json::json!(self);
        (json["version"], json["same"]) = (1.into(), self.is_same().into());
        for (side, shape) in self.shapes.iter().enumerate() {
            json["shapes"][side]["notes"] = serde_json::json!(shape.report.notes());
        }
        json.to_string()
    }

    /// Writes a PNG of both shapes, each coloured by its distance from the other, with [`Options::view`]
    /// and [`Options::size`].
    pub fn save_picture(&self, path: impl AsRef<Path>, options: &Options) -> Result<(), Error> {
        let worst = self.shapes.each_ref().map(|shape| (shape.distance, shape.farthest.into()));
        let reach = self.tolerance + self.uncertainty;
        let image = stoppable(options, path.as_ref(), || {
            Ok(draw_deviation(self.scenes.each_ref(), worst, reach, options.view, options.size))
        })?;
        let saved = StagedFile::create(path.as_ref()).and_then(|mut file| {
            png::write(&image, &mut file.out)?;
            file.commit()
        });
        saved.map_err(Error::io(path.as_ref()))
    }
}

/// A point, for people.
pub(crate) fn place([x, y, z]: [f64; 3]) -> String {
    format!("({x:.4}, {y:.4}, {z:.4})")
}

impl fmt::Display for Comparison {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut row = |title: &str, cell: &dyn Fn(&ComparedShape) -> String| {
            writeln!(out, "{title:<14}{:<35} {}", cell(&self.shapes[0]), cell(&self.shapes[1]))
        };
        row("", &|shape| if std::ptr::eq(shape, &self.shapes[0]) { "first" } else { "second" }.to_owned())?;
        row("to the other", &|shape| format!("{} mm", figure(shape.distance)))?;
        row("largest at", &|shape| {
            if shape.distance > 0.0 { place(shape.farthest) } else { "-".to_owned() }
        })?;
        row("area", &|shape| format!("{} mm2", figure_with(shape.measures.area, MEASURE_DIGITS)))?;
        row("volume", &|shape| {
            shape
                .measures
                .volume
                .map_or("-".to_owned(), |v| format!("{} mm3", figure_with(v, MEASURE_DIGITS)))
        })?;
        row("bodies", &|ComparedShape { measures, .. }| {
            format!("{}, {}", measures.bodies, if measures.closed { "closed" } else { "not closed" })
        })?;
        row("names", &|shape| shape.names.len().to_string())?;
        row("colours", &|shape| shape.colours.len().to_string())?;
        for Difference { minor, message, .. } in &self.differences {
            writeln!(out, "{}: {message}", if *minor { "minor" } else { "differs" })?;
        }
        let verdict = if self.is_same() { "the same" } else { "not the same" };
        write!(
            out,
            "{verdict} within {} mm (measured to {} mm)",
            figure(self.tolerance),
            figure_with(self.uncertainty, 2)
        )
    }
}

impl fmt::Debug for Comparison {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = out.debug_struct("Comparison");
        fields.field("shapes", &self.shapes).field("differences", &self.differences).finish_non_exhaustive()
    }
}
