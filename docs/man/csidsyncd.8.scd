csidsyncd(8)

# NAME

csidsyncd - make one node of several hosts' registries

# SYNOPSIS

*csidsyncd* *--etcd* _URL_[,_URL_...] *--cluster* _NAME_ [*--host* _NAME_]
\[*--registry* _PATH_] [*--fail-after* _TIME_] [*--config* _FILE_] [_OPTION_]...

# DESCRIPTION

One *csidsyncd* runs beside the *csidregd*(8) of each host. Through etcd it
carries set deletions and neighbours' restarts to every other host, once, and
has a survivor's workers tell the neighbours of a lost host. No worker waits for
it. The manual's page _cluster.md_ covers set-up, failures and limits.

It runs in the foreground and logs to standard error. Under systemd it reports
readiness, also while etcd is down, and feeds the watchdog.

# OPTIONS

*--config* _FILE_
	Read settings from _FILE_, now and on SIGHUP. It is written like
	*csidregd.conf*(5), with the section [csidsyncd]. Each option below is a
	key without its dashes, and a flag overrides the key.

*--check-config*
	Check the settings and the files that they name, and exit with 0 or 2. This
	does not contact etcd.

*-h*, *--help*, *--version*
	Print the options, or the release, and exit.

*--etcd* _URL_[,_URL_...]
	Up to 16 members of one etcd, 3.4 or later, as http:// or https:// with a
	host and port. When one fails, the next is tried. No proxy is used.

*--cluster* _NAME_, *--host* _NAME_
	The node, and this host in it: up to 62 letters, digits, '.', '\_' and '-'.
	The host's default is the host name. All keys are under /csidreg/_CLUSTER_/.

*--registry* _PATH_
	The default is *$CSIDREG_REGISTRY*, else _/dev/shm/csidreg_.

*--etcd-ca* _FILE_
	The only authorities to trust for etcd's certificates, in PEM. The default is
	the system's.

*--etcd-cert* _FILE_, *--etcd-key* _FILE_
	A client certificate and its key, in PEM. Where etcd also has users, it
	refuses a certificate that has a common name.

*--etcd-credentials* _FILE_
	A file with one line, _USER_:_PASSWORD_. Neither is ever logged, and no other
	option takes them. The user needs to read and write the cluster's prefix.

*--etcd-timeout* _TIME_
	How long a member may stay silent, from 1s to 20s. The default is 2s. A host
	is absent twice this long after its last heartbeat.

*--fail-after* _TIME_
	Fail a host that has been absent for this long, in seconds or such as 2min.
	The default is *off*, which leaves it to *csidctl fail-host*. The shortest on
	any host counts.

*--log-limit* _N_
	How many entries etcd keeps for hosts that are away, up to 100,000. The
	default is 10,000. Give all hosts the same.

*--metrics-listen* [_ADDRESS_:]_PORT_
	Serve /metrics. A bare port is on 127.0.0.1. The default is *off*.

*--log-level* *error*|*warning*|*info*
	The default is *info*.

# SIGNALS

*SIGHUP*
	Read the settings, certificates and credentials again, and reconnect. A new
	registry, cluster or host takes a restart.

*SIGTERM*, *SIGINT*
	Publish what is waiting, tell the cluster that this host is not to be failed,
	and exit.

# METRICS

*csidsync_in_touch*
	1 while this host has joined and etcd answers.

*csidsync_hosts*
	Hosts as last seen, by *state*: see *hosts* in *csidctl*(1).

*csidsync_log_entries*, *csidsync_unapplied_entries*
	Entries that etcd keeps, and that this host has yet to apply.

*csidsync_node_id_conflicts*
	Hosts that use a node-ID of this one's.

*csidsync_uptime_seconds*
	Since the start, from which the counters count.

*csidsync_published_total*, *csidsync_applied_total*
	Entries written for this host's events, and other hosts' entries applied.

*csidsync_skipped_total*
	Entries that were malformed, oversized or of a newer format.

*csidsync_missed_total*
	Deletions missed for good. A gap of unknown size counts 1.

*csidsync_late_restarts_total*
	Restarts of neighbours that came too late to delete anything.

*csidsync_hosts_failed_total*, *csidsync_hosts_announced_total*
	Hosts that this one declared failed, and whose neighbours its workers told.

*csidsync_own_failures_total*, *csidsync_outages_total*
	Times that this host found itself failed, and lost touch with etcd.

# FILES

_PATH_.sync
	Beside the registry: this host's place in the log. Its lock keeps a second
	*csidsyncd* away.

# EXIT STATUS

*0*
	Stopped by a signal.

*1*
	It could not start: there is no registry, another *csidsyncd* has it, or the
	metrics' port is taken.

*2*
	Wrong usage or settings, a user that etcd refuses at the start, or a name or
	node-ID that another host has.

# SEE ALSO

*csidctl*(1), *csidregd*(8), *etcd*(1)
