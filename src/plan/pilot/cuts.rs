//! Chooses the dilation route's base, stretch and caps from a survey, to need the fewest draws.

use super::sizing::{Budget, Sized, Tail, from_above, from_below};
use super::survey::Survey;
use crate::sample::affine::Affine;
use crate::sample::law::{Law, Products, Sight};
use zbound_bounds::Elementary;
use zbound_bounds::sandwich::Slab;
use zbound_bounds::sandwich::dilation::{Cut, Draw, Reach};

/// Each cut's share of μ, and how far its limits are raised. The later ones insure against a pilot that saw too little.
const CUTS: [(f64, f64); 4] = [(0.6, 0.0), (0.25, 0.6), (0.1, 1.8), (0.05, 4.5)];
/// The part of the shell's allowance that its true mass is meant to take. The rest is for sampling error.
const TRUE_SHELL: f64 = 0.25;
/// Of that true mass, what the cap may put in the shell, and what the radius and the height each may.
const BY_CAP: f64 = 0.5;
const BY_LIMIT: f64 = 1.0 / 6.0;
/// In logarithms: the least that a cap lies above the mean weight, and the least that one unit of raising adds.
const LEAST_HEADROOM: f64 = 0.05;
const LEAST_RAISE: f64 = 0.8;
/// Each of a cut's three bounds has at least this share of its δ.
const LEAST_SHARE: f64 = 0.07;
/// The search's first stretch times √d, and its first share for sampling error.
const FIRST_STRETCH: f64 = 0.35;
const FIRST_SAMPLING: f64 = 0.35;
/// The search's coarse and fine steps, how often it repeats one, and the least gain for which it does.
const STEPS: [f64; 2] = [3.0, 1.6];
const MOST_REPEATS: usize = 8;
const LEAST_GAIN: f64 = 0.98;
/// Below this divergence, the weights' variance is mostly noise, and that of their logarithms is the better guide.
const NEARLY_EVEN: f64 = 0.15;

/// A base whose weights have less relative variance than this fits well, and its R is about √d plus the second.
const WELL_FITTED: f64 = 0.5;
pub const USUAL_EXCESS: f64 = 3.0;
/// The best κR for such a base in a pool, as measured.
const POOLED_REACH: f64 = 0.7;

/// The free choices.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub freedom: f64,
    /// The Student law's width, relative to the survey's.
    pub scale: f64,
    stretch: f64,
    /// The share of the room above the estimate that goes to sampling error rather than to unseen mass.
    sampling: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Choice {
    Stretch,
    Sampling,
    Freedom,
    Scale,
}

/// A shape with what the survey predicts for it.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    pub shape: Shape,
    pub draws: f64,
    /// The tails of |u|, of V, and of the highest log weight within reach.
    tails: [Tail; 3],
    /// log E W, and the weights' relative variance.
    pub log_mean: f64,
    pub variance: f64,
    /// The target's mean of log(W/E W), which hardly depends on the tail.
    pub divergence: f64,
}

/// A base, and the dilation route's best parameters for it.
#[derive(Clone)]
pub struct Tuned {
    pub survey: Survey,
    pub tuning: Tuning,
}

impl Tuned {
    pub fn new(survey: Survey, budget: Budget) -> Self {
        Self { tuning: Tuning::best(&survey, budget), survey }
    }

    pub fn map(&self) -> Affine {
        self.survey.scaled(self.tuning.shape.scale)
    }

    pub fn law(&self) -> Law {
        self.tuning.shape.law(&self.survey.law)
    }
}

/// The survey's draws as a base of one shape sees them.
struct View {
    draws: Vec<Draw>,
    norm: Tail,
    log_mean: f64,
    variance: f64,
    divergence: f64,
}

impl Shape {
    /// The survey's law with this shape. Each slab gains room for the stretches of its points.
    pub fn law(self, surveyed: &Law) -> Law {
        let widen = |&Slab { ends: [from, to], rate }: &Slab| {
            let room = self.stretch * (to - from);
            Slab { ends: [from - room, to + room], rate }
        };
        Law::new(surveyed.dim(), self.freedom, &surveyed.slabs.iter().map(widen).collect::<Vec<_>>())
    }

    /// The survey's draws as this base sees them, and log E W.
    fn draws(self, survey: &Survey) -> (Vec<Draw>, f64) {
        let (law, square) = (self.law(&survey.law), self.scale * self.scale);
        let rescaled = |sight: &Sight| {
            let Products { square: norm, alignment, steepness } = sight.across;
            let across = Products { square: norm / square, alignment, steepness: steepness * square };
            law.draw(&Sight { across, depth: f64::INFINITY, ..*sight })
        };
        let draws: Vec<Draw> = survey.sights.iter().map(rescaled).collect();
        let log_mean = survey.log_mass - law.log_constant() - law.student.dim as f64 * self.scale.ln_rn();
        (draws, log_mean)
    }

