//! When toulbar2's word counts as a proof about the model.

use std::ffi::OsString;

use super::program::Program;
use crate::problem::MAX_SOLVER_COST;

/// toulbar2 1.1.1 reads the upper bound as a double, and may round a larger one down to the optimum.
pub(super) const MAX_EXACT_UB: u64 = 1 << 53;

/// Options that change only the order, the strength or the output of a complete search. The last few end a search early, which
/// its log then says.
#[rustfmt::skip]
const HARMLESS: &[&str] = &[
    "-v", "-s", "-w", "-seed", "-b", "-svo", "-c", "-q", "-m", "-d", "-solr", "-e", "-p", "-t", "-f", "-dec", "-n", "-mst",
    "-nopre", "-o", "-k", "-dee", "-L", "-i", "-M", "-A", "-T", "-P", "-S", "-V", "-vacint", "-vacthr", "-rasps",
    "-raspslds", "-raspsdeg", "-raspsini", "-trws", "-O", "-hbfs", "-open", "-a", "-ub", "-timer", "-bt",
];

/// The options of a search along a tree decomposition, which counts solutions and does not list them.
const TREE: &[&str] = &["-B", "-j", "-r", "-X", "-E", "-R"];

/// The same two lists for the settings of pytoulbar2.
#[rustfmt::skip]
const HARMLESS_SETTINGS: &[&str] = &[
    "seed", "vac", "vacValueHeuristic", "binaryBranching", "dichotomicBranching", "Static_variable_ordering", "lastConflict",
    "weightedDegree", "weightedTightness", "solutionBasedPhaseSaving", "elimDegree", "elimDegree_preprocessing",
    "preprocessTernaryRPC", "preprocessFunctional", "preprocessNary", "costfuncSeparate", "MSTDAC", "DEE", "restart", "hbfs",
    "LcLevel", "hbfsGlobalLimit", "hbfsOpenNodeLimit", "allSolutions", "backtrackLimit",
];
const TREE_SETTINGS: &[&str] = &["btdMode", "splitClusterMaxSize", "maxSeparatorSize", "minProperVarSize"];

/// Whether `words` ask for a search along a tree decomposition, which can prove a wrong optimum where there are keywords.
pub(super) fn asks_for_tree(words: &[OsString]) -> bool {
    words.iter().any(|word| match word.to_string_lossy().split_once('=') {
        Some((name, value)) => matches!(name, "-B" | "btdMode") && value != "0",
        None => word == "-B",
    })
}

/// What the user has given for the solver.
pub(super) struct Arguments<'a> {
    pub program: &'a Program,
    pub words: &'a [OsString],
}

impl Arguments<'_> {
    /// Each without its value, or the `:` that turns it off.
    fn names(&self) -> impl Iterator<Item = String> {
        self.words
            .iter()
            .map(|option| option.to_string_lossy().split(['=', ':']).next().unwrap_or_default().to_owned())
    }

    fn has(&self, name: &str) -> bool {
        self.names().any(|given| given == name)
    }

    pub fn ask_for_listing(&self) -> bool {
        self.has(if self.program.python().is_some() { "allSolutions" } else { "-a" })
    }

    /// Why no bound and no verdict of the solver can be trusted, for a problem with this upper bound.
    pub fn doubt(&self, ub: u64, has_keywords: bool, is_listing: bool) -> Option<String> {
        if has_keywords && asks_for_tree(self.words) {
            return Some(
                "the solver's tree decomposition may miss solutions where there are keyword functions".into(),
            );
        }
        let (harmless, tree) = match self.program {
            Program::Command(_) => (HARMLESS, TREE),
            Program::Pytoulbar2(_) => (HARMLESS_SETTINGS, TREE_SETTINGS),
        };
        let is_known = |name: &str| harmless.contains(&name) || tree.contains(&name) && !is_listing;
        match self.names().find(|name| !is_known(name)) {
            Some(name) => Some(format!("a search with the solver's option {name} may leave solutions out")),
            None => (ub > MAX_SOLVER_COST).then(|| too_large(ub)),
        }
    }

    /// Why the solver may have missed solutions even so, when it says that there are no more.
    pub fn doubt_of_no_more(&self, ub: u64) -> Option<String> {
        if self.has("-ub") {
            return Some("the solver's option -ub hides the solutions that reach it".to_owned());
        }
        (ub > MAX_EXACT_UB).then(|| too_large(ub))
    }
}

fn too_large(ub: u64) -> String {
    format!("costs up to {ub} units are too large for the solver; scale them down, or lower the precision")
}
