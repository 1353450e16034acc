#include "proof/scheduler.h"

#include "connections/handle.h"
#include "proof/effort.h"
#include "support/fixture.h"

#include <stdio.h>
#include <ucontext.h>

#define STACK_BYTES (128 * 1024)
#define MAX_WORDS (1 << 18)
#define LINE_WORDS (CACHE_LINE / 8)
#define MAX_SWITCHES 64

/* Alone, any script ends long before this. */
#define MAX_ACCESSES 5000000

struct task {
	ucontext_t context;
	const struct script *script;
	struct actor *actor;
	const uint8_t *base; /* of the mapping that it works on */
	uint32_t accesses;
	bool is_mortal, has_ended;
	bool was_asked; /* nothing that matters has happened since the policy last chose it */
	_Alignas(16) uint8_t stack[STACK_BYTES];
};

static struct world *world;
static struct task tasks[PLAYERS], *running;
static uint8_t task_count;
static ucontext_t outside;
static policy choose;
static void *policy_context;

/* For each word, a bit for each task that reads it, and above those one for each that writes. */
static uint8_t known[MAX_WORDS], learned[MAX_WORDS];
static bool has_learned;

static uint32_t dirty_lines[MAX_WORDS / LINE_WORDS], dirty_count;
static bool is_dirty[MAX_WORDS / LINE_WORDS], has_stray_writes;

static struct {
	uint8_t task;
	uint32_t accesses;
} switches[MAX_SWITCHES];
static uint32_t switch_count;

static void switch_to(struct task *next)
{
	struct task *from = running;

	if (from && switch_count < MAX_SWITCHES) {
		switches[switch_count].task = (uint8_t)(from - tasks);
		switches[switch_count++].accesses = from->accesses;
	}
	running = next;
	swapcontext(from ? &from->context : &outside, next ? &next->context : &outside);
}

static uint8_t list_others(struct task *others[PLAYERS])
{
	uint8_t count = 0;

	for (struct task *task = tasks; task < tasks + task_count; task++)
		if (task != running && !task->has_ended)
			others[count++] = task;
	return count;
}

static void hand_on(void)
{
	struct task *others[PLAYERS] = { 0 };
	const struct options options = { .count = list_others(others) };

	if (running)
		running->has_ended = true;
	switch_to(others[options.count > 1 ? choose(options, policy_context) : 0]);
}

static void ask(void)
{
	struct task *others[PLAYERS];
	const uint8_t count = list_others(others);
	const bool may_kill = running->is_mortal && !world->dead;
	const struct options options = { (uint8_t)(1 + count + may_kill), true, may_kill };
	const uint8_t choice = options.count > 1 ? choose(options, policy_context) : 0;

	if (choice > count) {
		world_kill(world, running->actor);
		hand_on();
	} else if (choice) {
		switch_to(others[choice - 1]);
	}
}

static void note_write(size_t first_word, size_t end_word)
{
	for (size_t line = first_word / LINE_WORDS; line * LINE_WORDS < end_word; line++) {
		if (!is_dirty[line])
			dirty_lines[dirty_count++] = (uint32_t)line;
		is_dirty[line] = true;
	}
}

/* Learns from an access to these words, and says whether it is known to matter. */
static bool matters(size_t first, size_t end, bool writes)
{
	const size_t csids = world->keeper->segment.layout.csids / 8;
	const uint8_t self = (uint8_t)(0x11 << (running - tasks));
	const uint8_t mark = self & (writes ? 0xf0 : 0x0f);
	const uint8_t rivals = ~self & (writes ? 0xff : 0xf0);
	uint8_t users = 0;

	/* All CSIDs count as one word, since most accesses scan them all. */
	if (first - csids < CSIDS_PER_NODE / 2) {
		first = csids;
		end = first + 1;
	}
	for (size_t word = first; word < end; word++) {
		users |= known[word];
		if (learned[word] & mark)
			continue;
		has_learned |= learned[word] & rivals;
		learned[word] |= mark;
	}
	return users & rivals;
}

void scheduler_step(const void *address, size_t size, bool writes)
{
	if (!running)
		return;

	const size_t offset = (uintptr_t)address - (uintptr_t)running->base;
	const size_t end = (offset + size + 7) / 8;

	if (offset >= MAX_WORDS * sizeof(uint64_t) - size)
		return;
	if (++running->accesses > MAX_ACCESSES) {
		history_print(world->history);
		cr_assert_fail("'%s' waits for another, or never ends", running->script->name);
	}
	if (matters(offset / 8, end, writes)) {
		if (!running->was_asked)
			ask();
		running->was_asked = false;
	}
	if (writes)
		note_write(offset / 8, end);
}

