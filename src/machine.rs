//! How much memory this process may use.

use std::sync::LazyLock;

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

/// A job may plan to use this share of what there is. The rest is for other programs, and for address space that the
/// allocator reserves and does not use.
const USABLE_SHARE: f64 = 0.85;

/// The megabytes that a job may plan to use, by the machine's memory and any cap on the process or its container.
pub fn memory_megabytes() -> u64 {
    static MEGABYTES: LazyLock<u64> = LazyLock::new(|| {
        let wanted = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
        let system = System::new_with_specifics(wanted);
        let sizes = [
            Some(system.total_memory()),
            system.cgroup_limits().map(|own| own.total_memory),
            process_cap(),
        ];
        let least =
            sizes.into_iter().flatten().filter(|&bytes| bytes > 0).min().unwrap_or(u64::MAX);
        (least as f64 * USABLE_SHARE / 1e6) as u64
    });
    *MEGABYTES
}

/// The bytes that `ulimit -v` and `ulimit -d` allow.
#[cfg(unix)]
fn process_cap() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};
    [Resource::As, Resource::Data].into_iter().filter_map(|own| getrlimit(own).current).min()
}

#[cfg(not(unix))]
fn process_cap() -> Option<u64> {
    None
}
