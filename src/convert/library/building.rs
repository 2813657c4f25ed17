//! A document from the caller's own geometry.

use std::path::Path;
use std::sync::Arc;

use crate::convert::pending::sew_and_record;
use crate::convert::stopping::stoppable;
use crate::convert::{Error, Options};
use crate::geom::{BezierPatch, BezierTriangle, LARGEST, NurbsSurface, Surface, Transform, Vec2, Vec3};
use crate::model::{Body, Colour, Document, Face, Instance, Mesh, Part, PartId, Report, Source};

/// A placement's axes must be square and of equal length to this share, as those of six digits are.
const SIMILARITY: f64 = 1e-5;

/// A part in the making, in millimetres. What is added to it is numbered from 0, as a [`Source::Item`].
///
/// Faces are loose until the document is [sewn](Document::sew), and may face either way.
///
/// ```
/// use cadconv::geom::{ArcForm, Axis, NurbsCurve, Vec3};
/// use cadconv::{Document, Options, PartBuilder, Report};
///
/// // A cone of radius 3 and height 4.
/// let outline = [Vec3::zeros(), Vec3::new(3.0, 0.0, 0.0), Vec3::new(0.0, 0.0, 4.0)];
/// let axis = Axis::new(Vec3::zeros(), Vec3::z())?;
/// let mut cone = PartBuilder::new("cone");
/// for side in outline.windows(2) {
///     cone.add_surface(&NurbsCurve::polyline(side)?.revolved(&axis, std::f64::consts::TAU, ArcForm::Fewest)?)?;
/// }
/// let (mut document, options, mut report) = (Document::from_part(cone)?, Options::default(), Report::new());
/// document.sew(&options, &mut report)?;
/// let volume = document.measure(&options, &mut report)?.volume.unwrap();
/// assert!((volume - 12.0 * std::f64::consts::PI).abs() < 1e-4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct PartBuilder {
    part: Part,
    faces: Body,
    colour: Option<Colour>,
    items: usize,
}

impl PartBuilder {
    /// An empty part.
    pub fn new(name: impl Into<String>) -> Self {
        Self { part: Part { name: name.into(), ..Part::default() }, ..Self::default() }
    }

    /// Sets the colour of all that is added from now on.
    pub fn colour(&mut self, colour: Option<Colour>) -> &mut Self {
        self.colour = colour;
        self
    }

    /// Adds all of a surface as one face. It must be more than a point.
    pub fn add_surface(&mut self, surface: &NurbsSurface) -> Result<&mut Self, Error> {
        self.add_face(surface.clone())?;
        Ok(self.next_item())
    }

    /// Adds a patch as one face. It must be more than a point.
    pub fn add_patch(&mut self, patch: &BezierPatch) -> Result<&mut Self, Error> {
        self.add_surface(&patch.to_nurbs())
    }

    /// Adds a triangular patch, exactly, as three four-sided faces that meet in its middle.
    pub fn add_triangle(&mut self, triangle: &BezierTriangle) -> Result<&mut Self, Error> {
        let quads =
            triangle.split_into_quads(Vec2::repeat(1.0 / 3.0)).map_err(|error| self.refusal(error))?;
        quads.iter().try_for_each(|quad| self.add_face(quad.to_nurbs()))?;
        Ok(self.next_item())
    }

    /// Adds a mesh, whose triangles run anticlockwise seen from outside.
    pub fn add_mesh(&mut self, positions: Vec<Vec3>, triangles: Vec<[u32; 3]>) -> Result<&mut Self, Error> {
        if let Some(place) = positions.iter().position(|point| !point.iter().all(|x| x.abs() <= LARGEST)) {
            return Err(self.refusal(format!("position {place} is not finite, or too large")));
        }
        if let Some(index) = triangles.as_flattened().iter().find(|&&index| index as usize >= positions.len())
        {
            return Err(
                self.refusal(format!("a triangle has corner {index}, of {} positions", positions.len()))
            );
        }
        let (colour, source) = (self.colour, Source::Item(self.items));
        self.part.meshes.push(Mesh { colour, source, positions, triangles, ..Mesh::default() });
        Ok(self.next_item())
    }

