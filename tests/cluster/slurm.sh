#!/usr/bin/env bash
# A real one-node Slurm on loopback, with accounting, for the cluster tests.
#
#   slurm.sh install   install Debian's packages without starting their services (root)
#   slurm.sh start     start it and wait until a job has run; safe to repeat (root)
#   slurm.sh stop      cancel its jobs, end its daemons and remove its files (root)
#   slurm.sh status    exit 0 if it is up, 3 if it is not
#
# root, and the user who called sudo, can submit to account "aclasso" in partition "test".
set -euo pipefail
umask 022
PATH=$PATH:/usr/sbin:/sbin

STATE=/var/lib/aclasso-slurm
# Job steps lose SLURM_CONF, so this one file has to be in Slurm's default place.
CONF=/etc/slurm/slurm.conf
MARKER="# Written by aclasso's tests/cluster/slurm.sh, whose 'stop' removes it."
DAEMONS=(slurmd slurmctld slurmdbd mariadbd munged) # in the order in which they stop
PACKAGES=(munge slurmctld slurmd slurmdbd slurm-client mariadb-server iproute2 procps)

die() { echo "slurm.sh: $*" >&2; exit 1; }
ours() { [[ -f $1 && $(head -n 1 "$1") == "$MARKER" ]]; }

# await SECONDS COMMAND...: repeat the command until it succeeds.
await() {
    local deadline=$((SECONDS + $1))
    until "${@:2}" &>/dev/null; do
        ((SECONDS < deadline)) || return 1
        sleep 0.2
    done
}

# Pids are reused, so a process is known by its name and start time too. A zombie is nobody.
identity() { awk '$3 != "Z" { print $1, $2, $22 }' "/proc/$1/stat" 2>/dev/null; }
pid_of() {
    local pid rest
    [[ -s $STATE/$1.id ]] && read -r pid rest <"$STATE/$1.id" &&
        [[ $(identity "$pid") == "$pid $rest" ]] && echo "$pid"
}
dead() { ! pid_of "$1" >/dev/null; }

refuse_other_slurm() {
    local path name pid why="will not touch a Slurm that this script did not set up:"
    for path in "$CONF" /etc/slurm/slurmdbd.conf /etc/slurm-llnl/slurm.conf /run/slurm/conf/slurm.conf; do
        [[ ! -e $path && ! -L $path ]] || ours "$path" || die "$why $path exists"
    done
    [[ ${SLURM_CONF:-$CONF} == "$CONF" && -z ${SLURM_CONF_SERVER:-} ]] ||
        die "$why SLURM_CONF or SLURM_CONF_SERVER is set"
    [[ ! -e $STATE ]] || ours "$STATE/marker" || die "$why $STATE exists"
    for name in slurmctld slurmd slurmdbd; do
        for pid in $(pgrep -x "$name"); do
            [[ -z $(identity "$pid") || $pid == "$(pid_of "$name")" ]] || die "$why $name runs as pid $pid"
        done
    done
}

configure() {
    mkdir -p "$STATE"
    echo "$MARKER" >"$STATE/marker"
    mkdir -p "$STATE"/{controller,spool}
    mkdir -p -m 700 "$STATE/private"
    mungekey --create --keyfile="$STATE/private/munge.key"
    mariadb-install-db --no-defaults --user=root --datadir="$STATE/private/db" --skip-test-db \
        --innodb-log-file-size=16M &>"$STATE/install-db.log"
    # The ports are not Slurm's usual ones, so that nothing mistakes this cluster for another.
    local common="AuthType=auth/munge
AuthInfo=socket=$STATE/munge.sock
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root"
    (umask 077 && cat >"$STATE/private/slurmdbd.conf") <<END
$common
DbdHost=localhost
DbdAddr=127.0.0.1
DbdPort=16819
PidFile=$STATE/slurmdbd.pid
StorageType=accounting_storage/mysql
StorageHost=localhost
StorageUser=aclasso
END
    (set -o noclobber && cat >"$CONF") <<END
$MARKER
$common
ClusterName=aclasso
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
SlurmctldPidFile=$STATE/slurmctld.pid
SlurmdPidFile=$STATE/slurmd.pid
StateSaveLocation=$STATE/controller
SlurmdSpoolDir=$STATE/spool
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageHost=127.0.0.1
AccountingStoragePort=16819
AccountingStoragePass=$STATE/munge.sock
AccountingStorageEnforce=limits
AccountingStoreFlags=job_comment
# No cgroups, so that it runs in a container. Memory is booked but not enforced.
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=500
# Start jobs at once, end cancelled ones soon, and take the node back after a crash.
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
KillWait=2
ReturnToService=2
# Advertise more than the machine has, so that the tests need not depend on its size.
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=8 RealMemory=64000
PartitionName=test Nodes=localhost Default=YES MaxTime=INFINITE State=UP
END
}

# launch DAEMON ARGUMENTS...: run it in a session of its own, unless it is running.
launch() {
    dead "$1" || return 0
    local prefix=()
    # NoInAddrAny binds to the address of the host's name. Where that is not 127.0.0.1, the daemon
    # gets a name of its own.
    if [[ $1 == slurm* && $(getent ahostsv4 "$(hostname)" | awk '{ print $1 }' | sort -u) != 127.0.0.1 ]]; then
        prefix=(unshare --uts sh -c 'hostname localhost && exec "$@"' sh)
    fi
    setsid "${prefix[@]}" "$@" </dev/null &>>"$STATE/$1.log" 9>&- &
    echo "$! ($1) $(identity $! | awk '{ print $NF }')" >"$STATE/$1.id"
    disown
    await 5 pid_of "$1" || die "$1 did not start"
}

