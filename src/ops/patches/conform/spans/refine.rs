//! Turns the defects of fitted sides and patches into requests for a higher degree, more knots, or halving.

use super::patch::Defect;
use super::strips::Strip;
use super::{CellKey, Fitter, key};
use crate::geom::{Interval, ROUND_OFF};
use crate::ops::patches::conform::cell_mesh::{CellMesh, follows_patch_parameter};
use crate::ops::patches::conform::settings::SIDE_TOLERANCE_FRACTION;

/// A small side must still keep its shape, so its error is at most this fraction of its length.
const SHAPE_FRACTION: f64 = 0.005;
/// It is not halved for that if it is shorter than this many times the tolerance, since a rough surface would never let up.
const MIN_SHAPED_TOLERANCES: f64 = 16.0;
/// For the same reason it gets no more spans than this for its shape,
const MAX_SHAPED_SPANS: usize = 16;
/// and no more than this for the tolerance.
const MAX_SIDE_SPANS: usize = 2048;

impl Fitter<'_> {
    /// Asks for a knot in each span of a side that is too inaccurate or too long. Returns whether any side
    /// is to be fitted again.
    pub(super) fn refine_sides(&mut self, strips: &[Strip]) -> bool {
        let mut has_new_needs = false;
        for &(side, _) in strips.iter().flat_map(|strip| &strip.sides) {
            let (shape, spline) = (self.shape(side), self.spline(side));
            // A cut that is turned into the plane at a vertex leaves its path on purpose.
            let max_error = (SIDE_TOLERANCE_FRACTION * self.settings.tolerance)
                .min((SHAPE_FRACTION + shape.end_turn()) * shape.length);
            let form = shape.form(spline.is_isoline);

            if shape.has_wrong_form(spline, self.settings) {
                let is_isoline = spline.is_isoline;
                self.splines[side].iter_mut().for_each(|spline| spline.is_outdated = true);
                self.shapes[side].iter_mut().for_each(|shape| shape.give_up_form(is_isoline));
                has_new_needs = true;
                continue;
            }
            let is_near = spline
                .samples
                .iter()
                .all(|sample| sample.error() <= SIDE_TOLERANCE_FRACTION * self.settings.tolerance);
            let max_spans = if is_near { MAX_SHAPED_SPANS } else { MAX_SIDE_SPANS };
            let may_improve = form.is_none() && spline.space.span_count() < max_spans;
            let is_poor = |span: &usize| {
                let samples = &spline.samples[spline.space.sites_of_span(*span)];
                let length: f64 =
                    samples.windows(2).map(|pair| (pair[1].fitted - pair[0].fitted).norm()).sum();
                let is_inaccurate = may_improve && samples.iter().any(|sample| sample.error() > max_error);
                length > self.settings.max_size * (1.0 + ROUND_OFF)
                    || is_inaccurate && spline.space.span(*span).length() >= Defect::Distance.limits().0
            };
            let knots: Vec<f64> = (0..spline.space.span_count())
                .filter(is_poor)
                .map(|span| spline.space.span(span).at(0.5))
                .collect();
            let has_own_knots = form.is_some_and(|form| form.curve.knots().breaks().len() > 2);
            let min_length = self.settings.tolerance * if is_near { MIN_SHAPED_TOLERANCES } else { 1.0 };
            let needs_halving = has_own_knots || !knots.is_empty() && shape.length > min_length;
            if let Some(halvings) = &mut self.halvings {
                halvings.extend(needs_halving.then_some((side, Defect::Distance)));
                continue;
            }
            has_new_needs |= !knots.is_empty();
            self.needs[side].knots.extend(knots);
        }
        has_new_needs
    }

    /// Asks for what would mend the patches' defects. Returns whether any side's needs have changed. The distance gets any
    /// knot that it needs, and the other defects get one on a side if it `is_affordable`.
    pub(super) fn refine_patches(
        &mut self,
        mesh: &CellMesh,
        is_affordable: &dyn Fn(usize, f64) -> bool,
    ) -> bool {
        let mut has_new_needs = false;
        for (cell, defect) in mesh.cells.iter().flat_map(|cell| Defect::ALL.map(|defect| (key(cell), defect)))
        {
            // A normal may differ from the surface's as long as it agrees with the neighbours'.
            let matters = defect != Defect::Normal || cell.iter().any(|&(side, _)| self.is_kinked[side]);
            if matters && self.patches[&cell].has(defect) {
                has_new_needs |= self.refine_patch(cell, defect, is_affordable);
            }
        }
        has_new_needs
    }

    /// Asks first for the highest degree, and then for more knots or for halving.
    fn refine_patch(
        &mut self,
        cell: CellKey,
        defect: Defect,
        is_affordable: &dyn Fn(usize, f64) -> bool,
    ) -> bool {
        let (patch, remedies) = (&self.patches[&cell], self.remedies.entry(cell).or_default());
        let (breaks, (min_span, max_spans)) =
            (patch.net.spaces.each_ref().map(|space| &space.breaks), defect.limits());
        let (mut has_new_needs, mut has_hope) = (false, false);
        let may_help = remedies.may_help(defect);
        for &(axis, span, _) in patch.defects.iter().filter(|found| may_help && found.2 == defect) {
            let (sides, range) =
                ([axis, axis + 2], Interval::new(breaks[axis][span], breaks[axis][span + 1]));
            let is_isoline = |&i: &usize| self.splines[cell[i].0].as_ref().is_some_and(|it| it.is_isoline);
            if defect == Defect::Fold && sides.iter().any(is_isoline) {
                (self.needs[cell[axis].0].new_parameter, has_new_needs) = (true, true);
            } else if patch.net.spaces[axis].degree() < self.settings.limits.max_degree {
                (self.needs[cell[axis].0].max_degree, has_new_needs) = (true, true);
            } else if let Some(halvings) = &mut self.halvings {
                halvings
                    .extend(sides.iter().filter(|_| defect != Defect::Fold).map(|&i| (cell[i].0, defect)));
                has_hope = true;
            } else if range.length() >= min_span && patch.span_count() <= max_spans {
                let knots = sides.map(|i| {
                    let ((side, forward), knot) = (cell[i], range.at(0.5));
                    (side, if follows_patch_parameter(i, forward) { knot } else { 1.0 - knot })
                });
                if defect == Defect::Distance || is_affordable(knots[0].0, knots[0].1) {
                    knots
                        .into_iter()
                        .for_each(|(side, knot)| remedies.add_knot(defect, side, knot, &mut self.needs));
                    has_new_needs = true;
                }
                has_hope = true;
            }
        }
        has_new_needs || !has_hope && remedies.give_up(defect, patch, &mut self.needs)
    }
}
