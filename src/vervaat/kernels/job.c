#include "job.h"

/* Up to here a single draw is quicker without the lanes. */
#define PLAIN_MAX_BETA 4

/* One thread's memory. */
typedef struct {
    vv_sampler sampler;
    double draws[VV_BLOCK], betas[VV_BLOCK], batch[VV_BLOCK];
} worker;

int vv_job_start(vv_job *job)
{
    job->path = vv_current_path;
    job->mutex = (vv_mutex)VV_MUTEX_INIT;
    job->claimed = 0;
    return VERVAAT_OK;
}

void vv_job_finish(vv_job *job) { (void)job; }

/* Take the next block and key its lanes. Returns its length, 0 if none is left. */
static size_t claim(vv_job *job, size_t *start, vv_lanes *lanes)
{
    vv_lock(&job->mutex);
    *start = job->claimed;
    size_t n = VV_MIN(job->size - *start, VV_BLOCK);
    job->claimed += n;
    if (n > 0)
        vv_key_lanes(lanes, job->bitgen);
    vv_unlock(&job->mutex);
    return n;
}

static int draw_block(const vv_job *job, worker *w, size_t start, size_t n, double *out)
{
    if (job->betas == NULL)
        return vv_pieces(&w->sampler, &job->beta, 0, n, out);
    vv_array_read(job->betas, start, n, w->betas);
    return vv_pieces(&w->sampler, w->betas, 1, n, out);
}

static int fill_blocks(vv_job *job, worker *w)
{
    double *plain = vv_array_as_doubles(&job->out);
    size_t start, n;
    while ((n = claim(job, &start, &w->sampler.lanes)) > 0) {
        bool in_place = plain != NULL && n % VV_LANES == 0;
        VV_TRY(draw_block(job, w, start, n, in_place ? plain + start : w->draws));
        if (!in_place)
            vv_array_write(&job->out, start, n, w->draws);
        if (n == VV_BLOCK)
            VV_TRY(vv_watch_check(w->sampler.watch));
    }
    return VERVAAT_OK;
}

static int fill_one(vv_job *job)
{
    double draw;
    vv_stream stream = vv_key_stream(job->bitgen);
    VV_TRY(vv_pieces_one(&stream, job->beta, &draw));
    vv_array_write(&job->out, 0, 1, &draw);
    return VERVAAT_OK;
}

int vv_job_work(vv_job *job, vv_watch *watch)
{
    if (job->size == 0)
        return VERVAAT_OK;
    if (job->size == 1 && job->betas == NULL && job->beta <= PLAIN_MAX_BETA)
        return fill_one(job);

    worker *w = malloc(sizeof *w);
    if (w == NULL)
        return VERVAAT_NO_MEMORY;
    w->sampler = (vv_sampler){.path = job->path, .watch = watch, .batch = w->batch};
    int status = fill_blocks(job, w);
    free(w->sampler.queue.memory);
    free(w);
    return status;
}
