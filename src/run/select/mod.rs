//! Bounds the evidence of every subset of a regression's terms, in rounds, until the inclusion probabilities are narrow.

mod replay;
mod rounds;

use super::Run;
use super::saver::{Saver, refusal};
use crate::certificate::selection::{Sampled, Search, Selection, are_narrow, probabilities};
use crate::control::{Context, Observer};
use crate::error::ensure;
use crate::model::subsets::{Candidates, Subsets};
use crate::model::{Description, Target};
use crate::numeric::random::{Purpose, Random};
use crate::plan::glance::Glance;
use crate::plan::{Method, Request};
use crate::units::{count, duration};
use crate::{Certificate, Error, ErrorKind, Regression, Result, Settings, Table, store};
use rounds::Order;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;
use zbound_bounds::{Elementary, comparison};

const KIND: &str = "selection checkpoint";
/// Subsets in one item of a thread's work.
const CHUNK: usize = 16;
/// The width in logarithms of a sweep's first bounds.
const FIRST_WIDTH: f64 = 1.0;
/// Added to a ceiling, so that a later release that finds the mode a little otherwise can still confirm it.
const CEILING_SLACK: f64 = 0.01;
const MOST_ROUNDS: u32 = 8;
/// The first round's share of μ. Each later one has half of what is left.
const FIRST_SHARE: f64 = 0.8;
/// The time for all first looks is predicted after so many seconds.
const JUDGED_AFTER: f64 = 1.0;

/// Proves inclusion probabilities over the `subsets` of a regression's terms that respect its interactions.
///
/// Each interval for a probability is at most ε wide. Where the time does not allow that, they are wider, and
/// [`Selection::certified`] is false.
pub fn select(table: &Table, regression: &Regression, subsets: &Subsets, settings: &Settings) -> Result<Selection> {
    Run::new(settings, &()).select(table, regression, subsets)
}

/// A search under way. A checkpoint is this, saved.
#[derive(Serialize, Deserialize)]
struct State {
    search: Search,
    /// Of each log Z, from the first look.
    guesses: Vec<f64>,
    /// The rounds begun, and what is left of the last.
    rounds: u32,
    orders: VecDeque<Order>,
}

/// Keeps a subset's run quiet, and ends it with the search.
struct Within<'a>(&'a Context<'a>);

impl Observer for Within<'_> {
    fn interrupted(&self) -> bool {
        self.0.advance(0).is_err()
    }
}

/// What an order gave.
enum Answer {
    Certain([f64; 2]),
    Run(Box<Certificate>),
    Failed(Error),
}

struct Selector<'a> {
    candidates: &'a Candidates<'a>,
    subsets: Vec<u64>,
    settings: &'a Settings,
    context: &'a Context<'a>,
}

impl Run<'_> {
    pub fn select(&self, table: &Table, regression: &Regression, options: &Subsets) -> Result<Selection> {
        let (request, context) = (Request::new(self.settings)?, self.settings.context(self.observer)?);
        ensure!(
            request.method == Method::Auto && !request.summary,
            "`select` chooses each subset's method itself, and makes no summary"
        );
        let candidates = Candidates::new(table, regression, options)?;
        candidates.whole.notes.iter().for_each(|note| self.observer.notice(&format!("Note: {note}.")));
        let search =
            Search::new(candidates.whole.description.clone(), request, options.clone(), candidates.space.clone());
        let mut saver = Saver::new(self.checkpoint, self.observer);
        let mut state = State::resumed(search, &saver, self.observer)?;
        let selector = Selector {
            subsets: candidates.space.subsets(),
            candidates: &candidates,
            settings: self.settings,
            context: &context,
        };
        selector.look_at_all(&mut state, &mut saver).map_err(|error| saver.keep(error, || state.document()))?;
        if let Err(error) = selector.narrow(&mut state, &mut saver) {
            let error = saver.keep(error, || state.document());
            if error.kind() != ErrorKind::OutOfReach {
                return Err(error);
            }
            state.search.obstacle = Some(error.to_string());
        }
        Selection::new(state.search)
    }
}

impl State {
    fn resumed(search: Search, saver: &Saver, observer: &dyn Observer) -> Result<Self> {
        let Some(path) = saver.existing() else {
            return Ok(Self { search, guesses: Vec::new(), rounds: 0, orders: VecDeque::new() });
        };
        let saved = store::load(path, |text| {
            let (mut state, intact): (Self, bool) = store::parse(KIND, text)?;
            let looked = state.search.lower.len();
            ensure!(
                intact && state.guesses.len() == looked && state.orders.iter().all(|order| order.index < looked),
                "{}",
                store::altered()
            );
            state.search.restore().map_err(Error::input).map(|()| state)
        })?;
        let difference = (saved.search.model.difference(&search.model))
            .or(saved.search.request.difference(&search.request))
            .or((saved.search.space != search.space).then_some("set of subsets or its prior"));
        if let Some(what) = difference {
            return Err(refusal(path, what, &saved.search.model.explanation(&search.model)));
        }
        observer.notice(&format!("Resuming after {} evaluations.", count(saved.search.evaluations as f64)));
        Ok(saved)
    }

    fn document(&self) -> Option<serde_json::Value> {
        Some(store::sealed(KIND, 2, self))
    }

    fn add(&mut self, Glance { estimate, bounds, doubt, evaluations }: Glance) {
        let slack = if bounds[0].is_finite() { 0.0 } else { CEILING_SLACK };
        let [lower, upper] = self.search.in_units([bounds[0], bounds[1] + slack]);
        self.search.lower.push(lower);
        self.search.upper.push(upper);
        self.guesses.push(if estimate.is_finite() { estimate } else { f64::MIN });
        self.spend(doubt, evaluations);
    }

