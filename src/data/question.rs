//! Turns a refusal into a message, with the flags that would settle it. Each flag is tried before it is shown.

use super::File;
use super::said::Said;
use crate::base::diagnostic::Finding;
use crate::base::source::Text;

/// The most flags that one message shows.
const MAX_FLAGS: usize = 4;

/// One flag may lead to a further question, and it then gets the answers to so many more.
const MAX_FURTHER: usize = 3;

/// Why a table is not read.
pub(super) struct Refusal {
    finding: Finding,
    /// What the user could say, each with what it would mean.
    choices: Vec<(String, Said)>,
    /// Whether nothing is wrong but that the file cannot say which choice is meant.
    is_question: bool,
}

impl From<Finding> for Refusal {
    fn from(finding: Finding) -> Self {
        Self { finding, choices: Vec::new(), is_question: false }
    }
}

type Trial<'a> = &'a dyn Fn(Said) -> Result<(), Refusal>;

impl Refusal {
    pub fn question<Meaning: Into<String>>(
        finding: Finding,
        choices: impl IntoIterator<Item = (Meaning, Said)>,
    ) -> Self {
        Self { is_question: true, ..Self::from(finding).unless(choices) }
    }

    /// Adds `choices` with which an error would not arise.
    pub fn unless<Meaning: Into<String>>(
        mut self,
        choices: impl IntoIterator<Item = (Meaning, Said)>,
    ) -> Self {
        self.choices
            .extend(choices.into_iter().take(MAX_FLAGS).map(|(meaning, said)| (meaning.into(), said)));
        self
    }

    pub fn is_question(&self) -> bool {
        self.is_question
    }

    pub fn into_finding(self) -> Finding {
        self.finding
    }

    /// The message for the data `name` from `file`. A `trial` reads it with other words in its brackets.
    pub fn ask(self, text: &Text, file: File, name: &str, trial: Trial) -> Finding {
        let (mut flags, mut faults) = (Vec::new(), Vec::new());
        for (meaning, said) in self.choices {
            settle(meaning, said, trial, MAX_FURTHER, &mut flags, &mut faults);
        }
        if flags.is_empty() {
            // If no reading works, the likeliest has the fault.
            return faults.into_iter().next().filter(|_| self.is_question).map_or(self.finding, |it| it.1);
        }
        let file = text.position(file.span.start).file;
        if file.starts_with('<') && file != "<stdin>" {
            return self.finding.help(
                "give a frame whose index has the labels and whose columns have only values, or an array",
            );
        }
        let flag = |(meaning, said): &(String, Said)| {
            format!("for {meaning}, give `--data '{name}={file}[{said}]'`")
        };
        let fault = |(meaning, fault): &(String, Finding)| {
            format!(
                "for {meaning}, mend line {}: {}",
                text.position(fault.span().start).line,
                fault.message()
            )
        };
        let own = self.finding.advice().filter(|_| !self.is_question).map(str::to_owned);
        let faults = faults.iter().filter(|_| self.is_question).take(1).map(fault);
        let help: Vec<_> =
            own.into_iter().chain(flags.iter().take(MAX_FLAGS).map(flag)).chain(faults).collect();
        self.finding.help(help.join("; "))
    }
}

/// Adds one choice to the `flags` that work, or to the `faults`.
fn settle(
    meaning: String,
    said: Said,
    trial: Trial,
    further: usize,
    flags: &mut Vec<(String, Said)>,
    faults: &mut Vec<(String, Finding)>,
) {
    if flags.len() >= MAX_FLAGS || faults.len() >= 2 * MAX_FLAGS || flags.iter().any(|flag| flag.1 == said) {
        return;
    }
    match trial(said.clone()) {
        Ok(()) => flags.push((meaning, said)),
        Err(refusal) if refusal.is_question && further > 0 => {
            for (more, said) in refusal.choices {
                settle(format!("{meaning} and {more}"), said, trial, further - 1, flags, faults);
            }
        }
        Err(refusal) => faults.push((meaning, refusal.finding)),
    }
}
