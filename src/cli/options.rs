//! The flags of the computation and the guarantee, which several commands share.

use crate::{Kernel, Method, Route, Settings};

#[derive(clap::Args)]
#[command(next_help_heading = "Computation")]
pub struct Machine {
    /// Equal seeds give equal output, on any number of threads [default: 1]
    #[arg(long)]
    seed: Option<u64>,
    /// [default: one for each core]
    #[arg(long)]
    threads: Option<usize>,
    /// [default: 600]
    #[arg(long, value_name = "SECONDS")]
    max_time: Option<f64>,
    /// Bits in the interval arithmetic [default: 128]
    #[arg(long, value_name = "BITS")]
    precision: Option<u32>,
}

impl Machine {
    pub fn settings(&self) -> Settings {
        let usual = Settings::default();
        Settings {
            seed: self.seed.unwrap_or(usual.seed),
            threads: self.threads.unwrap_or(usual.threads),
            max_time: self.max_time.unwrap_or(usual.max_time),
            is_patient: Some(self.max_time.is_some()),
            precision: self.precision.unwrap_or(usual.precision),
            ..usual
        }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Guarantee")]
pub struct Goal {
    /// The relative error of Z to certify [default: 0.05]
    #[arg(long)]
    pub eps: Option<f64>,
    /// The chance that an interval may miss [default: 0.05]
    #[arg(long)]
    pub mu: Option<f64>,
    /// [default: auto]
    #[arg(long)]
    pub method: Option<Method>,
    /// How `practical` moves
    #[arg(long, default_value = "ula")]
    kernel: Kernel,
    /// How `sandwich` proves its upper end
    #[arg(long, default_value = "auto")]
    route: Route,
    #[command(flatten)]
    machine: Machine,
}

impl Goal {
    /// Whether it has a flag that only a new run could use.
    pub fn sets_a_run(&self) -> bool {
        self.eps.is_some() || self.method.is_some() || self.machine.seed.is_some()
    }

    pub fn settings(&self) -> Settings {
        let usual = self.machine.settings();
        let (eps, mu, method) =
            (self.eps.unwrap_or(usual.eps), self.mu.unwrap_or(usual.mu), self.method.unwrap_or(usual.method));
        Settings { eps, mu, method, kernel: self.kernel, route: self.route, ..usual }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Constants of the potential")]
pub struct ConstantFlags {
    /// L: the gradient is L-Lipschitz
    #[arg(long, value_name = "L")]
    pub lipschitz: Option<f64>,
    /// m: the potential is m-strongly convex
    #[arg(long, value_name = "M")]
    pub convexity: Option<f64>,
    /// The Hessian's Lipschitz constant, if it has one
    #[arg(long, value_name = "L")]
    pub hessian_lipschitz: Option<f64>,
}
