//! The result of comparing two shapes.

use std::fmt;

use serde::Serialize;

use crate::convert::Measures;
use crate::geom::{Aabb, Transform, Vec3};
use crate::model::{Document, Report, counted, figure, figure_with};
use crate::ops::inspect::changes::{Change, ChangedItem, Marks, movement, triple};

/// The text lists this many changes of each kind. The JSON has them all.
const MAX_CHANGES_SHOWN: usize = 50;
/// It names this many faces of a change.
const MAX_FACES_SHOWN: usize = 4;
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
    /// What was added, removed, moved, reshaped or renamed, and which attributes differ. Between exact files this goes
    /// down to their own precision, whatever the tolerance.
    pub changes: Vec<Change>,
    /// With [`Options::align`](crate::Options::align), the rows of the matrix that moved the second shape. All else is
    /// told of it after that.
    pub alignment: Option<[[f64; 4]; 3]>,
    /// Whether minor differences and changes of any size count, as with [`Options::strict`](crate::Options::strict).
    pub strict: bool,
    /// Both shapes as meshes, and what to colour in them.
    #[serde(skip)]
    pub(crate) documents: [Document; 2],
    #[serde(skip)]
    pub(crate) marks: [Marks; 2],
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
    /// A round trip went through a format that has no place for something.
    Omitted,
}

impl Comparison {
    /// Whether all differences, if any, are [minor](Difference::minor); or if it is [strict](Self::strict), whether
    /// there are no differences and no changes.
    pub fn is_same(&self) -> bool {
        if self.strict {
            return self.differences.is_empty() && self.changes.is_empty();
        }
        self.is_within_tolerance()
    }

    pub(crate) fn is_within_tolerance(&self) -> bool {
        self.differences.iter().all(|difference| difference.minor)
    }

    /// Whether the shapes differ only in that some geometry was lost, so that they may still be the same.
    pub(crate) fn is_undecided(&self) -> bool {
        let mut major = self.differences.iter().filter(|difference| !difference.minor);
        !self.is_within_tolerance() && major.all(|difference| difference.kind == DifferenceKind::Incomplete)
    }

    /// A line for each difference and change, as far as people would read them.
    pub(crate) fn findings(&self) -> Vec<String> {
        let difference = |Difference { minor, message, .. }: &Difference| {
            format!("{}: {message}", if *minor { "minor" } else { "differs" })
        };
        let mut lines: Vec<String> = self.differences.iter().map(difference).collect();
        for of_kind in self.changes.chunk_by(|a, b| a.kind == b.kind) {
            lines.extend(of_kind.iter().take(MAX_CHANGES_SHOWN).map(change_line));
            let left = of_kind.len().saturating_sub(MAX_CHANGES_SHOWN);
            lines.extend(
                (left > 0)
                    .then(|| format!("{}: and {left} more, which the JSON lists", of_kind[0].kind.name())),
            );
        }
        lines
    }

    /// The verdict in one line.
    pub(crate) fn last_line(&self) -> String {
        let within = format!(
            "within {} mm (measured to {} mm)",
            figure(self.tolerance),
            figure_with(self.uncertainty, 2)
        );
        let changes = counted(self.changes.len(), "change", "changes");
        match (self.is_same(), self.changes.is_empty()) {
            (true, true) => format!("the same {within}"),
            (true, false) => format!("the same {within}, with {changes}"),
            (false, true) if self.is_undecided() => {
                "not known to be the same: some geometry was lost".to_owned()
            }
            (false, true) if self.is_within_tolerance() => "not the same: minor differences count".to_owned(),
            (false, false) if self.is_within_tolerance() => format!("not the same: {changes}"),
            (false, true) => format!("not the same {within}"),
            (false, false) => format!("not the same {within}: {changes}"),
        }
    }

    /// Rewrites the messages that may name options, as [`Report::reword`] does.
    pub fn reword(&mut self, reworded: impl Fn(&str) -> String) {
        self.shapes.iter_mut().for_each(|shape| shape.report.reword(&reworded));
        for difference in &mut self.differences {
            if matches!(difference.kind, DifferenceKind::Incomplete | DifferenceKind::Omitted) {
                difference.message = reworded(&difference.message);
            }
        }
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
}

/// A change, with where it is and which faces it concerns.
fn change_line(change: &Change) -> String {
    let mut line = change.to_string();
    if let Some(corners) = change.bounds.filter(|_| change.kind.is_geometric()) {
        let bounds = Aabb::around(corners.map(Vec3::from));
        // The box is a mesh's, so its centre is known to about a thousandth of its size.
        let step = 10f64.powf((bounds.size() / 1e3).log10().ceil()).max(f64::MIN_POSITIVE.sqrt());
        line += &format!("; at {}", triple(bounds.centre().map(|at| (at / step).round() * step)));
    }
    let faces = |item: &Option<ChangedItem>| {
        let faces = item.as_ref().map_or(&[][..], |item| &item.faces);
        let shown = faces.iter().take(MAX_FACES_SHOWN).map(|face| {
            let name = (!face.name.is_empty()).then(|| crate::model::quoted_name(&face.name));
            Vec::from_iter(face.source.clone().into_iter().chain(name)).join(" ")
        });
        let more =
            (faces.len() > MAX_FACES_SHOWN).then(|| format!("and {} more", faces.len() - MAX_FACES_SHOWN));
        Vec::from_iter(shown.chain(more)).join(" ")
    };
    match [faces(&change.before), faces(&change.after)].each_ref().map(String::as_str) {
        ["", ""] => line,
        [old, ""] => format!("{line}; was {old}"),
        ["", new] => format!("{line}; now {new}"),
        [old, new] if old == new => format!("{line}; on {new}"),
        [old, new] => format!("{line}; was {old}, now {new}"),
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
        if let (Some(rows), Some(corners)) = (self.alignment, self.shapes[0].measures.bounds) {
            let linear = nalgebra::Matrix3::from_fn(|row, column| rows[row][column]);
            let motion = Transform { linear, shift: Vec3::from(rows.map(|row| row[3])) };
            let size = Aabb::around(corners.map(Vec3::from)).size();
            let words = movement(&motion, Vec3::zeros(), size, self.tolerance / 100.0);
            writeln!(out, "aligned: the second was {words}")?;
        }
        self.findings().iter().try_for_each(|line| writeln!(out, "{line}"))?;
        out.write_str(&self.last_line())
    }
}

impl fmt::Debug for Comparison {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = out.debug_struct("Comparison");
        fields
            .field("shapes", &self.shapes)
            .field("differences", &self.differences)
            .field("changes", &self.changes)
            .finish_non_exhaustive()
    }
}
