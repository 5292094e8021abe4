//! How much memory this process may use.

use std::sync::LazyLock;

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

/// The fraction of the memory that a job may plan to use. The rest is for other programs, and for
/// address space that the allocator reserves and does not use.
const USABLE_MEMORY_FRACTION: f64 = 0.85;

/// Returns the megabytes that a job may plan to use, given the machine's memory and any cap on the
/// process or its container.
pub fn memory_megabytes() -> u64 {
    static MEGABYTES: LazyLock<u64> = LazyLock::new(|| {
        let wanted = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
        let system = System::new_with_specifics(wanted);
        let sizes = [
            Some(system.total_memory()),
            system.cgroup_limits().map(|limits| limits.total_memory),
            process_cap(),
        ];
        let least =
            sizes.into_iter().flatten().filter(|&bytes| bytes > 0).min().unwrap_or(u64::MAX);
        (least as f64 * USABLE_MEMORY_FRACTION / 1e6) as u64
    });
    *MEGABYTES
}

/// Returns the lower of the `ulimit -v` and `ulimit -d` limits in bytes, or `None` if neither is
/// set.
#[cfg(unix)]
fn process_cap() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};
    [Resource::As, Resource::Data]
        .into_iter()
        .filter_map(|resource| getrlimit(resource).current)
        .min()
}

#[cfg(not(unix))]
fn process_cap() -> Option<u64> {
    None
}
