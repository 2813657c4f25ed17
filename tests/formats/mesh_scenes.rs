//! Reading glTF and 3MF.

use std::io::{Cursor, Write};

use cadconv::geom::Vec3;
use cadconv::{Error, Input, Limit, NoteKind, Options};
use serde_json::{Value, json};

use crate::support::folder::Folder;
use crate::support::outcome::{assert_near, read, refusal};
use crate::support::random::Random;

const CORNERS: [[f32; 3]; 4] = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
const SIDES: [[u8; 3]; 4] = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]];

/// A tetrahedron's corners with a gap after each, then its triangles, then a strip that covers it too.
fn buffer() -> Vec<u8> {
    let corners = CORNERS.iter().flat_map(|[x, y, z]| [*x, *y, *z, f32::NAN]).flat_map(f32::to_le_bytes);
    corners.chain(SIDES.into_iter().flatten()).chain([0, 2, 1, 3, 0, 2, 0, 0]).collect()
}

fn scene(change: impl FnOnce(&mut Value)) -> Value {
    let mut json = json!({
        "asset": { "version": "2.0" },
        "scenes": [{ "nodes": [0] }],
        "nodes": [{ "mesh": 0, "name": "tip" }],
        "meshes": [{ "name": "tetrahedron", "primitives": [{ "attributes": { "POSITION": 0 }, "indices": 1 }] }],
        "accessors": [
            { "bufferView": 0, "componentType": 5126, "type": "VEC3", "count": 4 },
            { "bufferView": 1, "componentType": 5121, "type": "SCALAR", "count": 12 },
            { "bufferView": 1, "byteOffset": 12, "componentType": 5121, "type": "SCALAR", "count": 6 },
        ],
        "bufferViews": [{ "buffer": 0, "byteLength": 64, "byteStride": 16 }, { "buffer": 0, "byteOffset": 64, "byteLength": 20 }],
        "buffers": [{ "byteLength": 84 }],
    });
    change(&mut json);
    json
}

pub fn glb(change: impl FnOnce(&mut Value)) -> Vec<u8> {
    let chunk = |kind: &[u8], data: &[u8]| [&(data.len() as u32).to_le_bytes(), kind, data].concat();
    let chunks = [chunk(b"JSON", scene(change).to_string().as_bytes()), chunk(b"BIN\0", &buffer())].concat();
    [&b"glTF\x02\0\0\0"[..], &(chunks.len() as u32 + 12).to_le_bytes(), &chunks].concat()
}

#[test]
fn gltf_has_metres_and_y_up() {
    let shape = read(glb(|json| json["nodes"][0]["translation"] = json!([0, 2, 0]))).shape();
    shape.assert_box([0.0, -1000.0, 2000.0], [1000.0, 0.0, 3000.0]);
    assert_near(shape.volume(), 1e9 / 6.0);
}

#[test]
fn gltf_strips_stretched_nodes_and_sparse_accessors_are_read() {
    let strip = glb(|json| {
        json["meshes"][0]["primitives"][0] =
            json!({ "attributes": { "POSITION": 0 }, "indices": 2, "mode": 5 })
    });
    assert_near(read(strip).shape().volume(), 1e9 / 6.0);
    let stretched = glb(|json| {
        json["nodes"] =
            json!([{ "scale": [2, -3, 1], "children": [1] }, { "mesh": 0, "rotation": [0, 0, 0.6, 0.8] }]);
    });
    assert_near(
        Input::bytes("a.glb", &stretched).info(&Options::default()).unwrap().measures.volume.unwrap(),
        1e9,
    );
    let sparse = glb(|json| {
        let indices = json!({ "bufferView": 1, "byteOffset": 15, "componentType": 5121 });
        json["accessors"][0]["sparse"] =
            json!({ "count": 1, "indices": indices, "values": { "bufferView": 0 } });
    });
    read(sparse).shape().assert_box([0.0; 3], [1000.0, 0.0, 1000.0]);
}

#[test]
fn gltf_as_json_finds_its_buffer_or_names_it() {
    use base64::Engine;
    let digits = base64::engine::general_purpose::STANDARD.encode(buffer());
    let inline = scene(|json| {
        json["buffers"][0]["uri"] = format!("data:application/gltf-buffer;base64,{digits}").into()
    });
    assert_eq!(read(inline.to_string()).names(), ["tetrahedron"]);
    let folder = Folder::new();
    folder.put("a.gltf", scene(|json| json["buffers"][0]["uri"] = "my%20data.bin".into()).to_string());
    assert!(
        folder
            .run("convert a.gltf a.stl")
            .ending(1)
            .said
            .contains("mesh 0: primitive 0: accessor 0: the file \"my data.bin\"")
    );
    folder.put("my data.bin", buffer());
    folder.run("convert a.gltf a.stl").ending(0);
}

#[test]
fn what_gltf_holds_and_is_not_read_is_named() {
    let splats = glb(|json| json["extensionsRequired"] = json!(["KHR_gaussian_splatting"]));
    assert!(refusal(splats).contains("KHR_gaussian_splatting"));
    assert!(refusal(glb(|json| json["asset"]["minVersion"] = "2.1".into())).contains("version \"2.1\""));
    assert!(
        refusal(glb(|json| json["accessors"][0]["count"] = 3.into())).contains("uses vertex 3, and has 3")
    );
    assert!(refusal(glb(|json| json["accessors"][1]["count"] = 30.into())).contains("beyond its buffer"));
    let huge = json!({ "componentType": 5126, "type": "VEC3", "count": 4_000_000_000u32 });
    assert!(refusal(glb(|json| json["accessors"][0] = huge)).contains("max_triangles"));
    assert_eq!(read(glb(|json| json["nodes"][0]["children"] = json!([0]))).notes(NoteKind::Lost).len(), 1);
    assert!(refusal(glb(|json| json["nodes"][0]["skin"] = 0.into())).contains("skins has no item 0"));
}

