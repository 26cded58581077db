//! A posterior for a person: its table, a forest plot, and each prior against its posterior.

use super::chart::{Axis, Chart, Marks, Size};
use super::page::Part;
use super::words::chance;
use crate::certificate::{Claim, Estimate};
use crate::family::beliefs::Beliefs;
use crate::formula::INTERCEPT;
use crate::model::Description;
use crate::plan::summary::Quantity;
use crate::tally::Marginal;
use crate::units::{interval_to, number};
use zbound_bounds::Elementary;
use zbound_bounds::posterior::LEVELS;

/// The most rows of a forest plot, panels of densities, and names in a sentence.
const MOST_ROWS: usize = 40;
const MOST_PANELS: usize = 12;
const MOST_NAMED: usize = 8;
/// About the points of a posterior's curve, and those of a prior's.
const POSTERIOR_POINTS: usize = 32;
const PRIOR_POINTS: u32 = 96;

fn is_intercept(name: &str) -> bool {
    name.ends_with(INTERCEPT)
}

/// Rounded up. There is none if the bound says nothing.
pub fn distance_in_words(distance: f64) -> Option<String> {
    let shown = distance * 1.01;
    (shown < 1.0).then(|| format!("within {} of the posterior in total variation", number(shown)))
}

pub fn table(claim: &Claim) -> Vec<Part> {
    let Some(distance) = claim.total_variation else { return Vec::new() };
    let row = |estimate: &Estimate| {
        // Enough for two digits of the narrowest interval.
        let width = estimate.quantiles().iter().map(|[lower, upper]| upper - lower).fold(estimate.sd(), f64::min);
        let decimals = (1.0 - width.log10_rn().floor()).clamp(0.0, 12.0) as usize;
        let moments = [estimate.mean(), estimate.sd()].map(|value| format!("{value:.decimals$}"));
        let intervals = estimate.quantiles().map(|ends| interval_to(decimals, ends));
        [&[estimate.name().into()][..], &moments, &intervals, &[interval_to(3, estimate.positive())]].concat()
    };
    let header = vec!["", "mean", "sd", "2.5%", "median", "97.5%", "P(> 0)"];
    let note = match distance_in_words(distance) {
        Some(distance) => format!(
            "The mean and sd are estimates. Each pair in brackets is proven, and all hold together {}.\nA posterior draw is {distance}.",
            chance(claim)
        ),
        None => "The mean and sd are estimates. This run proves nothing about the posterior.".into(),
    };
    vec![Part::Table { header, words: 1, rows: claim.posterior.iter().map(row).collect() }, Part::Paragraph(note)]
}

/// Names the effects whose 95% credible intervals are proven to leave out 0.
pub fn conclusion(claim: &Claim, model: &Description) -> Option<String> {
    let effects: Vec<&Estimate> = claim
        .posterior
        .iter()
        .take(model.coefficients.len().saturating_sub(model.cutpoints))
        .filter(|estimate| !is_intercept(estimate.name()))
        .collect();
    let side = |side: &str, is_there: fn([[f64; 2]; 3]) -> bool| {
        let names: Vec<&str> =
            effects.iter().filter(|estimate| is_there(estimate.quantiles())).map(|estimate| estimate.name()).collect();
        let more = names
            .len()
            .checked_sub(MOST_NAMED)
            .filter(|&more| more > 0)
            .map(|more| format!(" and {more} more"))
            .unwrap_or_default();
        (!names.is_empty()).then(|| format!("{side} 0 for {}{more}", names[..names.len().min(MOST_NAMED)].join(", ")))
    };
    let sides: Vec<String> = [side("above", |ends| ends[0][0] > 0.0), side("below", |ends| ends[2][1] < 0.0)]
        .into_iter()
        .flatten()
        .collect();
    (!effects.is_empty() && model.hypothesis().is_none()).then(|| match sides.is_empty() {
        true => "No coefficient's 95% credible interval is proven to leave out 0.".into(),
        false => format!("The 95% credible interval lies {}.", sides.join(", and ")),
    })
}

/// What pictures of a posterior are drawn from.
pub struct Portrait<'a> {
    pub marginals: Vec<(Quantity, Marginal)>,
    pub beliefs: Option<&'a Beliefs>,
}

