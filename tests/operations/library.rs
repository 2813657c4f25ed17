//! Walking a document, taking its shape, and building one, with no file between.

use std::f64::consts::PI;

use cadconv::geom::{BezierPatch, BezierTriangle, Transform, Vec2, Vec3, weighted};
use cadconv::{
    Cause, Colour, Document, Error, Format, Input, Options, PartBuilder, Report, Source, Space, SurfaceKind,
    TriangleMesh,
};

use crate::support::outcome::{assert_near, read, sample};
use crate::support::robot::options;
use crate::support::step_file::Step;
use crate::support::toleranced::toleranced_drum;

fn volume(mesh: &TriangleMesh) -> f64 {
    let corners = mesh.triangles.iter().map(|own| own.map(|corner| mesh.positions[corner as usize]));
    corners.map(|[a, b, c]| a.dot(&b.cross(&c)) / 6.0).sum()
}

fn meshes(document: &Document, space: Space) -> Vec<TriangleMesh> {
    let mut options = Options::default();
    (options.angle, options.strict) = (3.0, true);
    document.meshes(space, &options, &mut Report::new()).unwrap()
}

/// The volume of the cones from the origin over a fine grid on each patch.
fn patch_volume(document: &Document) -> f64 {
    let faces = document.patches(Space::World, &Options::default(), &mut Report::new()).unwrap();
    let cells = || (0..48).flat_map(|i| (0..48).map(move |j| Vec2::new(i.into(), j.into())));
    let cone = |patch: &BezierPatch, cell: Vec2| {
        let [a, b, c, d] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]
            .map(|corner| patch.point((cell + Vec2::from(corner)) / 48.0));
        (a.dot(&b.cross(&c)) + a.dot(&c.cross(&d))) / 6.0
    };
    faces
        .iter()
        .flat_map(|face| &face.patches)
        .flat_map(|patch| cells().map(move |cell| cone(patch, cell)))
        .sum()
}

fn tetrahedron() -> (Vec<Vec3>, Vec<[u32; 3]>) {
    (vec![Vec3::zeros(), Vec3::x(), Vec3::y(), Vec3::z()], vec![[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]])
}

#[test]
fn a_walk_finds_each_instance_with_its_entity_and_its_place() {
    let step = Step::default();
    let block = step.product("block", &[step.solid(&step.cube(0.0, 1.0))]);
    let (pair, top) = (step.product("pair", &[]), step.product("top", &[]));
    [0.0, 2.0].into_iter().for_each(|height| step.place(block, pair, step.level(height)));
    step.place(pair, top, step.level(10.0));
    let (text, document) = (step.text(), read(step.text()).document);
    let entity = |source: Source| {
        let line = text.lines().find(|line| line.starts_with(&format!("{source}="))).unwrap();
        line.split(['=', '(']).nth(1).unwrap()
    };
    let tree = document.occurrences().map(|at| (at.depth, at.instance.part().name(), at.transform.shift.z));
    assert!(tree.eq([(0, "top", 0.0), (1, "pair", 10.0), (2, "block", 10.0), (2, "block", 12.0)]));

    let last = document.occurrences().last().unwrap().instance;
    let body = last.part().bodies().next().unwrap();
    assert_eq!(last.transform().shift.z, 2.0);
    assert_eq!(
        [last.source(), last.part().source(), body.source()].map(entity),
        ["NEXT_ASSEMBLY_USAGE_OCCURRENCE", "PRODUCT_DEFINITION", "MANIFOLD_SOLID_BREP"]
    );
    assert!(body.is_solid() && body.faces().count() == 6);
    assert!(
        body.faces()
            .all(|face| face.surface() == SurfaceKind::Plane && entity(face.source()).contains("FACE"))
    );
}

