//! The named metadata of a module, as a list of settings.

use pegjava_llvm_ir::{Module, Node};

/// Named metadata, and flags of the module, that only debuggers and profilers read.
pub(super) const FOR_TOOLS: [&str; 10] = [
    "llvm.ident",
    "llvm.dbg.cu",
    "llvm.commandline",
    "Debug Info Version",
    "Dwarf Version",
    "CodeView",
    "debug-info-assignment-tracking",
    "frame-pointer",
    "CG Profile",
    "ProfileSummary",
];

/// One flag of a module, or one node of other named metadata.
pub(super) struct Setting {
    pub name: &'static str,
    pub content: Vec<Node>,
}

pub(super) fn settings(module: &Module) -> Vec<Setting> {
    let mut settings = Vec::new();
    for (list, nodes) in &module.named_metadata {
        for &node in nodes {
            let flag = module
                .node(node)
                .operands()
                .get(1)
                .and_then(|it| it.as_str());
            let name = match flag {
                Some(flag) if *list == "llvm.module.flags" => flag,
                _ => list.as_str(),
            };
            settings.push(Setting {
                name,
                content: module.metadata_content(node),
            });
        }
    }
    settings
}
