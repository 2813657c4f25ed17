//! Fits a spline patch to every block. The tolerance decides their degrees and knots.
//!
//! Each round gives every [strip](strips) the knots that its sides need, and fits the [sides](side) and then the
//! [patches](patch) whose knots have changed. A span that is too far from its face, too long, or whose normal is off is
//! halved for the next round, along its whole strip.
//!
//! On a complex body a strip may wind through most faces, and cross itself many times. If each span is to be a Bezier
//! patch, such knots would give many times the patches that are needed. The fitter then gives up knots, and asks for the
//! blocks themselves to be halved where they are poor.

mod forms;
mod net;
mod patch;
mod side;
mod space;
mod strips;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(super) use self::patch::Defect;
use self::patch::{Boundary, BoundarySample, FittedPatch};
use self::side::{SideShape, SideSpline};
use self::space::SplineSpace;
use self::strips::{Needs, Strip, strips};
use super::cell_mesh::{CellMesh, HalfEdge, MeshCell, MeshSide, follows_patch_parameter};
use super::polygon::{CUSP_ANGLE, corner_angle, is_face_corner};
use super::settings::{Conforming, SIDE_TOLERANCE_FRACTION};
use super::tiling::{Tile, TileSide, Tiling};
use super::topology::VirtualTopology;
use crate::geom::{Knots, NurbsCurve, Surface, Vec3, projected};
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;

/// Patches are fitted in at most this many rounds, and before each the sides in at most as many.
const MAX_ROUNDS: usize = 24;
/// Knots for the normal and against folds run through the whole body like any others, but the tolerance does not need
/// them. They are added only in this many first rounds,
const MAX_OPTIONAL_ROUNDS: usize = 10;
/// and while the body has at most this many spans for each block, plus [`SPAN_ALLOWANCE`].
const MAX_SPANS_PER_BLOCK: usize = 8;
const SPAN_ALLOWANCE: usize = 4000;
/// A small side must still keep its shape, so its error is at most this fraction of its length.
const SHAPE_FRACTION: f64 = 0.005;
/// More spans make progress with a patch's distance or normal if they bring its error to this fraction.
const MIN_PROGRESS: f64 = 0.75;
/// When they have failed to more often than this, the surface itself has a crease or a singular point there.
const MAX_STALLS: usize = 1;
/// With fewer spans than this, the distance may stall only because they are still too long for a detail of the surface.
const MIN_SPANS_TO_CONVERGE: usize = 256;
/// A side is not given more spans than this for the sake of its accuracy.
const MAX_SIDE_SPANS: usize = 2048;
/// Knots are given up if they would make more than this many times the Bezier patches that the blocks ask for themselves,
/// plus [`SPREAD_ALLOWANCE`]. Halving blocks wastes about as many on transitions.
const MAX_SPREAD: usize = 2;
const SPREAD_ALLOWANCE: usize = 300;

impl Defect {
    /// The shortest span that is halved for it, and the most spans that the patch may have. At a crease or a singular
    /// point of the surface, no number of spans would mend the normal or remove a fold.
    fn limits(self) -> (f64, usize) {
        match self {
            Self::Distance => (1.0 / 4096.0, 8192),
            Self::Normal => (1.0 / 256.0, 400),
            Self::Fold => (1.0 / 24.0, 200),
        }
    }
}

/// How one kind of error has fallen as a patch was given more spans.
#[derive(Clone, Copy)]
struct Progress {
    least_error: f64,
    /// How many fits that had the defect have not improved on that.
    stalls: usize,
}

impl Progress {
    const NONE: Self = Self { least_error: f64::INFINITY, stalls: 0 };

    fn record(&mut self, error: f64, is_defect: bool) {
        if error < MIN_PROGRESS * self.least_error {
            self.least_error = error;
        } else {
            self.stalls += usize::from(is_defect);
        }
    }
}

/// The sides of a cell in their order, by which its patch is found again.
type CellKey = [(usize, bool); 4];

fn key(cell: &MeshCell) -> CellKey {
    std::array::from_fn(|i| (cell.half_edges[i].side, cell.half_edges[i].forward))
}

