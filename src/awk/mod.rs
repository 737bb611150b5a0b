//! Users' awk functions.
//!
//! - [`link`] parses the files and resolves their names;
//! - [`translate`] gives every variable a type and compiles each function to register [`code`];
//! - [`run`] executes that code, for the `BEGIN` blocks here and later for the VM's calls;
//! - [`trace`] turns stretches of it into arithmetic, with which the VM runs many calls at once;
//! - [`inlining`] finds the functions that the formula compiler can expand in place instead.

mod code;
mod globals;
mod inlining;
mod link;
mod reach;
mod resolve;
mod run;
mod steps;
mod stock;
mod trace;
mod translate;

use foldhash::HashMap;

pub(crate) use inlining::{Constant, Inlining};
pub(crate) use run::{Answer, CallCache, Interpreter, Limits};
pub(crate) use trace::{Exit, Point};

use crate::base::diagnostic::{Finding, Report};
use crate::base::source::{Span, Text};
use crate::expr::syntax::ast::Name;
use crate::expr::{Callee, FunctionId, Tree, check_arity};

#[derive(Debug)]
pub(crate) struct Library {
    /// The `BEGIN` blocks count as functions.
    functions: Vec<UserFunction>,
    directory: Directory,
    /// By global.
    storage: Vec<globals::Storage>,
    code: Vec<code::Code>,
    inlining: Vec<Option<Inlining>>,
    /// By global.
    constants: Vec<Option<Constant>>,
    /// The globals as the `BEGIN` blocks left them.
    start: run::Store,
    memo: run::Memo,
    limits: Limits,
}

#[derive(Debug)]
pub(crate) struct UserFunction {
    pub name: String,
    pub parameters: usize,
    pub body: Tree,
    span: Span,
    /// Why it cannot be called: it, or a function that it calls, uses something unsupported.
    unsupported: Option<Finding>,
}

impl Library {
    /// Compiles `files` and runs their `BEGIN` blocks. Gives `None` if it has reported errors.
    pub fn load(text: &Text, files: &[Span], ub: f64, limits: Limits, report: &mut Report) -> Option<Self> {
        let mut errors = Report::default();
        let linked = link::link(text, files, &mut errors);
        if errors.has_errors() {
            report.absorb(errors);
            return None;
        }
        let (code, globals) = translate::translate(&linked);
        let mut library = Self {
            inlining: Vec::new(),
            constants: Vec::new(),
            start: run::Store::new(&globals, ub),
            memo: run::Memo::new(linked.functions.len()),
            functions: linked.functions,
            directory: linked.directory,
            storage: globals,
            code,
            limits,
        };
        match Interpreter::new(&library).run_begin_blocks(&linked.begin_blocks) {
            Ok(store) => library.start = store,
            Err(error) => {
                report.error(error.finding);
                return None;
            }
        }
        (library.inlining, library.constants) =
            inlining::find(&library.functions, &linked.begin_blocks, &library.storage, &library.start);
        Some(library)
    }

    /// Whether a file defines a function with this name.
    pub fn defines(&self, name: &str) -> bool {
        self.directory.0.contains_key(name)
    }

    /// Refuses the functions that read a name of the model as a global. `is_the_models` tells those names, with subscripts or
    /// without.
    pub fn refuse_names(
        &mut self,
        text: &Text,
        is_the_models: &dyn Fn(&str, bool) -> bool,
        report: &mut Report,
    ) {
        reach::refuse_model_variables(text, &mut self.functions, self.storage.len(), is_the_models);
        reach::spread_unsupported(&mut self.functions);
        for block in self.functions.iter().filter(|function| function.name == "BEGIN") {
            block.unsupported.iter().for_each(|finding| report.error(finding.clone()));
        }
    }

    /// What a formula's call to `name` means.
    pub fn callee(&self, name: Name, arguments: usize) -> Result<Callee, Finding> {
        let callee = self.directory.callee(name, arguments)?;
        if let Callee::Function(function) = callee
            && let Some(unsupported) = &self.function(function).unsupported
        {
            return Err(unsupported
                .clone()
                .reached_from(name.span, "the model reaches it through this call"));
        }
        Ok(callee)
    }

    pub fn function(&self, id: FunctionId) -> &UserFunction {
        &self.functions[id.0 as usize]
    }

    /// The most steps for one call.
    pub fn max_steps(&self) -> u64 {
        self.limits.steps
    }

    pub fn inlining(&self, id: FunctionId) -> Option<Inlining> {
        self.inlining[id.0 as usize]
    }

    /// The value of a global that an inlined function or a trace reads.
    pub fn constant(&self, global: u32) -> &Constant {
        self.constants[global as usize].as_ref().expect("inlined functions read only constants")
    }

    /// A readable listing of the code of `functions`, and of all that they call.
    pub fn listing(&self, functions: impl IntoIterator<Item = FunctionId>) -> String {
        let reached = reach::reached_from(&self.functions, functions);
        let listed = (0..reached.len()).filter(|&index| reached[index]);
        listed.map(|index| self.code[index].listing(&self.functions[index], &self.functions)).collect()
    }
}

/// The functions by name, each with its number of parameters.
#[derive(Debug, Default)]
struct Directory(HashMap<String, (FunctionId, usize)>);

impl Directory {
    fn callee(&self, name: Name, arguments: usize) -> Result<Callee, Finding> {
        if let Some(&(function, parameters)) = self.0.get(name.text) {
            return check_arity(name, &(0..=parameters), arguments).map(|()| Callee::Function(function));
        }
        // Sorted only if a suggestion is needed, so that ties do not depend on the hasher.
        let defined = std::iter::once_with(|| {
            self.0.keys().map(String::as_str).collect::<std::collections::BTreeSet<_>>()
        });
        Callee::built_in(name, arguments, defined.flatten())
    }
}
