//! A timeline in characters.

use unicode_width::UnicodeWidthStr;

use super::chart::{Chart, Moment};
use crate::base::text::shortened;
use crate::model::game::Player;

/// The columns of the axis, unless the pauses need more, and those of a name to its left or after its end.
const COLUMNS: f64 = 60.0;
const NAME_COLUMNS: usize = 18;
/// The least and the greatest width of a pause. Many pauses share a column, so that a long play stays narrow.
const PAUSE: (f64, f64) = (0.03, 8.0);

/// Texts with the columns at which they start, in order.
type Entries = Vec<(usize, String)>;

/// Each text is cut where the next starts, and `filler` leads up to that. Of those in one column, the last is shown.
fn row(entries: &Entries, filler: &str, end: usize) -> String {
    let mut line = String::new();
    for (index, (column, text)) in entries.iter().enumerate() {
        let next = entries.get(index + 1).map(|(next, _)| *next);
        line += &" ".repeat(column.saturating_sub(line.width()));
        match next.map_or(NAME_COLUMNS, |next| next.saturating_sub(line.width())) {
            0 => {}
            1 => line.extend(text.chars().next().filter(|_| text.width() == 1 || filler != " ").or(Some('…'))),
            room => line += &shortened(text, room),
        }
        line += &filler.repeat(next.unwrap_or(end).saturating_sub(line.width()));
    }
    line
}

/// Puts `stand_in` for each text that would touch the next one, as a number that is cut would mislead.
fn spaced(entries: Entries, stand_in: Option<&str>) -> Entries {
    let mut kept = Entries::new();
    for (column, text) in entries.into_iter().rev() {
        if kept.last().is_none_or(|(next, _)| column + text.width() < *next) {
            kept.push((column, text));
        } else if kept.last().is_some_and(|(next, _)| column < *next) {
            kept.extend(stand_in.map(|sign| (column, sign.to_owned())));
        }
    }
    kept.reverse();
    kept
}

pub(super) fn draw(chart: &Chart) -> Vec<String> {
    let axis = chart.axis(COLUMNS, PAUSE.0, PAUSE.1);
    let column = |moment: &Moment| axis.at(moment).round() as usize;
    let (end, mut rows) = (column(&chart.end), Vec::<(&str, String)>::new());
    for lane in &chart.lanes {
        let stays = lane.stays.iter().map(|(entered, location)| (column(entered), format!("├{location}"))).collect();
        rows.push((if lane.process.is_empty() { "location" } else { &lane.process }, row(&stays, "─", end + 1)));
    }
    let channels =
        chart.events.iter().filter_map(|event| Some((column(&event.at), format!("↕{}", event.channel.as_ref()?))));
    rows.push(("sync", row(&channels.collect(), " ", 0)));
    let mut moves = vec![' '; end + 1];
    for (from, to, _) in chart.events.iter().filter_map(|event| event.stretch.as_ref()) {
        moves[column(from).min(column(to).saturating_sub(1))..column(to)].fill('~');
    }
    for event in &chart.events {
        moves[column(&event.at)] = if event.player == Player::Max { '◆' } else { '●' };
    }
    rows.push(("moves", String::from_iter(&moves)));
    for curve in &chart.curves {
        let values = curve.labels.iter().map(|(index, value)| (column(&curve.points[*index].0), value.clone()));
        rows.push((&curve.name, row(&spaced(values.collect(), Some("…")), " ", 0)));
    }
    rows.extend(
        chart.loop_start.iter().map(|start| ("loop", row(&vec![(column(start), "↻".to_owned())], "┄", end + 1))),
    );
    let mut rule = vec!['─'; end + 1];
    for (pauses, time) in chart.pauses.iter().enumerate() {
        let [from, to] = [pauses, pauses + 1].map(|pauses| column(&Moment { time: time.clone(), pauses }));
        rule[from..to].fill('░');
    }
    let marks: Entries = chart.marks().into_iter().map(|(moment, label)| (column(&moment), label)).collect();
    marks.iter().for_each(|(column, _)| rule[*column] = '┬');
    rows.extend([("", String::from_iter(&rule)), ("time", row(&spaced(marks, None), " ", 0))]);
    rows.retain(|(_, line)| !line.trim().is_empty());
    let keys = [('●', "Min moves"), ('◆', "Max moves"), ('~', "Max stretches"), ('░', "no time passes")];
    let used = keys.iter().filter(|(sign, _)| moves.contains(sign) || rule.contains(sign));
    let legend = used.map(|(sign, meaning)| format!("{sign} {meaning}")).collect::<Vec<_>>().join("   ");
    rows.extend((!legend.is_empty()).then_some(("", legend)));
    let margin = rows.iter().map(|(name, _)| name.width()).max().unwrap_or(0).min(NAME_COLUMNS);
    let named = |(name, line): (&str, String)| {
        let name = shortened(name, margin);
        format!("{}{name} {line}", " ".repeat(margin.saturating_sub(name.width())))
    };
    rows.into_iter().map(named).collect()
}
