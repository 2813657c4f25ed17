use std::process::{Command, Stdio};

use crate::support::folder::{Folder, cube};

const ALL: &str = "batch in --to stl --out-dir out --report -";

fn cubes(count: usize) -> Folder {
    let folder = Folder::new();
    for number in 0..count {
        folder
            .put(&format!("in/{}/{number}.obj", number % 3), cube("c", [0.0; 3], number as f64 + 1.0, true));
    }
    folder
}

/// The inputs that were converted anew.
fn redone(folder: &Folder, line: &str) -> Vec<String> {
    let rows = folder.run(&format!("{line} --resume")).ending(0).rows();
    let fresh = rows.iter().filter(|row| row["resumed"] == false);
    let mut names: Vec<_> = fresh.map(|row| row["input"].as_str().unwrap().replace('\\', "/")).collect();
    names.sort();
    names
}

#[test]
fn a_tree_is_mirrored_and_a_bad_file_costs_itself_alone() {
    let folder = Folder::new();
    folder.copy("washer.igs", "in/deep/er/washer.IGS");
    folder.copy("bracket.step", "in/bracket.v2.stp");
    folder.put("in/bad.step", "ISO-10303-21;\nDATA;\n#1=");
    folder.put("in/notes.txt", "no model");
    let ran = folder.run(&format!("{ALL} missing.step --ascii --tolerance 0.1 --units in")).ending(1);
    assert_eq!(folder.names("out"), ["bracket.v2.stl", "deep/er/washer.stl"]);
    assert!(ran.said.contains("2 complete, 0 incomplete, 2 failed; 1 with other endings"), "{}", ran.said);
    assert_eq!(ran.rows().len(), 4);
    for row in ran.rows() {
        let is_bad = row["input"].as_str().unwrap().ends_with(".step");
        assert_eq!((&row["version"], row["error"].is_string()), (&1.into(), is_bad));
        assert_eq!(row["status"], if is_bad { "failed" } else { "complete" });
        assert!(is_bad || folder.path(row["outputs"][0].as_str().unwrap()).is_file());
    }
    let alone = folder.run("convert in/bracket.v2.stp - --to stl --ascii --tolerance 0.1 --units in");
    assert_eq!(folder.files("out")["bracket.v2.stl"], alone.out.as_bytes());
}

#[test]
fn packed_files_are_found_in_folders() {
    let folder = Folder::new();
    folder.copy("drilled-cube.step", "in/a.stpZ");
    folder.copy("washer.igs", "in/b.igs.gz");
    folder.put("in/notes.txt.gz", "no model");
    folder.run(ALL).ending(0);
    assert_eq!(folder.names("out"), ["a.stl", "b.igs.stl"]);
}

#[test]
fn contested_names_are_told_apart() {
    let folder = Folder::new();
    folder.copy("washer.igs", "a/x.igs");
    folder.copy("washer.igs", "b/x.igs");
    folder.copy("wedge.stl", "b/X.stl");
    folder.copy("wedge.stl", "b/y.stl");
    folder
        .feed("batch --files-from - --to glb --out-dir out", "b/x.igs\0a/x.igs\0b/X.stl\0b/y.stl\0./b/y.stl")
        .ending(0);
    assert_eq!(folder.names("out"), ["X.stl.glb", "x.igs-2.glb", "x.igs.glb", "y.glb"]);
}

#[test]
fn in_place_no_input_is_replaced_and_no_output_becomes_one() {
    let folder = Folder::new();
    folder.copy("angle.obj", "in/angle.obj");
    folder.copy("angle.mtl", "in/angle.mtl");
    let (before, line) = (folder.files("in"), "batch in --to obj --out-dir in --report -");
    folder.run(line).ending(0);
    assert_eq!(redone(&folder, line), [""; 0]);
    assert_eq!(folder.names("in"), ["angle.mtl", "angle.obj", "angle.obj.mtl", "angle.obj.obj"]);
    assert!(before.iter().all(|(name, bytes)| folder.files("in")[name] == *bytes));
    folder.run("batch in --to stl --out-dir out --report in/angle.obj").ending(2);
}

#[test]
fn split_inputs_get_a_folder_each() {
    let folder = Folder::new();
    folder.put("in/a.obj", cube("b-c", [0.0; 3], 1.0, true));
    folder.put("in/a-b.obj", cube("c", [0.0; 3], 2.0, true));
    folder.run(&format!("{ALL} --split")).ending(0);
    assert_eq!(folder.names("out"), ["a-b/a-b-c.stl", "a/a-b-c.stl"]);
}

