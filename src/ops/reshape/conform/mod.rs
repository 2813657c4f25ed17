//! A body as whole Bezier patches that meet side to side with the same control points. `docs/conforming.md` has
//! the method.

mod assemble;
mod complex;
mod cuts;
mod fill;
mod layout;
mod net;
mod parity;
mod patch;
mod path;
mod plane;
mod polygon;
mod sides;
mod tracks;

use rayon::prelude::*;

pub(crate) use self::assemble::Conformed;
use self::complex::{Cell, Complex};
use self::cuts::{Cutter, MOST_TURN, SIDE_SHARE};
use self::layout::{Effort, Layout};
use self::patch::{Patch, SAMPLED_SHARE};
use self::polygon::{angle, is_given};
use self::sides::Fitter;
use self::tracks::Network;
use crate::geom::DegreeLimits;
use crate::model::interrupt::checkpoint;
use crate::model::{Body, Report};

/// How often faces may ask for cuts, and in how many of those rounds for the sake of shape alone.
const MOST_LAYOUTS: usize = 12;
const SHAPING_LAYOUTS: usize = 3;
/// How many rounds of inner points a face's poor cells get.
const MENDINGS: usize = 4;
/// How often patches that fold or miss are halved. Folds that outlast a few rounds are those of the edges.
const MOST_REFINEMENTS: usize = 12;
const FOLD_REFINEMENTS: usize = 4;
/// Refinement ends when a face has this many times its first patches, and so many more.
const MOST_GROWTH: usize = 64;
const FREE_PATCHES: usize = 20_000;
/// How often a body is begun, with each face that failed cut more finely by this factor.
const MOST_ATTEMPTS: usize = 3;
const FINER: f64 = 0.45;
/// A corner of a face under this angle, in radians, stays the corner of one patch.
const SHARP: f64 = 0.3;
/// A patch this many times as long as it is wide is halved across its length only.
const OBLONG: f64 = 3.0;

/// What the patches must keep to.
#[derive(Clone, Copy)]
pub(crate) struct Conforming {
    pub tolerance: f64,
    /// The degree must be 2 at least.
    pub limits: DegreeLimits,
    /// The longest that a side may be.
    pub max_size: f64,
}

