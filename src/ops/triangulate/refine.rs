//! Adding inner points until every triangle is within the tolerance of its surface.

use super::deviation::{Point, middle_distance, middle_error, side_distance, side_error};
use super::grid::{FINEST_FEATURE, Grid};
use super::triangulation::{BOX_CORNERS, Location, Triangulation, orientation};
use crate::geom::{Chart, SortRising, Surface, Vec2, Vec3};
use crate::model::interrupt::checkpoint;

/// The share of the tolerance that measured errors may use; the rest is for what lies between samples.
const MEASURED_SHARE: f64 = 0.95;
/// A grid point this near the boundary, in cells, would make slivers.
const CLEARANCE: f64 = 0.35;
/// A side that spans more cells than this turns by too much, however little it sags.
const LONGEST_SIDE: f64 = 2.1;
/// Each sweep about halves the triangles that fail, so this is far beyond round-off.
const MAX_SWEEPS: usize = 48;
/// More failures than in the sweep before, this late, show that the grid misjudges a part of the face, as it does a
/// cap that is folded flat. There each Delaunay flip would undo a split.
const LATE_SWEEP: usize = 6;
/// Fewer than this are left to those flips all the same, since without them a split may lead back to its own side.
const MANY_FAILURES: usize = 100;
/// The share of a side's error under which the other diagonal then takes its place.
const BETTER_DIAGONAL: f64 = 0.5;
/// A triangle with under this share of the two's area is flat but for round-off, and could not be split again.
const MIN_HALF: f64 = 1e-3;

/// A point of the surface that is to be a corner of triangles.
#[derive(Clone, Copy)]
pub(in crate::ops) struct Pin {
    pub uv: Vec2,
    pub point: Vec3,
}

pub(super) struct Refiner<'a> {
    pub chart: &'a Chart,
    pub grid: &'a Grid,
    pub mesh: &'a mut Triangulation,
    /// For each vertex of `mesh`.
    pub points: &'a mut Vec<Point>,
    pub tolerance: f64,
    pub most_points: usize,
}

/// The error of the side that was last measured in a place. Its twin wants it too, and so does a later sweep.
#[derive(Clone, Copy, Default)]
struct SideError {
    /// In rising order.
    ends: [u32; 2],
    error: f64,
}

/// Where a triangle is to get a new vertex.
enum Split {
    Side(u32),
    Middle,
}

