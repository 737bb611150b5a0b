//! Type inference: which variables only ever hold numbers.
//!
//! A number register shows an unset variable as 0, which is right until someone reads it as a string. So
//! being dynamic spreads both ways along every copy, and the types are the classes of a union-find.

use crate::awk::globals::SUBSEP;
use crate::awk::link::Linked;
use crate::expr::math::{Binary, Builtin, Global};
use crate::expr::tree::{Awk, Expr, Place, Statement, Variable};
use crate::expr::{Callee, ExprId, Op, StringFunction, Tree};

/// A variable, a function's result, or [`DYNAMIC`].
type Cell = usize;

/// Stands for strings and arrays.
const DYNAMIC: Cell = 0;

/// Where an expression's value is copied from. `None` is a number, fresh from arithmetic.
type Origin = Option<Cell>;

pub(super) struct Types {
    /// The union-find. The lowest cell of a class is its root.
    parent: Vec<Cell>,
    arrays: Vec<bool>,
    /// Each function's result cell. Its parameters follow.
    results: Vec<Cell>,
    /// For each parameter, the variables that are passed to it.
    passed: Vec<Vec<Cell>>,
    /// By function, then by expression.
    origins: Vec<Vec<Origin>>,
}

/// The types as one function sees them.
#[derive(Clone, Copy)]
pub(super) struct Typing<'a> {
    types: &'a Types,
    function: usize,
}

impl Typing<'_> {
    pub fn is_dynamic(self, variable: Variable) -> bool {
        self.types.parent[self.types.cell(self.function, variable)] == DYNAMIC
    }

    pub fn is_array(self, variable: Variable) -> bool {
        self.types.arrays[self.types.cell(self.function, variable)]
    }

    pub fn gives_dynamic(self, expr: ExprId) -> bool {
        self.types.origins[self.function][expr.0 as usize]
            .is_some_and(|cell| self.types.parent[cell] == DYNAMIC)
    }
}

impl Types {
    pub fn infer(linked: &Linked) -> Self {
        let mut cells = 1 + linked.globals;
        let mut results = Vec::new();
        for function in &linked.functions {
            results.push(cells);
            cells += 1 + function.parameters;
        }
        let mut types = Self {
            parent: (0..cells).collect(),
            arrays: vec![false; cells],
            results,
            passed: vec![Vec::new(); cells],
            origins: vec![Vec::new(); linked.functions.len()],
        };
        types.force_dynamic(Some(types.cell(0, Variable::Global(SUBSEP))));
        for (index, function) in linked.functions.iter().enumerate() {
            types.visit(index, &function.body);
        }
        types.spread_arrays();
        for cell in 0..cells {
            types.parent[cell] = types.root(cell);
        }
        types
    }

