/*
 * A damaged registry file. Random bytes would not get past its header, so the input is a list of
 * injuries to the kept file of format 1.
 */
#include "csidregd/storage/registry_file.h"
#include "exercise.h"

#include <bsd/string.h>
#include <fcntl.h>
#include <zlib.h>

#define MAX_WORDS (1 << 18)

enum harm {
	OVERWRITE,
	FLIP_A_BIT,
	ADD_TO_A_FIELD,
	COPY_ANOTHER_WORD,
	OVERWRITE_A_FIELD,
	OVERWRITE_MANY,
	CUT_SHORT,
};

struct __attribute__((packed)) injury {
	uint32_t harm : 3;
	uint32_t anywhere : 1; /* else at or near a word that is in use, as most are zero */
	int32_t beside : 4;
	uint32_t place : 24;
	uint64_t value;
};

static uint64_t original[MAX_WORDS], words[MAX_WORDS];
static uint32_t in_use[MAX_WORDS];
static size_t word_count, in_use_count;

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	gzFile file = gzopen(KEPT_REGISTRY, "rb");

	(void)argc, (void)argv;
	require(file);
	word_count = gzfread(original, sizeof *original, MAX_WORDS, file);
	require(gzeof(file) && gzclose(file) == Z_OK);
	for (uint32_t i = 0; i < word_count; i++)
		if (original[i])
			in_use[in_use_count++] = i;
	return 0;
}

/* Returns the size that is left of the file. */
static size_t inflict(struct injury injury, size_t size)
{
	const size_t near = in_use[injury.place % in_use_count] + word_count + injury.beside;
	const size_t at = (injury.anywhere ? injury.place : near) % word_count;
	const unsigned int shift = injury.value % 64;

	switch ((enum harm)injury.harm) {
	case FLIP_A_BIT:
		words[at] ^= UINT64_C(1) << shift;
		break;
	case ADD_TO_A_FIELD:
		words[at] += (uint64_t)(int8_t)(injury.value >> 8) << shift;
		break;
	case COPY_ANOTHER_WORD:
		words[at] = words[in_use[injury.value % in_use_count]];
		break;
	case OVERWRITE_A_FIELD:
		words[at] &= ~(UINT64_C(0xffff) << shift);
		words[at] |= (injury.value >> 8 & 0xffff) << shift;
		break;
	case OVERWRITE_MANY:
		for (size_t i = at; i < word_count && i < at + 512; i++)
			words[i] = injury.value;
		break;
	case CUT_SHORT:
		return injury.value < size ? injury.value : size;
	default:
		words[at] = injury.value;
	}
	return size;
}

/* A snapshot is saved of any registry that passes the check, so it has to load. */
static void require_it_restores(const struct snapshot *snapshot)
{
	static struct settings settings;
	struct csidreg *copy;

	strlcpy(settings.registry, fuzzed_path(), sizeof settings.registry);
	require(registry_make_from(&copy, &settings, snapshot, IMAGE_CURRENT) == 0);
	require(registry_verify(copy) == 0);
	csidreg_close(copy);
}

/* Whatever the damage, a rescue gives a sound registry or none. */
static void rescue_and_copy(void)
{
	const int fd = open(fuzzed_path(), O_RDONLY | O_CLOEXEC);
	struct csidreg_rescue_report report;
	struct snapshot snapshot;
	struct rescue *rescue;

	if (registry_rescue(&rescue, fd, fuzzed_path(), NULL, 0) == 0) {
		struct csidreg *rescued = registry_rescued(rescue, &report);

		require(registry_verify(rescued) == 0 && snapshot_capture(&snapshot, rescued) == 0);
		require_it_restores(&snapshot);
		snapshot_free(&snapshot);
	}
	registry_rescue_close(rescue);
	close(fd);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const int fd = open(fuzzed_path(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
	size_t file_size = word_count * sizeof *words;
	struct snapshot snapshot;
	struct injury injury;

	memcpy(words, original, file_size);
	for (; size >= sizeof injury; data += sizeof injury, size -= sizeof injury) {
		memcpy(&injury, data, sizeof injury);
		file_size = inflict(injury, file_size);
	}
	require(write(fd, words, file_size) == (ssize_t)file_size && close(fd) == 0);

	struct csidreg *reg = open_fuzzed(CSIDREG_ANY, NULL);
	const bool passes = reg && registry_verify(reg) == 0;

	if (!passes)
		rescue_and_copy();
	if (reg) {
		if (snapshot_capture(&snapshot, reg) == 0 && passes)
			require_it_restores(&snapshot);
		snapshot_free(&snapshot);
		exercise(reg);
		registry_verify(reg);
	}
	csidreg_close(reg);
	unlink(fuzzed_path());
	return 0;
}
