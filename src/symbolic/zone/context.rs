//! The context that operations on zones share: the budget, the scale of time, and the horizon.

use crate::base::budget::Budget;
use crate::base::number::{Extended, Horizon, Integer, Rational};

/// Time is multiplied by `scale`, so that all bounds are whole.
pub(crate) struct Zones<'a> {
    pub budget: &'a Budget,
    pub scale: Rational,
    pub horizon: Horizon,
}

impl<'a> Zones<'a> {
    pub(crate) fn new(budget: &'a Budget, scale: Rational) -> Self {
        Zones { budget, scale, horizon: Horizon::default() }
    }

    /// Every comparison so far has the same outcome for all p below this bound, in the model's unit of time.
    pub(crate) fn p_below(&self) -> Extended {
        self.horizon.value().map(|bound| bound / &self.scale)
    }

    /// Converts a time from the model's unit to the unit of zones.
    pub(crate) fn whole<N: Integer>(&self, value: &Rational) -> N {
        if value.is_whole() {
            return N::from_int(&value.numerator().times(self.scale.numerator()));
        }
        let scaled = value * &self.scale;
        assert!(scaled.is_whole(), "the time scale makes every clock bound whole");
        N::from_int(scaled.numerator())
    }
}
