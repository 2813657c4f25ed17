//! Sections and flat outlines, as DXF and SVG.

use std::f64::consts::PI;

use cadconv::geom::Vec2;
use cadconv::{Document, Format, NoteKind};

use crate::support::folder::Folder;
use crate::support::measures::has_note;
use crate::support::outcome::read;
use crate::support::robot::*;

/// A closed contour of a DXF file.
#[derive(Debug, Default)]
struct Contour {
    /// Of a circle.
    radius: Option<f64>,
    /// Each with its bulge.
    vertices: Vec<(Vec2, f64)>,
}

impl Contour {
    fn area(&self) -> f64 {
        let sides = self.vertices.iter().zip(self.vertices.iter().cycle().skip(1));
        let of_side = |(&(from, bulge), &(to, _)): (&(Vec2, f64), &(Vec2, f64))| {
            let angle = 4.0 * bulge.atan();
            let segment =
                (to - from).norm_squared() * (angle - angle.sin()) / (8.0 * (angle / 2.0).sin().powi(2));
            from.perp(&to) / 2.0 + if bulge == 0.0 { 0.0 } else { segment }
        };
        self.radius.map_or_else(|| sides.map(of_side).sum::<f64>().abs(), |radius| PI * radius * radius)
    }
}

/// The contours, the smallest first.
fn contours(document: &Document, pairs: &str) -> Vec<Contour> {
    let text = String::from_utf8(written(document, Format::Dxf, pairs).0).unwrap();
    let (mut contours, mut entity) = (Vec::<Contour>::new(), "");
    for group in text.lines().map(str::trim).collect::<Vec<_>>().chunks(2) {
        let (number, last) = (group[1].parse().unwrap_or(0.0), contours.last_mut());
        match (group[0], entity) {
            ("0", _) => {
                entity = group[1];
                contours.extend(["CIRCLE", "POLYLINE"].contains(&entity).then(Contour::default));
            }
            ("70", "POLYLINE") => assert_eq!(group[1], "1", "a contour is open"),
            ("40", "CIRCLE") => last.unwrap().radius = Some(number),
            ("10", "VERTEX") => last.unwrap().vertices.push((Vec2::x() * number, 0.0)),
            ("20", "VERTEX") => last.unwrap().vertices.last_mut().unwrap().0.y = number,
            ("42", "VERTEX") => last.unwrap().vertices.last_mut().unwrap().1 = number,
            _ => {}
        }
    }
    contours.sort_by(|a, b| a.area().total_cmp(&b.area()));
    contours
}

#[track_caller]
fn assert_areas(contours: &[Contour], areas: &[f64], fraction: f64) {
    assert_eq!(contours.len(), areas.len(), "{contours:?}");
    for (contour, area) in contours.iter().zip(areas) {
        assert!(
            (contour.area() / area - 1.0).abs() < fraction,
            "{} is not {area}: {contour:?}",
            contour.area()
        );
    }
}

/// The drilled cube, centred on the origin.
fn cube() -> Document {
    read(written(&read_sample("drilled-cube.step"), Format::Step, "to_origin true").0).document
}

#[test]
fn lines_and_circles_are_exact_even_on_splines_and_in_faces() {
    let splines = read(written(&cube(), Format::Step, "surfaces bezier").0).document;
    for document in [cube(), splines] {
        for level in ["2", "-10", "10"] {
            let found = contours(&document, &format!("section z={level}"));
            assert_areas(&found, &[25.0 * PI, 400.0], 1e-9);
            assert_eq!((found[0].radius, found[1].vertices.len()), (Some(5.0), 4));
        }
        assert_areas(&contours(&document, "section x=3"), &[120.0, 120.0], 1e-9);
        assert_areas(&contours(&document, "section y=0"), &[100.0, 100.0], 1e-9);
    }
    assert!(has_note(&written(&cube(), Format::Svg, "section z=10").1, NoteKind::Noted, "just below z=10"));
}