/// The number of spans of all cells, given that of each side.
fn span_count(mesh: &CellMesh, of_side: impl Fn(usize) -> usize) -> usize {
    let of_cell = |cell: &MeshCell| {
        let [bottom, right, top, left] = key(cell).map(|(side, _)| of_side(side));
        bottom.max(top) * right.max(left)
    };
    mesh.cells.iter().map(of_cell).sum()
}

/// The splines of a mesh's sides and cells. Those that stay the same when the mesh changes are not fitted again.
pub(super) struct Fitter<'a> {
    topology: &'a VirtualTopology<'a>,
    settings: &'a Conforming,
    shapes: Vec<Option<SideShape>>,
    needs: Vec<Needs>,
    splines: Vec<Option<SideSpline>>,
    /// For each side, its space in the opposite direction.
    reversed_spaces: Vec<Option<Arc<SplineSpace>>>,
    /// Whether each side has been fitted since the patches were.
    has_changed: Vec<bool>,
    spaces: FxHashMap<Vec<u64>, Arc<SplineSpace>>,
    patches: FxHashMap<CellKey, FittedPatch>,
    /// For each cell, of its distance and of its normal.
    progress: FxHashMap<CellKey, [Progress; 2]>,
    /// Once knots have been given up, the sides that are to be halved in their place.
    halvings: Option<Vec<(usize, Defect)>>,
}

impl<'a> Fitter<'a> {
    pub fn new(topology: &'a VirtualTopology<'a>, settings: &'a Conforming) -> Self {
        Self {
            topology,
            settings,
            shapes: Vec::new(),
            needs: Vec::new(),
            splines: Vec::new(),
            reversed_spaces: Vec::new(),
            has_changed: Vec::new(),
            spaces: FxHashMap::default(),
            patches: FxHashMap::default(),
            progress: FxHashMap::default(),
            halvings: None,
        }
    }

    /// Gives every cell a patch, and returns the sides that should be halved to make those accurate, each with the defect
    /// that this would mend. All cells must be quadrilaterals.
    pub fn fit(&mut self, mesh: &CellMesh) -> Vec<(usize, Defect)> {
        self.update_shapes(mesh);
        let strips = strips(mesh);
        for round in 1..=MAX_ROUNDS {
            for side_round in 1..=MAX_ROUNDS {
                let mut plans = self.plans(&strips);
                if self.halvings.is_none()
                    && !self.settings.has_many_spans
                    && self.spreads_too_far(mesh, &strips, &plans)
                {
                    self.halvings = Some(Vec::new());
                    self.needs.iter_mut().for_each(|needs| needs.knots.clear());
                    plans = self.plans(&strips);
                }
                let fitted = self.fit_sides(&strips, plans);
                if side_round == MAX_ROUNDS || !self.refine_sides(&fitted) {
                    break;
                }
            }
            let fitted = self.fit_patches(mesh);
            let spans = span_count(mesh, |side| self.spline(side).space.span_count());
            let has_room = round <= MAX_OPTIONAL_ROUNDS
                && spans <= MAX_SPANS_PER_BLOCK * mesh.cells.len() + SPAN_ALLOWANCE;
            if round == MAX_ROUNDS || !self.refine_patches(&fitted, has_room) {
                break;
            }
        }
        self.halvings.as_mut().map(std::mem::take).unwrap_or_default()
    }

    /// Whether a cell's patch is free of folds.
    pub fn is_regular(&self, cell: &MeshCell) -> bool {
        self.patches[&key(cell)].is_regular
    }

    /// The length of a side that is in use.
    pub fn length(&self, side: usize) -> f64 {
        self.shape(side).length
    }

    pub fn tiling(&self, mesh: &CellMesh) -> Tiling {
        let tile = |cell: &MeshCell| {
            let FittedPatch { ref surface, error, gap, normal_error, cusps, .. } = self.patches[&key(cell)];
            let samples = cell.half_edges.iter().flat_map(|half_edge| &self.spline(half_edge.side).samples);
            let error = samples.map(|sample| sample.error()).fold(error, f64::max);
            Tile {
                face: cell.face,
                surface: surface.clone(),
                sides: key(cell),
                error,
                gap,
                normal_error,
                cusps,
            }
        };
        let side = |(spline, side): (&Option<SideSpline>, &MeshSide)| {
            spline.as_ref().map(|spline| TileSide {
                ends: side.ends,
                curve: NurbsCurve::trusted(spline.space.knots.clone(), spline.points.clone()),
            })
        };
        Tiling {
            sides: self.splines.iter().zip(&mesh.sides).map(side).collect(),
            vertices: mesh.vertices.clone(),
            tiles: mesh.cells.iter().map(tile).collect(),
        }
    }

