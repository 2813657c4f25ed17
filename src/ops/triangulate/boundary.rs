//! Laying a face's boundary into a triangulation, even where it touches or crosses itself.

use std::collections::VecDeque;

use super::triangulation::{BOX_CORNERS, Location, NONE, Site, Triangulation, next, orientation, previous};
use crate::ops::face::fault::FaceFailure;

/// How often one segment may be led around others that are in its way.
const MAX_DETOURS: usize = 64;

/// What laying the boundary had to do besides.
#[derive(Default)]
pub(super) struct Laid {
    /// The vertex of each node. Nodes on the same grid point share one.
    pub vertices: Vec<u32>,
    /// For each segment, by its first node, that does not run straight to its end: the vertices on the way.
    pub detours: Vec<(usize, Vec<u32>)>,
    /// The segments, by their first node, that crossed a side already fixed; and that side's ends.
    pub crossings: Vec<(usize, [u32; 2])>,
}

enum Step {
    /// The way is fixed up to this vertex.
    Reached(u32),
    Blocked([u32; 2]),
}

impl Triangulation {
    /// Adds the polygons' nodes and fixes their segments. `successor` gives each node's next.
    pub fn lay_boundary(&mut self, sites: &[Site], successor: &[u32]) -> Result<Laid, FaceFailure> {
        let mut laid = Laid { vertices: vec![NONE; sites.len()], ..Laid::default() };
        // Coarse to fine: in order along the boundary, each new vertex would undo much of the work so far.
        let mut stride = sites.len().next_power_of_two();
        laid.vertices[0] = self.add_site(sites[0], 0)?;
        while stride > 1 {
            for node in (stride / 2..sites.len()).step_by(stride) {
                laid.vertices[node] = self.add_site(sites[node], laid.vertices[node - stride / 2])?;
            }
            stride /= 2;
        }
        let (mut flipped, mut goals, mut way) = (false, Vec::new(), Vec::new());
        for (node, &after) in successor.iter().enumerate() {
            let (mut at, mut detours) = (laid.vertices[node], 0);
            goals.push(laid.vertices[after as usize]);
            while let Some(&goal) = goals.last() {
                if at == goal {
                    goals.pop();
                    continue;
                }
                match self.fix_toward(at, goal, &mut flipped)? {
                    Step::Reached(vertex) => {
                        way.push(vertex);
                        at = vertex;
                    }
                    Step::Blocked(_) if detours == MAX_DETOURS => {
                        return Err(FaceFailure::BoundarySelfIntersects);
                    }
                    Step::Blocked(ends) => {
                        detours += 1;
                        laid.crossings.push((node, ends));
                        goals.push(self.cheaper_detour(at, goal, ends));
                    }
                }
            }
            way.pop();
            if !way.is_empty() {
                laid.detours.push((node, std::mem::take(&mut way)));
            }
        }
        if flipped {
            self.improve_all();
        }
        self.count_windings();
        Ok(laid)
    }

    fn add_site(&mut self, site: Site, near: u32) -> Result<u32, FaceFailure> {
        match self.locate(site.cell, near) {
            Location::Inside(triangle) => Ok(self.split_triangle(triangle, site)),
            Location::OnSide(side) => self.split_side(side, site).ok_or(FaceFailure::BoundarySelfIntersects),
            Location::OnVertex(vertex) => Ok(vertex),
            Location::Outside => Err(FaceFailure::BoundarySelfIntersects),
        }
    }

    /// Of the ends of a side that is in the way, the one that lengthens the way less.
    fn cheaper_detour(&self, from: u32, to: u32, ends: [u32; 2]) -> u32 {
        let place = |vertex: u32| self.sites[vertex as usize].warped;
        let length = |via: u32| (place(via) - place(from)).norm() + (place(to) - place(via)).norm();
        if length(ends[0]) <= length(ends[1]) { ends[0] } else { ends[1] }
    }

