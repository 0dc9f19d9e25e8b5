//! A sorted set that can count and skip without visiting its members.

use std::ops::Range;

const RUN: usize = 4096;

/// Members sit in sorted runs of bounded length: an insert moves one run at most, and
/// counting or skipping steps over whole runs.
#[derive(Clone, Debug, Default)]
pub struct Ranked<K> {
    runs: Vec<Vec<K>>,
    len: usize,
}

impl<K: Ord + Copy> Ranked<K> {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn insert(&mut self, key: K) {
        let (run, at) = self.locate(key);
        match self.runs.get_mut(run) {
            Some(members) if members.get(at) == Some(&key) => return,
            Some(members) if members.len() < RUN => members.insert(at, key),
            Some(members) if at < RUN => {
                members.insert(at, key);
                let upper = members.split_off(RUN / 2);
                self.runs.insert(run + 1, upper);
            }
            _ => self.runs.push(vec![key]),
        }
        self.len += 1;
    }

    pub fn remove(&mut self, key: K) {
        let (run, at) = self.locate(key);
        if let Some(members) = self.runs.get_mut(run)
            && members.get(at) == Some(&key)
        {
            members.remove(at);
            self.len -= 1;
            if members.is_empty() {
                self.runs.remove(run);
            }
        }
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &K> {
        self.runs.iter().flatten()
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
        let (mut ranked, mut model) = (Ranked::default(), BTreeSet::new());
        for step in 0..60_000u32 {
            let key = if step < 9_000 { step } else { dice.u32(..30_000) };
            if step < 9_000 || dice.u8(..4) > 0 {
                ranked.insert(key);
                model.insert(key);
            } else {
                ranked.remove(key);
                model.remove(&key);
            }
            if step % 1_000 == 0 {
                let keys = key / 3..key + dice.u32(..9_000);
                assert_eq!(ranked.count(keys.clone()), model.range(keys.clone()).count());
                assert!(ranked.range(keys.clone()).rev().eq(model.range(keys).rev()));
            }
        }
        assert!(ranked.iter().eq(&model));
        assert_eq!(ranked.len(), model.len());
        model.iter().for_each(|key| ranked.remove(*key));
        assert_eq!(ranked.range(0..u32::MAX).count(), 0);
    }
}
