//! G+Smo's XML: the names of faces, and the interfaces within and between bodies.

use cadconv::geom::{BezierPatch, Transform, Vec3, weighted};
use cadconv::{Document, Format, NoteKind, Options, PartBuilder, Report, Surfaces};

use crate::support::measures::{case, has_note, sample};

fn written(document: Document, choose: impl FnOnce(&mut Options)) -> (String, Report) {
    let (mut options, mut report, mut xml) = (Options::default(), Report::new(), Vec::new());
    (options.to, options.surfaces) = (Some(Format::Gismo), Surfaces::Conforming);
    choose(&mut options);
    cadconv::write_to(document, &mut xml, &options, &mut report).unwrap();
    (String::from_utf8(xml).unwrap(), report)
}

fn read(path: std::path::PathBuf) -> Document {
    cadconv::read(path, &Options::default(), &mut Report::new()).unwrap()
}

/// The rows of all elements with this tag whose opening line has `attribute`.
fn rows(xml: &str, tag: &str, attribute: &str) -> Vec<Vec<usize>> {
    let opening = format!("<{tag}");
    let elements = xml.split(&opening).skip(1).map(|rest| rest.split_once(">\n").unwrap());
    let lines = elements
        .filter(|(attributes, _)| attributes.contains(attribute))
        .flat_map(|(_, rest)| rest.lines().take_while(|line| !line.starts_with('<')));
    lines.map(|line| line.split(' ').map(|word| word.parse().unwrap()).collect()).collect()
}

/// The corners of a bilinear patch, by u and v.
fn corners(xml: &str, patch: usize) -> [[Vec3; 2]; 2] {
    let lines = xml.split("<coefs geoDim=\"3\">\n").nth(patch + 1).unwrap().lines().take(4);
    let points: Vec<Vec3> =
        lines.map(|line| Vec3::from_iterator(line.split_whitespace().map(|x| x.parse().unwrap()))).collect();
    [[points[0], points[2]], [points[1], points[3]]]
}

/// A square in the xy plane, placed by each of `places`.
fn squares(places: &[Transform]) -> Document {
    let points =
        [[0.0, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]].map(|[x, y]| weighted(Vec3::new(x, y, 0.0), 1.0));
    let (mut square, mut document) = (PartBuilder::new("square"), Document::new());
    square.add_patch(&BezierPatch::new([1, 1], points.to_vec()).unwrap()).unwrap();
    let part = document.add_part(square).unwrap();
    places.iter().for_each(|&place| document.place(part, place).unwrap());
    document
}

fn moved(x: f64, y: f64, z: f64) -> Transform {
    let mut place = Transform::IDENTITY;
    place.shift = Vec3::new(x, y, z);
    place
}

#[test]
fn each_patch_is_listed_under_its_face() {
    let text =
        std::fs::read_to_string(case("face-names.step")).unwrap().replace("'outlet'", "'<out> & \"x\"'");
    let document = cadconv::read_bytes(text.as_bytes(), &Options::default(), &mut Report::new()).unwrap();
    let (xml, report) = written(document, |_| {});
    assert!(!has_note(&report, NoteKind::Omitted, "names of faces"));
    let records = report.conforming_patches();
    for (label, source) in [("inlet", "#47"), ("&lt;out&gt; &amp; &quot;x&quot;", "#65"), ("#80", "#80")] {
        let patches = (0..records.len()).filter(|&patch| records[patch].source.as_deref() == Some(source));
        let expected: Vec<Vec<usize>> = patches.map(|patch| vec![patch, 0]).collect();
        assert!(!expected.is_empty());
        assert_eq!(rows(&xml, "Matrix", &format!("label=\"{label}\"")), expected);
    }
    assert_eq!(rows(&xml, "Matrix", "").len(), records.len());
}

#[test]
fn two_cubes_have_one_contact_on_request() {
    let (apart, _) = written(read(case("two-cubes.step")), |_| {});
    assert!(!apart.contains("cadconv:contact"));

    let (xml, report) = written(read(case("two-cubes.step")), |options| options.body_interfaces = true);
    assert!(report.is_complete(), "{report:?}");
    let [contact] = &rows(&xml, "Matrix", "cadconv:contact")[..] else { panic!("{xml}") };
    for uv in [[0, 0], [0, 1], [1, 0], [1, 1]] {
        let mut other = [0; 2];
        (0..2).for_each(|axis| other[contact[2 + axis]] = uv[axis] ^ (1 - contact[4 + axis]));
        assert_eq!(corners(&xml, contact[0])[uv[0]][uv[1]], corners(&xml, contact[1])[other[0]][other[1]]);
    }
    let ties = rows(&xml, "interfaces", "cadconv:contact");
    assert!(ties.len() == 4 && ties.iter().all(|row| row[0] < 6 && row[2] >= 6), "{ties:?}");
}

#[test]
fn sheets_that_meet_at_an_edge_lose_that_boundary() {
    let side_by_side = [moved(0.0, 0.0, 0.0), moved(1.0, 0.0, 0.0), moved(0.0, 0.0, 0.01)];
    let (xml, report) = written(squares(&side_by_side), |options| options.body_interfaces = true);
    assert!(report.is_complete(), "{report:?}");
    assert_eq!(
        (rows(&xml, "interfaces", "").len(), rows(&xml, "boundary", "name=\"item 0\"").len()),
        (1, 10)
    );
}

#[test]
fn bodies_that_touch_without_matching_are_reported() {
    for second in [moved(0.5, 0.5, 0.0), moved(1.0, 0.4, 0.0)] {
        let (_, report) = written(squares(&[Transform::IDENTITY, second]), |to| to.body_interfaces = true);
        assert!(has_note(&report, NoteKind::Lost, "their patches do not match"), "{report:?}");
    }
}

#[test]
fn plain_output_says_that_its_patches_do_not_match() {
    let advice = "Options::surfaces multipatch";
    let (_, report) = written(read(sample("drilled-cube.step")), |options| options.surfaces = Surfaces::Keep);
    assert!(report.is_complete() && has_note(&report, NoteKind::Noted, advice), "{report:?}");
    assert!(!has_note(&written(read(sample("drilled-cube.step")), |_| {}).1, NoteKind::Noted, advice));
}
