//! The header, and the records that every product refers to: protocol, units and AP203's administration.

use super::StepSchema;
use super::products::Product;
use super::records::{DERIVED, Id, List, Raw, Records, Typed, UNSET, Value};
use crate::formats::decimal::undo_product;
use crate::formats::stamp::{PROGRAM, Stamp};
use crate::model::{Authorship, Document, Unit};

/// How a schema names itself.
struct Protocol {
    file_schema: &'static str,
    application: &'static str,
    model: &'static str,
    year: usize,
}

fn protocol(schema: StepSchema) -> Protocol {
    match schema {
        StepSchema::Ap203 => Protocol {
            file_schema: "CONFIG_CONTROL_DESIGN",
            application: "configuration controlled 3D designs of mechanical parts and assemblies",
            model: "config_control_design",
            year: 1994,
        },
        StepSchema::Ap214 => Protocol {
            file_schema: "AUTOMOTIVE_DESIGN { 1 0 10303 214 1 1 1 1 }",
            application: "core data for automotive mechanical design processes",
            model: "automotive_design",
            year: 2001,
        },
        StepSchema::Ap242 => Protocol {
            file_schema: "AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF { 1 0 10303 442 1 1 4 }",
            application: "managed model based 3d engineering",
            model: "ap242_managed_model_based_3d_engineering",
            year: 2014,
        },
    }
}

/// Everything up to the first record of data.
pub(super) fn header(
    out: &mut Records,
    document: &Document,
    name: &str,
    schema: StepSchema,
    has_styles: bool,
    stamp: &Stamp,
) {
    // PMI is copied entity by entity, and may use what only the source's edition of the schema has.
    let version = document.ap242_version.filter(|_| !document.tied_pmi.is_empty()).unwrap_or(1);
    let identifier = protocol(schema).file_schema.replace("442 1", &format!("442 {version}"));
    let mut schemas = vec![identifier.as_str()];
    if schema == StepSchema::Ap203 && has_styles {
        schemas.push("SHAPE_APPEARANCE_LAYER_MIM");
    }
    out.statement("ISO-10303-21", Raw(""));
    out.statement("HEADER", Raw(""));
    out.statement("FILE_DESCRIPTION", ([""], "2;1"));
    let Authorship { authors, organisations, authorisation } = &document.authorship;
    let [authors, organisations] = [authors, organisations]
        .map(|names| if names.is_empty() { vec![""] } else { names.iter().map(String::as_str).collect() });
    out.statement(
        "FILE_NAME",
        (name, &*stamp.iso_time(), authors, organisations, PROGRAM, PROGRAM, &**authorisation),
    );
    out.statement("FILE_SCHEMA", (schemas,));
    out.statement("ENDSEC", Raw(""));
    out.statement("DATA", Raw(""));
}

/// The records that all products share.
#[derive(Clone, Copy)]
pub(super) struct Shared {
    pub product_context: Id,
    pub definition_context: Id,
    units: [Id; 3],
    /// Millimetres in the unit of length.
    unit: f64,
}

impl Shared {
    pub fn write(out: &mut Records, schema: StepSchema, stamp: &Stamp) -> Self {
        let Protocol { application, model, year, .. } = protocol(schema);
        let application = out.add("APPLICATION_CONTEXT", (application,));
        out.add("APPLICATION_PROTOCOL_DEFINITION", ("international standard", model, year, application));
        let (product, definition) = match schema {
            StepSchema::Ap203 => ("MECHANICAL_CONTEXT", "DESIGN_CONTEXT"),
            _ => ("PRODUCT_CONTEXT", "PRODUCT_DEFINITION_CONTEXT"),
        };
        let product_context = out.add(product, ("", application, "mechanical"));
        let definition_context = out.add(definition, ("part definition", application, "design"));
        let named: (&str, &dyn Value) = ("NAMED_UNIT", &(DERIVED,));
        let units = [
            length_unit(out, stamp.unit),
            out.add_complex(&[named, ("PLANE_ANGLE_UNIT", &()), ("SI_UNIT", &(UNSET, Raw(".RADIAN.")))]),
            out.add_complex(&[named, ("SI_UNIT", &(UNSET, Raw(".STERADIAN."))), ("SOLID_ANGLE_UNIT", &())]),
        ];
        Self { product_context, definition_context, units, unit: stamp.unit.millimetres() }
    }

