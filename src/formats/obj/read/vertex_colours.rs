//! Colours of vertices, which become colours of polygons.

use super::polygons::Polygons;
use crate::formats::palette::{self, MAX_COLOURS};
use crate::geom::Vec3;
use crate::model::{Cause, Colour, NoteKind, Report, Source};

/// Some files give channels as bytes. Others pass 1 a little, by rounding.
const MIN_BYTE: f64 = 1.5;

/// Gives each polygon whose corners all have colours their mean, in place of its material's.
pub(super) fn paint(mut groups: Vec<&mut Polygons>, colours: &[Option<Vec3>], report: &mut Report) {
    if colours.is_empty() {
        return;
    }
    let has_bytes = colours.iter().flatten().any(|colour| colour.max() > MIN_BYTE);
    let full = if has_bytes { f64::from(u8::MAX) } else { 1.0 };
    let mut is_changed = false;
    let mut mean_of = |corners: &[[u32; 2]]| {
        let corners: Vec<Vec3> =
            corners.iter().map(|corner| *colours.get(corner[0] as usize)?).collect::<Option<_>>()?;
        let is_even = corners.iter().all(|corner| *corner == corners[0]);
        is_changed |= !is_even;
        let mean = if is_even { corners[0] } else { corners.iter().sum::<Vec3>() / corners.len() as f64 };
        Some(Colour::new((mean / full).into()))
    };
    let mut means: Vec<Option<Colour>> =
        groups.iter().flat_map(|polygons| polygons.each()).map(|(corners, _)| mean_of(corners)).collect();
    is_changed |= palette::reduce(&mut means.iter_mut().flatten().collect::<Vec<_>>());

    // A group lists only the polygons at which the colour changes.
    let mut means = means.into_iter();
    for polygons in &mut groups {
        let (mut materials, mut material) =
            (std::mem::take(&mut polygons.colours).into_iter().peekable(), None);
        for (number, mean) in means.by_ref().take(polygons.ends.len()).enumerate() {
            material = materials.next_if(|change| change.0 == number).map_or(material, |change| change.1);
            if polygons.colours.last().is_none_or(|last| last.1 != mean.or(material)) {
                polygons.colours.push((number, mean.or(material)));
            }
        }
    }
    if is_changed {
        let message = format!("the colours of vertices became one for each polygon, {MAX_COLOURS} at most");
        report.add(NoteKind::Noted, Cause::NoPlace, Source::Unknown, message);
    }
}
