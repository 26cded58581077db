//! `zbound merge`

use super::Output;
use super::files::Files;
use super::run::certificate_output;
use crate::Result;
use crate::run::Progress;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  zbound merge shard-*.json --out certificate.json")]
pub struct Args {
    /// Every shard of one run, in any order
    #[arg(required = true, value_name = "SHARD.json")]
    shards: Vec<PathBuf>,
    #[command(flatten)]
    files: Files,
}

impl Args {
    pub fn execute(&self) -> Result<Output> {
        self.files.prepare(&[], &self.shards)?;
        let shards = self.shards.iter().map(|path| Ok((path.display().to_string(), Progress::load("shard", path)?)));
        let mut output = certificate_output(&Progress::merge(shards)?.certify()?, None);
        self.files.write(&mut output, None, None);
        Ok(output)
    }
}
