//! Strips, and the knots that they share.
//!
//! Opposite sides of a tensor-product patch have the same degree and knots, and so have the sides that two patches share.
//! A *strip* is all the sides that are tied together in this way. Its knots are those that any of them needs.

use crate::geom::{Interval, Knots, SharedSorts};
use crate::ops::patches::conform::cell_mesh::{CellMesh, follows_patch_parameter};
use crate::ops::patches::conform::settings::Conforming;

use super::side::SideShape;

/// Knots of different sides that are closer than this are the same but for round-off, or for a file's.
pub(super) const SAME_KNOT: f64 = 1e-7;
/// Splines in one strip keep their own knots only if together they have at most this many more than twice the most that
/// one of them has. Beyond that, a fit is far smaller.
const KNOT_ALLOWANCE: usize = 8;
/// A curved side's spans are made this much shorter than the size limit, since its speed is not quite constant.
const CURVED_SIZE_FACTOR: f64 = 1.1;

/// What fitting has shown that a side needs.
#[derive(Clone, Default)]
pub(super) struct Needs {
    /// Knots in the side's direction, each once for every time that it was asked for.
    pub knots: Vec<f64>,
    pub max_degree: bool,
    /// The parameter of its spline surface gave a singular patch.
    pub new_parameter: bool,
}

impl Needs {
    pub fn span_count(&self) -> usize {
        1 + merged(self.knots.iter().map(|&knot| (knot, 1)).collect()).len()
    }
}

/// What the sides of a strip have in common.
pub(super) struct Plan {
    /// Whether those that are parameter lines of splines keep the splines' knots.
    pub keeps_knots: bool,
    degree: usize,
    /// That of the knots which are added for accuracy or for size.
    multiplicity: usize,
    /// The number of equal spans that the size limit asks for.
    parts: usize,
}

pub(super) struct Strip {
    /// Each side, and whether it runs against the strip.
    pub sides: Vec<(usize, bool)>,
    /// The faces that it crosses.
    pub faces: Vec<usize>,
    /// Whether it comes back to a side in the opposite direction, as it can through a non-manifold edge.
    is_twisted: bool,
}

pub(super) fn strips(mesh: &CellMesh) -> Vec<Strip> {
    let (uses, mut strips) = (mesh.half_edges_by_side(), Vec::new());
    let mut is_reversed: Vec<Option<bool>> = vec![None; mesh.sides.len()];
    for first in (0..mesh.sides.len()).filter(|&side| !uses[side].is_empty()) {
        if is_reversed[first].is_some() {
            continue;
        }
        is_reversed[first] = Some(false);
        let mut strip = Strip { sides: vec![(first, false)], faces: Vec::new(), is_twisted: false };
        let mut visited = 0;
        while let Some(&(side, reversed)) = strip.sides.get(visited) {
            visited += 1;
            for &(cell, index) in &uses[side] {
                let half_edges = &mesh.cells[cell].half_edges;
                let [here, across] =
                    [index, (index + 2) % 4].map(|i| follows_patch_parameter(i, half_edges[i].forward));
                let (opposite, reversed) = (half_edges[(index + 2) % 4].side, reversed ^ (here != across));
                strip.faces.push(mesh.cells[cell].face);
                match is_reversed[opposite] {
                    Some(known) => strip.is_twisted |= known != reversed,
                    None => {
                        is_reversed[opposite] = Some(reversed);
                        strip.sides.push((opposite, reversed));
                    }
                }
            }
        }
        strips.push(strip);
    }
    strips
}

