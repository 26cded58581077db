//! Draws from a weighted sum of pieces, and adds what they show to the streams of its argument.

use super::affine::{Affine, Whitened};
use super::hamiltonian::State;
use super::law::Law;
use super::posterior::Sink;
use super::scales::{Drawn, Patches};
use crate::control::Context;
use crate::density::Values;
use crate::numeric::block::{BATCH, Block};
use crate::numeric::math::log_sum_exp;
use crate::numeric::random::Random;
use crate::numeric::vector::LANES;
use crate::sum::linear::{Linear, Noise, SETTINGS, Weighed};
use crate::sum::mixed::Pieces;
use crate::sum::piece::Piece;
use crate::sum::tiling::Place;
use crate::tally::Outcome;
use crate::{Error, Result};
use zbound_bounds::Elementary;
use zbound_bounds::pool::{Argument, POOL_STREAMS};
use zbound_bounds::sandwich::dilation::{Draw, posterior_value};

/// A piece that is drawn from.
pub struct Sampled {
    pub piece: Piece,
    pub place: Place,
    pub map: Affine,
    pub law: Law,
    /// U(x̂), and the log of its first cap with every constant.
    pub value: f64,
    pub log_cap: f64,
    /// An upper bound on the log of its integral, which may be infinite.
    pub log_ceiling: f64,
    /// The draws that it needs in a unit, pooled ones included.
    pub quota: f64,
}

pub enum Parts {
    Linear(Linear),
    Mixed(Pieces, Vec<Sampled>),
}

pub struct Pooled {
    pub patches: Patches,
    pub parts: Parts,
    /// How many of the scales are the model's own, and not those of heavy priors.
    pub scales: usize,
}

/// What a unit has to do.
#[derive(Clone, Copy)]
pub struct Order<'a> {
    pub argument: &'a Argument,
    pub draws: u64,
    /// Its number, which decides when a piece with a small quota is due. None leaves the quotas out.
    pub unit: Option<u64>,
}

impl Order<'_> {
    /// The first stream is for the estimate alone, and the others are the argument's.
    fn blank(&self) -> Outcome {
        let streams = vec![Default::default(); 1 + self.argument.streams()];
        Outcome { streams, ..Outcome::default() }
    }

    /// `levels` has each level's value from below and from above, and its shell's.
    fn record(&self, estimate: f64, levels: &[[f64; POOL_STREAMS]], outcome: &mut Outcome) {
        outcome.streams[0].push(estimate);
        outcome.streams[1..].iter_mut().zip(levels.as_flattened()).for_each(|(stream, &value)| stream.push(value));
    }

    /// No value may exceed 1 by more than its rounding.
    fn ensure_enveloped(&self, log_value: f64, drawn: &Drawn) -> Result<()> {
        if log_value > self.argument.allowance + 1e-9 {
            let place: Vec<f64> = drawn.place.values().collect();
            return Err(Error::refuted(format!(
                "the evidence exceeds its envelope by {log_value:e} at the log variances {place:?}"
            )));
        }
        Ok(())
    }
}

/// Where a unit's draws go.
struct Records<'a, 'b> {
    outcome: Outcome,
    sink: Option<Sink<'a>>,
    pooled: &'b Pooled,
}

impl Records<'_, '_> {
    /// Hands on the coefficients, then each scale as an sd in multiples of `unit`, and then any `unit` itself.
    fn post(&mut self, weight: f64, coefficients: &[f64], drawn: &Drawn, unit: Option<f64>) {
        if let Some(sink) = self.sink.as_mut().filter(|_| weight > 0.0) {
            let sds = drawn.place.values().take(self.pooled.scales).map(|s| (s / 2.0).exp_rn() * unit.unwrap_or(1.0));
            sink(weight, &coefficients.iter().copied().chain(sds).chain(unit).collect::<Vec<f64>>());
        }
    }
}

impl Pooled {
    pub fn observe(&self, order: Order, random: &mut Random, context: &Context, sink: Option<Sink>) -> Result<Outcome> {
        let mut records = Records { outcome: order.blank(), sink, pooled: self };
        match &self.parts {
            Parts::Linear(linear) => self.closed_forms(linear, order, random, context, &mut records)?,
            Parts::Mixed(pieces, sampled) => {
                for (index, chosen) in self.choose(sampled.len(), order.draws, random).iter().enumerate() {
                    Visit { pieces, sampled, index, order, context }.run(chosen, random, &mut records)?;
                }
            }
        }
        Ok(records.outcome)
    }

