//! The first line: the problem's name, and perhaps its upper bound.

use super::words::{
    Integer, is_decimal, is_name, mentions, not_an_integer, read_cost, without_comment, words,
};
use crate::base::Decimal;
use crate::base::Options;
use crate::base::diagnostic::Finding;
use crate::base::source::{Span, Text};
use crate::expr::math::Cost;

const HEADER_HELP: &str = "the first line is the problem's name, in one word, and perhaps an upper bound";

/// A binary file has a zero byte this near its start.
const SNIFFED_BYTES: usize = 64 << 10;

pub(super) struct Header {
    pub name: Span,
    /// A number, which may have decimals.
    pub bound: Option<Span>,
    /// Where the rest of the model starts.
    pub end: usize,
    /// The first lines of later files that are headers too.
    pub repeats: Vec<Span>,
    /// Whether each file may have a header, since the model is named from outside.
    pub is_optional: bool,
    /// A mistake after which the rest can still be checked.
    pub mistake: Option<Finding>,
}

/// Fails if `model` is no cp model at all.
pub(super) fn read(text: &Text, model: Span) -> Result<Header, Finding> {
    if let Some(zero) = memchr::memchr(0, &text[model].as_bytes()[..model.len().min(SNIFFED_BYTES)]) {
        return Err(binary_file(model.start + zero));
    }
    let mut lines = text.lines(model).filter(|&line| without_comment(text, line).len() > 0);
    let Some(line) = lines.next() else {
        return Err(Finding::new(
            Span::new(model.start, model.start),
            "the model is empty: it has no header",
        )
        .help(HEADER_HELP));
    };
    if let Some(control) = text[line].find(|character: char| character.is_control() && character != '\t') {
        return Err(binary_file(line.start + control));
    }
    // A name is any word, even one with a `#` in it.
    let name = words(text, line).next().unwrap_or(line);
    let rest: Vec<_> = words(text, without_comment(text, Span::new(name.end, line.end))).collect();
    let is_integer = |word: Span| Integer::parse(&text[word]).is_some();
    let all_integers = rest.iter().copied().all(is_integer);
    let whole = name.to(rest.last().copied().unwrap_or(name));

    let sizes_follow = lines.next().is_some_and(|next| words(text, next).all(is_integer));
    if rest.len() == 4 && all_integers && sizes_follow {
        return Err(already_converted(whole, "wcsp"));
    }
    if text[name] == *"{" || text[name].starts_with("{\"") || text[name].starts_with("{problem") {
        return Err(already_converted(whole, "cfn"));
    }

    let mut header = Header {
        name,
        bound: None,
        end: line.end + 1,
        repeats: Vec::new(),
        is_optional: false,
        mistake: None,
    };
    let looks_numeric =
        |word: Span| text[word].starts_with(|first: char| first.is_ascii_digit() || "+-−–".contains(first));
    match rest[..] {
        [] => {}
        [bound] if all_integers || text[bound].parse::<Decimal>().is_ok() => header.bound = Some(bound),
        [bound] if looks_numeric(bound) && !text[bound].contains("..") => {
            header.mistake = Some(not_an_integer(text, bound, "the upper bound"))
        }
        _ if all_integers && is_name(&text[name])
            || text[name].contains(['(', '['])
            || text[whole].contains('=')
            || text[whole].contains("..") =>
        {
            header.mistake = Some(missing(whole));
            header.end = line.start;
        }
        _ => {
            let finding = Finding::new(whole, "the problem's name cannot have spaces");
            header.mistake = Some(finding.help(format!("join its words with `_`: {HEADER_HELP}")));
        }
    }
    Ok(header)
}

