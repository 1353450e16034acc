/* A registry gets huge pages by itself, so its peers are given them too. */
#ifndef CSIDBENCH_HUGE_PAGES_H
#define CSIDBENCH_HUGE_PAGES_H

/* Asks for them behind all large mappings of this process but the registries. */
void give_peers_huge_pages(void);

#endif
