#include "job.h"

#define AUTO_CFTP_MAX_BETA 64
#define PLAIN_MAX_BETA 4    /* up to here a single draw is quicker without the lanes */
#define TABLE_MIN_SIZE 1024 /* a table costs about as much as this many draws without */

/* One thread's memory. */
typedef struct {
    vv_sampler sampler;
    double draws[VV_BLOCK], betas[VV_BLOCK], cftp_betas[VV_BLOCK];
} worker;

static bool is_valid(double beta, int method)
{
    return beta >= (method == VERVAAT_REJECTION ? 1 : 0) && beta <= VERVAAT_MAX_BETA;
}

/* The least beta at which a method uses rejection. */
static double rejection_from(int method)
{
    return method == VERVAAT_REJECTION ? 1
           : method == VERVAAT_AUTO    ? AUTO_CFTP_MAX_BETA * (1 + 0x1p-52)
                                       : INFINITY;
}

bool vv_is_quick(double beta, int method)
{
    return beta <= PLAIN_MAX_BETA || beta >= rejection_from(method);
}

int vv_job_start(vv_job *job)
{
    job->path = vv_current_path;
    job->mutex = (vv_mutex)VV_MUTEX_INIT;
    job->claimed = 0;
    job->table = NULL;
    bool wants_table = job->betas == NULL && job->beta >= rejection_from(job->method) &&
                       job->size >= TABLE_MIN_SIZE;
    return wants_table ? vv_table_borrow(job->beta, &job->table) : VERVAAT_OK;
}

void vv_job_finish(vv_job *job) { vv_table_return(job->table); }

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
    vv_sampler *s = &w->sampler;
    double least = rejection_from(job->method);
    if (job->table != NULL)
        return vv_by_table(s, job->table, n, out);
    if (job->betas == NULL)
        return job->beta < least ? vv_by_cftp(s, &job->beta, 0, n, out)
                                 : vv_by_hat(s, &job->beta, 0, least, n, out);

    vv_array_read(job->betas, start, n, w->betas);
    for (size_t i = 0; i < n; i++) {
        if (!is_valid(w->betas[i], job->method)) /* another thread may have changed it */
            return VERVAAT_BAD_BETA;
        w->cftp_betas[i] = w->betas[i] < least ? w->betas[i] : 0;
    }
    VV_TRY(vv_by_cftp(s, w->cftp_betas, 1, n, out));
    return vv_by_hat(s, w->betas, 1, least, n, out);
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

/* A single draw, with one stream and no worker to set up. */
static int draw_plainly(bitgen_t *bitgen, double beta, int method, double *out)
{
    vv_stream stream = vv_key_stream(bitgen);
    return beta < rejection_from(method) ? vv_one_by_cftp(&stream, beta, out)
                                         : vv_one_by_hat(&stream, beta, out);
}

int vv_job_work(vv_job *job, vv_watch *watch)
{
    if (job->size == 0)
        return VERVAAT_OK;
    if (job->size == 1 && job->betas == NULL && vv_is_quick(job->beta, job->method)) {
        double draw;
        VV_TRY(draw_plainly(job->bitgen, job->beta, job->method, &draw));
        vv_array_write(&job->out, 0, 1, &draw);
        return VERVAAT_OK;
    }

    worker *w = malloc(sizeof *w);
    if (w == NULL)
        return VERVAAT_NO_MEMORY;
    memset(&w->sampler, 0, offsetof(vv_sampler, scratch));
    w->sampler.path = job->path;
    w->sampler.watch = watch;
    int status = fill_blocks(job, w);
    vv_law_free(&w->sampler.law);
    free(w->sampler.queue.memory);
    free(w);
    return status;
}

int vv_fill(bitgen_t *bitgen, double beta, int method, size_t n, double *out)
{
    if (bitgen == NULL || (out == NULL && n > 0))
        return VERVAAT_BAD_POINTER;
    if (method < VERVAAT_AUTO || method > VERVAAT_REJECTION)
        return VERVAAT_BAD_METHOD;
    if (!is_valid(beta, method))
        return VERVAAT_BAD_BETA;
    if (n == 1 && vv_is_quick(beta, method))
        return draw_plainly(bitgen, beta, method, out);

    vv_job job = {.bitgen = bitgen, .method = method, .size = n, .beta = beta};
    vv_array_init(&job.out, out, sizeof *out);
    vv_array_add_axis(&job.out, (ptrdiff_t)n, sizeof *out);
    vv_watch never = {0};
    int status = vv_job_start(&job);
    if (status == VERVAAT_OK)
        status = vv_job_work(&job, &never);
    vv_job_finish(&job);
    return status;
}
