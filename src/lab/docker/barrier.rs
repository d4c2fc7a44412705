//! Lets containers that Docker starts one by one release their routers together.
//!
//! Each station broadcasts, on each of its links, the set of nodes that it knows to be wired, and adds to it what
//! it hears. The set is whole everywhere within moments of the last node's coming. A station whose set is whole
//! speaks only to answer one whose set is not, which is how a restarted container learns that it need not wait.

/// The nodes known to be wired, by their place in the lab.
pub(super) struct Barrier {
    nodes: usize,
    wired: Vec<u8>,
}

/// What a station does about a set that it has heard.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Reaction {
    Broadcast,
    Nothing,
}

impl Barrier {
    pub fn new(nodes: usize, own: usize) -> Self {
        let mut wired = vec![0; nodes.div_ceil(8)];
        wired[own / 8] = 1 << (own % 8);
        Self { nodes, wired }
    }

    pub fn wired(&self) -> &[u8] {
        &self.wired
    }

    pub fn missing(&self) -> impl Iterator<Item = usize> {
        (0..self.nodes).filter(|node| self.wired[node / 8] >> (node % 8) & 1 == 0)
    }

    /// A frame may be padded.
    pub fn hear(&mut self, theirs: &[u8]) -> Reaction {
        let differs = self.wired.iter().zip(theirs).any(|(ours, theirs)| ours != theirs);
        self.wired.iter_mut().zip(theirs).for_each(|(ours, theirs)| *ours |= theirs);
        if differs { Reaction::Broadcast } else { Reaction::Nothing }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use super::*;

    /// One station of a chain broadcasts, and the talk runs until it dies down.
    fn speak(chain: &mut [Option<Barrier>], first: usize) {
        let mut said = VecDeque::from([(first, chain[first].as_ref().unwrap().wired.clone())]);
        for _ in 0..10_000 {
            let Some((speaker, set)) = said.pop_front() else { return };
            for hearer in [speaker.wrapping_sub(1), speaker + 1] {
                if let Some(Some(barrier)) = chain.get_mut(hearer)
                    && barrier.hear(&set) == Reaction::Broadcast
                {
                    said.push_back((hearer, barrier.wired.clone()));
                }
            }
        }
        panic!("the talk does not die down");
    }

    fn released(chain: &[Option<Barrier>]) -> usize {
        chain.iter().flatten().filter(|barrier| barrier.missing().next().is_none()).count()
    }

    #[test]
    fn none_is_released_before_the_last_comes_and_then_all_are_and_a_restarted_one_is_again() {
        let mut chain: Vec<_> = (0..10).map(|_| None).collect();
        for (node, expected) in
            [3, 0, 9, 1, 8, 2, 7, 6, 4].map(|node| (node, 0)).into_iter().chain([(5, 10), (0, 10)])
        {
            chain[node] = Some(Barrier::new(10, node));
            speak(&mut chain, node);
            assert_eq!(released(&chain), expected);
        }
    }
}
