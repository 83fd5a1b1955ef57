//! What the command says about itself.

use clap::CommandFactory;

use super::arguments::Arguments;
use crate::language::diagnostic::{Code, Diagnostic, clipped, closest};
use crate::{Error, codes};

/// The page on a code, or the list of codes.
pub(super) fn explain(code: Option<&str>) -> Result<String, Error> {
    let Some(code) = code else { return Ok(codes().map(|code| format!("{code}\n")).collect()) };
    let page = crate::explain(&code.to_lowercase()).ok_or_else(|| {
        let help = closest(code, codes())
            .map_or("`wtg explain` lists the codes".to_owned(), |meant| format!("did you mean `{meant}`?"));
        Diagnostic::new(Code::UnknownName, format!("there is no code `{}`", clipped(code))).advise(help)
    })?;
    let mut in_example = false;
    let plain = page.lines().filter_map(|line| {
        in_example ^= line.starts_with("```");
        (!line.starts_with("```"))
            .then(|| format!("{}{line}\n", if in_example && !line.is_empty() { "    " } else { "" }))
    });
    Ok(plain.collect())
}

pub(super) fn completions(shell: clap_complete::Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "wtg", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

/// One page, with a section for each command.
pub(super) fn manual_page() -> std::io::Result<String> {
    let (mut command, mut page) = (Arguments::command().disable_help_subcommand(true), Vec::new());
    command.build();
    let top = clap_mangen::Man::new(command.clone());
    top.render_title(&mut page)?;
    top.render_name_section(&mut page)?;
    top.render_synopsis_section(&mut page)?;
    top.render_options_section(&mut page)?;
    for subcommand in command.get_subcommands() {
        let (manual, mut section) = (clap_mangen::Man::new(subcommand.clone()), Vec::new());
        manual.render_synopsis_section(&mut section)?;
        manual.render_description_section(&mut section)?;
        manual.render_options_section(&mut section)?;
        let body = String::from_utf8_lossy(&section)
            .lines()
            .map(|line| format!("{}\n", if line.starts_with(".SH") { ".PP" } else { line }))
            .collect::<String>();
        page.extend(format!(".SH \"WTG {}\"\n{body}", subcommand.get_name().to_uppercase()).bytes());
    }
    top.render_extra_section(&mut page)?;
    Ok(String::from_utf8_lossy(&page).into_owned())
}
