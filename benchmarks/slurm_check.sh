#!/usr/bin/env bash
# Start a one-node SLURM on this machine, run the default workflow on it and locally, compare the
# results, and stop it again. SLURM kills a job that exceeds its memory, and one rule is first given
# too little, so that it must be retried. Arguments go to Snakemake. It needs root, `make install`,
# and Debian's slurmctld, slurmd, slurm-client and munge. Use a machine that is not in a cluster.
set -euo pipefail
cd "$(dirname "$0")/.."
export PATH="$PWD/.venv/bin:$PATH:/usr/sbin"

fail() { echo "$1" >&2; exit 1; }

# SLURM_CONF does not reach the job step, so the configuration has to be at the default place.
conf=/etc/slurm/slurm.conf
[ ! -e "$conf" ] && [ ! -L "$conf" ] || fail "$conf exists, so this machine has a SLURM of its own. Nothing was changed."
[ -z "${SLURM_CONF:-}${SLURM_CONF_SERVER:-}" ] || fail "SLURM_CONF or SLURM_CONF_SERVER points to another SLURM. Nothing was changed."
[ "$(id -u)" -eq 0 ] || fail "Starting SLURM needs root."
for program in munged slurmctld slurmd sbatch snakemake; do
    command -v "$program" > /dev/null || fail "$program is missing. See the top of this script."
done

work=$(mktemp -d)
chmod 755 "$work"
daemons=()
ours=false
stop() {
    local status=$?
    if $ours; then
        timeout 10 scancel --partition check 2> /dev/null || true
        [ "${#daemons[@]}" -eq 0 ] || kill "${daemons[@]}" 2> /dev/null || true
        wait
        rm "$conf"
    fi
    if [ "$status" -eq 0 ]; then rm -r "$work"; else echo "The logs are in $work." >&2; fi
}
trap stop EXIT
trap 'exit 1' INT TERM

node=$(hostname -s)
mkdir -p "$work/state" "$work/spool" "$(dirname "$conf")"
set -o noclobber
cat > "$conf" << EOF
ClusterName=pseudofsr
SlurmctldHost=$node(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherParams=OverMemoryKill
JobAcctGatherFrequency=task=1
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
# Without an accounting database, finished jobs must stay visible to squeue.
MinJobAge=86400
NodeName=$node NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=4000
PartitionName=check Nodes=$node Default=YES MaxTime=INFINITE State=UP
EOF
ours=true

(umask 077 && head -c 128 /dev/urandom > "$work/munge.key")
munged --foreground --force --key-file "$work/munge.key" --socket "$work/munge.socket" \
    --pid-file "$work/munged.pid" --seed-file "$work/munge.seed" > "$work/munged.log" 2>&1 &
daemons+=($!)
for _ in $(seq 50); do [ -S "$work/munge.socket" ] || sleep 0.1; done
slurmctld -D > "$work/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D -N "$node" > "$work/slurmd.log" 2>&1 &
daemons+=($!)
is_idle() { [ "$(sinfo --noheader --format %T 2> /dev/null)" = idle ]; }
for _ in $(seq 60); do is_idle || sleep 1; done
is_idle || fail "SLURM did not start."

echo "Running locally, then on SLURM."
snakemake --cores all --directory "$work/local" "$@" > "$work/local.log" 2>&1
# With an empty cache, since jobs need the most memory while they compile.
NUMBA_CACHE_DIR="$work/kernels" snakemake "$@" \
    --profile "$PWD/profiles/slurm" --directory "$work/cluster" \
    --slurm-status-command squeue --slurm-no-account --slurm-init-seconds-before-status-checks 3 \
    --seconds-between-status-checks 3 --default-resources slurm_partition=check \
    --set-resources 'fit_path:mem_mb=100*attempt**3' > "$work/cluster.log" 2>&1

echo "Jobs, by state, memory and time requested:"
squeue --states all --noheader --format '%T %m %l' | sort | uniq -c
[ -n "$(squeue --states COMPLETED --noheader)" ] || fail "No job ran on SLURM."
grep -q "exceeded memory limit" "$work/slurmd.log" -r "$work/cluster/.snakemake/slurm_logs" \
    || fail "No job was killed for its memory, so no retry was tested."
others=$(grep -rl "exceeded memory limit" "$work/cluster/.snakemake/slurm_logs" | grep -v rule_fit_path || true)
[ -z "$others" ] || fail "These jobs needed more memory than they asked for: $others"
diff --recursive "$work/local/results" "$work/cluster/results"
echo "All $(find "$work/cluster/results" -type f | wc -l) result files equal the local run's, byte for byte."
