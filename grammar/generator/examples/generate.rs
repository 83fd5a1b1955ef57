//! Writes `grammar/parser.rs` from `grammar/wtg.lalrpop`.

use std::error::Error;
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn Error>> {
    let own = PathBuf::from(std::env::var("CARGO_MANIFEST_DIR")?);
    let out = own.join("target");
    lalrpop::Configuration::new()
        .set_in_dir(own.join(".."))
        .set_out_dir(&out)
        .force_build(true)
        .emit_whitespace(false)
        .process()?;
    std::fs::copy(out.join("wtg.rs"), own.join("../parser.rs"))?;
    Ok(())
}
