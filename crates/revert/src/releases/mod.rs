//! Clears each slot that would keep an object alive for longer than the input's frame did.
//!
//! HotSpot's interpreter takes every slot that holds a reference for a root, whether or not it is
//! read again. A slot is *stale* if its value has no further use and no variable of the input holds
//! the same object. That happens to a slot that the input did not have, and to one whose variable
//! the input overwrites in a store that we dropped, such as `buffer = null`.
//!
//! A slot is cleared where it becomes stale, if the collector can matter before the slot is written
//! again: at an allocation, at anything that may run other code, and where the thread may wait for
//! another.

mod exposure;
mod forward;
mod method;
mod mirrors;
mod occupied;

use crate::Context;
use crate::copies::CopySources;
use crate::items::{Action, Code, Item};
use crate::liveness::Liveness;
use crate::slots::Slots;
use exposure::Exposure;
use method::Method;
use mirrors::Mirrors;
use occupied::Occupied;

pub(crate) fn insert(
    context: &Context,
    code: &mut Code,
    liveness: &Liveness,
    slots: &Slots,
    copies: &CopySources,
) {
    let method = Method {
        context,
        code,
        slots,
        copies,
    };
    let clearable = method.clearable_slots(liveness);
    if clearable.is_clear() {
        return;
    }
    let mut releases = Mirrors::new(method).unmirrored(&clearable);
    method.keep_dead(&mut releases, liveness);
    if releases.iter().all(Vec::is_empty) {
        return;
    }
    Exposure::new(method).keep_exposed(&mut releases);
    let releases = Occupied {
        method,
        releases: &releases,
    }
    .needed();
    for (id, releases) in releases.entries() {
        for release in releases.iter().rev() {
            let site = code.blocks[id][release.position].site;
            code.blocks[id].insert(
                release.position + 1,
                Item {
                    action: Action::Release(release.slot),
                    site,
                },
            );
        }
    }
}
