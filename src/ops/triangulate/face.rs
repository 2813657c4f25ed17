//! Meshing one face.

use rustc_hash::FxHashSet;

use super::boundary::Laid;
use super::deviation::Point;
use super::face_mesh::FaceMesh;
use super::grid::Grid;
use super::monotone::is_convex;
use super::refine::{Pin, Refiner};
use super::seams::subdivide;
use super::settings::Settings;
use super::tidy::{join_coincident, remove_flat_triangles};
use super::triangulation::{BOX_CORNERS, Site, Triangulation, orientation};
use crate::geom::{Aabb, Chart, Interval, ROUND_OFF, Surface, Vec2};
use crate::model::{Body, Face};
use crate::ops::face::fault::FaceFailure;
use crate::ops::face::outlines::{
    Attempt, EdgeSamples, Link, Node, Outline, Quality, Request, Spacing, may_bend,
};

/// How often a face may ask for finer edges where its chords cross.
const MAX_REQUESTS: usize = 6;
/// The same where only a winding number shows that something is amiss, and every chord must be halved.
const MAX_BLIND_REQUESTS: usize = 3;

/// The inner points of a face that would need more than the limit.
const HOPELESS_POINTS: usize = 5_000;
/// Refinement that has gone this far beyond the grid, and beyond so many points, does not converge.
const MAX_POINTS_A_CELL: usize = 100;
const ALWAYS_WORTH: usize = 200_000;
/// A face is stretched to an edge that misses its surface by up to this share of the tolerance.
const STRETCH_SHARE: f64 = 0.3;
/// Wrongly enclosed regions over this share of a face are no small fault in its boundary.
const TANGLED_SHARE: f64 = 0.25;
/// How many points each knot span may need with the default tolerance, as each turn of a thread does.
const POINTS_A_SPAN: usize = 64;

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

/// A face's boundary as segments, on the grid that tells how finely the face must be cut.
struct Boundary {
    nodes: Vec<Node>,
    /// For each node, the number of the next.
    successor: Vec<u32>,
    sites: Vec<Site>,
    grid: Grid,
    quality: Quality,
    /// The pins that no seam has served.
    pins: Vec<Pin>,
}

/// The vertices of a triangulation, and where each stands in the face's mesh.
struct Vertices {
    points: Vec<Point>,
    /// For each vertex, its place in the mesh's positions.
    places: Vec<u32>,
}

