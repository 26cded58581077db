//! From a job and its observations to a claim. Every interval here comes from `bounds`.

use super::assumptions;
use super::posterior::{Estimate, estimates};
use crate::geometry::mode::Mode;
use crate::plan::annealing::{Annealing, Batches};
use crate::plan::sandwich::{Sandwich, Streams};
use crate::plan::summary::Summary;
use crate::plan::{Design, Job, Method, Request};
use crate::table::list;
use crate::tally::Tally;
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use zbound_bounds::Elementary;
use zbound_bounds::confidence::Moments;
use zbound_bounds::plan::check;
use zbound_bounds::pool::Argument;
use zbound_bounds::posterior::{self, Seen};
use zbound_bounds::sandwich::dilation;
use zbound_bounds::{Charge, Enclosure};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Claim {
    pub method: Method,
    pub log_z: f64,
    pub std_error: Option<f64>,
    pub interval: Option<[f64; 2]>,
    pub certified: bool,
    pub eps: f64,
    pub mu: f64,
    pub seed: u64,
    pub dim: usize,
    pub rows: Option<usize>,
    pub evaluations: u64,
    pub assumptions: Vec<String>,
    /// Why it is not certified, and what to do about it.
    pub remark: Option<String>,
    /// Whether the estimate had to be moved to be within ε of the whole interval.
    pub estimate_was_moved: bool,
    pub mu_charges: Vec<Charge>,
    /// They add up to the interval's width.
    pub eps_charges: Vec<Charge>,
    /// Of a hypothesis.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub prior_probability: Option<[f64; 2]>,
    /// These three come with a summary. The second bounds each draw's distance from the posterior.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub posterior: Vec<Estimate>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub total_variation: Option<f64>,
    /// Why some of its intervals are wider than was asked.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub posterior_remark: Option<String>,
}

/// Weights that are worth fewer equal ones than this have not shown their tail, so their scatter understates the error.
const LEAST_EFFECTIVE_DRAWS: f64 = 200.0;

/// What a method found.
struct Finding {
    log_z: f64,
    std_error: Option<f64>,
    /// Whether a few weights make up the estimate.
    is_uneven: bool,
    enclosure: Option<Enclosure>,
    /// For a summary.
    seen: Option<Seen>,
}

impl Finding {
    fn new(job: &Job, observed: &Tally) -> Result<Self> {
        let (Request { mu, .. }, precision) = (job.request, job.request.bits());
        let mut found = match &job.plan {
            Design::Exact(closed_form) => {
                let enclosure = closed_form.enclose(precision)?;
                let log_z = enclosure.lower().midpoint(enclosure.upper());
                Self { log_z, std_error: Some(0.0), is_uneven: false, enclosure: Some(enclosure), seen: None }
            }
            Design::Annealing(annealing) => annealed(annealing, observed, job.request)?,
            Design::Sandwich(sandwich) => sandwiched(sandwich, &observed.streams, job.request)?,
            Design::Pool(pool) => pooled(&pool.argument, &observed.streams, job.request)?,
        };
        if let Some(chance) = &job.chance {
            // A count of k among n adds the variance 1/k - 1/n.
            let (hits, draws) = chance.counted.map_or((1.0, 1.0), |count| (count.hits as f64, count.draws as f64));
            found.log_z -= chance.log_exact[0] + (hits / draws).ln_rn();
            found.std_error = found.std_error.map(|error| (error * error + 1.0 / hits - 1.0 / draws).sqrt());
            let divided = found.enclosure.map(|enclosure| chance.renormalise(enclosure, mu, precision));
            found.enclosure = divided.transpose().map_err(Error::unproven)?;
        }
        if let Some(Summary { quantities, delta }) = &job.summary {
            let charged =
                found.enclosure.map(|enclosure| posterior::charge(enclosure, quantities.len(), *delta, mu, precision));
            found.enclosure = charged.transpose().map_err(Error::unproven)?;
        }
        Ok(found)
    }
}

