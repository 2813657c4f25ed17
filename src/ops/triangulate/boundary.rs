//! Inserting a face's boundary into a triangulation, even where it touches or crosses itself.
//!
//! The boundary's nodes are inserted as vertices. Each segment is then made a fixed side, by flipping the sides
//! that cross it (Sloan 1993). A segment that would cross a fixed side takes a detour through one of that side's
//! ends instead. Finally each triangle gets the boundary's winding number, which is 1 inside a valid face and 0
//! outside.

use std::collections::VecDeque;

use super::triangulation::{BOX_CORNERS, Location, NONE, Site, Triangulation, next, orientation, previous};
use crate::ops::face::fault::FaceFailure;

/// One segment may take this many detours. A boundary that needs more is rejected, since detours can go on for
/// ever.
const MAX_DETOURS: usize = 64;

/// How the boundary was inserted.
#[derive(Default)]
pub(super) struct InsertedBoundary {
    /// For each node, its vertex. Nodes that round to the same integer coordinates share one.
    pub vertices: Vec<u32>,
    /// The segments that did not become a single side: each one's first node, and the vertices between its ends.
    pub detours: Vec<(usize, Vec<u32>)>,
    /// The segments that crossed a fixed side: each one's first node, and the ends of that side.
    pub crossings: Vec<(usize, [u32; 2])>,
}

/// The result of trying to fix a straight path between two vertices.
enum PathStep {
    /// The path is fixed as far as this vertex.
    Reached(u32),
    /// The fixed side with these ends is in the way.
    Blocked([u32; 2]),
}

impl Triangulation {
    /// Inserts the boundary's nodes and fixes its segments. `successor` has the index of the node after each node.
    pub fn insert_boundary(
        &mut self,
        sites: &[Site],
        successor: &[u32],
    ) -> Result<InsertedBoundary, FaceFailure> {
        let mut inserted =
            InsertedBoundary { vertices: vec![NONE; sites.len()], ..InsertedBoundary::default() };

        // Insert the nodes from coarse to fine. In boundary order, each new vertex would cause a long series of
        // flips.
        let mut stride = sites.len().next_power_of_two();
        inserted.vertices[0] = self.add_site(sites[0], 0)?;
        while stride > 1 {
            for node in (stride / 2..sites.len()).step_by(stride) {
                inserted.vertices[node] = self.add_site(sites[node], inserted.vertices[node - stride / 2])?;
            }
            stride /= 2;
        }

        // Fix each segment. `goals` is a stack of the vertices to reach: the segment's end, and above it any
        // detours.
        let (mut has_flipped, mut goals, mut path) = (false, Vec::new(), Vec::new());
        for (node, &after) in successor.iter().enumerate() {
            let (mut current, mut detour_count) = (inserted.vertices[node], 0);
            goals.push(inserted.vertices[after as usize]);
            while let Some(&goal) = goals.last() {
                if current == goal {
                    goals.pop();
                    continue;
                }
                match self.fix_toward(current, goal, &mut has_flipped)? {
                    PathStep::Reached(vertex) => {
                        path.push(vertex);
                        current = vertex;
                    }
                    PathStep::Blocked(_) if detour_count == MAX_DETOURS => {
                        return Err(FaceFailure::BoundarySelfIntersects);
                    }
                    PathStep::Blocked(ends) => {
                        detour_count += 1;
                        inserted.crossings.push((node, ends));
                        goals.push(self.cheaper_detour(current, goal, ends));
                    }
                }
            }
            path.pop();
            if !path.is_empty() {
                inserted.detours.push((node, std::mem::take(&mut path)));
            }
        }

        // The flips that made room for the segments may have left other diagonals non-Delaunay.
        if has_flipped {
            self.make_delaunay();
        }
        self.count_windings();
        Ok(inserted)
    }

    /// Inserts a vertex, or returns the one that is already there. The search starts at the vertex `near`.
    fn add_site(&mut self, site: Site, near: u32) -> Result<u32, FaceFailure> {
        match self.locate(site.cell, near) {
            Location::Inside(triangle) => Ok(self.split_triangle(triangle, site)),
            Location::OnSide(side) => self.split_side(side, site).ok_or(FaceFailure::BoundarySelfIntersects),
            Location::OnVertex(vertex) => Ok(vertex),
            Location::Outside => Err(FaceFailure::BoundarySelfIntersects),
        }
    }