#[test]
fn resume_redoes_what_changed() {
    let folder = cubes(3);
    folder.copy("angle.obj", "in/angle.obj");
    folder.copy("angle.mtl", "in/angle.mtl");
    folder.run(ALL).ending(0);
    assert_eq!(redone(&folder, &format!("{ALL} --threads 1 --timeout 99")), [""; 0]);
    folder.put("in/0/0.obj", cube("other", [0.0; 3], 5.0, true));
    folder.put("out/1/1.stl", "damaged");
    folder.put("in/angle.mtl", "newmtl red\nKd 1 0 0\n");
    assert_eq!(redone(&folder, ALL), ["in/0/0.obj", "in/1/1.obj", "in/angle.obj"]);
    assert_eq!(redone(&folder, &format!("{ALL} --ascii")).len(), 4);
}

#[test]
fn a_record_of_version_1_is_still_trusted() {
    // As the release wrote them for `--to stl --tolerance 0.1 --up y`.
    const SETTINGS: &str = "0.1.0 Options { tolerance: Some(0.1), angle: 15.0, from: None, to: Some(Stl), units: None, input_units: None, \
         sew: true, sew_tolerance: None, ascii: false, schema: None, tessellated: false, iges_bodies: Trimmed, \
         freeform: false, split: false, surfaces: Keep, triangles: None, polynomial: false, max_degree: 25, \
         strict: false, view: View { azimuth: 35.0, elevation: 28.0 }, size: [1200, 900], progress: None, \
         encoding: None, max_unpacked: 4000000000, max_instances: 20000000, max_depth: 200, \
         max_triangles: 100000000, up: Y } Some(\"0\")";
    let (folder, line) = (cubes(1), format!("{ALL} --tolerance 0.1 --up y"));
    folder.run(&line).ending(0);
    let path = folder.path("out/.cadconv/stl/0/0.stl.json");
    let mut record: serde_json::Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
    assert_eq!(
        record["settings"]["options"],
        serde_json::json!({"to": "stl", "tolerance": "0.1", "up": "y"})
    );
    (record["version"], record["settings"]) = (1.into(), SETTINGS.into());
    std::fs::write(&path, record.to_string()).unwrap();
    assert_eq!(redone(&folder, &line), [""; 0]);
    let resumed = folder.run(&format!("{line} --resume")).ending(0);
    assert!(resumed.said.contains("1 of those by another version"), "{}", resumed.said);
    assert_eq!(redone(&folder, &format!("{ALL} --tolerance 0.1")), ["in/0/0.obj"]);
}

#[test]
fn a_killed_batch_resumes_to_the_same_files() {
    use std::io::{BufRead, BufReader};
    let (folder, line) = (cubes(60), "batch in --to step --out-dir out --report - --quiet");
    folder.run("batch in --to step --out-dir whole").ending(0);
    let mut child = folder.command(line).stdout(Stdio::piped()).spawn().unwrap();
    let mut rows = BufReader::new(child.stdout.take().unwrap()).lines();
    assert_eq!(rows.by_ref().take(10).count(), 10);
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(redone(&folder, line).len() <= 50);
    assert_eq!(folder.files("out"), folder.files("whole"));
}

#[test]
fn racing_batches_and_a_resume_leave_every_file_with_the_right_options() {
    // Binary STL has the same size in any unit, so only the records can tell the two batches' files apart.
    let (folder, line) = (cubes(24), "batch in --to stl --out-dir out --quiet");
    folder.run("batch in --to stl --out-dir alone").ending(0);
    let expected = folder.files("alone");
    let start = |line: &str| folder.command(line).stderr(Stdio::piped()).spawn().unwrap();
    for other_options in ["", " --units in"] {
        let racers = [start(line), start(&format!("{line}{other_options}"))];
        let [first, second] = racers.map(|child| child.wait_with_output().unwrap());
        for ended in [&first, &second] {
            let said = String::from_utf8_lossy(&ended.stderr);
            assert!(
                ended.status.success() || !other_options.is_empty() && said.contains("0 failed"),
                "{said}"
            );
        }
        assert_eq!(folder.names("out").len(), 24);
        folder.run(&format!("{line} --resume")).ending(0);
        assert_eq!(folder.files("out"), expected);
    }
}