    fn closed_forms(
        &self,
        linear: &Linear,
        order: Order,
        random: &mut Random,
        context: &Context,
        records: &mut Records,
    ) -> Result<()> {
        let needs_coefficients =
            !linear.heavy().is_empty() || !linear.layout.restriction.walls.is_empty() || records.sink.is_some();
        let bare = |log_weight: f64| Weighed { log_weight, coefficients: Vec::new(), unit: 1.0 };
        for _ in 0..order.draws.div_ceil(SETTINGS as u64) {
            context.advance(SETTINGS as u64)?;
            let drawn: [Drawn; SETTINGS] = std::array::from_fn(|_| self.patches.draw(random));
            let places = drawn.each_ref().map(|drawn| drawn.place.clone());
            let pairs = match needs_coefficients {
                true => linear.draws(&places, random),
                false => linear.evidences(&places).into_iter().map(|bounds| bounds.map(bare)).collect(),
            };
            for (drawn, pair) in drawn.iter().zip(pairs) {
                order.ensure_enveloped(pair[0].log_weight + drawn.log_ratio, drawn)?;
                let [low, high] = pair.each_ref().map(|draw| (draw.log_weight + drawn.log_ratio).exp_rn());
                // Where rounding hides a bound it is NaN, and the value is only known to lie in [0, 1].
                let (low, high) = (if low.is_nan() { 0.0 } else { low.min(1.0) }, high.min(1.0));
                let estimate = if high < 2.0 * low { low.midpoint(high) } else { low };
                order.record(estimate, &[[low, high, (high - low).max(0.0)]], &mut records.outcome);
                records.post(
                    low,
                    &pair[0].coefficients,
                    drawn,
                    (linear.noise == Noise::Default).then_some(pair[0].unit),
                );
            }
            records.outcome.evaluations += SETTINGS as u64;
        }
        Ok(())
    }

    /// Each piece's pooled draws. A corner is chosen with its λ.
    fn choose(&self, pieces: usize, draws: u64, random: &mut Random) -> Vec<Vec<Drawn<'_>>> {
        let mut chosen: Vec<Vec<Drawn>> = (0..pieces).map(|_| Vec::new()).collect();
        for _ in 0..draws {
            let drawn = self.patches.draw(random);
            let corner: usize =
                drawn.shares().enumerate().map(|(scale, share)| usize::from(random.uniform() < share) << scale).sum();
            chosen[drawn.patch.pieces[corner]].push(drawn);
        }
        chosen
    }
}

/// A unit's draws from one piece.
struct Visit<'a> {
    pieces: &'a Pieces,
    sampled: &'a [Sampled],
    index: usize,
    order: Order<'a>,
    context: &'a Context<'a>,
}

