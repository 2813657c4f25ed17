//! Prints the tree of a CAD file: `cargo run --example walk_assembly [FILE]`.

use cadconv::{Options, Report};

fn main() -> Result<(), cadconv::Error> {
    let input = std::env::args()
        .nth(1)
        .unwrap_or(concat!(env!("CARGO_MANIFEST_DIR"), "/samples/mirrored-cones.igs").into());
    let document = cadconv::read(input, &Options::default(), &mut Report::new())?;

    for placed in document.occurrences() {
        let (part, at, indent) = (placed.instance.part(), placed.transform.shift, "  ".repeat(placed.depth));
        let mirrored = if placed.transform.mirrors() { ", mirrored" } else { "" };
        println!(
            "{indent}{:?} {} at ({:.1}, {:.1}, {:.1}){mirrored}",
            part.name(),
            part.source(),
            at.x,
            at.y,
            at.z
        );
        for body in part.bodies() {
            println!(
                "{indent}  {} {:?} {}",
                if body.is_solid() { "solid" } else { "sheet" },
                body.name(),
                body.source()
            );
            for face in body.faces() {
                let colour = face.colour().or(placed.colour).map(|colour| colour.bytes());
                println!("{indent}    {} {}, colour {colour:?}", face.surface().name(), face.source());
            }
        }
    }
    Ok(())
}
