//! `zbound verify`

use super::model::Data;
use super::{Inputs, Output};
use crate::certificate::Verified;
use crate::report::page::Part;
use crate::{Certificate, Error, Model, Result, Settings, report, store};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  zbound verify probit.json\n  zbound verify probit.json --data pima.csv")]
pub struct Args {
    /// A result, as --out saved it from `run`, `compare` or `select`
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
        let replay = |certificate: &Certificate| {
            let model = || inputs.model_or(|| Model::described(&certificate.job.model, table.as_deref()));
            if replayed { certificate.replay_in(&model()?, &context) } else { Ok(()) }
        };
        let (mut document, mut page) = match &verified {
            Verified::Certificate(certificate) => {
                replay(certificate)?;
                (store::document("verification", &certificate.claim), report::run::page(certificate, None))
            }
            Verified::Comparison(comparison) => {
                comparison.runs().try_for_each(replay)?;
                (comparison.document(), report::comparison::page(comparison))
            }
            Verified::Selection(selection) => {
                if replayed {
                    selection.replay_in(
                        table.as_deref().ok_or_else(|| {
                            Error::input("a selection is replayed on its data; pass them with --data")
                        })?,
                        &context,
                    )?;
                }
                let mut document = store::document("verification", selection);
                document.as_object_mut().map(|fields| fields.shift_remove("search"));
                (document, report::selection::page(selection))
            }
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
