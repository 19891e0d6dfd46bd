//! The quick set. `jdk-tests/mutants` makes a longer run.

use pegjava_generate::{Fault, Jvm, Language, Mutants};

#[test]
fn no_mutant_that_behaves_differently_is_proved() {
    let jvm = Jvm::new().unwrap();
    for language in [Language::Java, Language::Bytecode] {
        let mutants = Mutants::of_generated(&jvm, language, 0..100).unwrap();
        assert_eq!(mutants.wrongly_proved().count(), 0, "{mutants}");
        assert!(
            mutants.0.iter().any(|it| it.differs == Some(false)),
            "none was run: {mutants}"
        );
        assert!(
            Fault::ALL.iter().all(|&fault| mutants
                .0
                .iter()
                .any(|it| it.fault == fault && !it.is_proved())),
            "{mutants}"
        );
    }
}
