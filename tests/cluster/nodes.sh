#!/usr/bin/env bash
# Runs a command beside a real Slurm of three nodes, as root. All of it lives in namespaces that end with the command.
#
#   nodes.sh FOLDER COMMAND...
#
# Each node has a network, a /tmp and a cache folder of its own, and sees FOLDER as /srv/study. Where bindfs works, it
# does so through a mount that caches attributes and missing names for some seconds, as NFS does. The command runs in
# /srv/study. To let a node die, it can kill the process in /srv/cluster/nodeN.pid.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin
STATE=/srv/cluster

await() {
    local deadline=$((SECONDS + $1))
    until "${@:2}" &>/dev/null; do
        ((SECONDS < deadline)) || { tail -n 8 $STATE/*.log >&2; return 1; }
        sleep 0.2
    done
}

node() {
    hostname "$1"
    await 30 ip link set "$1-end" up
    ip link set lo up
    ip address add "10.77.0.1${1#node}/24" dev "$1-end"
    mount -t tmpfs none /tmp
    mount -t tmpfs none /srv/cache
    if bindfs -o attr_timeout=3,entry_timeout=3,negative_timeout=3 /srv/study /srv/study; then touch "$STATE/$1.fuse"; fi
    exec slurmd -D -N "$1"
}

head_node() {
    hostname head
    mkdir -p /srv
    mount -t tmpfs none /srv
    mkdir -p /srv/study /srv/cache $STATE/slurm
    mount --bind "$1" /srv/study
    printf '127.0.0.1 localhost\n10.77.0.1 head\n' >$STATE/hosts
    for k in 1 2 3; do echo "10.77.0.1$k node$k"; done >>$STATE/hosts
    mount --bind $STATE/hosts /etc/hosts
    mount --bind $STATE/slurm /etc/slurm
    cat >/etc/slurm/slurm.conf <<END
ClusterName=nodes
SlurmctldHost=head
SlurmUser=root
AuthInfo=socket=$STATE/munge.sock
SlurmctldPidFile=$STATE/slurmctld.pid
SlurmdPidFile=$STATE/slurmd-%n.pid
StateSaveLocation=$STATE/controller
SlurmdSpoolDir=$STATE/spool-%n
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
# Each job goes to the least loaded node, so that three jobs reach all three.
SelectTypeParameters=CR_CPU,CR_LLN
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdTimeout=20
SlurmdParameters=config_overrides
NodeName=node[1-3] CPUs=2 RealMemory=64000
PartitionName=test Nodes=ALL Default=YES MaxTime=INFINITE State=UP
END
    ip link set lo up
    ip link add name switch type bridge
    ip address add 10.77.0.1/24 dev switch
    ip link set switch up
    mungekey --create --keyfile=$STATE/munge.key
    munged --force --key-file=$STATE/munge.key --socket=$STATE/munge.sock --pid-file=$STATE/munged.pid \
        --seed-file=$STATE/munge.seed --log-file=$STATE/munged.log
    slurmctld -D &>$STATE/slurmctld.log &
    for name in node1 node2 node3; do
        unshare --net --mount --uts --pid --mount-proc --kill-child "$0" --node $name &>$STATE/$name.log &
        echo $! >$STATE/$name.pid
        await 10 pgrep --parent $!
        ip link add name $name type veth peer name $name-end netns $!
        ip link set $name master switch up
    done
    await 60 sh -c '[ "$(sinfo -h -t idle -o %D)" = 3 ]'
    cd /srv/study
    NUMBA_CACHE_DIR=/srv/cache "${@:2}"
}

case ${1:-} in
--node) node "$2" ;;
--head) head_node "${@:2}" ;;
"") echo "usage: $0 FOLDER COMMAND..." >&2 && exit 2 ;;
*) exec unshare --net --mount --uts --pid --mount-proc --kill-child "$(realpath "$0")" --head "$@" ;;
esac