impl Portrait<'_> {
    pub fn parts(&self, claim: &Claim) -> Vec<Part> {
        let is_proven = !claim.posterior.is_empty();
        let of_forest = match is_proven {
            true => "Medians and 95% credible intervals. The pale ends are the proven ranges of each limit.",
            false => "Medians and 95% credible intervals. They are estimates; --summary proves intervals for them.",
        };
        let restricted = if claim.prior_probability.is_some() { ", before the hypothesis restricts it" } else { "" };
        let of_panels = format!(
            "The posterior density in blue, as an estimate, and in orange the prior{restricted}, where it has a density of its own."
        );
        // Scales come first, since their priors matter most.
        let mut shown: Vec<usize> = (0..self.marginals.len()).collect();
        shown.sort_by_key(|&index| (!self.marginals[index].0.is_scale, self.is_level(index)));
        let panels = shown.into_iter().take(MOST_PANELS).map(|index| self.panel(index)).collect();
        let forest = Part::Figures(self.forest(claim).into_iter().collect(), Size::Full, of_forest.into());
        let densities = [Part::Heading("Prior and posterior"), Part::Figures(panels, Size::Small, of_panels)];
        [&[Part::Heading("Estimates"), forest][..], &table(claim), &densities].concat()
    }

    /// Whether it is an intercept or a cutpoint.
    fn is_level(&self, index: usize) -> bool {
        is_intercept(&self.marginals[index].0.name)
            || self.beliefs.is_some_and(|beliefs| beliefs.sorted.contains(&index))
    }

    /// Those would set the scale, so they are drawn only if there is nothing else.
    fn forest(&self, claim: &Claim) -> Option<Chart> {
        let mut shown: Vec<usize> =
            (0..self.marginals.len()).filter(|&index| !self.marginals[index].0.is_scale).collect();
        if !shown.iter().all(|&index| self.is_level(index)) {
            shown.retain(|&index| !self.is_level(index));
        }
        let title =
            if shown.len() > MOST_ROWS { format!("The first {MOST_ROWS} coefficients") } else { "Coefficients".into() };
        let shown: Vec<usize> = shown.into_iter().take(MOST_ROWS).rev().collect();
        let (mut lines, mut dots, mut ranges) = (Vec::new(), Vec::new(), Vec::new());
        for (&index, y) in shown.iter().zip(0..).map(|(index, y)| (index, f64::from(y))) {
            let (Quantity { grid, .. }, marginal) = &self.marginals[index];
            let [lower, median, upper] = LEVELS.map(|level| (marginal.quantile(*grid, level), y));
            let proven = claim.posterior.get(index).map(Estimate::quantiles);
            ranges.extend(
                proven.into_iter().flat_map(|[lower, _, upper]| [lower, upper]).map(|ends| ends.map(|end| (end, y))),
            );
            lines.push([lower, upper]);
            dots.push(median);
        }
        let zero = Marks::Rules(vec![[(0.0, -0.6), (0.0, shown.len() as f64 - 0.4)]]);
        let series = [zero, Marks::Bars(ranges), Marks::Segments(lines), Marks::Dots(dots)]
            .map(|marks| (String::new(), marks))
            .into();
        let names = shown.iter().map(|&index| self.marginals[index].0.name.clone()).collect();
        (!shown.is_empty()).then_some(Chart { title, x: Axis::Linear(""), y: Axis::Names(names), series })
    }

    fn panel(&self, index: usize) -> Chart {
        let (Quantity { name, is_scale, grid }, marginal) = &self.marginals[index];
        let (size, total) = (grid.count.div_ceil(POSTERIOR_POINTS), marginal.total());
        let least = if *is_scale { 0.0 } else { f64::NEG_INFINITY };
        let point = |(chunk, bins): (usize, &[[f64; 2]])| {
            let [from, to] = [0, bins.len()].map(|bin| grid.edge(chunk * size + bin).max(least));
            (to - from > grid.step / 2.0)
                .then(|| (from.midpoint(to), bins.iter().map(|bin| bin[0]).sum::<f64>() / total / (to - from)))
        };
        let curve: Vec<(f64, f64)> = marginal.bins[1..grid.count].chunks(size).enumerate().filter_map(point).collect();
        let (to, peak) = (grid.edge(grid.count - 1), curve.iter().map(|point| point.1).fold(0.0, f64::max));
        // From 0 for a scale, and otherwise a little beyond the posterior, to show where the prior is.
        let [from, to] =
            if *is_scale { [0.0, to] } else { [1.3 * grid.edge(0) - 0.3 * to, 1.3 * to - 0.3 * grid.edge(0)] };
        let places =
            (0..PRIOR_POINTS).map(|point| from + (to - from) * (f64::from(point) + 0.5) / f64::from(PRIOR_POINTS));
        let prior =
            places.filter_map(|x| Some((x, self.beliefs?.density(index, x).filter(|density| *density < 2.0 * peak)?)));
        let series = vec![
            ("posterior".into(), Marks::Band(curve.iter().map(|&(x, density)| (x, [0.0, density])).collect())),
            ("posterior".into(), Marks::Line(curve)),
            ("prior".into(), Marks::Line(prior.collect())),
        ];
        Chart { title: name.clone(), x: Axis::Linear(""), y: Axis::Linear("density"), series }
    }
}
