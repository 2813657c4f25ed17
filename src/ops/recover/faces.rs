//! The geometry of the faces, edges and vertices that the regions define.
//!
//! Each region, and each facet that no region has, is a patch and becomes one face. `facet/faces.rs` builds the
//! topology from the borders between patches, and asks this file for each surface, curve and point.

use std::sync::{Arc, Mutex};

use rustc_hash::{FxHashMap, FxHashSet};

use super::edges::{Border, TANGENT_DAMPING};
use super::evidence::largest_sag;
use super::facets::{Facets, MAX_TURN};
use super::fitting::{project_by, project_onto_all};
use super::free_form::FreeRegion;
use super::free_form::surface::FreeSurface;
use super::growth::SurfaceRegion;
use super::polyline::bulge;
use super::primitive::{Kind, Primitive};
use super::surfaces::{Footprint, surface_of};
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

/// A curved border has a corner where the cosine of its change of direction is less than this (50 degrees).
const CORNER_COSINE: f64 = 0.64;
/// Beside a free form, it also has one where a smooth edge would bulge this many times as far as the faces sag.
const MAX_BULGE_PER_SAG: f64 = 3.0;
/// A ragged border is smoothed this many times, which averages over about five of its sides.
const SMOOTHING_PASSES: usize = 12;
/// The smooth curve then passes one in this many of its points.
const SMOOTHED_STRIDE: usize = 4;

/// The surface that a patch lies on.
pub(super) enum Shape {
    Analytic(Primitive),
    Free(Arc<FreeSurface>),
}

/// Names a patch from one build of the body to the next: its first triangle, their number, and whether it is a free
/// form.
pub(super) type PatchId = (usize, usize, bool);

/// The curves beside free forms, which are slow to fit, by their first and last sides and the patches beside them.
pub(super) type KnownCurves = Mutex<FxHashMap<([usize; 2], [Option<PatchId>; 2]), Option<CurvePiece>>>;

/// A set of triangles that will become one face.
pub(super) struct Patch {
    pub shape: Shape,
    /// The face's surface, and whether the face's normal is the surface's.
    pub surface: (Arc<Surface>, bool),
    /// The largest distance of a vertex from the surface.
    pub error: f64,
    /// The largest distance of the interior of a triangle from the surface.
    pub sag: f64,
    /// Whether it is a facet that no region has.
    pub is_facet: bool,
}

impl Patch {
    pub fn primitive(&self) -> Option<Primitive> {
        if let Shape::Analytic(primitive) = self.shape { Some(primitive) } else { None }
    }

    pub fn free_form(&self) -> Option<&FreeSurface> {
        if let Shape::Free(surface) = &self.shape { Some(surface) } else { None }
    }

    pub fn is_curved(&self) -> bool {
        self.primitive().is_none_or(|primitive| primitive.kind != Kind::Plane)
    }

    fn is_dense(&self) -> bool {
        self.free_form().is_some_and(|surface| surface.is_dense)
    }
}

/// The mesh's triangles, divided into patches.
pub(super) struct PatchSet<'a> {
    pub facets: &'a Facets<'a>,
    /// For each triangle, the index of its patch.
    pub patch_of: Vec<usize>,
    /// For each patch, its triangles.
    pub members: Vec<Vec<usize>>,
    pub patches: Vec<Patch>,
    seams: FxHashSet<usize>,
    /// The sides whose edges stay straight, since curves would cross there.
    straight_sides: &'a FxHashSet<usize>,
    known_curves: &'a KnownCurves,
}

