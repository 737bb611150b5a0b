//! `--generate`: the manual page and shell completions.

use std::io::{self, Write};

use clap_complete::Shell;

use super::failure::Failure;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Generated {
    Man,
    Bash,
    Zsh,
    Fish,
}

impl Generated {
    pub fn print(self, mut command: clap::Command) -> Result<(), Failure> {
        let mut text = Vec::new();
        let mut complete =
            |shell| clap_complete::generate(shell, &mut command, super::command_name(), &mut text);
        match self {
            Self::Bash => complete(Shell::Bash),
            Self::Zsh => complete(Shell::Zsh),
            Self::Fish => complete(Shell::Fish),
            Self::Man => clap_mangen::Man::new(command).render(&mut text).map_err(crate::Error::Write)?,
        }
        Ok(io::stdout().write_all(&text).map_err(crate::Error::Write)?)
    }
}
