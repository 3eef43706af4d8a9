#!/usr/bin/env bash
# Builds through a real Slurm on loopback, with one task failing once and awkward paths, and on a disk that
# fills up. Both must give the result of an undisturbed local build.
# shellcheck source=.ci/lib.sh
. "$(dirname "$0")/../lib.sh"

need_apt slurmctld slurmd slurm-client
wiki=$PWD/examples/demo
cluster=$(mktemp -d)
daemons=()
stop() {
  [ ${#daemons[@]} = 0 ] || as_root kill "${daemons[@]}" 2>/dev/null || true
  wait
  as_root rm -rf "$cluster"
}
trap stop EXIT
chmod 755 "$cluster"
mkdir "$cluster/state" "$cluster/spool"

# Slurm runs this before each task, and fails the task if it fails.
cat >"$cluster/prolog" <<EOF
#!/bin/sh
case "\$SLURM_JOB_NAME \$SLURM_ARRAY_TASK_ID" in
  polysense-infer-*" 1") ! mkdir "$cluster/failed-once" 2>/dev/null ;;
esac
EOF
chmod +x "$cluster/prolog"

export SLURM_CONF=$cluster/slurm.conf
cat >"$SLURM_CONF" <<EOF
ClusterName=polysense
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
SlurmUser=root
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/pgid
TaskPlugin=task/none
TaskProlog=$cluster/prolog
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
StateSaveLocation=$cluster/state
SlurmdSpoolDir=$cluster/spool
SlurmctldPidFile=$cluster/slurmctld.pid
SlurmdPidFile=$cluster/slurmd.pid
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=main Nodes=localhost Default=YES State=UP
PartitionName=models Nodes=localhost State=UP
EOF
as_root env SLURM_CONF="$SLURM_CONF" /usr/sbin/slurmctld -D >"$cluster/slurmctld.log" 2>&1 &
as_root env SLURM_CONF="$SLURM_CONF" /usr/sbin/slurmd -D -N localhost >"$cluster/slurmd.log" 2>&1 &
for _ in $(seq 60); do
  [ "$(sinfo --noheader --partition main --format %t 2>/dev/null)" != idle ] || break
  sleep 1
done
mapfile -t daemons < <(cat "$cluster"/*.pid)
[ "$(sinfo --noheader --partition main --format %t)" = idle ] || { tail "$cluster"/*.log; exit 1; }

folder=$(printf %s "$cluster/it's a \"path\" with \$HOME and %j")
mkdir "$folder"
cd "$folder"
cp -r "$wiki" "the wiki"
build=(build --dump "the wiki" --wikidata "the wiki/wb_items_per_site.sql" --max-senses 8 --max-mentions 3 --min-mentions 1)
exports() {
  for what in inventory vectors mentions ontology; do
    "$POLYSENSE" export "$what" --kb "$1" --format jsonl
  done
}

"$POLYSENSE" "${build[@]}" --quiet --out local.sqlite
exports local.sqlite >local.jsonl

echo "Through Slurm"
timeout 600 "$POLYSENSE" "${build[@]}" --out slurm.sqlite --executor slurm --shards 3 \
  --partition infer=models --time 10 --time infer=20 2>&1 | tee slurm.log
[ -d "$cluster/failed-once" ]
[ "$(grep -c 'Submitted extract' slurm.log)" = 1 ]
grep -q 'Submitted infer as job [0-9]*, shards 1$' slurm.log
scontrol show jobs --oneliner | grep 'JobName=polysense-infer' | grep 'Partition=models' | grep -c 'TimeLimit=00:20:00'
exports slurm.sqlite | cmp - local.jsonl

echo "On a disk that fills up"
mkdir disk
if ! as_root mount -t tmpfs -o size=64k,mode=1777 tmpfs disk; then
  echo "Skipped, as no file system can be mounted here. tests/resume.rs covers it with a limit on file size."
  exit 0
fi
trap 'as_root umount "$folder/disk"; stop' EXIT
failures=0
for size in 64k 256k 512k 1m 2m 4m 8m 16m 64m; do
  as_root mount -o "remount,size=$size" disk
  status=0
  "$POLYSENSE" "${build[@]}" --quiet --out disk/kb.sqlite 2>error.txt || status=$?
  [ "$status" != 0 ] || break
  failures=$((failures + 1))
  [ "$status" = 2 ]
  grep 'free some space' error.txt
  [ ! -e disk/kb.sqlite ]
done
[ "$failures" -ge 3 ]
exports disk/kb.sqlite | cmp - local.jsonl
