//! Where weighted draws go, when a posterior is asked for.

use super::affine::Whitened;
use super::hamiltonian::State;
use zbound_bounds::sandwich::dilation::{Cut, Draw, posterior_value};

/// Takes a draw's weight, which lies in (0, 1], and its quantities.
pub type Sink<'a> = &'a mut dyn FnMut(f64, &[f64]);

/// Hands on a batch of the dilation route.
pub fn post(cuts: &[Cut], target: &Whitened, state: &State, draws: &[Draw], sink: Sink) {
    let points = target.place(&state.points);
    for (lane, weight) in
        draws.iter().map(|draw| posterior_value(cuts, draw)).enumerate().filter(|(_, weight)| *weight > 0.0)
    {
        sink(weight, &points.lane(lane).collect::<Vec<f64>>());
    }
}
