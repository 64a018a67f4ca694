/* The laws of a loop whose beta keeps changing, as on a grid with beta on the last axis.
 *
 * A beta gets a law of its own when it is met for the second time. Until then it shares one
 * with all other new betas, so that a stream of them touches little memory. */
#ifndef VV_LIBRARY_H
#define VV_LIBRARY_H

#include "law.h"

typedef struct vv_library vv_library;

/* The law at a valid beta, until the next call. Start with a NULL library, and end by
 * giving it to vv_close_library, which can empty it too. */
int vv_look_up(vv_library **library, double beta, vv_law **law);
void vv_close_library(vv_library *library, bool empty);

#endif
