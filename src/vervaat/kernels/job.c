#include "job.h"

#include "rejection/map_fit.h"

_Static_assert(VV_MAP_ABOVE >= VV_MAP_MIN_BETA, "the map's envelopes do not reach so low");

#define BRIEF_MAX_WORK 1e6 /* some milliseconds. It changes no draw. */

/* One thread's memory. It is kept between calls, or short ones would spend their time on
 * page faults. */
typedef struct {
    vv_loan loan;
    vv_sampler sampler;
    double draws[VV_BLOCK], betas[VV_BLOCK];

    /* The elements of a mixed block that the map does not serve. */
    double low_draws[VV_BLOCK], low_betas[VV_BLOCK];
    uint16_t low_places[VV_BLOCK];
} worker;

/* The choice of method. */

VV_INLINE bool is_mapped(double beta, int method)
{
    return (beta > VV_MAP_ABOVE) & (method != VERVAAT_CFTP);
}

VV_INLINE double work_of(double beta, int method, size_t n)
{
    bool perfect = method != VERVAAT_REJECTION && !is_mapped(beta, method);
    return (double)n * (perfect ? 1 + 2 * beta : 1);
}

bool vv_goes_singly(double beta, int method, size_t n)
{
    return work_of(beta, method, n) <= VV_SINGLY_MAX_WORK;
}

bool vv_is_brief(double beta, int method, size_t n)
{
    return work_of(beta, method, n) < BRIEF_MAX_WORK;
}

int vv_draw_singly(vv_stream *key, double beta, int method, size_t n, double *out)
{
    for (size_t i = 0; i < n; i++) {
        if (is_mapped(beta, method))
            VV_TRY(vv_one_by_map(key, beta, out + i));
        else if (method == VERVAAT_REJECTION)
            return vv_by_hat(key, &beta, 0, n, out);
        else
            out[i] = vv_one_by_cftp(key, beta);
    }
    return VERVAAT_OK;
}

static int draw_unmapped(const vv_job *job, vv_sampler *s, const double *beta, size_t step,
                         size_t n, double *out)
{
    if (job->method != VERVAAT_REJECTION)
        return vv_by_cftp(s, beta, step, n, out);
    return job->table != NULL ? vv_by_table(s, job->table, n, out)
                              : vv_by_hat(&s->lanes.spare, beta, step, n, out);
}

/* The map is so cheap that it draws for the whole block. The rest are then overwritten. */
static int draw_mixed(const vv_job *job, worker *w, size_t n, double *out)
{
    size_t low = 0;
    for (size_t i = 0; i < n; i++) {
        w->low_betas[low] = w->betas[i];
        w->low_places[low] = (uint16_t)i;
        low += !is_mapped(w->betas[i], job->method);
    }
    for (size_t i = 0; i < low; i++)
        w->betas[w->low_places[i]] = VERVAAT_MAX_BETA;
    VV_TRY(vv_by_map(&w->sampler, w->betas, 1, n, out));
    VV_TRY(draw_unmapped(job, &w->sampler, w->low_betas, 1, low, w->low_draws));
    for (size_t i = 0; i < low; i++)
        out[w->low_places[i]] = w->low_draws[i];
    return VERVAAT_OK;
}

static int draw_block(const vv_job *job, worker *w, size_t start, size_t n, double *out)
{
    const double *beta = &job->beta;
    double least = *beta, most = *beta;
    if (job->betas != NULL) {
        vv_array_read(job->betas, start, n, w->betas);
        job->path->find_range(w->betas, n, &least, &most);
        if (!vv_is_valid(least, job->method) || !vv_is_valid(most, job->method))
            return VERVAAT_BAD_BETA; /* another thread has changed them */
        for (size_t i = n; i < vv_whole_rows(n); i++)
            w->betas[i] = VERVAAT_MAX_BETA;
        beta = w->betas;
    }
    size_t step = job->betas != NULL;
    return is_mapped(least, job->method) ? vv_by_map(&w->sampler, beta, step, n, out)
           : is_mapped(most, job->method)
               ? draw_mixed(job, w, n, out)
               : draw_unmapped(job, &w->sampler, beta, step, n, out);
}

