csidbench(1)

# NAME

csidbench - measure csidreg beside LMDB, Redis and in-process hash tables

# SYNOPSIS

*csidbench* [_OPTION_]...

# DESCRIPTION

*csidbench* gives each system the same connections and requests, checks every
answer, and prints medians with their spread, where a peer wins, and the ratios
that csidreg is held to.

It makes its own stores and starts its own *redis-server* and *csidregd*, the
latter from the directory that it is in itself. It touches no other registry.
Its files and processes are gone when it ends, also after an interrupt.

# OPTIONS

A _LIST_ is names with commas between them, or *all*.

*--connections* _N_
	How many each store holds, from 100 to 100000000. The default is 1000000.

*--systems* _LIST_
	Of *csidreg*, *lmdb*, *redis*, *lfht* and *rte_hash*. The default is all
	that are available. A peer is built in if its library is installed and
	the CMake list *CSIDREG_BENCH_PEERS* names it, as it does by default.

*--scenarios* _LIST_
	See *SCENARIOS*. The default is *floor,basic,delete_call*, or
	*basic,batch* if *--operations* is given.

*--operations* _LIST_
	Of *register*, *lookup*, *update* and *unregister*, each also with
	*\_batch*, and *list_large*, *list_small* and *delete_release*. It narrows
	*basic*, *batch*, and the scenarios from *sizes* to *growth*.

*--rounds* _N_
	How many rounds to take the median of, from 1 to 99. The default is 5.

*--memory-dir* _DIR_
	Where the stores go. The default is _/dev/shm_.

*--disk-dir* _DIR_
	Where the daemon's snapshots go. The default is *$TMPDIR*, else _/var/tmp_.

*--json*, *--markdown*, *--svg*
	Print the figures as JSON, the tables as Markdown, or a chart of *basic*.

*--brief*
	Print only *basic*, where a peer wins in it, and the headline figures of the
	other scenarios.

*--load* _FILE_
	Measure nothing, and report the figures that *--json* printed earlier.

*--help*, *--version*
	Print that and exit.

# SCENARIOS

*floor*
	One dependent cache miss, and one reading of the clock.

*memory*
	Bytes per connection: csidreg's file, LMDB's pages in use, Redis's
	*used_memory*, and the tables' buckets, keys and records.

*basic*
	The four single operations, *lookup_batch*, listing a large and a small
	set, and deleting and releasing a large one.

*delete_call*
	The delete call alone, for 10 members and for half of all connections.

*batch*
	Writes in batches of 32. The in-process tables have none, and loop.

*latency*
	A mix of operations, and the 50th, 99th and 99.9th percentile of each.
	Each time includes one reading of the clock.

*sizes*
	A tenth of the connections, all of them, and ten times as many. Without LMDB
	and Redis, which take too long to fill.

*sequential*
	Ids that count up from 1.

*huge_set*
	One set with half of all connections.

*small_sets*
	60,000 small sets.

*churn*
	A fresh registry, and one after a turnover of ten times its capacity.

*growth*
	A registry made at full size, and one grown from a tenth of it.

*messages*
	A PGW's Create Session, Modify Bearer and Delete Session Request, from bytes
	to outcome: through *csidreg_receive*(), and with their responses through an
	agent. Beside them, the three bare calls that store the same sets.

*stalls*
	The longest single call of an SGW's four workers during deletions of several
	sizes, and the time until a notice can be sent. Also at ten times the size.

*processes*
	The mix from 1, 2 and 8 processes, also with all connections in one set,
	from the first start to the last finish. Workers are bound to the cores in
	turn.

*wake*
	From a deletion until *poll*(2) has returned in the first and in the last of
	four owners. A round is the median of 21 deletions.

*interference*
	A process's 99th percentile look-up, while half of all connections are
	released and while a snapshot is taken.

*daemon*
	Start, snapshot and restore, and the idle daemon's processor time with ten
	times the connections.

*cluster*
	From a deletion on one host to pending on the last of 3 and of 30, beside
	the time of a bare put to as many watchers of etcd; and look-ups with and
	without *csidsyncd*(8). It starts three members of etcd on loopback, and is
	left out if there is none on the PATH. 30 hosts need 10,000 connections or
	more.

# JSON

An array with an object for each figure. No two have the same *system* and
*operation*.

*system*
	As for *--systems*, or *machine* in *floor*.

*operation*
	What was measured. A variant adds to the name, as in *lookup_churned*.

*ns*
	The median in nanoseconds, per operation or per member. It is null for
	*bytes_per_connection*, which has *bytes* instead.

*min*, *max*, *rounds*
	The range of the rounds, and their number.

*scenario*, *connections*
	Where the figure comes from, and the size of its store.

# EXIT STATUS

0 if all was measured, whether or not the targets are met. 1 after a wrong
answer or another failure. 2 for wrong usage. 128 plus its number after a signal.

# EXAMPLES

```
csidbench --systems csidreg,lmdb --operations register,lookup
csidbench --scenarios all --json >figures.json
csidbench --load figures.json --svg >chart.svg
```

# SEE ALSO

*csidregd*(8), *csidctl*(1)
