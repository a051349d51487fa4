//! `scripts/slurm-stress.sh` on a real one-node Slurm, which the test starts for itself.

use std::fs::{self, File, Permissions};
use std::net::{Ipv4Addr, TcpListener, ToSocketAddrs};
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::support::{BINARY, Folder, Ran, in_checkout, scenario};

/// Ends a test that would otherwise hang. It measures nothing.
const HANG: Duration = Duration::from_secs(300);
const DAEMONS: [&str; 3] = ["munged", "slurmctld", "slurmd"];

/// Its daemons run in the foreground, talk over 127.0.0.1 and keep all their files here.
struct Cluster {
    daemons: Vec<Child>,
    folder: Folder,
}

impl Cluster {
    fn start() -> Self {
        let mut cluster = Self { daemons: Vec::new(), folder: Folder::new() };
        // munged wants everyone to be able to reach its socket.
        fs::set_permissions(cluster.folder.path(), Permissions::from_mode(0o755)).unwrap();
        cluster.folder.write("slurm.conf", cluster.configuration());
        cluster.run("mungekey", &["--create", "--keyfile=munge.key"]).exits(0);
        let files = ["socket", "key-file", "pid-file", "seed-file"].map(|flag| {
            let name = format!("munge.{}", flag.trim_end_matches("-file"));
            format!("--{flag}={}", cluster.folder.join(&name).display())
        });
        cluster.spawn("munged", &["--foreground", &files[0], &files[1], &files[2], &files[3]]);
        cluster.wait_for("munged", |cluster| cluster.folder.join("munge.socket").exists());
        cluster.spawn("slurmctld", &["-D"]);
        cluster.spawn("slurmd", &["-D", "-N", "node"]);
        cluster.wait_for("an idle node", |c| c.run("sinfo", &["-h", "-o%t"]).stdout == "idle\n");
        cluster
    }

    fn configuration(&self) -> String {
        let (here, user) = (self.folder.path().display(), self.folder.shell("id -un").stdout);
        let user = user.trim();
        let free = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let [control, node] = free.map(|listener| listener.local_addr().unwrap().port());
        // Slurm listens either everywhere, or at the address of the host's name.
        let host = self.folder.shell("uname -n").stdout;
        let own = (host.trim(), 0).to_socket_addrs().into_iter().flatten().find(|a| a.is_ipv4());
        let is_loopback = own.is_some_and(|address| address.ip() == Ipv4Addr::LOCALHOST);
        assert!(is_loopback, "to keep Slurm off the network, give {host} the address 127.0.0.1");
        let settings = format!(
            "ClusterName=tickwire SlurmctldHost=localhost(127.0.0.1)
            SlurmctldPort={control} SlurmdPort={node} SlurmUser={user} SlurmdUser={user}
            CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
            AuthType=auth/munge AuthInfo=socket={here}/munge.socket
            StateSaveLocation={here}/state SlurmdSpoolDir={here}/spool
            SlurmctldPidFile={here}/slurmctld.pid SlurmdPidFile={here}/slurmd.pid
            ProctrackType=proctrack/linuxproc TaskPlugin=task/none MpiDefault=none
            JobAcctGatherType=jobacct_gather/none MailProg=/bin/true ReturnToService=2
            SelectType=select/cons_tres SelectTypeParameters=CR_CPU SlurmdParameters=config_overrides
            SchedulerParameters=batch_sched_delay=0,sched_interval=1"
        );
        let mut lines: Vec<&str> = settings.split_whitespace().collect();
        lines.push("NodeName=node NodeHostname=localhost NodeAddr=127.0.0.1 CPUs=8");
        lines.push("PartitionName=all Nodes=node Default=YES State=UP\n");
        lines.join("\n")
    }

    fn command(&self, program: &str, args: &[&str]) -> Command {
        let mut command = self.folder.command(program);
        // Settings meant for the tester's own cluster must not lead there.
        for (name, _) in std::env::vars_os() {
            let is_slurms = |prefix| name.to_string_lossy().starts_with(prefix);
            if ["SLURM", "SBATCH_", "SQUEUE_", "SINFO_", "SCANCEL_"].into_iter().any(is_slurms) {
                command.env_remove(name);
            }
        }
        let path = format!("{}:/usr/sbin", std::env::var("PATH").unwrap());
        command.env("PATH", path).env("SLURM_CONF", self.folder.join("slurm.conf"));
        command.env("TICKWIRE", BINARY).env("TICKWIRE_CPUS", "2").env("SBATCH_TIMELIMIT", "30");
        command.args(args);
        command
    }

    fn run(&self, program: &str, args: &[&str]) -> Ran {
        Ran::of(&mut self.command(program, args))
    }

    fn spawn(&mut self, daemon: &str, args: &[&str]) {
        let log = File::create(self.folder.join(&format!("{daemon}.log"))).unwrap();
        let child = self.command(daemon, args).stdout(log.try_clone().unwrap()).stderr(log).spawn();
        self.daemons.push(child.unwrap_or_else(|error| panic!("cannot start {daemon}: {error}")));
    }

