//! Gathers the functions of all the library files and resolves their names.

use bumpalo::Bump;
use foldhash::HashMap;

use super::globals::PRESET;
use super::reach::spread_unsupported;
use super::resolve::{Names, resolve_body};
use super::stock::is_stock;
use super::{Directory, UserFunction};
use crate::base::diagnostic::{Finding, Report, quote};
use crate::base::source::{Span, Text};
use crate::expr::math::{Builtin, Global};
use crate::expr::syntax::ast::{self, Name};
use crate::expr::syntax::{Item, parse_library};
use crate::expr::tree::Variable;
use crate::expr::{Callee, FunctionId, Tree, is_awk_function};

/// Awk's variables for input, output and the environment, and the bare `length` of the input line.
#[rustfmt::skip]
const SPECIAL: &[&str] = &[
    "ARGC", "ARGV", "CONVFMT", "ENVIRON", "FILENAME", "FNR", "FS", "FUNCTAB", "IGNORECASE", "NF", "NR", "OFMT",
    "OFS", "ORS", "PROCINFO", "RLENGTH", "RS", "RSTART", "SYMTAB", "length",
];

pub(super) struct Linked {
    pub functions: Vec<UserFunction>,
    pub begin_blocks: Vec<FunctionId>,
    pub directory: Directory,
    pub globals: usize,
}

pub(super) fn link(text: &Text, files: &[Span], report: &mut Report) -> Linked {
    let arena = Bump::new();
    let mut definitions = Vec::new();
    let mut begin_blocks = Vec::new();
    let mut directory = Directory::default();
    for &file in files {
        for item in parse_library(&arena, text, file, &is_awk_function, report) {
            let id = FunctionId(definitions.len() as u32);
            match item {
                Item::Begin(block) => {
                    begin_blocks.push(id);
                    definitions.push((block.name, Ok(block)));
                }
                Item::Function { fingerprint, .. } if is_stock(fingerprint) => {}
                Item::Function { name, definition, .. } => {
                    let parameters =
                        definition.as_ref().map_or(usize::MAX, |function| function.parameters.len());
                    if let Some((first, _)) = directory.0.insert(name.text.to_owned(), (id, parameters)) {
                        let line =
                            text.name_line(definitions[first.0 as usize].0.span.start, name.span.start);
                        let cause = format!("function {} is already defined on {line}", quote(name.text));
                        report.error(Finding::new(name.span, cause).help("remove or rename one of them"));
                    }
                    definitions.push((name, definition));
                }
            }
        }
    }

    let globals = (0..).zip(PRESET).map(|(id, name)| (name.to_owned(), id)).collect();
    let mut names = NameTable { directory: &directory, globals, locals: HashMap::default() };
    let mut functions: Vec<_> =
        definitions.into_iter().map(|(name, definition)| names.function(text, name, definition)).collect();
    spread_unsupported(&mut functions);
    for block in &begin_blocks {
        if let Some(finding) = &functions[block.0 as usize].unsupported {
            report.error(finding.clone());
        }
    }
    Linked { functions, begin_blocks, globals: names.globals.len(), directory }
}

struct NameTable<'a> {
    directory: &'a Directory,
    globals: HashMap<String, u32>,
    locals: HashMap<String, u32>,
}

impl NameTable<'_> {
    fn function(
        &mut self,
        text: &Text,
        name: Name,
        definition: Result<&ast::FunctionDefinition, Finding>,
    ) -> UserFunction {
        let resolved = definition.and_then(|definition| {
            self.locals.clear();
            for (id, parameter) in (0..).zip(definition.parameters) {
                if self.locals.insert(parameter.text.to_owned(), id).is_some() {
                    return Err(Finding::new(
                        parameter.span,
                        format!("{} is a parameter twice", quote(parameter.text)),
                    ));
                }
            }
            resolve_body(text, definition.body, self)
        });
        let (body, unsupported) = match resolved {
            Ok(body) => (body, None),
            Err(finding) => (Tree::default(), Some(finding)),
        };
        let parameters = if unsupported.is_some() { 0 } else { self.locals.len() };
        UserFunction { name: name.text.to_owned(), span: name.span, parameters, body, unsupported }
    }
}

impl Names for NameTable<'_> {
    fn variable(&mut self, Name { text, span }: Name) -> Result<Variable, Finding> {
        if let Some(&local) = self.locals.get(text) {
            return Ok(Variable::Local(local));
        }
        if SPECIAL.contains(&text) {
            return Err(Finding::new(span, format!("awk's `{text}` is not supported")).help(
                "a library has no input, output or environment, and awk's settings keep their defaults",
            ));
        }
        if self.directory.0.contains_key(text) {
            return Err(Finding::new(span, format!("{} is a function, not a variable", quote(text)))
                .help("to call it, put `(` right after its name"));
        }
        let next = self.globals.len() as u32;
        Ok(Variable::Global(*self.globals.entry(text.to_owned()).or_insert(next)))
    }

    fn callee(&mut self, name: Name, arguments: usize) -> Result<Callee, Finding> {
        match self.directory.callee(name, arguments)? {
            Callee::Builtin(Builtin::Global(global)) if global != Global::AllDifferent => Err(Finding::new(
                name.span,
                format!("`{}` is a condition of models, and not of libraries", name.text),
            )
            .help("write it in the model's formula")),
            callee => Ok(callee),
        }
    }
}
