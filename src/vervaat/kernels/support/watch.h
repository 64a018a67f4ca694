/* How long loops let their caller stop them, which is how Ctrl-C gets in. */
#ifndef VV_WATCH_H
#define VV_WATCH_H

#include "common.h"

typedef struct {
    int (*should_stop)(void *context); /* NULL: never stop */
    void *context;
    double last_asked; /* start at 0 */
} vv_watch;

/* VV_STOPPED or VERVAAT_OK. Asking may be slow, so this asks every 50 ms at most. */
int vv_watch_check(vv_watch *watch);

#endif