    fn shape(&self, side: usize) -> &SideShape {
        self.shapes[side].as_ref().expect("every side in use has a shape")
    }

    fn spline(&self, side: usize) -> &SideSpline {
        self.splines[side].as_ref().expect("sides are fitted before patches")
    }

    /// Examines the sides that are new, or that have moved.
    fn update_shapes(&mut self, mesh: &CellMesh) {
        let (count, uses) = (mesh.sides.len(), mesh.half_edges_by_side());
        self.shapes.resize_with(count, || None);
        self.splines.resize_with(count, || None);
        self.needs.resize(count, Needs::default());
        self.reversed_spaces.resize(count, None);
        self.has_changed.resize(count, false);
        let (topology, settings) = (self.topology, self.settings);
        self.shapes.iter_mut().zip(&mut self.splines).enumerate().par_for_each(|(index, (shape, spline))| {
            let (source, ends) =
                (mesh.sides[index].source, mesh.sides[index].ends.map(|end| mesh.vertices[end]));
            if !uses[index].is_empty()
                && shape.as_ref().is_none_or(|shape| shape.source != source || shape.ends != ends)
            {
                checkpoint();
                let uses = uses[index]
                    .iter()
                    .map(|&(cell, i)| (mesh.cells[cell].face, mesh.cells[cell].half_edges[i]));
                (*shape, *spline) = (Some(SideShape::new(topology, source, ends, uses, settings)), None);
            }
        });
    }

    fn space(&mut self, knots: Knots) -> Arc<SplineSpace> {
        let key = knots.values().iter().map(|knot| knot.to_bits()).collect();
        self.spaces.entry(key).or_insert_with(|| Arc::new(SplineSpace::new(knots))).clone()
    }

    /// For each strip, its knots and whether those are its splines' own.
    fn plans(&self, strips: &[Strip]) -> Vec<(Knots, bool)> {
        let is_spline =
            |&face: &usize| matches!(*self.topology.face(face).plane.chart.surface, Surface::Nurbs(_));
        let plan = |strip: &Strip| {
            let keeps_knots =
                strip.keeps_knots(|side| self.shape(side), &self.needs, strip.faces.iter().all(is_spline));
            (strip.knots(|side| self.shape(side), &self.needs, keeps_knots, self.settings), keeps_knots)
        };
        strips.iter().map(plan).collect()
    }

    fn spreads_too_far(&self, mesh: &CellMesh, strips: &[Strip], plans: &[(Knots, bool)]) -> bool {
        let mut planned = vec![1; mesh.sides.len()];
        for (strip, (knots, _)) in strips.iter().zip(plans) {
            let count = knots.breaks().len() - 1;
            strip.sides.iter().for_each(|&(side, _)| planned[side] = count);
        }
        // The spans for a size limit are even on purpose, so they all count as asked for.
        let asked = |side: usize| match self.settings.max_size.is_finite() {
            true => planned[side],
            false => 1 + self.needs[side].knots.len(),
        };
        span_count(mesh, |side| planned[side]) > MAX_SPREAD * span_count(mesh, asked) + SPREAD_ALLOWANCE
    }

