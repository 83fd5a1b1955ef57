//! Linear forms, half-spaces and affine functions with integer coefficients.

use smallvec::SmallVec;

use crate::base::number::{Int, Integer, Rational};

/// `[c, b, a1, .., an]` is the form `c + b*p + a1*x1 + .. + an*xn`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Linear<N>(pub SmallVec<[N; 8]>);

impl<N: Integer> Linear<N> {
    pub(crate) fn constant(dimension: usize, constant: N, of_p: N) -> Self {
        let mut terms = N::zeros(dimension + 2);
        (terms[0], terms[1]) = (constant, of_p);
        Linear(terms)
    }

    #[inline]
    pub(crate) fn of(form: &[N]) -> Self {
        Linear(N::copied(form))
    }

    /// `a * self + b * other`
    #[inline]
    pub(crate) fn mix(&self, a: &N, other: &Self, b: &N) -> Self {
        let mut result = Linear::of(&self.0);
        for (x, y) in result.0.iter_mut().zip(&other.0) {
            *x = x.times(a).plus(&y.times(b));
        }
        result
    }

    pub(crate) fn negated(&self) -> Self {
        let mut result = Linear::of(&self.0);
        result.0.iter_mut().for_each(|x| *x = x.negated());
        result
    }

    /// How fast the form grows while time passes.
    pub(crate) fn speed(&self) -> N {
        speed(&self.0)
    }

    /// The side of the hyperplane `self = 0` that gets the points on it, when either side would be right. It is the
    /// side into which time moves them, with ties broken by each clock in turn. Using one rule for all borders lets
    /// neighbouring pieces merge.
    pub(super) fn leaning(&self) -> i8 {
        let signs = self.0[2..].iter().map(N::sign);
        std::iter::once(self.speed().sign()).chain(signs).find(|sign| *sign != 0).unwrap_or(0)
    }
}

#[inline]
pub(super) fn speed<N: Integer>(form: &[N]) -> N {
    form[2..].iter().fold(N::zero(), |sum, a| sum.plus(a))
}

/// Divides `terms` and `divisor` by their greatest common divisor, and returns the new `divisor`.
#[inline]
pub(super) fn reduce<N: Integer>(terms: &mut [N], divisor: N) -> N {
    if divisor.is_one() {
        return divisor;
    }
    let mut common = divisor.magnitude();
    for term in terms.iter().rev().filter(|term| !term.is_zero()) {
        common = common.gcd(term);
        if common.is_one() {
            return divisor;
        }
    }
    if common.is_zero() {
        return divisor;
    }
    terms.iter_mut().filter(|term| !term.is_zero()).for_each(|term| *term = term.over(&common));
    divisor.over(&common)
}

/// The half-space `form > 0`, or `form >= 0`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Row<N> {
    pub form: Linear<N>,
    pub strict: bool,
}

/// `form / divisor`, in lowest terms with a positive divisor.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Affine<N> {
    pub form: Linear<N>,
    pub divisor: N,
}

impl<N: Integer> Affine<N> {
    pub(crate) fn new(mut form: Linear<N>, divisor: N) -> Self {
        let divisor = reduce(&mut form.0, divisor);
        if divisor.sign() < 0 {
            return Affine { form: form.negated(), divisor: divisor.negated() };
        }
        Affine { form, divisor }
    }

    pub(crate) fn constant(dimension: usize, value: &Rational) -> Self {
        let form = Linear::constant(dimension, N::from_int(value.numerator()), N::zero());
        Affine { form, divisor: N::from_int(value.denominator()) }
    }

    /// `self + other * top / bottom`
    pub(crate) fn plus_scaled(&self, other: &Self, top: &N, bottom: &N) -> Self {
        if top.is_zero() {
            return self.clone();
        }
        let below = other.divisor.times(bottom);
        let common = self.divisor.gcd(&below);
        let factor = below.over(&common);
        let form = self.form.mix(&factor, &other.form, &top.times(&self.divisor.over(&common)));
        Affine::new(form, self.divisor.times(&factor))
    }

    pub(super) fn raise(&mut self, weight: &Rational) {
        if weight.is_whole() {
            self.form.0[0] = self.form.0[0].plus(&N::from_int(weight.numerator()).times(&self.divisor));
        } else {
            *self = self.plus_scaled(&Affine::constant(self.form.0.len() - 2, weight), &N::small(1), &N::small(1));
        }
    }

    /// A form with the sign of `self - other`.
    pub(crate) fn excess_over(&self, other: &Self) -> Linear<N> {
        if self.divisor == other.divisor {
            return self.form.mix(&N::small(1), &other.form, &N::small(-1));
        }
        let common = self.divisor.gcd(&other.divisor);
        self.form.mix(&other.divisor.over(&common), &other.form, &self.divisor.over(&common).negated())
    }

    /// Term `k` of `self - other`, multiplied by both divisors. It is only compared, so it is computed on big integers,
    /// where it cannot cause an overflow.
    #[inline]
    pub(super) fn term_excess(&self, other: &Self, k: usize) -> Int {
        let cross = |a: &Self, b: &Self| a.form.0[k].to_int().times(&b.divisor.to_int());
        cross(self, other).minus(&cross(other, self))
    }
}

/// A change of coordinates: old coordinate `i` is the new coordinate `images[i].0`, or nothing,
/// plus the constant `images[i].1`.
#[derive(Clone, Debug)]
pub(crate) struct Substitution<N> {
    pub images: SmallVec<[(Option<usize>, N); 6]>,
    pub dimension: usize,
}

impl<N: Integer> Substitution<N> {
    pub(crate) fn identity(dimension: usize) -> Self {
        Substitution { images: (0..dimension).map(|i| (Some(i), N::zero())).collect(), dimension }
    }

    pub(crate) fn linear(&self, form: &[N]) -> Linear<N> {
        let mut result = Linear::constant(self.dimension, form[0].clone(), form[1].clone());
        let terms = &mut result.0[..];
        for (a, (image, offset)) in form[2..].iter().zip(&self.images) {
            terms[0] = terms[0].plus(&a.times(offset));
            if let Some(j) = image {
                terms[j + 2] = terms[j + 2].plus(a);
            }
        }
        result
    }

    pub(crate) fn affine(&self, function: &Affine<N>) -> Affine<N> {
        Affine::new(self.linear(&function.form.0), function.divisor.clone())
    }
}
