/* Each node's registry file, and the work of its daemon. */
#ifndef SIMULATOR_REGISTRY_H
#define SIMULATOR_REGISTRY_H

#include "world.h"

/* Makes a private directory, which goes when the program ends. */
void registries_prepare(void);

const char *path_of_registry(const struct node *node);

/* An empty one, where there is none. */
void make_registry(const struct node *node);

/* The file and its daemon are gone. */
void lose_registry(const struct node *node);

/* The file is removed under a running daemon, which puts a copy in its place. */
void displace_registry(const struct node *node);

void sweep_registry(const struct node *node);

#endif