    pub fn of(&self, function: usize) -> Typing<'_> {
        Typing { types: self, function }
    }

    fn cell(&self, function: usize, variable: Variable) -> Cell {
        match variable {
            Variable::Global(global) => 1 + global as usize,
            Variable::Local(local) => self.results[function] + 1 + local as usize,
        }
    }

    fn origin(&self, function: usize, expr: ExprId) -> Origin {
        self.origins[function][expr.0 as usize]
    }

    fn visit(&mut self, function: usize, body: &Tree) {
        for id in body.ids() {
            let origin = match body.variable(id) {
                // A number in a message needs no dynamic variable, at the price of showing an unset one as 0.
                Some(_) if body[id].facts.is_message => Some(DYNAMIC),
                _ => self.expr(function, body, &body[id]),
            };
            self.origins[function].push(origin);
        }
        for statement in &body.statements {
            match statement {
                Statement::Return(Some(value)) => {
                    self.join(Some(self.results[function]), self.origin(function, *value));
                }
                Statement::ForIn { key, array, .. } => {
                    self.force_dynamic(Some(self.cell(function, *key)));
                    self.force_array(function, *array);
                }
                Statement::Delete { variable, subscripts, .. } => {
                    self.place(function, Place { variable: *variable, subscripts });
                    self.force_array(function, *variable);
                }
                _ => {}
            }
        }
    }

    fn expr(&mut self, function: usize, body: &Tree, expr: &Expr) -> Origin {
        let (operands, place) = (&expr.operands[..], expr.place().and_then(|it| self.place(function, it)));
        match &expr.op {
            Op::Own(Awk::String(_)) => Some(DYNAMIC),
            Op::Local(_) | Op::Own(Awk::Read(_)) => place,
            Op::Lookup(_) | Op::Element(_) => unreachable!("libraries do not see the model's data"),
            Op::Chain(operators) if operators[0].is_comparison() => {
                self.join_all(function, operands).and(None)
            }
            Op::Conditional => self.join_all(function, &operands[1..]),
            Op::Own(Awk::Concatenation) => self.force_all_dynamic(function, operands),
            Op::Own(Awk::Assign { operator: None, .. }) => {
                self.join(place, self.origin(function, operands[0]))
            }
            Op::Call(callee) => self.call(function, body, *callee, operands),
            Op::Number(_) | Op::Prefix(_) | Op::Chain(_) | Op::Own(Awk::In(_) | Awk::Assign { .. }) => None,
        }
    }

    fn call(&mut self, function: usize, body: &Tree, callee: Callee, arguments: &[ExprId]) -> Origin {
        match callee {
            Callee::Builtin(Builtin::Obj | Builtin::Binary(Binary::Min | Binary::Max)) => {
                self.join_all(function, arguments)
            }
            Callee::Builtin(Builtin::Global(Global::AllDifferent)) => {
                self.force_all_dynamic(function, arguments).and(None)
            }
            Callee::Builtin(_) => None,
            Callee::String(string_function) => {
                if string_function == StringFunction::Split
                    && let Some(array) = body.variable(arguments[1])
                {
                    self.force_array(function, array);
                }
                let gives_number = matches!(
                    string_function,
                    StringFunction::Length | StringFunction::Index | StringFunction::Split
                );
                // The positions of `substr` are only ever read as numbers.
                let texts =
                    if string_function == StringFunction::Substr { &arguments[..1] } else { arguments };
                self.force_all_dynamic(function, texts).filter(|_| !gives_number)
            }
            Callee::Function(callee) => {
                let result = self.results[callee.0 as usize];
                for (parameter, &argument) in (result + 1..).zip(arguments) {
                    self.join(Some(parameter), self.origin(function, argument));
                    let variable = body.variable(argument).map(|variable| self.cell(function, variable));
                    self.passed[parameter].extend(variable);
                }
                Some(result)
            }
        }
    }

    fn place(&mut self, function: usize, place: Place) -> Origin {
        if place.subscripts.is_empty() {
            return Some(self.cell(function, place.variable));
        }
        self.force_array(function, place.variable);
        self.force_all_dynamic(function, place.subscripts)
    }

    /// A variable that is passed for an array must be one before the call.
    fn spread_arrays(&mut self) {
        let mut pending: Vec<_> = (0..self.arrays.len()).filter(|&cell| self.arrays[cell]).collect();
        while let Some(parameter) = pending.pop() {
            for &variable in &self.passed[parameter] {
                if !std::mem::replace(&mut self.arrays[variable], true) {
                    pending.push(variable);
                }
            }
        }
    }

    fn force_array(&mut self, function: usize, variable: Variable) {
        let cell = self.cell(function, variable);
        self.arrays[cell] = true;
        self.force_dynamic(Some(cell));
    }

    fn force_dynamic(&mut self, origin: Origin) -> Origin {
        self.join(Some(DYNAMIC), origin)
    }

    fn force_all_dynamic(&mut self, function: usize, exprs: &[ExprId]) -> Origin {
        let joined = self.join_all(function, exprs);
        self.force_dynamic(joined)
    }

    fn join_all(&mut self, function: usize, exprs: &[ExprId]) -> Origin {
        exprs.iter().fold(None, |joined, &expr| self.join(joined, self.origin(function, expr)))
    }

    fn join(&mut self, a: Origin, b: Origin) -> Origin {
        if let (Some(a), Some(b)) = (a, b) {
            let (a, b) = (self.root(a), self.root(b));
            self.parent[a.max(b)] = a.min(b);
        }
        a.or(b)
    }

    fn root(&mut self, mut cell: Cell) -> Cell {
        while self.parent[cell] != cell {
            self.parent[cell] = self.parent[self.parent[cell]];
            cell = self.parent[cell];
        }
        cell
    }
}
