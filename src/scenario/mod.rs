//! Plays a lab's scenario on any back end, tells the story and gives the verdict.
