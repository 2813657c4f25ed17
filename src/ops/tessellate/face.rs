//! Meshing one face.

use rustc_hash::FxHashSet;

use super::Settings;
use super::boundary::Laid;
use super::face_mesh::FaceMesh;
use super::grid::Grid;
use super::refine::{Point, Refiner};
use super::seams::subdivide;
use super::tidy::{join_coincident, remove_flat_triangles};
use super::triangulation::{BOX_CORNERS, Site, Triangulation, orientation};
use crate::geom::{Aabb, Chart, Interval, Surface, Vec2, Vec3};
use crate::model::{Body, Face};
use crate::ops::face::outlines::{Attempt, EdgeSamples, Failure, Link, Node, Outline, Request, may_bend};

/// How often a face may ask for finer edges where its chords cross.
const MOST_REQUESTS: usize = 6;
/// The same where only a winding number shows that something is amiss, and every chord must be halved.
const MOST_BLIND_REQUESTS: usize = 3;

/// The inner points of a face that would need more than the limit.
const HOPELESS_POINTS: usize = 5_000;
/// Refinement that has gone this far beyond the grid, and beyond so many points, does not converge.
const MOST_POINTS_A_CELL: usize = 100;
const ALWAYS_WORTH: usize = 200_000;
/// A face is stretched to an edge that misses its surface by up to this share of the tolerance.
const STRETCH_SHARE: f64 = 0.3;

pub(super) struct FaceMesher<'a> {
    pub body: &'a Body,
    pub face: &'a Face,
    pub chart: &'a Chart,
    pub samples: &'a EdgeSamples,
    /// Points of the surface that are to be corners of triangles.
    pub pins: &'a [Vec3],
    pub settings: Settings,
}

