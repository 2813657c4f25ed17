//! Takes a CAD file's triangles, and sums the area of each face: `cargo run --example triangles [FILE]`.

use cadconv::{Options, Report, Space};

fn main() -> Result<(), cadconv::Error> {
    let input = std::env::args()
        .nth(1)
        .unwrap_or(concat!(env!("CARGO_MANIFEST_DIR"), "/samples/drilled-cube.step").into());
    let (mut options, mut report) = (Options::default(), Report::new());
    options.tolerance = Some(0.01);
    let document = cadconv::read(input, &options, &mut report)?;

    for mesh in document.meshes(Space::World, &options, &mut report)? {
        println!("{:?}: {} triangles, {} edges", mesh.name, mesh.triangles.len(), mesh.edges.len());
        for face in &mesh.faces {
            let triangles = mesh.triangles[face.triangles.clone()].iter();
            let corners = triangles.map(|triangle| triangle.map(|corner| mesh.positions[corner as usize]));
            let area: f64 = corners.map(|[a, b, c]| (b - a).cross(&(c - a)).norm() / 2.0).sum();
            println!("  face {}: {area:.2} mm2", face.source);
        }
    }
    report.notes().iter().for_each(|note| eprintln!("{note}"));
    Ok(())
}
