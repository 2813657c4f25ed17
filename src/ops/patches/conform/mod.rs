//! A body as whole Bezier patches that meet side to side with the same control points. `docs/conforming.md` has
//! the method.

mod annulus;
mod assemble;
mod ball;
mod complex;
mod cuts;
mod effort;
mod fill;
mod ladders;
mod layout;
mod net;
mod parity;
mod patch;
mod path;
mod plane;
mod polygon;
mod sides;
mod slivers;
mod smooth;
mod table;
mod tracks;

pub(crate) use self::assemble::Conformed;
use self::complex::{Cell, Complex};
use self::cuts::Cutter;
use self::effort::Effort;
use self::layout::Layout;
use self::patch::{Patch, SAMPLED_SHARE};
use self::polygon::{angle, is_given, quad_quality};
use self::sides::Fitter;
use self::tracks::{Network, SIDE_SHARE};
use crate::geom::DegreeLimits;
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;
use crate::model::{Body, Report};

/// How often faces may ask for cuts, and in how many of those rounds for the sake of shape alone.
const MAX_LAYOUTS: usize = 12;
const SHAPING_LAYOUTS: usize = 3;
/// After those rounds, a face that asks for more cuts than before is not getting better, unless they are so few.
const FEW_REQUESTS: usize = 8;
/// The same for a face whose chords cross. It may have to halve all its curved pieces to find the right ones.
const FEW_CROSSINGS: usize = 64;
/// How often patches that fold or miss are halved. Folds that outlast a few rounds are those of the edges.
const MAX_REFINEMENTS: usize = 12;
const FOLD_REFINEMENTS: usize = 4;
/// So many folds in one face are not mended by halving.
const MAX_FOLDS: usize = 48;
/// Refinement ends when a body has this many times its first patches, and so many more.
const MAX_GROWTH: usize = 64;
const FREE_PATCHES: usize = 20_000;
/// How often a body is begun, with more effort on each face that failed.
const MAX_ATTEMPTS: usize = 6;
/// It is not begun again with over this many times its first cells, and so many more. Where a body was mended at all,
/// it had grown by less, and each later attempt takes several times as long as the one before.
const MAX_RETRY_GROWTH: usize = 3;
const FREE_CELLS: usize = 250;
/// A cell of lower quality is past mending. Nearer to 0, the fit in space often unfolds it.
const TANGLED: f64 = -0.2;
/// No other layout would give a cell that is much better than this.
const SQUARE: f64 = 0.5;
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

