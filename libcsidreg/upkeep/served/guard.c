/*
 * The word that says that a daemon lives, and that the kernel clears at its death: a robust futex.
 * The list is private, so nothing in the file can mislead it. It takes the place of the C library's
 * for this thread, which therefore must not use robust mutexes.
 */
#include "connections/handle.h"
#include "upkeep/served/served.h"

#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

static struct robust_list_head head;
static struct robust_list entry;

void registry_guard(struct csidreg *reg)
{
	uint32_t *word = &reg->segment.header->guard;

	entry.next = &head.list;
	head.list.next = &entry;
	head.futex_offset = (long)((uintptr_t)word - (uintptr_t)&entry);
	if (syscall(SYS_set_robust_list, &head, sizeof head) == 0)
		shared_store(word, (uint32_t)gettid());
}

void registry_unguard(struct csidreg *reg)
{
	if (!reg || !head.futex_offset)
		return;
	shared_store(&reg->segment.header->guard, 0);
	head = (struct robust_list_head){ .list.next = &head.list };
}
