//! `info`, `diff` and `roundtrip` on folders, and the tables that they and `batch` write.

use quick_xml::events::Event;

use crate::support::folder::{Folder, cube};

/// A name that is markup in XML and HTML, and a formula in a spreadsheet.
const AWKWARD: &str = "=a&b'c,d.obj";

fn revisions() -> Folder {
    let folder = Folder::new();
    for (side, x) in [("old", 0.0), ("new", 2.0)] {
        folder.put(&format!("{side}/deep/same.obj"), cube("cube", [0.0; 3], 10.0, true));
        folder.put(&format!("{side}/{AWKWARD}"), cube("<b>cube</b>", [x, 0.0, 0.0], 10.0, true));
    }
    folder
}

fn text(folder: &Folder, name: &str) -> String {
    std::fs::read_to_string(folder.path(name)).unwrap()
}

/// The name of each test case, with the name of the element in it, as an XML parser reads them.
fn test_cases(xml: &str) -> Vec<(String, String)> {
    let (mut reader, mut cases) = (quick_xml::Reader::from_str(xml), Vec::<(String, String)>::new());
    loop {
        let element = match reader.read_event().unwrap() {
            Event::Start(element) | Event::Empty(element) => element,
            Event::Eof => return cases,
            _ => continue,
        };
        let tag = element.name().as_ref().to_owned();
        if tag == "testcase" {
            let name = element.try_get_attribute("name").unwrap().unwrap().value.to_string();
            cases.push((quick_xml::escape::unescape(&name).unwrap().into_owned(), String::new()));
        } else if let Some(case) = cases.last_mut() {
            case.1 = tag;
        }
    }
}

#[test]
fn two_folders_are_compared_file_by_file() {
    let folder = revisions();
    folder.put("old/gone.obj", cube("cube", [0.0; 3], 1.0, true));
    folder.copy("bracket.step", "old/bracket.step");
    folder.run("convert old/bracket.step new/bracket.stl").ending(0);
    let rows = folder.run("diff old new --json").ending(1).rows();
    let mut statuses: Vec<_> =
        rows.iter().map(|row| format!("{} {}", row["name"], row["status"]).replace('"', "")).collect();
    statuses.sort();
    assert_eq!(
        statuses,
        [&*format!("{AWKWARD} different"), "bracket.stl same", "deep/same.obj same", "gone.obj removed"]
    );
    let moved = rows.iter().find(|row| row["status"] == "different").unwrap();
    assert_eq!(moved["result"]["changes"][0]["kind"], "moved");
    assert!(folder.run("diff old old").ending(0).out.ends_with("4 same\n"));
    folder.run("diff old new --picture changes.png").ending(2);
}

#[test]
fn names_stay_text_in_all_three_tables() {
    let folder = revisions();
    folder.run("diff old new --junit t.xml --csv t.csv --html t.html").ending(1);
    let expected =
        [(AWKWARD, "failure"), ("deep/same.obj", "")].map(|(name, tag)| (name.to_owned(), tag.to_owned()));
    assert_eq!(test_cases(&text(&folder, "t.xml")), expected);
    assert!(text(&folder, "t.csv").contains(&format!("\n\"'{AWKWARD}\",different,")));
    let page = text(&folder, "t.html");
    assert!(page.contains("&lt;b&gt;cube") && !page.contains("<b>") && !page.contains(AWKWARD));
    assert_eq!(page.matches("data:image/png").count(), 2);
}

#[test]
fn a_file_that_fails_or_is_passed_over_has_its_row() {
    let folder = revisions();
    folder.put("old/broken.step", "ISO-10303-21;");
    folder.put("old/plate.zip", "");
    for (command, status) in [("info old", 1), ("roundtrip old", 2), ("batch old --to stl --out-dir out", 1)]
    {
        folder.run(&format!("{command} --junit t.xml --csv t.csv")).ending(status);
        let cases = test_cases(&text(&folder, "t.xml"));
        let tag_of = |name: &str| &*cases.iter().find(|case| case.0.ends_with(name)).unwrap().1;
        assert_eq!(
            (cases.len(), tag_of("broken.step"), tag_of("plate.zip")),
            (4, "error", "skipped"),
            "{command}"
        );
        assert!(text(&folder, "t.csv").contains(",10,10,10,1000,"), "{command}");
    }
}

#[test]
fn shards_share_out_the_files_and_limits_hold_for_each() {
    let folder = revisions();
    let names =
        [1, 2].map(|shard| folder.run(&format!("info old --json --shard {shard}/2")).ending(0).rows());
    assert!(names.iter().all(|rows| rows.len() == 1) && names[0][0]["name"] != names[1][0]["name"]);
    let rows = folder.run("roundtrip old --json --max-instances 0").ending(2).rows();
    assert!(rows.len() == 2 && rows.iter().all(|row| row["status"] == "failed"), "{rows:?}");
}

#[test]
fn a_table_replaces_no_input() {
    let folder = revisions();
    let before = folder.files("old");
    folder.run("info old --csv old/deep/same.obj").ending(2);
    folder.run("diff old new --html old/deep/same.obj").ending(2);
    assert_eq!(folder.files("old"), before);
}
