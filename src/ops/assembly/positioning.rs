//! Scales, mirrors and moves a whole model, as the user asks.
//!
//! The change goes into the geometry where it can, so that a single part stays a single part. Every part is scaled and
//! mirrored about its own origin, and the placements are changed to match; so those stay rigid, and parts stay shared.
//! The rigid motion goes into the top part. PMI is written as it was read, so a part that has some is moved by its
//! placement instead.

use super::placements::drop_pmi;
use super::transform::transform_part;
use crate::geom::Transform;
use crate::model::parallel::each;
use crate::model::{Document, Instance, Part, Report};

/// A change of a whole model.
#[derive(Clone, Copy)]
pub(crate) struct Positioning {
    /// Scales and mirrors about the origin. It comes first.
    pub resizing: Transform,
    /// Turns and moves.
    pub motion: Transform,
    /// Whether each part is moved in its own coordinates too, because it will be written alone.
    pub moves_each_part: bool,
    /// Whether the output has a place for PMI.
    pub keeps_pmi: bool,
}

impl Positioning {
    pub fn apply(self, document: &mut Document, report: &mut Report) {
        let whole = self.motion.after(&self.resizing);
        if whole == Transform::IDENTITY {
            return;
        }
        if self.resizing != Transform::IDENTITY && self.keeps_pmi {
            document.parts.iter_mut().for_each(|part| drop_pmi(part, report));
            document.pmi_items.clear();
        }

        // Choose what is worked into each part's geometry.
        let top_part = document.sole_root().map(|part| part.0);
        let map_for = |(index, part): (usize, &Part)| {
            let is_pinned = self.keeps_pmi && part.pmi.is_some();
            let takes_motion = !is_pinned && (self.moves_each_part || top_part == Some(index));
            if takes_motion { whole } else { self.resizing }
        };
        let maps: Vec<Transform> = document.parts.iter().enumerate().map(map_for).collect();

        // An instance undoes the map of its part, and applies that of its parent.
        let adjust = |instances: &mut [Instance], parent_map: &Transform| {
            for Instance { part, transform, .. } in instances {
                let part_map = &maps[part.0];
                // The identity must stay exact, since writers take it for the lack of a placement.
                if *transform != Transform::IDENTITY || part_map != parent_map {
                    let undo = part_map.inverse().unwrap_or(Transform::IDENTITY);
                    *transform = parent_map.after(transform).after(&undo);
                }
            }
        };
        adjust(&mut document.roots, &whole);
        each(document.parts.iter_mut().zip(&maps).collect(), report, |(part, map), report| {
            adjust(&mut part.children, map);
            if *map != Transform::IDENTITY {
                transform_part(part, map, report);
            }
        });
        document.uncertainty = document.uncertainty.map(|distance| distance * self.resizing.scale());
    }
}