impl Claim {
    pub fn new(job: &Job, observed: &Tally) -> Result<Self> {
        let (Request { eps, mu, seed, .. }, precision) = (job.request, job.request.bits());
        let Finding { log_z, std_error, is_uneven, enclosure, seen } = Finding::new(job, observed)?;
        if !log_z.is_finite() {
            return Err(Error::out_of_reach(
                "no draw found any of the density's mass, so there is no estimate; rescale the variables",
            ));
        }
        let enclosure =
            enclosure.filter(|enclosure| (0.0..f64::INFINITY).contains(&(enclosure.upper() - enclosure.lower())));
        let window = enclosure.as_ref().and_then(|enclosure| enclosure.window(eps));
        let interval = enclosure.as_ref().map(|enclosure| [enclosure.lower(), enclosure.upper()]);
        let inside = interval.map_or(log_z, |[lower, upper]| log_z.clamp(lower, upper));
        let reported = window.map_or(inside, |(least, most)| inside.clamp(least, most));
        // With no upper end, even weights may only mean that the draws never came near most of the mass.
        let is_credible = window.is_some() || job.method() != Method::Sandwich || (interval.is_some() && !is_uneven);
        let charges = |of: fn(&Enclosure) -> &[Charge]| {
            enclosure.as_ref().map_or_else(Vec::new, |enclosure| of(enclosure).into())
        };
        let (posterior, wide) = match (&job.summary, seen) {
            (None, _) => Default::default(),
            (Some(summary), Some(seen)) => estimates(summary, observed, seen, eps, precision)?,
            (Some(_), None) => return Err(Error::refuted("its plan makes no draws that a summary can rest on")),
        };
        let chance = job.chance.as_ref().and_then(|chance| chance.log_interval(precision).ok()).map(|log| log.exp());
        let too_wide = || {
            format!(
                "the intervals for {} are wider than asked, as {}",
                list(wide.iter().map(String::as_str)),
                remark(job, observed)
            )
        };
        Ok(Self {
            method: job.method(),
            log_z: reported,
            std_error: std_error.filter(|error| error.is_finite() && is_credible),
            interval,
            certified: window.is_some(),
            eps,
            mu,
            seed,
            dim: job.model.dim,
            rows: job.model.rows,
            evaluations: job.setup_evaluations.saturating_add(observed.evaluations),
            assumptions: assumptions::of(job),
            remark: window.is_none().then(|| remark(job, observed)),
            estimate_was_moved: reported != inside,
            mu_charges: charges(Enclosure::mu_charges),
            eps_charges: charges(Enclosure::eps_charges),
            prior_probability: chance.map(|chance| [chance.lower(), chance.upper().min(1.0)]),
            posterior,
            total_variation: seen.map(|seen| seen.total_variation(precision)),
            posterior_remark: (!wide.is_empty()).then(too_wide),
        })
    }

    /// What falls short of the request, if anything does.
    pub fn shortfall(&self) -> Option<&String> {
        self.remark.as_ref().or(self.posterior_remark.as_ref())
    }

    /// The first field that differs by more than another C library's rounding, with both values. Wording may differ.
    pub fn difference(&self, recomputed: &Self) -> Option<String> {
        let numbers = |claim: &Self| {
            let amounts = |charges: &[Charge]| charges.iter().map(|charge| charge.amount).collect();
            [
                ("interval", claim.interval.into_iter().flatten().collect()),
                ("log_z", vec![claim.log_z]),
                // A saved error that is not credible is dropped, rather than held against the certificate.
                ("std_error", claim.std_error.filter(|_| recomputed.std_error.is_some()).into_iter().collect()),
                ("mu_charges", amounts(&claim.mu_charges)),
                ("eps_charges", amounts(&claim.eps_charges)),
                ("prior_probability", claim.prior_probability.into_iter().flatten().collect()),
                ("posterior", claim.posterior.iter().flat_map(Estimate::numbers).collect()),
                ("total_variation", claim.total_variation.into_iter().collect()),
            ]
        };
        let facts = |claim: &Self| {
            (claim.certified, claim.method, claim.eps, claim.mu, claim.seed, claim.dim, claim.rows, claim.evaluations)
        };
        let same = |a: &[f64], b: &[f64]| {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a == b || (a - b).abs() <= 1e-11 + 1e-15 * b.abs())
        };
        let mut pairs = numbers(self).into_iter().zip(numbers(recomputed));
        if let Some(((name, stated), (_, found))) =
            pairs.find(|((_, stated), (_, found)): &((_, Vec<f64>), (_, Vec<f64>))| !same(stated, found))
        {
            return Some(format!("its {name} is {stated:?}, but comes out as {found:?}"));
        }
        let names = "(certified, method, eps, mu, seed, dim, rows, evaluations)";
        (facts(self) != facts(recomputed))
            .then(|| format!("its {names} are {:?}, but come out as {:?}", facts(self), facts(recomputed)))
    }
}

fn remark(job: &Job, observed: &Tally) -> String {
    match (&job.plan, job.plan.length()) {
        (Design::Annealing(annealing), _) if annealing.problem.is_none() => {
            "the practical method proves nothing: this is an estimate, and its standard error leaves out any bias"
                .into()
        }
        (_, Some(length)) => length.shortfall.clone().unwrap_or_else(|| {
            if observed.units < length.most_units {
                "the time ran out before the interval was narrow enough. Raise --max-time or --eps".into()
            } else {
                "the interval stopped narrowing, because the pilot misjudged the density's tails. Raise --eps".into()
            }
        }),
        _ => "rounding alone makes the interval too wide. Centre and rescale the variables, or raise --eps".into(),
    }
}