    /// Fits the sides whose strips have new knots, and returns them.
    fn fit_sides(&mut self, strips: &[Strip], plans: Vec<(Knots, bool)>) -> Vec<usize> {
        let mut outdated = Vec::new();
        for (strip, (knots, keeps_knots)) in strips.iter().zip(plans) {
            let spaces = [knots.clone(), knots.reversed()].map(|knots| self.space(knots));
            for &(side, is_reversed) in &strip.sides {
                let (space, is_isoline) = (
                    &spaces[usize::from(is_reversed)],
                    keeps_knots && self.shape(side).isoline_form.is_some(),
                );
                if self.splines[side]
                    .as_ref()
                    .is_none_or(|old| !Arc::ptr_eq(&old.space, space) || old.is_isoline != is_isoline)
                {
                    outdated.push((side, space.clone(), keeps_knots));
                }
                self.reversed_spaces[side] = Some(spaces[usize::from(!is_reversed)].clone());
            }
        }
        let fit = |(side, space, keeps_knots): (usize, Arc<SplineSpace>, bool)| {
            checkpoint();
            (side, self.shape(side).fit(self.topology, space, keeps_knots, self.settings.tolerance))
        };
        let fitted: Vec<(usize, SideSpline)> = outdated.into_iter().par_map(fit);
        let store = |(side, spline)| {
            (self.splines[side], self.has_changed[side]) = (Some(spline), true);
            side
        };
        fitted.into_iter().map(store).collect()
    }

    /// Asks for a knot in each span of these sides that is too inaccurate or too long. Returns whether there was any.
    fn refine_sides(&mut self, sides: &[usize]) -> bool {
        let mut has_new_knots = false;
        for &side in sides {
            let (shape, spline) = (self.shape(side), self.spline(side));
            let max_error =
                (SIDE_TOLERANCE_FRACTION * self.settings.tolerance).min(SHAPE_FRACTION * shape.length);
            let may_improve =
                shape.form(spline.is_isoline).is_none() && spline.space.span_count() < MAX_SIDE_SPANS;
            let is_poor = |span: &usize| {
                let samples = &spline.samples[spline.space.sites_of_span(*span)];
                let length: f64 =
                    samples.windows(2).map(|pair| (pair[1].fitted - pair[0].fitted).norm()).sum();
                let is_inaccurate = may_improve && samples.iter().any(|sample| sample.error() > max_error);
                length > self.settings.max_size * (1.0 + crate::geom::ROUND_OFF)
                    || is_inaccurate && spline.space.span(*span).length() >= Defect::Distance.limits().0
            };
            let knots: Vec<f64> = (0..spline.space.span_count())
                .filter(is_poor)
                .map(|span| spline.space.span(span).at(0.5))
                .collect();
            let has_own_knots =
                shape.form(spline.is_isoline).is_some_and(|form| form.curve.knots().breaks().len() > 2);
            let needs_halving = has_own_knots || !knots.is_empty() && shape.length > self.settings.tolerance;
            if let Some(halvings) = &mut self.halvings {
                halvings.extend(needs_halving.then_some((side, Defect::Distance)));
                continue;
            }
            has_new_knots |= !knots.is_empty();
            self.needs[side].knots.extend(knots);
        }
        has_new_knots
    }

    /// Fits the patches that are new or whose sides have changed, and returns their keys.
    fn fit_patches(&mut self, mesh: &CellMesh) -> Vec<CellKey> {
        let is_outdated = |cell: &&MeshCell| {
            cell.half_edges.iter().any(|half_edge| self.has_changed[half_edge.side])
                || !self.patches.contains_key(&key(cell))
        };
        let fitted: Vec<_> =
            mesh.cells.iter().filter(is_outdated).par_map(|cell| (key(cell), self.fit_patch(cell)));
        let keys = fitted.iter().map(|(key, _)| *key).collect();
        self.patches.extend(fitted);
        self.has_changed.fill(false);
        keys
    }

