//! Which of the findings on two shapes are differences.

use std::collections::BTreeSet;

use super::comparison::{ComparedShape, Difference, DifferenceKind as Kind, place};
use crate::geom::Vec3;
use crate::model::{Cause, Note, NoteKind, figure};
use crate::ops::inspect::changes::Change;
use crate::ops::inspect::compare::{Deviation, Spot};

/// Areas may differ by this share, as a coarse mesh of small round things does. More means doubled faces.
const AREA_ROOM: f64 = 0.02;
/// Flipped or recoloured triangles count from this many squares of the tolerance; fewer are stray slivers.
const MIN_SPOT: f64 = 10.0;
/// Sizes whose ratio is within this share of two units' ratio point to a wrong unit.
const UNIT_ROOM: f64 = 0.01;
/// The ratios of the units that get mixed up.
const UNIT_RATIOS: [(f64, &str); 7] = [
    (2.54, "inches and centimetres"),
    (10.0, "centimetres and millimetres"),
    (25.4, "inches and millimetres"),
    (39.37, "metres and inches"),
    (100.0, "metres and centimetres"),
    (304.8, "feet and millimetres"),
    (1000.0, "metres and millimetres"),
];
/// How many names a message lists.
const NAMES_LISTED: usize = 5;
const SIDES: [&str; 2] = ["the first", "the second"];

pub(crate) struct Findings<'a> {
    pub shapes: &'a [ComparedShape; 2],
    pub changes: &'a [Change],
    pub has_curves: [bool; 2],
    pub deviations: [Deviation; 2],
    pub inside_out: [u64; 2],
    /// The tolerance with the uncertainty.
    pub reach: f64,
    /// Then the second shape may be better than the first.
    pub is_round_trip: bool,
}

pub(crate) fn differences(findings: &Findings) -> Vec<Difference> {
    let mut all = Vec::new();
    let mut add = |kind, minor, message| all.push(Difference { kind, minor, message });
    findings.of_both(&mut add);
    (0..2).for_each(|side| findings.of_side(side, &mut add));
    all.sort_by_cached_key(|difference| (difference.minor, difference.kind as u8));
    all
}

impl Findings<'_> {
    fn of_both(&self, add: &mut impl FnMut(Kind, bool, String)) {
        let [a, b] = self.shapes.each_ref().map(|shape| &shape.measures);
        if (a.area - b.area).abs() > AREA_ROOM * a.area.max(b.area) {
            add(Kind::Area, false, format!("the area changes by {:+.1}%", 100.0 * (b.area / a.area - 1.0)));
        }
        if let (true, Some(first), Some(second)) = (a.closed && b.closed, a.volume, b.volume) {
            let change = 100.0 * (second.abs() / first.abs() - 1.0);
            if (first.abs() - second.abs()).abs() > self.reach * a.area.max(b.area) {
                add(Kind::Volume, false, format!("the volume changes by {change:+.2}%"));
            }
        }
        if a.bodies != b.bodies {
            add(
                Kind::Bodies,
                true,
                format!("the number of bodies changes from {} to {}", a.bodies, b.bodies),
            );
        }
        // What has moved far comes to lie on other faces, whose direction and colour say nothing of its own.
        let has_moved_far = self.shapes.iter().any(|shape| shape.distance > self.reach)
            && self.changes.iter().any(|change| change.kind.is_geometric());
        let larger = |spots: [Spot; 2]| match has_moved_far {
            true => Spot::default(),
            false => spots[usize::from(spots[1].area > spots[0].area)],
        };
        let flipped = larger(self.deviations.map(|found| found.flipped));
        // A mesh that was inside out is mended on its way through solids.
        let is_mended = self.is_round_trip && b.volume > a.volume;
        if let Some(spot) = self.describe(flipped) {
            add(Kind::Orientation, is_mended, format!("{spot} face the other way"));
        } else if a.closed && b.closed && a.volume.zip(b.volume).is_some_and(|(a, b)| a * b < 0.0) {
            add(Kind::Orientation, is_mended, "one is inside out".to_owned());
        }
        if let Some(spot) = self.describe(larger(self.deviations.map(|found| found.recoloured))) {
            add(Kind::Colours, false, format!("{spot} have another colour"));
        }
    }

    /// What one side has over the other.
    fn of_side(&self, side: usize, add: &mut impl FnMut(Kind, bool, String)) {
        let (own, other) = (&self.shapes[side], &self.shapes[1 - side]);
        let (this, that) = (SIDES[side], SIDES[1 - side]);
        if own.distance > self.reach {
            let message =
                format!("{this} is {} mm from {that} at {}", figure(own.distance), place(own.farthest));
            add(Kind::Distance, false, message);
        }
        let diagonal = |shape: &ComparedShape| {
            shape.measures.bounds.map_or(0.0, |[min, max]| (Vec3::from(max) - Vec3::from(min)).norm())
        };
        let ratio = diagonal(own) / diagonal(other);
        if let Some((ratio, units)) =
            UNIT_RATIOS.iter().find(|known| (ratio / known.0 - 1.0).abs() < UNIT_ROOM)
        {
            add(Kind::Unit, false, format!("{this} is {ratio} times as large, as if {units} were mixed up"));
        }
        if own.measures.closed && !other.measures.closed {
            add(
                Kind::Closedness,
                self.is_round_trip && side == 1,
                format!("{this} is closed, and {that} is not"),
            );
        }
        if self.inside_out[side] > self.inside_out[1 - side] {
            add(Kind::Orientation, false, format!("{this} has a solid that is inside out"));
        }
        // The meshes that are compared are finer than they need be.
        let matters = |note: &Note| match note.kind {
            NoteKind::ToleranceMissed => note.error.is_none_or(|error| error > self.reach),
            kind => kind.is_loss(),
        };
        if let Some(note) = own.report.notes().iter().find(|note| matters(note)) {
            add(Kind::Incomplete, false, format!("{this} is not whole: {note}"));
        }
        if self.is_round_trip && side == 1 {
            let is_left_out = |note: &&Note| note.kind == NoteKind::Omitted && note.cause == Cause::NoPlace;
            let left_out: BTreeSet<&String> =
                own.report.notes().iter().filter(is_left_out).map(|note| &note.message).collect();
            left_out
                .into_iter()
                .for_each(|what| add(Kind::Omitted, true, format!("left out on the way: {what}")));
        }
        if self.has_curves[side] && !self.has_curves[1 - side] {
            add(Kind::Curves, true, format!("only {this} has free curves"));
        }
        if let Some(spot) = self.describe(self.deviations[side].uncoloured) {
            add(Kind::Colours, true, format!("{spot} have a colour only in {this}"));
        }
        let names: Vec<_> =
            own.names.iter().filter(|name| other.names.binary_search(name).is_err()).collect();
        if !names.is_empty() {
            let listed: Vec<_> = names.iter().take(NAMES_LISTED).map(|name| format!("{name:?}")).collect();
            let more = if names.len() > listed.len() { ", ..." } else { "" };
            add(Kind::Names, true, format!("names only in {this}: {}{more}", listed.join(", ")));
        }
    }

    fn describe(&self, spot: Spot) -> Option<String> {
        (spot.area > MIN_SPOT * self.reach.powi(2))
            .then(|| format!("{} mm2, as at {},", figure(spot.area), place(spot.place.into())))
    }
}
