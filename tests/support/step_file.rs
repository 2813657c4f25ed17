//! Makes small STEP files.

use std::cell::RefCell;

pub type Point = [f64; 3];
pub const ORIGIN: Point = [0.0; 3];
pub const X: Point = [1.0, 0.0, 0.0];
pub const Y: Point = [0.0, 1.0, 0.0];
pub const Z: Point = [0.0, 0.0, 1.0];

pub const MILLIMETRE: &str = "(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))";
pub const RADIAN: &str = "(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))";

/// An instance's number.
#[derive(Clone, Copy)]
pub struct Id(usize);

impl std::fmt::Display for Id {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "#{}", self.0)
    }
}

pub fn list<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    format!("({})", items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(","))
}

fn flag(value: bool) -> &'static str {
    if value { ".T." } else { ".F." }
}

/// A product definition and its shape representation.
#[derive(Clone, Copy)]
pub struct Product {
    pub definition: Id,
    pub shape: Id,
}

#[derive(Default)]
pub struct Step(RefCell<Vec<String>>);

impl Step {
    pub fn add(&self, entity: impl ToString) -> Id {
        let mut entities = self.0.borrow_mut();
        entities.push(entity.to_string());
        Id(entities.len())
    }

    /// The number that the next instance will have.
    pub fn next(&self) -> Id {
        Id(self.0.borrow().len() + 1)
    }

    pub fn point(&self, at: Point) -> Id {
        self.add(format!("CARTESIAN_POINT('',{})", list(at)))
    }

    pub fn direction(&self, along: Point) -> Id {
        self.add(format!("DIRECTION('',{})", list(along)))
    }

    pub fn vector(&self, along: Point) -> Id {
        let length = along.iter().map(|x| x * x).sum::<f64>().sqrt();
        self.add(format!("VECTOR('',{},{length})", self.direction(along)))
    }

    pub fn frame(&self, origin: Point, z: Point, x: Point) -> Id {
        self.add(format!(
            "AXIS2_PLACEMENT_3D('',{},{},{})",
            self.point(origin),
            self.direction(z),
            self.direction(x)
        ))
    }

    /// A frame at that height on the z axis.
    pub fn level(&self, height: f64) -> Id {
        self.frame([0.0, 0.0, height], Z, X)
    }

    /// An entity that has a placement and then numbers.
    pub fn placed(&self, kind: &str, frame: Id, sizes: &[f64]) -> Id {
        self.add(format!(
            "{kind}('',{frame}{})",
            sizes.iter().map(|size| format!(",{size}")).collect::<String>()
        ))
    }

    pub fn line(&self, from: Point, to: Point) -> Id {
        self.add(format!("LINE('',{},{})", self.point(from), self.vector([0, 1, 2].map(|k| to[k] - from[k]))))
    }

    pub fn trimmed(&self, curve: Id, from: f64, to: f64, forward: bool) -> Id {
        let ends = format!("(PARAMETER_VALUE({from})),(PARAMETER_VALUE({to}))");
        self.add(format!("TRIMMED_CURVE('',{curve},{ends},{},.PARAMETER.)", flag(forward)))
    }

    /// A curve in a surface's parameter plane.
    pub fn on_surface(&self, surface: Id, curve: Id) -> Id {
        let plane = self.add("REPRESENTATION_CONTEXT('','')");
        self.add(format!(
            "PCURVE('',{surface},{})",
            self.add(format!("DEFINITIONAL_REPRESENTATION('',({curve}),{plane})"))
        ))
    }

    pub fn vertex(&self, at: Point) -> Id {
        self.add(format!("VERTEX_POINT('',{})", self.point(at)))
    }

    pub fn edge(&self, start: Id, end: Id, curve: Id) -> Id {
        self.add(format!("EDGE_CURVE('',{start},{end},{curve},.T.)"))
    }

    /// A whole circle about the z axis, with its vertex at that angle.
    pub fn rim(&self, height: f64, radius: f64, angle: f64) -> Id {
        let vertex = self.vertex([radius * angle.cos(), radius * angle.sin(), height]);
        self.edge(vertex, vertex, self.placed("CIRCLE", self.level(height), &[radius]))
    }

    pub fn ring(&self, edges: &[(Id, bool)]) -> Id {
        let uses = edges
            .iter()
            .map(|&(edge, forward)| self.add(format!("ORIENTED_EDGE('',*,*,{edge},{})", flag(forward))));
        self.add(format!("EDGE_LOOP('',{})", list(uses)))
    }

    pub fn face(&self, surface: Id, same_sense: bool, rings: &[Id]) -> Id {
        let bounds = list(rings.iter().map(|ring| self.add(format!("FACE_BOUND('',{ring},.T.)"))));
        self.add(format!("ADVANCED_FACE('',{bounds},{surface},{})", flag(same_sense)))
    }

    /// The flat face within a rim.
    pub fn lid(&self, rim: Id, height: f64, faces_up: bool) -> Id {
        self.face(self.placed("PLANE", self.level(height), &[]), faces_up, &[self.ring(&[(rim, faces_up)])])
    }

    pub fn shell(&self, faces: &[Id]) -> Id {
        self.add(format!("CLOSED_SHELL('',{})", list(faces)))
    }

