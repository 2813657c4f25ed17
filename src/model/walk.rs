//! A document as its callers see it: borrowed views, which leave the model free to change.

use std::fmt;

use super::{
    Body, Colour, Details, Document, Face, Instance, Layer, Mesh, Part, PartId, PmiItem, Source, Tags, Unit,
};
use crate::geom::{Surface, Transform};

/// Geometry that is stored once however often it is placed; an assembly if it has children.
#[derive(Clone, Copy)]
pub struct PartView<'a> {
    document: &'a Document,
    id: PartId,
}

/// One use of a part in its parent.
#[derive(Clone, Copy)]
pub struct InstanceView<'a> {
    document: &'a Document,
    instance: &'a Instance,
}

/// An instance, reached along one path from the top of the tree.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Occurrence<'a> {
    /// The last instance on the path.
    pub instance: InstanceView<'a>,
    /// From its part's coordinates to the world's.
    pub transform: Transform,
    /// That of the nearest coloured instance on the path.
    pub colour: Option<Colour>,
    /// How many instances are above it.
    pub depth: usize,
}

/// A solid, a sheet of faces, or a mesh.
#[derive(Clone, Copy)]
pub struct BodyView<'a>(Shape<'a>);

#[derive(Clone, Copy)]
enum Shape<'a> {
    Exact(&'a Body),
    Mesh(&'a Mesh),
}

/// The part of one surface that some edges enclose.
#[derive(Clone, Copy)]
pub struct FaceView<'a> {
    body: &'a Body,
    face: &'a Face,
}

/// What kind of surface a face lies on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SurfaceKind {
    /// A plane.
    Plane,
    /// A circular cylinder.
    Cylinder,
    /// A circular cone.
    Cone,
    /// A sphere.
    Sphere,
    /// A torus.
    Torus,
    /// A curve turned about an axis.
    Revolution,
    /// A curve moved along a line.
    Extrusion,
    /// A NURBS or a Bezier patch.
    Spline,
    /// Another surface moved along its normals.
    Offset,
}

impl Document {
    /// Each part and assembly once, after all that it places.
    pub fn parts(&self) -> impl ExactSizeIterator<Item = PartView<'_>> {
        (0..self.parts.len()).map(|index| PartView { document: self, id: PartId(index) })
    }

    /// `None` if this document has no such part.
    pub fn part(&self, id: PartId) -> Option<PartView<'_>> {
        (id.0 < self.parts.len()).then_some(PartView { document: self, id })
    }

    /// The top of the assembly tree.
    pub fn roots(&self) -> impl ExactSizeIterator<Item = InstanceView<'_>> {
        self.roots.iter().map(|instance| InstanceView { document: self, instance })
    }

    /// The whole tree, each parent before its children, with the transforms multiplied out.
    ///
    /// ```
    /// let document = cadconv::read("samples/bracket.step", &Default::default(), &mut Default::default())?;
    /// let bodies = document.occurrences().flat_map(|placed| placed.instance.part().bodies());
    /// assert_eq!(bodies.flat_map(|body| body.faces()).count(), 18);
    /// # Ok::<(), cadconv::Error>(())
    /// ```
    pub fn occurrences(&self) -> impl Iterator<Item = Occurrence<'_>> {
        self.placed().map(|placed| Occurrence {
            instance: InstanceView { document: self, instance: placed.instance },
            transform: placed.transform,
            colour: placed.colour,
            depth: placed.depth,
        })
    }

    /// The file's layers or levels.
    pub fn layers(&self) -> &[Layer] {
        &self.layers
    }

    /// The file's dimensions, tolerances, datums, datum targets and saved views. They are read unless
    /// [`Options::to`](crate::Options::to) names an output with no place for them.
    pub fn pmi(&self) -> &[PmiItem] {
        &self.pmi_items
    }

    /// The unit that the file named. The document itself is always in millimetres.
    pub fn unit(&self) -> Option<Unit> {
        self.unit
    }
}

impl<'a> PartView<'a> {
    fn part(self) -> &'a Part {
        &self.document.parts[self.id.0]
    }

    /// The same for all of its instances.
    pub fn id(self) -> PartId {
        self.id
    }

    /// Empty if it has none.
    pub fn name(self) -> &'a str {
        &self.part().name
    }

    /// Its product definition in STEP, or its subfigure in IGES.
    pub fn source(self) -> Source {
        self.part().source
    }

    /// Its number, material and properties.
    pub fn details(self) -> &'a Details {
        &self.part().details
    }

    /// Its own solids and sheets, and then its meshes.
    pub fn bodies(self) -> impl Iterator<Item = BodyView<'a>> {
        let Part { bodies, meshes, .. } = self.part();
        bodies.iter().map(Shape::Exact).chain(meshes.iter().map(Shape::Mesh)).map(BodyView)
    }

    pub(crate) fn curve_count(self) -> usize {
        self.part().curves.len()
    }

    /// What it places.
    pub fn children(self) -> impl ExactSizeIterator<Item = InstanceView<'a>> {
        self.part().children.iter().map(move |instance| InstanceView { document: self.document, instance })
    }
}

