#include "proof/tracee.h"

#include "connections/handle.h"
#include "proof/trial/chance.h"
#include "support/fixture.h"
#include "support/process.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/ptrace.h>
#include <sys/user.h>
#include <sys/wait.h>
#include <unistd.h>

#define MAX_INSTRUCTIONS 1000000
#define MAX_LOOP 256 /* instructions in one round */

#ifdef __x86_64__
#define PC offsetof(struct user, regs.rip)
#define SP offsetof(struct user, regs.rsp)
#else
#define PC 0
#define SP 0
#endif
#define BREAKPOINT 0xcc

void tracee_require_support(void)
{
	const pid_t pid = fork_child();

	if (pid == 0)
		_exit(ptrace(PTRACE_TRACEME, 0, 0, 0) < 0);
	if (wait_child(pid) != 0 || !PC)
		skip_test("single-stepping needs ptrace on x86-64");
}

/* The tracer stops at the first instruction of this, and knows from it that the action is over. */
static __attribute__((noinline)) void finish_call(struct call *call, struct history *history)
{
	call_record(call, history);
}

/* Through pointers, so that the compiler calls these very addresses. */
static void (*volatile const first_address)(struct call *) = call_make;
static void (*volatile const last_address)(struct call *, struct history *) = finish_call;

static void play(const struct tracee *tracee)
{
	const struct script *script = tracee->script;
	const struct action *action = script->actions;
	struct history *history = tracee->world->history;
	struct actor actor = { .number = tracee->number,
			       .holds = script->seat == AS_WORKER ? WORKER : NOBODY };
	struct call call;

	chance_reset();
	if (actor_open(&actor.reg, script->seat == AS_DAEMON ? CSIDREG_ANY : CSIDREG_PGW,
		       actor.holds) < 0)
		_exit(1);
	for (; action[1].verb; action++)
		actor_perform(&actor, history, *action);
	call_prepare(&call, &actor, history, *action);
	raise(SIGSTOP);
	first_address(&call);
	last_address(&call, history);
	if (actor.first)
		actor_perform(&actor, history, (struct action){ .verb = CLOSE });
	csidreg_close(actor.reg);
}

static void proceed(const struct tracee *tracee, enum __ptrace_request how, int expected_signal)
{
	int status = 0;

	ptrace(how, tracee->pid, 0, 0);
	waitpid(tracee->pid, &status, 0);
	if (WIFSTOPPED(status) && WSTOPSIG(status) == expected_signal)
		return;
	history_print(tracee->world->history);
	cr_assert_fail("'%s' crashed or took another path: status %#x", tracee->script->name,
		       status);
}

static uintptr_t peek(const struct tracee *tracee, enum __ptrace_request where, uintptr_t address)
{
	return (uintptr_t)ptrace(where, tracee->pid, address, 0);
}

/* Returns the one that was reached. */
static uintptr_t run_to_any(const struct tracee *tracee, const uintptr_t *addresses, size_t count)
{
	uintptr_t code[MAX_LOOP];

	for (size_t i = 0; i < count; i++) {
		code[i] = peek(tracee, PTRACE_PEEKTEXT, addresses[i]);
		ptrace(PTRACE_POKETEXT, tracee->pid, addresses[i], code[i] >> 8 << 8 | BREAKPOINT);
	}
	proceed(tracee, PTRACE_CONT, SIGTRAP);
	while (count--)
		ptrace(PTRACE_POKETEXT, tracee->pid, addresses[count], code[count]);

	const uintptr_t reached = peek(tracee, PTRACE_PEEKUSER, PC) - 1;

	ptrace(PTRACE_POKEUSER, tracee->pid, PC, reached);
	return reached;
}

static void run_to_address(const struct tracee *tracee, uintptr_t address)
{
	run_to_any(tracee, &address, 1);
}

/* A child serves for one trial after another until it is killed, since a fork costs most. */
static void start(struct tracee *tracee)
{
	if (!tracee->pid) {
		tracee->pid = fork_child();
		if (tracee->pid == 0) {
			ptrace(PTRACE_TRACEME, 0, 0, 0);
			for (;;) {
				raise(SIGSTOP);
				play(tracee);
			}
		}
		waitpid(tracee->pid, NULL, 0);
	}
	proceed(tracee, PTRACE_CONT, SIGSTOP);
	run_to_address(tracee, (uintptr_t)first_address);
}

