//! 3MF as the Core specification has it, and as slicers write and read it.

use cadconv::{Format, NoteKind};

use crate::formats::mesh_scenes::three_mf;
use crate::formats::meshes::model;
use crate::support::measures::Scratch;
use crate::support::outcome::{Outcome, read, read_with, refusal};
use crate::support::scenes::*;

const PRUSA_FILAMENTS: (&str, &str) = (
    "Metadata/Slic3r_PE.config",
    "; extruder_colour = \"\";#0000FF;\"\"\n; filament_colour = #FF0000;#FFFFFF;#00FF00\n",
);

/// An object that is a box. `attributes` go to its first triangle, whose corners are the box's low corner and
/// the next ones along y and along x.
fn block(id: u32, [x, y, z]: [f64; 3], side: f64, attributes: &str) -> String {
    let corner =
        |i: u32| [x, y, z].into_iter().zip(0..).map(move |(low, axis)| low + side * f64::from(i >> axis & 1));
    let vertex = |i| {
        corner(i).zip(["x", "y", "z"]).map(|(value, name)| format!(" {name}='{value}'")).collect::<String>()
    };
    let vertices: String = (0..8).map(|i| format!("<vertex{}/>", vertex(i))).collect();
    let quads = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let corners = quads.into_iter().flat_map(|[a, b, c, d]| [[a, b, d], [b, c, d]]);
    let triangles: String =
        corners.map(|[a, b, c]| format!("<triangle v1='{a}' v2='{b}' v3='{c}'/>")).collect();
    let triangles = triangles.replacen("/>", &format!(" {attributes}/>"), 1);
    format!(
        "<object id='{id}'><mesh><vertices>{vertices}</vertices><triangles>{triangles}</triangles></mesh></object>"
    )
}

fn cube() -> String {
    block(1, [0.0; 3], 10.0, "")
}

fn package(resources: &str, build: &str, others: &[(&str, &str)]) -> Vec<u8> {
    let model = format!("<model><resources>{resources}</resources><build>{build}</build></model>");
    three_mf(&[&[("3D/3dmodel.model", &*model)], others].concat())
}

/// One object of Bambu Studio's, with a component for each volume: its mesh's id, its subtype, and its shift in x.
fn bambu_object(meshes: &str, volumes: &[(u32, &str, f64)]) -> Outcome {
    let component = |(id, _, x): &(u32, &str, f64)| {
        format!("<component objectid='{id}' transform='1 0 0 0 1 0 0 0 1 {x} 0 0'/>")
    };
    let part = |(id, subtype, _): &(u32, &str, f64)| format!("<part id='{id}' subtype='{subtype}'/>");
    let components: String = volumes.iter().map(component).collect();
    let settings =
        format!("<config><object id='9'>{}</object></config>", volumes.iter().map(part).collect::<String>());
    let resources = format!("{meshes}<object id='9'><components>{components}</components></object>");
    read(package(
        &resources,
        "<item objectid='9'/>",
        &[("Metadata/model_settings.config", &settings), PRUSA_FILAMENTS],
    ))
}

#[test]
fn modifiers_and_blockers_are_left_out_with_a_note() {
    for (name, volume, note) in
        [("orca-modifier.3mf", 4000.0, "modifier \"dense\""), ("cura-blocker.3mf", 1000.0, "blocker \"aid\"")]
    {
        let project = read_scene(name);
        project.assert_volume(volume);
        project.assert_note(NoteKind::Omitted, note);
    }
    let roles = ["normal_part", "support_enforcer", "support_blocker", "modifier_part"];
    bambu_object(&cube(), &[0, 1, 2, 3].map(|i| (1, roles[i], 20.0 * i as f64))).assert_volume(1000.0);
}

#[test]
fn negative_parts_are_cut_out() {
    read_scene("prusa-negative.3mf").assert_volume(3640.0);
    read_scene("bambu-negative.3mf").assert_volume(840.0);
    // One mesh serves as the part and as the cutter, and their faces lie in the same planes.
    bambu_object(&cube(), &[(1, "normal_part", 0.0), (1, "negative_part", 6.0)]).assert_volume(600.0);
    let refilled = [(1, "normal_part", 0.0), (1, "negative_part", 6.0), (1, "normal_part", 12.0)];
    bambu_object(&cube(), &refilled).assert_volume(1600.0);
    let with_void = bambu_object(
        &(cube() + &block(2, [2.0; 3], 5.0, "")),
        &[(1, "normal_part", 0.0), (2, "negative_part", 0.0)],
    );
    with_void.assert_volume(875.0);
    assert_eq!(with_void.colour_areas(), [(RED, 750.0)].into());
}

#[test]
fn a_cut_keeps_the_paint() {
    let meshes = block(1, [0.0; 3], 10.0, "paint_color='8'") + &block(2, [-1.0; 3], 3.0, "");
    let cut = bambu_object(&meshes, &[(1, "normal_part", 0.0), (2, "negative_part", 0.0)]);
    assert_eq!(cut.colour_areas(), [(RED, 554.0), (BLUE, 46.0)].into());
}

