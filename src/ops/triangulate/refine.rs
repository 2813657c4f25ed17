//! Adding inner points until every triangle is within the tolerance of its surface.
//!
//! The points of the grid are inserted first. Then each sweep checks the triangles that have changed, and splits
//! those that fail, the worst first. A triangle fails if a side or its middle is too far from the surface, or if a
//! side spans too many grid cells.

use super::deviation::{Point, middle_distance, middle_error, side_distance, side_error};
use super::grid::{FINEST_FEATURE, Grid};
use super::triangulation::{BOX_CORNERS, Location, Triangulation, orientation};
use crate::geom::{Chart, SharedSorts, Surface, Vec2, Vec3};
use crate::model::interrupt::checkpoint;

/// Measured errors may use this fraction of the tolerance. The rest allows for larger errors between the samples.
const MEASURED_FRACTION: f64 = 0.95;
/// A grid point within this many cells of the boundary is left out, since it would make slivers.
const BOUNDARY_CLEARANCE: f64 = 0.35;
/// A side that spans more cells than this exceeds the limit on the angle, however little it sags.
const MAX_SIDE_CELLS: f64 = 2.1;
/// Each sweep roughly halves the size of the failing triangles, so after this many they are as small as round-off.
const MAX_SWEEPS: usize = 48;
/// From this sweep on, a rising number of failures shows that the grid is wrong for part of the face, as on a cap
/// that is folded flat. Delaunay flips are then turned off, since they would undo the splits.
const LATE_SWEEP: usize = 6;
/// With fewer failures than this, the flips stay on. Without them, a split may recreate the side that it removed.
const MIN_FAILURES_WITHOUT_FLIPS: usize = 100;
/// While Delaunay flips are off, a side is flipped if the other diagonal has less than this fraction of its error.
const MAX_FLIPPED_ERROR_RATIO: f64 = 0.5;
/// Each triangle of such a flip must get this fraction of their area. A thinner one could not be split again.
const MIN_FLIPPED_AREA_FRACTION: f64 = 1e-3;

/// A point of the surface that must become a vertex of the mesh.
#[derive(Clone, Copy)]
pub(in crate::ops) struct Pin {
    pub uv: Vec2,
    pub point: Vec3,
}

pub(super) struct Refiner<'a> {
    pub chart: &'a Chart,
    pub grid: &'a Grid,
    pub mesh: &'a mut Triangulation,
    /// The point of each vertex of `mesh`.
    pub points: &'a mut Vec<Point>,
    pub tolerance: f64,
    pub point_limit: usize,
}

/// The cached error of a side, for its twin and for later sweeps. It is valid while the side has the same ends.
#[derive(Clone, Copy, Default)]
struct SideError {
    /// The side's vertices, the lower first.
    ends: [u32; 2],
    error: f64,
}

/// Where to insert a vertex in a failing triangle.
enum Split {
    Side(u32),
    Middle,
}

