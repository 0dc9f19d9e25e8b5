//! A sorted set that can count and skip without visiting its members.

use std::ops::Range;

const RUN: usize = 4096;

/// A `BTreeSet` for paging. Members sit in sorted runs of bounded length: an insert moves one run at most, and
/// counting or skipping steps over whole runs.
#[derive(Clone, Debug)]
pub struct SortedSet<K> {
    runs: Vec<Vec<K>>,
}

impl<K> Default for SortedSet<K> {
    fn default() -> Self {
        SortedSet { runs: Vec::new() }
    }
}

impl<K: Ord + Copy> SortedSet<K> {
    pub fn insert(&mut self, key: K) {
        let (run, at) = self.locate(key);
        match self.runs.get_mut(run) {
            Some(members) if members.get(at) == Some(&key) => {}
            Some(members) if members.len() < RUN => members.insert(at, key),
            Some(members) if at < RUN => {
                members.insert(at, key);
                let upper = members.split_off(RUN / 2);
                self.runs.insert(run + 1, upper);
            }
            _ => self.runs.push(vec![key]),
        }
    }

    pub fn remove(&mut self, key: K) {
        let (run, at) = self.locate(key);
        if let Some(members) = self.runs.get_mut(run)
            && members.get(at) == Some(&key)
        {
            members.remove(at);
            if members.is_empty() {
                self.runs.remove(run);
            }
        }
    }

    pub fn first(&self) -> Option<K> {
        self.runs.first()?.first().copied()
    }

    pub fn range(&self, keys: Range<K>) -> impl DoubleEndedIterator<Item = &K> {
        self.slices(keys).flatten()
    }

    pub fn count(&self, keys: Range<K>) -> usize {
        self.slices(keys).map(<[K]>::len).sum()
    }

    fn slices(&self, keys: Range<K>) -> impl DoubleEndedIterator<Item = &[K]> {
        let (first, from) = self.locate(keys.start);
        let (last, to) = self.locate(keys.end.max(keys.start));
        (first..self.runs.len().min(last + 1)).map(move |run| {
            let members = &self.runs[run];
            let end = if run == last { to } else { members.len() };
            &members[if run == first { from } else { 0 }..end]
        })
    }

    /// The run and the place in it where `key` is, or would go.
    fn locate(&self, key: K) -> (usize, usize) {
        let ends_before = |members: &Vec<K>| members.last().is_some_and(|last| *last < key);
        match self.runs.last() {
            None => (0, 0),
            Some(newest) if ends_before(newest) => (self.runs.len() - 1, newest.len()),
            Some(_) => {
                let run = self.runs.partition_point(ends_before);
                (run, self.runs[run].partition_point(|member| *member < key))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn it_agrees_with_a_btree_set() {
        let mut dice = fastrand::Rng::with_seed(1);
        let (mut set, mut model) = (SortedSet::default(), BTreeSet::new());
        for step in 0..60_000u32 {
            let key = if step < 9_000 { step } else { dice.u32(..30_000) };
            if step < 9_000 || dice.u8(..4) > 0 {
                set.insert(key);
                model.insert(key);
            } else {
                set.remove(key);
                model.remove(&key);
            }
            if step % 1_000 == 0 {
                let keys = key / 3..key + dice.u32(..9_000);
                assert_eq!(set.count(keys.clone()), model.range(keys.clone()).count());
                assert!(set.range(keys.clone()).rev().eq(model.range(keys).rev()));
            }
        }
        assert!(set.range(0..u32::MAX).eq(&model));
        model.iter().for_each(|key| set.remove(*key));
        assert_eq!(set.range(0..u32::MAX).count(), 0);
    }
}