    fn fit_patch(&self, cell: &MeshCell) -> FittedPatch {
        checkpoint();
        fn directed<T>(mut values: Vec<T>, index: usize, cell: &MeshCell) -> Vec<T> {
            if !follows_patch_parameter(index, cell.half_edges[index].forward) {
                values.reverse();
            }
            values
        }
        let (plane, polygon) = (&self.topology.face(cell.face).plane, cell.polygon());
        let is_cusp = |i: usize| {
            // At a pole, the plane does not show the angle that the sides have in space.
            let [ahead, back] = [(i, false), ((i + 3) % 4, true)].map(|(i, is_at_end)| {
                let (HalfEdge { side, forward, .. }, leg) =
                    (cell.half_edges[i], |a, b| projected(b) - projected(a));
                match self.spline(side).points[..] {
                    [first, second, ..] if forward != is_at_end => leg(first, second),
                    [.., second, first] => leg(first, second),
                    _ => Vec3::zeros(),
                }
            });
            is_face_corner(&polygon, i) && corner_angle(&polygon, i).min(ahead.angle(&back)) < CUSP_ANGLE
        };
        let boundary = Boundary {
            spaces: [0, 1].map(|axis| {
                match (cell.half_edges[axis], &self.reversed_spaces[cell.half_edges[axis].side]) {
                    (half_edge, Some(reversed)) if !half_edge.forward => reversed.clone(),
                    (half_edge, _) => self.spline(half_edge.side).space.clone(),
                }
            }),
            points: [0, 1, 2, 3]
                .map(|i| directed(self.spline(cell.half_edges[i].side).points.clone(), i, cell)),
            is_smooth: [0, 1, 2, 3].map(|i| self.shape(cell.half_edges[i].side).is_smooth),
            cusps: [0, 1, 2, 3].map(is_cusp),
        };
        let samples_of = |i: usize| {
            let half_edge = cell.half_edges[i];
            let source = self.shape(half_edge.side).source;
            let samples = self.spline(half_edge.side).samples.iter().map(|sample| {
                let position = source.position(self.topology, cell.face, half_edge.coedge, sample.parameter);
                BoundarySample {
                    position,
                    gap: sample.target - plane.point(position),
                    error: sample.fitted - sample.target,
                }
            });
            directed(samples.collect(), i, cell)
        };
        FittedPatch::fit(boundary, || [0, 1, 2, 3].map(samples_of), plane, self.settings)
    }

    /// Asks for what would mend the defects of these patches: first the highest degree, and then more knots. Returns
    /// whether anything was asked for. Unless the body `has_room`, only the distance gets more knots.
    fn refine_patches(&mut self, cells: &[CellKey], has_room: bool) -> bool {
        let mut has_new_needs = false;
        for cell in cells {
            let patch = &self.patches[cell];
            let breaks = patch.surface.knots().each_ref().map(Knots::breaks);
            let span_count = (breaks[0].len() - 1) * (breaks[1].len() - 1);
            let [distance, normal] = self.progress.entry(*cell).or_insert([Progress::NONE; 2]);
            let has = |wanted: Defect| patch.defects.iter().any(|defect| defect.2 == wanted);
            distance.record(patch.error, has(Defect::Distance) && span_count >= MIN_SPANS_TO_CONVERGE);
            normal.record(patch.normal_error, has(Defect::Normal));
            let may_help = |defect: &&(usize, usize, Defect)| match defect.2 {
                Defect::Distance => distance.stalls <= MAX_STALLS,
                Defect::Normal => normal.stalls <= MAX_STALLS,
                Defect::Fold => true,
            };
            let defects = Vec::from_iter(patch.defects.iter().filter(may_help));
            for &(axis, span, defect) in defects {
                let ((side, forward), (min_span, max_spans)) = (cell[axis], defect.limits());
                let (from, to) = (breaks[axis][span], breaks[axis][span + 1]);
                let is_isoline = [axis, axis + 2].iter().any(|&i| self.spline(cell[i].0).is_isoline);
                let needs = &mut self.needs[side];
                if defect == Defect::Fold && is_isoline {
                    needs.new_parameter = true;
                } else if patch.surface.degrees()[axis] < self.settings.limits.max_degree {
                    needs.max_degree = true;
                } else if let Some(halvings) = &mut self.halvings {
                    if defect != Defect::Fold {
                        halvings.extend([(side, defect), (cell[axis + 2].0, defect)]);
                    }
                    continue;
                } else if to - from >= min_span
                    && span_count <= max_spans
                    && (has_room || defect == Defect::Distance)
                {
                    let knot = if forward { from.midpoint(to) } else { 1.0 - from.midpoint(to) };
                    if !needs.knots.contains(&knot) {
                        needs.knots.push(knot);
                    }
                } else {
                    continue;
                }
                has_new_needs = true;
            }
        }
        has_new_needs
    }
}
