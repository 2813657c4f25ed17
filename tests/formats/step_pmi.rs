//! Dimensions, tolerances and datums stay tied to their faces; materials and properties stay with their parts.

use std::f64::consts::PI;

use cadconv::{Cause, Document, Format, IgesBodies, NoteKind, Options, StepSchema, Surfaces, Unit};

use crate::support::folder::Folder;
use crate::support::measures::has_note;
use crate::support::outcome::{assert_near, read};
use crate::support::toleranced::toleranced_drum;

fn through_ap242(choose: impl FnOnce(&mut Options)) -> (String, Document) {
    let (text, report) = read(toleranced_drum()).converted(Format::Step, |options| {
        options.schema = Some(StepSchema::Ap242);
        choose(options);
    });
    assert!(report.notes().iter().all(|note| note.kind != NoteKind::Omitted), "{report:?}");
    let document = read(&text).document;
    (text, document)
}

/// The area and the mean height of the faces that the item of that name applies to.
fn faces_of(document: &Document, name: &str) -> (f64, f64) {
    let item = document.pmi().iter().find(|item| item.name == name).unwrap();
    let mut options = Options::default();
    options.angle = 2.0;
    let mesh = &document.meshes(cadconv::Space::Part, &options, &mut Default::default()).unwrap()[0];
    let faces = mesh.faces.iter().filter(|face| item.applies_to.contains(&face.source.to_string()));
    let corners = faces
        .flat_map(|face| &mesh.triangles[face.triangles.clone()])
        .map(|own| own.map(|i| mesh.positions[i as usize]));
    let sums = corners.map(|[a, b, c]| {
        cadconv::geom::Vec2::new(1.0, (a + b + c).z / 3.0) * (b - a).cross(&(c - a)).norm() / 2.0
    });
    let sum: cadconv::geom::Vec2 = sums.sum();
    (sum.x, sum.y / sum.x)
}

#[test]
fn pmi_keeps_its_values_and_faces_in_any_unit_and_form() {
    let choices: [fn(&mut Options); 4] = [
        |_| {},
        |to| to.units = Some(Unit::Inch),
        |to| to.surfaces = Surfaces::Bezier,
        |to| to.surfaces = Surfaces::Nurbs,
    ];
    for choose in choices {
        let (text, document) = through_ap242(choose);
        let item = |name| document.pmi().iter().find(|item| item.name == name).unwrap();
        let (size, tolerance) = (item("diameter"), item("parallelism"));
        assert_eq!([size.lower, size.value, size.upper], [19.8, 20.0, 20.1].map(Some));
        assert_eq!((tolerance.value, &tolerance.datums[..]), (Some(0.05), &["A".to_owned()][..]));
        for (name, area, height) in
            [("A", 100.0, 0.0), ("parallelism", 100.0, 20.0), ("diameter", 400.0, 10.0)]
        {
            let found = faces_of(&document, name);
            assert_near(found.0, area * PI);
            assert!((found.1 - height).abs() < 0.01, "{name}: {found:?}");
        }
        let rim = &item("curve length").applies_to;
        assert!(!rim.is_empty() && rim.iter().all(|edge| text.contains(&format!("\n{edge}=EDGE_CURVE("))));
    }
}

#[test]
fn other_schemas_name_the_option() {
    let (text, report) = read(toleranced_drum()).converted(Format::Step, |_| {});
    assert!(!text.contains("TOLERANCE") && has_note(&report, NoteKind::Omitted, "Options::schema ap242"));
}

#[test]
fn a_damaged_attribute_costs_itself_alone() {
    let damaged = toleranced_drum()
        .replace("TOLERANCE_VALUE(#", "TOLERANCE_VALUE(#9999")
        .replace("('7','',(#", "('7','',(x");
    let (text, report) =
        read(damaged).converted(Format::Step, |options| options.schema = Some(StepSchema::Ap242));
    assert_eq!(report.notes().iter().filter(|note| note.cause == Cause::DamagedAttribute).count(), 2);
    let again = read(text);
    assert_near(again.shape().volume(), 2000.0 * PI);
    assert_eq!((again.document.pmi().len(), again.document.layers().len()), (4, 1));
}

