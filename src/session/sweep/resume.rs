//! The rows that earlier runs of a sweep wrote.

use rustc_hash::FxHashMap;
use serde_json::Value;

use super::plan::Plan;
use super::row::Row;

/// The rows by their numbers. They are kept as text, which takes a fraction of the memory of parsed JSON.
#[derive(Default)]
pub(crate) struct Earlier(FxHashMap<usize, Box<[u8]>>);

impl Earlier {
    /// Takes in a whole line, or says what is wrong with it. Of two lines for one row, the first counts.
    pub(crate) fn add(&mut self, plan: &Plan, line: &[u8]) -> Result<(), &'static str> {
        let json: Value = serde_json::from_slice(line).unwrap_or_default();
        if !json["sweep"].is_string() {
            return Err("is not a row of `wtg sweep --json`");
        }
        if json["sweep"] != plan.fingerprint {
            return Err("is from another sweep: the model, the values or the queries differ");
        }
        // The record of a skipped formula is no row, and costs nothing to make again.
        if json["skipped"] == true {
            return Ok(());
        }
        let is_whole = |row: &usize| {
            *row < plan.grid.points() * plan.asked.len()
                && plan.heading(*row).iter().all(|(field, value)| json[field] == *value)
                && matches!(json["status"].as_str(), Some("answered" | "unknown" | "error"))
                && json["summary"].is_string()
        };
        let row = json["row"].as_u64().and_then(|row| usize::try_from(row).ok()?.checked_sub(1));
        self.0.entry(row.filter(is_whole).ok_or("is damaged")?).or_insert_with(|| line.into());
        Ok(())
    }

    /// Whether the text is the start of one of the sweep's lines, as an interrupted write leaves it.
    pub(crate) fn is_torn(plan: &Plan, text: &[u8]) -> bool {
        let start = format!("{{\"sweep\":\"{}\",", plan.fingerprint);
        start.bytes().zip(text).all(|(expected, found)| expected == *found)
    }

    pub(crate) fn has(&self, row: usize) -> bool {
        self.0.contains_key(&row)
    }

    pub(crate) fn get(&self, row: usize) -> Option<Row> {
        Some(Row { number: row, json: serde_json::from_slice(self.0.get(&row)?).ok()? })
    }
}