#[test]
fn what_leaves_the_shape_in_doubt_is_a_loss() {
    let open = block(2, [5.0; 3], 10.0, "").replacen("<triangle ", "<other ", 1);
    let uncut = bambu_object(&(cube() + &open), &[(1, "normal_part", 0.0), (2, "negative_part", 0.0)]);
    uncut.assert_note(NoteKind::Lost, "is not cut out");
    for settings in [
        "<config><object id='1'>",
        "<config><object id='1'><volume firstid='0' lastid='12'/></object></config>",
    ] {
        let project =
            read(package(&cube(), "<item objectid='1'/>", &[("Metadata/Slic3r_PE_model.config", settings)]));
        project.assert_note(NoteKind::Lost, "modifiers or negative parts");
    }
    let stand_in = cube().replace("id='1'", "id='1' xmlns:s='http://schemas.microsoft.com/3dmanufacturing/slice/2015/07' s:meshresolution='lowres'");
    read(package(&stand_in, "<item objectid='1'/>", &[])).assert_note(NoteKind::Lost, "stand-in");
}

#[test]
fn volumes_have_their_names_and_their_filaments_colours() {
    let sign = read_scene("slicer-colours.3mf");
    let meshes = sign.meshes();
    assert_eq!(sign.document.part(meshes[0].part).unwrap().name(), "sign");
    let found = meshes.iter().map(|mesh| (&*mesh.name, mesh.colour.unwrap().bytes()));
    assert!(found.eq([("plate", RED), ("tab", BLUE)]));
}

#[test]
fn cura_has_the_colours_of_its_extruders_materials() {
    let on_second = cube().replace(
        "<mesh>",
        "<metadatagroup><metadata name='cura:extruder_nr'>1</metadata></metadatagroup><mesh>",
    );
    let material =
        |code| format!("<fdmmaterial><metadata><color_code>{code}</color_code></metadata></fdmmaterial>");
    let settings = [
        (
            "Cura/right #2.extruder.cfg",
            "[metadata]\nposition = 1\n[containers]\n0 = user\n4 = pla_blue_printer",
        ),
        ("Cura/pla.xml.fdm_material", &material("#ff0000")),
        ("Cura/pla_blue.xml.fdm_material", &material("#0000ff")),
    ];
    assert_eq!(
        read(package(&on_second, "<item objectid='1'/>", &settings)).colour_areas(),
        [(BLUE, 600.0)].into()
    );
}

#[test]
fn paint_subdivides_triangles_and_the_mesh_stays_closed() {
    let painted = |attribute: &str| {
        read(package(&block(1, [0.0; 3], 10.0, attribute), "<item objectid='1'/>", &[PRUSA_FILAMENTS]))
    };
    // Read from its end: four children, of which the middle one is green and the one at the first corner is blue.
    let quarters = painted("slic3rpe:mmu_segmentation='8000C3'");
    quarters.assert_volume(1000.0);
    assert_eq!(quarters.colour_areas(), [(RED, 575.0), (BLUE, 12.5), ([0, 255, 0, 255], 12.5)].into());
    // Two sides are halved, and the child at the first corner is halved again.
    let eighth = painted("paint_color='801002'");
    eighth.assert_volume(1000.0);
    assert_eq!(eighth.colour_areas(), [(RED, 593.75), (BLUE, 6.25)].into());
    let mesh = &eighth.meshes()[0];
    let blue = mesh.faces.iter().find(|face| face.colour.unwrap().bytes() == BLUE).unwrap();
    let corners =
        mesh.triangles[blue.triangles.start].map(|corner| <[f64; 3]>::from(mesh.positions[corner as usize]));
    assert!(
        [[0.0; 3], [0.0, 5.0, 0.0], [2.5, 2.5, 0.0]].iter().all(|corner| corners.contains(corner)),
        "{corners:?}"
    );
    let damaged = painted("paint_color='83'");
    damaged.assert_volume(1000.0);
    damaged.assert_note(NoteKind::Omitted, "damaged");
}

#[test]
fn plates_are_assemblies_and_items_that_are_switched_off_are_hidden() {
    let plate = |name: &str, instance: u32| {
        format!(
            "<plate><metadata key='plater_name' value='{name}'/><model_instance><metadata key='object_id' value='1'/>
            <metadata key='instance_id' value='{instance}'/></model_instance></plate>"
        )
    };
    let settings = format!("<config>{}{}</config>", plate("", 0), plate("lid", 1));
    let build = "<item objectid='1'/><item objectid='1' transform='1 0 0 0 1 0 0 0 1 300 0 0'/><item objectid='1' printable='0'/>";
    let project = package(&cube(), build, &[("Metadata/model_settings.config", &settings)]);
    read(&project).assert_volume(2000.0);
    for name in ["plate 2", "lid"] {
        let chosen = read_with(&project, |options| options.only = vec![name.to_owned()]);
        chosen.shape().assert_box([300.0, 0.0, 0.0], [310.0, 10.0, 10.0]);
    }
}

