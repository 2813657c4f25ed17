//! Colours of vertices, which become colours of polygons.

use rustc_hash::FxHashSet;

use super::polygons::Polygons;
use crate::geom::Vec3;
use crate::model::{Cause, Colour, NoteKind, Report, Source};

/// Each colour becomes a material. With more than this many, as in a scan, they are rounded.
const MAX_EXACT_COLOURS: usize = 256;
/// Rounding to this many steps a channel leaves 4,096 colours at most.
const STEPS: f64 = 15.0;
/// Some files give channels as bytes. Others pass 1 a little, by rounding.
const MIN_BYTE: f64 = 1.5;

/// Gives each polygon whose corners all have colours their mean, in place of its material's.
pub(super) fn paint<'a>(
    groups: impl Iterator<Item = &'a mut Polygons>,
    colours: &[Option<Vec3>],
    report: &mut Report,
) {
    if colours.is_empty() {
        return;
    }
    let full =
        if colours.iter().flatten().any(|own| own.max() > MIN_BYTE) { f64::from(u8::MAX) } else { 1.0 };
    let distinct: FxHashSet<_> = colours.iter().flatten().map(|own| own.map(f64::to_bits)).collect();
    let is_rounded = distinct.len() > MAX_EXACT_COLOURS;
    let mut is_changed = is_rounded;
    for polygons in groups {
        let (mut changes, mut material) =
            (std::mem::take(&mut polygons.colours).into_iter().peekable(), None);
        let mut painted: Vec<(usize, Option<Colour>)> = Vec::new();
        for (number, (corners, _)) in polygons.each().enumerate() {
            material = changes.next_if(|change| change.0 == number).map_or(material, |change| change.1);
            let own: Option<Vec<Vec3>> =
                corners.iter().map(|corner| *colours.get(corner[0] as usize)?).collect();
            let colour = own.map(|own| {
                let is_even = own.iter().all(|corner| *corner == own[0]);
                is_changed |= !is_even;
                let mean = if is_even { own[0] } else { own.iter().sum::<Vec3>() / own.len() as f64 } / full;
                Colour::new(
                    mean.map(|channel| if is_rounded { (channel * STEPS).round() / STEPS } else { channel })
                        .into(),
                )
            });
            if painted.last().is_none_or(|last| last.1 != colour.or(material)) {
                painted.push((number, colour.or(material)));
            }
        }
        polygons.colours = painted;
    }
    if is_changed {
        let message = "the colours of vertices became one for each polygon";
        report.add(NoteKind::Noted, Cause::NoPlace, Source::Unknown, message);
    }
}
