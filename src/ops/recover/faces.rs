//! The geometry of the faces, edges and vertices that the regions define.
//!
//! Each region, and each facet that no region has, is a patch and becomes one face. `facet/faces.rs` builds the
//! topology from the borders between patches, and asks this file for each surface, curve and point.

use std::sync::Arc;

use super::edges::{Border, TANGENT_DAMPING};
use super::facets::{Facets, MAX_TURN};
use super::fitting::project_onto_all;
use super::growth::SurfaceRegion;
use super::primitive::{Kind, Primitive};
use super::surfaces::{RegionBoundary, surface_of};
use crate::geom::{CurvePiece, Frame, Surface, Vec3};
use crate::ops::heal::manifold::triangles::next;
use crate::ops::recover::facet::faces::{Filler, Geometry, Partition};

/// An edge may be this many times as far from its surfaces as their regions' vertices are.
const MAX_EDGE_ERROR_RATIO: f64 = 3.0;
/// An edge may deviate from its chords by this many times the tolerance, since an oblique cut through a surface
/// sags more than the surface's triangles do.
const MAX_EDGE_SAG_RATIO: f64 = 4.0;
/// An edge may bulge into an unclaimed facet by this fraction of the triangle's height. More could cross its other
/// sides.
const MAX_BULGE_INTO_FACET: f64 = 0.2;
/// A filler face must be at least this many times as wide as its edges' error. A narrower gap is left open.
const MIN_FILLER_WIDTH_RATIO: f64 = 5.0;

/// A set of triangles that will become one face.
pub(super) struct Patch {
    pub shape: Primitive,
    /// The face's surface, and whether the face's normal is the surface's.
    pub surface: (Arc<Surface>, bool),
    /// The largest distance of a vertex from the surface.
    pub error: f64,
    /// The index of its region, or `None` for an unclaimed facet.
    pub region: Option<usize>,
}

/// The mesh's triangles, divided into patches.
pub(super) struct PatchSet<'a> {
    facets: &'a Facets<'a>,
    /// For each triangle, the index of its patch.
    pub patch_of: Vec<usize>,
    /// For each patch, its triangles.
    pub members: Vec<Vec<usize>>,
    pub patches: Vec<Patch>,
}

impl<'a> PatchSet<'a> {
    /// Makes a patch for each region, in their order, and then one for each unclaimed facet.
    pub fn new(facets: &'a Facets<'a>, regions: &[SurfaceRegion]) -> Self {
        let mut is_unclaimed = vec![true; facets.count()];
        regions.iter().flat_map(|region| &region.facets).for_each(|&facet| is_unclaimed[facet] = false);
        let unclaimed = || (0..facets.count()).filter(|&facet| is_unclaimed[facet]);
        let members = regions.iter().map(|region| facets.triangles(&region.facets).collect());
        let members: Vec<Vec<usize>> =
            members.chain(unclaimed().map(|facet| facets.flat.members[facet].clone())).collect();
        let mut patch_of = vec![0; facets.flat.region_of.len()];
        for (patch, triangles) in members.iter().enumerate() {
            for &triangle in triangles {
                patch_of[triangle] = patch;
            }
        }

        // Choosing a surface's seam and poles needs the borders, so the surfaces are made last.
        let mut patch_set = Self { facets, patch_of, members, patches: Vec::new() };
        for (index, region) in regions.iter().enumerate() {
            let (surface, same_sense) = surface_of(facets, region, &patch_set.boundary(index));
            let surface = (Arc::new(surface), same_sense);
            patch_set.patches.push(Patch {
                shape: region.shape,
                surface,
                error: region.error,
                region: Some(index),
            });
        }
        patch_set.patches.extend(unclaimed().map(|facet| {
            let frame = facets.flat.planes[facet];
            let shape = Primitive::plane(frame.origin, frame.z);
            let error = shape.error(&facets.points(&facets.vertices[facet]));
            Patch { shape, surface: (Arc::new(Surface::Plane { frame }), true), error, region: None }
        }));
        patch_set
    }

