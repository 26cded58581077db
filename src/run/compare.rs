//! Runs the models of a comparison one after another, each with an equal share of μ.

use super::Run;
use super::checkpoint::Checkpoint;
use crate::error::ensure;
use crate::model::Widened;
use crate::plan::{Method, Request};
use crate::{Certificate, Comparison, Model, Regression, Result, Settings, Table};

/// Most models take no time, so a slow one may have this share of all that is left.
const TIME_SHARE: f64 = 0.75;

/// Runs each model with an equal share of μ, so that all intervals of the comparison hold together.
///
/// [`Model::on_common_rows`] builds regressions that can be compared.
pub fn compare(models: &[Model], settings: &Settings) -> Result<Comparison> {
    Run::new(settings, &()).compare(models, &[])
}

/// Compares regressions on their common rows, and again with the priors' scales multiplied by each factor. The priors
/// of the intercept and the noise stay as they are. All models and factors share μ.
pub fn sensitivity(
    table: &Table,
    regressions: &[Regression],
    factors: &[f64],
    settings: &Settings,
) -> Result<Comparison> {
    let models = Model::on_common_rows(table, regressions)?;
    Run::new(settings, &()).compare(&models, &Model::across(table, regressions, factors)?)
}

impl Run<'_> {
    pub fn compare(&self, models: &[Model], widened: &[Widened]) -> Result<Comparison> {
        Comparison::ensure_comparable(&models.iter().map(|model| &model.description).collect::<Vec<_>>())?;
        ensure!(
            self.settings.method != Method::Practical,
            "a comparison needs proven intervals, which --method practical does not give"
        );
        let mut runs = self
            .in_turn(&models.iter().chain(widened.iter().flat_map(|(_, models)| models)).collect::<Vec<_>>())?
            .into_iter();
        let own = Comparison::at_level(runs.by_ref().take(models.len()).collect(), self.settings.mu)?;
        own.across(
            widened.iter().map(|(factor, models)| (*factor, runs.by_ref().take(models.len()).collect())).collect(),
        )
    }

    fn in_turn(&self, models: &[&Model]) -> Result<Vec<Certificate>> {
        Request::new(self.settings)?;
        let (context, mut checkpoint) =
            (self.settings.context(self.observer)?, Checkpoint::open(self.checkpoint, self.observer)?);
        let (mu, mut certificates) = (zbound_bounds::comparison::share(self.settings.mu, models.len()), Vec::new());
        for (done, model) in models.iter().enumerate() {
            let share = if done + 1 == models.len() { 1.0 } else { TIME_SHARE };
            let max_time = (context.remaining() * share * 100.0).ceil().max(1.0) / 100.0;
            let settings = Settings { mu, max_time, is_patient: Some(context.is_patient), ..self.settings.clone() };
            let progress = Run { settings: &settings, ..self.clone() }.execute_from(model, &mut checkpoint);
            let certificate =
                progress.inspect(|progress| checkpoint.finish(progress)).and_then(|progress| progress.certify());
            certificates.push(certificate.map_err(|error| error.within(model.description.name()))?);
        }
        Ok(certificates)
    }
}
