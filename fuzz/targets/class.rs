//! Reads a class as far as the optimizer does before it catches panics, and then each method's code.
#![no_main]

use pegjava_classfile::{
    Class, ClassInfo, PoolAdditions, attribute_entries, decode, inline_subroutines, verify,
};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(class) = Class::parse(bytes) else {
        return;
    };
    _ = (
        ClassInfo::new(&class, true),
        class.annotations(),
        class.nest_host(),
        class.source_file(),
        class.bootstraps(),
    );
    class
        .attributes
        .iter()
        .for_each(|(name, content)| _ = attribute_entries(*name, content, &class.pool));
    for method in &class.methods {
        _ = method.annotations(&class.pool);
        let body = decode(
            method.code().unwrap_or_default(),
            method,
            &PoolAdditions::new(&class.pool),
        );
        _ = body
            .and_then(inline_subroutines)
            .and_then(|body| verify(&body, method, class.version));
    }
});
