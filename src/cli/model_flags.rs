//! The flags that decide what a model means.

use std::path::PathBuf;

use crate::{Decimal, Decomposition, Error, InputFormat, Location, Options, Source};
use clap::ValueHint;

const DEFAULT_LIBRARY: &str = "libcp.awk";

#[derive(clap::Args)]
#[command(next_help_heading = "Model and libraries")]
pub struct ModelFlags {
    /// The format of the model [default: by its name, or else cp]
    #[arg(long, value_name = "FORMAT")]
    from: Option<InputFormat>,

    /// Round the costs of a uai file to N decimals
    #[arg(long, value_name = "N", default_value_t = Options::default().precision)]
    precision: u8,

    /// Split large formulas into small functions, which solve faster; alone, it means tables
    #[arg(short, long, value_name = "INTO", num_args = 0..=1, require_equals = true, default_missing_value = "tables")]
    pub decompose: Option<Decompose>,

    /// Keep only the optimum and not every solution, which often solves much faster; implies --decompose
    #[arg(long)]
    pub optimum_only: bool,

    /// Replace the value of a constant, or of a `NAME =` line; may be repeated. With --out-dir, n=10..50 or seed=3,5,8 gives
    /// a conversion for each
    #[arg(short = 'D', long, value_name = "NAME=VALUE", value_parser = definition)]
    pub define: Vec<(String, Vec<f64>)>,

    /// Take the array or set NAME from a CSV file or a workbook, as in price=shop.xlsx#May[Unit price], or all a file's
    /// numbers, as in raw=cap71.txt[numbers]; without NAME=, each array whose name is a heading, or a name in a .dzn or .json
    /// file; may be repeated
    #[arg(long, value_name = "NAME=FILE", value_parser = table)]
    pub data: Vec<(Option<String>, Location)>,

    /// Load awk functions from FILE; may be repeated [default: libcp.awk from AWKPATH or the working directory]
    #[arg(short, long = "lib", value_name = "FILE", value_hint = ValueHint::FilePath)]
    lib: Vec<PathBuf>,

    /// Do not look for libcp.awk
    #[arg(long)]
    no_lib: bool,

    /// Use N as the upper bound instead of the header's; a negative N has it computed
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    ub: Option<Decimal>,

    /// Refuse a model whose ranges and loops give more than N variables, values, data or turns
    #[arg(long, value_name = "N", value_parser = limit, default_value_t = Options::default().max_expansion)]
    max_expansion: u64,

    /// Stop a call of a library function after N steps
    #[arg(long, value_name = "N", value_parser = limit, default_value_t = Options::default().max_steps)]
    max_steps: u64,

    /// Stop a library whose arrays, strings and recursion exceed this many MiB
    #[arg(long, value_name = "MIB", value_parser = limit, default_value_t = Options::default().max_library_memory as u64 >> 20)]
    max_lib_memory: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Decompose {
    /// Leave every formula whole
    None,
    /// Plain tables, for any wcsp solver
    Tables,
    /// Also the linear and all-different constraints of toulbar2 1.4
    Native,
}

impl Decompose {
    pub fn form(self) -> Option<Decomposition> {
        match self {
            Self::None => None,
            Self::Tables => Some(Decomposition::Tables),
            Self::Native => Some(Decomposition::Native),
        }
    }
}

impl ModelFlags {
    /// The libraries and the tables that are to be read.
    pub fn files(&self) -> Vec<PathBuf> {
        self.libraries().into_iter().chain(self.data.iter().map(|(_, table)| table.path.clone())).collect()
    }

    fn libraries(&self) -> Vec<PathBuf> {
        if self.no_lib || !self.lib.is_empty() {
            return self.lib.clone();
        }
        let search_path = std::env::var_os("AWKPATH").unwrap_or_default();
        let folders = std::env::split_paths(&search_path).chain([PathBuf::new()]);
        folders.map(|folder| folder.join(DEFAULT_LIBRARY)).find(|path| path.is_file()).into_iter().collect()
    }

    /// The options for one model, with its data.
    pub fn options(&self) -> Result<Options, Error> {
        let mut options = self.common_options()?;
        self.data.iter().try_for_each(|(name, location)| location.add_to(name.as_deref(), &mut options))?;
        for (name, values) in &self.define {
            let [value] = values[..] else {
                return Err(Error::Argument(format!(
                    "`{name}` has several values, which only cp2wcsp --out-dir DIR takes"
                )));
            };
            options.defines.push((name.clone(), value));
        }
        Ok(options)
    }

    /// The same without the data and the values, in which the members of a family may differ.
    pub fn common_options(&self) -> Result<Options, Error> {
        let libraries = self.libraries().iter().map(Source::from_path).collect::<Result<_, _>>()?;
        let mut options =
            Options { libraries, from: self.from, precision: self.precision, ..Options::default() };
        options.decimal_ub = self.ub;
        options.max_expansion = self.max_expansion;
        options.decompose = self.decompose.and_then(Decompose::form);
        options.optimum_only = self.optimum_only && self.decompose != Some(Decompose::None);
        options.max_steps = self.max_steps;
        options.max_library_memory =
            self.max_lib_memory.saturating_mul(1 << 20).try_into().unwrap_or(usize::MAX);
        Ok(options)
    }
}

fn definition(word: &str) -> Result<(String, Vec<f64>), &'static str> {
    const MOST_VALUES: i64 = 10_000_000;
    let values = |item: &str| match item.split_once("..") {
        Some((first, last)) => {
            let (first, last): (i64, i64) = (first.trim().parse().ok()?, last.trim().parse().ok()?);
            (0..MOST_VALUES)
                .contains(&last.checked_sub(first)?)
                .then(|| (first..=last).map(|it| it as f64).collect())
        }
        None => item.trim().parse::<f64>().ok().filter(|value| value.is_finite()).map(|value| vec![value]),
    };
    let parsed = word.split_once('=').and_then(|(name, list)| {
        Some((name.trim().to_owned(), list.split(',').map(values).collect::<Option<Vec<_>>>()?.concat()))
    });
    parsed.ok_or("expected a name, `=` and a number, as in n=100; or for a family n=10..50 or n=3,5,8")
}

fn table(word: &str) -> Result<(Option<String>, Location), &'static str> {
    let is_name = |name: &str| {
        name.starts_with(|first: char| !first.is_ascii_digit())
            && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
    };
    match word.split_once('=') {
        Some((name, file)) if is_name(name) && !file.is_empty() => {
            Ok((Some(name.to_owned()), Location::parse(file)))
        }
        Some(_) if !std::path::Path::new(word).exists() => {
            Err("expected a name, `=` and a file, as in price=prices.csv")
        }
        _ => Ok((None, Location::parse(word))),
    }
}

/// Limits are large, so `1e12` is accepted too. One beyond 64 bits means no limit.
pub fn limit(word: &str) -> Result<u64, &'static str> {
    let rounded = || {
        word.parse::<f64>()
            .ok()
            .filter(|limit| *limit >= 0.0 && limit.fract() == 0.0)
            .map(|limit| limit as u64)
    };
    word.parse().ok().or_else(rounded).ok_or("expected a whole number, such as 5000 or 1e12")
}