#[test]
fn materials_properties_and_layers_go_through_step_and_iges() {
    for (format, bodies) in [
        (Format::Step, IgesBodies::Trimmed),
        (Format::Iges, IgesBodies::Trimmed),
        (Format::Iges, IgesBodies::Solids),
    ] {
        let document =
            read(read(toleranced_drum()).converted(format, |options| options.iges_bodies = bodies).0)
                .document;
        let part = document.parts().next().unwrap();
        let details = part.details();
        assert_eq!(
            [&details.number, &details.description, &details.material],
            ["=D-7", "for tests", "Steel"]
        );
        assert_eq!(details.density, Some(7850.0));
        let properties: Vec<_> =
            details.properties.iter().map(|own| format!("{}={}", own.name, own.value)).collect();
        assert_eq!(properties, ["finish=<ground>", "batch=12"]);
        assert_eq!(part.bodies().next().unwrap().layers(), ["7", "turned"]);
    }
}

#[test]
fn info_lists_mass_pmi_and_a_parts_list_that_holds_no_formula() {
    let folder = Folder::new();
    folder.put("drum.step", toleranced_drum());
    let list = folder.run("info drum.step --bom").ending(0).out;
    assert!(list.lines().nth(1).unwrap().starts_with(r#""drum","'=D-7",1,"Steel",6283.18"#), "{list}");
    let json = &folder.run("info drum.step --json").ending(0).rows()[0];
    assert_near(json["mass"].as_f64().unwrap(), 2000.0 * PI * 7.85e-6);
    assert!(folder.run("info drum.step").out.contains("dimension diameter 20 mm from 19.8 to 20.1"));
}

#[test]
fn stated_measures_are_the_closed_forms() {
    let folder = Folder::new();
    folder.put("drum.step", toleranced_drum());
    folder.run("convert drum.step out.step --state-measures --units in").ending(0);
    let stated = &folder.run("info out.step --json").rows()[0]["stated"][0];
    let near = |found: &serde_json::Value, wanted: f64| (found.as_f64().unwrap() / wanted - 1.0).abs() < 1e-5;
    assert!(near(&stated["volume"]["stated"], 2000.0 * PI) && near(&stated["area"]["stated"], 600.0 * PI));
    assert!(near(&stated["centroid"]["stated"][2], 10.0), "{stated}");
}

#[test]
fn a_note_of_several_lines_that_an_annotation_shows_is_written_once() {
    let drum = toleranced_drum();
    let id_of = |keyword: &str| {
        let line = drum.lines().find(|line| line.contains(keyword)).unwrap();
        line.split('=').next().unwrap().trim().to_owned()
    };
    let [whole, model, callout, context] =
        ["PRODUCT_DEFINITION_SHAPE(", "DRAUGHTING_MODEL(", "DRAUGHTING_CALLOUT(", "REPRESENTATION_CONTEXT("]
            .map(id_of);
    let note = format!(
        "#9001=PROPERTY_DEFINITION('semantic text','',{whole});
         #9002=DESCRIPTIVE_REPRESENTATION_ITEM('note','deburr');
         #9003=DESCRIPTIVE_REPRESENTATION_ITEM('note','and oil');
         #9004=REPRESENTATION('',(#9002,#9003),{context});
         #9005=PROPERTY_DEFINITION_REPRESENTATION(#9001,#9004);
         #9006=DRAUGHTING_MODEL_ITEM_ASSOCIATION('','',#9001,{model},{callout});\n"
    );
    let mut source = drum.clone();
    source.insert_str(drum.rfind("ENDSEC").unwrap(), &note);
    for schema in [StepSchema::Ap214, StepSchema::Ap242] {
        let (text, _) = read(&source).converted(Format::Step, |options| options.schema = Some(schema));
        assert_eq!(text.matches("'deburr'").count(), 1);
        let info = cadconv::Input::bytes("drum.step", text.as_bytes()).info(&Options::default()).unwrap();
        let properties = info.parts.iter().flat_map(|part| &part.details.properties);
        assert_eq!(properties.filter(|property| property.name == "note").count(), 2);
    }
}
