csidregd(8)

# NAME

csidregd - keep a registry of PDN connections and their FQ-CSIDs

# SYNOPSIS

*csidregd* [*--registry* _PATH_] [*--capacity* _N_] [*--state-dir* _DIR_]
\[*--config* _FILE_] [_OPTION_]...

# DESCRIPTION

*csidregd* looks after one registry: a file in shared memory that MME, SGW and
PGW processes map. It cleans up after dead clients, reclaims deleted sets,
releases connections that have no owner, takes snapshots and logs each set
deletion. Clients never wait for it, so it may be restarted at any time.

At start it takes over the file at the registry's path. If there is none, it
restores the newest good snapshot, or else creates an empty registry. It refuses
a file that is unknown, and a damaged one unless *on-damage* says to recover.
When it stops, it takes a snapshot and leaves the registry in place.

It runs in the foreground, logs to standard error and needs no root. Under
systemd it reports readiness and feeds the watchdog.

# OPTIONS

*--config* _FILE_
	Read settings from _FILE_, now and on SIGHUP. Without this option no file
	is read.

*--check-config*
	Check the config file and the flags against this host, as this user, and
	exit with 0 or 2. It refuses what the daemon would: a bad value, an
	unknown group, a registry that it cannot make or use, too little room, an
	address that it cannot listen on, another daemon's state directory. It
	changes nothing, and a daemon that serves the registry is no fault.

*--recover*
	If the registry is damaged, move all that can still be read to a new one,
	and fill the gaps from the newest good snapshot. The log says how much
	could not be read. The old file becomes _PATH_.damaged-_N_, or is removed
	if there is no room for both. An unknown file is set aside too, and the
	snapshot restored. A sound registry is left alone.

*-h*, *--help*, *--version*
	Print the options, or the release, and exit.

*--*_SETTING_ _VALUE_
	Any setting of *csidregd.conf*(5), such as *--capacity 2000000*. It
	overrides the config file.

# SIGNALS

*SIGTERM*, *SIGINT*
	Take a snapshot and exit.

*SIGHUP*
	Read the config file again. If it is bad, the old settings stay.

# EXIT STATUS

*0*
	It was told to stop.

*1*
	A failure, such as another daemon on the registry, too little shared
	memory, or a last snapshot that could not be written.

*2*
	Wrong flags, a bad config file, or a refusal by *--check-config*.

*3*
	The registry, or every snapshot, is damaged or unknown. See *--recover*.

# ENVIRONMENT

*CSIDREG_REGISTRY*
	The default for *--registry*.

*STATE_DIRECTORY*
	The default for *--state-dir*. systemd sets it.

# FILES

_/dev/shm/csidreg_
	The registry, unless another is named.

_/etc/csidregd.conf_, _/var/lib/csidreg_
	The config file and the state directory of the systemd unit.

# SEE ALSO

*csidregd.conf*(5), *csidctl*(1), and _operations.md_ in the manual