impl<'a> PatchSet<'a> {
    /// Makes a patch for each analytic region, then for each free-form region, and then for each unclaimed facet.
    pub fn new(
        facets: &'a Facets<'a>,
        regions: &[SurfaceRegion],
        free_regions: &[FreeRegion],
        straight_sides: &'a FxHashSet<usize>,
        known_curves: &'a KnownCurves,
    ) -> Self {
        let claimed = || {
            regions
                .iter()
                .map(|region| &region.facets)
                .chain(free_regions.iter().map(|region| &region.facets))
        };
        let mut is_unclaimed = vec![true; facets.count()];
        claimed().flatten().for_each(|&facet| is_unclaimed[facet] = false);
        let unclaimed = || (0..facets.count()).filter(|&facet| is_unclaimed[facet]);
        let members = claimed().map(|members| facets.triangles(members).collect());
        let members: Vec<Vec<usize>> =
            members.chain(unclaimed().map(|facet| facets.flat.members[facet].clone())).collect();
        let mut patch_of = vec![0; facets.flat.region_of.len()];
        for (patch, triangles) in members.iter().enumerate() {
            for &triangle in triangles {
                patch_of[triangle] = patch;
            }
        }
        let seams = free_regions.iter().flat_map(|region| &region.surface.seam).copied().collect();

        // Choosing a surface's seam and poles needs the borders, so the surfaces are made last.
        let mut patch_set =
            Self { facets, patch_of, members, patches: Vec::new(), seams, straight_sides, known_curves };
        for (index, region) in regions.iter().enumerate() {
            let (surface, same_sense) =
                surface_of(&region.shape, region.sense, || patch_set.footprint(index, region));
            patch_set.patches.push(Patch {
                shape: Shape::Analytic(region.shape),
                surface: (Arc::new(surface), same_sense),
                error: region.error,
                sag: largest_sag(facets, region),
                is_facet: false,
            });
        }
        patch_set.patches.extend(free_regions.iter().map(|FreeRegion { surface, .. }| Patch {
            shape: Shape::Free(surface.clone()),
            surface: (surface.chart.surface.clone(), true),
            error: surface.error,
            sag: surface.sag,
            is_facet: false,
        }));
        patch_set.patches.extend(unclaimed().map(|facet| {
            let frame = facets.flat.planes[facet];
            let plane = Primitive::plane(frame.origin, frame.z);
            let error = plane.error(&facets.points(&facets.vertices[facet]));
            let surface = (Arc::new(Surface::Plane { frame }), true);
            Patch { shape: Shape::Analytic(plane), surface, error, sag: 0.0, is_facet: true }
        }));
        patch_set
    }

    pub fn id(&self, patch: usize) -> PatchId {
        (self.members[patch][0], self.members[patch].len(), self.patches[patch].free_form().is_some())
    }

    /// Whether the border at this side is a zigzag between two pieces of a scan, which one smooth edge replaces.
    pub fn is_ragged(&self, side: usize) -> bool {
        self.beside(side).filter(|patch| patch.is_dense()).count() == 2
    }

    pub fn is_border(&self, side: usize) -> bool {
        self.partition().is_border(self.facets.mesh, side)
    }

    fn footprint(&self, patch: usize, region: &SurfaceRegion) -> Footprint {
        let (mesh, members) = (self.facets.mesh, &self.members[patch]);
        let sides = members.iter().flat_map(|&triangle| 3 * triangle..3 * triangle + 3);
        let is_corner = |&side: &usize| {
            self.is_border(side) && self.fan(side).filter(|&other| self.is_border(other)).nth(2).is_some()
        };
        let on_axis = 2.0 * region.error.max(self.facets.precision.tightest_gap());
        Footprint {
            corners: sides.filter(is_corner).map(|side| mesh.point(side)).collect(),
            ..Footprint::of_triangles(mesh, members, |triangle| self.patch_of[triangle] == patch, on_axis)
        }
    }

    pub fn partition(&self) -> Partition<'_> {
        Partition { region_of: &self.patch_of, members: &self.members, seams: &self.seams }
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

