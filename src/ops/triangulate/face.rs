//! Meshing one face.
//!
//! The face's outline is cut open into polygons in the parameter plane, and these are triangulated. If chords of
//! the boundary cross, the face returns a request for finer edges and is meshed again later. Otherwise inner points
//! are added until the tolerance is met, and triangles with two equal corners are removed.

use rustc_hash::FxHashSet;

use super::boundary::InsertedBoundary;
use super::deviation::Point;
use super::face_mesh::FaceMesh;
use super::grid::Grid;
use super::monotone::is_convex;
use super::refine::{Pin, Refiner};
use super::seams::subdivide;
use super::settings::Settings;
use super::tidy::join_coincident;
use super::triangulation::{BOX_CORNERS, Site, Triangulation, orientation};
use crate::geom::{Aabb, Chart, Interval, ROUND_OFF, Surface, Vec2};
use crate::model::interrupt::checkpoint;
use crate::model::{Body, Face};
use crate::ops::face::fault::FaceFailure;
use crate::ops::face::outlines::{
    Attempt, EdgeSamples, Link, Node, Outline, Quality, Request, Spacing, may_bend,
};

/// A face may request finer edges this many times where its chords cross. After that, the edges themselves must
/// cross.
const MAX_REQUESTS: usize = 6;
/// A face may request that all its chords be halved this many times. That is needed where the fault cannot be
/// located, and doubles the boundary each time.
const MAX_UNIFORM_REQUESTS: usize = 3;

/// A face that would exceed the limit on points gets a coarse mesh with only this many.
const FALLBACK_POINTS: usize = 5_000;
/// Refinement is taken not to converge once it has this many points for each grid cell and boundary node.
const MAX_POINTS_PER_CELL: usize = 100;
/// It may always use this many points, however, since the grid can underestimate a face.
const MIN_POINT_BUDGET: usize = 200_000;
/// A face's triangles are attached directly to an edge that is off the surface by up to this fraction of the
/// tolerance.
const MAX_STRETCH_FRACTION: f64 = 0.3;
/// A self-intersection of the boundary is minor if it encloses less than this fraction of the face's area.
const MAX_INVALID_AREA_FRACTION: f64 = 0.25;
/// With the default tolerance, each knot span raises the limit by this many points, as each turn of a thread needs.
const POINTS_PER_SPAN: usize = 64;

pub(super) struct FaceMesher<'a> {
    pub body: &'a Body,
    pub face: &'a Face,
    pub chart: &'a Chart,
    pub samples: &'a EdgeSamples,
    pub pins: &'a [Pin],
    /// Whether the face is meshed again to remove self-intersections. Uniform edge subdivision was already tried.
    pub is_repeat: bool,
    pub settings: Settings,
}

/// A face's boundary as segments, with the grid that gives the size of its triangles.
struct Boundary {
    nodes: Vec<Node>,
    /// For each node, the index of the next.
    successor: Vec<u32>,
    sites: Vec<Site>,
    grid: Grid,
    quality: Quality,
    /// The pins that are not on a seam, and so must become inner points.
    pins: Vec<Pin>,
}

/// The vertices of a triangulation.
struct Vertices {
    points: Vec<Point>,
    /// For each vertex, its index in the mesh's positions.
    position_indices: Vec<u32>,
}