impl Header {
    /// For a model that is named from outside, and has several files. Each of them may then start with a header, or not.
    pub fn make_optional(&mut self, text: &Text, model: Span) {
        let (mut rest, mut firsts) = (model, Vec::new());
        while let Some(line) = super::scan::next_line(text, &mut rest) {
            rest.start = text.file_end(line.start);
            firsts.push(line);
        }
        let is_unused = |name: Span| {
            mentions(text, model, &text[name]).all(|at| firsts.iter().any(|line| line.start == at.start))
        };
        (self.end, self.bound, self.mistake, self.is_optional) = (model.start, None, None, true);
        for &line in &firsts {
            match words(text, line).take(3).collect::<Vec<_>>()[..] {
                [name] if !text[name].contains(['(', '[', '=']) && is_unused(name) => {}
                [name, bound]
                    if is_decimal(&text[bound]) && !text[name].contains(['[', '=']) && is_unused(name) =>
                {
                    self.bound = self.bound.or(Some(bound))
                }
                _ => continue,
            }
            self.repeats.push(line);
        }
    }

    /// Finds the headers of the later files of a `model`. For the awk script, one with a bound is a constant. In an extended
    /// model it is a header if nothing uses that constant, and its bound holds unless the first header has one.
    pub fn find_repeats(&mut self, text: &Text, model: Span, is_extended: bool) {
        let mut rest = Span::new(text.file_end(self.name.start), model.end);
        while let Some(line) = super::scan::next_line(text, &mut rest) {
            rest.start = text.file_end(line.start);
            let is_unused =
                |name: Span| mentions(text, Span::new(self.end, model.end), &text[name]).nth(1).is_none();
            match words(text, line).take(3).collect::<Vec<_>>()[..] {
                [name] if text[name] == text[self.name] => {}
                [name, bound] if is_extended && is_decimal(&text[bound]) && is_unused(name) => {
                    self.bound = self.bound.or((text[name] == text[self.name]).then_some(bound));
                }
                _ => continue,
            }
            self.repeats.push(line);
        }
    }

    /// The bound that the user or the header gives, as formulas and libraries see it.
    pub fn ub_value(&self, text: &Text, options: &Options) -> f64 {
        let given = options.decimal_ub.map(Decimal::to_f64).or_else(|| text[self.bound?].parse().ok());
        given.filter(|&ub| ub >= 0.0).unwrap_or(-1.0)
    }

    /// The same, as it is written.
    pub fn bound(&self, text: &Text, options: &Options) -> Option<Decimal> {
        options.decimal_ub.or_else(|| text[self.bound?].parse().ok())
    }

    /// The same in units of the last of so many decimal `places`. Gives `None` if it is to be computed.
    pub fn ub(&self, text: &Text, options: &Options, places: u8) -> Result<Option<u64>, Finding> {
        let read = |word: Span| match Integer::parse(&text[word]) {
            Some(_) if places == 0 => Integer::expect(text, word, "the upper bound").map(Cost::new),
            _ => read_cost(text, word, places),
        };
        let own = self.bound.map(read).transpose()?;
        let Some(given) = options.decimal_ub else {
            return Ok(own.filter(|&ub| ub != Cost::FORBIDDEN).map(|ub| ub.or(0)));
        };
        let units = given.in_units(places).ok_or_else(|| {
            Finding::new(
                self.name,
                format!(
                    "the upper bound that is given, {given}, does not fit this model's {places} decimals"
                ),
            )
            .help("round it, or change the model's `precision`")
        })?;
        Ok(units.try_into().ok())
    }
}

fn missing(line: Span) -> Finding {
    Finding::new(line, "the header is missing: this line is not a problem's name")
        .help(format!("add a line above it: {HEADER_HELP}"))
}

fn binary_file(offset: usize) -> Finding {
    Finding::new(Span::new(offset, offset), "this is a binary file, not a cp model")
        .help("give the model as text, plain or compressed with gzip, xz or bzip2; UTF-16 needs its byte-order mark")
}

fn already_converted(header: Span, format: &str) -> Finding {
    Finding::new(header, format!("this is a {format} file, not a cp model"))
        .help(format!("give --from {format}, or name it .{format}"))
}