    fn varied(mut self, choice: Choice, factor: f64, dim: usize) -> Self {
        match choice {
            Choice::Stretch => self.stretch = (self.stretch * factor).clamp(1e-5, 2.0),
            Choice::Sampling => self.sampling = 1.0 / (1.0 + (1.0 / self.sampling - 1.0) / factor).clamp(1.1, 50.0),
            Choice::Freedom => self.freedom = (self.freedom * factor).clamp(3.0, 1e5),
            // The weights feel the width √d times as much.
            Choice::Scale => self.scale *= factor.powf_rn(0.15 / (dim as f64).sqrt()),
        }
        self
    }

    /// The largest share of B that the shell may have, for the unseen mass to stay within the budget.
    fn shell_allowance(self, budget: Budget) -> f64 {
        let unseen = (-(-(1.0 - self.sampling) * budget.above).exp_m1_rn()).min(budget.most_unseen);
        shell_for(unseen, self.stretch)
    }

    fn reach(self, [norm, value]: [Tail; 2], budget: Budget, raise: f64) -> Reach {
        let chance = BY_LIMIT * TRUE_SHELL * self.shell_allowance(budget) * (-2.0 * raise).exp_rn();
        Reach {
            stretch: self.stretch / (1.0 + raise / 2.0),
            radius: norm.quantile(chance),
            height: value.quantile(chance),
            rounding: budget.rounding,
            slope_error: 0.0,
            confined: true,
        }
    }
}

/// The share ρ of the shell at which the dilation inequality proves this much to be unseen.
pub fn shell_for(unseen: f64, stretch: f64) -> f64 {
    unseen * (-unseen.ln_rn() * stretch / (1.0 + stretch)).exp_m1_rn() / (1.0 - unseen)
}

/// Coordinate descent on the predicted number of draws.
struct Search<'a> {
    survey: &'a Survey,
    budget: Budget,
    size: f64,
    /// The tail of V, which no shape changes.
    value: Tail,
}

impl Search<'_> {
    fn tail(&self, values: impl Iterator<Item = f64>) -> Tail {
        Tail::fit(values.zip(self.survey.weights.iter().copied()), self.size)
    }

    fn view(&self, shape: Shape) -> View {
        let (draws, log_mean) = shape.draws(self.survey);
        let logs = || draws.iter().map(|draw| draw.log_weight - log_mean);
        let divergence = self.survey.mean(logs());
        let of_logs = self.survey.mean(logs().map(|log| (log - divergence).powi(2).min(4.0)));
        // E W²/Z² is the target's mean of W/Z.
        let variance = match of_logs + divergence.abs() < NEARLY_EVEN {
            true => of_logs,
            false => (self.survey.mean(logs().map(f64::exp_rn)) - 1.0).max(of_logs),
        };
        View {
            norm: self.tail(draws.iter().map(|draw| draw.squared_norm.sqrt())),
            draws,
            log_mean,
            variance,
            divergence,
        }
    }

    fn tune(&self, shape: Shape, view: &View) -> Tuning {
        let reach = shape.reach([view.norm, self.value], self.budget, 0.0);
        let tails = [view.norm, self.value, self.tail(view.draws.iter().map(|draw| reach.highest(draw)))];
        let View { log_mean, variance, divergence, .. } = *view;
        let tuning = Tuning { shape, draws: 0.0, tails, log_mean, variance, divergence };
        let draws = tuning.cut(self.budget, CUTS[0]).1 * self.survey.doubt;
        Tuning { draws: if draws.is_nan() { f64::INFINITY } else { draws }, ..tuning }
    }

    fn pooled_stretch(&self) -> f64 {
        POOLED_REACH / ((self.survey.law.dim() as f64).sqrt() + USUAL_EXCESS)
    }

    fn keeps_stretch(&self, view: &View) -> bool {
        self.budget.is_pooled && self.survey.law.slabs.is_empty() && view.variance < WELL_FITTED
    }

    /// Repeats one step for as long as it gains.
    fn descend(&self, (mut best, mut seen): (Tuning, View), choice: Choice, factor: f64) -> (Tuning, View) {
        let changes_law = match choice {
            Choice::Stretch => !self.survey.law.slabs.is_empty(),
            Choice::Sampling => false,
            Choice::Freedom | Choice::Scale => true,
        };
        for _ in 0..MOST_REPEATS {
            let shape = best.shape.varied(choice, factor, self.survey.law.dim());
            if choice == Choice::Stretch && self.keeps_stretch(&seen) && shape.stretch < self.pooled_stretch() {
                break;
            }
            let view = changes_law.then(|| self.view(shape));
            let tuning = self.tune(shape, view.as_ref().unwrap_or(&seen));
            if tuning.draws >= LEAST_GAIN * best.draws {
                break;
            }
            (best, seen) = (tuning, view.unwrap_or(seen));
        }
        (best, seen)
    }
}

