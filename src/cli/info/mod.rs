//! `cadconv info`

mod attributes;
mod bom;
mod inertia;
mod many;

use std::collections::HashMap;
use std::path::PathBuf;

use crate::convert::options::table::{Definition, Name};
use crate::{Compared, Info, MeshFaults, PartInfo, Placement, StatedMeasures};

use super::batch::checking::{FolderFlags, Invocation, expanded};
use super::flags::{OptionFlags, OptionSet, Resources, is_for_input};
use super::messages::{print_out, report_lines, say, with_flags};
use super::source::Source;
use super::{Status, progress};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cadconv info part.step
  cadconv info part.igs --json | jq .volume
  cadconv info part.stl --recover
  cadconv info robot.step --bom > parts.csv
  cadconv info robot.step --density 2700 --inertia
  cadconv info deliveries --html deliveries.html

Exit status: 0 complete; 1 failed; 2 wrong usage; 3 some geometry could not be read.")]
#[command(
    mut_arg("density", |flag| flag.help_heading(None)),
    mut_arg("recover", |flag| {
        flag.help("List the planes, cylinders, cones, spheres and tori in a mesh or among splines, and measure those").help_heading(None)
    }),
    mut_arg("tolerance", |flag| {
        flag.help("The largest allowed distance between recovered faces and the input [default: by how coarse the mesh is]")
            .help_heading(None)
            .requires("recover")
    })
)]
pub struct Arguments {
    /// The file to read, or - for standard input; or several files and folders, for a row each
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Print JSON, with numbers at full precision
    #[arg(long)]
    json: bool,
    /// Print a parts list as CSV: name, number, count, material, volume and mass
    #[arg(long, conflicts_with = "json")]
    bom: bool,
    /// Also list the mass, centre of mass and inertia of each part and sub-assembly; JSON always has them
    #[arg(long)]
    inertia: bool,
    #[command(flatten)]
    options: OptionFlags<InfoOptions>,
    #[command(flatten)]
    resources: Resources,
    #[command(flatten)]
    folders: FolderFlags,
}

struct InfoOptions;

impl OptionSet for InfoOptions {
    fn contains(option: &Definition) -> bool {
        is_for_input(option)
            || [
                Name::recover,
                Name::tolerance,
                Name::density,
                Name::scale,
                Name::mirror,
                Name::rotate,
                Name::translate,
            ]
            .contains(&option.id)
    }
}

pub fn run(arguments: &Arguments, invocation: Invocation) -> Status {
    let Arguments { inputs, json, bom, inertia, options, resources, folders } = arguments;
    let (options, inputs) = (options.options(), expanded(inputs));
    if inputs.len() > 1 || folders.are_needed(&inputs, &options) {
        return many::run(arguments, &inputs, invocation);
    }
    let input = &inputs[0];
    resources.start(input, Status::Failed as u8);
    let info = Source::new(input).and_then(|source| {
        let info = progress::during(input, options, false, |options| crate::info(&source.path, options));
        let mut info = info.map_err(|error| source.reworded(error))?;
        info.report.reword(with_flags);
        Ok(info)
    });
    let shown = |info: &Info| match (json, bom) {
        (true, _) => info.to_json(),
        (_, true) => bom::csv(info, *inertia),
        _ => text(info, *inertia),
    };
    match info {
        Ok(info) if !print_out(shown(&info)) => Status::Failed,
        Ok(info) if info.report.is_complete() => Status::Complete,
        Ok(_) => Status::Incomplete,
        Err(message) => {
            say(message);
            Status::Failed
        }
    }
}