impl Refiner<'_> {
    fn push_point(&mut self, uv: Vec2) {
        self.points.push(Point { uv, on_surface: self.chart.point(uv), free_axis: None });
    }

    /// Adds the grid's points that are inside the face and clear of its boundary.
    pub fn seed(&mut self) {
        let lines = self.grid.spacing.each_ref().map(|spacing| spacing.samples());
        let [columns, rows] = lines.each_ref().map(Vec::len);
        if columns < 3 || rows < 3 || columns * rows / 4 > self.most_points {
            return;
        }
        // Mark the grid points near the boundary, walking it in the grid's own coordinates.
        let place = |uv: Vec2| {
            Vec2::from_fn(|axis, _| {
                let lines = &lines[axis];
                let i = lines[1..lines.len() - 1].partition_point(|&line| line <= uv[axis]);
                i as f64 + (uv[axis] - lines[i]) / (lines[i + 1] - lines[i])
            })
        };
        let mut blocked = vec![false; columns * rows];
        for (side, number) in
            self.mesh.sides.iter().zip(0..).filter(|(side, number)| side.fixed && *number < side.twin)
        {
            let [a, b] = [side.start, self.mesh.end(number)].map(|vertex| self.points[vertex as usize].uv);
            let steps = ((place(b) - place(a)).amax() * 4.0).ceil().max(1.0);
            for step in 0..=steps as usize {
                let at = place(a.lerp(&b, step as f64 / steps));
                let nearest = at.map(|x| (x + 0.5) as usize);
                if (at - nearest.map(|i| i as f64)).amax() < CLEARANCE {
                    blocked[nearest.x.min(columns - 1) * rows + nearest.y.min(rows - 1)] = true;
                }
            }
        }
        // Coarse to fine, so that each new point disturbs few triangles.
        let (mut stride, mut near) = (columns.max(rows).next_power_of_two(), BOX_CORNERS);
        while stride > 0 {
            for (i, pass) in (0..columns - 1).step_by(stride).zip(0..).skip(1) {
                checkpoint();
                let count = (rows - 2) / stride;
                for j in (1..=count).map(|k| stride * if pass % 2 == 0 { k } else { count + 1 - k }) {
                    if !std::mem::replace(&mut blocked[i * rows + j], true) {
                        near = self.seed_at(Vec2::new(lines[0][i], lines[1][j]), near);
                    }
                }
            }
            stride /= 2;
        }
    }

    /// Adds those of the pins that are inside the face.
    pub fn pin(&mut self, pins: &[Pin]) {
        let (bounds, mut near) = (self.grid.bounds, BOX_CORNERS);
        for &Pin { uv, .. } in pins {
            let uv = uv + self.chart.shift_toward(uv, Vec2::from(bounds.map(|range| range.at(0.5))));
            if (0..2).all(|axis| bounds[axis].contains(uv[axis])) {
                near = self.seed_at(uv, near);
            }
        }
    }

    /// Gives a vertex near `uv`, to start the next search from.
    fn seed_at(&mut self, uv: Vec2, near: u32) -> u32 {
        let site = self.grid.site(uv);
        let is_inside = |mesh: &Triangulation, triangle: u32| mesh.triangles[triangle as usize].winding == 1;
        let added = match self.mesh.locate(site.cell, near) {
            Location::Inside(triangle) if is_inside(self.mesh, triangle) => {
                Some(self.mesh.split_triangle(triangle, site))
            }
            Location::OnSide(side) if is_inside(self.mesh, side / 3) && !self.mesh.side(side).fixed => {
                self.mesh.split_side(side, site)
            }
            _ => None,
        };
        added.inspect(|_| self.push_point(uv)).unwrap_or(near)
    }

    /// Refines, and gives the largest error that is left over the tolerance, or 0.
    pub fn refine(&mut self) -> f64 {
        let mut left: f64 = 0.0;
        let mut errors: Vec<SideError> = Vec::new();
        let mut failed_before = usize::MAX;
        for sweep in 1..=MAX_SWEEPS {
            checkpoint();
            errors.resize(self.mesh.sides.len(), SideError::default());
            let mut failing = Vec::new();
            for triangle in 0..self.mesh.triangles.len() as u32 {
                let state = &mut self.mesh.triangles[triangle as usize];
                if state.winding == 1 && !std::mem::replace(&mut state.checked, true) {
                    failing.extend(
                        self.check(triangle, &mut errors).map(|(error, split)| (triangle, error, split)),
                    );
                }
            }
            if failing.is_empty() {
                break;
            }
            failing.sort_rising(|own| -own.1);
            let is_spreading = sweep >= LATE_SWEEP && failing.len() > failed_before;
            self.mesh.keeps_delaunay =
                failing.len() < MANY_FAILURES || self.mesh.keeps_delaunay && !is_spreading;
            failed_before = failing.len();
            let exhausted = sweep == MAX_SWEEPS || self.points.len() > self.most_points;
            for (triangle, error, split) in failing {
                if self.mesh.triangles[triangle as usize].checked
                    && (exhausted || !(self.flips_away(&split, error) || self.split(triangle, split)))
                {
                    left = left.max(error);
                }
            }
            if exhausted {
                break;
            }
        }
        if left > self.tolerance { left } else { 0.0 }
    }

    /// The triangle's error and where to split it, if it fails.
    fn check(&self, triangle: u32, errors: &mut [SideError]) -> Option<(f64, Split)> {
        let vertices = self.mesh.corners(triangle);
        let corners = vertices.map(|vertex| self.points[vertex as usize]);
        if corners.iter().filter(|corner| corner.free_axis.is_some()).count() > 1
            && (0..3).any(|k| corners[k].on_surface == corners[(k + 1) % 3].on_surface)
        {
            return None;
        }
        let limit = MEASURED_SHARE * self.tolerance;
        // By how many times each side is over the limit, and whether its length is to blame.
        let mut excesses = [(0.0, false); 3];
        let mut longest: Option<(f64, u32)> = None;
        for k in 0..3 {
            let number = 3 * triangle + k as u32;
            let side = self.mesh.side(number);
            if side.fixed {
                continue;
            }
            let (a, b) = (corners[k], corners[(k + 1) % 3]);
            let ends = [vertices[k].min(vertices[(k + 1) % 3]), vertices[k].max(vertices[(k + 1) % 3])];
            let known =
                [number, side.twin].map(|own| errors[own as usize]).into_iter().find(|own| own.ends == ends);
            let error = known.map_or_else(|| side_error(self.chart, a, b), |own| own.error);
            errors[number as usize] = SideError { ends, error };
            let [from, to] = [k, (k + 1) % 3].map(|k| self.mesh.sites[vertices[k] as usize].warped);
            let mut span = to - from;
            a.free_axis.or(b.free_axis).inspect(|&axis| span[axis] = 0.0);
            let by_length = (span.amax() / LONGEST_SIDE).min(error / (FINEST_FEATURE * limit));
            excesses[k] = ((error / limit).max(by_length), by_length > 1.0);
            if longest.is_none_or(|longest| span.norm_squared() > longest.0) {
                longest = Some((span.norm_squared(), number));
            }
        }
        let bends_aside = excesses.iter().any(|own| own.0 > 1.0);
        while let Some(k) =
            (0..3).filter(|&k| excesses[k].0 > 1.0).min_by(|&k, &l| excesses[l].0.total_cmp(&excesses[k].0))
        {
            let only_bends_aside = !excesses[k].1
                && side_distance(self.chart, [0, 1, 2].map(|step| corners[(k + step) % 3]), limit)
                    .is_some_and(|distance| distance <= limit);
            if !only_bends_aside {
                let side = 3 * triangle + k as u32;
                return Some((errors[side as usize].error, Split::Side(side)));
            }
            excesses[k].0 = 0.0;
        }
        if matches!(*self.chart.surface, Surface::Cylinder { .. }) {
            return None;
        }
        let error = if bends_aside {
            middle_distance(self.chart, corners)
        } else {
            middle_error(self.chart, corners)
        };
        (error > limit).then_some((error, longest.map_or(Split::Middle, |longest| Split::Side(longest.1))))
    }

    /// Where the grid is no guide, swaps a failing side for the other diagonal if that errs clearly less.
    fn flips_away(&mut self, split: &Split, error: f64) -> bool {
        let (&Split::Side(side), false) = (split, self.mesh.keeps_delaunay) else { return false };
        let [_, _, from, to] = self.mesh.quad(side).map(|own| self.points[own as usize]);
        let [one, other] = self.mesh.flipped_areas(side).map(|area| area as f64);
        let is_better = one.min(other) > MIN_HALF * (one + other)
            && side_error(self.chart, from, to) < BETTER_DIAGONAL * error;
        if is_better {
            self.mesh.flip(side);
        }
        is_better
    }

    fn split(&mut self, triangle: u32, split: Split) -> bool {
        let uv = |vertex: u32| self.points[vertex as usize].uv;
        let corners = self.mesh.corners(triangle);
        let middle = corners.iter().map(|&corner| uv(corner)).sum::<Vec2>() / 3.0;
        if let Split::Side(side) = split {
            let halfway = self.grid.parting(uv(self.mesh.side(side).start), uv(self.mesh.end(side)));
            if self.mesh.split_side(side, self.grid.site(halfway)).is_some() {
                self.push_point(halfway);
                return true;
            }
        }
        let site = self.grid.site(middle);
        let fits = (0..3).all(|k| {
            orientation(self.mesh.cell(corners[k]), self.mesh.cell(corners[(k + 1) % 3]), site.cell) > 0
        });
        if fits {
            self.mesh.split_triangle(triangle, site);
            self.push_point(middle);
        }
        fits
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::geom::{Frame, Interval};
    use crate::ops::face::outlines::Quality;

    #[test]
    fn refinement_ends_on_a_grid_that_takes_a_curved_direction_for_straight() {
        let chart = |surface| Chart::new(&Arc::new(surface), std::iter::empty(), false);
        let (frame, tolerance) = (Frame::WORLD, 0.01);
        let torus = chart(Surface::Torus { frame, major: 100.0, minor: 30.0 });
        let bounds = [Interval::new(0.0, 1.0); 2];
        let grid = Grid::new(
            &chart(Surface::Cylinder { frame, radius: 130.0 }),
            bounds,
            Quality { tolerance, angle: 1.0 },
        );
        let sides = |t: f64| [[t, 0.0], [1.0, t], [1.0 - t, 1.0], [0.0, 1.0 - t]].map(Vec2::from);
        let uvs: Vec<Vec2> = (0..256).map(|i| sides((i % 64) as f64 / 64.0)[i / 64]).collect();
        let mut mesh = Triangulation::new(grid.extent(), true, uvs.len());
        let sites: Vec<_> = uvs.iter().map(|&uv| grid.site(uv)).collect();
        let laid = mesh.lay_boundary(&sites, &Vec::from_iter((1..256).chain([0]))).unwrap();
        let point = |uv: Vec2| Point { uv, on_surface: torus.point(uv), free_axis: None };
        let mut points = vec![point(Vec2::zeros()); mesh.sites.len()];
        laid.vertices.iter().zip(uvs).for_each(|(&vertex, uv)| points[vertex as usize] = point(uv));
        let mut refiner = Refiner {
            chart: &torus,
            grid: &grid,
            mesh: &mut mesh,
            points: &mut points,
            tolerance,
            most_points: 50_000,
        };
        assert_eq!(refiner.refine(), 0.0);
        assert!(points.len() < 10_000, "{}", points.len());
    }
}
