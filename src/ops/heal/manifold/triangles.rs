//! Finding which triangles of a mesh are neighbours (a half-edge structure).
//!
//! The sides are sorted by their two vertices. Two sides with the same vertices are twins. Where more than two
//! share an edge, the triangles are sorted by their angle around it, and the two that enclose each wedge of material
//! are paired. Triangles that face the opposite way to most of their connected component are then flipped.

use rustc_hash::FxHashMap;

use crate::geom::{SharedSorts, Vec3};
use crate::model::interrupt::checkpoint;
use crate::model::{Cause, FaceRun, Mesh, NoteKind, Report};

/// Angles around an edge are rounded to this step, in radians, so that coincident triangles get the same angle.
const ANGLE_STEP: f64 = 1e-6;

/// Triangles with their neighbours. Side `3 t + i` runs from corner `i` of triangle `t` to the next corner.
pub(in crate::ops) struct Triangles<'a> {
    pub positions: &'a [Vec3],
    /// Each triangle's indices into `positions`.
    pub corners: Vec<[u32; 3]>,
    /// The mesh's faces, with their colours filled in.
    runs: Vec<FaceRun>,
    /// For each triangle, the index of its face in `runs`.
    run_of: Vec<u32>,
    /// For each side, the neighbour's side that runs the other way.
    pub twins: Vec<Option<u32>>,
    /// Whether any two vertices were welded into one.
    pub has_welded: bool,
}

/// The side that follows in the same triangle.
pub(in crate::ops) fn next(side: usize) -> usize {
    side - side % 3 + (side + 1) % 3
}

impl<'a> Triangles<'a> {
    /// Welds equal points, flips triangles that face the wrong way, and pairs the sides.
    pub fn join(mesh: &'a Mesh, report: &mut Report) -> Self {
        let welded = mesh.welding();
        Self::join_as(mesh, |corner| welded[corner as usize], report)
    }

    /// The face that a triangle belongs to.
    pub fn run(&self, triangle: usize) -> &FaceRun {
        &self.runs[self.run_of[triangle] as usize]
    }

    /// As [`join`](Self::join), without welding.
    pub fn join_by_index(mesh: &'a Mesh, report: &mut Report) -> Self {
        Self::join_as(mesh, |corner| corner, report)
    }

    /// `vertex_of` maps each of the mesh's vertex indices to the one that replaces it.
    fn join_as(mesh: &'a Mesh, vertex_of: impl Fn(u32) -> u32, report: &mut Report) -> Self {
        checkpoint();
        let has_welded = mesh.triangles.as_flattened().iter().any(|&corner| vertex_of(corner) != corner);
        let (corners, runs, run_of, twins) = Default::default();
        let mut triangles = Self { positions: &mesh.positions, corners, runs, run_of, twins, has_welded };
        for (range, run) in mesh.face_ranges() {
            let renumbered = mesh.triangles[range].iter().map(|corners| corners.map(&vertex_of));
            triangles.corners.extend(renumbered.filter(|[a, b, c]| a != b && b != c && c != a));
            triangles.run_of.resize(triangles.corners.len(), triangles.runs.len() as u32);
            triangles.runs.push(FaceRun { colour: run.colour.or(mesh.colour), ..run });
        }

        if triangles.corners.len() < mesh.triangles.len() {
            report.add(
                NoteKind::Repaired,
                Cause::Degenerate,
                mesh.source,
                "triangles with a repeated corner were left out",
            );
        }
        if triangles.pair_sides() && triangles.orient_components() {
            report.add(
                NoteKind::Repaired,
                Cause::Orientation,
                mesh.source,
                "triangles that faced the wrong way were turned",
            );
        }
        triangles
    }

    /// The vertex at which a side starts.
    pub fn start(&self, side: usize) -> u32 {
        self.corners[side / 3][side % 3]
    }

    /// The point at which a side starts.
    pub fn point(&self, side: usize) -> Vec3 {
        self.positions[self.start(side) as usize]
    }

    pub fn points(&self, triangle: usize) -> [Vec3; 3] {
        self.corners[triangle].map(|corner| self.positions[corner as usize])
    }

    /// The neighbour's side along the same edge, or `None` at a boundary.
    pub fn twin(&self, side: usize) -> Option<usize> {
        self.twins[side].map(|twin| twin as usize)
    }

    /// The cross product of two sides: a normal whose length is twice the area.
    pub fn cross(&self, triangle: usize) -> Vec3 {
        let [a, b, c] = self.points(triangle);
        (b - a).cross(&(c - a))
    }

    /// The sets of triangles that are connected through their sides, each in breadth-first order.
    pub fn components(&self) -> Vec<Vec<usize>> {
        let mut is_reached = vec![false; self.corners.len()];
        let mut components = Vec::new();
        for seed in 0..is_reached.len() {
            checkpoint();
            if std::mem::replace(&mut is_reached[seed], true) {
                continue;
            }
            let (mut component, mut visited_count) = (vec![seed], 0);
            while let Some(&triangle) = component.get(visited_count) {
                let neighbours = (0..3).filter_map(|i| self.twin(3 * triangle + i)).map(|twin| twin / 3);
                component
                    .extend(neighbours.filter(|&other| !std::mem::replace(&mut is_reached[other], true)));
                visited_count += 1;
            }
            components.push(component);
        }
        components
    }