fn text(info: &Info, with_inertia_of_parts: bool) -> String {
    let mut lines = Vec::new();
    let mut field = |title: &str, values: Vec<String>| {
        let titles = [title].into_iter().chain(std::iter::repeat(""));
        lines.extend(
            titles.zip(values).map(|(title, value)| format!("{title:<10}{}", without_controls(&value))),
        );
    };
    let measures = &info.measures;
    field("format", vec![info.format.to_string()]);
    field("schema", Vec::from_iter(info.schema.clone()));
    field("exporter", Vec::from_iter(info.exporter.clone()));
    field("author", attributes::authors(info));
    field("unit", vec![info.unit.map_or("none named".to_owned(), |unit| unit.to_string())]);
    let all = |count: fn(&PartInfo) -> usize| {
        info.parts
            .iter()
            .map(|part| part.occurrences.saturating_mul(count(part) as u64))
            .fold(0, u64::saturating_add)
    };
    field("holds", vec![contents(&all)]);
    let kinds: Vec<String> = info.surfaces.iter().map(|(kind, count)| format!("{count} {kind}")).collect();
    field("surfaces", Vec::from_iter((!kinds.is_empty()).then(|| kinds.join(", "))));
    if let Some([low, high]) = measures.bounds {
        let extent = [0, 1, 2].map(|axis| high[axis] - low[axis]);
        let size = extent.into_iter().fold(0.0, f64::max);
        let figures = |point: [f64; 3], between| point.map(|x| rounded(x, size, 5)).join(between);
        let corners = format!("from ({}) to ({})", figures(low, ", "), figures(high, ", "));
        field("box", vec![format!("{} mm, {corners}", figures(extent, " x "))]);
    }
    field("area", vec![format!("{} mm2", rounded(measures.area, measures.area, 8))]);
    let which = if measures.closed { "" } else { ", of the closed bodies" };
    field(
        "volume",
        Vec::from_iter(measures.volume.map(|v| format!("{} mm3{which}", rounded(v, v.abs(), 8)))),
    );
    field("mass", Vec::from_iter(info.mass.map(|mass| format!("{} kg", rounded(mass, mass, 6)))));
    let centre =
        measures.centre_of_mass.map(|centre| inertia::centre_line(centre, info.mass.is_some(), info));
    field("centre", Vec::from_iter(centre));
    field("inertia", Vec::from_iter(measures.inertia.map(inertia::tensor_line)));
    field("closed", vec![if measures.closed { "yes" } else { "no" }.to_owned()]);
    field("printable", Vec::from_iter((measures.bodies > 0).then(|| printability(&info.unprintable))));
    field("stated", stated(info));
    field("tree", tree(info));
    field("parts", attributes::details(info));
    field("masses", if with_inertia_of_parts { inertia::of_parts(info) } else { Vec::new() });
    field("layers", attributes::layers(info));
    field("pmi", info.pmi.iter().map(attributes::pmi).collect());
    let mut problems = report_lines(&info.report, false);
    if let Some(recovered) = info.report.recovered() {
        field("found", [vec![problems.remove(0)], recovered.list()].concat());
    }
    field("problems", if problems.is_empty() { vec!["none".to_owned()] } else { problems });
    lines.join("\n")
}

