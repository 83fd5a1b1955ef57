//! The changes to a model's costs, owners and states that some queries ask for.

use crate::base::number::Rational;
use crate::model::game::Player;
use crate::model::network::Network;

/// A game with the same processes and edges as the model's own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Variant {
    /// A play weighs the time that it takes, whatever the model's rates and weights are.
    Time,
    /// Min makes all moves, so the value is the least weight of any play.
    Cooperative,
    /// The state also has the move that is pending under `latency`, and the time since it was issued.
    Latency,
}

impl Variant {
    pub(super) fn apply(self, network: &mut Network) {
        if self == Variant::Latency {
            return network.add_pending();
        }
        for (index, process) in network.processes.iter_mut().enumerate() {
            for location in &mut process.locations {
                match self {
                    // The rates of processes add, so only one of them pays for time.
                    Variant::Time => {
                        (location.rate, location.final_weight) = (Rational::from(i64::from(index == 0)).into(), None)
                    }
                    Variant::Cooperative => (location.owner, location.forcing) = (Player::Min, false),
                    Variant::Latency => {}
                }
            }
        }
        for edge in &mut network.edges {
            match self {
                Variant::Time => edge.weight = Rational::ZERO.into(),
                Variant::Cooperative => edge.owner = Player::Min,
                Variant::Latency => {}
            }
        }
        if self == Variant::Time {
            network.targets.iter_mut().for_each(|(_, weight)| *weight = None);
        }
    }
}
