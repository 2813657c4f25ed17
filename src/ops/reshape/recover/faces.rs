//! The geometry of the faces, edges and vertices that the regions' borders make.

use std::sync::Arc;

use super::edges::{Border, TOUCHING};
use super::facets::{Facets, MOST_TURN};
use super::fitting::{Held, fit, settle};
use super::growth::Region;
use super::primitive::{Kind, Primitive};
use super::surfaces::surface_of;
use crate::geom::{CurvePiece, Frame, Surface, Vec3};
use crate::ops::repair::manifold::triangles::next;
use crate::ops::reshape::facet::faces::{Geometry, Partition};

/// An edge may be this many times as far from its faces as their vertices are.
const EDGE_ROOM: f64 = 3.0;
/// A slanted cut leaves its chords by up to this many times what the faces leave their triangles.
const SLANT: f64 = 4.0;
/// An edge may bulge into a left-over facet by this share of its triangle's height. More could cross its sides.
const FACET_BULGE: f64 = 0.2;
/// A plane with no more corners, which meets another at a gentle angle, is a piece of a surface that was not
/// recovered.
const FACET_CORNERS: usize = 4;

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

/// Adds a region for each facet that no region has, and that is a flat face in its own right.
pub(super) fn add_planes(facets: &Facets, regions: &mut Vec<Region>) {
    let mut is_curved = vec![None; facets.count()];
    for region in regions.iter() {
        region.facets.iter().for_each(|&facet| is_curved[facet] = Some(region.shape.kind != Kind::Plane));
    }
    let is_piece_of = |facet: usize, other: usize| {
        is_curved[other] != Some(true)
            && facets.tangents[facet].normal.dot(&facets.tangents[other].normal) >= (MOST_TURN / 2.0).cos()
    };
    for facet in (0..facets.count()).filter(|&facet| is_curved[facet].is_none()) {
        let (tangent, vertices) = (facets.tangents[facet], &facets.vertices[facet]);
        if vertices.len() > FACET_CORNERS
            || !facets.neighbours[facet].iter().any(|other| is_piece_of(facet, other.facet))
        {
            let shape = Primitive::plane(tangent.centre, tangent.normal);
            let shape = fit(shape, &facets.some_points(vertices), Held::default());
            let error = shape.error(&facets.points(vertices));
            let (facets, vertices, near_misses) = (vec![facet], vertices.to_vec(), Vec::new());
            regions.push(Region { shape, sense: 1.0, facets, vertices, error, near_misses, fading: 0.0 });
        }
    }
}

impl<'a> Layout<'a> {
    /// The regions in their order, and then the facets that are left over.
    pub fn new(facets: &'a Facets<'a>, regions: &[Region]) -> Self {
        let mut layout = Self {
            facets,
            of: vec![usize::MAX; facets.flat.of.len()],
            members: Vec::new(),
            patches: Vec::new(),
        };
        for (place, region) in regions.iter().enumerate() {
            let (surface, same_sense) = surface_of(facets, region);
            let surface = (Arc::new(surface), same_sense);
            layout.add(
                &region.facets,
                Patch { shape: region.shape, surface, error: region.error, region: Some(place) },
            );
        }
        for (facet, &frame) in facets.flat.planes.iter().enumerate() {
            if layout.of[facets.flat.members[facet][0]] == usize::MAX {
                let shape = Primitive::plane(frame.origin, frame.z);
                let error = shape.error(&facets.points(&facets.vertices[facet]));
                layout.add(
                    &[facet],
                    Patch { shape, surface: (Arc::new(Surface::Plane { frame }), true), error, region: None },
                );
            }
        }
        layout
    }

    fn add(&mut self, facets: &[usize], patch: Patch) {
        let members: Vec<usize> = self.facets.triangles(facets).collect();
        members.iter().for_each(|&triangle| self.of[triangle] = self.patches.len());
        self.members.push(members);
        self.patches.push(patch);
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
        const MOST_SIDES: usize = 256;
        let following =
            move |&side: &usize| self.facets.mesh.twin(side).map(next).filter(|&own| own != first);
        std::iter::successors(Some(first), following).take(MOST_SIDES)
    }

    /// Whether two borders leave the start of a side in about one direction.
    fn is_cusp(&self, first: usize) -> bool {
        let mesh = self.facets.mesh;
        let is_border =
            |&side: &usize| mesh.twin(side).is_none_or(|twin| self.of[twin / 3] != self.of[side / 3]);
        let direction = |side: usize| (mesh.point(next(side)) - mesh.point(side)).normalize();
        let ways: Vec<Vec3> = self.fan(first).filter(is_border).map(direction).collect();
        (0..ways.len()).any(|i| ways[..i].iter().any(|other| other.dot(&ways[i]) > MOST_TURN.cos()))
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
        let heights = in_facets
            .map(|side| mesh.cross(side / 3).norm() / (mesh.point(next(side)) - mesh.point(side)).norm());
        let bulge = heights
            .map(|height| FACET_BULGE * height)
            .fold(SLANT * self.facets.precision.tolerance, f64::min);
        let end_gap = [points[0], points[points.len() - 1]];
        let end_gap = shapes.iter().map(|shape| EDGE_ROOM * shape.error(&end_gap)).fold(0.0, f64::max);
        let gap = self.gap(self.beside(sides[0])).max(end_gap);
        let has_cusp = self.is_cusp(sides[0]) || self.is_cusp(next(sides[sides.len() - 1]));
        let r = Border {
            points,
            shapes: &shapes,
            frame: frames.last().unwrap_or(Frame::WORLD),
            gap,
            bulge,
            has_cusp,
        }
        .curve();
        if r.is_none() && std::env::var("RD").is_ok() && self.beside(sides[0]).all(|p| p.region.is_some()) {
            eprintln!(
                "CHORDS {} {:?} gap {gap:e} {:.4?}",
                points.len(),
                shapes.iter().map(|s| (s.kind, s.radius)).collect::<Vec<_>>(),
                &points[..2]
            );
        }
        r
    }
}