impl Strip {
    /// Whether its sides that are parameter lines of splines keep the splines' knots, which makes those faces exact.
    /// All other sides must then be exact too. An uneven parameter would skew any patch but that of a spline.
    fn keeps_knots<'a>(
        &self,
        shape: impl Fn(usize) -> &'a SideShape,
        needs: &[Needs],
        is_all_splines: bool,
    ) -> bool {
        let isolines = || self.sides.iter().filter_map(|&(side, _)| shape(side).isoline_form.as_ref());
        let Some(most) = isolines().map(|form| form.curve.knots().breaks().len()).max() else { return false };
        let runs_of = |&(side, is_reversed): &(usize, bool)| {
            shape(side)
                .form(true)
                .into_iter()
                .flat_map(move |form| inner_runs(form.curve.knots(), is_reversed))
        };
        self.sides.iter().all(|&(side, _)| shape(side).form(true).is_some() && !needs[side].new_parameter)
            && (is_all_splines || isolines().all(|form| form.is_even()))
            && merged(self.sides.iter().flat_map(runs_of).collect()).len() <= 2 * most + KNOT_ALLOWANCE
    }

    /// What all its sides have in common.
    pub fn plan<'a>(
        &self,
        shape: impl Fn(usize) -> &'a SideShape,
        needs: &[Needs],
        is_all_splines: bool,
        settings: &Conforming,
    ) -> Plan {
        let keeps_knots = self.keeps_knots(&shape, needs, is_all_splines);
        let degree_of = |&(side, _): &(usize, bool)| match shape(side).form(keeps_knots) {
            Some(form) if !needs[side].max_degree => form.curve.knots().degree(),
            _ => settings.limits.max_degree,
        };
        let degree = self.sides.iter().map(degree_of).max().unwrap_or(1);

        // A solver wants the smoothest spline. Bezier patches are fewer if their joins keep only the tangent.
        let multiplicity = if settings.has_many_spans { 1 } else { (degree - 1).max(1) };
        let length = self.sides.iter().map(|&(side, _)| shape(side).length).fold(0.0, f64::max);
        let parts = (length * if degree > 1 { CURVED_SIZE_FACTOR } else { 1.0 } / settings.max_size
            - SAME_KNOT)
            .ceil();
        let parts = if length > settings.max_size { parts as usize } else { 1 };
        Plan { keeps_knots, degree, multiplicity, parts }
    }

    /// The strip's knots, in its own direction, given those of each side.
    pub fn knots(&self, of_side: impl Fn(usize) -> Knots) -> Knots {
        let knots = common_knots(self.sides.iter().map(|&(side, is_reversed)| (of_side(side), is_reversed)));
        if self.is_twisted {
            common_knots([(knots.clone(), false), (knots, true)].into_iter())
        } else {
            knots
        }
    }
}

impl Plan {
    /// The knots that one side needs, in its own direction.
    pub fn knots(&self, shape: &SideShape, needs: &Needs) -> Knots {
        let for_size = (1..self.parts).map(|part| part as f64 / self.parts as f64);
        let mut knots =
            Vec::from_iter(needs.knots.iter().copied().chain(for_size).map(|knot| (knot, self.multiplicity)));
        if let Some(form) = shape.form(self.keeps_knots).map(|form| form.curve.knots()) {
            let raised =
                |count: usize| (count + self.degree).saturating_sub(form.degree()).clamp(1, self.degree);
            knots.extend(form.runs().map(|(knot, count)| (knot, raised(count))));
        }
        unit_knots(self.degree, knots)
    }
}

/// The fewest knots that include all of these, which have one degree. Each comes with whether it is to be reversed.
pub(super) fn common_knots(all: impl Iterator<Item = (Knots, bool)>) -> Knots {
    let (mut degree, mut runs) = (1, Vec::new());
    for (knots, is_reversed) in all {
        degree = knots.degree();
        runs.extend(inner_runs(&knots, is_reversed));
    }
    unit_knots(degree, runs)
}

fn inner_runs(knots: &Knots, is_reversed: bool) -> impl Iterator<Item = (f64, usize)> {
    knots.runs().map(move |(knot, count)| (if is_reversed { 1.0 - knot } else { knot }, count))
}

fn unit_knots(degree: usize, runs: Vec<(f64, usize)>) -> Knots {
    Knots::clamped(degree, Interval::new(0.0, 1.0), merged(runs)).unwrap_or_else(|_| Knots::bezier(degree))
}

/// The distinct inner knots in increasing order, each with the highest multiplicity that it is given.
fn merged(mut knots: Vec<(f64, usize)>) -> Vec<(f64, usize)> {
    knots.retain(|&(knot, _)| SAME_KNOT < knot && knot < 1.0 - SAME_KNOT);
    knots.sort_rising(|item| item.0);
    knots.dedup_by(|next, kept| {
        let is_same = next.0 - kept.0 <= SAME_KNOT;
        kept.1 = if is_same { kept.1.max(next.1) } else { kept.1 };
        is_same
    });
    knots
}