    /// How far an edge or a vertex may be from the analytic surfaces of these patches.
    fn gap<'p>(&self, patches: impl Iterator<Item = &'p Patch>) -> f64 {
        let errors = patches.filter(|patch| patch.free_form().is_none()).map(|patch| patch.error);
        MAX_EDGE_ERROR_RATIO * errors.fold(self.facets.precision.rounding, f64::max)
    }

    fn fit_curve(&self, sides: &[usize], points: &[Vec3]) -> Option<CurvePiece> {
        let (mesh, precision) = (self.facets.mesh, self.facets.precision);
        let shapes: Vec<Primitive> = self.beside(sides[0]).filter_map(Patch::primitive).collect();
        let frames = self.beside(sides[0]).filter_map(|patch| patch.surface.0.axis_frame().copied());
        let free_forms = || self.beside(sides[0]).filter_map(Patch::free_form);
        let vertices =
            || sides.iter().copied().chain([next(sides[sides.len() - 1])]).map(|side| mesh.start(side));
        let projectors: Vec<_> = free_forms().map(|surface| surface.near(mesh, vertices())).collect();

        // Limit how far the curve may be from its chords.
        let both = sides.iter().flat_map(|&side| [Some(side), mesh.twin(side)]).flatten();
        let in_facets = both.filter(|side| self.patches[self.patch_of[side / 3]].is_facet);
        let height =
            |side: usize| mesh.cross(side / 3).norm() / (mesh.point(next(side)) - mesh.point(side)).norm();
        let max_sag = in_facets
            .map(|side| MAX_BULGE_INTO_FACET * height(side))
            .fold(MAX_EDGE_SAG_RATIO * precision.tolerance, f64::min);

        // The ends are already fixed, so allow at least for their distance from the surfaces.
        let ends = [points[0], points[points.len() - 1]];
        let end_gap =
            shapes.iter().map(|shape| MAX_EDGE_ERROR_RATIO * shape.error(&ends)).fold(0.0, f64::max);
        let gap = self.gap(self.beside(sides[0])).max(end_gap);
        let free_form_gap =
            free_forms().map(|surface| 2.0 * surface.border_error).fold(gap.max(precision.gaps[1]), f64::max);
        let has_cusp = self.is_cusp(sides[0]) || self.is_cusp(next(sides[sides.len() - 1]));
        let frame = frames.last().unwrap_or(Frame::WORLD);
        let border = Border {
            points,
            shapes: &shapes,
            free_forms: &projectors,
            free_form_gap,
            frame,
            gap,
            max_sag,
            has_cusp,
        };
        if !self.is_ragged(sides[0]) {
            return border.curve();
        }

        // Between two pieces of a scan, the edge is a smooth curve midway between their surfaces.
        let mut smooth = smoothed(points);
        let last = smooth.len() - 1;
        smooth[1..last].iter_mut().for_each(|point| *point = border.project(*point));
        Border { points: &smooth, max_sag: f64::INFINITY, free_form_gap: free_form_gap / 4.0, ..border }
            .spline()
    }
}

/// Fewer points, along a smooth curve near a zigzag. The ends stay.
fn smoothed(points: &[Vec3]) -> Vec<Vec3> {
    let (mut points, last) = (points.to_vec(), points.len() - 1);
    for _ in 0..SMOOTHING_PASSES.min(last * last / 16) {
        let inner: Vec<Vec3> = points.windows(3).map(|at| (at[0] + at[1] * 2.0 + at[2]) / 4.0).collect();
        points[1..last].copy_from_slice(&inner);
    }
    let count = last.div_ceil(SMOOTHED_STRIDE).max(last.min(3));
    (0..=count).map(|step| points[step * last / count]).collect()
}