    fn wait_for(&mut self, what: &str, is_so: impl Fn(&Self) -> bool) {
        let started = Instant::now();
        while !is_so(self) {
            let has_died = self.daemons.iter_mut().any(|child| child.try_wait().unwrap().is_some());
            if has_died || started.elapsed() > HANG {
                let log = |daemon| fs::read_to_string(self.folder.join(&format!("{daemon}.log")));
                panic!(
                    "waited in vain for {what}:\n{}",
                    DAEMONS.iter().flat_map(log).collect::<String>()
                );
            }
            std::thread::sleep(Duration::from_millis(200));
        }
    }

    fn script(&self, args: &[&str]) -> Ran {
        self.run(&in_checkout("scripts/slurm-stress.sh"), args)
    }

    /// Runs the script, waits for its jobs, and gives the exit status of the merge.
    fn finish(&mut self, args: &[&str]) -> i32 {
        let merge = self.script(args).exits(0).stdout;
        self.wait_for("the jobs to end", |c| c.run("squeue", &["-h"]).exits(0).stdout.is_empty());
        let job = self.run("scontrol", &["show", "job", merge.trim()]).exits(0).stdout;
        job.split_once(" ExitCode=").unwrap().1.split_once(':').unwrap().0.parse().unwrap()
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        for daemon in self.daemons.iter_mut().rev() {
            // Asked rather than killed, so that each takes its own children along.
            if let Ok(None) = daemon.try_wait() {
                self.folder.shell(&format!("kill {}", daemon.id()));
            }
            let _ = daemon.wait();
        }
    }
}

fn outside_timing(json: &str) -> Value {
    let mut report: Value = serde_json::from_str(json).unwrap();
    report["timing"].take();
    report
}

#[test]
fn a_job_array_gives_the_unsharded_report_and_a_lost_shard_is_run_again_alone() {
    let mut cluster = Cluster::start();
    fs::copy(scenario("alarm"), cluster.folder.join("an alarm's.toml")).unwrap();
    let tables = in_checkout("scenarios/alarm.supervisors.json");
    let campaign = ["an alarm's.toml", "--supervisors", &tables, "--runs=700", "--ticks=80"];
    let whole = cluster.folder.run(&[&["stress", "--json"], &campaign[..]].concat()).exits(1);
    let whole = outside_timing(&whole.stdout);
    let merged = |cluster: &Cluster| outside_timing(&cluster.folder.read("night 1/report.json"));

    assert_eq!(cluster.finish(&[&["submit", "night 1", "7"], &campaign[..]].concat()), 1);
    assert_eq!(merged(&cluster), whole);
    assert!(cluster.folder.read("night 1/report.txt").contains("Shrunk to 38 steps"));
    assert!(cluster.folder.read("night 1/report.html").contains("illegal_state"));
    let replay = ["replay", campaign[0], "night 1/found/illegal_state.jsonl", campaign[1], &tables];
    cluster.folder.run(&replay).exits(1).prints("illegal_state at tick 12");

    // One shard is lost and one cut short. Running another again mends neither.
    let untouched = cluster.folder.read("night 1/shards/0.json");
    cluster.folder.write("night 1/shards/3.json", &untouched[..100]);
    fs::remove_file(cluster.folder.join("night 1/shards/5.json")).unwrap();
    assert_eq!(cluster.finish(&["rerun", "night 1", "1"]), 2);
    let log = cluster.folder.read("night 1/merge.log");
    assert!(
        log.contains("shards/3.json is truncated") && log.contains("shard 5/7 is missing"),
        "{log}"
    );
    assert!(!cluster.folder.join("night 1/report.txt").exists());
    assert_eq!(cluster.finish(&["rerun", "night 1", "3", "5"]), 1);
    assert_eq!(merged(&cluster), whole);
    assert_eq!(cluster.folder.read("night 1/shards/0.json"), untouched);

    assert_eq!(cluster.finish(&["submit", "clean", "2", &scenario("oven"), "--runs=20"]), 0);
    let unseated = ["submit", "failing", "2", &scenario("oven"), "--agent=oven=./absent"];
    assert_eq!(cluster.finish(&unseated), 2);
    assert!(cluster.folder.read("failing/merge.log").contains("no shard has finished"));
    assert!(cluster.folder.read("failing/shards/1.log").contains("./absent"));

    for (args, cause) in [
        (&["submit", "clean", "2", "s.toml"][..], "a new folder"),
        (&["submit", "new", "0", "s.toml"], "not a number from 1"),
        (&["submit", "new", "2", "s.toml", "--save=x"], "leave out --save=x"),
        (&["submit", "new", "1002", campaign[0]], "MaxArraySize allows 1001"),
        (&["submit", "new", "2", "absent.toml"], "absent.toml"),
        (&["submit", "new", "2", campaign[0], "--seed", "random"], "a seed of its own"),
        (&["submit", "new", "2", campaign[0], "--rusn=5"], "nothing was queued"),
        (&["submit", "new", "2", campaign[0], "--supervisors=absent.json"], "absent.json"),
        (&["rerun", "clean", "2"], "they are 0 to 1"),
        (&["rerun", "new", "0"], "holds no campaign"),
    ] {
        cluster.script(args).exits(2).complains(cause);
        assert!(!cluster.folder.join("new").exists());
    }
}
