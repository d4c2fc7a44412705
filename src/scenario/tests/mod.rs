mod judging;
mod lessons;
mod steps;

use std::cell::RefCell;
use std::io;
use std::rc::Rc;

use super::{Story, Verdict};
use crate::sim::testing::plan;
use crate::sim::{Recorder, play};

/// What a story writes, for the test to read afterwards.
#[derive(Clone, Default)]
struct Transcript(Rc<RefCell<Vec<u8>>>);

impl io::Write for Transcript {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Simulates a lab, and returns its story, which ends in the verdict.
#[track_caller]
fn story_of(lab: &str) -> String {
    let transcript = Transcript::default();
    let verdict = play(plan(lab), 1, &mut Story::to(transcript.clone()), Recorder::default()).unwrap();
    let story = String::from_utf8(transcript.0.take()).unwrap();
    assert_eq!(verdict == Verdict::Passed, story.contains("\nPASSED "), "{story}");
    story
}

#[track_caller]
fn assert_tells(story: &str, passages: &[&str]) {
    for passage in passages {
        assert!(story.contains(passage), "`{passage}` is not in:\n{story}");
    }
}