impl Visit<'_> {
    /// The draws that are not `chosen` serve the piece's own streams alone.
    fn run(&self, chosen: &[Drawn], random: &mut Random, records: &mut Records) -> Result<()> {
        let own = &self.sampled[self.index];
        let vectors = |units: u64| (units as f64 * own.quota / LANES as f64).ceil() as usize;
        let due = self.order.unit.map_or(0, |unit| LANES * (vectors(unit + 1) - vectors(unit)));
        let count = chosen.len().next_multiple_of(LANES).max(due);
        if count == 0 {
            return Ok(());
        }
        let target = Whitened::new(&own.piece, &own.map, own.value);
        for first in (0..count).step_by(BATCH) {
            let size = BATCH.min(count - first);
            self.context.advance(size as u64)?;
            let chosen = &chosen[first.min(chosen.len())..chosen.len().min(first + size)];
            self.batch(&target, own.law.sample(size, random)?, chosen, records)?;
            records.outcome.evaluations += size as u64;
        }
        Ok(())
    }

    fn batch(&self, target: &Whitened, mut points: Block, chosen: &[Drawn], records: &mut Records) -> Result<()> {
        let (own, argument) = (&self.sampled[self.index], self.order.argument);
        let cuts = &argument.cuts[self.index];
        // No cut weighs a draw beyond its ball, where a grid could be very long.
        let ball = cuts.iter().map(|cut| cut.reach.ball()).fold(0.0, f64::max);
        let is_far = points.dots(&points).map(|square| square.sqrt() > ball);
        (0..points.points())
            .filter(|&lane| is_far[lane])
            .for_each(|lane| points.set_lane(lane, std::iter::repeat(0.0)));
        let placed = target.place(&points);
        let (mut state, mut gradients) =
            (State { gradients: points.clone(), points, values: [0.0; BATCH] }, placed.clone());
        let precisions = (!chosen.is_empty()).then(|| self.precisions(chosen));
        let likelihoods = own.piece.evaluate_with(&placed, precisions.as_ref(), &mut state.values, &mut gradients)?;
        target.finish(&mut state, &gradients)?;

        for (lane, draw) in own.law.draws(&state).into_iter().enumerate() {
            let draw = if is_far[lane] { Draw { log_weight: f64::NEG_INFINITY, ..draw } } else { draw };
            let observed: Vec<[f64; 2]> = cuts.iter().map(|cut| cut.observe(&draw)).collect();
            let streams = records.outcome.streams[1 + argument.place(self.index, 0)..].iter_mut();
            streams.zip(observed.as_flattened()).for_each(|(stream, &value)| stream.push(value));
            if let Some(drawn) = chosen.get(lane) {
                let x: Vec<f64> = placed.lane(lane).collect();
                let share = if draw.log_weight.is_finite() {
                    self.share(drawn, &x, likelihoods.map(|values| values[lane]))?
                } else {
                    0.0
                };
                let levels: Vec<[f64; POOL_STREAMS]> =
                    observed.iter().map(|&[mass, shell]| [mass * share, mass * share, shell]).collect();
                // The limit only keeps the square finite.
                let estimate = share * (draw.log_weight - cuts[0].cap).min(300.0).exp_rn();
                self.order.record(estimate, &levels, &mut records.outcome);
                let coefficients = &x[..self.pieces.mixed.layout.coefficients.len()];
                records.post(share * posterior_value(cuts, &draw), coefficients, drawn, None);
            }
        }
        Ok(())
    }

    /// For the summed-out effects: the precision at the other end of each draw's side, and at the draw.
    fn precisions(&self, chosen: &[Drawn]) -> [Values; 2] {
        let own = &self.sampled[self.index];
        let mut precisions = [[own.piece.precision(); BATCH]; 2];
        for (scale, (lane, drawn)) in
            self.pieces.mixed.summed_scale().into_iter().cycle().zip(chosen.iter().enumerate())
        {
            let ends = drawn.patch.cell[scale];
            let other = ends[usize::from(ends[0] == own.place.get(scale))];
            (precisions[0][lane], precisions[1][lane]) = ((-other).exp_rn(), (-drawn.place.get(scale)).exp_rn());
        }
        precisions
    }

    /// r = prior × f_v / (envelope × Σ λ_c f_c/z_c), times the heavy priors over their heights, within any hypothesis.
    fn share(&self, drawn: &Drawn, x: &[f64], [own, other, between]: [f64; 3]) -> Result<f64> {
        let (variant, mixed) = (self.pieces.finite(), &self.pieces.mixed);
        let mut squares = vec![0.0; mixed.layout.scales.len()];
        for (source, x) in variant.columns.iter().map(|&column| mixed.layout.sources[column]).zip(x) {
            source.scale().into_iter().for_each(|scale| squares[scale] += (x - source.mean()).powi(2));
        }
        // The terms of U that depend on the scales, less those at the draw's own place.
        let potential = |place: &Place, likelihood: f64| {
            let pairs = place.values().zip(drawn.place.values()).zip(variant.counts.iter().zip(&squares));
            let priors = pairs
                .map(|((s, at), (&count, square))| count as f64 * (s - at) + square * ((-s).exp_rn() - (-at).exp_rn()));
            likelihood - between + priors.sum::<f64>() / 2.0
        };
        let shares: Vec<f64> = drawn.shares().collect();
        let term = |(corner, &piece): (usize, &usize)| {
            let Sampled { place, log_cap, .. } = &self.sampled[piece];
            let is_own =
                mixed.summed_scale().is_none_or(|scale| place.get(scale) == self.sampled[self.index].place.get(scale));
            let share: f64 = shares
                .iter()
                .enumerate()
                .map(|(scale, share)| if corner >> scale & 1 == 1 { *share } else { 1.0 - share })
                .product();
            share.ln_rn() - potential(place, if is_own { own } else { other }) - log_cap
        };
        let log_share = drawn.log_ratio - log_sum_exp(drawn.patch.pieces.iter().enumerate().map(term));
        if log_share.is_nan() {
            return Err(Error::refuted("the potential is NaN at a point that the run visited"));
        }
        self.order.ensure_enveloped(log_share, drawn)?;
        let heavy: f64 = self.pieces.heavy.iter().map(|&(column, law)| law.log_ratio(x[column])).sum();
        Ok((log_share.min(0.0) + heavy).exp_rn() * f64::from(mixed.layout.restriction.holds(x)))
    }
}
