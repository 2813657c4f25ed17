//! Builds a pair of wheels from surfaces, and sews, measures and writes them:
//! `cargo run --example build_model [OUTPUT]`.

use std::f64::consts::{PI, TAU};

use cadconv::geom::{ArcForm, Axis, NurbsCurve, Transform, Vec3};
use cadconv::{Colour, Document, Options, PartBuilder, Report};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let output = std::env::args_os().nth(1).map_or(std::env::temp_dir().join("wheels.step"), Into::into);
    let (options, mut report) = (Options::default(), Report::new());

    // A rectangle beside the axis sweeps the four faces of a ring.
    let section =
        [(5.0, 0.0), (20.0, 0.0), (20.0, 4.0), (5.0, 4.0), (5.0, 0.0)].map(|(x, z)| Vec3::new(x, 0.0, z));
    let axis = Axis::new(Vec3::zeros(), Vec3::z())?;
    let mut wheel = PartBuilder::new("wheel");
    wheel.colour(Some(Colour::new([0.8, 0.3, 0.1])));
    for side in section.windows(2) {
        wheel.add_surface(&NurbsCurve::polyline(side)?.revolved(&axis, TAU, ArcForm::Fewest)?)?;
    }

    let mut document = Document::new();
    let wheel = document.add_part(wheel)?;
    let mut pair = PartBuilder::new("pair");
    pair.place(wheel, "left", Transform::IDENTITY)?.place(
        wheel,
        "right",
        Transform::translation(Vec3::z() * 50.0),
    )?;
    let pair = document.add_part(pair)?;
    document.place(pair, Transform::IDENTITY)?;

    document.sew(&options, &mut report)?;
    let volume = document.measure(&options, &mut report)?.volume.ok_or("the wheels are not closed")?;
    println!("volume {volume:.3} mm3; by the formula, {:.3}", 2.0 * PI * (400.0 - 25.0) * 4.0);

    cadconv::write(document, &output, &options, &mut report)?;
    println!("wrote {}", output.display());
    Ok(())
}
