//! Parts as products with shapes, and instances as their usages.

use std::sync::Arc;

use super::records::{Id, Raw, UNSET};
use super::style::Painted;
use super::topology::write_body;
use super::{StepSchema, Writer};
use crate::geom::{Frame, Transform};
use crate::model::pmi::{Spot, TiedPmi};
use crate::model::{Details, Document, Instance, Part, Tags, Usage};

/// The records of a product that others refer to.
#[derive(Clone, Copy)]
pub(super) struct Product {
    pub product: Id,
    pub version: Id,
    pub definition: Id,
    pub definition_shape: Id,
    shape: Id,
    pub context: Id,
    pub origin: Id,
    /// What stands for all of it in a style: its only body, or else its origin.
    whole: Id,
}

/// A product's name, number and description, and the id and description of its revision.
type Identity<'a> = [&'a str; 5];

/// A product that is placed in another.
struct Component<'a> {
    product: Product,
    name: &'a str,
    transform: &'a Transform,
    tags: Tags,
    usage: Usage,
}

impl Writer<'_> {
    /// Writes a part of the document, after the parts that it places, which are in `written`.
    pub(super) fn part(&mut self, part: &Part, document: &Document, written: &[Product]) -> Product {
        let Details { number, description, revision, revision_note, .. } = &part.details;
        let identity = [part.title(), number, description, revision, revision_note];
        // A part with bodies and children becomes two products. The one that others place keeps its number.
        let inner_number = format!("{}_2", if number.is_empty() { part.title() } else { number });
        let mut inner = identity;
        inner[1] = if part.children.is_empty() { number } else { &inner_number };
        let own = (part.children.is_empty() || part.has_geometry()).then(|| self.piece(inner, part));
        let whole = match own {
            Some(own) if part.children.is_empty() => own,
            // Many readers take a product as an assembly or as a shape, but not as both.
            _ => self.assembly(identity, own, &part.children, &document.parts, written),
        };
        let is_of_part = |tied: &&TiedPmi| part.pmi.as_ref().is_some_and(|pmi| Arc::ptr_eq(pmi, &tied.pmi));
        self.details(&whole, &part.details, document.tied_pmi.iter().find(is_of_part));
        if let Some(own) = own.filter(|_| !part.children.is_empty()) {
            // The bodies are in that product, and would have no mass without this.
            self.details(&own, &part.details.material_only(), None);
        }
        part.stated.iter().for_each(|stated| self.stated_measures(&whole, stated));
        let Product { definition, definition_shape, shape, context, .. } = own.unwrap_or(whole);
        self.remember(Spot::Definition, definition);
        self.remember(Spot::DefinitionShape, definition_shape);
        self.remember(Spot::Representation, shape);
        self.remember(Spot::Context, context);
        whole
    }

    /// A product that has no shape but its components: `own` where it is, and the instances.
    pub(super) fn assembly(
        &mut self,
        identity @ [name, ..]: Identity,
        own: Option<Product>,
        instances: &[Instance],
        parts: &[Part],
        written: &[Product],
    ) -> Product {
        let own = own.map(|product| Component {
            product,
            name,
            transform: &Transform::IDENTITY,
            tags: Tags::NONE,
            usage: Usage::default(),
        });
        let placed = instances.iter().map(|instance| Component {
            product: written[instance.part.0],
            name: if instance.name.is_empty() { parts[instance.part.0].title() } else { &instance.name },
            transform: &instance.transform,
            tags: instance.tags.clone(),
            usage: instance.usage.clone(),
        });
        let components: Vec<Component> = own.into_iter().chain(placed).collect();
        let (context, origin) = self.coordinate_space(self.stamp.uncertainty);
        let mut items = vec![origin];
        items.extend(components.iter().map(|component| self.placement(&frame_of(component.transform))));
        let shape = self.out.add("SHAPE_REPRESENTATION", (name, &items, context));
        let assembly = self.product(identity, shape, context, origin);
        for (component, &place) in components.iter().zip(&items[1..]) {
            self.usage(&assembly, component, place);
        }
        self.present(context);
        assembly
    }

    /// A product with a part's own geometry.
    fn piece(&mut self, identity @ [name, ..]: Identity, part: &Part) -> Product {
        let (context, origin) = self.coordinate_space(self.stamp.uncertainty_of(std::slice::from_ref(part)));
        let (mut solids, mut sheets) = (Vec::new(), Vec::new());
        for (place, body) in part.bodies.iter().enumerate() {
            let [solid, sheet] = write_body(self, body, place);
            solids.extend(solid);
            sheets.extend(sheet);
        }
        let meshes = part.meshes.iter().enumerate().filter(|(_, mesh)| !mesh.triangles.is_empty());
        let meshes = meshes.map(|(place, mesh)| self.mesh(mesh, place)).collect();
        let mut kinds = [
            ("ADVANCED_BREP_SHAPE_REPRESENTATION", solids),
            ("MANIFOLD_SURFACE_SHAPE_REPRESENTATION", sheets),
            (
                "GEOMETRICALLY_BOUNDED_WIREFRAME_SHAPE_REPRESENTATION",
                self.curve_set(part).into_iter().collect(),
            ),
            ("TESSELLATED_SHAPE_REPRESENTATION", meshes),
        ];
        let whole = match kinds.iter().flat_map(|(_, items)| items).collect::<Vec<_>>()[..] {
            [&only] => only,
            _ => origin,
        };
        let mut filled: Vec<_> =
            kinds.iter_mut().enumerate().filter(|(_, (_, items))| !items.is_empty()).collect();
        let mut holders = [None; 4];
        let shape = if let ([(kind, (entity, items))], true) = (&mut filled[..], part.meshes.is_empty()) {
            items.insert(0, origin);
            *holders[*kind].insert(self.out.add(entity, (name, &*items, context)))
        } else {
            let shape = self.out.add("SHAPE_REPRESENTATION", (name, [origin], context));
            for (kind, (entity, items)) in filled {
                let content = *holders[kind].insert(self.out.add(entity, (name, &*items, context)));
                self.out.add("SHAPE_REPRESENTATION_RELATIONSHIP", ("", "", shape, content));
            }
            shape
        };
        let [of_solids, of_sheets, of_curves, of_meshes] = holders;
        for (spot, (_, holder)) in self.spots.iter_mut().flatten() {
            *holder = match *spot {
                Spot::Body(body) | Spot::Face(body, _) | Spot::Edge(body, _) | Spot::Vertex(body, _) => {
                    if part.bodies[body].is_solid() {
                        of_solids
                    } else {
                        of_sheets
                    }
                }
                Spot::Curve(_) | Spot::Point(_) => of_curves,
                _ => of_meshes,
            };
        }
        self.present(context);
        Product { whole, ..self.product(identity, shape, context, origin) }
    }

    fn curve_set(&mut self, part: &Part) -> Option<Id> {
        let mut members = Vec::new();
        for (place, free) in part.curves.iter().enumerate() {
            let curve = self.bounded_curve(&free.name, &free.piece);
            self.paint(curve, free.colour, &free.tags, Painted::Curve);
            self.remember(Spot::Curve(place), curve);
            members.push(curve);
        }
        for (place, free) in part.points.iter().enumerate() {
            let point = self.named_point(&free.name, free.position);
            self.paint(point, None, &free.tags, Painted::Curve);
            self.remember(Spot::Point(place), point);
            members.push(point);
        }
        (!members.is_empty()).then(|| self.out.add("GEOMETRIC_CURVE_SET", ("", members)))
    }

    /// A new context and its origin. No geometry is shared with the one before.
    fn coordinate_space(&mut self, uncertainty: f64) -> (Id, Id) {
        self.directions = Default::default();
        self.vectors = Default::default();
        (self.shared.geometric_context(&mut self.out, uncertainty), self.placement(&Frame::WORLD))
    }

    fn product(
        &mut self,
        [name, number, description, revision, note]: Identity,
        shape: Id,
        context: Id,
        origin: Id,
    ) -> Product {
        // Readers merge products that share an identifier.
        let identifier = self.identifiers.unique(if number.is_empty() { name } else { number });
        let out = &mut self.out;
        let product = out.add("PRODUCT", (&*identifier, name, description, [self.shared.product_context]));
        let (version, category) = if self.schema == StepSchema::Ap203 {
            let attributes = (revision, note, product, Raw(".NOT_KNOWN."));
            (out.add("PRODUCT_DEFINITION_FORMATION_WITH_SPECIFIED_SOURCE", attributes), "detail")
        } else {
            (out.add("PRODUCT_DEFINITION_FORMATION", (revision, note, product)), "part")
        };
        out.add("PRODUCT_RELATED_PRODUCT_CATEGORY", (category, UNSET, [product]));
        let definition =
            out.add("PRODUCT_DEFINITION", ("design", "", version, self.shared.definition_context));
        let property = out.add("PRODUCT_DEFINITION_SHAPE", ("", "", definition));
        out.add("SHAPE_DEFINITION_REPRESENTATION", (property, shape));
        let product = Product {
            product,
            version,
            definition,
            definition_shape: property,
            shape,
            context,
            origin,
            whole: origin,
        };
        self.products.push(product);
        product
    }

    fn usage(&mut self, assembly: &Product, component: &Component, place: Id) {
        let (out, child) = (&mut self.out, &component.product);
        let number = (self.usages.len() + 1).to_string();
        let id = if component.usage.id().is_empty() { &number } else { component.usage.id() };
        let (keyword, products) = ("NEXT_ASSEMBLY_USAGE_OCCURRENCE", [assembly.definition, child.definition]);
        let usage = match component.usage.designator() {
            "" => out.add(keyword, (id, component.name, "", products[0], products[1], UNSET)),
            designator => out.add(keyword, (id, component.name, "", products[0], products[1], designator)),
        };
        let property = out.add("PRODUCT_DEFINITION_SHAPE", ("", "", usage));
        let motion = out.add("ITEM_DEFINED_TRANSFORMATION", ("", "", child.origin, place));
        let relation = out.add_complex(&[
            ("REPRESENTATION_RELATIONSHIP", &("", "", child.shape, assembly.shape)),
            ("REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION", &(motion,)),
            ("SHAPE_REPRESENTATION_RELATIONSHIP", &()),
        ]);
        out.add("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION", (relation, property));
        if component.tags != Tags::NONE {
            let own = out.add("SHAPE_REPRESENTATION", ("", [place], assembly.context));
            out.add("SHAPE_DEFINITION_REPRESENTATION", (property, own));
            self.tag_occurrence(child.whole, own, &component.tags);
        }
        self.usages.push(usage);
    }
}

/// Where a rigid motion takes the world's axes.
fn frame_of(motion: &Transform) -> Frame {
    let [x, y, z] = [0, 1, 2].map(|axis| motion.linear.column(axis).into_owned());
    Frame { origin: motion.shift, x, y, z }
}
