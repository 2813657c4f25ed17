//! `cadconv curves`

use std::path::PathBuf;

use crate::convert::options::table::{Definition, Name};
use crate::geom::{Axis, Vec3};
use crate::{Equation, Options, Report};

use super::flags::{OptionFlags, OptionSet, is_for_input};
use super::messages::{print_out, print_report, say};
use super::{Status, convert};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(subcommand)]
    method: Method,
}

#[derive(clap::Subcommand)]
enum Method {
    /// Write the offsets of the free curves, or of the boundaries of planar faces
    #[command(
        after_help = "Examples:\n  cadconv curves offset outline.igs toolpath.step --distance -3\n  cadconv curves offset plate.step pocket.step --distance 3 --normal z --remove-loops"
    )]
    Offset {
        /// The offset to the left of each curve, with the normal pointing at the viewer; or into each face; negative for the other side
        #[arg(long, value_name = "MM", allow_negative_numbers = true)]
        distance: f64,
        /// The offset is perpendicular to this direction, and only faces that look this way are taken [default: the normal of each curve's plane]
        #[arg(long, value_name = "X,Y,Z", value_parser = vector, allow_hyphen_values = true)]
        normal: Option<Vec3>,
        #[command(flatten)]
        choices: OptionFlags<OffsetOptions>,
        #[command(flatten)]
        files: convert::Arguments,
    },
    /// Write the surfaces of revolution of the free curves, or of the edges of faces
    #[command(after_help = "Example:\n  cadconv curves revolve profile.igs vase.step --axis y")]
    Revolve {
        /// The direction of the axis: x, y, z or three numbers
        #[arg(long, value_name = "X,Y,Z", value_parser = vector, allow_hyphen_values = true, default_value = "z")]
        axis: Vec3,
        /// A point on the axis, in millimetres
        #[arg(long, value_name = "X,Y,Z", value_parser = vector, allow_hyphen_values = true, default_value = "0,0,0")]
        origin: Vec3,
        /// The angle of revolution, anticlockwise with the axis pointing at the viewer
        #[arg(long, value_name = "DEGREES", default_value_t = 360.0)]
        sweep: f64,
        #[command(flatten)]
        choices: OptionFlags<RevolveOptions>,
        #[command(flatten)]
        files: convert::Arguments,
    },
    /// Print the implicit equations of the planar free curves, or of the edges of faces
    #[command(after_help = "Example:\n  cadconv curves implicit outline.step --json")]
    Implicit(Implicit),
}

#[derive(clap::Args)]
#[command(mut_arg("tolerance", |flag| {
    flag.help("The largest allowed distance of a curve from its plane and its equation [default: depends on the curves' size]")
        .help_heading(None)
}))]
struct Implicit {
    /// The file to read, or - for standard input
    input: PathBuf,
    /// Print JSON, with numbers at full precision
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: OptionFlags<ImplicitOptions>,
}

struct ImplicitOptions;

impl OptionSet for ImplicitOptions {
    fn contains(option: &Definition) -> bool {
        is_for_input(option) || matches!(option.id, Name::tolerance | Name::face_edges)
    }
}

struct OffsetOptions;

impl OptionSet for OffsetOptions {
    fn contains(option: &Definition) -> bool {
        matches!(option.id, Name::face_edges | Name::remove_loops)
    }
}

struct RevolveOptions;

impl OptionSet for RevolveOptions {
    fn contains(option: &Definition) -> bool {
        option.id == Name::face_edges
    }
}

/// The options of the conversion, with those that only the methods for curves take.
fn with_choices<S: OptionSet>(options: &Options, choices: &OptionFlags<S>) -> Options {
    let Options { face_edges, remove_loops, .. } = choices.options();
    Options { face_edges, remove_loops, ..options.clone() }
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
        Method::Offset { distance, normal, choices, files } => convert::run(
            files,
            Some(&|document, options, report| {
                document.offset_curves(*distance, *normal, &with_choices(options, choices), report)
            }),
        ),
        Method::Revolve { axis, origin, sweep, choices, files } => {
            let Ok(axis) = Axis::new(*origin, *axis) else {
                say("the axis has no direction");
                return Status::WrongUsage;
            };
            convert::run(
                files,
                Some(&|document, options, report| {
                    document.revolve_curves(&axis, *sweep, &with_choices(options, choices), report)
                }),
            )
        }
        Method::Implicit(arguments) => implicit(arguments),
    }
}

fn implicit(arguments: &Implicit) -> Status {
    let Implicit { input, json, options } = arguments;
    let (options, mut report) = (options.options(), Report::new());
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
