csidregd.conf(5)

# NAME

csidregd.conf - settings of csidregd

# DESCRIPTION

*csidregd*(8) reads the file that *--config* names when it starts and on
SIGHUP. The systemd unit names _/etc/csidregd.conf_. Each key is also a flag of
the same name, and a flag overrides the key.

A line is _KEY_ = _VALUE_, the optional heading *[csidregd]*, or empty. A
comment starts with *#* or *;* at the start of a line or after a space, but not
within quotes. Letter case matters only in paths and group names, and an
underscore in a key stands for a hyphen. The file may be UTF-8 or UTF-16, with
or without a byte-order mark, with any line ending. It may hold 1 MiB, in lines
of under 8 KiB.

A value may be in single or double quotes, straight or typographic. No shell
reads it, so what only a shell would understand is refused: a leading *~*, and
outside single quotes *$*_VARIABLE_ and commands. A path or a name needs quotes
if it has a backslash, ends in *;* or a comma, or has a space, *#* and a digit
in it, as in "/srv/site #2".

An unknown key, a key given twice or a bad value makes the whole file bad, and
the message names the line. A running daemon then keeps its settings.

A number _N_ may have commas or underscores between thousands. A _TIME_ is a
whole number with *s*, *m* or *min*, *h* or *d*; it is seconds without a unit.

# READ AT START

*registry* = _PATH_
	The registry file, on a memory file system. Default: $CSIDREG_REGISTRY,
	else _/dev/shm/csidreg_.

*state-dir* = _DIR_
	Where snapshots are kept; it is made if missing. Default:
	$STATE_DIRECTORY. Without either, or if empty, there are no snapshots.
	One that is full, read-only or cannot be made stops only the snapshots.

# SIZES

The defaults are for a new registry. One that exists, or is restored, keeps
each size unless a larger one is set. A larger *capacity* takes effect at once,
up to 16 times the size that the file was made with. The others take effect
when the daemon next starts with no client attached.

*capacity* = _N_
	Connections that are sure to fit. Default: 1000000.

*set-capacity* = _N_
	Sets that fit. One in 16 is kept for neighbour sets. Default: 131072.

*data-size* = _BYTES_
	The caller's data in each connection: a multiple of 8 up to 128.
	Default: 32.

*owner-capacity* = _N_
	Owners that fit. Default: 1024.

*neighbour-capacity* = _N_
	Neighbours whose port and restart counter are remembered. Default: 4096.

*node-id-capacity* = _N_
	Own node-IDs to allocate CSIDs under. Default: 16.

# APPLIED ON RELOAD

*mode* = _MODE_
	Octal mode of the registry file, whatever the umask. Whoever may write
	to the file is trusted. Default: 0660 for a new file.

*group* = _GROUP_
	Group of the registry file, by number or by a name that this host knows.
	The daemon must be a member. Default: the daemon's own for a new file.

*snapshot-interval* = _TIME_ | *off*
	Time between periodic snapshots. Each begins with a check of the
	registry, which is made without a state directory too. Default: 5min.

*on-damage* = *exit* | *recover*
	What the daemon does with a damaged registry, at start or later: exit
	with 3 and leave it as it is, or what *--recover* does. It never touches
	another program's file or a newer release's. Default: exit. The installed
	file says recover.

*metrics-listen* = [_ADDRESS_:]_PORT_ | *off*
	Serve Prometheus metrics at /metrics, without authentication. A port
	alone is on 127.0.0.1. Write an IPv6 address in brackets. With port 0 the
	kernel picks one, and the log names it. Default: off.

*warn-fill* = _PERCENT_ | *off*
	Warn when connections, or anything else that can run out, reach
	this share of their capacity. Default: 90%.

*warn-backlog* = _TIME_ | *off*
	Warn when an owner leaves a connection pending for this long. Default:
	1min.

*log-level* = *error* | *warning* | *info*
	Set deletions are logged at *info*. Default: info.

# EXAMPLE

```
[csidregd]
capacity = 4,000,000
snapshot-interval = 1min
metrics-listen = 9464
```

# SEE ALSO

*csidregd*(8), *csidctl*(1)
