//! Clusters, file systems and GPUs that the tests' machine lacks, played by scripts and small libraries.

#![cfg(target_os = "linux")]

mod support;

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use support::{Run, Sandbox, dump};

const BUILD: &[&str] = &["build", "--dump", "enwiki.xml", "--model", "tiny"];

fn wiki() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("enwiki.xml", dump("en", &[("Mars", "A [[Planet]] circles the [[Sun]]. ".repeat(6))]));
    polysense_encoder::tiny::write(&sandbox.path("tiny")).unwrap();
    sandbox
}

fn script(sandbox: &Sandbox, name: &str, body: &str) {
    let path = sandbox.write(&format!("bin/{name}"), format!("#!/bin/bash\n{body}\n"));
    fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
}

fn with_scripts(sandbox: &Sandbox, mut command: Command) -> Run {
    let path = format!("{}:{}", sandbox.path("bin").display(), std::env::var("PATH").unwrap());
    command.env("PATH", path).output().unwrap().into()
}

fn library(sandbox: &Sandbox, name: &str, source: &str) {
    sandbox.write("library.c", source);
    let mut cc = Command::new("cc");
    assert!(
        cc.args(["-shared", "-fPIC", "library.c", "-o", name]).current_dir(sandbox.root()).status().unwrap().success()
    );
}

#[test]
fn slurm_is_asked_where_its_jobs_are_and_late_receipts_are_waited_for() {
    let sandbox = wiki();
    // The queue is always empty, and the receipts come later, as they would to a client of NFS.
    let sbatch = r#"printf '%q ' sh "${@: -4}" >>jobs; echo >>jobs; echo "$(wc -l <jobs);far"
        if [ "${@: -2:1}" = publish ]; then (sleep 1.5; SLURM_ARRAY_TASK_ID=0 bash jobs) >/dev/null 2>&1 & fi"#;
    script(&sandbox, "sbatch", sbatch);
    script(&sandbox, "squeue", r#"echo "$SQUEUE_PARTITION $*" >>asked; echo "CLUSTER: far""#);
    let mut build =
        sandbox.command(&[BUILD, &["--executor", "slurm", "--shards", "1", "--sbatch=--clusters=far"]].concat());
    build.env("SQUEUE_PARTITION", "other");
    let run = with_scripts(&sandbox, build);
    assert_eq!((run.status, sandbox.read("jobs").lines().count()), (Some(0), 6), "{}", run.stderr);
    let is_right = |line: &str| line.contains("--clusters=far") && line.contains("--all") && !line.contains("other");
    assert!(sandbox.read("asked").lines().all(is_right));
}

#[test]
fn a_file_system_without_locks_will_do() {
    for errno in ["ENOLCK", "ENOSYS"] {
        let sandbox = wiki();
        let source = format!(
            "#include <errno.h>\nlong syscall(long, ...);\n#include <sys/syscall.h>
             int flock(int file, int how) {{ errno = {errno}; return -1; }}
             int fcntl64(int file, int what, long value) {{
               if (what >= 5 && what <= 7) return flock(file, 0); /* F_GETLK, F_SETLK, F_SETLKW */
               return syscall(SYS_fcntl, file, what, value);
             }}
             int fcntl(int file, int what, long value) {{ return fcntl64(file, what, value); }}"
        );
        library(&sandbox, "no-locks.so", &source);
        for args in [BUILD, &["resolve", "--lang", "en", "[[Sun]]"]] {
            let run = Run::from(sandbox.command(args).env("LD_PRELOAD", sandbox.path("no-locks.so")).output().unwrap());
            assert_eq!(run.status, Some(0), "{errno}: {}", run.stderr);
        }
    }
}

#[test]
fn a_build_of_many_shards_needs_few_open_files() {
    let sandbox = wiki();
    let build = sandbox.command(&[BUILD, &["--shards", "300", "--memory", "256MiB"]].concat());
    let mut limited = Command::new("sh");
    limited.args(["-c", r#"ulimit -n 256; exec "$@""#, "sh"]).arg(build.get_program()).args(build.get_args());
    limited.envs(build.get_envs().filter_map(|(name, value)| Some((name, value?)))).current_dir(sandbox.root());
    let run = Run::from(limited.output().unwrap());
    assert_eq!(run.status, Some(0), "{}", run.stderr);
}

#[test]
fn without_a_usable_gpu_auto_runs_the_built_in_engine_and_says_why() {
    let sandbox = wiki();
    library(
        &sandbox,
        "libpolysense_torch.so",
        r#"const char *polysense_torch_gpu_problem(void) { return "no kernels"; }"#,
    );
    let mut build = sandbox.command(&[BUILD, &["--device", "auto"]].concat());
    let run = Run::from(build.env("POLYSENSE_TORCH", sandbox.root()).output().unwrap());
    assert!(run.status == Some(0) && run.stderr.contains("no kernels, so the model runs on the CPU"), "{}", run.stderr);
}

#[test]
fn the_torch_installer_explains_an_old_python_driver_or_gpu_and_starts_afresh() {
    let sandbox = Sandbox::new();
    let install = |is_python_old: bool, gpu: &str| {
        let python = format!(
            r#"case "$*" in *version_info*) exit {} ;; *"-m venv"*) echo "$*" >made; exit 1 ;; *) exit 1 ;; esac"#,
            u8::from(is_python_old)
        );
        script(&sandbox, "python3", &python);
        script(&sandbox, "nvidia-smi", &format!("echo '{gpu}'"));
        ["cargo", "c++"].iter().for_each(|tool| script(&sandbox, tool, ""));
        let mut command = Command::new("bash");
        command.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/plugins/torch/install.sh"));
        command.env("POLYSENSE_TORCH", "torch").current_dir(sandbox.root());
        with_scripts(&sandbox, command).stderr
    };
    assert!(install(true, "").contains("Python 3.11 or later"));
    assert!(install(false, "Tesla V100, 580.65.06, 7.0").contains("no kernels for the Tesla V100"));
    assert!(install(false, "NVIDIA A100, 535.104.05, 8.0").contains("needs driver 580"));
    sandbox.write("torch/venv/bin/pip", "left by a failure");
    install(false, "NVIDIA A100, 580.65.06, 8.0");
    assert!(sandbox.read("made").contains("--clear"));
}
