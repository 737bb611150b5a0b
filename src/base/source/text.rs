//! All the inputs as one text, so that a plain offset names a place in any of them.

use std::ops::Index;
use std::sync::OnceLock;

use super::Source;

/// Bytes between two entries of the line index.
const INDEX_STEP: usize = 4096;

/// A range of bytes in a [`Text`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start, end }
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Self) -> Self {
        Self::new(self.start, last.end)
    }

    pub fn len(self) -> usize {
        self.end - self.start
    }
}

/// A place as people name it. Lines and columns count from 1, columns in characters.
pub(crate) struct Position<'a> {
    pub file: &'a str,
    pub line: usize,
    pub column: usize,
}

#[derive(Debug, Default)]
pub(crate) struct Text {
    content: String,
    /// Each file's offset and name.
    files: Vec<(usize, String)>,
    /// The offsets of the newlines that [`Self::join`] has hidden, in order.
    joins: Vec<usize>,
    /// The joins that have had a backslash before them.
    backslashes: Vec<usize>,
    /// The newlines before every `INDEX_STEP`th byte. A clean conversion never needs them.
    line_index: OnceLock<Vec<usize>>,
}

impl Text {
    /// Appends a file and returns where it lies. It ends with a newline.
    pub fn push(&mut self, source: Source) -> Span {
        if !self.files.is_empty() {
            return self.push_copy(&source);
        }
        *self = Self { content: source.text, files: vec![(0, source.name)], ..Self::default() };
        Span::new(0, self.content.len())
    }

    /// Like [`Self::push`], for a file that is needed elsewhere too.
    pub fn push_copy(&mut self, source: &Source) -> Span {
        let start = self.content.len();
        self.content.push_str(&source.text);
        self.files.push((start, source.name.clone()));
        self.line_index.take();
        Span::new(start, self.content.len())
    }

    /// The name and the text of each file, with the lines that were joined apart again.
    pub fn files(&self) -> impl Iterator<Item = (&str, String)> {
        self.files.iter().enumerate().map(|(number, (start, name))| {
            let end = self.files.get(number + 1).map_or(self.content.len(), |next| next.0);
            let mut content = self.content[*start..end].to_owned();
            for join in &self.joins[self.joins_before(*start)..self.joins_before(end)] {
                let ending = if self.backslashes.binary_search(join).is_ok() { "\\\n" } else { "\n" };
                content.replace_range(join - start + 1 - ending.len()..=join - start, ending);
            }
            (&name[..], content)
        })
    }

    /// Makes one line of two, by blanking each of `spans`, which ends with the newline between them. Positions still
    /// count both.
    pub fn join(&mut self, spans: &[Span]) {
        for &span in spans {
            self.backslashes.extend(self[span].starts_with('\\').then_some(span.end - 1));
            self.content.replace_range(span.start..span.end, &" ".repeat(span.len()));
            self.joins.push(span.end - 1);
        }
        self.joins.sort_unstable();
        self.backslashes.sort_unstable();
        self.line_index.take();
    }

    /// Like [`Self::line_around`], for the line as the file has it.
    pub fn written_line_around(&self, offset: usize) -> Span {
        let (line, later) = (self.line_around(offset), self.joins_before(offset));
        let start = self.joins[..later].last().map_or(0, |join| join + 1).max(line.start);
        Span::new(start, self.joins.get(later).map_or(line.end, |&join| join.min(line.end)))
    }

    /// Whether a line has ended within `span`, and been joined to the next.
    pub fn has_join(&self, span: Span) -> bool {
        self.joins_before(span.start) < self.joins_before(span.end)
    }

    fn joins_before(&self, offset: usize) -> usize {
        self.joins.partition_point(|&join| join < offset)
    }

    /// Where the file that holds `offset` ends.
    pub fn file_end(&self, offset: usize) -> usize {
        self.files.iter().map(|file| file.0).find(|&start| start > offset).unwrap_or(self.content.len())
    }

    fn file_at(&self, offset: usize) -> &(usize, String) {
        &self.files[self.files.partition_point(|&(start, _)| start <= offset) - 1]
    }

    pub fn as_str(&self) -> &str {
        &self.content
    }

    /// The line that holds `offset`, without its newline.
    pub fn line_around(&self, offset: usize) -> Span {
        let (before, after) = self.content.as_bytes().split_at(offset);
        let start = memchr::memrchr(b'\n', before).map_or(0, |newline| newline + 1);
        Span::new(start, offset + memchr::memchr(b'\n', after).unwrap_or(after.len()))
    }

    pub fn position(&self, offset: usize) -> Position<'_> {
        let (start, file) = self.file_at(offset);
        Position {
            file,
            line: self.newlines_before(offset) - self.newlines_before(*start) + 1,
            column: self.content[self.written_line_around(offset).start..offset].chars().count() + 1,
        }
    }

    /// Names the line of `offset` in a message about the place `from`.
    pub fn name_line(&self, offset: usize, from: usize) -> String {
        let Position { file, line, .. } = self.position(offset);
        if file == self.position(from).file {
            format!("line {line}")
        } else {
            format!("line {line} of {file}")
        }
    }

    /// The lines of `span`, without their newlines.
    pub fn lines(&self, span: Span) -> impl Iterator<Item = Span> {
        let mut start = span.start;
        memchr::memchr_iter(b'\n', self[span].as_bytes()).map(move |newline| {
            let end = span.start + newline;
            Span::new(std::mem::replace(&mut start, end + 1), end)
        })
    }

    fn newlines_before(&self, offset: usize) -> usize {
        let bytes = self.content.as_bytes();
        let count = |bytes: &[u8]| memchr::memchr_iter(b'\n', bytes).count();
        let index = self.line_index.get_or_init(|| {
            let running = bytes.chunks(INDEX_STEP).scan(0, |total, chunk| {
                *total += count(chunk);
                Some(*total)
            });
            std::iter::once(0).chain(running).collect()
        });
        index[offset / INDEX_STEP]
            + count(&bytes[offset - offset % INDEX_STEP..offset])
            + self.joins_before(offset)
    }
}

impl Index<Span> for Text {
    type Output = str;

    #[inline]
    fn index(&self, span: Span) -> &str {
        &self.content[span.start..span.end]
    }
}