impl Refiner<'_> {
    fn push_point(&mut self, uv: Vec2) {
        self.points.push(Point { uv, on_surface: self.chart.point(uv), free_axis: None });
    }

    /// Inserts the grid's points that are inside the face and not too near its boundary.
    pub fn seed(&mut self) {
        let lines = self.grid.spacing.each_ref().map(|spacing| spacing.samples());
        let [columns, rows] = lines.each_ref().map(Vec::len);
        if columns < 3 || rows < 3 || columns * rows / 4 > self.point_limit {
            return;
        }

        // Mark the grid points near the boundary, by walking along it in steps of a quarter of a cell.
        let grid_coordinates = |uv: Vec2| {
            Vec2::from_fn(|axis, _| {
                let lines = &lines[axis];
                let i = lines[1..lines.len() - 1].partition_point(|&line| line <= uv[axis]);
                i as f64 + (uv[axis] - lines[i]) / (lines[i + 1] - lines[i])
            })
        };
        let mut is_excluded = vec![false; columns * rows];
        for (side, index) in
            self.mesh.sides.iter().zip(0..).filter(|(side, index)| side.fixed && *index < side.twin)
        {
            let [a, b] = [side.start, self.mesh.end(index)].map(|vertex| self.points[vertex as usize].uv);
            let steps = ((grid_coordinates(b) - grid_coordinates(a)).amax() * 4.0).ceil().max(1.0);
            for step in 0..=steps as usize {
                let position = grid_coordinates(a.lerp(&b, step as f64 / steps));
                let nearest = position.map(|x| (x + 0.5) as usize);
                if (position - nearest.map(|i| i as f64)).amax() < BOUNDARY_CLEARANCE {
                    is_excluded[nearest.x.min(columns - 1) * rows + nearest.y.min(rows - 1)] = true;
                }
            }
        }

        // Insert from coarse to fine, so that each point causes few flips. Alternate columns run in opposite
        // directions, so that each search starts near its target.
        let (mut stride, mut near) = (columns.max(rows).next_power_of_two(), BOX_CORNERS);
        while stride > 0 {
            for (i, pass) in (0..columns - 1).step_by(stride).zip(0..).skip(1) {
                checkpoint();
                let count = (rows - 2) / stride;
                for j in (1..=count).map(|k| stride * if pass % 2 == 0 { k } else { count + 1 - k }) {
                    if !std::mem::replace(&mut is_excluded[i * rows + j], true) {
                        near = self.insert_if_inside(Vec2::new(lines[0][i], lines[1][j]), near);
                    }
                }
            }
            stride /= 2;
        }
    }

    /// Inserts the pins that are inside the face.
    pub fn pin(&mut self, pins: &[Pin]) {
        let (bounds, mut near) = (self.grid.bounds, BOX_CORNERS);
        for &Pin { uv, .. } in pins {
            let uv = uv + self.chart.shift_toward(uv, Vec2::from(bounds.map(|range| range.at(0.5))));
            if (0..2).all(|axis| bounds[axis].contains(uv[axis])) {
                near = self.insert_if_inside(uv, near);
            }
        }
    }

    /// Inserts a point if it is inside the face. Returns a vertex from which to start the next search.
    fn insert_if_inside(&mut self, uv: Vec2, near: u32) -> u32 {
        checkpoint();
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

    /// Splits triangles until all pass. Returns the largest remaining error if it is over the tolerance, and
    /// otherwise 0.
    pub fn refine(&mut self) -> f64 {
        let mut remaining_error: f64 = 0.0;
        let mut errors: Vec<SideError> = Vec::new();
        let mut failed_before = usize::MAX;
        for sweep in 1..=MAX_SWEEPS {
            checkpoint();

            // Check the triangles that are new or have changed.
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
            failing.sort_rising(|&(_, error, _)| -error);

            // Turn Delaunay flips off if they are undoing the work.
            let is_spreading = sweep >= LATE_SWEEP && failing.len() > failed_before;
            self.mesh.keeps_delaunay =
                failing.len() < MIN_FAILURES_WITHOUT_FLIPS || self.mesh.keeps_delaunay && !is_spreading;
            failed_before = failing.len();

            // Fix each failing triangle, unless an earlier split in this sweep has already changed it.
            let exhausted = sweep == MAX_SWEEPS || self.points.len() > self.point_limit;
            for (triangle, error, split) in failing {
                if self.mesh.triangles[triangle as usize].checked
                    && (exhausted || !(self.flip_if_better(&split, error) || self.split(triangle, split)))
                {
                    remaining_error = remaining_error.max(error);
                }
            }
            if exhausted {
                break;
            }
        }
        if remaining_error > self.tolerance { remaining_error } else { 0.0 }
    }

    /// If a triangle fails, its error and where to split it.
    fn check(&self, triangle: u32, errors: &mut [SideError]) -> Option<(f64, Split)> {
        checkpoint();
        let vertices = self.mesh.corners(triangle);
        let corners = vertices.map(|vertex| self.points[vertex as usize]);

        // A triangle with two corners at one pole has no area, and will be dropped.
        if corners.iter().filter(|corner| corner.free_axis.is_some()).count() > 1
            && (0..3).any(|k| corners[k].on_surface == corners[(k + 1) % 3].on_surface)
        {
            return None;
        }
        let limit = MEASURED_FRACTION * self.tolerance;

        // For each inner side, find the ratio of its error or length to the limit, and whether it is too long.
        let mut excesses = [(0.0, false); 3];
        let mut longest: Option<(f64, u32)> = None;
        for k in 0..3 {
            let side_index = 3 * triangle + k as u32;
            let side = self.mesh.side(side_index);
            if side.fixed {
                continue;
            }
            let (a, b) = (corners[k], corners[(k + 1) % 3]);
            let ends = [vertices[k].min(vertices[(k + 1) % 3]), vertices[k].max(vertices[(k + 1) % 3])];
            let cached = [side_index, side.twin]
                .map(|side| errors[side as usize])
                .into_iter()
                .find(|cached| cached.ends == ends);
            let error = cached.map_or_else(|| side_error(self.chart, a, b), |cached| cached.error);
            errors[side_index as usize] = SideError { ends, error };
            let [from, to] = [k, (k + 1) % 3].map(|k| self.mesh.sites[vertices[k] as usize].warped);
            let mut span = to - from;
            a.free_axis.or(b.free_axis).inspect(|&axis| span[axis] = 0.0);
            let by_length = (span.amax() / MAX_SIDE_CELLS).min(error / (FINEST_FEATURE * limit));
            excesses[k] = ((error / limit).max(by_length), by_length > 1.0);
            if longest.is_none_or(|longest| span.norm_squared() > longest.0) {
                longest = Some((span.norm_squared(), side_index));
            }
        }

        // Split the worst side, unless it is short enough and its true distance from the surface is within the
        // limit.
        let has_large_side_error = excesses.iter().any(|&(ratio, _)| ratio > 1.0);
        while let Some(k) =
            (0..3).filter(|&k| excesses[k].0 > 1.0).min_by(|&k, &l| excesses[l].0.total_cmp(&excesses[k].0))
        {
            let is_near_surface = !excesses[k].1
                && side_distance(self.chart, [0, 1, 2].map(|step| corners[(k + step) % 3]), limit)
                    .is_some_and(|distance| distance <= limit);
            if !is_near_surface {
                let side = 3 * triangle + k as u32;
                return Some((errors[side as usize].error, Split::Side(side)));
            }
            excesses[k].0 = 0.0;
        }

        // The sides pass, so check the middle. On a cylinder it is never worse than the sides.
        if matches!(*self.chart.surface, Surface::Cylinder { .. }) {
            return None;
        }
        let error = if has_large_side_error {
            middle_distance(self.chart, corners)
        } else {
            middle_error(self.chart, corners)
        };
        (error > limit).then_some((error, longest.map_or(Split::Middle, |longest| Split::Side(longest.1))))
    }

    /// While Delaunay flips are off, flips a failing side if the other diagonal is clearly better. Returns whether
    /// it did.
    fn flip_if_better(&mut self, split: &Split, error: f64) -> bool {
        let (&Split::Side(side), false) = (split, self.mesh.keeps_delaunay) else { return false };
        let [_, _, from, to] = self.mesh.quad(side).map(|vertex| self.points[vertex as usize]);
        let [first_area, second_area] = self.mesh.flipped_areas(side).map(|area| area as f64);
        let is_better = first_area.min(second_area) > MIN_FLIPPED_AREA_FRACTION * (first_area + second_area)
            && side_error(self.chart, from, to) < MAX_FLIPPED_ERROR_RATIO * error;
        if is_better {
            self.mesh.flip(side);
        }
        is_better
    }

    /// Inserts a vertex on the side, or else in the middle of the triangle. Returns false if both would fold a
    /// triangle over.
    fn split(&mut self, triangle: u32, split: Split) -> bool {
        checkpoint();
        let uv = |vertex: u32| self.points[vertex as usize].uv;
        let corners = self.mesh.corners(triangle);
        let middle = corners.iter().map(|&corner| uv(corner)).sum::<Vec2>() / 3.0;
        if let Split::Side(side) = split {
            let halfway = self.grid.split_point(uv(self.mesh.side(side).start), uv(self.mesh.end(side)));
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
        let inserted = mesh.insert_boundary(&sites, &Vec::from_iter((1..256).chain([0]))).unwrap();
        let point = |uv: Vec2| Point { uv, on_surface: torus.point(uv), free_axis: None };
        let mut points = vec![point(Vec2::zeros()); mesh.sites.len()];
        inserted.vertices.iter().zip(uvs).for_each(|(&vertex, uv)| points[vertex as usize] = point(uv));
        let mut refiner = Refiner {
            chart: &torus,
            grid: &grid,
            mesh: &mut mesh,
            points: &mut points,
            tolerance,
            point_limit: 50_000,
        };
        assert_eq!(refiner.refine(), 0.0);
        assert!(points.len() < 10_000, "{}", points.len());
    }
}
