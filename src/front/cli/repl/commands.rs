//! The commands that start with a colon.

use std::path::PathBuf;

use clap::Parser;

use super::document;
use super::engine::{Draft, Engine, Origin};
use super::reply::{Quit, mistake};
use super::sweep::SweepArguments;
use crate::formats::import::Format;
use crate::front::cli::files::refuse_to_overwrite;
use crate::front::cli::plot::Drawing;
use crate::front::cli::{Status, arguments, check, help};
use crate::front::repeats::condensed;
use crate::front::write::write;
use crate::language::diagnostic::{Code, Diagnostic, Error, clipped, closest};
use crate::language::syntax::{is_name, parse_expression};
use crate::session::answer::fitted_table;
use crate::session::selection::title;
use crate::simulator::Simulator;
use crate::{Answer, Player, Source};

pub(super) struct Command {
    pub name: &'static str,
    example: &'static str,
    about: &'static str,
    /// Takes the rest of the line, and whether the command was given with `!`.
    run: fn(&mut Engine, &str, bool) -> Result<(), Error>,
}

const fn command(
    name: &'static str,
    example: &'static str,
    about: &'static str,
    run: fn(&mut Engine, &str, bool) -> Result<(), Error>,
) -> Command {
    Command { name, example, about, run }
}

/// A prefix stands for the first command that has it.
pub(super) const COMMANDS: [Command; 19] = [
    command("load", "oven.wtg", "read a model", Engine::load_file),
    command("reload", "", "read the file again; a changed file is noticed anyway", Engine::reload),
    command("show", "heat", "print a declaration, or without a name the model", Engine::show),
    command("save", "oven.wtg", "write the model; `:save!` may overwrite a file", Engine::save),
    command("check", "", "show the warnings and the classes", Engine::check),
    command("run", "", "answer the model's own queries and assertions", Engine::run_queries),
    command("set", "N = 4", "change a constant", Engine::set),
    command("semantics", "with p = 1/10", "choose the default: robust, exact or a fixed p", Engine::choose_semantics),
    command("timeout", "300", "change the seconds that a query may take", Engine::timeout),
    command("drop", "heat", "remove a declaration", Engine::drop_declaration),
    command("clear", "", "start again with an empty model", Engine::clear),
    command("json", "strategy exact", "answer a query in JSON", Engine::json),
    command("plot", "function heat -o heat.svg", "draw an answer, or the game; see `:plot --help`", Engine::plot),
    command("simulate", "min with p = 1/10", "take one side against the solver", Engine::start_simulation),
    command("replay", "always !late", "step through an answer's play, and branch off", Engine::start_replay),
    command("sweep", "N=2..8 value --plot", "answer for many values; see `:sweep --help`", Engine::sweep),
    command("explain", "narrow-guard", "explain the code of an error or a warning", Engine::explain),
    command("help", "", "print this page", Engine::help),
    command("quit", "", "leave; `:quit!` does not ask about unsaved declarations", Engine::quit),
];

const HELP: &str = "Declare a game line by line. Declaring a name again replaces it.
  clock x
  min heat rate 2 { -> done when 1 <= x <= 2; }
  target done
  init heat

Ask about it. Add `exact`, `with p = 1/10` or `excessive`, and `from heat(x = 1/2)`.
  reach              can Min force a target?
  value              at what cost? Also `value <= 5`
  tolerance          how large may p be? Also `tolerance value <= 5`
  function heat      the value at all clock values; `winning heat` for reach
  strategy           what to do; `strategy max` for the opponent
  play exact         one nearly optimal play
  divergent          the game's class; also `bounded` and `acyclic`

A condition is like a guard, and may also read locations and `deadlock`. It can have a name.
  condition late = heat && x > 2
  value to done avoiding late     another goal, and what loses on the way
  keep !late                      can Min make it hold for ever?
  repeat done avoiding late       can she be there again and again?
  strategy for keep !late         also `winning heat for ...` and `tolerance for ...`
  possibly late                   in some play; also `always` and `eventually`, in all plays
  heat leads to done              in all plays, the one is followed by the other
  average per done avoiding late  the least weight in the long run; without `per`, for each unit of time
  sup x when heat                 how large it gets in any play; also `inf` and `bounds`
  always !late under S            in the plays that follow `query S: strategy ... exact`

Commands:";