impl FaceMesher<'_> {
    /// Meshes the face, or requests finer edges. `request_count` is the number of its earlier requests, or `None` if it may
    /// make none.
    pub fn mesh(
        &self,
        outline: &Outline,
        request_count: Option<usize>,
    ) -> Result<Attempt<FaceMesh>, FaceFailure> {
        let may_ask = |limit: usize| request_count.is_some_and(|request_count| request_count < limit);
        let may_halve_all = may_ask(MAX_UNIFORM_REQUESTS) && !self.is_repeat;

        // Triangulate the boundary. If it crosses itself, finer chords may cure that.
        let boundary = self.boundary(outline)?;
        let (mut triangulation, inserted) = self.triangulate(&boundary);
        let is_valid = inserted.is_ok()
            && triangulation.triangles.iter().all(|triangle| matches!(triangle.winding, 0 | 1));
        let mut requests = match &inserted {
            Ok(inserted) if may_ask(MAX_REQUESTS) => self.halving_crossed_chords(&boundary, inserted),
            _ => Vec::new(),
        };
        if requests.is_empty() && !is_valid && may_halve_all {
            requests = self.halving_all_chords();
        }
        if !requests.is_empty() {
            return Ok(Attempt::Resample(requests));
        }

        // Add inner points to a curved face.
        let inserted = inserted?;
        let (mut mesh, mut vertices) = self.on_boundary(&boundary, &inserted, triangulation.sites.len());
        if !self.is_plane() {
            let is_within_limit = self.refine(&boundary, &mut triangulation, &mut vertices, &mut mesh);

            // If refinement failed with points to spare, the boundary's chords must be too coarse.
            if mesh.missed > 0.0 && is_within_limit && may_halve_all {
                return Ok(Attempt::Resample(self.halving_all_chords()));
            }
        }

        // Extract the triangles, and remove the degenerate ones.
        self.add_inner_points(&mut mesh, &mut vertices);
        let index = |vertex: u32| vertices.position_indices[vertex as usize];
        mesh.add_triangles(&triangulation, index);
        mesh.close_detours(&inserted, &boundary.successor, index);
        mesh.is_mostly_sound = is_valid || is_mostly_sound(&triangulation);
        mesh.successor = boundary.successor;
        join_coincident(&mut mesh);
        Ok(Attempt::Done(mesh))
    }

    /// Triangulates the boundary, by a sweep if possible and otherwise by insertion.
    fn triangulate(
        &self,
        Boundary { sites, successor, grid, pins, .. }: &Boundary,
    ) -> (Triangulation, Result<InsertedBoundary, FaceFailure>) {
        let mut mesh =
            Triangulation::new(grid.extent(), grid.spacing.iter().all(Spacing::is_even), sites.len());

        // A sweep leaves no triangles outside the face, and the search for a grid point's triangle may need to
        // cross those. So sweep only a face that is convex or gets no grid points.
        let is_narrow =
            |spacing: &Spacing| spacing.chords() <= 1.0 && spacing.inner_corners().next().is_none();
        let has_no_grid_points = self.is_plane() || pins.is_empty() && grid.spacing.iter().any(is_narrow);
        let may_sweep = successor.last() == Some(&0) && (has_no_grid_points || is_convex(sites));
        let swept = may_sweep.then(|| mesh.sweep_monotone(sites)).flatten();
        let inserted = swept.map_or_else(|| mesh.insert_boundary(sites, successor), Ok);
        (mesh, inserted)
    }

    fn is_plane(&self) -> bool {
        matches!(*self.chart.surface, Surface::Plane { .. })
    }

    /// Cuts the outline open, and adds points along its poles and seams.
    fn boundary(&self, outline: &Outline) -> Result<Boundary, FaceFailure> {
        let polygons = outline.cut_open(self.chart)?;
        let bounds = [0, 1].map(|axis| {
            let range = Interval::around(polygons.iter().flatten().map(|node| node.uv[axis]));
            // A face with no width still needs triangles, to close the gap between its neighbours.
            Interval::new(range.min, range.max.max(range.min + ROUND_OFF * range.min.abs().max(1.0)))
        });
        let quality = self.settings.quality_for(|| extent(self.chart, bounds));
        let grid = Grid::new(self.chart, bounds, quality);
        let mut pins = self.pins.to_vec();
        let (nodes, successor) = subdivide(polygons, self.chart, &grid, quality, &mut pins);
        let sites = nodes.iter().map(|node| grid.site(node.uv)).collect();
        Ok(Boundary { nodes, successor, sites, grid, quality, pins })
    }

    /// A mesh with only the boundary's points, and no triangles yet.
    fn on_boundary(
        &self,
        boundary: &Boundary,
        inserted: &InsertedBoundary,
        vertex_count: usize,
    ) -> (FaceMesh, Vertices) {
        let nodes = &boundary.nodes;

        // If several nodes share a vertex, it takes the position of the first.
        let mut position_indices = vec![0; vertex_count];
        for (node, &vertex) in inserted.vertices.iter().enumerate().rev() {
            position_indices[vertex as usize] = node as u32;
        }
        let positions = nodes.iter().map(|node| node.point).collect();
        let uvs = nodes.iter().map(|node| node.uv).collect();
        let mut mesh = FaceMesh { positions, uvs, ..FaceMesh::EMPTY };
        let points: Vec<Point> =
            position_indices.iter().map(|&node| self.point_of(&nodes[node as usize])).collect();
        for (point, position_index) in points.iter().zip(&mut position_indices).skip(BOX_CORNERS as usize) {
            let gap = (point.on_surface - nodes[*position_index as usize].point).norm();
            mesh.gap = mesh.gap.max(gap);

            // Over a wide gap, the face stays on its surface, and narrow triangles will join it to the edge.
            if gap > MAX_STRETCH_FRACTION * boundary.quality.tolerance {
                let on_edge = std::mem::replace(position_index, mesh.positions.len() as u32);
                mesh.gap_bridges.push([on_edge, *position_index]);
                mesh.positions.push(point.on_surface);
                mesh.uvs.push(point.uv);
            }
        }
        (mesh, Vertices { points, position_indices })
    }

    /// Adds inner vertices until the tolerance is met, or records the remaining error in `mesh`. Returns whether
    /// the points are within their limit.
    fn refine(
        &self,
        boundary: &Boundary,
        triangulation: &mut Triangulation,
        vertices: &mut Vertices,
        mesh: &mut FaceMesh,
    ) -> bool {
        let (full_tolerance, point_limit) = (boundary.quality.tolerance, self.point_limit(boundary));

        // Attaching triangles to an edge that is off the surface moves their middles by about half the gap.
        let mut refiner = Refiner {
            chart: self.chart,
            grid: &boundary.grid,
            mesh: triangulation,
            points: &mut vertices.points,
            tolerance: full_tolerance - mesh.gap.min(MAX_STRETCH_FRACTION * full_tolerance) / 2.0,
            point_limit,
        };
        refiner.seed();
        refiner.pin(&boundary.pins);
        mesh.missed = refiner.refine();
        vertices.points.len() <= point_limit
    }

    /// Adds the positions of the inner vertices to the mesh, and all normals if they are wanted.
    fn add_inner_points(&self, mesh: &mut FaceMesh, vertices: &mut Vertices) {
        checkpoint();
        let inner = &vertices.points[vertices.position_indices.len()..];
        vertices.position_indices.extend((mesh.positions.len() as u32..).take(inner.len()));
        mesh.positions.extend(inner.iter().map(|point| point.on_surface));
        mesh.uvs.extend(inner.iter().map(|point| point.uv));
        if self.settings.normals {
            let count = if self.is_plane() { 1 } else { usize::MAX };
            mesh.normals = mesh.uvs.iter().take(count).map(|&uv| self.chart.normal(uv)).collect();
        }
    }

    fn halving_all_chords(&self) -> Vec<Request> {
        let mut requests = Vec::new();
        self.samples.ask_to_halve(self.body, self.face, &mut requests);
        requests
    }

    /// The limit on this face's points, from the number of grid cells that it covers.
    fn point_limit(&self, Boundary { sites, successor, grid, .. }: &Boundary) -> usize {
        // A cell has an area of 1 in the warped plane.
        let twice_areas =
            sites.iter().zip(successor).map(|(site, &next)| site.warped.perp(&sites[next as usize].warped));
        let cells = (twice_areas.sum::<f64>() / 2.0) as usize;
        let spans = [0, 1].map(|axis| self.chart.marks(axis, grid.bounds[axis], Surface::breaks).len());
        let points_for_spans = POINTS_PER_SPAN * spans[0] * spans[1];
        let limit = self.settings.max_points.min(self.settings.usual_points.saturating_add(points_for_spans));
        if cells > limit {
            return FALLBACK_POINTS;
        }
        (cells.saturating_add(sites.len()).saturating_mul(MAX_POINTS_PER_CELL))
            .clamp(MIN_POINT_BUDGET.min(limit), limit)
    }

    fn point_of(&self, node: &Node) -> Point {
        let pole = self.chart.poles.iter().find(|pole| node.uv[pole.axis] == pole.value);
        let on_surface = pole.map_or_else(|| self.chart.point(node.uv), |pole| pole.point);
        Point { uv: node.uv, on_surface, free_axis: pole.map(|pole| 1 - pole.axis) }
    }

    /// Requests to halve the chords that cross each other, except those of straight edges, which would not move.
    fn halving_crossed_chords(
        &self,
        Boundary { nodes, successor, .. }: &Boundary,
        inserted: &InsertedBoundary,
    ) -> Vec<Request> {
        let mut requests = Vec::new();
        if inserted.crossings.is_empty() {
            return requests;
        }
        let key = |[a, b]: [u32; 2]| [a.min(b), a.max(b)];
        let crossed: FxHashSet<[u32; 2]> =
            inserted.crossings.iter().map(|crossing| key(crossing.1)).collect();
        let is_crossed = |&node: &usize| {
            crossed.contains(&key([inserted.vertices[node], inserted.vertices[successor[node] as usize]]))
        };
        for node in
            (0..nodes.len()).filter(is_crossed).chain(inserted.crossings.iter().map(|crossing| crossing.0))
        {
            if let Link::Edge { edge, from, to } = nodes[node].link
                && may_bend(&self.body[edge].curve, self.face)
            {
                requests.push((edge, (from + to) / 2.0));
            }
        }
        requests
    }
}

/// The approximate size of the surface over a rectangle of parameters.
fn extent(chart: &Chart, [u, v]: [Interval; 2]) -> f64 {
    Aabb::around(u.steps(3).flat_map(|u| v.steps(3).map(move |v| chart.point(Vec2::new(u, v))))).size()
}

/// Whether the area with a winding number other than 0 or 1 is small compared with the face.
fn is_mostly_sound(mesh: &Triangulation) -> bool {
    area_where(mesh, |winding| !matches!(winding, 0 | 1))
        < MAX_INVALID_AREA_FRACTION * area_where(mesh, |winding| winding == 1)
}

/// Twice the area, in integer coordinates, of the triangles whose winding numbers pass the test.
fn area_where(mesh: &Triangulation, chosen: impl Fn(i16) -> bool) -> f64 {
    let indices =
        (0..mesh.triangles.len() as u32).filter(|&index| chosen(mesh.triangles[index as usize].winding));
    indices
        .map(|index| mesh.corners(index).map(|vertex| mesh.cell(vertex)))
        .map(|[a, b, c]| orientation(a, b, c) as f64)
        .sum()
}