    /// The end of a blocking side that gives the shorter detour.
    fn cheaper_detour(&self, from: u32, to: u32, ends: [u32; 2]) -> u32 {
        let position = |vertex: u32| self.sites[vertex as usize].warped;
        let length =
            |via: u32| (position(via) - position(from)).norm() + (position(to) - position(via)).norm();
        if length(ends[0]) <= length(ends[1]) { ends[0] } else { ends[1] }
    }

    /// The side from one vertex to another, if there is one.
    fn side_between(&self, from: u32, to: u32) -> Option<u32> {
        if from.max(to) < BOX_CORNERS {
            // The sides around a corner of the box cannot be walked, so scan them all. This is rare: a diagonal of
            // the box survives only while there are few vertices.
            return (0..self.sides.len() as u32)
                .find(|&side| self.side(side).start == from && self.end(side) == to);
        }
        if from < BOX_CORNERS {
            return self.side_between(to, from).map(|side| self.side(side).twin);
        }
        self.around(from).find(|&side| self.end(side) == to)
    }

    /// Marks a side and its twin as fixed, and counts one boundary segment along the side.
    fn fix(&mut self, side: u32) {
        for (side, weight) in [(side, 1), (self.side(side).twin, -1)] {
            let side = &mut self.sides[side as usize];
            (side.weight, side.fixed) = (side.weight.saturating_add(weight), true);
        }
    }

    /// Fixes the straight path from one vertex towards another, as far as the first vertex that lies on it.
    fn fix_toward(&mut self, from: u32, to: u32, has_flipped: &mut bool) -> Result<PathStep, FaceFailure> {
        if let Some(side) = self.side_between(from, to) {
            self.fix(side);
            return Ok(PathStep::Reached(to));
        }

        // Find the triangle through which the path leaves `from`, and list the sides that it crosses from there.
        let (a, b) = (self.cell(from), self.cell(to));
        let side_of_path = |vertex: u32| orientation(a, b, self.cell(vertex));
        let starts_path = |&side: &u32| {
            side_of_path(self.end(side)) <= 0 && side_of_path(self.side(previous(side)).start) > 0
        };
        let first = self.around(from).find(starts_path).ok_or(FaceFailure::BoundarySelfIntersects)?;
        let (mut reached, mut side) = (self.end(first), next(first));
        let mut crossed = VecDeque::new();
        while side_of_path(reached) != 0 {
            let ends = [self.side(side).start, self.end(side)];
            if self.side(side).fixed {
                return Ok(PathStep::Blocked(ends));
            }
            crossed.push_back(ends);
            let twin = self.side(side).twin;
            reached = self.side(previous(twin)).start;
            side = if side_of_path(reached) > 0 { next(twin) } else { previous(twin) };
        }

        // Flip those sides until none crosses the path. At least one of them can always be flipped, so this ends.
        while let Some([p, q]) = crossed.pop_front() {
            let side = self.side_between(p, q).ok_or(FaceFailure::BoundarySelfIntersects)?;
            let [_, _, c, d] = self.quad(side);
            if !self.can_flip(side) {
                crossed.push_back([p, q]);
                continue;
            }
            self.flip(side);
            *has_flipped = true;
            if orientation(a, b, self.cell(c)).signum() * orientation(a, b, self.cell(d)).signum() < 0 {
                crossed.push_back([c, d]);
            }
        }
        self.fix(self.side_between(from, reached).ok_or(FaceFailure::BoundarySelfIntersects)?);
        Ok(PathStep::Reached(reached))
    }

    /// Computes each triangle's winding number, by flooding inward from a corner of the box, where it is 0.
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
        // With an extent of zero, no diagonal is better than another, so the box's diagonal is never flipped.
        let site = |cell| Site { cell, warped: Vec2::zeros(), creases: [0; 2] };
        let sites = [[GRID, 0], [0, GRID], [GRID / 4, GRID / 8]].map(site);
        let mut mesh = Triangulation::new(Vec2::zeros(), false, sites.len());
        mesh.insert_boundary(&sites, &[1, 2, 0]).unwrap();
        assert_eq!(mesh.triangles.iter().filter(|triangle| triangle.winding == 1).count(), 1);
    }
}