/// The bounds are for U - U(x̂).
fn from_mode(enclosure: Enclosure, mode: &Mode) -> Result<Enclosure> {
    enclosure.shifted(-mode.value, mode.rounding).map_err(Error::unproven)
}

/// The variance of the log of a mean of independent values.
fn log_variance(moments: &Moments) -> f64 {
    if moments.count < 2 { f64::NAN } else { moments.variance() / moments.count as f64 / moments.mean().powi(2) }
}

fn is_uneven(weights: &Moments) -> bool {
    weights.sum * weights.sum < LEAST_EFFECTIVE_DRAWS * weights.squares
}

fn annealed(
    Annealing { mode, problem, log_start, plan }: &Annealing,
    observed: &Tally,
    request: Request,
) -> Result<Finding> {
    let (ratios, runs) = (&observed.streams, plan.runs as usize);
    let replicas = plan.phases.iter().map(|phase| u64::from(phase.chain.replicas)).cycle();
    let complete = ratios.len() == runs * plan.phases.len()
        && ratios.iter().zip(replicas).all(|(ratio, replicas)| ratio.count == replicas);
    if !complete || observed.units != Batches::new(plan).count() {
        return Err(Error::refuted("not every replica of the plan was observed"));
    }
    let mut products: Vec<f64> =
        ratios.chunks(plan.phases.len()).map(|run| run.iter().map(|ratio| ratio.mean().ln_rn()).sum()).collect();
    products.sort_by(f64::total_cmp);
    // The median of many normal runs has π/2 times the variance of their mean.
    let efficiency = if runs > 1 { std::f64::consts::FRAC_PI_2 } else { 1.0 };
    let variance = efficiency * ratios.iter().map(log_variance).sum::<f64>() / (runs * runs) as f64;
    let enclosure = problem.map(|problem| {
        let checked = check(&problem, plan, request.accuracy(), request.bits());
        from_mode(checked.and_then(|checked| checked.enclose(ratios)).map_err(Error::unproven)?, mode)
    });
    Ok(Finding {
        log_z: log_start + products[runs / 2] - mode.value,
        std_error: Some(variance.sqrt()),
        is_uneven: false,
        enclosure: enclosure.transpose()?,
        seen: None,
    })
}

/// The estimate is the plain mean of the forward weights, which is unbiased for Z.
fn sandwiched(sandwich: &Sandwich, streams: &[Moments], request: Request) -> Result<Finding> {
    let (base, precision) = (sandwich.trusted_base(), request.bits());
    let (weights, enclosure) = match (&sandwich.streams, streams) {
        (Streams::Dilation { cuts, .. }, [weights, rest @ ..]) => {
            (weights, dilation::enclose(&base, cuts, rest, request.mu, precision))
        }
        (Streams::Chain { argument, .. }, [weights, rest @ ..]) => {
            (weights, argument.enclose(&base, rest, request.mu, precision))
        }
        _ => return Err(Error::refuted("the observed streams do not match the plan")),
    };
    let mut enclosure = enclosure.map_err(Error::unproven)?;
    let seen = match &sandwich.streams {
        Streams::Dilation { cuts, .. } if request.summary => {
            Some(dilation::seen(cuts, &streams[1..], precision).map_err(Error::unproven)?)
        }
        _ => None,
    };
    if let Some(ceiling) = &sandwich.ceiling {
        enclosure = ceiling.apply(enclosure, precision);
    }
    let constant = base.log_constant(precision).map_err(Error::unproven)?.approx();
    Ok(Finding {
        log_z: weights.mean().ln_rn() + sandwich.streams.reference() + constant - sandwich.mode.value,
        std_error: Some(log_variance(weights).sqrt()),
        is_uneven: is_uneven(weights),
        enclosure: Some(from_mode(enclosure, &sandwich.mode)?),
        seen,
    })
}

/// The estimate is the pool's mass times the plain mean of its values, without their caps.
fn pooled(argument: &Argument, streams: &[Moments], request: Request) -> Result<Finding> {
    let (weights, streams) = streams.split_first().ok_or_else(|| Error::refuted("it observed nothing"))?;
    let bounds = argument.bounds(streams, request.bits()).map_err(Error::unproven)?;
    Ok(Finding {
        log_z: weights.mean().ln_rn() + argument.ledger.log_pool[0],
        std_error: Some(log_variance(weights).sqrt()),
        is_uneven: is_uneven(weights),
        enclosure: Some(argument.enclose(&bounds, request.mu, request.bits()).map_err(Error::unproven)?),
        seen: request.summary.then(|| argument.seen(&bounds)),
    })
}
