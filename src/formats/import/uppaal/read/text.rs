//! The text of an XML element with its entities replaced, and a map back to positions in the file.

use std::ops::Range;

use crate::base::span::Span;

#[derive(Default)]
pub(super) struct Text {
    pub content: String,
    /// Where each run starts in the content, and the bytes of the file that it stands for.
    runs: Vec<(usize, Span)>,
}

impl Text {
    /// A whole file.
    pub(super) fn plain(content: &str) -> Text {
        let mut text = Text::default();
        text.push(content, Span::new(0, content.len()));
        text
    }

    pub(super) fn push(&mut self, run: &str, origin: Span) {
        self.runs.push((self.content.len(), origin));
        self.content += run;
    }

    /// Maps a range of the content to bytes of the file. A range starts and ends between characters, so never
    /// inside an entity.
    pub(super) fn span(&self, range: Range<usize>) -> Span {
        let run = |count: usize| self.runs.get(count.saturating_sub(1)).copied().unwrap_or_default();
        let place = |offset: usize, count: usize| {
            let (start, origin) = run(count);
            let end = self.runs.get(count).map_or(self.content.len(), |next| next.0);
            if offset >= end { origin.end } else { origin.start + (offset - start) as u32 }
        };
        let start = place(range.start, self.runs.partition_point(|run| run.0 <= range.start));
        let end = place(range.end, self.runs.partition_point(|run| run.0 < range.end));
        Span { start, end: end.max(start) }
    }
}
