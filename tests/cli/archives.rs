//! Zip archives and folders that hold models with the files that they need.

use std::io::{Cursor, Write};
use std::path::Path;

use cadconv::{Input, Options};

use crate::support::folder::{Folder, cube, sample};
use crate::support::outcome::assert_near;

fn case(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(name)).unwrap()
}

fn cube_file(side: f64) -> Vec<u8> {
    cube("cube", [0.0; 3], side, true).into_bytes()
}

fn zipped(files: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// The files both as `pack.zip` and as the folder `pack`, which is not beside the archive.
fn packed_both_ways(files: &[(&str, Vec<u8>)]) -> (Folder, [&'static str; 2]) {
    let folder = Folder::new();
    folder.put("zip/pack.zip", zipped(files));
    for (name, bytes) in files {
        folder.put(&format!("pack/{name}"), bytes);
    }
    (folder, ["zip/pack.zip", "pack"])
}

fn volume(folder: &Folder, input: &str) -> f64 {
    folder.run(&format!("info {input} --json")).ending(0).rows()[0]["volume"].as_f64().unwrap()
}

#[test]
fn an_assembly_is_read_with_its_parts() {
    let files = [
        ("job/parts/leaf.stp", case("parts/leaf.stp")),
        ("job/parts/middle.stp", case("parts/middle.stp")),
        ("job/top.step", case("external-nested.step")),
        ("job/notes.txt", b"read me".to_vec()),
    ];
    let (folder, inputs) = packed_both_ways(&files);
    for input in inputs {
        assert_eq!(volume(&folder, input), volume(&folder, "pack/job/top.step"));
    }
    let (folder, inputs) =
        packed_both_ways(&[("ED3-PART.step", case("ed3-part.step")), ("top.step", case("ed3-top.step"))]);
    for input in inputs {
        assert_eq!(volume(&folder, input), volume(&folder, "pack/top.step"));
    }
}

#[test]
fn an_obj_keeps_its_colours_and_a_gltf_finds_its_buffer() {
    let obj =
        String::from_utf8(cube_file(1.0)).unwrap().replace("o cube", "mtllib ../paint/a.mtl\nusemtl red");
    let (folder, inputs) = packed_both_ways(&[
        ("mesh/a.obj", obj.into_bytes()),
        ("paint/a.mtl", b"newmtl red\nKd 1 0 0\n".to_vec()),
    ]);
    for input in inputs {
        folder.run(&format!("convert {input} out.obj")).ending(0);
        assert!(std::fs::read_to_string(folder.path("out.mtl")).unwrap().contains("Kd 1 0 0"));
        std::fs::remove_file(folder.path("out.mtl")).unwrap();
    }

    let gltf = r#"{"asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"}],
        "bufferViews": [{"buffer": 0, "byteLength": 36}], "buffers": [{"byteLength": 36, "uri": "my%20data.bin"}]}"#;
    let corners = [0.0f32, 0.0, 0.0, 0.004, 0.0, 0.0, 0.0, 0.003, 0.0].map(f32::to_le_bytes).concat();
    let (folder, inputs) = packed_both_ways(&[("scene.gltf", gltf.into()), ("my data.bin", corners)]);
    for input in inputs {
        let info = &folder.run(&format!("info {input} --json")).ending(0).rows()[0];
        assert_near(info["area"].as_f64().unwrap(), 6.0);
    }
}

#[test]
fn several_models_are_listed_and_one_can_be_chosen() {
    let (folder, inputs) =
        packed_both_ways(&[("a/small.obj", cube_file(1.0)), ("b/large.obj", cube_file(2.0))]);
    for input in inputs {
        let said = folder.run(&format!("convert {input} out.stl")).ending(1).said;
        assert!(
            said.contains(r#"2 models; choose one with --model: "a/small.obj", "b/large.obj""#),
            "{said}"
        );
        assert_near(volume(&folder, &format!("{input} --model a/small.obj")), 1.0);
        assert_near(volume(&folder, &format!("{input} --model LARGE.obj")), 8.0);
        folder.run(&format!("roundtrip {input} --model large.obj")).ending(0);
        assert!(folder.run(&format!("info {input} --model none.obj")).ending(1).said.contains("b/large.obj"));
        let models = Input::file(&folder.path(input)).models(&Options::default()).unwrap();
        assert_eq!(models, ["a/small.obj", "b/large.obj"]);
    }
    assert!(Input::file(&sample("wedge.stl")).models(&Options::default()).unwrap().is_empty());
    folder.run("convert pack pack/a/small.obj --model small.obj").ending(2);
}

#[test]
fn files_that_may_hold_geometry_are_named_when_they_are_not_read() {
    let files =
        [("a.obj", cube_file(1.0)), ("a.glb", Vec::new()), ("b.SLDPRT", Vec::new()), ("a.pdf", Vec::new())];
    let (folder, inputs) = packed_both_ways(&files);
    for input in inputs {
        let said = folder.run(&format!("convert {input} out.stl")).ending(0).said;
        assert!(said.contains(r#"and not "a.glb", "b.SLDPRT""#) && !said.contains("pdf"), "{said}");
    }
}

#[test]
fn the_limit_on_unpacking_is_for_all_members_together() {
    let files = [("ed3-part.step", case("ed3-part.step")), ("top.step", case("ed3-top.step"))];
    let (folder, [archive, _]) = packed_both_ways(&files);
    let total = files[0].1.len() + files[1].1.len();
    folder.run(&format!("info {archive} --max-unpacked {total}")).ending(0);
    let ran = folder.run(&format!("info {archive} --max-unpacked {}", total - 1));
    assert!(ran.status != 0 && (ran.out + &ran.said).contains("--max-unpacked"));
}

#[test]
fn a_batch_converts_each_model_of_an_archive() {
    let folder = Folder::new();
    let files = [
        ("a.obj", cube_file(1.0)),
        ("sub/b.obj", cube_file(2.0)),
        ("../c.obj", cube_file(3.0)),
        ("bad.step", b"ISO-10303-21;".to_vec()),
        ("d.ipt", Vec::new()),
    ];
    folder.put("in/pack.zip", zipped(&files));
    folder.put("in/one.zip", zipped(&files[..1]));
    folder.put("in/pack/a.obj", cube_file(4.0));
    let line = "batch in --to stl --out-dir out --all-formats --report - --resume";
    let ran = folder.run(line).ending(1);
    let expected =
        ["one.stl", "pack-models/a.stl", "pack-models/c.stl", "pack-models/sub/b.stl", "pack/a.stl"];
    assert_eq!(folder.names("out"), expected);
    assert!(
        ran.said.contains("5 complete, 0 incomplete, 1 failed") && ran.said.contains("d.ipt"),
        "{}",
        ran.said
    );
    assert_near(volume(&folder, "out/pack-models/sub/b.stl"), 8.0);
    let rows = folder.run(line).ending(1).rows();
    let redone: Vec<_> = rows.iter().filter(|row| row["resumed"] == false).map(|row| &row["model"]).collect();
    assert_eq!(redone, ["bad.step"]);
}