#[test]
fn other_curves_keep_the_tolerance() {
    let stretch = 1.0 / 20f64.to_radians().cos();
    let found = contours(&cube(), "rotate x:20 section z=0 tolerance 0.0001");
    assert_areas(&found, &[25.0 * PI * stretch, 400.0 * stretch], 4e-5);
    let is_on_ellipse = |(at, _): &(Vec2, f64)| (at.x.hypot(at.y / stretch) - 5.0).abs() < 1e-8;
    assert!(found[0].vertices.iter().all(is_on_ellipse));
}

#[test]
fn a_fillet_is_an_arc_and_a_void_a_hole() {
    let profile = contours(&read_sample("bracket.step"), "section y=2");
    assert!(
        profile.iter().flat_map(|contour| &contour.vertices).any(|(_, bulge)| *bulge != 0.0),
        "{profile:?}"
    );
    let radii: Vec<f64> =
        contours(&read_sample("fruit-bowl.step"), "section z=0.6").iter().flat_map(|it| it.radius).collect();
    for radius in [0.8, 3.64f64.sqrt()] {
        assert!(radii.iter().any(|found| (found - radius).abs() < 1e-8), "{radii:?}");
    }
}

#[test]
fn a_mesh_gives_polygons_and_with_recovery_circles() {
    let mesh = read(written(&cube(), Format::Stl, "tolerance 0.002").0).document;
    let found = contours(&mesh, "section z=1");
    assert_areas(&found, &[25.0 * PI, 400.0], 1e-3);
    assert_eq!(found[1].vertices.len(), 4);
    assert!((contours(&mesh, "section z=1 recover true")[0].radius.unwrap() - 5.0).abs() < 1e-3);
}

#[test]
fn a_flat_part_gives_its_outline_wherever_it_lies() {
    let found = contours(&cube(), "rotate x:33,y:71,z:5 translate 40,-7,300");
    assert_areas(&found, &[25.0 * PI, 400.0], 1e-8);
    let is_corner = |(at, _): &(Vec2, f64)| at.iter().all(|x| x.abs().min((x - 20.0).abs()) < 1e-8);
    assert!(found[1].vertices.iter().all(is_corner), "{found:?}");
    assert_eq!(contours(&robot(), "except base").len(), 12);
    let sheet = read("v 0 0 0\nv 3 0 4\nv 3 2 4\nv 0 2 0\nf 1 2 3 4\n").document;
    assert_areas(&contours(&sheet, ""), &[10.0], 1e-9);
}

#[test]
fn drawings_are_at_true_scale() {
    assert_areas(&contours(&cube(), "section z=0 units cm"), &[PI / 4.0, 4.0], 1e-9);
    let svg = String::from_utf8(written(&cube(), Format::Svg, "section z=0 translate 0,3,0").0).unwrap();
    assert!(svg.contains(r#"width="24mm" height="24mm" viewBox="-12 -15 24 24""#), "{svg}");
    assert!(svg.contains(r#"<circle cx="0" cy="-3" r="5"/>"#) && svg.contains(" Z\""), "{svg}");
}

#[test]
fn what_cannot_be_drawn_is_said() {
    let folder = Folder::new();
    folder.copy("bracket.step", "a.step");
    folder.put("robot.step", written(&robot(), Format::Step, "").0);
    assert!(folder.run("convert a.step a.dxf --section z=60").ending(1).said.contains("from z=0 to z=50"));
    assert!(folder.run("convert a.step a.dxf").ending(1).said.contains("--section"));
    folder.run("convert a.step a.stl --section z=2").ending(2);
    assert!(folder.run("convert robot.step r.svg").ending(3).said.contains("\"bracket\" is not flat"));
    folder.run("convert robot.step out/r.dxf --split").ending(3);
    assert_eq!(folder.names("out").len(), 2);
}
