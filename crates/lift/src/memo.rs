//! A table of answers that threads share.

use rustc_hash::FxHashMap;
use std::sync::RwLock;

/// Remembers answers that do not depend on who asks first.
pub struct Memo<Question, Answer>(RwLock<FxHashMap<Question, Answer>>);

impl<Question, Answer> Default for Memo<Question, Answer> {
    fn default() -> Self {
        Memo(RwLock::default())
    }
}

impl<Question: std::hash::Hash + Eq, Answer: Clone> Memo<Question, Answer> {
    pub fn get_or(&self, question: Question, answer: impl FnOnce() -> Answer) -> Answer {
        let known = self
            .0
            .read()
            .ok()
            .and_then(|known| known.get(&question).cloned());
        known.unwrap_or_else(|| {
            let answer = answer();
            self.0
                .write()
                .into_iter()
                .zip([question])
                .for_each(|(mut known, it)| _ = known.insert(it, answer.clone()));
            answer
        })
    }
}
