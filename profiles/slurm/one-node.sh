#!/usr/bin/env bash
# Runs a command beside a throwaway Slurm with this machine as its only node, and stops that Slurm afterwards.
#
#   sudo apt-get install slurm-wlm munge
#   sudo profiles/slurm/one-node.sh .venv/bin/wattif run hub -- --profile profiles/slurm --cores 2 \
#       --slurm-status-command squeue
#
# It has no accounting database, so the state of jobs must come from squeue instead of sacct.
# It listens on loopback only, has its own key and state, and leaves the machine's configuration alone.
# PORT (16817, and the next) and CPUS (all) change what it takes.
set -euo pipefail
PATH="$PATH:/usr/sbin"

fail() { echo "error: $1" >&2 && exit 2; }
[ $# -gt 0 ] || fail "give the command to run, such as: $0 sinfo"
[ "$(id -u)" = 0 ] || fail "slurmd needs root. Use sudo."
for tool in munged slurmctld slurmd sbatch; do
    command -v $tool >/dev/null || fail "$tool is missing. Install slurm-wlm and munge."
done
# Slurm binds to the address of the host's name.
host=$(hostname -s)
address=$(getent ahostsv4 "$host" | awk 'NR == 1 { print $1 }')
[[ $address == 127.* ]] || fail "$host is not a loopback address here. Map it to 127.0.0.1 in /etc/hosts."

state=$(mktemp -d)
chmod 755 "$state"
daemons=()
stop() {
    if [ ${#daemons[@]} = 3 ]; then
        timeout 10 scancel --user root 2>/dev/null || true
        for _ in {1..20}; do [ -z "$(timeout 5 squeue --noheader 2>/dev/null)" ] && break || sleep 0.5; done
    fi
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$state"
}
trap stop EXIT

port=${PORT:-16817}
export SLURM_CONF="$state/slurm.conf"
cat >"$SLURM_CONF" <<EOF
ClusterName=wattif
SlurmctldHost=$host($address)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
MinJobAge=3600
NodeName=$host NodeAddr=$address CPUs=${CPUS:-$(nproc)} $(slurmd -C | grep -o 'RealMemory=[0-9]*')
PartitionName=local Nodes=$host Default=YES DefMemPerCPU=1000 State=UP
EOF

# Snakemake's executor clears SLURM_CONF, without which the commands would search the network for a cluster.
mkdir "$state/controller" "$state/node" "$state/bin"
for tool in sbatch srun squeue scancel sinfo scontrol sacct sacctmgr sshare; do
    printf '#!/usr/bin/env bash\nSLURM_CONF=%q exec %q "$@"\n' "$SLURM_CONF" "$(command -v $tool)" >"$state/bin/$tool"
    chmod +x "$state/bin/$tool"
done
PATH="$state/bin:$PATH"

(umask 077 && head -c 1024 /dev/urandom >"$state/munge.key")
munged --foreground --key-file "$state/munge.key" --socket "$state/munge.socket" \
    --pid-file "$state/munged.pid" --seed-file "$state/munge.seed" >"$state/munged.log" 2>&1 &
daemons+=($!)
for _ in {1..50}; do [ -S "$state/munge.socket" ] && break || sleep 0.1; done
for daemon in slurmctld slurmd; do
    $daemon -D >"$state/$daemon.log" 2>&1 &
    daemons+=($!)
done

is_up() { [ "$(timeout 2 sinfo --noheader --format %T 2>/dev/null)" = idle ]; }
for _ in {1..20}; do is_up && break || sleep 0.5; done
is_up || { tail -n 5 "$state"/*.log >&2 && fail "Slurm did not start. The ends of its logs are above."; }

"$@"
