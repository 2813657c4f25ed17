//! The geometry of the faces, edges and vertices that the regions' borders make.

use std::sync::Arc;

use super::edges::{Border, TOUCHING};
use super::facets::{Facets, MAX_TURN};
use super::fitting::settle;
use super::growth::Region;
use super::primitive::{Kind, Primitive};
use super::surfaces::{Outline, surface_of};
use crate::geom::{CurvePiece, Frame, Surface, Vec3};
use crate::ops::heal::manifold::triangles::next;
use crate::ops::recover::facet::faces::{Geometry, Partition, Step};

/// An edge may be this many times as far from its faces as their vertices are.
const EDGE_ROOM: f64 = 3.0;
/// A slanted cut leaves its chords by up to this many times what the faces leave their triangles.
const SLANT: f64 = 4.0;
/// An edge may bulge into a left-over facet by this share of its triangle's height. More could cross its sides.
const FACET_BULGE: f64 = 0.2;
/// A step is at least this many times as high as its edges are unsure. A lower one is left as a gap.
const MIN_STEP: f64 = 5.0;

/// One face to be.
pub(super) struct Patch {
    pub shape: Primitive,
    pub surface: (Arc<Surface>, bool),
    /// The largest distance of a vertex from the surface.
    pub error: f64,
    /// Its place among the regions; `None` for a left-over facet.
    pub region: Option<usize>,
}

pub(super) struct Layout<'a> {
    facets: &'a Facets<'a>,
    pub of: Vec<usize>,
    pub members: Vec<Vec<usize>>,
    pub patches: Vec<Patch>,
}

impl<'a> Layout<'a> {
    /// The regions in their order, and then the facets that are left over.
    pub fn new(facets: &'a Facets<'a>, regions: &[Region]) -> Self {
        let mut is_left = vec![true; facets.count()];
        regions.iter().flat_map(|region| &region.facets).for_each(|&facet| is_left[facet] = false);
        let left = || (0..facets.count()).filter(|&facet| is_left[facet]);
        let members = regions.iter().map(|region| facets.triangles(&region.facets).collect());
        let members: Vec<Vec<usize>> =
            members.chain(left().map(|facet| facets.flat.members[facet].clone())).collect();
        let mut of = vec![0; facets.flat.of.len()];
        members
            .iter()
            .enumerate()
            .for_each(|(patch, own)| own.iter().for_each(|&triangle| of[triangle] = patch));
        let mut layout = Self { facets, of, members, patches: Vec::new() };
        for (place, region) in regions.iter().enumerate() {
            let (surface, same_sense) = surface_of(facets, region, &layout.outline(place));
            let surface = (Arc::new(surface), same_sense);
            layout.patches.push(Patch {
                shape: region.shape,
                surface,
                error: region.error,
                region: Some(place),
            });
        }
        layout.patches.extend(left().map(|facet| {
            let frame = facets.flat.planes[facet];
            let shape = Primitive::plane(frame.origin, frame.z);
            let error = shape.error(&facets.points(&facets.vertices[facet]));
            Patch { shape, surface: (Arc::new(Surface::Plane { frame }), true), error, region: None }
        }));
        layout
    }

    fn is_border(&self, side: usize) -> bool {
        self.facets.mesh.twin(side).is_none_or(|twin| self.of[twin / 3] != self.of[side / 3])
    }

    fn outline(&self, patch: usize) -> Outline {
        let all = self.members[patch].iter().flat_map(|&at| 3 * at..3 * at + 3);
        let sides: Vec<usize> = all.filter(|&side| self.is_border(side)).collect();
        let is_corner = |&side: &usize| self.fan(side).filter(|&own| self.is_border(own)).nth(2).is_some();
        Outline { corners: sides.iter().copied().filter(is_corner).collect(), sides }
    }

    pub fn partition(&self) -> Partition<'_> {
        Partition { of: &self.of, members: &self.members }
    }

    /// The patch of a side's triangle, and that across it.
    pub fn beside(&self, side: usize) -> impl Iterator<Item = &Patch> {
        [Some(side), self.facets.mesh.twin(side)]
            .into_iter()
            .flatten()
            .map(|own| &self.patches[self.of[own / 3]])
    }

    /// The sides that start where this one does, in their order around that vertex.
    fn fan(&self, first: usize) -> impl Iterator<Item = usize> {
        /// Bounds the walk around the hub of a fan.
        const MAX_SIDES: usize = 256;
        let following =
            move |&side: &usize| self.facets.mesh.twin(side).map(next).filter(|&own| own != first);
        std::iter::successors(Some(first), following).take(MAX_SIDES)
    }

    /// Whether two borders leave the start of a side in about one direction.
    fn is_cusp(&self, first: usize) -> bool {
        let mesh = self.facets.mesh;
        let direction = |side: usize| (mesh.point(next(side)) - mesh.point(side)).normalize();
        let ways: Vec<Vec3> = self.fan(first).filter(|&side| self.is_border(side)).map(direction).collect();
        (0..ways.len()).any(|i| ways[..i].iter().any(|other| other.dot(&ways[i]) > MAX_TURN.cos()))
    }

    fn gap<'p>(&self, patches: impl Iterator<Item = &'p Patch>) -> f64 {
        EDGE_ROOM * patches.map(|patch| patch.error).fold(self.facets.precision.rounding, f64::max)
    }
}

