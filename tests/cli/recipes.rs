//! Every command on the manual's page of recipes runs, and ends with status 0.

use cadconv::Format;

use crate::support::folder::Folder;
use crate::support::measures::case;
use crate::support::robot::{read_sample, robot, written};

fn folder_with_inputs() -> Folder {
    let (folder, bracket) = (Folder::new(), read_sample("bracket.step"));
    folder.copy("bracket.step", "bracket.step");
    folder.copy("washer.igs", "plate.igs");
    folder.put("duct.step", std::fs::read(case("duct-named-faces.step")).unwrap());
    folder.put("robot.step", written(&robot(), Format::Step, "").0);
    folder.put("supplier.step", written(&bracket, Format::Step, "scale 25.4").0);
    folder.put("scan.ply", written(&bracket, Format::Ply, "tolerance 0.002").0);
    folder
}

#[test]
fn the_recipes_work() {
    let folder = folder_with_inputs();
    let page = include_str!("../../docs/recipes.md");
    let commands: Vec<&str> = page.lines().filter_map(|line| line.strip_prefix("cadconv ")).collect();
    assert!(commands.len() > 20);
    for command in commands {
        // Comments, redirections and quotes are the shell's business.
        let arguments =
            command.split(" #").next().unwrap().split(" > ").next().unwrap().trim().replace('\'', "");
        let ran = folder.run(&arguments);
        assert!(ran.status == 0 && !ran.said.contains("nothing"), "{command}: {}{}", ran.out, ran.said);
    }
}

#[test]
fn text_stl_has_a_solid_for_each_face_name() {
    let folder = folder_with_inputs();
    let solids = |flag: &str| {
        let text = folder.run(&format!("convert duct.step - --to stl {flag}")).ending(0).out;
        let mut names: Vec<String> =
            text.lines().filter_map(|line| Some(line.strip_prefix("solid ")?.into())).collect();
        names.sort();
        (names, text.matches("endfacet").count())
    };
    let (named, plain) = (solids("--face-solids"), solids("--ascii"));
    assert_eq!(named.0, ["inlet", "outlet", "wall"]);
    assert_eq!((plain.0.len(), plain.1), (1, named.1));
}

#[test]
fn stpz_is_step_in_gzip() {
    let folder = folder_with_inputs();
    folder.run("convert bracket.step - --to stpz").ending(0);
    folder.run("convert bracket.step packed.stpZ").ending(0);
    let (mut text, packed) = (String::new(), std::fs::read(folder.path("packed.stpZ")).unwrap());
    std::io::Read::read_to_string(&mut flate2::read::GzDecoder::new(&packed[..]), &mut text).unwrap();
    assert_eq!(text, folder.run("convert bracket.step - --to step").out);
    folder.run("diff bracket.step packed.stpZ").ending(0);
}
