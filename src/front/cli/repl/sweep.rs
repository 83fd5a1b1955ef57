//! What `:sweep` makes of its line.

use clap::Parser;

use super::engine::Engine;
use super::reply::mistake;
use crate::formats::import::Format;
use crate::front::cli::arguments::{definition, subject};
use crate::front::cli::sweep::{Flags, Job};
use crate::language::syntax::is_name;
use crate::session::sweep::Subject;
use crate::{Error, Model, Options, Source};

#[derive(Parser)]
#[command(name = ":sweep", no_binary_name = true, disable_version_flag = true, about = None)]
pub(super) struct SweepArguments {
    /// Constants with their values, such as N=2..8 or WARNING=1,1.5,2, and then a query
    #[arg(value_name = "NAME=VALUES... QUERY", allow_negative_numbers = true)]
    words: Vec<String>,
    #[arg(short = 'D', long = "define", value_parser = definition, hide = true)]
    constants: Vec<(String, String)>,
    #[command(flatten)]
    pub flags: Flags,
}

/// Whether the text is a name, or starts with one and selects a part of it, as `WCET[1]` does.
fn is_constant(text: &str) -> bool {
    text.split(['[', '.']).next().is_some_and(is_name) && !text.ends_with(['<', '>', '!'])
}

impl Engine {
    pub(super) fn sweep_job(&mut self, arguments: SweepArguments, overwrite: bool) -> Result<Job, Error> {
        self.session()?;
        let SweepArguments { words, mut constants, mut flags } = arguments;
        let leading = words.iter().map_while(|word| definition(word).ok().filter(|(name, _)| is_constant(name)));
        let leading: Vec<_> = leading.collect();
        let query = words[leading.len()..].join(" ");
        flags.queries.splice(..0, (!query.is_empty()).then_some(query));
        constants.splice(..0, leading);
        if constants.is_empty() {
            return Err(mistake("write `:sweep NAME=FROM..TO QUERY`, as in `:sweep N=2..8 value`"));
        }
        Job::new(Subject { semantics: self.semantics.clone(), ..self.subject() }, &constants, flags, overwrite)
    }

    /// An UPPAAL model that has not been edited is translated again at each point, as `wtg sweep` does.
    fn subject(&self) -> Subject {
        let origin = self.origin.as_ref().filter(|_| !self.unsaved);
        let file = origin.and_then(|origin| Source::read(&origin.path).ok());
        if let Some(file) = file.filter(|file| Format::of(file) == Some(Format::Uppaal)) {
            return subject(file, Options { constants: self.constants.clone(), ..self.options.clone() });
        }
        let name = origin.map_or("model".to_owned(), |origin| origin.path.display().to_string());
        let foreign = self.foreign.clone();
        let read = move |source: &Source, options: &Options| {
            let model = Model::compile(source, options)?;
            Ok(foreign.iter().fold(model, |model, foreign| model.translated_from(foreign.clone(), &[])))
        };
        Subject { read: Box::new(read), ..subject(Source::new(name, self.draft.text.clone()), self.options.clone()) }
    }
}
