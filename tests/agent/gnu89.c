/* Compiled as gnu89. */
#include <csidreg/agent.h>

size_t gnu89_options_size(void);

size_t gnu89_options_size(void)
{
	return sizeof(struct csidreg_agent_options);
}
