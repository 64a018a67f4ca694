/* Workspaces that remember what was worked out for a beta, lent to one user at a time.
 *
 * What a workspace holds depends on its beta alone, so the shelf changes times and never
 * values. Nobody waits for a slot, so forks and signal handlers cannot deadlock on one. */
#ifndef VV_SHELF_H
#define VV_SHELF_H

#include "common.h"
#include "mutex.h"

#define VV_SHELF_SLOTS 16

/* The first member of a workspace. */
typedef struct {
    double beta;     /* what it is set up for: NaN when new */
    vv_mutex *mutex; /* its slot's, or NULL if every slot was in use */
} vv_loan;

typedef struct {
    vv_mutex mutexes[VV_SHELF_SLOTS];
    vv_loan *workspaces[VV_SHELF_SLOTS];

    /* Only hints, so they are read with no lock. */
    volatile double betas[VV_SHELF_SLOTS];
    volatile unsigned oldest;
} vv_shelf;

#define VV_FOUR(x) x, x, x, x
#define VV_SHELF_INIT               \
    {                               \
        .mutexes = {                \
            VV_FOUR(VV_MUTEX_INIT), \
            VV_FOUR(VV_MUTEX_INIT), \
            VV_FOUR(VV_MUTEX_INIT), \
            VV_FOUR(VV_MUTEX_INIT)  \
        }                           \
    }

/* A workspace of `bytes`, or NULL if there is no memory. If its beta is not the one asked
 * for, the borrower sets it up. */
void *vv_borrow(vv_shelf *shelf, double beta, size_t bytes);

/* NULL is ignored. */
void vv_return(void *workspace);

#endif