impl<'a> InstanceView<'a> {
    /// What is placed.
    pub fn part(self) -> PartView<'a> {
        PartView { document: self.document, id: self.instance.part }
    }

    /// The name of this use; empty if it has none.
    pub fn name(self) -> &'a str {
        &self.instance.name
    }

    /// The id that STEP gives this use, such as an item number; empty if it has none.
    pub fn id(self) -> &'a str {
        self.instance.usage.id()
    }

    /// Its reference designator, such as `U7`; empty if it has none.
    pub fn designator(self) -> &'a str {
        self.instance.usage.designator()
    }

    /// The entity that places it.
    pub fn source(self) -> Source {
        self.instance.source
    }

    /// From the part's coordinates to its parent's: a rigid motion that may also scale and mirror.
    pub fn transform(self) -> Transform {
        self.instance.transform
    }

    /// For what has no colour of its own.
    pub fn colour(self) -> Option<Colour> {
        self.instance.colour
    }

    /// Whether the file hides it, with all that it places.
    pub fn is_hidden(self) -> bool {
        self.instance.tags.is_hidden()
    }
}

impl<'a> BodyView<'a> {
    /// Empty if it has none.
    pub fn name(self) -> &'a str {
        match self.0 {
            Shape::Exact(Body { name, .. }) | Shape::Mesh(Mesh { name, .. }) => name,
        }
    }

    /// The entity that it was read from.
    pub fn source(self) -> Source {
        match self.0 {
            Shape::Exact(Body { source, .. }) | Shape::Mesh(Mesh { source, .. }) => *source,
        }
    }

    /// For those of its faces that have none.
    pub fn colour(self) -> Option<Colour> {
        match self.0 {
            Shape::Exact(Body { colour, .. }) | Shape::Mesh(Mesh { colour, .. }) => *colour,
        }
    }

    fn tags(self) -> &'a Tags {
        match self.0 {
            Shape::Exact(Body { tags, .. }) | Shape::Mesh(Mesh { tags, .. }) => tags,
        }
    }

    /// Whether the file hides it.
    pub fn is_hidden(self) -> bool {
        self.tags().is_hidden()
    }

    /// The names of the layers that it is on.
    pub fn layers(self) -> &'a [String] {
        self.tags().layers()
    }

    /// Whether it is a solid by the file or by sewing, or a closed mesh.
    pub fn is_solid(self) -> bool {
        match self.0 {
            Shape::Exact(body) => body.is_solid(),
            Shape::Mesh(mesh) => !mesh.triangles.is_empty() && mesh.is_closed(),
        }
    }

    /// Whether it is made of triangles. Then it has no [`faces`](Self::faces).
    pub fn is_mesh(self) -> bool {
        matches!(self.0, Shape::Mesh(_))
    }

    /// Its faces on exact surfaces.
    pub fn faces(self) -> impl Iterator<Item = FaceView<'a>> {
        let exact = if let Shape::Exact(body) = self.0 { Some(body) } else { None };
        exact.into_iter().flat_map(|body| body.faces.iter().map(move |face| FaceView { body, face }))
    }
}

impl<'a> FaceView<'a> {
    /// Empty if it has none.
    pub fn name(self) -> &'a str {
        self.face.tags.name()
    }

    /// The names of the layers that it is on, beside those of its body.
    pub fn layers(self) -> &'a [String] {
        self.face.tags.layers()
    }

    /// The entity that it was read from.
    pub fn source(self) -> Source {
        self.face.source
    }

    /// Its own colour, or else its body's.
    pub fn colour(self) -> Option<Colour> {
        self.face.colour.or(self.body.colour)
    }

    /// What it lies on.
    pub fn surface(self) -> SurfaceKind {
        SurfaceKind::of(&self.face.surface)
    }
}

impl SurfaceKind {
    pub(crate) fn of(surface: &Surface) -> Self {
        match surface {
            Surface::Plane { .. } => Self::Plane,
            Surface::Cylinder { .. } => Self::Cylinder,
            Surface::Cone { .. } => Self::Cone,
            Surface::Sphere { .. } => Self::Sphere,
            Surface::Torus { .. } => Self::Torus,
            Surface::Revolution { .. } => Self::Revolution,
            Surface::Extrusion { .. } => Self::Extrusion,
            Surface::Nurbs(_) => Self::Spline,
            Surface::Offset { .. } => Self::Offset,
        }
    }

    /// The word for it, in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Plane => "plane",
            Self::Cylinder => "cylinder",
            Self::Cone => "cone",
            Self::Sphere => "sphere",
            Self::Torus => "torus",
            Self::Revolution => "revolution",
            Self::Extrusion => "extrusion",
            Self::Spline => "spline",
            Self::Offset => "offset",
        }
    }
}

/// A view shows what tells it apart, and not the whole document that it borrows.
macro_rules! debug_by {
    ($view:ident: $($field:ident),+) => {
        impl fmt::Debug for $view<'_> {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.debug_struct(stringify!($view))$(.field(stringify!($field), &self.$field()))+.finish_non_exhaustive()
            }
        }
    };
}

debug_by!(PartView: id, name, source);
debug_by!(InstanceView: name, source, part);
debug_by!(BodyView: name, source);
debug_by!(FaceView: source, surface);