impl FaceMesher<'_> {
    /// `asked` is how often the face has asked for finer edges; with `None` it may not.
    pub fn mesh(&self, outline: &Outline, asked: Option<usize>) -> Result<Attempt<FaceMesh>, FaceFailure> {
        let may_ask = |most: usize| asked.is_some_and(|asked| asked < most);
        let may_ask_blindly = may_ask(MAX_BLIND_REQUESTS) && !self.is_repeat;
        let boundary = self.boundary(outline)?;
        let (mut triangulation, laid) = self.triangulate(&boundary);
        let is_sound =
            laid.is_ok() && triangulation.triangles.iter().all(|triangle| matches!(triangle.winding, 0 | 1));
        let mut requests = match &laid {
            Ok(laid) if may_ask(MAX_REQUESTS) => self.halving_crossed_chords(&boundary, laid),
            _ => Vec::new(),
        };
        if requests.is_empty() && !is_sound && may_ask_blindly {
            requests = self.halving_all_chords();
        }
        if !requests.is_empty() {
            return Ok(Attempt::Resample(requests));
        }

        let laid = laid?;
        let (mut mesh, mut vertices) = self.on_boundary(&boundary, &laid, triangulation.sites.len());
        if !self.is_plane() {
            let has_room = self.refine(&boundary, &mut triangulation, &mut vertices, &mut mesh);
            // No inner point helps where the boundary's own chords are to blame.
            if mesh.missed > 0.0 && has_room && may_ask_blindly {
                return Ok(Attempt::Resample(self.halving_all_chords()));
            }
        }
        self.add_inner_points(&mut mesh, &mut vertices);
        let index = |vertex: u32| vertices.places[vertex as usize];
        mesh.add_triangles(&triangulation, index);
        mesh.close_detours(&laid, &boundary.successor, index);
        mesh.is_mostly_sound = is_sound || is_mostly_sound(&triangulation);
        mesh.successor = boundary.successor;
        join_coincident(&mut mesh);
        remove_flat_triangles(&mut mesh);
        Ok(Attempt::Done(mesh))
    }

    fn triangulate(
        &self,
        Boundary { sites, successor, grid, pins, .. }: &Boundary,
    ) -> (Triangulation, Result<Laid, FaceFailure>) {
        let mut mesh =
            Triangulation::new(grid.extent(), grid.spacing.iter().all(Spacing::is_even), sites.len());
        let is_narrow =
            |spacing: &Spacing| spacing.chords() <= 1.0 && spacing.inner_corners().next().is_none();
        let needs_no_walk = self.is_plane() || pins.is_empty() && grid.spacing.iter().any(is_narrow);
        let may_sweep = successor.last() == Some(&0) && (needs_no_walk || is_convex(sites));
        let swept = may_sweep.then(|| mesh.lay_monotone(sites)).flatten();
        let laid = swept.map_or_else(|| mesh.lay_boundary(sites, successor), Ok);
        (mesh, laid)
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

    /// A mesh of the boundary's points alone, with a skirt where they miss the surface.
    fn on_boundary(&self, boundary: &Boundary, laid: &Laid, vertex_count: usize) -> (FaceMesh, Vertices) {
        let nodes = &boundary.nodes;
        // A vertex takes the first node that fell on it.
        let mut places = vec![0; vertex_count];
        for (node, &vertex) in laid.vertices.iter().enumerate().rev() {
            places[vertex as usize] = node as u32;
        }
        let positions = nodes.iter().map(|node| node.point).collect();
        let uvs = nodes.iter().map(|node| node.uv).collect();
        let mut mesh = FaceMesh { positions, uvs, ..FaceMesh::EMPTY };
        let points: Vec<Point> = places.iter().map(|&node| self.point_of(&nodes[node as usize])).collect();
        for (point, place) in points.iter().zip(&mut places).skip(BOX_CORNERS as usize) {
            let gap = (point.on_surface - nodes[*place as usize].point).norm();
            mesh.gap = mesh.gap.max(gap);
            // The face keeps to its surface, and a narrow skirt joins it to the edge.
            if gap > STRETCH_SHARE * boundary.quality.tolerance {
                let on_edge = std::mem::replace(place, mesh.positions.len() as u32);
                mesh.skirt.push([on_edge, *place]);
                mesh.positions.push(point.on_surface);
                mesh.uvs.push(point.uv);
            }
        }
        (mesh, Vertices { points, places })
    }

    /// Adds inner vertices until the tolerance holds, or notes in `mesh` by how much it is missed. Gives whether
    /// the face could have had more.
    fn refine(
        &self,
        boundary: &Boundary,
        triangulation: &mut Triangulation,
        vertices: &mut Vertices,
        mesh: &mut FaceMesh,
    ) -> bool {
        let (whole, most_points) = (boundary.quality.tolerance, self.most_points(boundary));
        let mut refiner = Refiner {
            chart: self.chart,
            grid: &boundary.grid,
            mesh: triangulation,
            points: &mut vertices.points,
            tolerance: whole - mesh.gap.min(STRETCH_SHARE * whole) / 2.0,
            most_points,
        };
        refiner.seed();
        refiner.pin(&boundary.pins);
        mesh.missed = refiner.refine();
        vertices.points.len() <= most_points
    }

    /// Gives the vertices that refinement added their positions, and all their normals if those are wanted.
    fn add_inner_points(&self, mesh: &mut FaceMesh, vertices: &mut Vertices) {
        let inner = &vertices.points[vertices.places.len()..];
        vertices.places.extend((mesh.positions.len() as u32..).take(inner.len()));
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

    /// How many points are worth trying, by the cells of its grid that a face with this boundary covers.
    fn most_points(&self, Boundary { sites, successor, grid, .. }: &Boundary) -> usize {
        let twice_areas =
            sites.iter().zip(successor).map(|(site, &next)| site.warped.perp(&sites[next as usize].warped));
        let cells = (twice_areas.sum::<f64>() / 2.0) as usize;
        let spans = [0, 1].map(|axis| self.chart.marks(axis, grid.bounds[axis], Surface::breaks).len());
        let explained = POINTS_A_SPAN * spans[0] * spans[1];
        let limit = self.settings.max_points.min(self.settings.usual_points.saturating_add(explained));
        if cells > limit {
            return HOPELESS_POINTS;
        }
        (cells.saturating_add(sites.len()).saturating_mul(MAX_POINTS_A_CELL))
            .clamp(ALWAYS_WORTH.min(limit), limit)
    }

    fn point_of(&self, node: &Node) -> Point {
        let pole = self.chart.poles.iter().find(|pole| node.uv[pole.axis] == pole.value);
        let on_surface = pole.map_or_else(|| self.chart.point(node.uv), |pole| pole.point);
        Point { uv: node.uv, on_surface, free_axis: pole.map(|pole| 1 - pole.axis) }
    }

    /// Asks to halve the chords that cross, where that can part them.
    fn halving_crossed_chords(
        &self,
        Boundary { nodes, successor, .. }: &Boundary,
        laid: &Laid,
    ) -> Vec<Request> {
        let mut requests = Vec::new();
        if laid.crossings.is_empty() {
            return requests;
        }
        let key = |[a, b]: [u32; 2]| [a.min(b), a.max(b)];
        let crossed: FxHashSet<[u32; 2]> = laid.crossings.iter().map(|crossing| key(crossing.1)).collect();
        let is_crossed = |&node: &usize| {
            crossed.contains(&key([laid.vertices[node], laid.vertices[successor[node] as usize]]))
        };
        for node in
            (0..nodes.len()).filter(is_crossed).chain(laid.crossings.iter().map(|crossing| crossing.0))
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

/// The size of the surface over a rectangle of parameters, roughly.
fn extent(chart: &Chart, [u, v]: [Interval; 2]) -> f64 {
    Aabb::around(u.steps(3).flat_map(|u| v.steps(3).map(move |v| chart.point(Vec2::new(u, v))))).size()
}

/// Whether the regions that the boundary encloses wrongly are small beside the rest.
fn is_mostly_sound(mesh: &Triangulation) -> bool {
    area_where(mesh, |winding| !matches!(winding, 0 | 1))
        < TANGLED_SHARE * area_where(mesh, |winding| winding == 1)
}

/// The area on the grid of the triangles with such a winding number.
fn area_where(mesh: &Triangulation, chosen: impl Fn(i16) -> bool) -> f64 {
    let numbers =
        (0..mesh.triangles.len() as u32).filter(|&number| chosen(mesh.triangles[number as usize].winding));
    numbers
        .map(|number| mesh.corners(number).map(|vertex| mesh.cell(vertex)))
        .map(|[a, b, c]| orientation(a, b, c) as f64)
        .sum()
}