/* A handle that a script opens has a mapping of its own. */
void *__real_mmap(void *address, size_t size, int protection, int flags, int fd, off_t offset);

void *__wrap_mmap(void *address, size_t size, int protection, int flags, int fd, off_t offset)
{
	void *base = __real_mmap(address, size, protection, flags, fd, offset);

	if (running)
		running->base = base;
	return base;
}

/* The doorbell lives in the kernel, and its calls conflict as writes to one word would. */
#define WRAP_DOORBELL(name, type)                                                                 \
	void __real_##name(const type *argument);                                                 \
	void __wrap_##name(const type *argument)                                                  \
	{                                                                                         \
		if (running)                                                                      \
			scheduler_step(running->base + offsetof(struct file_header, doorbell), 1, \
				       true);                                                     \
		__real_##name(argument);                                                          \
	}

WRAP_DOORBELL(doorbell_ring, struct segment)
WRAP_DOORBELL(doorbell_answer, struct doorbell)
WRAP_DOORBELL(doorbell_let_go, struct doorbell)

static void run_script(void)
{
	struct task *self = running;

	for (const struct action *action = self->script->actions; action->verb; action++) {
		/* Before the action begins, which leaves the model the least freedom. */
		if (action != self->script->actions)
			ask();
		self->was_asked = true;
		self->base = self->actor->reg->segment.base;
		actor_perform(self->actor, world->history, *action);
	}
	hand_on();
}

void scheduler_cast(struct world *in, const struct script *const scripts[], uint8_t count)
{
	uint8_t workers = 0;

	world = in;
	task_count = count;
	cr_assert_leq(layout_bytes(&world->keeper->segment.layout, 2), sizeof known * 8);
	for (uint8_t i = 0; i < count; i++)
		workers += scripts[i]->seat == AS_WORKER;
	for (uint8_t i = 0; i < count; i++) {
		tasks[i].script = scripts[i];
		/* Threads of one handle die together, and half a handle cannot be taken apart. */
		tasks[i].is_mortal = scripts[i]->actions[0].verb != OPEN &&
				     (scripts[i]->seat != AS_WORKER || workers == 1);
	}
	memset(known, 0, sizeof known);
	memset(learned, 0, sizeof learned);
	has_stray_writes = true;
}

static uint64_t hash_outcome(void)
{
	const struct history *history = world->history;
	const uint8_t first = world->prelude.count;
	uint64_t hash = hash_bytes(world_is_woken(world), &history->operations[first],
				   (history->count - first) * sizeof *history->operations);

	for (uint32_t i = 0; i < dirty_count; i++) {
		const size_t offset = dirty_lines[i] * CACHE_LINE;

		hash += hash_bytes(offset << 32, world->keeper->segment.base + offset, CACHE_LINE);
	}
	return hash;
}

static void reset_world(void)
{
	for (; dirty_count; dirty_count--) {
		const size_t line = dirty_lines[dirty_count - 1];

		is_dirty[line] = false;
		if (!has_stray_writes)
			world_restore(world, line * CACHE_LINE, CACHE_LINE);
	}
	if (has_stray_writes)
		world_restore(world, 0, world->image_size);
	has_stray_writes = false;
	world_reset(world);
}

uint64_t scheduler_run(policy how, void *context)
{
	choose = how;
	policy_context = context;
	switch_count = 0;
	reset_world();
	for (uint8_t i = 0; i < task_count; i++) {
		struct task *task = &tasks[i];

		task->actor = world_seat(world, i, task->script->seat);
		task->accesses = 0;
		task->has_ended = false;
		getcontext(&task->context);
		task->context.uc_stack = (stack_t){ .ss_sp = task->stack, .ss_size = STACK_BYTES };
		makecontext(&task->context, run_script, 0);
	}
	hand_on();
	return hash_outcome();
}

void scheduler_note_stray_writes(void)
{
	has_stray_writes = true;
}

bool scheduler_learn(void)
{
	const bool had_learned = has_learned;

	if (had_learned)
		memcpy(known, learned, sizeof known);
	has_learned = false;
	return had_learned;
}

void scheduler_print(void)
{
	for (uint32_t i = 0; i < switch_count; i++)
		fprintf(stderr, "  actor %u, '%s', ran until its access %u\n", switches[i].task,
			tasks[switches[i].task].script->name, switches[i].accesses);
}
