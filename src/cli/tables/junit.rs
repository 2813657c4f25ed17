//! The table as JUnit XML: one suite, with a test case for each file.

use super::{Entry, Grade, escaped};

pub(super) fn render(title: &str, entries: &[Entry]) -> String {
    let count = |grade: Grade| entries.iter().filter(|entry| entry.grade == grade).count();
    let totals = format!(
        r#"name="{}" tests="{}" failures="{}" errors="{}" time="{:.3}""#,
        escaped(title),
        entries.len(),
        count(Grade::Failure),
        count(Grade::Error),
        entries.iter().map(|entry| entry.seconds).sum::<f64>().abs()
    );
    let cases: String = entries.iter().map(|entry| test_case(title, entry)).collect();
    let skipped = count(Grade::Skipped);
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {totals}>\n<testsuite {totals} skipped=\"{skipped}\">\n\
         {cases}</testsuite>\n</testsuites>\n"
    )
}

fn test_case(title: &str, Entry { name, status, grade, seconds, remarks, .. }: &Entry) -> String {
    let (message, lines) =
        (escaped(remarks.first().unwrap_or(status)), remarks.iter().map(|line| escaped(line)));
    let lines = Vec::from_iter(lines).join("\n");
    let result = match grade {
        Grade::Error => format!(r#"<error type="{status}" message="{message}">{lines}</error>"#),
        Grade::Failure => format!(r#"<failure type="{status}" message="{message}">{lines}</failure>"#),
        Grade::Skipped => format!(r#"<skipped message="{message}"/>"#),
        Grade::Passed if lines.is_empty() => String::new(),
        Grade::Passed => format!("<system-out>{lines}</system-out>"),
    };
    let (class, name) = (escaped(&title.replace(' ', ".")), escaped(name));
    format!("<testcase classname=\"{class}\" name=\"{name}\" time=\"{seconds:.3}\">{result}</testcase>\n")
}