/* The loop over blocks. */

/* Betas that share memory with the output are read from a copy. */
static int protect_betas(vv_job *job)
{
    char *betas, *out;
    size_t bytes = vv_array_span(job->betas, &betas),
           out_bytes = vv_array_span(&job->out, &out);
    if ((uintptr_t)betas + bytes <= (uintptr_t)out ||
        (uintptr_t)out + out_bytes <= (uintptr_t)betas)
        return VERVAAT_OK;
    if ((job->beta_copy = malloc(bytes)) == NULL)
        return VERVAAT_NO_MEMORY;
    memcpy(job->beta_copy, betas, bytes);
    job->betas->data = job->beta_copy + (job->betas->data - betas);
    return VERVAAT_OK;
}

int vv_job_start(vv_job *job)
{
    job->path = vv_current_path;
    job->mutex = (vv_mutex)VV_MUTEX_INIT;
    job->claimed = 0;
    job->table = NULL;
    job->beta_copy = NULL;
    if (job->betas != NULL)
        return protect_betas(job);
    bool wants_table = job->method == VERVAAT_REJECTION &&
                       !is_mapped(job->beta, job->method) && job->size >= VV_TABLE_MIN_SIZE;
    return wants_table ? vv_borrow_table(job->beta, &job->table) : VERVAAT_OK;
}

void vv_job_finish(vv_job *job)
{
    vv_return(job->table);
    free(job->beta_copy);
}

/* Take the next block. Returns its length, 0 if none is left. */
static size_t claim(vv_job *job, size_t *start)
{
    vv_lock(&job->mutex);
    *start = job->claimed;
    size_t n = VV_MIN(job->size - *start, VV_BLOCK);
    job->claimed += n;
    vv_unlock(&job->mutex);
    return n;
}

static int fill_blocks(vv_job *job, worker *w)
{
    double *plain = vv_array_as_doubles(&job->out);
    size_t start, n;
    while ((n = claim(job, &start)) > 0) {
        vv_key_lanes(&w->sampler.lanes, job->key, job->first_block + start / VV_BLOCK);
        bool in_place = plain != NULL && n % VV_LANES == 0;
        VV_TRY(draw_block(job, w, start, n, in_place ? plain + start : w->draws));
        if (!in_place)
            vv_array_write(&job->out, start, n, w->draws);
        if (n == VV_BLOCK)
            VV_TRY(vv_watch_check(w->sampler.watch));
    }
    return VERVAAT_OK;
}

int vv_job_work(vv_job *job, vv_watch *watch)
{
    bool plain = job->betas == NULL && job->payments == NULL;
    if (plain && vv_goes_singly(job->beta, job->method, job->size)) {
        double draws[VV_SINGLY_MAX_WORK];
        VV_TRY(vv_draw_singly(&job->key, job->beta, job->method, job->size, draws));
        vv_array_write(&job->out, 0, job->size, draws);
        return VERVAAT_OK;
    }

    static vv_shelf shelf = VV_SHELF_INIT;
    worker *w = vv_borrow(&shelf, 0, sizeof *w); /* a worker suits any beta */
    if (w == NULL)
        return VERVAAT_NO_MEMORY;
    if (isnan(w->loan.beta))
        w->sampler.queue = (vv_queue){0};
    w->loan.beta = 0;
    w->sampler.path = job->path;
    w->sampler.watch = watch;
    w->sampler.queue.payments = job->payments;
    int status = fill_blocks(job, w);
    if (w->loan.mutex == NULL) /* it is not going back on the shelf */
        free(w->sampler.queue.memory);
    vv_return(w);
    return status;
}
