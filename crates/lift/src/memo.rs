//! A table of answers that threads share.

use rustc_hash::FxHashMap;
use std::sync::RwLock;

/// Remembers answers that do not depend on who asks first.
pub struct Memo<Question, Answer> {
    answers: RwLock<FxHashMap<Question, Answer>>,
}

impl<Question, Answer> Default for Memo<Question, Answer> {
    fn default() -> Self {
        Memo {
            answers: RwLock::default(),
        }
    }
}

impl<Question: std::hash::Hash + Eq, Answer: Clone> Memo<Question, Answer> {
    /// The remembered answer to `question`, or else that of `answer`, which is then remembered.
    ///
    /// No lock is held while `answer` runs, so it may ask further questions, and two threads may
    /// both work out the same answer.
    pub fn get_or(&self, question: Question, answer: impl FnOnce() -> Answer) -> Answer {
        if let Ok(answers) = self.answers.read()
            && let Some(known) = answers.get(&question)
        {
            return known.clone();
        }
        let answer = answer();
        if let Ok(mut answers) = self.answers.write() {
            answers.insert(question, answer.clone());
        }
        answer
    }
}