    pub fn solid(&self, faces: &[Id]) -> Id {
        self.add(format!("MANIFOLD_SOLID_BREP('',{})", self.shell(faces)))
    }

    pub fn sheet(&self, faces: &[Id]) -> Id {
        self.add(format!(
            "SHELL_BASED_SURFACE_MODEL('',({}))",
            self.add(format!("OPEN_SHELL('',{})", list(faces)))
        ))
    }

    pub fn set(&self, members: &[Id]) -> Id {
        self.add(format!("GEOMETRIC_SET('',{})", list(members)))
    }

    /// The faces of a cylinder on the xy plane, with no seam edge: side, bottom, top.
    pub fn drum(&self, radius: f64, height: f64) -> [Id; 3] {
        let (low, high) = (self.rim(0.0, radius, 0.0), self.rim(height, radius, 2.0));
        let side = self.placed("CYLINDRICAL_SURFACE", self.level(0.0), &[radius]);
        let side = self.face(side, true, &[self.ring(&[(low, true)]), self.ring(&[(high, false)])]);
        [side, self.lid(low, 0.0, false), self.lid(high, height, true)]
    }

    /// The faces of a cube from `low` to `high` on each axis, as polygons with no surface.
    pub fn cube(&self, low: f64, high: f64) -> Vec<Id> {
        let corners: Vec<Id> =
            (0..8).map(|i| self.point([1, 2, 4].map(|bit| if i & bit == 0 { low } else { high }))).collect();
        let sides = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
        let face = |side: [usize; 4]| {
            let ring = self.add(format!("POLY_LOOP('',{})", list(side.map(|i| corners[i]))));
            self.add(format!("FACE('',({}))", self.add(format!("FACE_OUTER_BOUND('',{ring},.T.)"))))
        };
        sides.map(face).to_vec()
    }

    pub fn converted_unit(&self, kind: &str, name: &str, factor: f64, base: &str) -> String {
        let measure =
            self.add(format!("{kind}_MEASURE_WITH_UNIT({kind}_MEASURE({factor}),{})", self.add(base)));
        format!("(CONVERSION_BASED_UNIT('{name}',{measure}){kind}_UNIT()NAMED_UNIT(*))")
    }

    pub fn representation(&self, items: &[Id], length: &str, angle: &str) -> Id {
        let units = list([self.add(length), self.add(angle)]);
        let context = self.add(format!("(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT({units})REPRESENTATION_CONTEXT('',''))"));
        self.add(format!("SHAPE_REPRESENTATION('',{},{context})", list(items)))
    }

    pub fn product_of(&self, name: &str, shape: Id) -> Product {
        let product = self.add(format!("PRODUCT('{name}','{name}','',())"));
        let definition = self.add(format!(
            "PRODUCT_DEFINITION('','',{},$)",
            self.add(format!("PRODUCT_DEFINITION_FORMATION('','',{product})"))
        ));
        self.add(format!("SHAPE_DEFINITION_REPRESENTATION({},{shape})", self.shape_of(definition)));
        Product { definition, shape }
    }

    pub fn shape_of(&self, subject: Id) -> Id {
        self.add(format!("PRODUCT_DEFINITION_SHAPE('','',{subject})"))
    }

    pub fn product(&self, name: &str, items: &[Id]) -> Product {
        self.product_of(name, self.representation(items, MILLIMETRE, RADIAN))
    }

    pub fn place(&self, child: Product, parent: Product, frame: Id) {
        let usage = self.add(format!(
            "NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',{},{},$)",
            parent.definition, child.definition
        ));
        let motion = self.add(format!("ITEM_DEFINED_TRANSFORMATION('','',{},{frame})", self.level(0.0)));
        let relationship = self.add(format!(
            "(REPRESENTATION_RELATIONSHIP('','',{},{})REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION({motion})SHAPE_REPRESENTATION_RELATIONSHIP())",
            child.shape, parent.shape
        ));
        self.add(format!("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION({relationship},{})", self.shape_of(usage)));
    }

    pub fn paint(&self, item: Id, colour: &str) {
        let wrappers = [
            "FILL_AREA_STYLE_COLOUR('',@)",
            "FILL_AREA_STYLE('',(@))",
            "SURFACE_STYLE_FILL_AREA(@)",
            "SURFACE_SIDE_STYLE('',(@))",
            "SURFACE_STYLE_USAGE(.BOTH.,@)",
            "PRESENTATION_STYLE_ASSIGNMENT((@))",
        ];
        let style = wrappers
            .iter()
            .fold(self.add(colour), |inner, outer| self.add(outer.replace('@', &inner.to_string())));
        self.add(format!("STYLED_ITEM('',({style}),{item})"));
    }

    pub fn text(&self) -> String {
        let data: String =
            self.0.borrow().iter().zip(1..).map(|(entity, id)| format!("#{id}={entity};\n")).collect();
        format!(
            "ISO-10303-21;\nHEADER;\nFILE_NAME('made','',(''),(''),'','','');\nFILE_SCHEMA(('AUTOMOTIVE_DESIGN'));\nENDSEC;\nDATA;\n{data}ENDSEC;\nEND-ISO-10303-21;\n"
        )
    }

    /// The text of a file with one product.
    pub fn part(&self, items: &[Id]) -> String {
        self.product("part", items);
        self.text()
    }
}