#[derive(Parser)]
#[command(name = ":plot", no_binary_name = true, disable_version_flag = true, about = None)]
struct PlotArguments {
    /// `function LOC` or `winning LOC` over clocks, `value` or `tolerance` over p, or a query with a play [default: the game]
    #[arg(allow_negative_numbers = true)]
    query: Vec<String>,
    #[command(flatten)]
    drawing: Drawing,
}

fn given(text: &str) -> Option<&str> {
    Some(text).filter(|text| !text.is_empty())
}

/// Takes quotes, `\ ` and `~/` as a shell would.
fn path(text: &str) -> PathBuf {
    let plain = text.trim_matches(['"', '\'']).replace("\\ ", " ");
    plain
        .strip_prefix("~/")
        .zip(std::env::home_dir())
        .map_or_else(|| PathBuf::from(&plain), |(rest, home)| home.join(rest))
}

/// Splits at spaces that are not in quotes or after `\`.
fn quoted_words(line: &str) -> Result<Vec<String>, Error> {
    let (mut words, mut quote) = (vec![String::new()], None);
    for letter in line.replace("\\ ", "\0").chars() {
        match (quote, letter) {
            (None, '"' | '\'') => quote = Some(letter),
            (Some(open), _) if open == letter => quote = None,
            (None, _) if letter.is_whitespace() => words.push(String::new()),
            _ => words.last_mut().into_iter().for_each(|word| word.push(if letter == '\0' { ' ' } else { letter })),
        }
    }
    words.retain(|word| !word.is_empty());
    quote.map_or(Ok(words), |open| Err(mistake(format!("a `{open}` is not closed"))))
}

impl Engine {
    pub(super) fn command(&mut self, line: &str) -> Result<(), Error> {
        let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let (name, forced) = word.strip_suffix('!').map_or((word, false), |name| (name, true));
        let name = [("?", "help"), ("exit", "quit")]
            .into_iter()
            .find(|(alias, _)| *alias == name)
            .map_or(name, |(_, meant)| meant);
        let Some(command) = COMMANDS.iter().find(|command| !name.is_empty() && command.name.starts_with(name)) else {
            let meant = closest(name, COMMANDS.iter().map(|command| command.name));
            let help =
                meant.map_or("`:help` lists the commands".to_owned(), |meant| format!("did you mean `:{meant}`?"));
            return Err(Diagnostic::new(Code::UnknownName, format!("there is no command `:{}`", clipped(name)))
                .advise(help)
                .into());
        };
        if ["show", "check", "run", "set", "drop", "json", "plot", "simulate", "replay", "sweep"]
            .contains(&command.name)
        {
            self.follow_file()?;
        }
        (command.run)(self, rest.trim(), forced)
    }

    fn keep_unsaved(&self, command: &str, forced: bool) -> Result<(), Error> {
        let error = Diagnostic::new(Code::File, "the model has changes that are not saved")
            .advise(format!("`:save` them, or drop them with `:{command}!`"));
        if self.unsaved && !forced { Err(error.into()) } else { Ok(()) }
    }

    fn load_file(&mut self, file: &str, forced: bool) -> Result<(), Error> {
        let file = given(file).ok_or_else(|| mistake("`:load` needs a file"))?;
        self.keep_unsaved("load", forced)?;
        self.load(&path(file), Vec::new(), true)
    }

    fn reload(&mut self, _: &str, forced: bool) -> Result<(), Error> {
        let path = self.origin.as_ref().ok_or_else(|| mistake("no file has been loaded"))?.path.clone();
        self.keep_unsaved("reload", forced)?;
        self.load(&path, self.constants.clone(), false)
    }

    fn clear(&mut self, _: &str, forced: bool) -> Result<(), Error> {
        self.keep_unsaved("clear", forced)?;
        *self = Engine { semantics: self.semantics.clone(), ..Engine::new(self.options.clone(), self.colour) };
        Ok(())
    }

    fn save(&mut self, file: &str, forced: bool) -> Result<(), Error> {
        let path = given(file)
            .map(path)
            .or(self.origin.as_ref().map(|origin| origin.path.clone()))
            .ok_or_else(|| mistake("`:save` needs a file"))?;
        if Format::of(&Source::new(path.to_string_lossy(), "")) == Some(Format::Uppaal) {
            let error = Diagnostic::new(Code::File, "a model is saved as `.wtg`, and this name is an UPPAAL file's");
            return Err(error.advise(format!("write `:save {}`", path.with_extension("wtg").display())).into());
        }
        refuse_to_overwrite(&path, "save", forced)?;
        let content = self.draft.text.clone();
        write(&path, content.as_bytes())?;
        self.say(&format!("saved {}", path.display()));
        (self.origin, self.unsaved) = (Some(Origin { path, noticed: content.clone(), content }), false);
        self.constants.clear();
        Ok(())
    }