fn printability(faults: &MeshFaults) -> String {
    let kinds = [
        (faults.open_edges, "open edge", ""),
        (faults.branching_edges, "edge", " of more than two triangles"),
        (faults.misturned_edges, "edge", " between triangles that face opposite ways"),
        (faults.flat_triangles, "triangle", " with no area"),
        (faults.doubled_triangles, "pair", " of triangles with the same corners"),
        (faults.crossing_triangles, "pair", " of crossing triangles"),
        (faults.inside_out_meshes, "shell", " inside out"),
    ];
    let present = kinds.into_iter().filter(|kind| kind.0 > 0);
    let words: Vec<String> = present.map(|(count, noun, rest)| counted(count, noun) + rest).collect();
    if words.is_empty() { "yes".to_owned() } else { format!("no: {}", words.join(", ")) }
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The validation properties of the top-level parts, and of any other part whose measurements disagree with them.
fn stated(info: &Info) -> Vec<String> {
    let is_shown = |properties: &&StatedMeasures| {
        !properties.agrees() || info.roots.iter().any(|root| root.part == properties.part)
    };
    let (shown, others): (Vec<_>, Vec<_>) = info.stated.iter().partition(is_shown);
    let mut lines = Vec::new();
    for properties in &shown {
        let name = Some(info.parts[properties.part].name.as_str())
            .filter(|name| !name.is_empty())
            .unwrap_or("(no name)");
        lines.push(
            properties.solid.as_ref().map_or(name.to_owned(), |solid| format!("{name}, solid {solid}")),
        );
        let mut line = |what: &str, [stated, measured]: [String; 2], agrees: bool| {
            lines.push(format!(
                "  {what} {stated}, measured {measured}{}",
                if agrees { "" } else { ": they differ" }
            ));
        };
        for (what, size, unit) in [("volume", properties.volume, "mm3"), ("area", properties.area, "mm2")] {
            if let Some(Compared { stated, measured, agrees, .. }) = size {
                line(
                    what,
                    [stated, measured].map(|x| format!("{} {unit}", rounded(x, stated.abs(), 8))),
                    agrees,
                );
            }
        }
        if let Some(Compared { stated, measured, agrees, .. }) = properties.centroid {
            let max_coordinate = info
                .measures
                .bounds
                .iter()
                .flatten()
                .flatten()
                .fold(0.0, |max_coordinate, x| x.abs().max(max_coordinate));
            let figures =
                |point: [f64; 3]| format!("({})", point.map(|x| rounded(x, max_coordinate, 5)).join(", "));
            line("centroid", [stated, measured].map(figures), agrees);
        }
    }
    if !others.is_empty() {
        lines.push(format!("components and their solids that agree: {}", others.len()));
    }
    lines
}

/// The assembly tree. Repeated instances of a part share one line, and each assembly is expanded only once.
fn tree(info: &Info) -> Vec<String> {
    fn grouped(placements: &[Placement], depth: usize) -> impl Iterator<Item = (&Placement, usize, usize)> {
        let mut counts: HashMap<usize, usize> = HashMap::new();
        placements.iter().for_each(|placement| *counts.entry(placement.part).or_default() += 1);
        let firsts = placements.iter().filter_map(|first| Some((first, counts.remove(&first.part)?, depth)));
        firsts.collect::<Vec<_>>().into_iter().rev()
    }
    let (mut lines, mut shown) = (Vec::new(), vec![false; info.parts.len()]);
    let mut pending: Vec<_> = grouped(&info.roots, 0).collect();
    while let Some((placement, times, depth)) = pending.pop() {
        let part = &info.parts[placement.part];
        let name = [&part.name, &placement.name].into_iter().find(|name| !name.is_empty());
        let mut line = format!("{}{}", "  ".repeat(depth), name.map_or("(no name)", String::as_str));
        if times > 1 {
            line += &format!(" x{times}");
        }
        if part.faces + part.triangles + part.curves + part.points > 0 {
            line += &format!(": {}", contents(&|count| count(part) as u64));
        }
        if !std::mem::replace(&mut shown[placement.part], true) {
            pending.extend(grouped(&part.children, depth + 1));
        } else if !part.children.is_empty() {
            line += " (as above)";
        }
        lines.push(line);
    }
    lines
}

type Count = fn(&PartInfo) -> usize;

fn contents(total: &dyn Fn(Count) -> u64) -> String {
    let kinds: [(&str, Count); 6] = [
        ("solid", |part| part.solids),
        ("sheet", |part| part.sheets),
        ("face", |part| part.faces),
        ("triangle", |part| part.triangles),
        ("free curve", |part| part.curves),
        ("point", |part| part.points),
    ];
    let present = kinds.into_iter().map(|(kind, count)| (kind, total(count))).filter(|kind| kind.1 > 0);
    let words: Vec<String> = present.map(|(kind, n)| counted(n, kind)).collect();
    if words.is_empty() { "no geometry".to_owned() } else { words.join(", ") }
}

/// Rounds to the number of decimals at which `scale` has `digits` significant digits, without trailing zeros.
fn rounded(value: f64, scale: f64, digits: i32) -> String {
    let decimals = (f64::from(digits - 1) - scale.log10().floor()).clamp(0.0, f64::DIGITS.into()) as usize;
    let text = format!("{value:.decimals$}");
    text.parse().map_or(text, |short: f64| (short + 0.0).to_string())
}

/// Names come from files, so they must not send control codes to the terminal.
fn without_controls(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}