    fn spend(&mut self, mu: f64, evaluations: u64) {
        if mu > 0.0 {
            self.search.mu_spent = comparison::union([self.search.mu_spent, mu]);
        }
        self.search.evaluations += evaluations;
    }

    /// Takes the answer to the first order. A run replaces the one before it, however the two compare.
    fn accept(&mut self, answer: Answer) {
        let Some(Order { index, mu, .. }) = self.orders.pop_front() else { return };
        let obstacle = match answer {
            Answer::Certain(bounds) => {
                [self.search.lower[index], self.search.upper[index]] = self.search.in_units(bounds);
                (!bounds[1].is_finite())
                    .then(|| "some subsets fit the data exactly, so their Bayes factors have no bound".into())
            }
            Answer::Failed(error) => {
                // The failure may depend on its draws, so its share is spent.
                self.spend(mu, 0);
                Some(error.to_string())
            }
            Answer::Run(certificate) => {
                let Certificate { claim, mut job, mut observed } = *certificate;
                (job.model, observed.stages, observed.histogram) =
                    (Description::new(Target::Regression, job.model.dim), Vec::new(), Vec::new());
                self.search.runs.insert(index, Sampled { job, observed, log_z: claim.log_z, interval: claim.interval });
                self.spend(mu, claim.evaluations);
                claim.remark
            }
        };
        self.search.obstacle = self.search.obstacle.take().or(obstacle);
    }
}

impl Selector<'_> {
    fn within(&self, index: usize, error: Error) -> Error {
        let names = self.candidates.space.names_in(self.subsets[index]);
        match error.kind() {
            ErrorKind::Interrupted => error,
            _ => error.within(format!("with {}", if names.is_empty() { "no term".into() } else { names.join(" + ") })),
        }
    }

    fn glance(&self, index: usize, request: Request) -> Result<Glance> {
        match &self.candidates.sweep {
            Some(sweep) => Ok(Glance::between(sweep.bounds(self.subsets[index], FIRST_WIDTH))),
            None => Glance::at(&self.candidates.model(self.subsets[index])?, request, self.context),
        }
    }

    /// Nothing is proven until every subset has been looked at, so a search that cannot get that far is refused early.
    fn look_at_all(&self, state: &mut State, saver: &mut Saver) -> Result<()> {
        let (first, all, request, started) =
            (state.guesses.len(), self.subsets.len(), state.search.request, self.context.elapsed());
        let chunk = |number: usize| -> Result<Vec<Glance>> {
            self.context.advance(0)?;
            let indices = first + number * CHUNK..all.min(first + (number + 1) * CHUNK);
            indices.map(|index| self.glance(index, request).map_err(|error| self.within(index, error))).collect()
        };
        self.context.in_order((all - first).div_ceil(CHUNK), chunk, |glances| {
            glances.into_iter().for_each(|glance| state.add(glance));
            if saver.is_due() {
                saver.save(|| state.document());
            }
            let (spent, done) = (self.context.elapsed() - started, state.guesses.len());
            let needed = spent * (all - done) as f64 / (done - first) as f64;
            if spent > JUDGED_AFTER && needed > 2.0 * self.context.remaining().max(JUDGED_AFTER) {
                return Err(Error::out_of_reach(format!(
                    "a first look at all {} subsets would take at least {}. Raise --max-time, or keep some terms with --keep",
                    count(all as f64),
                    duration(needed)
                )));
            }
            Ok(())
        })
    }

    fn narrow(&self, state: &mut State, saver: &mut Saver) -> Result<()> {
        loop {
            let (orders, round) = (Vec::from(state.orders.clone()), state.rounds);
            self.context.expect(0, orders.len() as u64);
            self.context.in_order(
                orders.len(),
                |number| self.answer(orders[number], round),
                |answer| {
                    state.accept(answer);
                    if saver.is_due() {
                        saver.save(|| state.document());
                    }
                    Ok(())
                },
            )?;
            let Request { eps, mu, .. } = state.search.request;
            if round >= MOST_ROUNDS || are_narrow(&probabilities(&state.search, &self.subsets), eps) {
                return Ok(());
            }
            let mu = (mu - state.search.mu_spent) * if round == 0 { FIRST_SHARE } else { 0.5 };
            state.orders = rounds::plan(&state.search, &state.guesses, &self.subsets, round, mu).into();
            state.rounds += 1;
        }
    }

    fn answer(&self, Order { index, width, mu }: Order, round: u32) -> Result<Answer> {
        self.context.advance(1)?;
        let subset = self.subsets[index];
        if let Some(sweep) = &self.candidates.sweep {
            return Ok(Answer::Certain(sweep.bounds(subset, width)));
        }
        // Each run has random numbers of its own.
        let seed = Random::new(self.settings.seed, Purpose::Subsets, u64::from(round) << 32 | index as u64).bits()
            % store::LARGE_SEED;
        let (eps, max_time) = ((width / 2.0).tanh_rn(), self.context.remaining().max(1e-3));
        let settings = Settings { eps, mu, seed, max_time, is_patient: Some(false), ..self.settings.clone() };
        let run = Run::new(&settings, &Within(self.context))
            .execute(&self.candidates.model(subset)?)
            .and_then(|progress| progress.certify());
        self.context.advance(0)?;
        match run.map_err(|error| self.within(index, error)) {
            Err(error) if error.kind() == ErrorKind::OutOfReach => Ok(Answer::Failed(error)),
            run => Ok(Answer::Run(run?.into())),
        }
    }
}
