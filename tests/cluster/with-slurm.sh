#!/usr/bin/env bash
# Run a command beside a throw-away two-node Slurm: with-slurm.sh COMMAND...
#
# Everything lives in private network, mount, process and host-name namespaces. So nothing is
# reachable from outside, no other Slurm is touched, and every daemon ends with the command.
# Needs root, and from Debian: slurmctld slurmd slurm-client munge iproute2
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin

fail() {
  echo "with-slurm.sh: $*" >&2
  exit 1
}

if [ "${1:-}" != --inside ]; then
  [ $# -gt 0 ] || fail "give a command to run"
  [ "$(id -u)" = 0 ] || fail "needs root, to make its namespaces"
  for tool in slurmctld slurmd sbatch munged ip unshare; do
    command -v $tool >/dev/null ||
      fail "no $tool: apt-get install slurmctld slurmd slurm-client munge iproute2"
  done
  exec unshare --net --uts --pid --mount-proc --kill-child bash "$0" --inside "$@"
fi
shift

hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo # With 127.0.0.1 alone, getaddrinfo sees no IPv4 at all.

# The usual places, but private and in memory: there is nothing to clean up afterwards.
for folder in /etc/slurm /run; do
  mount -t tmpfs -o mode=755 tmpfs $folder
done
unset "${!SLURM_@}" "${!SBATCH_@}" "${!SQUEUE_@}"
state=/run/slurm
mkdir -p /run/munge $state/{controller,node1,node2}

cat >/etc/slurm/slurm.conf <<CONF
ClusterName=test
SlurmctldHost=localhost
SlurmUser=root
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/%n
SlurmdPidFile=$state/%n.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
KillWait=2
# Believe the nodes' sizes below, whatever this machine has.
SlurmdParameters=config_overrides
NodeName=DEFAULT CPUs=16 RealMemory=64000
NodeName=node1 NodeHostname=localhost Port=6821
NodeName=node2 NodeHostname=localhost Port=6822
PartitionName=DEFAULT Nodes=node1,node2
PartitionName=batch Default=YES
# For the tests of waiting and of refusals.
PartitionName=closed State=DOWN
PartitionName=short MaxTime=5
PartitionName=private AllowAccounts=members
CONF

await() {
  for _ in $(seq 600); do
    if "$@" 2>/dev/null; then return; fi
    sleep 0.1
  done
  tail -n 20 $state/*.log >&2
  fail "gave up waiting for: $*"
}
nodes_are_idle() { [ "$(sinfo -h -p batch -t idle -o %D)" = 2 ]; }

(umask 077 && head -c 128 /dev/urandom >/run/munge/key)
setsid munged --foreground --key-file=/run/munge/key --seed-file=/run/munge/seed &>$state/munged.log &
await test -S /run/munge/munge.socket.2
setsid slurmctld -D &>$state/slurmctld.log &
setsid slurmd -D -N node1 &>$state/node1.log &
setsid slurmd -D -N node2 &>$state/node2.log &
await nodes_are_idle

export R2CORE_TEST_SLURM=1
# Not exec: as process 1, this shell reaps the orphans, and its end is the end of them all.
"$@" && exit || exit