#[test]
fn meshes_have_their_faces_normals_and_edges() {
    let document = read(sample("drilled-cube.step")).document;
    let [mesh] = &meshes(&document, Space::World)[..] else { panic!("there should be one body") };
    assert_near(volume(mesh), 8000.0 - 500.0 * PI);
    let faces = document.parts().flat_map(|part| part.bodies()).flat_map(|body| body.faces());
    assert!(mesh.faces.iter().map(|face| face.source).eq(faces.map(|face| face.source())));
    assert!(mesh.faces.iter().flat_map(|face| face.triangles.clone()).eq(0..mesh.triangles.len()));
    for corners in &mesh.triangles {
        let [a, b, c] = corners.map(|corner| mesh.positions[corner as usize]);
        assert!((b - a).cross(&(c - a)).normalize().dot(&mesh.normals[corners[0] as usize]) > 0.99);
    }
    let length = |edge: &Vec<Vec3>| edge.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum::<f64>();
    assert_near(mesh.edges.iter().map(length).filter(|own| *own > 21.0).sum(), 20.0 * PI);
    // With one hole through it, Euler's formula gives twice as many triangles as vertices.
    let (positions, triangles) = mesh.welded();
    assert_eq!(triangles.len(), 2 * positions.len());
}

#[test]
fn mirrored_and_scaled_instances_come_outward_as_meshes_and_as_patches() {
    let (document, wanted) = (read(sample("mirrored-cones.igs")).document, 40.5 * PI * 25.4f64.powi(3));
    let placed = meshes(&document, Space::World);
    assert!(
        placed.iter().all(|mesh| volume(mesh) > 0.0) && meshes(&document, Space::Part).len() < placed.len()
    );
    assert_near(placed.iter().map(volume).sum(), wanted);
    assert_near(patch_volume(&document), wanted);
}

#[test]
fn triangular_patches_sew_into_a_solid_that_is_measured_compared_and_written() {
    let ((positions, triangles), options, mut report) = (tetrahedron(), Options::default(), Report::new());
    let (mut patches, mut mesh) = (PartBuilder::new("tetrahedron"), PartBuilder::new("tetrahedron"));
    for corners in &triangles {
        let points = corners.map(|corner| weighted(positions[corner as usize], 1.0));
        patches.add_triangle(&BezierTriangle::new(1, points.into()).unwrap()).unwrap();
    }
    mesh.add_mesh(positions, triangles).unwrap();
    let [mut exact, mesh] = [patches, mesh].map(|part| Document::from_part(part).unwrap());
    assert_eq!(exact.measure(&options, &mut report).unwrap().volume, None);
    exact.sew(&options, &mut report).unwrap();
    assert!((exact.measure(&options, &mut report).unwrap().volume.unwrap() - 1.0 / 6.0).abs() < 1e-9);
    assert!(exact.compare(&mesh, &options).unwrap().is_same());
    assert_near(patch_volume(&mesh), 1.0 / 6.0);

    let (mut options, mut step) = (options, Vec::new());
    options.to = Some(Format::Step);
    cadconv::write_to(exact, &mut step, &options, &mut report).unwrap();
    assert_near(read(step).shape().volume(), 1.0 / 6.0);
}

#[test]
fn a_built_assembly_passes_its_colours_and_transforms_down() {
    let ((positions, triangles), red) = (tetrahedron(), Some(Colour::new([1.0, 0.0, 0.0])));
    let (mut document, mut tip, mut pair) =
        (Document::new(), PartBuilder::new("tip"), PartBuilder::new("pair"));
    tip.add_mesh(positions, triangles).unwrap();
    let tip = document.add_part(tip).unwrap();
    pair.place(tip, "plain", Transform::IDENTITY).unwrap();
    pair.colour(red).place(tip, "red", Transform::scaling(-2.0)).unwrap();
    let pair = document.add_part(pair).unwrap();
    document.place(pair, Transform::translation(Vec3::x())).unwrap();
    let [plain, coloured] = &meshes(&document, Space::World)[..] else {
        panic!("there should be two bodies")
    };
    assert_eq!((plain.colour, coloured.faces[0].colour, coloured.part), (None, red, tip));
    assert_near(volume(coloured), 8.0 / 6.0);
    assert!(coloured.positions.contains(&-Vec3::x()));
}

