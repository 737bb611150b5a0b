//! What the later stages work from.

use crate::awk::library::{Library, Limits, ModelFacts};
use crate::base::diagnostic::Report;
use crate::base::isa::Isa;
use crate::base::source::{Source, Span, Text};
use crate::base::{Error, Options};
use crate::cp::{self, Outline};
use crate::problem::VariableId;

#[derive(Debug)]
pub(crate) struct Inputs {
    pub text: Text,
    pub outline: Outline,
    pub library: Library,
}

impl Inputs {
    /// Fails if the constraints cannot be checked at all. Other errors, and warnings, are in the report.
    pub fn read(
        sources: impl IntoIterator<Item = Source>,
        options: &Options,
        isa: Isa,
    ) -> Result<(Self, Report), Error> {
        let mut text = Text::default();
        let end = sources.into_iter().map(|source| text.push(source).end).last();
        let end = end.unwrap_or_else(|| text.push(Source::empty()).end);
        let files: Vec<_> = options.libraries.iter().map(|library| text.push(library.clone())).collect();

        let mut report = Report::default();
        let mut outline = cp::read(&text, Span::new(0, end), isa, &mut report)
            .map_err(|finding| finding.into_error(&text))?;
        outline.ub = options.ub.map_or(outline.ub, |ub| ub.try_into().ok());

        let is_variable = |name: &str| outline.variables.named(&text, name).is_some();
        let model = ModelFacts { ub: outline.ub_value(), is_variable: &is_variable };
        let limits = Limits { steps: options.max_steps, bytes: options.max_library_memory };
        match Library::load(&text, &files, model, limits, &mut report) {
            Some(library) => Ok((Self { text, outline, library }, report)),
            None => Err(report.into_error(&text)),
        }
    }

    /// The name of a variable or a constant.
    pub fn name(&self, id: VariableId) -> &str {
        &self.text[self.outline.variables[id].name]
    }
}