/// The patches of an [oriented](crate::ops::repair::orient::orient) body. Faces that fail have none, and are reported.
pub(crate) fn conform(body: &Body, settings: Conforming, report: &mut Report) -> Conformed {
    let fitter = Fitter::new(settings.limits, settings.tolerance);
    let (mut network, mut most_turns) =
        (Network::new(body, settings.tolerance), vec![MOST_TURN; body.faces.len()]);
    let mut best: Option<(Complex, Vec<Option<&'static str>>)> = None;
    let count = |failures: &[Option<&str>]| failures.iter().flatten().count();
    for _ in 0..MOST_ATTEMPTS {
        network.tracks.iter_mut().for_each(|track| track.cuts = vec![track.range.min, track.range.max]);
        let layouts = lay_out(&mut network, &fitter, settings.max_size, &most_turns);
        let mut complex = Complex::new(&network, &layouts);
        refine(&mut complex, &network, &fitter, settings.max_size);
        let failures = failures(&network, &layouts, &complex);
        let mut may_improve = false;
        for face in
            (0..failures.len()).filter(|&face| failures[face].is_some() && network.regions[face].is_ok())
        {
            (most_turns[face], may_improve) = (FINER * most_turns[face], true);
        }
        best = best.filter(|best| count(&best.1) <= count(&failures)).or(Some((complex, failures)));
        if !may_improve {
            break;
        }
    }
    let (complex, failures) = best.unwrap_or_default();
    assemble::assemble(body, complex, &failures, settings.tolerance, report)
}

/// Lays out all faces, and again those whose tracks others have had cut, until none asks for more.
fn lay_out(network: &mut Network, fitter: &Fitter, max_size: f64, most_turns: &[f64]) -> Vec<Layout> {
    let mut cutter = Cutter::new(network);
    cutter.size(network, fitter, max_size, most_turns);
    let mut layouts: Vec<Layout> = most_turns.iter().map(|_| Layout::default()).collect();
    for round in 0..=MOST_LAYOUTS {
        let stale = layouts
            .par_iter_mut()
            .enumerate()
            .filter(|(face, _)| cutter.changed[*face] && network.regions[*face].is_ok());
        stale.for_each(|(face, layout)| {
            checkpoint();
            let effort = Effort {
                asks_for_shape: round < SHAPING_LAYOUTS,
                most_turn: most_turns[face],
                max_size,
                mendings: MENDINGS,
            };
            *layout = Layout::new(network, face, cutter.grids[face].as_ref(), effort);
        });
        cutter.changed.fill(false);
        for layout in
            layouts.iter_mut().filter(|layout| round < MOST_LAYOUTS && layout.pieces.len() < FREE_PATCHES)
        {
            layout.requests.drain(..).for_each(|request| cutter.cut(network, request));
        }
        cutter.relay(network);
        if !cutter.changed.contains(&true) {
            break;
        }
    }
    layouts
}

/// Makes all cells patches, and halves those that fold or miss the tolerance.
fn refine(complex: &mut Complex, network: &Network, fitter: &Fitter, max_size: f64) {
    let mut marks = vec![false; complex.sides.len()];
    for cell in complex.cells.iter().filter(|cell| cell.legs.len() == 3) {
        let limbs = cell.limbs();
        // Only three quadrilaterals leave all of a triangle's corners whole.
        if (0..3).any(|i| {
            is_given(&limbs, i) && angle(&limbs, i) < SHARP
                || matches!(limbs[i].metric, plane::Metric::Polar(_))
        }) {
            cell.legs.iter().for_each(|leg| marks[leg.side] = true);
        }
    }
    let most_patches = MOST_GROWTH * complex.cells.len() + FREE_PATCHES;
    for round in 0..=MOST_REFINEMENTS {
        parity::make_even(complex, &mut marks);
        complex.fill(network, &marks);
        fit(complex, network, fitter);
        marks = vec![false; complex.sides.len()];
        for cell in &complex.cells {
            let wanted = halvings(complex, cell, fitter.tolerance, max_size, round < FOLD_REFINEMENTS);
            cell.legs.iter().enumerate().for_each(|(place, leg)| marks[leg.side] |= wanted[place % 2]);
        }
        if !marks.contains(&true) || complex.cells.len() > most_patches {
            break;
        }
    }
}

fn fit(complex: &mut Complex, network: &Network, fitter: &Fitter) {
    let mut is_used = vec![false; complex.sides.len()];
    complex.cells.iter().flat_map(|cell| &cell.legs).for_each(|leg| is_used[leg.side] = true);
    let Complex { sides, vertices, .. } = complex;
    sides.par_iter_mut().zip(is_used).filter(|(side, is_used)| *is_used && side.fit.is_none()).for_each(
        |(side, _)| {
            side.fit = Some(fitter.side(network, &side.guide, side.ends.map(|end| vertices[end])));
        },
    );
    let mut cells = std::mem::take(&mut complex.cells);
    cells.par_iter_mut().filter(|cell| cell.patch.is_none()).for_each(|cell| {
        checkpoint();
        cell.patch = Some(Patch::new(complex, cell, &network.region(cell.face).plane, fitter));
    });
    complex.cells = cells;
}

/// Whether a patch is to be halved along each of its parameters.
fn halvings(complex: &Complex, cell: &Cell, tolerance: f64, max_size: f64, minds_folds: bool) -> [bool; 2] {
    let fits = |axis: usize| {
        [axis, axis + 2].into_iter().filter_map(|place| complex.sides[cell.legs[place].side].fit.as_ref())
    };
    let lengths = [0, 1].map(|axis| fits(axis).map(|fit| fit.length()).fold(0.0, f64::max));
    let by_sides = [0, 1]
        .map(|axis| lengths[axis] > max_size || fits(axis).any(|fit| fit.error > SIDE_SHARE * tolerance));
    let Some(patch) = cell.patch.as_ref().filter(|_| by_sides == [false; 2]) else { return by_sides };
    if !patch.is_regular {
        return [0, 1].map(|axis| minds_folds && OBLONG * lengths[axis] >= lengths[1 - axis]);
    }
    // Along straight sides there is little to gain, unless all are.
    let is_curved = [0, 1].map(|axis| fits(axis).any(|fit| fit.degree() > 1));
    let is_worth = [0, 1]
        .map(|axis| is_curved[axis] || !is_curved[1 - axis] || lengths[axis] > OBLONG * lengths[1 - axis]);
    is_worth.map(|is_worth| is_worth && patch.error > SAMPLED_SHARE * tolerance)
}

/// For each face, why it has no sound patches.
fn failures(network: &Network, layouts: &[Layout], complex: &Complex) -> Vec<Option<&'static str>> {
    let of_layout = |(region, layout): (&Result<_, _>, &Layout)| match region {
        Err(cause) => Some(*cause),
        Ok(_) => (!layout.is_whole).then_some("its boundary touches or crosses itself"),
    };
    let mut failures: Vec<_> = network.regions.iter().zip(layouts).map(of_layout).collect();
    for cell in complex.cells.iter().filter(|cell| !cell.patch.as_ref().is_some_and(|patch| patch.is_regular))
    {
        failures[cell.face] = Some("no layout was found in which no patch folds");
    }
    failures
}
