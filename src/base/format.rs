//! The formats and the methods of compression, and how a file's name chooses among them.

use std::path::{Path, PathBuf};

use super::Error;

/// The extensions of well-known formats that are not written.
#[rustfmt::skip]
const FOREIGN: &[&str] = &[
    "bep", "cnf", "dimacs", "dzn", "fzn", "gms", "lg", "mod", "mps", "mzn", "nl", "opb", "osil", "pb", "pre", "qpbo", "smt2",
    "uai", "wbo", "xcsp", "xcsp3", "xml",
];

/// An output format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Format {
    /// Numbers only, which most solvers read.
    #[default]
    Wcsp,
    /// toulbar2's JSON format, which keeps the names of variables and values.
    Cfn,
    /// A model for OR-Tools CP-SAT, as text. Its extension is pbtxt.
    #[cfg_attr(feature = "cli", value(alias = "pbtxt"))]
    Cpsat,
    /// An integer linear program in the CPLEX LP format.
    Lp,
    /// Weighted clauses, in the Max-SAT format of 2022.
    Wcnf,
    /// A classic model of tables, for editing.
    Cp,
}

/// A format in which a model is read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum InputFormat {
    /// Variables, formulas and tables.
    #[default]
    Cp,
    /// A network in numbers only.
    Wcsp,
    /// A network in toulbar2's JSON format.
    Cfn,
    /// A Bayesian or Markov network. A second file is its evidence.
    Uai,
    /// The same with logarithms.
    #[cfg_attr(feature = "cli", value(alias = "LG"))]
    Lg,
    /// Clauses, with or without weights.
    #[cfg_attr(feature = "cli", value(alias = "cnf"))]
    Wcnf,
}

impl InputFormat {
    /// The format that a file's name says, before any extension of [`Compression`]. The default is cp.
    pub fn for_path(path: &Path) -> Self {
        match &*extension(&Compression::stripped(path)) {
            "wcsp" => Self::Wcsp,
            "cfn" => Self::Cfn,
            "uai" => Self::Uai,
            "lg" => Self::Lg,
            "wcnf" | "cnf" => Self::Wcnf,
            _ => Self::Cp,
        }
    }

    /// The `files` of a model, and after a lone `NAME.uai` its evidence, `NAME.uai.evid`, if that exists. toulbar2 looks there too.
    pub fn with_evidence(mut files: Vec<PathBuf>) -> Vec<PathBuf> {
        if let [network] = &files[..]
            && matches!(Self::for_path(network), Self::Uai | Self::Lg)
        {
            files.extend(
                Some(Compression::stripped(network).with_added_extension("evid")).filter(|it| it.is_file()),
            );
        }
        files
    }
}

/// A method of compression that toulbar2 reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Compression {
    /// gzip.
    Gz,
    /// xz.
    Xz,
    /// bzip2, which needs toulbar2 1.4.
    Bz2,
}

impl Format {
    const ALL: [Self; 6] = [Self::Wcsp, Self::Cfn, Self::Cpsat, Self::Lp, Self::Wcnf, Self::Cp];

    /// Whether it has the functions of the network as they are.
    pub(crate) fn keeps_tables(self) -> bool {
        matches!(self, Self::Wcsp | Self::Cfn | Self::Cp)
    }

    /// The extension of its files, without the point.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Wcsp => "wcsp",
            Self::Cfn => "cfn",
            Self::Cpsat => "pbtxt",
            Self::Lp => "lp",
            Self::Wcnf => "wcnf",
            Self::Cp => "cp",
        }
    }

    /// The format that an output's name asks for, before any extension of [`Compression`]. The default is wcsp.
    ///
    /// # Errors
    /// [`Error::Argument`] if the name is that of a well-known format which is not written, such as `.mps`.
    pub fn for_path(path: &Path) -> Result<Self, Error> {
        let extension = extension(&Compression::stripped(path));
        if FOREIGN.contains(&&*extension) {
            return Err(Error::Argument(format!(
                "cannot write the format .{extension}: name {} .wcsp, .cfn, .pbtxt, .lp or .wcnf, or give the format",
                path.display()
            )));
        }
        let extension = extension.replace("cpsat", "pbtxt");
        Ok(Self::ALL.into_iter().find(|format| format.extension() == extension).unwrap_or_default())
    }
}

impl Compression {
    /// The extension of its files, without the point.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Gz => "gz",
            Self::Xz => "xz",
            Self::Bz2 => "bz2",
        }
    }

    /// The method that an output's name asks for.
    pub fn for_path(path: &Path) -> Option<Self> {
        [Self::Gz, Self::Xz, Self::Bz2].into_iter().find(|method| method.extension() == extension(path))
    }

    /// `path` without the extension of its compression, if it has one.
    pub fn stripped(path: &Path) -> PathBuf {
        if Self::for_path(path).is_some() { path.with_extension("") } else { path.to_owned() }
    }
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}