    fn is_border(&self, side: usize) -> bool {
        self.facets.mesh.twin(side).is_none_or(|twin| self.patch_of[twin / 3] != self.patch_of[side / 3])
    }

    fn boundary(&self, patch: usize) -> RegionBoundary {
        let all_sides = self.members[patch].iter().flat_map(|&triangle| 3 * triangle..3 * triangle + 3);
        let sides: Vec<usize> = all_sides.filter(|&side| self.is_border(side)).collect();
        let is_corner =
            |&side: &usize| self.fan(side).filter(|&other| self.is_border(other)).nth(2).is_some();
        RegionBoundary { corners: sides.iter().copied().filter(is_corner).collect(), sides }
    }

    pub fn partition(&self) -> Partition<'_> {
        Partition { region_of: &self.patch_of, members: &self.members }
    }

    /// The patches on the two sides of a triangle side, or only one at the mesh's boundary.
    pub fn beside(&self, side: usize) -> impl Iterator<Item = &Patch> {
        [Some(side), self.facets.mesh.twin(side)]
            .into_iter()
            .flatten()
            .map(|side| &self.patches[self.patch_of[side / 3]])
    }

    /// The sides that start where this one does, in their order around that vertex.
    fn fan(&self, first: usize) -> impl Iterator<Item = usize> {
        /// The walk stops after this many sides, so that a huge fan does not take quadratic time.
        const MAX_SIDES: usize = 256;
        let following =
            move |&side: &usize| self.facets.mesh.twin(side).map(next).filter(|&side| side != first);
        std::iter::successors(Some(first), following).take(MAX_SIDES)
    }

    /// Whether two borders leave the start of a side in nearly the same direction.
    fn is_cusp(&self, first: usize) -> bool {
        let mesh = self.facets.mesh;
        let direction = |side: usize| (mesh.point(next(side)) - mesh.point(side)).normalize();
        let directions: Vec<Vec3> =
            self.fan(first).filter(|&side| self.is_border(side)).map(direction).collect();
        (0..directions.len())
            .any(|i| directions[..i].iter().any(|other| other.dot(&directions[i]) > MAX_TURN.cos()))
    }

    /// How far an edge or a vertex may be from the surfaces of these patches.
    fn gap<'p>(&self, patches: impl Iterator<Item = &'p Patch>) -> f64 {
        MAX_EDGE_ERROR_RATIO * patches.map(|patch| patch.error).fold(self.facets.precision.rounding, f64::max)
    }
}

