use std::process::Stdio;

use crate::support::folder::Folder;

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new();
    folder.copy("wedge.stl", "a.stl");
    for line in [
        "convert a.stl - --to png",
        "convert a.stl - --to 3mf",
        "info a.stl",
        "diff a.stl a.stl",
        "completions zsh",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ended = folder.command(line).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert_eq!((ended.status.code(), &*String::from_utf8_lossy(&ended.stderr)), (Some(0), ""), "{line}");
    }
}

#[test]
fn every_command_has_examples_and_completions() {
    let folder = Folder::new();
    let script = folder.run("completions bash").ending(0).out;
    for command in ["convert", "batch", "info", "diff", "roundtrip", "completions"] {
        assert!(
            folder
                .run(&format!("{command} --help"))
                .ending(0)
                .out
                .contains(&format!("\n  cadconv {command} "))
        );
        assert!(script.contains(command));
    }
    assert!(script.contains("--via") && !script.contains("worker"));
}

#[test]
fn man_pages_have_every_flag_of_the_help() {
    let folder = Folder::new();
    folder.run("man pages").ending(0);
    let pages = folder.files("pages");
    assert!(pages.contains_key("cadconv.1") && pages.keys().all(|name| !name.contains("worker")));
    for command in ["convert", "merge", "batch", "info", "diff", "roundtrip", "curves offset"] {
        let name = format!("cadconv {command}.1").replace(' ', "-");
        let page = String::from_utf8_lossy(&pages[&name]).replace("\\-", "-");
        let help = folder.run(&format!("{command} --help")).ending(0).out;
        let flags: Vec<&str> = help
            .lines()
            .filter_map(|line| line.split_whitespace().next())
            .filter(|word| word.starts_with("--"))
            .collect();
        assert!(!flags.is_empty() && flags.iter().all(|flag| page.contains(flag)), "{command}");
    }
}

#[test]
fn no_color_wins_over_a_wish_for_colour() {
    let folder = Folder::new();
    let is_coloured = |no_color: &str| {
        let mut command = folder.command("--help");
        command.env("CLICOLOR_FORCE", "1").env("NO_COLOR", no_color).output().unwrap().stdout.contains(&0x1b)
    };
    assert!(is_coloured("") && !is_coloured("1"));
}

#[test]
fn past_a_cap_on_time_or_memory_nothing_is_written() {
    for cap in ["--timeout 0.3", "--max-memory 40"] {
        let folder = Folder::new();
        folder.copy("fruit-bowl.step", "in.step");
        folder.put("out.stl", "old");
        let ran = folder.run(&format!("convert in.step out.stl --tolerance 6e-6 {cap}")).ending(1);
        assert!(ran.said.contains("in.step") && ran.said.contains(&cap[..9]), "{}", ran.said);
        assert_eq!((folder.names("").len(), &folder.files("")["out.stl"][..]), (2, &b"old"[..]));
    }
}

/// A limit on the size of files stands for a full disk; unless its signal is ignored, it kills.
#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_or_a_kill_while_writing_leaves_the_old_output_and_nothing_else() {
    for (trap, status) in [("trap '' XFSZ;", Some(1)), ("", None)] {
        let folder = Folder::new();
        folder.copy("bracket.step", "in.step");
        folder.put("out.stl", "old");
        let script = format!("{trap} ulimit -c 0; ulimit -f 8; exec \"$0\" convert in.step out.stl");
        let mut shell = std::process::Command::new("sh");
        shell.current_dir(folder.path("")).args(["-c", &script, env!("CARGO_BIN_EXE_cadconv")]);
        assert_eq!(shell.output().unwrap().status.code(), status);
        assert_eq!((folder.names("").len(), &folder.files("")["out.stl"][..]), (2, &b"old"[..]));
    }
}

#[test]
fn paths_may_have_spaces_and_accents_and_any_ending() {
    let folder = Folder::new();
    folder.copy("washer.igs", "pièces à tester/Scheibe Ø 20");
    let mut command = folder.command("convert");
    assert!(
        command
            .args(["pièces à tester/Scheibe Ø 20", "rondelle n° 1.STL"])
            .output()
            .unwrap()
            .status
            .success()
    );
    assert!(folder.path("rondelle n° 1.STL").is_file());
}

#[test]
fn messages_name_flags_where_the_library_names_options() {
    let folder = Folder::new();
    folder.copy("drilled-cube.step", "a.step");
    let said = folder.run("convert a.step a.obj --surfaces bezier --report a.json").ending(0).said;
    let saved = std::fs::read_to_string(folder.path("a.json")).unwrap();
    assert!(
        [said, saved].iter().all(|text| text.contains("--surfaces does nothing for OBJ; add --freeform"))
    );
}

#[test]
fn a_batch_expands_patterns_but_not_names_that_exist() {
    let folder = Folder::new();
    ["a.stl", "b.stl", "[a].stl", "c.obj"].into_iter().for_each(|name| folder.copy("wedge.stl", name));
    folder.run("batch ?.stl --to obj --out-dir some").ending(0);
    assert_eq!(folder.names("some"), ["a.obj", "b.obj"]);
    folder.run("batch [a].stl --to obj --out-dir one").ending(0);
    assert_eq!(folder.names("one"), ["[a].obj"]);
    assert!(folder.run("batch *.igs --to obj --out-dir none").ending(1).said.contains("*.igs"));
}

#[test]
fn split_output_makes_its_folder() {
    let folder = Folder::new();
    folder.copy("wedge.stl", "wedge.stl");
    folder.run("convert wedge.stl new/parts/a.obj --split --report new/parts/report.json").ending(0);
    assert_eq!(folder.names("new/parts").len(), 2);
}

#[test]
fn nothing_is_written_if_the_report_cannot_be() {
    let folder = Folder::new();
    folder.copy("wedge.stl", "wedge.stl");
    let said = folder.run("convert wedge.stl a.obj --report missing/report.json").ending(1).said;
    assert!(said.contains("the report cannot be written"), "{said}");
    assert_eq!(folder.names(""), ["wedge.stl"]);
}

#[test]
fn an_output_with_nothing_in_it_is_an_error() {
    let folder = Folder::new();
    folder.put("flat.obj", "v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3\n");
    for format in ["stl", "obj", "glb", "3mf", "png", "step", "iges", "bv", "bpt", "xml", "vtu"] {
        folder.run(&format!("convert flat.obj out.{format}")).ending(1);
    }
    // Single precision merges this triangle's corners.
    folder.put("far.obj", "v 1e9 1e9 0\nv 1000000001 1e9 0\nv 1e9 1000000001 0\nf 1 2 3\n");
    folder.run("convert far.obj out.stl").ending(1);
    assert_eq!(folder.names(""), ["far.obj", "flat.obj"]);
}
