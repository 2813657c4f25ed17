//! STEP's assemblies, units, names, colours and references to other files.

use std::f64::consts::PI;

use cadconv::{NoteKind, Options};

use crate::support::outcome::{assert_near, read};
use crate::support::step_file::{MILLIMETRE, ORIGIN, RADIAN, Step, X, Y, Z};

#[test]
fn one_sub_assembly_placed_twice() {
    let step = Step::default();
    let (block, pair, top) = (
        step.product("block", &[step.solid(&step.cube(0.0, 1.0))]),
        step.product("pair", &[]),
        step.product("top", &[]),
    );
    step.place(block, pair, step.level(0.0));
    step.place(block, pair, step.frame([4.0, 0.0, 0.0], Z, X));
    step.place(pair, top, step.level(0.0));
    step.place(pair, top, step.frame([0.0, 0.0, 7.0], Z, Y));
    let outcome = read(step.text());
    assert_eq!(outcome.names(), ["block", "block_2", "block_3", "block_4"]);
    assert_eq!(outcome.count("MANIFOLD_SOLID_BREP"), 1);
    assert_near(outcome.shape().volume(), 4.0);
    outcome.shape().assert_box([-1.0, 0.0, 0.0], [5.0, 5.0, 8.0]);
}

#[test]
fn mapped_items_move_scale_and_mirror() {
    let step = Step::default();
    let block = step.product("block", &[step.solid(&step.cube(1.0, 2.0))]);
    let map = step.add(format!("REPRESENTATION_MAP({},{})", step.frame([1.0; 3], Z, X), block.shape));
    let (x, y, z) = (step.direction(X), step.direction([0.0, -1.0, 0.0]), step.direction(Z));
    let mirror = step.add(format!(
        "CARTESIAN_TRANSFORMATION_OPERATOR_3D('','','',{x},{y},{},2.,{z})",
        step.point([5.0, 0.0, 0.0])
    ));
    let items = [step.level(3.0), mirror].map(|target| step.add(format!("MAPPED_ITEM('',{map},{target})")));
    let shape = read(step.part(&items)).shape();
    assert_near(shape.volume(), 9.0);
    shape.assert_box([0.0, -2.0, 0.0], [7.0, 1.0, 4.0]);
}

#[test]
fn a_placement_with_no_reference_direction() {
    for (axis, max) in [(Z, [2.0, 2.0, 2.0]), (X, [2.0, 2.0, 2.0]), ([0.0, 0.0, -1.0], [2.0, 0.0, 0.0])] {
        let step = Step::default();
        let frame =
            step.add(format!("AXIS2_PLACEMENT_3D('',{},{},$)", step.point(ORIGIN), step.direction(axis)));
        step.place(
            step.product("block", &[step.solid(&step.cube(0.0, 2.0))]),
            step.product("top", &[]),
            frame,
        );
        read(step.text()).shape().assert_box(max.map(|x| x - 2.0), max);
    }
}

#[test]
fn the_one_placement_beside_a_lone_part_is_its_output_coordinate_system() {
    let file = |is_datum: bool, is_component: bool| {
        let step = Step::default();
        let mut items =
            vec![step.solid(&step.cube(1.0, 2.0)), step.frame([0.0, 5.0, 0.0], [-1.0, 0.0, 0.0], Z)];
        items.extend(is_datum.then(|| step.level(0.0)));
        let block = step.product("block", &items);
        if is_component {
            step.place(block, step.product("top", &[]), step.level(0.0));
        }
        read(step.text())
    };
    file(false, false).shape().assert_box([-2.0, 6.0, 1.0], [-1.0, 7.0, 2.0]);
    assert!(file(false, false).notes(NoteKind::Noted)[0].contains("output coordinate system"));
    file(true, false).shape().assert_box([1.0; 3], [2.0; 3]);
    file(false, true).shape().assert_box([1.0; 3], [2.0; 3]);
}

#[test]
fn each_representation_has_its_own_units() {
    for (prefix, size) in [(".CENTI.", 10.0), ("$", 1000.0), (".UNSET.", 1000.0), (".MICRO.", 0.001)] {
        let step = Step::default();
        let inch = step.converted_unit("LENGTH", "INCH", 25.4, MILLIMETRE);
        let block =
            step.product_of("block", step.representation(&[step.solid(&step.cube(0.0, 1.0))], &inch, RADIAN));
        let top =
            step.product_of("top", step.representation(&[], &MILLIMETRE.replace(".MILLI.", prefix), RADIAN));
        step.place(block, top, step.level(50.0));
        read(step.text()).shape().assert_box([0.0, 0.0, 50.0 * size], [25.4, 25.4, 25.4 + 50.0 * size]);
    }
}

