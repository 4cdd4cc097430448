#!/usr/bin/env bash
# Run a command on the login node of a throw-away Slurm: with-slurm.sh COMMAND...
#
# Everything lives in private network, mount, process and host-name namespaces. So nothing is
# reachable from outside, no other Slurm is touched, and every daemon ends with the command.
# In there, each host has a network namespace of its own, named as the host is:
#
#   controller 10.1.0.1 ──┬── node1 … node8   10.1.0.11 …
#              (a bridge) └── login, login2   10.1.0.2, 10.1.0.3 on `cluster`; and on `public`, which
#                                             no node can reach, 10.2.0.2, 10.2.0.3
#
# Needs root, and from Debian: slurmctld slurmd slurm-client munge iproute2 nftables
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin

fail() {
  echo "with-slurm.sh: $*" >&2
  exit 1
}

if [ "${1:-}" != --inside ]; then
  [ $# -gt 0 ] || fail "give a command to run"
  [ "$(id -u)" = 0 ] || fail "needs root, to make its namespaces"
  for tool in slurmctld slurmd sbatch munged ip nft unshare; do
    command -v $tool >/dev/null ||
      fail "no $tool: apt-get install slurmctld slurmd slurm-client munge iproute2 nftables"
  done
  exec unshare --net --uts --pid --mount-proc --kill-child bash "$0" --inside "$@"
fi
shift

# The usual places, but private and in memory: there is nothing to clean up afterwards.
for folder in /etc/slurm /run; do
  mount -t tmpfs -o mode=755 tmpfs $folder
done
unset "${!SLURM_@}" "${!SBATCH_@}" "${!SQUEUE_@}" "${!SCANCEL_@}" "${!SINFO_@}"
state=/run/slurm
nodes=(node{1..8})
mkdir -p /run/munge /run/unshared $state/controller

hostname controller
ip link set lo up
ip link add switch type bridge
ip address add 10.1.0.1/24 dev switch
ip link set switch up
printf '%s\n' "127.0.0.1 localhost" "10.1.0.1 controller" >/run/hosts
mount --bind /run/hosts /etc/hosts

plug() { # HOST INTERFACE ADDRESS
  ip link add "$1-$2" up type veth peer name "$2" netns "$1"
  ip -n "$1" address add "$3/24" dev "$2"
  ip -n "$1" link set "$2" up
  grep -qw "$1" /run/hosts || echo "$3 $1" >>/run/hosts
}
add_host() { # HOST NUMBER
  ip netns add "$1"
  ip -n "$1" link set lo up
  # As at many sites, a login node's first interface, and its name, are the public ones.
  if [[ $1 = login* ]]; then plug "$1" public "10.2.0.$2"; fi
  plug "$1" cluster "10.1.0.$2"
  ip link set "$1-cluster" master switch
}
on() { # HOST COMMAND...
  nsenter --net="/run/netns/$1" unshare --uts sh -c 'hostname "$0" && exec "$@"' "$@"
}
add_host login 2
add_host login2 3
for node in "${nodes[@]}"; do add_host "$node" "1${node#node}"; done

cat >/etc/slurm/slurm.conf <<CONF
ClusterName=test
SlurmctldHost=controller
SlurmUser=root
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/%n
SlurmdPidFile=$state/%n.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=100
PreemptType=preempt/partition_prio
PreemptMode=CANCEL
MinJobAge=3600
SchedulerParameters=batch_sched_delay=0,sched_interval=1
KillWait=2
# For a reservation that takes no node from the other tests.
Licenses=brief
# Believe the nodes' sizes below, whatever this machine has.
SlurmdParameters=config_overrides
NodeName=node[1-8] CPUs=32 RealMemory=128000
PartitionName=DEFAULT Nodes=node1,node2
PartitionName=batch Default=YES
# For the tests of waiting and of refusals.
PartitionName=closed State=DOWN
PartitionName=short MaxTime=5
PartitionName=private AllowAccounts=members
PartitionName=lean MaxMemPerNode=1000
PartitionName=narrow MaxCPUsPerNode=1
# A test that harms nodes has its own, so that all can run side by side.
PartitionName=low Nodes=node3
PartitionName=high Nodes=node3 PriorityTier=2
PartitionName=shaky Nodes=node4
PartitionName=doomed Nodes=node5,node6
PartitionName=no-way-out Nodes=node7
PartitionName=no-way-in Nodes=node8
CONF

firewall() { # NODE HOOK RULE
  on "$1" nft "add table ip site; add chain ip site wall { type filter hook $2 priority 0; }"
  on "$1" nft "add rule ip site wall $3 tcp flags == syn drop"
}
firewall node7 output "ip daddr 10.1.0.2"
firewall node8 input "ip saddr 10.1.0.2"

await() {
  for _ in $(seq 600); do
    if "$@" 2>/dev/null; then return; fi
    sleep 0.1
  done
  tail -n 20 $state/*.log >&2
  fail "gave up waiting for: $*"
}
nodes_are_idle() { [ "$(sinfo -h -N -t idle -o %N | sort -u | wc -l)" = ${#nodes[@]} ]; }

(umask 077 && head -c 128 /dev/urandom >/run/munge/key)
setsid munged --foreground --key-file=/run/munge/key --seed-file=/run/munge/seed &>$state/munged.log &
await test -S /run/munge/munge.socket.2
setsid slurmctld -D &>$state/slurmctld.log &
for node in "${nodes[@]}"; do
  mkdir "$state/$node"
  # Each node has a /run/unshared of its own.
  on "$node" unshare --mount sh -c 'mount -t tmpfs tmpfs /run/unshared && exec setsid slurmd -D' \
    &>"$state/$node.log" &
done
await nodes_are_idle

export R2CORE_TEST_SLURM=1
# Not exec: as process 1, this shell reaps the orphans, and its end is the end of them all.
on login "$@" && exit || exit