    fn side_between(&self, from: u32, to: u32) -> Option<u32> {
        if from.max(to) < BOX_CORNERS {
            // A diagonal of the box lasts only while there are few vertices, or all are far to its sides.
            return (0..self.sides.len() as u32)
                .find(|&side| self.side(side).start == from && self.end(side) == to);
        }
        if from < BOX_CORNERS {
            return self.side_between(to, from).map(|side| self.side(side).twin);
        }
        self.around(from).find(|&side| self.end(side) == to)
    }

    fn fix(&mut self, side: u32) {
        for (side, weight) in [(side, 1), (self.side(side).twin, -1)] {
            let side = &mut self.sides[side as usize];
            (side.weight, side.fixed) = (side.weight.saturating_add(weight), true);
        }
    }

    /// Fixes the straight way from one vertex toward another, as far as the first vertex on it.
    fn fix_toward(&mut self, from: u32, to: u32, flipped: &mut bool) -> Result<Step, FaceFailure> {
        if let Some(side) = self.side_between(from, to) {
            self.fix(side);
            return Ok(Step::Reached(to));
        }
        let (a, b) = (self.cell(from), self.cell(to));
        let offside = |vertex: u32| orientation(a, b, self.cell(vertex));
        let leads =
            |&side: &u32| offside(self.end(side)) <= 0 && offside(self.side(previous(side)).start) > 0;
        let first = self.around(from).find(leads).ok_or(FaceFailure::BoundarySelfIntersects)?;
        let (mut reached, mut side) = (self.end(first), next(first));
        let mut crossed = VecDeque::new();
        while offside(reached) != 0 {
            let ends = [self.side(side).start, self.end(side)];
            if self.side(side).fixed {
                return Ok(Step::Blocked(ends));
            }
            crossed.push_back(ends);
            let twin = self.side(side).twin;
            reached = self.side(previous(twin)).start;
            side = if offside(reached) > 0 { next(twin) } else { previous(twin) };
        }
        // Some crossing side can always be flipped, so this ends.
        while let Some([p, q]) = crossed.pop_front() {
            let side = self.side_between(p, q).ok_or(FaceFailure::BoundarySelfIntersects)?;
            let [_, _, c, d] = self.quad(side);
            if !self.can_flip(side) {
                crossed.push_back([p, q]);
                continue;
            }
            self.flip(side);
            *flipped = true;
            if orientation(a, b, self.cell(c)).signum() * orientation(a, b, self.cell(d)).signum() < 0 {
                crossed.push_back([c, d]);
            }
        }
        self.fix(self.side_between(from, reached).ok_or(FaceFailure::BoundarySelfIntersects)?);
        Ok(Step::Reached(reached))
    }

    /// Spreads the winding number from the outside in.
    fn count_windings(&mut self) {
        let start = self.outgoing[0] / 3;
        self.triangles[start as usize].checked = true;
        let mut stack = vec![start];
        while let Some(triangle) = stack.pop() {
            let winding = self.triangles[triangle as usize].winding;
            for side in &self.sides[3 * triangle as usize..][..3] {
                if side.twin != NONE && !self.triangles[side.twin as usize / 3].checked {
                    let beyond = &mut self.triangles[side.twin as usize / 3];
                    (beyond.winding, beyond.checked) = (winding.saturating_sub(side.weight), true);
                    stack.push(side.twin / 3);
                }
            }
        }
        self.triangles.iter_mut().for_each(|triangle| triangle.checked = false);
    }
}

#[cfg(test)]
mod tests {
    use super::super::triangulation::GRID;
    use super::*;
    use crate::geom::Vec2;

    #[test]
    fn a_segment_may_cross_a_diagonal_of_the_box() {
        // With no extent, no diagonal is better than another, so the box keeps its own.
        let site = |cell| Site { cell, warped: Vec2::zeros(), creases: [0; 2] };
        let sites = [[GRID, 0], [0, GRID], [GRID / 4, GRID / 8]].map(site);
        let mut mesh = Triangulation::new(Vec2::zeros(), false, sites.len());
        mesh.lay_boundary(&sites, &[1, 2, 0]).unwrap();
        assert_eq!(mesh.triangles.iter().filter(|triangle| triangle.winding == 1).count(), 1);
    }
}
