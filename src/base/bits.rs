//! Sets of small numbers.

/// Grows as members are added.
#[derive(Clone, Debug, Default)]
pub(crate) struct BitSet(Vec<u64>);

impl BitSet {
    /// Says whether the member is new.
    pub(crate) fn insert(&mut self, member: usize) -> bool {
        self.0.resize(self.0.len().max(member / 64 + 1), 0);
        let fresh = !self.contains(member);
        self.0[member / 64] |= 1 << (member % 64);
        fresh
    }

    #[inline]
    pub(crate) fn contains(&self, member: usize) -> bool {
        self.0.get(member / 64).is_some_and(|word| word >> (member % 64) & 1 == 1)
    }

    /// Adds the members of `other` that are not in `except`, and says whether any is new.
    pub(crate) fn add_except(&mut self, other: &BitSet, except: &BitSet) -> bool {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        let mut grown = false;
        for (place, (word, theirs)) in self.0.iter_mut().zip(&other.0).enumerate() {
            let fresh = theirs & !except.0.get(place).unwrap_or(&0) & !*word;
            (*word, grown) = (*word | fresh, grown || fresh != 0);
        }
        grown
    }

    pub(crate) fn add(&mut self, other: &BitSet) -> bool {
        self.add_except(other, &BitSet::default())
    }

    pub(crate) fn intersect(&mut self, other: &BitSet) {
        self.0.truncate(other.0.len());
        self.0.iter_mut().zip(&other.0).for_each(|(word, theirs)| *word &= theirs);
    }

    pub(crate) fn meets(&self, other: &BitSet) -> bool {
        self.0.iter().zip(&other.0).any(|(word, theirs)| word & theirs != 0)
    }

    pub(crate) fn is_within(&self, other: &BitSet) -> bool {
        self.0.iter().enumerate().all(|(place, word)| word & !other.0.get(place).unwrap_or(&0) == 0)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.iter().enumerate().flat_map(|(place, word)| {
            let nonempty = |rest: u64| (rest != 0).then_some(rest);
            std::iter::successors(nonempty(*word), move |rest| nonempty(rest & (rest - 1)))
                .map(move |rest| 64 * place + rest.trailing_zeros() as usize)
        })
    }
}

impl Extend<usize> for BitSet {
    fn extend<I: IntoIterator<Item = usize>>(&mut self, members: I) {
        for member in members {
            self.insert(member);
        }
    }
}

impl FromIterator<usize> for BitSet {
    fn from_iter<I: IntoIterator<Item = usize>>(members: I) -> BitSet {
        let mut set = BitSet::default();
        set.extend(members);
        set
    }
}
