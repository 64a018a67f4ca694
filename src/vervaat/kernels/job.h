/* Filling an array with draws, block by block, from any number of threads.
 *
 * Blocks are claimed in order and keyed from the generator as they are claimed, so the
 * draws cannot depend on which thread fills which block. */
#ifndef VV_JOB_H
#define VV_JOB_H

#include "support/array.h"
#include "support/mutex.h"
#include "sampler.h"

typedef struct {
    /* Set by the caller, who has checked them and holds the generator's lock. */
    bitgen_t *bitgen;
    int method;
    size_t size;
    vv_array out;
    double beta;           /* for every element, if betas is NULL */
    const vv_array *betas; /* in the shape of out */

    /* Set by vv_job_start. */
    const vv_path *path;
    const vv_table *table; /* or NULL */
    vv_mutex mutex;
    size_t claimed;
} vv_job;

/* Start once, work in each thread until no block is left, and finish once. */
int vv_job_start(vv_job *job);
int vv_job_work(vv_job *job, vv_watch *watch);
void vv_job_finish(vv_job *job);

/* A whole job in this thread, with the arguments checked: the public C interface. */
int vv_fill(bitgen_t *bitgen, double beta, int method, size_t n, double *out);

/* Is a single draw too quick to need the lanes, or a watch? */
bool vv_is_quick(double beta, int method);

#endif
