//! The two kinds of zone that can be explored: general ones, and compact ones on machine integers.

use std::borrow::Cow;
use std::marker::PhantomData;

use crate::base::number::{Integer, Rational};
use crate::model::game::{Location, LuBounds};
use crate::symbolic::zone::{Signature, Word, Zone, Zones, includes};

/// A zone in a passed list, with the number that the explorer gave it.
pub(crate) struct Entry<Z> {
    pub zone: Z,
    pub number: u32,
}

/// How zones are compared and stored. Only zones of one discrete state are compared, so they have the same clocks.
pub(crate) trait ZoneKind {
    /// A zone that is not stored yet.
    type Zone<'z>;
    /// What a passed list holds of a zone.
    type Stored;
    /// What an operation on zones needs besides them.
    type Context<'c>;

    /// The number of a passed zone that includes this one.
    fn holder(&self, cx: &mut Self::Context<'_>, passed: &[Entry<Self::Stored>], zone: &Self::Zone<'_>) -> Option<u32>;
    fn lies_in(&self, cx: &mut Self::Context<'_>, entry: &Entry<Self::Stored>, zone: &Self::Zone<'_>) -> bool;
    /// Makes the zone the convex hull of itself and the entry.
    fn join(&self, cx: &mut Self::Context<'_>, zone: &mut Self::Zone<'_>, entry: &Entry<Self::Stored>);
    /// Notes that the zone with this number is replaced by the next one that is stored.
    fn release(&mut self, _number: u32) {}
    fn store(&mut self, zone: Self::Zone<'_>) -> Self::Stored;
}

/// Shrunk DBMs, whose bounds may depend on p. The passed lists hold them whole.
pub(crate) struct General<N>(PhantomData<N>);

impl<N> Default for General<N> {
    fn default() -> Self {
        General(PhantomData)
    }
}

impl<N: Integer> ZoneKind for General<N> {
    type Zone<'z> = Zone<N>;
    type Stored = Zone<N>;
    type Context<'c> = Zones<'c>;

    fn holder(&self, cx: &mut Zones, passed: &[Entry<Zone<N>>], zone: &Zone<N>) -> Option<u32> {
        passed.iter().find(|entry| entry.zone.includes(cx, zone)).map(|entry| entry.number)
    }

    fn lies_in(&self, cx: &mut Zones, entry: &Entry<Zone<N>>, zone: &Zone<N>) -> bool {
        zone.includes(cx, &entry.zone)
    }

    fn join(&self, cx: &mut Zones, zone: &mut Zone<N>, entry: &Entry<Zone<N>>) {
        zone.widen_to(cx, &entry.zone);
    }

    fn store(&mut self, zone: Zone<N>) -> Zone<N> {
        zone
    }
}

/// L and U for each live clock, in the unit of time of general zones.
pub(crate) type ScaledLuBounds<N> = Vec<(Option<N>, Option<N>)>;

pub(crate) fn scaled_lu_bounds<N: Integer>(cx: &Zones, lu_bounds: Vec<LuBounds>) -> ScaledLuBounds<N> {
    let scale = |bound: Option<Rational>| bound.map(|bound| N::from_int((bound * &cx.scale).ceil().numerator()));
    lu_bounds.into_iter().map(|bounds| (scale(bounds.lower), scale(bounds.upper))).collect()
}

/// The time successors of a zone within the location's invariant.
pub(crate) fn delayed<N: Integer>(cx: &mut Zones, location: &Location, zone: Zone<N>) -> Option<Zone<N>> {
    cx.restrict(if location.urgent { zone } else { zone.future() }, location.live, &location.invariant)
}

/// DBMs on machine words, all in one vector. The passed lists hold only their signatures.
pub(crate) struct Compact<W> {
    words: Vec<W>,
    /// By number, the index at which each zone starts. A zone may be overwritten once it is subsumed.
    starts: Vec<usize>,
    /// The start of a zone that the next one replaces.
    free: Option<usize>,
}

impl<W> Default for Compact<W> {
    fn default() -> Self {
        Compact { words: Vec::new(), starts: Vec::new(), free: None }
    }
}

/// The bounds of a compact zone, with their signature.
pub(crate) struct CompactView<'z, W: Word> {
    signature: Signature,
    words: Cow<'z, [W]>,
}

impl<'z, W: Word> CompactView<'z, W> {
    #[inline]
    pub(crate) fn of(words: &'z [W]) -> Self {
        CompactView { signature: Signature::of(words), words: Cow::Borrowed(words) }
    }
}

impl<W: Word> Compact<W> {
    /// The `length` bounds of a zone that is not subsumed.
    #[inline]
    pub(crate) fn words(&self, number: u32, length: usize) -> &[W] {
        &self.words[self.starts[number as usize]..][..length]
    }
}

impl<W: Word> ZoneKind for Compact<W> {
    type Zone<'z> = CompactView<'z, W>;
    type Stored = Signature;
    type Context<'c> = ();

    /// The latest zones are tried first, as they tend to be the largest.
    #[inline]
    fn holder(&self, (): &mut (), passed: &[Entry<Signature>], zone: &CompactView<W>) -> Option<u32> {
        let (signature, words) = (zone.signature, &*zone.words);
        let holds = |entry: &&Entry<Signature>| {
            entry.zone.may_include(signature) && includes(self.words(entry.number, words.len()), words)
        };
        passed.iter().rev().find(holds).map(|entry| entry.number)
    }

    #[inline]
    fn lies_in(&self, (): &mut (), entry: &Entry<Signature>, zone: &CompactView<W>) -> bool {
        zone.signature.may_include(entry.zone) && includes(&zone.words, self.words(entry.number, zone.words.len()))
    }

    fn join(&self, (): &mut (), zone: &mut CompactView<W>, entry: &Entry<Signature>) {
        let other = self.words(entry.number, zone.words.len());
        zone.words.to_mut().iter_mut().zip(other).for_each(|(bound, other)| *bound = (*bound).max(*other));
        zone.signature = Signature::of(&zone.words);
    }

    #[inline]
    fn release(&mut self, number: u32) {
        self.free = Some(self.starts[number as usize]);
    }

    #[inline]
    fn store(&mut self, zone: CompactView<W>) -> Signature {
        self.starts.push(self.free.unwrap_or(self.words.len()));
        match self.free.take() {
            Some(start) => self.words[start..][..zone.words.len()].copy_from_slice(&zone.words),
            None => self.words.extend_from_slice(&zone.words),
        }
        zone.signature
    }
}
