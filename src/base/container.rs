//! The memory that a Linux control group, such as a container or a batch job, allows this process.

use std::path::Path;
use std::sync::OnceLock;

/// In bytes, or `None` if there is no limit.
pub(crate) fn memory_limit() -> Option<u64> {
    static LIMIT: OnceLock<Option<u64>> = OnceLock::new();
    *LIMIT.get_or_init(|| {
        let groups = cfg!(target_os = "linux").then(|| std::fs::read_to_string("/proc/self/cgroup").ok())??;
        least_limit(&groups, Path::new("/sys/fs/cgroup"))
    })
}

/// The least limit of the groups that `/proc/self/cgroup` lists, and of their ancestors. A container often has
/// only its own group mounted, at the top, so the folders that do not exist are passed over.
fn least_limit(groups: &str, mount: &Path) -> Option<u64> {
    let of_line = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        // Version 2 has one hierarchy, which names no controller. Version 1 has one for memory.
        let (top, file) = match controllers {
            "" => (mount.to_owned(), "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => (mount.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let limit = |group: &Path| std::fs::read_to_string(top.join(group).join(file)).ok()?.trim().parse::<u64>().ok();
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(limit).min()
    };
    groups.lines().filter_map(of_line).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_limit_of_a_group_and_its_ancestors_counts() {
        let limit = |groups: &str, files: &[(&str, &str)]| {
            let mount = tempfile::tempdir().unwrap();
            for (path, content) in files {
                let path = mount.path().join(path);
                std::fs::create_dir_all(path.parent().unwrap()).unwrap();
                std::fs::write(path, content).unwrap();
            }
            least_limit(groups, mount.path())
        };
        assert_eq!(limit("0::/\n", &[("memory.max", "max\n")]), None);
        assert_eq!(limit("0::/\n", &[("memory.max", "500\n")]), Some(500));
        let nested = [("job/memory.max", "300\n"), ("job/step/memory.max", "max\n"), ("other/memory.max", "1\n")];
        assert_eq!(limit("0::/job/step\n", &nested), Some(300));
        let version_1 = "5:cpu:/\n4:memory:/docker/abc\n0::/\n";
        assert_eq!(limit(version_1, &[("memory/memory.limit_in_bytes", "700\n")]), Some(700));
        assert_eq!(limit(version_1, &[("memory/docker/abc/memory.limit_in_bytes", "200\n")]), Some(200));
        assert_eq!(limit("nonsense", &[]), None);
    }
}
