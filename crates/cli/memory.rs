//! How much memory this process may really take, and how much it holds. Linux only.

use std::fs;
use std::path::Path;

/// The addresses that the C allocator sets aside for an arena, and may never touch.
const ARENA_BYTES: u64 = 64 << 20;
/// Under `ulimit -v`, arenas get at most one part in this many.
const ARENA_SHARE: u64 = 8;
const STACK_BYTES: u64 = 2 << 20;

/// Under `ulimit -v`, starts this program again with few arenas, and otherwise returns.
///
/// glibc gives each thread an arena until the addresses run out, and the next large allocation
/// then aborts the process. Safe code can change that only through the environment at start-up.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub fn restart_if_capped() {
    use std::os::unix::process::CommandExt;
    use std::{env, process};

    const SETTING: &str = "MALLOC_ARENA_MAX";
    if env::var_os(SETTING).is_none()
        && let Some(cap) = number_after(&read("/proc/self/limits"), "Max address space")
        && let Ok(program) = env::current_exe()
    {
        let arenas = (cap / ARENA_SHARE / ARENA_BYTES).max(1).to_string();
        // If that fails, this process can still do the work.
        let _ =
            process::Command::new(program).args(env::args_os().skip(1)).env(SETTING, arenas).exec();
    }
}

/// The least of the machine's free memory, the room in the control groups, and the room under
/// `ulimit -v` and `ulimit -d`.
pub fn available_bytes() -> Option<u64> {
    let machine = kibibytes(&read("/proc/meminfo"), "MemAvailable:");
    let groups = cgroup_room(Path::new("/sys/fs/cgroup"), &read("/proc/self/cgroup"));
    let (limits, status) = (read("/proc/self/limits"), read("/proc/self/status"));
    let room = |limit: &str, used: &str| {
        Some(number_after(&limits, limit)?.saturating_sub(kibibytes(&status, used)?))
    };
    let addresses = room("Max address space", "VmSize:").map(|room| {
        let threads = std::thread::available_parallelism().map_or(1, usize::from) as u64 + 3;
        let arenas = (threads * ARENA_BYTES).min(room / ARENA_SHARE);
        room - (arenas + threads * STACK_BYTES).min(room / 2)
    });
    [machine, groups, addresses, room("Max data size", "VmData:")].into_iter().flatten().min()
}

/// The memory that the process holds now.
pub fn resident_bytes() -> Option<u64> {
    kibibytes(&read("/proc/self/status"), "VmRSS:")
}

/// The least room in any control group above the process, of either version.
fn cgroup_room(mount: &Path, memberships: &str) -> Option<u64> {
    let room_in_hierarchy = |membership: &str| {
        let (controllers, group) = membership.split_once(':')?.1.split_once(':')?;
        let (root, limit, usage, prefix) = match controllers {
            "" => (mount.to_owned(), "memory.max", "memory.current", ""),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (mount.join("memory"), "memory.limit_in_bytes", "memory.usage_in_bytes", "total_")
            }
            _ => return None,
        };
        let room_in_group = |group: &Path| {
            let file = |name: &str| read(root.join(group).join(name));
            let limit = number_after(&file(limit), "")?;
            let statistics = file("memory.stat");
            // Cached files count as used, but give way when memory is short.
            let cached = ["inactive_file ", "active_file "]
                .map(|key| number_after(&statistics, &format!("{prefix}{key}")).unwrap_or(0));
            let used = number_after(&file(usage), "").unwrap_or(0);
            Some(limit.saturating_sub(used.saturating_sub(cached[0] + cached[1])))
        };
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(room_in_group).min()
    };
    memberships.lines().filter_map(room_in_hierarchy).min()
}

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

/// The number after `key` on the first line that starts with it. "unlimited" gives none.
fn number_after(text: &str, key: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

fn kibibytes(text: &str, key: &str) -> Option<u64> {
    number_after(text, key).map(|count| count << 10)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_group_of_either_version_counts_and_cached_files_do_not() {
        let mount = tempfile::tempdir().unwrap();
        for (file, content) in [
            ("job/memory.max", "1000\n"),
            ("job/memory.current", "700\n"),
            ("job/memory.stat", "anon 200\ninactive_file 400\nactive_file 100\n"),
            ("job/step/memory.max", "max\n"),
            ("memory/memory.limit_in_bytes", "500\n"),
            ("memory/memory.usage_in_bytes", "150\n"),
            ("memory/memory.stat", "inactive_file 1\ntotal_inactive_file 50\n"),
        ] {
            let path = mount.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, content).unwrap();
        }
        let room = |memberships| cgroup_room(mount.path(), memberships);
        assert_eq!(room("0::/job/step\n"), Some(800));
        assert_eq!(room("4:memory:/hidden/by/container\n1:cpu:/\n0::/job\n"), Some(400));
        assert_eq!(room("0::/\n"), None);
    }
}
