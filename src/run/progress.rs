//! What a run has observed so far. Checkpoints and shards are this, saved.

use crate::error::ensure;
use crate::plan::annealing::Batches;
use crate::plan::{Design, Job};
use crate::tally::{Outcome, Tally};
use crate::{Certificate, Error, Result, limits, store};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;

/// Part `index` of `count`, counted from 1. It takes every `count`th unit, which evens out the phases' lengths.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shard {
    pub index: u64,
    pub count: u64,
}

impl Shard {
    pub fn unit(self, position: u64) -> u64 {
        self.index - 1 + position * self.count
    }

    /// How many of `units` are its own.
    pub fn share(self, units: u64) -> u64 {
        (units + self.count - self.index) / self.count
    }

    fn is_valid(self) -> bool {
        (1..=limits::SHARDS).contains(&self.count) && (1..=self.count).contains(&self.index)
    }
}

impl std::str::FromStr for Shard {
    type Err = String;

    /// Job arrays count from 0 or from 1, so 0/N is another name for N/N.
    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let numbers = text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
        let shard = numbers.map(|(index, count)| Self { index: if index == 0 { count } else { index }, count });
        shard
            .filter(|shard| shard.is_valid())
            .ok_or_else(|| format!("expected I/N, with I from 1 to N and N at most {}", limits::SHARDS))
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Progress {
    pub shard: Option<Shard>,
    #[serde(flatten)]
    pub job: Job,
    pub observed: Tally,
}

impl Progress {
    pub fn certify(self) -> Result<Certificate> {
        Certificate::new(self.job, self.observed)
    }

    pub fn load(kind: &str, path: &Path) -> Result<Self> {
        store::load(path, |text| {
            let (progress, intact): (Self, bool) = store::parse(kind, text)?;
            progress.ensure_sound(intact).map(|()| progress)
        })
    }

    /// A damaged file is bad input here: no claim has been refuted.
    pub fn ensure_sound(&self, intact: bool) -> Result<()> {
        ensure!(intact && self.shard.is_none_or(Shard::is_valid), "{}", store::altered());
        self.job.validate().map_err(Error::input)
    }

    /// The whole run from all its shards, each named by where it came from. Only one copy of the plan is kept.
    pub fn merge(mut shards: impl Iterator<Item = Result<(String, Self)>>) -> Result<Self> {
        let (first_name, first) = shards.next().ok_or_else(|| Error::input("there are no shards to merge"))??;
        let job = first.job.clone();
        let (Design::Annealing(annealing), Some(Shard { count, .. })) = (&job.plan, first.shard) else {
            return Err(Error::input(format!("{first_name} is not a shard of a plan fixed beforehand")));
        };
        let (batches, mut parts) = (Batches::new(&annealing.plan), BTreeMap::new());
        for entry in [Ok((first_name.clone(), first))].into_iter().chain(shards) {
            let (name, part) = entry?;
            let difference = (job.model.difference(&part.job.model))
                .or(job.request.difference(&part.job.request))
                .or((part.job != job).then_some("plan"));
            let shard = part.shard.filter(|shard| shard.count == count && difference.is_none()).ok_or_else(|| {
                let what = difference.unwrap_or("number of shards");
                Error::input(format!("{name} belongs to another run than {first_name}: its {what} is different"))
            })?;
            let units = shard.share(batches.count());
            ensure!(
                part.observed.units == units && part.observed.streams.len() as u64 == units,
                "{name} is incomplete"
            );
            if let Some((earlier, _)) = parts.insert(shard.index, (name.clone(), part.observed)) {
                return Err(Error::input(format!("shard {}/{count} is repeated: {earlier} and {name}", shard.index)));
            }
        }
        let missing: Vec<String> =
            (1..=count).filter(|index| !parts.contains_key(index)).map(|index| index.to_string()).collect();
        ensure!(
            missing.is_empty(),
            "missing {} of the {count} shards: {}",
            missing.len(),
            missing[..missing.len().min(20)].join(", ")
        );

        let evaluations = parts.values().fold(0_u64, |total, (_, part)| total.saturating_add(part.evaluations));
        let mut observed = Tally { evaluations, ..Tally::default() };
        for unit in 0..batches.count() {
            let streams = vec![parts[&(unit % count + 1)].1.streams[(unit / count) as usize]];
            observed.add(batches.locate(unit).slot, &Outcome { streams, ..Outcome::default() });
        }
        Ok(Self { shard: None, job, observed })
    }
}
