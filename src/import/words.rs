//! Goes through the words of a network's file. Line ends mean no more than blanks do.

use crate::base::diagnostic::{Finding, quote};
use crate::base::isa::Isa;
use crate::base::source::{Span, Text};

/// The bytes that are counted together when words are skipped.
const STEP: usize = 128;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Syntax {
    /// Blanks separate the words, and a list follows its length.
    Plain,
    /// cfn. Commas, colons and quotes are blanks too, a list stands in brackets, and a field may follow its tag.
    Json { has_tags: bool },
}

#[derive(Clone)]
pub(super) struct Words<'a> {
    pub text: &'a Text,
    /// The text up to where the words end.
    bytes: &'a [u8],
    pub syntax: Syntax,
    /// The word that was taken last. The next is looked for after it.
    pub last: Span,
}

#[inline(always)]
fn is_blank(byte: u8) -> bool {
    byte <= b' '
}

#[inline(always)]
fn is_json_blank(byte: u8) -> bool {
    is_blank(byte) || matches!(byte, b',' | b':' | b'"')
}

#[inline(always)]
fn is_bracket(byte: u8) -> bool {
    matches!(byte, b'[' | b']' | b'{' | b'}')
}

impl<'a> Words<'a> {
    pub fn new(text: &'a Text, span: Span, syntax: Syntax) -> Self {
        Self {
            text,
            bytes: &text.as_str().as_bytes()[..span.end],
            syntax,
            last: Span::new(span.start, span.start),
        }
    }

    /// Goes on from `offset`, which no word spans.
    pub fn move_to(&mut self, offset: usize) {
        self.last = Span::new(offset, offset);
    }

    #[inline]
    pub fn peek(&self) -> Option<Span> {
        if self.syntax != Syntax::Plain {
            return self.peek_json();
        }
        let start = self.last.end + self.bytes[self.last.end..].iter().position(|&byte| !is_blank(byte))?;
        let length = self.bytes[start..].iter().position(|&byte| is_blank(byte));
        Some(Span::new(start, length.map_or(self.bytes.len(), |length| start + length)))
    }

    fn peek_json(&self) -> Option<Span> {
        let (bytes, mut start) = (self.bytes, self.last.end);
        let is_comment = |at: usize| match bytes[at] {
            b'#' => at == 0 || bytes[at - 1] == b'\n',
            byte => byte == b'/' && bytes.get(at + 1) == Some(&b'/'),
        };
        loop {
            start += bytes[start..].iter().position(|&byte| !is_json_blank(byte))?;
            if !is_comment(start) {
                break;
            }
            start += memchr::memchr(b'\n', &bytes[start..])?;
        }
        let ends = |&at: &usize| is_json_blank(bytes[at]) || is_bracket(bytes[at]) || is_comment(at);
        let end = if is_bracket(bytes[start]) { Some(start + 1) } else { (start..bytes.len()).find(ends) };
        Some(Span::new(start, end.unwrap_or(bytes.len())))
    }

    #[inline]
    pub fn next(&mut self) -> Option<Span> {
        self.peek().inspect(|&word| self.last = word)
    }

    /// `what` names the word in a message, as in "a cost".
    #[inline]
    pub fn word(&mut self, what: &str) -> Result<Span, Finding> {
        match self.next() {
            Some(word) if self.syntax == Syntax::Plain || !is_bracket(self.bytes[word.start]) => Ok(word),
            Some(_) => Err(self.unexpected(what)),
            None => Err(self.cut_short(what)),
        }
    }

    #[inline]
    pub fn integer(&mut self, what: &str) -> Result<i64, Finding> {
        let word = self.word(what)?;
        self.text[word].parse().map_err(|_| self.unexpected(what))
    }

    /// A whole number from 0, and below `limit`.
    #[inline]
    pub fn below(&mut self, limit: usize, what: &str) -> Result<usize, Finding> {
        let number = usize::try_from(self.integer(what)?).ok().filter(|&number| number < limit);
        number.ok_or_else(|| {
            let cause = format!("{} is out of range for {what}", quote(&self.text[self.last]));
            Finding::new(self.last, cause).help(format!("it is counted from 0, and must be below {limit}"))
        })
    }