#[test]
fn a_record_without_outputs_or_in_contest_is_not_done() {
    let folder = cubes(1);
    let path = folder.path("out/.cadconv/stl/0/0.stl.json");
    for (field, value) in [("outputs", serde_json::json!([])), ("contested", true.into())] {
        folder.run(ALL).ending(0);
        let mut record: serde_json::Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        record[field] = value;
        std::fs::write(&path, record.to_string()).unwrap();
        assert_eq!(redone(&folder, ALL), ["in/0/0.obj"], "{field}");
    }
}

#[test]
fn files_that_are_passed_over_are_named_with_the_reason() {
    let folder = cubes(1);
    folder.run("convert in/0/0.obj in/export.glb").ending(0);
    for name in ["plate.zip", "hinge.SLDPRT", "shaft.prt.3", "notes.txt", ".draft.step"] {
        folder.put(&format!("in/{name}"), "");
    }
    let ran = folder.run(ALL).ending(0);
    assert_eq!(ran.rows().len(), 1);
    let quiet = folder.run(&format!("{ALL} --quiet")).ending(0);
    for (line, is_trouble) in [
        ("plate.zip: passed over: zip archives in folders need --all-formats", true),
        ("export.glb: passed over: 3MF and glTF", true),
        ("hinge.SLDPRT: passed over: cadconv cannot read SolidWorks", true),
        ("shaft.prt.3: passed over: cadconv cannot read Creo", true),
        ("notes.txt: passed over: its extension", false),
        (".draft.step: passed over: it is hidden", false),
    ] {
        assert!(ran.said.contains(line), "{}", ran.said);
        assert_eq!(quiet.said.contains(line), is_trouble, "{}", quiet.said);
    }
    assert_eq!(folder.run(&format!("{ALL} --all-formats")).ending(1).rows().len(), 3);
    assert_eq!(folder.names("out"), ["0/0.stl", "export.stl"]);
}

#[test]
fn an_old_output_whose_input_now_fails_is_named() {
    let folder = cubes(1);
    folder.run(ALL).ending(0);
    folder.put("in/0/0.obj", "%PDF-1.7");
    let ran = folder.run(&format!("{ALL} --resume")).ending(1);
    assert!(ran.said.contains("0.stl is left from an earlier run"), "{}", ran.said);
    assert!(folder.path(ran.rows()[0]["stale_outputs"][0].as_str().unwrap()).is_file());
}

#[test]
fn shards_are_even_and_cover_all_once() {
    let folder = cubes(10);
    let counts = [1, 2, 3].map(|number| redone(&folder, &format!("{ALL} --shard {number}/3")).len());
    assert_eq!((counts, folder.names("out").len()), ([4, 3, 3], 10));
    folder.run(&format!("{ALL} --shard 0/3")).ending(2);
}

#[test]
#[ignore = "needs GNU parallel"]
fn shards_run_under_gnu_parallel() {
    let folder = cubes(20);
    folder.run("batch in --to stl --out-dir whole").ending(0);
    let line = "batch in --to stl --out-dir out --shard {}/4 --report {}.jsonl ::: 1 2 3 4";
    let mut parallel = Command::new("parallel");
    parallel.current_dir(folder.path("")).args(["-j4", env!("CARGO_BIN_EXE_cadconv")]).args(line.split(' '));
    assert!(parallel.output().unwrap().status.success());
    assert_eq!(folder.files("out"), folder.files("whole"));
    assert_eq!(std::fs::read_to_string(folder.path("4.jsonl")).unwrap().lines().count(), 5);
}

#[test]
fn a_file_past_a_limit_costs_itself_alone() {
    for (limit, status) in [("--timeout 3", "timed_out"), ("--max-memory 60", "out_of_memory")] {
        let folder = cubes(2);
        folder.copy("fruit-bowl.step", "in/endless.step");
        let rows = folder.run(&format!("{ALL} --tolerance 6e-6 {limit}")).ending(1).rows();
        assert_eq!(rows.iter().filter(|row| row["status"] == status).count(), 1, "{rows:?}");
        assert_eq!(folder.names("out"), ["0/0.stl", "1/1.stl"]);
    }
}

#[test]
fn wrong_options_are_told_once() {
    let ran = cubes(9).run("batch in --to glb --out-dir out --units in").ending(2);
    assert_eq!(ran.said.lines().count(), 1, "{}", ran.said);
}
