//! Parts as products with shapes, and instances as their usages.

use super::records::{Id, Raw, UNSET};
use super::style::Painted;
use super::topology::write_body;
use super::{StepSchema, Writer};
use crate::geom::{Frame, Transform};
use crate::model::{Instance, Part};

/// The records of a product that others refer to.
#[derive(Clone, Copy)]
pub(super) struct Product {
    pub product: Id,
    pub version: Id,
    pub definition: Id,
    shape: Id,
    origin: Id,
}

/// A product that is placed in another.
struct Component<'a> {
    product: Product,
    name: &'a str,
    transform: &'a Transform,
}

impl Writer<'_> {
    /// Writes a part, after the parts that it places, which are in `written`.
    pub(super) fn part(&mut self, part: &Part, parts: &[Part], written: &[Product]) -> Product {
        let name = part.title();
        if part.children.is_empty() {
            return self.piece(name, part);
        }
        // Many readers take a product as an assembly or as a shape, but not as both.
        let own = part.has_geometry().then(|| self.piece(name, part));
        self.assembly(name, own, &part.children, parts, written)
    }

    /// A product that has no shape but its components: `own` where it is, and the instances.
    pub(super) fn assembly(
        &mut self,
        name: &str,
        own: Option<Product>,
        instances: &[Instance],
        parts: &[Part],
        written: &[Product],
    ) -> Product {
        let own = own.map(|product| Component { product, name, transform: &Transform::IDENTITY });
        let placed = instances.iter().map(|instance| Component {
            product: written[instance.part.0],
            name: if instance.name.is_empty() { parts[instance.part.0].title() } else { &instance.name },
            transform: &instance.transform,
        });
        let components: Vec<Component> = own.into_iter().chain(placed).collect();
        let (context, origin) = self.coordinate_space(self.stamp.uncertainty);
        let mut items = vec![origin];
        items.extend(components.iter().map(|component| self.placement(&frame_of(component.transform))));
        let shape = self.out.add("SHAPE_REPRESENTATION", (name, &items, context));
        let assembly = self.product(name, shape, origin);
        for (component, &place) in components.iter().zip(&items[1..]) {
            self.usage(&assembly, component, place);
        }
        assembly
    }

    /// A product with a part's own geometry.
    fn piece(&mut self, name: &str, part: &Part) -> Product {
        let (context, origin) = self.coordinate_space(self.stamp.uncertainty_of(std::slice::from_ref(part)));
        let (mut solids, mut sheets) = (Vec::new(), Vec::new());
        for body in &part.bodies {
            let [solid, sheet] = write_body(self, body);
            solids.extend(solid);
            sheets.extend(sheet);
        }
        let meshes = part.meshes.iter().filter(|mesh| !mesh.triangles.is_empty());
        let meshes = meshes.map(|mesh| self.mesh(mesh)).collect();
        let mut kinds = vec![
            ("ADVANCED_BREP_SHAPE_REPRESENTATION", solids),
            ("MANIFOLD_SURFACE_SHAPE_REPRESENTATION", sheets),
            (
                "GEOMETRICALLY_BOUNDED_WIREFRAME_SHAPE_REPRESENTATION",
                self.curve_set(part).into_iter().collect(),
            ),
            ("TESSELLATED_SHAPE_REPRESENTATION", meshes),
        ];
        kinds.retain(|(_, items)| !items.is_empty());
        let shape = if let ([(entity, items)], true) = (&mut kinds[..], part.meshes.is_empty()) {
            items.insert(0, origin);
            self.out.add(entity, (name, &*items, context))
        } else {
            let shape = self.out.add("SHAPE_REPRESENTATION", (name, [origin], context));
            for (entity, items) in kinds {
                let content = self.out.add(entity, (name, items, context));
                self.out.add("SHAPE_REPRESENTATION_RELATIONSHIP", ("", "", shape, content));
            }
            shape
        };
        self.present(context);
        self.product(name, shape, origin)
    }

    fn curve_set(&mut self, part: &Part) -> Option<Id> {
        let curves = part.curves.iter().map(|free| {
            let curve = self.bounded_curve(&free.name, &free.piece);
            self.paint(curve, free.colour, Painted::Curve);
            curve
        });
        let mut members: Vec<Id> = curves.collect();
        members.extend(part.points.iter().map(|point| self.named_point(&point.name, point.position)));
        (!members.is_empty()).then(|| self.out.add("GEOMETRIC_CURVE_SET", ("", members)))
    }

    /// A new context and its origin. No geometry is shared with the one before.
    fn coordinate_space(&mut self, uncertainty: f64) -> (Id, Id) {
        self.directions = Default::default();
        self.vectors = Default::default();
        (self.shared.geometric_context(&mut self.out, uncertainty), self.placement(&Frame::WORLD))
    }

    fn product(&mut self, name: &str, shape: Id, origin: Id) -> Product {
        // Readers merge products that share an identifier.
        let identifier = self.identifiers.unique(name);
        let out = &mut self.out;
        let product = out.add("PRODUCT", (&*identifier, name, "", [self.shared.product_context]));
        let (version, category) = if self.schema == StepSchema::Ap203 {
            let attributes = ("", "", product, Raw(".NOT_KNOWN."));
            (out.add("PRODUCT_DEFINITION_FORMATION_WITH_SPECIFIED_SOURCE", attributes), "detail")
        } else {
            (out.add("PRODUCT_DEFINITION_FORMATION", ("", "", product)), "part")
        };
        out.add("PRODUCT_RELATED_PRODUCT_CATEGORY", (category, UNSET, [product]));
        let definition =
            out.add("PRODUCT_DEFINITION", ("design", "", version, self.shared.definition_context));
        let property = out.add("PRODUCT_DEFINITION_SHAPE", ("", "", definition));
        out.add("SHAPE_DEFINITION_REPRESENTATION", (property, shape));
        let product = Product { product, version, definition, shape, origin };
        self.products.push(product);
        product
    }

    fn usage(&mut self, assembly: &Product, component: &Component, place: Id) {
        let (out, child) = (&mut self.out, &component.product);
        let number = (self.usages.len() + 1).to_string();
        let attributes = (&*number, component.name, "", assembly.definition, child.definition, UNSET);
        let usage = out.add("NEXT_ASSEMBLY_USAGE_OCCURRENCE", attributes);
        let property = out.add("PRODUCT_DEFINITION_SHAPE", ("", "", usage));
        let motion = out.add("ITEM_DEFINED_TRANSFORMATION", ("", "", child.origin, place));
        let relation = out.add_complex(&[
            ("REPRESENTATION_RELATIONSHIP", &("", "", child.shape, assembly.shape)),
            ("REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION", &(motion,)),
            ("SHAPE_REPRESENTATION_RELATIONSHIP", &()),
        ]);
        out.add("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION", (relation, property));
        self.usages.push(usage);
    }
}

/// Where a rigid motion takes the world's axes.
fn frame_of(motion: &Transform) -> Frame {
    let [x, y, z] = [0, 1, 2].map(|axis| motion.linear.column(axis).into_owned());
    Frame { origin: motion.shift, x, y, z }
}
