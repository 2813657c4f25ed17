//! Takes a CAD file's faces as whole Bezier patches: `cargo run --example patches [FILE]`.

use cadconv::geom::Vec2;
use cadconv::{Options, Report, Space};

fn main() -> Result<(), cadconv::Error> {
    let input = std::env::args()
        .nth(1)
        .unwrap_or(concat!(env!("CARGO_MANIFEST_DIR"), "/samples/drilled-cube.step").into());
    let (options, mut report) = (Options::default(), Report::new());
    let document = cadconv::read(input, &options, &mut report)?;

    for face in document.patches(Space::World, &options, &mut report)? {
        println!("face {}", face.source);
        for patch in &face.patches {
            let ([m, n], middle) = (patch.degrees(), patch.point(Vec2::new(0.5, 0.5)));
            let kind = if patch.is_rational() { "rational" } else { "polynomial" };
            println!("  {m} x {n}, {kind}, through ({:.3}, {:.3}, {:.3})", middle.x, middle.y, middle.z);
        }
    }
    report.notes().iter().for_each(|note| eprintln!("{note}"));
    Ok(())
}