pub fn three_mf(members: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in members {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// An object whose last triangle has the second colour.
fn tetrahedron() -> String {
    let vertices = CORNERS.map(|[x, y, z]| format!("<vertex x='{x}' y='{y}' z='{z}'/>\n")).concat();
    let triangles = SIDES.map(|[a, b, c]| format!("<triangle v1='{a}' v2='{b}' v3='{c}'/>\n")).concat();
    format!(
        "<basematerials id='7'><base displaycolor='#FF0000'/></basematerials>
        <m:colorgroup id='8'><m:color color='#0000FF80'/></m:colorgroup>
        <object id='1' name='a &amp; b' pid='7' pindex='0'><mesh><vertices>{vertices}</vertices>
        <triangles>{}</triangles></mesh></object>",
        triangles.replace("v3='2'", "v3='2' pid='8' p1='0'")
    )
}

fn model(resources: &str, build: &str) -> String {
    format!("<model unit='inch'><resources>{resources}</resources><build>{build}</build></model>")
}

#[test]
fn three_mf_has_units_components_colours_and_parts_in_other_files() {
    let pair = "<object id='1' name='pair'><components><component p:path='/3D/Objects/a.model' objectid='1'/>
        <component p:path='/3D/Objects/a.model' objectid='1' transform='0 1 0 -2 0 0 0 0 1 -1 0 0'/></components></object>";
    let start = "<Relationships><Relationship Target='/3D/Main.model' Type='http://example.com/3dmodel'/></Relationships>";
    let outcome = read(three_mf(&[
        ("_rels/.rels", start),
        ("3D/Objects/a.model", &model(&tetrahedron(), "")),
        ("3D/main.model", &model(pair, "<item objectid='1' transform='1 0 0 0 1 0 0 0 1 0 0 1'/>")),
    ]));
    let inches = |point: [f64; 3]| (Vec3::from(point) * 25.4).into();
    outcome.shape().assert_box(inches([-3.0, 0.0, 1.0]), inches([1.0, 1.0, 2.0]));
    assert_near(outcome.shape().volume(), 25.4f64.powi(3) / 2.0);
    let meshes =
        outcome.document.meshes(cadconv::Space::World, &Options::default(), &mut Default::default()).unwrap();
    let colours: Vec<_> = meshes[0].faces.iter().map(|face| face.colour.unwrap().bytes()).collect();
    assert_eq!((&meshes[0].name[..], colours), ("a & b", vec![[255, 0, 0, 255], [0, 0, 255, 255]]));
}

#[test]
fn damaged_three_mf_is_refused_with_its_place() {
    let whole = model(&tetrahedron(), "<item objectid='1'/>");
    let said = |text: &str| refusal(three_mf(&[("3D/3dmodel.model", text)]));
    assert!(
        said(&whole.replace("v1='1'", "v1='9'"))
            .contains("3D/3dmodel.model, line 10: a triangle uses vertex 9")
    );
    assert!(said(&whole.replace("x='1'", "x='nan'")).contains("not a finite number"));
    assert!(said(&whole.replace("objectid='1'", "objectid='2'")).contains("has no object 2"));
    assert!(said(&whole.replace("</model>", "")).contains("cut short"));
    let lattice = three_mf(&[("3D/3dmodel.model", &whole.replace("</mesh>", "<b:beamlattice/></mesh>"))]);
    assert_eq!(read(&lattice).notes(NoteKind::Lost), ["lost: a beamlattice is not read"]);
    let mut options = Options::default();
    options.max_unpacked = 100;
    let error = Input::bytes("a.3mf", &lattice).info(&options).unwrap_err();
    assert!(matches!(error, Error::OverLimit { limit: Limit::Unpacked, .. }), "{error:?}");
}

#[test]
fn no_change_of_a_byte_crashes_either_reader() {
    let (mut random, text) =
        (Random(3), model(&tetrahedron(), "<item objectid='1' transform='1 0 0 0 1 0 0 0 1 0 0 1'/>"));
    let mut changed = |mut bytes: Vec<u8>| {
        let place = (random.share() * bytes.len() as f64) as usize;
        bytes[place] = *random.pick(b"0123459-e'\"<,");
        bytes
    };
    let mut read = [0; 2];
    for _ in 0..300 {
        let xml = String::from_utf8(changed(text.clone().into())).unwrap();
        for (count, bytes) in
            read.iter_mut().zip([changed(glb(|_| {})), three_mf(&[("3D/3dmodel.model", &xml)])])
        {
            *count += usize::from(Input::bytes("a", &bytes).info(&Options::default()).is_ok());
        }
    }
    assert!(read.iter().all(|count| (1..300).contains(count)), "{read:?}");
}

#[test]
fn both_make_round_trips_and_a_batch_takes_them_when_asked() {
    let folder = Folder::new();
    folder.copy("bracket.step", "in/part.step");
    for format in ["glb", "3mf"] {
        folder.run(&format!("roundtrip in/part.step --via {format}")).ending(0);
        folder.run(&format!("convert in/part.step in/part.{format}")).ending(0);
        folder.run(&format!("diff in/part.step in/part.{format} --tolerance 0.1")).ending(0);
    }
    folder.run("batch in --to stl --out-dir all").ending(0);
    folder.run("batch in --to stl --out-dir chosen --from 3mf").ending(0);
    assert_eq!([folder.names("all"), folder.names("chosen")], [["part.stl"], ["part.stl"]]);
}
