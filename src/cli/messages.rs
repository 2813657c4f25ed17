//! What is printed: results on standard output, and all else on standard error.

use std::collections::HashMap;
use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::path::Path;

use crate::{Note, Report, Spelling};

/// The most places that one line of repeated notes lists. The JSON report has them all.
const MAX_PLACES_LISTED: usize = 8;

/// The library's message, with flags in place of its names for options.
pub fn with_flags(message: &str) -> String {
    Spelling::Flags.apply(message)
}

/// Prints a message on standard error.
pub fn say(message: impl Display) {
    // With standard error closed there is nobody left to tell.
    let line = format!("cadconv: {}\n", with_flags(&message.to_string()));
    let _ = std::io::stderr().write_all(line.as_bytes());
}

/// Prints a result on standard output, and returns whether that succeeded. A closed pipe is not a failure.
pub fn print_out(result: impl Display) -> bool {
    match writeln!(std::io::stdout().lock(), "{result}") {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            say(format_args!("standard output: {error}"));
            false
        }
        _ => true,
    }
}

pub fn print_report(input: &Path, report: &Report, losses_only: bool) {
    report_lines(report, losses_only)
        .iter()
        .for_each(|line| say(format_args!("{}: {line}", input.display())));
}

/// A report, with the notes that differ only in place and figure folded into one line.
pub fn report_lines(report: &Report, losses_only: bool) -> Vec<String> {
    let mut groups: Vec<Vec<&Note>> = Vec::new();
    let mut group_of = HashMap::new();
    for note in report.notes().iter().filter(|note| note.kind.is_loss() || !losses_only) {
        let index = *group_of.entry((note.kind, &note.message)).or_insert(groups.len());
        groups.resize_with(groups.len().max(index + 1), Vec::new);
        groups[index].push(note);
    }
    let totals = report.untrimmed_totals().map(|totals| totals.to_string());
    let totals =
        totals.or(report.conforming_totals().map(|totals| totals.to_string())).filter(|_| !losses_only);
    groups.sort_by_key(|group| group[0].kind.is_loss());
    let recovered = report.recovered().filter(|_| !losses_only).map(ToString::to_string);
    recovered.into_iter().chain(totals).chain(groups.iter().map(|group| folded(group))).collect()
}

fn folded(group: &[&Note]) -> String {
    let first = group[0];
    if group.len() == 1 {
        return first.to_string();
    }
    let mut line = format!("{}: {} ({} times", first.kind, first.message, group.len());
    if let Some(worst) = group.iter().filter_map(|note| note.error).reduce(f64::max) {
        line += &format!(", up to {worst:.2e} mm");
    }
    let mut places: Vec<&str> = group.iter().filter_map(|note| note.source.as_deref()).collect();
    places.dedup();
    if places.len() > MAX_PLACES_LISTED {
        places.splice(MAX_PLACES_LISTED.., ["..."]);
    }
    if !places.is_empty() {
        line += &format!(": {}", places.join(", "));
    }
    line + ")"
}
