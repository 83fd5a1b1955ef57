//! Where the pictures of a sweep go: to the terminal, or to an SVG file.

use std::path::Path;

use super::flags::Flags;
use crate::Error;
use crate::front::cli::terminal::Terminal;
use crate::front::cli::{Outcome, files};
use crate::front::sweep::Readings;
use crate::front::write::{is_same_file, unwritable, write};
use crate::session::sweep::Plan;

/// `None` if no picture is asked for. Whatever could not be drawn is refused now, before the work is done.
pub(super) fn prepare<'a>(plan: &'a Plan, flags: &Flags) -> Result<Option<Readings<'a>>, Error> {
    if !flags.plot && flags.svg.is_none() {
        return Ok(None);
    }
    let readings = Readings::new(plan)?;
    let Some(path) = &flags.svg else { return Ok(Some(readings)) };
    if readings.picture_count() > 1 {
        return Err(files::error("an SVG file shows one query: choose it with `-q`"));
    }
    let source = &plan.subject.source;
    let inputs = std::iter::once(source).chain(source.companion()).map(|source| Path::new(source.name()));
    if let Some(input) = inputs.chain(flags.resume.as_deref()).find(|input| is_same_file(path, input)) {
        return Err(files::error(format!("the picture would overwrite {}", input.display())));
    }
    if path.is_dir() || path.parent().is_some_and(|folder| folder != Path::new("") && !folder.is_dir()) {
        return Err(unwritable(path, &std::io::ErrorKind::NotFound.into()));
    }
    Ok(Some(readings))
}

pub(super) fn draw(readings: &Readings, flags: &Flags, overwrite: bool, terminal: &Terminal) -> Outcome {
    for picture in readings.pictures() {
        if let Some(path) = &flags.svg {
            // The file may have appeared while the sweep ran.
            files::refuse_to_overwrite(path, "sweep", overwrite)?;
            write(path, picture.to_svg().as_bytes())?;
        }
        if flags.plot {
            terminal.print(&format!("\n{}", picture.to_text()))?;
        }
    }
    Ok(())
}
