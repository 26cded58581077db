//! `zbound verify`

use super::options::Data;
use super::{Inputs, Output};
use crate::certificate::Verified;
use crate::report::page::Part;
use crate::{Error, Model, Result, Settings, report, store};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  zbound verify probit.json\n  zbound verify probit.json --data pima.csv")]
pub struct Args {
    /// A result, as `run --out` or `compare --out` saved it
    #[arg(value_name = "F.json")]
    certificate: Option<PathBuf>,
    /// Also repeat the run, and compare what it observes; --data implies it
    #[arg(long)]
    replay: bool,
    /// For the replay [default: one for each core]
    #[arg(long)]
    threads: Option<usize>,
    #[command(flatten)]
    data: Data,
}

impl Args {
    pub fn execute(&self, inputs: Inputs) -> Result<Output> {
        let verified = match (&self.certificate, inputs.certificates) {
            (Some(path), _) => store::load(path, Verified::from_json)?,
            (None, [text]) => Verified::from_json(text)?,
            _ => return Err(Error::input("name the certificate to verify: zbound verify F.json")),
        };
        let usual = Settings::default();
        let settings = Settings { threads: self.threads.unwrap_or(usual.threads), max_time: f64::INFINITY, ..usual };
        let (context, table) = (settings.context(inputs.observer)?, self.data.table(inputs)?);
        let replayed = self.replay || table.is_some() || inputs.model.is_some();
        for certificate in verified.certificates().iter().filter(|_| replayed) {
            let model = inputs.model_or(|| Model::described(&certificate.job.model, table.as_deref()))?;
            certificate.replay_in(&model, &context)?;
        }
        let (mut document, mut page) = match &verified {
            Verified::Certificate(certificate) => {
                (store::document("verification", &certificate.claim), report::run::page(certificate))
            }
            Verified::Comparison(comparison) => (comparison.document(), report::comparison::page(comparison)),
        };
        let scope =
            if replayed { "and a replay of the run observed the same values" } else { "which were not replayed" };
        let verdict = format!("Verified: the claim below follows from the saved plan and observations, {scope}.");
        page.parts.insert(0, Part::Paragraph(verdict));
        document["kind"] = "verification".into();
        (document["verified"], document["replayed"]) = (true.into(), replayed.into());
        Ok(Output::new(document, page))
    }
}