#[test]
fn auxiliary_representations_are_not_part_of_the_shape() {
    let step = Step::default();
    let part = step.product("part", &[]);
    let main = step.representation(&[step.solid(&step.cube(0.0, 2.0))], MILLIMETRE, RADIAN);
    step.add(format!("SHAPE_REPRESENTATION_RELATIONSHIP('','',{},{main})", part.shape));
    let construction = step
        .add(format!("CONSTRUCTIVE_GEOMETRY_REPRESENTATION('',({}),$)", step.sheet(&step.cube(5.0, 9.0))));
    step.add(format!(
        "CONSTRUCTIVE_GEOMETRY_REPRESENTATION_RELATIONSHIP('','',{},{construction})",
        part.shape
    ));
    let outcome = read(step.text());
    outcome.shape().assert_box([0.0; 3], [2.0; 3]);
    let report = outcome.converted(cadconv::Format::Step, |_| {}).1;
    assert_eq!(report.notes().iter().filter(|note| note.kind == NoteKind::Omitted).count(), 2);
}

#[test]
fn body_and_face_colours_reach_the_material_library() {
    let step = Step::default();
    let faces = step.drum(1.0, 1.0);
    let solid = step.solid(&faces);
    step.paint(solid, "COLOUR_RGB('',0.2,0.4,0.6)");
    step.paint(faces[2], "DRAUGHTING_PRE_DEFINED_COLOUR('red')");
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    std::fs::write(path("drum.stp"), step.part(&[solid])).unwrap();
    cadconv::convert(path("drum.stp"), path("drum.obj"), &Options::default()).unwrap();
    let library = std::fs::read_to_string(path("drum.mtl")).unwrap();
    assert_eq!(library, "newmtl colour_336699\nKd 0.2 0.4 0.6\nnewmtl colour_ff0000\nKd 1 0 0\n");
    let obj = std::fs::read_to_string(path("drum.obj")).unwrap();
    let used: Vec<&str> =
        obj.lines().filter(|line| line.starts_with("usemtl") || line.starts_with("mtllib")).collect();
    assert_eq!(used, ["mtllib drum.mtl", "usemtl colour_336699", "usemtl colour_ff0000"]);
}

#[test]
fn sibling_files_are_read_inside_the_folder_only() {
    let outer = tempfile::tempdir().unwrap();
    let folder = outer.path().join("project");
    std::fs::create_dir(&folder).unwrap();
    let drum = Step::default();
    let drum = drum.part(&[drum.solid(&drum.drum(1.0, 2.0))]);
    std::fs::write(folder.join("drum.stp"), &drum).unwrap();
    std::fs::write(outer.path().join("outside.stp"), &drum).unwrap();
    for (name, is_found) in
        [("drum.stp", true), ("../outside.stp", false), ("top.stp", false), ("missing.stp", false)]
    {
        let step = Step::default();
        let (top, child) =
            (step.product("top", &[step.solid(&step.cube(0.0, 1.0))]), step.product("child", &[]));
        step.place(child, top, step.level(5.0));
        let document = step.add(format!("DOCUMENT_FILE('{name}','','',$,'',$)"));
        step.add(format!("APPLIED_DOCUMENT_REFERENCE({document},'',({}))", child.definition));
        std::fs::write(folder.join("top.stp"), step.text()).unwrap();
        let mut options = Options::default();
        options.angle = 2.0;
        let report = cadconv::convert(folder.join("top.stp"), folder.join("top.stl"), &options).unwrap();
        assert_eq!(report.is_complete(), is_found, "{name}: {report:?}");
        if name != "top.stp" {
            let volume = read(std::fs::read(folder.join("top.stl")).unwrap()).shape().volume();
            assert_near(volume, if is_found { 1.0 + 2.0 * PI } else { 1.0 });
        }
    }
}

#[test]
fn cycles_cost_only_what_is_in_them() {
    let step = Step::default();
    let curve = step.add(format!(
        "TRIMMED_CURVE('',{},(PARAMETER_VALUE(0.)),(PARAMETER_VALUE(1.)),.T.,.PARAMETER.)",
        step.next()
    ));
    let (top, inner) = (
        step.product("top", &[step.solid(&step.cube(0.0, 1.0)), step.set(&[curve])]),
        step.product("inner", &[]),
    );
    step.place(inner, top, step.level(0.0));
    step.place(top, inner, step.level(0.0));
    let lost = read(step.text()).notes(NoteKind::Lost);
    assert!(
        lost.len() == 2
            && lost[0].contains("contains itself")
            && lost[1].contains("its definition is circular"),
        "{lost:?}"
    );
}
