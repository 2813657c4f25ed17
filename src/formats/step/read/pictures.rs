//! Telling a mesh that pictures a B-rep from one that is a body of its own.

use rustc_hash::FxHashSet;

use crate::formats::step::syntax::{ExchangeFile, Id, Kind, Parsed};
use crate::geom::{Aabb, SharedSorts, Vec3};
use crate::model::{Body, Mesh};

/// A mesh's corner this near to a vertex, as a share of the body's size, is that vertex with fewer digits.
const ROUNDED_VERTEX: f64 = 1e-4;
/// A coarse mesh falls short of its body's box by up to this share of the size.
const COARSE_SHORTFALL: f64 = 0.05;
/// A mesh of some of a body's faces has at least a triangle's worth of its vertices.
const MIN_SHARED: usize = 3;

/// The bodies of a part, as a mesh beside them may picture them.
pub(super) struct Originals<'a> {
    file: &'a ExchangeFile<'a>,
    bodies: Vec<(&'a Body, Aabb)>,
    /// The instances of the bodies and of their faces.
    read: FxHashSet<Id>,
}

impl<'a> Originals<'a> {
    pub fn new(file: &'a ExchangeFile<'a>, bodies: &'a [Body]) -> Self {
        let sources =
            bodies.iter().flat_map(|body| body.faces.iter().map(|face| face.source).chain([body.source]));
        let read = sources.filter_map(super::entity_of).collect();
        Self { file, bodies: bodies.iter().map(|body| (body, body.rough_bounds())).collect(), read }
    }

    /// Whether a tessellated item links itself, or each of its faces, to something that was read.
    pub fn are_named_by(&self, item: Id) -> bool {
        self.is_linked(item).unwrap_or(false)
    }

    fn is_linked(&self, item: Id) -> Parsed<bool> {
        let entity = self.file.get(item)?;
        if entity.kind != Kind::TessellatedBody {
            return self.is_linked_face(item);
        }
        let mut own = entity.own(Kind::TessellatedBody)?;
        let mut faces = own.references()?;
        let Some(link) = own.optional(|own| self.file.get(own.reference()?))? else {
            faces.retain(|&face| self.file.kind(face).is_tessellated());
            return Ok(!faces.is_empty() && faces.iter().all(|&face| self.is_linked_face(face) == Ok(true)));
        };
        if matches!(link.kind, Kind::FaceSet | Kind::ClosedShell) {
            return Ok(link.own(Kind::FaceSet)?.references()?.iter().any(|face| self.read.contains(face)));
        }
        Ok(self.read.contains(&link.id))
    }

    fn is_linked_face(&self, face: Id) -> Parsed<bool> {
        let entity = self.file.get(face)?;
        if !matches!(entity.kind, Kind::TriangleFace | Kind::StripFace) {
            return Ok(false);
        }
        let link =
            entity.own(Kind::TessellatedPatch)?.skip()?.skip()?.skip()?.optional(|own| own.reference())?;
        Ok(link.is_some_and(|link| self.read.contains(&link)))
    }

    /// Whether the mesh lies where a body does. Links are optional, but a mesh keeps its body's vertices.
    pub fn are_pictured_by(&self, mesh: &Mesh) -> bool {
        let around = Aabb::around(mesh.positions.iter().copied());
        let holds = |outer: Aabb, inner: Aabb| {
            let outer = outer.grown(COARSE_SHORTFALL * outer.size());
            outer.union(inner) == outer
        };
        let mut near =
            self.bodies.iter().filter(|body| holds(around, body.1) || holds(body.1, around)).peekable();
        if near.peek().is_none() {
            return false;
        }
        let mut corners = mesh.positions.clone();
        corners.sort_with(|a, b| a.x.total_cmp(&b.x));
        near.any(|&(body, bounds)| {
            let reach = ROUNDED_VERTEX * bounds.size();
            let shared = body.vertices.iter().filter(|vertex| has_point(&corners, vertex, reach)).count();
            let (covers, is_within) = (holds(around, bounds), holds(bounds, around));
            covers && (2 * shared > body.vertices.len() || body.vertices.is_empty() && is_within)
                || is_within && shared >= MIN_SHARED && !mesh.is_closed()
        })
    }
}

/// `points` are in the order of their x.
fn has_point(points: &[Vec3], wanted: &Vec3, reach: f64) -> bool {
    let from = points.partition_point(|point| point.x < wanted.x - reach);
    points[from..]
        .iter()
        .take_while(|point| point.x <= wanted.x + reach)
        .any(|point| (point - wanted).amax() <= reach)
}