    /// Reverses the orientation of some triangles. Their sides keep their twins.
    pub fn flip(&mut self, triangles: &[usize]) {
        for &triangle in triangles {
            self.corners[triangle].swap(1, 2);
            self.twins.swap(3 * triangle, 3 * triangle + 2);
            for side in [3 * triangle, 3 * triangle + 2] {
                if let Some(twin) = self.twin(side) {
                    self.twins[twin] = Some(side as u32);
                }
            }
        }
    }

    /// Pairs any opposite sides that still have no twin. Pairing by angle leaves such sides where solids overlap,
    /// or where a triangle is too thin to have an angle.
    pub fn pair_remaining_sides(&mut self) {
        let mut unpaired = FxHashMap::<_, Vec<usize>>::default();
        for side in 0..self.twins.len() {
            if self.twins[side].is_none() {
                let (from, to) = (self.start(side), self.start(next(side)));
                match unpaired.get_mut(&(to, from)).and_then(Vec::pop) {
                    Some(other) => self.link(side, other),
                    None => unpaired.entry((from, to)).or_default().push(side),
                }
            }
        }
    }

    fn link(&mut self, a: usize, b: usize) {
        (self.twins[a], self.twins[b]) = (Some(b as u32), Some(a as u32));
    }

    /// Pairs the sides. Returns whether any twins run in the same direction, so that their triangles disagree.
    fn pair_sides(&mut self) -> bool {
        let keyed = (0..3 * self.corners.len()).map(|side| {
            let (a, b) = (self.start(side), self.start(next(side)));
            ((a.min(b), a.max(b)), side)
        });
        let mut sides: Vec<_> = keyed.collect();
        sides.sort_unstable();
        self.twins = vec![None; sides.len()];
        let mut any_disagree = false;
        for edge in sides.chunk_by(|a, b| a.0 == b.0) {
            checkpoint();
            match *edge {
                [_] => {}
                [(_, a), (_, b)] => {
                    self.link(a, b);
                    any_disagree |= self.start(a) == self.start(b);
                }
                _ => self.pair_by_angle(edge),
            }
        }
        any_disagree
    }

    /// Where bodies touch along an edge, pairs the two triangles of each wedge of material.
    fn pair_by_angle(&mut self, edge: &[((u32, u32), usize)]) {
        let (low, high) = edge[0].0;
        let origin = self.positions[low as usize];
        let axis = (self.positions[high as usize] - origin).normalize();
        let x = axis.cross(&Vec3::ith(axis.iamin(), 1.0)).normalize();
        let y = axis.cross(&x);
        let full_turn = (std::f64::consts::TAU / ANGLE_STEP).round() as i64;

        // Sort the triangles by angle. One whose side runs along the axis has its material at smaller angles, and so
        // ends a wedge. Of two at the same angle, that one goes first, which keeps touching bodies apart.
        let by_angle = edge.iter().map(|&(_, side)| {
            let to_apex = self.point(next(next(side))) - origin;
            let angle = (to_apex.dot(&y).atan2(to_apex.dot(&x)) / ANGLE_STEP).round() as i64;
            (angle.rem_euclid(full_turn), self.start(side) != low, side)
        });
        let mut by_angle: Vec<_> = by_angle.collect();
        by_angle.sort_with(Ord::cmp);

        for (i, &(_, begins_wedge, side)) in by_angle.iter().enumerate() {
            let (_, begins_another, other) = by_angle[(i + 1) % by_angle.len()];
            if begins_wedge && !begins_another {
                self.link(side, other);
            }
        }
    }

    /// Flips triangles so that each component faces the way that most of it does. Returns whether any were flipped.
    fn orient_components(&mut self) -> bool {
        checkpoint();
        // Whether each triangle faces the opposite way to the first of its component.
        let mut is_opposed = vec![None; self.corners.len()];
        let mut has_flipped = false;
        for component in self.components() {
            for &triangle in &component {
                let is_this_opposed = *is_opposed[triangle].get_or_insert(false);
                for side in 3 * triangle..3 * triangle + 3 {
                    if let Some(twin) = self.twin(side) {
                        let disagrees = self.start(side) == self.start(twin);
                        is_opposed[twin / 3].get_or_insert(is_this_opposed != disagrees);
                    }
                }
            }
            let (opposed, agreeing): (Vec<_>, Vec<_>) =
                component.iter().partition(|&&triangle| is_opposed[triangle] == Some(true));
            has_flipped |= !opposed.is_empty();
            self.flip(if opposed.len() <= agreeing.len() { &opposed } else { &agreeing });
        }

        // A component that cannot be oriented, such as a Möbius strip, is cut open where its triangles disagree.
        for side in 0..self.twins.len() {
            if self.twin(side).is_some_and(|twin| self.start(side) == self.start(twin)) {
                self.twins[side] = None;
            }
        }
        has_flipped
    }
}