    fn show(&mut self, name: &str, _: bool) -> Result<(), Error> {
        let whole = &self.draft.text;
        let text = given(name)
            .map_or(Some(whole.as_str()), |name| document::show(whole, name))
            .ok_or_else(|| undeclared(name))?;
        self.say(&crate::format(&Source::new("model", text))?);
        Ok(())
    }

    fn drop_declaration(&mut self, name: &str, _: bool) -> Result<(), Error> {
        self.replace(document::without(&self.draft.text, name).ok_or_else(|| undeclared(name))?)?;
        self.unsaved = true;
        Ok(())
    }

    fn set(&mut self, setting: &str, _: bool) -> Result<(), Error> {
        let (name, value) = setting
            .split_once('=')
            .map(|(name, value)| (name.trim(), value.trim()))
            .filter(|(name, _)| is_name(name))
            .ok_or_else(|| mistake("write `:set NAME = VALUE`"))?;
        let value =
            &value[parse_expression(value).map_err(|error| error.within(&Source::new("input", value)))?.span.range()];
        let help = if name == "p" {
            "choose the perturbation with `:semantics with p = 1/10`"
        } else {
            "declare one with `const`"
        };
        let missing =
            || Diagnostic::new(Code::UnknownName, format!("there is no constant `{}`", clipped(name))).advise(help);
        self.replace(document::with_constant(&self.draft.text, name, value).ok_or_else(missing)?)?;
        self.constants.retain(|(known, _)| known != name);
        self.constants.push((name.to_owned(), value.to_owned()));
        Ok(())
    }

    fn choose_semantics(&mut self, text: &str, _: bool) -> Result<(), Error> {
        if !text.is_empty() {
            // Without a model there are no constants to use, but numbers will do.
            let spare = Draft::new("model", "target goal; init goal;".to_owned(), &self.options, None)?.session?;
            let query = self.draft.session.as_ref().unwrap_or(&spare).model().query(&format!("reach {text}"))?;
            self.semantics = query
                .semantics
                .filter(|_| !query.excessive && !text.split_whitespace().any(|word| word == "latency"))
                .ok_or_else(|| {
                    mistake("choose `robust`, `exact` or `with p = Q`; write `excessive` or `latency` in each query")
                })?;
        }
        self.say(&format!("queries are {} unless they say otherwise", self.semantics));
        Ok(())
    }

    fn timeout(&mut self, seconds: &str, _: bool) -> Result<(), Error> {
        (self.options.limits.timeout, self.options.limits.rounds) =
            (Some(arguments::seconds(seconds).map_err(mistake)?), None);
        Ok(())
    }

    fn check(&mut self, _: &str, _: bool) -> Result<(), Error> {
        let (report, colour) = (self.session()?.check()?, self.colour);
        condensed(&report.warnings).iter().for_each(|warning| self.say(&warning.render(colour)));
        self.say(&check::describe(&report, colour, self.width));
        let complaints: Vec<Diagnostic> = report.assertions.iter().filter_map(Answer::complaint).collect();
        if complaints.is_empty() { Ok(()) } else { Err(Error::new(complaints)) }
    }

    fn run_queries(&mut self, _: &str, _: bool) -> Result<(), Error> {
        let model = self.session()?.model().clone();
        if model.queries().is_empty() {
            self.say("the model has no queries");
        }
        model.queries().iter().try_for_each(|query| {
            self.reply.text += &format!("{}: ", title(query));
            self.answer(query).map(drop)
        })
    }

    fn json(&mut self, query: &str, _: bool) -> Result<(), Error> {
        let answer = self.session()?.ask(query)?;
        self.reply.status = crate::front::cli::run::status(&answer);
        self.say(&answer.to_json());
        Ok(())
    }