impl Geometry for PatchSet<'_> {
    fn surface(&self, region: usize) -> (Arc<Surface>, bool) {
        self.patches[region].surface.clone()
    }

    fn is_curved(&self, side: usize) -> bool {
        self.beside(side).any(Patch::is_curved) && !self.straight_sides.contains(&side)
    }

    fn has_corner(&self, before: usize, after: usize) -> bool {
        let [a, b, c] = [before, after, next(after)].map(|side| self.facets.mesh.point(side));
        let bulges_too_far = || {
            let sag = self.beside(after).map(|patch| patch.sag).fold(self.facets.precision.gaps[1], f64::max);
            self.beside(after).any(|patch| patch.free_form().is_some())
                && bulge([a, b, c]) > MAX_BULGE_PER_SAG * sag
        };
        !self.is_ragged(after)
            && ((b - a).normalize().dot(&(c - b).normalize()) < CORNER_COSINE || bulges_too_far())
    }

    fn flatness(&self, side: usize) -> f64 {
        self.gap(self.beside(side))
    }

    /// The mesh's vertex, moved onto the surfaces around it if that is a small move. It stays if a facet is among
    /// them.
    fn vertex(&self, first: usize) -> Vec3 {
        let mut around: Vec<usize> = self.fan(first).map(|side| self.patch_of[side / 3]).collect();
        around.dedup();
        let mesh = self.facets.mesh;
        let (patches, point) = (|| around.iter().map(|&patch| &self.patches[patch]), mesh.point(first));
        if patches().any(|patch| patch.is_facet) {
            return point;
        }

        // Other programs cannot close a loop that narrowly misses a cone's tip.
        let max_move = self.gap(patches()).max(self.facets.precision.gaps[1]);
        let mut apexes = patches().filter_map(|patch| patch.primitive()?.apex());
        if let Some(apex) = apexes.find(|apex| (apex - point).norm() <= max_move) {
            return apex;
        }
        if patches().all(Patch::is_dense) {
            let surfaces = patches().filter_map(Patch::free_form);
            let near: Vec<_> =
                surfaces.map(|surface| surface.near(mesh, [mesh.start(first)].into_iter())).collect();
            return project_by(point, 1.0, |point| {
                near.iter().map(move |surface| surface.distance_and_normal(point))
            });
        }
        let projected =
            project_onto_all(point, &Vec::from_iter(patches().filter_map(Patch::primitive)), TANGENT_DAMPING);
        if (projected - point).norm() <= self.gap(patches()) / 2.0 { projected } else { point }
    }

    fn curve(&self, sides: &[usize], points: &[Vec3]) -> Option<CurvePiece> {
        if self.beside(sides[0]).all(|patch| patch.free_form().is_none()) {
            return self.fit_curve(sides, points);
        }
        let beside = [Some(sides[0]), self.facets.mesh.twin(sides[0])];
        let key =
            ([sides[0], sides[sides.len() - 1]], beside.map(|side| Some(self.id(self.patch_of[side? / 3]))));

        // A vertex may have moved, if a third patch there has changed.
        let gap = self.gap(self.beside(sides[0]));
        let has_same_ends = |known: &Option<CurvePiece>| {
            known.as_ref().is_some_and(|piece| {
                (piece.start() - points[0]).norm().max((piece.end() - points[points.len() - 1]).norm()) <= gap
            })
        };
        let mut known_curves = self.known_curves.lock().ok()?;
        let known = known_curves.get(&key).cloned().filter(has_same_ends);
        known.unwrap_or_else(|| {
            let piece = self.fit_curve(sides, points);
            known_curves.insert(key, piece.clone());
            piece
        })
    }

    /// A facet that is nearly tangent to a curved surface intersects it far from their border. So each face gets a
    /// separate edge, and a planar filler face joins the two.
    fn filler(&self, side: usize, ends: [Vec3; 2]) -> Option<Filler> {
        let patches: [&Patch; 2] = self.beside(side).collect::<Vec<_>>().try_into().ok()?;
        let shapes = [patches[0].primitive()?, patches[1].primitive()?];

        // The filler's plane contains the side and the curved surface's normal. Cut both surfaces with it.
        let (middle, along) = ((ends[0] + ends[1]) / 2.0, ends[1] - ends[0]);
        let curved = shapes.iter().find(|shape| shape.kind != Kind::Plane)?;
        let filler_plane = Primitive::plane(middle, along.cross(&curved.normal(middle)).try_normalize(0.0)?);
        let [first, second] = [0, 1].map(|i| {
            let gap = self.gap([patches[i]].into_iter()).max(MAX_EDGE_ERROR_RATIO * shapes[i].error(&ends));
            if shapes[i].kind == Kind::Plane {
                Some(CurvePiece::segment(ends[0], ends[1]))
            } else {
                Border { has_cusp: true, ..Border::new(&ends, &[shapes[i], filler_plane], gap) }
                    .through_ends()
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
