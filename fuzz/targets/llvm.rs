//! Reads a module of LLVM IR, and asks of it what the validator does.
#![no_main]

use pegjava_llvm_ir::{Canonicalizer, Module};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(module) = Module::parse(bytes) else {
        return;
    };
    let anonymous = module.globals.iter().filter(|it| it.is_anonymous());
    let canonicalizer = Canonicalizer {
        module: &module,
        anonymous: &anonymous.map(|it| it.symbol.name).collect(),
    };
    for function in &module.functions {
        assert!(canonicalizer.function(function) == canonicalizer.function(function));
    }
    for global in &module.globals {
        _ = module.layout.alloc_size(global.ty);
    }
    for symbol in module.symbols() {
        assert!(
            symbol
                .uses()
                .iter()
                .all(|&name| module.lookup(name).is_some())
        );
        module.words(symbol.symbol().span).for_each(drop);
    }
    for &span in module.definitions.values() {
        module.words(span).for_each(drop);
    }
});