    /// A new coordinate space. Each product needs its own, as a placement relates two different ones.
    pub fn geometric_context(&self, out: &mut Records, uncertainty: f64) -> Id {
        let distance = Typed("LENGTH_MEASURE", undo_product(uncertainty, self.unit));
        let uncertainty = out
            .add("UNCERTAINTY_MEASURE_WITH_UNIT", (distance, self.units[0], "distance_accuracy_value", ""));
        out.add_complex(&[
            ("GEOMETRIC_REPRESENTATION_CONTEXT", &(3usize,)),
            ("GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT", &([uncertainty],)),
            ("GLOBAL_UNIT_ASSIGNED_CONTEXT", &(self.units,)),
            ("REPRESENTATION_CONTEXT", &("", "3D")),
        ])
    }
}

pub(super) fn length_unit(out: &mut Records, unit: Unit) -> Id {
    let (prefix, converted) = match unit {
        Unit::Micrometre => (".MICRO.", None),
        Unit::Millimetre => (".MILLI.", None),
        Unit::Centimetre => (".CENTI.", None),
        Unit::Metre => ("$", None),
        Unit::Kilometre => (".KILO.", None),
        Unit::Mil => (".MILLI.", Some("MIL")),
        Unit::Inch => (".MILLI.", Some("INCH")),
        Unit::Foot => (".MILLI.", Some("FOOT")),
    };
    let metric = out.add_complex(&[
        ("LENGTH_UNIT", &()),
        ("NAMED_UNIT", &(DERIVED,)),
        ("SI_UNIT", &(Raw(prefix), Raw(".METRE."))),
    ]);
    let Some(name) = converted else { return metric };
    let size = out.add("LENGTH_MEASURE_WITH_UNIT", (Typed("LENGTH_MEASURE", unit.millimetres()), metric));
    let exponents = out.add("DIMENSIONAL_EXPONENTS", [1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    out.add_complex(&[
        ("CONVERSION_BASED_UNIT", &(name, size)),
        ("LENGTH_UNIT", &()),
        ("NAMED_UNIT", &(exponents,)),
    ])
}

/// The owners, dates, approvals and classifications without which AP203 takes no product. All are blank.
pub(super) fn administration(out: &mut Records, products: &[Product], usages: &[Id], stamp: &Stamp) {
    let all = |pick: fn(&Product) -> Id| products.iter().map(pick);
    let (versions, definitions) = (all(|product| product.version), all(|product| product.definition));
    let level = out.add("SECURITY_CLASSIFICATION_LEVEL", ("unclassified",));
    let class = out.add("SECURITY_CLASSIFICATION", ("", "", level));
    out.add(
        "CC_DESIGN_SECURITY_CLASSIFICATION",
        (class, List(versions.clone().chain(usages.iter().copied()))),
    );

    let person = out.add("PERSON", ("", "", UNSET, UNSET, UNSET, UNSET));
    let organization = out.add("ORGANIZATION", (UNSET, "", ""));
    let someone = out.add("PERSON_AND_ORGANIZATION", (person, organization));
    let duties: [(&str, Vec<Id>); 4] = [
        ("design_owner", all(|product| product.product).collect()),
        ("design_supplier", versions.clone().collect()),
        ("creator", versions.clone().chain(definitions.clone()).collect()),
        ("classification_officer", vec![class]),
    ];
    for (role, items) in duties {
        let role = out.add("PERSON_AND_ORGANIZATION_ROLE", (role,));
        out.add("CC_DESIGN_PERSON_AND_ORGANIZATION_ASSIGNMENT", (someone, role, items));
    }

    let [year, month, day, hour, minute, second] = stamp.calendar();
    let date = out.add("CALENDAR_DATE", (year, day, month));
    let zone = out.add("COORDINATED_UNIVERSAL_TIME_OFFSET", (0usize, UNSET, Raw(".AHEAD.")));
    let time = out.add("LOCAL_TIME", (hour, minute, second as f64, zone));
    let now = out.add("DATE_AND_TIME", (date, time));
    for (role, items) in
        [("creation_date", definitions.clone().collect()), ("classification_date", vec![class])]
    {
        let role = out.add("DATE_TIME_ROLE", (role,));
        out.add("CC_DESIGN_DATE_AND_TIME_ASSIGNMENT", (now, role, items));
    }

    let status = out.add("APPROVAL_STATUS", ("not_yet_approved",));
    let approval = out.add("APPROVAL", (status, ""));
    let role = out.add("APPROVAL_ROLE", ("approver",));
    out.add("APPROVAL_PERSON_ORGANIZATION", (someone, approval, role));
    out.add("APPROVAL_DATE_TIME", (now, approval));
    out.add("CC_DESIGN_APPROVAL", (approval, List(versions.chain(definitions).chain([class]))));
}