# Starts the daemons that are not running. Each finds its state again if it was killed.
launch_all() {
    local db=$STATE/private/db.sock
    ! dead munged || rm -f "$STATE"/munge.sock*
    launch munged --foreground --key-file="$STATE/private/munge.key" --socket="$STATE/munge.sock" \
        --pid-file="$STATE/munged.pid" --seed-file="$STATE/private/munge.seed"
    await 10 munge --no-input --socket="$STATE/munge.sock" || die "munged does not answer"
    # No passwords: the only way in is a socket in a folder that only root can enter.
    launch mariadbd --no-defaults --user=root --datadir="$STATE/private/db" --socket="$db" \
        --skip-networking --skip-grant-tables --innodb-log-file-size=16M --innodb-flush-log-at-trx-commit=2
    await 60 mariadb-admin --no-defaults --socket="$db" ping || die "mariadbd does not answer"
    # slurmdbd looks for slurmdbd.conf in the folder of SLURM_CONF.
    MYSQL_UNIX_PORT=$db SLURM_CONF=$STATE/private/slurm.conf launch slurmdbd -D
    await 60 sacctmgr show cluster || die "slurmdbd does not answer"
    launch slurmctld -D
    await 60 listening slurmctld || die "slurmctld does not listen"
    launch slurmd -D -N localhost
    await 60 listening slurmd || die "slurmd does not listen"
}

listening() { ss -Hltnp | grep -F "pid=$(pid_of "$1"),"; }
enrolled() { [[ -n $(sacctmgr -nP show associations account=aclasso user="$1") ]]; }
enrol() {
    sacctmgr -i add account aclasso
    sacctmgr -i add user "$1" account=aclasso
    enrolled "$1"
}
completed() { [[ $(sacct -nPX -o state -j "$1") == COMPLETED ]]; }
no_jobs() { [[ -z $(timeout 5 squeue -h) ]]; }

install() {
    refuse_other_slurm
    # While this file says 101, no package starts its service. A policy that is there is put back.
    local policy=/usr/sbin/policy-rc.d
    [[ ! -e $policy.aclasso ]] || die "an install was killed: move $policy.aclasso back to $policy"
    if [[ $(dpkg-query -Wf '${db:Status-Status}\n' "${PACKAGES[@]}" 2>&1 | sort -u) == installed ]]; then
        echo "Slurm is installed."
        return
    fi
    [[ ! -e $policy ]] || mv "$policy" "$policy.aclasso"
    trap "rm -f $policy; [[ ! -e $policy.aclasso ]] || mv $policy.aclasso $policy" EXIT
    printf '#!/bin/sh\nexit 101\n' >"$policy"
    chmod +x "$policy"
    apt-get update
    DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends --no-upgrade "${PACKAGES[@]}"
}

start() {
    refuse_other_slurm
    local name user job
    for name in "${DAEMONS[@]}"; do
        command -v "$name" >/dev/null || die "$name is missing: run '$0 install'"
    done
    # The configuration is written last: without it, whatever is there is half made.
    [[ -e $CONF && -d $STATE ]] || stop
    if status >/dev/null && [[ -e $STATE/ready ]] && enrolled "${SUDO_USER:-root}"; then
        echo "Slurm is already up."
        return
    fi
    trap 'tail -n 8 "$STATE"/*.log >&2 || true; stop' EXIT
    [[ -e $CONF ]] || configure
    launch_all
    for name in "${DAEMONS[@]}"; do
        [[ -z $(listening "$name" | awk '$4 !~ /^127\.0\.0\.1:/') ]] || die "$name listens beyond loopback"
    done
    for user in root ${SUDO_USER:-}; do
        await 30 enrol "$user" || die "could not add $user to the account"
    done
    # Snakemake needs all three: sbatch, srun inside the job, and the result in sacct.
    job=$(sbatch --parsable -A aclasso -p test -J probe -D / -o "$STATE/probe.log" --wrap "srun true")
    await 60 completed "$job" || die "a trial job did not complete"
    touch "$STATE/ready"
    trap - EXIT
    echo "Slurm is up: account aclasso, partition test."
}

stop() {
    local name pid
    if ours "$CONF" && ours "$STATE/marker"; then
        # Jobs outlive killed daemons, and only the daemons can cancel them. Each step has a socket.
        if compgen -G "$STATE/spool/localhost_*" >/dev/null; then (launch_all) || true; fi
        if ! dead slurmctld; then
            SLURM_CONF=$CONF timeout 20 scancel --partition=test || true
            SLURM_CONF=$CONF await 30 no_jobs || echo "slurm.sh: some jobs did not end" >&2
        fi
    fi
    if ours "$STATE/marker"; then
        for name in "${DAEMONS[@]}"; do
            pid=$(pid_of "$name") || continue
            kill "$pid" || true
            await 20 dead "$name" || kill -KILL "$pid" || true
            await 5 dead "$name" || die "$name (pid $pid) does not end"
        done
        rm -rf "$STATE"
    fi
    if ours "$CONF"; then rm "$CONF"; fi
}

status() {
    local name pid code=0
    for name in "${DAEMONS[@]}"; do
        if pid=$(pid_of "$name"); then echo "$name: pid $pid"; else echo "$name: stopped" && code=3; fi
    done
    ((code == 0)) && ours "$CONF" && sinfo -h -o "partition %R: %T" | grep -E 'idle|mixed|alloc|completing' ||
        return 3
}

case "$#:${1:-}" in
1:status) status ;;
1:install | 1:start | 1:stop)
    ((EUID == 0)) || die "'$1' needs root: sudo $0 $1"
    # One caller at a time. Locking a folder leaves no file behind.
    exec 9</var/lib
    flock 9
    "$1"
    ;;
*) echo "usage: $0 install|start|stop|status" >&2 && exit 2 ;;
esac