    /// Places a part that the document has already in this one, which makes it an assembly.
    ///
    /// The transform may turn, move, mirror and scale evenly.
    pub fn place(
        &mut self,
        part: PartId,
        name: impl Into<String>,
        transform: Transform,
    ) -> Result<&mut Self, Error> {
        let instance = instance(part, transform).map_err(|cause| self.refusal(cause))?;
        let (name, colour, source) = (name.into(), self.colour, Source::Item(self.items));
        self.part.children.push(Instance { name, colour, source, ..instance });
        Ok(self.next_item())
    }

    fn add_face(&mut self, surface: NurbsSurface) -> Result<(), Error> {
        let surface = Arc::new(Surface::Nurbs(surface));
        if surface.is_point(surface.domain()) {
            return Err(self.refusal("the surface is a single point"));
        }
        let outline = self.faces.add_rectangle_loop(&surface, surface.domain());
        let loops = if outline.coedges.is_empty() { Vec::new() } else { vec![outline] };
        let (colour, source) = (self.colour, Source::Item(self.items));
        self.faces.add_face(Face { colour, ..Face::new(surface, loops, source) });
        Ok(())
    }

    fn next_item(&mut self) -> &mut Self {
        self.items += 1;
        self
    }

    fn refusal(&self, cause: impl std::fmt::Display) -> Error {
        Error::Usage(format!("{:?}, item {}: {cause}", self.part.name, self.items))
    }
}

pub(super) fn instance(part: PartId, transform: Transform) -> Result<Instance, &'static str> {
    let axes = transform.linear / transform.scale();
    if !(axes.transpose() * axes).is_identity(SIMILARITY)
        || !transform.shift.iter().all(|x| x.abs() <= LARGEST)
    {
        return Err("a placement must be finite, and can neither shear nor scale unevenly");
    }
    Ok(Instance { transform, ..Instance::in_place(part) })
}

impl Document {
    /// A document with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// A document of one part, placed once where it is.
    pub fn from_part(part: PartBuilder) -> Result<Self, Error> {
        let mut document = Self::new();
        let id = document.add_part(part)?;
        document.place(id, Transform::IDENTITY)?;
        Ok(document)
    }

    /// Stores a part. It is in the shape only once it is placed, [here](Self::place) or
    /// [in another part](PartBuilder::place).
    pub fn add_part(&mut self, builder: PartBuilder) -> Result<PartId, Error> {
        let PartBuilder { mut part, mut faces, .. } = builder;
        part.children.iter().try_for_each(|child| self.check_has(child.part))?;
        if !faces.faces.is_empty() {
            faces.gather_colour();
            part.bodies.push(faces);
        }
        Ok(self.push_part(part))
    }

    /// Places a part at the top of the tree. The transform may turn, move, mirror and scale evenly.
    pub fn place(&mut self, part: PartId, transform: Transform) -> Result<(), Error> {
        self.check_has(part)?;
        self.roots.push(instance(part, transform).map_err(|cause| Error::Usage(cause.to_owned()))?);
        Ok(())
    }

    /// Joins each part's loose faces into shells and solids, across gaps up to [`Options::sew_tolerance`].
    ///
    /// Reading does this by itself. If the call is stopped, the document stays as it was.
    pub fn sew(&mut self, options: &Options, report: &mut Report) -> Result<(), Error> {
        *self = stoppable(options, Path::new("-"), || {
            let mut sewn = self.clone();
            sew_and_record(&mut sewn, options, report);
            Ok(sewn)
        })?;
        Ok(())
    }

    pub(super) fn check_has(&self, part: PartId) -> Result<(), Error> {
        let foreign = || Error::Usage(format!("part {} is not in this document", part.index()));
        self.part(part).map(drop).ok_or_else(foreign)
    }
}