/* Returns the next address in the program's own code. A repeated string instruction counts once. */
static uintptr_t step(const struct tracee *tracee, uintptr_t from)
{
	uintptr_t address;

	do {
		proceed(tracee, PTRACE_SINGLESTEP, SIGTRAP);
		address = peek(tracee, PTRACE_PEEKUSER, PC);
	} while (address == from);
	if (code_offset(address) >= CODE_BYTES) {
		address = peek(tracee, PTRACE_PEEKDATA, peek(tracee, PTRACE_PEEKUSER, SP));
		run_to_address(tracee, address);
	}
	return address;
}

static bool mapping_has_changed(const struct world *world, uint8_t *copy)
{
	const uint8_t *mapping = world->keeper->segment.base;

	if (memcmp(copy, mapping, world->image_size) == 0)
		return false;
	memcpy(copy, mapping, world->image_size);
	return true;
}

/* The length of the loop whose latest two rounds end the trace, or 0. */
static int32_t loop_length(const struct trace *trace)
{
	const struct instruction *last = &trace->instructions[trace->count - 1];
	const int32_t length = trace->count - 1 - last->previous;

	if (last->round < LOOP_ROUNDS || length > MAX_LOOP / 2 || 2 * length > trace->count)
		return 0;
	for (const struct instruction *each = last; each > last - length; each--)
		if (each->address != each[-length].address || each->follows_change)
			return 0;
	return length;
}

/* Gives both ways on from a conditional jump. False for any other instruction. */
static bool decode_branch(const struct tracee *tracee, uintptr_t address, uintptr_t ways[2])
{
	const uintptr_t code = peek(tracee, PTRACE_PEEKTEXT, address);
	const bool is_short = (code & 0xf0) == 0x70;

	ways[0] = address + (is_short ? 2 : 6);
	ways[1] = ways[0] + (uintptr_t)(is_short ? (int8_t)(code >> 8) : (int32_t)(code >> 16));
	return is_short || (code & 0xf0ff) == 0x800f;
}

/* Runs until a branch leads out of the loop, and returns where to. */
static uintptr_t leave_loop(const struct tracee *tracee, const struct trace *trace, int32_t length,
			    int32_t *latest)
{
	const struct instruction *round = &trace->instructions[trace->count - length];
	uintptr_t exits[MAX_LOOP], ways[2];
	size_t count = 0;

	/* For tracee_run_to(), they are all executed again just before the exit. */
	for (int32_t i = 0; i < length; i++)
		latest[code_offset(round[i].address)] = trace->count;
	for (int32_t i = 0; i < length; i++)
		for (int way = 0; way < 2 && decode_branch(tracee, round[i].address, ways); way++)
			if (latest[code_offset(ways[way])] != trace->count)
				exits[count++] = ways[way];
	return run_to_any(tracee, exits, count);
}

void tracee_record(struct tracee *tracee, struct trace *trace)
{
	/* For each address, the length of the trace just after its latest execution. */
	int32_t *latest = calloc(CODE_BYTES, sizeof *latest);
	uint8_t *copy = calloc(1, tracee->world->image_size);
	uintptr_t address = (uintptr_t)first_address;

	*trace = (struct trace){ calloc(MAX_INSTRUCTIONS, sizeof *trace->instructions), 0 };
	start(tracee);
	for (;;) {
		const int32_t previous = latest[code_offset(address)] - 1;

		cr_assert_lt(trace->count, MAX_INSTRUCTIONS);
		trace->instructions[trace->count] = (struct instruction){
			.address = address,
			.previous = previous,
			.round = previous < 0 ? 0 : trace->instructions[previous].round + 1,
			.follows_change = mapping_has_changed(tracee->world, copy),
		};
		latest[code_offset(address)] = ++trace->count;
		if (address == (uintptr_t)last_address)
			break;

		const int32_t length = loop_length(trace);

		address =
			length ? leave_loop(tracee, trace, length, latest) : step(tracee, address);
	}
	tracee_resume(tracee);
	free(copy);
	free(latest);
}

void tracee_run_to(struct tracee *tracee, const struct trace *trace, int32_t index)
{
	start(tracee);
	/* Each breakpoint goes on the furthest instruction that is not executed on the way to it.
	 */
	for (int32_t at = 0, next; at < index; at = next) {
		for (next = index; next > at + 1 && trace->instructions[next].previous >= at;
		     next--)
			continue;
		run_to_address(tracee, trace->instructions[next].address);
	}
}

void tracee_resume(struct tracee *tracee)
{
	proceed(tracee, PTRACE_CONT, SIGSTOP);
}

void tracee_kill(struct tracee *tracee)
{
	if (tracee->pid)
		end_child(tracee->pid, SIGKILL);
	tracee->pid = 0;
}