impl Tuning {
    pub fn best(survey: &Survey, budget: Budget) -> Self {
        let size = survey.effective_size();
        let value = Tail::fit(survey.sights.iter().map(|sight| sight.value).zip(survey.weights.iter().copied()), size);
        let search = Search { survey, budget, size, value };
        let stretch = FIRST_STRETCH / (survey.law.dim() as f64).sqrt() / (1 + survey.law.slabs.len()) as f64;
        let first = Shape { freedom: survey.law.student.freedom, scale: 1.0, stretch, sampling: FIRST_SAMPLING };
        let view = search.view(first);
        let first =
            Shape { stretch: if search.keeps_stretch(&view) { search.pooled_stretch() } else { stretch }, ..first };
        let mut best = (search.tune(first, &view), view);
        for step in STEPS {
            for choice in [Choice::Stretch, Choice::Sampling, Choice::Freedom, Choice::Scale] {
                best = search.descend(search.descend(best, choice, 1.0 / step), choice, step);
            }
        }
        best.0
    }

    /// Whether the base is so close to the target that annealing could not help.
    pub fn is_well_fitted(&self) -> bool {
        self.variance < 2.0 && self.tails[2].quantile(1e-3) - self.log_mean < 5.0
    }

    /// W over its mean, at each point of the survey.
    pub fn relative_weights(&self, survey: &Survey) -> Vec<f64> {
        let (draws, log_mean) = self.shape.draws(survey);
        draws.iter().map(|draw| (draw.log_weight - log_mean).exp_rn()).collect()
    }

    /// The length of u that about this share of the mass exceeds, for the survey's own width.
    pub fn radius(&self, chance: f64) -> f64 {
        self.tails[0].quantile(chance) * self.shape.scale
    }

    /// About the share of the mass that the first cut puts in its shell.
    pub fn true_shell(&self, budget: Budget) -> f64 {
        TRUE_SHELL * self.shape.shell_allowance(budget)
    }

    pub fn cuts(&self, budget: Budget) -> Vec<Cut> {
        CUTS.iter().map(|&terms| self.cut(budget, terms).0).collect()
    }

    /// A cut with this share of μ and these raised limits, and the draws that it needs.
    pub fn cut(&self, budget: Budget, (share, raise): (f64, f64)) -> (Cut, f64) {
        let [norm, value, highest] = self.tails;
        let reach = self.shape.reach([norm, value], budget, raise);
        let allowance = Shape { stretch: reach.stretch, ..self.shape }.shell_allowance(budget);
        let cap = highest.quantile(BY_CAP * TRUE_SHELL * allowance).max(self.log_mean + LEAST_HEADROOM)
            + raise * (1.2 * highest.scale).max(LEAST_RAISE);
        let size = |shares: [f64; 3]| self.size(budget, cap, allowance, shares.map(|part| part * share * budget.mu));
        // The bounds that need the most draws get most of the cut's δ.
        let needs = size([1.0 / 3.0; 3]).map(|sized| sized.draws.min(1e100).powi(2));
        let sized = size(needs.map(|need| LEAST_SHARE + (1.0 - 3.0 * LEAST_SHARE) * need / needs.iter().sum::<f64>()));
        let [mass_below, mass_above, shell_above] = sized.map(|sized| sized.wager);
        let draws = sized.iter().map(|sized| sized.draws).fold(budget.least_worth * (1.0 + self.variance), f64::max);
        (Cut { cap, reach, mass_below, mass_above, shell_above }, draws)
    }

    /// The bounds on the mass from below and above, and on the shell, with these δs.
    fn size(&self, budget: Budget, cap: f64, allowance: f64, [below, above, shell]: [f64; 3]) -> [Sized; 3] {
        // In units of the cap.
        let mean = (self.log_mean - cap).exp_rn();
        let relative = self.variance.min(1.0 / mean) + 1e-3;
        let (excess, true_shell) =
            (mean * (self.shape.sampling * budget.above).exp_m1_rn(), mean * allowance * TRUE_SHELL);
        [
            from_below(-(-budget.below).exp_m1_rn(), relative, 1.0, below),
            from_above(mean, excess, mean * mean * relative, above),
            from_above(0.0, mean * allowance - true_shell, true_shell / 2.0, shell),
        ]
    }
}
