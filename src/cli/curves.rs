//! `cadconv curves`

use std::path::PathBuf;

use crate::geom::{Axis, Vec3};
use crate::{Equation, Format, Options, Report, Unit};

use super::messages::{print_out, print_report, say};
use super::{Status, convert};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(subcommand)]
    method: Method,
}

#[derive(clap::Subcommand)]
enum Method {
    /// Write the curves at a constant distance from the free curves
    #[command(after_help = "Example:\n  cadconv curves offset outline.igs toolpath.step --distance -3")]
    Offset {
        /// How far to the left of each curve, seen against the normal; negative for the right
        #[arg(long, value_name = "MM", allow_negative_numbers = true)]
        distance: f64,
        /// The direction that the offset is square to [default: the normal of each curve's plane]
        #[arg(long, value_name = "X,Y,Z", value_parser = vector, allow_hyphen_values = true)]
        normal: Option<Vec3>,
        #[command(flatten)]
        files: convert::Arguments,
    },
    /// Write the surfaces that the free curves sweep about an axis
    #[command(after_help = "Example:\n  cadconv curves revolve profile.igs vase.step --axis y")]
    Revolve {
        /// The axis' direction: x, y, z or three numbers
        #[arg(long, value_name = "X,Y,Z", value_parser = vector, allow_hyphen_values = true, default_value = "z")]
        axis: Vec3,
        /// A point of the axis, in millimetres
        #[arg(long, value_name = "X,Y,Z", value_parser = vector, allow_hyphen_values = true, default_value = "0,0,0")]
        origin: Vec3,
        /// How far to turn, anticlockwise as seen against the axis
        #[arg(long, value_name = "DEGREES", default_value_t = 360.0)]
        sweep: f64,
        #[command(flatten)]
        files: convert::Arguments,
    },
    /// Print the implicit equations of the planar free curves
    #[command(after_help = "Example:\n  cadconv curves implicit outline.step --json")]
    Implicit(Implicit),
}

#[derive(clap::Args)]
struct Implicit {
    /// The file to read, or - for standard input
    input: PathBuf,
    /// Print JSON, with every digit
    #[arg(long)]
    json: bool,
    /// The most that a curve may miss its plane and its equation [default: follows the curves' size]
    #[arg(long, value_name = "MM")]
    tolerance: Option<f64>,
    /// The input's format [default: from its content]
    #[arg(long, value_name = "FORMAT")]
    from: Option<Format>,
    /// The unit of an input that names none [default: mm]
    #[arg(long, value_name = "UNIT")]
    input_units: Option<Unit>,
}

fn vector(text: &str) -> Result<Vec3, String> {
    if let Some(axis) = ["x", "y", "z"].iter().position(|name| name.eq_ignore_ascii_case(text)) {
        return Ok(Vec3::ith(axis, 1.0));
    }
    let numbers: Option<Vec<f64>> =
        text.split(',').map(|word| word.trim().parse().ok().filter(|x: &f64| x.is_finite())).collect();
    let numbers = numbers.and_then(|numbers| <[f64; 3]>::try_from(numbers).ok());
    numbers.map(Vec3::from).ok_or_else(|| "give x, y, z or three numbers, as in 0,1,0".to_owned())
}

pub fn run(arguments: &Arguments) -> Status {
    match &arguments.method {
        Method::Offset { distance, normal, files } => convert::run(
            files,
            Some(&|document, options, report| document.offset_curves(*distance, *normal, options, report)),
        ),
        Method::Revolve { axis, origin, sweep, files } => {
            let Ok(axis) = Axis::new(*origin, *axis) else {
                say("the axis has no direction");
                return Status::WrongUsage;
            };
            convert::run(
                files,
                Some(&|document, options, report| document.revolve_curves(&axis, *sweep, options, report)),
            )
        }
        Method::Implicit(arguments) => implicit(arguments),
    }
}

fn implicit(arguments: &Implicit) -> Status {
    let Implicit { input, json, tolerance, from, input_units } = arguments;
    let (mut options, mut report) = (Options::default(), Report::new());
    (options.tolerance, options.from, options.input_units) = (*tolerance, *from, *input_units);
    let document = match convert::read_pipe(input) {
        Ok(Some(bytes)) => crate::read_bytes(&bytes, &options, &mut report),
        Ok(None) => crate::read(input, &options, &mut report),
        Err(error) => {
            say(format_args!("standard input: {error}"));
            return Status::Failed;
        }
    };
    let equations = document.and_then(|document| document.implicit_curves(&options, &mut report));
    print_report(input, &report, false);
    match equations.map(|equations| print(&equations, *json)) {
        Ok(false) => Status::Failed,
        Ok(_) if report.is_complete() => Status::Complete,
        Ok(_) => Status::Incomplete,
        Err(error) => convert::failure(input, &error),
    }
}

fn print(equations: &[Equation], json: bool) -> bool {
    if json {
        print_out(serde_json::json!({ "version": 1, "equations": equations }))
    } else {
        equations.iter().all(print_out)
    }
}