    pub fn count(&mut self, what: &str) -> Result<usize, Finding> {
        self.below(u32::MAX as usize, what)
    }

    /// The error for the last word, which stands in the place of `what` was expected.
    #[cold]
    pub fn unexpected(&self, what: &str) -> Finding {
        Finding::new(self.last, format!("expected {what}, but found {}", quote(&self.text[self.last])))
    }

    #[cold]
    pub fn cut_short(&self, what: &str) -> Finding {
        Finding::new(self.last, format!("the file ends before {what}"))
            .help("it may have been cut short, or a count in it may be too high")
    }

    /// Whether another word stands on the line of the last one.
    pub fn line_goes_on(&self) -> bool {
        self.peek().is_some_and(|next| !self.bytes[self.last.end..next.start].contains(&b'\n'))
    }

    /// Passes so many plain words at the speed of memory, and returns their text. Gives `None` if there are fewer.
    pub fn skip(&mut self, isa: Isa, mut count: usize) -> Option<Span> {
        let (bytes, start) = (self.bytes, self.last.end);
        let mut at = start;
        if count > STEP / 2 {
            isa.run(
                #[inline(always)]
                || {
                    for window in bytes[start..].windows(STEP + 1).step_by(STEP) {
                        let pairs = window[..STEP].iter().zip(&window[1..]);
                        let ends =
                            pairs.fold(0, |ends, (&a, &b)| ends + u8::from(!is_blank(a) & is_blank(b)));
                        if usize::from(ends) >= count {
                            break;
                        }
                        (count, at) = (count - usize::from(ends), at + STEP);
                    }
                },
            );
        }
        while count > 0 {
            count -= usize::from(!is_blank(*bytes.get(at)?) & is_blank(*bytes.get(at + 1)?));
            at += 1;
        }
        self.move_to(at);
        Some(Span::new(start, at))
    }

    /// Passes the `name` of a field, where fields have them.
    pub fn tag(&mut self, name: &str) -> Result<(), Finding> {
        if self.syntax != (Syntax::Json { has_tags: true }) || self.take(name) {
            return Ok(());
        }
        let what = format!("the field `{name}`");
        self.word(&what)?;
        Err(self.unexpected(&what).help("the fields of cfn have a fixed order"))
    }

    /// Passes the next word if it is the `wanted` one.
    pub fn take(&mut self, wanted: &str) -> bool {
        self.take_if(|word| word == wanted)
    }

    fn take_if(&mut self, is_wanted: impl FnOnce(&str) -> bool) -> bool {
        self.peek().filter(|&word| is_wanted(&self.text[word])).inspect(|&word| self.last = word).is_some()
    }

    /// Passes an opening bracket, if one is next. Either kind will do, here and for closing.
    pub fn opens(&mut self) -> bool {
        self.take_if(|word| matches!(word, "[" | "{"))
    }

    pub fn closes(&mut self) -> bool {
        self.take_if(|word| matches!(word, "]" | "}"))
    }

    /// Passes the opening bracket that cfn must have here.
    pub fn open(&mut self) -> Result<(), Finding> {
        let is_there = self.syntax == Syntax::Plain || self.opens();
        self.require(is_there, "an opening bracket")
    }

    pub fn close(&mut self) -> Result<(), Finding> {
        let is_there = self.syntax == Syntax::Plain || self.closes();
        self.require(is_there, "a closing bracket")
    }

    fn require(&mut self, is_there: bool, what: &str) -> Result<(), Finding> {
        if is_there { Ok(()) } else { Err(self.word(what).err().unwrap_or_else(|| self.unexpected(what))) }
    }

    /// Passes the rest of a list that has no lists in it, and returns its text without the bracket.
    pub fn skip_list(&mut self) -> Result<Span, Finding> {
        let (start, rest) = (self.last.end, &self.bytes[self.last.end..]);
        let length = memchr::memchr2(b']', b'}', rest).unwrap_or(0);
        // A comment may have brackets.
        if memchr::memchr2(b'#', b'/', &rest[..length]).is_none() {
            self.move_to(start + length);
        }
        while !self.closes() {
            self.word("a closing bracket")?;
        }
        Ok(Span::new(start, self.last.start))
    }
}