    /// `None` if the words ask for help, which is then given.
    fn arguments<T: Parser>(&mut self, words: Vec<String>) -> Result<Option<T>, Error> {
        match T::try_parse_from(words) {
            Ok(arguments) => Ok(Some(arguments)),
            Err(help) if !help.use_stderr() => {
                self.say(&help.to_string());
                Ok(None)
            }
            Err(error) => {
                Err(mistake(error.to_string().lines().next().unwrap_or_default().trim_start_matches("error: ")))
            }
        }
    }

    fn sweep(&mut self, line: &str, forced: bool) -> Result<(), Error> {
        let Some(mut arguments) = self.arguments::<SweepArguments>(quoted_words(line)?)? else { return Ok(()) };
        let flags = &mut arguments.flags;
        flags.svg.iter_mut().chain(&mut flags.resume).for_each(|file| *file = path(&file.to_string_lossy()));
        flags.svg.iter().try_for_each(|path| refuse_to_overwrite(path, "sweep", forced))?;
        self.reply.sweep = Some(self.sweep_job(arguments, forced)?);
        Ok(())
    }

    fn plot(&mut self, line: &str, forced: bool) -> Result<(), Error> {
        let words = line.replace("\\ ", "\0");
        let words = words.split_whitespace().map(|word| word.replace('\0', " ")).collect();
        let Some(PlotArguments { query, mut drawing }) = self.arguments(words)? else { return Ok(()) };
        drawing.output = drawing.output.map(|file| path(&file.to_string_lossy()));
        drawing.output.iter().try_for_each(|path| refuse_to_overwrite(path, "plot", forced))?;
        let picture = drawing.draw(self.session()?, given(&query.join(" ")))?;
        // The file may have appeared while the query was answered.
        drawing.output.iter().try_for_each(|path| refuse_to_overwrite(path, "plot", forced))?;
        let (text, status) = drawing.deliver(picture)?;
        self.reply.status = status;
        self.say(
            &drawing
                .output
                .filter(|_| status == Status::Answered)
                .map_or(text, |path| format!("wrote {}", path.display())),
        );
        Ok(())
    }

    fn explain(&mut self, code: &str, _: bool) -> Result<(), Error> {
        help::explain(given(code)).map(|page| self.say(&page))
    }

    fn start_simulation(&mut self, line: &str, _: bool) -> Result<(), Error> {
        let (side, clauses) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let user = [Player::Min, Player::Max].into_iter().find(|player| player.to_string().eq_ignore_ascii_case(side));
        let user = user.ok_or_else(|| {
            mistake("say which side you take, as in `:simulate min with p = 1/10` or `:simulate max exact`")
        })?;
        let width = self.width;
        let simulator = Simulator::fitted(self.session()?, user, clauses, width)?;
        self.say(&format!("You are {user}. Besides a move, you can type `hint`, `auto`, `undo` or `stop`."));
        self.say(&simulator.narration());
        self.simulator = Some(simulator);
        Ok(())
    }

    fn start_replay(&mut self, line: &str, _: bool) -> Result<(), Error> {
        let (query, number) = line.rsplit_once("--play").unwrap_or((line, "1"));
        let query =
            given(query.trim()).ok_or_else(|| mistake("give a query with a play, as in `:replay play exact`"))?;
        let number = number.trim().parse().map_err(|_| mistake("`--play` takes a number, from 1"))?;
        let session = self.session()?;
        let answer = session.ask(query)?;
        let mut simulator = Simulator::replay(session, &answer, number)?;
        simulator.width = self.width;
        self.say(&answer.summary());
        self.say("Type `next`, `back`, `goto N`, `end` or `stop`, or a move of either side to branch off.");
        self.say(&simulator.command("help")?);
        self.simulator = Some(simulator);
        Ok(())
    }

    fn quit(&mut self, _: &str, forced: bool) -> Result<(), Error> {
        self.reply.quit = Some(if forced { Quit::Forced } else { Quit::Asking });
        Ok(())
    }

    fn help(&mut self, _: &str, _: bool) -> Result<(), Error> {
        let rows = COMMANDS
            .iter()
            .map(|command| vec![format!(":{} {}", command.name, command.example), command.about.to_owned()]);
        self.say(HELP);
        fitted_table(&[""; 2], rows.collect(), self.width)
            .iter()
            .skip(1)
            .for_each(|line| self.say(&format!("  {line}")));
        Ok(())
    }
}

fn undeclared(name: &str) -> Error {
    Diagnostic::new(Code::UnknownName, format!("nothing at the top level is called `{}`", clipped(name))).into()
}
