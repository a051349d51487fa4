//! What `cargo install` builds, from git or from packages, runs the main job in an empty folder.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Folder, Ran, in_checkout};

/// The workspace's other packages: one for each folder of `crates` that has a manifest.
fn libraries() -> impl Iterator<Item = String> {
    let folders = fs::read_dir(in_checkout("crates")).unwrap().map(Result::unwrap);
    let packages = folders.filter(|folder| folder.path().join("Cargo.toml").exists());
    packages.map(|folder| format!("tickwire-{}", folder.file_name().display()))
}

/// Kept between runs, so that the dependencies are built once.
fn workplace() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("install")
}

/// Cargo, building as little as it can.
fn cargo(folder: &Folder) -> Command {
    let mut cargo = folder.command(env!("CARGO"));
    cargo.env("CARGO_TARGET_DIR", workplace().join("target"));
    cargo.env("CARGO_PROFILE_DEV_OPT_LEVEL", "0").env("CARGO_PROFILE_DEV_DEBUG", "false");
    cargo.env("CARGO_INCREMENTAL", "0");
    // The workspace's profile names some crates, and that wins over the setting above.
    for library in libraries() {
        cargo.args(["--config", &format!("profile.dev.package.{library}.opt-level=0")]);
    }
    cargo
}

/// A new repository with the files of the checkout as they are now, committed or not.
fn repository() -> PathBuf {
    let (repository, checkout) = (workplace().join("repository"), in_checkout(""));
    if repository.exists() {
        fs::remove_dir_all(&repository).unwrap();
    }
    fs::create_dir_all(&repository).unwrap();
    for args in [
        &["init"][..],
        &["--work-tree", &checkout, "add", "--all"],
        &["commit", "--no-gpg-sign", "--message", "Snapshot"],
    ] {
        let mut git = Command::new("git");
        git.current_dir(&repository).args(["-c", "user.name=test", "-c", "user.email=test"]);
        for setting in ["GIT_DIR", "GIT_INDEX_FILE", "GIT_WORK_TREE"] {
            git.env_remove(setting);
        }
        Ran::of(git.args(args)).exits(0);
    }
    repository
}

fn assert_runs_the_main_job(root: &Folder) {
    let (empty, binary) = (Folder::new(), root.join("bin/tickwire"));
    let run = |args: &[&str]| Ran::of(empty.command(binary.to_str().unwrap()).args(args)).exits(0);
    empty.write("line.toml", run(&["example", "production-line"]).stdout);
    run(&["run", "line.toml", "--strict"]).prints("no violation");
    run(&["export", "line.toml", "supervisors", "--format", "c", "-o", "firmware"]);
    run(&["example", "radio-crossing", "--save", "."]);
    run(&["run", "radio-crossing.toml"]);
    run(&["example", "lock", "--save", "."]);
    let lock = ["lock.toml", "--supervisors", "lock.supervisors.toml"];
    run(&[&["run", "--ticks", "1h", "--report", "lock.html"], &lock[..]].concat())
        .prints("no violation");
    run(&[&["verify"], &lock[..]].concat()).prints("verified safe");
    for kind in ["scenario", "supervisors"] {
        assert_eq!(run(&["schema", kind]).json()["title"], format!("Tickwire {kind}"));
    }
}

#[test]
fn from_a_git_url() {
    let (root, url) = (Folder::new(), format!("file://{}", repository().display()));
    let install = ["install", "--debug", "--locked", "--root", ".", "--git", &url];
    Ran::of(cargo(&root).args(install)).exits(0);
    assert_runs_the_main_job(&root);
}

#[test]
fn from_packages() {
    let (root, manifest) = (Folder::new(), in_checkout("Cargo.toml"));
    // Installing builds them all, which is what the verification would do.
    let package = ["package", "--workspace", "--allow-dirty", "--no-verify", "--manifest-path"];
    Ran::of(cargo(&root).args(package).arg(manifest)).exits(0);

    let unpacked = |name: &str| {
        let name = format!("{name}-{}", env!("CARGO_PKG_VERSION"));
        let archive = workplace().join(format!("target/package/{name}.crate"));
        Ran::of(root.command("tar").arg("-xmf").arg(archive)).exits(0);
        root.join(&name)
    };
    let mut install = cargo(&root);
    install.args(["install", "--debug", "--root", ".", "--path"]).arg(unpacked("tickwire"));
    for library in libraries() {
        let patch = format!("patch.crates-io.{library}.path='{}'", unpacked(&library).display());
        install.args(["--config", &patch]);
    }
    Ran::of(&mut install).exits(0);
    assert_runs_the_main_job(&root);
}