#[test]
fn a_builder_refuses_what_would_make_an_unsound_document() {
    let (mut document, mut part) = (Document::new(), PartBuilder::new("part"));
    let id = document.add_part(PartBuilder::new("first")).unwrap();
    let mut shear = Transform::IDENTITY;
    shear.linear[(0, 1)] = 0.5;
    let refusals = [
        part.add_mesh(vec![Vec3::zeros()], vec![[0, 0, 1]]).err(),
        part.add_mesh(vec![Vec3::repeat(f64::NAN)], Vec::new()).err(),
        part.add_patch(&BezierPatch::new([1, 1], vec![weighted(Vec3::x(), 1.0); 4]).unwrap()).err(),
        part.place(id, "", shear).err(),
        document.place(id, Transform::scaling(0.0)).err(),
        Document::new().place(id, Transform::IDENTITY).err(),
    ];
    assert!(refusals.iter().all(|error| matches!(error, Some(Error::Usage(_)))), "{refusals:?}");
}

#[test]
fn an_option_that_does_nothing_gets_a_note_with_a_code() {
    let bezier = |options: &mut Options| options.surfaces = cadconv::Surfaces::Bezier;
    let (_, report) = read(sample("drilled-cube.step")).converted(Format::Obj, bezier);
    let [note] = report.notes() else { panic!("{report:?}") };
    assert!(note.cause == Cause::UnusedOption && note.message.contains("add Options::freeform"));
    assert!(report.to_json().contains(r#""code":"unused_option""#));
}

#[test]
fn faces_of_a_placed_mesh_know_their_surfaces() {
    let cube = read(sample("drilled-cube.step")).document;
    let mesh = cube
        .meshes(Space::World, &options("scale 2 mirror x rotate x:90"), &mut Report::new())
        .unwrap()
        .remove(0);
    assert_eq!(mesh.faces.len(), 7);
    for face in &mesh.faces {
        let surface = face.surface.unwrap();
        let (origin, axis) = (Vec3::from(surface.origin.unwrap()), Vec3::from(surface.axis.unwrap()));
        for &corner in mesh.triangles[face.triangles.clone()].as_flattened() {
            let offset = mesh.positions[corner as usize] - origin;
            if surface.kind == SurfaceKind::Cylinder {
                assert_eq!(surface.diameter, Some(20.0));
                assert!((offset.cross(&axis).norm() - 10.0).abs() < 1e-9);
            } else {
                assert!(offset.dot(&axis).abs() < 1e-9 && mesh.normals[corner as usize].dot(&axis) > 0.999);
            }
        }
    }
}

#[test]
fn annotations_come_with_the_meshes_on_request() {
    let drum = read(toleranced_drum()).document;
    let meshes = |pairs| drum.meshes(Space::World, &options(pairs), &mut Report::new()).unwrap();
    assert_eq!(meshes("").len(), 1);
    let [body, drawing] = &meshes("pmi true")[..] else { panic!("a body and a drawing") };
    assert!(!body.is_annotation && drawing.is_annotation);
    assert_eq!(drawing.edges, [[Vec3::z() * 20.0, Vec3::z() * 50.0]]);
}

#[test]
fn files_in_memory_tell_their_assembly_and_what_it_lacks() {
    let case =
        |name: &str| std::fs::read(format!("{}/tests/cases/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let (top, middle) = (case("external-nested.step"), case("parts/middle.stp"));
    let part_first = Input::bytes("parts/middle.stp", &middle).beside("top.step", &top);
    assert_eq!(part_first.models(&Options::default()).unwrap(), ["top.step"]);
    let mut report = Report::new();
    Input::bytes("top.step", &top)
        .beside("parts/middle.stp", &middle)
        .read(&Options::default(), &mut report)
        .unwrap();
    assert!(matches!(report.missing_files(), [name] if name.ends_with("leaf.stp")), "{report:?}");
}
