//! The host gives the module its memory, so that it can cap it.

fn main() {
    // `INITIAL_BYTES` in src/module.ts must agree.
    let (stack, initial) = (2 << 20, 8 << 20);
    for flag in
        ["--import-memory".to_owned(), format!("-zstack-size={stack}"), format!("--initial-memory={initial}")]
    {
        println!("cargo::rustc-link-arg={flag}");
    }
}