#[test]
fn the_core_rules_on_namespaces_extensions_and_parts_hold() {
    let volumes = [
        ("foreign-element.3mf", 1000.0),
        ("foreign-attribute.3mf", 9000.0),
        ("part-name.3mf", 1000.0),
        ("lowres.3mf", 1000.0),
        ("model-in-utf16.3mf", 1000.0 / 6.0),
    ];
    volumes.into_iter().for_each(|(name, volume)| read_scene(name).assert_volume(volume));
    assert!(
        refusal(scene_bytes("required-extension.3mf"))
            .contains("requires the extension \"urn:example:shell\"")
    );
    assert!(refusal(scene_bytes("two-objects-one-id.3mf")).contains("two objects have the id 1"));
    let inside_foreign =
        format!("<x:notes xmlns:x='urn:x'>{}</x:notes><object xmlns='urn:x' id='1'/>{}", cube(), cube());
    read(package(&inside_foreign, "<item objectid='1'/>", &[("3D/unused.model", "<")])).assert_volume(1000.0);
}

#[test]
fn part_numbers_and_properties_are_read_and_written() {
    assert_eq!(read_scene("colour-alpha.3mf").colour_areas(), [(RED, 600.0)].into());
    let block = read_scene("part-number.3mf");
    let details = block.document.parts().next().unwrap().details();
    assert_eq!(
        (&*details.number, &*details.material, &*details.properties[0].name),
        ("B-100", "PLA", "finish")
    );
    assert!(
        model(&Scratch::new(), &scene_path("part-number.3mf"))
            .contains("name=\"block\" partnumber=\"B-100\"")
    );
    for format in [Format::ThreeMf, Format::Glb] {
        assert_eq!(read(block.bytes(format)).document.parts().next().unwrap().details(), details, "{format}");
    }
}

#[test]
fn a_damaged_title_or_colour_costs_itself_alone() {
    let title = read_scene("bare-ampersand.3mf");
    title.assert_volume(1000.0);
    title.assert_note(NoteKind::Repaired, "bare &");
    assert_eq!(title.names(), ["nut & bolt"]);
    let damaged = [
        cube().replace("id='1'", "id='1' name='a & b'"),
        cube().replace(
            "<mesh>",
            "<metadatagroup><metadata name='x:fit'>gap < 1</metadata></metadatagroup><mesh>",
        ),
        cube().replace("id='1'", "id='1' pid='4' pindex='0'"),
        "<m:colorgroup id='4'><m:color color='teal'/></m:colorgroup>".to_owned()
            + &block(1, [0.0; 3], 10.0, "pid='4' p1='0'"),
        block(1, [0.0; 3], 10.0, "pid='-1' p1='x'"),
    ];
    for resources in damaged {
        let outcome = read(package(&resources, "<item objectid='1'/>", &[]));
        outcome.assert_volume(1000.0);
        assert_eq!(outcome.report.notes()[0].cause, cadconv::Cause::DamagedAttribute, "{resources}");
    }
}

#[test]
fn every_object_is_written_as_a_model() {
    for name in ["block-with-label.step", "one-hole.obj"] {
        let text = model(&Scratch::new(), &scene_path(name));
        assert_eq!(text.matches("<object ").count(), text.matches("type=\"model\"").count(), "{name}");
    }
}

#[test]
fn an_objects_colour_has_a_colour_group_to_itself() {
    let text = model(&Scratch::new(), &scene_path("colours-to-3mf.step"));
    let groups: Vec<&str> =
        text.split(" pid=\"").skip(1).filter_map(|rest| Some(rest.split_once("\" pindex")?.0)).collect();
    assert!(!groups.is_empty() && !text.contains("basematerials"));
    for id in groups.into_iter().filter(|id| id.parse::<u32>().is_ok()) {
        let group =
            text.split_once(&format!("<m:colorgroup id=\"{id}\">")).unwrap().1.split("</m:").next().unwrap();
        assert_eq!(group.matches("<m:color ").count(), 1);
    }
    for name in ["colours-to-3mf.step", "vertex-alpha.gltf"] {
        let source = read_scene(name);
        assert!(
            read(source.bytes(Format::ThreeMf)).colour_areas().keys().eq(source.colour_areas().keys()),
            "{name}"
        );
    }
}

/// A cube at each of thirty levels, each 20 mm further along x.
pub fn deep_assembly() -> Vec<u8> {
    let level = |id: u32| {
        let inner = format!("<component objectid='{}' transform='1 0 0 0 1 0 0 0 1 20 0 0'/>", id - 1);
        format!("<object id='{id}'><components><component objectid='1'/>{inner}</components></object>")
    };
    package(&(cube() + &(2..=30).map(level).collect::<String>()), "<item objectid='30'/>", &[])
}

#[test]
fn components_are_nested_no_deeper_than_slicers_follow_them() {
    let written = read(read(deep_assembly()).bytes(Format::ThreeMf));
    assert!(written.document.occurrences().all(|occurrence| occurrence.depth < 10));
    written.assert_volume(30_000.0);
    written.shape().assert_box([0.0; 3], [590.0, 10.0, 10.0]);
}