/// The patches of an [oriented](crate::ops::heal::orient::orient) body. Faces that fail have none, and are reported.
pub(crate) fn conform(body: &Body, settings: Conforming, report: &mut Report) -> Conformed {
    let (fitter, mut network) =
        (Fitter::new(settings.limits, settings.tolerance), Network::new(body, settings.tolerance));
    let balls = ball::take_balls(&mut network, settings);
    let mut best: Option<(Complex, Vec<Option<&'static str>>)> = None;
    let count = |failures: &[Option<&str>]| failures.iter().flatten().count();
    let mut layouts: Vec<Layout> = body.faces.iter().map(|_| Layout::default()).collect();
    let mut efforts = vec![Effort::new(settings.max_size); layouts.len()];
    let mut most_cells = None;
    for attempts_left in (0..MAX_ATTEMPTS).rev() {
        lay_out(&mut network, &mut layouts, &fitter, &efforts, most_cells.unwrap_or(usize::MAX));
        let mut complex = Complex::new(&network, &layouts);
        let cells = complex.cells.len();
        let is_overgrown = cells > *most_cells.get_or_insert(MAX_RETRY_GROWTH * cells + FREE_CELLS);
        if is_overgrown && best.is_some() {
            break;
        }
        let is_last = is_overgrown || attempts_left == 0;
        let marks = first_marks(&complex, &efforts);
        make_quadrilaterals(&mut complex, &network, marks);
        // What folds in the plane is seldom worth fitting.
        if !is_last
            && retry(&complex, |cell| quad_quality(&cell.limbs()) < TANGLED, &mut layouts, &mut efforts)
        {
            continue;
        }
        refine(&mut complex, &network, &fitter, settings.max_size);
        let failures = failures(&network, &layouts, &complex);
        // A small, square cell that folds again and again lies where the surface itself is singular.
        let is_new: Vec<bool> = efforts.iter().map(|own| !own.is_cautious()).collect();
        let is_mendable =
            |cell: &Cell| !cell.is_regular() && (is_new[cell.face] || quad_quality(&cell.limbs()) < SQUARE);
        let may_improve = retry(&complex, is_mendable, &mut layouts, &mut efforts);
        best = best.filter(|best| count(&best.1) <= count(&failures)).or(Some((complex, failures)));
        if is_last || !may_improve {
            break;
        }
    }
    let (mut complex, failures) = best.unwrap_or_default();
    balls.into_iter().for_each(|face| complex.add_ball(&network, face));
    assemble::assemble(body, complex, &failures, settings.tolerance, report)
}

/// Drops the layouts of the faces that have a bad cell and can try harder. Tells whether there are any.
fn retry(
    complex: &Complex,
    is_bad: impl Fn(&Cell) -> bool,
    layouts: &mut [Layout],
    efforts: &mut [Effort],
) -> bool {
    let mut has_any = false;
    for cell in &complex.cells {
        if let Some(harder) =
            efforts[cell.face].harder().filter(|_| layouts[cell.face].is_current && is_bad(cell))
        {
            (efforts[cell.face], layouts[cell.face].is_current, has_any) = (harder, false, true);
        }
    }
    has_any
}

/// Lays out the faces that have no layout, and again those whose tracks others have had cut, until none asks for more
/// or there are too many cells.
fn lay_out(
    network: &mut Network,
    layouts: &mut [Layout],
    fitter: &Fitter,
    efforts: &[Effort],
    most_cells: usize,
) {
    let mut cutter = Cutter::new(network, fitter.tolerance);
    cutter.changed = layouts.iter().map(|layout| !layout.is_current).collect();
    cutter.size(network, fitter, efforts);
    let mut asked = vec![0; layouts.len()];
    for round in 0..=MAX_LAYOUTS {
        let stale = layouts
            .par_iter_mut()
            .enumerate()
            .filter(|(face, _)| cutter.changed[*face] && network.regions[*face].is_ok());
        stale.for_each(|(face, layout)| {
            checkpoint();
            let effort = Effort { asks_for_shape: round < SHAPING_LAYOUTS, ..efforts[face] };
            *layout = Layout::new(network, face, cutter.grids[face].as_ref(), effort);
        });
        if layouts.iter().map(|layout| layout.cells.len()).sum::<usize>() > most_cells {
            break;
        }
        cutter.changed.fill(false);
        for (face, (layout, asked)) in
            layouts.iter_mut().zip(&mut asked).enumerate().filter(|_| round < MAX_LAYOUTS)
        {
            let few = if layout.is_whole { FEW_REQUESTS } else { FEW_CROSSINGS };
            if round < SHAPING_LAYOUTS || layout.requests.len() <= few.max(*asked) {
                *asked = layout.requests.len();
                layout.requests.drain(..).for_each(|request| {
                    cutter.cut(network, request, !layout.is_whole || efforts[face].failures > 1)
                });
            }
        }
        cutter.relay(network);
        if !cutter.changed.contains(&true) {
            break;
        }
    }
}

/// The sides that are halved whatever the parity.
fn first_marks(complex: &Complex, efforts: &[Effort]) -> Vec<bool> {
    let mut marks = vec![false; complex.sides.len()];
    for cell in &complex.cells {
        let limbs = cell.limbs();
        // Only three quadrilaterals leave all of a triangle's corners whole.
        let is_kept = |i: usize| {
            is_given(&limbs, i) && angle(&limbs, i) < SHARP
                || matches!(limbs[i].metric, plane::Metric::Polar(_))
        };
        if efforts[cell.face].halves_all() || limbs.len() == 3 && (0..3).any(is_kept) {
            cell.legs.iter().for_each(|leg| marks[leg.side] = true);
        }
    }
    marks
}

fn make_quadrilaterals(complex: &mut Complex, network: &Network, mut marks: Vec<bool>) {
    parity::make_even(complex, &mut marks);
    complex.fill(network, &marks);
    complex.smooth(network);
}

/// Makes all cells patches, and halves those that fold or miss the tolerance.
fn refine(complex: &mut Complex, network: &Network, fitter: &Fitter, max_size: f64) {
    let most_patches = MAX_GROWTH * complex.cells.len() + FREE_PATCHES;
    for round in 0..=MAX_REFINEMENTS {
        fit(complex, network, fitter);
        let mut marks = vec![false; complex.sides.len()];
        let mut folds = vec![0; network.regions.len()];
        complex.cells.iter().for_each(|cell| folds[cell.face] += usize::from(!cell.is_regular()));
        // A face with more has failed, and is left as it is.
        let most_folds = if round < FOLD_REFINEMENTS { MAX_FOLDS } else { 0 };
        for cell in complex.cells.iter().filter(|cell| folds[cell.face] <= most_folds) {
            let wanted = halvings(complex, cell, fitter.tolerance, max_size);
            cell.legs.iter().enumerate().for_each(|(place, leg)| marks[leg.side] |= wanted[place % 2]);
        }
        if !marks.contains(&true) || complex.cells.len() > most_patches || round == MAX_REFINEMENTS {
            break;
        }
        make_quadrilaterals(complex, network, marks);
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
fn halvings(complex: &Complex, cell: &Cell, tolerance: f64, max_size: f64) -> [bool; 2] {
    let fits = |axis: usize| {
        [axis, axis + 2].into_iter().filter_map(|place| complex.sides[cell.legs[place].side].fit.as_ref())
    };
    let lengths = [0, 1].map(|axis| fits(axis).map(|fit| fit.length()).fold(0.0, f64::max));
    let by_sides = [0, 1]
        .map(|axis| lengths[axis] > max_size || fits(axis).any(|fit| fit.error > SIDE_SHARE * tolerance));
    let Some(patch) = cell.patch.as_ref().filter(|_| by_sides == [false; 2]) else { return by_sides };
    if !patch.is_regular {
        return [0, 1].map(|axis| OBLONG * lengths[axis] >= lengths[1 - axis]);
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
    for cell in complex.cells.iter().filter(|cell| !cell.is_regular()) {
        failures[cell.face] = Some("no layout was found in which no patch folds");
    }
    failures
}