impl FaceMesher<'_> {
    /// `asked` is how often the face has asked for finer edges; with `None` it may not.
    pub fn mesh(&self, outline: &Outline, asked: Option<usize>) -> Result<Attempt<FaceMesh>, Failure> {
        let chart = self.chart;
        let polygons = outline.cut_open(chart)?;
        let bounds = [0, 1].map(|axis| {
            let range = Interval::around(polygons.iter().flatten().map(|node| node.uv[axis]));
            // A face with no width still needs triangles, to close the gap between its neighbours.
            Interval::new(range.min, range.max.max(range.min + 1e-12 * range.min.abs().max(1.0)))
        });
        let quality = self.settings.quality_for(|| extent(chart, bounds));
        let grid = Grid::new(chart, bounds, quality);
        let mut pins = self.pins.to_vec();
        let (nodes, successor) = subdivide(polygons, chart, &grid, quality, &mut pins);
        let sites: Vec<Site> = nodes.iter().map(|node| grid.site(node.uv)).collect();
        let mut mesh = Triangulation::new(grid.extent(), nodes.len());
        let may_ask = |most: usize| asked.is_some_and(|asked| asked < most);
        let mut requests = Vec::new();
        let laid = mesh.lay_boundary(&sites, &successor);
        match &laid {
            Ok(laid) if may_ask(MOST_REQUESTS) => {
                self.ask_at_crossings(&nodes, &successor, laid, &mut requests)
            }
            _ => {}
        }
        let is_sound =
            laid.is_ok() && mesh.triangles.iter().all(|triangle| matches!(triangle.winding, 0 | 1));
        if requests.is_empty() && !is_sound && may_ask(MOST_BLIND_REQUESTS) {
            self.samples.ask_to_halve(self.body, self.face, &mut requests);
        }
        if !requests.is_empty() {
            return Ok(Attempt::Resample(requests));
        }
        let laid = laid?;

        // A vertex takes the first node that fell on it.
        let mut first_node = vec![0; mesh.sites.len()];
        laid.vertices
            .iter()
            .zip(0u32..nodes.len() as u32)
            .rev()
            .for_each(|(&vertex, node)| first_node[vertex as usize] = node);
        let mut result = FaceMesh {
            positions: nodes.iter().map(|node| node.point).collect(),
            boundary: nodes.len(),
            ..FaceMesh::EMPTY
        };
        let mut uvs: Vec<Vec2> = nodes.iter().map(|node| node.uv).collect();
        let mut points: Vec<Point> =
            first_node.iter().map(|&node| self.point_of(&nodes[node as usize])).collect();
        let gap_of =
            |vertex: usize| (points[vertex].on_surface - nodes[first_node[vertex] as usize].point).norm();
        let mut places = first_node.clone();
        for vertex in BOX_CORNERS as usize..points.len() {
            result.gap = result.gap.max(gap_of(vertex));
            // The face keeps to its surface, and a narrow skirt joins it to the edge.
            if gap_of(vertex) > STRETCH_SHARE * quality.tolerance {
                places[vertex] = result.positions.len() as u32;
                result.skirt.push([first_node[vertex], places[vertex]]);
                result.positions.push(points[vertex].on_surface);
                uvs.push(points[vertex].uv);
            }
        }
        if !matches!(*chart.surface, Surface::Plane { .. }) {
            let tolerance = quality.tolerance - result.gap.min(STRETCH_SHARE * quality.tolerance) / 2.0;
            let most_points = self.most_points(&sites, &successor);
            let mut refiner =
                Refiner { chart, grid: &grid, mesh: &mut mesh, points: &mut points, tolerance, most_points };
            refiner.seed();
            refiner.pin(&pins);
            result.missed = refiner.refine();
            // No inner point helps where the boundary's own chords are to blame.
            if result.missed > 0.0 && points.len() <= most_points && may_ask(MOST_BLIND_REQUESTS) {
                self.samples.ask_to_halve(self.body, self.face, &mut requests);
                return Ok(Attempt::Resample(requests));
            }
        }
        let inner = &points[first_node.len()..];
        places.extend((result.positions.len() as u32..).take(inner.len()));
        result.positions.extend(inner.iter().map(|point| point.on_surface));
        if self.settings.normals {
            let uvs = uvs.into_iter().chain(inner.iter().map(|point| point.uv));
            let count = if matches!(*chart.surface, Surface::Plane { .. }) { 1 } else { usize::MAX };
            result.normals = uvs.take(count).map(|uv| chart.normal(uv)).collect();
        }
        let index = |vertex: u32| places[vertex as usize];
        result.add_triangles(&mesh, index);
        result.close_detours(&laid, &successor, index);
        result.is_mostly_sound = is_sound
            || 4.0 * area_where(&mesh, |winding| !matches!(winding, 0 | 1))
                < area_where(&mesh, |winding| winding == 1);
        join_coincident(&mut result);
        remove_flat_triangles(&mut result);
        Ok(Attempt::Done(result))
    }

    /// How many points are worth trying, by the cells of its grid that a face with this boundary covers.
    fn most_points(&self, sites: &[Site], successor: &[u32]) -> usize {
        let twice_areas =
            sites.iter().zip(successor).map(|(site, &next)| site.warped.perp(&sites[next as usize].warped));
        let (cells, limit) = ((twice_areas.sum::<f64>() / 2.0) as usize, self.settings.most_points);
        if cells > limit {
            return HOPELESS_POINTS;
        }
        (cells.saturating_add(sites.len()).saturating_mul(MOST_POINTS_A_CELL))
            .clamp(ALWAYS_WORTH.min(limit), limit)
    }

    fn point_of(&self, node: &Node) -> Point {
        let pole = self.chart.poles.iter().find(|pole| node.uv[pole.axis] == pole.value);
        let on_surface = pole.map_or_else(|| self.chart.point(node.uv), |pole| pole.point);
        Point { uv: node.uv, on_surface, free_axis: pole.map(|pole| 1 - pole.axis) }
    }

    /// Asks to halve the chords that cross, where that can part them.
    fn ask_at_crossings(&self, nodes: &[Node], successor: &[u32], laid: &Laid, requests: &mut Vec<Request>) {
        if laid.crossings.is_empty() {
            return;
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
    }
}

/// The size of the surface over a rectangle of parameters, roughly.
fn extent(chart: &Chart, [u, v]: [Interval; 2]) -> f64 {
    Aabb::around(u.steps(3).flat_map(|u| v.steps(3).map(move |v| chart.point(Vec2::new(u, v))))).size()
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
