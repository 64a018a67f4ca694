/* Filling an array with draws, block by block, from any number of threads.
 *
 * A block's words depend only on the job's key and the block's number. So the draws cannot
 * depend on which thread fills which block, and the generator is free once it is keyed. */
#ifndef VV_JOB_H
#define VV_JOB_H

#include "payments/perpetuity.h"
#include "support/array.h"

typedef struct {
    /* Set by the caller, who has checked them. */
    vv_stream key;
    uint64_t first_block; /* not 0 if this job continues another with the same key */
    int method;
    size_t size; /* not 0 */
    vv_array out;
    double beta;                 /* for every element, if betas is NULL */
    vv_array *betas;             /* in the shape of out, which it may overlap */
    const vv_payments *payments; /* or NULL, if every payment is 1 */

    /* Set by vv_job_start. */
    const vv_path *path;
    vv_table *table; /* or NULL */
    char *beta_copy; /* or NULL */
    vv_mutex mutex;
    size_t claimed;
} vv_job;

/* Start once, work in each thread until no block is left, and finish once. */
int vv_job_start(vv_job *job);
int vv_job_work(vv_job *job, vv_watch *watch);
void vv_job_finish(vv_job *job);

#endif