impl Geometry for Layout<'_> {
    fn surface(&self, region: usize) -> (Arc<Surface>, bool) {
        self.patches[region].surface.clone()
    }

    fn is_curved(&self, side: usize) -> bool {
        self.beside(side).any(|patch| patch.shape.kind != Kind::Plane)
    }

    fn flatness(&self, side: usize) -> f64 {
        self.gap(self.beside(side))
    }

    fn vertex(&self, first: usize) -> Vec3 {
        let mut around: Vec<usize> = self.fan(first).map(|side| self.of[side / 3]).collect();
        around.dedup();
        let (patches, point) = (|| around.iter().map(|&at| &self.patches[at]), self.facets.mesh.point(first));
        if patches().any(|patch| patch.region.is_none()) {
            return point;
        }
        let settled = settle(point, &patches().map(|patch| patch.shape).collect::<Vec<_>>(), TOUCHING);
        if (settled - point).norm() <= self.gap(patches()) / 2.0 { settled } else { point }
    }

    fn curve(&self, sides: &[usize], points: &[Vec3]) -> Option<CurvePiece> {
        let mesh = self.facets.mesh;
        let shapes: Vec<Primitive> = self.beside(sides[0]).map(|patch| patch.shape).collect();
        let frames = self.beside(sides[0]).filter_map(|patch| match *patch.surface.0 {
            Surface::Cylinder { frame, .. } | Surface::Cone { frame, .. } => Some(frame),
            Surface::Sphere { frame, .. } | Surface::Torus { frame, .. } => Some(frame),
            _ => None,
        });
        let both = sides.iter().flat_map(|&side| [Some(side), mesh.twin(side)]).flatten();
        let in_facets = both.filter(|side| self.patches[self.of[side / 3]].region.is_none());
        let height =
            |side: usize| mesh.cross(side / 3).norm() / (mesh.point(next(side)) - mesh.point(side)).norm();
        let bulge = in_facets
            .map(|side| FACET_BULGE * height(side))
            .fold(SLANT * self.facets.precision.tolerance, f64::min);
        let end_gap = [points[0], points[points.len() - 1]];
        let end_gap = shapes.iter().map(|shape| EDGE_ROOM * shape.error(&end_gap)).fold(0.0, f64::max);
        let gap = self.gap(self.beside(sides[0])).max(end_gap);
        let has_cusp = self.is_cusp(sides[0]) || self.is_cusp(next(sides[sides.len() - 1]));
        let frame = frames.last().unwrap_or(Frame::WORLD);
        Border { points, shapes: &shapes, frame, gap, bulge, has_cusp }.curve()
    }

    /// A facet that nearly touches a surface cuts it far from their border, so each gets its own edge.
    fn step(&self, side: usize, ends: [Vec3; 2]) -> Option<Step> {
        let patches: [&Patch; 2] = self.beside(side).collect::<Vec<_>>().try_into().ok()?;
        let (middle, along) = ((ends[0] + ends[1]) / 2.0, ends[1] - ends[0]);
        let curved = patches.iter().find(|patch| patch.shape.kind != Kind::Plane)?;
        let wall = Primitive::plane(middle, along.cross(&curved.shape.normal(middle)).try_normalize(0.0)?);
        let [own, other] = patches.map(|patch| {
            let gap = self.gap([patch].into_iter()).max(EDGE_ROOM * patch.shape.error(&ends));
            let (shapes, bulge) = (&[patch.shape, wall], f64::INFINITY);
            let border = Border { points: &ends, shapes, frame: Frame::WORLD, gap, bulge, has_cusp: true };
            if patch.shape.kind == Kind::Plane {
                Some(CurvePiece::segment(ends[0], ends[1]))
            } else {
                border.through_ends()
            }
        });
        let edges = [own?, other?];
        let heights = [0.25, 0.5, 0.75].map(|share| {
            let [own, other] =
                edges.each_ref().map(|edge| edge.curve.point(edge.from + share * (edge.to - edge.from)));
            along.normalize().cross(&(own - other)).dot(&wall.axis.direction)
        });
        let least = self.facets.precision.gaps[1].max(MIN_STEP * self.gap(patches.into_iter()));
        let is_wall = heights[1].abs() > least && heights.iter().all(|height| height * heights[1] > 0.0);
        let plane = Frame::new(middle, wall.axis.direction * heights[1].signum(), None)?;
        is_wall.then_some(Step { edges, plane })
    }
}
