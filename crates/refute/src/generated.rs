//! Generated values and calls, each with the Java that a counterexample shows for it.

use pegjava_classfile::access;
use pegjava_jvm::Datum;
use pegjava_sandbox::{Completion, LoadedMethod, Sandbox, simple_name};

/// A generated value, and how Java would write it.
#[derive(Clone)]
pub(crate) struct Sample {
    pub value: Datum,
    pub text: String,
}

pub(crate) fn values_of(samples: &[Sample]) -> Vec<Datum> {
    samples.iter().map(|sample| sample.value).collect()
}

pub(crate) fn listed(samples: &[Sample]) -> String {
    samples
        .iter()
        .map(|sample| sample.text.as_str())
        .collect::<Vec<_>>()
        .join(", ")
}

/// A method with arguments, its receiver first. It prints as Java.
pub(crate) struct Call<'a> {
    pub method: LoadedMethod<'a>,
    pub arguments: Vec<Sample>,
}

impl<'a> Call<'a> {
    pub fn run(&self, sandbox: &mut Sandbox<'a>) -> Completion {
        sandbox.call(
            &self.method.member(),
            self.method.has(access::STATIC),
            &values_of(&self.arguments),
        )
    }
}

impl std::fmt::Display for Call<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let member = self.method.member();
        let class = simple_name(&member.class);
        if self.method.is_initializer() {
            return write!(out, "new {class}({})", listed(&self.arguments));
        }
        let receivers = usize::from(!self.method.has(access::STATIC));
        write!(
            out,
            "{class}.{}({})",
            member.name,
            listed(&self.arguments[receivers..])
        )
    }
}
