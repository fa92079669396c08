#!/usr/bin/env bash
# Debian's Grid Engine for the cluster tests, as root.
#
#   sge.sh install      install the packages without starting their services
#   sge.sh COMMAND...   run a command beside a new cluster, in namespaces that have only loopback and end with it
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin
export SGE_ROOT=/var/lib/gridengine SGE_CELL=default

await() {
    local deadline=$((SECONDS + $1))
    until "${@:2}" &>/dev/null; do
        ((SECONDS < deadline)) || { tail -n 8 /var/spool/gridengine/*/messages >&2; return 1; }
        sleep 0.2
    done
}

# change OPTION FILE KEY VALUE...: give qconf the text on standard input, with these values in it.
change() {
    local option=$1 file=/run/$2
    cat >"$file"
    shift 2
    while (($#)); do sed -i "s|^$1 .*|$1 $2|" "$file" && shift 2; done
    qconf "$option" "$file" >/dev/null
}

inside() {
    hostname localhost
    ip link set lo up
    mount -t tmpfs none /run
    cp -a $SGE_ROOT /run/root
    mount --bind /run/root $SGE_ROOT
    mount -t tmpfs none /var/spool/gridengine
    echo "127.0.0.1 localhost" >/run/hosts
    mount --bind /run/hosts /etc/hosts
    mkdir -p /run/gridengine /var/spool/gridengine/{qmaster/job_scripts,execd,spooldb}
    chown -R sgeadmin: /run/gridengine /var/spool/gridengine
    echo localhost >$SGE_ROOT/default/common/act_qmaster
    su -s /bin/sh -c "/usr/share/gridengine/scripts/init_cluster $SGE_ROOT default /var/spool/gridengine/spooldb sgeadmin" sgeadmin >/dev/null
    sge_qmaster
    await 60 qconf -sh
    qconf -sconf | sed 1d | change -Mconf global min_uid 0 min_gid 0 mailer /bin/true
    qconf -ssconf | change -Msconf scheduler schedule_interval 0:0:1
    qconf -as localhost >/dev/null
    change -Ap smp <<END
pe_name smp
slots 8
user_lists NONE
xuser_lists NONE
start_proc_args NONE
stop_proc_args NONE
allocation_rule \$pe_slots
control_slaves FALSE
job_is_first_task TRUE
urgency_slots min
accounting_summary FALSE
qsort_args NONE
END
    sge_execd
    await 60 qconf -se localhost
    qconf -sq | change -Aq queue qname all.q hostlist localhost slots 8 pe_list smp load_thresholds NONE shell /bin/sh
    "$@"
}

case ${1:-} in
install)
    [[ ! -e /usr/sbin/policy-rc.d ]] || exec env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends gridengine-{master,exec,client}
    # While this file says 101, no package starts its service.
    trap 'rm /usr/sbin/policy-rc.d' EXIT
    printf '#!/bin/sh\nexit 101\n' >/usr/sbin/policy-rc.d
    chmod +x /usr/sbin/policy-rc.d
    DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends gridengine-{master,exec,client}
    ;;
--inside) inside "${@:2}" ;;
"") echo "usage: $0 install|COMMAND..." >&2 && exit 2 ;;
*) exec unshare --net --mount --uts --pid --mount-proc --kill-child "$(realpath "$0")" --inside "$@" ;;
esac
