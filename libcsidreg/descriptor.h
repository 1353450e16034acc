/*
 * Keeping our descriptors off 0, 1 and 2. A process that was started without standard output still
 * prints to descriptor 1, which must then not be the registry or a socket.
 */
#ifndef CSIDREG_DESCRIPTOR_H
#define CSIDREG_DESCRIPTOR_H

/*
 * Takes those of the three that are closed, with descriptors on which reading and writing fail as
 * before. Returns a mask of them. A program calls it once, at its start.
 */
unsigned int descriptors_plug(void);

/* Closes the plugs, and passes on `fd`, or -1 and errno. */
int descriptors_unplug(unsigned int plugs, int fd);

/* Makes a call that returns a descriptor or -1, such that not for a moment it is below 3. */
#define ABOVE_STDIO(call)                                       \
	__extension__({                                         \
		const unsigned int plugs_ = descriptors_plug(); \
		descriptors_unplug(plugs_, (call));             \
	})

#endif