impl Geometry for PatchSet<'_> {
    fn surface(&self, region: usize) -> (Arc<Surface>, bool) {
        self.patches[region].surface.clone()
    }

    fn is_curved(&self, side: usize) -> bool {
        self.beside(side).any(|patch| patch.shape.kind != Kind::Plane)
    }

    fn flatness(&self, side: usize) -> f64 {
        self.gap(self.beside(side))
    }

    /// The mesh's vertex, moved onto the surfaces around it if that is a small move. It stays if a facet is among
    /// them.
    fn vertex(&self, first: usize) -> Vec3 {
        let mut around: Vec<usize> = self.fan(first).map(|side| self.patch_of[side / 3]).collect();
        around.dedup();
        let (patches, point) =
            (|| around.iter().map(|&patch| &self.patches[patch]), self.facets.mesh.point(first));
        if patches().any(|patch| patch.region.is_none()) {
            return point;
        }
        let projected =
            project_onto_all(point, &patches().map(|patch| patch.shape).collect::<Vec<_>>(), TANGENT_DAMPING);
        if (projected - point).norm() <= self.gap(patches()) / 2.0 { projected } else { point }
    }

    fn curve(&self, sides: &[usize], points: &[Vec3]) -> Option<CurvePiece> {
        let mesh = self.facets.mesh;
        let shapes: Vec<Primitive> = self.beside(sides[0]).map(|patch| patch.shape).collect();
        let frames = self.beside(sides[0]).filter_map(|patch| match *patch.surface.0 {
            Surface::Cylinder { frame, .. } | Surface::Cone { frame, .. } => Some(frame),
            Surface::Sphere { frame, .. } | Surface::Torus { frame, .. } => Some(frame),
            _ => None,
        });

        // Limit how far the curve may be from its chords.
        let both = sides.iter().flat_map(|&side| [Some(side), mesh.twin(side)]).flatten();
        let in_facets = both.filter(|side| self.patches[self.patch_of[side / 3]].region.is_none());
        let height =
            |side: usize| mesh.cross(side / 3).norm() / (mesh.point(next(side)) - mesh.point(side)).norm();
        let max_sag = in_facets
            .map(|side| MAX_BULGE_INTO_FACET * height(side))
            .fold(MAX_EDGE_SAG_RATIO * self.facets.precision.tolerance, f64::min);

        // The ends are already fixed, so allow at least for their distance from the surfaces.
        let ends = [points[0], points[points.len() - 1]];
        let end_gap =
            shapes.iter().map(|shape| MAX_EDGE_ERROR_RATIO * shape.error(&ends)).fold(0.0, f64::max);
        let gap = self.gap(self.beside(sides[0])).max(end_gap);
        let has_cusp = self.is_cusp(sides[0]) || self.is_cusp(next(sides[sides.len() - 1]));
        let frame = frames.last().unwrap_or(Frame::WORLD);
        Border { points, shapes: &shapes, frame, gap, max_sag, has_cusp }.curve()
    }

    /// A facet that is nearly tangent to a curved surface intersects it far from their border. So each face gets a
    /// separate edge, and a planar filler face joins the two.
    fn filler(&self, side: usize, ends: [Vec3; 2]) -> Option<Filler> {
        let patches: [&Patch; 2] = self.beside(side).collect::<Vec<_>>().try_into().ok()?;

        // The filler's plane contains the side and the curved surface's normal. Cut both surfaces with it.
        let (middle, along) = ((ends[0] + ends[1]) / 2.0, ends[1] - ends[0]);
        let curved = patches.iter().find(|patch| patch.shape.kind != Kind::Plane)?;
        let filler_plane =
            Primitive::plane(middle, along.cross(&curved.shape.normal(middle)).try_normalize(0.0)?);
        let [first, second] = patches.map(|patch| {
            let gap = self.gap([patch].into_iter()).max(MAX_EDGE_ERROR_RATIO * patch.shape.error(&ends));
            let (shapes, max_sag) = (&[patch.shape, filler_plane], f64::INFINITY);
            let border = Border { points: &ends, shapes, frame: Frame::WORLD, gap, max_sag, has_cusp: true };
            if patch.shape.kind == Kind::Plane {
                Some(CurvePiece::segment(ends[0], ends[1]))
            } else {
                border.through_ends()
            }
        });
        let edges = [first?, second?];

        // The two edges must be clearly apart, and must not cross.
        let widths = [0.25, 0.5, 0.75].map(|fraction| {
            let [first, second] =
                edges.each_ref().map(|edge| edge.curve.point(edge.from + fraction * (edge.to - edge.from)));
            along.normalize().cross(&(first - second)).dot(&filler_plane.axis.direction)
        });
        let min_width =
            self.facets.precision.gaps[1].max(MIN_FILLER_WIDTH_RATIO * self.gap(patches.into_iter()));
        let is_valid = widths[1].abs() > min_width && widths.iter().all(|width| width * widths[1] > 0.0);
        let plane = Frame::new(middle, filler_plane.axis.direction * widths[1].signum(), None)?;
        is_valid.then_some(Filler { edges, plane })
    }
}
