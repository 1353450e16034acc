/* What every public header needs: linkage and visibility. */
#ifndef CSIDREG_API_H
#define CSIDREG_API_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define CSIDREG_API __attribute__((visibility("default")))

#ifdef __cplusplus
#define CSIDREG_BEGIN_DECLS extern "C" {
#define CSIDREG_END_DECLS }
#else
#define CSIDREG_BEGIN_DECLS
#define CSIDREG_END_DECLS
#endif

#endif
